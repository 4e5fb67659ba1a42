"""What one run keeps of each year, and its form in the journal."""

import io
from typing import NamedTuple

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM
from longarc.debris.evolution.bodies import KINDS
from longarc.debris.shells import HIGHEST_KM, share_between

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


def counted(a_km: np.ndarray, e: np.ndarray, kinds: np.ndarray, edges_km: np.ndarray) -> np.ndarray:
    """The objects of each kind between each two altitudes, weighted by their time there, as (KINDS, shells)."""
    perigee_km, apogee_km = (a_km * (1 + sign * e) - EARTH_RADIUS_KM for sign in (-1, 1))
    below = []
    for edge_km in edges_km:
        shares = (apogee_km < edge_km).astype(float)
        crossing = np.flatnonzero((perigee_km < edge_km) & (apogee_km >= edge_km))
        shares[crossing] = share_between(a_km[crossing], e[crossing], -np.inf, edge_km)
        below.append(np.bincount(kinds, shares, len(KINDS)))
    return np.maximum(np.diff(below, axis=0).T, 0.0)
