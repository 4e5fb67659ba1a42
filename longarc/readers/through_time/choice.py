"""The option `state`, which picks from an ephemeris or a history, and the words for what it picked."""

from typing import Any

from longarc.core.errors import InputError
from longarc.core.text import duration, quoted
from longarc.ephemeris.time import to_tt_days
from longarc.propagator.orbits.orbit import Orbit
from longarc.readers.fields.dates import to_iso_text
from longarc.readers.reading import Reading

HOW_TO_CHOOSE = "Choose with --state first, last or a date (state= in Python). `longarc fit` takes them all."
_SECOND_DAYS = 1 / 86400


def checked_state(state: Any) -> str | float | None:
    """Return "first", "last", "all", a date in TT days, or None if nothing was chosen."""
    if state is None:
        return None
    if isinstance(state, str) and (word := state.strip().lower()) in ("first", "last", "all"):
        return word
    try:
        return float(to_tt_days(to_iso_text(state) if isinstance(state, str) else state))
    except InputError:
        raise InputError(
            f"state must be first, last, all or a date such as 2027-03-01T12:00, not {quoted(state)}."
        ) from None


def when(orbit: Orbit) -> str:
    return f"{orbit.epoch:%Y-%m-%d %H:%M:%S}"


def date_note(orbit: Orbit, asked_tt_days: float, reading: Reading) -> None:
    if abs(days := orbit._tt_days - asked_tt_days) > _SECOND_DAYS:
        span = f"{abs(days) * 1440:.1f} minutes" if abs(days) < 0.05 else duration(abs(days))
        reading.note(
            f"the nearest state is used: that of {when(orbit)}, {span} {'after' if days > 0 else 'before'} the date "
            "asked for."
        )
