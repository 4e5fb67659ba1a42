"""The widest ranges in which an argument has a physical meaning.

They are far wider than any real use. Their purpose is to refuse a value that would overflow, lose all its precision or
make a run endless, and the code that takes the value may still apply a narrower range.
"""

from typing import Any

from longarc.core.constants import ESCAPE_KM
from longarc.core.errors import positive, within

MAX_ANGLE_DEG = 1e10  # a low orbit turns through 2e9° in 1,000 years
MAX_SPEED_M_S = 299_792_458.0  # the speed of light
MAX_SPAN_YEARS = 10_000
MAX_MAGNITUDE = 1e15  # of a mass, area, thrust or specific impulse, in SI units


def positive_within(name: str, value: Any, low: float, high: float) -> float:
    """Return `value` as a float that is above zero and from `low` to `high`."""
    return within(name, positive(name, value), low, high)


def checked_magnitude(name: str, value: Any) -> float:
    """Return a positive physical quantity whose products and quotients with others stay finite."""
    return positive_within(name, value, 1 / MAX_MAGNITUDE, MAX_MAGNITUDE)


def checked_span_years(name: str, value: Any) -> float:
    """Return a positive span of time. Code that propagates to its end must also check it against the ephemeris."""
    return positive_within(name, value, 0, MAX_SPAN_YEARS)


def checked_angle_deg(name: str, value: Any) -> float:
    """Return an angle that is small enough to keep its precision when it is reduced to one revolution."""
    return within(name, value, -MAX_ANGLE_DEG, MAX_ANGLE_DEG)


def checked_offset_km(name: str, value: Any) -> float:
    """Return an altitude, or a change of one, that is no larger than the Earth's sphere of influence."""
    return within(name, value, -ESCAPE_KM, ESCAPE_KM)
