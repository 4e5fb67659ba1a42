"""A controlled re-entry: one burn that puts perigee deep in the air, so that the next pass is the last."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from longarc.core.constants import DAY_S, EARTH_RADIUS_KM, TAU, YEAR_DAYS
from longarc.ephemeris.sky_table import rotation_angle_rad
from longarc.ephemeris.time import to_iso
from longarc.maneuvers.apsides.formulas import Ellipse, Impulse
from longarc.maneuvers.burn_errors import SHORT, Tally, with_error
from longarc.maneuvers.disposal.request import Request
from longarc.maneuvers.disposal.timing import Coast, arc_deg, burn_at, running_days
from longarc.maneuvers.errors import NoPlanError
from longarc.maneuvers.flights import steps_end_days
from longarc.maneuvers.impulses import flown_plan
from longarc.propagator.model import elements
from longarc.propagator.model.burns import Burn, Step
from longarc.propagator.model.elements import LONGITUDE, A
from longarc.propagator.result import FlownPlan, Result

PERIGEE_KM = 40.0  # above the equatorial radius, as if there were no air
_ENTRY_KM = 120.0
_CLOSE_KM, _MOST_CORRECTIONS = 0.5, 12
_LONGEST_ARC_DEG = 120.0
_WORTH_WAITING = 0.95  # over half a revolution for apogee, if that brings the cost down to this share


def plan_direct(request: Request) -> FlownPlan:
    """The braking burn after which the orbit re-enters within one revolution."""
    coast, sigma = Coast.of(request.start), request.burn_sigma or 0.0
    place_rad, aim_km, days = _place_rad(request, coast), PERIGEE_KM, 2.2 * coast.period_days
    for _ in range(_MOST_CORRECTIONS):
        burn = _burn(request, coast, place_rad, aim_km)
        over_km = _entry_perigee_km(request, with_error([burn], SHORT, sigma), days) - PERIGEE_KM
        if abs(over_km) < _CLOSE_KM or (over_km < 0 and not burn.delta_v_m_s):
            break
        aim_km -= over_km
    steps = [burn] if burn.delta_v_m_s else []
    result = request.propagate(steps, days / YEAR_DAYS)
    plan = flown_plan(steps, result, "direct", _figures(request, result) if result.reentry_days else {})
    limit_days = steps_end_days(result) + coast.period_days
    if result.reentry_days is None or result.reentry_days > limit_days:
        raise NoPlanError("no single braking burn was found that re-enters within a revolution.", plan)
    notes = [
        f"It re-enters on {result.reentry:%Y-%m-%d %H:%M} UTC, within a revolution of the burn.",
        "The burn is not aimed at an ocean. To move the place of re-entry, move the start by whole revolutions.",
    ]
    if sigma and steps:
        tally = Tally.of(partial(request.flights.is_down, days=limit_days), steps, sigma, request.seed)
        plan = replace(plan, achieved={**plan.achieved, **tally.figures})
        notes.append(tally.note("re-enter within a revolution"))
    return replace(plan, notes=tuple(notes))


def _size_m_s(coast: Coast, place_rad: float, perigee_km: float) -> float:
    """The transverse burn at this place that brings perigee down to this height, in two-body motion."""
    from scipy.optimize import brentq

    ellipse = Ellipse(float(coast.row[A]), coast.eccentricity)

    def over_km(size_m_s: float) -> float:
        return ellipse.after(Impulse(place_rad, size_m_s)).perigee_radius_km - EARTH_RADIUS_KM - perigee_km

    most_m_s = -0.99 * ellipse.velocity_m_s(place_rad)[0]
    return 0.0 if over_km(0.0) <= 0 else most_m_s if over_km(most_m_s) >= 0 else brentq(over_km, most_m_s, 0.0)


def _place_rad(request: Request, coast: Coast) -> float:
    """Apogee; or the first place to hand, if apogee is over half a revolution away and saves little."""
    apogee_rad, row = coast.perigee_rad + math.pi, coast.row.copy()
    least_m_s = -_size_m_s(coast, apogee_rad, PERIGEE_KM)
    lead_days = 0.6 * running_days(request, least_m_s / _WORTH_WAITING) + 1 / DAY_S
    if coast.on_to(apogee_rad, coast.days + lead_days).days - coast.days <= coast.period_days / 2:
        return apogee_rad
    row[LONGITUDE] += TAU * lead_days / coast.period_days
    soonest_rad = float(elements.true_longitude(row))
    return apogee_rad if least_m_s < -_WORTH_WAITING * _size_m_s(coast, soonest_rad, PERIGEE_KM) else soonest_rad


def _burn(request: Request, coast: Coast, place_rad: float, perigee_km: float) -> Burn:
    size_m_s = _size_m_s(coast, place_rad, perigee_km)
    if (arc := arc_deg(request, size_m_s)) > _LONGEST_ARC_DEG:
        raise NoPlanError(
            f"a direct re-entry takes about {-size_m_s:.0f} m/s in one burn, for which thrust_n "
            f"{request.craft.thrust_n:g} would run for {arc / 360:.3g} revolutions. The most is a third of one."
        )
    return burn_at(request, coast, place_rad, size_m_s, 1)[0]


def _entry_perigee_km(request: Request, steps: list[Step], days: float) -> float:
    """The perigee with which the flight meets the air, or the lowest that it gets on its first pass if it does not."""
    flights = replace(request.flights, forces=replace(request.forces, drag=False, reentry_km=_ENTRY_KM))
    result = flights.trial(steps, days)
    end_days = steps_end_days(result)
    after = Coast.of(result.state_at(min(end_days + 1e-6, result.final.days)))
    row = result.state_at(min(after.on_to(after.perigee_rad, after.days).days, result.final.days))._osculating
    return float(row[A] * (1 - elements.eccentricity(row)) - EARTH_RADIUS_KM)


def _figures(request: Request, result: Result) -> dict[str, float | str]:
    end = result.final
    tt_days, (x_km, y_km, z_km) = request.orbit._tt_days + end.days, end.position_km
    east_deg = math.degrees(math.atan2(y_km, x_km) - float(rotation_angle_rad(np.array([tt_days]))[0]))
    return {
        "reentry": to_iso(tt_days),
        "lifetime_years": end.days / YEAR_DAYS,
        "reentry_latitude_deg": math.degrees(math.atan2(z_km, math.hypot(x_km, y_km))),
        "reentry_longitude_deg": east_deg % 360,
    }
