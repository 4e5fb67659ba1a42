"""Compile the kernels once before the tests start, so that their workers do not each do it."""

import longarc

for method in ("mean", "revolution", "numerical", "secular"):
    longarc.forecast(longarc.Orbit.from_elements("2025-01-01", 7000, 0, 50), at_days=[0.1], method=method)
