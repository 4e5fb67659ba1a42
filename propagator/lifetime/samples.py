"""Flying the Monte Carlo samples of a lifetime."""

from collections.abc import Iterator, Sequence

import numpy as np

from longarc.propagator.lifetime.fan import FAN_SAMPLES
from longarc.propagator.lifetime.runs import LifetimeCase, Runner, Sample, sample_of
from longarc.propagator.lifetime.secular_samples import secular_samples
from longarc.propagator.lifetime.spread import Spread


def samples_of(
    cases: Sequence[LifetimeCase], spread: Spread, count: int, runner: Runner, fan_days: np.ndarray | None = None
) -> Iterator[Sample]:
    """In order. Samples are dealt out to the cases in turn, which differ only in their starts."""
    if cases[0].method == "secular":
        return secular_samples(cases, spread, count, runner, fan_days)

    def sample(index: int) -> Sample:
        return sample_of(cases[index % len(cases)].sample(spread, index), fan_days if index < FAN_SAMPLES else None)

    return runner.map(sample, count)
