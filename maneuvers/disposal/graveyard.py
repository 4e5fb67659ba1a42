"""Graveyard orbits above GEO: the IADC standard one, and the cheapest that avoids the protected region for a century.

The transfer is two transverse burns. With v1 at longitude θ and v2 opposite it, Δa/a = 2 (v1 + v2) / V and
Δe = 2 (v1 - v2) exp(iθ) / V. That is the first guess, which is then corrected under the full forces.

[1] IADC Space Debris Mitigation Guidelines, IADC-02-01, section 5.3.1.1; and ISO 26872, for perigee towards the Sun.
[2] Soop, Handbook of Geostationary Orbits (1994): the circle around which solar radiation pressure drives the
    eccentricity vector.
"""

import cmath
import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from longarc.core.constants import (
    DAY_S,
    EARTH_GM_KM3_S2,
    EARTH_RADIUS_KM,
    GEO_RADIUS_KM,
    SOLAR_PRESSURE_N_M2,
    TAU,
    YEAR_DAYS,
)
from longarc.ephemeris.daily_table import FIRST_TT_DAYS, ephemeris_table
from longarc.maneuvers.disposal.request import DisposalRequest
from longarc.maneuvers.targeting.corrector import Attempt, correct_aim, ellipse_attempt, move_ellipse
from longarc.maneuvers.targeting.dispersions import DESIGN_SIGMAS, BurnErrorTally
from longarc.maneuvers.targeting.engine import arc_efficiency
from longarc.maneuvers.targeting.errors import NoPlanError
from longarc.maneuvers.targeting.formulas import Ellipse, end_of_life_srp_m2_kg, speed_m_s, standard_height_km
from longarc.maneuvers.targeting.scheduler import BurnScheduler
from longarc.maneuvers.targeting.timing import TwoBodyCoast, ellipse_of
from longarc.maneuvers.targeting.trial import propagated_plan, steps_end_days
from longarc.propagator.model import elements
from longarc.propagator.model.burns import Step
from longarc.propagator.model.elements import A, H, K
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import orbit_from_equinoctial
from longarc.propagator.orbits.states import State
from longarc.propagator.regions import REGIONS, osculating_extremes_km, stays
from longarc.propagator.result import PropagatedPlan, Result

CLEAR_YEARS = 100.0
MAX_E = 0.003  # [1]
MIN_CLEARANCE_KM = 1.0  # the smallest clearance that a plan aims for
_GEO_ALTITUDE_KM = GEO_RADIUS_KM - EARTH_RADIUS_KM
_AIM_ABOVE_KM = 0.05  # above the standard height, so that the transfer's residual does not leave perigee below it
_MAX_EXTRA_KM = 2000.0
_MAX_ATTEMPTS = 8
_DIFFERENCE_E = 2e-4  # the finite-difference step in the eccentricity vector
_ERROR_SIGMAS = 1.2 * DESIGN_SIGMAS  # an error in either burn can lower perigee

_SETTLING_DAYS = 28.0  # a transfer is propagated for one more lunar month, in which e oscillates by about 1e-4
_TOLERANCE_KM, _TOLERANCE_E = 0.02, 2e-6
_MAX_CORRECTIONS = 8
_MAX_RESIDUAL_E = 0.1  # correcting for a larger residual would only do harm


class _GraveyardTransfer(NamedTuple):
    """The burns of a transfer to a graveyard orbit, and their trajectory until at least 28 days after `arrival`."""

    steps: tuple[Step, ...]
    result: Result
    arrival: State


def natural_eccentricity(craft: Spacecraft) -> float:
    """The natural eccentricity near GEO, which solar radiation pressure keeps constant as perigee follows the Sun.

    It is 3 f / (2 V n_sun), for the acceleration f, the orbital speed V and the Sun's mean motion n_sun [2].
    """
    sun_rad_s = TAU / (YEAR_DAYS * DAY_S)
    return (
        1.5 * SOLAR_PRESSURE_N_M2 * end_of_life_srp_m2_kg(craft) / (speed_m_s(GEO_RADIUS_KM, GEO_RADIUS_KM) * sun_rad_s)
    )


