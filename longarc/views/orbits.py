"""The views of orbits: one orbit or state, a list or catalogue of orbits, and a population of objects.

The tables of orbits can be read back by `read`, and that of a population by `Population.read`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np

from longarc.core.errors import InputError
from longarc.core.text.output import MAX_ROWS, html_table
from longarc.core.version import __version__
from longarc.core.viewable import Viewable
from longarc.debris.objects import KINDS, NO_NUMBER, Objects
from longarc.ephemeris.gravity import EARTH
from longarc.ephemeris.time import to_iso
from longarc.propagator.forecast import craft_for, start_of
from longarc.propagator.model import elements
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.spacecraft import is_default
from longarc.propagator.orbits.orbit import Orbit, describe, element_set_of, frame_of
from longarc.propagator.orbits.states import State
from longarc.propagator.provenance import craft_document, elements_document, forces_document, row_epoch
from longarc.propagator.result import CLASSICAL_ELEMENTS
from longarc.readers.catalog import Catalog
from longarc.readers.tables.structured import POPULATION_FORMAT, POPULATION_VERSION
from longarc.views.view import Contents, Encode, Holding, Table, View

_PROPERTIES = ("kind", "active", "mass_kg", "diameter_m", "area_to_mass", "cd", "cr", "launch_date")
OBJECT_HEADER = ("name", "number", "epoch", "elements", *CLASSICAL_ELEMENTS, *_PROPERTIES)
_CHUNK_SIZE = 20_000


def population_document(objects: Objects) -> dict[str, Any]:
    """Return the JSON description that is saved with the table of a population of objects."""
    head = {"format": POPULATION_FORMAT, "version": POPULATION_VERSION, "longarc": __version__}
    return head | {"source": objects.source, "frame": "GCRF", "count": len(objects)}


def object_rows(objects: Objects) -> Iterator[tuple[Any, ...]]:
    """Yield each object's mean elements in GCRF and its physical properties, in the order of OBJECT_HEADER."""
    epoch_of = lru_cache(maxsize=1)(row_epoch)
    for first in range(0, len(objects), _CHUNK_SIZE):
        part = objects[first : first + _CHUNK_SIZE]
        rows, node_deg = part._rows, elements.raan_deg(part._rows)
        perigee_deg = elements.argp_deg(rows, node_deg)
        angles_deg = (node_deg, perigee_deg, elements.mean_anomaly_deg(rows, node_deg, perigee_deg))
        columns = (
            part.name,
            _fill_missing(part.number, part.number == NO_NUMBER, None),
            np.array([*map(epoch_of, part.tt_days.tolist())], object),
            np.full(len(part), "mean"),
            *(part.a_km, part.e, elements.inclination_deg(rows), *angles_deg),
            *(part.kind, part.active.astype(int), part.mass_kg, part.diameter_m, part.area_to_mass),
            _fill_missing(part._cd, np.isnan(part._cd), "altitude"),
            part._cr,
            _fill_missing(part.launch_date.astype(str), np.isnat(part.launch_date), None),
        )
        yield from zip(*(column.tolist() for column in columns), strict=True)


def _fill_missing(values: np.ndarray, is_missing: np.ndarray, other: Any) -> np.ndarray:
    return np.where(is_missing, other, values.astype(object))


def orbit_table(orbits: Sequence[Orbit]) -> Table:
    """Return a table of each orbit's elements and spacecraft properties, in the form that `read` accepts."""
    rows = []
    for orbit in orbits:
        row = {"name": orbit.name, "number": orbit.number, "epoch": to_iso(orbit.tt_days), "elements": orbit.elements}
        row |= {name: getattr(orbit, name) for name in CLASSICAL_ELEMENTS}
        rows.append(row | (craft_document(orbit.craft) if orbit.craft else {}))
    header = [name for name in dict.fromkeys(name for row in rows for name in row) if name != "source"]
    return Table(header, [[row.get(name) for name in header] for row in rows])


def check_fits_in_table(orbits: Sequence[Orbit]) -> None:
    """Raise InputError if there are no orbits, or one has what a table cannot hold: burns or another central body."""
    if not orbits:
        raise InputError("there are no orbits to write.")
    for orbit in orbits:
        if orbit.central_body != EARTH or (orbit.plan and orbit.plan.burns):
            raise InputError(f"{describe(orbit)}: a table of orbits holds neither another body nor a plan.")


def _with_explicit_craft(orbit: Orbit) -> Orbit:
    """Return the orbit with the spacecraft properties that should be written in its row of a table.

    A table has no B*, so the spacecraft that an element set's B* implies is attached. A default spacecraft is dropped.
    """
    if element_set_of(orbit):
        orbit = orbit.labelled(craft=craft_for(orbit, None, Forces()))
    return orbit.labelled(craft=None) if orbit.craft and is_default(orbit.craft) else orbit


