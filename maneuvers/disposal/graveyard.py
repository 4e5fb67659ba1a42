"""Graveyards above the geostationary ring: the standard one, and the cheapest that stays clear for a century.

[1] IADC Space Debris Mitigation Guidelines, IADC-02-01, section 5.3.1.1; and ISO 26872, for perigee towards the Sun.
[2] Soop, Handbook of Geostationary Orbits (1994): the circle round which sunlight drives the eccentricity vector.
"""

import cmath
import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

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
from longarc.ephemeris.sun_moon import FIRST_TT_DAYS, ephemeris_table
from longarc.maneuvers.disposal.request import DisposalRequest
from longarc.maneuvers.disposal.timing import Coast
from longarc.maneuvers.disposal.transfer import SETTLING_DAYS, Target, Transfer, linear_cost_m_s, transfer_to
from longarc.maneuvers.targeting.dispersions import DESIGN_SIGMAS, BurnErrorTally
from longarc.maneuvers.targeting.errors import NoPlanError
from longarc.maneuvers.targeting.formulas import speed_m_s
from longarc.maneuvers.targeting.trial import propagated_plan, steps_end_days
from longarc.propagator.dynamics import Segment
from longarc.propagator.model import elements
from longarc.propagator.model.burns import Step
from longarc.propagator.model.elements import A, H, K
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import orbit_of_row
from longarc.propagator.orbits.states import State
from longarc.propagator.regions import REGIONS, osculating_extremes_km, stays
from longarc.propagator.result import PropagatedPlan, Result

CLEAR_YEARS = 100.0
MAX_E = 0.003  # [1]
SPARE_KM = 1.0  # the least clearance that a plan aims at
_GEO_KM = GEO_RADIUS_KM - EARTH_RADIUS_KM
_OVER_KM = 0.05  # aimed above the standard's height, so that what a transfer misses by leaves it above
_HIGHEST_EXTRA_KM, _MAX_TRIES = 2000.0, 8
_PROBE_E = 2e-4
_ERROR_SIGMAS = 1.2 * DESIGN_SIGMAS  # either burn can spoil the perigee


def standard_height_km(craft: Spacecraft) -> float:
    """235 + 1000 Cr A/m: the least height of perigee above the geostationary altitude [1]."""
    return 235 + 1000 * _srp_m2_kg(craft)


def natural_eccentricity(craft: Spacecraft) -> float:
    """The e that sunlight leaves unchanged while it turns perigee after the Sun: 3 f / (2 V n_sun) [2]."""
    sun_rad_s = TAU / (YEAR_DAYS * DAY_S)
    return 1.5 * SOLAR_PRESSURE_N_M2 * _srp_m2_kg(craft) / (speed_m_s(GEO_RADIUS_KM, GEO_RADIUS_KM) * sun_rad_s)


def plan_graveyard(request: DisposalRequest) -> PropagatedPlan:
    """The standard graveyard, or one as much higher as it takes to stay clear."""
    height_km = standard_height_km(request.craft)
    start = request.start
    if start.perigee_km >= _GEO_KM + height_km and start.e <= MAX_E and (nothing := _already_clear(request)):
        return nothing
    extra_km, spare_km = 0.0, _error_km(request, height_km)
    while True:  # the extra height at least doubles, up to its limit
        plan = _century(request, "graveyard", _sun_pointing(request, height_km + spare_km + extra_km))
        clearance_km = plan.achieved["clearance_km"] - spare_km
        if clearance_km > 0 or extra_km >= _HIGHEST_EXTRA_KM:
            break
        extra_km = min(2 * extra_km + SPARE_KM - clearance_km, _HIGHEST_EXTRA_KM)
    _check_clear(plan)
    notes = [*plan.notes]
    if extra_km:
        notes.append(f"The standard height would not stay clear, so the orbit is {extra_km:.0f} km higher.")
    if request.craft.cr < 1.5:
        notes.append(f"Cr is {request.craft.cr:g}. ISO 26872 asks for 1.5 or more unless a lower value is justified.")
    return _tallied(request, replace(plan, notes=tuple(notes)), height_km)


