"""The debris flux along a satellite's trajectory, and the resulting probability of a collision with its uncertainty.

The flux includes an allowance for fragments too small to be catalogued. docs/theory/collisions.md compares the
constants here with the agencies' flux models, and scripts/compare_flux.py prints that comparison.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from longarc.core.constants import EARTH_RADIUS_KM, YEAR_DAYS
from longarc.core.errors import InputError, positive
from longarc.debris.objects import MODELLED, Objects
from longarc.debris.properties import TRACKED_M
from longarc.debris.rates import ALTITUDES_KM, BANDS, HIGHEST_KM, SHELL_KM, SHELLS, band_of, flux_table, gather, moments
from longarc.ephemeris.gravity import EARTH
from longarc.ephemeris.time import ephemeris_span_tt_days
from longarc.propagator.dynamics import Segment
from longarc.propagator.forecast import ForecastCase, OutputTimes
from longarc.propagator.lifetime.dispersions import dispersions_of
from longarc.propagator.lifetime.result import meets_atmosphere
from longarc.propagator.model import elements
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import with_drag_scaled
from longarc.propagator.orbits.construction import plane_deg
from longarc.propagator.result import Result

MIN_M = 0.01
# The ratio of the flux of objects 1 cm and larger to that of the catalogue's inactive objects, by altitude in km. It is
# calibrated to runs of ORDEM and MASTER up to 1,000 km, and above that to the higher of the two models in IADC-23-01,
# issue 4, figure 2.
SMALL_FACTORS = {300: 14, 400: 10, 500: 14, 550: 11, 600: 12, 700: 17, 800: 20, 1000: 19}
SMALL_FACTORS |= {1050: 25, 1150: 28, 1250: 24, 1350: 20, 1450: 7, 1550: 32, 1650: 48, 1750: 76, 1950: 87}
# The factor by which those models differ from ours. At low altitudes they have up to four times as many large objects.
MODEL_FACTOR, _LOW_MODEL_FACTOR, _LOW_KM = 3.0, 4.0, (500.0, 600.0)
_SHELLS_THAT_MIX = 11  # within a few years, decay fills any altitude gap in the catalogue of fewer shells than this
INACTIVE, ACTIVE, HIGHEST = slice(0, 3), slice(3, 6), 6  # rows of the table that `flux_by_shell` returns

_TABLES: WeakKeyDictionary[Objects, dict[Any, np.ndarray]] = WeakKeyDictionary()
_MAX_TABLES = 12


def checked_size(objects: Objects, smallest_m: float) -> float:
    smallest_m = positive("smallest_m", smallest_m)
    if smallest_m < MIN_M and not is_modelled(objects).all():
        raise InputError(
            f"smallest_m is {smallest_m:g}, but a catalogue's flux is calibrated only down to {MIN_M:g} m.",
            field="smallest_m",
        )
    return smallest_m


def is_modelled(objects: Objects) -> np.ndarray:
    return (objects._inferred & MODELLED) > 0


def flux_by_shell(objects: Objects, smallest_m: float) -> np.ndarray:
    """Tabulate the debris flux on circular orbits, per m² and year, by inclination band and altitude shell.

    The shape is (BANDS, rows, SHELLS). The INACTIVE rows hold the flux of inactive objects weighted by the powers 0, 1
    and 2 of their radius, and the ACTIVE rows hold the same for active satellites. The row HIGHEST is an upper bound on
    the flux of inactive objects.
    """
    return _cached(objects, smallest_m, lambda: _table(objects, smallest_m))


def _table(objects: Objects, smallest_m: float) -> np.ndarray:
    counted, is_tracked = objects.diameter_m >= smallest_m, objects.diameter_m >= TRACKED_M
    inactive, active = (_flux_of_subset(objects, counted & (objects.active == state)) for state in (False, True))
    decades = max(math.log10(TRACKED_M / smallest_m), 0.0)
    if decades:
        listed = ~objects.active & ~is_modelled(objects)
        factor = np.interp(ALTITUDES_KM, list(SMALL_FACTORS), list(SMALL_FACTORS.values())) ** decades
        tracked, smaller = (
            _flux_of_subset(objects, listed & which)[:, 0] for which in (is_tracked, counted & ~is_tracked)
        )
        untracked = np.maximum((factor - 1) * tracked - smaller, 0.0)
        inactive = inactive + untracked[:, None] * moments(np.array([2 * smallest_m]))  # about their mean size
    low_factor = _LOW_MODEL_FACTOR if decades < 1 else MODEL_FACTOR
    padded = np.pad(inactive[:, 0], ((0, 0), (_SHELLS_THAT_MIX // 2,) * 2), "edge")
    mixed = np.maximum(inactive[:, 0], sliding_window_view(padded, _SHELLS_THAT_MIX, axis=1).mean(axis=2))
    highest = mixed * np.interp(ALTITUDES_KM, _LOW_KM, (low_factor, MODEL_FACTOR))
    return np.concatenate([inactive, active, highest[:, None]], axis=1)


def _flux_of_subset(objects: Objects, which: np.ndarray) -> np.ndarray:
    def table() -> np.ndarray:
        a_km, e, i_deg = objects.a_km[which], objects.e[which], objects.i_deg[which]
        return flux_table(a_km, e, i_deg, moments(objects.diameter_m[which]))

    return _cached(objects, np.packbits(which).tobytes(), table) if which.any() else np.zeros((BANDS, 3, SHELLS))


def _cached(objects: Objects, key: Any, make: Callable[[], np.ndarray]) -> np.ndarray:
    tables = _TABLES.setdefault(objects, {})
    if (table := tables.get(key)) is None:
        table = make()
        if len(tables) >= _MAX_TABLES:
            tables.clear()
        tables[key] = table
    return table


_MAX_POINTS = 1500  # steps kept from one forecast; keeping all of them changes a probability by under 1%
_RESIDENT_BELOW_E = 0.25  # less eccentric orbits above LEO stay among objects whose planes are not random
_MIN_RESIDENT_YEARS = 0.1  # a shorter stay, such as the wait for a burn, is left to the allowance above LEO


class OrbitHistory(NamedTuple):
    """The history of a satellite's mean elements and cross-section. If its mass is unknown, the area is per
    kilogram.
    """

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

    def between(self, from_days: float, to_days: float) -> "OrbitHistory":
        """Return the part of the history within a span of days, which may have zero length."""
        from_days, to_days = np.clip((from_days, max(from_days, to_days)), self.days[0], self.days[-1])
        inside = (self.days > from_days) & (self.days < to_days)
        ends = (np.interp((from_days, to_days), self.days, each) for each in self)
        return OrbitHistory(*(np.r_[first, each[inside], last] for each, (first, last) in zip(self, ends, strict=True)))

    def total(self, per_year: np.ndarray) -> np.ndarray:
        """Integrate yearly rates given at this history's times, and return the cumulative integral."""
        steps = (per_year[..., 1:] + per_year[..., :-1]) / 2 * np.diff(self.days) / YEAR_DAYS
        return np.concatenate([np.zeros_like(per_year[..., :1]), steps.cumsum(axis=-1)], axis=-1)


