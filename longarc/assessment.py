"""Assessing a mission against disposal rules."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from longarc.core.constants import YEAR_DAYS
from longarc.core.errors import InputError, checked_span_years, finite, whole, within
from longarc.core.progress import Progress, Stages, checked_progress
from longarc.core.viewable import Viewable
from longarc.ephemeris.gravity import EARTH
from longarc.ephemeris.time import check_in_ephemeris
from longarc.maneuvers.disposal.request import STRATEGIES, Strategy
from longarc.maneuvers.station_keeping.plan import Bands
from longarc.mission.mission import Mission, MissionKind, resolve_mission
from longarc.mission.samples import INFORMATIVE_SAMPLES, SamplingSettings, min_samples
from longarc.mission.trajectory import PROPAGATED_YEARS, MissionTrajectory
from longarc.populations.population import Population, checked_population
from longarc.propagator.events.hook import Hook
from longarc.propagator.forecast import Case as Inputs
from longarc.propagator.forecast import checked_hooks
from longarc.propagator.lifetime.dispersions import checked_orbit_sigma
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft, has_guessed_mass, is_default
from longarc.propagator.orbits.orbit import Orbit, describe
from longarc.propagator.regions import REGIONS
from longarc.rules.judging import (
    AssessmentRequest,
    checked_without_station_keeping,
    failures_with_all_forces,
    judge,
    judge_mission,
)
from longarc.rules.remedies import RemedyFinder
from longarc.rules.rule_set import Rules, RuleSet, rule_sets, with_min_probability
from longarc.rules.statements import (
    DEAD_ON_ARRIVAL,
    assumptions,
    labelled,
    mission_warnings,
    nominal_summary,
    step_warnings,
)
from longarc.rules.verdict import Case, Findings, Verdict, tally

_USUAL_BATCHES = 3  # of samples for each rule set, for the progress shown
_SAMPLED_YEARS = 50.0  # twice the longest limit on a lifetime in LEO
_REGION_YEARS = 200.0
_LONGEST_MISSION_YEARS = 100.0
_NO_DIP = "reentry_km is not used: an orbit can outlast a dip by decades, so the verdicts follow it until it falls."


class Assessment(Viewable, Findings):
    """A mission, judged against the rule sets named in `rules`.

    `verdicts` are those of the `nominal` case, and alone decide `passed`. `dead_on_arrival` is for information. Where
    both fly the same orbit, they share their samples. `budget` holds the ΔV and propellant of the keeping and the
    disposal. `assumptions` and `warnings` are sentences.
    """

    _view = "assessment"

    def save_report(self, path: str | Path, notes: str = "") -> None:
        """Write the report, as one HTML file that needs no network.

        Parameters
        ----------
        path
            The file.
        notes
            Your own words, in place of any that `assess` was given.
        """
        from longarc.report.page import write_report  # Jinja is slow to load

        write_report(self, path, command=self._command, notes=notes or self.notes)

    def __repr__(self) -> str:
        return f"<Assessment of {describe(self.orbit, where=False)}: {tally(self.verdicts)}>"


def assess(
    orbit: Orbit,
    craft: Spacecraft | None = None,
    *,
    rules: Rules = "all",
    mission_years: float = 0,
    mission: MissionKind | None = None,
    manoeuvrable: bool | None = None,
    disposal: Plan | Strategy | None = None,
    within_years: float | None = None,
    probability: float | None = None,
    sail_m2: float | None = None,
    altitude_band_km: float | None = None,
    ltan_band_min: float | None = None,
    longitude_band_deg: float | None = None,
    latitude_band_deg: float | None = None,
    hooks: Iterable[Hook] = (),
    population: Population | None = None,
    forces: Forces | None = None,
    samples: int = 1000,
    seed: int = 0,
    orbit_sigma: Mapping[str, float] | None = None,
    remedies: bool = True,
    notes: str = "",
    workers: int | None = None,
    progress: Progress | None = None,
) -> Assessment:
    """Judge a mission against disposal rules, and find what would meet those that it does not.

    Parameters
    ----------
    orbit, craft, forces
        As in `forecast`.
    rules
        "all", or any of "fcc", "esa", "iadc", "iso", "nasa", "france" and the paths of your own TOML files.
    mission_years
        How long it works, in years from the orbit's epoch.
    mission
        Whether its orbit is "held" or "decaying". By default it is held if it is manoeuvrable or above LEO.
    manoeuvrable
        By default it is so if it has an engine, holds its orbit or is given a strategy that burns. It is not so if
        it has no propellant, or runs out of it during the mission.
    disposal
        A plan, or a strategy of `plan_disposal` to plan at the mission's end.
    within_years
        The years from then to a descent's re-entry. By default, as late as the rules allow.
    probability
        Each limit on lifetime, and the propellant, must be met with at least this probability, such as 0.9.
    sail_m2
        The mean area, in m², that the satellite's own sail adds at the mission's end. The "sail" strategy then opens
        this sail, and does not size one.
    altitude_band_km, ltan_band_min, longitude_band_deg, latitude_band_deg
        What a held mission keeps, as in `plan_keeping`. With none of these and no hooks that burn, the usual for
        its orbit.
    hooks
        Flown while the mission is held, beside any bands given. If it is not held, they are flown throughout.
    population
        What it may hit, as in `collision_risk`.
    samples, seed, orbit_sigma, workers, progress
        As in `lifetime`. More samples are drawn if a rule needs more.
    remedies
        Look for what would meet each requirement that is not met.
    notes
        Your own words, for the report.
    """
    case = Inputs.checked(orbit, craft, forces)
    if orbit.central_body != EARTH:
        raise InputError("the disposal rules are for orbits about the Earth.")
    chosen = rule_sets(rules)
    within_years = None if within_years is None else checked_span_years("within_years", within_years)
    _check_disposal(disposal, within_years)
    craft, forces = _known(case.craft), replace(case.forces, reentry_km=None)
    ignored = [_NO_DIP] * (case.forces.reentry_km is not None)
    years = within("mission_years", mission_years, 0, _LONGEST_MISSION_YEARS)
    check_in_ephemeris("the end of the mission", orbit.tt_days + years * YEAR_DAYS + 2)
    idle = Mission(orbit=orbit, craft=craft, forces=forces, years=0.0, is_maintained=False, manoeuvrable=False)
    idle = idle if population is None else replace(idle, population=checked_population(population))
    bands = Bands(altitude_band_km, ltan_band_min, longitude_band_deg, latitude_band_deg)
    fitted = replace(idle, bands=bands, hooks=checked_hooks(hooks), sail_m2=_checked_sail(sail_m2, craft))
    if disposal == "sail" and sail_m2 == 0:
        raise InputError(
            'the disposal is "sail", but sail_m2 is 0. Leave out sail_m2 to have a sail sized.', field="sail_m2"
        )
    asked = resolve_mission(fitted, years, mission, manoeuvrable, disposal)
    if probability is not None:
        probability = _checked_probability(probability, samples)
        chosen = tuple(with_min_probability(rule_set, probability) for rule_set in chosen)
    sampling = _sampling(chosen, orbit, samples, seed, orbit_sigma, workers, progress)

    request = AssessmentRequest(disposal, within_years, chosen, probability, manoeuvrable)
    flight, verdicts, budget, adjustments = judge_mission(asked, request, sampling)
    working, sampling = flight.mission, flight.propagations.sampling
    finder = RemedyFinder(working, sampling)
    if remedies:
        verdicts = finder.added_to_all(chosen, verdicts)
    verdicts += failures_with_all_forces(asked, request, sampling, verdicts)
    if mission is None:
        verdicts = checked_without_station_keeping(asked, request, sampling, verdicts)
    same_runs = None if working.maintained_days or working.hooks or flight.plan.burns else flight.propagations
    dead = MissionTrajectory(
        idle, Plan(), replace(sampling, samples=min(sampling.samples, INFORMATIVE_SAMPLES)), same_runs
    )
    dead_verdicts = [verdict for rule_set in chosen for verdict in judge(rule_set, dead)]
    nominal = _case("nominal", nominal_summary(flight), flight, verdicts)
    dead_case = _case("dead on arrival", DEAD_ON_ARRIVAL, dead, dead_verdicts)
    warnings = [*ignored, *adjustments, *mission_warnings(flight, verdicts, manoeuvrable is None)]
    warnings += step_warnings(flight, nominal.lifetime)
    warnings += labelled("If it is dead on arrival", step_warnings(dead, dead_case.lifetime), warnings)
    for name, warning in finder.warnings:
        warnings += labelled(f"With the {name} that is offered", [warning], warnings)
    sampling.stages.finish()
    return Assessment(
        orbit=orbit,
        craft=craft,
        forces=forces,
        rules=tuple(rule_set.name for rule_set in chosen),
        mission_years=years,
        mission="held" if working.is_maintained else "decaying",
        manoeuvrable=working.manoeuvrable,
        samples=sampling.samples,
        seed=sampling.seed,
        nominal=nominal,
        dead_on_arrival=dead_case,
        budget=budget,
        probability=probability,
        sail_m2=working.sail_m2,
        assumptions=assumptions(flight, nominal.lifetime, chosen, verdicts),
        warnings=tuple(dict.fromkeys(warnings)),
        notes=notes,
    )


def _check_disposal(disposal: Plan | str | None, within_years: float | None) -> None:
    if not (disposal is None or isinstance(disposal, Plan) or (isinstance(disposal, str) and disposal in STRATEGIES)):
        raise InputError(
            f"the disposal is {disposal!r}; it must be a plan, or one of {', '.join(STRATEGIES)}.", field="strategy"
        )
    if within_years is not None and not isinstance(disposal, str):
        raise InputError(
            "within_years is the aim of a disposal that is to be planned. Give its strategy too.", field="within_years"
        )


def _checked_probability(probability: float, samples: int) -> float:
    if not 0.01 <= (probability := finite("probability", probability)) <= 0.999:
        hint = f" Write {probability:g}% as {probability / 100:g}." if 1 < probability < 100 else ""
        raise InputError(f"probability must be from 0.01 to 0.999, not {probability:g}.{hint}", field="probability")
    if whole("samples", samples, 0) < (fewest := min_samples(probability)):
        raise InputError(f"{samples} samples cannot show a probability of {probability:g}. Give {fewest} or more.")
    return probability


def _checked_sail(sail_m2: float | None, craft: Spacecraft) -> float | None:
    if sail_m2 is not None and craft.mass_kg is None:
        raise InputError("sail_m2 is given with no mass. Give the spacecraft mass_kg.", field=("sail_m2", "mass_kg"))
    return None if sail_m2 is None else within("sail_m2", sail_m2, 0, math.inf) or None


def _known(craft: Spacecraft) -> Spacecraft:
    """The craft, unless its area over its mass would be a guess."""
    if is_default(craft):
        raise InputError(
            f"a verdict cannot rest on a default A/m ({craft.source.removeprefix('a default: ')}). Give the "
            "spacecraft's mass_kg and area_m2, or its area_to_mass.",
            field=("mass_kg", "area_m2", "area_to_mass"),
        )
    if has_guessed_mass(craft):
        raise InputError("a verdict cannot rest on a CubeSat's typical mass. Give its mass_kg.", field="mass_kg")
    return craft


def _sampling(
    chosen: Sequence[RuleSet],
    orbit: Orbit,
    samples: int,
    seed: int,
    orbit_sigma: Mapping[str, float] | None,
    workers: int | None,
    progress: Progress | None,
) -> SamplingSettings:
    requirements = [each for rule_set in chosen for each in rule_set.requirements]
    sampled = [2 * each.limit_years for each in requirements if each.percentile or each.eccentric_percentile]
    return SamplingSettings(
        whole("samples", samples, 0, 1_000_000),
        whole("seed", seed, 0),
        min(max([_SAMPLED_YEARS, *sampled]), PROPAGATED_YEARS),
        checked_orbit_sigma(orbit_sigma, orbit),
        None if workers is None else whole("workers", workers, 1, 1024),
        Stages(checked_progress(progress), _USUAL_BATCHES * len(chosen)),
    )


def _case(name: str, summary: str, flight: MissionTrajectory, verdicts: Sequence[Verdict]) -> Case:
    from_days = float(flight.disposal_state.days)
    return Case(
        name=name,
        summary=summary,
        held_years=flight.mission.years - flight.mission.unmaintained_years,
        mission_years=flight.mission.years,
        plan=flight.plan,
        lifetime=flight.propagations.lifetime(),
        published_years=flight.propagations.published_years,
        regions={zone: flight.stay(zone, from_days, _REGION_YEARS) for zone in REGIONS},
        regions_days=(from_days, min(from_days + _REGION_YEARS * YEAR_DAYS, flight.end_days)),
        verdicts=tuple(verdicts),
    )
