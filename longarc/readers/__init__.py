"""Reading orbits from files. Each format is one module in `formats`."""
