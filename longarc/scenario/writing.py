"""Writing a new scenario from the table of options, and pinning a scenario's space weather.

A pin is a saved copy of the space weather data, whose fingerprint (a hash) the scenario holds. It keeps the scenario's
results the same when newer data is downloaded.
"""

import json
import os
import re
import shlex
from collections.abc import Collection, Mapping
from datetime import date
from pathlib import Path
from typing import Any

from longarc.core.errors import InputError, warnings_ignored
from longarc.core.files import check_target, replacing
from longarc.core.text.decoding import unicode_encoding
from longarc.ephemeris.weather import Weather, save_weather, weather_named
from longarc.ephemeris.weather.weather import split_choices
from longarc.options.inputs import AREA_KEYS, SIZE_KEYS
from longarc.options.option import PATH_TYPES
from longarc.options.table import KEYS, SECTION_COMMENTS, SECTIONS
from longarc.scenario.file import VERSION, ScenarioFile, read_scenario
from longarc.scenario.settings import Settings

_OPENING = """\
# A longarc scenario. Give it to any command as SOURCE; a flag overrides the key of the same name.
# Paths are relative to this file's folder. Remove the # from the start of a line to use it."""
_COMMENT_COLUMN = 34

_NAMED = re.compile(r"\s*(observed|stela|ecss[-_]\w+|cycle[-_]\d+|(constant|known[-_]until)\s*(:.*)?)\s*", re.I)
_CONSTANT = re.compile(r"\s*(stela|ecss[-_](low|mean|high)|constant\s*(:.*)?)\s*", re.IGNORECASE)
_TRAILING_COMMENT = re.compile(r"""["'“”‘’].*?["'“”‘’](\s*#.*)""")


def create_scenario(file: Path, settings: Settings) -> dict[str, Any]:
    """Write a new scenario with its space weather pinned, and return the example values that complete it."""
    given = settings.given(KEYS)
    folder = file.expanduser().parent
    _check_files(file, given.get("source"))
    examples = {} if given.keys() & {"source", "line1"} else _example_values(given, settings.today)
    if "line1" not in given:
        _check_usable(settings.changed(**examples), examples)
    values = (
        {"seed": 0} | _file_values(given | examples, folder) | pin_weather(given.get("weather", "observed"), folder)
    )
    with replacing(file) as scratch:
        scratch.write_text(scenario_text(values, examples), "utf-8", "replace")
    return examples


def _check_files(file: Path, source: str | None) -> None:
    if file.suffix.lower() != ".toml":
        raise InputError(
            f"{file}: a scenario's name ends in .toml. A file of orbits comes second, as in: longarc init "
            "scenario.toml satellite.tle"
        )
    if os.path.lexists(file.expanduser()):
        raise InputError(f"{file} exists already, and is left as it is. Choose another name.")
    check_target("init", file, (".toml",))
    if source and not os.path.isfile(os.path.expanduser(source)):  # noqa: PTH111, PTH113 (never raise)
        raise InputError(f"{source} is not a file. A scenario names the file that its orbits are saved in.")


def _example_values(given: Mapping[str, Any], today: str) -> dict[str, Any]:
    """Return example values for the missing parts of an orbit and a spacecraft. These are not for a real object."""
    examples: dict[str, Any] = {} if "epoch" in given else {"epoch": today}
    if not given.keys() & {"longitude_deg", *SIZE_KEYS}:
        examples["altitude_km"] = 550.0
    if not given.keys() & {"i_deg", "sso", "longitude_deg"}:
        examples |= {"sso": True} if given.keys() & {"ltan", "ltdn", "raan_deg"} else {"sso": True, "ltan": "10:30"}
    if not given.keys() & {*AREA_KEYS, "mass_kg"}:
        examples |= {"cubesat": "3U", "mass_kg": 4.0}
    return examples


def _check_usable(settings: Settings, examples: Mapping[str, Any]) -> None:
    """Build the orbit and the spacecraft, so that a scenario which no command could use is not written."""
    try:
        settings.craft(settings.orbits()[0])
    except InputError as error:
        if "sso" in examples and "sso" in error.fields:
            raise InputError(f"{error} Give --i-deg.") from None
        raise


