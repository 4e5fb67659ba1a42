"""A scenario's weather, and its pin: a saved copy of the data, whose fingerprint the scenario holds."""

import os
import re
import shlex
from pathlib import Path
from typing import Any

from longarc.core.errors import InputError, warnings_ignored
from longarc.core.files import replacing
from longarc.core.text.decoding import unicode_encoding
from longarc.ephemeris.weather import Weather, save_weather, weather_named
from longarc.ephemeris.weather.weather import split_choices
from longarc.scenario.file import ScenarioFile, read_scenario
from longarc.scenario.keys import SECTIONS
from longarc.scenario.template import toml_value

_NAMED = re.compile(r"\s*(observed|stela|ecss[-_]\w+|cycle[-_]\d+|(constant|known[-_]until)\s*(:.*)?)\s*", re.I)
_CONSTANT = re.compile(r"\s*(stela|ecss[-_](low|mean|high)|constant\s*(:.*)?)\s*", re.IGNORECASE)
_TRAILING_COMMENT = re.compile(r"""["'“”‘’].*?["'“”‘’](\s*#.*)""")


def is_constant(name: str) -> bool:
    """Say whether this `--weather` needs no data, and so no pin."""
    return bool(_CONSTANT.fullmatch(name))


def weather_flag(scenario: ScenarioFile) -> str:
    """What `--weather` would be for the scenario's weather, once any pin has been checked."""
    written, pinned = scenario.values.get("weather", "observed"), scenario.values.get("fingerprint")
    again = f"To use today's data instead, run: longarc pin {shlex.quote(scenario.path)} --weather observed"
    file, choices = split_choices(written)
    if _NAMED.fullmatch(written):
        name = written
    elif pinned and not os.path.isfile(path := scenario.beside(file)):  # noqa: PTH113 (this one never raises)
        raise scenario.error("weather", f"the pinned weather {path} is missing. Keep it with the scenario. {again}")
    elif choices or re.search(r"[./\\]", written) or os.path.lexists(scenario.beside(written)):
        name = os.path.join(os.curdir, scenario.file("weather", file)) + choices  # noqa: PTH118 (never taken for a name)
    else:
        name = written
    try:
        found = weather_named(name).fingerprint
    except InputError as error:
        raise scenario.error("weather", f"{error} {again}" if pinned else error) from None
    if pinned and found != pinned.lower():
        raise scenario.error(
            "fingerprint",
            f"the weather {written} is not the one that was pinned, {pinned}. Restore the pinned data, or delete this "
            f"line if the change is meant. {again}",
        )
    return name


def pinned(name: str, folder: Path) -> dict[str, str]:
    """The keys that pin this `--weather`. Its data is saved in the folder, unless it is there already."""
    weather = weather_named(name)
    if is_constant(name):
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
            raise InputError(f"{path} does not hold the weather that its name says. Move it away, and try again.")
    return {"weather": path.name, "fingerprint": weather.fingerprint}


def set_weather(scenario: ScenarioFile, wanted: dict[str, str]) -> None:
    """Put these keys in the place of the file's [weather], keeping every other line, its comments and its encoding."""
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
    new = [f"{key} = {toml_value(value)}{comments.pop(key, '')}" for key, value in wanted.items()]
    new += [comment.strip() for comment in comments.values()]
    if header:
        gone = {each.line - 1 for each in old.values()}
        start = min(gone, default=header)
        lines[start:] = new + [line for index, line in enumerate(lines[start:], start) if index not in gone]
    else:
        lines += [*[""] * bool(lines[-1]), "[weather]", *new, ""]
    with replacing(scenario.path) as scratch:
        scratch.write_bytes(ending.join(lines).encode(encoding, "surrogateescape"))
        if not _holds(scratch, {key: value for key, value in scenario.values.items() if key not in old} | wanted):
            by_hand = ", ".join(f"{key} = {toml_value(value)}" for key, value in wanted.items())
            raise InputError(f"{scenario.path}: it cannot be edited safely. Put under [weather] yourself: {by_hand}")


def _holds(path: Path, values: dict[str, Any]) -> bool:
    with warnings_ignored():
        try:
            return read_scenario(path).values == values
        except InputError:
            return False