def plan_graveyard(request: DisposalRequest) -> PropagatedPlan:
    """Plan the transfer to the IADC graveyard orbit above GEO, or higher if needed to avoid the protected region."""
    height_km = standard_height_km(request.craft)
    start = request.start
    if start.perigee_km >= _GEO_ALTITUDE_KM + height_km and start.e <= MAX_E and (empty := _already_clear(request)):
        return empty
    margin_km = _burn_error_margin_km(request, height_km)
    extra_km = 0.0
    while True:  # the extra height at least doubles each time, up to its limit
        plan = _century_plan(request, "graveyard", _sun_pointing_transfer(request, height_km + margin_km + extra_km))
        clearance_km = plan.achieved["clearance_km"] - margin_km
        if clearance_km > 0 or extra_km >= _MAX_EXTRA_KM:
            break
        extra_km = min(2 * extra_km + MIN_CLEARANCE_KM - clearance_km, _MAX_EXTRA_KM)
    _check_clear(plan)
    notes = [*plan.notes]
    if extra_km:
        notes.append(f"An orbit at the standard height would not stay clear, so this one is {extra_km:.0f} km higher.")
    if request.craft.cr < 1.5:
        notes.append(
            f"The radiation pressure coefficient Cr is {request.craft.cr:g}. ISO 26872 asks for 1.5 or more unless a "
            "lower value is justified."
        )
    return _with_error_tally(request, replace(plan, notes=tuple(notes)), height_km)


def plan_lowest_graveyard(request: DisposalRequest, standard: Plan | None) -> PropagatedPlan:
    """Plan the cheapest graveyard orbit that stays outside the GEO protected region for a century.

    The plan notes the ΔV that it saves over `standard`, the plan for the IADC graveyard height.
    """
    plan = _already_clear(request) or _with_error_tally(request, _lowest_clear_plan(request), 0.0)
    if standard is None or not standard.burns:
        return plan
    saved_m_s = standard.delta_v_m_s - plan.delta_v_m_s
    note = (
        f"This is the orbit of least ΔV that stays clear of the protected region. It saves {saved_m_s:.2f} m/s "
        f"({saved_m_s / standard.delta_v_m_s:.0%}) compared with the standard graveyard orbit, but is not designed to "
        "reach the altitude that the IADC and the FCC require."
    )
    return replace(plan, achieved={**plan.achieved, "saves_m_s": saved_m_s}, notes=(*plan.notes, note))


def plan_staying_below(request: DisposalRequest) -> PropagatedPlan | None:
    """Return a plan with no burns if the orbit stays below the GEO protected region for a century, or else None.

    Such a spacecraft need not cross the geostationary ring to reach a graveyard orbit above it.
    """
    return _already_clear(request) if request.start.apogee_km < REGIONS["geo"].lowest_km else None


def affordable_graveyard(request: DisposalRequest, needed: Plan) -> PropagatedPlan:
    """Plan the transfer that goes as far towards the orbit of the plan `needed` as the ΔV available allows."""
    assert needed.result is not None
    start, goal = ellipse_of(request.start), ellipse_of(_arrival(needed.result))
    budget_m_s = request.available_m_s
    fraction = budget_m_s / needed.delta_v_m_s
    for _ in range(_MAX_ATTEMPTS if fraction > 1e-3 else 0):
        a_km = start.a_km + fraction * (goal.a_km - start.a_km)
        transfer = _transfer_to(request, Ellipse(a_km, (1 - fraction) * start.e_vector + fraction * goal.e_vector))
        if transfer.result.delta_v_m_s <= budget_m_s:
            return _century_plan(request, needed.strategy, transfer)
        fraction *= 0.998 * budget_m_s / transfer.result.delta_v_m_s
    return _storage_plan(request, needed.strategy, (), request.propagate((), CLEAR_YEARS))


def _burn_error_margin_km(request: DisposalRequest, height_km: float) -> float:
    """The extra graveyard height that covers burn execution errors.

    A burn's error in height is proportional to how far it moves the opposite apsis.
    """
    altitude_km = _GEO_ALTITUDE_KM + height_km
    largest_km = max(abs(altitude_km - request.start.perigee_km), abs(altitude_km - request.start.apogee_km))
    return float(_ERROR_SIGMAS * (request.burn_sigma or 0.0) * largest_km)


def _with_error_tally(request: DisposalRequest, plan: Plan, height_km: float) -> PropagatedPlan:
    """Add to a graveyard plan its success rate in Monte Carlo samples with burn execution errors.

    A sample succeeds if its perigee is at least `height_km` above GEO and it stays outside the protected region.
    """
    if not request.burn_sigma:
        return plan
    assert plan.result is not None
    days = float(plan.result.final.days)

    def passes(steps: list[Step]) -> bool:
        figures = _storage_plan(request, plan.strategy, steps, request.propagator.trial(steps, days)).achieved
        return bool(figures["clearance_km"] > 0 and figures["above_geo_km"] >= height_km)

    tally = BurnErrorTally.of(passes, plan.burns, request.burn_sigma, request.seed)
    note = tally.note("reach the standard height and stay clear" if height_km else "stay clear")
    return replace(plan, achieved={**plan.achieved, **tally.figures}, notes=(*plan.notes, note))


