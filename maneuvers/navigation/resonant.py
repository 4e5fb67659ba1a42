"""Resonant disposal: small burns, after which the Sun and Moon raise the eccentricity until the spacecraft re-enters.

The open-loop plan is one pair of burns, found by `resonant_search`. The closed loop of [1] is an event handler that
rotates the line of apsides back whenever the resonant angle 2ω + Ω leaves 270° ± 15°.

[1] Change of perigee argument of medium Earth orbit with constant semi-major axis and different eccentricity, Trudy
    MAI, article 183447 (in Russian; its authors and year could not be confirmed).
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM, YEAR_DAYS
from longarc.core.errors import InputError, positive, within
from longarc.core.parallel.map import in_threads
from longarc.core.progress import Progress, Stages
from longarc.ephemeris.time import check_in_ephemeris, to_iso
from longarc.maneuvers.navigation.resonant_search import (
    RESONANT_ANGLE_DEG,
    BurnPairSpace,
    ResonantSearch,
    resonant_perigee_rad,
    stage_count,
)
from longarc.maneuvers.navigation.stable import orbit_figures
from longarc.maneuvers.targeting.dispersions import (
    NEIGHBOUR_BURN_SIGMA,
    REQUIRED_SUCCESS_RATE,
    BurnErrorTally,
    reenters_robustly,
)
from longarc.maneuvers.targeting.engine import check_propellant
from longarc.maneuvers.targeting.errors import NoPlanError
from longarc.maneuvers.targeting.formulas import NEAR_CIRCULAR_E, Ellipse, exact_two_burns, one_burn_minima
from longarc.maneuvers.targeting.scheduler import BurnScheduler
from longarc.maneuvers.targeting.timing import dated, ellipse_of, period_days, triggered_by_location
from longarc.maneuvers.targeting.trial import (
    TrialPropagator,
    direct_reentry_m_s,
    propagated_plan,
    segments_after_steps,
    step_events,
)
from longarc.propagator.events.hook import STOP, Hook
from longarc.propagator.model.burns import Burn, Step
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit
from longarc.propagator.orbits.states import State, States
from longarc.propagator.regions import SHELLS, stays
from longarc.propagator.result import PropagatedPlan, Result

MAX_WAIT_YEARS = 10.0
DEFAULT_SIGMA = 0.01
_COARSE_SEARCHES_NOW, _COARSE_SEARCHES_LATER = 24, 48  # for immediate burns, and for burns that wait
_WORTH_WAITING = 0.95  # a later date must reduce the ΔV to this fraction

_HALF_BAND_DEG = 15.0
# [1] returns the angle to the band's far edge. From there the Moon's monthly oscillation would trigger the hook again
# at once, so a correction stops this far past the centre.
_OVERSHOOT_DEG = 10.0
_MAX_CORRECTIONS = 200
_INITIAL_ECCENTRICITIES = np.geomspace(0.002, 0.6, 32).tolist()
_MIN_INITIAL_PERIGEE_KM = 500.0
_BATCH = 4


def plan_resonant(
    orbit: Orbit,
    craft: Spacecraft | None,
    *,
    forces: Forces | None,
    within_years: float,
    closed_loop: bool = False,
    wait_years: float | None = None,
    seed: int = 1,
    burn_sigma: float | None = None,
    scheduler: BurnScheduler | None = None,
    progress: Progress | None = None,
) -> PropagatedPlan:
    """Plan the smallest ΔV found after which lunisolar resonance raises the eccentricity until re-entry.

    Re-entry must be within `within_years` of the epoch, despite burn execution errors.

    The burns may wait up to `wait_years`: by default ten years, or a quarter of the time allowed if that is less. A
    plan that waits has the plan with immediate burns as its alternative. With `closed_loop` the first burns are
    immediate, and more follow to keep 2ω + Ω within 270° ± 15° until re-entry. The burns are impulses unless a
    `scheduler` is given to convert those of the open loop.
    """
    propagator = TrialPropagator.checked(orbit, craft, forces)
    years = positive("within_years", within_years)
    check_in_ephemeris("the end of within_years", orbit.tt_days + years * YEAR_DAYS)
    wait_years = min(MAX_WAIT_YEARS, years / 4) if wait_years is None else within("wait_years", wait_years, 0, years)
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed must be a whole number, zero or more, not {seed!r}.", field="seed")
    coast = propagator.trajectory(years=years)
    if coast.reentry_days is not None and reenters_robustly(propagator, [], years * YEAR_DAYS):
        return _plan([], coast, {}, ["The orbit already complies, and no burn is needed."])
    if coast.final.days < 2 * period_days(ellipse_of(coast.state_at(0))):
        raise NoPlanError(f"the propagation ends on {coast.final.epoch:%Y-%m-%d %H:%M}, too soon to burn and re-enter.")
    if closed_loop:
        plan = _closed_loop_plan(propagator, coast, years, progress)
    else:
        # Some margin is always kept, against a trajectory that skips out of the atmosphere.
        sigma = DEFAULT_SIGMA if burn_sigma is None else max(burn_sigma, NEIGHBOUR_BURN_SIGMA)
        plan = _open_loop_plan(propagator, coast, years, wait_years, sigma, np.random.default_rng(seed), progress)
        if scheduler and "reentry" in plan.achieved:
            plan = _with_engine(propagator, plan, scheduler, years, sigma, seed)
    plan = replace(plan, achieved={**plan.achieved, "within_years": years})
    if "reentry" not in plan.achieved:
        raise NoPlanError(
            f"no {'closed loop' if closed_loop else 'pair of burns'} was found that causes re-entry within {years:g} "
            "years. In the plan that comes closest, the lowest perigee is "
            f"{plan.achieved['lowest_perigee_km']:,.0f} km.",
            plan,
        )
    return check_propellant(plan, propagator.craft)


def _open_loop_plan(
    propagator: TrialPropagator,
    coast: Result,
    years: float,
    wait_years: float,
    sigma: float,
    rng: np.random.Generator,
    progress: Progress | None,
) -> PropagatedPlan:
    """Search for the best immediate pair of burns, then for a later pair that saves enough to justify the wait."""
    within_days = years * YEAR_DAYS
    wait_days = min(wait_years * YEAR_DAYS, float(coast.final.days))
    later_stages = stage_count(_COARSE_SEARCHES_LATER) if wait_days else 0
    stages = Stages(progress, stage_count(_COARSE_SEARCHES_NOW) + later_stages + 1)
    search = ResonantSearch(propagator, BurnPairSpace(coast, 0.0), within_days, sigma, rng)
    now = search.refined(search.coarse_candidates(_COARSE_SEARCHES_NOW, stages), stages)
    plan = _pair_plan(propagator, now.burns, now.tally, years)
    if wait_days:
        to_beat_m_s = _WORTH_WAITING * now.delta_v_m_s if now.tally.share >= REQUIRED_SUCCESS_RATE else math.inf
        space = BurnPairSpace(coast, wait_days)
        search = ResonantSearch(propagator, space, within_days, sigma, rng)
        points = search.coarse_candidates(_COARSE_SEARCHES_LATER, stages)
        if min(map(space.size_m_s, points)) < to_beat_m_s:
            later = search.refined(points, stages)
            if later.delta_v_m_s < to_beat_m_s and later.tally.share >= min(REQUIRED_SUCCESS_RATE, now.tally.share):
                through_burns = propagator.trial(later.burns, propagator.days_to(later.burns[-1]) + 1)
                burns = triggered_by_location(later.burns, through_burns, propagator.orbit.epoch)
                delayed = _pair_plan(propagator, burns, later.tally, years, plan)
                plan = delayed if "reentry" in delayed.achieved else plan
    stages.finish()
    return plan


def _with_engine(
    propagator: TrialPropagator, plan: Plan, scheduler: BurnScheduler, years: float, sigma: float, seed: int
) -> PropagatedPlan:
    """Convert an impulsive plan and its alternative to the scheduler's kind of burn, and test burn errors again."""
    steps = scheduler.equivalent_to(plan.burns)
    tally = BurnErrorTally.of(partial(propagator.reenters, days=years * YEAR_DAYS), steps, sigma, seed)
    immediate = [_with_engine(propagator, other, scheduler, years, sigma, seed) for other in plan.alternatives]
    return _pair_plan(propagator, steps, tally, years, *immediate)


