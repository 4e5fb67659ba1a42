"""A source's content in the forms that formats look at, and what a format must offer."""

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
    """`is_wanted` picks a workbook's sheet by the fields that its header names."""

    raw: bytes | str | ParsedTable
    reading: Reading
    is_wanted: Callable[[set[str]], bool]
    min_fields: int = 2  # that a line of text must name, to be taken for a header

    @classmethod
    def of(cls, source: Any, reading: Reading, is_wanted: Callable[[set[str]], bool]) -> "Content":
        return cls(table_in_memory(source, reading.file) if is_data_frame(source) else load(source), reading, is_wanted)

    @cached_property
    def text(self) -> str:
        """Empty if the content is not text."""
        if isinstance(self.raw, ParsedTable) or (
            isinstance(self.raw, bytes) and self.raw.startswith((ZIP_START, PARQUET_START))
        ):
            return ""
        return decode(self.raw, self.reading.encoding, self.reading.note)

    @cached_property
    def head(self) -> str:
        """The start of the text, in which a format's mark is sought."""
        return self.text[:100_000].replace("\xa0", " ")

    @cached_property
    def lines(self) -> list[str]:
        """None if the text is JSON, whose line breaks mean nothing."""
        return [] if is_json(self.text) else split_lines(self.text)

    @cached_property
    def table(self) -> ParsedTable | None:
        raw, file = self.raw, self.reading.file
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
    """How surely a format knows its own. They are asked in this order."""

    BY_SIGNATURE = 1  # a first line or a keyword that no other has
    BY_HEADER = 2
    BY_LINE_PATTERN = 3
    PARTIAL = 4  # enough to say what is missing


class OrbitFormat(NamedTuple):
    """`orbits` yields each orbit or ephemeris, or why a record is no use. One that is only recognised has no `name`."""

    name: str
    recognises: Callable[[Content], bool]
    orbits: Callable[[Content], Iterator[ParsedItem]]
    priority: Priority = Priority.BY_SIGNATURE
