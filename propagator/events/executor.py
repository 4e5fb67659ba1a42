"""Executing a plan's steps (burns, low thrust and changes of area): scheduling each, and applying its effect."""

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from longarc.core.constants import DAY_S
from longarc.core.errors import InputError
from longarc.ephemeris.time import to_datetime, to_tt_days
from longarc.propagator.arcs import ArcMaker, RevolutionArc
from longarc.propagator.dynamics import Dynamics, Segment, ThrustCommand
from longarc.propagator.events.apogee_arcs import RemainingThrust, ThrustArcs, after_thrust_arcs, next_thrust_arcs
from longarc.propagator.events.detection import EventDetector, Place, days_of_next
from longarc.propagator.events.hook import Event, Hook
from longarc.propagator.forces import thrust
from longarc.propagator.model import elements
from longarc.propagator.model.burns import AreaChange, Burn, LowThrust, Step
from longarc.propagator.model.elements import MASS
from longarc.propagator.model.spacecraft import exhaust_speed_m_s
from longarc.propagator.orbits.states import State

TANK_EMPTY = "tank empty"
_SAME_INSTANT_DAYS = 1e-7  # a date is rounded to the microsecond, so a burn "now" may seem a little early
_AVERAGED_FROM_REVOLUTIONS = 5
_MAX_WAIT_REVOLUTIONS = 20  # in which J2 moves a low orbit's node crossing by up to about 20° along the track
_MIN_DRY_SHARE = 0.01  # the dry mass as a fraction of the total, if the propellant is not given
_TURN_ROUND_DAYS = 1 / DAY_S  # between the end of one burn and a burn that has waited for the engine
_LAWS = {"e": thrust.ECCENTRICITY, "i": thrust.INCLINATION}
_GOALS = {"decrease_e": lambda states: states.e - 2e-4, "decrease_i": lambda states: states.i_deg - 0.02}


class Escaped(Exception):
    """A burn left the orbit unbound."""


class _Task(NamedTuple):
    days: float
    number: int
    step: Step
    run: Callable[[Segment], Segment | None]  # returns the new orbit, or None if it is unchanged
    idle: bool
    may_wait: bool  # whether it may be postponed while the engine is in use


class _Running(NamedTuple):
    step: Burn | LowThrust
    start: Segment
    brief: bool
    then: Callable[[Segment], None] | None


