"""Event detection: each hook's condition is sampled along an arc, and every change of sign is refined to its root.

The same search finds when a satellite next passes a given place on its orbit, such as perigee or a node, for timing
burns.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from longarc.core.constants import TAU
from longarc.core.errors import InputError
from longarc.propagator.arcs import Arc, ArcMaker
from longarc.propagator.dynamics import Segment
from longarc.propagator.events.hook import Hook
from longarc.propagator.forces.layout import RUNNING
from longarc.propagator.model import elements
from longarc.propagator.orbits.states import Quantities, State, States

PRECISION_DAYS = 1e-8  # about a millisecond; a crossing is reported just after it happens
_HALF_TURNS = dict.fromkeys(("raan_deg", "raan_of_date_deg", "argp_deg", "mean_anomaly_deg", "longitude_deg"), 180)
_HALF_TURNS["ltan_hours"] = 12
_SAMPLES_A_REVOLUTION = 16
_MAX_SAMPLES = 4096


class _Raised(Exception):
    """A hook's condition raised an exception, held as `__cause__`, at the time `days`."""

    def __init__(self, days: float) -> None:
        self.days = days


@dataclass(eq=False)
class EventDetector:
    """The state of the search for zero crossings of one hook's condition, during one forecast."""

    hook: Hook
    name: str
    positive: bool | None = None  # the last sign of the condition; None until it is first sampled
    fast: bool = False  # whether the condition reads anything that changes within a revolution
    takes_arrays: bool = True
    rest_until_days: float = -math.inf
    deferred: bool = False  # whether a `ControlHook` is due to fire once its own burns are finished
    recent_days: list[float] = field(default_factory=list)

    def call(self, function: Callable[[Any], Any], state: State) -> Any:
        """Call the user's function, and add the hook's name and the date to any exception that it raises."""
        try:
            return function(state)
        except Exception as error:
            error.add_note(f"In {self.name}, on {state.epoch:%Y-%m-%d %H:%M:%S} UTC (day {state.days:.5f}).")
            raise

    def values(self, states: States) -> np.ndarray:
        """Evaluate the condition at each time. Boolean results become +1 or -1."""
        segment = states.segments[0]
        if self.takes_arrays:
            try:
                found = _as_numbers(self.hook.when(states))
                if found.shape == segment.days.shape and not math.isnan(found @ found):
                    return found
            except Exception:  # tried again below, row by row, where a real fault shows with its date
                pass
        found = np.empty(len(segment.days))
        for index in range(len(found)):
            try:
                found[index] = self.value(State(segment.part(slice(index, index + 1))))
            except Exception as error:
                raise _Raised(float(segment.days[index])) from error
        self.takes_arrays = False
        return found

    def value(self, state: State) -> float:
        returned = self.call(self.hook.when, state)
        self.fast |= _reads_fast(state)
        try:
            number = math.nan if returned is None else _as_numbers(returned).item()
        except (TypeError, ValueError):
            number = math.nan
        if math.isnan(number):
            raise InputError(
                f"{self.name}: `when` must give a number, but gave {returned!r} on {state.epoch:%Y-%m-%d}."
            )
        return number


class Crossing(NamedTuple):
    days: float
    detector: EventDetector
    direction: int
    real: bool  # false if the change of sign is only an angle wrapping from 360° to 0°


def _as_numbers(values: Any) -> np.ndarray:
    array = np.asarray(values)
    return np.where(array, 1.0, -1.0) if array.dtype == bool else array.astype(float, copy=False)


def _reads_fast(states: Quantities[Any]) -> bool:
    read = vars(states)
    if "longitude_deg" in read and np.abs(np.ravel(states.a_km)[0] - 42164) > 1000:
        return True
    return "mean_anomaly_deg" in read or "_osculating" in read


def crossings(detectors: list[EventDetector], arc: Arc, from_days: float, to_days: float) -> Iterator[Crossing]:
    """Yield the zero crossings that should fire a hook, in time order. The caller may stop at any of them and restart
    from its time.
    """
    for detector in detectors:
        if detector.positive is None:
            _arm(detector, arc, from_days)
    samples, limit_days = 64, to_days
    while detectors:
        try:
            end_days, found = _search(detectors, arc, from_days, limit_days, samples)
        except _Raised as raised:
            # An earlier event may stop or alter the forecast, so search the time before the exception first.
            failure = raised.__cause__
            if failure and raised.days - from_days < 1e-5:
                raise failure from failure.__cause__
            limit_days = (from_days + raised.days) / 2
            continue
        for crossing in sorted(found, key=lambda crossing: crossing.days):
            detector = crossing.detector
            detector.positive = crossing.direction > 0
            wanted = detector.hook.direction in (0, None, crossing.direction)
            if wanted and crossing.real and crossing.days >= detector.rest_until_days:
                yield crossing
        if end_days >= to_days:
            return
        limit_days = min(to_days, 3 * end_days - 2 * from_days) if limit_days < to_days else to_days
        from_days, samples = end_days, min(2 * samples, _MAX_SAMPLES)


