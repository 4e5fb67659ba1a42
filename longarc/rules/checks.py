"""The check for each kind of requirement: lifetime, graveyard orbit, clearance, time in a zone and collision.

Each check takes a verdict that is "not assessed", a requirement and the mission's trajectory, and returns the completed
verdict. A verdict of "met" that depends on the nominal forecast beyond its chaos horizon, after which a single forecast
is unreliable, must be confirmed by perturbed samples.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.debris.exposure import Estimate, Exposure, concatenated_histories, orbit_history_of
from longarc.debris.risk import NOT_IN_LEO, scientific, size_words, sparseness
from longarc.maneuvers.targeting.formulas import standard_height_km
from longarc.mission.disposal import Deadline
from longarc.mission.mission import lowest_km
from longarc.mission.samples import CONFIDENCE, CONFIRMING_SAMPLES, ZONES, ZoneHistory, min_samples
from longarc.mission.trajectory import MissionTrajectory
from longarc.propagator.lifetime.statistics import percentile_of, wilson_interval
from longarc.propagator.model.burns import AreaChange
from longarc.propagator.regions import REGIONS
from longarc.propagator.sensitivity import horizon_error_km
from longarc.rules.rule_set import Requirement, deadline_of, from_injection
from longarc.rules.verdict import MET, NOT_ASSESSED, NOT_MET, LifetimeEvidence, Verdict

_STORAGE_YEARS = 100.0
_MIN_CLEARANCE_KM = 0.5  # over a century near GEO, the mean and revolution methods differ by up to 0.2 km
GEO_KM = 35_786.0
_STANDARD_BASE_KM = 235.0  # the constant term of `standard_height_km`, which each rule replaces with its own


def _confirmed(
    verdict: Verdict, trajectory: MissionTrajectory, to_days: float, passes: Callable[[ZoneHistory], bool]
) -> Verdict:
    """Confirm a verdict of "met" with perturbed samples, if chaos makes the forecast unreliable before `to_days`.

    `passes` judges one sample, whose day 0 is the end of the disposal.
    """
    if verdict.status != MET or (horizon_days := trajectory.predictability.horizon_before(to_days)) is None:
        return verdict
    return _with_confirmation(verdict, trajectory, horizon_days, _sample_outcomes(trajectory, to_days, passes))


def _sample_outcomes(
    trajectory: MissionTrajectory, to_days: float, passes: Callable[[ZoneHistory], bool]
) -> list[bool]:
    """Return whether each perturbed sample that checks the nominal forecast ends normally and passes."""
    samples = trajectory.predictability.samples(to_days)
    return [each.result.outcome in ("completed", "reentered") and passes(each) for each in samples]


def _with_confirmation(
    verdict: Verdict, trajectory: MissionTrajectory, horizon_days: float, passed: Sequence[bool]
) -> Verdict:
    """Add to a verdict the time at which chaos makes its forecast unreliable, and how many perturbed samples pass."""
    year = trajectory.result.state_at(horizon_days).epoch.year
    opening = (
        f"The orbit is chaotic: after {horizon_days / YEAR_DAYS:.1f} years, in {year} (the chaos horizon), small "
        "initial errors have grown so much that a single forecast is not reliable."
    )
    return _with_samples(verdict, opening, passed)


def _with_samples(verdict: Verdict, opening: str, passed: Sequence[bool]) -> Verdict:
    """Add to a verdict how many perturbed samples pass. It stays "met" only if all of them do."""
    samples = f"{len(passed)} samples with small perturbations to the orbit and the drag"
    if all(passed):
        return replace(verdict, reason=f"{verdict.reason} {opening} All {samples} also meet the requirement.")
    reason = f"{opening} Only {sum(passed)} of {samples} meet the requirement. {verdict.reason}"
    return replace(verdict, status=NOT_ASSESSED, reason=reason)


def _collision(verdict: Verdict, requirement: Requirement, trajectory: MissionTrajectory) -> Verdict:
    """Judge a limit on the probability of collision.

    It is met if the whole uncertainty interval is below the limit, and not met if the estimate reaches the limit.
    Otherwise it is not assessed.
    """
    mission = trajectory.mission
    limit = requirement.limit_probability
    from_days = (
        0.0
        if from_injection(requirement, mission)
        else mission.maintained_days + mission.unmaintained_years * YEAR_DAYS
    )
    is_stored = (
        trajectory.result.outcome == "completed" and lowest_km(trajectory.disposal_state) >= REGIONS["leo"].highest_km
    )
    to_days = (
        mission.maintained_days + trajectory.disposal_state.days + _STORAGE_YEARS * YEAR_DAYS if is_stored else math.inf
    )
    nominal = Exposure(trajectory.path).between(from_days, to_days)
    if not nominal.reaches_leo:
        return replace(verdict, reason=NOT_IN_LEO)
    outlasts_forecast = not is_stored and trajectory.result.outcome == "completed"
    sweep_sentences = []
    if nominal.unassessed_years or outlasts_forecast:
        exposure = nominal
    elif requirement.sweep and (swept := trajectory.swept_exposure(_percentile(requirement, trajectory))):
        exposure = swept[0].between(from_days, to_days)
        nominal = Exposure(exposure.path)
        sweep_sentences = [_sweep_sentence(requirement, trajectory, swept[1])]
    else:
        exposure = trajectory.exposure.between(from_days, to_days)
    found = exposure.estimate(mission.hazards, requirement.smallest_m)
    if mission.craft.mass_kg is None:
        return replace(verdict, reason=_without_mass(found, limit))

    if found.probability >= limit:
        status = NOT_MET
    elif found.interval[1] < limit and not outlasts_forecast:
        status = MET
    else:
        status = NOT_ASSESSED
    sentences = [_span_sentence(nominal, from_days, requirement), *sweep_sentences, _variants_sentence(found)]
    sentences += sparseness(nominal, mission.hazards, found)
    if nominal.unassessed_years:
        sentences.insert(
            0, f"{NOT_IN_LEO} The probability excludes the {nominal.unassessed_years:.1f} years spent there."
        )
    elif outlasts_forecast:
        sentences.insert(
            0,
            "The spacecraft is still in orbit when the forecast ends, so the probability covers only part of its "
            "orbital life.",
        )
    elif status == NOT_ASSESSED:
        sentences.insert(
            0,
            "The result is inconclusive: the estimate is below the limit, but the upper end of its uncertainty "
            "interval is not.",
        )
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

    def is_under_limit(sample: ZoneHistory) -> bool:
        start_days = mission.maintained_days + trajectory.predictability.start_days
        path = concatenated_histories(
            trajectory.path.between(0.0, start_days), orbit_history_of(sample.outlines, start_days)
        )
        estimate = Exposure(path).between(from_days, to_days).estimate(mission.hazards, requirement.smallest_m)
        return (is_stored or sample.result.outcome == "reentered") and estimate.probability < limit

    return _confirmed(verdict, trajectory, to_days - mission.maintained_days, is_under_limit)


def _percentile(requirement: Requirement, trajectory: MissionTrajectory) -> float:
    is_eccentric = trajectory.disposal_state.e >= requirement.eccentric_from_e
    percentile = requirement.eccentric_percentile if is_eccentric else requirement.percentile
    assert percentile is not None  # a rule set that sweeps is refused without one
    return percentile


def _sweep_sentence(requirement: Requirement, trajectory: MissionTrajectory, delay_days: float) -> str:
    start = trajectory.result.orbit.epoch + timedelta(days=delay_days)
    return (
        "The decay was propagated from start dates spread over a solar cycle. The estimate is for the start on "
        f"{start:%Y-%m-%d}, which gives the {_percentile_name(_percentile(requirement, trajectory))} lifetime. The "
        "uncertainty interval allows for all of the start dates."
    )


def _span_sentence(exposure: Exposure, from_days: float, requirement: Requirement) -> str:
    path = exposure.path
    start = "the end of the mission" if from_days else "the epoch"
    if from_days and requirement.clock == "manoeuvre-end":
        start += ", since the spacecraft is assumed to avoid collisions until then"
    areas = " to ".join(dict.fromkeys(f"{area_m2:.3g}" for area_m2 in (path.area_m2.min(), path.area_m2.max())))
    return (
        f"This counts inactive objects {size_words(requirement.smallest_m)} and larger, striking the spacecraft's "
        f"cross-section of {areas} m², over the {np.ptp(path.days) / YEAR_DAYS:.1f} years from {start}."
    )


def _variants_sentence(found: Estimate) -> str:
    return (
        "If the size of the other object is added to the cross-section, the probability is "
        f"{scientific(found.with_sizes)}. If active satellites are counted as well, it is "
        f"{scientific(found.with_both)}. Neither of those two values is judged."
    )


def _without_mass(per_kg: Estimate, limit: float) -> str:
    """Explain that a collision probability needs the mass, and give the mass at which the limit would be reached."""
    reason = "The spacecraft's cross-section is not known. Give mass_kg."
    if not 0 < per_kg.interval[1] < 1:
        return reason
    max_kg = math.log1p(-limit) / math.log1p(-per_kg.interval[1])
    return (
        f"{reason} At this area-to-mass ratio, the upper end of the uncertainty interval reaches the limit at a mass "
        f"of about {float(f'{max_kg:.2g}'):,g} kg."
    )


def _compared(verdict: Verdict, quantity: str, figure: float, limit: float, unit: str, at_most: bool) -> Verdict:
    """Complete a verdict by comparing the computed value `figure` with its limit, an upper limit if `at_most`."""
    status = MET if (figure <= limit if at_most else figure >= limit) else NOT_MET
    return replace(
        verdict, status=status, quantity=quantity, figure=float(figure), limit=limit, unit=unit, at_most=at_most
    )


def _lifetime(verdict: Verdict, requirement: Requirement, trajectory: MissionTrajectory) -> Verdict:
    """Judge a limit on orbital lifetime, on the nominal forecast or on a percentile of the Monte Carlo samples."""
    deadline = deadline_of(requirement, trajectory.mission).adjusted_for(trajectory)
    percentile = deadline.percentile_for(trajectory)
    reentry_years = deadline.judged_years(trajectory)
    if reentry_years is None:
        probability = (percentile or 0) / 100
        reason = (
            f"At least {min_samples(probability)} Monte Carlo samples are needed to demonstrate a probability of "
            f"{probability:g}."
        )
        return replace(verdict, reason=reason)
    propagations = trajectory.propagations
    samples = propagations.sampling.samples
    is_nominal = _nominal_decides(deadline, trajectory, reentry_years)
    if is_nominal:
        reentry_years = deadline.nominal_years(trajectory)
    if (
        math.isinf(reentry_years)
        and (propagations.case.max_years if is_nominal else propagations.sampled_years) < deadline.due_years
    ):
        return replace(verdict, reason="The ephemeris of the Sun and Moon ends before the time limit is reached.")

    figure = deadline.counted(reentry_years)
    counted_years: tuple[float, ...] = ()
    if is_nominal or percentile is None:
        quantity = "lifetime"
        sentence = _nominal_sentence(deadline, trajectory, reentry_years)
    else:
        quantity = f"upper {CONFIDENCE:.0%} confidence bound on the {_percentile_name(percentile)} lifetime"
        counted_years = tuple(map(deadline.counted, propagations.samples_years(samples, deadline.sweep)))
        sentence = _sampled_sentence(deadline, percentile, counted_years, figure, propagations.sampled_years)
    sentences = [sentence, _clock_sentence(requirement, trajectory)]
    if deadline.margin:
        sentences.append(f"The value judged includes a margin of {100 * deadline.margin:g}%.")
    verdict = replace(
        _compared(verdict, quantity, figure, deadline.limit_years, "years", at_most=True),
        reason=" ".join(sentences),
        due_years=None if deadline.sweep else deadline.due_years,
        _evidence=LifetimeEvidence(deadline.start_years, 1 + deadline.margin, deadline.sweep, counted_years),
    )
    if samples and deadline.due_years <= propagations.sampled_years:
        passes = int(np.count_nonzero(propagations.samples_years(samples, deadline.sweep) <= deadline.due_years))
        verdict = replace(
            verdict,
            probability=passes / samples,
            interval=wilson_interval(passes, samples, CONFIDENCE),
            needed_probability=percentile and percentile / 100,
        )
    if verdict.status != MET or (horizon_days := deadline.horizon_days(trajectory)) is None:
        return verdict
    passed = [years <= deadline.due_years for years in deadline.confirming_years(trajectory)]
    return _with_confirmation(verdict, trajectory, horizon_days, passed)


def _nominal_decides(deadline: Deadline, trajectory: MissionTrajectory, judged_years: float) -> bool:
    """Whether a lifetime verdict rests on the nominal lifetime, and not on a percentile of the Monte Carlo samples.

    If the rule applies to the nominal forecast, it does so when the nominal lifetime is the longer of the two, or when
    it exceeds the limit and the samples end before re-entry.
    """
    if not deadline.applies_to_nominal(trajectory):
        return False
    nominal_years = deadline.nominal_years(trajectory)
    return nominal_years >= judged_years or (math.isinf(judged_years) and nominal_years > deadline.due_years)


def _nominal_sentence(deadline: Deadline, trajectory: MissionTrajectory, reentry_years: float) -> str:
    if deadline.nominal_is_unreliable(trajectory):
        sentence = (
            f"In the nominal forecast the spacecraft re-enters on {trajectory.result.reentry:%Y-%m-%d}, but it first "
            "grazes the atmosphere, and its remaining lifetime is very sensitive to the density met there. The value "
            "judged is therefore the longest of three lifetimes: the nominal one, the one with the atmosphere model "
            f"as published, and the 90th percentile of {CONFIRMING_SAMPLES} Monte Carlo samples."
        )
    elif math.isinf(reentry_years):
        sentence = (
            f"In the nominal forecast the spacecraft is still in orbit on {trajectory.result.final.epoch:%Y-%m-%d}."
        )
    else:
        sentence = f"In the nominal forecast the spacecraft re-enters on {trajectory.result.reentry:%Y-%m-%d}."
    if deadline.nominal_too:
        sentence += (
            " The rule applies to the nominal forecast, which must meet the limit whatever probability is requested."
        )
    return sentence


def _sampled_sentence(
    deadline: Deadline, percentile: float, counted_years: tuple[float, ...], figure: float, sampled_years: float
) -> str:
    name = _percentile_name(percentile)
    estimate = percentile_of(np.array(counted_years), percentile)
    propagated_years = sampled_years - deadline.start_years
    starts = " with start dates spread over a solar cycle" if deadline.sweep else ""
    found = f"{estimate:.2f} years" if math.isfinite(estimate) else f"over {propagated_years:.0f} years"
    opening = f"{name.capitalize()} lifetime: {found}, from {len(counted_years):,} Monte Carlo samples{starts}."
    if math.isinf(figure):
        return f"{opening} Too few samples re-enter within {propagated_years:.0f} years to give a confidence bound."
    return f"{opening} With {CONFIDENCE:.0%} confidence it is under {figure:.2f} years, which is the value judged."


def _percentile_name(percentile: float) -> str:
    if percentile == 50:
        return "median"
    number = f"{percentile:g}"
    suffix = "th" if number[-2:] in ("11", "12", "13") else {"1": "st", "2": "nd", "3": "rd"}.get(number[-1], "th")
    return f"{number}{suffix}-percentile"


def _clock_sentence(requirement: Requirement, trajectory: MissionTrajectory) -> str:
    """Return the sentence that says from which date the rule counts the lifetime."""
    mission = trajectory.mission
    if from_injection(requirement, mission):
        why = "" if requirement.clock == "injection" else ", because the spacecraft cannot manoeuvre"
        return (
            f"The lifetime is counted from injection{why}. Injection is taken to be at the epoch, "
            f"{mission.orbit.epoch:%Y-%m-%d}."
        )
    ends = mission.orbit_after_station_keeping.epoch + timedelta(days=mission.unmaintained_years * YEAR_DAYS)
    if requirement.powered_descent and mission.manoeuvrable and (days := trajectory.descent_years * YEAR_DAYS) >= 1:
        return (
            f"The lifetime is counted from the end of the powered descent, {ends + timedelta(days=days):%Y-%m-%d}. "
            "The spacecraft is assumed to avoid collisions until then."
        )
    return f"The lifetime is counted from the end of the mission, {ends:%Y-%m-%d}."


def _graveyard_height(verdict: Verdict, requirement: Requirement, trajectory: MissionTrajectory) -> Verdict:
    """Judge the perigee of a graveyard orbit against a base height above GEO plus 1000·Cr·A/m km."""
    craft = trajectory.mission.craft_after_station_keeping
    if any(isinstance(step, AreaChange) for step in trajectory.plan.burns):
        craft = trajectory.after_last_step.orbit.craft or craft
    srp_km = standard_height_km(craft) - _STANDARD_BASE_KM
    limit_km = GEO_KM + requirement.above_geo_km + srp_km
    perigee_km = lowest_km(trajectory.disposal_state)
    side = "above" if perigee_km > GEO_KM else "below"
    ratio = "the area-to-mass ratio (A/m) at dry mass" if craft.propellant_kg else "the given area-to-mass ratio (A/m)"
    reason = (
        f"The perigee of the disposal orbit is {abs(perigee_km - GEO_KM):,.1f} km {side} the geostationary altitude. "
        f"The rule requires at least {requirement.above_geo_km:g} + {srp_km:.1f} km above it. The second term allows "
        f"for solar radiation pressure, with a radiation pressure coefficient (Cr) of {craft.cr:g} and {ratio}."
    )
    return replace(_compared(verdict, "perigee", perigee_km, limit_km, "km", at_most=False), reason=reason)


def _eccentricity(verdict: Verdict, requirement: Requirement, trajectory: MissionTrajectory) -> Verdict:
    """Judge the mean eccentricity of the disposal orbit against an upper limit."""
    reason = f"This is the mean eccentricity of the disposal orbit on {trajectory.disposal_state.epoch:%Y-%m-%d}."
    verdict = _compared(verdict, "eccentricity", trajectory.disposal_state.e, requirement.limit_e, "", at_most=True)
    return replace(verdict, reason=reason)


def _clearance(verdict: Verdict, requirement: Requirement, trajectory: MissionTrajectory) -> Verdict:
    """Judge whether the disposal orbit stays outside the requirement's protected zones for the required years."""
    from_days = trajectory.disposal_state.days
    if _cut_short(trajectory, from_days, requirement.years):
        return replace(
            verdict,
            reason=f"The ephemeris of the Sun and Moon ends before the required {requirement.years:g} years are over.",
        )
    stays = {zone: trajectory.stay(zone, from_days, requirement.years) for zone in requirement.zones}
    zone = min(stays, key=lambda zone: stays[zone].clearance_km)
    stay = stays[zone]
    title = ZONES[zone].title
    if stay.first_days is None:
        span = f"Over {requirement.years:g} years," if requirement.years else "Immediately after disposal,"
        reason = f"{span} the orbit stays at least {stay.clearance_km:,.1f} km away from {title}."
    else:
        years = (stay.first_days - from_days) / YEAR_DAYS
        when = "immediately" if years < 0.005 else f"for the first time after {years:.2f} years"
        reason = f"The disposal orbit enters {title} {when}."
    verdict = replace(_compared(verdict, "clearance", stay.clearance_km, 0.0, "km", at_most=False), reason=reason)
    start_days = trajectory.predictability.start_days
    to_days = from_days + requirement.years * YEAR_DAYS

    def stays_clear(sample: ZoneHistory) -> bool:
        span_days = from_days - start_days, to_days - start_days
        return all(sample.stay(zone, *span_days).clearance_km >= 0 for zone in requirement.zones)

    if verdict.status != MET or not requirement.years or trajectory.predictability.horizon_before(to_days) is not None:
        return _confirmed(verdict, trajectory, to_days, stays_clear)
    return _checked_if_thin(verdict, stay.clearance_km, trajectory, to_days, stays_clear)


