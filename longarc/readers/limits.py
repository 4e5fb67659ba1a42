"""How much a file may hold. Each limit is far above real use, and is checked before the work that it bounds."""

from typing import NamedTuple, NoReturn

from longarc.core.errors import InputError


class LimitError(InputError):
    """A file is past a limit. Unlike a malformed record, this ends the reading."""


class Limit(NamedTuple):
    most: int
    of: str

    def check(self, count: int) -> None:
        if count > self.most:
            self.refuse()

    def refuse(self) -> NoReturn:
        raise LimitError(f"there are more than {self.most:,} {self.of}, which is the limit.")


BYTES = Limit(512_000_000, "bytes, after any unpacking")
LINES = Limit(10_000_000, "lines")
RECORDS = Limit(2_000_000, "records")
CELLS = Limit(50_000_000, "values")
COLUMNS = Limit(1_000, "columns")
LINE_LENGTH = Limit(100_000, "characters in one line")
NESTING = Limit(32, "levels of nesting")
MANOEUVRES = Limit(1_000, "manoeuvres in one message")
IMPULSES = Limit(20_000, "impulses in the long manoeuvres of one message")