def _sun_longitude_rad(request: DisposalRequest, state: State) -> float:
    """The true longitude of the Sun's direction, projected onto the orbital plane."""
    index, fraction = divmod(request.orbit.tt_days + state.days - FIRST_TT_DAYS, 1)
    sun_km = np.array([1 - fraction, fraction]) @ ephemeris_table()[int(index) : int(index) + 2, :3]
    radial, transverse, _ = elements.local_axes(elements.to_cartesian(state.mean_equinoctial, EARTH_GM_KM3_S2)) @ sun_km
    return float(elements.true_longitude(state.mean_equinoctial)) + math.atan2(transverse, radial)


def _sun_pointing_transfer(request: DisposalRequest, height_km: float) -> _GraveyardTransfer:
    """The transfer to a graveyard with a Sun-pointing perigee that stays `height_km` above GEO for the first month."""
    e = min(natural_eccentricity(request.craft), 0.98 * MAX_E)
    min_a_km = float(request.start.a_km)  # an orbit that is too eccentric, but high enough, is not lowered

    def goal_after(transfer: _GraveyardTransfer) -> Ellipse:
        reached = ellipse_of(transfer.arrival)
        lowest_km = _lowest_altitude_km(transfer) + reached.a_km * (reached.e - e)
        a_km = max(reached.a_km + _GEO_ALTITUDE_KM + height_km + _AIM_ABOVE_KM - lowest_km, min_a_km)
        return Ellipse(a_km, cmath.rect(e, _sun_longitude_rad(request, transfer.arrival)))

    a_km = max((GEO_RADIUS_KM + height_km) / (1 - e), min_a_km)
    return _transfer_to(request, Ellipse(a_km, cmath.rect(e, _sun_longitude_rad(request, request.start))), goal_after)


def _lowest_altitude_km(transfer: _GraveyardTransfer) -> float:
    """The lowest altitude, mean or osculating, in the month after the transfer."""
    (segment,) = transfer.result.trajectory.at(transfer.arrival.days + np.linspace(0, _SETTLING_DAYS, 57))
    mean = segment.mean()
    perigee_km = mean[:, A] * (1 - elements.eccentricity(mean)) - EARTH_RADIUS_KM
    return float(min(perigee_km.min(), osculating_extremes_km(segment)[0].min()))


def _lowest_clear_plan(request: DisposalRequest) -> PropagatedPlan:
    """Plan the cheapest graveyard orbit that just stays outside the GEO protected region for a century.

    The eccentricity vector is chosen with a linear model. The semi-major axis is then adjusted by propagation.
    """
    margin_km = MIN_CLEARANCE_KM + _burn_error_margin_km(request, REGIONS["geo"].highest_km - _GEO_ALTITUDE_KM)
    floor_km = EARTH_RADIUS_KM + REGIONS["geo"].highest_km + margin_km
    circular_km = max(floor_km, float(request.start.a_km))
    target = _cheapest_target(request, floor_km, _transfer_to(request, Ellipse(circular_km, 0j)).arrival)
    max_a_km = circular_km + _MAX_EXTRA_KM
    plans = []

    def attempt_at(a_km: float) -> Attempt[PropagatedPlan]:
        plans.append(_century_plan(request, "lowest-graveyard", _transfer_to(request, replace(target, a_km=a_km))))
        shortfall_km = margin_km + 0.1 - plans[-1].achieved["clearance_km"]
        residual_km = max(min(a_km + shortfall_km, max_a_km), request.start.a_km) - a_km
        return Attempt(plans[-1], np.array([residual_km]), abs(residual_km))

    correct_aim(
        attempt_at,
        min(target.a_km, max_a_km),
        lambda a_km, residual: a_km + float(residual[0]),
        tolerance=0.1,
        max_iterations=_MAX_ATTEMPTS,
    )
    # The attempt with the smallest residual may fall just short of the clearance, so choose among all of them.
    clear = [plan for plan in plans if plan.achieved["clearance_km"] >= margin_km]
    return _check_clear(min(clear, key=lambda plan: plan.delta_v_m_s) if clear else plans[-1])


