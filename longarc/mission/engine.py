"""A plan's impulses, as the craft's own engine would make them."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import timedelta

from longarc.core.constants import DAY_S
from longarc.maneuvers.targeting.formulas import burn_duration_s
from longarc.propagator.events.hook import Event
from longarc.propagator.model import elements
from longarc.propagator.model.burns import Burn, Step
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit

_IMPULSE_DEG = 5.0  # a burn over this arc does 0.03% less than an impulse
_LONGEST_DEG = 120.0


def by_own_engine(plan: Plan, orbit: Orbit, craft: Spacecraft) -> tuple[Plan, str]:
    """The plan with each long impulse spread about its time, and why the engine cannot fly it, if it cannot."""
    e = min(orbit.e, 0.99)
    period_s = DAY_S * float(elements.period_days(orbit.a_km, orbit.central_body.gm_km3_s2))
    steps: list[Step] = []
    for step in plan.burns:
        if not isinstance(step, Burn) or step.finite:
            steps.append(step)
            continue
        seconds = burn_duration_s(craft, step.delta_v_m_s / step.split) or 0.0
        arc_deg = 360 * seconds / period_s
        if arc_deg > _LONGEST_DEG or (arc_deg > _IMPULSE_DEG and craft.isp_s is None):
            advice = (
                "Give isp_s." if craft.isp_s is None else "Give a strategy, or a plan that was made for this engine."
            )
            return plan, (
                f"The burn of {step.epoch:%Y-%m-%d} is an impulse of {step.delta_v_m_s / step.split:.1f} m/s, but "
                f"{craft.thrust_n:g} N takes {arc_deg / 360:.3g} revolutions to give that. {advice}"
            )
        if craft.isp_s is not None and arc_deg * (1 + e) ** 0.5 / (1 - e) ** 1.5 > _IMPULSE_DEG:  # if at perigee
            early = timedelta(seconds=seconds / 2 * (step.at is None))
            step = replace(step, epoch=max(step.epoch - early, min(orbit.epoch, step.epoch)), finite=True)
        steps.append(step)
    return (plan if tuple(steps) == plan.burns else replace(plan, burns=tuple(steps))), ""


def impossible_impulse(events: Iterable[Event], craft: Spacecraft) -> str:
    """Why the engine cannot make an impulse that was executed, such as a hook's, if there is such a one."""
    if craft.thrust_n is None:
        return ""
    for event in events:
        if not isinstance(event.burn, Burn) or event.burn.finite:
            continue
        period_s = DAY_S * float(elements.period_days(event.state.a_km, event.state.dynamics.gm_km3_s2))
        seconds = burn_duration_s(craft, event.delta_v_m_s) or 0.0
        revolutions = seconds * (event.state.mass_kg or 1.0) / (craft.mass_kg or 1.0) / period_s
        if 360 * revolutions > _LONGEST_DEG:
            advice = "Give isp_s." if craft.isp_s is None else "Make it a finite burn, or low thrust."
            return (
                f"The burn of {event.epoch:%Y-%m-%d} is an impulse of {event.delta_v_m_s:.1f} m/s, but "
                f"{craft.thrust_n:g} N takes {revolutions:.3g} revolutions to give that. {advice}"
            )
    return ""
