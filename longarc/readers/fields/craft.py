"""A spacecraft's masses, areas and coefficients, from a record."""

from typing import Any

from longarc.propagator.model.spacecraft import Spacecraft
from longarc.readers.fields.record import Record
from longarc.readers.reading import Reading

PROPERTIES = (
    "area_to_mass",
    "area_m2",
    "mass_kg",
    "srp_area_m2",
    "cd",
    "cr",
    "thrust_n",
    "isp_s",
    "propellant_kg",
    "drag_sigma",
)


def craft_of(record: Record, reading: Reading) -> Spacecraft | None:
    """Return the spacecraft beside an orbit. Too little to make one, such as a mass alone, does not cost the orbit."""
    given = properties_in(record)
    if not given:
        return None
    if "area_to_mass" not in given:
        if not given.get("mass_kg") or not given.keys() & {"area_m2", "srp_area_m2"}:
            reading.note(
                f"where there is {', '.join(given)} but neither area_to_mass nor both an area and a mass above zero, "
                "the spacecraft's properties are not used."
            )
            return None
        if "area_m2" not in given:
            reading.note("where only the area for radiation pressure is given, it serves for drag too.")
            given["area_m2"] = given["srp_area_m2"]
    return Spacecraft(**given, source=f"from {reading.file}")


def properties_in(record: Record) -> dict[str, Any]:
    return {
        field: "altitude" if field == "cd" and record.keyword(field) == "ALTITUDE" else record.value(field)
        for field in PROPERTIES
        if field in record
    }
