"""Temperature from heat flow and seafloor age, what follows from temperature, and comparisons."""
