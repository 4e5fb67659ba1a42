"""A mission's exposure to debris, and the verdict on a limit to its probability of collision."""

import math
from dataclasses import replace
from datetime import timedelta

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.debris.exposure import Estimate, Exposure, followed, path_of
from longarc.debris.risk import NOT_IN_LEO, scientific, size_words, sparseness
from longarc.propagator.regions import REGIONS
from longarc.rules.confirmation import confirmed
from longarc.rules.deadline import from_injection
from longarc.rules.flight import Flight, lowest_km
from longarc.rules.rule_set import Requirement
from longarc.rules.verdict import MET, NOT_ASSESSED, NOT_MET, Verdict
from longarc.rules.zones import OrbitHistory

_STORAGE_YEARS = 100.0


def collision(verdict: Verdict, requirement: Requirement, flight: Flight) -> Verdict:
    """Met if the whole interval is under the limit, not met if the estimate is over it, and else too close to call."""
    mission, limit = flight.mission, requirement.limit_probability
    from_days = 0.0 if from_injection(requirement, mission) else mission.held_days + mission.free_years * YEAR_DAYS
    is_stored = flight.result.outcome == "completed" and lowest_km(flight.left) >= REGIONS["leo"].highest_km
    to_days = mission.held_days + flight.left.days + _STORAGE_YEARS * YEAR_DAYS if is_stored else math.inf
    nominal = Exposure(flight.path).between(from_days, to_days)
    if not nominal.reaches_leo:
        return replace(verdict, reason=NOT_IN_LEO)
    outlasts = not is_stored and flight.result.outcome == "completed"
    sweep_sentences = []
    if nominal.unassessed_years or outlasts:
        exposure = nominal
    elif requirement.sweep and (swept := flight.swept_exposure(_percentile(requirement, flight))):
        exposure = swept[0].between(from_days, to_days)
        nominal, sweep_sentences = Exposure(exposure.path), [_sweep_sentence(requirement, flight, swept[1])]
    else:
        exposure = flight.exposure.between(from_days, to_days)
    found = exposure.estimate(mission.hazards, requirement.smallest_m)
    if mission.craft.mass_kg is None:
        return replace(verdict, reason=_without_mass(found, limit))

    status = (
        NOT_MET if found.probability >= limit else MET if found.interval[1] < limit and not outlasts else NOT_ASSESSED
    )
    sentences = [_span_sentence(nominal, from_days, requirement), *sweep_sentences, _ways_sentence(found)]
    sentences += sparseness(nominal, mission.hazards, found)
    if nominal.unassessed_years:
        sentences.insert(0, f"{NOT_IN_LEO} The figure leaves out {nominal.unassessed_years:.1f} years there.")
    elif outlasts:
        sentences.insert(0, "It is still in orbit when the forecast ends, so the figure is for only part of its life.")
    elif status == NOT_ASSESSED:
        sentences.insert(0, "Too close to call: the estimate is under the limit, but the top of its interval is not.")
    verdict = replace(
        verdict,
        status=status,
        reason=" ".join([*sentences, requirement.note]).strip(),
        quantity="collision probability",
        figure=found.probability,
        figure_interval=found.interval,
        limit=limit,
        _exposure=(nominal.path.days / YEAR_DAYS, found._so_far),
    )

    def is_under_limit(sample: OrbitHistory) -> bool:
        start_days = mission.held_days + flight.predictability.start_days
        path = followed(flight.path.between(0.0, start_days), path_of(sample.outlines, start_days))
        estimate = Exposure(path).between(from_days, to_days).estimate(mission.hazards, requirement.smallest_m)
        return (is_stored or sample.result.outcome == "reentered") and estimate.probability < limit

    return confirmed(verdict, flight, to_days - mission.held_days, is_under_limit)


def _percentile(requirement: Requirement, flight: Flight) -> float:
    is_eccentric = flight.left.e >= requirement.eccentric_from_e
    percentile = requirement.eccentric_percentile if is_eccentric else requirement.percentile
    assert percentile is not None  # a rule set that sweeps is refused without one
    return percentile


def _sweep_sentence(requirement: Requirement, flight: Flight, delay_days: float) -> str:
    start = flight.result.orbit.epoch + timedelta(days=delay_days)
    return (
        f"The start is swept over a solar cycle. This is the decay that starts on {start:%Y-%m-%d}, whose lifetime "
        f"{_percentile(requirement, flight):g}% of the starts do not exceed. The interval allows for all the starts."
    )


def _span_sentence(exposure: Exposure, from_days: float, requirement: Requirement) -> str:
    path = exposure.path
    start = "the end of the mission" if from_days else "the epoch"
    if from_days and requirement.clock == "manoeuvre-end":
        start += ", until which the satellite is taken to avoid collisions"
    areas = " to ".join(dict.fromkeys(f"{area_m2:.3g}" for area_m2 in (path.area_m2.min(), path.area_m2.max())))
    return (
        f"It counts derelicts from {size_words(requirement.smallest_m)}, on the satellite's own {areas} m², for "
        f"{np.ptp(path.days) / YEAR_DAYS:.1f} years from {start}."
    )


def _ways_sentence(found: Estimate) -> str:
    return (
        f"With the other object's size it is {scientific(found.with_sizes)}, and with working satellites too, "
        f"{scientific(found.with_both)}."
    )


def _without_mass(per_kg: Estimate, limit: float) -> str:
    reason = "The satellite's area is not known. Give mass_kg."
    if not 0 < per_kg.interval[1] < 1:
        return reason
    most_kg = math.log1p(-limit) / math.log1p(-per_kg.interval[1])
    return f"{reason} At this A/m, the top of the interval reaches the limit at about {float(f'{most_kg:.2g}'):,g} kg."
