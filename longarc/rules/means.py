"""Whether the satellite has the means for its mission: its budget, and the verdicts on its engine and its tank."""

import math
from dataclasses import replace

import numpy as np

from longarc.maneuvers.station_keeping.plan import ran_dry
from longarc.maneuvers.targeting.formulas import without_propellant_limit
from longarc.propagator.lifetime.dispersions import spread_of
from longarc.propagator.lifetime.result import meets_atmosphere
from longarc.propagator.lifetime.sampling import Runner
from longarc.propagator.lifetime.statistics import wilson_interval
from longarc.propagator.model.spacecraft import Spacecraft, exhaust_speed_m_s
from longarc.rules.budget import Budget, Phase
from longarc.rules.deadline import fewest_samples, passes_needed
from longarc.rules.engine import impossible_impulse
from longarc.rules.flight import Flight
from longarc.rules.keeping import drag_futures_m_s, flown_futures_m_s, planned_m_s
from longarc.rules.runs import SAMPLES_TO_INFORM
from longarc.rules.verdict import CONFIDENCE, MET, NOT_ASSESSED, NOT_MET, Verdict

_FLOWN_FUTURES = 50  # where the user's own hooks must be flown in each
_ROUNDING = 1e-9  # of the mass: a plan may be made to burn the last drop
_OWN = Verdict(
    rules="mission",
    rule="Mission",
    edition="the operator's own figures",
    clause="",
    requirement="",
    basis="mission",
    source="",
    status=NOT_MET,
    reason="",
)


def budget_of(flight: Flight, samples: int, probability: float | None = None) -> Budget:
    """The disposal is one plan, so its ΔV is the same in every future. Its propellant goes with the mass left."""
    mission, case, result, sampling = flight.mission, flight.runs.case, flight.result, flight.runs.sampling
    if ran_dry(result):
        case = replace(case, craft=without_propellant_limit(case.craft))
        result = case.propagate()
    disposal_m_s = planned_m_s(result, case)
    if mission.kept:
        case, result = mission.keeping_case, mission.kept
    keeping_m_s = max(result.delta_v_m_s - planned_m_s(result, case), 0.0) if case.hooks else 0.0

    count = samples if probability else min(samples, _FLOWN_FUTURES if mission.hooks else SAMPLES_TO_INFORM)
    futures_m_s = np.full(count, keeping_m_s)
    if count and case.hooks and meets_atmosphere(result) and not mission.keeping_fault:
        spread = spread_of(result.dynamics, sampling.seed, None, {})
        runner = Runner(sampling.workers, sampling.stages.next(), count)
        if mission.hooks or all(band.name != "altitude" for band in mission.held_bands):
            futures_m_s = flown_futures_m_s(case, spread, count, runner)
        else:
            futures_m_s = drag_futures_m_s(case, result, spread, count, runner)
    craft, all_m_s = mission.craft, np.array([keeping_m_s, *futures_m_s])
    return Budget(
        keeping=_phase("keeping", craft, 0 * all_m_s, all_m_s),
        disposal=_phase("disposal", craft, all_m_s, 0 * all_m_s + disposal_m_s),
        total=_phase("total", craft, 0 * all_m_s, all_m_s + disposal_m_s),
        aboard_kg=craft.propellant_kg,
    )


def _phase(name: str, craft: Spacecraft, before_m_s: np.ndarray, sizes_m_s: np.ndarray) -> Phase:
    """By the rocket equation. The first of each array is the nominal forecast's."""
    if craft.mass_kg is None or craft.isp_s is None:
        return Phase(name, float(sizes_m_s[0]), None, sizes_m_s[1:], None)
    exhaust_m_s = exhaust_speed_m_s(craft)
    used_kg = craft.mass_kg * np.exp(-before_m_s / exhaust_m_s) * (1 - np.exp(-sizes_m_s / exhaust_m_s))
    return Phase(name, float(sizes_m_s[0]), float(used_kg[0]), sizes_m_s[1:], used_kg[1:])


