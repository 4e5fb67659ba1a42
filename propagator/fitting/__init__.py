"""Estimation of a spacecraft's drag and solar radiation pressure parameters from its orbit history."""
