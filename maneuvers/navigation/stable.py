"""The cheapest graveyard orbit whose eccentricity stays small, so that it avoids the navigation constellations.

A shell is the band of altitudes within 300 km of GLONASS, GPS, BeiDou or Galileo. An orbit is clear if it stays outside
every shell and the LEO and GEO protected regions.

Reference [1] would put 2ω + Ω near 90°. That suits inclinations near 56°, but a graveyard close to a shell needs a more
exact initial eccentricity vector, so it is solved for. While e is small the vector's motion is linear, and three
propagations give its history from any initial value. The bound on e and the cost of the burns are both convex in that
value, so each semi-major axis has one best initial vector.

[1] Change of perigee argument of medium Earth orbit with constant semi-major axis and different eccentricity, Trudy
    MAI, article 183447 (in Russian; its authors and year could not be confirmed).
[2] Kelley, The cutting-plane method for solving convex programs, J. SIAM 8 (1960).
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM, YEAR_DAYS
from longarc.core.errors import InputError, positive
from longarc.core.parallel.map import in_threads
from longarc.core.progress import Progress, Stages
from longarc.ephemeris.time import check_in_ephemeris
from longarc.maneuvers.targeting.corrector import Attempt, correct_aim, ellipse_attempt, move_ellipse
from longarc.maneuvers.targeting.dispersions import DESIGN_SIGMAS, REQUIRED_SUCCESS_RATE, BurnErrorTally
from longarc.maneuvers.targeting.engine import check_propellant
from longarc.maneuvers.targeting.errors import NoPlanError
from longarc.maneuvers.targeting.formulas import Ellipse, exact_two_burns, propellant_kg
from longarc.maneuvers.targeting.scheduler import BurnScheduler
from longarc.maneuvers.targeting.timing import dated, ellipse_of, period_days
from longarc.maneuvers.targeting.trial import TrialPropagator, propagated_plan, segments_after_steps, steps_end_days
from longarc.propagator.model import elements
from longarc.propagator.model.burns import Burn, Step
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit, orbit_from_equinoctial
from longarc.propagator.orbits.states import State
from longarc.propagator.regions import KEPT_CLEAR, NAVIGATION_ALTITUDES_KM, stays
from longarc.propagator.result import PropagatedPlan, Result

SMALL_E = 0.02
TRIM_M_S = 0.05  # the graveyard must stay clear even if its burns are in error by this much
_MARGIN_KM = 8.0  # for the short-period motion, and for the motion between samples
_DIFFERENCE_E = 1e-6  # the finite-difference step in the eccentricity vector
_SAMPLE_DAYS = 30.0
_STEP_KM, _FARTHEST_KM = 20.0, 6000.0  # of the scan in semi-major axis
_BATCH = 8
_MAX_VERIFIED = 6  # candidates that are propagated for the whole span
_TOLERANCE = 1e-9  # of the transfer, in e and in the relative error of a
_MAX_CORRECTIONS = 40
# Two equal burns with independent errors have 0.71 of the error of one burn of their total size. The larger factors
# are tried in turn if too few Monte Carlo samples stay clear.
_ERROR_FACTORS = (0.75, 1.1, 1.6)

Side = Literal["either", "above", "below"]


class GraveyardPlacement(NamedTuple):
    """The constraints on where a graveyard orbit may lie among the navigation constellations.

    `side` is above or below the constellation nearest to the initial orbit. `min_clearance_km` is the distance to keep
    from every constellation's altitude band.
    """

    side: Side = "either"
    min_clearance_km: float = 0.0

    def allows(self, start_a_km: float, a_km: float) -> bool:
        """Whether a graveyard of semi-major axis `a_km` is on the requested side of the nearest constellation."""
        is_above = a_km - EARTH_RADIUS_KM > NAVIGATION_ALTITUDES_KM[_nearest_shell(start_a_km)]
        return self.side == "either" or is_above == (self.side == "above")

    def in_words(self, start_a_km: float) -> str:
        """The constraints, as a phrase to follow the word "graveyard"."""
        side = "" if self.side == "either" else f" {self.side} the {_nearest_shell(start_a_km)} shell"
        return f"{side} with {self.min_clearance_km:g} km of clearance" if self.min_clearance_km else side


class GraveyardCandidate(NamedTuple):
    """A candidate graveyard orbit, by its initial semi-major axis and eccentricity vector, with the ΔV to reach it.

    `excess_e` is how far the eccentricity would grow beyond the largest allowed, or zero. Better candidates sort first.
    """

    excess_e: float
    delta_v_m_s: float
    a_km: float
    e_vector: complex


class EccentricityHistory(NamedTuple):
    """The eccentricity vector at each sample time, for an initial value x + iy: `base + x * per_x + y * per_y`."""

    base: np.ndarray
    per_x: np.ndarray
    per_y: np.ndarray


def plan_stable(
    orbit: Orbit,
    craft: Spacecraft | None,
    *,
    forces: Forces | None,
    years: float = 200,
    placement: GraveyardPlacement | None = None,
    burn_sigma: float | None = None,
    seed: int = 0,
    scheduler: BurnScheduler | None = None,
    progress: Progress | None = None,
) -> PropagatedPlan:
    """Plan two immediate burns to the cheapest graveyard orbit that avoids the navigation constellations for `years`.

    The orbit stays outside the altitude bands of GLONASS, GPS, BeiDou and Galileo and the LEO and GEO protected
    regions, and its eccentricity stays under 0.02. An orbit that already avoids them needs no burn, unless its
    eccentricity grows by more than that. The burns are impulses unless a `scheduler` is given to convert them.
    """
    propagator = TrialPropagator.checked(orbit, craft, forces)
    years = positive("years", years)
    check_in_ephemeris("the end of the graveyard's span", orbit.tt_days + years * YEAR_DAYS)
    placement = placement or GraveyardPlacement()
    coast = propagator.trajectory(years=years)
    start = coast.state_at(0)
    without_burns = _plan([], coast, years)
    if placement.allows(start.a_km, start.a_km) and _stays_clear(without_burns, start.e + SMALL_E, placement):
        return without_burns
    offsets_km = _offsets_km(start.a_km, placement)
    # The eccentricity histories begin once even the transfer to the farthest graveyard would be over.
    settled_days = 2 * period_days(ellipse_of(start).turned(0, _FARTHEST_KM))
    if years * YEAR_DAYS <= settled_days:
        raise InputError(
            f"years is {years:g}, which ends before the {settled_days:.1f} days that the burns may take.", field="years"
        )
    if coast.final.days <= settled_days:
        raise NoPlanError(f"the trajectory ends on {coast.final.epoch:%Y-%m-%d}, before a graveyard could be reached.")
    stages = Stages(progress, math.ceil(len(offsets_km) / _BATCH) + 2)
    plans = []
    for factor in _ERROR_FACTORS:
        error_fraction = factor * DESIGN_SIGMAS * (burn_sigma or 0.0)
        search = _GraveyardSearch(propagator, start, coast.state_at(settled_days), years, error_fraction, placement)
        plan = search.first_verified(search.scan(offsets_km, stages), scheduler)
        plans.append(_with_error_tally(propagator, plan, years, burn_sigma, seed, placement))
        if plans[-1].achieved.get("passing_share", 1.0) >= REQUIRED_SUCCESS_RATE:
            break
    stages.finish()
    return check_propellant(max(plans, key=lambda plan: plan.achieved.get("passing_share", 1.0)), propagator.craft)


class _GraveyardSearch:
    """The search for a graveyard orbit that avoids the navigation constellations and the protected regions.

    It must do so even if its burns are in error by `error_fraction` of their ΔV.
    """

    def __init__(
        self,
        propagator: TrialPropagator,
        start: State,
        settled: State,
        years: float,
        error_fraction: float,
        placement: GraveyardPlacement,
    ) -> None:
        self._propagator = propagator
        self._start = start
        self._settled = settled
        self._years = years
        self._error_fraction = error_fraction
        self._placement = placement
        self._origin = ellipse_of(start)
        span_days = years * YEAR_DAYS - settled.days
        self._times = np.linspace(0, span_days, int(span_days / _SAMPLE_DAYS) + 2)

    def scan(self, offsets_km: list[float], stages: Stages) -> list[GraveyardCandidate]:
        """Return the best graveyard orbit for each change of semi-major axis in `offsets_km`, sorted best first.

        The scan stops once that change alone costs more ΔV than a feasible orbit that was already found.
        """
        origin = self._origin
        found: list[GraveyardCandidate] = []
        for first in range(0, len(offsets_km), _BATCH):
            batch = offsets_km[first : first + _BATCH]
            lower_bound_m_s = self._delta_v_m_s(origin.a_km + abs(batch[0]), origin.e_vector)
            if found and min(found)[:2] < (0, lower_bound_m_s):
                break
            found += in_threads(self._best_at, [origin.a_km + offset_km for offset_km in batch])
            stages.next()
        if found:
            nearby_km = min(found).a_km + _STEP_KM * np.array([-4, -3, -2, -1, 1, 2, 3, 4]) / 5
            found += in_threads(self._best_at, nearby_km.tolist())
        return sorted(candidate for candidate in found if math.isfinite(candidate.excess_e))

    def first_verified(self, candidates: list[GraveyardCandidate], scheduler: BurnScheduler | None) -> PropagatedPlan:
        """Propagate each candidate's burns and whole span, and return the first plan that keeps its clearance."""
        failures = []
        for candidate in candidates[:_MAX_VERIFIED]:
            burns = self._burns_to(self._best_at(candidate.a_km, about=candidate.e_vector))
            steps = scheduler.equivalent_to(burns) if scheduler else burns
            plan = _plan(steps, self._propagator.trajectory(steps, years=self._years), self._years)
            if _stays_clear(plan, SMALL_E, self._placement):
                if clearance_km := self._placement.min_clearance_km:
                    return replace(plan, achieved={**plan.achieved, "min_clearance_km": clearance_km})
                return plan
            failures.append(plan)
        wanted = f"graveyard{self._placement.in_words(self._origin.a_km)}"
        if not failures:
            raise NoPlanError(f"there is no room for a {wanted} within {_FARTHEST_KM:,.0f} km of this orbit.")
        nearest = min(failures, key=lambda plan: plan.achieved["max_e"])
        raise NoPlanError(
            f"no {wanted} within {_FARTHEST_KM:,.0f} km stays clear, with eccentricity under {SMALL_E:g}, for "
            f"{self._years:g} years. In the plan that comes closest, the eccentricity reaches "
            f"{nearest.achieved['max_e']:.3f}, "
            f"and the clearance from the {nearest.achieved['closest_to']} shell is "
            f"{nearest.achieved['clearance_km']:,.0f} km.",
            nearest,
        )

    def _best_at(self, a_km: float, about: complex = 0j) -> GraveyardCandidate:
        """The best graveyard orbit of this size, with the motion linearised about the eccentricity vector `about`."""
        history = self._history(a_km, about)
        if history is None:
            return GraveyardCandidate(math.inf, math.inf, a_km, about)
        origin = self._origin
        error_e = 2 * self._error_fraction * self._delta_v_m_s(a_km, about) / origin.circular_speed_m_s
        trim_e = error_e + 2 * TRIM_M_S / origin.circular_speed_m_s
        amplification = np.hypot(np.abs(history.per_x), np.abs(history.per_y))
        bound_e = _max_allowed_e(a_km, self._placement) - error_e - trim_e * amplification
        e_vector, excess_e = cheapest_start(history, bound_e, origin.e_vector, abs(a_km / origin.a_km - 1))
        return GraveyardCandidate(excess_e, self._delta_v_m_s(a_km, e_vector), a_km, e_vector)

    def _burns_to(self, candidate: GraveyardCandidate) -> list[Burn]:
        """The two impulsive burns that reach the candidate orbit under the full forces."""
        target = Ellipse(candidate.a_km, candidate.e_vector, self._origin.gm_km3_s2)
        start = self._propagator.trial((), 0.0).final

        def attempt_at(aim: Ellipse) -> Attempt[list[Burn]]:
            burns = dated(start, exact_two_burns(self._origin, aim))
            return ellipse_attempt(burns, target, ellipse_of(self._propagator.trial(burns, self._settled.days).final))

        best = correct_aim(
            attempt_at, target, move_ellipse, tolerance=_TOLERANCE, max_iterations=_MAX_CORRECTIONS, max_growth=2
        )
        return best.solution

    def _delta_v_m_s(self, a_km: float, e_vector: complex) -> float:
        target = Ellipse(a_km, e_vector, self._origin.gm_km3_s2)
        return sum(impulse.delta_v_m_s for impulse in exact_two_burns(self._origin, target))

    def _history(self, a_km: float, about: complex) -> EccentricityHistory | None:
        """The history of the eccentricity vector as a linear function of its initial value, by finite differences.

        It is None if the orbit does not last the whole span.
        """
        steps = (0, _DIFFERENCE_E, 1j * _DIFFERENCE_E)
        nominal, along_x, along_y = (self._e_vectors(a_km, about + step) for step in steps)
        if min(len(nominal), len(along_x), len(along_y)) < len(self._times):
            return None
        per_x, per_y = (along_x - nominal) / _DIFFERENCE_E, (along_y - nominal) / _DIFFERENCE_E
        return EccentricityHistory(nominal - about.real * per_x - about.imag * per_y, per_x, per_y)

    def _e_vectors(self, a_km: float, e_vector: complex) -> np.ndarray:
        """The eccentricity vector at each sample time, by orbit-averaged propagation of this graveyard orbit."""
        initial = self._settled.mean_equinoctial.copy()
        initial[[elements.A, elements.K, elements.H]] = a_km, e_vector.real, e_vector.imag
        orbit = orbit_from_equinoctial(self._propagator.orbit.tt_days + self._settled.days, initial, True)
        craft = self._craft_after(self._delta_v_m_s(a_km, 0j))
        mean = (
            replace(self._propagator.coarse, orbit=orbit, craft=craft).trajectory(at_days=self._times).mean_equinoctial
        )
        return mean[:, elements.K] + 1j * mean[:, elements.H]

    def _craft_after(self, delta_v_m_s: float) -> Spacecraft:
        """The spacecraft less the propellant for this ΔV, so that it has the graveyard's area-to-mass ratio."""
        dynamics = self._start.dynamics
        return dynamics.craft_at(dynamics.start_mass - (propellant_kg(dynamics.craft, delta_v_m_s) or 0.0))


