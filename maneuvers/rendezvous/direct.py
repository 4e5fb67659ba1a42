"""One burn that turns the plane, for any eccentricity, corrected until the mean elements have moved as asked.

An engine that is too weak to make it in one pass shares it among successive revolutions.
"""

import cmath
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from longarc.ephemeris.time import to_datetime, to_iso, to_tt_days
from longarc.maneuvers.rendezvous.offsets import LOG_A, PLANE, offset, shifted
from longarc.maneuvers.rendezvous.trials import RendezvousPropagator
from longarc.maneuvers.targeting.corrector import finite_differences, least_squares_step, solve
from longarc.maneuvers.targeting.engine import centred_burn, engine_in_words, has_engine, passes_needed
from longarc.maneuvers.targeting.errors import NoPlanError
from longarc.maneuvers.targeting.plane_change import DirectBurn, crossing_burns
from longarc.maneuvers.targeting.trial import TrialEndedEarly, propagated_plan
from longarc.propagator.model import elements
from longarc.propagator.model.burns import Burn
from longarc.propagator.model.elements import classical
from longarc.propagator.result import PropagatedPlan

_EARLIEST_REVS = 0.01  # a crossing any sooner might turn out to be past
_EARLIEST_FINITE_REVS = 0.12  # and a finite burn begins before it
_MAX_PARTS = 500
_SLACK = 0.004  # of the time from a split burn's first part to its last, since the nodal period is not Kepler's
_CLOSE, _CLOSE_IN_PARTS = 1e-9, 1e-6  # radians


class _Trial(NamedTuple):
    """A burn as a function of three values: when or where it is made, and its sizes along and across the track."""

    burn_of: Callable[[np.ndarray], Burn]
    values: np.ndarray
    probes: np.ndarray
    end_days: float
    close: float


def direct_plan(
    propagator: RendezvousPropagator, shift_deg: float, delta_i_deg: float, within_days: float = math.inf
) -> PropagatedPlan:
    """The burn at the cheaper crossing of the planes that comes in time, or at the first if they cost the same."""
    a_km, e, i_deg, _, argp_deg, _ = classical(propagator.start)
    period_days = propagator.circle(propagator.start).period_days
    earliest_revs = _EARLIEST_FINITE_REVS if has_engine(propagator.craft) else _EARLIEST_REVS
    burns = crossing_burns(a_km, e, i_deg, argp_deg, shift_deg, delta_i_deg, propagator.gm_km3_s2)
    crossings = sorted(
        ((period_days * _revs_until(propagator.start, burn.latitude_deg, earliest_revs), burn) for burn in burns),
        key=lambda x: x[0],
    )
    in_time = [(days, burn) for days, burn in crossings if days + earliest_revs * period_days <= within_days]
    if not in_time:
        needed_days = crossings[0][0] + 2 * earliest_revs * period_days
        raise NoPlanError(f"the planes do not cross within {within_days:g} days. Allow {needed_days:.3g} or more.")
    days, burn = in_time[-1] if in_time[-1][1].delta_v_m_s < 0.999 * in_time[0][1].delta_v_m_s else in_time[0]

    if _passes(propagator, burn.delta_v_m_s, burn.latitude_deg) == 1:
        trial = _at_once(propagator, burn, days, days + earliest_revs * period_days)
    else:
        trial = _in_parts(propagator, shift_deg, delta_i_deg, within_days)
    end_days = trial.end_days
    try:
        alone = propagator.row(end_days)
        step = _corrected(propagator, trial, shifted(alone, shift_deg, 0, 0, delta_i_deg))
        step_days = max(to_tt_days(step.epoch) - propagator.epoch_tt_days, 0.0)
        result = propagator.lasting(np.union1d(np.linspace(0, end_days, 50), [step_days]), [step])
        other = propagator.by_other_method
        steered = other.lasting([end_days], [step]).mean_equinoctial[0]
        other_shift_deg = classical(steered)[3] - classical(other.row(end_days))[3]
    except TrialEndedEarly as lost:
        raise NoPlanError(f"the orbit does not last until the planes cross: {lost}") from None
    after, before = np.array(classical(result.mean_equinoctial[-1])), np.array(classical(alone))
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
    notes = (
        [f"The burn also moves the argument of perigee, by {achieved['argp_change_deg']:+.2f}°."] if e > 0.01 else []
    )
    return propagated_plan([step], result, "direct", achieved, notes)


def _revs_until(row: np.ndarray, latitude_deg: float, earliest_revs: float) -> float:
    _, e, _, _, argp_deg, anomaly_deg = classical(row)
    anomaly_rad = elements.mean_longitude(np.array(e), np.array(0.0), np.radians(latitude_deg - argp_deg))
    return (float(anomaly_rad) / math.tau - anomaly_deg / 360 - earliest_revs) % 1 + earliest_revs


