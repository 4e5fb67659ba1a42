"""The orbits, spacecraft and timing function that the benchmarks share."""

import time
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

import longarc

EPOCH = "2025-03-01"
CRAFT = longarc.Spacecraft(area_to_mass=0.01)
CONSTANT_WEATHER = longarc.Weather.constant(f107=140, ap=15)
GALILEO = longarc.Orbit.from_elements(EPOCH, 29600, 0.002, 56, 80, 40, 10)
GPS = longarc.Orbit.from_elements(EPOCH, 26560.5, 0.01, 55, 160, 130, 100)
DECAY = longarc.Orbit.from_elements(EPOCH, 6928, 0.001, 51.6, 120, 50, 0)
LOW_700 = longarc.Orbit.from_elements(EPOCH, 7078.137, 0.0012, 98.19, 70, 90, 300)


def min_cpu_s(run: Callable[[], object], repeats: int = 5) -> float:
    """Return the shortest CPU time of this thread over several calls of `run`, after one warm-up call."""
    times = []
    for _ in range(repeats + 1):
        started = time.thread_time()
        run()
        times.append(time.thread_time() - started)
    return min(times[1:])


def plane_apart_deg(
    i_deg: ArrayLike, raan_deg: ArrayLike, other_i_deg: ArrayLike, other_raan_deg: ArrayLike
) -> np.ndarray:
    """The angle between two orbit planes, by the haversine formula."""
    i, other_i = np.radians(i_deg), np.radians(other_i_deg)
    delta_raan = np.radians(np.subtract(raan_deg, other_raan_deg))
    haversine = np.sin((i - other_i) / 2) ** 2 + np.sin(i) * np.sin(other_i) * np.sin(delta_raan / 2) ** 2
    return np.degrees(2 * np.arcsin(np.sqrt(haversine)))