class OrbitsView(View[Any]):
    """A plain list of orbits."""

    kind: ClassVar[type] = Sequence
    holds: ClassVar[tuple[Holding, ...]] = ("record", "table")

    @classmethod
    def applies_to(cls, result: Any) -> bool:
        if cls.kind is not Sequence:
            return isinstance(result, cls.kind)
        if not isinstance(result, Sequence) or isinstance(result, Viewable):  # a population is also a sequence
            return False
        return bool(result) and all(isinstance(each, Orbit) for each in result)

    @property
    def orbits(self) -> Sequence[Orbit]:
        return self.result

    def record(self) -> dict[str, Any]:
        return {"longarc": __version__, "frame": "GCRF"}

    def table(self) -> Table:
        return orbit_table([_with_explicit_craft(orbit) for orbit in self.orbits])

    def contents(self, encode: Encode | None) -> Contents:
        check_fits_in_table(self.orbits)
        return super().contents(encode)


class CatalogView(OrbitsView):
    """The orbits that were read from one file."""

    kind: ClassVar[type] = Catalog

    def notebook_table(self) -> str:
        def row(orbit: Orbit) -> tuple[object, ...]:
            try:
                shape = f"{orbit.perigee_km:,.1f} × {orbit.apogee_km:,.1f} km, {orbit.i_deg:.2f}°"
            except InputError:
                shape = "SGP4 cannot propagate it"
            return orbit.name, orbit.number or "", f"{orbit.epoch:%Y-%m-%d %H:%M}", shape, orbit.elements

        catalog = self.result
        title = repr(catalog).strip("<>")
        if len(catalog) > MAX_ROWS:
            title += f": the first {MAX_ROWS}"
        header = ("Name", "Number", "Epoch, UTC", "Perigee × apogee, i in GCRF", "Elements")
        left_out = map(str, (*catalog.rejected, *catalog.unmatched))
        return html_table(title, [row(orbit) for orbit in catalog[:MAX_ROWS]], header, left_out)


class OrbitView(OrbitsView):
    """One orbit."""

    kind = Orbit
    holds = ("record", "table", "state")
    no_figure_advice = "Forecast it first."

    @property
    def orbits(self) -> Sequence[Orbit]:
        return [self.result]

    def contents(self, encode: Encode | None) -> Contents:
        return replace(super().contents(encode), state=self._initial_state)

    def _initial_state(self) -> tuple[Orbit, State]:
        """Convert mean elements to a state under the default forces, as a forecast would."""
        orbit = self.result
        return orbit, State(start_of(orbit, craft_for(orbit, None, Forces()), Forces()))

    def notebook_table(self) -> str:
        orbit = self.result
        angles = (orbit.raan_deg, orbit.argp_deg, orbit.mean_anomaly_deg)
        rows = [
            ("Epoch", f"{orbit.epoch:%Y-%m-%d %H:%M:%S} UTC"),
            ("Elements", f"{orbit.elements}, {frame_of(orbit.central_body)}"),
            ("Perigee × apogee", f"{orbit.perigee_km:,.1f} × {orbit.apogee_km:,.1f} km"),
            ("a, e, i", f"{orbit.a_km:,.3f} km, {orbit.e:.6f}, {orbit.i_deg:.3f}°"),
            ("Node, argument of perigee, mean anomaly", ", ".join(f"{angle:.3f}°" for angle in angles)),
        ]
        warnings = orbit.craft.warnings if orbit.craft else ()
        return html_table(f"Orbit: {describe(orbit, where=False)}", rows, warnings=warnings)


class StateView(View[State]):
    """The state of a forecast at one time."""

    kind = State
    holds = ("state",)

    def record(self) -> dict[str, Any]:
        return {"longarc": __version__, "forces": forces_document(self.result.dynamics.forces)}

    def table(self) -> Table:
        columns = elements_document(self.result)
        return Table(list(columns), [list(columns.values())])

    def contents(self, encode: Encode | None) -> Contents:
        return Contents(self.result, self.record(), state=lambda: (self.result.orbit, self.result))


class PopulationView(View[Objects]):
    """A population of objects, each with its mean elements and physical properties."""

    kind = Objects
    holds = ("record", "table")

    def record(self) -> dict[str, Any]:
        return population_document(self.result)

    def table(self) -> Table:
        return Table(OBJECT_HEADER, object_rows(self.result))

    def notebook_table(self) -> str:
        return population_html(self.result)


def population_html(objects: Objects) -> str:
    """Return a notebook table of the number and total mass of the objects of each kind."""
    rows = []
    for kind in KINDS:
        of_kind = objects.kind == kind
        mass_t = objects.mass_kg[of_kind].sum() / 1000
        rows.append((kind, f"{of_kind.sum():,}", f"{objects.active[of_kind].sum():,}", f"{mass_t:,.1f}"))
    return html_table(repr(objects).strip("<>"), rows, ("Kind", "Objects", "Active", "Mass, t"))


VIEWS = (OrbitsView, CatalogView, OrbitView, StateView, PopulationView)
