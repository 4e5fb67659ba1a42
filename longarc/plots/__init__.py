"""Figures. Each module lists its `DRAWINGS`, among which `plot` chooses."""
