"""Confirming with samples a verdict of "met" that rests on the nominal forecast beyond its chaos horizon.

Judging a flight against a rule set: one function for each kind of requirement.

A mission's exposure to debris, and the verdict on a limit to its probability of collision.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.debris.exposure import Estimate, Exposure, concatenated_histories, orbit_history_of
from longarc.debris.risk import NOT_IN_LEO, scientific, size_words, sparseness
from longarc.maneuvers.disposal.graveyard import standard_height_km
from longarc.mission.disposal import Deadline
from longarc.mission.mission import lowest_km
from longarc.mission.samples import CONFIDENCE, CONFIRMING_SAMPLES, ZONES, OrbitHistory, min_samples
from longarc.mission.trajectory import MissionTrajectory
from longarc.propagator.lifetime.statistics import percentile_of, wilson_interval
from longarc.propagator.model.burns import AreaChange
from longarc.propagator.regions import REGIONS
from longarc.rules.rule_set import Requirement, deadline_of, from_injection
from longarc.rules.verdict import MET, NOT_ASSESSED, NOT_MET, LifetimeEvidence, Verdict


def confirmed(
    verdict: Verdict, flight: MissionTrajectory, to_days: float, passes: Callable[[OrbitHistory], bool]
) -> Verdict:
    """The verdict on a span that ends at `to_days`. `passes` judges one sample, whose day 0 is the disposal's end."""
    if verdict.status != MET or (horizon_days := flight.predictability.horizon_before(to_days)) is None:
        return verdict
    samples = flight.predictability.samples(to_days)
    passed = [each.result.outcome in ("completed", "reentered") and passes(each) for each in samples]
    return with_confirmation(verdict, flight, horizon_days, passed)


def with_confirmation(
    verdict: Verdict, flight: MissionTrajectory, horizon_days: float, passed: Sequence[bool]
) -> Verdict:
    """The verdict stays "met" only if every sample passes."""
    year = flight.result.state_at(horizon_days).epoch.year
    opening = (
        f"The nominal forecast passes its chaos horizon in {year}, after {horizon_days / YEAR_DAYS:.1f} years, and "
        "cannot be trusted alone beyond that."
    )
    samples = f"{len(passed)} samples with small errors in the orbit and the drag"
    if all(passed):
        return replace(verdict, reason=f"{verdict.reason} {opening} All {samples} also meet the requirement.")
    reason = f"{opening} Only {sum(passed)} of {samples} meet the requirement. {verdict.reason}"
    return replace(verdict, status=NOT_ASSESSED, reason=reason)


_STORAGE_YEARS = 100.0


def collision(verdict: Verdict, requirement: Requirement, flight: MissionTrajectory) -> Verdict:
    """Met if the whole interval is under the limit, not met if the estimate is over it, and else too close to call."""
    mission, limit = flight.mission, requirement.limit_probability
    from_days = (
        0.0
        if from_injection(requirement, mission)
        else mission.maintained_days + mission.unmaintained_years * YEAR_DAYS
    )
    is_stored = flight.result.outcome == "completed" and lowest_km(flight.disposal_state) >= REGIONS["leo"].highest_km
    to_days = (
        mission.maintained_days + flight.disposal_state.days + _STORAGE_YEARS * YEAR_DAYS if is_stored else math.inf
    )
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
        start_days = mission.maintained_days + flight.predictability.start_days
        path = concatenated_histories(
            flight.path.between(0.0, start_days), orbit_history_of(sample.outlines, start_days)
        )
        estimate = Exposure(path).between(from_days, to_days).estimate(mission.hazards, requirement.smallest_m)
        return (is_stored or sample.result.outcome == "reentered") and estimate.probability < limit

    return confirmed(verdict, flight, to_days - mission.maintained_days, is_under_limit)


