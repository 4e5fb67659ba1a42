"""Confirming with samples a verdict of "met" that rests on the nominal forecast beyond its chaos horizon."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from longarc.core.constants import YEAR_DAYS
from longarc.rules.flight import Flight
from longarc.rules.verdict import MET, NOT_ASSESSED, Verdict
from longarc.rules.zones import OrbitHistory


def confirmed(verdict: Verdict, flight: Flight, to_days: float, passes: Callable[[OrbitHistory], bool]) -> Verdict:
    """The verdict on a span that ends at `to_days`. `passes` judges one sample, whose day 0 is the disposal's end."""
    if verdict.status != MET or (horizon_days := flight.predictability.horizon_before(to_days)) is None:
        return verdict
    samples = flight.predictability.samples(to_days)
    passed = [each.result.outcome in ("completed", "reentered") and passes(each) for each in samples]
    return with_confirmation(verdict, flight, horizon_days, passed)


def with_confirmation(verdict: Verdict, flight: Flight, horizon_days: float, passed: Sequence[bool]) -> Verdict:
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
