"""Choosing orbits by a range of one element."""

import math
from typing import Any

from longarc.core.constants import EARTH_RADIUS_KM
from longarc.core.errors import InputError, finite
from longarc.propagator.orbits.orbit import Orbit, element_set_of

Range = tuple[float | None, float | None]
RANGED = ("a_km", "e", "i_deg", "perigee_km", "apogee_km")
# An element set's own numbers are well within these of the mean elements, which take a hundred times as long to find.
_SHARE_OF_A, _MARGINS = 0.03, {"e": 0.03, "i_deg": 2.0}
_ROUNDING = 1e-9  # so that an orbit typed at an end of the range is inside it


def checked_range(name: str, ends: Any) -> tuple[float, float]:
    try:
        low, high = [ends] if isinstance(ends, str) else ends
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be the least and the greatest, as in (1, 2) or (None, 2), not {ends!r}."
        ) from None
    low, high = (
        open_end if end is None or (isinstance(end, float) and end == open_end) else finite(name, end)
        for end, open_end in ((low, -math.inf), (high, math.inf))
    )
    if low > high:
        raise InputError(f"the range of {name} runs from {low:g} down to {high:g}. Put the least first.")
    return low, high


def lies_within(orbit: Orbit, name: str, low: float, high: float) -> bool:
    """An element set that SGP4 cannot use goes by its own numbers."""
    if element_set := element_set_of(orbit):
        a_km, e = element_set.a_km, element_set.ecco
        heights_km = a_km * (1 - e) - EARTH_RADIUS_KM, a_km * (1 + e) - EARTH_RADIUS_KM
        rough = (a_km, e, math.degrees(element_set.inclo), *heights_km)[RANGED.index(name)]
        if min(abs(rough - low), abs(rough - high)) > _MARGINS.get(name, _SHARE_OF_A * a_km):
            return low <= rough <= high
    try:
        return low - _ROUNDING <= getattr(orbit, name) <= high + _ROUNDING
    except InputError:
        return low <= rough <= high
