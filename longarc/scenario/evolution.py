"""Converting the options of `longarc evolve`, and the cases that it compares, into library arguments."""

import re
from collections.abc import Mapping
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any

from longarc.core.errors import InputError, attributed_to, finite
from longarc.core.text.strings import choice
from longarc.debris.evolution.evolve import evolve
from longarc.debris.evolution.traffic import RECENT, Constellation, Traffic
from longarc.options.inputs import FORCE_KEYS, POPULATION_FILE_KEYS
from longarc.options.option import library_arguments, named_values, scenario_keys
from longarc.options.table import EVOLVE, EVOLVE_STUDY
from longarc.populations.population import Population
from longarc.scenario.file import ScenarioFile, checked_setting, is_scenario, parse_literal, read_scenario
from longarc.scenario.merging import scenario_values
from longarc.scenario.settings import Settings

_NONE = "none"
_TRAFFIC = {each.name for each in fields(Traffic)}
_CHANGEABLE = (_TRAFFIC - {"constellations"}) | {"constellation", *FORCE_KEYS}
_CONSTELLATION_EXAMPLE = "satellites=648,altitude_km=1200,i_deg=87.9,mass_kg=150,area_m2=3"
_BETWEEN_SETTINGS = re.compile(r"[,;]\s*(?=[\w-]+\s*=)")  # does not match the comma of weather=constant:140,15


def evolve_arguments(settings: Settings) -> dict[str, Any]:
    """Return the keyword arguments of `longarc.evolve` that these settings give."""
    arguments = {"population": _initial_population(settings), "forces": settings.forces}
    arguments |= _traffic_arguments(settings.values) | library_arguments(EVOLVE_STUDY, settings.values)
    return arguments | {"versus": [_parse_versus(settings, text) for text in settings.values.get("versus") or ()]}


def _initial_population(settings: Settings) -> Population:
    """Return the population in the source, or the built-in one if there is no file of orbits."""
    if settings.values.get("source") is None or settings.element_set:
        if settings.values.get("properties"):
            raise InputError("--properties is for a file of orbits, and none is given.", field="properties")
        return Population()
    return Population.read(**settings.given(POPULATION_FILE_KEYS))


def _traffic_arguments(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the arguments of `evolve` for launches, disposal, explosions and removals."""
    found = {key: values[key] for key in _TRAFFIC if values.get(key) is not None}
    if "launches" in found:
        word = choice(str(found["launches"]))
        if word in (_NONE, RECENT):
            found["launches"] = None if word == _NONE else RECENT
        else:
            found["launches"] = _read_launches(found["launches"])
    if values.get("constellation") is not None:
        found["constellations"] = [
            _parse_constellation(text) for text in values["constellation"] if choice(text) != _NONE
        ]
    return found


def _read_launches(path: str | Path) -> Population:
    if not Path(path).expanduser().is_file():
        raise InputError(
            f"launches is {str(path)!r}; it must be a file of orbits, {RECENT} or {_NONE}.", field="launches"
        )
    return Population.read(path)


@attributed_to("constellation")
def _parse_constellation(text: str) -> Constellation:
    """Parse one `--constellation`."""
    values = named_values("--constellation", _BETWEEN_SETTINGS.split(text.strip(",; ")), _CONSTELLATION_EXAMPLE)
    names = {each.name: each.default is MISSING for each in fields(Constellation)}
    if unknown := values.keys() - names.keys():
        raise InputError(f"--constellation has no {', '.join(sorted(unknown))}. It takes {', '.join(names)}.")
    if missing := [name for name, needed in names.items() if needed and name not in values]:
        raise InputError(f"--constellation needs {', '.join(missing)} too, as in {_CONSTELLATION_EXAMPLE}.")
    try:
        numbers: dict[str, Any] = {name: finite(name, value) for name, value in values.items()}
        return Constellation(**numbers)
    except InputError as error:
        raise InputError(f"--constellation {text}: {error}") from None


@attributed_to("versus")
def _parse_versus(settings: Settings, text: str) -> dict[str, Any]:
    """Parse one `--versus` into the arguments in which that case differs from the first."""
    if is_scenario(text):
        return _case_in_scenario(read_scenario(text))
    before, has_constellation, constellation = text.partition(
        "constellation="
    )  # its own settings are the rest of the text
    items = [item for item in _BETWEEN_SETTINGS.split(before.strip(",; ")) if item or not has_constellation]
    texts = named_values("--versus", items, "disposal_years=5, or name a scenario")
    texts |= {"constellation": constellation} if has_constellation else {}
    try:
        values = {}
        for key, word in texts.items():
            literal = parse_literal(word)
            values[key] = checked_setting(key, word if literal is None else literal)
        if fixed := values.keys() - _CHANGEABLE:
            raise InputError(f"{', '.join(sorted(fixed))} must be the same in both cases.")
        forces = {"forces": settings.changed(**values).forces} if values.keys() & FORCE_KEYS else {}
        return {"name": text, **_traffic_arguments(values), **forces}
    except InputError as error:
        raise InputError(f"--versus {text}: {error}") from None


def _case_in_scenario(file: ScenarioFile) -> dict[str, Any]:
    """Return the case in a scenario file. A key that it omits takes its default, and not the first case's value."""
    supplied = scenario_values(file, {}, scenario_keys(EVOLVE))
    with supplied.locating_errors():
        settings = Settings(supplied.values, supplied.element_set)
        defaults = evolve.__kwdefaults__ or {}
        case = {"name": Path(file.path).name, "population": _initial_population(settings), "forces": settings.forces}
        return case | {key: defaults[key] for key in _TRAFFIC} | _traffic_arguments(settings.values)
