"""Orbits, force models, and the methods that propagate an orbit under those forces."""
