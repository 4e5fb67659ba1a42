"""SGP4 element sets (TLEs): parsing, validation, and conversion to the propagator's mean elements.

The elements in a set are defined only by the SGP4 theory [1], so they cannot be used directly. They are converted by
running SGP4 over one revolution centred on the epoch, and averaging the equinoctial elements of the resulting states.
Every operation is elementwise, so a set's result is identical to the bit whether it is converted alone or with others.

[1] Vallado et al., Revisiting Spacetrack Report #3, AIAA 2006-6753.
"""

import math
import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from sgp4.api import SGP4_ERRORS, WGS72, Satrec

from longarc.core.constants import EARTH_GM_KM3_S2, EARTH_RADIUS_KM, REENTRY_KM, TAU
from longarc.core.errors import InputError, finite
from longarc.ephemeris.frames import rotating_frame_to_gcrf
from longarc.ephemeris.time import to_tt_days
from longarc.propagator.model.elements import (
    LONGITUDE,
    MASS,
    SENSE,
    each_rotated,
    from_cartesian,
    from_classical_arrays,
)

_SGP4_DAY_ZERO, _SGP4_DAY_ZERO_JD = datetime(1949, 12, 31, tzinfo=UTC), 2433281.5
_ANGLE, _POWER = r"[ \d+]{2}\d\.\d{4}", r"[ +-][ \d]{5}[ +\-\d]\d| {8}"
_FIELDS = {  # for each TLE line: each field's name, start and end columns, and pattern [1]
    "1": [
        ("catalogue number", 2, 7, r"[ \dA-Z][ \d]{3}\d"),
        ("epoch", 18, 32, r"\d\d[ \d]{2}\d\.\d{8}"),
        ("first derivative of mean motion", 33, 43, r"[ +\-0]\.\d{8}"),
        ("second derivative of mean motion", 44, 52, _POWER),
        ("B*", 53, 61, _POWER),
    ],
    "2": [
        ("inclination", 8, 16, _ANGLE),
        ("right ascension of the ascending node", 17, 25, _ANGLE),
        ("eccentricity", 26, 33, r"[ \d]{6}\d"),
        ("argument of perigee", 34, 42, _ANGLE),
        ("mean anomaly", 43, 51, _ANGLE),
        ("mean motion", 52, 63, r"[ \d]\d\.\d{8}"),
    ],
}
_PATTERNS = {line: [(*field[:3], re.compile(field[3])) for field in fields] for line, fields in _FIELDS.items()}
# Ephemeris types, from CCSDS 502.0-B-3, 4.2.4.7, and Spacetrack Report #3, in which 3 is SGP4's deep-space part.
_OTHER_THEORIES = {"1": "SGP", "3": "PPT3", "4": "SGP4-XP", "5": "SDP8", "6": "special perturbations"}
_DEEP_SPACE_MINUTES = 225
_DIGIT_VALUES = bytes(code - 48 if 48 <= code <= 57 else code == ord("-") for code in range(256))
# Numbers of Gauss-Legendre nodes for averaging. For a near-circular orbit, the smaller number converges to 1 mm.
_NEAR_CIRCULAR_E = 0.02
_NEAR_CIRCULAR_NODES, _ECCENTRIC_NODES = 20, 48
_gauss = cache(np.polynomial.legendre.leggauss)


class ElementSet(NamedTuple):
    """The arguments of `Satrec.sgp4init`, in its order and units: radians, minutes and days since 1949-12-31."""

    epoch_days: float
    bstar: float
    ndot: float
    nddot: float
    ecco: float
    argpo: float
    inclo: float
    mo: float
    no_kozai: float
    nodeo: float

    @classmethod
    def of(cls, satrec: Any) -> "ElementSet":
        """Extract and validate the element set of a `Satrec` from the `sgp4` package."""
        epoch_days = (satrec.jdsatepoch - _SGP4_DAY_ZERO_JD) + satrec.jdsatepochF
        found = cls(finite("epoch", epoch_days), *(finite(name, getattr(satrec, name)) for name in cls._fields[1:]))
        if found.no_kozai <= 0:
            raise InputError("the mean motion must be above zero.")
        _check_type(str(getattr(satrec, "ephtype", 0)).strip() or "0", TAU / found.no_kozai)
        if not 0 <= found.ecco < 1:
            raise InputError(f"the eccentricity is {found.ecco:g}; a bound orbit has one from 0 up to 1.")
        if not 0 <= found.inclo <= math.pi + 1e-12:
            raise InputError(f"the inclination is {math.degrees(found.inclo):g}°; it must be from 0° to 180°.")
        return found

    @property
    def tt_days(self) -> float:
        return to_tt_days(_SGP4_DAY_ZERO + timedelta(self.epoch_days))

    @property
    def a_km(self) -> float:
        """The semi-major axis from the mean motion and Kepler's third law, accurate to about 10 km."""
        return (EARTH_GM_KM3_S2 / (self.no_kozai / 60) ** 2) ** (1 / 3)

    def satrec(self) -> Satrec:
        satrec = Satrec()
        satrec.sgp4init(WGS72, "i", 0, *self)
        return satrec


