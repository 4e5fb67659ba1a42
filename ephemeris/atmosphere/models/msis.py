"""The Naval Research Laboratory's MSIS atmosphere models, evaluated through pymsis."""

import numpy as np

from longarc.ephemeris.atmosphere.registry import Conditions

_LONGITUDES = 2


def msis_density_kg_m3(version: float, height_km: float, at: Conditions) -> np.ndarray:
    """Evaluate an MSIS model, averaging out its longitude and universal-time terms as the Earth's rotation does for a
    satellite.
    """
    import pymsis

    ap = at.ap if height_km > 118 else at.ap / 2  # the models break down near 110 km in great storms
    indices = (at.flux, at.mean_flux, np.repeat(ap[:, None], 7, axis=1))
    total = np.zeros(len(ap))
    for index in range(_LONGITUDES):
        longitude_deg = (at.longitude_deg + 360 * index / _LONGITUDES) % 360
        seconds = 86400 * (at.day + (at.hour / 24 - longitude_deg / 360) % 1)
        dates = np.datetime64("2001-01-01") + seconds.astype("timedelta64[s]")
        place = (longitude_deg, at.latitude_deg, np.full(len(ap), height_km))
        total += pymsis.calculate(dates, *place, *indices, version=version)[:, pymsis.Variable.MASS_DENSITY]
    return total / _LONGITUDES
