"""The axes of a grid, and the orbit and spacecraft of each cell: a base case with the axes' quantities varied."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import product
from typing import Any

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM
from longarc.core.errors import InputError, finite, finite_array
from longarc.ephemeris.frames import mean_sun_deg, rotation_to_gcrf
from longarc.ephemeris.gravity import EARTH
from longarc.ephemeris.time import check_in_ephemeris, each_tt_days, to_iso, to_tt_days
from longarc.propagator.forecast import ForecastCase, start_of
from longarc.propagator.model import elements
from longarc.propagator.model.elements import LONGITUDE, each_rotated, from_classical_arrays
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits import construction
from longarc.propagator.orbits.construction import OrbitSpecification, check_shape, checked_epoch, hours_of
from longarc.propagator.orbits.orbit import Orbit, orbit_from_specification

LABELS = {
    "a_km": "Semi-major axis (km)",
    "altitude_km": "Mean altitude (km)",
    "perigee_km": "Perigee (km)",
    "apogee_km": "Apogee (km)",
    "e": "Eccentricity",
    "i_deg": "Inclination (°)",
    "raan_deg": "Ascending node, Ω (°)",
    "ltan": "Local time of the ascending node (hours)",
    "argp_deg": "Argument of perigee, ω (°)",
    "mean_anomaly_deg": "Mean anomaly (°)",
    "longitude_deg": "Longitude (° east)",
    "epoch": "Epoch",
    "area_to_mass": "Area over mass (m²/kg)",
}
MAX_CELLS = 1_000_000
_FULL_CIRCLES = {"raan_deg": 360, "argp_deg": 360, "mean_anomaly_deg": 360, "longitude_deg": 360, "ltan": 24}
_CLOCK_RANGE = re.compile(r"(\d+:\d\d):(\d+:\d\d):([^:]*)")
_DATE_RANGE = re.compile(r"(.+?):\s*(\d{4}-.+):([^:]*)")  # a date's time of day may also contain colons
# For each size or shape element that may be varied, the one that keeps its base value, unless a second one is varied.
FIXED_WHEN_VARIED = {"a_km": "e", "altitude_km": "e", "e": "a_km", "perigee_km": "apogee_km", "apogee_km": "perigee_km"}
_APSIS_SIGNS = {"perigee_km": -1, "apogee_km": 1}
_EQUIVALENT_AXES = ({"a_km", "altitude_km"}, {"raan_deg", "ltan"}, {"mean_anomaly_deg", "longitude_deg"})

Cell = dict[str, Any]  # the value of each varied quantity, by name


@dataclass(frozen=True)
class GridAxis:
    """One quantity that a grid varies, and its values. Epochs are in days of TT, and `log` marks
    logarithmic spacing.
    """

    name: str
    values: tuple[float, ...]
    log: bool = False

    @classmethod
    def of(cls, name: str, given: Any) -> "GridAxis":
        """Make an axis from a list, which keeps its order, or from text such as "0:360:72", which is sorted
        ascending.
        """
        try:
            if name not in LABELS:
                raise InputError(f"write it as raan_deg=0:360:72, with one of {', '.join(LABELS)}.")
            values = np.sort(_parsed(name, given.strip())) if isinstance(given, str) else _listed(name, given)
            if name == "epoch" and len(values):
                check_in_ephemeris("the first epoch", values.min())
                check_in_ephemeris("the last epoch", values.max())
            if len(np.unique(values)) < len(values) or not len(values):
                raise InputError("an axis needs at least one value, and no value may be repeated.")
        except InputError as error:
            raise InputError(
                f"vary {name}{f'={given}' if isinstance(given, str) else ''}: {error}", field="vary"
            ) from None
        if isinstance(given, str):
            return cls(name, tuple(values.tolist()), given.strip().lower().endswith(":log"))
        is_geometric = (
            name != "epoch" and len(values) > 2 and values.min() > 0 and np.ptp(np.diff(np.log(values))) < 1e-6
        )
        return cls(name, tuple(values.tolist()), bool(is_geometric and values.max() > 3 * values.min()))

    @property
    def label(self) -> str:
        return LABELS[self.name]

    def given(self, position: int) -> float | str:
        """Return the value at this position in the form that a user would give it, which for an epoch is ISO text."""
        return to_iso(self.values[position]) if self.name == "epoch" else self.values[position]


def _listed(name: str, given: Any) -> np.ndarray:
    if name == "ltan":
        return np.array([hours_of(name, each) for each in (given if isinstance(given, Iterable) else [given])])
    return each_tt_days(name, given) if name == "epoch" else finite_array(name, given)


def _parsed(name: str, text: str) -> np.ndarray:
    """Parse the values of an axis from a comma-separated list, or from FIRST:LAST:COUNT with an optional ":log"."""
    log = text.lower().endswith(":log")
    if "," in text and not log and (name in ("epoch", "ltan") or ":" not in text):
        return np.array([_value(name, part) for part in text.split(",")])
    return _range(name, text[:-4] if log else text, log)


def _value(name: str, text: str) -> float:
    if name == "ltan":
        return hours_of(name, text if re.search("[:h]", text) else finite("each value", text))
    return to_tt_days(text) if name == "epoch" else finite("each value", text.strip())


def _range(name: str, span: str, log: bool) -> np.ndarray:
    with_colons = {"epoch": _DATE_RANGE, "ltan": _CLOCK_RANGE}
    match = with_colons[name].fullmatch(span) if name in with_colons else None
    parts = match.groups() if match else span.split(":")
    if len(parts) != 3:
        example = "2027-01-01:2038-01-01:12" if name == "epoch" else "400:800:21"
        raise InputError(f"a range is FIRST:LAST:COUNT, as in {example}.")
    first, last, count = _value(name, parts[0]), _value(name, parts[1]), finite("COUNT", parts[2])
    if count % 1 or not 2 <= count <= MAX_CELLS:
        raise InputError(
            f"COUNT is the number of values, not the step. It must be a whole number from 2 to {MAX_CELLS:,}."
        )
    if log and (name == "epoch" or min(first, last) <= 0):
        raise InputError(":log needs numbers above zero at both ends.")
    if not math.isfinite(last - first):
        raise InputError("the two ends are too far apart.")
    if log:
        values = np.geomspace(first, last, int(count))
    else:  # the end of a full circle is left out, since it would repeat the start
        values = np.linspace(first, last, int(count), endpoint=abs(last - first) != _FULL_CIRCLES.get(name))
    return values if name == "epoch" else np.array([float(f"{value:.12g}") for value in values])


@dataclass(frozen=True)
class GridCells:
    """The cells of a grid of initial orbits: one for each combination of the values of the varied quantities.

    `typed` holds the base orbit's mean elements, in the form in which a user would give them.
    """

    axes: tuple[GridAxis, ...]
    base: Orbit
    craft: Spacecraft
    typed: OrbitSpecification

    @classmethod
    def of(cls, case: ForecastCase, axes: Sequence[GridAxis]) -> "GridCells":
        """Make the cells about a base case, and raise InputError if the axes conflict or give too many cells."""
        names = {axis.name for axis in axes}
        if case.orbit.central_body != EARTH:
            raise InputError("a grid is for orbits about the Earth.")
        for same in _EQUIVALENT_AXES:
            if same <= names:
                raise InputError(f"{' and '.join(sorted(same))} set the same thing. Vary only one of them.")
        if len(names & FIXED_WHEN_VARIED.keys()) > 2:
            raise InputError(
                f"any two of {', '.join(sorted(names & FIXED_WHEN_VARIED.keys()))} fix the orbit's size and shape. "
                "Vary at most two of them."
            )
        if (count := math.prod(len(axis.values) for axis in axes)) > MAX_CELLS:
            raise InputError(f"the grid would have {count:,} cells; the most is {MAX_CELLS:,}.")
        typed = _in_mean_elements(case, of_date="ltan" in names)
        for name, constraint, is_constrained in (
            ("i_deg", "being Sun-synchronous", typed.i_deg is None),
            ("raan_deg", "the node's local time", typed.ltan_hours is not None),
            ("mean_anomaly_deg", "the longitude", typed.longitude_deg is not None),
        ):
            if is_constrained and name in names:
                raise InputError(f"{constraint} determines {name}, which is also varied. Keep one.")
        return cls(tuple(axes), case.orbit, case.craft, typed)

    def listed(self) -> list[Cell]:
        """Return every cell, with the last axis changing fastest."""
        names = [axis.name for axis in self.axes]
        values = [map(axis.given, range(len(axis.values))) for axis in self.axes]
        return [dict(zip(names, each, strict=True)) for each in product(*values)]

    def orbit(self, cell: Cell) -> Orbit:
        """Return a cell's orbit, with the cell's spacecraft attached."""
        return orbit_from_specification(self.typed_with(cell), craft=self.craft_with(cell.get("area_to_mass")))

    def craft_with(self, area_to_mass: float | None) -> Spacecraft:
        """Return the base spacecraft, with this area-to-mass ratio in m²/kg if one is given."""
        if area_to_mass is None:
            return self.craft
        return replace(self.craft, area_to_mass=area_to_mass, area_m2=None, srp_area_m2=None, source="varied")

    def typed_with(self, cell: Cell) -> OrbitSpecification:
        """Return the base orbit's mean elements with a cell's values substituted."""
        values = {name: value for name, value in cell.items() if name.endswith("_deg")}
        if "epoch" in cell:
            values["tt_days"] = checked_epoch(cell["epoch"])
        if "ltan" in cell:
            values["ltan_hours"] = cell["ltan"]
        if sizes := {name: value for name, value in cell.items() if name in FIXED_WHEN_VARIED}:
            values["a_km"], values["e"] = ellipse_of(sizes, self.typed.a_km or self.base.a_km, self.typed.e)
        return replace(self.typed, **values)


def _in_mean_elements(case: ForecastCase, of_date: bool) -> OrbitSpecification:
    """Return the base orbit as mean elements, referred to the equator of date if `of_date`.

    Mean elements that the user gave keep their values and frame. An orbit given as Sun-synchronous or by its local time
    keeps those constraints, on the equator of date.
    """
    orbit = case.orbit
    typed = orbit._typed
    if typed and typed.mean and (typed.frame == "TOD" or not of_date):
        return typed
    row = start_of(orbit, case.craft, case.forces).mean()[0]
    if typed and (typed.i_deg is None or typed.ltan_hours is not None):
        return replace(typed, mean=True, a_km=float(row[elements.A]), e=float(elements.eccentricity(row)))
    if of_date:
        row = elements.rotated(row, rotation_to_gcrf("TOD", orbit.tt_days).T, EARTH.gm_km3_s2)
    return OrbitSpecification(orbit.tt_days, *elements.classical(row), frame="TOD" if of_date else "GCRF")


def ellipse_of(sizes: dict[str, float], base_a_km: float, base_e: float) -> tuple[float, float]:
    """Return a and e, given one or two of a_km, altitude_km, perigee_km, apogee_km and e in `sizes`.

    If only one is given, a second, which FIXED_WHEN_VARIED names, keeps the base orbit's value.
    """
    base = {"a_km": base_a_km, "e": base_e}
    base |= {name: base_a_km * (1 + sign * base_e) - EARTH_RADIUS_KM for name, sign in _APSIS_SIGNS.items()}
    known = sizes
    if len(sizes) != 2:
        known = {FIXED_WHEN_VARIED[name]: base[FIXED_WHEN_VARIED[name]] for name in sizes} | sizes
    a_km = known["altitude_km"] + EARTH_RADIUS_KM if "altitude_km" in known else known.get("a_km")
    radii_km = {sign: known[name] + EARTH_RADIUS_KM for name, sign in _APSIS_SIGNS.items() if name in known}
    if "e" in known:
        if not 0 <= known["e"] < 1:
            raise InputError(f"e must be from 0 up to 1, not {known['e']:g}.", field="e")
        from_apsis = (radius_km / (1 + sign * known["e"]) for sign, radius_km in radii_km.items())
        return next(from_apsis, a_km or 0), known["e"]
    a_km = sum(radii_km.values()) / 2 if a_km is None else a_km
    sign, radius_km = radii_km.popitem()
    if a_km <= 0 or (e := sign * (radius_km / a_km - 1)) < -1e-12:
        raise InputError("perigee would be above apogee.")
    return a_km, max(e, 0.0)


_solved = lru_cache(maxsize=4096)(OrbitSpecification.solved)


def rows_of_cells(cells: GridCells, chunk: Sequence[Cell]) -> tuple[np.ndarray, np.ndarray]:
    """Return the epochs and the mean equinoctial elements in GCRF of many cells at once.

    An invalid cell's elements are NaN, and `GridCells.orbit` raises an error with the cause. A Sun-synchronous
    inclination or a geosynchronous semi-major axis hardly depends on the node, perigee and longitude, so it is solved
    once with the base's values of those, and shared among the cells.
    """
    typed = cells.typed
    names = [axis.name for axis in cells.axes]
    shaping = [
        name for name in names if name in (*FIXED_WHEN_VARIED, "epoch") or (name == "i_deg" and typed.a_km is None)
    ]

    @cache
    def shape_of(*values: float | str) -> tuple[float | None, ...]:
        try:
            solved = _solved(cells.typed_with(dict(zip(shaping, values, strict=True))))
            check_shape(EARTH, solved.a_km or 0.0, solved.e, typed=True)
        except InputError:
            return typed.tt_days, np.nan, np.nan, np.nan
        return solved.tt_days, solved.a_km, solved.e, solved.i_deg

    def column(name: str, base: float | np.ndarray | None) -> np.ndarray:
        return np.array([cell[name] for cell in chunk]) if name in names else np.full(len(chunk), base, float)

    tt_days, a_km, e, i_deg = np.array([shape_of(*[cell[name] for name in shaping]) for cell in chunk]).T.copy()
    i_deg = column("i_deg", i_deg)
    raan_deg = column("raan_deg", typed.raan_deg)
    if "ltan" in names or typed.ltan_hours is not None:
        raan_deg = (mean_sun_deg(tt_days) + 15 * (column("ltan", typed.ltan_hours) - 12)) % 360
    angles_deg = column("argp_deg", typed.argp_deg), column("mean_anomaly_deg", typed.mean_anomaly_deg)
    rows = from_classical_arrays(np.where((i_deg >= 0) & (i_deg <= 180), a_km, np.nan), e, i_deg, raan_deg, *angles_deg)
    if typed.frame != "GCRF":
        epochs, which = np.unique(tt_days, return_inverse=True)
        rows = each_rotated(rows, np.array([rotation_to_gcrf(typed.frame, epoch) for epoch in epochs.tolist()])[which])
    if "longitude_deg" in names or typed.longitude_deg is not None:
        wanted_deg = column("longitude_deg", typed.longitude_deg)
        rows[:, LONGITUDE] += np.radians(wanted_deg - construction.longitude_deg(rows, tt_days))
    return tt_days, rows
