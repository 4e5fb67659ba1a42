"""From named settings, as flags and scenario files give them, to orbits, a spacecraft and forces."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

from longarc.core.errors import InputError, finite, warn_user
from longarc.core.text.decoding import name_of
from longarc.core.text.strings import spelt
from longarc.ephemeris.frames import frame_named
from longarc.ephemeris.gravity import EARTH, body_named
from longarc.populations.population import Population
from longarc.propagator.forecast import craft_for
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.construction import Placement, TypedOrbit, checked_epoch, ellipse_between
from longarc.propagator.orbits.orbit import Orbit, orbit_as_typed
from longarc.readers.catalog import RANGED, Catalog
from longarc.readers.read import read_orbits
from longarc.readers.time_series import HOW_TO_CHOOSE, by_object, history_words
from longarc.scenario.keys import ORBIT_FILE, SECTIONS, SHAPES, SIZES, TYPED_ORBIT


@dataclass(frozen=True)
class Settings:
    """`values` go by their keys. `element_set` is the orbit of a scenario that holds one, in place of a source."""

    values: Mapping[str, Any]
    element_set: Orbit | None = None
    today: str = field(default_factory=lambda: datetime.now(UTC).date().isoformat())

    def given(self, keys: Collection[str]) -> dict[str, Any]:
        """Those of these keys that are set. Two are switches that say nothing unless they are on."""
        found = {key: value for key, value in self.values.items() if key in keys and value is not None}
        return {key: value for key, value in found.items() if value or key not in ("sso", "mean")}

    def changed(self, **values: Any) -> "Settings":
        return replace(self, values={**self.values, **values})

    def orbits(self) -> Catalog:
        """Those that a command for many objects works on. A history stays many orbits, with a warning."""
        orbits = self._orbits()
        if len(orbits) > 1 and self.values.get("state") is None and (words := history_words(by_object(orbits))):
            warn_user(
                f"{self._source_name}: {words}, and each orbit is taken by itself. For the latest alone, give --state "
                "last. `longarc fit` finds an object's drag from its history."
            )
        return orbits

    def history(self) -> Catalog:
        """Those that a fit works on: every state of an ephemeris."""
        if self.values.get("state") not in (None, "all"):
            warn_user("a fit takes every state, whatever state says. To narrow them, give --since and --until.")
        return self.changed(state="all").from_file()

    @property
    def _source_name(self) -> str:
        return name_of(self.values["source"])

    def _orbits(self) -> Catalog:
        typed, source = self.given(TYPED_ORBIT), self.values.get("source")
        if source is None:
            return Catalog((self.typed_orbit(),))
        if typed and (self.element_set or typed.keys() != {"epoch"}):  # an epoch alone dates a table that has none
            raise InputError(f"give either a file or a typed orbit, not both: {source}, and {spelt(typed)}.")
        return self.from_file()

    def orbit(self) -> Orbit:
        """The one orbit that a command for one object works on. Of a history, that is the latest."""
        if len(orbits := self._orbits()) == 1:
            return orbits[0]
        if len(objects := by_object(orbits)) > 1 or not (words := history_words(objects)):
            raise InputError(f"{self.values['source']} holds {len(orbits):,} orbits. Pick one with --name or --number.")
        warn_user(f"{self._source_name}: {words}, and the latest is used. {HOW_TO_CHOOSE}")
        return objects[0][-1]

    def from_file(self) -> Catalog:
        """The orbits that the source holds and the settings pick."""
        if (source := self.values.get("source")) is None:
            raise InputError("give a file of orbits, or - for standard input.")
        spelling = self.given(("decimal_comma", "encoding"))
        if self.element_set:
            catalog = Catalog((self.element_set,), source=source)
        else:
            catalog = read_orbits(
                source, **self.given(("mean", "day_first", "sheet", "state", "checksums", "epoch")), **spelling
            )
        if properties := self.values.get("properties"):
            catalog = catalog.with_properties(properties, **spelling)
        catalog = catalog.select(**self.given(("name", "number", "regime")), **_ranges(self.values.get("where") or ()))
        return self._fitted(catalog) if self.values.get("earlier") else catalog

    def _fitted(self, later: Catalog) -> Catalog:
        from longarc.surveys.fits import fit_many  # it brings the workers, which most runs do without

        if shapes := self.given(SHAPES):
            raise InputError(f"--earlier fits the drag, and {spelt(shapes)} gives it. Keep one.")
        options = self.given(("mean", "day_first", "decimal_comma", "encoding", "checksums"))
        return fit_many(read_orbits(self.values["earlier"], **options), later, forces=self.forces)

    def typed_orbit(self, body: str = "earth") -> Orbit:
        typed, centre = self.given(TYPED_ORBIT), body_named(body)
        size = typed.keys() & set().union(*SIZES)
        is_geosynchronous = "longitude_deg" in typed and size <= {"e"}
        if size not in SIZES and not is_geosynchronous:
            raise InputError(
                "give a file of orbits, or type one with --altitude-km, with --perigee-km and --apogee-km, with --a-km "
                f"and --e, or with --longitude-deg{f'. {spelt(sorted(size))} is not one of these' if size else ''}."
            )
        if stray := self.given(ORBIT_FILE):
            raise InputError(f"{spelt(sorted(stray))} is for reading a file, and the orbit is typed.")
        if is_geosynchronous:
            typed.setdefault("i_deg", 0.0)
        if ("i_deg" in typed) == ("sso" in typed):
            raise InputError("give the inclination with one of --i-deg and --sso.")
        if "epoch" not in typed:
            warn_user(f"no --epoch is given, so the orbit is dated today, {self.today}.")
        a_km: float | None
        if by_altitude := size & {"altitude_km", "perigee_km"}:
            heights_km = (typed[name if name in typed else "altitude_km"] for name in ("perigee_km", "apogee_km"))
            a_km, e = ellipse_between(centre, *heights_km)
        else:
            a_km, e = None if is_geosynchronous else finite("a_km", typed["a_km"]), finite("e", typed.get("e", 0.0))
        as_spoken = bool(by_altitude or is_geosynchronous)
        of_date = centre == EARTH and (as_spoken or typed.keys() & {"sso", "ltan", "ltdn"})
        orbit = TypedOrbit(checked_epoch(typed.get("epoch", self.today)), a_km, e, typed.get("i_deg"), body=centre)
        frame = frame_named(typed.get("frame", "TOD" if of_date else "GCRF"))
        orbit = replace(orbit, mean=as_spoken or bool(self.values.get("mean")), frame=frame)
        placement: Any = self.given(Placement.__annotations__)
        return orbit_as_typed(orbit.placed(placement), name=" ".join(self.values.get("name") or ()))

    @cached_property
    def forces(self) -> Forces:
        return Forces(**self.given({*SECTIONS["forces"], "weather"}))

    @property
    def craft(self) -> "CraftSettings":
        return CraftSettings(self.given(SECTIONS["spacecraft"]), self.forces)

    def one(self) -> tuple[Orbit, Spacecraft | None]:
        """The one orbit, and its spacecraft."""
        return (orbit := self.orbit()), self.craft(orbit)


@dataclass(frozen=True)
class CraftSettings:
    """A function of the orbit: what is `given` of the spacecraft, over what the file says. None leaves it open."""

    given: dict[str, Any]
    forces: Forces

    def __call__(self, orbit: Orbit) -> Spacecraft | None:
        values = dict(self.given)
        if not values:
            return None
        if "cd" in values:
            values["cd"] = (
                "altitude" if str(values["cd"]).strip().lower() == "altitude" else finite("--cd", values["cd"])
            )
        shapes = [name for name in SHAPES if name in values]
        if len(shapes) > 1 and shapes != ["area_m2", "area_to_mass"]:
            raise InputError(f"{spelt(shapes)} each give the area. Keep one.")
        if "panels_m2" in values and not (values.get("cubesat") or values.get("box_m")):
            raise InputError("--panels-m2 goes with --cubesat or --box-m. Otherwise count the panels in --area-m2.")
        if "cubesat" in values:
            return Spacecraft.cubesat(values.pop("cubesat"), **values)
        if "box_m" in values:
            sides = [finite("each side in --box-m", side) for side in re.split(r"\s*[xX×*]\s*", values.pop("box_m"))]
            return Spacecraft.from_box(sides, **{"mass_kg": orbit.craft and orbit.craft.mass_kg, **values})
        if orbit.craft is None and shapes:
            return Spacecraft(**values)
        if orbit.craft is None and "cd" in values:
            raise InputError("--cd needs an area to go with it: --area-to-mass, or --area-m2 and --mass-kg.")
        base = craft_for(orbit, None, self.forces)
        if shapes:
            values = {"area_m2": None, "area_to_mass": None, "source": "as given", **values}
        elif base.area_m2 is not None:
            values["area_to_mass"] = None
        if "propellant_kg" not in values and 0 < values.get("mass_kg", 0) <= (base.propellant_kg or 0):
            assert base.mass_kg is not None and base.propellant_kg is not None
            values["propellant_kg"] = max(0.0, values["mass_kg"] - (base.mass_kg - base.propellant_kg))
            warn_user(
                f"the mass given cannot hold the file's {base.propellant_kg:g} kg of propellant, so the propellant is "
                f"taken as what exceeds the file's dry mass: {values['propellant_kg']:g} kg."
            )
        return replace(base, **values)


def population_in(path: Any, properties: Any) -> Population | None:
    """What the keys population and population_properties give. None stands for the shipped one."""
    if path is None and properties is not None:
        raise InputError("--population-properties describes the objects of --population, which is not given.")
    return None if path is None else Population.read(path, properties)


def _ranges(texts: Sequence[str]) -> dict[str, Any]:
    ranges = {}
    for name, text in named_values("--where", texts, "a_km=26000:27000").items():
        if name not in RANGED or text.count(":") != 1:
            raise InputError(
                f"--where is {name}={text}; write it as a_km=26000:27000 or e=:0.01, with one of {', '.join(RANGED)}."
            )
        ranges[name] = [finite(f"--where {name}", end) if end.strip() else None for end in text.split(":")]
    return ranges


def named_values(flag: str, texts: Sequence[str], example: str) -> dict[str, str]:
    """What a flag that is repeated as NAME=VALUE says, by name."""
    found: dict[str, str] = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        name = name.lower().replace("-", "_")
        if not equals:
            raise InputError(f"{flag} is {text!r}; write it as {example}.")
        if name in found:
            raise InputError(f"{flag} gives {name} twice, which is the same thing. Keep one.")
        found[name] = value
    return found


def orbit_sigmas(texts: Sequence[str] | None) -> dict[str, float]:
    """What `--orbit-sigma` says, by element."""
    items = [item for text in texts or () for item in re.split(r"[,;\s]+", re.sub(r"\s*=\s*", "=", text).strip(",; "))]
    found = named_values("--orbit-sigma", items, "perigee_km=3,i_deg=0.05")
    return {name: finite(f"--orbit-sigma {name}", value) for name, value in found.items()}
