"""Judging a flight against a rule set: one function for each kind of requirement."""

import math
from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.maneuvers.disposal.graveyard import standard_height_km
from longarc.propagator.lifetime.statistics import percentile_of, wilson_interval
from longarc.propagator.model.burns import AreaChange
from longarc.rules.chaos import CONFIRMING_SAMPLES
from longarc.rules.collisions import collision
from longarc.rules.conditions import objection
from longarc.rules.confirmation import confirmed, with_confirmation
from longarc.rules.deadline import Deadline, fewest_samples, from_injection
from longarc.rules.flight import Flight, lowest_km
from longarc.rules.rule_set import Requirement, RuleSet
from longarc.rules.verdict import CONFIDENCE, MET, NOT_APPLICABLE, NOT_ASSESSED, NOT_MET, Evidence, Verdict
from longarc.rules.zones import ZONES, OrbitHistory

GEO_KM = 35_786.0
_STANDARD_BASE_KM = 235.0  # the part of `standard_height_km` that a rule sets for itself


def judge(rule_set: RuleSet, flight: Flight) -> tuple[Verdict, ...]:
    """A verdict for each requirement, in order.

    If the plan has steps after the disposal has ended, the rules must hold both before and after those steps, so that
    neither a late burn nor a token one can choose the date on which the orbit is judged.
    """
    verdicts = _judge_as_left(rule_set, flight)
    if (earlier := flight.before_late_steps()) is None:
        return verdicts
    pairs = list(zip(rule_set.requirements, verdicts, strict=True))
    # An option with a deadline counts from the end of the mission, so a delay is already in its figure.
    is_in_time = any(
        _is_met([pair for pair in pairs if pair[0].option == each.option])
        for each, verdict in pairs
        if each.option and each.check == "lifetime" and verdict.status == MET
    )
    return tuple(
        verdict if each.option and is_in_time else _graver(verdict, before, earlier)
        for (each, verdict), before in zip(pairs, _judge_as_left(rule_set, earlier), strict=True)
    )


def _graver(verdict: Verdict, before: Verdict, earlier: Flight) -> Verdict:
    """The verdict after the last step, unless that on the orbit before the late steps is worse."""
    gravity = {NOT_APPLICABLE: 0, MET: 0, NOT_ASSESSED: 1, NOT_MET: 2}
    if gravity[before.status] <= gravity[verdict.status]:
        return verdict
    reason = (
        f"This is judged on the orbit of {earlier.left.epoch:%Y-%m-%d}, because the later steps are too late or too "
        "small to be part of the disposal. If the satellite is in service until then, give a longer mission."
    )
    return replace(before, reason=f"{before.reason} {reason}")


def _judge_as_left(rule_set: RuleSet, flight: Flight) -> tuple[Verdict, ...]:
    """Once one option is met, those that fall short do not apply."""
    pairs = [(each, _verdict(rule_set, each, flight)) for each in rule_set.requirements]
    options = dict.fromkeys(each.option for each in rule_set.requirements if each.option)
    taken = [option for option in options if _is_met([pair for pair in pairs if pair[0].option == option])]
    return tuple(
        _waived(verdict, taken[0]) if taken and each.option not in ("", *taken) else verdict for each, verdict in pairs
    )


def _is_met(option: list[tuple[Requirement, Verdict]]) -> bool:
    """Whether all of an option that is modelled, and applies, is met. A risk that cannot be told is not modelled."""
    untold = ("not-modelled", "collision")
    statuses = {
        verdict.status for each, verdict in option if each.check not in untold or verdict.status != NOT_ASSESSED
    }
    return statuses - {NOT_APPLICABLE} == {MET}


def _waived(verdict: Verdict, taken: str) -> Verdict:
    if verdict.status == NOT_APPLICABLE:
        return verdict
    figures = ("figure", "figure_interval", "limit", "probability", "interval", "needed_probability", "due_years")
    blank = dict.fromkeys(figures)
    reason = f'The rule offers a choice, and its option "{taken}" is taken. {verdict.reason}'
    return replace(verdict, status=NOT_APPLICABLE, reason=reason, quantity="", unit="", **blank)  # type: ignore[arg-type]


def _verdict(rule_set: RuleSet, requirement: Requirement, flight: Flight) -> Verdict:
    verdict = Verdict(
        rules=rule_set.name,
        rule=rule_set.title,
        edition=rule_set.edition,
        clause=requirement.clause,
        requirement=requirement.text,
        basis=requirement.basis,
        source=requirement.source,
        status=NOT_ASSESSED,
        reason=requirement.why,
    )
    if reason := objection(requirement.applies, flight) or _other_shape(requirement, flight):
        return replace(verdict, status=NOT_APPLICABLE, reason=reason)
    if requirement.check == "not-modelled":
        return verdict
    if flight.doubt:
        return replace(verdict, reason=flight.doubt)
    return _CHECKS[requirement.check](verdict, requirement, flight)


