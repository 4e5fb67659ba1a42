"""The whole population through centuries: launches, disposals, collisions, explosions and removals, by Monte Carlo."""
