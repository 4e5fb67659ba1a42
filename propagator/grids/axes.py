"""One axis of a grid, from a list of values or from text such as "0:360:72"."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from longarc.core.errors import InputError, finite, finite_array
from longarc.ephemeris.time import check_in_ephemeris, each_tt_days, to_iso, to_tt_days
from longarc.propagator.orbits.typed import hours_of

LABELS = {
    "a_km": "Semi-major axis (km)",
    "altitude_km": "Mean altitude (km)",
    "perigee_km": "Perigee (km)",
    "apogee_km": "Apogee (km)",
    "e": "Eccentricity",
    "i_deg": "Inclination (°)",
    "raan_deg": "Ascending node, Ω (°)",
    "ltan": "Local time of the ascending node (hours)",
    "argp_deg": "Argument of perigee, ω (°)",
    "mean_anomaly_deg": "Mean anomaly (°)",
    "longitude_deg": "Longitude (° east)",
    "epoch": "Epoch",
    "area_to_mass": "Area over mass (m²/kg)",
}
MOST_CELLS = 1_000_000
_TURNS = {"raan_deg": 360, "argp_deg": 360, "mean_anomaly_deg": 360, "longitude_deg": 360, "ltan": 24}
_CLOCK_RANGE = re.compile(r"(\d+:\d\d):(\d+:\d\d):([^:]*)")
_DATE_RANGE = re.compile(r"(.+?):\s*(\d{4}-.+):([^:]*)")  # a time of day has colons of its own


@dataclass(frozen=True)
class Axis:
    """Those `values` that are epochs are days of TT."""

    name: str
    values: tuple[float, ...]
    log: bool = False

    @classmethod
    def of(cls, name: str, given: Any) -> "Axis":
        """Values keep their order. Text gives them rising."""
        try:
            if name not in LABELS:
                raise InputError(f"write it as raan_deg=0:360:72, with one of {', '.join(LABELS)}.")
            values = np.sort(_parsed(name, given.strip())) if isinstance(given, str) else _listed(name, given)
            if name == "epoch" and len(values):
                check_in_ephemeris("the first epoch", values.min())
                check_in_ephemeris("the last epoch", values.max())
            if len(np.unique(values)) < len(values) or not len(values):
                raise InputError("it needs some values, which must all differ.")
        except InputError as error:
            raise InputError(f"vary {name}{f'={given}' if isinstance(given, str) else ''}: {error}") from None
        if isinstance(given, str):
            return cls(name, tuple(values.tolist()), given.strip().lower().endswith(":log"))
        in_ratio = name != "epoch" and len(values) > 2 and values.min() > 0 and np.ptp(np.diff(np.log(values))) < 1e-6
        return cls(name, tuple(values.tolist()), bool(in_ratio and values.max() > 3 * values.min()))

    @property
    def label(self) -> str:
        return LABELS[self.name]

    def given(self, place: int) -> float | str:
        """A value as a user would type it."""
        return to_iso(self.values[place]) if self.name == "epoch" else self.values[place]


def _listed(name: str, given: Any) -> np.ndarray:
    if name == "ltan":
        return np.array([hours_of(name, each) for each in (given if isinstance(given, Iterable) else [given])])
    return each_tt_days(name, given) if name == "epoch" else finite_array(name, given)


def _parsed(name: str, text: str) -> np.ndarray:
    log = text.lower().endswith(":log")
    if "," in text and not log and (name in ("epoch", "ltan") or ":" not in text):
        return np.array([_value(name, part) for part in text.split(",")])
    return _range(name, text[:-4] if log else text, log)


def _value(name: str, text: str) -> float:
    if name == "ltan":
        return hours_of(name, text if re.search("[:h]", text) else finite("each value", text))
    return to_tt_days(text) if name == "epoch" else finite("each value", text.strip())


def _range(name: str, span: str, log: bool) -> np.ndarray:
    with_colons = {"epoch": _DATE_RANGE, "ltan": _CLOCK_RANGE}
    found = with_colons[name].fullmatch(span) if name in with_colons else None
    parts = found.groups() if found else span.split(":")
    if len(parts) != 3:
        example = "2027-01-01:2038-01-01:12" if name == "epoch" else "400:800:21"
        raise InputError(f"a range is FIRST:LAST:COUNT, as in {example}.")
    first, last, count = _value(name, parts[0]), _value(name, parts[1]), finite("COUNT", parts[2])
    if count % 1 or not 2 <= count <= MOST_CELLS:
        raise InputError(f"the last part is the number of values, not the step: from 2 to {MOST_CELLS:,}, and whole.")
    if log and (name == "epoch" or min(first, last) <= 0):
        raise InputError(":log needs numbers above zero at both ends.")
    if not math.isfinite(last - first):
        raise InputError("the two ends are too far apart.")
    if log:
        values = np.geomspace(first, last, int(count))
    else:  # the end of a whole turn would only repeat its start
        values = np.linspace(first, last, int(count), endpoint=abs(last - first) != _TURNS.get(name))
    return values if name == "epoch" else np.array([float(f"{value:.12g}") for value in values])
