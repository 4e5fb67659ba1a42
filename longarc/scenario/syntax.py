"""TOML [1], read a statement at a time, so that each value keeps its line and a slip can be mended or explained.

[1] Tom's Obvious Minimal Language, version 1.0.0.
"""

import re
import tomllib
from collections.abc import Iterator
from typing import Any, NamedTuple

from longarc.core.errors import InputError
from longarc.core.text.strings import plain, quoted

_CLOSERS = {'"""': '"""', "'''": "'''", "[": "]"}
_IN_CURLY_QUOTES = re.compile(r"""[“”„«]([^“”"»]*)[“”"»]|"([^“”"]*)[“”]|[‘’‚]([^‘’']*)[‘’']""")
_COMMENT_AFTER = re.compile(r"\s*(#.*)?$")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_NUMBER = re.compile(r"([+-]?)0*(\d*)(?:[.,](\d*))?([eE][+-]?\d+)?")


class Statement(NamedTuple):
    """A section's header, with no `value`, or one key's value. `names` holds the section and then the key."""

    line: int
    last_line: int
    names: tuple[str, ...]
    value: Any = None


def statements(lines: list[str], file: str) -> Iterator[Statement]:
    section: tuple[str, ...] = ()
    start = 0
    while start < len(lines):
        try:
            table, stop = _parsed(lines, start)
        except InputError as error:
            raise InputError(f"{file}, line {start + 1}: {error}") from None
        for names, value in _leaves(table):
            if plain(lines[start]).startswith("["):
                section = names
                yield Statement(start + 1, stop, names)
            else:
                yield Statement(start + 1, stop, section + names, value)
        start = stop


def _leaves(table: dict[str, Any]) -> Iterator[tuple[tuple[str, ...], Any]]:
    for name, value in table.items():
        if isinstance(value, dict) and value:
            yield from (((name, *names), leaf) for names, leaf in _leaves(value))
        else:
            yield (name,), value


def _toml(text: str) -> dict[str, Any] | None:
    try:
        table = tomllib.loads(text)
        repr(table)  # raises ValueError for a hexadecimal integer with thousands of digits, as TOML does for a decimal
        return table
    except (ValueError, RecursionError):
        return None


def _parsed(lines: list[str], start: int) -> tuple[dict[str, Any], int]:
    """The statement that starts on this line, and the index of the line after it."""
    line = lines[start]
    if plain(line).startswith("[["):
        raise InputError("a section's name stands in single brackets, as in [orbit]. A scenario has one of each.")
    if (table := _toml(line)) is not None:
        return table, start + 1
    key, equals, value = (part.strip() for part in line.partition("="))
    key = plain(key)
    if not equals or key.startswith(("#", "[")):
        if (table := _toml(plain(line))) is None:
            raise InputError(f"{quoted(line)} is not a [section], a key = value or a # comment.")
        return table, start + 1
    if _toml(f"{key} = 0") is None:
        raise InputError(f"{quoted(key)} cannot be a key. A key is one word, such as mass_kg.")
    closer = next((closer for opener, closer in _CLOSERS.items() if value.startswith(opener)), None)
    stops = [stop for stop in range(start + 1, len(lines) + 1) if closer and closer in lines[stop - 1]]
    for stop in stops or [start + 1]:
        written = "\n".join([value, *lines[start + 1 : stop]])
        if table := _toml(f"{key} = {written}") or _toml(f"{key} = {_mended(written)}"):
            return table, stop
    raise InputError(_fault(key, value, closer))


def _mended(value: str) -> str:
    """A value in TOML's spelling, where it can mean one thing only: curly quotes, a decimal comma, True, .5 or 05."""
    if _IN_CURLY_QUOTES.search(value):
        value = _IN_CURLY_QUOTES.sub(lambda found: f'"{found[found.lastindex or 0]}"', value)
    if '"' in value or "'" in value:
        return value.replace("\u00a0", " ")
    bare = _COMMENT_AFTER.sub("", plain(value))
    if bare.lower() in ("true", "false"):
        return bare.lower()
    if (number := _NUMBER.fullmatch(bare)) and re.match(r"[+-]?[.,]?\d", bare) and not _GROUPED.fullmatch(bare):
        sign, whole, fraction, exponent = number.groups()
        return f"{sign}{whole or 0}{f'.{fraction}' if fraction else ''}{exponent or ''}"
    return bare


def _fault(key: str, value: str, closer: str | None) -> str:
    bare = _COMMENT_AFTER.sub("", plain(value))
    if not bare:
        return f"{key} has no value. Give one, or put # before the line."
    if re.search(r"[\da-fA-F_]{1000}", bare):
        return f"{key} holds a number with thousands of digits."
    if _GROUPED.fullmatch(bare):
        return f"{key} = {bare} could be {bare.replace(',', '.')} or {bare.replace(',', '')}. Write one of those."
    if "\\" in bare:
        return f"{key} has a backslash, which starts an escape between double quotes. Write a path with / instead."
    if closer:
        return f"the value of {key} is not closed with {closer}, or holds something that is not a number or in quotes."
    if bare[0] in "\"'“”„‘’«":
        return f"the quotes round the value of {key} do not pair up, or something follows them."
    if key == "epoch":
        return f"epoch {quoted(bare)} is not a date. Write it as 2027-03-01 or 2027-03-01T10:30:00."
    if key not in ("name", "cubesat", "box_m", "ltan", "line1", "line2", "fingerprint") and re.match(r"[+-]?\d", bare):
        return f"{key} is {quoted(bare)}. Write the number alone, as in 1234.5, with no unit and no grouping."
    if bare.lower() in ("yes", "no", "on", "off"):
        return f"{key} is {quoted(bare)}. Write true or false."
    return f'text goes in quotes: write {key} = "{bare[:80]}".'
