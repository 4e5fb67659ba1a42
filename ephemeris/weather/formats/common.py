"""What a format must offer, and the reading of the cells that all of them have."""

import csv
import json
import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from longarc.core.errors import InputError, within
from longarc.ephemeris.weather.record import Record
from longarc.ephemeris.weather.sources import Source

MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


@dataclass(frozen=True)
class WeatherFile:
    """`name` goes into errors, and `credit` into the record's sources."""

    text: str
    name: str
    credit: str

    @cached_property
    def document(self) -> Any:
        """What the file holds if it is JSON, and otherwise None."""
        try:
            return json.loads(self.text) if re.match(r"\s*[\[{]\s*[\[{\]}\"]", self.text) else None
        except (ValueError, RecursionError) as error:
            raise InputError(f"{self.name}: not valid JSON: {error}.") from error

    @cached_property
    def lines(self) -> list[str]:
        return re.split(r"\r*\n|\r", self.text) if self.document is None else []

    def index_of(self, is_mark: Callable[[str], object]) -> int | None:
        """Where the first such line is."""
        return next((index for index, line in enumerate(self.lines) if is_mark(line)), None)


class Format(NamedTuple):
    """`read` gives None for a file that is not of this format."""

    name: str
    read: Callable[[WeatherFile], Record | Source | None]


@contextmanager
def naming(name: str, place: str) -> Iterator[None]:
    """Name the file and the place in any complaint about a value."""
    try:
        yield
    except (ValueError, csv.Error) as error:
        raise InputError(f"{name}, {place}: {str(error).rstrip('.')}.") from None


def _value(field: str, cell: Any, low: float, high: float) -> float:
    """A number in its range, or NaN for a blank or a mark of missing data."""
    text = "" if cell is None else str(cell).strip().replace(",", ".")
    if text.lower() in ("", "nan", "na", "n/a", "#n/a", "null", "none", "-") or re.fullmatch(r"-1(\.0*)?", text):
        return math.nan
    return math.nan if low > 0 and re.fullmatch(r"0(\.0*)?", text) else within(field, text, low, high)


def flux_of(cell: Any) -> float:
    return _value("F10.7", cell, 40, 10_000)  # radio bursts reach thousands


def ap_of(cell: Any) -> float:
    return _value("Ap", cell, 0, 400)
