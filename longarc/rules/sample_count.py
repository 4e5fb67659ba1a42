"""How many Monte Carlo samples the rules need, where fewer would leave a requirement unjudged or flatter it."""

import math
from collections.abc import Sequence

from longarc.rules.conditions import objection
from longarc.rules.deadline import Deadline, fewest_samples
from longarc.rules.flight import Flight
from longarc.rules.rule_set import RuleSet
from longarc.rules.runs import SWEEP_STARTS

_MIN_DRAWN = SWEEP_STARTS  # six samples can show a median, but only as the longest of their lifetimes
_EVEN_SWEEP_FROM = 5 * SWEEP_STARTS  # samples, from which one more at some of the start dates matters little


def samples_needed(rule_sets: Sequence[RuleSet], flight: Flight) -> int:
    """The number of samples that was asked for, or more if a lifetime requirement that applies needs more."""
    count, is_swept = flight.runs.sampling.samples, False
    for requirement in (each for rule_set in rule_sets for each in rule_set.requirements):
        if requirement.check != "lifetime" or objection(requirement.applies, flight):
            continue
        deadline = Deadline.of(requirement, flight.mission)
        if percentile := deadline.percentile_for(flight):
            is_swept = is_swept or requirement.sweep
            if count < (fewest := fewest_samples(percentile / 100)):
                count = max(fewest, _MIN_DRAWN)
    if is_swept and count < _EVEN_SWEEP_FROM:
        # Samples are dealt to the start dates in order, so an incomplete round favours one part of the solar cycle.
        count = SWEEP_STARTS * math.ceil(count / SWEEP_STARTS)
    return count
