"""Forecasts over a grid of initial orbits, which give maps of lifetime, eccentricity growth and chaos."""
