"""Detection of a manoeuvre in a series of orbits of one object.

A manoeuvre is reported where the semi-major axis or the inclination changes by more than natural perturbations could
change it in that time. Each allowance for them is an upper bound, so a burn that changes a low orbit by less than about
0.6 km is not detected.
"""

from collections.abc import Sequence

import numpy as np

from longarc.core.constants import DAY_S
from longarc.ephemeris.frames import axes_of_date
from longarc.ephemeris.gravity import EARTH
from longarc.propagator.model import elements
from longarc.propagator.orbits.construction import plane_deg
from longarc.propagator.orbits.orbit import Orbit


def epoch_text(orbit: Orbit) -> str:
    return f"{orbit.epoch:%Y-%m-%d %H:%M:%S}"


_J2 = 1.08263e-3
_HIGHER_HARMONICS = 5e-5  # the range of the geopotential's terms beyond J2 at the surface, as a fraction of the total
_TIDE_PER_S2 = 3e-13  # GM/d³ of the Moon and the Sun together, more than doubled
_RESONANCE_KM_DAY, _RESONANT_FROM_KM = 0.3, 20_000  # a geostationary a drifts by up to 0.15 km a day
_MAX_DRAG_M2_KG = 0.1  # Cd·A/m of a light satellite
_HEIGHTS_KM = (0, 120, 200, 400, 550, 700, 1000, 2000)
_MAX_DENSITIES_KG_M3 = (
    1.0,
    4e-8,
    6e-10,
    2.5e-11,
    4e-12,
    8e-13,
    5e-14,
    1e-15,
)  # about those in a storm at solar maximum
_J2_INCLINATION_DEG = 0.1  # bounds the short-period change of inclination at the Earth's surface
_MIN_INCLINATION_CHANGE_DEG = 0.01
_PRECESSION_DEG_DAY = 3e-5


def burn_warning(orbits: Sequence[Orbit], used: Orbit) -> str | None:
    """Return a warning about the first burn after the orbit `used`, or else about one before it, or None if there is
    none.
    """
    orbits = list(orbits)
    index = next((n for n, orbit in enumerate(orbits) if orbit.origin == used.origin), None)
    if index is None:
        orbits.insert(index := sum(orbit.tt_days <= used.tt_days for orbit in orbits), used)
    if found := _describe_first_burn(orbits[index:]):
        return (
            f"{found} A forecast from {epoch_text(used)} does not include that burn. "
            "To start after it, give --state last (state= in Python)."
        )
    found = _describe_first_burn(orbits[: index + 1])
    return found and f"{found} The state that is used comes after it."


def _describe_first_burn(orbits: Sequence[Orbit]) -> str | None:
    """Return a sentence on the shortest interval in which the orbit changes more than it can naturally, if there is
    one.
    """
    if len(orbits) < 2:
        return None
    equinoctial = np.array([orbit.equinoctial for orbit in orbits])
    tt_days = np.array([orbit.tt_days for orbit in orbits])
    steps = np.diff(tt_days)
    gm = EARTH.gm_km3_s2
    a_km, e = equinoctial[:, elements.A], elements.eccentricity(equinoctial)
    perigee_km, apogee_km = a_km * (1 - e), a_km * (1 + e)
    size_km = _smoothed_a_km(equinoctial, tt_days)
    i_deg = plane_deg(equinoctial, tt_days, EARTH)[0]

    def accumulated(per_day: np.ndarray) -> np.ndarray:
        return np.concatenate([[0], np.cumsum(per_day[:-1] * steps)])

    km_per_energy = 2 * a_km**2 / gm
    falloff = (EARTH.radius_km / perigee_km) ** 2
    periodic_km = km_per_energy * (_HIGHER_HARMONICS * gm / perigee_km * falloff + 1.5 * _TIDE_PER_S2 * apogee_km**2)
    density = np.exp(np.interp(perigee_km - EARTH.radius_km, _HEIGHTS_KM, np.log(_MAX_DENSITIES_KG_M3)))
    drag_power = 500 * density * _MAX_DRAG_M2_KG * (gm * (1 + e) / perigee_km) ** 1.5  # at perigee, in km²/s³
    rise_km = accumulated(_RESONANCE_KM_DAY * (a_km > _RESONANT_FROM_KM))
    fall_km = rise_km + accumulated(km_per_energy * drag_power * DAY_S)
    torque_rad_s = _TIDE_PER_S2 * np.sqrt(a_km**3 / gm) * (1 + 4 * e**2) / np.sqrt(1 - e**2)
    drift_deg = accumulated(np.degrees(torque_rad_s) * DAY_S + _PRECESSION_DEG_DAY)

    for lag in range(1, len(orbits)):
        delta_a_km, delta_i_deg, max_rise, max_fall, max_drift = (
            each[lag:] - each[:-lag] for each in (size_km, i_deg, rise_km, fall_km, drift_deg)
        )
        a_changed = (delta_a_km > periodic_km[:-lag] + max_rise) | (-delta_a_km > periodic_km[:-lag] + max_fall)
        i_changed = np.abs(delta_i_deg) > _MIN_INCLINATION_CHANGE_DEG + _J2_INCLINATION_DEG * falloff[:-lag] + max_drift
        if (a_changed | i_changed).any():
            n = int(np.argmax(a_changed | i_changed))
            change = (
                f"a changes by {delta_a_km[n]:+,.1f} km" if a_changed[n] else f"i changes by {delta_i_deg[n]:+.2f}°"
            )
            return (
                f"{orbits[n].name or 'the object'} seems to make a burn between {epoch_text(orbits[n])} and "
                f"{epoch_text(orbits[n + lag])}, where {change}."
            )
    return None


def _smoothed_a_km(equinoctial: np.ndarray, tt_days: np.ndarray) -> np.ndarray:
    """Return the semi-major axis at each state, with the short-period effect of J2 removed by means of the energy.

    The uncorrected values are returned if they vary less, as they do for mean elements and for two-body orbits.
    """
    a_km = equinoctial[:, elements.A]
    position = elements.to_cartesian(equinoctial, EARTH.gm_km3_s2)[:, :3]
    radius = np.linalg.norm(position, axis=1)
    sine = (position * axes_of_date(tt_days)[1].T).sum(axis=1) / radius
    with_j2_km = 1 / (1 / a_km - _J2 * EARTH.radius_km**2 / radius**3 * (3 * sine**2 - 1))
    return min(a_km, with_j2_km, key=lambda size_km: np.abs(np.diff(size_km)).sum())
