"""What one requirement of a rule set comes to, and what would meet it.

What an assessment finds: the verdicts, the flights that they rest on, and all that went in.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from longarc.mission.budget import Budget
from longarc.propagator.lifetime.result import Lifetime
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit
from longarc.propagator.regions import Stay
from longarc.propagator.result import PropagatedPlan, Result

if TYPE_CHECKING:
    from longarc.propagator.model.plan import Plan
    from longarc.propagator.orbits.orbit import Orbit

MET, NOT_MET, NOT_APPLICABLE, NOT_ASSESSED = "met", "not met", "not applicable", "not assessed"
BASES = {
    "text": "checked against the text of the rule",
    "cited": "from a secondary source, and not checked against the text of the rule",
    "recalled": "not checked against any source",
    "mission": "not a rule, but a condition on which the other verdicts rest",
}


@dataclass(frozen=True)
class Remedy:
    """A change that was flown, and under which the requirement was then met.

    `kind` is "burn" or "sail", with the `plan` to give as the disposal, or "altitude", with the `orbit` to start from.
    `summary` is a sentence, and `figures` holds its numbers, with units in the keys. `surer` is the same kind of
    change, sized to be in time with a probability of 0.9, where this one is not.
    """

    kind: str
    summary: str
    figures: Mapping[str, Any] = field(hash=False)
    plan: "Plan | None" = field(default=None, repr=False)
    orbit: "Orbit | None" = field(default=None, repr=False)
    surer: "Remedy | None" = field(default=None, repr=False)


class LifetimeEvidence(NamedTuple):
    """What decided a lifetime. The rule counts `factor` times the years from `start_years`, on the flight's clock."""

    start_years: float
    factor: float
    swept: bool
    counted_years: tuple[float, ...]  # of the samples, if they decided


@dataclass(frozen=True)
class Verdict:
    """One requirement, judged. `status` is "met", "not met", "not applicable" or "not assessed".

    `rules` is the rule set's short name, `rule` its title, and `requirement` what the `clause` asks. `basis` is a key
    of BASES, and `source` says what was read. `reason` is a sentence or more on how the status came about.

    `figure` is the `quantity` found, in `unit`, and `limit` its bound: an upper one if `at_most`. A lifetime beyond the
    span flown is infinite. A probability of collision has a `figure_interval`, and is met only if all of that is under
    the limit. `probability` is the share of samples that pass, and `interval` its 95% confidence interval.
    `due_years` is a lifetime's deadline on the clock of its case's `lifetime`, unless the start dates are swept.
    Any of these is None where it has no meaning.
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
    _exposure: Any = field(default=None, repr=False, compare=False)  # years from the epoch, and the probability by then

    @property
    def margin(self) -> float | None:
        """How far the figure is on the right side of the limit, in `unit`. It is negative on the wrong side."""
        if self.figure is None or self.limit is None:
            return None
        return self.limit - self.figure if self.at_most else self.figure - self.limit


@dataclass(frozen=True, eq=False, repr=False)
class Case:
    """One way in which the mission can go: `name` is "nominal" or "dead on arrival", and `summary` tells it.

    `lifetime` starts `held_years` after the epoch, when the orbit is let go, and flies the `plan`, which may be empty.
    Its `fan` is None where no samples were needed. The mission ends `mission_years` after the epoch. `regions` holds
    the nominal flight's stays in "leo", "meo" and "geo" over `regions_days`, which start once the mission and the burns
    are over. `published_years` is the nominal lifetime in the atmosphere as it was published, with no correction to
    real decays and no trend with CO₂.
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
    """The values of an `Assessment`, which the report and the records read."""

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
    _command: str = ""  # that reproduces it

    @property
    def verdicts(self) -> tuple[Verdict, ...]:
        return self.nominal.verdicts

    @property
    def cases(self) -> tuple[Case, Case]:
        return self.nominal, self.dead_on_arrival

    @property
    def passed(self) -> bool:
        """Whether no requirement is "not met". Some may still be "not assessed"."""
        return all(verdict.status != NOT_MET for verdict in self.verdicts)


def tally(verdicts: tuple[Verdict, ...]) -> str:
    """How many verdicts have each status, in words."""
    counts = Counter(verdict.status for verdict in verdicts)
    statuses = (NOT_MET, MET, NOT_ASSESSED, NOT_APPLICABLE)
    return ", ".join(f"{counts[status]} {status}" for status in statuses if counts[status])