def _check_type(kind: str, period_minutes: float) -> None:
    """Raise `InputError` if the ephemeris type says that the elements are for a theory other than SGP4."""
    if kind not in ("0", "2") and not (kind == "3" and period_minutes >= _DEEP_SPACE_MINUTES):
        raise InputError(
            f"the elements are for {_OTHER_THEORIES.get(kind, 'an unknown theory')} (ephemeris type {kind}), which "
            "SGP4 would misinterpret. Use the standard SGP4 element set."
        )


def parse_tle(line1: str, line2: str, checksums: bool = True) -> Satrec:
    """Parse a TLE, after validating its layout and checksums, which the `sgp4` package does not do.

    If only one line has 68 characters, a character is missing and the TLE is refused. If both do, the TLE is taken to
    have been written without checksums.
    """
    line1, line2 = (str(line).replace("\xa0", " ").strip() for line in (line1, line2))
    checksums = checksums and not len(line1) == len(line2) == 68
    line1, line2 = _checked(line1, "1", checksums), _checked(line2, "2", checksums)
    if not line1[62].isdecimal() and line1[62] != " ":
        _check_type(line1[62], 0)
    if line1[2:7].replace(" ", "0") != line2[2:7].replace(" ", "0"):
        raise InputError(f"TLE line 1 is for object {line1[2:7]}, but line 2 is for {line2[2:7]}.", field="line2")
    if not 0 <= float(line1[20:32]) < 367:
        raise InputError(f"TLE line 1: the epoch is on day {line1[20:32]} of the year.")
    return Satrec.twoline2rv(line1, line2)


def _checked(line: str, number: str, checksums: bool) -> str:
    """Validate one TLE line, and return it as 69 characters that end in the correct checksum."""
    if not line.startswith(f"{number} "):
        raise InputError(
            f"TLE line {number} must start with '{number} ', but starts with {line[:8]!r}.", field=f"line{number}"
        )
    if len(line) < (69 if checksums else 63) or line[69:70].strip() or not line.isascii():
        raise InputError(
            f"TLE line {number} has {len(line)} characters; it must have 69 ASCII characters in fixed columns.",
            field=f"line{number}",
        )
    expected = sum(line[:68].encode().translate(_DIGIT_VALUES)) % 10
    if checksums and line[68] != str(expected):
        raise InputError(
            f"TLE line {number} has a bad checksum: it ends in {line[68]}, but its digits give {expected}. If it was "
            "edited on purpose, give --no-checksums (checksums=False in Python).",
            field=f"line{number}",
        )
    for name, start, end, pattern in _PATTERNS[number]:
        if not pattern.fullmatch(line, start, end):
            raise InputError(
                f"TLE line {number}, columns {start + 1} to {end}: {line[start:end]!r} is not a valid {name}.",
                field=f"line{number}",
            )
    return f"{line[:68]:68}{expected}"


def mean_equinoctial_of_sets(sets: Sequence[ElementSet], tt_days: np.ndarray) -> tuple[np.ndarray, dict[int, str]]:
    """Convert element sets to mean equinoctial states in GCRF, at their epochs `tt_days`.

    Also returns an error message, keyed by index, for each set that cannot be converted.
    """
    equinoctial, causes = np.empty((len(sets), 8)), dict[int, str]()
    for count in (_NEAR_CIRCULAR_NODES, _ECCENTRIC_NODES):
        near_circular = count == _NEAR_CIRCULAR_NODES
        if chosen := [index for index, each in enumerate(sets) if (each.ecco < _NEAR_CIRCULAR_E) == near_circular]:
            equinoctial[chosen], failures = _averaged(
                [sets[index] for index in chosen], tt_days[chosen], *_gauss(count)
            )
            causes |= {chosen[place]: cause for place, cause in failures.items()}
    return equinoctial, causes


