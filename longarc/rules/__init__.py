"""Debris mitigation rules as data, the checks of a propagated mission against them, and changes that would comply."""