def _cheapest_target(request: DisposalRequest, floor_km: float, circular: State) -> Ellipse:
    """The graveyard orbit that takes the least ΔV to reach and keeps its perigee radius above `floor_km` for a century.

    The motion is linearised about the orbit `circular`. While e is small, the history of the eccentricity vector is
    linear in its initial value, so three propagations give the history from any initial value.
    """
    from scipy.optimize import minimize

    start = ellipse_of(request.start)

    def history(e_vector: complex) -> np.ndarray:
        initial = np.array(circular.mean_equinoctial)
        initial[[K, H]] = e_vector.real, e_vector.imag
        orbit = orbit_from_equinoctial(request.orbit.tt_days + circular.days, initial, True)
        propagator = replace(request.propagator.coarse, orbit=orbit, craft=circular.orbit.craft or request.craft)
        mean = propagator.trajectory((), years=CLEAR_YEARS, step_days=5).mean_equinoctial
        return mean[:, K] + 1j * mean[:, H]

    histories = [history(e_vector) for e_vector in (0j, _DIFFERENCE_E + 0j, _DIFFERENCE_E * 1j)]
    base, with_k, with_h = (each[: min(map(len, histories))] for each in histories)  # an inclined orbit may re-enter

    def target_of(scaled: np.ndarray) -> Ellipse:
        """The lowest orbit whose perigee radius stays above `floor_km`, for this initial eccentricity vector.

        The vector is in units of the finite-difference step `_DIFFERENCE_E`.
        """
        max_e = np.abs(base + scaled[0] * (with_k - base) + scaled[1] * (with_h - base)).max()
        return Ellipse(max(float(floor_km / (1 - min(max_e, 0.5))), start.a_km), complex(*scaled) * _DIFFERENCE_E)

    def cost_m_s(scaled: np.ndarray) -> float:
        return sum(map(abs, _linear_burns_m_s(start, target_of(scaled))))

    options = {"initial_simplex": [[0, 0], [2, 0], [0, 2]], "xatol": 1e-2, "fatol": 1e-4}
    return target_of(minimize(cost_m_s, [0, 0], method="Nelder-Mead", options=options).x)


def _transfer_to(
    request: DisposalRequest, target: Ellipse, goal_after: Callable[[_GraveyardTransfer], Ellipse] | None = None
) -> _GraveyardTransfer:
    """Find the transfer to the orbit `target`, by differential correction under the full force model.

    If given, `goal_after` computes a new target from each propagated transfer.
    """
    sizes_m_s = _linear_burns_m_s(ellipse_of(request.start), target)
    larger_m_s = max(map(abs, sizes_m_s))
    scheduler = request.scheduler.resolved_for(larger_m_s)
    revolutions = scheduler.revolutions_for(larger_m_s, changes_mainly_e=math.prod(sizes_m_s) < 0)

    def attempt_at(aim: Ellipse) -> Attempt[_GraveyardTransfer]:
        transfer = _propagated_transfer(request, scheduler, aim, revolutions)
        goal = goal_after(transfer) if goal_after else target
        residual = ellipse_attempt(transfer, goal, ellipse_of(transfer.arrival)).residual
        error = max(abs(residual[0]) / _TOLERANCE_KM, math.hypot(*residual[1:]) / _TOLERANCE_E)
        return Attempt(transfer, residual, error)

    def move(aim: Ellipse, residual: np.ndarray) -> Ellipse | None:
        return move_ellipse(aim, residual) if math.hypot(*residual[1:]) <= _MAX_RESIDUAL_E else None

    return correct_aim(attempt_at, target, move, tolerance=1.0, max_iterations=_MAX_CORRECTIONS).solution


def _linear_burns_m_s(start: Ellipse, aim: Ellipse, efficiency: float = 1.0) -> tuple[float, float]:
    """The two transverse burns, half a revolution apart, that take the orbit `start` to `aim` in linear theory.

    `efficiency` is their effect on the eccentricity, relative to that of impulses.
    """
    a_km = (start.a_km + aim.a_km) / 2
    relative_delta_a = (aim.a_km - start.a_km) / a_km
    delta_e = abs(aim.e_vector - start.e_vector) / efficiency
    quarter_m_s = speed_m_s(a_km, a_km) / 4
    return float(quarter_m_s * (relative_delta_a + delta_e)), float(quarter_m_s * (relative_delta_a - delta_e))


