"""One object through time: an ephemeris, or a history of orbits."""
