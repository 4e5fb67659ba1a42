"""The trial propagator, with which every planner evaluates its candidate burns.

One policy applies to all trials:

- A propagation that fails numerically says nothing about the candidate. It is repeated by the unaveraged methods, and
  if they fail too, an `InputError` says that it is not known whether a plan exists.
- Re-entry before a burn is an outcome, and not an error. The remaining burns are left unexecuted.
- Propellant never limits a trial. The planner applies the limit to the plan that it finds, so that it can report how
  much is needed.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from longarc.core.constants import DAY_S, EARTH_RADIUS_KM, END_KM
from longarc.core.errors import InputError
from longarc.core.progress import Progress
from longarc.ephemeris.gravity import EARTH, Body
from longarc.ephemeris.time import to_iso, to_tt_days
from longarc.maneuvers.targeting.errors import TrialEndedEarly
from longarc.maneuvers.targeting.formulas import (
    Ellipse,
    apsis_burn_m_s,
    delta_v_aboard_m_s,
    propellant_kg,
    without_propellant_limit,
)
from longarc.propagator.arcs import Method
from longarc.propagator.dynamics import Segment
from longarc.propagator.events.detection import angle_past
from longarc.propagator.events.hook import Event, Hook
from longarc.propagator.forecast import ForecastCase, forecast
from longarc.propagator.lifetime.lifetime import lifetime
from longarc.propagator.lifetime.result import Lifetime
from longarc.propagator.model import elements
from longarc.propagator.model.burns import Burn, LowThrust, Step
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit
from longarc.propagator.result import PropagatedPlan, Result

_IMMEDIATELY_DAYS = 1e-9
_ROUNDING_DAYS = 1e-9
_FALLBACK_METHODS: tuple[Method, ...] = ("revolution", "numerical")


@dataclass(frozen=True)
class TrialPropagator:
    """Propagates candidate plans from one orbit, with one spacecraft and force model. Days count from its epoch."""

    orbit: Orbit
    craft: Spacecraft
    forces: Forces
    method: Method = "auto"

    @classmethod
    def checked(cls, orbit: Orbit, craft: Spacecraft | None, forces: Forces | None) -> "TrialPropagator":
        """Validate a planner's arguments, fill in their defaults, and return the propagator for them."""
        case = ForecastCase.checked(orbit, craft, forces)
        return TrialPropagator(case.orbit, case.craft, case.forces)

    @property
    def coarse(self) -> Self:
        """A copy that always propagates mean elements, which is faster and is accurate enough for a coarse search."""
        return replace(self, method="mean")

    def days_to(self, step: Step) -> float:
        """The time from the orbit's epoch to a manoeuvre's epoch."""
        return to_tt_days(step.epoch) - self.orbit.tt_days

    def trajectory(
        self,
        steps: Iterable[Step] = (),
        *,
        make_hooks: Callable[[], Sequence[Hook]] = tuple,
        strict: bool = False,
        **times: Any,
    ) -> Result:
        """Propagate the orbit with these manoeuvres, repeating by an unaveraged method after a numerical failure.

        The result's outcome is never "failed". `times` are those of `forecast`: `years` and `step_days`, or `at_days`.
        `make_hooks` is called for each attempt, so that a hook (callback) that keeps state starts afresh if the
        propagation has to be repeated. With `strict`, a manoeuvre that cannot be executed on its date raises
        `TrialEndedEarly`, instead of being delayed or omitted.
        """
        plan = Plan(steps)
        fallbacks = () if self.method == "numerical" else _FALLBACK_METHODS
        for method in dict.fromkeys((self.method, *fallbacks)):
            result = self._attempt(plan, method, make_hooks, strict, times)
            if result.outcome != "failed":
                return result
        raise InputError(
            f"the propagator could not follow a trial trajectory past {result.final.epoch:%Y-%m-%d %H:%M}, even by "
            "numerical integration, so it is not known whether a plan exists."
        )

    def trial(self, steps: Iterable[Step], days: float) -> Result:
        """Propagate the orbit with these manoeuvres for this many days, with output at the end only."""
        return self.trajectory(steps, at_days=[days])

    def completed(self, steps: Iterable[Step], at_days: Sequence[float] | np.ndarray) -> Result:
        """Propagate the orbit with these manoeuvres, with output at these times.

        Raise `TrialEndedEarly` if the last time is not reached, or if `forecast` would refuse the manoeuvres as a plan.
        """
        result = self.trajectory(steps, at_days=at_days, strict=True)
        if result.outcome != "completed":
            ending = "re-enters" if result.outcome == "reentered" else "leaves orbit"
            raise TrialEndedEarly(f"the spacecraft {ending} on {result.final.epoch:%Y-%m-%d}.")
        return result

    def reenters(self, steps: Iterable[Step], days: float) -> bool:
        """Whether the spacecraft re-enters within this many days if it executes these manoeuvres."""
        return self.trial(steps, days).reentry_days is not None

    def sampled_lifetime(
        self,
        steps: Iterable[Step],
        *,
        max_years: float,
        samples: int,
        seed: int,
        deadline_years: float,
        required: int,
        progress: Progress | None = None,
    ) -> Lifetime:
        """Return the orbital lifetime with these manoeuvres, from Monte Carlo samples.

        The plan needs `required` samples to re-enter within `deadline_years`. A sample that fails numerically is not
        counted as late: if such samples decide whether that number is reached, an `InputError` is raised.
        """
        life = lifetime(
            self.orbit,
            without_propellant_limit(self.craft),
            forces=self.forces,
            max_years=max_years,
            samples=samples,
            seed=seed,
            plan=Plan(steps),
            progress=progress,
        )
        in_time = int((life.samples_years <= deadline_years).sum())
        failed = life.sample_outcomes["failed"]
        if in_time < required <= in_time + failed:
            raise InputError(
                f"the propagation of {failed} Monte Carlo samples failed, so it is not known whether a plan exists."
            )
        return life

    def _attempt(
        self, plan: Plan, method: Method, make_hooks: Callable[[], Sequence[Hook]], strict: bool, times: dict[str, Any]
    ) -> Result:
        hooks = make_hooks()
        needed_m_s = math.inf if hooks else plan.delta_v_m_s
        craft = self.craft
        if craft.propellant_kg is not None and needed_m_s >= delta_v_aboard_m_s(craft):
            craft = without_propellant_limit(craft)
        options = {"forces": self.forces, "method": method, **times}
        try:
            return forecast(self.orbit, craft, plan=plan, hooks=hooks, **options)
        except InputError as error:
            if not plan.burns:
                raise
            if strict:
                raise TrialEndedEarly(str(error)) from None
        # `forecast` refuses a plan with a burn after re-entry, but accepts the same burns from a hook.
        schedule = Hook(lambda states: states.days - _IMMEDIATELY_DAYS, lambda _: plan)
        try:
            return forecast(self.orbit, craft, plan=Plan(), hooks=[schedule, *make_hooks()], **options)
        except InputError as error:  # for example, a burn would use up the whole mass
            raise TrialEndedEarly(str(error)) from None


