"""Reading and validating a scenario file.

The TOML [1] is parsed one statement at a time, so that each value keeps its line number, and so that a common typing
mistake can be corrected or explained. The sections and keys come from the table of options.

[1] Tom's Obvious Minimal Language, version 1.0.0.
"""

import difflib
import os
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from longarc.core.errors import InputError, finite, warn_user
from longarc.core.text.decoding import decode, is_pasted, load
from longarc.core.text.strings import plain, quoted
from longarc.options.inputs import ELEMENT_KEYS, FILE_KEYS, TLE_KEYS
from longarc.options.option import NUMBER
from longarc.options.table import KEYS, SECTION_OF, SECTIONS
from longarc.readers.reading import is_scenario_text

VERSION = 1
MAX_LINES = 2000
_PEEK_BYTES = 1 << 16
_ORBIT_FORMS = (ELEMENT_KEYS, TLE_KEYS, FILE_KEYS)

_CLOSERS = {'"""': '"""', "'''": "'''", "[": "]"}
_IN_CURLY_QUOTES = re.compile(r"""[“”„«]([^“”"»]*)[“”"»]|"([^“”"]*)[“”]|[‘’‚]([^‘’']*)[‘’']""")
_COMMENT_AFTER = re.compile(r"\s*(#.*)?$")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_NUMBER = re.compile(r"([+-]?)0*(\d*)(?:[.,](\d*))?([eE][+-]?\d+)?")

# Common names for a key or a section that a spelling comparison would not match.
_SYNONYMS = {
    "inclination": "i_deg",
    "inclination_deg": "i_deg",
    "eccentricity": "e",
    "semi_major_axis": "a_km",
    "sma": "a_km",
    "date": "epoch",
    "file": "source",
    "path": "source",
    "tle": "line1",
    "norad_id": "number",
    "years": "mission_years",
    "duration": "mission_years",
    "area": "area_m2",
    "satellite": "spacecraft",
}


class Statement(NamedTuple):
    """One TOML statement: a section header (with no `value`) or an assignment. `names` is the section and the key."""

    line: int
    last_line: int
    names: tuple[str, ...]
    value: Any = None


@dataclass(frozen=True)
class ScenarioFile:
    """A parsed scenario: each key's value and statement, and each section header's line. Paths are as written."""

    path: str
    values: dict[str, Any]
    statements: dict[str, Statement]
    headers: dict[str, int]

    def location(self, key: str) -> str:
        """Return the file and line of a key, for a message."""
        return f"{self.path}, line {self.statements[key].line}"

    def error(self, key: str, cause: object) -> InputError:
        """Return an error that starts with the file and line of a key."""
        return InputError(f"{self.location(key)}: {cause}")

    def resolve(self, written: str) -> Path:
        """Resolve a path from the scenario's folder. Backslashes are separators on every platform."""
        folder = Path(self.path).expanduser()
        folder = (folder.resolve() if folder.is_symlink() else folder).parent
        return folder / os.path.expanduser(written.replace("\\", "/"))  # noqa: PTH111 (unlike Path, it never raises)

    def existing_file(self, key: str, written: str | None = None) -> Path:
        """Return the file that a key (or `written`, a part of its value) names, after checking that it exists."""
        written = self.values[key] if written is None else written
        if re.search(r"[\x00-\x1f]", written):
            raise self.error(key, f"{key} has a backslash that was read as an escape. Write the path with / instead.")
        if not os.path.isfile(path := self.resolve(written)):  # noqa: PTH113 (unlike Path, it never raises)
            raise self.error(key, f"there is no file {path}. A path in a scenario starts from the scenario's folder.")
        return path


def is_scenario(source: object) -> bool:
    """Return whether `source` is the path of a scenario, by its extension or first lines. A pipe is not read."""
    if not isinstance(source, str | os.PathLike) or is_pasted(source):
        return False
    try:
        path = Path(source).expanduser()
        if path.suffix.lower() == ".toml":
            return True
        if source == "-" or not path.is_file():
            return False
        with path.open("rb") as file:
            return is_scenario_text(
                file.read(_PEEK_BYTES).replace(b"\0", b"").replace(b"\r", b"\n").decode("ascii", "ignore")
            )
    except (OSError, ValueError, RuntimeError):  # the orbit reader reports the cause
        return False


def read_scenario(path: str | os.PathLike[str], encoding: str | None = None) -> ScenarioFile:
    """Read and validate a scenario file. `encoding` is used only if the file is not Unicode."""
    name = os.fspath(path)
    try:
        content = load(name)
        is_utf8 = isinstance(content, bytes) and content.decode("utf-8", "replace").encode() == content
        text = decode(content, None if is_utf8 else encoding, lambda message: warn_user(f"{name}: {message}"))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return parse_scenario(text, name)


