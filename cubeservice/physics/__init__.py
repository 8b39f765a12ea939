"""Arrays in, arrays out, in SI units."""
