"""The content of an input file as text, lines or a table, and the interface that each orbit format implements."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple

from longarc.core.text.decoding import decode, load, split_lines
from longarc.propagator.orbits.orbit import Orbit
from longarc.readers.ccsds.notation import is_kvn
from longarc.readers.reading import Reading, Rejection
from longarc.readers.tables.binary import PARQUET_START, ZIP_START, parquet_table, workbook_table
from longarc.readers.tables.structured import is_data_frame, is_json, json_table, table_in_memory
from longarc.readers.tables.table import ParsedTable, delimited_table
from longarc.readers.time_series import ObjectEphemeris

ParsedItem = Orbit | ObjectEphemeris | Rejection


@dataclass(frozen=True)
class Content:
    """The content of one source, converted on demand to the form that a format needs.

    `is_wanted` selects a workbook's sheet, given the fields that its header names.
    """

    raw: bytes | str | ParsedTable
    reading: Reading
    is_wanted: Callable[[set[str]], bool]
    min_fields: int = 2  # the number of known fields that a line must name to be taken as the header

    @classmethod
    def of(cls, source: Any, reading: Reading, is_wanted: Callable[[set[str]], bool]) -> "Content":
        return cls(table_in_memory(source, reading.file) if is_data_frame(source) else load(source), reading, is_wanted)

    @cached_property
    def text(self) -> str:
        """The decoded text, or an empty string if the content is a workbook, Parquet or a table in memory."""
        if isinstance(self.raw, ParsedTable) or (
            isinstance(self.raw, bytes) and self.raw.startswith((ZIP_START, PARQUET_START))
        ):
            return ""
        return decode(self.raw, self.reading.encoding, self.reading.note)

    @cached_property
    def head(self) -> str:
        """The first 100,000 characters of the text, in which each format looks for its signature."""
        return self.text[:100_000].replace("\xa0", " ")

    @cached_property
    def lines(self) -> list[str]:
        """The lines of the text. The list is empty for JSON, in which line breaks have no meaning."""
        return [] if is_json(self.text) else split_lines(self.text)

    @cached_property
    def table(self) -> ParsedTable | None:
        """The content as a table, or None if no header is found."""
        raw = self.raw
        file = self.reading.file
        if isinstance(raw, ParsedTable):
            return raw
        if isinstance(raw, bytes) and not self.text:
            return (
                workbook_table(raw, self.reading, self.is_wanted, self.min_fields)
                if raw.startswith(ZIP_START)
                else parquet_table(raw, file)
            )
        if is_json(self.text):
            return json_table(self.text, file)
        is_other = self.text.lstrip().startswith("<") or is_kvn(self.text)
        return None if is_other else delimited_table(self.lines, file, self.min_fields)


class Priority(IntEnum):
    """How reliably a format is recognised. Formats are tried in this order, the most reliable first."""

    BY_SIGNATURE = 1  # a first line or a keyword that no other format has
    BY_HEADER = 2
    BY_LINE_PATTERN = 3
    PARTIAL = 4  # recognised well enough to report what is missing


class OrbitFormat(NamedTuple):
    """A file format that holds orbits.

    `orbits` yields an orbit, an ephemeris or a rejection for each record. A format with an empty `name` is left out of
    the list of supported formats in error messages.
    """

    name: str
    recognises: Callable[[Content], bool]
    orbits: Callable[[Content], Iterator[ParsedItem]]
    priority: Priority = Priority.BY_SIGNATURE