def parse_scenario(text: str, path: str) -> ScenarioFile:
    """Parse and validate the text of a scenario. `path` locates its files, and names it in errors."""
    lines = text.split("\n")
    if len(lines) > MAX_LINES:
        raise InputError(f"{path}: it has {len(lines):,} lines, and a scenario has at most {MAX_LINES:,}.")
    scenario = ScenarioFile(path, {}, {}, {})
    for statement in _statements(lines, path):
        try:
            _add_statement(statement, scenario)
        except InputError as error:
            raise InputError(f"{path}, line {statement.line}: {error}") from None
    if "version" not in scenario.statements:
        raise InputError(f"{path}: a scenario starts with the line version = {VERSION}.")
    _check_combinations(scenario)
    return scenario


def _add_statement(statement: Statement, scenario: ScenarioFile) -> None:
    names, value = statement.names, statement.value
    if value is None:
        _check_section(".".join(names))
        scenario.headers.setdefault(names[0], statement.line)
        return
    section, key = ("", names[0]) if len(names) == 1 else (names[0], ".".join(names[1:]))
    if section:
        _check_section(section)
    if names == ("version",):
        _check_version(value)
    else:
        scenario.values[key] = _checked_value(section, key, value)
    if key in scenario.statements:
        raise InputError(f"{key} is already given on line {scenario.statements[key].line}. Keep one.")
    scenario.statements[key] = statement


def _check_version(version: Any) -> None:
    if type(version) in (int, float) and version > VERSION:
        raise InputError(
            f"this is a scenario of version {version}, and this longarc reads version {VERSION}. Upgrade longarc."
        )
    if isinstance(version, bool) or version != VERSION:
        raise InputError(f"version must be the number {VERSION}, with no quotes, not {quoted(version)}.")


def _check_combinations(scenario: ScenarioFile) -> None:
    """Refuse keys that conflict with each other, and a key that is given without one that it needs."""
    values = scenario.values

    def clash(first: str, second: str, why: str) -> InputError:
        return scenario.error(
            second, f"{second} cannot go with {first}, on line {scenario.statements[first].line}: {why}"
        )

    shared = ("checksums", "epoch") if "source" in values else ("checksums",)  # a table may have no epoch of its own
    forms = [
        found[0] for form in _ORBIT_FORMS if (found := [key for key in values if key in form and key not in shared])
    ]
    if len(forms) > 1:
        raise clash(
            forms[0], forms[1], "an orbit is given by its elements, by the two lines of a TLE, or by a source file."
        )
    if "plan" in values and "strategy" in values:
        raise clash("strategy", "plan", "the disposal is either planned by a strategy or read from a saved plan.")
    for key, needed in (("line1", "line2"), ("line2", "line1"), *((key, "source") for key in FILE_KEYS)):
        if key in values and needed not in values and not (key == "checksums" and "line1" in values):
            raise scenario.error(key, f"{key} needs {needed} beside it.")
    if len(values.get("name", ())) > 1 and "source" not in values:
        raise scenario.error("name", "a list of names selects objects from a source. Give this orbit one name.")


def _checked_value(section: str, key: str, value: Any) -> Any:
    """Validate a key's value, and return it in the form that its flag gives. `section` is "" above the first one."""
    if key not in SECTIONS.get(section, ()):
        raise InputError(_explain_unknown_key(section, key))
    value_type = KEYS[key].type
    if not value_type.accepts(value):
        shown = f"the text {quoted(value)}" if isinstance(value, str) else quoted(value).strip("'").lower()
        is_quoted = isinstance(value, str) and value_type.accepts(parse_literal(value))
        advice = " Leave out the quotes." if is_quoted else ""
        raise InputError(f"{key} must be {value_type.description}, not {shown}.{advice}", field=key)
    return value_type.from_toml(value)


def checked_setting(key: str, value: Any) -> Any:
    """Validate a key's value that was given in Python, where a number may have a unit and a path may be a Path."""
    if key not in KEYS:
        close = _closest(key, list(KEYS))
        raise InputError(f"a scenario has no key {quoted(key)}.{f' Is it {close}?' if close else ''}")
    if value is None:
        return None
    if KEYS[key].type is NUMBER:
        value = finite(key, value)
    elif isinstance(value, tuple):
        value = list(value)
    elif isinstance(value, os.PathLike):
        value = os.fspath(value)
    return _checked_value(SECTION_OF[key], key, value)


def _check_section(name: str) -> None:
    if name not in SECTIONS:
        close = _closest(name, list(SECTIONS))
        advice = f"Is it [{close}]?" if close else f"The sections are {', '.join(SECTIONS)}."
        raise InputError(f"there is no section {quoted(name)}. {advice}")


