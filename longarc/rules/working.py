"""Whether a mission is held and can manoeuvre, where the user has not said."""

from dataclasses import replace
from typing import Literal, get_args

from longarc.core.errors import InputError, one_of
from longarc.propagator.model.plan import Plan
from longarc.propagator.regions import REGIONS
from longarc.rules.flight import lowest_km
from longarc.rules.mission import Mission

MissionKind = Literal["held", "decaying"]


def working_mission(
    idle: Mission, years: float, kind: str | None, manoeuvrable: bool | None, disposal: Plan | str | None
) -> Mission:
    """The mission. A plan that is given changes no default, so that a remedy is judged as it was found."""
    if kind is not None:
        one_of("mission", kind, get_args(MissionKind))
    if manoeuvrable not in (None, True, False):
        raise InputError(f"manoeuvrable must be true or false, not {manoeuvrable!r}.")
    craft, above_leo = idle.craft, lowest_km(idle.start) > REGIONS["leo"].highest_km
    if manoeuvrable is None:
        has_engine = bool(craft.thrust_n or craft.isp_s or craft.propellant_kg)
        holds = years > 0 and (kind == "held" or (kind is None and (above_leo or idle.says_how)))
        manoeuvrable = has_engine or holds or (isinstance(disposal, str) and disposal != "sail")
    held = bool(manoeuvrable) if kind is None else kind == "held"
    working = replace(idle, years=years, held=held, manoeuvrable=bool(manoeuvrable))
    if idle.bands.given and not working.held_days:
        raise InputError(
            f"{next(iter(idle.bands.given))} is for a mission that is held, with mission_years of a day or more."
        )
    return working
