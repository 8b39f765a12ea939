"""Temperature against depth from heat transfer alone. Depths are below the ground or the seafloor."""