def plan_lowest_graveyard(request: DisposalRequest, standard: Plan | None) -> PropagatedPlan:
    """The cheapest orbit that stays clear, and what it saves on the `standard` graveyard."""
    plan = _already_clear(request) or _tallied(request, _lowest(request), 0.0)
    if standard is None or not standard.burns:
        return plan
    saved_m_s = standard.delta_v_m_s - plan.delta_v_m_s
    note = (
        f"The cheapest orbit that stays clear saves {saved_m_s:.2f} m/s ({saved_m_s / standard.delta_v_m_s:.0%}) on "
        "the standard graveyard. It does not aim at the height that the IADC and the FCC ask for."
    )
    return replace(plan, achieved={**plan.achieved, "saves_m_s": saved_m_s}, notes=(*plan.notes, note))


def plan_staying_below(request: DisposalRequest) -> PropagatedPlan | None:
    """The empty plan for an orbit that stays clear below the ring, which it would be a pity to cross."""
    return _already_clear(request) if request.start.apogee_km < REGIONS["geo"].lowest_km else None


def affordable_graveyard(request: DisposalRequest, needed: Plan) -> PropagatedPlan:
    """As far towards the orbit of the plan that is needed as the ΔV available goes."""
    start, budget_m_s = Coast.of(request.start), request.available_m_s
    assert needed.result is not None
    goal = Coast.of(_arrival(needed.result))
    share = budget_m_s / needed.delta_v_m_s
    for _ in range(_MAX_TRIES if share > 1e-3 else 0):
        a_km = start.row[A] + share * (goal.row[A] - start.row[A])
        transfer = transfer_to(request, Target(a_km, (1 - share) * start.eccentricity + share * goal.eccentricity))
        if transfer.flight.delta_v_m_s <= budget_m_s:
            return _century(request, needed.strategy, transfer)
        share *= 0.998 * budget_m_s / transfer.flight.delta_v_m_s
    return _stored(request, needed.strategy, (), request.propagate((), CLEAR_YEARS))


def _error_km(request: DisposalRequest, height_km: float) -> float:
    """What to allow for errors in the burns that reach this height. Each moves the opposite apsis, and errs in that."""
    start = request.start
    most_km = max(abs(_GEO_KM + height_km - start.perigee_km), abs(_GEO_KM + height_km - start.apogee_km))
    return float(_ERROR_SIGMAS * (request.burn_sigma or 0.0) * most_km)


def _tallied(request: DisposalRequest, plan: Plan, height_km: float) -> PropagatedPlan:
    """The plan, with the share of its flights that reach this height and stay clear in spite of errors in the burns."""
    if not request.burn_sigma:
        return plan
    assert plan.result is not None
    days = float(plan.result.final.days)

    def passes(steps: list[Step]) -> bool:
        figures = _stored(request, plan.strategy, steps, request.flights.trial(steps, days)).achieved
        return bool(figures["clearance_km"] > 0 and figures["above_geo_km"] >= height_km)

    tally = BurnErrorTally.of(passes, plan.burns, request.burn_sigma, request.seed)
    note = tally.note("reach the standard height and stay clear" if height_km else "stay clear")
    return replace(plan, achieved={**plan.achieved, **tally.figures}, notes=(*plan.notes, note))


def _srp_m2_kg(craft: Spacecraft) -> float:
    """Cr A/m, over the dry mass where the propellant is given, since the tanks are emptied at the end."""
    dry_share = 1 - (craft.propellant_kg or 0.0) / (craft.mass_kg or 1.0)
    return craft.cr * craft.srp_area_to_mass / dry_share


