"""Disposal from the orbits of the navigation constellations: a stable graveyard, or re-entry by lunisolar resonance.

The entry points are `stable.plan_stable` and `resonant.plan_resonant`.
"""
