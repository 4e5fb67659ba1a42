"""`longarc map`, against forecasts of the same orbits typed one at a time."""

import csv
import json
from pathlib import Path

import pytest

import longarc
from longarc import Orbit, Spacecraft
from longarc.options.option import named_values
from longarc.propagator.grids.cells import GridAxis
from longarc.views import style

EPOCH = "2027-03-01"
CRAFT = Spacecraft(area_to_mass=0.02)
LOW = f"map --epoch {EPOCH} --i-deg 51 --area-to-mass 0.02 --years 3"


def cells(command, *words):
    run = command(*words, "--json")
    assert run.status == 0, run.err
    return json.loads(run.out)["cells"]


def years_of(orbit, craft=CRAFT):
    return pytest.approx(longarc.forecast(orbit, craft, years=3).reentry_days / 365.25, rel=1e-6)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("raan_deg=0:360:4", [0, 90, 180, 270]),
        ("raan_deg=0:180:3", [0, 90, 180]),
        (" Perigee-km = 500:300:3", [300, 400, 500]),
        ("area_to_mass=0.001:0.1:3:log", [0.001, 0.01, 0.1]),
        ("e=0.3,0.1", [0.1, 0.3]),
        ("epoch=2027-03-01T06:00:00:2027-03-03T06:00:3", [f"2027-03-0{day}T06:00:00Z" for day in (1, 2, 3)]),
    ],
)
def test_a_range_gives_the_values_that_the_manual_says(text, values):
    axis = GridAxis.of(*next(iter(named_values("--vary", [text], "").items())))
    assert [axis.given(place) for place in range(len(axis.values))] == values


def test_lifetimes_are_those_of_typed_orbits_and_the_plot_has_them_the_right_way_round(command, monkeypatch):
    figures = []
    monkeypatch.setattr(style, "save", lambda figure, path: (figures.append(figure), path.touch()))
    command(LOW, "--vary altitude_km=300,350,900 --vary area_to_mass=0.01,0.04 --output map.csv --plot map.png")
    with Path("map.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    expected = years_of(Orbit.from_altitudes(EPOCH, 350, 350, 51), Spacecraft(area_to_mass=0.01))
    assert (rows[2]["altitude_km"], rows[2]["area_to_mass"]) == ("350.0", "0.01")
    assert float(rows[2]["lifetime_years"]) == expected
    assert (rows[5]["outcome"], rows[5]["lifetime_years"]) == ("completed", "")
    assert figures[0].axes[0].collections[-1].get_array()[0, 1] == expected


@pytest.mark.parametrize(
    ("words", "perigee_km", "apogee_km"),
    [
        ("--vary perigee_km=250,260 --vary apogee_km=400,500", 250, 400),
        ("--vary perigee_km=250,260 --vary e=0.01,0.02", 250, 6628.137 * 1.01 / 0.99 - 6378.137),
        ("--vary altitude_km=350,360 --vary e=0.01,0.02", 350 - 67.28137, 350 + 67.28137),
        ("--vary altitude_km=350,360 --vary apogee_km=400,410", 300, 400),
        ("--altitude-km 400 --vary perigee_km=250,260 --vary argp_deg=0,90", 250, 400),
    ],
)
def test_two_sizes_settle_the_ellipse_by_its_geometry(command, words, perigee_km, apogee_km):
    orbit = Orbit.from_altitudes(EPOCH, perigee_km, apogee_km, 51)
    assert cells(command, LOW, words)[0]["lifetime_years"] == years_of(orbit)


def test_a_sun_synchronous_orbit_stays_one_at_each_altitude_and_epoch(command):
    shared = "--sso --ltan 10:30 --area-to-mass 0.02 --years 3"
    last = cells(command, "map --vary epoch=2027-01-01,2027-07-01 --vary altitude_km=300,380", shared)[-1]
    single = json.loads(command("forecast --epoch 2027-07-01 --altitude-km 380 --json", shared).out)
    assert last["lifetime_years"] == pytest.approx(single["reentry_days"] / 365.25, rel=1e-6)


def test_a_file_s_orbit_is_varied_in_its_mean_elements(command):
    Path("gps.csv").write_text(f"epoch,a_km,e,i_deg,raan_deg,argp_deg,mean_anomaly_deg\n{EPOCH},26900,0.01,56,1,2,3\n")
    cell = cells(command, "map gps.csv --vary raan_deg=0:360:2 --vary argp_deg=45,135 --years 10 --show meo")[2]
    mean = longarc.forecast(longarc.read("gps.csv")[0], at_days=[0]).final
    orbit = Orbit.from_elements(EPOCH, mean.a_km, mean.e, mean.i_deg, 180, 45, mean.mean_anomaly_deg, mean=True)
    result = longarc.forecast(orbit, years=10, step_days=1)
    assert cell["largest_e"] == pytest.approx(result.e.max(), abs=1e-5)
    assert 0 < cell["meo_years"] == pytest.approx(result.regions["meo"].days / 365.25)


def test_an_impossible_cell_is_listed_and_the_rest_are_drawn(command):
    run = command(LOW, "--vary perigee_km=300,500 --vary apogee_km=400,600 --plot map.png")
    assert "perigee_km 500, apogee_km 400: perigee would be above apogee." in run.out
    assert Path("map.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--vary e=0:0.1:3", "give --vary twice"),
        ("--vary e=0:0.1:3 --vary e=0:0.2:3", "--vary gives e twice"),
        ("--vary e=0:0.1:0.01 --vary i_deg=1,2", "not the step"),
        ("--vary e=0:0.1:3:log --vary i_deg=1,2", "above zero"),
        ("--vary mass=1:2:3 --vary i_deg=1,2", "with one of"),
        ("--vary e=0:nan:3 --vary i_deg=1,2", "finite"),
        ("--vary e=0,001:0,01:3 --vary i_deg=1,2", "must be a number"),
        ("--vary e=0:0.1:2000 --vary i_deg=1:2:2000", "the most is"),
        ("--vary raan_deg=0,1 --vary e=0,0.01 --ltan 10:30", "also varied"),
        ("--vary raan_deg=0,1 --vary e=0,0.01 --show fun", "--show"),
    ],
)
def test_bad_input_names_its_cause(command, words, cause):
    run = command(LOW, "--altitude-km 500", words)
    assert run.status == 2
    assert cause in run.err
