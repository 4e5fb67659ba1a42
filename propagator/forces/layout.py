"""The data that every propagation kernel is given, and the outcome codes that it returns.

A kernel takes one `Model` record, which holds its settings and working space, and four read-only `Tables`.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from longarc.core.simd.lanes import Lanes
from longarc.core.simd.vector import Vector
from longarc.ephemeris.atmosphere.density import DENSITY_STATE
from longarc.ephemeris.gravity import MAX_DEGREE
from longarc.propagator.model.force_table import FORCES

Model: TypeAlias = Any  # a record of dtype MODEL. Kernels write to it, so two threads must never share one.
MODEL = np.dtype(
    [
        *DENSITY_STATE,
        ("epoch_tt_days", "f8"),  # kernels count days from this epoch
        ("resolution", "f8"),  # 1 by default; 2 halves the steps and doubles the quadrature nodes
        ("guarded", "?"),  # whether the mean method stops where averaging is no longer valid
        ("single_steps_only", "?"),  # set when a force prevents taking mean steps eight at a time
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
        # A force is off when its strength is zero. Areas and thrust are divided by the mass in the state.
        *((force.strength_field, "f8") for force in FORCES if force.strength_field),
        ("thrust", "f8"),  # in kg km/s²
        ("flow_kg_s", "f8"),
        ("steering", "i8"),
        ("thrust_rtn", "f8", 3),
        ("sunlit_only", "?"),
        # Chosen by the kernels as the orbit changes
        ("degree", "i8"),
        ("packs", "i8"),  # the number of quadrature nodes around the orbit, divided by eight
        ("resonant_revolutions", "i8"),
        ("resonant_days", "i8"),
        ("resonant_packs", "i8"),
        ("decay_km_day", "f8"),
        ("min_perigee_km", "f8"),  # a mean arc that was given no density table ends at this perigee height
        ("weather_day", "f8"),
        ("sharp_shadow", "?"),  # whether this step may ignore the penumbra
        ("ephemeris_day", "f8"),  # the middle of the day that ephemeris_series covers
        ("ephemeris_series", "f8", (8, 8)),
        ("work", "f8", (60, 8)),
    ],
    align=True,
)


class Tables(NamedTuple):
    """The read-only tables: the daily ephemeris, gravity coefficients, fitted density and daily space weather."""

    ephemeris: np.ndarray
    gravity: np.ndarray
    density: np.ndarray
    weather: np.ndarray


class OrbitPoints(NamedTuple):
    """Eight points on an orbit, one in each SIMD lane."""

    position: Vector  # km
    velocity: Vector  # km/s
    inverse_radius: Lanes  # 1/km


# How a call to a propagation kernel ended.
RUNNING, REENTERED, ESCAPED, FAILED, HIT_MOON = range(5)