def _percentile(requirement: Requirement, flight: MissionTrajectory) -> float:
    is_eccentric = flight.disposal_state.e >= requirement.eccentric_from_e
    percentile = requirement.eccentric_percentile if is_eccentric else requirement.percentile
    assert percentile is not None  # a rule set that sweeps is refused without one
    return percentile


def _sweep_sentence(requirement: Requirement, flight: MissionTrajectory, delay_days: float) -> str:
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


GEO_KM = 35_786.0
_STANDARD_BASE_KM = 235.0  # the part of `standard_height_km` that a rule sets for itself


def _compared(verdict: Verdict, quantity: str, figure: float, limit: float, unit: str, at_most: bool) -> Verdict:
    status = MET if (figure <= limit if at_most else figure >= limit) else NOT_MET
    return replace(
        verdict, status=status, quantity=quantity, figure=float(figure), limit=limit, unit=unit, at_most=at_most
    )


def _lifetime(verdict: Verdict, requirement: Requirement, flight: MissionTrajectory) -> Verdict:
    deadline = deadline_of(requirement, flight.mission).adjusted_for(flight)
    percentile, down_years = deadline.percentile_for(flight), deadline.judged_years(flight)
    if down_years is None:
        probability = (percentile or 0) / 100
        reason = f"To show a probability of {probability:g} takes {min_samples(probability)} samples or more."
        return replace(verdict, reason=reason)
    samples, runs = flight.propagations.sampling.samples, flight.propagations
    is_nominal = _nominal_decides(deadline, flight, down_years)
    if is_nominal:
        down_years = deadline.nominal_years(flight)
    if math.isinf(down_years) and (runs.case.max_years if is_nominal else runs.sampled_years) < deadline.due_years:
        return replace(verdict, reason="The ephemeris ends before the limit does.")

    figure = deadline.counted(down_years)
    counted_years: tuple[float, ...] = ()
    if is_nominal or percentile is None:
        quantity, sentence = "lifetime", _nominal_sentence(deadline, flight, down_years)
    else:
        quantity = f"upper {CONFIDENCE:.0%} confidence bound on the {_percentile_name(percentile)} lifetime"
        counted_years = tuple(map(deadline.counted, runs.samples_years(samples, deadline.sweep)))
        sentence = _sampled_sentence(deadline, percentile, counted_years, figure, runs.sampled_years)
    sentences = [sentence, _clock_sentence(requirement, flight)]
    if deadline.margin:
        sentences.append(f"The figure includes a margin of {100 * deadline.margin:g}%.")
    verdict = replace(
        _compared(verdict, quantity, figure, deadline.limit_years, "years", at_most=True),
        reason=" ".join(sentences),
        due_years=None if deadline.sweep else deadline.due_years,
        _evidence=LifetimeEvidence(deadline.start_years, 1 + deadline.margin, deadline.sweep, counted_years),
    )
    if samples and deadline.due_years <= runs.sampled_years:
        passes = int(np.count_nonzero(runs.samples_years(samples, deadline.sweep) <= deadline.due_years))
        verdict = replace(
            verdict,
            probability=passes / samples,
            interval=wilson_interval(passes, samples, CONFIDENCE),
            needed_probability=percentile and percentile / 100,
        )
    if verdict.status != MET or (horizon_days := deadline.horizon_days(flight)) is None:
        return verdict
    passed = [years <= deadline.due_years for years in deadline.confirming_years(flight)]
    return with_confirmation(verdict, flight, horizon_days, passed)


def _nominal_decides(deadline: Deadline, flight: MissionTrajectory, judged_years: float) -> bool:
    """Whether the figure is the nominal forecast's: it is the later one, or it is late and the samples end too soon."""
    if not deadline.applies_to_nominal(flight):
        return False
    nominal_years = deadline.nominal_years(flight)
    return nominal_years >= judged_years or (math.isinf(judged_years) and nominal_years > deadline.due_years)


