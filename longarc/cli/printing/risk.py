"""Collision risk, for a person: one satellite's, and a population's."""

import numpy as np

from longarc.cli.printing.output import section, table
from longarc.debris.hazards import HORIZON_YEARS, Hazards, ranking_rows
from longarc.debris.objects import is_shipped
from longarc.debris.risk import Risk, risk_rows
from longarc.propagator.orbits.orbit import describe
from longarc.records.risk import population_summary
from longarc.report.words import sentence_case

_EDGES_KM = (100, 400, 500, 600, 700, 800, 900, 1000, 1200, 1400, 1600, 2000)
_INFERRED = {"kind": "kind", "diameter_m": "size", "mass_kg": "mass", "area_to_mass": "area over mass"}


def risk_lines(risk: Risk) -> list[str]:
    orbit, path, reentry = risk._inputs.orbit, risk._exposure.path, risk.result.reentry
    heights = f"{path.perigee_km[0]:,.0f} x {path.apogee_km[0]:,.0f} km"
    areas = " to ".join(dict.fromkeys(f"{area_m2:.3g}" for area_m2 in (path.area_m2.min(), path.area_m2.max())))
    return [
        f"{sentence_case(describe(orbit, where=False))}, from a mean {heights} on {orbit.epoch:%Y-%m-%d}",
        f"{areas} m² for {risk.years:.1f} years{f', to its re-entry on {reentry:%Y-%m-%d}' if reentry else ''}",
        "",
        *table(risk_rows(risk)),
        *section("Assumed", risk.assumptions),
    ]


def hazards_lines(hazards: Hazards, top: int) -> list[str]:
    about, band = population_summary(hazards.population), np.digitize(hazards.altitude_km, _EDGES_KM) - 1
    rates = np.array([np.bincount(band, each) for each in hazards._by_pair]).T
    rows = [(f"{low:,} to {high:,}", each) for low, high, each in zip(_EDGES_KM, _EDGES_KM[1:], rates, strict=False)]
    cells = [(label, *(f"{rate:.4f}" for rate in each)) for label, each in (*rows, ("all", rates.sum(axis=0)))]
    lines = [f"{about['objects']:,} objects from {about['source']}, {about['working']:,} of them working"]
    lines += ["", "Collisions a year, if nothing is avoided"]
    lines += table([("km", "two derelicts", "one is working", "both are working"), *cells])
    if len(hazards.ranking) and top:
        lines += ["", "The derelicts whose removal would help most", *table(ranking_rows(hazards, top), left=3)]
    notes = [
        "Nodes and perigees are taken as random. So nearly all collisions of two working satellites are false: the "
        "members of a constellation keep apart, and the parts of a station are docked.",
        f"A derelict's fragment-years are those expected of its collisions with derelicts in {HORIZON_YEARS:g} years, "
        "as it decays through the population as that is today.",
    ]
    if is_shipped(hazards.population):
        notes.append("These objects are drawn from bins, and none is real. To rank real ones, give a catalogue.")
    elif counts := [
        f"the {words} of {count:,}" for key, words in _INFERRED.items() if (count := about["inferred"][key])
    ]:
        unknown = about["inferred"]["everything"]
        typical = f" For {unknown:,} no size, mass or drag is known, so they are typical of their kind." * bool(unknown)
        notes.append(f"Inferred: {', '.join(counts)}.{typical}")
    return lines + section("Assumed", notes)
