"""A break-up's cloud and its decay, as JSON documents and as rows."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from longarc.core.version import __version__
from longarc.populations.cloud import Cloud, CloudDecay
from longarc.readers.tables.structured import BREAKUP_FORMAT, BREAKUP_VERSION
from longarc.records.inputs import elements_document, forces_document
from longarc.records.population import HEADER, object_rows

DECAY_HEADER = (*HEADER, "lifetime_years")
_SIZES_M = (0.001, 0.01, 0.1, 1.0)


def counts_by_size(cloud: Cloud) -> dict[float, int]:
    """The fragments in orbit from the smallest size up, and from each power of ten above it."""
    smallest_m = cloud._event.sampling.smallest_m
    sizes_m = (smallest_m, *(size_m for size_m in _SIZES_M if size_m > smallest_m))
    return {size_m: int(np.count_nonzero(cloud.diameter_m >= size_m)) for size_m in sizes_m}


def cloud_document(cloud: Cloud) -> dict[str, Any]:
    event, orbit = cloud._event, cloud._event.orbit
    return {
        "format": BREAKUP_FORMAT,
        "version": BREAKUP_VERSION,
        "longarc": __version__,
        "name": orbit.name,
        "number": orbit.number,
        "source": orbit.origin,
        "frame": "GCRF",
        "orbit": elements_document(orbit),
        "event": event.kind,
        **{name: getattr(event, name) for name in ("parent", "mass_kg", "projectile_kg", "impact_km_s", "energy_j_g")},
        **event.sampling._asdict(),
        "seed": event.seed,
        "fragments": len(cloud),
        "fragments_kg": float(cloud.mass_kg.sum()),
        "by_size": [{"smallest_m": size_m, "fragments": count} for size_m, count in counts_by_size(cloud).items()],
        **{name: getattr(cloud, name) for name in ("lost", "lost_kg", "remnant_kg", "assumptions", "warnings")},
    }


def decay_document(decay: CloudDecay) -> dict[str, Any]:
    flux = decay._target and {
        **decay._target._asdict(),
        "per_m2_year": decay.flux,
        "impacts_per_m2": decay.impacts_per_m2,
        "background_per_m2_year": decay.background_flux,
    }
    return cloud_document(decay.cloud) | {
        "forces": forces_document(decay.forces),
        "decay": {"years": decay.years, "in_orbit": decay.in_orbit, "flux": flux},
        "assumptions": decay.assumptions,
        "warnings": decay.warnings,
    }


def decay_rows(decay: CloudDecay) -> Iterator[tuple[Any, ...]]:
    """Each fragment at the break-up, with its lifetime: empty if it outlasts the span."""
    lifetimes = (None if math.isinf(years) else float(years) for years in decay.lifetime_years)
    return ((*row, years) for row, years in zip(object_rows(decay.cloud), lifetimes, strict=True))