def _averaged(
    sets: Sequence[ElementSet], tt_days: np.ndarray, gauss_nodes: np.ndarray, gauss_weights: np.ndarray
) -> tuple[np.ndarray, dict[int, str]]:
    """Average each set's SGP4 states over one revolution. Returns the same as `mean_equinoctial_of_sets`."""
    _, _, _, _, e, argp, i, anomaly, motion, node = np.array(sets).T.copy()
    a_km = np.array([each.a_km for each in sets])
    equinoctial = from_classical_arrays(a_km, e, *np.degrees([i, node, argp, anomaly]))
    # Gauss nodes in eccentric anomaly, so that an eccentric orbit's brief perigee is well sampled.
    nodes = _eccentric_anomaly(e, anomaly - math.pi)[:, None] + math.pi * (1 + gauss_nodes)
    mean_anomaly_offset_rad = nodes - e[:, None] * np.sin(nodes) - anomaly[:, None]
    weights = gauss_weights * (1 - e[:, None] * np.cos(nodes))
    codes, states = _sgp4_states(sets, mean_anomaly_offset_rad / motion[:, None] / 1440)
    with np.errstate(all="ignore"):
        senses: Any = np.repeat(equinoctial[:, SENSE], len(gauss_nodes))
        samples = from_cartesian(states.T, EARTH_GM_KM3_S2, sense=senses).T[:MASS].reshape(MASS, *nodes.shape).copy()
        reference = equinoctial[:, LONGITUDE, None]
        samples[LONGITUDE] = reference + (
            np.remainder(samples[LONGITUDE] - mean_anomaly_offset_rad - reference + math.pi, TAU) - math.pi
        )
        equinoctial[codes == 0, :MASS] = ((weights * samples).sum(axis=-1) / weights.sum(axis=-1)).T[codes == 0]
        equinoctial = each_rotated(equinoctial, rotating_frame_to_gcrf("TEME", tt_days))
    unbound = np.flatnonzero(~np.isfinite(equinoctial).all(axis=1)).tolist()
    causes = dict.fromkeys(unbound, "SGP4 gives no bound orbit for this element set.")
    # SGP4 may fail for an object that has re-entered. Its unaveraged elements are used, and that is not an error.
    is_in_orbit = a_km * (1 - e) > EARTH_RADIUS_KM + REENTRY_KM
    for index in np.flatnonzero((codes > 0) & is_in_orbit).tolist():
        causes[index] = f"SGP4 cannot use this element set: {SGP4_ERRORS[int(codes[index])]}."
    return equinoctial, causes


def _sgp4_states(sets: Sequence[ElementSet], days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Run SGP4 for each set at the times in its row of `days`, which count from its epoch.

    Returns each set's highest SGP4 error code, and the TEME states, with the six components along the first array axis.
    """
    satrecs = [each.satrec() for each in sets]
    epochs = np.array([(satrec.jdsatepoch, satrec.jdsatepochF) for satrec in satrecs])
    whole_jd, fraction_jd = np.repeat(epochs[:, :1], days.shape[1], axis=1), epochs[:, 1:] + days
    codes, (positions, velocities) = np.empty(days.shape, np.uint8), np.empty((2, *days.shape, 3))
    for index, satrec in enumerate(satrecs):
        codes[index], positions[index], velocities[index] = satrec.sgp4_array(whole_jd[index], fraction_jd[index])
    return codes.max(axis=1), np.vstack([positions.reshape(-1, 3).T, velocities.reshape(-1, 3).T])


def _eccentric_anomaly(e: np.ndarray, mean_rad: np.ndarray) -> np.ndarray:
    """Solve Kepler's equation for the eccentric anomaly.

    Unlike `elements.eccentric_longitude`, each entry stops iterating when it converges, so it does not depend on the
    others.
    """
    angle, active = mean_rad + np.copysign(0.85 * e, np.sin(mean_rad)), np.full(len(e), True)
    for _ in range(50):
        step = active * (angle - e * np.sin(angle) - mean_rad) / (1 - e * np.cos(angle))
        angle, active = angle - step, np.abs(step) > 1e-10
        if not active.any():
            break
    return angle
