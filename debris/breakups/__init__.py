"""Explosions and collisions: NASA's standard break-up model, and the clouds that it makes."""