def _checked_if_thin(
    verdict: Verdict,
    clearance_km: float,
    trajectory: MissionTrajectory,
    to_days: float,
    passes: Callable[[ZoneHistory], bool],
) -> Verdict:
    """Withdraw a verdict of "met" on clearance if the forecast, though not chaotic, could be in error by more."""
    if clearance_km < _MIN_CLEARANCE_KM:
        reason = f"A clearance of under {_MIN_CLEARANCE_KM:g} km is within the error of the propagation method."
        return replace(verdict, status=NOT_ASSESSED, reason=f"{reason} {verdict.reason}")
    predictability = trajectory.predictability
    if clearance_km >= horizon_error_km(trajectory.disposal_state.a_km) or not predictability.errors_grow(to_days):
        return verdict
    opening = "Small initial errors grow in this orbit, and could exceed the clearance."
    return _with_samples(verdict, opening, _sample_outcomes(trajectory, to_days, passes))


def _dwell(verdict: Verdict, requirement: Requirement, trajectory: MissionTrajectory) -> Verdict:
    """Judge the total time spent in each of the requirement's protected zones after the mission."""
    from_days = trajectory.mission_end_days
    if _cut_short(trajectory, from_days, requirement.years):
        return replace(
            verdict,
            reason=f"The ephemeris of the Sun and Moon ends before the required {requirement.years:g} years are over.",
        )
    stays = {zone: trajectory.stay(zone, from_days, requirement.years) for zone in requirement.zones}
    reason = " ".join(
        f"The spacecraft spends a total of {stay.days / YEAR_DAYS:.2f} years inside {ZONES[zone].title}, during the "
        f"{stay.crossing_days / YEAR_DAYS:.1f} years in which its orbit crosses that zone."
        for zone, stay in stays.items()
    )
    years = max(stay.days for stay in stays.values()) / YEAR_DAYS
    quantity = "time in the zone" if len(stays) == 1 else "longest time in a zone"
    verdict = _compared(verdict, quantity, years, requirement.limit_years, "years", at_most=True)
    start_days = trajectory.predictability.start_days
    to_days = from_days + requirement.years * YEAR_DAYS

    def is_brief(sample: ZoneHistory) -> bool:
        return all(
            trajectory.history.stay(zone, from_days, max(from_days, start_days)).days
            + sample.stay(zone, from_days - start_days, to_days - start_days).days
            <= requirement.limit_years * YEAR_DAYS
            for zone in requirement.zones
        )

    return _confirmed(replace(verdict, reason=reason), trajectory, to_days, is_brief)


def _cut_short(trajectory: MissionTrajectory, from_days: float, years: float) -> bool:
    """Whether the propagation reached the end of its span before `years` had passed since `from_days`."""
    return trajectory.result.outcome == "completed" and trajectory.end_days + 2 < from_days + years * YEAR_DAYS


CHECKS: dict[str, Callable[[Verdict, Requirement, MissionTrajectory], Verdict]] = {
    "lifetime": _lifetime,
    "graveyard-height": _graveyard_height,
    "eccentricity": _eccentricity,
    "clearance": _clearance,
    "dwell": _dwell,
    "collision": _collision,
}
