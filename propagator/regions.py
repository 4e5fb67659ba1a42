"""The protected regions, and the time that an orbit spends in each, judged on its osculating extremes.

[1] IADC Space Debris Mitigation Guidelines, IADC-02-01, section 3.3.2.
[2] US Government Orbital Debris Mitigation Standard Practices (2019), 4-1.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM, GEO_RADIUS_KM, TAU
from longarc.core.errors import InputError
from longarc.propagator.dynamics import Segment
from longarc.propagator.model import elements
from longarc.propagator.model.elements import eccentric_longitude


class Region(NamedTuple):
    """A shell of altitudes, within a latitude of the equator."""

    lowest_km: float
    highest_km: float
    latitude_deg: float = 90.0


REGIONS = {
    "leo": Region(-math.inf, 2000.0),  # [1]
    "meo": Region(20182.0 - 300, 20182.0 + 300),  # [2]
    "geo": Region(35786.0 - 200, 35786.0 + 200, 15.0),  # [1]
}
_PHASES = TAU * np.arange(8) / 8
_HARMONICS = np.fft.irfft(np.fft.rfft(np.eye(8)) * [1, 1, 1, 1, 0.5], 64) * 8  # from 8 samples of a revolution to 64
_ACROSS = np.linspace(0, 1, 17)


@dataclass(frozen=True)
class Stay:
    """An orbit's dealings with one region.

    `days` is the time that the satellite itself is inside, and `crossing_days` the time during which some part of its
    orbit is. `first_days` and `last_days` bound that, or are None. `clearance_km` is the closest that the orbit
    comes; it is negative if it enters.
    """

    days: float
    crossing_days: float
    first_days: float | None
    last_days: float | None
    clearance_km: float


def region_named(name: str) -> Region:
    if str(name).lower() not in REGIONS:
        raise InputError(f"region {name!r} is not one of {', '.join(REGIONS)}.")
    return REGIONS[name.lower()]


def osculating_extremes_km(segment: Segment) -> tuple[np.ndarray, np.ndarray]:
    """The least and greatest altitudes on the revolution at each time."""
    rows = np.repeat(segment.mean(), len(_PHASES), axis=0)
    e, anomaly = elements.eccentricity(rows), np.tile(_PHASES, len(segment.days))
    rows[:, elements.LONGITUDE] = np.arctan2(rows[:, elements.H], rows[:, elements.K]) + anomaly - e * np.sin(anomaly)
    rows = Segment(segment.dynamics, np.repeat(segment.days, len(_PHASES)), rows, True).osculating()
    k, h = rows[:, elements.K], rows[:, elements.H]
    angle = eccentric_longitude(k, h, rows[:, elements.LONGITUDE])
    radius_km = (rows[:, elements.A] * (1 - k * np.cos(angle) - h * np.sin(angle))).reshape(
        -1, len(_PHASES)
    ) @ _HARMONICS
    return radius_km.min(axis=1) - EARTH_RADIUS_KM, radius_km.max(axis=1) - EARTH_RADIUS_KM


def _gap_km(region: Region, low_km: np.ndarray, high_km: np.ndarray) -> np.ndarray:
    return np.maximum(low_km - region.highest_km, region.lowest_km - high_km)


def _swing_km(segment: Segment, high_km: np.ndarray) -> np.ndarray:
    """A bound on how far the osculating extremes lie from the mean ones: J2's part, the Moon's and sunlight's."""
    size = (high_km + EARTH_RADIUS_KM) / GEO_RADIUS_KM
    return 15 * np.minimum(1, 0.25 / size) + 3 * size**4 + 6 * segment.dynamics.craft.srp_area_to_mass * size**3