def cheapest_start(
    history: EccentricityHistory, bound_e: np.ndarray, current: complex, free_e: float
) -> tuple[complex, float]:
    """Find the initial eccentricity vector nearest to `current` whose history stays within `bound_e`.

    Returns that vector and zero, or, if there is none, the best vector and the amount by which it exceeds the bound.

    The burns that change the semi-major axis can change the vector by up to `free_e` at no further ΔV [1], and that is
    used to increase the clearance. The method is Kelley's cutting planes: each round of a linear programme adds the
    tangents at the worst violations [2]. Its unknowns are the vector's components x and y, the size of the change, the
    largest e minus its bound, and the positive part of that, all in thousandths.
    """
    from scipy.optimize import linprog

    constraints = [[0.0, 0.0, 0.0, 1.0, -1.0]]
    limits = [0.0]
    bounds = [(-1e3 * SMALL_E, 1e3 * SMALL_E)] * 2 + [(1e3 * free_e, None), (-1e3 * SMALL_E, None), (0, None)]
    for _ in range(60):
        x, y, change, violation, excess = linprog([0, 0, 1, 1e-3, 1e3], constraints, limits, bounds=bounds).x / 1e3
        start = complex(x, y)
        vectors = history.base + x * history.per_x + y * history.per_y
        worst = int(np.argmax(np.abs(vectors) - bound_e))
        if max(abs(vectors[worst]) - bound_e[worst] - violation, abs(start - current) - change) < 5e-6:
            break
        outward = cmath.rect(1, -cmath.phase(vectors[worst]))
        constraints.append([(outward * history.per_x[worst]).real, (outward * history.per_y[worst]).real, 0, -1, 0])
        limits.append(1e3 * (bound_e[worst] - (outward * history.base[worst]).real))
        away = cmath.rect(1, cmath.phase(start - current))
        constraints.append([away.real, away.imag, -1, 0, 0])
        limits.append(1e3 * (current * away.conjugate()).real)
    return start, excess if excess > 1e-9 else 0.0