def reentry_altitude_km(forces: Forces) -> float:
    """The altitude at which a propagation ends in re-entry."""
    return forces.reentry_km or END_KM


def direct_reentry_m_s(ellipse: Ellipse, forces: Forces) -> float:
    """The ΔV of the burn at apogee that lowers perigee straight to the re-entry altitude."""
    apogee_km = ellipse.a_km * (1 + ellipse.e)
    reentry_km = EARTH_RADIUS_KM + reentry_altitude_km(forces)
    return max(-apsis_burn_m_s(apogee_km, ellipse.perigee_radius_km, reentry_km), 0.0)


def remaining_reentry_m_s(a_km: float, lowest_perigee_km: float, forces: Forces) -> float:
    """How near a trial came to re-entry: the ΔV of a direct re-entry from its orbit when perigee was lowest."""
    return direct_reentry_m_s(Ellipse(a_km, max(1 - (lowest_perigee_km + EARTH_RADIUS_KM) / a_km, 0.0)), forces)


def step_events(result: Result) -> list[Event]:
    """The events at which a plan's manoeuvres were executed."""
    return [event for event in result.events if event.burn is not None]


def steps_end_days(result: Result) -> float:
    """The time at which the last executed manoeuvre ended, or zero if there was none."""
    return max((event.days + event.duration_days for event in step_events(result)), default=0.0)


