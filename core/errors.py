"""`InputError`, which invalid input raises, and the functions that validate an argument.

The limits here are far wider than any real use. They refuse a value that would overflow, lose all its precision or make
a run endless, and the code that takes the value may still apply a narrower range.
"""

import inspect
import math
import re
import threading
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from numbers import Integral
from typing import Any, TypeVar

from longarc.core.constants import ESCAPE_KM
from longarc.core.units import UnitError, magnitude

T = TypeVar("T")

MAX_ANGLE_DEG = 1e10  # a low orbit turns through 2e9° in 1,000 years
MAX_SPEED_M_S = 299_792_458.0  # the speed of light
MAX_SPAN_YEARS = 10_000
MAX_MAGNITUDE = 1e15  # of a mass, area, thrust or specific impulse, in SI units


class InputError(ValueError):
    """The input cannot be used. The message names the file, line or field, and the cause."""

    # The names of the arguments at fault, if known. They select the flags and the scenario lines to report.
    fields: tuple[str, ...] = ()

    def __init__(self, *args: object, field: str | Iterable[str] = ()) -> None:
        super().__init__(*args)
        self.fields = (field,) if isinstance(field, str) else tuple(field)


@contextmanager
def attributed_to(*fields: str) -> Iterator[None]:
    """Add the argument names `fields` to any `InputError` raised inside the `with` block, unless it names one of them.

    The names determine which command-line flags and scenario lines are reported with the error.
    """
    try:
        yield
    except InputError as error:
        if not set(error.fields) & set(fields):
            error.fields += fields
        raise


def finite(name: str, value: Any) -> float:
    """Return `value` as a finite float. A quantity is converted to the unit that `name` ends in, such as `_km`."""
    try:
        number = float(magnitude(name, value))
    except UnitError as error:
        raise InputError(str(error), field=name) from None
    except OverflowError:  # the value is not shown, because Python will not print an integer of thousands of digits
        raise InputError(f"{name} must be a finite number, but has more than 300 digits.", field=name) from None
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number, not {value!r}.", field=name) from None
    if not math.isfinite(number):
        raise InputError(f"{name} must be a finite number, not {number}.", field=name)
    return number


def positive(name: str, value: Any) -> float:
    """Return `value` as a float, or raise an `InputError` unless it is finite and above zero."""
    number = finite(name, value)
    if number <= 0:
        raise InputError(f"{name} must be above zero, not {number:g}.", field=name)
    return number


def within(name: str, value: Any, low: float, high: float) -> float:
    """Return `value` as a float from `low` to `high`, both included."""
    number = finite(name, value)
    if not low <= number <= high:
        span = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise InputError(f"{name} must be {span}, not {number:g}.", field=name)
    return number


def whole(name: str, value: Any, low: int, high: float = math.inf) -> int:
    """Return `value` as an integer from `low` to `high`, both included."""
    number = finite(name, value)
    if isinstance(value, bool) or number % 1 or not low <= number <= high:
        span = f"{low} or more" if high == math.inf else f"from {low} to {high:,}"
        raise InputError(f"{name} must be a whole number, {span}, not {value!r}.", field=name)
    return int(value) if isinstance(value, Integral) else int(number)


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
    """Return an altitude, or a change of altitude, that is no larger than the Earth's sphere of influence."""
    return within(name, value, -ESCAPE_KM, ESCAPE_KM)


def finite_array(name: str, values: Any) -> Any:
    """Return one number, or a list of numbers, as a one-dimensional array in the unit that `name` ends in."""
    import numpy as np  # imported here so that `longarc --help` does not load it

    try:
        numbers = np.array(magnitude(name, list(values) if isinstance(values, range) else values), float, ndmin=1)
    except UnitError as error:
        raise InputError(str(error), field=name) from None
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be numbers.", field=name) from None
    if numbers.ndim != 1:
        raise InputError(f"{name} must be a flat list of numbers, but has the shape {numbers.shape}.", field=name)
    if not np.isfinite(numbers).all():
        raise InputError(f"{name} must be finite, but holds {numbers[~np.isfinite(numbers)][0]}.", field=name)
    return numbers


def three_numbers(name: str, values: Any) -> tuple[float, float, float]:
    """Return the three components of a vector as finite floats."""
    try:
        x, y, z = [values] if isinstance(values, str) else magnitude(name, values)
    except UnitError as error:
        raise InputError(str(error), field=name) from None
    except (TypeError, ValueError):
        raise InputError(f"{name} must be three numbers, not {values!r}.", field=name) from None
    return finite(name, x), finite(name, y), finite(name, z)


def one_of(name: str, value: Any, choices: Collection[T]) -> T:
    """Return the member of `choices` that equals the string `value`."""
    for choice in choices:
        if isinstance(value, str) and value == choice:
            return choice
    raise InputError(f"{name} is {value!r}; it must be one of {', '.join(map(str, choices))}.", field=name)


def expect(name: str, value: Any, kind: type[T]) -> T:
    """Return `value` after checking that it is an instance of the longarc class `kind`."""
    if not isinstance(value, kind):
        is_list = kind.__name__ == "Orbit" and isinstance(value, Sequence) and not isinstance(value, str)
        advice = " Pick one, as in orbits[0]." if is_list else ""
        raise InputError(f"{name} must be a longarc.{kind.__name__}, not {type(value).__name__}.{advice}", field=name)
    return value


def warn_user(message: str) -> None:
    """Issue a Python warning that is attributed to the line of the user's program which called longarc."""
    level = 1
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith(("longarc.", "functools")):
        level += 1
        frame = frame.f_back
    warnings.warn(message, stacklevel=level)


class _PerThreadPattern(threading.local):
    """A stand-in for the message pattern of a warning filter. It matches nothing unless a thread sets `match`."""

    pattern = ""
    match: Callable[[str], object] = re.compile("(?!)").match


@contextmanager
def warnings_ignored() -> Iterator[None]:
    """Ignore every Python warning that the current thread issues inside the block.

    `warnings.catch_warnings` is not thread-safe: it replaces the whole process's filters, so it hides the warnings of
    other threads, and overlapping blocks restore each other's filters. This adds one filter and removes only that one.
    """
    pattern = _PerThreadPattern()
    pattern.match = re.compile("").match
    entry = ("ignore", pattern, Warning, None, 0)
    filters: Any = warnings.filters
    filters.insert(0, entry)
    try:
        yield
    finally:
        del pattern.match  # so that a copy of the filter, made meanwhile by `catch_warnings`, has no effect
        with suppress(ValueError):  # the program may have reset its filters
            filters.remove(entry)