def _sun_rad(request: DisposalRequest, state: State) -> float:
    """The longitude, along the orbit, of the direction nearest the Sun."""
    row, part = divmod(request.orbit.tt_days + state.days - FIRST_TT_DAYS, 1)
    sun_km = np.array([1 - part, part]) @ ephemeris_table()[int(row) : int(row) + 2, :3]
    radial, transverse, _ = elements.local_axes(elements.to_cartesian(state.mean_equinoctial, EARTH_GM_KM3_S2)) @ sun_km
    return float(elements.true_longitude(state.mean_equinoctial)) + math.atan2(transverse, radial)


def _sun_pointing(request: DisposalRequest, height_km: float) -> Transfer:
    """The transfer after which perigee faces the Sun, and stays this high through the first month."""
    e = min(natural_eccentricity(request.craft), 0.98 * MAX_E)
    least_a_km = float(request.start.a_km)  # an orbit that is too eccentric, but high enough, is not lowered

    def wanted(transfer: Transfer) -> Target:
        eccentricity, reached = cmath.rect(e, _sun_rad(request, transfer.arrival)), transfer.reached
        lowest_km = _lowest_km(transfer) + reached.a_km * (abs(reached.eccentricity) - e)
        return Target(max(reached.a_km + _GEO_KM + height_km + _OVER_KM - lowest_km, least_a_km), eccentricity)

    a_km = max((GEO_RADIUS_KM + height_km) / (1 - e), least_a_km)
    return transfer_to(request, Target(a_km, cmath.rect(e, _sun_rad(request, request.start))), wanted)


def _lowest_km(transfer: Transfer) -> float:
    """The least altitude, mean or osculating, in the month after the transfer."""
    (segment,) = transfer.flight.trajectory.at(transfer.arrival.days + np.linspace(0, SETTLING_DAYS, 57))
    rows = segment.mean()
    mean_km = rows[:, A] * (1 - elements.eccentricity(rows)) - EARTH_RADIUS_KM
    return float(min(mean_km.min(), osculating_extremes_km(segment)[0].min()))


def _lowest(request: DisposalRequest) -> PropagatedPlan:
    """Choose the eccentricity vector on a linear model, then the size by flying it."""
    spare_km = SPARE_KM + _error_km(request, REGIONS["geo"].highest_km - _GEO_KM)
    floor_km = EARTH_RADIUS_KM + REGIONS["geo"].highest_km + spare_km
    circle_km = max(floor_km, float(request.start.a_km))
    target = _cheapest_target(request, floor_km, transfer_to(request, Target(circle_km, 0j)))
    highest_km = circle_km + _HIGHEST_EXTRA_KM
    target, plans = target._replace(a_km=min(target.a_km, highest_km)), []
    for _ in range(_MAX_TRIES):
        plans.append(_century(request, "lowest-graveyard", transfer_to(request, target)))
        short_km = spare_km + 0.1 - plans[-1].achieved["clearance_km"]
        a_km = max(min(target.a_km + short_km, highest_km), request.start.a_km)
        if abs(a_km - target.a_km) <= 0.1:
            break
        target = target._replace(a_km=a_km)
    clear = [plan for plan in plans if plan.achieved["clearance_km"] >= spare_km]
    return _check_clear(min(clear, key=lambda plan: plan.delta_v_m_s) if clear else plans[-1])