def orbit_history_of(outlines: Iterable[Segment], from_days: float = 0.0) -> OrbitHistory:
    """Sample a forecast's mean elements and cross-section, from the consecutive parts of its trajectory, `outlines`.

    The forecast starts `from_days` after the epoch from which the history counts its days.
    """
    segments, parts = [segment for segment in outlines if len(segment.days)], []
    every = 1 + sum(len(segment.days) for segment in segments) // _MAX_POINTS
    for whole in segments:
        segment, dynamics = whole.part(np.r_[0 : len(whole.days) - 1 : every, len(whole.days) - 1]), whole.dynamics
        rows, area_m2 = segment.mean(), dynamics.craft.area_to_mass * dynamics.start_mass
        i_deg = plane_deg(rows, dynamics.epoch_tt_days + segment.days, EARTH)[0]
        shape = rows[:, elements.A], elements.eccentricity(rows)
        parts.append(OrbitHistory(from_days + segment.days, *shape, i_deg, np.full(len(rows), area_m2)))
    return concatenated_histories(*parts)


def concatenated_histories(*parts: OrbitHistory) -> OrbitHistory:
    return OrbitHistory(*map(np.concatenate, zip(*parts, strict=True)))


@dataclass(frozen=True, eq=False)
class Estimate:
    """The probability of a collision with an object of size `smallest_m` or larger, under four conventions.

    Attributes
    ----------
    probability
        The convention of NASA's DAS: the cross-section is the spacecraft's own area, and active satellites are
        excluded.
    interval
        The uncertainty range of `probability`, from the spread of the agencies' flux models and from the uncertain
        decay.
    with_sizes, with_working, with_both
        The probability with the other object's size added to the cross-section; with active satellites included,
        assuming that they make no avoidance manoeuvres; and with both changes.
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
    """The nominal orbit history, and alternative histories that represent the uncertainty of the decay."""

    path: OrbitHistory
    others: Sequence[OrbitHistory] = ()

    def between(self, from_days: float, to_days: float) -> "Exposure":
        return Exposure(
            self.path.between(from_days, to_days), [each.between(from_days, to_days) for each in self.others]
        )

    @property
    def reaches_leo(self) -> bool:
        return bool(self.path.perigee_km.min() < HIGHEST_KM)

    @property
    def unassessed_years(self) -> float:
        """The years spent in a near-circular orbit above LEO, such as GEO or a navigation orbit, where risk is not
        modelled.
        """
        path = self.path
        years = float(path.total(1.0 * ((path.perigee_km >= HIGHEST_KM) & (path.e < _RESIDENT_BELOW_E)))[-1])
        return years if years >= _MIN_RESIDENT_YEARS else 0.0

    def estimate(self, objects: Objects, smallest_m: float) -> Estimate:
        table = flux_by_shell(objects, smallest_m)
        so_far = _expected(self.path, table)
        own, sized, working, working_sized, highest = so_far[:, -1]
        low, high = own / MODEL_FACTOR, highest
        if own > 0 and self.others:  # the two uncertainties are independent, so their logarithms add in quadrature
            ratios = [1.0, *(max(_expected(each, table)[0, -1] / own, 1e-9) for each in self.others)]
            low = own / math.exp(math.hypot(math.log(MODEL_FACTOR), math.log(min(ratios))))
            high = own * math.exp(math.hypot(math.log(highest / own), math.log(max(ratios))))
        elif self.others:  # the nominal history re-enters before the span starts, but the others may not
            high = max(highest, *(_expected(each, table)[-1, -1] for each in self.others))
        high += max(_above_leo(each, table) for each in (self.path, *self.others))
        counts = own, low, high, sized, own + working, sized + working_sized
        probability, low, high, with_sizes, with_working, with_both = (-math.expm1(-count) for count in counts)
        interval = low, 1.0 if self.unassessed_years else high
        return Estimate(smallest_m, probability, interval, with_sizes, with_working, with_both, -np.expm1(-so_far[0]))


def _expected(path: OrbitHistory, table: np.ndarray) -> np.ndarray:
    """Return the cumulative expected number of collisions along an orbit history, given a table from `flux_by_shell`.

    There are five rows: collisions with inactive objects; the same with their sizes added to the cross-section; those
    two figures for active satellites; and the upper bound for inactive objects.
    """
    e = np.maximum(path.e, SHELL_KM / 2 / path.a_km)  # so a circular orbit's flux is continuous at shell edges
    flux, radius_m = gather(path.a_km, e, band_of(path.i_deg), table), np.sqrt(path.area_m2 / math.pi)
    rates = []
    for count, radius, square in (flux[:3], flux[3:6]):
        rates += [path.area_m2 * count, path.area_m2 * count + math.pi * (2 * radius_m * radius + square)]
    return path.total(np.array([*rates, path.area_m2 * flux[HIGHEST]]))


def _above_leo(path: OrbitHistory, table: np.ndarray) -> float:
    """Estimate the collisions above LEO, assuming that each kilometre of altitude holds as many objects as at the top
    of LEO.

    The flux then falls as 1/r², and by Kepler's second law its mean over part of an orbit goes as the angle swept.
    """
    top_km, e = EARTH_RADIUS_KM + HIGHEST_KM, np.clip(path.e, 1e-9, 0.999)
    swept = math.pi - np.arccos(np.clip((path.a_km * (1 - e * e) / top_km - 1) / e, -1, 1))
    dilution = (top_km / path.a_km) ** 2 / np.sqrt(1 - e * e) * swept / math.pi
    return float(path.total(path.area_m2 * table[band_of(path.i_deg), HIGHEST, -1] * dilution)[-1])


_AFTER_DAYS = 1e-4  # a state at the instant of a burn shows the orbit before it
_WEATHER_SIGMA = 0.4  # of ln(density) over a decay; scripts/compare_risk.py compares the result with Monte Carlo
_SIGMAS, _ROWS = (-2.0, 2.0), 400
# More drag levels are tried for an eccentric orbit, in which more drag can mean a longer lifetime.
_ECCENTRIC_SIGMAS, _ECCENTRIC_FROM_E = (-2.0, -0.7, 0.7, 2.0), 0.25
_CHAOS_FACTOR = 2.5  # a few such decays can miss the long tail, so the risk is taken to reach at least this multiple


def alternative_decays(result: Result, path: OrbitHistory, from_days: float, to_days: float) -> list[OrbitHistory]:
    """Propagate the decay again with higher and lower drag after the last burn, up to `to_days`, and return those
    histories.

    `result` is the nominal forecast, which starts `from_days` into the nominal history `path`.
    """
    steps = (event.days + event.duration_days + _AFTER_DAYS for event in result.events if event.burn)
    left_days = max(steps, default=0.0)
    on_record_days = ephemeris_span_tt_days()[1] - result.orbit.tt_days - 1
    days = min(to_days - from_days, on_record_days) - left_days
    if result.outcome not in ("completed", "reentered") or not meets_atmosphere(result):
        return []
    if left_days >= result.final.days or days < 1 / YEAR_DAYS:
        return []
    left = result.state_at(left_days)
    orbit, spread = left.orbit, dispersions_of(result.dynamics, 0, None, {})
    sigma = math.hypot(spread.drag_sigma, spread.density_sigma, _WEATHER_SIGMA)
    before, paths = path.between(0.0, from_days + left_days), []
    rows_days = np.r_[0.0, np.geomspace(min(result.final.days - left_days, days) / 100, days, _ROWS)]
    for sigmas in _ECCENTRIC_SIGMAS if left.e >= _ECCENTRIC_FROM_E else _SIGMAS:
        craft = with_drag_scaled(orbit.craft or result.craft, math.exp(sigmas * sigma))
        other = ForecastCase(orbit, craft, result.forces, Plan()).forecast(OutputTimes(at_days=rows_days), "mean")
        paths.append(
            concatenated_histories(
                before, orbit_history_of([*other.segments, other.trajectory.end], from_days + left_days)
            )
        )
    if left.e >= _ECCENTRIC_FROM_E and result.outcome == "reentered":
        paths.append(path._replace(area_m2=_CHAOS_FACTOR * path.area_m2))
    return paths
