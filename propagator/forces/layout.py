"""The data that the kernels are given: one record of settings and working space, and four tables.

How a kernel's block of steps ended.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from longarc.core.simd.lanes import Lanes
from longarc.core.simd.vector import Vector
from longarc.ephemeris.atmosphere.density import DENSITY_STATE
from longarc.ephemeris.gravity import MAX_DEGREE
from longarc.propagator.model.force_table import FORCES

Model: TypeAlias = Any  # a record of this type. Kernels write to it, so two threads never share one.
MODEL = np.dtype(
    [
        *DENSITY_STATE,
        ("epoch_tt_days", "f8"),  # kernels count days from here
        ("resolution", "f8"),  # 1 by default; 2 halves the steps and doubles the nodes
        ("guarded", "?"),  # whether the mean method stops where averaging is no longer valid
        ("single_steps_only", "?"),  # set when a force acts that block steps do not implement
        # The central body
        ("gm", "f8"),
        ("radius_km", "f8"),
        ("flattening", "f8"),
        ("reentry_km", "f8"),
        ("field_radius_km", "f8"),
        ("zonals", "f8", MAX_DEGREE + 1),
        ("max_degree", "i8"),
        ("degree_follows_orbit", "?"),
        ("tesserals", "?"),
        # A force is off where its strength is zero. Areas and thrust are divided by the state's mass.
        *((force.strength_field, "f8") for force in FORCES if force.strength_field),
        ("thrust", "f8"),  # in kg km/s²
        ("flow_kg_s", "f8"),
        ("steering", "i8"),
        ("thrust_rtn", "f8", 3),
        ("sunlit_only", "?"),
        # Chosen by the kernels as the orbit changes
        ("degree", "i8"),
        ("packs", "i8"),
        ("resonant_revolutions", "i8"),
        ("resonant_days", "i8"),
        ("resonant_packs", "i8"),
        ("decay_km_day", "f8"),
        ("min_perigee_km", "f8"),  # a block that was given no atmosphere ends here
        ("weather_day", "f8"),
        ("sharp_shadow", "?"),  # this step may leave the penumbra out
        ("ephemeris_day", "f8"),  # the middle of the day that the series is for
        ("ephemeris_series", "f8", (8, 8)),
        ("work", "f8", (60, 8)),
    ],
    align=True,
)


class Tables(NamedTuple):
    ephemeris: np.ndarray
    gravity: np.ndarray
    density: np.ndarray
    weather: np.ndarray


class OrbitPoints(NamedTuple):
    """Eight places on an orbit."""

    position: Vector  # km
    velocity: Vector  # km/s
    inverse_radius: Lanes  # 1/km


RUNNING, REENTERED, ESCAPED, FAILED, HIT_MOON = range(5)