def _nominal_sentence(deadline: Deadline, flight: MissionTrajectory, down_years: float) -> str:
    if deadline.nominal_is_unreliable(flight):
        sentence = (
            f"The nominal forecast re-enters on {flight.result.reentry:%Y-%m-%d}, but only after a graze of the "
            "atmosphere on which its future turns. The figure is the longest of that lifetime, the one in the "
            f"published atmosphere, and the 90th percentile of {CONFIRMING_SAMPLES} samples."
        )
    elif math.isinf(down_years):
        sentence = f"In the nominal forecast it is still in orbit on {flight.result.final.epoch:%Y-%m-%d}."
    else:
        sentence = f"In the nominal forecast it re-enters on {flight.result.reentry:%Y-%m-%d}."
    if deadline.nominal_too:
        sentence += " The rule is judged on the nominal forecast, and the probability given can only tighten it."
    return sentence


def _sampled_sentence(
    deadline: Deadline, percentile: float, counted_years: tuple[float, ...], figure: float, sampled_years: float
) -> str:
    name, estimate = _percentile_name(percentile), percentile_of(np.array(counted_years), percentile)
    followed_years = sampled_years - deadline.start_years
    starts = ", with starts spread over a solar cycle" if deadline.sweep else ""
    found = f"{estimate:.2f} years" if math.isfinite(estimate) else f"over {followed_years:.0f} years"
    opening = f"{name.capitalize()} lifetime: {found}, from {len(counted_years):,} samples{starts}."
    if math.isinf(figure):
        return f"{opening} Too few have re-entered after {followed_years:.0f} years to put a confidence bound on it."
    return f"{opening} With {CONFIDENCE:.0%} confidence it is under {figure:.2f} years, which is the value judged."


def _percentile_name(percentile: float) -> str:
    if percentile == 50:
        return "median"
    number = f"{percentile:g}"
    suffix = "th" if number[-2:] in ("11", "12", "13") else {"1": "st", "2": "nd", "3": "rd"}.get(number[-1], "th")
    return f"{number}{suffix}-percentile"


def _clock_sentence(requirement: Requirement, flight: MissionTrajectory) -> str:
    mission = flight.mission
    if from_injection(requirement, mission):
        why = "" if requirement.clock == "injection" else ", as the satellite cannot manoeuvre"
        return f"The clock starts at injection{why}; that is taken to be the epoch, {mission.orbit.epoch:%Y-%m-%d}."
    ends = mission.orbit_after_station_keeping.epoch + timedelta(days=mission.unmaintained_years * YEAR_DAYS)
    if requirement.powered_descent and mission.manoeuvrable and (days := flight.descent_years * YEAR_DAYS) >= 1:
        return (
            f"The clock starts at the end of the powered descent, {ends + timedelta(days=days):%Y-%m-%d}, until which "
            "the satellite is taken to avoid collisions."
        )
    return f"The clock starts at the end of the mission, {ends:%Y-%m-%d}."


def _graveyard_height(verdict: Verdict, requirement: Requirement, flight: MissionTrajectory) -> Verdict:
    craft = flight.mission.craft_after_station_keeping
    if any(isinstance(step, AreaChange) for step in flight.plan.burns):
        craft = flight.after_last_step.orbit.craft or craft
    srp_km = standard_height_km(craft) - _STANDARD_BASE_KM
    limit_km, perigee_km = GEO_KM + requirement.above_geo_km + srp_km, lowest_km(flight.disposal_state)
    reason = (
        f"Perigee is left {abs(perigee_km - GEO_KM):,.1f} km {'above' if perigee_km > GEO_KM else 'below'} the "
        f"geostationary altitude. The rule asks for {requirement.above_geo_km:g} + {srp_km:.1f} km above it, with Cr "
        f"{craft.cr:g} and the {'dry mass' if craft.propellant_kg else 'A/m given'}."
    )
    return replace(_compared(verdict, "perigee", perigee_km, limit_km, "km", at_most=False), reason=reason)


