"""What a published model of the atmosphere must supply, to be tabulated for the kernels.

The atmospheres by name.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from longarc.core.errors import InputError
from longarc.core.registry import members

Daily: TypeAlias = Callable[[int, int], np.ndarray]  # as `Weather.daily`


class Conditions(NamedTuple):
    """Places, times and weather, one of each for every point."""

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
    """A published model."""

    name: str  # as `Forces` takes it
    title: str  # as a result prints it
    density_kg_m3: Callable[[float, Conditions], np.ndarray]  # at one geodetic height in km, from 100 to 2,500
    indices: Callable[[Daily, int, int], np.ndarray] = _as_given  # for a model with its own lags and means
    notes: tuple[str, ...] = ()  # sentences that every result repeats
    on_request: bool = False  # it is run only where the user names it


DEFAULT_ATMOSPHERE = "nrlmsise00"


@cache
def _by_name() -> dict[str, Atmosphere]:
    found = members("longarc.ephemeris.atmosphere.models", "ATMOSPHERE")
    return {each.name: each for each in sorted(found, key=lambda each: each.name != DEFAULT_ATMOSPHERE)}


def atmosphere_names(on_request: bool = True) -> tuple[str, ...]:
    """Every name, the default first. With `on_request` false, not those that run only when the user names them."""
    return tuple(name for name, each in _by_name().items() if on_request or not each.on_request)


def atmosphere_named(name: Any) -> Atmosphere:
    """The atmosphere of this name or title, whatever its case and punctuation."""
    if isinstance(name, str):
        if name in _by_name():
            return _by_name()[name]
        for each in _by_name().values():
            if bare(name) in (bare(each.name), bare(each.title)):
                return each
    raise InputError(f"atmosphere must be one of {', '.join(atmosphere_names())}, not {name!r}.")


def bare(name: str) -> str:
    """A name's letters and digits, in lower case."""
    return "".join(filter(str.isalnum, name.lower()))
