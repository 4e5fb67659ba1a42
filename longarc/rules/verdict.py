"""What one requirement of a rule set comes to, and what would meet it."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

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
CONFIDENCE = 0.95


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


class Evidence(NamedTuple):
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
    _evidence: Evidence | None = field(default=None, repr=False, compare=False)
    _exposure: Any = field(default=None, repr=False, compare=False)  # years from the epoch, and the probability by then

    @property
    def margin(self) -> float | None:
        """How far the figure is on the right side of the limit, in `unit`. It is negative on the wrong side."""
        if self.figure is None or self.limit is None:
            return None
        return self.limit - self.figure if self.at_most else self.figure - self.limit
