"""Limits on the size of an input file. Each is far above real use, and is checked before the work that it bounds."""

from typing import NamedTuple, NoReturn

from longarc.core.errors import InputError


class LimitError(InputError):
    """A file exceeds a size limit. Unlike a malformed record, this stops the whole file from being read."""


class Limit(NamedTuple):
    """The largest permitted count of something, and the plural noun that names it in the error message."""

    maximum: int
    counted: str

    def check(self, count: int) -> None:
        if count > self.maximum:
            self.refuse()

    def refuse(self) -> NoReturn:
        raise LimitError(f"there are more than {self.maximum:,} {self.counted}, which is the limit.")


BYTES = Limit(512_000_000, "bytes, after any decompression")
LINES = Limit(10_000_000, "lines")
RECORDS = Limit(2_000_000, "records")
CELLS = Limit(50_000_000, "values")
COLUMNS = Limit(1_000, "columns")
LINE_LENGTH = Limit(100_000, "characters in one line")
NESTING = Limit(32, "levels of nesting")
MANOEUVRES = Limit(1_000, "manoeuvres in one message")
IMPULSES = Limit(20_000, "impulses in the long manoeuvres of one message")