def overlap(region: Region, segment: Segment, exact_closest: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """At each time, the orbit's clearance of the region in km, and the share of its period spent inside.

    Far from an edge the mean extremes serve, but for the closest approach if `exact_closest`.
    """
    segment = Segment(segment.dynamics, segment.days, segment.mean(), True)
    a_km, e = segment.rows[:, elements.A], elements.eccentricity(segment.rows)
    low_km, high_km = a_km * (1 - e) - EARTH_RADIUS_KM, a_km * (1 + e) - EARTH_RADIUS_KM
    gap_km = _gap_km(region, low_km, high_km)
    close = np.abs(gap_km) < _swing_km(segment, high_km) + 12 * (e > 0.1)
    close[np.argmin(gap_km)] |= exact_closest
    if close.any():
        low_km[close], high_km[close] = osculating_extremes_km(segment.part(close))
        gap_km = _gap_km(region, low_km, high_km)
    share, enters = np.zeros(len(gap_km)), gap_km < 0
    if enters.any():
        share[enters], beside_km = _inside(region, segment.rows[enters], low_km[enters], high_km[enters])
        gap_km[enters] = np.maximum(gap_km[enters], beside_km)
    return gap_km, share


def _inside(region: Region, rows: np.ndarray, low_km: np.ndarray, high_km: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For orbits that reach the shell: the share of time inside the region, and the distance past its latitude."""
    middle_km, half_km = (low_km + high_km) / 2, np.maximum((high_km - low_km) / 2, 1e-9)
    e = half_km / (middle_km + EARTH_RADIUS_KM)
    first, last = (np.arccos(np.clip((middle_km - edge_km) / half_km, -1, 1)) for edge_km in region[:2])
    share = (last - first - e * (np.sin(last) - np.sin(first))) / math.pi
    if region.latitude_deg >= 90:
        return share, np.full(len(share), -np.inf)
    anomaly = first[:, None] + (last - first)[:, None] * _ACROSS
    true = 2 * np.arctan2(np.sqrt(1 + e)[:, None] * np.sin(anomaly / 2), np.sqrt(1 - e)[:, None] * np.cos(anomaly / 2))
    argp_rad = np.radians(elements.argp_deg(rows, elements.raan_deg(rows)))[:, None, None]
    sin_i = np.sin(np.radians(elements.inclination_deg(rows)))[:, None, None]
    latitude_rad = np.arcsin(sin_i * np.sin(argp_rad + np.stack([true, -true], axis=1)))  # going up, and coming down
    limit_rad = math.radians(region.latitude_deg)
    # Latitude is taken as linear between the points, so that a brief pass through the band is not missed.
    south = np.minimum(latitude_rad[..., :-1], latitude_rad[..., 1:])
    north = np.maximum(latitude_rad[..., :-1], latitude_rad[..., 1:]) + 1e-12
    within = np.clip((np.minimum(north, limit_rad) - np.maximum(south, -limit_rad)) / (north - south), 0, 1)
    nearest_rad = np.maximum(0, np.maximum(south, -north)).min(axis=(1, 2))
    return share * within.mean(axis=(1, 2)), (nearest_rad - limit_rad) * (middle_km + EARTH_RADIUS_KM)


def stays(outlines: Iterable[Segment], regions: dict[str, Region] = REGIONS) -> dict[str, Stay]:
    """What a whole path has to do with each region."""
    series: dict[str, list[np.ndarray]] = {name: [] for name in regions}
    for outline in outlines:
        mean = Segment(outline.dynamics, outline.days, outline.mean(), True)
        for name, region in regions.items():
            series[name].append(np.array([mean.days, *overlap(region, mean, exact_closest=True)]))
    return {name: _stay(*np.hstack(parts)) for name, parts in series.items()}


def _stay(days: np.ndarray, gap_km: np.ndarray, share: np.ndarray) -> Stay:
    inside = np.flatnonzero(gap_km < 0)
    if not len(inside):
        return Stay(0.0, 0.0, None, None, float(gap_km.min()))
    before, after = gap_km[:-1], gap_km[1:]
    part = -(np.minimum(before, 0) + np.minimum(after, 0)) / np.maximum(np.abs(before) + np.abs(after), 1e-300)
    crossing_days = np.concatenate([[0], part * np.diff(days), [0]])
    first_days, last_days = days[inside[0]] - crossing_days[inside[0]], days[inside[-1]] + crossing_days[inside[-1] + 1]
    inside_days = min(np.trapezoid(share, days), crossing_days.sum())
    return Stay(
        float(inside_days), float(crossing_days.sum()), float(first_days), float(last_days), float(gap_km.min())
    )