def _file_values(flags: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Convert the values of flags to the form that they have in a scenario file."""
    values = {
        key: _relative_path(folder, value) if KEYS[key].type in PATH_TYPES else value for key, value in flags.items()
    }
    if "cd" in values and values["cd"].strip().lower() != "altitude":
        values["cd"] = float(values["cd"])
    if "name" in values and "source" not in values:
        values["name"] = " ".join(values["name"])
    return {key: value for key, value in values.items() if value != ""}


def _relative_path(folder: Path, path: str | Path) -> str:
    """Return a path relative to the scenario's folder."""
    target = Path(path).expanduser()
    target = target.parent.resolve() / target.name
    try:
        return Path(os.path.relpath(target, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return target.as_posix()


def scenario_text(values: Mapping[str, Any], examples: Collection[str] = ()) -> str:
    """Return the text of a scenario with these values, and the other common keys as comments.

    The keys in `examples` are marked as values for the user to replace.
    """
    lines = [_OPENING, f"version = {VERSION}"]
    for section, keys in SECTIONS.items():
        lines += ["", f"[{section}]", f"# {SECTION_COMMENTS[section]}"]
        for key in keys:
            suggested, remark = KEYS[key].template or (None, "")
            if key in values:
                line = f"{key} = {_toml_date(values[key]) if key == 'epoch' else _toml_value(values[key])}"
            elif suggested is not None and section != "orbit":
                line = f"# {key} = {_toml_value(suggested)}"
            else:
                continue
            if key in examples:
                remark = f"an example: {remark}" if remark else "an example"
            lines.append(f"{line:<{_COMMENT_COLUMN}}  # {remark}" if remark else line)
    return "\n".join(lines) + "\n"


def _toml_value(value: Any) -> str:
    """Return a value as TOML text. JSON gives the same text, except that it does not escape the DEL character."""
    if isinstance(value, list):
        return _toml_value(value[0]) if len(value) == 1 else f"[{', '.join(map(_toml_value, value))}]"
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _toml_date(text: str) -> str:
    """Return a plain date without quotes, and any other epoch as a string."""
    try:
        return text if date.fromisoformat(text).isoformat() == text else _toml_value(text)
    except ValueError:
        return _toml_value(text)


def is_constant_weather(name: str) -> bool:
    """Return whether the space weather of this name is constant, and so has no data to pin."""
    return bool(_CONSTANT.fullmatch(name))


def verified_weather(scenario: ScenarioFile) -> str:
    """Return the scenario's space weather as `--weather` would name it, after checking any pinned fingerprint."""
    written = scenario.values.get("weather", "observed")
    pinned = scenario.values.get("fingerprint")
    advice = f"To use today's data instead, run: longarc pin {shlex.quote(scenario.path)} --weather observed"
    file, choices = split_choices(written)
    if _NAMED.fullmatch(written):
        name = written
    elif pinned and not os.path.isfile(path := scenario.resolve(file)):  # noqa: PTH113 (it never raises)
        raise scenario.error("weather", f"the pinned weather {path} is missing. Keep it with the scenario. {advice}")
    elif choices or re.search(r"[./\\]", written) or os.path.lexists(scenario.resolve(written)):
        name = os.path.join(os.curdir, scenario.existing_file("weather", file)) + choices  # noqa: PTH118 (keeps the "./")
    else:
        name = written
    try:
        found = weather_named(name).fingerprint
    except InputError as error:
        raise scenario.error("weather", f"{error} {advice}" if pinned else error) from None
    if pinned and found != pinned.lower():
        raise scenario.error(
            "fingerprint",
            f"the weather {written} is not the one that was pinned, {pinned}. Restore the pinned data, or delete this "
            f"line if the change is meant. {advice}",
        )
    return name


def pin_weather(name: str, folder: Path) -> dict[str, str]:
    """Save the data of the named space weather in a folder, if needed, and return the scenario keys that pin it."""
    weather = weather_named(name)
    if is_constant_weather(name):
        return {"weather": name.strip()}
    path = folder / f"weather-{weather.fingerprint}.json.gz"
    if not os.path.lexists(path):
        save_weather(weather, path)
    else:
        try:
            is_same = Weather.from_file(path).fingerprint == weather.fingerprint
        except InputError:
            is_same = False
        if not is_same:
            raise InputError(f"{path} does not hold the weather that its name says. Move it away, and try advice.")
    return {"weather": path.name, "fingerprint": weather.fingerprint}


def set_weather(scenario: ScenarioFile, wanted: dict[str, str]) -> None:
    """Replace the keys of the file's [weather] section, keeping its other lines, its comments and its encoding."""
    content = Path(scenario.path).expanduser().read_bytes()
    encoding = unicode_encoding(content) or "utf-8"
    text = content.decode(encoding, "surrogateescape")
    ending = found[0] if (found := re.search(r"\r\n?|\n", text)) else "\n"
    lines = re.split(r"\r\n?|\n", text)
    old = {key: each for key, each in scenario.statements.items() if key in SECTIONS["weather"]}
    header = scenario.headers.get("weather")
    if old and not (header and all(each.last_line == each.line > header for each in old.values())):
        raise scenario.error(next(iter(old)), "to pin the weather, give each key one line under a [weather] header.")

    comments = {key: found[1] for key, each in old.items() if (found := _TRAILING_COMMENT.search(lines[each.line - 1]))}
    new = [f"{key} = {_toml_value(value)}{comments.pop(key, '')}" for key, value in wanted.items()]
    new += [comment.strip() for comment in comments.values()]
    if header:
        old_lines = {each.line - 1 for each in old.values()}
        start = min(old_lines, default=header)
        lines[start:] = new + [line for index, line in enumerate(lines[start:], start) if index not in old_lines]
    else:
        if lines[-1]:
            lines.append("")
        lines += ["[weather]", *new, ""]
    with replacing(scenario.path) as scratch:
        scratch.write_bytes(ending.join(lines).encode(encoding, "surrogateescape"))
        if not _parses_to(scratch, {key: value for key, value in scenario.values.items() if key not in old} | wanted):
            by_hand = ", ".join(f"{key} = {_toml_value(value)}" for key, value in wanted.items())
            raise InputError(
                f"{scenario.path}: it cannot be edited safely. Add these under [weather] by hand: {by_hand}"
            )


def _parses_to(path: Path, values: dict[str, Any]) -> bool:
    """Return whether a scenario file parses to exactly these values."""
    with warnings_ignored():
        try:
            return read_scenario(path).values == values
        except InputError:
            return False
