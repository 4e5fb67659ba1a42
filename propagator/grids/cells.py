"""The cells of a grid: a base orbit and spacecraft, with some things varied."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from longarc.core.constants import EARTH_RADIUS_KM
from longarc.core.errors import InputError
from longarc.ephemeris.bodies import EARTH
from longarc.ephemeris.frames import rotation_to_gcrf
from longarc.propagator.forecast import Case, start_of
from longarc.propagator.grids.axes import MOST_CELLS, Axis
from longarc.propagator.model import elements
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.checks import checked_epoch
from longarc.propagator.orbits.orbit import Orbit, orbit_as_typed
from longarc.propagator.orbits.typed import TypedOrbit

Cell = dict[str, Any]  # the varied names, and their values
# What keeps the base's value when one of these is varied, unless another axis is one of them too.
HELD = {"a_km": "e", "altitude_km": "e", "e": "a_km", "perigee_km": "apogee_km", "apogee_km": "perigee_km"}
_SIDES = {"perigee_km": -1, "apogee_km": 1}
_SAME = ({"a_km", "altitude_km"}, {"raan_deg", "ltan"}, {"mean_anomaly_deg", "longitude_deg"})


@dataclass(frozen=True)
class Cells:
    """`typed` is the base in mean elements, so that each cell is an orbit that could have been typed."""

    axes: tuple[Axis, ...]
    base: Orbit
    craft: Spacecraft
    typed: TypedOrbit

    @classmethod
    def of(cls, case: Case, axes: Sequence[Axis]) -> "Cells":
        names = {axis.name for axis in axes}
        if case.orbit._body != EARTH:
            raise InputError("a grid is for orbits about the Earth.")
        for same in _SAME:
            if same <= names:
                raise InputError(f"{' and '.join(sorted(same))} are the same thing. Vary two different ones.")
        if len(names & HELD.keys()) > 2:
            raise InputError(f"two of {', '.join(sorted(names & HELD.keys()))} settle the ellipse. Vary no more.")
        if (count := math.prod(len(axis.values) for axis in axes)) > MOST_CELLS:
            raise InputError(f"the grid would have {count:,} cells; the most is {MOST_CELLS:,}.")
        typed = _in_mean_elements(case, of_date="ltan" in names)
        for name, held, is_held in (
            ("i_deg", "being Sun-synchronous", typed.i_deg is None),
            ("raan_deg", "the node's local time", typed.ltan_hours is not None),
            ("mean_anomaly_deg", "the longitude", typed.longitude_deg is not None),
        ):
            if is_held and name in names:
                raise InputError(f"{held} settles {name}, which is also varied. Keep one.")
        return cls(tuple(axes), case.orbit, case.craft, typed)

    def listed(self) -> list[Cell]:
        """The last axis changes fastest."""
        names, values = [axis.name for axis in self.axes], [map(a.given, range(len(a.values))) for a in self.axes]
        return [dict(zip(names, each, strict=True)) for each in product(*values)]

    def orbit(self, cell: Cell) -> Orbit:
        """The cell's orbit, which carries its spacecraft."""
        return orbit_as_typed(self.typed_with(cell), craft=self.craft_with(cell.get("area_to_mass")))

    def craft_with(self, area_to_mass: float | None) -> Spacecraft:
        if area_to_mass is None:
            return self.craft
        return replace(self.craft, area_to_mass=area_to_mass, area_m2=None, srp_area_m2=None, source="varied")

    def typed_with(self, cell: Cell) -> TypedOrbit:
        values = {name: value for name, value in cell.items() if name.endswith("_deg")}
        if "epoch" in cell:
            values["tt_days"] = checked_epoch(cell["epoch"])
        if "ltan" in cell:
            values["ltan_hours"] = cell["ltan"]
        if sizes := {name: value for name, value in cell.items() if name in HELD}:
            values["a_km"], values["e"] = ellipse_of(sizes, self.typed.a_km or self.base.a_km, self.typed.e)
        return replace(self.typed, **values)


def _in_mean_elements(case: Case, of_date: bool) -> TypedOrbit:
    """Typed mean angles stay as typed, in their frame. So do those that follow the Sun, on the equator of date."""
    orbit, typed = case.orbit, case.orbit._typed
    if typed and typed.mean and (typed.frame == "TOD" or not of_date):
        return typed
    row = start_of(orbit, case.craft, case.forces).mean()[0]
    if typed and (typed.i_deg is None or typed.ltan_hours is not None):
        return replace(typed, mean=True, a_km=float(row[elements.A]), e=float(elements.eccentricity(row)))
    if of_date:
        row = elements.rotated(row, rotation_to_gcrf("TOD", orbit._tt_days).T, EARTH.gm_km3_s2)
    return TypedOrbit(orbit._tt_days, *elements.classical(row), frame="TOD" if of_date else "GCRF")


def ellipse_of(sizes: dict[str, float], base_a_km: float, base_e: float) -> tuple[float, float]:
    """The a and e that have these one or two values."""
    base = {"a_km": base_a_km, "e": base_e}
    base |= {name: base_a_km * (1 + side * base_e) - EARTH_RADIUS_KM for name, side in _SIDES.items()}
    known = sizes if len(sizes) == 2 else {HELD[name]: base[HELD[name]] for name in sizes} | sizes
    a_km = known["altitude_km"] + EARTH_RADIUS_KM if "altitude_km" in known else known.get("a_km")
    radii_km = {side: known[name] + EARTH_RADIUS_KM for name, side in _SIDES.items() if name in known}
    if "e" in known:
        if not 0 <= known["e"] < 1:
            raise InputError(f"e must be from 0 up to 1, not {known['e']:g}.")
        return next((radius_km / (1 + side * known["e"]) for side, radius_km in radii_km.items()), a_km or 0), known[
            "e"
        ]
    a_km = sum(radii_km.values()) / 2 if a_km is None else a_km
    side, radius_km = radii_km.popitem()
    if a_km <= 0 or (e := side * (radius_km / a_km - 1)) < -1e-12:
        raise InputError("perigee would be above apogee.")
    return a_km, max(e, 0.0)
