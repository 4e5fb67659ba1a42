"""The interface that an atmosphere model implements so that it can be tabulated, and the registry of models."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from longarc.core.errors import InputError
from longarc.core.registry import members

Daily: TypeAlias = Callable[[int, int], np.ndarray]  # as `Weather.daily`


class Conditions(NamedTuple):
    """The position, time and space weather at which density is evaluated. Each array has one entry for each point."""

    latitude_deg: np.ndarray
    longitude_deg: np.ndarray
    hour: np.ndarray  # mean local solar time
    day: np.ndarray  # whole days since the year began
    flux: np.ndarray
    mean_flux: np.ndarray
    ap: np.ndarray


def _as_given(daily: Daily, first_mjd: int, days: int) -> np.ndarray:
    return daily(first_mjd, days)


@dataclass(frozen=True)
class Atmosphere:
    """A published model of atmospheric density."""

    name: str  # the value of `Forces.atmosphere`
    title: str  # the name printed in results
    density_kg_m3: Callable[[float, Conditions], np.ndarray]  # at one geodetic height in km, from 100 to 2,500
    indices: Callable[[Daily, int, int], np.ndarray] = _as_given  # applies the model's own lags and averaging
    notes: tuple[str, ...] = ()  # sentences that every result repeats
    on_request: bool = False  # used only when the user names it, and never by "all"


DEFAULT_ATMOSPHERE = "nrlmsise00"


@cache
def _by_name() -> dict[str, Atmosphere]:
    found = members("longarc.ephemeris.atmosphere.models", "ATMOSPHERE")
    return {each.name: each for each in sorted(found, key=lambda each: each.name != DEFAULT_ATMOSPHERE)}


def atmosphere_names(on_request: bool = True) -> tuple[str, ...]:
    """Return the names of the atmosphere models, with the default first.

    If `on_request` is false, omit the models that are used only when the user asks for them by name.
    """
    return tuple(name for name, each in _by_name().items() if on_request or not each.on_request)


def atmosphere_named(name: Any) -> Atmosphere:
    """Return the model with this name or title, ignoring letter case and punctuation, or raise an `InputError`."""
    if isinstance(name, str):
        if name in _by_name():
            return _by_name()[name]
        for each in _by_name().values():
            if normalised_name(name) in (normalised_name(each.name), normalised_name(each.title)):
                return each
    raise InputError(f"atmosphere must be one of {', '.join(atmosphere_names())}, not {name!r}.", field="atmosphere")


def normalised_name(name: str) -> str:
    """Reduce a name to its letters and digits in lower case, for comparison."""
    return "".join(filter(str.isalnum, name.lower()))
