"""The block in which the mean method's steps are kept, and reading it at any time."""

import numpy as np

from longarc.core.simd.functions import phasor
from longarc.core.simd.kernel import entry, kernel, routine
from longarc.core.simd.lanes import Lanes, load, pack, store, swap_pairs

# A row of the block: the elements, their rates less the turning, the time, and the two rates of turning.
RATES, DAYS, PERIGEE_TURNING, NODE_TURNING, COLUMNS = 8, 16, 17, 18, 19


@kernel
def turning_of(perigee_rad_day: float, node_rad_day: float) -> Lanes:
    return pack((0, -perigee_rad_day, perigee_rad_day, -node_rad_day, node_rad_day))


@kernel
def turned(row: Lanes, by: tuple[Lanes, Lanes]) -> Lanes:
    return by[0] * row + by[1] * swap_pairs(row)


@kernel
def record(block: np.ndarray, index: int, days: float, row: Lanes, rates: Lanes, turning: Lanes) -> None:
    store(block, COLUMNS * index, row)
    store(block, COLUMNS * index + RATES, rates)
    block[index, DAYS], block[index, PERIGEE_TURNING], block[index, NODE_TURNING] = days, turning[2], turning[4]


@routine
def between(block: np.ndarray, index: int, days: float) -> Lanes:
    """The elements within a step: a Hermite cubic, in axes that share J2's turning."""
    step = block[index + 1, DAYS] - block[index, DAYS]
    if step == 0:
        return load(block, COLUMNS * index)
    x = (days - block[index, DAYS]) / step
    turning = turning_of(block[index, PERIGEE_TURNING], block[index, NODE_TURNING]) * step
    first, last = COLUMNS * index, COLUMNS * (index + 1)
    before = (1 + 2 * x) * load(block, first) + (x * step) * load(block, first + RATES)
    after = (3 - 2 * x) * load(block, last) + ((x - 1) * step) * load(block, last + RATES)
    row = (1 - x) ** 2 * turned(before, phasor(turning * x)) + x**2 * turned(after, phasor(turning * (x - 1)))
    return row * pack((1, 1, 1, 1, 1, 1, 1)) + pack((0, 0, 0, 0, 0, 0, 0, block[index, 7]))


@entry("the mean method's interpolation")
def read_mean(block: np.ndarray, days: np.ndarray, out: np.ndarray) -> None:
    """Fill `out` with the elements at these times, which are in order."""
    index = 0
    for wanted in range(len(days)):
        while index < len(block) - 2 and block[index + 1, DAYS] < days[wanted]:
            index += 1
        store(out, 8 * wanted, between(block, index, days[wanted]) if len(block) > 1 else load(block, 0))
