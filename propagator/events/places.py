"""Places on an orbit: how far past one the satellite is, and when it next gets there."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from longarc.core.errors import InputError
from longarc.propagator.events.detection import EventDetector, crossings
from longarc.propagator.events.hook import Hook
from longarc.propagator.methods.choice import ArcMaker
from longarc.propagator.methods.dynamics import Segment
from longarc.propagator.methods.outcomes import GOING
from longarc.propagator.model import elements
from longarc.propagator.orbits.states import Quantities, State

Place = str | float | np.ndarray  # a name, an argument of latitude in degrees, or a direction in GCRF
_ROUND_E = 0.02  # below this J2 swings the osculating apsides about, so the mean ones are meant
_EVEN_E, _SLACK = 0.04, 0.03  # a rounder orbit reaches a place within this share of a period of when even motion would
_NODES_DEG = {"ascending_node": 0.0, "descending_node": 180.0}


def angle_past(place: Place) -> Callable[[Quantities[Any]], Any]:
    """A function of the state that gives the angle past the place, in radians."""

    def from_direction(states: Quantities[Any]) -> Any:
        normal = np.cross(states.position_km, states.velocity_km_s)
        sine = (np.cross(place, states.position_km) * normal).sum(axis=-1) / np.linalg.norm(normal, axis=-1)  # type: ignore[arg-type]
        return np.arctan2(sine, states.position_km @ np.asarray(place))

    def from_apsis(states: Quantities[Any]) -> Any:
        rows = states._osculating
        angle_rad = elements.true_longitude(rows) - np.arctan2(rows.T[elements.H], rows.T[elements.K])
        round_enough = elements.eccentricity(rows) < _ROUND_E
        if round_enough.any():
            angle_rad = np.where(round_enough, np.radians(states.mean_anomaly_deg), angle_rad)
        return angle_rad - math.pi * (place == "apogee")

    def from_node(states: Quantities[Any]) -> Any:
        rows, wanted_deg = states._osculating, _NODES_DEG.get(place, place)  # type: ignore[arg-type]
        return elements.true_longitude(rows) - np.radians(rows.T[elements.SENSE] * elements.raan_deg(rows) + wanted_deg)

    if isinstance(place, np.ndarray):
        return from_direction
    return from_apsis if place in ("perigee", "apogee") else from_node


def days_of_next(place: Place, method: ArcMaker, start: Segment, not_before_days: float) -> float:
    """When a coast from `start` next passes the place; infinite if the orbit ends first."""
    past = angle_past(place)
    period_days = float(elements.period_days(start.rows[0, elements.A], start.dynamics.gm_km3_s2))
    arc = method(start, not_before_days + 3 * period_days)
    if arc.end_days >= not_before_days:
        angle_rad = past(State(arc.at(np.array([not_before_days]))))
        if abs(math.remainder(angle_rad, math.tau)) < 1e-4:
            return not_before_days
        spans = [(not_before_days, arc.end_days)]
        due_days = not_before_days + period_days * float(-angle_rad / math.tau % 1)
        if elements.eccentricity(start.rows[0]) < _EVEN_E and due_days + _SLACK * period_days < arc.end_days:
            spans.insert(0, (max(not_before_days, due_days - _SLACK * period_days), due_days + _SLACK * period_days))
        hook = Hook(lambda states: np.sin(past(states)), direction=1)
        for span in spans:
            for crossing in crossings([EventDetector(hook, "the search for a burn's place")], arc, *span):
                return crossing.days
    if arc.outcome != GOING:
        return math.inf
    raise InputError(f"the orbit has no steady {place} for a burn to be made at. Give the burn's date instead.")
