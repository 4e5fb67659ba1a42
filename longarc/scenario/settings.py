"""Building the orbits, spacecraft and forces that a run's options describe, from flags and scenarios alike."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

from longarc.core.errors import InputError, attributed_to, finite, warn_user
from longarc.core.text.decoding import name_of
from longarc.core.text.strings import spelt
from longarc.ephemeris.frames import frame_named
from longarc.ephemeris.gravity import EARTH, body_named
from longarc.options.inputs import (
    AREA_KEYS,
    ELEMENT_KEYS,
    FILE_KEYS,
    FORCE_KEYS,
    SIZE_FORMS,
    SIZE_KEYS,
    SPACECRAFT_KEYS,
)
from longarc.options.option import named_values
from longarc.propagator.forecast import craft_for
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.construction import OrbitSpecification, Placement, checked_epoch, ellipse_between
from longarc.propagator.orbits.orbit import Orbit, orbit_from_specification
from longarc.readers.catalog import RANGED, Catalog
from longarc.readers.read import read_orbits
from longarc.readers.time_series import HOW_TO_CHOOSE, by_object, history_words


@dataclass(frozen=True)
class Settings:
    """The values of a run's options by name, and the orbits, spacecraft and forces that they describe.

    `element_set` is the orbit of a scenario that holds a TLE in place of a source. `today` is the default epoch.
    """

    values: Mapping[str, Any]
    element_set: Orbit | None = None
    today: str = field(default_factory=lambda: datetime.now(UTC).date().isoformat())

    def given(self, keys: Collection[str]) -> dict[str, Any]:
        """Return the values of those `keys` that are set. The switches `sso` and `mean` count as set only if on."""
        found = {key: value for key, value in self.values.items() if key in keys and value is not None}
        return {key: value for key, value in found.items() if value or key not in ("sso", "mean")}

    def changed(self, **values: Any) -> "Settings":
        """Return a copy with these values replaced."""
        return replace(self, values={**self.values, **values})

    def orbits(self) -> Catalog:
        """Return all the selected orbits. Several epochs of one object stay separate orbits, with a warning."""
        orbits = self._orbits()
        if len(orbits) > 1 and self.values.get("state") is None and (words := history_words(by_object(orbits))):
            warn_user(
                f"{self._source_name}: {words}, and each orbit is treated separately. To use only the latest, "
                "give --state last. `longarc fit` estimates an object's drag from its history."
            )
        return orbits

    def history(self) -> Catalog:
        """Return the orbits for a drag fit, which include every state of an ephemeris."""
        if self.values.get("state") not in (None, "all"):
            warn_user(
                "a fit takes every state, so the state option is ignored. To limit the dates, give --since and --until."
            )
        return self.changed(state="all").from_file()

    @property
    def _source_name(self) -> str:
        return name_of(self.values["source"])

    def _orbits(self) -> Catalog:
        elements = self.given(ELEMENT_KEYS)
        source = self.values.get("source")
        if source is None:
            return Catalog((self.orbit_from_elements(),))
        if elements and (self.element_set or elements.keys() != {"epoch"}):  # that epoch is for a table with none
            raise InputError(
                f"give either a file or orbital elements, not both: {source}, and {spelt(elements)}.", field=elements
            )
        return self.from_file()

    def orbit(self) -> Orbit:
        """Return the single selected orbit. If the source is the history of one object, this is its latest orbit."""
        if len(orbits := self._orbits()) == 1:
            return orbits[0]
        if len(objects := by_object(orbits)) > 1 or not (words := history_words(objects)):
            raise InputError(f"{self.values['source']} holds {len(orbits):,} orbits. Pick one with --name or --number.")
        warn_user(f"{self._source_name}: {words}, and the latest is used. {HOW_TO_CHOOSE}")
        return objects[0][-1]

    def from_file(self) -> Catalog:
        """Read the source, and return the orbits that the selection options match."""
        if (source := self.values.get("source")) is None:
            raise InputError("give a file of orbits, or - for standard input.")
        text_options = self.given(("decimal_comma", "encoding"))
        if self.element_set:
            catalog = Catalog((self.element_set,), source=source)
        else:
            catalog = read_orbits(
                source, **self.given(("mean", "day_first", "sheet", "state", "checksums", "epoch")), **text_options
            )
        if properties := self.values.get("properties"):
            catalog = catalog.with_properties(properties, **text_options)
        with attributed_to("where"):
            ranges = _parse_ranges(self.values.get("where") or ())
        selection = self.given(("name", "number", "regime"))
        with attributed_to(*selection, "where"):
            catalog = catalog.select(**selection, **ranges)
        return self._with_fitted_drag(catalog) if self.values.get("earlier") else catalog

    def _with_fitted_drag(self, later: Catalog) -> Catalog:
        """Return the orbits with each object's drag fitted to its decay since the file of `earlier`."""
        from longarc.surveys.fits import fit_many  # slow to import, and seldom needed

        if areas := self.given(AREA_KEYS):
            raise InputError(
                f"--earlier fits the drag, and {spelt(areas)} gives it. Keep one.", field=("earlier", *areas)
            )
        options = self.given(("mean", "day_first", "decimal_comma", "encoding", "checksums"))
        return fit_many(read_orbits(self.values["earlier"], **options), later, forces=self.forces)

    def orbit_from_elements(self, body: str = "earth") -> Orbit:
        """Return the orbit that the element options describe, about the named central body."""
        elements = self.given(ELEMENT_KEYS)
        centre = body_named(body)
        size = elements.keys() & SIZE_KEYS
        is_geosynchronous = "longitude_deg" in elements and size <= {"e"}
        if size not in SIZE_FORMS and not is_geosynchronous:
            incomplete = f" {spelt(sorted(size))} is not one of these." if size else ""
            raise InputError(
                "give a file of orbits, or describe one with --altitude-km, with --perigee-km and --apogee-km, "
                f"with --a-km and --e, or with --longitude-deg.{incomplete}",
                field=size,
            )
        if unusable := self.given(FILE_KEYS):
            raise InputError(
                f"{spelt(sorted(unusable))} is for reading a file, but the orbit is given by its elements.",
                field=unusable,
            )
        if is_geosynchronous:
            elements.setdefault("i_deg", 0.0)
        if ("i_deg" in elements) == ("sso" in elements):
            raise InputError("give the inclination with either --i-deg or --sso, but not both.", field=("i_deg", "sso"))
        if "epoch" not in elements:
            warn_user(f"no --epoch is given, so the orbit is dated today, {self.today}.")
        a_km: float | None
        with attributed_to(*size):
            if by_altitude := size & {"altitude_km", "perigee_km"}:
                heights_km = (
                    elements[name if name in elements else "altitude_km"] for name in ("perigee_km", "apogee_km")
                )
                a_km, e = ellipse_between(centre, *heights_km)
            else:
                a_km = None if is_geosynchronous else finite("a_km", elements["a_km"])
                e = finite("e", elements.get("e", 0.0))
        is_mean = bool(by_altitude or is_geosynchronous)  # an altitude or a longitude is always a mean value
        is_of_date = centre == EARTH and (is_mean or elements.keys() & {"sso", "ltan", "ltdn"})
        with attributed_to("epoch"):
            epoch = checked_epoch(elements.get("epoch", self.today))
        frame = frame_named(elements.get("frame", "TOD" if is_of_date else "GCRF"))
        placement: Any = self.given(Placement.__annotations__)
        try:
            orbit = OrbitSpecification(epoch, a_km, e, elements.get("i_deg"), body=centre)
            orbit = replace(orbit, mean=is_mean or bool(self.values.get("mean")), frame=frame)
            return orbit_from_specification(orbit.placed(placement), name=" ".join(self.values.get("name") or ()))
        except InputError as error:
            error.fields = error.fields or tuple(size)
            raise

    @cached_property
    def forces(self) -> Forces:
        """The force model, with its space weather."""
        return Forces(**self.given(FORCE_KEYS))

    @property
    def craft(self) -> "CraftSettings":
        """A function that gives the spacecraft for each orbit."""
        return CraftSettings(self.given(SPACECRAFT_KEYS), self.forces)

    def orbit_and_craft(self) -> tuple[Orbit, Spacecraft | None]:
        """Return the single selected orbit and its spacecraft."""
        orbit = self.orbit()
        return orbit, self.craft(orbit)


