"""The methods by name, and the handing over from mean steps to unaveraged ones and back."""

from dataclasses import dataclass
from typing import Literal, Protocol

from longarc.ephemeris.bodies import EARTH
from longarc.propagator.averaging import validity
from longarc.propagator.methods import outcomes
from longarc.propagator.methods.arc import Arc
from longarc.propagator.methods.dynamics import Segment
from longarc.propagator.methods.mean_arc import GuardedMeanArc, MeanArc
from longarc.propagator.methods.unaveraged_arcs import NumericalArc, RevolutionArc
from longarc.propagator.model import elements

_FAR_OUT_KM = 100_000.0
_FEWEST_REVOLUTIONS = 10  # an orbit that ends sooner is not averaged: where the satellite is on it matters


class ArcMaker(Protocol):
    """What makes a method's next arc. Each kind of arc is one."""

    @property
    def is_mean(self) -> bool: ...

    def __call__(self, start: Segment, until_days: float) -> Arc: ...


@dataclass(frozen=True)
class _MeanWherePossible:
    """Makes a mean arc if that can start, else one block of the revolution method, after which it is asked again."""

    mean: type[MeanArc]
    is_mean: bool = True

    def __call__(self, start: Segment, until_days: float) -> Arc:
        reason = validity.MOON
        if start.is_mean or not (self.mean.guarded and _is_far_out(start)):
            arc = self.mean(start, until_days)
            if not (reason := _why_unfit(arc)):
                if arc.outcome == outcomes.FAILED:
                    arc.outcome = outcomes.GOING  # so far it is good, and the next arc takes over
                return arc
        unaveraged = RevolutionArc(start, until_days)
        unaveraged.doubt = reason
        return unaveraged


def _is_far_out(start: Segment) -> bool:
    """Whether an osculating orbit is so plainly the Moon's plaything that it may have no mean elements to ask about."""
    forces, row = start.dynamics.forces, start.rows[0]
    apogee_km = row[elements.A] * (1 + elements.eccentricity(row))
    return start.dynamics.body == EARTH and (forces.moon or forces.sun) and not 0 < apogee_km < _FAR_OUT_KM


def _why_unfit(arc: MeanArc) -> int:
    flown_days = arc.end_days - arc.start_days
    if arc.outcome == outcomes.GOING:
        return validity.SOUND if flown_days else arc.doubt
    period_days = elements.period_days(arc.start.rows[0, elements.A], arc.dynamics.gm_km3_s2)
    if arc.outcome == outcomes.REENTERED and flown_days <= _FEWEST_REVOLUTIONS * period_days * arc.guarded:
        return validity.LAST_REVOLUTIONS
    if arc.outcome == outcomes.FAILED and not flown_days > period_days:
        return validity.TOO_QUICK
    return validity.SOUND


Method = Literal["auto", "mean", "revolution", "numerical", "secular"]
METHODS: dict[Method, ArcMaker] = {
    "auto": _MeanWherePossible(GuardedMeanArc),
    "mean": _MeanWherePossible(MeanArc),
    "revolution": RevolutionArc,
    "numerical": NumericalArc,
}
NAMES: dict[type[Arc], Method] = {
    GuardedMeanArc: "mean",
    MeanArc: "mean",
    RevolutionArc: "revolution",
    NumericalArc: "numerical",
}
