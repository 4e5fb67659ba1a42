"""An OPM's covariance, in GCRF.

[1] CCSDS 502.0-B-3, Orbit Data Messages (2023), table 3-3.
"""

import numpy as np

from longarc.core.constants import EARTH_GM_KM3_S2, EARTH_SPIN_RAD_S
from longarc.core.errors import InputError
from longarc.propagator.model.elements import to_cartesian
from longarc.propagator.orbits.orbit import Orbit
from longarc.readers.ccsds.axes import axes_named, frame_name, is_orbit_relative
from longarc.readers.ccsds.keywords import require
from longarc.readers.ccsds.notation import STATE_KEYWORDS, Keywords
from longarc.readers.fields.frame_names import frame_of
from longarc.readers.fields.numerals import to_number
from longarc.readers.fields.record import Record
from longarc.readers.reading import Reading

_AXES = STATE_KEYWORDS[1:]
_TERMS = {f"C{_AXES[row]}_{_AXES[column]}": (row, column) for row in range(6) for column in range(row + 1)}
_UNITS = [{f"km2{per}": 1.0, f"m2{per}": 1e-6} for per in ("", "pers", "pers2")]
_ROUNDING = 1e-3  # of a correlation


def with_covariance(orbit: Orbit, keywords: Keywords, record: Record, reading: Reading) -> Orbit:
    """One that cannot be used does not cost the orbit."""
    if not keywords.keys() & _TERMS.keys():
        return orbit
    try:
        require(keywords, *_TERMS)
        matrix = _matrix(keywords)
        name = frame_name(keywords.get("COV_REF_FRAME") or keywords["REF_FRAME"])
        state = to_cartesian(orbit._row, EARTH_GM_KM3_S2)
        axes = axes_named("COV_REF_FRAME", name, orbit._tt_days, record, state)
    except InputError as error:
        reading.note(f"the covariance of {orbit.name or 'the orbit'} is not used: {error}")
        return orbit
    to_gcrf = np.kron(np.eye(2), axes)
    if not is_orbit_relative(name) and frame_of(name) == "ITRF":  # its velocities are relative to the turning Earth
        to_gcrf[3:, :3] = axes @ np.array([[0, -1, 0], [1, 0, 0], [0, 0, 0]]) * EARTH_SPIN_RAD_S
    matrix = to_gcrf @ matrix @ to_gcrf.T
    return orbit.labelled(covariance=tuple(map(tuple, ((matrix + matrix.T) / 2).tolist())))


def _matrix(keywords: Keywords) -> np.ndarray:
    matrix = np.zeros((6, 6))
    for keyword, (row, column) in _TERMS.items():
        matrix[row, column] = matrix[column, row] = to_number(
            keyword, keywords[keyword], _UNITS[row // 3 + column // 3]
        )
    with np.errstate(all="ignore"):
        sigmas = np.sqrt(np.diag(matrix))
        correlations = matrix / np.outer(sigmas + (sigmas == 0), sigmas + (sigmas == 0))
    if not np.isfinite(correlations).all() or np.linalg.eigvalsh(correlations)[0] < -_ROUNDING:
        raise InputError("it gives some direction a negative variance.")
    return matrix