@dataclass(frozen=True)
class CraftSettings:
    """A function that returns an orbit's spacecraft: the `given` properties, over any that came with the orbit.

    It returns None if no property is given, which leaves the choice to the library.
    """

    given: dict[str, Any]
    forces: Forces

    def __call__(self, orbit: Orbit) -> Spacecraft | None:
        values = dict(self.given)
        if not values:
            return None
        if "cd" in values:
            is_variable = str(values["cd"]).strip().lower() == "altitude"
            values["cd"] = "altitude" if is_variable else finite("--cd", values["cd"])
        areas = [name for name in AREA_KEYS if name in values]
        if len(areas) > 1 and areas != ["area_m2", "area_to_mass"]:
            raise InputError(f"{spelt(areas)} each give the area. Keep one.", field=areas)
        if "panels_m2" in values and not (values.get("cubesat") or values.get("box_m")):
            raise InputError(
                "--panels-m2 goes with --cubesat or --box-m. Otherwise count the panels in --area-m2.",
                field="panels_m2",
            )
        if "cubesat" in values:
            return Spacecraft.cubesat(values.pop("cubesat"), **values)
        if "box_m" in values:
            with attributed_to("box_m"):
                texts = re.split(r"\s*[xX×*]\s*", values.pop("box_m"))
                sides = [finite("each side in --box-m", side) for side in texts]
            return Spacecraft.from_box(sides, **{"mass_kg": orbit.craft and orbit.craft.mass_kg, **values})
        if orbit.craft is None and areas:
            return Spacecraft(**values)
        if orbit.craft is None and "cd" in values:
            raise InputError(
                "--cd needs an area to go with it: --area-to-mass, or --area-m2 and --mass-kg.", field="cd"
            )
        base = craft_for(orbit, None, self.forces)
        if areas:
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


def _parse_ranges(texts: Sequence[str]) -> dict[str, Any]:
    """Parse `--where` into the lower and upper limit of each element. An open end is None."""
    ranges = {}
    for name, text in named_values("--where", texts, "a_km=26000:27000").items():
        if name not in RANGED or text.count(":") != 1:
            raise InputError(
                f"--where is {name}={text}; write it as a_km=26000:27000 or e=:0.01, with one of {', '.join(RANGED)}."
            )
        ranges[name] = [finite(f"--where {name}", end) if end.strip() else None for end in text.split(":")]
    return ranges
