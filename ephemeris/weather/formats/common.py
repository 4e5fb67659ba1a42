"""The interface of a space weather file format, and the parsing of dates, F10.7, Ap and Kp that all formats share."""

import json
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from longarc.core.errors import InputError, warn_user, within
from longarc.core.text.dates import calendar_day
from longarc.core.text.numbers import to_number
from longarc.core.text.strings import is_blank, quoted
from longarc.core.text.tables import split_words
from longarc.ephemeris.weather.days import mjd_of
from longarc.ephemeris.weather.record import WeatherRecord
from longarc.ephemeris.weather.sources import Source

_MAX_HEADING_LINES = 1000
_MAX_COLUMNS_NAMED = 60


@dataclass(frozen=True)
class WeatherFile:
    """The decoded text of a space weather file.

    `name` identifies the file in error messages, and `credit` in the record's list of sources. `percentile` and
    `timing` choose among the forecasts in a file that has several.
    """

    text: str
    name: str
    credit: str
    percentile: float | None = None
    timing: str | None = None

    @cached_property
    def document(self) -> Any:
        """The parsed content if the file is JSON, and otherwise None."""
        try:
            return json.loads(self.text) if re.match(r"\s*[\[{]\s*[\[{\]}\"]", self.text) else None
        except (ValueError, RecursionError) as error:
            raise InputError(f"{self.name}: not valid JSON: {error}.") from error

    @cached_property
    def lines(self) -> list[str]:
        return self.text.split("\n") if self.document is None else []

    def index_of(self, matches: Callable[[str], object]) -> int | None:
        """Return the index of the first line for which `matches` is true, or None."""
        return next((index for index, line in enumerate(self.lines) if matches(line)), None)

    def first_row(self, pattern: re.Pattern[str]) -> int | None:
        """Return the index of the first line whose words, joined by single spaces, match a pattern, or None."""
        lines = enumerate(self.lines[:_MAX_HEADING_LINES])
        return next((index for index, line in lines if pattern.fullmatch(" ".join(split_words(line)))), None)

    def rows_from(self, first: int) -> Iterator[tuple[str, list[str]]]:
        """Yield the location (for error messages) and the words of each line from index `first` on.

        Blank lines and comments are skipped.
        """
        for number, line in enumerate(self.lines[first:], first + 1):
            if (words := split_words(line)) and not words[0].startswith("#"):
                yield f"line {number}", words


class WeatherFormat(NamedTuple):
    """A space weather file format.

    `read` returns None for a file in another format. `choices` names the options, "percentile" and "timing", that it
    supports.
    """

    name: str
    read: Callable[[WeatherFile], WeatherRecord | Source | None]
    choices: tuple[str, ...] = ()


def parse_mjd(year: str | int, month: str | int, day: str | int) -> int:
    """Return the Modified Julian Date given by cells for the year, the month and the day."""
    return mjd_of(calendar_day(year, month, day))


def column_of_percentile(file: WeatherFile, offered: Sequence[float]) -> int:
    """Return the index in `offered` of the percentile that the user asked for, which is by default the median."""
    wanted = 50.0 if file.percentile is None else file.percentile
    if wanted not in offered:
        listed = ", ".join(f"{each:g}" for each in sorted(offered))
        raise InputError(f"{file.name}: the file has no percentile {wanted:g}, only {listed}.")
    return offered.index(wanted)


def warn_of_unused(name: str, headings: Iterable[str]) -> None:
    """Warn of columns that are neither read nor a known part of the format."""
    if unused := [quoted(heading) for heading in headings if heading]:
        more = f" and {len(unused) - _MAX_COLUMNS_NAMED:,} more" if len(unused) > _MAX_COLUMNS_NAMED else ""
        listed = ", ".join(unused[:_MAX_COLUMNS_NAMED])
        warn_user(f"{name}: of the weather table's columns, these are not used: {listed}{more}.")


@contextmanager
def errors_at(name: str, place: str) -> Iterator[None]:
    """Put the file name and the location in front of any error about a value that is raised inside the block."""
    try:
        yield
    except (ValueError, OverflowError) as error:
        raise InputError(f"{name}, {place}: {str(error).rstrip('.')}.") from None


@lru_cache(maxsize=2**16)  # a file of centuries repeats its values
def _value(field: str, cell: str, low: float, high: float) -> float:
    """Return a number from `low` to `high`, or NaN for missing data: a blank, -1, or a zero that is below `low`."""
    if is_blank(cell):
        return math.nan
    number = to_number(field, cell.strip())
    return math.nan if number == -1 or (number == 0 and low > 0) else within(field, number, low, high)


def parse_flux(cell: Any) -> float:
    return _value("F10.7", str(cell), 40, 10_000)  # radio bursts reach thousands


def parse_ap(cell: Any) -> float:
    return _value("Ap", str(cell), 0, 400)


def parse_kp(cell: Any) -> float:
    return _value("Kp", str(cell), 0, 9)
