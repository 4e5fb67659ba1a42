"""Time one call of whichever longarc is on the path, and print the cost as JSON.

`catalogue` and `samples` also run on the first release, so they may use only the names that it has.

python -P timed_call.py '{"call": "catalogue", "path": "catalogue.tle", "stride": 1, "years": 100}'
"""

import json
import pickle
import resource
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import longarc

Call = Callable[[], dict[str, Any]]
EPOCH, CRAFT = "2025-03-01", longarc.Spacecraft(area_to_mass=0.01)


def catalogue(path: str, stride: int = 1, copies: int = 1, **options: Any) -> Call:
    """Prepare a forecast of a catalogue. The time excludes reading the file, but includes finding each object's mean
    elements and drag.
    """
    stored = pickle.dumps(list(longarc.read(path))[::stride])
    orbits = [orbit for _ in range(copies) for orbit in pickle.loads(stored)]
    longarc.forecast_many(pickle.loads(stored)[:: len(orbits) // copies // 20 + 1], **options)

    def call() -> dict[str, Any]:
        batch = longarc.forecast_many(orbits, **options)
        counts = {
            "objects": len(batch),
            "failed": len(batch.failures),
            "reentered": batch.outcomes.count("reentered"),
        }
        return counts | {"handed_over": len(getattr(batch, "handed_over", ()))}

    return call


def samples(altitude_km: float, count: int, **options: Any) -> Call:
    orbit = longarc.Orbit.from_altitudes(EPOCH, altitude_km, altitude_km, 97.8)
    longarc.lifetime(orbit, CRAFT, samples=8, **options)

    def call() -> dict[str, Any]:
        life = longarc.lifetime(orbit, CRAFT, samples=count, **options)
        return {"years": float(np.minimum(life.samples_years, life.max_years).sum()), "median": life.percentile(50)}

    return call


def grid(elements: list[float], **options: Any) -> Call:
    orbit = longarc.Orbit.from_elements(EPOCH, *elements, mean=True)
    longarc.forecast_grid(orbit, CRAFT, **options | {"vary": {"mean_anomaly_deg": [0, 1]}})

    def call() -> dict[str, Any]:
        result = longarc.forecast_grid(orbit, CRAFT, **options)
        return {
            "cells": result.values.size,
            "handed_over": int(result.handed_over.sum()),
            "failed": len(result.failures),
        }

    return call


def evolution(path: str, count: int | None = None, **options: Any) -> Call:
    """Prepare an evolution of a population. If `count` is given, copies of its debris pad it to that many objects."""
    population = longarc.Population.read(path)
    longarc.evolve(population[:100], years=1, runs=1)
    if count:
        copies = np.resize(np.flatnonzero(population.kind == "debris"), max(count - len(population), 0))
        population = population[:count] + population[copies]

    def call() -> dict[str, Any]:
        result = longarc.evolve(population, **options)
        counts = {"objects": len(population), "object_years": int(result.ledger["in_orbit"][:, :-1].sum())}
        return counts | {"collisions": int(result.collisions[:, -1].sum())}

    return call


def main() -> None:
    options = json.loads(sys.argv[1])
    prepare = {"catalogue": catalogue, "samples": samples, "grid": grid, "evolution": evolution}[options.pop("call")]
    call = prepare(**options)
    started_s, started_cpu_s = time.perf_counter(), time.process_time()
    summary = call()
    cost = {"wall_s": time.perf_counter() - started_s, "cpu_s": time.process_time() - started_cpu_s}
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(json.dumps(cost | {"peak_mb": peak_mb, "summary": summary, "package": longarc.__file__}))


if __name__ == "__main__":
    main()
