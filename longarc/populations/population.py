"""`longarc.Population`.

From a file of orbits, and tables of properties, to the arrays of a population.
"""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from longarc.core.errors import InputError, warn_user, within
from longarc.core.text.decoding import is_pasted, name_of
from longarc.debris import exposure, rates
from longarc.debris.objects import (
    INFERRED,
    KINDS,
    NO_NUMBER,
    UNIDENTIFIED,
    Objects,
    as_kind,
    joined,
    objects_of,
    shipped,
)
from longarc.debris.properties import Known, completed, is_nameless, kind_of, kind_warnings, radar_size_m, stated_size_m
from longarc.debris.rates import ALTITUDES_KM, HIGHEST_KM, LOWEST_KM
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
    """The options are those of a `Reading`. Each table of properties overrules those before it."""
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
    """Of the orbits with one catalogue number, the latest. An object that is listed twice would hit itself."""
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
    """Of an area, a mass and their ratio, the old ones are dropped that the new would contradict."""
    dropped = {"area_m2"} if "area_to_mass" in new else set()
    if "area_m2" in new or ("mass_kg" in new and "area_m2" in old):
        dropped.add("area_to_mass")
    return {name: value for name, value in old.items() if name not in dropped} | new


def _objects(orbits: list[Orbit], traits: list[Traits], reading: Reading) -> Objects:
    tt_days, rows, crafts = starts_of(orbits, None, Forces())
    for each, craft in zip(traits, crafts, strict=True):
        if measured_by(craft) and not each.get("active"):  # a working satellite's decay shows its engine
            each.setdefault("drag_area_to_mass", craft.area_to_mass)

    def column(name: str, default: Any = np.nan) -> list[Any]:
        return [each.get(name, default) for each in traits]

    known = Known(*(np.array(column(name), float) for name in Known._fields))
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


class Population(Objects):
    """The objects in orbit: a sequence of `Orbit`, each with its craft, and their properties as read-only arrays.

    `Population()` is the shipped statistical one: LEO in January 2026, with as many objects as the catalogue in each
    bin of orbit, kind and mass, but none that is real. A slice, a mask or a list of indices picks a population from
    another, and `+` joins two.

    Attributes
    ----------
    kind, active
        "payload", "stage" or "debris", and whether it works.
    mass_kg, diameter_m, area_to_mass
        In kg, m and m²/kg. The diameter is that of a circle with the mean cross-section.
    a_km, e, i_deg, perigee_km, apogee_km
        Mean elements at each object's own epoch, in km and degrees. The inclination is to the equator of date.
    name, number, launch_date
        Empty, -1 and NaT where they are not known.
    source
        Where the objects came from.
    """

    def __init__(self) -> None:
        vars(self).update(vars(as_kind(Objects, shipped())))

    @staticmethod
    def read(
        source: Any,
        properties: Any = None,
        *,
        mean: bool = False,
        day_first: bool | None = None,
        decimal_comma: bool | None = None,
        encoding: str | None = None,
        sheet: str | None = None,
        checksums: bool = True,
        epoch: Any = None,
    ) -> "Population":
        """Read a population. Sizes and masses that are missing are inferred, and counted in `inferred`.

        Parameters
        ----------
        source
            Any file or table that `longarc.read` takes, or a list of orbits. A table may add the columns kind
            (payload, stage or debris), active (0 or 1), diameter_m, rcs_m2 and launch_date.
        properties
            A table with those columns, or with masses and areas, joined by number or else by name. CelesTrak's
            satcat.csv is one. In a list of tables, each overrules those before it.
        mean, day_first, decimal_comma, encoding, sheet, checksums, epoch
            As in `longarc.read`.
        """
        pass  # the readers are slow to load

        options = {"mean": mean, "day_first": day_first, "decimal_comma": decimal_comma, "encoding": encoding}
        options |= {"sheet": sheet, "checksums": checksums, "epoch": epoch}
        return as_kind(Population, read_objects(source, properties, options))

    @property
    def inferred(self) -> dict[str, int]:
        """For how many objects each property was not given. "everything" counts those with no size, mass or drag."""
        return {name: int(np.count_nonzero(self._inferred & bit)) for name, bit in INFERRED.items()}

    def flux(self, altitude_km: float, i_deg: float, smallest_m: float = 0.1, active: bool = False) -> float:
        """Return how many objects pass through a sphere of 1 m² in cross-section in a year, on a circular orbit.

        Parameters
        ----------
        altitude_km, i_deg
            The orbit: from 100 to 2,000 km, and its inclination in degrees.
        smallest_m
            The smallest size that counts, in m. From 0.1 down to 0.01, a catalogue's derelicts are multiplied by a
            factor that is calibrated to the agencies' models. The fragments of a `breakup` are counted as they are.
        active
            Count working satellites too.
        """
        altitude_km = within("altitude_km", altitude_km, LOWEST_KM, HIGHEST_KM)
        band = rates.band_of(np.array(within("i_deg", i_deg, 0, 180)))
        table = exposure.flux_by_shell(self, exposure.checked_size(self, smallest_m))[band]
        return float(
            np.interp(
                altitude_km, ALTITUDES_KM, table[exposure.DERELICT][0] + bool(active) * table[exposure.WORKING][0]
            )
        )

    def collision_rates(self) -> np.ndarray:
        """Return each object's collisions a year with the others, below 2,000 km and with no avoidance.

        Half their sum is the population's total.
        """
        return rates.collision_rates(self.a_km, self.e, self.i_deg, self.diameter_m)

    def __add__(self, other: Objects) -> "Population":
        return as_kind(Population, joined([self, other])) if isinstance(other, Objects) else NotImplemented


def checked_population(population: Any) -> Objects:
    """What a user gave as `population`: by default the shipped one."""
    if population is None:
        return shipped()
    if not isinstance(population, Objects):
        kind = type(population).__name__
        raise InputError(
            f"population must be a longarc.Population, not {kind}. Make one with Population.read.", field="population"
        )
    if not len(population):
        raise InputError("the population is empty.", field="population")
    return population
