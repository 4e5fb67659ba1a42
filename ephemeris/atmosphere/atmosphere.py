"""What a published model of the atmosphere must supply, to be tabulated for the kernels."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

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
