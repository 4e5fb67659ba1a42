"""A CCSDS Orbit Parameter Message in KVN: one osculating state and its spacecraft. For a forecast, the final state.

[1] CCSDS 502.0-B-3, Orbit Data Messages (2023), section 3.
"""

from pathlib import Path

import numpy as np

from longarc.propagator.assumptions import craft_sentence
from longarc.propagator.model import elements
from longarc.propagator.model.spacecraft import drag_coefficient, is_default
from longarc.propagator.orbits.states import State
from longarc.views.view import Contents
from longarc.writers.format import Format
from longarc.writers.states import CCSDS_VERSION, ccsds_header, ccsds_metadata, comments_on, in_ascii, time_tag

_STATE = ("X [km]", "Y [km]", "Z [km]", "X_DOT [km/s]", "Y_DOT [km/s]", "Z_DOT [km/s]")
_ELEMENTS = (
    "SEMI_MAJOR_AXIS [km]",
    "ECCENTRICITY",
    "INCLINATION [deg]",
    "RA_OF_ASC_NODE [deg]",
    "ARG_OF_PERICENTER [deg]",
    "MEAN_ANOMALY [deg]",
    "GM [km**3/s**2]",
)
_CRAFT = ("MASS [kg]", "SOLAR_RAD_AREA [m**2]", "SOLAR_RAD_COEFF", "DRAG_AREA [m**2]", "DRAG_COEFF")


def _write(contents: Contents, scratch: Path) -> None:
    assert contents.state
    orbit, state = contents.state()
    comments = comments_on(contents.record)
    if outcome := contents.record.get("outcome"):
        comments.append(f"The state below is the final one of that forecast, whose outcome is: {outcome}.")
    lines = [f"CCSDS_OPM_VERS = {CCSDS_VERSION}", *(f"COMMENT {each}" for each in comments)]
    for block in (ccsds_header(), ccsds_metadata(orbit)):
        lines += [*(f"{keyword} = {value}" for keyword, value in block.items()), ""]
    lines += [f"EPOCH = {time_tag(state.tt_days)}", *_numbers(_STATE, *state.position_km, *state.velocity_km_s)]
    lines += ["", "COMMENT Osculating elements"]
    lines += _numbers(_ELEMENTS, *elements.classical(state._osculating), state.dynamics.gm_km3_s2)
    scratch.write_bytes("\n".join([*lines, *_spacecraft(state), ""]).encode())


def _spacecraft(state: State) -> list[str]:
    """Return the spacecraft's properties at this state. Defaults are omitted, since a reader would take them for known
    values.
    """
    if is_default(state.dynamics.craft):
        return []
    craft = state.dynamics.craft_at(float(state.propagated_mass))
    comments, mass_kg = [in_ascii(craft_sentence(craft))], craft.mass_kg or 1.0
    if craft.mass_kg is None:
        comments.append("Only the area-to-mass ratio is known, so the areas are those of a nominal 1 kg.")
    if isinstance(craft.cd, str):
        comments.append("The drag coefficient increases with altitude. This is its value at perigee.")
    cd = float(drag_coefficient(craft, np.array(state.perigee_km)))
    values = (mass_kg, craft.srp_area_to_mass * mass_kg, craft.cr, craft.area_to_mass * mass_kg, cd)
    return ["", *(f"COMMENT {comment}" for comment in comments), *_numbers(_CRAFT, *values)]


def _numbers(labels: tuple[str, ...], *values: float) -> list[str]:
    """Return lines of keyword, value and unit. A number has at most 16 digits: [1] section 7.5."""
    parts = (label.partition(" ") for label in labels)
    return [f"{name} = {value:.15e} {unit}".rstrip() for (name, _, unit), value in zip(parts, values, strict=True)]


FORMAT = Format((".opm",), "state", _write)
