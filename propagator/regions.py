"""The protected regions and navigation shells, and the time that an orbit spends in each, judged on its osculating
extremes.

Of the navigation shells, only that of GPS is protected by a rule [2]. The others are given the same width, about their
nominal altitudes.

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
    """A band of altitudes, optionally limited to the latitudes within `latitude_deg` of the equator."""

    lowest_km: float
    highest_km: float
    latitude_deg: float = 90.0


REGIONS = {
    "leo": Region(-math.inf, 2000.0),  # [1]
    "meo": Region(20182.0 - 300, 20182.0 + 300),  # [2]
    "geo": Region(35786.0 - 200, 35786.0 + 200, 15.0),  # [1]
}
_PHASES = TAU * np.arange(8) / 8
_HARMONICS = np.fft.irfft(np.fft.rfft(np.eye(8)) * [1, 1, 1, 1, 0.5], 64) * 8  # interpolates 8 points a period to 64
_ACROSS = np.linspace(0, 1, 17)


@dataclass(frozen=True)
class Stay:
    """The time that an orbit spends in one region, and its closest approach to it.

    `days` is the time for which the satellite itself is inside, and `crossing_days` is the time for which any part of
    its orbit is. `first_days` and `last_days` are the first and last times of such a crossing, or None if there is
    none. `clearance_km` is the orbit's smallest distance from the region, and is negative if it enters.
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
    """Return the minimum and maximum osculating altitude over one revolution, for each state in `segment`."""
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


def _short_period_bound_km(segment: Segment, high_km: np.ndarray) -> np.ndarray:
    """Bound the difference between the osculating and mean apsides, due to J2, the Moon and solar radiation
    pressure.
    """
    size = (high_km + EARTH_RADIUS_KM) / GEO_RADIUS_KM
    return 15 * np.minimum(1, 0.25 / size) + 3 * size**4 + 6 * segment.dynamics.craft.srp_area_to_mass * size**3


def overlap(region: Region, segment: Segment, exact_closest: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """Return, at each time, the orbit's clearance from the region in km, and the fraction of its period spent inside.

    Mean apsides are used far from the region's boundaries, and osculating extremes near them. With `exact_closest`,
    osculating extremes are also used at the closest approach.
    """
    segment = Segment(segment.dynamics, segment.days, segment.mean(), True)
    a_km, e = segment.rows[:, elements.A], elements.eccentricity(segment.rows)
    low_km, high_km = a_km * (1 - e) - EARTH_RADIUS_KM, a_km * (1 + e) - EARTH_RADIUS_KM
    gap_km = _gap_km(region, low_km, high_km)
    close = np.abs(gap_km) < _short_period_bound_km(segment, high_km) + 12 * (e > 0.1)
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
    """For orbits that reach the region's altitudes, return the fraction of time inside it, and their distance beyond
    its latitude limit.
    """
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
    latitude_rad = np.arcsin(sin_i * np.sin(argp_rad + np.stack([true, -true], axis=1)))  # outbound and inbound
    limit_rad = math.radians(region.latitude_deg)
    # Latitude is taken as linear between the points, so that a brief pass through the band is not missed.
    south = np.minimum(latitude_rad[..., :-1], latitude_rad[..., 1:])
    north = np.maximum(latitude_rad[..., :-1], latitude_rad[..., 1:]) + 1e-12
    within = np.clip((np.minimum(north, limit_rad) - np.maximum(south, -limit_rad)) / (north - south), 0, 1)
    nearest_rad = np.maximum(0, np.maximum(south, -north)).min(axis=(1, 2))
    return share * within.mean(axis=(1, 2)), (nearest_rad - limit_rad) * (middle_km + EARTH_RADIUS_KM)


def stays(outlines: Iterable[Segment], regions: dict[str, Region] = REGIONS) -> dict[str, Stay]:
    """Compute a trajectory's time in, and clearance from, each region."""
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


SHELL_HALF_WIDTH_KM = (REGIONS["meo"].highest_km - REGIONS["meo"].lowest_km) / 2
NAVIGATION_ALTITUDES_KM = {"GLONASS": 19130.0, "GPS": 20182.0, "BeiDou": 21528.0, "Galileo": 23222.0}
SHELLS = {
    name: Region(km - SHELL_HALF_WIDTH_KM, km + SHELL_HALF_WIDTH_KM) for name, km in NAVIGATION_ALTITUDES_KM.items()
}
KEPT_CLEAR = {"LEO": REGIONS["leo"], **SHELLS, "GEO": REGIONS["geo"]}
