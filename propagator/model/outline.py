"""The size, shape and tilt of an orbit: enough to tell whether a plan was made for it."""

from typing import Any, NamedTuple

from longarc.core.constants import EARTH_RADIUS_KM, YEAR_DAYS
from longarc.core.errors import InputError, finite
from longarc.ephemeris.time import to_iso, to_tt_days

# Wide enough for the gap between mean and osculating elements. The same again is allowed for each year between two
# epochs, in which an orbit drifts.
_APSIS_KM, _APSIS_SHARE, _TILT_DEG = 30.0, 0.01, 1.0
_MOST_APSIS_SHARE = 0.5


class Outline(NamedTuple):
    tt_days: float
    perigee_km: float
    apogee_km: float
    i_deg: float

    def document(self) -> dict[str, Any]:
        return {"epoch": to_iso(self.tt_days), **{name: getattr(self, name) for name in self._fields[1:]}}

    def __str__(self) -> str:
        heights = f"{self.perigee_km:,.0f} x {self.apogee_km:,.0f} km"
        return f"{heights} at {self.i_deg:.1f}° on {to_iso(self.tt_days)[:10]}"


def outline_of(orbit: Any) -> Outline:
    return Outline(orbit._tt_days, orbit.perigee_km, orbit.apogee_km, orbit.i_deg)


def outline_in(document: Any) -> Outline | None:
    """The outline in a saved plan's "orbit", if it has one."""
    if not isinstance(document, dict) or not {"epoch", *Outline._fields[1:]} <= document.keys():
        return None
    try:
        return Outline(to_tt_days(document["epoch"]), *(finite(name, document[name]) for name in Outline._fields[1:]))
    except InputError as error:
        raise InputError(f'"orbit": {error}') from None


def mismatch(made_for: Outline, given: Outline) -> list[str]:
    """A warning if these two cannot well be one orbit."""
    slack = 1 + abs(given.tt_days - made_for.tt_days) / YEAR_DAYS
    is_near = abs(given.i_deg - made_for.i_deg) <= slack * _TILT_DEG and all(
        abs(one - other)
        <= min(slack * (_APSIS_KM + _APSIS_SHARE * abs(one)), _MOST_APSIS_SHARE * (EARTH_RADIUS_KM + min(one, other)))
        for one, other in ((made_for.perigee_km, given.perigee_km), (made_for.apogee_km, given.apogee_km))
    )
    warning = (
        f"The plan was made for another orbit, {made_for}, and this one is {given}. Its burns are flown as they stand, "
        "and may not do what they were planned for."
    )
    return [] if is_near else [warning]
