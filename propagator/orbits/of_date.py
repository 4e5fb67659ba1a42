"""Where an orbit lies against the Earth and the Sun of its own date. Rows are in GCRF, one or an array of them."""

from typing import Any

import numpy as np

from longarc.core.errors import InputError
from longarc.ephemeris.bodies import EARTH, Body
from longarc.ephemeris.frames import axes_of_date, mean_sun_deg
from longarc.ephemeris.sky_table import rotation_angle_rad
from longarc.propagator.model import elements

_IN_THE_EQUATOR_RAD = 1e-7  # the tabulated pole is no better than this, so a node would be noise


def plane_deg(rows: np.ndarray, tt_days: Any, body: Body) -> tuple[Any, Any]:
    """The inclination to the true equator, and the node from the true equinox, which is zero in the equator."""
    if body != EARTH:  # its elements refer to its own equator already
        return elements.inclination_deg(rows), elements.raan_deg(rows)
    (equinox, pole), normal = axes_of_date(tt_days), elements.pole(rows)
    x, y, z = ((axis * normal).sum(axis=0) for axis in (equinox, np.cross(pole, equinox, axis=0), pole))
    sine = np.hypot(x, y)
    return np.degrees(np.arctan2(sine, z)), elements.wrap_deg(np.degrees(np.arctan2(x, -y))) * (
        sine > _IN_THE_EQUATOR_RAD
    )


def ltan_hours(raan_of_date_deg: Any, tt_days: Any, body: Body) -> Any:
    """The mean solar time at the ascending node."""
    if body != EARTH:
        raise InputError(f"the node's local time is known only about the Earth, not {body.name}.")
    return elements.wrap_deg(raan_of_date_deg - mean_sun_deg(tt_days) + 180) / 15


def longitude_deg(rows: np.ndarray, tt_days: Any) -> Any:
    """Ω + ω + M less the Earth rotation angle."""
    angle_rad = rows.T[elements.LONGITUDE] - rotation_angle_rad(tt_days)
    return elements.wrap_deg(np.degrees(angle_rad) + (1 - rows.T[elements.SENSE]) * elements.raan_deg(rows))