def segments_after_steps(result: Result) -> Iterator[Segment]:
    """The segments of the trajectory, each a run of integration steps, from the end of the last manoeuvre onwards."""
    end_days = steps_end_days(result) - _ROUNDING_DAYS
    return (segment for segment in result.trajectory.outlines() if segment.days[0] >= end_days)


def executed_steps(steps: Iterable[Step], result: Result) -> tuple[Step, ...]:
    """The manoeuvres that were executed, omitting any burns, or parts of split burns, that re-entry prevented."""
    executed = []
    for step in steps:
        parts = sum(event.burn is step for event in result.events)
        if isinstance(step, Burn) and 0 < parts < step.split:
            step = replace(step, dv_rtn_m_s=np.array(step.dv_rtn_m_s) * parts / step.split, split=parts)
        if parts:
            executed.append(step)
    return tuple(executed)


def propagated_plan(
    steps: Iterable[Step],
    result: Result,
    strategy: str,
    achieved: Mapping[str, Any] | None = None,
    notes: Iterable[str] = (),
) -> PropagatedPlan:
    """Build a plan from its manoeuvres and from `result`, the trajectory that was propagated with them.

    The planner's own figures are supplemented with "delta_v_m_s", with "propellant_kg" if the spacecraft has a mass and
    a specific impulse, and with "flown", which says when and where each manoeuvre was executed. NumPy values become
    plain Python values.
    """
    plan = Plan(steps)
    figures = {**(achieved or {}), "delta_v_m_s": result.delta_v_m_s}
    if (used_kg := propellant_kg(result.craft, result.delta_v_m_s)) is not None:
        figures["propellant_kg"] = used_kg
    figures["flown"] = [_execution_record(step, result) for step in plan.burns]
    plain = {name: value.tolist() if isinstance(value, np.generic) else value for name, value in figures.items()}
    return Plan(plan.burns, strategy=strategy, achieved=plain, notes=notes, result=result)


def _execution_record(step: Step, result: Result) -> dict[str, Any]:
    """The start, end and starting argument of latitude of an executed manoeuvre.

    For a burn that is split over several revolutions, the duration and arc are those of its first part.
    """
    parts = [event for event in result.events if event.burn is step]
    if not parts:
        return {}
    first, last, epoch_tt_days = parts[0], parts[-1], result.orbit.tt_days
    record = {
        "start": to_iso(epoch_tt_days + first.days),
        "end": to_iso(epoch_tt_days + last.days + last.duration_days),
        "latitude_argument_deg": math.degrees(angle_past(0.0)(first.state)) % 360,
        "delta_v_m_s": float(sum(part.delta_v_m_s for part in parts)),
        "duration_s": first.duration_days * DAY_S,
    }
    if isinstance(step, LowThrust) and step.arc_deg:  # its events may be batches of arcs
        record = {name: record[name] for name in ("end", "delta_v_m_s")} | {"start": to_iso(to_tt_days(step.epoch))}
        record |= {"duration_s": (epoch_tt_days + last.days - to_tt_days(step.epoch)) * DAY_S, "arc_deg": step.arc_deg}
    if isinstance(step, Burn) and step.finite:
        record["arc_deg"] = _arc_deg(first, result.dynamics.gm_km3_s2)
    return record


def _arc_deg(event: Event, gm_km3_s2: float) -> float:
    """The arc of an executed burn, defined as the mean motion times its duration."""
    return float(360 * event.duration_days / elements.period_days(event.state.a_km, gm_km3_s2))


def body_notes(body: Body) -> list[str]:
    """The note on which forces are omitted, for a plan about any body other than the Earth."""
    if body == EARTH:
        return []
    return [
        f"Propagated under the zonal field of {body.name} alone, J2 to J{len(body.zonals) + 1}: no tesseral terms, "
        "third bodies, solar radiation pressure or drag. A real orbit there will depart from this one."
    ]