def _transverse_m_s(propagator: RendezvousPropagator, latitude_deg: float) -> float:
    _, e, _, _, argp_deg, _ = classical(propagator.start)
    speed_m_s = propagator.circle(propagator.start).speed_m_s / math.sqrt(1 - e**2)
    return float(speed_m_s * (1 + e * math.cos(math.radians(latitude_deg - argp_deg))))


def _passes(propagator: RendezvousPropagator, size_m_s: float, latitude_deg: float) -> int:
    circle, e = propagator.circle(propagator.start), classical(propagator.start)[1]
    quickening = (_transverse_m_s(propagator, latitude_deg) / circle.speed_m_s) ** 2 / math.sqrt(1 - e**2)
    return passes_needed(propagator.craft, size_m_s, quickening * math.tau / circle.period_days, circle.period_days)


def _at_once(propagator: RendezvousPropagator, burn: DirectBurn, days: float, end_days: float) -> _Trial:
    """A finite burn turns with the plane, so it needs no part along the track."""

    def burn_of(values: np.ndarray) -> Burn:
        tt_days = propagator.epoch_tt_days + float(np.clip(values[0], 0.0, end_days - 1e-6))
        return centred_burn(propagator.craft, tt_days, np.array([0.0, *values[1:]]))

    _, along_m_s, across_m_s = burn.dv_rtn_m_s
    if has_engine(propagator.craft):
        along_m_s, across_m_s = 0.0, math.copysign(burn.delta_v_m_s, across_m_s)
    return _Trial(burn_of, np.array([days, along_m_s, across_m_s]), np.array([1e-6, 1e-3, 1e-3]), end_days, _CLOSE)


def _in_parts(propagator: RendezvousPropagator, shift_deg: float, delta_i_deg: float, within_days: float) -> _Trial:
    """Each part turns the plane a little, at the same argument of latitude."""
    circle, craft = propagator.circle(propagator.start), propagator.craft
    turn_deg = complex(delta_i_deg, shift_deg * math.sin(math.radians(circle.i_deg + delta_i_deg / 2)))
    ahead_deg = math.degrees(cmath.phase(turn_deg))
    place_deg, side = min((ahead_deg, 1), (ahead_deg + 180, -1), key=lambda x: _transverse_m_s(propagator, x[0]))
    size_m_s = _transverse_m_s(propagator, place_deg) * math.radians(abs(turn_deg))
    parts = max(2, _passes(propagator, size_m_s, place_deg))
    first_revs = _revs_until(propagator.start, place_deg, _EARLIEST_FINITE_REVS)
    end_days = (first_revs + (parts - 1) * (1 + _SLACK) + 2 * _EARLIEST_FINITE_REVS) * circle.period_days
    if parts > _MAX_PARTS or end_days > within_days:
        takes = (
            f"with {engine_in_words(craft)} its {size_m_s:,.0f} m/s take {parts:,} revolutions ({end_days:,.1f} days)"
        )
        if end_days > within_days:
            raise NoPlanError(f"{takes}, and within_days is {within_days:g}. Allow that long, or give more thrust.")
        raise NoPlanError(
            f"{takes}, and a burn is shared among {_MAX_PARTS} at most. Give more thrust, or give within_days to "
            "allow a drift orbit."
        )
    epoch = to_datetime(propagator.epoch_tt_days + max(first_revs - 0.4, 0.0) * circle.period_days)

    def burn_of(values: np.ndarray) -> Burn:
        return Burn(epoch, (0.0, *values[1:]), at=values[0] % 360, finite=True, split=parts)

    values, probes = np.array([place_deg, 0.0, side * size_m_s]), np.array([0.05, 1e-2, 1e-3 * size_m_s])
    return _Trial(burn_of, values, probes, end_days, _CLOSE_IN_PARTS)


def _corrected(propagator: RendezvousPropagator, trial: _Trial, goal: np.ndarray) -> Burn:
    """Newton's method on the three values, for the goal's plane and semi-major axis."""

    def miss(values: np.ndarray) -> np.ndarray:
        left = offset(goal, propagator.lasting([trial.end_days], [trial.burn_of(values)]).mean_equinoctial[0])
        return np.array([left[LOG_A], *left[PLANE]])

    best = solve(
        miss,
        trial.values,
        finite_differences(miss, trial.probes),
        tolerance=trial.close,
        max_iterations=15,
        step_rule=least_squares_step(trial.probes, rcond=1e-7),
    )
    return trial.burn_of(best.solution)
