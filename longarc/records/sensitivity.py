"""How errors grow, as a JSON document and as rows."""

import math
from collections.abc import Iterator
from typing import Any

from longarc.propagator.sensitivity import Sensitivity
from longarc.records.inputs import inputs_document

SENSITIVITY_FORMAT, SENSITIVITY_VERSION = "longarc-sensitivity", 1
_ELEMENTS = ("a_km", "k", "h", "q", "p", "longitude_rad")
HEADER = ("days", *(f"{then}_by_{first}" for then in _ELEMENTS for first in _ELEMENTS))


def sensitivity_document(found: Sensitivity) -> dict[str, Any]:
    result = found.result
    return {
        "format": SENSITIVITY_FORMAT,
        "version": SENSITIVITY_VERSION,
        **inputs_document(result.orbit, result.craft, result.forces),
        "fli": found.fli,
        "horizon_years": None if math.isinf(found.horizon_years) else found.horizon_years,
        "assumptions": result.assumptions,
        "warnings": result.warnings,
    }


def matrix_rows(found: Sensitivity) -> Iterator[tuple[float, ...]]:
    """Each transition matrix, in the order of HEADER."""
    return ((days, *each.ravel().tolist()) for days, each in zip(found.days.tolist(), found.transition, strict=True))
