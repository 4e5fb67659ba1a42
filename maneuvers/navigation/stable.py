"""The cheapest graveyard whose eccentricity stays small, clear of the navigation shells.

[1] would put 2ω + Ω near 90°. That suits inclinations near 56°, but a graveyard close to a shell needs the start more
exactly, so it is solved for. While e is small its vector moves linearly, and three forecasts give its history from
any start. The bound on e and the cost of the burns are both convex in that start, so each a has one best start.

[1] Change of perigee argument of medium Earth orbit with constant semi-major axis and different eccentricity, Trudy
    MAI, article 183447 (in Russian; its authors and year could not be confirmed).
[2] Kelley, The cutting-plane method for solving convex programs, J. SIAM 8 (1960).
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM, YEAR_DAYS
from longarc.core.errors import InputError, positive
from longarc.core.parallel.map import in_threads
from longarc.core.progress import Progress, Stages
from longarc.ephemeris.time import check_in_ephemeris
from longarc.maneuvers.apsides.transfer import ApsidesCase, corrected
from longarc.maneuvers.navigation.engine import Engine, flights_of, made_by, shown_flight, without_thrust
from longarc.maneuvers.navigation.shells import Placement, orbit_figures, outlines_after_burns, stays_after_burns
from longarc.maneuvers.targeting.dispersions import DESIGN_SIGMAS, REQUIRED_SUCCESS_RATE, BurnErrorTally
from longarc.maneuvers.targeting.errors import NoPlanError
from longarc.maneuvers.targeting.formulas import Ellipse, exact_two_burns, propellant_kg
from longarc.maneuvers.targeting.timing import ellipse_of, period_days
from longarc.maneuvers.targeting.trial import propagated_plan, steps_end_days
from longarc.propagator.model import elements
from longarc.propagator.model.burns import Burn, Step
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit, orbit_of_row
from longarc.propagator.orbits.states import State
from longarc.propagator.result import PropagatedPlan, Result
from longarc.propagator.shells import KEPT_CLEAR

SMALL_E = 0.02
TRIM_M_S = 0.05  # the graveyard must hold if its burns are out by this much
_MARGIN_KM = 8.0  # for the short-period motion, and for what passes between samples
_PROBE_E = 1e-6
_SAMPLE_DAYS = 30.0
_STEP_KM, _FARTHEST_KM = 20.0, 6000.0
_BATCH, _MAX_FLOWN = 8, 6
# Two like burns err together by 0.71 of what one of their total size would. More is allowed if too few flights pass.
_ALLOWANCES = (0.75, 1.1, 1.6)


class Graveyard(NamedTuple):
    """A start. `excess_e` is how far e would pass its bound, and is zero if it stays within it."""

    excess_e: float
    delta_v_m_s: float
    a_km: float
    e_vector: complex


class History(NamedTuple):
    """The eccentricity vector over the years, for a start at x + iy: `base + x * per_x + y * per_y`."""

    base: np.ndarray
    per_x: np.ndarray
    per_y: np.ndarray


def plan_stable(
    orbit: Orbit,
    craft: Spacecraft | None,
    *,
    forces: Forces | None,
    years: float = 200,
    placement: Placement | None = None,
    burn_sigma: float | None = None,
    seed: int = 0,
    engine: Engine | None = None,
    progress: Progress | None = None,
) -> PropagatedPlan:
    """Two burns, made at once, to the cheapest orbit that keeps clear of the four shells, LEO and GEO for `years`.

    Its e stays under 0.02. An orbit that is clear already needs no burn, unless its e grows by more than that.
    """
    case, years = ApsidesCase.checked(orbit, craft, forces), positive("years", years)
    check_in_ephemeris("the end of the graveyard's span", orbit.tt_days + years * YEAR_DAYS)
    placement = placement or Placement()
    coast = shown_flight(case, [], years)
    start = coast.state_at(0)
    unburned = _plan([], coast, years)
    if placement.allows(start.a_km, start.a_km) and _holds(unburned, start.e + SMALL_E, placement):
        return unburned
    offsets_km = _offsets_km(start.a_km, placement)
    # The transfer to the farthest graveyard is over by then, and the histories begin there.
    settled_days = 2 * period_days(ellipse_of(start).turned(0, _FARTHEST_KM))
    if years * YEAR_DAYS <= settled_days:
        raise InputError(
            f"years is {years:g}, which ends before the {settled_days:.1f} days that the burns may take.", field="years"
        )
    if coast.final.days <= settled_days:
        raise NoPlanError(f"the orbit ends on {coast.final.epoch:%Y-%m-%d}, before a graveyard could be reached.")
    stages, plans = Stages(progress, math.ceil(len(offsets_km) / _BATCH) + 2), list[PropagatedPlan]()
    for allowance in _ALLOWANCES:
        error_share = allowance * DESIGN_SIGMAS * (burn_sigma or 0.0)
        search = _Search(case, start, coast.state_at(settled_days), years, error_share, placement)
        plan = _first_that_holds(case, search, search.scan(offsets_km, stages), engine, years)
        plans.append(_tallied(case, plan, years, burn_sigma, seed, placement))
        if plans[-1].achieved.get("passing_share", 1.0) >= REQUIRED_SUCCESS_RATE:
            break
    stages.finish()
    return without_thrust(case).affordable(max(plans, key=lambda plan: plan.achieved.get("passing_share", 1.0)))


def _tallied(
    case: ApsidesCase, plan: Plan, years: float, sigma: float | None, seed: int, placement: Placement
) -> PropagatedPlan:
    """The plan, with the share of its flights that hold in spite of errors in the burns."""
    if not sigma:
        note = f"It allows only {TRIM_M_S:g} m/s of error in the burns. Trim the orbit after them, or give burn_sigma."
        return replace(plan, notes=(*plan.notes, note))

    assert plan.result is not None
    times = np.arange(years * YEAR_DAYS, steps_end_days(plan.result) + 2, -_SAMPLE_DAYS)[::-1]

    def holds(steps: list[Step]) -> bool:
        """On mean elements, with the search's own margin for what they leave out."""
        flight = flights_of(case).trajectory(steps, at_days=times)
        if flight.outcome != "completed":
            return False
        return bool(flight.e.max() <= min(_room_e(flight.a_km.min(), placement), _room_e(flight.a_km.max(), placement)))

    tally = BurnErrorTally.of(holds, plan.burns, sigma, seed)
    return replace(plan, achieved={**plan.achieved, **tally.figures}, notes=(*plan.notes, tally.note("stay clear")))


