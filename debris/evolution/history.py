"""What one run keeps of each year, and its form in the journal."""

import io
from typing import NamedTuple

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM
from longarc.core.simd.kernel import entry
from longarc.core.simd.lanes import WIDTH, pack, splat, store
from longarc.debris.evolution.bodies import KINDS
from longarc.debris.shells import HIGHEST_KM, share_below

LOWEST_KM = 200.0
EDGES_KM = np.arange(LOWEST_KM, HIGHEST_KM + 1, 50)
PROFILE_YEARS = 10
# Whole objects, at any altitude. All but the first are totals so far, and first + gains = now + losses.
LEDGER = ("in_orbit", "launched", "made", "reentered", "removed", "destroyed", "escaped")


class History(NamedTuple):
    """Objects are weighted by their time in LEO, or in a shell."""

    by_kind: np.ndarray  # (years + 1, KINDS)
    by_altitude: np.ndarray  # (profiles, KINDS, shells)
    ledger: np.ndarray  # (years + 1, LEDGER)
    events: np.ndarray  # of breakups.EVENT

    def packed(self) -> bytes:
        np.savez_compressed(buffer := io.BytesIO(), **self._asdict())
        return buffer.getvalue()

    @classmethod
    def unpacked(cls, content: bytes) -> "History":
        with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
            return cls(**arrays)


def profile_years(years: int) -> list[int]:
    return [*range(0, years, PROFILE_YEARS), years]


def counted(a_km: np.ndarray, e: np.ndarray, kinds: np.ndarray, shells: int) -> np.ndarray:
    """The objects of each kind in so many equal shells of LEO, weighted by their time there, as (KINDS, shells)."""
    table = np.zeros((len(KINDS), shells))
    _count(a_km, e, kinds, np.empty(shells + 1 + WIDTH), table)
    return table


@entry("the count of a population")
def _count(a_km: np.ndarray, e: np.ndarray, kinds: np.ndarray, below: np.ndarray, table: np.ndarray) -> None:
    shells, lanes = table.shape[1], pack((0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0))
    per_km = shells / (HIGHEST_KM - LOWEST_KM)
    for index in range(len(a_km)):
        middle, swing = (a_km[index] - EARTH_RADIUS_KM - LOWEST_KM) * per_km, a_km[index] * e[index] * per_km
        low, high = middle - swing, middle + swing  # in shells
        if high >= 0 and low < shells:
            first, last = int(max(low, 0.0)), int(min(high, shells - 1.0))
            if low >= first and high < first + 1:
                table[kinds[index], first] += 1.0
                continue
            for edge in range(first, last + 2, WIDTH):
                store(below, edge, share_below(splat(e[index]), (middle - edge - lanes) * (1 / swing)))
            for shell in range(first, last + 1):
                table[kinds[index], shell] += max(below[shell + 1] - below[shell], 0.0)