def _eccentricity(verdict: Verdict, requirement: Requirement, flight: MissionTrajectory) -> Verdict:
    reason = (
        f"This is the mean eccentricity with which the satellite is left, on {flight.disposal_state.epoch:%Y-%m-%d}."
    )
    verdict = _compared(verdict, "eccentricity", flight.disposal_state.e, requirement.limit_e, "", at_most=True)
    return replace(verdict, reason=reason)


def _clearance(verdict: Verdict, requirement: Requirement, flight: MissionTrajectory) -> Verdict:
    from_days = flight.disposal_state.days
    if _cut_short(flight, from_days, requirement.years):
        return replace(verdict, reason=f"The ephemeris ends before {requirement.years:g} years do.")
    stays = {zone: flight.stay(zone, from_days, requirement.years) for zone in requirement.zones}
    zone = min(stays, key=lambda zone: stays[zone].clearance_km)
    stay, title = stays[zone], ZONES[zone].title
    if stay.first_days is None:
        span = f"In {requirement.years:g} years" if requirement.years else "As it is left,"
        reason = f"{span} it comes no nearer than {stay.clearance_km:,.1f} km to {title}."
    else:
        years = (stay.first_days - from_days) / YEAR_DAYS
        when = "from the start" if years < 0.005 else f"first after {years:.2f} years"
        reason = f"The orbit reaches into {title}, {when}."
    verdict = replace(_compared(verdict, "clearance", stay.clearance_km, 0.0, "km", at_most=False), reason=reason)
    start_days, to_days = flight.predictability.start_days, from_days + requirement.years * YEAR_DAYS

    def stays_clear(sample: OrbitHistory) -> bool:
        span_days = from_days - start_days, to_days - start_days
        return all(sample.stay(zone, *span_days).clearance_km >= 0 for zone in requirement.zones)

    return confirmed(verdict, flight, to_days, stays_clear)


def _dwell(verdict: Verdict, requirement: Requirement, flight: MissionTrajectory) -> Verdict:
    from_days = flight.mission_end_days
    if _cut_short(flight, from_days, requirement.years):
        return replace(verdict, reason=f"The ephemeris ends before {requirement.years:g} years do.")
    stays = {zone: flight.stay(zone, from_days, requirement.years) for zone in requirement.zones}
    reason = " ".join(
        f"The satellite spends {stay.days / YEAR_DAYS:.2f} years in {ZONES[zone].title}, which its orbit crosses for "
        f"{stay.crossing_days / YEAR_DAYS:.1f}."
        for zone, stay in stays.items()
    )
    years = max(stay.days for stay in stays.values()) / YEAR_DAYS
    quantity = "time in the zone" if len(stays) == 1 else "longest time in a zone"
    verdict = _compared(verdict, quantity, years, requirement.limit_years, "years", at_most=True)
    start_days, to_days = flight.predictability.start_days, from_days + requirement.years * YEAR_DAYS

    def is_brief(sample: OrbitHistory) -> bool:
        return all(
            flight.history.stay(zone, from_days, max(from_days, start_days)).days
            + sample.stay(zone, from_days - start_days, to_days - start_days).days
            <= requirement.limit_years * YEAR_DAYS
            for zone in requirement.zones
        )

    return confirmed(replace(verdict, reason=reason), flight, to_days, is_brief)


def _cut_short(flight: MissionTrajectory, from_days: float, years: float) -> bool:
    return flight.result.outcome == "completed" and flight.end_days + 2 < from_days + years * YEAR_DAYS


CHECKS: dict[str, Callable[[Verdict, Requirement, MissionTrajectory], Verdict]] = {
    "lifetime": _lifetime,
    "graveyard-height": _graveyard_height,
    "eccentricity": _eccentricity,
    "clearance": _clearance,
    "dwell": _dwell,
    "collision": collision,
}
