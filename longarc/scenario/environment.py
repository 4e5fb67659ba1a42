"""From named settings to the arguments of `evolve`."""

import re
from collections.abc import Mapping
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any

from longarc.core.errors import InputError, finite
from longarc.core.text.strings import choice
from longarc.debris.evolution.evolve import evolve
from longarc.debris.evolution.traffic import RECENT, Constellation, Traffic
from longarc.populations.population import Population
from longarc.scenario.file import ScenarioFile, is_scenario, read_scenario
from longarc.scenario.filling import filling
from longarc.scenario.keys import EVOLVE_TAKES, POPULATION_FILE, SECTIONS, STUDY, as_setting, unquoted
from longarc.scenario.settings import Settings, named_values

_NONE = "none"
_TRAFFIC = {each.name for each in fields(Traffic)}
_FORCES = {*SECTIONS["forces"], "weather"}
_CHANGEABLE = (_TRAFFIC - {"constellations"}) | {"constellation"} | _FORCES
_CONSTELLATION = "satellites=648,altitude_km=1200,i_deg=87.9,mass_kg=150,area_m2=3"
_BETWEEN_SETTINGS = re.compile(r"[,;]\s*(?=[\w-]+\s*=)")  # so not the comma of weather=constant:140,15


def evolve_arguments(settings: Settings) -> dict[str, Any]:
    arguments = {"population": _population(settings), "forces": settings.forces, **_traffic(settings.values)}
    arguments |= settings.given(STUDY - {"versus"})
    return arguments | {"versus": [_versus(settings, text) for text in settings.values.get("versus") or ()]}


def _population(settings: Settings) -> Population:
    if settings.values.get("source") is None or settings.element_set:
        if settings.values.get("properties"):
            raise InputError("--properties is for a file of orbits, and none is given.")
        return Population()
    return Population.read(**settings.given(POPULATION_FILE))


def _traffic(values: Mapping[str, Any]) -> dict[str, Any]:
    found = {key: values[key] for key in _TRAFFIC if values.get(key) is not None}
    if "launches" in found:
        word = choice(str(found["launches"]))
        found["launches"] = None if word == _NONE else RECENT if word == RECENT else _launches(found["launches"])
    if values.get("constellation") is not None:
        found["constellations"] = [_constellation(text) for text in values["constellation"] if choice(text) != _NONE]
    return found


def _launches(path: str | Path) -> Population:
    if not Path(path).expanduser().is_file():
        raise InputError(f"launches is {str(path)!r}; it must be a file of orbits, {RECENT} or {_NONE}.")
    return Population.read(path)


def _constellation(text: str) -> Constellation:
    values = named_values("--constellation", _BETWEEN_SETTINGS.split(text.strip(",; ")), _CONSTELLATION)
    names = {each.name: each.default is MISSING for each in fields(Constellation)}
    if unknown := values.keys() - names.keys():
        raise InputError(f"--constellation has no {', '.join(sorted(unknown))}. It takes {', '.join(names)}.")
    if missing := [name for name, needed in names.items() if needed and name not in values]:
        raise InputError(f"--constellation needs {', '.join(missing)} too, as in {_CONSTELLATION}.")
    try:
        numbers: dict[str, Any] = {name: finite(name, value) for name, value in values.items()}
        return Constellation(**numbers)
    except InputError as error:
        raise InputError(f"--constellation {text}: {error}") from None


def _versus(settings: Settings, text: str) -> dict[str, Any]:
    if is_scenario(text):
        return _whole_case(read_scenario(text))
    before, has_fleet, fleet = text.partition("constellation=")  # which takes the rest, as it has settings of its own
    items = [item for item in _BETWEEN_SETTINGS.split(before.strip(",; ")) if item or not has_fleet]
    typed = named_values("--versus", items, "disposal_years=5, or name a scenario")
    typed |= {"constellation": fleet} if has_fleet else {}
    try:
        values = {
            key: as_setting(key, word if unquoted(word) is None else unquoted(word)) for key, word in typed.items()
        }
        if fixed := values.keys() - _CHANGEABLE:
            raise InputError(f"{', '.join(sorted(fixed))} must be the same in both cases.")
        forces = {"forces": settings.changed(**values).forces} if values.keys() & _FORCES else {}
        return {"name": text, **_traffic(values), **forces}
    except InputError as error:
        raise InputError(f"--versus {text}: {error}") from None


def _whole_case(file: ScenarioFile) -> dict[str, Any]:
    """What a scenario leaves out takes its default, and not the first case's value."""
    filled = filling(file, {}, EVOLVE_TAKES)
    with filled.naming_lines():
        settings, defaults = Settings(filled.values, filled.element_set), evolve.__kwdefaults__ or {}
        case = {"name": Path(file.path).name, "population": _population(settings), "forces": settings.forces}
        return case | {key: defaults[key] for key in _TRAFFIC} | _traffic(settings.values)
