"""Accounting for every key and column of a file: it is used, listed as irrelevant, or named in a warning.

A reader passes `account` the keys that it did not use. The default for a key is therefore to be named, and only an
explicit list can silence one.
"""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from longarc.core.text.strings import canonical_key
from longarc.readers.reading import Reading


def key_list(words: str) -> re.Pattern[str]:
    """Return a list of keys. Each word is a regular expression for a whole key, spelt as `squash` leaves it."""
    return re.compile("|".join(words.split()))


# Irrelevant in any format: bookkeeping, and the descriptions and derived values that public catalogues add.
_BOOKKEEPING = key_list(
    r"""
    longarc warnings comments? notes? remarks? description index unnamed\d+ format version count total page source
    (tle|data)source updated created(at)? creationdate originator messageid ccsds\w+vers classification(type)?
    elementset(no)? revatepoch epochrev checksum satid gpid file country(code)? owner operator (launch)?site
    launchdate decay(date|ed) objecttype rcssize (orbital)?period(min|minutes|s)? semimajoraxis apoapsis periapsis
    tleline[012] earthmodel
    """
)
_QUANTITY = re.compile(r"""[\["' ]*[-+]?\.?\d[\d.,]*([eE][-+]?\d+)?( ?[\[(]?[A-Za-z°%][\w/^*²]{0,9})?[\])"' ]*""")


class Stated(dict[str, str]):
    """A file's keys and values, which remembers the keys that were looked up with `[]` or `get`."""

    def __init__(self, *values: Any) -> None:
        super().__init__(*values)
        self._used: set[str] = set()

    def __getitem__(self, key: str) -> str:
        self._used.add(key)
        return super().__getitem__(key)

    def get(self, key: str, default: Any = None) -> Any:
        self._used.add(key)
        return super().get(key, default)

    def unused(self) -> list[str]:
        """Return the keys that have a value and were never looked up."""
        return [key for key, value in self.items() if value and key not in self._used]


def account(reading: Reading, unused: Iterable[str], irrelevant: re.Pattern[str] | None = None, of: str = "") -> None:
    """Record the unused keys for the reading's warning, except the irrelevant ones. `of` names their owner."""
    for key in unused:
        if not _is_irrelevant(key[:100], irrelevant):
            reading.unused[f"{of}.{key}" if of else key] = None


@lru_cache(maxsize=4096)
def _is_irrelevant(key: str, irrelevant: re.Pattern[str] | None) -> bool:
    spelling = canonical_key(key)
    return bool(_BOOKKEEPING.fullmatch(spelling) or (irrelevant and irrelevant.fullmatch(spelling)))


def is_quantity(text: str) -> bool:
    """Return whether text is a number with an optional unit. In a title, that tells a stated value from prose."""
    return len(text) < 60 and bool(_QUANTITY.fullmatch(text))
