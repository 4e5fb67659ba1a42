"""A rough lifetime in closed form, which gives a search its first guess and its scale. No answer rests on it.

[1] King-Hele, Satellite Orbits in an Atmosphere (1987): an orbit of small e in an exponential atmosphere.
"""

from dataclasses import dataclass, replace

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM
from longarc.maneuvers.disposal.request import Request
from longarc.propagator.methods.dynamics import Dynamics
from longarc.propagator.model.elements import MASS, A, H, K
from longarc.propagator.model.spacecraft import Spacecraft

_HEIGHTS_KM = np.geomspace(130, 1800, 12)
_TABLE_KM = np.geomspace(30, 2e6, 600)
_DATES = 24
LEAST_AREA_TO_MASS = 1e-5


@dataclass(frozen=True)
class Estimate:
    """For circles at the table's heights: the logarithm of the lifetime in days, and the scale height."""

    log_circle_days: np.ndarray
    scale_km: np.ndarray

    @classmethod
    def of(cls, request: Request) -> "Estimate":
        """From the rate at which this craft sinks at each height, averaged over the weather until the deadline."""
        drag_only = replace(
            request.forces, gravity_degree=2, gravity_file=None, sun=False, moon=False, srp=False, drag=True
        )
        craft = Spacecraft(area_to_mass=max(request.craft.area_to_mass, LEAST_AREA_TO_MASS), cd=request.craft.cd or 2.2)
        rows = np.tile(request.start._mean, (_DATES * len(_HEIGHTS_KM), 1))
        rows[:, A], rows[:, [K, H]], rows[:, MASS] = np.tile(EARTH_RADIUS_KM + _HEIGHTS_KM, _DATES), 0.0, 1.0
        days = np.repeat((np.arange(_DATES) + 0.5) / _DATES * request.deadline_days, len(_HEIGHTS_KM))
        rates = Dynamics(request.orbit._tt_days, craft, drag_only).mean_rates(days, rows)
        sink_km_day = np.maximum(-rates[:, A].reshape(_DATES, -1).mean(axis=0), 1e-15)
        days_per_km = np.exp(-np.interp(_TABLE_KM, _HEIGHTS_KM, np.log(sink_km_day)))
        circle_days = np.cumsum(days_per_km * np.gradient(_TABLE_KM) * (0.01 + (_TABLE_KM > 120)))
        return cls(np.log(circle_days), np.clip(circle_days / days_per_km, 10, 400))

    def log_days(self, perigee_km: np.ndarray | float, apogee_km: np.ndarray | float) -> np.ndarray:
        """The logarithm of the lifetime: that of a circle at perigee, times z exp(z) / 2 I1(z) with z = ae/H [1]."""
        from scipy.special import i1e

        z = np.maximum((apogee_km - perigee_km) / 2 / np.interp(perigee_km, _TABLE_KM, self.scale_km), 1e-9)
        return np.interp(perigee_km, _TABLE_KM, self.log_circle_days) + np.log(z / (2 * i1e(z)))
