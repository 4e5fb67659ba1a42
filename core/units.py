"""Conversion of quantities that carry their own unit. An argument's name ends in the unit to convert it to."""

import re
from datetime import date, timedelta
from typing import Any, NamedTuple

from longarc.core.constants import YEAR_DAYS


class Unit(NamedTuple):
    words: str
    symbol: str  # as astropy and Pint both read it
    days: float | None = None  # the unit's length in days, if it is a unit of time
    in_skyfield: str = ""


_NONE = Unit("a plain number", "")
_BY_ENDING = {
    "km_s": Unit("a speed", "km / s", in_skyfield="km_per_s"),
    "m_s": Unit("a speed", "m / s", in_skyfield="m_per_s"),
    "area_to_mass": Unit("an area over a mass", "m**2 / kg"),
    "km": Unit("a length", "km", in_skyfield="km"),
    "m": Unit("a length", "m", in_skyfield="m"),
    "m2": Unit("an area", "m**2"),
    "deg": Unit("an angle", "deg", in_skyfield="degrees"),
    "kg": Unit("a mass", "kg"),
    "n": Unit("a force", "N"),
    "s": Unit("a time", "s", 1 / 86400),
    "min": Unit("a time", "min", 1 / 1440),
    "hours": Unit("a time", "h", 1 / 24),
    "days": Unit("a time", "d", 1.0),
    "years": Unit("a time", "year", YEAR_DAYS),
}
_ENDING = re.compile(rf"(?:^|(?<=[ _-]))({'|'.join(_BY_ENDING)})$")


class UnitError(ValueError):
    """A value has the wrong dimension. The message names the value and the dimension that was expected."""


def magnitude(name: str, value: Any) -> Any:
    """Convert a quantity to a plain number in the unit that `name` ends in. A value without a unit is returned
    unchanged.

    Accepted quantities are those of astropy, Pint and Skyfield, and the durations of Python, NumPy, pandas and astropy.
    """
    if isinstance(value, float | str) or type(value) is int:
        return value
    unit = _BY_ENDING[found[1]] if (found := _ENDING.search(name)) else _NONE
    if isinstance(value, list | tuple):
        return [magnitude(name, each) for each in value]
    kind = getattr(getattr(value, "dtype", None), "kind", "")
    if isinstance(value, date) or kind == "M" or hasattr(value, "tt_fraction") or hasattr(type(value), "sidereal_time"):
        raise UnitError(f"{name} must be {unit.words}, not a date.")
    if isinstance(value, timedelta) or kind == "m":
        if unit.days is None:
            raise UnitError(f"{name} must be {unit.words}, not a length of time.")
        return _days_in(name, value) / unit.days
    if convert := getattr(value, "to_value", None) or getattr(value, "m_as", None):
        try:
            if unit is _NONE and not getattr(value, "unitless", True):  # Pint counts an angle as a plain number
                raise TypeError
            # astropy's TimeDelta takes text for a format, so it is made a quantity first
            return value.to(unit.symbol).value if hasattr(value, "jd1") else convert(unit.symbol)
        except (TypeError, ValueError):
            raise UnitError(f"{name} must be {unit.words}, not {value}.") from None
    if type(value).__module__ == "skyfield.units":
        if not hasattr(value, unit.in_skyfield):
            raise UnitError(f"{name} must be {unit.words}, not {value!r}.")
        return getattr(value, unit.in_skyfield)
    return magnitude(name, list(value)) if kind == "O" and value.ndim else value


def _days_in(name: str, duration: Any) -> Any:
    if isinstance(duration, timedelta):
        return duration / timedelta(days=1)
    import numpy as np  # not at the top, so that `--help` answers at once

    durations = np.asarray(duration)
    if np.datetime_data(durations.dtype)[0] in ("Y", "M", "generic"):
        raise UnitError(f"{name} is a timedelta64 whose unit has no fixed length. Give days, or a shorter unit.")
    return durations / np.timedelta64(1, "D")
