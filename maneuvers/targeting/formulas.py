"""What planners share: two-body burn formulas, propellant, and the plan that a flown result stands for.

Radii count from the body's centre. A negative burn brakes.

[1] Vis-viva: v² = μ (2/r - 1/a).
[2] Golikov, Baranov, Budyansky and Chernov, Choice of the low-altitude disposal orbits and transfer of obsolete
    spacecrafts to them, Herald of the Bauman Moscow State Technical University, Mechanical Engineering series (2015),
    no. 4, doi:10.18698/0236-3941-2015-4-4-19 (in Russian).
[3] Tsiolkovsky's rocket equation.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from longarc.core.constants import DAY_S, EARTH_GM_KM3_S2
from longarc.ephemeris.time import to_iso, to_tt_days
from longarc.propagator.events.detection import angle_past
from longarc.propagator.events.hook import Event
from longarc.propagator.model import elements
from longarc.propagator.model.burns import Burn, LowThrust, Step
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft, exhaust_speed_m_s
from longarc.propagator.result import PropagatedPlan, Result


def speed_m_s(radius_km: float, a_km: float, gm_km3_s2: float = EARTH_GM_KM3_S2) -> float:
    """The speed at this radius on an orbit of this size [1]."""
    return 1000 * math.sqrt(gm_km3_s2 * (2 / radius_km - 1 / a_km))


def apsis_burn_m_s(at_km: float, from_km: float, to_km: float, gm_km3_s2: float = EARTH_GM_KM3_S2) -> float:
    """The transverse burn at an apsis of radius `at_km` that moves the opposite one between two radii [1]."""
    return speed_m_s(at_km, (at_km + to_km) / 2, gm_km3_s2) - speed_m_s(at_km, (at_km + from_km) / 2, gm_km3_s2)


def hohmann_m_s(from_km: float, to_km: float, gm_km3_s2: float = EARTH_GM_KM3_S2) -> tuple[float, float]:
    """The two burns between circular orbits."""
    return apsis_burn_m_s(from_km, from_km, to_km, gm_km3_s2), apsis_burn_m_s(to_km, from_km, to_km, gm_km3_s2)


def propellant_kg(craft: Spacecraft, delta_v_m_s: float) -> float | None:
    """What this ΔV burns [3], or None if the craft has no mass or no specific impulse."""
    if craft.mass_kg is None or craft.isp_s is None:
        return None
    return -craft.mass_kg * math.expm1(-abs(delta_v_m_s) / exhaust_speed_m_s(craft))


def delta_v_aboard_m_s(craft: Spacecraft) -> float:
    """The ΔV that the craft's propellant gives [3]; infinite if that or the specific impulse is not known."""
    if craft.mass_kg is None or craft.propellant_kg is None or craft.isp_s is None:
        return math.inf
    return -exhaust_speed_m_s(craft) * math.log1p(-craft.propellant_kg / craft.mass_kg)


def burn_duration_s(craft: Spacecraft, delta_v_m_s: float) -> float | None:
    """How long the engine runs for this ΔV [3], or None if the craft has no thrust."""
    if craft.mass_kg is None or craft.thrust_n is None:
        return None
    used_kg = propellant_kg(craft, delta_v_m_s)
    impulse_n_s = craft.mass_kg * abs(delta_v_m_s) if used_kg is None else used_kg * exhaust_speed_m_s(craft)
    return impulse_n_s / craft.thrust_n


def without_propellant_limit(craft: Spacecraft) -> Spacecraft:
    """The craft to fly trials with, since a forecast refuses a burn for which there is no propellant."""
    return replace(craft, propellant_kg=None)


def propagated_plan(
    steps: Iterable[Step],
    result: Result,
    strategy: str,
    achieved: Mapping[str, Any] | None = None,
    notes: Iterable[str] = (),
) -> PropagatedPlan:
    """The plan whose flight `result` is.

    To the planner's own figures it adds "delta_v_m_s", "propellant_kg" where the craft allows, and "flown": for each
    step, when and where it really took place. NumPy values become plain ones.
    """
    plan = Plan(steps)
    figures = {**(achieved or {}), "delta_v_m_s": result.delta_v_m_s}
    if (used_kg := propellant_kg(result.craft, result.delta_v_m_s)) is not None:
        figures["propellant_kg"] = used_kg
    figures["flown"] = [_as_flown(step, result) for step in plan.burns]
    plain = {name: value.tolist() if isinstance(value, np.generic) else value for name, value in figures.items()}
    return Plan(plan.burns, strategy=strategy, achieved=plain, notes=notes, result=result)


def _as_flown(step: Step, result: Result) -> dict[str, Any]:
    """A step's start and end, and the argument of latitude at its start. Duration and arc are of its first part."""
    parts = [event for event in result.events if event.burn is step]
    if not parts:
        return {}
    first, last, epoch_tt_days = parts[0], parts[-1], result.orbit.tt_days
    flown = {
        "start": to_iso(epoch_tt_days + first.days),
        "end": to_iso(epoch_tt_days + last.days + last.duration_days),
        "latitude_argument_deg": math.degrees(angle_past(0.0)(first.state)) % 360,
        "delta_v_m_s": float(sum(part.delta_v_m_s for part in parts)),
        "duration_s": first.duration_days * DAY_S,
    }
    if isinstance(step, LowThrust) and step.arc_deg:  # its events may be batches of arcs
        flown = {name: flown[name] for name in ("end", "delta_v_m_s")} | {"start": to_iso(to_tt_days(step.epoch))}
        flown |= {"duration_s": (epoch_tt_days + last.days - to_tt_days(step.epoch)) * DAY_S, "arc_deg": step.arc_deg}
    if isinstance(step, Burn) and step.finite:
        flown["arc_deg"] = _arc_deg(first, result.dynamics.gm_km3_s2)
    return flown


def _arc_deg(event: Event, gm_km3_s2: float) -> float:
    """The mean motion times the duration [2]."""
    return float(360 * event.duration_days / elements.period_days(event.state.a_km, gm_km3_s2))
