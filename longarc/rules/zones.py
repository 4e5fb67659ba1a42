"""The zones that rules protect, and the time that a propagated orbit spends in them."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from longarc.propagator.dynamics import Segment
from longarc.propagator.regions import REGIONS, Region, Stay, stays
from longarc.propagator.result import Result


class Zone(NamedTuple):
    title: str
    region: Region


ZONES = {
    "leo": Zone("the LEO region", REGIONS["leo"]),
    "meo": Zone("the band at 20,182 ± 300 km", REGIONS["meo"]),
    "geo": Zone("the GEO region", REGIONS["geo"]),
    "geo-and-above": Zone("the altitudes above 35,586 km", Region(REGIONS["geo"].lowest_km, math.inf)),
    "geo-and-below": Zone("the altitudes below 35,986 km", Region(-math.inf, REGIONS["geo"].highest_km)),
}


class OrbitHistory:
    """One forecast's mean elements through time. They are converted once, since each clause asks for them again.

    With `step_days`, unaveraged stretches are thinned to that step first, since their conversion is slow.
    """

    def __init__(self, result: Result, step_days: float | None = None) -> None:
        self.result, self._step_days = result, step_days
        self._stays: dict[tuple[str, float, float], Stay] = {}
        self._means: dict[int, Segment] = {}

    @cached_property
    def outlines(self) -> list[Segment]:
        return [self._thinned(segment) for segment in self.result.trajectory.outlines()]

    def _thinned(self, segment: Segment) -> Segment:
        if self._step_days is None or segment.is_mean or not len(segment.days):
            return segment
        firsts = np.unique(segment.days // self._step_days, return_index=True)[1]
        return segment.part(np.union1d(firsts, [len(segment.days) - 1]))

    def stay(self, zone: str, from_days: float, to_days: float) -> Stay:
        """The time in a zone and the clearance from it, over as much of a span as the forecast covers."""
        from_days, to_days = (
            min(max(float(days), 0.0), float(self.result.final.days)) for days in (from_days, to_days)
        )
        if (key := (zone, from_days, to_days)) not in self._stays:
            self._stays[key] = stays(self.between(from_days, to_days), {zone: ZONES[zone].region})[zone]
        return self._stays[key]

    def between(self, from_days: float, to_days: float) -> Iterator[Segment]:
        yield from self.result.state_at(from_days).segments
        for index, segment in enumerate(self.outlines):
            if (inside := (segment.days > from_days) & (segment.days < to_days)).any():
                if index not in self._means:
                    self._means[index] = segment._replace(rows=segment.mean(), is_mean=True)
                yield self._means[index].part(inside)
        yield from self.result.state_at(to_days).segments
