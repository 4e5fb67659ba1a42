"""The manoeuvres and the covariance of an OPM, converted from the axes in which the message gives them.

A short manoeuvre becomes an impulse at its midpoint, and a longer one a sequence of impulses, which needs no engine
data. A manoeuvre that lasts many revolutions becomes a finite burn, if the message gives enough to derive the thrust
and specific impulse.

[1] CCSDS 502.0-B-3, Orbit Data Messages (2023), section 3.2 and table 3-3.
[2] SANA's registry of orbit-relative reference frames.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from longarc.core.constants import DAY_S, EARTH_GM_KM3_S2, EARTH_SPIN_RAD_S, STANDARD_GRAVITY_M_S2
from longarc.core.errors import InputError, within
from longarc.core.text import limits
from longarc.core.text.numbers import DURATION, MASS, SPEED, to_number
from longarc.core.text.strings import plain, quoted
from longarc.ephemeris.time import check_in_ephemeris, to_iso, to_tt_days
from longarc.propagator.model.elements import local_axes, to_cartesian
from longarc.propagator.model.plan import Burn, Plan
from longarc.propagator.model.spacecraft import Spacecraft, exhaust_speed_m_s
from longarc.propagator.orbits.orbit import Orbit
from longarc.readers.ccsds.notation import STATE_KEYWORDS, Keywords, require
from longarc.readers.fields.record import Record
from longarc.readers.fields.reference_systems import OF_DATE, axes_in_gcrf, frame_of
from longarc.readers.reading import Reading

# The matrices into RTN, and into TNW, whose T is along the velocity, W along the angular momentum, and N = W × T.
TO_RTN = {
    **dict.fromkeys(("RTN", "RSW", "QSW", "RIC", "UVW"), np.eye(3)),
    "LVLH": np.array([[0, 0, -1], [1, 0, 0], [0, -1, 0]]),
}
_TO_TNW = {
    "TNW": np.eye(3),
    "NTW": np.array([[0, 1, 0], [-1, 0, 0], [0, 0, 1]]),
    **dict.fromkeys(("VNC", "VNB"), np.array([[1, 0, 0], [0, 0, -1], [0, 1, 0]])),
}


def frame_name(value: str) -> str:
    return plain(value).upper().removesuffix("_INERTIAL").removesuffix("_ROTATING")


def is_orbit_relative(name: str) -> bool:
    return name in TO_RTN or name in _TO_TNW


def axes_named(keyword: str, name: str, tt_days: float, record: Record, state: np.ndarray) -> np.ndarray:
    """Return the rotation matrix from the named axes into GCRF, for a spacecraft with the given Cartesian state."""
    if name in TO_RTN:
        return local_axes(state).T @ TO_RTN[name]
    if name in _TO_TNW:
        tangent, normal = state[3:] / np.linalg.norm(state[3:]), local_axes(state)[2]
        return np.column_stack([tangent, np.cross(normal, tangent), normal]) @ _TO_TNW[name]
    try:
        frame = frame_of(name)
    except InputError:
        raise InputError(
            f"{keyword} {quoted(name)} is not RTN, RSW, LVLH, TNW, NTW, VNC or a frame that states can use."
        ) from None
    is_dated = frame in OF_DATE and "frame_epoch" in record
    return axes_in_gcrf(frame, record.utc(record.text("frame_epoch")) if is_dated else to_iso(tt_days))


_DELTA_V_KEYWORDS = ("MAN_DV_1", "MAN_DV_2", "MAN_DV_3")
_IMPULSE_ARC_RAD = math.radians(20)  # over which one impulse is within 0.5% of a steady burn
_FINITE_FROM_IMPULSES = 200
_SAME_THRUST = 0.01


class _Manoeuvre(NamedTuple):
    ignition_tt_days: float
    days: float
    delta_v_m_s: np.ndarray
    frame: str
    used_kg: float

    @property
    def size_m_s(self) -> float:
        return math.hypot(*self.delta_v_m_s)

    @property
    def end_tt_days(self) -> float:
        return self.ignition_tt_days + self.days


def with_manoeuvres(orbit: Orbit, manoeuvres: Sequence[Keywords], record: Record, reading: Reading) -> Orbit:
    """Return the orbit with a plan of the manoeuvres that start at or after its epoch."""
    stated = [_parsed(number, keywords, record) for number, keywords in enumerate(manoeuvres, 1)]
    upcoming = [each for each in stated if each.ignition_tt_days >= to_tt_days(record.epoch())]
    if past := len(stated) - len(upcoming):
        reading.note(
            f"{past} of the {len(stated)} manoeuvres of {orbit.name or 'the orbit'} began before its epoch, "
            f"{orbit.epoch:%Y-%m-%d %H:%M}, and will not be executed."
        )
    if not upcoming:
        return orbit
    upcoming.sort(key=lambda each: each.ignition_tt_days)
    craft = _with_specific_impulse(orbit.craft, upcoming)
    perigee_km = orbit.a_km * (1 - orbit.e)
    impulse_days = _IMPULSE_ARC_RAD / math.sqrt(EARTH_GM_KM3_S2 * (1 + orbit.e) / perigee_km**3) / DAY_S
    parts: list[tuple[float, _Manoeuvre, float | None]] = []  # date, manoeuvre, fraction (None if a finite burn)
    for manoeuvre in upcoming:
        count = max(1, math.ceil(manoeuvre.days / impulse_days))
        if count > _FINITE_FROM_IMPULSES and (with_engine := _with_thrust(craft, manoeuvre, upcoming)):
            craft = with_engine
            parts.append((manoeuvre.ignition_tt_days, manoeuvre, None))
            continue
        limits.IMPULSES.check(len(parts) + count)
        middles = manoeuvre.ignition_tt_days + manoeuvre.days * (np.arange(count) + 0.5) / count
        parts += [(middle, manoeuvre, 1 / count) for middle in middles.tolist()]
    parts.sort(key=lambda part: part[0])
    return orbit.labelled(plan=Plan(list(_burns(parts, orbit.labelled(craft=craft), record))), craft=craft)


def _parsed(number: int, keywords: Keywords, record: Record) -> _Manoeuvre:
    if absent := [key for key in ("MAN_EPOCH_IGNITION", "MAN_REF_FRAME", *_DELTA_V_KEYWORDS) if not keywords.get(key)]:
        raise InputError(f"manoeuvre {number} has no {', '.join(absent)}.")
    if unknown := keywords.keys() - {
        "MAN_EPOCH_IGNITION",
        "MAN_REF_FRAME",
        "MAN_DURATION",
        "MAN_DELTA_MASS",
        *_DELTA_V_KEYWORDS,
    }:
        raise InputError(f"manoeuvre {number} has {quoted(min(unknown))}, which is not a keyword of an OPM.")
    duration_s = to_number("MAN_DURATION", keywords.get("MAN_DURATION") or "0", DURATION)
    found = _Manoeuvre(
        to_tt_days(record.utc(keywords["MAN_EPOCH_IGNITION"])),
        within("MAN_DURATION", duration_s, 0, math.inf) / DAY_S,
        np.array([1000 * to_number(key, keywords[key], SPEED) for key in _DELTA_V_KEYWORDS]),
        frame_name(keywords["MAN_REF_FRAME"]),
        abs(to_number("MAN_DELTA_MASS", keywords.get("MAN_DELTA_MASS") or "0", MASS)),
    )
    check_in_ephemeris(f"manoeuvre {number}", found.end_tt_days)
    return found


def _with_specific_impulse(craft: Spacecraft | None, manoeuvres: Sequence[_Manoeuvre]) -> Spacecraft | None:
    """Return the spacecraft with the specific impulse at which, by the rocket equation, the manoeuvres use the stated
    mass.
    """
    used_kg = sum(each.used_kg for each in manoeuvres)
    total_m_s = sum(each.size_m_s for each in manoeuvres)
    if not (craft and craft.mass_kg and used_kg and total_m_s):
        return craft
    if used_kg >= craft.mass_kg:
        raise InputError(f"the manoeuvres use {used_kg:g} kg, but MASS is {craft.mass_kg:g} kg.")
    return replace(craft, isp_s=total_m_s / -math.log1p(-used_kg / craft.mass_kg) / STANDARD_GRAVITY_M_S2)


def _with_thrust(craft: Spacecraft | None, burn: _Manoeuvre, manoeuvres: Sequence[_Manoeuvre]) -> Spacecraft | None:
    """Return the spacecraft with the thrust that completes a burn in its stated duration.

    The result is None if the message gives too little, or if a single engine cannot execute all the manoeuvres.
    """
    others = [each for each in manoeuvres if each is not burn]
    earlier = [each for each in others if each.end_tt_days < burn.ignition_tt_days]
    later = [each for each in others if each.ignition_tt_days > burn.end_tt_days]
    is_alone = len(earlier) + len(later) == len(others)
    if not (craft and craft.mass_kg and craft.isp_s and burn.size_m_s and burn.frame in TO_RTN and is_alone):
        return None
    exhaust_m_s = exhaust_speed_m_s(craft)
    mass_kg = craft.mass_kg * math.exp(-sum(each.size_m_s for each in earlier) / exhaust_m_s)
    thrust_n = -exhaust_m_s * mass_kg * math.expm1(-burn.size_m_s / exhaust_m_s) / (burn.days * DAY_S)
    if craft.thrust_n is None:
        return replace(craft, thrust_n=thrust_n)
    is_same = math.isclose(craft.thrust_n, thrust_n, rel_tol=_SAME_THRUST)
    ends_tt_days = burn.ignition_tt_days + burn.days * thrust_n / craft.thrust_n
    return craft if is_same and all(each.ignition_tt_days > ends_tt_days for each in later) else None


def _burns(parts: Sequence[tuple[float, _Manoeuvre, float | None]], orbit: Orbit, record: Record) -> Iterator[Burn]:
    """Yield the burns in RTN axes. A burn given in other axes is converted at the state reached after the earlier
    burns.
    """
    pending: list[Burn] = []
    for tt_days, manoeuvre, fraction in parts:
        delta_v_m_s = manoeuvre.delta_v_m_s * (fraction or 1.0)
        if manoeuvre.frame in TO_RTN:
            delta_v_m_s = TO_RTN[manoeuvre.frame] @ delta_v_m_s
        else:
            orbit, state = _propagate_to(tt_days, orbit, pending)
            pending = []
            to_gcrf = axes_named("MAN_REF_FRAME", manoeuvre.frame, tt_days, record, state)
            delta_v_m_s = local_axes(state) @ to_gcrf @ delta_v_m_s
        pending.append(Burn(to_iso(tt_days), dv_rtn_m_s=delta_v_m_s, finite=fraction is None))
        yield pending[-1]


def _propagate_to(tt_days: float, orbit: Orbit, burns: list[Burn]) -> tuple[Orbit, np.ndarray]:
    """Return the orbit and the Cartesian state at a date, propagated numerically with the given burns."""
    from longarc.propagator.forecast import forecast

    days = max(tt_days - to_tt_days(orbit.epoch), 0.0)
    result = forecast(orbit, at_days=[days], plan=Plan(burns), method="numerical")
    if not len(result.days) or result.reentry_days is not None:
        raise InputError(f"the orbit has re-entered before the manoeuvre of {to_iso(tt_days)}.")
    return result.final.orbit, np.concatenate([result.position_km[0], result.velocity_km_s[0]])


_AXES = STATE_KEYWORDS[1:]
_TERMS = {f"C{_AXES[row]}_{_AXES[column]}": (row, column) for row in range(6) for column in range(row + 1)}
_UNITS = [{f"km2{per}": 1.0, f"m2{per}": 1e-6} for per in ("", "pers", "pers2")]
_ROUNDING = 1e-3  # of a correlation


def with_covariance(orbit: Orbit, keywords: Keywords, record: Record, reading: Reading) -> Orbit:
    """Return the orbit with the message's covariance in GCRF. An unusable covariance is dropped with a warning."""
    if not keywords.keys() & _TERMS.keys():
        return orbit
    try:
        require(keywords, *_TERMS)
        matrix = _matrix(keywords)
        name = frame_name(keywords.get("COV_REF_FRAME") or keywords["REF_FRAME"])
        state = to_cartesian(orbit.equinoctial, EARTH_GM_KM3_S2)
        axes = axes_named("COV_REF_FRAME", name, orbit.tt_days, record, state)
    except InputError as error:
        reading.note(f"the covariance of {orbit.name or 'the orbit'} is not used: {error}")
        return orbit
    to_gcrf = np.kron(np.eye(2), axes)
    if not is_orbit_relative(name) and frame_of(name) == "ITRF":  # its velocities are relative to the rotating Earth
        to_gcrf[3:, :3] = axes @ np.array([[0, -1, 0], [1, 0, 0], [0, 0, 0]]) * EARTH_SPIN_RAD_S
    matrix = to_gcrf @ matrix @ to_gcrf.T
    return orbit.labelled(covariance=tuple(map(tuple, ((matrix + matrix.T) / 2).tolist())))


def _matrix(keywords: Keywords) -> np.ndarray:
    """Return the 6×6 covariance in km and km/s, after checking that it is positive semi-definite."""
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