def _first_that_holds(
    case: ApsidesCase, search: "_Search", graveyards: list[Graveyard], engine: Engine | None, years: float
) -> PropagatedPlan:
    misses = []
    for graveyard in graveyards[:_MAX_FLOWN]:
        burns = search.burns_to(search.best_at(graveyard.a_km, about=graveyard.e_vector))
        steps = made_by(engine, case, burns) if engine else burns
        plan = _plan(steps, shown_flight(case, steps, years), years)
        if _holds(plan, SMALL_E, search.placement):
            if least_km := search.placement.min_clearance_km:
                return replace(plan, achieved={**plan.achieved, "min_clearance_km": least_km})
            return plan
        misses.append(plan)
    wanted = f"graveyard{search.placement.in_words(search.origin.a_km)}"
    if not misses:
        raise NoPlanError(f"there is no room for a {wanted} within {_FARTHEST_KM:,.0f} km of this orbit.")
    nearest = min(misses, key=lambda plan: plan.achieved["max_e"])
    raise NoPlanError(
        f"no {wanted} within {_FARTHEST_KM:,.0f} km stays clear, with e under {SMALL_E:g}, for {years:g} years. "
        f"In the nearest miss e reaches {nearest.achieved['max_e']:.3f}.",
        nearest,
    )


