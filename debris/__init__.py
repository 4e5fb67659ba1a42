"""Populations, break-ups, collision rates, and the evolution of the environment."""
