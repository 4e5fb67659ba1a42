"""The inputs of a run as plain values for JSON documents and tables: the orbit, the spacecraft and the forces."""

from dataclasses import fields
from typing import Any

from longarc.core.version import __version__
from longarc.ephemeris.atmosphere.registry import atmosphere_named
from longarc.ephemeris.gravity import EARTH, zonal_field
from longarc.ephemeris.time import to_datetime
from longarc.ephemeris.weather.weather import depends_on_object
from longarc.propagator.model.force_table import switches
from longarc.propagator.model.forces import Forces, cooling_of, gravity_field
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit, describe, element_set_of
from longarc.propagator.orbits.states import State
from longarc.propagator.result import APSIS_ALTITUDES, CLASSICAL_ELEMENTS


def elements_document(state: Orbit | State) -> dict[str, Any]:
    """Return the epoch, the classical elements and the apsis altitudes, and say whether they are mean or osculating."""
    kind = state.elements if isinstance(state, Orbit) else "mean"
    return {
        "epoch": state.epoch,
        "elements": kind,
        **{name: getattr(state, name) for name in (*CLASSICAL_ELEMENTS, *APSIS_ALTITUDES)},
    }


def craft_document(craft: Spacecraft) -> dict[str, Any]:
    """Return the spacecraft's properties, leaving out those that are unknown."""
    values = {item.name: getattr(craft, item.name) for item in fields(craft)}
    return {name: value for name, value in values.items() if value is not None and name != "warnings"}


def forces_document(forces: Forces) -> dict[str, Any]:
    """Return the force settings, with the names of the models and a fingerprint of the space weather."""
    settings = {item.name: getattr(forces, item.name) for item in fields(forces) if item.init} | switches(forces)
    models = {
        "gravity_model": gravity_field(forces).name,
        "ephemeris": "DE440",
        "atmosphere": atmosphere_named(forces.atmosphere).title,
        "co2": str(cooling_of(forces) or "none"),
    }
    return (
        settings
        | models
        | {
            "weather": repr(forces.weather),
            "weather_fingerprint": None if depends_on_object(forces.weather) else forces.weather.fingerprint,
        }
    )


def inputs_document(orbit: Orbit, craft: Spacecraft, forces: Forces) -> dict[str, Any]:
    """Return longarc's version and every input of a run on one object."""
    element_set = element_set_of(orbit)
    return {
        "longarc": __version__,
        "name": orbit.name,
        "number": orbit.number,
        "source": orbit.origin,
        "body": orbit.central_body.name,
        "frame": "GCRF" if orbit.central_body == EARTH else "the body's equator",
        "orbit": elements_document(orbit) | ({"sgp4": element_set._asdict()} if element_set else {}),
        "craft": craft_document(craft),
        "forces": forces_document(forces)
        if orbit.central_body == EARTH
        else {"gravity_model": zonal_field(orbit.central_body).name},
    }


def row_name(orbit: Orbit) -> str:
    """Return the object's name for a table: its name, otherwise its catalogue number, otherwise an empty string."""
    return describe(orbit, where=False) if orbit.name or orbit.number is not None else ""


def row_epoch(tt_days: float) -> str:
    """Return a date as UTC text. It always has microseconds, since pandas will not parse a column of mixed formats."""
    return to_datetime(tt_days).isoformat(timespec="microseconds").replace("+00:00", "Z")
