"""The three methods against Orekit's numerical propagator. tests/data/README.md describes its runs."""

import json
from pathlib import Path

import numpy as np
import pytest

import longarc
from benchmarks.cases import plane_apart_deg

DATA = Path(__file__).parents[1] / "data"
CASES = {case["name"]: case for case in json.loads((DATA / "orekit_cases.json").read_text())}
ELEMENTS = ("a_km", "e", "i_deg", "raan_deg", "argp_deg", "mean_anomaly_deg")


def propagated(case, **options):
    orbit = longarc.Orbit.from_elements(case["epoch"], *(case[name] for name in ELEMENTS))
    weather = longarc.Weather.constant(140, 15) if case["drag"] == "constant" else longarc.Weather()
    forces = longarc.Forces(
        gravity_degree=8, tides=False, drag=case["drag"] != "none", weather=weather, density_correction=False
    )
    return longarc.forecast(orbit, longarc.Spacecraft(area_to_mass=case["area_to_mass"]), forces=forces, **options)


@pytest.mark.parametrize("name", CASES)
def test_mean_elements_match_orekit(name):
    case = CASES[name]
    truth = {key: np.array(values) for key, values in case["rows"].items()}
    result = propagated(case, at_days=truth["days"])
    errors = {key: abs(getattr(result, key) - truth[key]) for key in ("a_km", "e", "i_deg")}
    errors["plane_deg"] = plane_apart_deg(result.i_deg, result.raan_deg, truth["i_deg"], truth["raan_deg"])
    errors["longitude_deg"] = abs((result.longitude_deg - truth.get("longitude_deg", np.nan) + 180) % 360 - 180)
    for key in case["limits"].keys() - {"lifetime_percent"}:
        assert errors[key].max() <= case["limits"][key], key


@pytest.mark.parametrize(
    ("name", "method"),
    [("gnss_resonant", "mean"), ("leo_sso", "mean"), ("leo_observed", "mean"), ("leo_observed", "revolution")],
)
def test_reentry_date_matches_orekit(name, method):
    case = CASES[name]
    result = propagated(case, years=250, method=method)
    assert result.reentry_days == pytest.approx(case["reentry_days"], rel=case["limits"]["lifetime_percent"] / 100)
    assert result.days[-1] == result.reentry_days


@pytest.mark.parametrize("method", ["revolution", "numerical"])
def test_positions_match_orekit_to_a_centimetre_a_revolution(method):
    truth = np.loadtxt(DATA / "orekit_nodes.csv", delimiter=",", skiprows=1)
    orbit = longarc.Orbit.from_elements("2025-03-01", 7078.137, 0.0012, 98.19, 70, 90, 300)
    forces = longarc.Forces(gravity_degree=8, gravity_file=DATA / "eigen-6s.gfc", tides=False, srp=False, drag=False)
    result = longarc.forecast(orbit, forces=forces, at_days=[*truth[:, 0], 6.9], method=method)
    assert np.linalg.norm(result.position_km[:-1] - truth[:, 1:4], axis=1).max() < 100 * 1e-5
    if method == "revolution":
        assert result.nodes.number[9::10].tolist() == list(range(10, 101, 10))
        np.testing.assert_allclose(result.nodes.days[9::10], truth[:, 0], atol=1e-3 / 86400)