def _arm(detector: EventDetector, arc: Arc, days: float) -> None:
    """Record the initial sign of a hook's condition. A condition that starts at zero fires there only if the hook names
    that direction.
    """
    value = detector.value(State(arc.at(np.array([days]))))
    detector.positive = value >= 0
    if value == 0 and detector.hook.direction == 1:
        detector.positive = detector.value(State(arc.at(np.array([min(days + 1e-6, arc.end_days)])))) <= 0
    elif value == 0 and not detector.hook.direction:
        detector.rest_until_days = days + 1e-6


def _search(
    detectors: list[EventDetector], arc: Arc, from_days: float, to_days: float, samples: int
) -> tuple[float, list[Crossing]]:
    """Search the hooks' conditions for changes of sign, over one window of time that starts at `from_days`.

    The window is sized to need about `samples` expensive evaluations. Return its end, and every change of sign in it.
    """
    fast_days = None
    if not arc.is_mean or not all(detector.takes_arrays for detector in detectors):
        to_days = min(to_days, from_days + samples)
    for detector in detectors:
        to_days = min(to_days, from_days + 16 * samples * (detector.hook.step_days or math.inf))
    if any(detector.fast for detector in detectors):
        fast_days = _through_revolutions(arc.at(np.array([from_days])), to_days, samples)
        to_days = float(fast_days[-1])
    slow = States([arc.outline(from_days, to_days)])
    fast = slow if fast_days is None else States([arc.at(fast_days)])
    found = []
    for detector in detectors:
        was_fast, states = detector.fast, fast if detector.fast else slow
        if detector.hook.step_days:
            states = States([arc.at(np.union1d(states.days, np.arange(from_days, to_days, detector.hook.step_days)))])
        values = detector.values(states)
        detector.fast |= _reads_fast(states)
        if detector.fast != was_fast:
            return _search(detectors, arc, from_days, to_days, samples)
        low, high = values.min(), values.max()
        if not (low > high - low if detector.positive else -high > high - low):  # else it stays well clear of zero
            found += _changes_of_sign(detector, arc, states.days, values)
    return to_days, found