def mission_failure(clause: str, requirement: str, reason: str) -> Verdict:
    """A condition of the mission itself that is not met."""
    return replace(_OWN, clause=clause, requirement=requirement, reason=reason)


def judge_means(flight: Flight, budget: Budget, probability: float | None = None) -> list[Verdict]:
    """A verdict on the propellant if that is given, and one on anything that could not be flown."""
    mission, found = flight.mission, []
    if budget.aboard_kg is not None and (budget.total.delta_v_m_s or mission.held_days):
        found.append(_propellant(flight, budget, budget.aboard_kg, probability))
    events = (*(mission.kept.events if mission.kept else ()), *flight.result.events)
    engine_fault = flight.engine_fault or impossible_impulse(events, mission.craft)
    is_cut_short = flight.result.outcome in ("failed", "stopped")
    faults = [
        ("keeping", "The orbit can be held until the mission ends.", mission.keeping_fault),
        ("engine", "The engine can make the burns that are planned.", engine_fault),
        ("forecast", "The disposal can be forecast to its end.", flight.doubt if is_cut_short else ""),
    ]
    return found + [mission_failure(name, text, why) for name, text, why in faults if why]


def _propellant(flight: Flight, budget: Budget, aboard_kg: float, probability: float | None) -> Verdict:
    text = "The propellant aboard pays for the station-keeping and the disposal."
    verdict = replace(_OWN, clause="propellant", requirement=text, status=NOT_ASSESSED)
    needed_kg, futures_kg, mission = budget.total.propellant_kg, budget.total.samples_propellant_kg, flight.mission
    if not aboard_kg and (needed_kg is None or (mission.held_days and not mission.kept)):
        return replace(verdict, status=NOT_MET, reason="The mission needs burns, but there is no propellant aboard.")
    if needed_kg is None or futures_kg is None:
        return replace(verdict, reason="The propellant cannot be worked out without isp_s.")
    enough_kg = aboard_kg + _ROUNDING * (mission.craft.mass_kg or 0.0)
    reason = (
        f"In the nominal forecast keeping needs {budget.keeping.propellant_kg:.4g} kg and the disposal "
        f"{budget.disposal.propellant_kg:.4g} kg, of the {aboard_kg:g} kg aboard at the epoch."
    )
    if empty := mission.runs_dry_on:
        reason += (
            f" The tank is empty on {empty:%Y-%m-%d}. The other verdicts take the orbit as maintained until the "
            "mission ends, with no disposal burn."
        )
    elif event := ran_dry(flight.result):
        reason += f" The tank is empty on {event.epoch:%Y-%m-%d}, and no later burn is in the other verdicts."
    if needed_kg <= enough_kg and mission.held_days and not mission.kept:
        return replace(verdict, reason=f"{reason} What it costs to hold this orbit is not known: give hooks.")
    if len(futures_kg) and np.ptp(futures_kg):
        passes = int(np.count_nonzero(futures_kg <= enough_kg))
        interval = wilson_interval(passes, len(futures_kg), CONFIDENCE)
        verdict = replace(verdict, probability=passes / len(futures_kg), interval=interval)
    quantity = "propellant needed"
    if probability and needed_kg <= enough_kg and (verdict.interval or not len(futures_kg)):
        if (passes := passes_needed(probability, len(futures_kg))) > len(futures_kg):
            return replace(verdict, reason=f"{reason} That probability takes {fewest_samples(probability)} samples.")
        needed_kg, quantity = float(np.sort(futures_kg)[passes - 1]), f"{quantity} at {100 * probability:g}%"
        verdict = replace(verdict, needed_probability=probability)
    figure = aboard_kg if math.isclose(needed_kg, aboard_kg, abs_tol=enough_kg - aboard_kg) else needed_kg
    status = MET if figure <= aboard_kg else NOT_MET
    return replace(verdict, status=status, reason=reason, quantity=quantity, figure=figure, limit=aboard_kg, unit="kg")
