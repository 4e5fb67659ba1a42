"""Refusing an orbit that cannot be, with the likeliest slip."""

import math

import numpy as np

from longarc.core.constants import ESCAPE_KM
from longarc.core.errors import InputError
from longarc.ephemeris.bodies import EARTH, Body
from longarc.ephemeris.time import Epoch, check_in_ephemeris, to_tt_days
from longarc.propagator.model import elements


def checked_epoch(epoch: Epoch) -> float:
    tt_days = to_tt_days(epoch)
    check_in_ephemeris("the epoch", tt_days)
    return tt_days


def check_shape(body: Body, a_km: float, e: float, typed: bool) -> None:
    given = f"(a_km {a_km:.7g}, e {e:.6g})"
    if e < 0:
        raise InputError(f"e cannot be negative {given}.")
    if e >= 1 or a_km <= 0:
        raise InputError(f"the orbit is unbound {given}. A bound orbit has e below 1 and a_km above zero.")
    if a_km * (1 + e) > ESCAPE_KM:
        hint = " Are the lengths in metres? Give kilometres." if a_km > ESCAPE_KM else ""
        raise InputError(f"apogee is beyond {ESCAPE_KM:,.0f} km, where no orbit stays bound {given}.{hint}")
    depth_km = body.radius_km - a_km * (1 - e)
    if depth_km > 0:
        hint = ""
        if typed and a_km < body.radius_km:
            hint = f" Is {a_km:g} an altitude? a_km counts from the centre, which would be {a_km + body.radius_km:g}."
        elif typed and a_km * (1 - e / 100) > body.radius_km and a_km < 1.5 * body.radius_km:
            hint = f" Is {e:g} meant to be {e / 100:g}?"
        raise InputError(f"perigee is {depth_km:,.0f} km below the surface {given}.{hint}")


def check_state(state: np.ndarray) -> None:
    radius_km, speed_km_s = math.hypot(*state[:3]), math.hypot(*state[3:])
    if radius_km > ESCAPE_KM:
        raise InputError(
            f"position_km is {round(radius_km, 0):,.12g} km from the Earth. Is it in metres? Give kilometres."
        )
    if radius_km < EARTH.radius_km * (1 - EARTH.flattening):
        raise InputError(f"position_km is inside the Earth, {radius_km:,.0f} km from its centre.")
    if not elements.is_bound(state, EARTH.gm_km3_s2):
        hint = " Is it in m/s? Give km/s." if speed_km_s > 100 else ""
        escape_km_s = math.sqrt(2 * EARTH.gm_km3_s2 / radius_km)
        raise InputError(
            f"the orbit is unbound: velocity_km_s is {speed_km_s:.6g}, and {escape_km_s:.3f} escapes from there.{hint}"
        )
    if np.linalg.norm(np.cross(state[:3], state[3:])) < 1e-3 * radius_km:
        raise InputError("perigee is below the surface: the velocity has almost no part across the radius.")
