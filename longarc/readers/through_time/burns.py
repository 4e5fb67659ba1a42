"""Finding a burn among an object's orbits: a change of size or inclination that nature cannot make in the time.

Each allowance is an upper bound, so a burn that moves a low orbit by under about 0.6 km goes unseen.
"""

from collections.abc import Sequence

import numpy as np

from longarc.core.constants import DAY_S
from longarc.ephemeris.bodies import EARTH
from longarc.ephemeris.frames import axes_of_date
from longarc.propagator.model import elements
from longarc.propagator.orbits.of_date import plane_deg
from longarc.propagator.orbits.orbit import Orbit
from longarc.readers.through_time.choice import when

MOST_EXAMINED = 300
_J2 = 1.08263e-3
_ROUGH_FIELD = 5e-5  # the range of the potential's other terms at the surface, as a share of the whole
_TIDE_PER_S2 = 3e-13  # GM/d³ of the Moon and the Sun together, more than doubled
_RESONANCE_KM_DAY, _RESONANT_FROM_KM = 0.3, 20_000  # a geostationary orbit's size drifts by up to 0.15 km a day
_MOST_DRAG_M2_KG = 0.1  # Cd·A/m of a light satellite
_HEIGHTS_KM = (0, 120, 200, 400, 550, 700, 1000, 2000)
_DENSEST_KG_M3 = (1.0, 4e-8, 6e-10, 2.5e-11, 4e-12, 8e-13, 5e-14, 1e-15)  # about those of a storm at solar maximum
_TILT_BY_J2_DEG, _LEAST_TILT_DEG, _PRECESSION_DEG_DAY = 0.1, 0.01, 3e-5


def burn_note(orbits: Sequence[Orbit], used: Orbit) -> str | None:
    """Return a warning of the first burn after the orbit that is used, or else of one before it."""
    orbits = list(orbits)
    index = next((n for n, orbit in enumerate(orbits) if orbit.origin == used.origin), None)
    if index is None:
        orbits.insert(index := sum(orbit._tt_days <= used._tt_days for orbit in orbits), used)
    if found := _burn(orbits[index:]):
        return f"{found} A forecast from {when(used)} leaves that out: --state last (state= in Python) starts after it."
    found = _burn(orbits[: index + 1])
    return found and f"{found} The state that is used comes after it."


def _burn(orbits: Sequence[Orbit]) -> str | None:
    if len(orbits) < 2:
        return None
    rows, tt_days = np.array([orbit._row for orbit in orbits]), np.array([orbit._tt_days for orbit in orbits])
    a_km, e, gm = rows[:, elements.A], elements.eccentricity(rows), EARTH.gm_km3_s2
    perigee_km, apogee_km, steps = a_km * (1 - e), a_km * (1 + e), np.diff(tt_days)
    size_km, i_deg = _steady_size_km(rows, tt_days), plane_deg(rows, tt_days, EARTH)[0]

    def gathered(per_day: np.ndarray) -> np.ndarray:
        return np.concatenate([[0], np.cumsum(per_day[:-1] * steps)])

    km_per_energy, nearness = 2 * a_km**2 / gm, (EARTH.radius_km / perigee_km) ** 2
    ripple_km = km_per_energy * (_ROUGH_FIELD * gm / perigee_km * nearness + 1.5 * _TIDE_PER_S2 * apogee_km**2)
    density = np.exp(np.interp(perigee_km - EARTH.radius_km, _HEIGHTS_KM, np.log(_DENSEST_KG_M3)))
    drag_power = 500 * density * _MOST_DRAG_M2_KG * (gm * (1 + e) / perigee_km) ** 1.5  # at perigee, in km²/s³
    rise_km = gathered(_RESONANCE_KM_DAY * (a_km > _RESONANT_FROM_KM))
    fall_km = rise_km + gathered(km_per_energy * drag_power * DAY_S)
    torque_rad_s = _TIDE_PER_S2 * np.sqrt(a_km**3 / gm) * (1 + 4 * e**2) / np.sqrt(1 - e**2)
    tilt_deg = gathered(np.degrees(torque_rad_s) * DAY_S + _PRECESSION_DEG_DAY)

    for lag in range(1, len(orbits)):
        grown_km, turned_deg, may_rise, may_fall, may_turn = (
            each[lag:] - each[:-lag] for each in (size_km, i_deg, rise_km, fall_km, tilt_deg)
        )
        resized = (grown_km > ripple_km[:-lag] + may_rise) | (-grown_km > ripple_km[:-lag] + may_fall)
        turned = np.abs(turned_deg) > _LEAST_TILT_DEG + _TILT_BY_J2_DEG * nearness[:-lag] + may_turn
        if (resized | turned).any():
            n = int(np.argmax(resized | turned))
            change = f"a changes by {grown_km[n]:+,.1f} km" if resized[n] else f"i changes by {turned_deg[n]:+.2f}°"
            return (
                f"{orbits[n].name or 'the object'} seems to make a burn between {when(orbits[n])} and "
                f"{when(orbits[n + lag])}, where {change}."
            )
    return None


def _steady_size_km(rows: np.ndarray, tt_days: np.ndarray) -> np.ndarray:
    """Return a as the energy gives it with J2, or a itself where that is steadier, as in mean or two-body orbits."""
    a_km, position = rows[:, elements.A], elements.to_cartesian(rows, EARTH.gm_km3_s2)[:, :3]
    radius = np.linalg.norm(position, axis=1)
    sine = (position * axes_of_date(tt_days)[1].T).sum(axis=1) / radius
    with_j2_km = 1 / (1 / a_km - _J2 * EARTH.radius_km**2 / radius**3 * (3 * sine**2 - 1))
    return min(a_km, with_j2_km, key=lambda size_km: np.abs(np.diff(size_km)).sum())
