"""The engine model: how long a burn takes, and how an impulse becomes a finite burn, whole or split over revolutions.

Thrust is constant, and the mass falls by the rocket equation. A burn spread over an arc of 2x changes the orbital plane
and the eccentricity vector by sin(x)/x of what an impulse would, so a long burn is split over several revolutions.

Where a function takes `mass_kg`, that is the mass at the start of the burn. The default is the spacecraft's full mass.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from longarc.core.constants import DAY_S
from longarc.core.errors import InputError
from longarc.ephemeris.time import to_datetime
from longarc.maneuvers.targeting.errors import NoPlanError
from longarc.maneuvers.targeting.formulas import burn_duration_s, delta_v_aboard_m_s, propellant_kg
from longarc.propagator.events.hook import Event
from longarc.propagator.model import elements
from longarc.propagator.model.burns import Burn, Step
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit
from longarc.propagator.result import PropagatedPlan

IMPULSE_ARC_DEG = 5.0  # a shorter burn counts as an impulse: it is within 0.03% of one
USUAL_ARC_DEG = 45.0  # a longer burn is split. This arc is 2.6% less effective than an impulse
USUAL_ARC_RAD = math.radians(USUAL_ARC_DEG)
MAX_SINGLE_ARC_DEG = 120.0  # the longest burn that may replace an impulse unsplit. It is 17% less effective
MAX_BURNS = 1000  # in one transfer, since every trial integrates each of them without averaging
# Without a specific impulse a finite burn cannot be propagated. An impulse then stands in for it up to this arc, at
# which it is 1.6% in error.
_MAX_UNMODELLED_ARC_DEG = 36.0


def has_engine(craft: Spacecraft) -> bool:
    """Whether the spacecraft has the thrust and specific impulse that are needed to propagate finite burns."""
    return craft.thrust_n is not None and craft.isp_s is not None


def acceleration_m_s2(craft: Spacecraft) -> float:
    """The thrust acceleration at the spacecraft's full mass, or infinity if its burns are impulses."""
    return craft.thrust_n / craft.mass_kg if craft.thrust_n and craft.mass_kg and craft.isp_s else math.inf


def engine_in_words(craft: Spacecraft) -> str:
    """The thrust and mass, for use in a message."""
    return f"{craft.thrust_n:g} N on {craft.mass_kg:g} kg"


def burn_days(craft: Spacecraft, delta_v_m_s: float, mass_kg: float | None = None) -> float:
    """How long the engine runs to deliver this ΔV, or zero if the spacecraft has no engine."""
    if not has_engine(craft) or craft.mass_kg is None:
        return 0.0
    mass_fraction = 1.0 if mass_kg is None else mass_kg / craft.mass_kg
    return float(mass_fraction * (burn_duration_s(craft, delta_v_m_s) or 0.0) / DAY_S)


def burn_arc_deg(craft: Spacecraft, delta_v_m_s: float, period_days: float, mass_kg: float | None = None) -> float:
    """The arc of mean anomaly that one continuous burn of this ΔV covers, or zero if the spacecraft has no engine."""
    return 360 * burn_days(craft, delta_v_m_s, mass_kg) / period_days


def counts_as_impulse(arc_deg: float) -> bool:
    """Whether a burn over this arc is short enough to be propagated as an impulse."""
    return arc_deg <= IMPULSE_ARC_DEG


def arc_efficiency(arc_deg: float) -> float:
    """The change in plane or eccentricity from a burn over this arc, as a fraction of that from an equal impulse."""
    half_arc_rad = math.radians(arc_deg) / 2
    return math.sin(half_arc_rad) / half_arc_rad if half_arc_rad else 1.0


def parts_needed(arc_deg: float, max_part_deg: float = USUAL_ARC_DEG) -> int:
    """The number of parts into which a burn over `arc_deg` must be split, so that none exceeds `max_part_deg`."""
    return max(1, math.ceil(arc_deg / max_part_deg))


def passes_needed(craft: Spacecraft, delta_v_m_s: float, angular_rate_rad_day: float, period_days: float) -> int:
    """The number of revolutions over which to split a burn, at a point where the true anomaly has this rate.

    Each part spans no more than `USUAL_ARC_DEG`, in both true and mean anomaly.
    """
    rate_rad_day = max(angular_rate_rad_day, math.tau / period_days)
    return parts_needed(math.degrees(rate_rad_day * burn_days(craft, delta_v_m_s)))


def centred_burn(
    craft: Spacecraft,
    tt_days: float,
    dv_rtn_m_s: np.ndarray | tuple[float, float, float],
    *,
    split: int = 1,
    mass_kg: float | None = None,
) -> Burn:
    """The burn that replaces an impulse at this time, and is centred on it. A split burn has its first part centred.

    With an engine the burn is finite however short it is, so that the residual of a differential correction is
    continuous in the burn's size.
    """
    lead_days = burn_days(craft, math.hypot(*dv_rtn_m_s) / split, mass_kg) / 2
    return Burn(to_datetime(tt_days - lead_days), dv_rtn_m_s, finite=has_engine(craft), split=split)


