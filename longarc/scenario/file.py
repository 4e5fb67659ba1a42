"""Reading a scenario file: its values as the flags would hold them, each with its line."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from longarc.core.errors import InputError, warn_user
from longarc.core.text.decoding import decode, is_pasted, load
from longarc.core.text.strings import quoted
from longarc.readers.reading import is_scenario_text
from longarc.scenario import keys
from longarc.scenario.syntax import Statement, statements

MAX_LINES = 2000
_PEEK_BYTES = 1 << 16
_FORMS = (keys.TYPED_ORBIT, keys.ELEMENT_SET, keys.ORBIT_FILE)


@dataclass(frozen=True)
class ScenarioFile:
    """`values` and `statements` go by key, and `headers` holds the line of each section. Paths are as written."""

    path: str
    values: dict[str, Any]
    statements: dict[str, Statement]
    headers: dict[str, int]

    def place(self, key: str) -> str:
        return f"{self.path}, line {self.statements[key].line}"

    def error(self, key: str, cause: object) -> InputError:
        return InputError(f"{self.place(key)}: {cause}")

    def beside(self, written: str) -> Path:
        """Where a path in the scenario leads. One typed on Windows leads to the same place anywhere."""
        folder = Path(self.path).expanduser()
        folder = (folder.resolve() if folder.is_symlink() else folder).parent
        return folder / os.path.expanduser(written.replace("\\", "/"))  # noqa: PTH111 (this one never raises)

    def file(self, key: str, written: str | None = None) -> Path:
        """The file that a key names, which must exist."""
        written = self.values[key] if written is None else written
        if re.search(r"[\x00-\x1f]", written):
            raise self.error(key, f"{key} has a backslash that was read as an escape. Write the path with / instead.")
        if not os.path.isfile(path := self.beside(written)):  # noqa: PTH113 (nor does this)
            raise self.error(key, f"there is no file {path}. A path in a scenario starts from the scenario's folder.")
        return path


def is_scenario(source: object) -> bool:
    """Say whether this is the path of a scenario, by its extension or its first lines. A pipe is left unread."""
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
    except (OSError, ValueError, RuntimeError):  # the reader of orbits says why
        return False


def read_scenario(path: str | os.PathLike[str], encoding: str | None = None) -> ScenarioFile:
    """The scenario in a file. `encoding` is for one that is not Unicode."""
    name = os.fspath(path)
    try:
        content = load(name)
        is_utf8 = isinstance(content, bytes) and content.decode("utf-8", "replace").encode() == content
        text = decode(content, None if is_utf8 else encoding, lambda message: warn_user(f"{name}: {message}"))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return parse_scenario(text, name)


def parse_scenario(text: str, path: str) -> ScenarioFile:
    lines = text.split("\n")
    if len(lines) > MAX_LINES:
        raise InputError(f"{path}: it has {len(lines):,} lines, and a scenario has at most {MAX_LINES:,}.")
    scenario = ScenarioFile(path, {}, {}, {})
    for statement in statements(lines, path):
        try:
            _take(statement, scenario)
        except InputError as error:
            raise InputError(f"{path}, line {statement.line}: {error}") from None
    if "version" not in scenario.statements:
        raise InputError(f"{path}: a scenario starts with the line version = {keys.VERSION}.")
    _check_choices(scenario)
    return scenario


def _take(statement: Statement, scenario: ScenarioFile) -> None:
    names, value = statement.names, statement.value
    if value is None:
        keys.check_section(".".join(names))
        scenario.headers.setdefault(names[0], statement.line)
        return
    section, key = ("", names[0]) if len(names) == 1 else (names[0], ".".join(names[1:]))
    if section:
        keys.check_section(section)
    if names == ("version",):
        _check_version(value)
    else:
        scenario.values[key] = keys.as_flag(section, key, value)
    if key in scenario.statements:
        raise InputError(f"{key} is already given on line {scenario.statements[key].line}. Keep one.")
    scenario.statements[key] = statement


def _check_version(version: Any) -> None:
    if type(version) in (int, float) and version > keys.VERSION:
        raise InputError(
            f"this is a scenario of version {version}, and this longarc reads version {keys.VERSION}. Upgrade longarc."
        )
    if isinstance(version, bool) or version != keys.VERSION:
        raise InputError(f"version must be the number {keys.VERSION}, with no quotes, not {quoted(version)}.")


def _check_choices(scenario: ScenarioFile) -> None:
    """Refuse keys that rule each other out, or that need one another."""
    values = scenario.values

    def clash(first: str, second: str, why: str) -> InputError:
        return scenario.error(
            second, f"{second} cannot go with {first}, on line {scenario.statements[first].line}: {why}"
        )

    shared = ("checksums", "epoch") if "source" in values else ("checksums",)  # a table may have no epoch of its own
    forms = [found[0] for form in _FORMS if (found := [key for key in values if key in form and key not in shared])]
    if len(forms) > 1:
        raise clash(forms[0], forms[1], "an orbit is typed, or is two lines of a TLE, or comes from a source.")
    if "plan" in values and "strategy" in values:
        raise clash("strategy", "plan", "the disposal is either planned afresh or flown as saved.")
    for key, needed in (("line1", "line2"), ("line2", "line1"), *((key, "source") for key in keys.ORBIT_FILE)):
        if key in values and needed not in values and not (key == "checksums" and "line1" in values):
            raise scenario.error(key, f"{key} needs {needed} beside it.")
    if len(values.get("name", ())) > 1 and "source" not in values:
        raise scenario.error("name", "a list of names picks objects from a source. Give this orbit one name.")
