"""Building a population from a file of orbits and from tables of the objects' physical properties."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from longarc.core.errors import InputError, warn_user
from longarc.core.text.decoding import is_pasted, name_of
from longarc.debris.objects import (
    INFERRED,
    KINDS,
    NO_NUMBER,
    UNIDENTIFIED,
    Objects,
    objects_of,
)
from longarc.debris.properties import (
    StatedProperties,
    completed,
    is_nameless,
    kind_of,
    kind_warnings,
    radar_size_m,
    stated_size_m,
)
from longarc.ephemeris.gravity import EARTH
from longarc.propagator.many.secular import starts_of
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.spacecraft import DEFAULT_CD, Spacecraft, is_default, measured_by
from longarc.propagator.orbits.orbit import Orbit, describe
from longarc.readers.properties import joined_traits
from longarc.readers.read import read_orbits
from longarc.readers.reading import Reading
from longarc.readers.tables.structured import is_data_frame
from longarc.readers.tables.traits import Traits

_TABLE_OPTIONS = ("day_first", "decimal_comma", "encoding")


def read_objects(source: Any, properties: Any, options: dict[str, Any]) -> Objects:
    """Read orbits and join tables of properties to them. Later tables override earlier ones. `options` are those of
    `Reading`.
    """
    in_rows: dict[str, Traits] = {}
    if isinstance(source, Sequence) and len(source) and all(isinstance(each, Orbit) for each in source):
        orbits, name = list(source), getattr(source, "source", None) or "the orbits given"
    else:
        orbits, name = list(read_orbits(source, traits=in_rows, **options)), _name(source)
    reading = Reading(name)
    orbits = _each_once(orbits, reading)
    traits = [_of_craft(orbit.craft) | in_rows.get(orbit.origin, {}) for orbit in orbits]
    for table in () if properties is None else properties if isinstance(properties, list | tuple) else [properties]:
        if not (isinstance(table, str | os.PathLike) or hasattr(table, "read") or is_data_frame(table)):
            raise InputError(
                f"properties must be a path, an open file or a DataFrame, not {type(table).__name__}.",
                field="properties",
            )
        of_table = Reading(name_of(table), **{key: options[key] for key in _TABLE_OPTIONS})
        try:
            for index, found in joined_traits(orbits, table, of_table).items():
                traits[index] = _overruled(traits[index], found)
        except InputError as error:
            raise InputError(f"{of_table.file}: {error}") from None
        of_table.warn()
    objects = _objects(orbits, traits, reading)
    reading.warn()
    for warning in kind_warnings(objects):
        warn_user(warning)
    return objects


def _name(source: Any) -> str:
    is_path = isinstance(source, str | os.PathLike) and not is_pasted(source)
    return Path(source).name if is_path else "the orbits given"


def _each_once(orbits: list[Orbit], reading: Reading) -> list[Orbit]:
    """Keep only the latest orbit of each catalogue number, since an object that is listed twice would collide with
    itself.
    """
    if any(orbit.central_body != EARTH for orbit in orbits):
        raise InputError("a population is of orbits about the Earth.")
    latest = {orbit.number: index for index, orbit in sorted(enumerate(orbits), key=lambda pair: pair[1].tt_days)}
    kept = [orbit for index, orbit in enumerate(orbits) if not orbit.number or latest[orbit.number] == index]
    if len(kept) < len(orbits):
        reading.note(
            f"{len(orbits) - len(kept):,} of its orbits repeat a catalogue number. The latest of each is kept."
        )
    return kept


def _of_craft(craft: Spacecraft | None) -> Traits:
    if craft is None or is_default(craft):
        return {}
    ratio = "drag_area_to_mass" if measured_by(craft) else "area_to_mass"
    given = {"mass_kg": craft.mass_kg, "area_m2": craft.area_m2, ratio: craft.area_to_mass}
    return {name: value for name, value in given.items() if value} | {"cd": craft.cd, "cr": craft.cr}


def _overruled(old: Traits, new: Traits) -> Traits:
    """Merge new properties over old ones, dropping an old area or area-to-mass ratio that the new values would
    contradict.
    """
    dropped = {"area_m2"} if "area_to_mass" in new else set()
    if "area_m2" in new or ("mass_kg" in new and "area_m2" in old):
        dropped.add("area_to_mass")
    return {name: value for name, value in old.items() if name not in dropped} | new


def _objects(orbits: list[Orbit], traits: list[Traits], reading: Reading) -> Objects:
    tt_days, rows, crafts = starts_of(orbits, None, Forces())
    for each, craft in zip(traits, crafts, strict=True):
        if measured_by(craft) and not each.get("active"):  # an active satellite's decay is distorted by manoeuvres
            each.setdefault("drag_area_to_mass", craft.area_to_mass)

    def column(name: str, default: Any = np.nan) -> list[Any]:
        return [each.get(name, default) for each in traits]

    known = StatedProperties(*(np.array(column(name), float) for name in StatedProperties._fields))
    sizes_m = np.fmax(stated_size_m(known), radar_size_m(known.rcs_m2))
    names = [
        each.get("name", orbit.name) if is_nameless(orbit.name) else orbit.name
        for each, orbit in zip(traits, orbits, strict=True)
    ]
    kinds = [
        KINDS.index(kind) if kind else kind_of(name, size_m)
        for kind, name, size_m in zip(column("kind", None), names, sizes_m, strict=True)
    ]
    whole = completed(np.array(kinds), known)
    unsaid = [
        INFERRED["kind"] * ("kind" not in each)
        + INFERRED["active"] * ("active" not in each and KINDS[kind] == "payload")
        + UNIDENTIFIED * ("kind" not in each and is_nameless(name) and bool(np.isnan(size_m)))
        for each, kind, name, size_m in zip(traits, kinds, names, sizes_m, strict=True)
    ]
    objects = objects_of(
        tt_days,
        rows,
        kinds=kinds,
        active=column("active", False),
        mass_kg=whole.mass_kg,
        diameter_m=whole.diameter_m,
        area_to_mass=whole.area_to_mass,
        cd=[np.nan if cd == "altitude" else cd for cd in column("cd", DEFAULT_CD)],
        cr=column("cr", Spacecraft.cr),
        launch_date=column("launch_date", np.datetime64("NaT")),
        number=[NO_NUMBER if orbit.number is None else orbit.number for orbit in orbits],
        name=names,
        inferred=whole.inferred + unsaid,
        source=reading.file,
    )
    usable = np.isfinite(rows).all(axis=1)
    if not usable.all():
        first = describe(orbits[int(usable.argmin())])
        if not usable.any():
            raise InputError(f"{first}: SGP4 cannot use the element set, and there is no other that it can.")
        reading.note(
            f"{np.count_nonzero(~usable):,} left out, as SGP4 cannot use their element sets. The first is {first}."
        )
    return objects[usable]
