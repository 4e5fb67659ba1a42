"""The shipped population: counts in bins, and objects spread evenly through them.

Objects fall into groups by kind, use, height and inclination. Each group has a histogram of its orbits, and another
of its objects' properties. Within a group the two are taken as independent. scripts/make_population.py makes the file.
"""

import json
from functools import cache
from pathlib import Path

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM
from longarc.debris.objects import INFERRED, Objects, objects_of
from longarc.ephemeris.frames import rotation_to_gcrf
from longarc.ephemeris.time import to_tt_days
from longarc.propagator.model.many_rows import each_rotated, rows_from_classical

FILE = Path(__file__).with_name("data") / "leo_population.npz"
FORMAT, VERSION = "longarc-population-summary", 1
# Of apogee less perigee: from 0, then rising by half each time from 2 km.
SPREAD_EDGES_KM = np.concatenate([[0.0], 2 * 1.5 ** np.arange(28)])
_SOURCE = "the shipped summary of LEO"
_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19)


def perigee_step_km(spread_bin: np.ndarray) -> np.ndarray:
    """The width of a bin of perigee: a shell's for orbits so round that it matters."""
    return np.where(SPREAD_EDGES_KM[spread_bin] < 50, 5, 20)


def is_shipped(objects: Objects) -> bool:
    return objects.source.startswith(_SOURCE)


@cache
def shipped() -> Objects:
    """The same objects every time: they follow a Weyl sequence, which no library's random generator can change."""
    with np.load(FILE) as file:
        about, orbits, properties = json.loads(str(file["about"])), file["orbits"], file["properties"]
    group, perigee_km, spread_bin, i_deg = np.repeat(orbits[:-1], orbits[-1], axis=1)
    evenly = np.remainder(np.outer(np.sqrt(_PRIMES), np.arange(1, len(group) + 1)), 1)
    each = np.repeat(properties[1:-1], properties[-1].astype(int), axis=1).astype(float)  # both are sorted by group
    kind, active, launch_year, mass_kg, diameter_m, area_to_mass = each[:, np.lexsort((evenly[6], group))]

    # The catalogue gives whole kilometres, so a bin starts half of one below its first.
    perigee_km = perigee_km - 0.5 + evenly[0] * perigee_step_km(spread_bin)
    spread_km = np.interp(spread_bin + evenly[1], np.arange(len(SPREAD_EDGES_KM)), SPREAD_EDGES_KM)
    a_km, tt_days = EARTH_RADIUS_KM + perigee_km + spread_km / 2, to_tt_days(about["date"])
    rows = rows_from_classical(a_km, spread_km / (2 * a_km), i_deg + evenly[2], *(360 * evenly[3:6]))
    launched = (launch_year.astype(int) - 1970).astype("datetime64[Y]") + (365 * evenly[7]).astype("timedelta64[D]")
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
