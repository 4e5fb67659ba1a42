"""One burn that turns the plane, for any eccentricity, corrected until the mean elements have moved as asked."""

import math

import numpy as np

from longarc.ephemeris.time import to_iso
from longarc.maneuvers.errors import NoPlanError
from longarc.maneuvers.impulses import flown_plan
from longarc.maneuvers.node.formulas import DirectBurn, crossing_burns
from longarc.maneuvers.node.legs import Impulse
from longarc.maneuvers.node.offsets import GROWTH, TURN, offset, shifted
from longarc.maneuvers.node.trials import Lost, TrialPropagator
from longarc.propagator.model import elements
from longarc.propagator.model.elements import classical
from longarc.propagator.result import FlownPlan

_PROBES = np.array([1e-6, 1e-3, 1e-3])  # days, and m/s along and across the track
_EARLIEST_REVS = 0.01  # a crossing any sooner might turn out to be past


def direct_plan(
    propagator: TrialPropagator, shift_deg: float, delta_i_deg: float, within_days: float = math.inf
) -> FlownPlan:
    """The burn at the cheaper crossing of the planes that comes in time, or at the first if they cost the same."""
    a_km, e, i_deg, _, argp_deg, _ = classical(propagator.start)
    period_days = propagator.circle(propagator.start).period_days
    burns = crossing_burns(a_km, e, i_deg, argp_deg, shift_deg, delta_i_deg, propagator.gm_km3_s2)
    crossings = sorted(
        ((period_days * _revs_until(propagator.start, burn), burn) for burn in burns), key=lambda x: x[0]
    )
    in_time = [(days, burn) for days, burn in crossings if days + _EARLIEST_REVS * period_days <= within_days]
    if not in_time:
        needed_days = crossings[0][0] + 2 * _EARLIEST_REVS * period_days
        raise NoPlanError(f"the planes do not cross within {within_days:g} days. Allow {needed_days:.3g} or more.")
    days, burn = in_time[-1] if in_time[-1][1].delta_v_m_s < 0.999 * in_time[0][1].delta_v_m_s else in_time[0]

    end_days = days + _EARLIEST_REVS * period_days
    try:
        alone = propagator.row(end_days)
        impulse = _corrected(
            propagator, Impulse(days, np.array(burn.dv_rtn_m_s)), end_days, shifted(alone, shift_deg, 0, 0, delta_i_deg)
        )
        result = propagator.whole(np.union1d(np.linspace(0, end_days, 50), [impulse.days]), [impulse])
        other = propagator.by_other_method
        other_shift_deg = classical(other.row(end_days, [impulse]))[3] - classical(other.row(end_days))[3]
    except Lost as lost:
        raise NoPlanError(f"the orbit does not last until the planes cross: {lost}") from None
    after, before = np.array(classical(result._mean[-1])), np.array(classical(alone))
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
    return flown_plan([event.burn for event in result.events if event.burn], result, "direct", achieved, notes)


def _revs_until(row: np.ndarray, burn: DirectBurn) -> float:
    _, e, _, _, argp_deg, anomaly_deg = classical(row)
    anomaly_rad = elements.mean_longitude(np.array(e), np.array(0.0), np.radians(burn.latitude_deg - argp_deg))
    return (float(anomaly_rad) / math.tau - anomaly_deg / 360 - _EARLIEST_REVS) % 1 + _EARLIEST_REVS


def _corrected(propagator: TrialPropagator, impulse: Impulse, end_days: float, goal: np.ndarray) -> Impulse:
    """Newton's method on the burn's date and its two parts, for the goal's plane and semi-major axis."""

    def kick_of(values: np.ndarray) -> Impulse:
        return Impulse(float(np.clip(values[0], 0.0, end_days - 1e-6)), np.array([0.0, *values[1:]]))

    def miss(values: np.ndarray) -> np.ndarray:
        left = offset(goal, propagator.row(end_days, [kick_of(values)]))
        return np.array([left[GROWTH], *left[TURN]])

    values = np.array([impulse.days, *impulse.dv_rtn_m_s[1:]])
    left = miss(values)
    for _ in range(6):
        slopes = np.transpose([miss(values + probe) - left for probe in np.diag(_PROBES)])
        trial = values - _PROBES * np.linalg.lstsq(slopes, left, rcond=1e-7)[0]
        if np.linalg.norm(trial_left := miss(trial)) >= np.linalg.norm(left):
            break
        values, left = trial, trial_left
        if np.linalg.norm(left) < 1e-9:
            break
    return kick_of(values)
