"""The error that bad input raises, and the checks that raise it."""

import inspect
import math
import warnings
from collections.abc import Collection, Sequence
from numbers import Integral
from typing import Any, TypeVar

from longarc.core.units import UnitError, magnitude

T = TypeVar("T")


class InputError(ValueError):
    """The input cannot be used. The message names the file, line or field, and the cause."""


def finite(name: str, value: Any) -> float:
    """Return `value` as a float in the unit that `name` ends in, or say why that field does not hold one."""
    try:
        number = float(magnitude(name, value))
    except UnitError as error:
        raise InputError(str(error)) from None
    except OverflowError:  # the value is not shown, because Python will not print an integer of thousands of digits
        raise InputError(f"{name} must be a finite number, but has more than 300 digits.") from None
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number, not {value!r}.") from None
    if not math.isfinite(number):
        raise InputError(f"{name} must be a finite number, not {number}.")
    return number


def positive(name: str, value: Any) -> float:
    """Return `value` as a float above zero."""
    number = finite(name, value)
    if number <= 0:
        raise InputError(f"{name} must be above zero, not {number:g}.")
    return number


def within(name: str, value: Any, low: float, high: float) -> float:
    """Return `value` as a float from `low` to `high`, both included."""
    number = finite(name, value)
    if not low <= number <= high:
        span = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise InputError(f"{name} must be {span}, not {number:g}.")
    return number


def whole(name: str, value: Any, low: int, high: float = math.inf) -> int:
    """Return `value` as a whole number from `low` to `high`."""
    number = finite(name, value)
    if isinstance(value, bool) or number % 1 or not low <= number <= high:
        span = f"{low} or more" if high == math.inf else f"from {low} to {high:,}"
        raise InputError(f"{name} must be a whole number, {span}, not {value!r}.")
    return int(value) if isinstance(value, Integral) else int(number)


def finite_array(name: str, values: Any) -> Any:
    """Return one number or a list of them as a flat array, in the unit that `name` ends in."""
    import numpy as np  # not at the top, so that `--help` answers at once

    try:
        numbers = np.array(magnitude(name, list(values) if isinstance(values, range) else values), float, ndmin=1)
    except UnitError as error:
        raise InputError(str(error)) from None
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be numbers.") from None
    if numbers.ndim != 1:
        raise InputError(f"{name} must be a flat list of numbers, but has the shape {numbers.shape}.")
    if not np.isfinite(numbers).all():
        raise InputError(f"{name} must be finite, but holds {numbers[~np.isfinite(numbers)][0]}.")
    return numbers


def three_numbers(name: str, values: Any) -> tuple[float, float, float]:
    """The components of a vector that a user gave."""
    try:
        x, y, z = [values] if isinstance(values, str) else magnitude(name, values)
    except UnitError as error:
        raise InputError(str(error)) from None
    except (TypeError, ValueError):
        raise InputError(f"{name} must be three numbers, not {values!r}.") from None
    return finite(name, x), finite(name, y), finite(name, z)


def one_of(name: str, value: Any, choices: Collection[T]) -> T:
    """Return the choice that `value` is."""
    for choice in choices:
        if isinstance(value, str) and value == choice:
            return choice
    raise InputError(f"{name} is {value!r}; it must be one of {', '.join(map(str, choices))}.")


def expect(name: str, value: Any, kind: type[T]) -> T:
    """Return `value`, if it is of the kind that the argument takes."""
    if not isinstance(value, kind):
        is_list = kind.__name__ == "Orbit" and isinstance(value, Sequence) and not isinstance(value, str)
        advice = " Pick one, as in orbits[0]." * is_list
        raise InputError(f"{name} must be a longarc.{kind.__name__}, not {type(value).__name__}.{advice}")
    return value


def warn_user(message: str) -> None:
    """Give a warning from the line of the user's own program that called us, however deep this call is."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith(("longarc.", "functools")):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)
