"""A direct plane change by one burn, at any eccentricity, corrected until the mean elements change as requested.

If the thrust is too low for a single pass, the burn is split over successive revolutions.
"""

import cmath
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from longarc.ephemeris.time import to_datetime, to_iso
from longarc.maneuvers.rendezvous.offsets import LOG_A, PLANE, offset, shifted
from longarc.maneuvers.rendezvous.trials import RendezvousPropagator
from longarc.maneuvers.targeting.corrector import finite_differences, least_squares_step, solve
from longarc.maneuvers.targeting.engine import centred_burn, engine_in_words, has_engine, passes_needed
from longarc.maneuvers.targeting.errors import NoPlanError, TrialEndedEarly
from longarc.maneuvers.targeting.plane_change import DirectBurn, crossing_burns
from longarc.maneuvers.targeting.trial import propagated_plan
from longarc.propagator.model import elements
from longarc.propagator.model.burns import Burn
from longarc.propagator.model.elements import classical
from longarc.propagator.result import PropagatedPlan

_EARLIEST_REVS = 0.01  # a burn point that is reached sooner might be corrected to before the epoch
_EARLIEST_FINITE_REVS = 0.12  # later, because a finite burn starts before the planes' intersection
_MAX_PARTS = 500
_DURATION_MARGIN = 0.004  # relative margin on a split burn's duration, because the nodal and Keplerian periods differ
_TOLERANCE_RAD = 1e-9
_SPLIT_TOLERANCE_RAD = 1e-6


class _BurnVariables(NamedTuple):
    """A burn as a function of three variables: its time or argument of latitude, and its transverse and normal ΔV."""

    burn_of: Callable[[np.ndarray], Burn]
    values: np.ndarray
    difference_steps: np.ndarray
    end_days: float
    tolerance_rad: float


def direct_plan(
    propagator: RendezvousPropagator, shift_deg: float, delta_i_deg: float, within_days: float = math.inf
) -> PropagatedPlan:
    """Plan a single burn that shifts the node and changes the inclination by these amounts.

    The old and new planes intersect at two points of the orbit. Of those reached in time, the burn is made at the one
    that needs less ΔV, or at the earlier if they tie.
    """
    a_km, e, i_deg, _, argp_deg, _ = classical(propagator.start)
    period_days = propagator.circle(propagator.start).period_days
    earliest_revs = _EARLIEST_FINITE_REVS if has_engine(propagator.craft) else _EARLIEST_REVS
    burns = crossing_burns(a_km, e, i_deg, argp_deg, shift_deg, delta_i_deg, propagator.gm_km3_s2)
    crossings = sorted(
        ((period_days * _revs_until(propagator.start, burn.latitude_deg, earliest_revs), burn) for burn in burns),
        key=lambda crossing: crossing[0],
    )
    in_time = [(days, burn) for days, burn in crossings if days + earliest_revs * period_days <= within_days]
    if not in_time:
        needed_days = crossings[0][0] + 2 * earliest_revs * period_days
        raise NoPlanError(
            f"the spacecraft does not reach the intersection of the old and new planes within {within_days:g} days. "
            f"Allow {needed_days:.3g} days or more."
        )
    days, burn = in_time[-1] if in_time[-1][1].delta_v_m_s < 0.999 * in_time[0][1].delta_v_m_s else in_time[0]

    if _passes(propagator, burn.delta_v_m_s, burn.latitude_deg) == 1:
        variables = _single_pass(propagator, burn, days, days + earliest_revs * period_days)
    else:
        variables = _split_burn(propagator, shift_deg, delta_i_deg, within_days)
    end_days = variables.end_days
    try:
        unmanoeuvred = propagator.mean_at(end_days)
        step = _corrected(propagator, variables, shifted(unmanoeuvred, shift_deg, 0, 0, delta_i_deg))
        step_days = max(propagator.days_to(step), 0.0)
        result = propagator.completed([step], np.union1d(np.linspace(0, end_days, 50), [step_days]))
        other = propagator.by_other_method
        manoeuvred = other.mean_at(end_days, [step])
        other_shift_deg = classical(manoeuvred)[3] - classical(other.mean_at(end_days))[3]
    except TrialEndedEarly as error:
        raise NoPlanError(f"the orbit ends before the plane-change burn: {error}") from None
    after = np.array(classical(result.mean_equinoctial[-1]))
    before = np.array(classical(unmanoeuvred))
    achieved = {
        "arrival": to_iso(propagator.epoch_tt_days + end_days),
        "method": propagator.method,
        "node_error_deg": math.remainder(after[3] - before[3] - shift_deg, 360),
        f"node_error_{other.method}_deg": math.remainder(other_shift_deg - shift_deg, 360),
        "i_error_deg": after[2] - before[2] - delta_i_deg,
        "a_error_km": after[0] - before[0],
        "turn_deg": burn.turn_deg,
        "argp_change_deg": math.remainder(after[4] - before[4], 360),
    }
    notes = []
    if e > 0.01:
        notes.append(f"The burn also moves the argument of perigee, by {achieved['argp_change_deg']:+.2f}°.")
    return propagated_plan([step], result, "direct", achieved, notes)


