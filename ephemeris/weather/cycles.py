"""Solar cycles: finding them in a record, and laying them out again at other dates, lengths and strengths."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from longarc.ephemeris.weather.days import Floats, running_mean, runs

QUIET_FLUX = 67.0  # the spotless Sun; a cycle's strength is its smoothed peak above this
MEAN_CYCLE_DAYS = 4018  # 11 years
MEAN_STRENGTH = 105.0  # with that length, the mean of sunspot cycles 1 to 19
SMOOTHING_DAYS = 395  # the customary 13 months
MINIMUM_BELOW_FLUX = 90.0
SHORTEST_CYCLE_DAYS = 2500
LONGEST_CYCLE_DAYS = 5500
MINIMUM_OF_1954_MJD = 34833  # April, the last solar minimum before the daily record

# Flux goes as the inverse square of the Sun's distance. Fifty anomalistic years are very nearly 18,263 days,
# and the Earth was at perihelion on MJD 51547.
_NEARNESS = (1 - 0.0167 * np.cos(2 * np.pi * 50 / 18263 * (np.arange(18263) - 51547))) ** -2


def nearness(first_mjd: int, days: int) -> Floats:
    """Flux at the Earth over flux at 1 au, for each day."""
    start = first_mjd % len(_NEARNESS)
    return _nearness_for((start + days) // len(_NEARNESS) + 1)[start : start + days]


@lru_cache(maxsize=4)
def _nearness_for(turns: int) -> Floats:
    return np.tile(_NEARNESS, turns)


def smoothed(values: Floats, width: int = SMOOTHING_DAYS) -> Floats:
    """The centred running mean, of odd width, with the values mirrored at both ends."""
    return running_mean(np.pad(values, width // 2, mode="reflect"), width)


def minima(flux_1au: Floats) -> list[int]:
    """Indices of the solar minima that the flux has since climbed out of."""
    smooth = running_mean(flux_1au, SMOOTHING_DAYS)
    found: list[int] = []
    for start, stop in runs(smooth < MINIMUM_BELOW_FLUX):
        lowest = start + int(np.argmin(smooth[start:stop]))
        if found and lowest - found[-1] < SHORTEST_CYCLE_DAYS:
            lowest = min(found.pop(), lowest, key=smooth.__getitem__)
        if stop < len(smooth):
            found.append(lowest)
    return [index + SMOOTHING_DAYS // 2 for index in found]


@dataclass(frozen=True, eq=False)
class Cycle:
    """One cycle, day by day from minimum to minimum. `excess` is the flux at 1 au less that of the quiet Sun."""

    excess: Floats
    ap: Floats
    smooth_excess: Floats
    smooth_ap: Floats
    strength: float


def whole_cycles(flux_1au: Floats, ap: Floats) -> list[Cycle]:
    """Every whole cycle in a series, the weakest first."""
    excess = flux_1au - QUIET_FLUX
    smooth, smooth_ap = smoothed(excess), smoothed(ap)
    edges = minima(flux_1au)
    parts = [part for part in map(slice, edges, edges[1:]) if part.stop - part.start < LONGEST_CYCLE_DAYS]
    cycles = [Cycle(excess[p], ap[p], smooth[p], smooth_ap[p], float(smooth[p].max())) for p in parts]
    return sorted(cycles, key=lambda cycle: cycle.strength)


def idealised_cycle() -> Cycle:
    """For a record too short to hold a whole cycle: four years up, seven down, and of mean strength."""
    shape = np.sin(np.interp(np.linspace(0, 11, MEAN_CYCLE_DAYS), (0, 4, 11), (0, np.pi / 2, np.pi))) ** 2
    excess, ap = 3 + (MEAN_STRENGTH - 3) * shape, 10 + 6 * shape
    return Cycle(excess, ap, excess, ap, MEAN_STRENGTH)


def stretched(values: Floats, days: int) -> Floats:
    """The values, with days repeated or dropped evenly so that there are `days` of them."""
    return values[np.arange(days) * len(values) // days]


def mean_cycle(cycles: list[Cycle]) -> Cycle:
    """The smoothed cycles, each brought to the mean length and strength, averaged."""
    excess = np.mean([stretched(c.smooth_excess, MEAN_CYCLE_DAYS) * MEAN_STRENGTH / c.strength for c in cycles], axis=0)
    ap = np.mean([stretched(cycle.smooth_ap, MEAN_CYCLE_DAYS) for cycle in cycles], axis=0)
    return Cycle(excess, ap, excess, ap, MEAN_STRENGTH)


class Placed(NamedTuple):
    """A cycle moved to other dates, stretched, and scaled."""

    cycle: Cycle
    first_mjd: int
    days: int
    flux_scale: float = 1.0
    ap_scale: float = 1.0
    quiet_flux: float = QUIET_FLUX

    @property
    def stop_mjd(self) -> int:
        return self.first_mjd + self.days


def lay_out(chain: list[Placed], first_mjd: int, days: int) -> tuple[Floats, Floats]:
    """Flux at the Earth, and Ap, on days that a chain of cycles covers."""
    flux, ap = np.empty(days), np.empty(days)
    for placed in chain:
        start, stop = max(placed.first_mjd, first_mjd), min(placed.stop_mjd, first_mjd + days)
        if start < stop:
            cycle, part = placed.cycle, slice(start - first_mjd, stop - first_mjd)
            count, skipped = len(cycle.ap), start - placed.first_mjd
            index = np.arange(skipped * count, (skipped + stop - start) * count, count) // placed.days
            np.add(placed.flux_scale * cycle.excess.take(index), placed.quiet_flux, out=flux[part])
            np.multiply(cycle.ap.take(index), placed.ap_scale, out=ap[part])
    flux *= nearness(first_mjd, days)
    return flux, ap


def repeated(cycle: Cycle, minimum_mjd: int, first_mjd: int, stop_mjd: int) -> list[Placed]:
    """The cycle end to end over a span, so that one copy would start on `minimum_mjd`."""
    days = len(cycle.ap)
    start = first_mjd - (first_mjd - minimum_mjd) % days
    return [Placed(cycle, mjd, days) for mjd in range(start, stop_mjd, days)]
