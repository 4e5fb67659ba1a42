"""NRLMSISE-00 [1], with anomalous oxygen and the daily Ap.

[1] Picone, Hedin, Drob and Aikin, NRLMSISE-00 empirical model of the atmosphere, J. Geophys. Res. 107 (2002).
"""

import numpy as np

from longarc.ephemeris.atmosphere.models.msis import msis_density_kg_m3
from longarc.ephemeris.atmosphere.registry import Atmosphere, Conditions


def density_kg_m3(height_km: float, at: Conditions) -> np.ndarray:
    return msis_density_kg_m3(0, height_km, at)


ATMOSPHERE = Atmosphere("nrlmsise00", "NRLMSISE-00", density_kg_m3)
