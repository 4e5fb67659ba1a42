"""Many objects in orbit, stored as arrays, on which populations, clouds and evolution all operate; and the shipped
population.

The shipped population is stored as histograms. Objects are grouped by kind, operational status, altitude and
inclination. Each group has one histogram of orbits and one of physical properties, which are treated as independent
within the group. scripts/make_population.py generates the file.
"""

import copy
import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cache, cached_property
from pathlib import Path
from typing import Any, Self, TypeVar, overload

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM
from longarc.core.errors import InputError
from longarc.core.viewable import Viewable
from longarc.ephemeris.frames import rotation_to_gcrf
from longarc.ephemeris.gravity import EARTH
from longarc.ephemeris.time import to_tt_days
from longarc.propagator.model import elements
from longarc.propagator.model.elements import each_rotated, from_classical_arrays
from longarc.propagator.model.spacecraft import DEFAULT_CD, Spacecraft
from longarc.propagator.orbits import construction
from longarc.propagator.orbits.orbit import Orbit, orbit_from_equinoctial

KINDS = ("payload", "stage", "debris")
PAYLOAD, STAGE, DEBRIS = range(3)
NO_NUMBER = -1
# The bits of `_inferred`. A MODELLED object comes from the break-up model, so no untracked flux is added for it.
INFERRED = {"kind": 1, "active": 2, "diameter_m": 4, "mass_kg": 8, "area_to_mass": 16, "everything": 32}
MODELLED = 64
UNIDENTIFIED = 128  # counted as debris because its kind, name and size are all unknown
_MAX_AREA_TO_MASS = 1000.0  # m²/kg: what a Spacecraft accepts


@dataclass(frozen=True, eq=False, repr=False)
class Objects(Viewable, Sequence[Orbit]):
    """A sequence of orbits with their spacecraft properties. The data are read-only arrays, and each `Orbit` is built
    on demand.
    """

    _view = "orbits"

    tt_days: np.ndarray
    _rows: np.ndarray  # mean equinoctial elements in GCRF, (n, 8)
    _kinds: np.ndarray  # PAYLOAD, STAGE or DEBRIS
    active: np.ndarray
    mass_kg: np.ndarray
    diameter_m: np.ndarray
    area_to_mass: np.ndarray
    _cd: np.ndarray  # NaN where it grows with altitude
    _cr: np.ndarray
    launch_date: np.ndarray  # datetime64[D]; NaT where it is not known
    number: np.ndarray  # NO_NUMBER where there is none
    name: np.ndarray  # of str objects
    _inferred: np.ndarray  # a bit for each property that was not given
    source: str

    def __len__(self) -> int:
        return len(self.tt_days)

    def __iter__(self) -> Iterator[Orbit]:
        return map(self._orbit, range(len(self)))

    @overload
    def __getitem__(self, index: int) -> Orbit: ...
    @overload
    def __getitem__(self, index: slice | np.ndarray | list[int]) -> Self: ...
    def __getitem__(self, index: Any) -> Orbit | Self:
        """Return one orbit for an integer index, or the subset that a slice, a mask or a list of indices selects."""
        if isinstance(index, int | np.integer):
            return self._orbit(range(len(self))[index])
        return changed(self, **{column: getattr(self, column)[index] for column in COLUMNS})

    def _orbit(self, index: int) -> Orbit:
        cd, number = float(self._cd[index]), int(self.number[index])
        craft = Spacecraft(
            area_to_mass=min(float(self.area_to_mass[index]), _MAX_AREA_TO_MASS),
            mass_kg=float(self.mass_kg[index]),
            cd="altitude" if math.isnan(cd) else cd,
            cr=float(self._cr[index]),
            source=f"from {self.source}",
        )
        labels: Any = {"name": self.name[index], "number": None if number == NO_NUMBER else number, "craft": craft}
        return orbit_from_equinoctial(self.tt_days[index], self._rows[index], True, **labels)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {len(self):,} object{'s' * (len(self) != 1)}, from {self.source}>"

    @property
    def kind(self) -> np.ndarray:
        """The kind of each object: "payload", "stage" or "debris"."""
        return np.array(KINDS)[self._kinds]

    @property
    def a_km(self) -> np.ndarray:
        """The mean semi-major axis, in km."""
        return self._rows[:, elements.A]

    @property
    def e(self) -> np.ndarray:
        """The mean eccentricity."""
        return elements.eccentricity(self._rows)

    @property
    def perigee_km(self) -> np.ndarray:
        """The mean perigee altitude above the equatorial radius, in km."""
        return self.a_km * (1 - self.e) - EARTH_RADIUS_KM

    @property
    def apogee_km(self) -> np.ndarray:
        """The mean apogee altitude above the equatorial radius, in km."""
        return self.a_km * (1 + self.e) - EARTH_RADIUS_KM

    @cached_property
    def i_deg(self) -> np.ndarray:
        """The mean inclination to the equator of date, in degrees."""
        return _read_only(construction.plane_deg(self._rows, self.tt_days, EARTH)[0])


COLUMNS = tuple(each.name for each in fields(Objects) if each.name != "source")
Some = TypeVar("Some", bound=Objects)


