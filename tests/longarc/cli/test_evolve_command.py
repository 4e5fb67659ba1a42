"""`longarc evolve` and a scenario's [environment], against the library's own arrays."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

import longarc

STUDY = "--years 3 --runs 3 --seed 2 --weather ecss-mean"
OPTIONS = {"years": 3, "runs": 3, "seed": 2, "forces": longarc.Forces(weather="ecss-mean")}
FLEET = "satellites=20,altitude_km=1100,i_deg=60,mass_kg=200,area_m2=2,disposal_years=0"
SCENARIO = """version = 1
[orbit]
source = "crowd.csv"
[environment]
years = 3
runs = 3
{}
[sampling]
seed = 2
[weather]
weather = "ecss-mean"
"""


@pytest.fixture
def crowd(command):
    """Stages of an inflated size, so that they collide within years."""
    header = "name,epoch,perigee_km,apogee_km,i_deg,raan_deg,argp_deg,mean_anomaly_deg,kind,mass_kg,area_m2,diameter_m"
    rows = (f"=S{n},2027-01-01,900,920,{70 + n / 2},{37 * n % 360},{n},0,stage,100,1,60" for n in range(60))
    Path("crowd.csv").write_text("\n".join([header, *rows]))
    return longarc.Population.read("crowd.csv")


def rows_of(name):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


def test_the_summary_the_tables_and_the_figure_hold_the_librarys_answer(command, crowd):
    future = longarc.evolve(crowd, **OPTIONS, versus={"removals_per_year": 10})
    run = command("evolve crowd.csv", STUDY, "--versus removals_per_year=10 --output f.csv --plot f.png")
    mean, error = (each[-1] for each in future.difference(future.versus[0]))
    assert run.status == 0, run.err
    assert f"{mean:+,.0f} ± {error:,.0f}" in run.out
    years, shells, events = map(rows_of, ("f.csv", "f-altitudes.csv", "f-events.csv"))
    assert [float(row["objects"]) for row in years[:4]] == pytest.approx(future.objects.mean(axis=0))
    assert float(years[3]["objects_error"]) == pytest.approx(future.objects[:, -1].std(ddof=1) / np.sqrt(3))
    assert (years[-1]["case"], float(years[-1]["objects_difference"])) == ("removals_per_year=10", pytest.approx(mean))
    last = [float(row["objects"]) for row in shells if row["years"] == "3" and not row["case"]]
    assert sum(last) == pytest.approx(future.objects[:, -1].mean())
    assert sum(not row["case"] for row in events) == future.collisions[:, -1].sum() > 0
    assert events[0]["name"] == f"'=S{events[0]['origin']}"
    assert Path("f.png").stat().st_size > 10_000
    assert not Path("f.csv.partial").exists()
    assert len(longarc.plot(future.versus[0]).axes) == 4


def test_a_scenario_holds_the_case_and_another_can_be_set_against_it(command, crowd):
    Path("case").mkdir()
    Path("crowd.csv").rename("case/crowd.csv")
    keys = f'launches = "crowd.csv"\nrepeat_years = 2\ndisposal_years = 0\nconstellation = "{FLEET}"\nversus = "b.toml"'
    Path("case/a.toml").write_text(SCENARIO.format(keys))
    Path("case/b.toml").write_text(SCENARIO.format(""))
    fleet = longarc.Constellation(20, altitude_km=1100, i_deg=60, mass_kg=200, area_m2=2, disposal_years=0)
    future = longarc.evolve(crowd, **OPTIONS, launches=crowd, repeat_years=2, disposal_years=0, constellations=[fleet])
    document = json.loads(command("evolve case/a.toml --json").out)
    assert (document["format"], document["version"]) == ("longarc-future", 1)
    assert document["each_run"]["objects"] == pytest.approx(future.objects[:, -1])
    assert document["versus"][0]["each_run"]["objects"] == pytest.approx(
        longarc.evolve(crowd, **OPTIONS).objects[:, -1]
    )
    with pytest.warns(UserWarning, match="depends on the observed space weather"):
        assert longarc.Scenario.load("case/a.toml").evolve().objects == pytest.approx(future.objects)


def test_with_no_source_it_takes_the_shipped_population(command):
    Path("leo.toml").write_text("version = 1\n[environment]\nyears = 1\nruns = 1\n")
    document = json.loads(command("evolve leo.toml --json").out)
    assert document["population"]["source"] == longarc.Population().source
    assert document["final"]["objects"]["standard_error"] is None
    assert longarc.Scenario.load("leo.toml").settings["runs"] == 1
    assert "has no orbit" in command("lifetime leo.toml").err


def test_a_runaway_keeps_the_finished_runs_for_resuming(command, crowd):
    made = longarc.evolve(crowd, **OPTIONS | {"runs": 6}).ledger["made"][:, -1]
    words = f"evolve crowd.csv {STUDY} --runs 6 --workers 1 --output f.csv"
    run = command(words, f"--max-objects {60 + made[0]}")
    assert (run.status, run.out) == (2, "")
    assert "ran away" in run.err
    assert "--max-objects" in run.err
    assert not json.loads(Path("f.csv.partial/f.csv.json").read_text())["complete"]
    assert not Path("f.csv").exists()
    assert json.loads(command(words, "--resume --json").out)["each_run"]["made"] == made.tolist()
    assert not Path("f.csv.partial").exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--disposal-success 90", "--disposal-success must be from 0 to 1"),
        ("--launches absent.csv", "must be a file of orbits, recent or none"),
        ("--constellation satellites=5,altitude_km=550", "needs i_deg, mass_kg, area_m2 too"),
        (f"--constellation {FLEET.replace('200', '-2')}", "mass_kg must be above zero"),
        (f"--constellation {FLEET},planes=3", "has no planes"),
        ("--versus disposal_year=5", "Is it disposal_years?"),
        ("--versus runs=5", "runs must be the same in both cases"),
        ("--versus co2=warm", "--versus co2=warm: co2"),
        ("--versus 5", "write it as disposal_years=5"),
    ],
)
def test_bad_flags_are_named(command, crowd, words, message):
    run = command("evolve crowd.csv", STUDY, words)
    assert run.status == 2
    assert message in run.err
