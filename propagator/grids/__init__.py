"""Forecasts over a grid of orbits."""
