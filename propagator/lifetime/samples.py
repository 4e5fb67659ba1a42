"""Flying the Monte Carlo samples of a lifetime."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from longarc.propagator.lifetime.fan import FAN_SAMPLES
from longarc.propagator.lifetime.runs import LifetimeCase, Runner, Sample, sample_of
from longarc.propagator.lifetime.secular_samples import secular_samples
from longarc.propagator.lifetime.spread import Spread

_LARGEST_BLOCK, _FEWEST_BLOCKS = 8, 100  # a thread takes a few at a time, since each handing over of work costs time


def samples_of(
    cases: Sequence[LifetimeCase], spread: Spread, count: int, runner: Runner, fan_days: np.ndarray | None = None
) -> Iterator[Sample]:
    """In order. Samples are dealt out to the cases in turn, which differ only in their starts."""
    if cases[0].method == "secular":
        return secular_samples(cases, spread, count, runner, fan_days)

    size = min(max(count // _FEWEST_BLOCKS, 1), _LARGEST_BLOCK)

    def block(number: int) -> list[Sample]:
        indices = range(number * size, min((number + 1) * size, count))
        drawn = {index: cases[index % len(cases)].sample(spread, index) for index in indices}
        return [sample_of(case, fan_days if index < FAN_SAMPLES else None) for index, case in drawn.items()]

    blocks = runner.map(block, math.ceil(count / size), len)
    return chain.from_iterable(blocks)