class _Search:
    def __init__(
        self, case: ApsidesCase, start: State, settled: State, years: float, error_share: float, placement: Placement
    ) -> None:
        """The graveyard must hold if its burns are out by `error_share` of their ΔV."""
        self._case, self._start, self._settled, self._error_share = case, start, settled, error_share
        self.origin = ellipse_of(start)
        self.placement = placement
        span_days = years * YEAR_DAYS - settled.days
        self._times = np.linspace(0, span_days, int(span_days / _SAMPLE_DAYS) + 2)

    def scan(self, offsets_km: list[float], stages: Stages) -> list[Graveyard]:
        """The best start at each change of a, best first. It goes outwards until the change alone costs too much."""
        found: list[Graveyard] = []
        for first in range(0, len(offsets_km), _BATCH):
            batch = offsets_km[first : first + _BATCH]
            least_m_s = self._delta_v_m_s(self.origin.a_km + abs(batch[0]), self.origin.e_vector)
            if found and min(found)[:2] < (0, least_m_s):
                break
            found += in_threads(self.best_at, [self.origin.a_km + offset_km for offset_km in batch])
            stages.next()
        if found:
            nearby_km = min(found).a_km + _STEP_KM * np.array([-4, -3, -2, -1, 1, 2, 3, 4]) / 5
            found += in_threads(self.best_at, nearby_km.tolist())
        return sorted(graveyard for graveyard in found if math.isfinite(graveyard.excess_e))

    def best_at(self, a_km: float, about: complex = 0j) -> Graveyard:
        """The best start with this a, from the motion linearised `about` a start."""
        history = self._history(a_km, about)
        if history is None:
            return Graveyard(math.inf, math.inf, a_km, about)
        error_e = 2 * self._error_share * self._delta_v_m_s(a_km, about) / self.origin.circular_speed_m_s
        trim_e = error_e + 2 * TRIM_M_S / self.origin.circular_speed_m_s
        room = _room_e(a_km, self.placement) - error_e - trim_e * np.hypot(np.abs(history.per_x), np.abs(history.per_y))
        e_vector, excess_e = cheapest_start(history, room, self.origin.e_vector, abs(a_km / self.origin.a_km - 1))
        return Graveyard(excess_e, self._delta_v_m_s(a_km, e_vector), a_km, e_vector)

    def burns_to(self, graveyard: Graveyard) -> list[Burn]:
        target = Ellipse(graveyard.a_km, graveyard.e_vector, self.origin.gm_km3_s2)

        def miss(burns: list[Burn]) -> tuple[float, complex]:
            reached = ellipse_of(flights_of(self._case).trial(burns, self._settled.days).final)
            return target.a_km - reached.a_km, target.e_vector - reached.e_vector

        start = flights_of(without_thrust(self._case)).trial((), 0.0).final
        return corrected(start, target, partial(exact_two_burns, self.origin), miss)

    def _delta_v_m_s(self, a_km: float, e_vector: complex) -> float:
        target = Ellipse(a_km, e_vector, self.origin.gm_km3_s2)
        return sum(impulse.delta_v_m_s for impulse in exact_two_burns(self.origin, target))

    def _history(self, a_km: float, about: complex) -> History | None:
        """None if the orbit does not last."""
        middle, along_x, along_y = (self._e_vectors(a_km, about + step) for step in (0, _PROBE_E, 1j * _PROBE_E))
        if min(len(middle), len(along_x), len(along_y)) < len(self._times):
            return None
        per_x, per_y = (along_x - middle) / _PROBE_E, (along_y - middle) / _PROBE_E
        return History(middle - about.real * per_x - about.imag * per_y, per_x, per_y)

    def _e_vectors(self, a_km: float, e_vector: complex) -> np.ndarray:
        case, row = self._case, self._settled.mean_equinoctial.copy()
        row[[elements.A, elements.K, elements.H]] = a_km, e_vector.real, e_vector.imag
        orbit = orbit_of_row(case.orbit.tt_days + self._settled.days, row, True)
        craft = self._craft_after(self._delta_v_m_s(a_km, 0j))
        rows = (
            replace(flights_of(case).coarse, orbit=orbit, craft=craft)
            .trajectory((), at_days=self._times)
            .mean_equinoctial
        )
        return rows[:, elements.K] + 1j * rows[:, elements.H]

    def _craft_after(self, delta_v_m_s: float) -> Spacecraft:
        """The craft, lighter by its propellant, so that sunlight pushes it as it will in the graveyard."""
        dynamics = self._start.dynamics
        return dynamics.craft_at(dynamics.start_mass - (propellant_kg(dynamics.craft, delta_v_m_s) or 0.0))


