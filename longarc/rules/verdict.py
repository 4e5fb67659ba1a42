"""The results of an assessment: the verdict on each requirement, its remedies, and the cases that were judged."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, NamedTuple

import numpy as np

from longarc.mission.budget import Budget
from longarc.propagator.lifetime.result import Lifetime
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit
from longarc.propagator.regions import Stay
from longarc.propagator.result import PropagatedPlan, Result

MET = "met"
NOT_MET = "not met"
NOT_APPLICABLE = "not applicable"
NOT_ASSESSED = "not assessed"
BASES = {
    "text": "checked against the text of the rule",
    "cited": "taken from a secondary source, and not checked against the text of the rule",
    "recalled": "not checked against any source",
    "mission": "not a rule, but a condition on which the other verdicts depend",
}


@dataclass(frozen=True)
class Remedy:
    """A change to the mission that was propagated, and found to meet a requirement that the mission does not meet.

    `kind` is "burn" or "sail", with the `plan` to give as the disposal, or "altitude", with the `orbit` to start from.
    `summary` describes the change, and `figures` holds its numbers, with units in the keys. If this remedy meets the
    limit with a probability below 0.9, `surer` is a remedy of the same kind that is sized to reach 0.9.
    """

    kind: str
    summary: str
    figures: Mapping[str, Any] = field(hash=False)
    plan: Plan | None = field(default=None, repr=False)
    orbit: Orbit | None = field(default=None, repr=False)
    surer: "Remedy | None" = field(default=None, repr=False)


class LifetimeEvidence(NamedTuple):
    """The data behind a verdict on lifetime, for the report's chart.

    The rule counts `factor` times the years after `start_years`. `swept` is whether the start dates span a solar cycle.
    """

    start_years: float
    factor: float
    swept: bool
    counted_years: tuple[float, ...]  # the lifetime of each sample, if the verdict is based on samples


@dataclass(frozen=True)
class Verdict:
    """The verdict on one requirement. `status` is "met", "not met", "not applicable" or "not assessed".

    `rules` is the short name of the rule set, `rule` is its title, and `requirement` summarises the `clause`. `basis`
    says how well that summary was verified ("text", "cited" or "recalled", or "mission" for a condition that is not a
    rule), and `source` names what was consulted. `reason` explains the status.

    `figure` is the computed value of the `quantity`, in `unit`. `limit` is its upper limit if `at_most`, and otherwise
    its lower limit. A lifetime longer than the propagation is infinite. A collision probability has an uncertainty
    interval, `figure_interval`, and is met only if the whole interval is below the limit. `probability` is the fraction
    of Monte Carlo samples that pass, and `interval` is its 95% confidence interval. `due_years` is the latest re-entry
    time that meets a lifetime limit, counted from the start of the case's `lifetime`, unless the start dates are swept
    over a solar cycle. Each of these is None where it does not apply.
    """

    _: KW_ONLY
    rules: str
    rule: str
    edition: str
    clause: str
    requirement: str
    basis: str
    source: str
    status: str
    reason: str
    quantity: str = ""
    figure: float | None = None
    figure_interval: tuple[float, float] | None = None
    limit: float | None = None
    unit: str = ""
    at_most: bool = True
    probability: float | None = None
    interval: tuple[float, float] | None = None
    needed_probability: float | None = None
    due_years: float | None = None
    remedies: tuple[Remedy, ...] = ()
    _evidence: LifetimeEvidence | None = field(default=None, repr=False, compare=False)
    _exposure: tuple[np.ndarray, np.ndarray] | None = field(
        default=None, repr=False, compare=False
    )  # years, probability

    @property
    def margin(self) -> float | None:
        """The distance of the computed value from the limit, in `unit`: positive if within it, and negative if not."""
        if self.figure is None or self.limit is None:
            return None
        return self.limit - self.figure if self.at_most else self.figure - self.limit


@dataclass(frozen=True, eq=False, repr=False)
class Case:
    """One scenario of an assessment, with its verdicts. `name` is "nominal" or "dead on arrival".

    `summary` describes the scenario. `lifetime` starts at the end of station-keeping, `held_years` after the epoch, and
    executes the `plan`, which may be empty. Its `fan`, the spread of the Monte Carlo samples over time, is None if no
    samples were needed. The mission ends `mission_years` after the epoch. `regions` holds the nominal time in, and
    clearance from, "leo", "meo" and "geo" during `regions_days`, which start once the mission and the burns are
    complete. `published_years` is the nominal lifetime with the atmosphere model as published, with no correction from
    observed decays and no CO₂ trend.
    """

    _: KW_ONLY
    name: str
    summary: str
    held_years: float
    mission_years: float
    plan: PropagatedPlan
    lifetime: Lifetime
    published_years: float
    regions: Mapping[str, Stay]
    regions_days: tuple[float, float]
    verdicts: tuple[Verdict, ...]

    @property
    def result(self) -> Result:
        """The nominal forecast."""
        return self.lifetime.result

    def __repr__(self) -> str:
        return f"<Case {self.name}: {tally(self.verdicts)}>"


@dataclass(frozen=True, eq=False, repr=False)
class Findings:
    """The data of an `Assessment`, from which its report and other outputs are made."""

    _: KW_ONLY
    orbit: Orbit
    craft: Spacecraft
    forces: Forces
    rules: tuple[str, ...]
    mission_years: float
    mission: str
    manoeuvrable: bool
    samples: int
    seed: int
    nominal: Case
    dead_on_arrival: Case
    budget: Budget
    probability: float | None
    sail_m2: float | None
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    notes: str = ""
    _command: str = ""  # the command line that reproduces the assessment

    @property
    def verdicts(self) -> tuple[Verdict, ...]:
        return self.nominal.verdicts

    @property
    def cases(self) -> tuple[Case, Case]:
        return self.nominal, self.dead_on_arrival

    @property
    def passed(self) -> bool:
        """Whether no requirement is "not met". Some requirements may still be "not assessed"."""
        return all(verdict.status != NOT_MET for verdict in self.verdicts)


def tally(verdicts: tuple[Verdict, ...]) -> str:
    """Return the number of verdicts with each status, as text such as "1 not met, 3 met"."""
    counts = Counter(verdict.status for verdict in verdicts)
    statuses = (NOT_MET, MET, NOT_ASSESSED, NOT_APPLICABLE)
    return ", ".join(f"{counts[status]} {status}" for status in statuses if counts[status])
