"""A case as named settings, from a scenario file or from flags, and the objects that they stand for."""
