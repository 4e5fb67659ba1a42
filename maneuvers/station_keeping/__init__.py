"""Station_keeping."""