def _nearest_shell(a_km: float) -> str:
    return min(NAVIGATION_ALTITUDES_KM, key=lambda name: abs(NAVIGATION_ALTITUDES_KM[name] + EARTH_RADIUS_KM - a_km))


def _max_allowed_e(a_km: float, placement: GraveyardPlacement) -> float:
    """The largest eccentricity at which an orbit of this size avoids the constellations and the protected regions.

    It is negative if the semi-major axis lies within the altitude band of one of them.
    """
    altitude_km = a_km - EARTH_RADIUS_KM
    gap_km = min(max(altitude_km - shell.highest_km, shell.lowest_km - altitude_km) for shell in KEPT_CLEAR.values())
    return min(gap_km - placement.min_clearance_km, SMALL_E * a_km) / a_km - _MARGIN_KM / a_km


def _offsets_km(a_km: float, placement: GraveyardPlacement) -> list[float]:
    """The changes of semi-major axis to try for a graveyard orbit, smallest first.

    Their spacing widens with distance, where a few km hardly affect the ΔV.
    """
    sizes_km = [_STEP_KM]
    while sizes_km[-1] < _FARTHEST_KM / 1.03:
        sizes_km.append(max(sizes_km[-1] + _STEP_KM, sizes_km[-1] * 1.03))
    offsets_km = [0.0, *(sign * size_km for size_km in sizes_km for sign in (1, -1))]
    return [
        offset_km
        for offset_km in offsets_km
        if placement.allows(a_km, a_km + offset_km) and _max_allowed_e(a_km + offset_km, placement) > 0
    ]


