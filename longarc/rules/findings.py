"""What an assessment finds: the verdicts, the flights that they rest on, and all that went in."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass

from longarc.propagator.lifetime.result import Lifetime
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit
from longarc.propagator.regions import Stay
from longarc.propagator.result import PropagatedPlan, Result
from longarc.rules.budget import Budget
from longarc.rules.verdict import MET, NOT_APPLICABLE, NOT_ASSESSED, NOT_MET, Verdict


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