def _cheapest_target(request: DisposalRequest, floor_km: float, circle: Transfer) -> Target:
    """While e is small, its whole history is linear in its starting value, so three forecasts give every history."""
    from scipy.optimize import minimize

    start, arrival = Coast.of(request.start), circle.arrival

    def history(eccentricity: complex) -> np.ndarray:
        row = np.array(arrival.mean_equinoctial)
        row[[K, H]] = eccentricity.real, eccentricity.imag
        orbit = orbit_of_row(request.orbit.tt_days + arrival.days, row, True)
        flights = replace(request.flights.coarse, orbit=orbit, craft=arrival.orbit.craft or request.craft)
        rows = flights.trajectory((), years=CLEAR_YEARS, step_days=5).mean_equinoctial
        return rows[:, K] + 1j * rows[:, H]

    histories = [history(probe) for probe in (0j, _PROBE_E + 0j, _PROBE_E * 1j)]
    own, with_k, with_h = (each[: min(map(len, histories))] for each in histories)  # an inclined orbit may re-enter

    def target_of(probes: np.ndarray) -> Target:
        most_e = np.abs(own + probes[0] * (with_k - own) + probes[1] * (with_h - own)).max()
        return Target(max(float(floor_km / (1 - min(most_e, 0.5))), start.row[A]), complex(*probes) * _PROBE_E)

    options = {"initial_simplex": [[0, 0], [2, 0], [0, 2]], "xatol": 1e-2, "fatol": 1e-4}
    best = minimize(lambda x: linear_cost_m_s(start, target_of(x)), [0, 0], method="Nelder-Mead", options=options)
    return target_of(best.x)


def _already_clear(request: DisposalRequest) -> PropagatedPlan | None:
    if request.start.perigee_km < REGIONS["geo"].highest_km and request.start.apogee_km > REGIONS["geo"].lowest_km:
        return None
    plan = _stored(request, "none", (), request.propagate((), CLEAR_YEARS))
    if plan.achieved["clearance_km"] <= 0:
        return None
    return replace(plan, notes=(f"No burn is needed: the orbit already complies. {plan.notes[0]}",))


def _check_clear(plan: Plan) -> PropagatedPlan:
    if plan.achieved["clearance_km"] <= 0:
        raise NoPlanError(
            f"no graveyard up to {_HIGHEST_EXTRA_KM:,.0f} km higher stays clear for {CLEAR_YEARS:g} years: the Sun and "
            f"Moon raise e to {plan.achieved['greatest_e']:.3g}.",
            plan,
        )
    return plan


def _century(request: DisposalRequest, strategy: str, transfer: Transfer) -> PropagatedPlan:
    years = CLEAR_YEARS + float(transfer.arrival.days) / YEAR_DAYS
    return _stored(request, strategy, transfer.steps, request.propagate(transfer.steps, years))


def _arrival(result: Result) -> State:
    return result.state_at(end_days + 1e-4 if (end_days := steps_end_days(result)) or result.delta_v_m_s else 0.0)


def _stored(request: DisposalRequest, strategy: str, steps: Iterable[Step], result: Result) -> PropagatedPlan:
    """The plan of this flight, judged from its last burn on."""
    arrival = _arrival(result)
    outlines: list[Segment] = [segment for segment in result.trajectory.outlines() if segment.days[-1] > arrival.days]
    stay = stays(outlines, {"geo": REGIONS["geo"]})["geo"]
    from_sun_rad = math.remainder(Coast.of(arrival).perigee_rad - _sun_rad(request, arrival), TAU)
    figures: dict[str, Any] = {
        "perigee_km": arrival.perigee_km,
        "apogee_km": arrival.apogee_km,
        "e": arrival.e,
        "above_geo_km": arrival.perigee_km - _GEO_KM,
        "standard_above_geo_km": standard_height_km(request.craft),
        "perigee_from_sun_deg": math.degrees(from_sun_rad),
        "greatest_e": max(elements.eccentricity(segment.mean()).max() for segment in outlines),
        "clearance_km": stay.clearance_km,
        "flown_years": (result.final.days - arrival.days) / YEAR_DAYS,
    }
    if stay.first_days is None:
        note = (
            f"It stays at least {stay.clearance_km:.1f} km clear of the protected region for "
            f"{figures['flown_years']:.0f} years."
        )
    else:
        when = stay.first_days - arrival.days
        note = f"It reaches {-stay.clearance_km:.1f} km into the protected region, which it " + (
            "crosses from the start." if when < 1 else f"first enters after {when / YEAR_DAYS:.2f} years."
        )
    return propagated_plan(steps, result, strategy, figures, [note])
