"""The shells that the navigation constellations occupy.

Only the GPS shell is protected by a rule [1]. The others are given the same width, about their nominal altitudes.

[1] US Government Orbital Debris Mitigation Standard Practices (2019), 4-1.
"""

from longarc.propagator.regions import REGIONS, Region

HALF_WIDTH_KM = (REGIONS["meo"].highest_km - REGIONS["meo"].lowest_km) / 2
ALTITUDES_KM = {"GLONASS": 19130.0, "GPS": 20182.0, "BeiDou": 21528.0, "Galileo": 23222.0}
SHELLS = {name: Region(km - HALF_WIDTH_KM, km + HALF_WIDTH_KM) for name, km in ALTITUDES_KM.items()}
KEPT_CLEAR = {"LEO": REGIONS["leo"], **SHELLS, "GEO": REGIONS["geo"]}
