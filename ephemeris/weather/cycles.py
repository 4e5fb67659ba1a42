"""Solar cycles: extracting them from the observed record, and reusing them with other dates, lengths and strengths."""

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


def flux_ratio_to_1_au(first_mjd: int, days: int) -> Floats:
    """Return, for each day, the ratio of the solar flux at the Earth to the flux at 1 au."""
    start = first_mjd % len(_NEARNESS)
    return _nearness_for((start + days) // len(_NEARNESS) + 1)[start : start + days]


@lru_cache(maxsize=4)
def _nearness_for(turns: int) -> Floats:
    return np.tile(_NEARNESS, turns)


def smoothed(values: Floats, width: int = SMOOTHING_DAYS) -> Floats:
    """Return the centred moving average of odd width. The values are reflected at both ends."""
    return running_mean(np.pad(values, width // 2, mode="reflect"), width)


def minima(flux_1au: Floats) -> list[int]:
    """Return the indices of the confirmed solar minima: those after which the smoothed flux has risen again."""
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
    """The daily values of one solar cycle, from minimum to minimum. `excess` is the flux at 1 au minus the quiet-Sun
    flux.
    """

    excess: Floats
    ap: Floats
    smooth_excess: Floats
    smooth_ap: Floats
    strength: float


def whole_cycles(flux_1au: Floats, ap: Floats) -> list[Cycle]:
    """Extract every complete solar cycle from a daily series, sorted from weakest to strongest."""
    excess = flux_1au - QUIET_FLUX
    smooth, smooth_ap = smoothed(excess), smoothed(ap)
    edges = minima(flux_1au)
    parts = [part for part in map(slice, edges, edges[1:]) if part.stop - part.start < LONGEST_CYCLE_DAYS]
    cycles = [Cycle(excess[p], ap[p], smooth[p], smooth_ap[p], float(smooth[p].max())) for p in parts]
    return sorted(cycles, key=lambda cycle: cycle.strength)


def idealised_cycle() -> Cycle:
    """Build a synthetic cycle of mean strength, rising for four years and falling for seven, for records that contain
    no complete cycle.
    """
    shape = np.sin(np.interp(np.linspace(0, 11, MEAN_CYCLE_DAYS), (0, 4, 11), (0, np.pi / 2, np.pi))) ** 2
    excess, ap = 3 + (MEAN_STRENGTH - 3) * shape, 10 + 6 * shape
    return Cycle(excess, ap, excess, ap, MEAN_STRENGTH)


def stretched(values: Floats, days: int) -> Floats:
    """Resample a daily series to `days` values, by repeating or dropping days at even intervals."""
    return values[np.arange(days) * len(values) // days]


def mean_cycle(cycles: list[Cycle]) -> Cycle:
    """Return the mean solar cycle: the average of the smoothed cycles, each scaled to the mean length and amplitude."""
    excess = np.mean([stretched(c.smooth_excess, MEAN_CYCLE_DAYS) * MEAN_STRENGTH / c.strength for c in cycles], axis=0)
    ap = np.mean([stretched(cycle.smooth_ap, MEAN_CYCLE_DAYS) for cycle in cycles], axis=0)
    return Cycle(excess, ap, excess, ap, MEAN_STRENGTH)


class ScaledCycle(NamedTuple):
    """A solar cycle with a new start date, length and amplitude."""

    cycle: Cycle
    first_mjd: int
    days: int
    flux_scale: float = 1.0
    ap_scale: float = 1.0
    quiet_flux: float = QUIET_FLUX

    @property
    def stop_mjd(self) -> int:
        return self.first_mjd + self.days


def evaluate_cycles(chain: list[ScaledCycle], first_mjd: int, days: int) -> tuple[Floats, Floats]:
    """Evaluate a sequence of consecutive cycles: return the daily flux at the Earth, and Ap, over a span that they
    cover.
    """
    flux, ap = np.empty(days), np.empty(days)
    for placed in chain:
        start, stop = max(placed.first_mjd, first_mjd), min(placed.stop_mjd, first_mjd + days)
        if start < stop:
            cycle, part = placed.cycle, slice(start - first_mjd, stop - first_mjd)
            count, skipped = len(cycle.ap), start - placed.first_mjd
            index = np.arange(skipped * count, (skipped + stop - start) * count, count) // placed.days
            np.add(placed.flux_scale * cycle.excess.take(index), placed.quiet_flux, out=flux[part])
            np.multiply(cycle.ap.take(index), placed.ap_scale, out=ap[part])
    flux *= flux_ratio_to_1_au(first_mjd, days)
    return flux, ap


def repeated(cycle: Cycle, minimum_mjd: int, first_mjd: int, stop_mjd: int) -> list[ScaledCycle]:
    """Repeat a cycle to cover a span, with the phase for which one repetition starts on `minimum_mjd`."""
    days = len(cycle.ap)
    start = first_mjd - (first_mjd - minimum_mjd) % days
    return [ScaledCycle(cycle, mjd, days) for mjd in range(start, stop_mjd, days)]
