"""What a format must offer, and the reading of the cells that all of them have."""

import csv
import json
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from longarc.core.errors import InputError, warn_user, within
from longarc.core.text.strings import quoted
from longarc.ephemeris.weather.days import mjd_of
from longarc.ephemeris.weather.record import Record
from longarc.ephemeris.weather.sources import Source

MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_MAX_HEADING_LINES = 1000
_MAX_COLUMNS_NAMED = 60


@dataclass(frozen=True)
class WeatherFile:
    """`name` goes into errors, and `credit` into the record's sources. The rest choose among a file's forecasts."""

    text: str
    name: str
    credit: str
    percentile: float | None = None
    timing: str | None = None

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

    def first_row(self, shape: re.Pattern[str]) -> int | None:
        """Where the first line is whose words, joined by single spaces, have this shape."""
        lines = enumerate(self.lines[:_MAX_HEADING_LINES])
        return next((index for index, line in lines if shape.fullmatch(" ".join(words_of(line)))), None)

    def rows_from(self, first: int) -> Iterator[tuple[str, list[str]]]:
        """The place and the words of each line from this index on, but for blank lines and comments."""
        for number, line in enumerate(self.lines[first:], first + 1):
            if (words := words_of(line)) and not words[0].startswith("#"):
                yield f"line {number}", words


class Format(NamedTuple):
    """`read` gives None for a file that is not of this format. `choices` names what of `WeatherFile`'s it heeds."""

    name: str
    read: Callable[[WeatherFile], Record | Source | None]
    choices: tuple[str, ...] = ()


def words_of(line: str) -> list[str]:
    """The cells of a line that was published with blanks between them, and may have been through a spreadsheet."""
    words = line.replace('"', " ").replace(";", " ").split()
    return words[0].replace(",", " ").split() if len(words) == 1 else words


def day_of(year: str | int, month: str | int, day: str | int) -> int:
    """The Modified Julian Date."""
    try:
        return mjd_of(date(int(year), int(month), int(day)))
    except (ValueError, OverflowError):
        raise InputError(f"{quoted(f'{year}-{month}-{day}')} is no date, as year-month-day") from None


def column_of_percentile(file: WeatherFile, offered: Sequence[float]) -> int:
    """Which of these the user asked for. By default, the median."""
    wanted = 50.0 if file.percentile is None else file.percentile
    if wanted not in offered:
        listed = ", ".join(f"{each:g}" for each in sorted(offered))
        raise InputError(f"{file.name}: the file has no percentile {wanted:g}, only {listed}.")
    return offered.index(wanted)


def warn_of_unused(name: str, headings: Iterable[str]) -> None:
    """Name the columns that are neither read nor a known part of the format."""
    if unused := [quoted(heading) for heading in headings if heading]:
        more = f" and {len(unused) - _MAX_COLUMNS_NAMED:,} more" if len(unused) > _MAX_COLUMNS_NAMED else ""
        listed = ", ".join(unused[:_MAX_COLUMNS_NAMED])
        warn_user(f"{name}: of the weather table's columns, these are not used: {listed}{more}.")


@contextmanager
def naming(name: str, place: str) -> Iterator[None]:
    """Name the file and the place in any complaint about a value."""
    try:
        yield
    except (ValueError, OverflowError, csv.Error) as error:
        raise InputError(f"{name}, {place}: {str(error).rstrip('.')}.") from None


@lru_cache(maxsize=2**16)  # a file of centuries repeats its values
def _value(field: str, cell: str, low: float, high: float) -> float:
    """A number in its range, or NaN for a blank or a mark of missing data."""
    text = cell.strip().replace(",", ".")
    if text.lower() in ("", "nan", "na", "n/a", "#n/a", "null", "none", "-") or re.fullmatch(r"-1(\.0*)?", text):
        return math.nan
    return math.nan if low > 0 and re.fullmatch(r"0+(\.0*)?", text) else within(field, text, low, high)


def flux_of(cell: Any) -> float:
    return _value("F10.7", str(cell), 40, 10_000)  # radio bursts reach thousands


def ap_of(cell: Any) -> float:
    return _value("Ap", str(cell), 0, 400)


def kp_of(cell: Any) -> float:
    return _value("Kp", str(cell), 0, 9)
