"""The propagation loop: it integrates a trajectory piece by piece, stopping for hook events and planned manoeuvres."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from longarc.core.constants import END_KM, REENTRY_KM
from longarc.core.errors import InputError
from longarc.core.progress import TICKS, Progress
from longarc.ephemeris.gravity import EARTH
from longarc.propagator.arcs import Arc, Method
from longarc.propagator.dynamics import Segment
from longarc.propagator.events.detection import Crossing, EventDetector, crossings
from longarc.propagator.events.executor import BurnExecutor, Escaped
from longarc.propagator.events.hook import FIRST_DIP, STOP, ControlHook, Event, Hook, LevelHook
from longarc.propagator.forces import layout
from longarc.propagator.mean import validity
from longarc.propagator.mean.validity import BRIEF_BURN, VALID
from longarc.propagator.model import elements
from longarc.propagator.model.burns import AreaChange, Step
from longarc.propagator.model.plan import Plan
from longarc.propagator.orbits.states import State
from longarc.propagator.secular.arc import METHODS

_OUTCOMES = {
    layout.REENTERED: "reentered",
    layout.ESCAPED: "escaped",
    layout.HIT_MOON: "lunar_impact",
    layout.FAILED: "failed",
}
_MAX_IN_A_REVOLUTION, _MAX_EVENTS = 200, 1_000_000


class Span(NamedTuple):
    """The method and end time of a propagation, and its output times."""

    method: Method
    end_days: float
    days: np.ndarray


class StoredArc(NamedTuple):
    """The data needed to integrate an arc (one piece of a trajectory) again, and the time up to which it was used."""

    method: type[Arc]
    start: Segment
    until_days: float
    end_days: float
    outline: Segment | None  # samples of the arc, kept if integrating it again would be slow
    nodes: Segment | None
    violation: int  # as in `Arc`: the validity limit that the arc violated, or VALID
    violation_days: float

    def arc(self) -> Arc:
        return self.method(self.start, self.until_days)


class Trajectory(NamedTuple):
    """A propagated trajectory, made of consecutive arcs that were each integrated by one method.

    It stores only the start of each arc, and integrates an arc again when it is queried.
    """

    arcs: list[StoredArc]
    rows: list[Segment]  # at the times asked for
    end: Segment
    outcome: str
    events: list[Event]
    notes: list[str]
    coarse_rows: list[Segment]
    first_dip: State | None
    last: Arc | None  # the last arc, kept to avoid integrating it again; too large for a result to keep
    plan: Plan | None = None  # without its burns: only the goals that it stores
    unfinished_steps: bool = False

    def reach_km(self) -> tuple[float, float]:
        """Return the approximate lowest perigee and highest apogee altitudes, which determine the models that were
        relevant.
        """
        end = (
            self.end.rows if self.end.is_mean and self.outcome != "escaped" else validity.as_bound_orbits(self.end.rows)
        )
        rows = np.vstack([*(segment.rows for segment in self.coarse_rows), end])
        a_km, e, radius_km = rows[:, elements.A], elements.eccentricity(rows), self.end.dynamics.body.radius_km
        return (a_km * (1 - e)).min() - radius_km, (a_km * (1 + e)).max() - radius_km

    def outlines(self) -> Iterator[Segment]:
        """Yield the whole trajectory, arc by arc, sampled closely enough to resolve its long-period motion."""
        for stored in self.arcs:
            yield stored.outline or stored.arc().outline(float(stored.start.days[0]), stored.end_days)

    def at(self, days: np.ndarray) -> list[Segment]:
        """Return the states at the given times, which must be in order and within the propagated span."""
        ends = np.searchsorted(days, [stored.end_days for stored in self.arcs], side="right")
        spans = zip(self.arcs, [0, *ends], ends, strict=False)
        return [self._arc_of(stored).at(days[first:last]) for stored, first, last in spans if last > first]

    def _arc_of(self, stored: StoredArc) -> Arc:
        return self.last if self.last and stored is self.arcs[-1] else stored.arc()


def propagate(
    start: Segment, span: Span, hooks: Sequence[Hook] = (), plan: Plan | None = None, progress: Progress | None = None
) -> Trajectory:
    """Propagate to the end of the span, or until the orbit ends. An output at the instant of a burn shows the state
    before it.
    """
    return _Propagation(start, span, hooks, plan or Plan()).run(progress)


class _Propagation:
    def __init__(self, start: Segment, span: Span, hooks: Sequence[Hook], plan: Plan) -> None:
        self._end_days, self._output_days, self._plan = span.end_days, span.days, plan
        self._detectors = [EventDetector(hook, hook.name or f"hook {number}") for number, hook in enumerate(hooks, 1)]
        self._asked, self._keeps_nodes = METHODS[span.method], span.method == "revolution"
        self._executor = BurnExecutor(start.dynamics, self._asked)
        self._first_dip: State | None = None
        for step in plan.burns:
            self._executor.add(step, 0.0)
        self._arcs: list[StoredArc] = []
        self._rows: list[Segment] = []
        self._events: list[Event] = []
        self._requesters: set[EventDetector] = set()  # hooks whose own burn is due now
        self._now_days, self._outcome = 0.0, ""
        self._coarse_rows: list[Segment] = []
        self._arc = self._arc_from(start)

    def run(self, progress: Progress | None) -> Trajectory:
        while not self._outcome:
            if progress and self._end_days:
                progress(int(TICKS * self._now_days / self._end_days), TICKS)
            horizon_days = min(self._arc.end_days, self._executor.next_days, self._end_days)
            if self._detect(horizon_days):
                continue
            self._now_days = horizon_days
            if horizon_days == self._arc.end_days and self._arc.outcome != layout.RUNNING:
                self._outcome = _OUTCOMES[self._arc.outcome]
            elif horizon_days == self._executor.next_days:
                self._run_due_steps()
            elif horizon_days == self._end_days:
                self._outcome = "completed"
            else:
                self._continue_from(self._here())
        if progress:
            progress(TICKS, TICKS)
        return self._finish()

    def _here(self) -> Segment:
        return self._arc.at(np.array([self._now_days]))

    def _arc_from(self, start: Segment) -> Arc:
        arc = self._executor.method(start, min(self._end_days, self._executor.next_change_days))
        if self._executor.method is not self._asked:
            arc.violation = BRIEF_BURN
        return arc

    def _continue_from(self, start: Segment) -> None:
        self._store_arc()
        self._arc = self._arc_from(start)

    def _store_arc(self) -> None:
        arc, end_days = self._arc, self._now_days
        done = np.searchsorted(self._output_days, end_days, side="right")
        if done:
            self._rows.append(arc.at(self._output_days[:done]))
            self._output_days = self._output_days[done:]
        self._coarse_rows.append(arc.coarse_rows(end_days))
        node_days = arc.node_days() if self._keeps_nodes else np.empty(0)
        nodes = arc.at(node_days[node_days <= end_days]) if len(node_days) else None
        kept = None if arc.is_mean else arc.outline(arc.start_days, end_days)
        violation = arc.violation if arc.violation_days <= end_days else VALID
        self._arcs.append(
            StoredArc(type(arc), arc.start, arc.until_days, end_days, kept, nodes, violation, arc.violation_days)
        )
        if self._first_dip is None and arc.first_dip_days <= end_days and arc.dynamics.body == EARTH:
            self._first_dip = State(arc.at(np.array([arc.first_dip_days])))

    def _detect(self, horizon_days: float) -> bool:
        """Fire the hooks whose events occur before `horizon_days`. Return True as soon as one of them changes the rest
        of the propagation.
        """
        if self._now_days == horizon_days == self._executor.next_days and self._requesters:
            return False
        for crossing in crossings(self._detectors + self._executor.detectors, self._arc, self._now_days, horizon_days):
            self._now_days = crossing.days
            if self._fire(crossing):
                return True
        return False

    def _fire(self, crossing: Crossing) -> bool:
        detector, here = crossing.detector, self._here()
        state, action = State(here), detector.hook.then
        if detector in self._executor.detectors:
            if callable(action):
                action(state)
            self._continue_from(self._executor.stop_engine(here) or here)
            self._rearm_control_hooks()
            return True
        is_control = isinstance(detector.hook, ControlHook)
        detector.deferred = is_control and self._executor.has_steps_of(detector)
        if detector.deferred:
            return False
        self._events.append(Event(detector.name, state, direction=crossing.direction))
        period_days = float(
            elements.period_days(validity.as_bound_orbits(here.rows)[0, elements.A], here.dynamics.gm_km3_s2)
        )
        detector.rest_until_days = self._now_days + detector.hook._rest_revolutions * period_days
        self._check_for_runaway(detector, state, period_days)
        answers = _listed(detector.call(action, state) if callable(action) else action)
        for answer in answers:
            if answer is STOP:
                self._outcome = "stopped"
            elif isinstance(answer, Step):
                self._executor.add(answer, self._now_days, detector if is_control else None)
            else:
                raise InputError(f"{detector.name}: `then` must return burns, STOP or None, not {answer!r}.")
        if self._executor.next_days == self._now_days:
            self._requesters.add(detector)
            if self._outcome:
                self._run_due_steps()
        return bool(answers)

    def _check_for_runaway(self, detector: EventDetector, state: State, period_days: float) -> None:
        detector.recent_days = [*detector.recent_days[-_MAX_IN_A_REVOLUTION:], self._now_days]
        if len(detector.recent_days) > _MAX_IN_A_REVOLUTION and self._now_days - detector.recent_days[0] < period_days:
            raise InputError(
                f"{detector.name} fires without end: over {_MAX_IN_A_REVOLUTION} times in the revolution up to "
                f"{state.epoch:%Y-%m-%d %H:%M:%S}. Its action must move the orbit well clear of its condition."
            )
        if len(self._events) > _MAX_EVENTS:
            raise InputError(f"{detector.name} fires without end: {_MAX_EVENTS:,} events by {state.epoch:%Y-%m-%d}.")

    def _run_due_steps(self) -> None:
        """Execute every manoeuvre or change of area that is due now.

        A hook does not fire on the discontinuity that its own burn causes.
        """
        here, changed = self._here(), False
        try:
            while self._executor.next_days == self._now_days:
                after = self._executor.run_next(here)
                here, changed = after or here, changed or after is not None
        except Escaped:
            self._outcome, changed = "escaped", False
        if changed:
            self._continue_from(here)
            for detector in self._requesters:
                detector.positive = detector.value(State(self._here())) >= 0
            self._rearm_control_hooks()
        self._requesters.clear()

    def _rearm_control_hooks(self) -> None:
        """After a manoeuvre, let each `LevelHook` and each deferred `ControlHook` fire if its condition is positive.

        The last sign of its condition is set to negative, unless the hook still has burns to finish.
        """
        for detector in self._detectors:
            if (detector.deferred or isinstance(detector.hook, LevelHook)) and not self._executor.has_steps_of(
                detector
            ):
                detector.positive = False
                detector.deferred = False

    def _finish(self) -> Trajectory:
        end = self._here()
        self._store_arc()
        waiting, notes = self._executor.waiting(), self._executor.notes
        unfinished = bool(waiting) or self._executor.engine_running
        if self._executor.engine_running:
            self._executor.stop_engine(end, finished=False)
            notes.append("The engine was still running when the forecast ended.")
        late = [step for step in waiting if not isinstance(step, AreaChange) and step in self._plan.burns]
        if late and self._outcome == "reentered":
            raise InputError(
                f"the burn of {late[0].epoch:%Y-%m-%d %H:%M:%S} comes after re-entry, which is on "
                f"{State(end).epoch:%Y-%m-%d %H:%M:%S}."
            )
        if waiting:
            notes.append(f"The forecast ended before {len(waiting)} of the planned steps could be executed.")
        events, dip, end_km = self._events + self._executor.events, self._first_dip, end.dynamics.forces.reentry_km
        if self._outcome == "reentered" and end.dynamics.body == EARTH:
            dip = dip or State(end)
        if dip and (end_km or END_KM) < REENTRY_KM:
            events.append(Event(FIRST_DIP, dip, direction=-1))
        events.sort(key=lambda event: event.days)
        plan = self._plan
        goals = (
            Plan(strategy=plan.strategy, achieved=plan.achieved, _made_for=plan._made_for) if plan.achieved else None
        )
        return Trajectory(
            self._arcs,
            self._rows,
            end,
            self._outcome,
            events,
            notes,
            self._coarse_rows,
            dip,
            self._arc,
            goals,
            unfinished,
        )


def _listed(answer: Any) -> list[Any]:
    if answer is None:
        return []
    if isinstance(answer, Plan):
        return list(answer.burns)
    return list(answer) if isinstance(answer, Iterable) and not isinstance(answer, str) else [answer]
