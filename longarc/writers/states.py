"""What the formats that hold osculating states share: the states cut at impulses, time tags, and plain text."""

import json
import textwrap
import unicodedata
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np

from longarc.core.constants import DAY_S
from longarc.core.errors import InputError
from longarc.core.json_text import plain
from longarc.core.spelling import spelt_in_ascii
from longarc.core.text import tidy
from longarc.ephemeris.bodies import EARTH
from longarc.ephemeris.time import to_datetime, to_tt_days
from longarc.propagator.model.burns import Burn
from longarc.propagator.model.elements import period_days
from longarc.propagator.orbits.orbit import Orbit
from longarc.propagator.result import Result
from longarc.records.inputs import row_name

CCSDS_VERSION = "2.0"  # nothing here needs version 3, and more programs read this one
LONGEST_TEXT = 230  # a line of a CCSDS message holds 254 characters at most
INTERPOLATION_DEGREE = 5  # of the Lagrange polynomial that a reader is told to use
_ROWS_IN_A_REVOLUTION = 90  # what STK expects at that degree (STK Help, Ephemeris File Format)
_AFTER_BURN_DAYS = 1e-9
SPARSE = f"A program that interpolates between these rows needs {_ROWS_IN_A_REVOLUTION} in a revolution"


def row_at(result: Result, days: float) -> np.ndarray:
    state = result.state_at(days)
    return np.array([days, *state.position_km, *state.velocity_km_s])


def arcs(result: Result) -> Iterator[np.ndarray]:
    """Rows of days, position and velocity, cut at each impulse so that no reader interpolates across one."""
    if not len(result.days):
        return
    rows = np.column_stack([result.days, result.position_km, result.velocity_km_s])
    impulses = (event for event in result.events if isinstance(event.burn, Burn) and not event.duration_days)
    for days in sorted({event.days for event in impulses if event.delta_v_m_s}):
        if rows[0, 0] <= days < rows[-1, 0] - 2 * _AFTER_BURN_DAYS:
            if days > rows[0, 0]:
                yield np.vstack([rows[rows[:, 0] < days - _AFTER_BURN_DAYS], row_at(result, days)])
            rows = np.vstack([row_at(result, days + _AFTER_BURN_DAYS), rows[rows[:, 0] > days + 2 * _AFTER_BURN_DAYS]])
    yield rows


def interpolation_degree(row_count: int) -> int:
    """The highest degree, up to the usual one, that a segment with this many rows allows."""
    return max(min(INTERPOLATION_DEGREE, row_count - 1), 1)


def sparseness(result: Result) -> list[str]:
    """A warning if interpolation between the rows would give a false path."""
    if len(result.days) < 2:
        return []
    a_km = max(float(result.a_km.min()), result._dynamics.body.radius_km)
    needed_days = float(period_days(a_km, result._dynamics.gm_km3_s2)) / _ROWS_IN_A_REVOLUTION
    if np.diff(result.days).max() <= 1.05 * needed_days:
        return []
    advice = f"trust only the rows themselves, or forecast with a step of {needed_days:.2g} days"
    return [f"{SPARSE}. These are fewer, so {advice}."]


def check_has_rows(result: Result) -> None:
    if not len(result.days):
        raise InputError("the forecast ended before its first row, so there is no ephemeris to write.")


def check_about_earth(orbit: Orbit) -> None:
    if orbit._body != EARTH:
        raise InputError(f"this format is written in GCRF, and the orbit is about {orbit._body.name}. Write a table.")


def time_tag(tt_days: float) -> str:
    """The instant in UTC, to the microsecond. Unlike a datetime, it can lie inside a leap second."""
    moment = to_datetime(tt_days).replace(tzinfo=None)
    opens_month = (moment.day, moment.hour, moment.minute, moment.second) == (1, 0, 0, 0)
    if opens_month and (to_tt_days(moment) - tt_days) * DAY_S > 0.5:
        return f"{moment - timedelta(seconds=1):%Y-%m-%dT%H:%M}:60.{moment:%f}"
    return moment.isoformat(timespec="microseconds")


def ccsds_header() -> dict[str, str]:
    return {"CREATION_DATE": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%S}", "ORIGINATOR": "longarc"}


def ccsds_metadata(orbit: Orbit) -> dict[str, str]:
    check_about_earth(orbit)
    return {
        "OBJECT_NAME": in_ascii(row_name(orbit)) or "UNKNOWN",
        "OBJECT_ID": "UNKNOWN" if orbit.number is None else str(orbit.number),
        "CENTER_NAME": "EARTH",
        "REF_FRAME": "GCRF",
        "TIME_SYSTEM": "UTC",
    }


def comments_on(record: Mapping[str, Any]) -> list[str]:
    """The chief parts of the record of a run, and its assumptions, as lines of comment."""
    made = plain(record)
    inputs = ("forces", "counts") if "counts" in record else ("orbit", "craft", "forces")
    lines = [f"{key}: {json.dumps(made[key])}" for key in ("longarc", "source", "method", *inputs) if made.get(key)]
    lines += [*made.get("assumptions", ()), *made.get("warnings", ())]
    return [part for line in lines for part in textwrap.wrap(in_ascii(line, None), LONGEST_TEXT)]


def in_ascii(text: str, most_letters: int | None = LONGEST_TEXT) -> str:
    """Text on one line of printable ASCII, which is all that a message may hold. Accents are dropped."""
    decomposed = unicodedata.normalize("NFKD", " ".join(tidy(text).split()))
    letters = (each for each in decomposed if not unicodedata.combining(each))
    return "".join(letter if " " <= letter <= "~" else spelt_in_ascii(letter) for letter in letters)[:most_letters]