def objects_of(
    tt_days: Any,
    rows: np.ndarray,
    *,
    kinds: Any,
    mass_kg: Any,
    diameter_m: Any,
    area_to_mass: Any,
    source: str,
    active: Any = False,
    cd: Any = DEFAULT_CD,
    cr: Any = 1.3,
    launch_date: Any = "NaT",
    number: Any = NO_NUMBER,
    name: Any = "",
    inferred: Any = 0,
) -> Objects:
    """Build `Objects` from mean equinoctial elements, without validation. A scalar is broadcast to a whole column,
    without copying.
    """
    rows = np.asarray(rows, float).reshape(-1, 8)

    def column(values: Any, dtype: Any = float) -> np.ndarray:
        return np.broadcast_to(np.asarray(values, dtype), len(rows))

    labels = column(launch_date, "datetime64[D]"), column(number, np.int64), column(name, object)
    sizes = column(mass_kg), column(diameter_m), column(area_to_mass), column(cd), column(cr)
    state = column(tt_days), _read_only(rows), column(kinds, np.int8), column(active, bool)
    return Objects(*state, *sizes, *labels, column(inferred, np.uint8), source)


def changed(objects: Some, **values: Any) -> Some:
    """Return a copy of `objects`, of the same class, with some fields replaced and all cached properties dropped."""
    new, kept = copy.copy(objects), {each.name: getattr(objects, each.name) for each in fields(objects)}
    vars(new).clear()
    vars(new).update(kept | {key: _read_only(value) if key in COLUMNS else value for key, value in values.items()})
    return new


def as_kind(kind: type[Some], objects: Objects, **more: Any) -> Some:
    """Convert `objects` to the subclass `kind`. `more` supplies the additional fields of that subclass."""
    new = object.__new__(kind)
    vars(new).update({each.name: getattr(objects, each.name) for each in fields(Objects)}, **more)
    return new


def joined(parts: Sequence[Objects]) -> Objects:
    """Concatenate several sets of objects, in order."""
    if not parts:
        raise InputError("there are no populations to join.")
    columns = {column: _read_only(np.concatenate([getattr(part, column) for part in parts])) for column in COLUMNS}
    return Objects(**columns, source=" and ".join(dict.fromkeys(part.source for part in parts)))


def _read_only(values: np.ndarray) -> np.ndarray:
    view = values.view()
    view.flags.writeable = False
    return view


FILE = Path(__file__).with_name("data") / "leo_population.npz"
FORMAT, VERSION = "longarc-population-summary", 1
# Bin edges of apogee minus perigee: 0, and then a geometric series from 2 km with ratio 1.5.
SPREAD_EDGES_KM = np.concatenate([[0.0], 2 * 1.5 ** np.arange(28)])
_SOURCE = "longarc's built-in statistical model of LEO"
_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19)


def perigee_step_km(spread_bin: np.ndarray) -> np.ndarray:
    """Return the width of the perigee bins in the shipped population's histograms, for a bin of apogee minus perigee.

    It is 5 km (one altitude shell) for near-circular orbits, and 20 km for the others.
    """
    return np.where(SPREAD_EDGES_KM[spread_bin] < 50, 5, 20)


def is_shipped(objects: Objects) -> bool:
    return objects.source.startswith(_SOURCE)


@cache
def shipped() -> Objects:
    """Expand the histograms of the default LEO population, which is shipped with longarc, into individual objects.

    The objects are spread through their bins by a Weyl sequence, so the result does not depend on any random generator.
    """
    with np.load(FILE) as file:
        about, orbits, properties = json.loads(str(file["about"])), file["orbits"], file["properties"]
    group, perigee_km, spread_bin, i_deg = np.repeat(orbits[:-1], orbits[-1], axis=1)
    uniform = np.remainder(np.outer(np.sqrt(_PRIMES), np.arange(1, len(group) + 1)), 1)
    each = np.repeat(properties[1:-1], properties[-1].astype(int), axis=1).astype(float)  # both are sorted by group
    kind, active, launch_year, mass_kg, diameter_m, area_to_mass = each[:, np.lexsort((uniform[6], group))]

    # The catalogue gives whole kilometres, so a bin starts 0.5 km below its lowest listed perigee.
    perigee_km = perigee_km - 0.5 + uniform[0] * perigee_step_km(spread_bin)
    spread_km = np.interp(spread_bin + uniform[1], np.arange(len(SPREAD_EDGES_KM)), SPREAD_EDGES_KM)
    a_km, tt_days = EARTH_RADIUS_KM + perigee_km + spread_km / 2, to_tt_days(about["date"])
    rows = from_classical_arrays(a_km, spread_km / (2 * a_km), i_deg + uniform[2], *(360 * uniform[3:6]))
    launched = (launch_year.astype(int) - 1970).astype("datetime64[Y]") + (365 * uniform[7]).astype("timedelta64[D]")
    return objects_of(
        tt_days,
        each_rotated(rows, rotation_to_gcrf("TOD", tt_days)),
        kinds=kind,
        active=active,
        mass_kg=mass_kg,
        diameter_m=diameter_m,
        area_to_mass=area_to_mass,
        launch_date=np.where(launch_year > 0, np.minimum(launched, np.datetime64(about["date"])), np.datetime64("NaT")),
        inferred=INFERRED["diameter_m"] | INFERRED["mass_kg"] | INFERRED["area_to_mass"],
        source=f"{_SOURCE} in {about['date'][:7]}",
    )
