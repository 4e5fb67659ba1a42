"""Numerical."""
