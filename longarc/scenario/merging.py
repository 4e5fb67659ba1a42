"""Combining a scenario with the flags or keyword arguments that override it, and warning of what is left unused."""

import re
import shlex
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any, NamedTuple

from longarc.core.errors import InputError
from longarc.core.text.strings import choice, plain, spelt, tidy
from longarc.options.inputs import AREA_KEYS, ELEMENT_KEYS, FILE_KEYS, SIZE_FORMS, SIZE_KEYS, TLE_KEYS
from longarc.options.option import PATH_TYPES, Option
from longarc.options.table import KEYS, SECTION_OF, SECTIONS
from longarc.propagator.orbits.orbit import Orbit
from longarc.readers.fields.orbits import element_set
from longarc.scenario.file import ScenarioFile, is_scenario
from longarc.scenario.writing import is_constant_weather, verified_weather

_NODE_KEYS = ("raan_deg", "ltan", "ltdn")
_ANOMALY_KEYS = ("mean_anomaly_deg", "true_anomaly_deg", "longitude_deg")

# The scenario keys that an override replaces, besides the key of its own name.
_REPLACES: dict[str, Collection[str]] = {
    **{name: SIZE_KEYS - form for form in SIZE_FORMS for name in form},
    "i_deg": {"sso"},
    "sso": {"i_deg"},
    **dict.fromkeys(_NODE_KEYS, _NODE_KEYS),
    **dict.fromkeys(_ANOMALY_KEYS, _ANOMALY_KEYS),
    "name": {"number"},
    "number": {"name"},
    "area_m2": {*AREA_KEYS, "panels_m2"},
    "area_to_mass": {*AREA_KEYS, "panels_m2"},
    "cubesat": AREA_KEYS,
    "box_m": AREA_KEYS,
    "weather": {"fingerprint"},
    "plan": set(SECTIONS["disposal"]) - {"plan"},
    "strategy": {"plan"},
}


class ScenarioValues(NamedTuple):
    """The values that a scenario supplies once its overrides are allowed for, with their paths resolved."""

    scenario: ScenarioFile
    values: dict[str, Any]
    keys: tuple[str, ...]  # the values that come from a line of the file
    element_set: Orbit | None  # the orbit of the keys line1 and line2

    @contextmanager
    def locating_errors(self) -> Iterator[None]:
        """Prefix an `InputError` that is raised in the block with the scenario lines that set its fields."""
        try:
            yield
        except InputError as error:
            scenario = self.scenario
            keys = [key for key in self.keys if key in error.fields]
            if keys and not str(error).startswith(scenario.path):
                lines = ", ".join(f"line {scenario.statements[key].line} ({key})" for key in keys)
                error.args = (f"{scenario.path}, {lines}: {error}",)
            raise


def scenario_values(
    scenario: ScenarioFile, overrides: Mapping[str, Any], wanted: Collection[str], varied: Collection[str] = ()
) -> ScenarioValues:
    """Return the scenario's values of the `wanted` keys, except those that the overrides or a map's axes replace."""
    try:
        remaining = _remaining_values(scenario.values, overrides, varied)
    except InputError as error:
        raise InputError(f"{scenario.path}: {error}") from None
    values = {key: value for key, value in remaining.items() if key in wanted and key not in (*TLE_KEYS, "fingerprint")}
    keys = tuple(key for key in values if key in scenario.values)
    values = _with_resolved_paths(scenario, values)
    if "weather" not in overrides and remaining.keys() & {"weather", "fingerprint"}:
        values["weather"] = verified_weather(scenario)
    if "line1" in remaining:
        name = " ".join(overrides.get("name") or remaining.get("name", ()))
        orbit = _tle_orbit(scenario, name, (remaining | dict(overrides)).get("checksums") is not False)
        return ScenarioValues(scenario, values | {"source": scenario.path, "name": None}, keys, orbit)
    if values["source"] is None and "epoch" in wanted and "epoch" not in {*remaining, *overrides, *varied}:
        if {*remaining, *overrides}.isdisjoint(ELEMENT_KEYS):
            raise InputError(
                f"{scenario.path}: it has no orbit. Under [orbit], give its elements, or line1 and line2, or source."
            )
        today = datetime.now(UTC).date()
        raise InputError(f"{scenario.path}: the orbit has no date. Add one under [orbit], as in epoch = {today}.")
    return ScenarioValues(scenario, values, keys, None)


