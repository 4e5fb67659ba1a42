"""Filling in from a scenario what was not typed, and saying what is left unused."""

import re
import shlex
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any, NamedTuple

from longarc.core.errors import InputError
from longarc.core.text.strings import choice, plain, spelt, tidy
from longarc.propagator.orbits.orbit import Orbit
from longarc.readers.fields.orbits import element_set
from longarc.scenario.file import ScenarioFile, is_scenario
from longarc.scenario.keys import PATH, SECTION_OF, SECTIONS, SHAPES, TYPED_ORBIT
from longarc.scenario.overrides import left_standing
from longarc.scenario.weather import is_constant, weather_flag


class Filling(NamedTuple):
    """The `values` that a scenario fills in, the `keys` that came from its lines, and its element set if it has one."""

    scenario: ScenarioFile
    values: dict[str, Any]
    keys: tuple[str, ...]
    element_set: Orbit | None

    @contextmanager
    def naming_lines(self) -> Iterator[None]:
        """Add to an error the lines of the scenario that hold what it speaks of."""
        try:
            yield
        except InputError as error:
            scenario, message = self.scenario, str(error)
            keys = [key for key in self.keys if _speaks_of(message, key, scenario.values[key])]
            if keys and not message.startswith(scenario.path):
                lines = ", ".join(f"line {scenario.statements[key].line} ({key})" for key in keys)
                error.args = (f"{scenario.path}, {lines}: {message}",)
            raise


def filling(
    scenario: ScenarioFile, typed: Mapping[str, Any], taken: Collection[str], varied: Collection[str] = ()
) -> Filling:
    """Of the keys that are `taken`, those that still hold beside what is typed and what a grid varies."""
    try:
        standing = left_standing(scenario.values, typed, varied)
    except InputError as error:
        raise InputError(f"{scenario.path}: {error}") from None
    flags = {
        key: value for key, value in standing.items() if key in taken and key not in ("line1", "line2", "fingerprint")
    }
    filled = tuple(key for key in flags if key in scenario.values)
    flags |= {key: scenario.file(key) for key in flags if SECTIONS[SECTION_OF[key]][key] is PATH}
    if is_scenario(flags.get("source")):
        raise scenario.error("source", "source must be a file of orbits, not a scenario.")
    flags["source"] = str(flags["source"]) if "source" in flags else None
    if "rules" in flags:
        flags["rules"] = [_rule(scenario, name.strip()) for text in flags["rules"] for name in text.split(",")]
    if "launches" in flags and choice(flags["launches"]) not in ("recent", "none"):
        flags["launches"] = str(scenario.file("launches"))
    if "versus" in flags:
        flags["versus"] = [text if "=" in text else str(scenario.file("versus", text)) for text in flags["versus"]]
    if "notes" in flags:
        flags["notes"] = "\n".join(flags["notes"])
    if "weather" not in typed and standing.keys() & {"weather", "fingerprint"}:
        flags["weather"] = weather_flag(scenario)
    if "line1" in standing:
        name = " ".join(typed.get("name") or standing.get("name", ()))
        orbit = _element_set(scenario, name, (standing | dict(typed)).get("checksums") is not False)
        return Filling(scenario, flags | {"source": scenario.path, "name": None}, filled, orbit)
    if flags["source"] is None and "epoch" in taken and "epoch" not in {*standing, *typed, *varied}:
        if not (standing.keys() | typed.keys()) & TYPED_ORBIT.keys():
            raise InputError(
                f"{scenario.path}: it has no orbit. Type one under [orbit], or give line1 and line2, or source."
            )
        today = datetime.now(UTC).date()
        raise InputError(f"{scenario.path}: the orbit has no date. Add one under [orbit], as in epoch = {today}.")
    return Filling(scenario, flags, filled, None)


def _rule(scenario: ScenarioFile, name: str) -> str:
    """A rule set's name, or the path of the user's own."""
    return str(scenario.file("rules", name)) if re.search(r"[./\\]", name) else name


def _element_set(scenario: ScenarioFile, name: str, checksums: bool) -> Orbit:
    line1, line2 = (plain(scenario.values[key]) for key in ("line1", "line2"))
    try:
        return element_set(line1, line2, checksums, name=tidy(name), origin=scenario.place("line1"))
    except InputError as error:
        raise scenario.error("line2" if "line 2" in str(error) else "line1", f"in the element set, {error}") from None


def _speaks_of(message: str, key: str, value: Any) -> bool:
    """Keys such as `mean` and `sun` are everyday words too, so those count only as a flag or as the subject."""
    name = rf"\b{key}\b" if "_" in key else rf"^(the )?{key}\b|\b{key} (must|is) "
    if key == "altitude_km":  # which reaches the library as a perigee and an apogee
        name += rf"|\bperigee_km {re.escape(f'{value:g}')}\b"
    texts = [each for each in (value if isinstance(value, list) else [value]) if isinstance(each, str)]
    return bool(re.search(rf"{spelt([key])}(?![\w-])|{name}", message)) or any(repr(text) in message for text in texts)


def cautions(scenario: ScenarioFile, typed: Mapping[str, Any], taken: Collection[str], command: str) -> tuple[str, ...]:
    """What would change the answer and is not used, and what may keep the answer from being reproduced."""
    return tuple(f"{scenario.path}: {note}" for note in _notes(scenario, typed, taken, command))


def _notes(scenario: ScenarioFile, typed: Mapping[str, Any], taken: Collection[str], command: str) -> Iterator[str]:
    values = left_standing(scenario.values, {key: typed[key] for key in typed if key in taken})
    if values.get("mission_years") and "mission_years" not in taken:
        held = f"{command} does not use mission_years in [mission]: it holds the orbit for --years."
        unused_mission = f"{command} does not use [mission]: it starts from the orbit's epoch, with no mission first."
        yield held if command == "keeping" else unused_mission
    if command == "evolve" and values.keys() & {"line1", *TYPED_ORBIT}:
        yield "evolve does not use the one orbit in [orbit]: with no source there, it takes the shipped population."
    elif command == "evolve" and (
        picking := [key for key in values if SECTION_OF[key] == "orbit" and key not in taken]
    ):
        yield f"evolve does not use {', '.join(picking)} in [orbit]: it takes the whole source."
    for section in ("spacecraft", "disposal"):
        present = [key for key in values if SECTION_OF[key] == section]
        if unused := [key for key in present if key not in taken]:
            flies_none = section == "disposal" and unused == present and command in ("forecast", "lifetime")
            advice = " To fly it, save it with `longarc dispose --output` and give that as --plan." * flies_none
            yield f"{command} does not use {', '.join(unused)} in [{section}].{advice}"
    flags = values | dict(typed)
    if command == "dispose" and flags.keys() >= {"probability", "orbit_sigma"}:
        yield "dispose does not use orbit_sigma in [sampling]: it takes the orbit as exact."
    if flags.get("drag") is False or "fingerprint" in values:
        return
    if not is_constant(flags.get("weather", "observed")):
        advice = "--weather is typed" if "weather" in typed else f"run `longarc pin {shlex.quote(scenario.path)}`"
        yield f"the weather is not pinned, so an update of its data can change this answer ({advice})."
    elif command == "fit" or (values.keys() & {"line1", "source"} and not flags.keys() & {*SHAPES, "properties"}):
        yield "drag that is inferred from orbits rests on the observed weather, which an update can change."
