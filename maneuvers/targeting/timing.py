"""timing."""

import math
from collections.abc import Iterable

import numpy as np

from longarc.core.constants import TAU
from longarc.ephemeris.time import to_datetime
from longarc.maneuvers.targeting.formulas import Ellipse, Impulse
from longarc.propagator.model import elements
from longarc.propagator.model.burns import Burn
from longarc.propagator.orbits.states import State

JUST_AFTER_DAYS = 1e-5


def ellipse_of(state: State) -> Ellipse:
    """The mean orbit within its plane."""
    row = state.mean_equinoctial
    return Ellipse(float(row[elements.A]), complex(row[elements.K], row[elements.H]), state.dynamics.gm_km3_s2)


def longitude_rad(state: State, latitude_argument_deg: float) -> float:
    """The true longitude of the place with this argument of latitude."""
    return math.radians(state.mean_equinoctial[elements.SENSE] * state.raan_deg + latitude_argument_deg)


def period_days(ellipse: Ellipse) -> float:
    return float(elements.period_days(ellipse.a_km, ellipse.gm_km3_s2))


def dated(state: State, impulses: Iterable[Impulse]) -> list[Burn]:
    """Each impulse as a burn on the date at which, after the one before, the satellite next gets to its place."""
    ellipse, tt_days = ellipse_of(state), state.dynamics.epoch_tt_days + state.days
    here_rad, burns = float(state.mean_equinoctial[elements.LONGITUDE]), []
    for impulse in impulses:
        tt_days += (mean_longitude_rad(ellipse, impulse) - here_rad) % TAU / TAU * period_days(ellipse)
        burns.append(Burn(to_datetime(tt_days), (impulse.radial_m_s, impulse.transverse_m_s, 0.0)))
        ellipse = ellipse.after(impulse)
        here_rad = mean_longitude_rad(ellipse, impulse)
    return burns


def mean_longitude_rad(ellipse: Ellipse, impulse: Impulse) -> float:
    k, h, angle_rad = np.array([ellipse.e_vector.real, ellipse.e_vector.imag, impulse.angle_rad])
    return float(elements.mean_longitude(k, h, angle_rad))