def _propagated_transfer(
    request: DisposalRequest, scheduler: BurnScheduler, aim: Ellipse, revolutions: int
) -> _GraveyardTransfer:
    """Schedule the two burns that reach the orbit `aim` in linear theory, and propagate them."""
    coast = TwoBodyCoast.of(request.start)
    start = coast.ellipse
    arc_deg = scheduler.arc_deg(max(map(abs, _linear_burns_m_s(start, aim))) / revolutions)
    sizes_m_s = _linear_burns_m_s(start, aim, max(arc_efficiency(arc_deg), 0.4))
    steps = scheduler.pair(coast, cmath.phase(aim.e_vector - start.e_vector), sizes_m_s, revolutions)
    last_start_days = request.propagator.days_to(steps[-1]) if steps else 0.0
    last_revolutions = 0 if scheduler.kind == "low-thrust" else revolutions
    period_days = coast.period_days * max(1.0, aim.a_km / start.a_km) ** 1.5
    span_days = last_start_days + (last_revolutions + 3) * 1.1 * period_days + _SETTLING_DAYS
    result = request.propagate(steps, span_days / YEAR_DAYS, 0.5)
    return _GraveyardTransfer(steps, result, result.state_at(steps_end_days(result) + 1e-4))


def _already_clear(request: DisposalRequest) -> PropagatedPlan | None:
    """Return the plan with no burns if the orbit stays clear of the protected region unaided, and otherwise None."""
    if request.start.perigee_km < REGIONS["geo"].highest_km and request.start.apogee_km > REGIONS["geo"].lowest_km:
        return None
    plan = _storage_plan(request, "none", (), request.propagate((), CLEAR_YEARS))
    if plan.achieved["clearance_km"] <= 0:
        return None
    return replace(plan, notes=(f"No burn is needed: the orbit already complies. {plan.notes[0]}",))


def _check_clear(plan: Plan) -> PropagatedPlan:
    if plan.achieved["clearance_km"] <= 0:
        raise NoPlanError(
            f"no graveyard up to {_MAX_EXTRA_KM:,.0f} km higher stays clear for {CLEAR_YEARS:g} years: the Sun and "
            f"Moon raise the eccentricity to {plan.achieved['greatest_e']:.3g}.",
            plan,
        )
    return plan


def _century_plan(request: DisposalRequest, strategy: str, transfer: _GraveyardTransfer) -> PropagatedPlan:
    """Build the plan for a transfer, propagated for a century after its arrival."""
    years = CLEAR_YEARS + float(transfer.arrival.days) / YEAR_DAYS
    return _storage_plan(request, strategy, transfer.steps, request.propagate(transfer.steps, years))


def _arrival(result: Result) -> State:
    """The state just after the last burn, or the initial state if there is no burn."""
    end_days = steps_end_days(result)
    return result.state_at(end_days + 1e-4 if end_days or result.delta_v_m_s else 0.0)


def _storage_plan(request: DisposalRequest, strategy: str, steps: Iterable[Step], result: Result) -> PropagatedPlan:
    """Build the graveyard plan for a trajectory, with its clearance from the GEO protected region after the burns."""
    arrival = _arrival(result)
    segments = [segment for segment in result.trajectory.outlines() if segment.days[-1] > arrival.days]
    stay = stays(segments, {"geo": REGIONS["geo"]})["geo"]
    from_sun_rad = math.remainder(TwoBodyCoast.of(arrival).perigee_rad - _sun_longitude_rad(request, arrival), TAU)
    years = (result.final.days - arrival.days) / YEAR_DAYS
    figures = {
        "perigee_km": arrival.perigee_km,
        "apogee_km": arrival.apogee_km,
        "e": arrival.e,
        "above_geo_km": arrival.perigee_km - _GEO_ALTITUDE_KM,
        "standard_above_geo_km": standard_height_km(request.craft),
        "perigee_from_sun_deg": math.degrees(from_sun_rad),
        "greatest_e": max(elements.eccentricity(segment.mean()).max() for segment in segments),
        "clearance_km": stay.clearance_km,
        "flown_years": years,
    }
    if stay.first_days is None:
        note = (
            f"The orbit stays at least {stay.clearance_km:.1f} km clear of the protected region for {years:.0f} years."
        )
    else:
        entry_days = stay.first_days - arrival.days
        when = "crosses from the start" if entry_days < 1 else f"first enters after {entry_days / YEAR_DAYS:.2f} years"
        note = f"The orbit reaches {-stay.clearance_km:.1f} km into the protected region, which it {when}."
    return propagated_plan(steps, result, strategy, figures, [note])
