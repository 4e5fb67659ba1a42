"""The mean rows of many cells at once, as `Cells.orbit` gives them one by one."""

from collections.abc import Sequence
from functools import cache, lru_cache

import numpy as np

from longarc.core.errors import InputError
from longarc.ephemeris.bodies import EARTH
from longarc.ephemeris.frames import mean_sun_deg, rotation_to_gcrf
from longarc.propagator.grids.cells import HELD, Cell, Cells
from longarc.propagator.model.elements import LONGITUDE
from longarc.propagator.model.many_rows import each_rotated, rows_from_classical
from longarc.propagator.orbits import of_date
from longarc.propagator.orbits.checks import check_shape
from longarc.propagator.orbits.typed import TypedOrbit

_solved = lru_cache(maxsize=4096)(TypedOrbit.solved)


def rows_of_cells(cells: Cells, chunk: Sequence[Cell]) -> tuple[np.ndarray, np.ndarray]:
    """The epochs, and the rows in GCRF. A cell that cannot be is NaN, and `Cells.orbit` says why.

    A Sun-synchronous inclination or a geosynchronous size is solved with the base's node, perigee and longitude, on
    which it hardly depends, so that many cells share the answer.
    """
    typed, names = cells.typed, [axis.name for axis in cells.axes]
    shaping = [name for name in names if name in (*HELD, "epoch") or (name == "i_deg" and typed.a_km is None)]

    @cache
    def shape_of(*values: float | str) -> tuple[float | None, ...]:
        try:
            found = _solved(cells.typed_with(dict(zip(shaping, values, strict=True))))
            check_shape(EARTH, found.a_km or 0.0, found.e, typed=True)
        except InputError:
            return typed.tt_days, np.nan, np.nan, np.nan
        return found.tt_days, found.a_km, found.e, found.i_deg

    def column(name: str, base: float | np.ndarray | None) -> np.ndarray:
        return np.array([cell[name] for cell in chunk]) if name in names else np.full(len(chunk), base, float)

    tt_days, a_km, e, i_deg = np.array([shape_of(*[cell[name] for name in shaping]) for cell in chunk]).T.copy()
    i_deg, raan_deg = column("i_deg", i_deg), column("raan_deg", typed.raan_deg)
    if "ltan" in names or typed.ltan_hours is not None:
        raan_deg = (mean_sun_deg(tt_days) + 15 * (column("ltan", typed.ltan_hours) - 12)) % 360
    angles_deg = column("argp_deg", typed.argp_deg), column("mean_anomaly_deg", typed.mean_anomaly_deg)
    rows = rows_from_classical(np.where((i_deg >= 0) & (i_deg <= 180), a_km, np.nan), e, i_deg, raan_deg, *angles_deg)
    if typed.frame != "GCRF":
        epochs, which = np.unique(tt_days, return_inverse=True)
        rows = each_rotated(rows, np.array([rotation_to_gcrf(typed.frame, epoch) for epoch in epochs.tolist()])[which])
    if "longitude_deg" in names or typed.longitude_deg is not None:
        wanted_deg = column("longitude_deg", typed.longitude_deg)
        rows[:, LONGITUDE] += np.radians(wanted_deg - of_date.longitude_deg(rows, tt_days))
    return tt_days, rows
