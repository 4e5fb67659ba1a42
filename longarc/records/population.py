"""A population as a JSON document, and as a table that `Population.read` reads back."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from longarc.core.version import __version__
from longarc.debris.objects import NO_NUMBER, Objects
from longarc.propagator.model import elements
from longarc.readers.tables.structured import POPULATION_FORMAT, POPULATION_VERSION
from longarc.records.inputs import row_epoch

_ELEMENTS = ("a_km", "e", "i_deg", "raan_deg", "argp_deg", "mean_anomaly_deg")
_PROPERTIES = ("kind", "active", "mass_kg", "diameter_m", "area_to_mass", "cd", "cr", "launch_date")
HEADER = ("name", "number", "epoch", "elements", *_ELEMENTS, *_PROPERTIES)
_AT_ONCE = 20_000


def population_document(objects: Objects) -> dict[str, Any]:
    head = {"format": POPULATION_FORMAT, "version": POPULATION_VERSION, "longarc": __version__}
    return head | {"source": objects.source, "frame": "GCRF", "count": len(objects)}


def object_rows(objects: Objects) -> Iterator[tuple[Any, ...]]:
    """Mean elements in GCRF, in the order of HEADER."""
    epoch_of = lru_cache(maxsize=1)(row_epoch)
    for first in range(0, len(objects), _AT_ONCE):
        part = objects[first : first + _AT_ONCE]
        rows, node_deg = part._rows, elements.raan_deg(part._rows)
        perigee_deg = elements.argp_deg(rows, node_deg)
        angles_deg = (node_deg, perigee_deg, elements.mean_anomaly_deg(rows, node_deg, perigee_deg))
        columns = (
            part.name,
            _or(part.number, part.number == NO_NUMBER, None),
            np.array([*map(epoch_of, part.tt_days.tolist())], object),
            np.full(len(part), "mean"),
            *(part.a_km, part.e, elements.inclination_deg(rows), *angles_deg),
            *(part.kind, part.active.astype(int), part.mass_kg, part.diameter_m, part.area_to_mass),
            _or(part._cd, np.isnan(part._cd), "altitude"),
            part._cr,
            _or(part.launch_date.astype(str), np.isnat(part.launch_date), None),
        )
        yield from zip(*(column.tolist() for column in columns), strict=True)


def _or(values: np.ndarray, is_missing: np.ndarray, other: Any) -> np.ndarray:
    return np.where(is_missing, other, values.astype(object))