def cheapest_start(history: History, room: np.ndarray, now: complex, free_e: float) -> tuple[complex, float]:
    """The start nearest to `now` whose e stays within `room`, and by how much it fails to, if none does.

    A move of up to `free_e` comes free with the change of a [1], and is spent on keeping clear. Each round of the
    linear programme adds the tangents at its worst breaches [2]. Its unknowns are x, y, the move, the greatest e less
    the room, and that again where it is above zero, all in thousandths.
    """
    from scipy.optimize import linprog

    rows, limits = [[0.0, 0.0, 0.0, 1.0, -1.0]], [0.0]
    bounds = [(-1e3 * SMALL_E, 1e3 * SMALL_E)] * 2 + [(1e3 * free_e, None), (-1e3 * SMALL_E, None), (0, None)]
    for _ in range(60):
        x, y, move, over, excess = linprog([0, 0, 1, 1e-3, 1e3], rows, limits, bounds=bounds).x / 1e3
        start, vectors = complex(x, y), history.base + x * history.per_x + y * history.per_y
        worst = int(np.argmax(np.abs(vectors) - room))
        if max(abs(vectors[worst]) - room[worst] - over, abs(start - now) - move) < 5e-6:
            break
        outward, away = cmath.rect(1, -cmath.phase(vectors[worst])), cmath.rect(1, cmath.phase(start - now))
        rows.append([(outward * history.per_x[worst]).real, (outward * history.per_y[worst]).real, 0, -1, 0])
        limits.append(1e3 * (room[worst] - (outward * history.base[worst]).real))
        rows.append([away.real, away.imag, -1, 0, 0])
        limits.append(1e3 * (now * away.conjugate()).real)
    return start, excess if excess > 1e-9 else 0.0


def _room_e(a_km: float, placement: Placement) -> float:
    """The greatest eccentricity that an orbit of this size may reach. It is negative within a shell."""
    altitude_km = a_km - EARTH_RADIUS_KM
    gap_km = min(max(altitude_km - shell.highest_km, shell.lowest_km - altitude_km) for shell in KEPT_CLEAR.values())
    return min(gap_km - placement.min_clearance_km, SMALL_E * a_km) / a_km - _MARGIN_KM / a_km


def _offsets_km(a_km: float, placement: Placement) -> list[float]:
    """The changes of a to try, smallest first. The steps lengthen where a few km no longer matter to the cost."""
    sizes_km = [_STEP_KM]
    while sizes_km[-1] < _FARTHEST_KM / 1.03:
        sizes_km.append(max(sizes_km[-1] + _STEP_KM, sizes_km[-1] * 1.03))
    offsets_km = [0.0, *(sign * size_km for size_km in sizes_km for sign in (1, -1))]
    return [
        offset_km
        for offset_km in offsets_km
        if placement.allows(a_km, a_km + offset_km) and _room_e(a_km + offset_km, placement) > 0
    ]


def _holds(plan: Plan, most_e: float, placement: Placement) -> bool:
    figures = plan.achieved
    is_clear = figures["clearance_km"] >= placement.min_clearance_km
    return figures["outcome"] == "completed" and is_clear and figures["max_e"] <= most_e


def _plan(burns: Sequence[Step], result: Result, years: float) -> PropagatedPlan:
    outlines = list(outlines_after_burns(result))
    first = State(outlines[0].part(slice(1)))
    clearances_km = {name: stay.clearance_km for name, stay in stays_after_burns(result).items()}
    closest = min(clearances_km, key=lambda name: clearances_km[name])
    max_e = max(float(elements.eccentricity(outline.mean()).max()) for outline in outlines)
    achieved = {
        "outcome": result.outcome,
        "span_years": years,
        **orbit_figures(first),
        "delta_a_km": first.a_km - result.state_at(0).a_km,
        "max_e": max_e,
        "clearance_km": clearances_km[closest],
        "closest_to": closest,
    }
    gap_km = clearances_km[closest]
    passing = f"comes no nearer than {gap_km:,.0f} km to" if gap_km >= 0 else f"reaches {-gap_km:,.0f} km into"
    notes = [f"In {years:g} years e reaches {max_e:.4f}, and the orbit {passing} the {closest} shell."]
    if not burns:
        notes.insert(0, "The orbit already complies, and no burn is needed.")
    return propagated_plan(burns, result, "stable", achieved, notes)
