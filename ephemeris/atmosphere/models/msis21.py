"""NRLMSIS 2.1 [1], with anomalous oxygen and the daily Ap. Its licence is the Naval Research Laboratory's own.

[1] Emmert and others, NRLMSIS 2.1: an empirical model of nitric oxide incorporated into MSIS, J. Geophys. Res. Space
    Physics 127 (2022).
"""

import numpy as np

from longarc.ephemeris.atmosphere.models.msis import msis_density_kg_m3
from longarc.ephemeris.atmosphere.registry import Atmosphere, Conditions

_LICENCE = "NRLMSIS 2.1 is not licensed for commercial use without the consent of the US Naval Research Laboratory."


def density_kg_m3(height_km: float, at: Conditions) -> np.ndarray:
    return msis_density_kg_m3(2.1, height_km, at)


ATMOSPHERE = Atmosphere("msis2.1", "NRLMSIS 2.1", density_kg_m3, notes=(_LICENCE,), on_request=True)
