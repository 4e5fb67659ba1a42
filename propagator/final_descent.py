"""The last minutes of a re-entry, in which the elements cease to describe an orbit.

Drag then removes most of the speed. The ellipse through the state has its perigee as much as thousands of km
underground, and a large eccentricity. The arrays of a result keep those elements, since they give the true position
and velocity. Summaries, figures and comparisons leave them out.
"""

import numpy as np

from longarc.propagator.model import elements
from longarc.propagator.orbits.states import State, States

_MAX_ALTITUDE_KM = 300.0  # above this, an underground perigee comes from a deorbit burn or from the Sun and Moon


def in_final_descent(states: State | States) -> np.ndarray:
    """Return, for each state, whether it is inside the atmosphere with its perigee below the surface."""
    dynamics = states.dynamics
    descending = np.atleast_1d(states.perigee_km < 0) & dynamics.has_drag
    if descending.any():
        position_km = elements.to_cartesian(np.atleast_2d(states.mean_equinoctial)[descending], dynamics.gm_km3_s2)[
            :, :3
        ]
        descending[descending] = np.linalg.norm(position_km, axis=1) - dynamics.body.radius_km < _MAX_ALTITUDE_KM
    return descending


def before_final_descent(states: States, name: str) -> np.ndarray:
    """Return the quantity `name` of each state, with NaN for the states in the final descent."""
    return np.where(in_final_descent(states), np.nan, getattr(states, name))


def apsides_text(state: State, form: str, between: str = " x ") -> str:
    """Format the perigee and apogee altitudes for display, as in "400 x 420 km"."""
    if in_final_descent(state)[0]:
        return "perigee underground"
    return f"{state.perigee_km:{form}}{between}{state.apogee_km:{form}} km"


def above_ground(altitude_km: np.ndarray) -> np.ndarray:
    """Clip altitudes at zero for plotting. In the last minutes of a re-entry, perigee is far below the surface."""
    return np.maximum(altitude_km, 0.0)
