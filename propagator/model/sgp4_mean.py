"""The mean elements that element sets stand for, for any number of them at once.

We run SGP4 over the revolution centred on the epoch, and average the equinoctial elements of its states. Every step is
elementwise, so that a row has the same bits whichever sets it is found with.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from sgp4.api import SGP4_ERRORS

from longarc.core.constants import EARTH_GM_KM3_S2, EARTH_RADIUS_KM, REENTRY_KM, TAU
from longarc.ephemeris.frames import turning_frame_to_gcrf
from longarc.propagator.model.element_set import ElementSet
from longarc.propagator.model.elements import LONGITUDE, MASS, SENSE, from_cartesian
from longarc.propagator.model.many_rows import each_rotated, rows_from_classical

_ROUND_E, _ROUND_NODES, _ECCENTRIC_NODES = (
    0.02,
    20,
    48,
)  # a round orbit is within a millimetre of its limit with the fewer
_gauss = cache(np.polynomial.legendre.leggauss)


def mean_rows_of(sets: Sequence[ElementSet], tt_days: np.ndarray) -> tuple[np.ndarray, dict[int, str]]:
    """The mean equinoctial rows in GCRF at these epochs, and by index the cause of each that has none."""
    rows, causes = np.empty((len(sets), 8)), dict[int, str]()
    for count in (_ROUND_NODES, _ECCENTRIC_NODES):
        if chosen := [index for index, each in enumerate(sets) if (each.ecco < _ROUND_E) == (count == _ROUND_NODES)]:
            rows[chosen], own = _averaged([sets[index] for index in chosen], tt_days[chosen], *_gauss(count))
            causes |= {chosen[place]: cause for place, cause in own.items()}
    return rows, causes


def _averaged(
    sets: Sequence[ElementSet], tt_days: np.ndarray, gauss_nodes: np.ndarray, gauss_weights: np.ndarray
) -> tuple[np.ndarray, dict[int, str]]:
    _, _, _, _, e, argp, i, anomaly, motion, node = np.array(sets).T.copy()
    a_km = np.array([each.a_km for each in sets])
    rows = rows_from_classical(a_km, e, *np.degrees([i, node, argp, anomaly]))
    # Gauss nodes in eccentric anomaly, so that an eccentric orbit's brief perigee is well sampled.
    nodes = _eccentric_anomaly(e, anomaly - math.pi)[:, None] + math.pi * (1 + gauss_nodes)
    turned_rad = nodes - e[:, None] * np.sin(nodes) - anomaly[:, None]
    weights = gauss_weights * (1 - e[:, None] * np.cos(nodes))
    codes, states = _sgp4_states(sets, turned_rad / motion[:, None] / 1440)
    with np.errstate(all="ignore"):
        senses: Any = np.repeat(rows[:, SENSE], len(gauss_nodes))
        parts = from_cartesian(states.T, EARTH_GM_KM3_S2, sense=senses).T[:MASS].reshape(MASS, *nodes.shape).copy()
        own = rows[:, LONGITUDE, None]
        parts[LONGITUDE] = own + (np.remainder(parts[LONGITUDE] - turned_rad - own + math.pi, TAU) - math.pi)
        rows[codes == 0, :MASS] = ((weights * parts).sum(axis=-1) / weights.sum(axis=-1)).T[codes == 0]
        rows = each_rotated(rows, turning_frame_to_gcrf("TEME", tt_days))
    unbound = np.flatnonzero(~np.isfinite(rows).all(axis=1)).tolist()
    causes = dict.fromkeys(unbound, "SGP4 gives no bound orbit for this element set.")
    is_up = a_km * (1 - e) > EARTH_RADIUS_KM + REENTRY_KM  # if it is down, its own numbers serve
    for index in np.flatnonzero((codes > 0) & is_up).tolist():
        causes[index] = f"SGP4 cannot use this element set: {SGP4_ERRORS[int(codes[index])]}."
    return rows, causes


def _sgp4_states(sets: Sequence[ElementSet], days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each set's worst error code, and the states at its row of days from the epoch, components first."""
    satrecs = [each.satrec() for each in sets]
    epochs = np.array([(satrec.jdsatepoch, satrec.jdsatepochF) for satrec in satrecs])
    wholes, parts = np.repeat(epochs[:, :1], days.shape[1], axis=1), epochs[:, 1:] + days
    codes, (positions, velocities) = np.empty(days.shape, np.uint8), np.empty((2, *days.shape, 3))
    for index, satrec in enumerate(satrecs):
        codes[index], positions[index], velocities[index] = satrec.sgp4_array(wholes[index], parts[index])
    return codes.max(axis=1), np.vstack([positions.reshape(-1, 3).T, velocities.reshape(-1, 3).T])


def _eccentric_anomaly(e: np.ndarray, mean_rad: np.ndarray) -> np.ndarray:
    """As `kepler.eccentric_longitude`, but each stops as it converges, and not when the last one does."""
    angle, going = mean_rad + np.copysign(0.85 * e, np.sin(mean_rad)), np.full(len(e), True)
    for _ in range(50):
        step = going * (angle - e * np.sin(angle) - mean_rad) / (1 - e * np.cos(angle))
        angle, going = angle - step, np.abs(step) > 1e-10
        if not going.any():
            break
    return angle