def _pair_plan(
    propagator: TrialPropagator,
    burns: Sequence[Step],
    tally: BurnErrorTally,
    years: float,
    immediate: Plan | None = None,
) -> PropagatedPlan:
    """Build the resonant disposal plan for one pair of burns with no later corrections.

    If the burns are delayed, `immediate` is the best plan that burns at once.
    """
    result = propagator.trajectory(burns, years=years)
    first = State(next(segments_after_steps(result)).part(slice(1)))
    achieved = {**orbit_figures(first), "wait_years": step_events(result)[0].days / YEAR_DAYS}
    achieved |= {"in_time_share": tally.share, **tally.figures}
    notes = [tally.note("re-enter in time")]
    if tally.share < REQUIRED_SUCCESS_RATE:
        notes[0] += " Another seed may do better."
    if immediate:
        notes.append(
            f"The burns are {achieved['wait_years']:.1f} years after the start; immediate burns would take "
            f"{immediate.delta_v_m_s:.1f} m/s. Plan again from a fresh orbit nearer the date."
        )
    return _plan(burns, result, achieved, notes, [immediate] if immediate else [])


class _ClosedLoopRun(NamedTuple):
    """One propagation with correction burns that maintain the lunisolar resonance.

    `cost` is its ΔV in m/s, or its lowest perigee altitude in km if it misses the re-entry deadline.
    """

    is_late: bool
    cost: float
    corrections: int
    burns: list[Burn]