class BurnExecutor:
    """Executes a plan's steps (burns, low thrust and changes of area) during a propagation.

    It holds the queue of steps, the state of the engine, and the events of the steps already executed.
    """

    def __init__(self, dynamics: Dynamics, method: ArcMaker) -> None:
        self.events: list[Event] = []
        self.notes: list[str] = []
        self.detectors: list[EventDetector] = []  # these detect when low thrust must stop
        self._epoch_tt_days, self._method = dynamics.epoch_tt_days, method
        self._exhaust_m_s, self._craft = exhaust_speed_m_s(dynamics.craft), dynamics.craft
        self._tasks: list[_Task] = []
        self._requesters: dict[Step, EventDetector] = {}
        self._numbers = itertools.count()
        self._running: _Running | None = None
        self._stop_is_due = False  # whether the task that stops the engine has just been taken from the queue
        self._runs_dry = False  # whether lack of propellant cuts short the current manoeuvre, or an earlier one

    @property
    def next_days(self) -> float:
        return self._tasks[0].days if self._tasks else math.inf

    @property
    def next_change_days(self) -> float:
        """The next time at which a manoeuvre or a change of area may affect the orbit.

        Burns of zero ΔV are ignored, so that they do not alter the integration steps.
        """
        busy = self._running is not None

        def changes_orbit(task: _Task) -> bool:
            return not (task.idle or (busy and task.may_wait))

        if self._tasks and changes_orbit(self._tasks[0]):  # the earliest, so a long plan need not be scanned
            return self._tasks[0].days
        return min((task.days for task in filter(changes_orbit, self._tasks)), default=math.inf)

    @property
    def method(self) -> ArcMaker:
        """The method to propagate with: the user's, except during a burn too short to be averaged, which uses the
        revolution method.
        """
        return RevolutionArc if self._method.is_mean and self._running and self._running.brief else self._method

    @property
    def engine_running(self) -> bool:
        return self._running is not None

    def waiting(self) -> list[Step]:
        """Return the manoeuvres and changes of area that have not started, and split burns with parts still
        to start.
        """
        begun = [event.burn for event in self.events if isinstance(event.burn, LowThrust) and event.burn.arc_deg]
        return [task.step for task in sorted(self._tasks) if task.run != self.stop_engine and task.step not in begun]

    def has_steps_of(self, requester: EventDetector) -> bool:
        """Whether any manoeuvre or change of area that this hook requested is waiting or in progress."""
        return any(self._requesters.get(task.step) is requester for task in self._tasks)

    def add(self, step: Step, now_days: float, requester: EventDetector | None = None) -> None:
        if requester:
            self._requesters[step] = requester
        days = to_tt_days(step.epoch) - self._epoch_tt_days
        if days < now_days - _SAME_INSTANT_DAYS:
            what = "the orbit's epoch" if now_days == 0 else "the event that asked for it"
            raise InputError(f"{_step_name(step)} is {now_days - days:.6g} days before {what}.")
        if isinstance(step, LowThrust) or getattr(step, "finite", False):
            missing = [name for name in ("mass_kg", "thrust_n", "isp_s") if getattr(self._craft, name) is None]
            if missing:
                raise InputError(f"{_step_name(step)} needs an engine. Give the spacecraft {', '.join(missing)}.")
        run: Callable[[Segment], Segment | None]
        idle = not isinstance(step, AreaChange) and 0 in (step.delta_v_m_s, getattr(step, "days", None))
        if idle:
            run = partial(self._note_only, step)
        elif isinstance(step, Burn):
            run = partial(self._schedule_part, step, step.split, step.at, 0.0)
        else:
            run = partial(self._thrust, step) if isinstance(step, LowThrust) else partial(self._change_area, step)
        may_wait = now_days > 0 and not idle and not isinstance(step, AreaChange)  # a hook cannot know what is running
        self._schedule(now_days if days < now_days + _SAME_INSTANT_DAYS else days, step, run, idle, may_wait)

    def run_next(self, now: Segment) -> Segment | None:
        task = heapq.heappop(self._tasks)
        self._stop_is_due = task.run == self.stop_engine
        if self._runs_dry and not isinstance(task.step, AreaChange) and task.run != self.stop_engine:
            return None
        if task.may_wait and self._running:
            self._postpone(task.step, now)
            return None
        return task.run(now)

    def stop_engine(self, now: Segment, finished: bool = True) -> Segment | None:
        if self._running is None:
            return None
        (step, start, _, then), self._running, self.detectors = self._running, None, []
        if not self._stop_is_due:
            self._tasks = sorted(task for task in self._tasks if task.run != self.stop_engine)
        self._stop_is_due = False
        spent_m_s = self._exhaust_m_s * math.log(start.rows[0, MASS] / now.rows[0, MASS])
        name, days = "burn" if isinstance(step, Burn) else "low thrust", float(now.days[0] - start.days[0])
        self.events.append(Event(name, State(start), burn=step, delta_v_m_s=spent_m_s, duration_days=days))
        after = Segment(replace(now.dynamics, engine=None), now.days, now.osculating(), False)
        return self._ended(after, then) if finished else after

    def _ended(self, after: Segment, then: Callable[[Segment], None] | None) -> Segment:
        if self._runs_dry:
            state = State(after)
            self.events.append(Event(TANK_EMPTY, state))
            self.notes.append(
                f"The {self._craft.propellant_kg:.4g} kg of propellant ran out on {state.epoch:%Y-%m-%d}. That burn is "
                "cut short, and no later one is made."
            )
        elif then:
            then(after)
        return after

    def _schedule(
        self,
        days: float,
        step: Step,
        run: Callable[[Segment], Segment | None],
        idle: bool = False,
        may_wait: bool = False,
    ) -> None:
        heapq.heappush(self._tasks, _Task(days, next(self._numbers), step, run, idle, may_wait))

    def _postpone(self, step: Step, now: Segment) -> None:
        """Reschedule a manoeuvre for when the engine is free.

        An out-of-plane burn is delayed by whole revolutions, to keep its position on the orbit. That position drifts
        during a long wait, so a burn that a `ControlHook` requested is then cancelled, and the hook plans it again.
        """
        now_days, days = float(now.days[0]), float(now.days[0]) + _period_days(now)
        free_days = min(task.days for task in self._tasks if task.run == self.stop_engine)
        requester = self._requesters.pop(step, None)
        if not (isinstance(step, Burn) and abs(step.dv_rtn_m_s[2]) > step.delta_v_m_s / 2):
            days = min(days, free_days + _TURN_ROUND_DAYS)
        elif requester and free_days - now_days > _MAX_WAIT_REVOLUTIONS * _period_days(now):
            requester.deferred = True
            return
        self.add(replace(step, epoch=to_datetime(self._epoch_tt_days + days)), now_days, requester)

    def _note_only(self, step: Step, now: Segment) -> None:
        self.events.append(Event("burn", State(now), burn=step))

    def _schedule_part(self, burn: Burn, parts: int, place: Place | None, wait_days: float, now: Segment) -> None:
        """Schedule a burn or, if it is split over several revolutions, the next of its remaining `parts`."""
        days = float(now.days[0])
        if place is not None:
            lead_days = self._burn_days(burn.delta_v_m_s / burn.split, now) / 2 if burn.finite else 0.0
            days = days_of_next(place, self._method, now, days + wait_days + lead_days) - lead_days
        self._schedule(max(days, float(now.days[0])), burn, partial(self._fire, burn, parts, place))

    def _fire(self, burn: Burn, parts: int, place: Place | None, now: Segment) -> Segment:
        self._check_engine_free(burn)
        size_m_s, gm_km3_s2 = burn.delta_v_m_s / burn.split, now.dynamics.gm_km3_s2
        mass = self._mass_after(burn, now.rows[0, MASS] * math.exp(-size_m_s / self._exhaust_m_s))
        if self._runs_dry:
            size_m_s = max(self._exhaust_m_s * math.log(now.rows[0, MASS] / mass), 0.0)
        state = elements.to_cartesian(now.osculating()[0], gm_km3_s2)
        days, period_days = self._burn_days(size_m_s, now) if burn.finite else 0.0, _period_days(now)
        if parts > 1 and days > 0.7 * period_days:
            raise InputError(
                f"each part of {_step_name(burn)} lasts {days / period_days:.1f} revolutions. Split it more."
            )
        # The parts share one direction from the Earth, since a burn can move a circular orbit's apsides anywhere.
        if parts == burn.split > 1 and burn.at in (None, "perigee", "apogee"):
            middle = self._method(now, now.days[0] + days).at(now.days + days / 2) if days else now
            place = State(middle).position_km
        then = partial(self._schedule_part, burn, parts - 1, place, period_days / 8) if parts > 1 else None
        direction = np.array(burn.dv_rtn_m_s) / burn.delta_v_m_s
        if days:
            return self._start_engine(burn, ThrustCommand(thrust.FIXED, rtn=tuple(direction)), now, days, days, then)
        self.events.append(Event("burn", State(now), burn=burn, delta_v_m_s=size_m_s))
        state[3:] += size_m_s / 1000 * direction @ elements.local_axes(state)
        if not elements.is_bound(state, gm_km3_s2):
            raise Escaped
        after = Segment(now.dynamics, now.days, elements.from_cartesian(state, gm_km3_s2, mass)[None], False)
        return self._ended(after, then)

    def _thrust(self, step: LowThrust, now: Segment) -> Segment | None:
        self._check_engine_free(step)
        goal, mass = _GOALS.get(step.steering), now.rows[0, MASS]
        if step.arc_deg:
            final_kg = mass * math.exp(-(step.delta_v_m_s or math.inf) / self._exhaust_m_s)
            self._schedule_arcs(
                RemainingThrust(step, now.days[0], now.days[0] + (step.days or math.inf), final_kg), now
            )
            return None
        if goal and goal(State(now)) <= 0:
            self.notes.append(f"{_step_name(step).capitalize()} has nothing to do: the element is already near zero.")
            self._note_only(step, now)
            return None
        days = math.inf if step.days is None else step.days
        spent_days = math.inf if step.delta_v_m_s is None else self._burn_days(step.delta_v_m_s, now)
        law, _, element = step.steering.partition("_")
        sign = -1.0 if law in ("lower", "decrease") else 1.0
        engine = ThrustCommand(_LAWS.get(element, thrust.ALONG_VELOCITY), sign, sunlit_only=step.sunlit_only)
        least_kg = mass - min(days, spent_days) * DAY_S * self._flow_kg_s
        ends = [Hook(goal, self._goal_reached, direction=-1)] if goal else []
        if step.sunlit_only and step.delta_v_m_s is not None:
            final_kg = mass - spent_days * DAY_S * self._flow_kg_s
            ends.append(Hook(lambda states: states.propagated_mass - final_kg, direction=-1))
        if (step.sunlit_only or goal) and mass > self._dry_kg:  # the propellant used is not known in advance
            empty = Hook(
                lambda states: states.propagated_mass - self._dry_kg * (1 - 1e-9),
                lambda _: self._mass_after(step, least_kg),
            )
            ends.append(empty)
        else:
            left_kg = mass - self._mass_after(step, least_kg)
            if self._runs_dry and left_kg <= 0:
                return self._ended(now, None)
            days = left_kg / self._flow_kg_s / DAY_S if self._runs_dry else days
        self.detectors = [EventDetector(hook, _step_name(step)) for hook in ends]
        stop_days = days if step.sunlit_only else min(days, spent_days)
        return self._start_engine(step, engine, now, stop_days, min(days, spent_days), None)

    def _schedule_arcs(self, campaign: RemainingThrust, now: Segment) -> None:
        if batch := next_thrust_arcs(campaign, now, self._flow_kg_s * DAY_S, self._exhaust_m_s):
            self._schedule(float(batch.days), campaign.step, partial(self._execute_arcs, batch))

    def _execute_arcs(self, batch: ThrustArcs, now: Segment) -> Segment:
        step, before_kg = batch.rest.step, now.rows[0, MASS]
        self._check_engine_free(step)
        mass = self._mass_after(step, before_kg - batch.used_kg)
        if batch.averaged or mass >= before_kg:
            size_m_s = self._exhaust_m_s * math.log(before_kg / mass)
            self.events.append(Event("low thrust", State(now), burn=step, delta_v_m_s=size_m_s))
            return self._ended(after_thrust_arcs(step, now, size_m_s, mass), partial(self._schedule_arcs, batch.rest))

        def then(after: Segment) -> None:  # schedule just after this arc, once the next propagation method is known
            self._schedule(float(after.days[0]) + _SAME_INSTANT_DAYS, step, partial(self._schedule_arcs, batch.rest))

        days = (before_kg - mass) / self._flow_kg_s / DAY_S
        engine = ThrustCommand(thrust.ALONG_VELOCITY, 1.0 if step.steering == "raise" else -1.0)
        return self._start_engine(step, engine, now, days, days, then)

    def _goal_reached(self, state: State) -> None:
        self.notes.append(f"Low thrust stopped on {state.epoch:%Y-%m-%d}, as the element that it lowers was near zero.")

    def _start_engine(
        self,
        step: Burn | LowThrust,
        engine: ThrustCommand,
        now: Segment,
        stop_days: float,
        least_days: float,
        then: Callable[[Segment], None] | None,
    ) -> Segment:
        brief = least_days < _AVERAGED_FROM_REVOLUTIONS * _period_days(now)
        self._running = _Running(step, now, brief, then)
        self._schedule(float(now.days[0]) + stop_days, step, self.stop_engine)
        return Segment(replace(now.dynamics, engine=engine._replace(brief=brief)), now.days, now.osculating(), False)

    def _change_area(self, change: AreaChange, now: Segment) -> Segment:
        craft, mass = now.dynamics.craft, now.rows[0, MASS]
        if craft.mass_kg is None and (change.area_m2 or change.srp_area_m2):
            raise InputError(f"{_step_name(change)} is in m², but the spacecraft has no mass_kg. Give area_to_mass.")
        ratio = (change.area_m2 or (change.area_to_mass or 0.0) * mass) / now.dynamics.start_mass
        craft = replace(craft, area_to_mass=ratio, area_m2=None, srp_area_m2=change.srp_area_m2)
        self.events.append(Event("area change", State(now), burn=change))
        return Segment(replace(now.dynamics, craft=craft), now.days, now.osculating(), False)

    def _check_engine_free(self, step: Step) -> None:
        if self._running:
            raise InputError(f"{_step_name(step)} begins while {_step_name(self._running.step)} is still going on.")

    @property
    def _flow_kg_s(self) -> float:
        return (self._craft.thrust_n or 0.0) / self._exhaust_m_s

    @property
    def _dry_kg(self) -> float:
        mass_kg, propellant_kg = self._craft.mass_kg or 1.0, self._craft.propellant_kg
        return _MIN_DRY_SHARE * mass_kg if propellant_kg is None else mass_kg - propellant_kg

    def _burn_days(self, size_m_s: float, now: Segment) -> float:
        """Return the duration of a burn of this ΔV, from Tsiolkovsky's rocket equation."""
        return float(-now.rows[0, MASS] * math.expm1(-size_m_s / self._exhaust_m_s) / self._flow_kg_s / DAY_S)

    def _mass_after(self, step: Step, mass: float) -> float:
        """Return the mass after a manoeuvre, limited to the dry mass, and record it if the propellant runs out.

        If the dry mass is reached and the spacecraft has no stated propellant, `InputError` is raised instead.
        """
        if mass >= self._dry_kg * (1 - 1e-12):
            return mass
        mass_kg = self._craft.mass_kg
        if self._craft.propellant_kg is not None:
            self._runs_dry = True
            return self._dry_kg
        if mass_kg is None:
            raise InputError(f"{_step_name(step)} would burn over {1 - _MIN_DRY_SHARE:.0%} of the spacecraft's mass.")
        raise InputError(
            f"{_step_name(step)} brings the propellant used to {mass_kg - mass:.4g} kg; the spacecraft has a mass of "
            f"{mass_kg:g} kg in all."
        )


def _period_days(now: Segment) -> float:
    return float(elements.period_days(now.rows[0, elements.A], now.dynamics.gm_km3_s2))


def _step_name(step: Step) -> str:
    kind = {Burn: "burn", LowThrust: "low thrust", AreaChange: "change of area"}[type(step)]
    return f"the {kind} of {step.epoch:%Y-%m-%d %H:%M:%S}"
