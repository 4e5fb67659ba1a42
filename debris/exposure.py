"""A satellite's path through the flux, and the probability of a collision along it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM, YEAR_DAYS
from longarc.debris.flux import HIGHEST, MODEL_FACTOR, flux_by_shell
from longarc.debris.objects import Objects
from longarc.debris.rates import band_of
from longarc.debris.shells import HIGHEST_KM, SHELL_KM, gather
from longarc.ephemeris.bodies import EARTH
from longarc.propagator.methods.dynamics import Segment
from longarc.propagator.model import elements
from longarc.propagator.orbits.of_date import plane_deg

_MOST_POINTS = 1500  # of the steps of one forecast; all of them change a probability by under 1%
_RESIDENT_BELOW_E = 0.25  # a rounder orbit above LEO stays among neighbours whose planes are not random
_LEAST_RESIDENT_YEARS = 0.1  # a shorter stay, such as the wait for a burn, is left to the allowance above LEO


class Path(NamedTuple):
    """Mean elements through time. Where the craft's mass is not known, the area is that of one kilogram."""

    days: np.ndarray
    a_km: np.ndarray
    e: np.ndarray
    i_deg: np.ndarray
    area_m2: np.ndarray

    @property
    def perigee_km(self) -> np.ndarray:
        return self.a_km * (1 - self.e) - EARTH_RADIUS_KM

    @property
    def apogee_km(self) -> np.ndarray:
        return self.a_km * (1 + self.e) - EARTH_RADIUS_KM

    def between(self, from_days: float, to_days: float) -> "Path":
        """The part within a span, which may be a single instant."""
        from_days, to_days = np.clip((from_days, max(from_days, to_days)), self.days[0], self.days[-1])
        inside = (self.days > from_days) & (self.days < to_days)
        ends = (np.interp((from_days, to_days), self.days, each) for each in self)
        return Path(*(np.r_[first, each[inside], last] for each, (first, last) in zip(self, ends, strict=True)))

    def total(self, per_year: np.ndarray) -> np.ndarray:
        """The running integral of rates at these times."""
        steps = (per_year[..., 1:] + per_year[..., :-1]) / 2 * np.diff(self.days) / YEAR_DAYS
        return np.concatenate([np.zeros_like(per_year[..., :1]), steps.cumsum(axis=-1)], axis=-1)


def path_of(outlines: Iterable[Segment], from_days: float = 0.0) -> Path:
    """The path of a forecast that starts `from_days` after the epoch."""
    segments, parts = [segment for segment in outlines if len(segment.days)], []
    stride = 1 + sum(len(segment.days) for segment in segments) // _MOST_POINTS
    for whole in segments:
        segment, dynamics = whole.part(np.r_[0 : len(whole.days) - 1 : stride, len(whole.days) - 1]), whole.dynamics
        rows, area_m2 = segment.mean(), dynamics.craft.area_to_mass * dynamics.start_mass
        i_deg = plane_deg(rows, dynamics.epoch_tt_days + segment.days, EARTH)[0]
        shape = rows[:, elements.A], elements.eccentricity(rows)
        parts.append(Path(from_days + segment.days, *shape, i_deg, np.full(len(rows), area_m2)))
    return followed(*parts)


def followed(*parts: Path) -> Path:
    return Path(*map(np.concatenate, zip(*parts, strict=True)))


@dataclass(frozen=True, eq=False)
class Estimate:
    """The probability of a collision with an object of `smallest_m` or more, counted in four ways.

    Attributes
    ----------
    probability
        As NASA's DAS counts it: on the craft's own area, and with no working satellites.
    interval
        The range of `probability` that the agencies' flux models and the uncertain decay leave open.
    with_sizes, with_working, with_both
        With the other object's size in the cross-section; with working satellites that do not dodge; and with both.
    """

    smallest_m: float
    probability: float
    interval: tuple[float, float]
    with_sizes: float
    with_working: float
    with_both: float
    _so_far: np.ndarray = field(repr=False)  # the probability at each time of the path


@dataclass(frozen=True, eq=False)
class Exposure:
    """The nominal path, and others that show how much the decay is in doubt."""

    path: Path
    others: Sequence[Path] = ()

    def between(self, from_days: float, to_days: float) -> "Exposure":
        return Exposure(
            self.path.between(from_days, to_days), [each.between(from_days, to_days) for each in self.others]
        )

    @property
    def reaches_leo(self) -> bool:
        return bool(self.path.perigee_km.min() < HIGHEST_KM)

    @property
    def unassessed_years(self) -> float:
        """The time in a round orbit above LEO, as in GEO or the navigation shells."""
        path = self.path
        years = float(path.total(1.0 * ((path.perigee_km >= HIGHEST_KM) & (path.e < _RESIDENT_BELOW_E)))[-1])
        return years if years >= _LEAST_RESIDENT_YEARS else 0.0

    def estimate(self, objects: Objects, smallest_m: float) -> Estimate:
        table = flux_by_shell(objects, smallest_m)
        so_far = _expected(self.path, table)
        own, sized, working, working_sized, highest = so_far[:, -1]
        low, high = own / MODEL_FACTOR, highest
        if own > 0 and self.others:  # the two doubts are independent, so their logarithms add in quadrature
            ratios = [1.0, *(max(_expected(each, table)[0, -1] / own, 1e-9) for each in self.others)]
            low = own / math.exp(math.hypot(math.log(MODEL_FACTOR), math.log(min(ratios))))
            high = own * math.exp(math.hypot(math.log(highest / own), math.log(max(ratios))))
        elif self.others:  # it is down before the span starts, but might not have been
            high = max(highest, *(_expected(each, table)[-1, -1] for each in self.others))
        high += max(_above_leo(each, table) for each in (self.path, *self.others))
        counts = own, low, high, sized, own + working, sized + working_sized
        probability, low, high, with_sizes, with_working, with_both = (-math.expm1(-count) for count in counts)
        interval = low, 1.0 if self.unassessed_years else high
        return Estimate(smallest_m, probability, interval, with_sizes, with_working, with_both, -np.expm1(-so_far[0]))


def _expected(path: Path, table: np.ndarray) -> np.ndarray:
    """Collisions so far: with derelicts, then with their size; the same for working satellites; and the highest."""
    e = np.maximum(path.e, SHELL_KM / 2 / path.a_km)  # so that a circle's flux does not jump at the edge of a shell
    flux, radius_m = gather(path.a_km, e, band_of(path.i_deg), table), np.sqrt(path.area_m2 / math.pi)
    rates = []
    for count, radius, square in (flux[:3], flux[3:6]):
        rates += [path.area_m2 * count, path.area_m2 * count + math.pi * (2 * radius_m * radius + square)]
    return path.total(np.array([*rates, path.area_m2 * flux[HIGHEST]]))


def _above_leo(path: Path, table: np.ndarray) -> float:
    """An allowance for the time above LEO: as if each km of height held as many objects as the top of LEO does.

    The flux then falls as 1/r², and by Kepler's second law its mean over part of an orbit goes as the angle swept.
    """
    top_km, e = EARTH_RADIUS_KM + HIGHEST_KM, np.clip(path.e, 1e-9, 0.999)
    swept = math.pi - np.arccos(np.clip((path.a_km * (1 - e * e) / top_km - 1) / e, -1, 1))
    dilution = (top_km / path.a_km) ** 2 / np.sqrt(1 - e * e) * swept / math.pi
    return float(path.total(path.area_m2 * table[band_of(path.i_deg), HIGHEST, -1] * dilution)[-1])