def is_too_long_for_impulse(craft: Spacecraft, delta_v_m_s: float, period_days: float) -> bool:
    """Whether the spacecraft's thrust is so low that an impulse would misrepresent a burn of this ΔV."""
    burn_s = burn_duration_s(craft, delta_v_m_s) or 0.0
    return 360 * burn_s / (period_days * DAY_S) > _MAX_UNMODELLED_ARC_DEG


def check_impulses_will_do(craft: Spacecraft, largest_m_s: float, period_days: float) -> None:
    """Raise an `InputError` if the thrust is too low for impulses and no specific impulse is given for finite burns."""
    if not has_engine(craft) and is_too_long_for_impulse(craft, largest_m_s, period_days):
        burn_s = burn_duration_s(craft, largest_m_s)
        raise InputError(
            f"with {engine_in_words(craft)} a burn of {largest_m_s:,.1f} m/s takes {burn_s:,.0f} s, too much of a "
            "revolution to count as an impulse. Give isp_s too, so that it can be propagated as a finite burn."
        )


def check_propellant(plan: PropagatedPlan, craft: Spacecraft) -> PropagatedPlan:
    """Return the plan if the spacecraft carries enough propellant for it, and otherwise raise `NoPlanError`."""
    aboard_m_s = delta_v_aboard_m_s(craft)
    if plan.delta_v_m_s > aboard_m_s:
        raise NoPlanError(
            f"the plan needs {plan.delta_v_m_s:.1f} m/s, or {propellant_kg(craft, plan.delta_v_m_s):.4g} kg "
            f"of propellant. The {craft.propellant_kg:g} kg aboard give {aboard_m_s:.1f} m/s.",
            plan,
        )
    return plan


def with_finite_burns(plan: Plan, orbit: Orbit, craft: Spacecraft) -> tuple[Plan, str]:
    """Convert the long impulses of a given plan to finite burns centred on their times.

    Returns the converted plan and an empty string, or the original plan and why the engine cannot execute it.
    """
    e = min(orbit.e, 0.99)
    perigee_rate_ratio = (1 + e) ** 0.5 / (1 - e) ** 1.5  # of the true anomaly's rate at perigee to the mean motion
    period_s = DAY_S * float(elements.period_days(orbit.a_km, orbit.central_body.gm_km3_s2))
    steps: list[Step] = []
    for step in plan.burns:
        if isinstance(step, Burn) and not step.finite:
            part_m_s = step.delta_v_m_s / step.split
            burn_s = burn_duration_s(craft, part_m_s) or 0.0
            arc_deg = 360 * burn_s / period_s
            if arc_deg > MAX_SINGLE_ARC_DEG or not (counts_as_impulse(arc_deg) or has_engine(craft)):
                advice = "Give a strategy, or a plan that was made for this engine."
                return plan, _long_impulse_reason(craft, step.epoch, part_m_s, arc_deg, advice)
            if has_engine(craft) and not counts_as_impulse(arc_deg * perigee_rate_ratio):
                lead = timedelta(seconds=burn_s / 2 if step.at is None else 0.0)
                step = replace(step, epoch=max(step.epoch - lead, min(orbit.epoch, step.epoch)), finite=True)
        steps.append(step)
    return (plan if tuple(steps) == plan.burns else replace(plan, burns=tuple(steps))), ""


def impossible_impulse(events: Iterable[Event], craft: Spacecraft) -> str:
    """The reason why an impulse among these propagated events is too large for the engine, or an empty string.

    This also covers impulses that a hook (a user's callback) added during the propagation.
    """
    if craft.thrust_n is None:
        return ""
    for event in events:
        if not isinstance(event.burn, Burn) or event.burn.finite:
            continue
        period_s = DAY_S * float(elements.period_days(event.state.a_km, event.state.dynamics.gm_km3_s2))
        mass_fraction = (event.state.mass_kg or 1.0) / (craft.mass_kg or 1.0)
        arc_deg = 360 * mass_fraction * (burn_duration_s(craft, event.delta_v_m_s) or 0.0) / period_s
        if arc_deg > MAX_SINGLE_ARC_DEG:
            advice = "Make it a finite burn, or low thrust."
            return _long_impulse_reason(craft, event.epoch, event.delta_v_m_s, arc_deg, advice)
    return ""


def _long_impulse_reason(craft: Spacecraft, epoch: datetime, delta_v_m_s: float, arc_deg: float, advice: str) -> str:
    return (
        f"The burn of {epoch:%Y-%m-%d} is an impulse of {delta_v_m_s:.1f} m/s, but {craft.thrust_n:g} N takes "
        f"{arc_deg / 360:.3g} revolutions to give that. {advice if has_engine(craft) else 'Give isp_s.'}"
    )