def _stays_clear(plan: Plan, max_e: float, placement: GraveyardPlacement) -> bool:
    """Whether the plan's trajectory lasts the whole span with the required clearance, and with e up to `max_e`."""
    figures = plan.achieved
    is_clear = figures["clearance_km"] >= placement.min_clearance_km
    return figures["outcome"] == "completed" and is_clear and figures["max_e"] <= max_e


def _with_error_tally(
    propagator: TrialPropagator, plan: Plan, years: float, sigma: float | None, seed: int, placement: GraveyardPlacement
) -> PropagatedPlan:
    """Add to a graveyard plan the fraction of Monte Carlo samples with burn errors that keep their clearance.

    If `sigma` gives no burn errors, add a note on how little error the plan tolerates instead.
    """
    if not sigma:
        note = (
            f"The plan tolerates only {TRIM_M_S:g} m/s of error in the burns. Correct the orbit with trim burns "
            "afterwards, or give burn_sigma so that the plan allows for burn errors."
        )
        return replace(plan, notes=(*plan.notes, note))

    assert plan.result is not None
    times = np.arange(years * YEAR_DAYS, steps_end_days(plan.result) + 2, -_SAMPLE_DAYS)[::-1]

    def stays_clear(steps: list[Step]) -> bool:
        """Whether the mean orbit after these burns keeps its clearance, with a margin for short-period motion."""
        result = propagator.trajectory(steps, at_days=times)
        if result.outcome != "completed":
            return False
        allowed_e = min(_max_allowed_e(result.a_km.min(), placement), _max_allowed_e(result.a_km.max(), placement))
        return bool(result.e.max() <= allowed_e)

    tally = BurnErrorTally.of(stays_clear, plan.burns, sigma, seed)
    return replace(plan, achieved={**plan.achieved, **tally.figures}, notes=(*plan.notes, tally.note("stay clear")))


