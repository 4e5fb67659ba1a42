"""Disposal by resonance: a small push, after which the Sun and Moon raise e until perigee meets the air."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from functools import partial
from typing import Any

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.core.errors import InputError, positive, within
from longarc.core.progress import Progress, Stages
from longarc.ephemeris.time import check_in_ephemeris, to_iso
from longarc.maneuvers.apsides.transfer import ApsidesCase
from longarc.maneuvers.navigation import closed_loop as loop
from longarc.maneuvers.navigation.engine import Engine, flights_of, made_by, shown_flight, without_thrust
from longarc.maneuvers.navigation.resonant_search import Found, Pairs, Search, direct_m_s, steps
from longarc.maneuvers.navigation.shells import orbit_figures, outlines_after_burns
from longarc.maneuvers.targeting.dispersions import (
    ERROR_SAMPLES,
    NEIGHBOUR_BURN_SIGMA,
    REQUIRED_SUCCESS_RATE,
    BurnErrorTally,
    reenters_robustly,
)
from longarc.maneuvers.targeting.errors import NoPlanError
from longarc.maneuvers.targeting.timing import ellipse_of, period_days
from longarc.maneuvers.targeting.trial import propagated_plan, step_events
from longarc.propagator.events.detection import angle_past
from longarc.propagator.model.burns import Burn, Step
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit
from longarc.propagator.orbits.states import State
from longarc.propagator.regions import stays
from longarc.propagator.result import PropagatedPlan, Result
from longarc.propagator.shells import SHELLS

LONGEST_WAIT_YEARS = 10.0
DEFAULT_SIGMA = 0.01
_SCOUTS_NOW, _SCOUTS_LATER = 24, 48
_WORTH_WAITING = 0.95  # a later date must bring the cost down to this share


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
    engine: Engine | None = None,
    progress: Progress | None = None,
) -> PropagatedPlan:
    """The least ΔV found that brings re-entry within `within_years` of the epoch, in spite of errors in the burns.

    The burns may wait up to `wait_years`: by default ten years, or a quarter of the time if that is less. A plan that
    waits has the one that burns at once as its alternative. With `closed_loop` the burns begin at once, and more
    follow to hold 2ω + Ω within 270° ± 15° until re-entry.
    """
    case, years = ApsidesCase.checked(orbit, craft, forces), positive("within_years", within_years)
    check_in_ephemeris("the end of within_years", orbit.tt_days + years * YEAR_DAYS)
    wait_years = (
        min(LONGEST_WAIT_YEARS, years / 4) if wait_years is None else within("wait_years", wait_years, 0, years)
    )
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed must be a whole number, zero or more, not {seed!r}.", field="seed")
    coast, flights = shown_flight(case, [], years), flights_of(case)
    if coast.reentry_days is not None and reenters_robustly(flights, [], years * YEAR_DAYS):
        return _plan([], coast, {}, ["The orbit already complies, and no burn is needed."])
    if coast.final.days < 2 * period_days(ellipse_of(coast.state_at(0))):
        raise NoPlanError(f"the forecast ends on {coast.final.epoch:%Y-%m-%d %H:%M}, too soon to burn and come down.")
    if closed_loop:
        plan = _closed_loop_plan(case, coast, years, progress)
    else:
        sigma = (
            DEFAULT_SIGMA if burn_sigma is None else max(burn_sigma, NEIGHBOUR_BURN_SIGMA)
        )  # some margin against a skip
        plan = _open_loop_plan(case, coast, years, wait_years, sigma, np.random.default_rng(seed), progress)
        if engine and "reentry" in plan.achieved:
            plan = _by_engine(case, plan, engine, years, sigma, seed)
    plan = replace(plan, achieved={**plan.achieved, "within_years": years})
    if "reentry" not in plan.achieved:
        raise NoPlanError(
            f"no {'closed loop' if closed_loop else 'pair of burns'} was found that brings re-entry within {years:g} "
            f"years. In the nearest miss perigee comes down to {plan.achieved['lowest_perigee_km']:,.0f} km.",
            plan,
        )
    return without_thrust(case).affordable(plan)


def _open_loop_plan(
    case: ApsidesCase,
    coast: Result,
    years: float,
    wait_years: float,
    sigma: float,
    rng: np.random.Generator,
    progress: Progress | None,
) -> PropagatedPlan:
    within_days, wait_days = years * YEAR_DAYS, min(wait_years * YEAR_DAYS, float(coast.final.days))
    stages = Stages(progress, steps(_SCOUTS_NOW) + steps(_SCOUTS_LATER) * bool(wait_days) + 1)
    search = Search(flights_of(case), Pairs(coast, 0.0), within_days, sigma, rng)
    now = search.refined(search.scouted(_SCOUTS_NOW, stages), stages)
    plan = _searched_plan(case, now.burns, _tally(now, sigma), years)
    if wait_days:
        to_beat_m_s = _WORTH_WAITING * now.delta_v_m_s if now.share >= REQUIRED_SUCCESS_RATE else math.inf
        pairs = Pairs(coast, wait_days)
        search = Search(flights_of(case), pairs, within_days, sigma, rng)
        points = search.scouted(_SCOUTS_LATER, stages)
        later = search.refined(points, stages) if min(map(pairs.size_m_s, points)) < to_beat_m_s else now
        if (
            later is not now
            and later.delta_v_m_s < to_beat_m_s
            and later.share >= min(REQUIRED_SUCCESS_RATE, now.share)
        ):
            waited = _searched_plan(case, _tied_to_places(case, later.burns), _tally(later, sigma), years, plan)
            plan = waited if "reentry" in waited.achieved else plan
    stages.finish()
    return plan


def _tally(found: Found, sigma: float) -> BurnErrorTally:
    return BurnErrorTally(sigma, round(found.share * ERROR_SAMPLES), ERROR_SAMPLES)


def _by_engine(case: ApsidesCase, plan: Plan, engine: Engine, years: float, sigma: float, seed: int) -> PropagatedPlan:
    """The plan of impulses, as this engine makes it."""
    made = made_by(engine, case, plan.burns)
    tally = BurnErrorTally.of(partial(flights_of(case).reenters, days=years * YEAR_DAYS), made, sigma, seed)
    at_once = [_by_engine(case, other, engine, years, sigma, seed) for other in plan.alternatives]
    return _searched_plan(case, made, tally, years, *at_once)


def _tied_to_places(case: ApsidesCase, burns: list[Burn]) -> list[Burn]:
    """The same burns, made on reaching their places. Years ahead, the minute at which that happens is not known."""
    tied, before_days = [], 0.0
    for burn, event in zip(burns, step_events(flights_of(case).trial(burns, case.days_of(burns[-1]) + 1)), strict=True):
        lead_days = min(period_days(ellipse_of(event.state)) / 4, (event.days - before_days) / 2)
        place_deg = math.degrees(angle_past(0.0)(event.state)) % 360
        tied.append(Burn(burn.epoch - timedelta(days=lead_days), burn.dv_rtn_m_s, at=place_deg))
        before_days = event.days
    return tied


def _searched_plan(
    case: ApsidesCase, burns: Sequence[Step], tally: BurnErrorTally, years: float, at_once: Plan | None = None
) -> PropagatedPlan:
    result = shown_flight(case, burns, years)
    first = State(next(outlines_after_burns(result)).part(slice(1)))
    achieved = {**orbit_figures(first), "wait_years": step_events(result)[0].days / YEAR_DAYS}
    achieved |= {"in_time_share": tally.share, **tally.figures}
    notes = [tally.note("re-enter in time") + " Another seed may do better." * (tally.share < REQUIRED_SUCCESS_RATE)]
    if at_once:
        notes.append(
            f"The burns wait {achieved['wait_years']:.1f} years; made at once they would take "
            f"{at_once.delta_v_m_s:.1f} m/s. Plan again from a fresh orbit nearer the date."
        )
    return _plan(burns, result, achieved, notes, [at_once] if at_once else [])


def _closed_loop_plan(case: ApsidesCase, coast: Result, years: float, progress: Progress | None) -> PropagatedPlan:
    stages = Stages(progress, len(loop.SEED_ES) // loop.BATCH + 1)
    best = loop.best_loop(without_thrust(case), coast.state_at(0), years * YEAR_DAYS, stages)
    result = shown_flight(case, best.burns, years)
    stages.finish()
    notes = [
        f"Corrections that hold 2ω+Ω within 270° ± {loop.HALF_BAND_DEG:g}°: {best.corrections}. The craft must still "
        f"work on {best.burns[-1].epoch:%Y-%m-%d}. Each one is to be worked out again from the orbit as it then is."
    ]
    return _plan(best.burns, result, {"closed_loop": True, "corrections": best.corrections}, notes)


def _plan(
    burns: Sequence[Step],
    result: Result,
    figures: dict[str, Any],
    notes: list[str],
    alternatives: list[Plan] | None = None,
) -> PropagatedPlan:
    direct = direct_m_s(ellipse_of(result.state_at(0)), result.forces)
    achieved = dict[str, Any](lowest_perigee_km=result.trajectory.reach_km()[0])
    if result.reentry_days is not None:
        date = to_iso(result.orbit.tt_days + result.reentry_days)
        achieved = {"reentry": date, "reentry_years": result.reentry_days / YEAR_DAYS}
    shells_days = sum(stay.days for stay in stays(result.trajectory.outlines(), SHELLS).values())
    achieved |= {**figures, "direct_reentry_m_s": direct, "in_shells_years": shells_days / YEAR_DAYS}
    achieved |= {f"in_{name}_days": result.regions[name].days for name in ("leo", "geo")}
    if result.delta_v_m_s > 0.8 * direct:
        notes = [*notes, f"This gains little or nothing: one burn of {direct:,.0f} m/s re-enters directly."]
    return replace(propagated_plan(burns, result, "resonant", achieved, notes), alternatives=tuple(alternatives or ()))