def _through_revolutions(start: Segment, to_days: float, samples: int) -> np.ndarray:
    """Return sample times over several revolutions from the start, spaced most closely near perigee."""
    row = start.mean()[0]
    e, period_days = float(elements.eccentricity(row)), elements.period_days(row[elements.A], start.dynamics.gm_km3_s2)
    stretching = ((1 + e) / (1 - e)) ** 0.25
    count = math.ceil(_SAMPLES_A_REVOLUTION * stretching)
    halfway = np.pi * (np.arange(count) + 0.5) / count
    anomaly = 2 * np.arctan2(np.sin(halfway), stretching * np.cos(halfway))
    now_rad = row[elements.LONGITUDE] - math.atan2(row[elements.H], row[elements.K])
    turns = np.sort((anomaly - e * np.sin(anomaly) - now_rad) / TAU % 1)
    revolutions = min(max(1, samples // count), 16 if e > 0.3 else 256)  # so that perigee times stay predictable
    days = start.days[0] + period_days * (np.arange(revolutions)[:, None] + turns).ravel()
    return np.concatenate([start.days, days[days < to_days], [to_days] if days[-1] >= to_days else []])


def _changes_of_sign(detector: EventDetector, arc: Arc, days: np.ndarray, values: np.ndarray) -> list[Crossing]:
    for _ in range(3):
        days, values = _refined_near_extrema(detector, arc, days, values)
    positive = values >= 0
    found = []
    if positive[0] != detector.positive:  # the sign changed in a burn, or at the last hook's event
        found.append(Crossing(float(days[0]), detector, 1 if positive[0] else -1, True))
    before = np.flatnonzero(positive[1:] != positive[:-1])
    if len(before):
        pairs = before[:, None] + np.arange(2)
        times, real = _refine_roots(detector, arc, days[pairs], values[pairs])
        directions = np.where(positive[before], -1, 1).tolist()
        found += [
            Crossing(*parts) for parts in zip(times.tolist(), [detector] * len(times), directions, real, strict=True)
        ]
    return found


def _refined_near_extrema(
    detector: EventDetector, arc: Arc, days: np.ndarray, values: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Add samples of a hook's condition near each local extremum that is close to zero.

    Two zero crossings could otherwise be missed there, between neighbouring samples.
    """
    padded = np.concatenate([values[1:2], values, values[-2:-1]])
    with np.errstate(invalid="ignore"):
        earlier, later = (padded[:-2] - values) * np.sign(values), (padded[2:] - values) * np.sign(values)
        near_zero = np.flatnonzero((earlier >= 0) & (later >= 0) & (np.abs(values) < (earlier + later) / 2))
    if not len(near_zero):
        return days, values
    first, last = days[np.maximum(near_zero - 1, 0)], days[np.minimum(near_zero + 1, len(days) - 1)]
    more = np.unique(first[:, None] + (last - first)[:, None] * (np.arange(12) + 0.5) / 12)
    days, order = np.unique(np.concatenate([days, more]), return_index=True)
    return days, np.concatenate([values, detector.values(States([arc.at(more)]))])[order]


def _refine_roots(
    detector: EventDetector, arc: Arc, days: np.ndarray, values: np.ndarray
) -> tuple[np.ndarray, list[bool]]:
    """Refine the times of all the bracketed zero crossings of a hook's condition together.

    Each iteration evaluates both sides of the secant estimate, and the midpoint as a safeguard.
    """
    first_width, first_gap = np.ptp(days, axis=1), np.ptp(values, axis=1)
    while len(wide := np.flatnonzero(np.ptp(days, axis=1) > PRECISION_DAYS)):
        (early, late), (before, after) = days[wide].T, values[wide].T
        width = late - early
        with np.errstate(invalid="ignore"):
            root = early + width * np.nan_to_num(before / (before - after), nan=0.5)
        margin = np.maximum(0.45 * PRECISION_DAYS, 0.02 * width * width / first_width[wide])
        tries = np.sort(np.clip([root - margin, root + margin, early + width / 2], early, late).T)
        tried = detector.values(States([arc.at(tries.ravel())])).reshape(tries.shape)
        all_days, all_values = np.column_stack([early, tries, late]), np.column_stack([before, tried, after])
        crossed = np.argmax((all_values >= 0) != (before >= 0)[:, None], axis=1)[:, None] + np.array([-1, 0])
        days[wide], values[wide] = np.take_along_axis(all_days, crossed, 1), np.take_along_axis(all_values, crossed, 1)
    real = np.ones(len(days), bool)
    for index in np.flatnonzero(np.ptp(values, axis=1) > 0.25 * first_gap):
        sides = [State(arc.at(np.array([when]))) for when in days[index]]
        if not isinstance(detector.call(detector.hook.when, sides[0]), bool | np.bool_):
            angles = _HALF_TURNS.keys() & vars(sides[0])
            real[index] = all(abs(getattr(sides[0], at) - getattr(sides[1], at)) < _HALF_TURNS[at] for at in angles)
    return days[:, 1], real.tolist()


Place = str | float | np.ndarray  # a name, an argument of latitude in degrees, or a direction in GCRF
_NEAR_CIRCULAR_E = 0.02  # below this, J2 makes the osculating apsides oscillate, so the mean ones are used
_EVEN_E, _SLACK = 0.04, 0.03  # below this e, uniform motion predicts a passage to this fraction of a period
_NODES_DEG = {"ascending_node": 0.0, "descending_node": 180.0}


def angle_past(place: Place) -> Callable[[Quantities[Any]], Any]:
    """Return a function of the state that gives the satellite's angle past a point of its orbit, in radians.

    `place` is the name of an apsis or a node, an argument of latitude in degrees, or a direction in GCRF.
    """

    def from_direction(states: Quantities[Any]) -> Any:
        normal = np.cross(states.position_km, states.velocity_km_s)
        sine = (np.cross(place, states.position_km) * normal).sum(axis=-1) / np.linalg.norm(normal, axis=-1)  # type: ignore[arg-type]
        return np.arctan2(sine, states.position_km @ np.asarray(place))

    def from_apsis(states: Quantities[Any]) -> Any:
        rows = states._osculating
        angle_rad = elements.true_longitude(rows) - np.arctan2(rows.T[elements.H], rows.T[elements.K])
        is_near_circular = elements.eccentricity(rows) < _NEAR_CIRCULAR_E
        if is_near_circular.any():
            angle_rad = np.where(is_near_circular, np.radians(states.mean_anomaly_deg), angle_rad)
        return angle_rad - math.pi * (place == "apogee")

    def from_node(states: Quantities[Any]) -> Any:
        rows, wanted_deg = states._osculating, _NODES_DEG.get(place, place)  # type: ignore[arg-type]
        return elements.true_longitude(rows) - np.radians(rows.T[elements.SENSE] * elements.raan_deg(rows) + wanted_deg)

    if isinstance(place, np.ndarray):
        return from_direction
    return from_apsis if place in ("perigee", "apogee") else from_node


def days_of_next(place: Place, method: ArcMaker, start: Segment, not_before_days: float) -> float:
    """Return when the satellite, coasting from `start`, next passes `place`, a point of its orbit such as perigee.

    The result is infinite if the orbit ends before that.
    """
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
    if arc.outcome != RUNNING:
        return math.inf
    raise InputError(f"the orbit has no steady {place} for a burn to be made at. Give the burn's date instead.")