def _revs_until(mean: np.ndarray, latitude_deg: float, earliest_revs: float) -> float:
    """Return the revolutions until the spacecraft reaches this argument of latitude, but at least `earliest_revs`."""
    _, e, _, _, argp_deg, anomaly_deg = classical(mean)
    anomaly_rad = elements.mean_longitude(np.array(e), np.array(0.0), np.radians(latitude_deg - argp_deg))
    return (float(anomaly_rad) / math.tau - anomaly_deg / 360 - earliest_revs) % 1 + earliest_revs


def _transverse_m_s(propagator: RendezvousPropagator, latitude_deg: float) -> float:
    """Return the transverse speed on the initial orbit at this argument of latitude."""
    _, e, _, _, argp_deg, _ = classical(propagator.start)
    speed_m_s = propagator.circle(propagator.start).speed_m_s / math.sqrt(1 - e**2)
    return float(speed_m_s * (1 + e * math.cos(math.radians(latitude_deg - argp_deg))))


def _passes(propagator: RendezvousPropagator, size_m_s: float, latitude_deg: float) -> int:
    """Return the number of revolutions over which the engine must split a burn at this argument of latitude."""
    circle = propagator.circle(propagator.start)
    e = classical(propagator.start)[1]
    rate_ratio = (_transverse_m_s(propagator, latitude_deg) / circle.speed_m_s) ** 2 / math.sqrt(1 - e**2)
    return passes_needed(propagator.craft, size_m_s, rate_ratio * math.tau / circle.period_days, circle.period_days)


def _single_pass(propagator: RendezvousPropagator, burn: DirectBurn, days: float, end_days: float) -> _BurnVariables:
    """Return the variables and first guess for a plane-change burn that is made on a single revolution.

    The thrust direction of a finite burn rotates with the orbital plane, so its first guess is purely normal.
    """

    def burn_of(values: np.ndarray) -> Burn:
        tt_days = propagator.epoch_tt_days + float(np.clip(values[0], 0.0, end_days - 1e-6))
        return centred_burn(propagator.craft, tt_days, np.array([0.0, *values[1:]]))

    _, along_m_s, across_m_s = burn.dv_rtn_m_s
    if has_engine(propagator.craft):
        along_m_s = 0.0
        across_m_s = math.copysign(burn.delta_v_m_s, across_m_s)
    return _BurnVariables(
        burn_of, np.array([days, along_m_s, across_m_s]), np.array([1e-6, 1e-3, 1e-3]), end_days, _TOLERANCE_RAD
    )


def _split_burn(
    propagator: RendezvousPropagator, shift_deg: float, delta_i_deg: float, within_days: float
) -> _BurnVariables:
    """Return the variables and first guess for a plane-change burn that is split over successive revolutions.

    All its parts are made at the same argument of latitude.
    """
    circle = propagator.circle(propagator.start)
    craft = propagator.craft
    turn_deg = complex(delta_i_deg, shift_deg * math.sin(math.radians(circle.i_deg + delta_i_deg / 2)))
    ahead_deg = math.degrees(cmath.phase(turn_deg))
    location_deg, side = min((ahead_deg, 1), (ahead_deg + 180, -1), key=lambda x: _transverse_m_s(propagator, x[0]))
    size_m_s = _transverse_m_s(propagator, location_deg) * math.radians(abs(turn_deg))
    parts = max(2, _passes(propagator, size_m_s, location_deg))
    first_revs = _revs_until(propagator.start, location_deg, _EARLIEST_FINITE_REVS)
    end_days = (first_revs + (parts - 1) * (1 + _DURATION_MARGIN) + 2 * _EARLIEST_FINITE_REVS) * circle.period_days
    if parts > _MAX_PARTS or end_days > within_days:
        problem = (
            f"with {engine_in_words(craft)} the plane change of {size_m_s:,.0f} m/s takes {parts:,} revolutions "
            f"({end_days:,.1f} days)"
        )
        if end_days > within_days:
            raise NoPlanError(f"{problem}, and within_days is {within_days:g}. Allow that long, or give more thrust.")
        raise NoPlanError(
            f"{problem}, but a burn can be split over at most {_MAX_PARTS}. Give more thrust, or give within_days to "
            "allow a drift orbit."
        )
    epoch = to_datetime(propagator.epoch_tt_days + max(first_revs - 0.4, 0.0) * circle.period_days)

    def burn_of(values: np.ndarray) -> Burn:
        return Burn(epoch, (0.0, *values[1:]), at=values[0] % 360, finite=True, split=parts)

    values = np.array([location_deg, 0.0, side * size_m_s])
    difference_steps = np.array([0.05, 1e-2, 1e-3 * size_m_s])
    return _BurnVariables(burn_of, values, difference_steps, end_days, _SPLIT_TOLERANCE_RAD)


def _corrected(propagator: RendezvousPropagator, variables: _BurnVariables, goal: np.ndarray) -> Burn:
    """Return the burn that matches the goal's plane and semi-major axis, found by Newton's method.

    The three variables are its time or argument of latitude, and its transverse and normal ΔV.
    """

    def residual_of(values: np.ndarray) -> np.ndarray:
        difference = offset(goal, propagator.mean_at(variables.end_days, [variables.burn_of(values)]))
        return np.array([difference[LOG_A], *difference[PLANE]])

    best = solve(
        residual_of,
        variables.values,
        finite_differences(residual_of, variables.difference_steps),
        tolerance=variables.tolerance_rad,
        max_iterations=15,
        step_rule=least_squares_step(variables.difference_steps, rcond=1e-7),
    )
    return variables.burn_of(best.solution)