def _other_shape(requirement: Requirement, flight: Flight) -> str:
    if requirement.e_from <= flight.left.e < requirement.e_below:
        return ""
    span = (
        f"e from {requirement.e_from:g}" if flight.left.e < requirement.e_from else f"e below {requirement.e_below:g}"
    )
    return f"This is for orbits with {span}, and the satellite is left with e = {flight.left.e:.3g}."


def _compared(verdict: Verdict, quantity: str, figure: float, limit: float, unit: str, at_most: bool) -> Verdict:
    status = MET if (figure <= limit if at_most else figure >= limit) else NOT_MET
    return replace(
        verdict, status=status, quantity=quantity, figure=float(figure), limit=limit, unit=unit, at_most=at_most
    )


def _lifetime(verdict: Verdict, requirement: Requirement, flight: Flight) -> Verdict:
    deadline = Deadline.of(requirement, flight.mission).in_flight(flight)
    percentile, down_years = deadline.percentile_for(flight), deadline.judged_years(flight)
    if down_years is None:
        probability = (percentile or 0) / 100
        reason = f"To show a probability of {probability:g} takes {fewest_samples(probability)} samples or more."
        return replace(verdict, reason=reason)
    samples, runs = flight.runs.sampling.samples, flight.runs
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
        _evidence=Evidence(deadline.start_years, 1 + deadline.margin, deadline.sweep, counted_years),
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


def _nominal_decides(deadline: Deadline, flight: Flight, judged_years: float) -> bool:
    """Whether the figure is the nominal forecast's: it is the later one, or it is late and the samples end too soon."""
    if not deadline.binds_nominal(flight):
        return False
    nominal_years = deadline.nominal_years(flight)
    return nominal_years >= judged_years or (math.isinf(judged_years) and nominal_years > deadline.due_years)


def _nominal_sentence(deadline: Deadline, flight: Flight, down_years: float) -> str:
    if deadline.doubts_nominal(flight):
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


def _clock_sentence(requirement: Requirement, flight: Flight) -> str:
    mission = flight.mission
    if from_injection(requirement, mission):
        why = "" if requirement.clock == "injection" else ", as the satellite cannot manoeuvre"
        return f"The clock starts at injection{why}; that is taken to be the epoch, {mission.orbit.epoch:%Y-%m-%d}."
    ends = mission.released.epoch + timedelta(days=mission.free_years * YEAR_DAYS)
    if requirement.powered_descent and mission.manoeuvrable and (days := flight.descent_years * YEAR_DAYS) >= 1:
        return (
            f"The clock starts at the end of the powered descent, {ends + timedelta(days=days):%Y-%m-%d}, until which "
            "the satellite is taken to avoid collisions."
        )
    return f"The clock starts at the end of the mission, {ends:%Y-%m-%d}."


def _graveyard_height(verdict: Verdict, requirement: Requirement, flight: Flight) -> Verdict:
    craft = flight.mission.craft_left
    if any(isinstance(step, AreaChange) for step in flight.plan.burns):
        craft = flight.after_last_step.orbit.craft or craft
    srp_km = standard_height_km(craft) - _STANDARD_BASE_KM
    limit_km, perigee_km = GEO_KM + requirement.above_geo_km + srp_km, lowest_km(flight.left)
    reason = (
        f"Perigee is left {abs(perigee_km - GEO_KM):,.1f} km {'above' if perigee_km > GEO_KM else 'below'} the "
        f"geostationary altitude. The rule asks for {requirement.above_geo_km:g} + {srp_km:.1f} km above it, with Cr "
        f"{craft.cr:g} and the {'dry mass' if craft.propellant_kg else 'A/m given'}."
    )
    return replace(_compared(verdict, "perigee", perigee_km, limit_km, "km", at_most=False), reason=reason)


def _eccentricity(verdict: Verdict, requirement: Requirement, flight: Flight) -> Verdict:
    reason = f"This is the mean eccentricity with which the satellite is left, on {flight.left.epoch:%Y-%m-%d}."
    verdict = _compared(verdict, "eccentricity", flight.left.e, requirement.limit_e, "", at_most=True)
    return replace(verdict, reason=reason)


def _clearance(verdict: Verdict, requirement: Requirement, flight: Flight) -> Verdict:
    from_days = flight.left.days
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


def _dwell(verdict: Verdict, requirement: Requirement, flight: Flight) -> Verdict:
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


def _cut_short(flight: Flight, from_days: float, years: float) -> bool:
    return flight.result.outcome == "completed" and flight.end_days + 2 < from_days + years * YEAR_DAYS


_CHECKS: dict[str, Callable[[Verdict, Requirement, Flight], Verdict]] = {
    "lifetime": _lifetime,
    "graveyard-height": _graveyard_height,
    "eccentricity": _eccentricity,
    "clearance": _clearance,
    "dwell": _dwell,
    "collision": collision,
}