def orbit_figures(state: State) -> dict[str, float]:
    """The mean orbit after a plan's burns and its resonant angle 2ω + Ω, as entries of `Plan.achieved`."""
    figures = {name: float(getattr(state, name)) for name in ("a_km", "e", "perigee_km", "apogee_km", "argp_deg")}
    return figures | {"resonant_angle_deg": float(2 * state.argp_deg + state.raan_deg) % 360}


def _plan(burns: Sequence[Step], result: Result, years: float) -> PropagatedPlan:
    """Build the plan for this trajectory, with its largest eccentricity and smallest clearance after the last burn."""
    segments = list(segments_after_steps(result))
    first = State(segments[0].part(slice(1)))
    clearances_km = {name: stay.clearance_km for name, stay in stays(segments, KEPT_CLEAR).items()}
    closest = min(clearances_km, key=lambda name: clearances_km[name])
    gap_km = clearances_km[closest]
    max_e = max(float(elements.eccentricity(segment.mean()).max()) for segment in segments)
    achieved = {
        "outcome": result.outcome,
        "span_years": years,
        **orbit_figures(first),
        "delta_a_km": first.a_km - result.state_at(0).a_km,
        "max_e": max_e,
        "clearance_km": gap_km,
        "closest_to": closest,
    }
    approach = f"comes no nearer than {gap_km:,.0f} km to" if gap_km >= 0 else f"reaches {-gap_km:,.0f} km into"
    notes = [f"In {years:g} years the eccentricity reaches {max_e:.4f}, and the orbit {approach} the {closest} shell."]
    if not burns:
        notes.insert(0, "The orbit already complies, and no burn is needed.")
    return propagated_plan(burns, result, "stable", achieved, notes)