def _closed_loop_plan(
    propagator: TrialPropagator, coast: Result, years: float, progress: Progress | None
) -> PropagatedPlan:
    """Plan a resonant disposal with correction burns that maintain the resonance, trying many initial eccentricities.

    The cheapest run that re-enters in time is chosen, or the one with the lowest perigee if none does.
    """
    start = coast.state_at(0)
    stages = Stages(progress, len(_INITIAL_ECCENTRICITIES) // _BATCH + 1)
    eccentricities = [
        e for e in _INITIAL_ECCENTRICITIES if start.a_km * (1 - e) > EARTH_RADIUS_KM + _MIN_INITIAL_PERIGEE_KM
    ] or _INITIAL_ECCENTRICITIES[:1]
    run_from = partial(_run_closed_loop, propagator, start, years * YEAR_DAYS)
    runs: list[_ClosedLoopRun] = []
    for first in range(0, len(eccentricities), _BATCH):
        runs += in_threads(run_from, eccentricities[first : first + _BATCH])
        stages.next()
    best = min(runs, key=lambda run: (run.is_late, run.cost))
    result = propagator.trajectory(best.burns, years=years)
    stages.finish()
    notes = [
        f"Corrections that keep 2ω+Ω within 270° ± {_HALF_BAND_DEG:g}°: {best.corrections}. The spacecraft must still "
        f"be operational on {best.burns[-1].epoch:%Y-%m-%d}. Recompute each correction from the orbit of its date."
    ]
    return _plan(best.burns, result, {"closed_loop": True, "corrections": best.corrections}, notes)


def _run_closed_loop(propagator: TrialPropagator, start: State, within_days: float, initial_e: float) -> _ClosedLoopRun:
    """Propagate a resonant disposal with correction burns that keep the angle 2ω + Ω within 270° ± 15°.

    The first burns set the eccentricity to `initial_e` and the angle to 270°, with the semi-major axis unchanged.
    """
    origin = ellipse_of(start)
    direction = cmath.rect(1, resonant_perigee_rad(start))
    e_vector = min(initial_e * direction, -initial_e * direction, key=lambda vector: abs(vector - origin.e_vector))
    initial = dated(start, exact_two_burns(origin, Ellipse(origin.a_km, e_vector, origin.gm_km3_s2)))
    corrections: list[list[Burn]] = []

    def correct(state: State) -> object:
        if state.days <= propagator.days_to((corrections[-1] if corrections else initial)[-1]):
            return None  # the angle is changing between the two burns of a pair
        if len(corrections) >= _MAX_CORRECTIONS:
            return STOP
        corrections.append(_correction(state))
        return corrections[-1]

    def outside_band_deg(states: States) -> np.ndarray:
        return np.asarray(np.abs(_angle_error_deg(states)) - _HALF_BAND_DEG)

    def make_hooks() -> list[Hook]:
        corrections.clear()
        return [Hook(outside_band_deg, correct, direction=1, name="2ω+Ω leaves its band")]

    result = propagator.trajectory(initial, at_days=[within_days], make_hooks=make_hooks)
    burns = [event.burn for event in result.events if isinstance(event.burn, Burn)]
    is_late = result.reentry_days is None
    cost = result.trajectory.reach_km()[0] if is_late else result.delta_v_m_s
    return _ClosedLoopRun(is_late, cost, len(corrections), burns)


def _angle_error_deg(states: States | State) -> np.ndarray | float:
    """The resonant angle 2ω + Ω minus 270°, from -180° to 180°."""
    return (2 * states.argp_deg + states.raan_deg - RESONANT_ANGLE_DEG + 180) % 360 - 180


def _correction(state: State) -> list[Burn]:
    """The burns that rotate the line of apsides to bring the resonant angle 2ω + Ω back to 10° past 270°.

    There are two while the orbit is near-circular, and later one that also lowers the semi-major axis [1].
    """
    error_deg = float(_angle_error_deg(state))
    ellipse = ellipse_of(state)
    rotation_rad = -math.radians(error_deg + math.copysign(_OVERSHOOT_DEG, error_deg)) / 2
    if ellipse.e <= NEAR_CIRCULAR_E:
        return dated(state, exact_two_burns(ellipse, ellipse.turned(rotation_rad)))
    return dated(state, [one_burn_minima(ellipse, rotation_rad)["lowering"]])


def _plan(
    burns: Sequence[Step],
    result: Result,
    figures: dict[str, Any],
    notes: list[str],
    alternatives: Sequence[Plan] = (),
) -> PropagatedPlan:
    """Build the resonant disposal plan for a trajectory, with its re-entry date.

    It also reports the time spent in the protected regions and in the navigation constellations' altitude bands.
    """
    direct_m_s = direct_reentry_m_s(ellipse_of(result.state_at(0)), result.forces)
    achieved: dict[str, Any]
    if result.reentry_days is None:
        achieved = {"lowest_perigee_km": result.trajectory.reach_km()[0]}
    else:
        date = to_iso(result.orbit.tt_days + result.reentry_days)
        achieved = {"reentry": date, "reentry_years": result.reentry_days / YEAR_DAYS}
    shells_days = sum(stay.days for stay in stays(result.trajectory.outlines(), SHELLS).values())
    achieved |= {**figures, "direct_reentry_m_s": direct_m_s, "in_shells_years": shells_days / YEAR_DAYS}
    achieved |= {f"in_{name}_days": result.regions[name].days for name in ("leo", "geo")}
    if result.delta_v_m_s > 0.8 * direct_m_s:
        notes = [*notes, f"This plan gains little or nothing: one burn of {direct_m_s:,.0f} m/s re-enters directly."]
    return replace(propagated_plan(burns, result, "resonant", achieved, notes), alternatives=tuple(alternatives))