def inactive_keys(options: Iterable[Option], values: Mapping[str, Any]) -> set[str]:
    """Return the keys whose scenario value is ignored, because the option that they depend on is not set."""
    return {option.name for option in options if option.key_requires and values.get(option.key_requires) is None}


def _with_resolved_paths(scenario: ScenarioFile, values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the values with each file name resolved from the scenario's folder, and checked to exist."""

    def path_of(key: str, text: str) -> str:
        return str(scenario.existing_file(key, text))

    found: dict[str, Any] = {
        key: scenario.existing_file(key) if KEYS[key].type in PATH_TYPES else values[key] for key in values
    }
    if is_scenario(found.get("source")):
        raise scenario.error("source", "source must be a file of orbits, not a scenario.")
    found["source"] = str(found["source"]) if "source" in found else None
    if "rules" in found:
        names = [name.strip() for text in found["rules"] for name in text.split(",")]
        found["rules"] = [path_of("rules", name) if re.search(r"[./\\]", name) else name for name in names]
    if "launches" in found and choice(found["launches"]) not in ("recent", "none"):
        found["launches"] = path_of("launches", found["launches"])
    if "versus" in found:
        found["versus"] = [text if "=" in text else path_of("versus", text) for text in found["versus"]]
    return found


def _tle_orbit(scenario: ScenarioFile, name: str, checksums: bool) -> Orbit:
    line1, line2 = (plain(scenario.values[key]) for key in TLE_KEYS)
    try:
        return element_set(line1, line2, checksums, name=tidy(name), origin=scenario.location("line1"))
    except InputError as error:
        raise scenario.error("line2" if "line2" in error.fields else "line1", f"in the element set, {error}") from None


def _remaining_values(
    values: Mapping[str, Any], overrides: Mapping[str, Any], varied: Collection[str] = ()
) -> dict[str, Any]:
    """Return the scenario's values that are not replaced by the overrides or by the quantities that a map varies."""
    values = dict(values)
    if "source" in values or "line1" in values:
        values = _without_replaced_orbit(values, overrides)
    replaced = set(overrides).union(*(_REPLACES.get(name, ()) for name in overrides))
    replaced = replaced.union(*(_REPLACES[name] for name in varied if name in ("i_deg", *_NODE_KEYS, *_ANOMALY_KEYS)))
    if "mass_kg" in overrides and "area_m2" in values:
        replaced.add("area_to_mass")
    if "strategy" in overrides and overrides["strategy"] != values.get("strategy"):
        replaced |= {"closed_loop", "graveyard_side", "min_clearance_km"}
    remaining = {key: value for key, value in values.items() if key not in replaced}
    if sizes := values.keys() & SIZE_KEYS:
        if "altitude_km" in sizes and overrides.keys() & {"perigee_km", "apogee_km"}:
            remaining |= dict.fromkeys({"perigee_km", "apogee_km"} - overrides.keys(), values["altitude_km"])
        _check_size(remaining, overrides, sizes)
        sets_frame = overrides.keys() & {"frame", "sso", "ltan", "ltdn"}
        if not sets_frame and _frame_of(remaining | dict(overrides)) != _frame_of(values):
            remaining["frame"] = _frame_of(values)  # so that the scenario's angles keep their meaning
    return remaining


def _without_replaced_orbit(values: dict[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Drop the scenario's source or TLE if the overrides give a whole orbit. They cannot change a part of it."""
    elements = [name for name in overrides if name in ELEMENT_KEYS]
    if not elements or (elements == ["epoch"] and "source" in values):  # that epoch is for a table with none
        return values
    if "longitude_deg" not in overrides and not (overrides.keys() & SIZE_KEYS and overrides.keys() & {"i_deg", "sso"}):
        origin = "a file" if "source" in values else "an element set"
        raise InputError(
            f"its orbit comes from {origin}, which {spelt(elements)} cannot change. Give a whole orbit to replace it."
        )
    replaced = {*FILE_KEYS, *TLE_KEYS, "mean", *(["name"] if "source" in values else [])}
    return {key: value for key, value in values.items() if key not in replaced}


def _check_size(remaining: Mapping[str, Any], overrides: Mapping[str, Any], sizes: set[str]) -> None:
    """Refuse an override that replaces the orbit's size and shape with only half of another form."""
    given_sizes = overrides.keys() & SIZE_KEYS
    for size in SIZE_FORMS:
        if given_sizes and given_sizes < size and (missing := size - given_sizes - remaining.keys()):
            keys = " and ".join(sorted(sizes))
            raise InputError(f"{spelt(given_sizes)} takes the place of its {keys}, so give {spelt(missing)} too.")


def _frame_of(values: Mapping[str, Any]) -> str:
    """Return the reference frame, given or implied, of an orbit with these keys."""
    is_gcrf = "a_km" in values and not (values.get("sso") or values.get("ltan") or values.get("ltdn"))
    return str(values.get("frame", "GCRF" if is_gcrf else "TOD"))


def scenario_warnings(
    scenario: ScenarioFile, overrides: Mapping[str, Any], wanted: Collection[str], command: str
) -> tuple[str, ...]:
    """Return warnings about keys that `command` ignores, and about space weather that is not reproducible."""
    values = _remaining_values(scenario.values, {key: overrides[key] for key in overrides if key in wanted})
    messages = [
        *_unused_key_warnings(values, overrides, wanted, command),
        *_weather_warnings(scenario.path, values, overrides, command),
    ]
    return tuple(f"{scenario.path}: {message}" for message in messages)


def _unused_key_warnings(
    values: Mapping[str, Any], overrides: Mapping[str, Any], wanted: Collection[str], command: str
) -> Iterator[str]:
    if values.get("mission_years") and "mission_years" not in wanted:
        if command == "keeping":
            yield "keeping does not use mission_years in [mission]: it maintains the orbit for --years."
        else:
            yield f"{command} does not use [mission]: it starts from the orbit's epoch, with no mission first."
    if command == "evolve":
        if values.keys() & {"line1", *ELEMENT_KEYS}:
            yield "evolve does not use the one orbit in [orbit]: with no source, it takes the built-in population."
        elif selecting := [key for key in values if SECTION_OF[key] == "orbit" and key not in wanted]:
            yield f"evolve does not use {', '.join(selecting)} in [orbit]: it takes the whole source."
    for section in ("spacecraft", "disposal"):
        present = [key for key in values if SECTION_OF[key] == section]
        if unused := [key for key in present if key not in wanted]:
            advice = ""
            if section == "disposal" and unused == present and command in ("forecast", "lifetime"):
                advice = " To include the disposal, save it with `longarc dispose --output` and give that as --plan."
            yield f"{command} does not use {', '.join(unused)} in [{section}].{advice}"
    if command == "dispose" and {*values, *overrides} >= {"probability", "orbit_sigma"}:
        yield "dispose does not use orbit_sigma in [sampling]: it takes the orbit as exact."


def _weather_warnings(
    path: str, values: Mapping[str, Any], overrides: Mapping[str, Any], command: str
) -> Iterator[str]:
    merged = {**values, **overrides}
    if merged.get("drag") is False or "fingerprint" in values:
        return
    if not is_constant_weather(merged.get("weather", "observed")):
        advice = (
            "--weather overrides the scenario" if "weather" in overrides else f"run `longarc pin {shlex.quote(path)}`"
        )
        yield f"the space weather is not pinned to a saved copy, so a data update can change this result ({advice})."
    elif command == "fit" or (values.keys() & {"line1", "source"} and not merged.keys() & {*AREA_KEYS, "properties"}):
        yield "drag that is inferred from orbits depends on the observed space weather, which an update can change."
