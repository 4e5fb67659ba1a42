"""An OPM's manoeuvres as a plan. Each becomes an impulse at the middle of its burn.

[1] CCSDS 502.0-B-3, Orbit Data Messages (2023), section 3.2.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from longarc.core.constants import DAY_S, STANDARD_GRAVITY_M_S2
from longarc.core.errors import InputError, within
from longarc.core.text import plain, quoted
from longarc.ephemeris.time import check_in_ephemeris, to_iso, to_tt_days
from longarc.propagator.model.elements import local_axes
from longarc.propagator.model.plan import Burn, Plan
from longarc.propagator.orbits.orbit import Orbit
from longarc.readers.ccsds.notation import Keywords
from longarc.readers.fields.frame_names import axes_in_gcrf, frame_of
from longarc.readers.fields.numerals import DURATION, MASS, SPEED, to_number
from longarc.readers.fields.record import Record
from longarc.readers.reading import Reading

_RTN_NAMES = ("RTN", "RSW", "QSW", "RIC", "UVW")
_CHANGE = ("MAN_DV_1", "MAN_DV_2", "MAN_DV_3")


def with_manoeuvres(orbit: Orbit, manoeuvres: Sequence[Keywords], record: Record, reading: Reading) -> Orbit:
    """Return the orbit with a plan of the manoeuvres that start at or after its epoch."""
    ahead = []
    for number, manoeuvre in enumerate(manoeuvres, 1):
        if absent := [key for key in ("MAN_EPOCH_IGNITION", "MAN_REF_FRAME", *_CHANGE) if not manoeuvre.get(key)]:
            raise InputError(f"manoeuvre {number} has no {', '.join(absent)}.")
        ignition = to_tt_days(record.utc(manoeuvre["MAN_EPOCH_IGNITION"]))
        duration_s = to_number("MAN_DURATION", manoeuvre.get("MAN_DURATION") or "0", DURATION)
        middle = ignition + within("MAN_DURATION", duration_s, 0, math.inf) / 2 / DAY_S
        check_in_ephemeris(f"manoeuvre {number}", middle)
        if ignition >= to_tt_days(record.epoch()):
            ahead.append((middle, manoeuvre))
    if past := len(manoeuvres) - len(ahead):
        reading.note(
            f"{past} of the {len(manoeuvres)} manoeuvres of {orbit.name or 'the orbit'} began before its epoch, "
            f"{orbit.epoch:%Y-%m-%d %H:%M}, and will not be flown."
        )

    burns: list[Burn] = []
    for middle, manoeuvre in sorted(ahead, key=lambda entry: entry[0]):
        change_m_s = np.array([1000 * to_number(key, manoeuvre[key], SPEED) for key in _CHANGE])
        frame = plain(manoeuvre["MAN_REF_FRAME"]).upper()
        if frame.removesuffix("_INERTIAL").removesuffix("_ROTATING") not in _RTN_NAMES:
            change_m_s = _in_local_axes(change_m_s, frame, orbit, burns, middle)
        burns.append(Burn(to_iso(middle), dv_rtn_m_s=change_m_s))
    if not burns:
        return orbit
    plan = Plan(burns)
    used_kg = sum(abs(to_number("MAN_DELTA_MASS", keys.get("MAN_DELTA_MASS") or "0", MASS)) for _, keys in ahead)
    craft = orbit.craft
    if craft and craft.mass_kg and used_kg and plan.delta_v_m_s:
        if used_kg >= craft.mass_kg:
            raise InputError(f"the manoeuvres use {used_kg:g} kg, but MASS is {craft.mass_kg:g} kg.")
        # The rocket equation, solved for the one specific impulse that uses the mass that the message states.
        exhaust_m_s = plan.delta_v_m_s / -math.log1p(-used_kg / craft.mass_kg)
        craft = replace(craft, isp_s=exhaust_m_s / STANDARD_GRAVITY_M_S2)
    return orbit.labelled(plan=plan, craft=craft)


def _in_local_axes(change: np.ndarray, frame: str, orbit: Orbit, earlier: list[Burn], tt_days: float) -> np.ndarray:
    """Return the radial, transverse and normal parts of a vector, where the earlier burns have put the spacecraft."""
    along_velocity = frame.removesuffix("_INERTIAL").removesuffix("_ROTATING") == "TNW"
    try:
        to_gcrf = None if along_velocity else axes_in_gcrf(frame_of(frame), to_iso(tt_days))
    except InputError:
        raise InputError(
            f"MAN_REF_FRAME {quoted(frame)} is not RTN, RSW, TNW or a frame that states can use."
        ) from None
    state = _state_at(orbit, earlier, tt_days)
    axes = local_axes(state)
    if to_gcrf is None:  # T is along the velocity, W along the angular momentum, and N = W × T
        tangent = state[3:] / np.linalg.norm(state[3:])
        to_gcrf = np.column_stack([tangent, np.cross(axes[2], tangent), axes[2]])
    return axes @ to_gcrf @ change


def _state_at(orbit: Orbit, earlier: list[Burn], tt_days: float) -> np.ndarray:
    from longarc.propagator.forecast import forecast

    days = max(tt_days - to_tt_days(orbit.epoch), 0.0)
    result = forecast(orbit, at_days=[days], plan=Plan(earlier), method="numerical")
    if not len(result.days):
        raise InputError(f"the orbit has re-entered before the manoeuvre of {to_iso(tt_days)}.")
    return np.concatenate([result.position_km[0], result.velocity_km_s[0]])
