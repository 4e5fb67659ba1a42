"""Whether a mission is held and can manoeuvre, where the user has not said."""

from dataclasses import replace
from typing import Literal, get_args

from longarc.core.constants import DAY_S
from longarc.core.errors import InputError, one_of
from longarc.maneuvers.targeting.formulas import burn_duration_s, delta_v_aboard_m_s
from longarc.propagator.events.hook import ControlHook
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.regions import REGIONS
from longarc.rules.flight import Flight, lowest_km
from longarc.rules.mission import Mission

MissionKind = Literal["held", "decaying"]
_EMPTY = 1e-9  # of the mass: a plan may be made to burn the last of the propellant
# A lenient bound on one avoidance manoeuvre: 0.01 m/s moves a low satellite 2.6 km along its track in a day.
_MIN_AVOIDANCE_M_S = 0.01
_MAX_AVOIDANCE_DAYS = 3.0


def working_mission(
    idle: Mission, years: float, kind: str | None, manoeuvrable: bool | None, disposal: Plan | str | None
) -> Mission:
    """The mission. A plan that is given changes no default, so that a remedy is judged as it was found."""
    if kind is not None:
        one_of("mission", kind, get_args(MissionKind))
    if manoeuvrable not in (None, True, False):
        raise InputError(f"manoeuvrable must be true or false, not {manoeuvrable!r}.", field="manoeuvrable")
    craft, above_leo = idle.craft, lowest_km(idle.start) > REGIONS["leo"].highest_km
    is_held_without_hooks = kind == "held" or bool(manoeuvrable) or _has_engine(craft) or above_leo
    if manoeuvrable is None:
        holds = years > 0 and (kind == "held" or (kind is None and (above_leo or idle.says_how)))
        manoeuvrable = _has_engine(craft) or holds or (isinstance(disposal, str) and disposal != "sail")
    held = bool(manoeuvrable) if kind is None else kind == "held"
    if craft.propellant_kg == 0:
        manoeuvrable = False
        held = held and (kind == "held" or idle.says_how)
    working = replace(idle, years=years, held=held, manoeuvrable=bool(manoeuvrable))
    if idle.bands.given and not working.held_days:
        raise InputError(
            f"{next(iter(idle.bands.given))} is for a mission that is held, with mission_years of a day or more.",
            field="mission_years",
        )
    if is_held_without_hooks and _has_passive_hooks(working):
        return replace(working, has_passive_hooks=True)
    return working


def _has_passive_hooks(mission: Mission) -> bool:
    """Whether hooks alone are given for a maintained orbit, and they neither are controllers nor execute any step."""
    if mission.bands.given or not mission.hooks or any(isinstance(hook, ControlHook) for hook in mission.hooks):
        return False
    return mission.kept is not None and not any(event.burn for event in mission.kept.events)


def _has_engine(craft: Spacecraft) -> bool:
    return bool(craft.thrust_n or craft.isp_s or craft.propellant_kg)


def why_unable_to_manoeuvre(flight: Flight, is_stated: bool) -> str:
    """Why the propagation contradicts the mission's ability to manoeuvre, if it does.

    `is_stated` is whether the user gave `manoeuvrable`.
    """
    mission, craft = flight.mission, flight.mission.craft
    if not (mission.manoeuvrable and mission.years):
        return ""
    if empty := mission.runs_dry_on:
        return f"its propellant runs out on {empty:%Y-%m-%d}, before the mission ends"
    if (aboard_m_s := delta_v_aboard_m_s(craft)) < _MIN_AVOIDANCE_M_S:
        return f"its propellant gives {aboard_m_s:.2g} m/s, which is too little to avoid a collision"
    if (burn_duration_s(craft, _MIN_AVOIDANCE_M_S) or 0.0) > _MAX_AVOIDANCE_DAYS * DAY_S:
        return f"its engine takes over {_MAX_AVOIDANCE_DAYS:g} days to give {_MIN_AVOIDANCE_M_S:g} m/s"
    if craft.propellant_kg and craft.mass_kg and flight.mission_end_days > 1:
        mass_kg = flight.result.state_at(flight.mission_end_days - 1).mass_kg or 0.0
        if mass_kg <= craft.mass_kg * (1 + _EMPTY) - craft.propellant_kg:
            return "its propellant runs out before the mission ends"
    if is_stated or _has_engine(craft) or (mission.held and not mission.says_how):
        return ""
    if flight.result.delta_v_m_s or (mission.kept and mission.kept.delta_v_m_s):
        return ""
    return "no engine is given and it makes no burn. If it can avoid collisions, give manoeuvrable"
