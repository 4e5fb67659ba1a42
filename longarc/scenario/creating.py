"""Writing a new scenario, with its weather pinned and examples for what was not given."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from longarc.core.errors import InputError
from longarc.core.files import check_target, replacing
from longarc.scenario.keys import PATH, SECTION_OF, SECTIONS, SHAPES, SIZES
from longarc.scenario.settings import Settings
from longarc.scenario.template import scenario_text
from longarc.scenario.weather import pinned


def create_scenario(file: Path, settings: Settings) -> dict[str, Any]:
    """Returns the keys that hold examples, with their values."""
    typed, folder = settings.given(SECTION_OF), file.expanduser().parent
    _check_files(file, typed.get("source"))
    examples = {} if typed.keys() & {"source", "line1"} else _examples(typed, settings.today)
    if "line1" not in typed:
        _try_out(settings.changed(**examples), examples)
    values = {"seed": 0} | _as_written(typed | examples, folder) | pinned(typed.get("weather", "observed"), folder)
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


def _examples(typed: Mapping[str, Any], today: str) -> dict[str, Any]:
    """What stands in for the parts that were not typed. A real object gets none, and so no invented spacecraft."""
    examples: dict[str, Any] = {} if "epoch" in typed else {"epoch": today}
    if not typed.keys() & {"longitude_deg"}.union(*SIZES):
        examples["altitude_km"] = 550.0
    if not typed.keys() & {"i_deg", "sso", "longitude_deg"}:
        examples |= {"sso": True} if typed.keys() & {"ltan", "ltdn", "raan_deg"} else {"sso": True, "ltan": "10:30"}
    if not typed.keys() & {*SHAPES, "mass_kg"}:
        examples |= {"cubesat": "3U", "mass_kg": 4.0}
    return examples


def _try_out(settings: Settings, examples: Mapping[str, Any]) -> None:
    """Refuse now what a command would refuse on reading the scenario."""
    try:
        settings.craft(settings.orbits()[0])
    except InputError as error:
        if "sso" in examples and "Sun-synchronous" in str(error):
            raise InputError(f"{error} Give --i-deg.") from None
        raise


def _as_written(flags: dict[str, Any], folder: Path) -> dict[str, Any]:
    values = {
        key: _from(folder, value) if SECTIONS[SECTION_OF[key]][key] is PATH else value for key, value in flags.items()
    }
    if "cd" in values and values["cd"].strip().lower() != "altitude":
        values["cd"] = float(values["cd"])
    if "name" in values and "source" not in values:
        values["name"] = " ".join(values["name"])
    return {key: value for key, value in values.items() if value != ""}


def _from(folder: Path, path: str | Path) -> str:
    """A path as seen from the scenario's folder."""
    target = Path(path).expanduser()
    target = target.parent.resolve() / target.name
    try:
        return Path(os.path.relpath(target, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return target.as_posix()