def _explain_unknown_key(section: str, key: str) -> str:
    """Return the error message for a key that does not belong in this section, with the likely correction."""
    if key == "version":
        return "version belongs at the top, above the first section."
    if key in SECTION_OF and _SYNONYMS.get(key) not in SECTIONS.get(section, ()):
        return f"{key} belongs under [{SECTION_OF[key]}]."
    if key in SECTIONS:
        return f"{key} is a section: write [{key}] on a line of its own."
    here = list(SECTIONS.get(section, ["version"]))
    unknown = f"there is no key {quoted(key)} {f'in [{section}]' if section else 'above the first section'}."
    if close := _closest(key, here):
        return f"{unknown} Is it {close}?"
    if close := _closest(key, list(SECTION_OF)):
        return f"{unknown} Is it {close}, under [{SECTION_OF[close]}]?"
    return f"{unknown} The keys there are {', '.join(here)}."


def _closest(word: str, names: list[str]) -> str | None:
    """Return the name that a misspelt word most likely means, if any."""
    word = plain(word).lower().strip("-").replace("-", "_").replace(" ", "_")
    meant = [name for name in (word, _SYNONYMS.get(word)) if name in names]
    longer = [name for name in names if name.startswith(f"{word}_")]
    return next(iter(meant + longer + difflib.get_close_matches(word, names, cutoff=0.7)), None)


def parse_literal(text: str) -> Any:
    """Return the number or boolean that a text spells, or None if it is neither."""
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return {"true": True, "false": False}.get(text.strip().lower())


def _statements(lines: list[str], file: str) -> Iterator[Statement]:
    section: tuple[str, ...] = ()
    start = 0
    while start < len(lines):
        try:
            table, stop = _parse_statement(lines, start)
        except InputError as error:
            raise InputError(f"{file}, line {start + 1}: {error}") from None
        for names, value in _leaf_values(table):
            if plain(lines[start]).startswith("["):
                section = names
                yield Statement(start + 1, stop, names)
            else:
                yield Statement(start + 1, stop, section + names, value)
        start = stop


def _leaf_values(table: dict[str, Any]) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Yield each value in a nested TOML table, with the names that lead to it."""
    for name, value in table.items():
        if isinstance(value, dict) and value:
            yield from (((name, *names), leaf) for names, leaf in _leaf_values(value))
        else:
            yield (name,), value


def _parse_toml(text: str) -> dict[str, Any] | None:
    """Parse TOML text, or return None if it is not valid."""
    try:
        table = tomllib.loads(text)
        repr(table)  # raises ValueError for a hexadecimal integer with thousands of digits, as TOML does for a decimal
        return table
    except (ValueError, RecursionError):
        return None


def _parse_statement(lines: list[str], start: int) -> tuple[dict[str, Any], int]:
    """Parse the statement that starts on line index `start`, and return it with the index of the next line."""
    line = lines[start]
    if plain(line).startswith("[["):
        raise InputError("a section's name goes in single brackets, as in [orbit]. A scenario has one of each.")
    if (table := _parse_toml(line)) is not None:
        return table, start + 1
    key, equals, value = (part.strip() for part in line.partition("="))
    key = plain(key)
    if not equals or key.startswith(("#", "[")):
        if (table := _parse_toml(plain(line))) is None:
            raise InputError(f"{quoted(line)} is not a [section], a key = value or a # comment.")
        return table, start + 1
    if _parse_toml(f"{key} = 0") is None:
        raise InputError(f"{quoted(key)} cannot be a key. A key is one word, such as mass_kg.")
    closer = next((closer for opener, closer in _CLOSERS.items() if value.startswith(opener)), None)
    stops = [stop for stop in range(start + 1, len(lines) + 1) if closer and closer in lines[stop - 1]]
    for stop in stops or [start + 1]:
        written = "\n".join([value, *lines[start + 1 : stop]])
        if table := _parse_toml(f"{key} = {written}") or _parse_toml(f"{key} = {_corrected_value(written)}"):
            return table, stop
    raise InputError(_explain_invalid_value(key, value, closer))


def _corrected_value(value: str) -> str:
    """Correct unambiguous departures from TOML in a value: curly quotes, a decimal comma, True, .5 or 05."""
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


def _explain_invalid_value(key: str, value: str, closer: str | None) -> str:
    """Return the error message for a value that cannot be parsed, with the likely correction."""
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
        return f"the quotes around the value of {key} do not pair up, or something follows them."
    if key == "epoch":
        return f"epoch {quoted(bare)} is not a date. Write it as 2027-03-01 or 2027-03-01T10:30:00."
    if key not in ("name", "cubesat", "box_m", "ltan", "line1", "line2", "fingerprint") and re.match(r"[+-]?\d", bare):
        return f"{key} is {quoted(bare)}. Write the number alone, as in 1234.5, with no unit and no grouping."
    if bare.lower() in ("yes", "no", "on", "off"):
        return f"{key} is {quoted(bare)}. Write true or false."
    return f'text goes in quotes: write {key} = "{bare[:80]}".'
