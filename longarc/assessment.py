"""`longarc.assess`, which judges a mission against debris mitigation rules, and the `Assessment` that it returns."""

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
from longarc.propagator.forecast import ForecastCase as Inputs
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

_TYPICAL_BATCHES = 3  # batches of samples for each rule set, to estimate the progress
_SAMPLED_YEARS = 50.0  # twice the longest lifetime limit in LEO
_REGION_YEARS = 200.0
_MAX_MISSION_YEARS = 100.0
_REENTRY_KM_IGNORED = (
    "reentry_km is ignored: an orbit can survive for decades after its perigee dips below that altitude, so the "
    "verdicts are based on the final re-entry."
)


class Assessment(Viewable, Findings):
    """The result of judging a mission against the rule sets named in `rules`.

    `verdicts` are those of the `nominal` case, and they alone determine `passed`. The `dead_on_arrival` case, in which
    the spacecraft fails at the epoch, is for information. If the two cases have the same trajectory, they share their
    Monte Carlo samples. `budget` holds the ΔV and propellant for station-keeping and disposal. `assumptions` and
    `warnings` are sentences.
    """

    _view = "assessment"

    def save_report(self, path: str | Path, notes: str = "") -> None:
        """Write the report, as one HTML file that needs no network.

        Parameters
        ----------
        path
            The file to write.
        notes
            The operator's notes, which replace any that were given to `assess`.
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
    """Judge a mission against debris mitigation rules, and find remedies for the requirements that it does not meet.

    Parameters
    ----------
    orbit, craft, forces
        As in `forecast`.
    rules
        "all", or any of "fcc", "esa", "iadc", "iso", "nasa", "france" and the paths of your own TOML files.
    mission_years
        The duration of the mission, in years from the orbit's epoch.
    mission
        "held" if station-keeping maintains the orbit during the mission, or "decaying" if not. The default is "held" if
        the spacecraft is manoeuvrable or above LEO.
    manoeuvrable
        Whether the spacecraft can avoid collisions. By default it can if it has an engine, maintains its orbit or is
        given a disposal strategy with burns. It cannot if it has no propellant, or runs out during the mission.
    disposal
        A plan, or the name of a strategy of `plan_disposal`, which is then planned for the end of the mission.
    within_years
        The target time from the end of the mission to re-entry, in years, for a strategy that lowers the orbit. The
        default is the longest that the rules allow.
    probability
        The minimum probability, such as 0.9, with which each lifetime limit must be met and the propellant must
        suffice.
    sail_m2
        The mean area, in m², that the spacecraft's drag sail adds at the end of the mission. The "sail" strategy then
        deploys this sail instead of sizing one.
    altitude_band_km, ltan_band_min, longitude_band_deg, latitude_band_deg
        The station-keeping bands, as in `plan_keeping`. If none is given and no hook executes a burn, the defaults for
        the orbit are assumed.
    hooks
        Event handlers that act during station-keeping, in addition to any bands. If the mission has no station-keeping,
        they act throughout the propagation.
    population
        The objects that the spacecraft may collide with, as in `collision_risk`.
    samples, seed, orbit_sigma, workers, progress
        As in `lifetime`. More Monte Carlo samples are drawn if a rule needs more.
    remedies
        Whether to search for changes that would meet each requirement that is not met.
    notes
        The operator's notes, which are printed in the report.
    """
    case = Inputs.checked(orbit, craft, forces)
    if orbit.central_body != EARTH:
        raise InputError("the disposal rules are for orbits about the Earth.")
    chosen = rule_sets(rules)
    within_years = None if within_years is None else checked_span_years("within_years", within_years)
    _check_disposal(disposal, within_years)
    craft = _checked_craft(case.craft)
    forces = replace(case.forces, reentry_km=None)
    ignored = [] if case.forces.reentry_km is None else [_REENTRY_KM_IGNORED]
    years = within("mission_years", mission_years, 0, _MAX_MISSION_YEARS)
    check_in_ephemeris("the end of the mission", orbit.tt_days + years * YEAR_DAYS + 2)
    inactive = Mission(orbit=orbit, craft=craft, forces=forces, years=0.0, is_maintained=False, manoeuvrable=False)
    inactive = inactive if population is None else replace(inactive, population=checked_population(population))
    bands = Bands(altitude_band_km, ltan_band_min, longitude_band_deg, latitude_band_deg)
    equipped = replace(inactive, bands=bands, hooks=checked_hooks(hooks), sail_m2=_checked_sail(sail_m2, craft))
    if disposal == "sail" and sail_m2 == 0:
        raise InputError(
            'the disposal is "sail", but sail_m2 is 0. Leave out sail_m2 to have a sail sized.', field="sail_m2"
        )
    requested = resolve_mission(equipped, years, mission, manoeuvrable, disposal)
    if probability is not None:
        probability = _checked_probability(probability, samples)
        chosen = tuple(with_min_probability(rule_set, probability) for rule_set in chosen)
    sampling = _sampling(chosen, orbit, samples, seed, orbit_sigma, workers, progress)

    request = AssessmentRequest(disposal, within_years, chosen, probability, manoeuvrable)
    trajectory, verdicts, budget, adjustments = judge_mission(requested, request, sampling)
    judged_mission = trajectory.mission
    sampling = trajectory.propagations.sampling
    finder = RemedyFinder(judged_mission, sampling)
    if remedies:
        verdicts = finder.added_to_all(chosen, verdicts)
    verdicts += failures_with_all_forces(requested, request, sampling, verdicts)
    if mission is None:
        verdicts = checked_without_station_keeping(requested, request, sampling, trajectory.plan, verdicts)
    shared_propagations = (
        None
        if judged_mission.maintained_days or judged_mission.hooks or trajectory.plan.burns
        else trajectory.propagations
    )
    dead = MissionTrajectory(
        inactive, Plan(), replace(sampling, samples=min(sampling.samples, INFORMATIVE_SAMPLES)), shared_propagations
    )
    dead_verdicts = [verdict for rule_set in chosen for verdict in judge(rule_set, dead)]
    nominal = _case("nominal", nominal_summary(trajectory), trajectory, verdicts)
    dead_case = _case("dead on arrival", DEAD_ON_ARRIVAL, dead, dead_verdicts)
    warnings = [*ignored, *adjustments, *mission_warnings(trajectory, verdicts, manoeuvrable is None)]
    warnings += step_warnings(trajectory, nominal.lifetime)
    warnings += labelled("If the spacecraft is dead on arrival", step_warnings(dead, dead_case.lifetime), warnings)
    for name, warning in finder.warnings:
        warnings += labelled(f"With the {name} proposed as a remedy", [warning], warnings)
    sampling.stages.finish()
    return Assessment(
        orbit=orbit,
        craft=craft,
        forces=forces,
        rules=tuple(rule_set.name for rule_set in chosen),
        mission_years=years,
        mission="held" if judged_mission.is_maintained else "decaying",
        manoeuvrable=judged_mission.manoeuvrable,
        samples=sampling.samples,
        seed=sampling.seed,
        nominal=nominal,
        dead_on_arrival=dead_case,
        budget=budget,
        probability=probability,
        sail_m2=judged_mission.sail_m2,
        assumptions=assumptions(trajectory, nominal.lifetime, chosen, verdicts),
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
            "within_years is the target lifetime of a disposal that is to be planned. Give its strategy too.",
            field="within_years",
        )


def _checked_probability(probability: float, samples: int) -> float:
    if not 0.01 <= (probability := finite("probability", probability)) <= 0.999:
        hint = f" Write {probability:g}% as {probability / 100:g}." if 1 < probability < 100 else ""
        raise InputError(f"probability must be from 0.01 to 0.999, not {probability:g}.{hint}", field="probability")
    if whole("samples", samples, 0) < (needed := min_samples(probability)):
        raise InputError(
            f"{samples} samples cannot demonstrate a probability of {probability:g}. Give {needed} or more."
        )
    return probability


def _checked_sail(sail_m2: float | None, craft: Spacecraft) -> float | None:
    if sail_m2 is not None and craft.mass_kg is None:
        raise InputError("sail_m2 is given with no mass. Give the spacecraft's mass_kg.", field=("sail_m2", "mass_kg"))
    return None if sail_m2 is None else within("sail_m2", sail_m2, 0, math.inf) or None


def _checked_craft(craft: Spacecraft) -> Spacecraft:
    """Return the spacecraft, or raise InputError if its area-to-mass ratio is a default or a guess."""
    if is_default(craft):
        raise InputError(
            f"a verdict cannot be based on a default A/m ({craft.source.removeprefix('a default: ')}). Give the "
            "spacecraft's mass_kg and area_m2, or its area_to_mass.",
            field=("mass_kg", "area_m2", "area_to_mass"),
        )
    if has_guessed_mass(craft):
        raise InputError("a verdict cannot be based on a CubeSat's typical mass. Give its mass_kg.", field="mass_kg")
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
    """Check the Monte Carlo arguments. Samples are propagated for at least twice the longest limit that they decide."""
    requirements = [each for rule_set in chosen for each in rule_set.requirements]
    sampled = [2 * each.limit_years for each in requirements if each.percentile or each.eccentric_percentile]
    return SamplingSettings(
        whole("samples", samples, 0, 1_000_000),
        whole("seed", seed, 0),
        min(max([_SAMPLED_YEARS, *sampled]), PROPAGATED_YEARS),
        checked_orbit_sigma(orbit_sigma, orbit),
        None if workers is None else whole("workers", workers, 1, 1024),
        Stages(checked_progress(progress), _TYPICAL_BATCHES * len(chosen)),
    )


def _case(name: str, summary: str, trajectory: MissionTrajectory, verdicts: Sequence[Verdict]) -> Case:
    """Collect the results of one scenario for the assessment."""
    from_days = float(trajectory.disposal_state.days)
    return Case(
        name=name,
        summary=summary,
        held_years=trajectory.mission.years - trajectory.mission.unmaintained_years,
        mission_years=trajectory.mission.years,
        plan=trajectory.plan,
        lifetime=trajectory.propagations.lifetime(),
        published_years=trajectory.propagations.published_years,
        regions={zone: trajectory.stay(zone, from_days, _REGION_YEARS) for zone in REGIONS},
        regions_days=(from_days, min(from_days + _REGION_YEARS * YEAR_DAYS, trajectory.end_days)),
        verdicts=tuple(verdicts),
    )
