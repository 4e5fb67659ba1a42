"""`longarc risk`, and the risk that `dispose` and `assess` show."""

import csv
import io
import json
import sys
from pathlib import Path

import pytest

import longarc

TYPED = "--epoch 2027-03-01 --altitude-km 480 --i-deg 97.4 --mass-kg 150 --area-m2 1.5"
CATALOGUE = """\
name,number,epoch,altitude_km,i_deg,mass_kg
=BIG R/B,1,2026-01-01,478,71,9000
SMALL DEB,2,2026-01-01,478,98,
WORKER,3,2026-01-01,478,53,300
"""


@pytest.fixture
def files(command):
    Path("all.csv").write_text(CATALOGUE)
    Path("status.csv").write_text("NORAD_CAT_ID,OPS_STATUS_CODE\n1,\n2,\n3,+\n")


def test_one_satellite_gives_what_python_does(command):
    run = command("risk", TYPED, "--json --output risk.csv --plot risk.png")
    orbit = longarc.Orbit.from_altitudes("2027-03-01", 480, 480, 97.4)
    risk, record = longarc.collision_risk(orbit, longarc.Spacecraft(mass_kg=150, area_m2=1.5)), json.loads(run.out)
    assert (record["probability"], record["interval"]) == (risk.probability, list(risk.interval))
    *_, last = csv.DictReader(Path("risk.csv").read_text(encoding="utf-8-sig").splitlines())
    assert float(last["probability_from_1_cm"]) == pytest.approx(record["by_size"][1]["probability"])
    assert Path("risk.png").stat().st_size > 10_000


def test_a_catalogue_is_ranked_from_a_file_or_a_pipe(command, files, monkeypatch):
    run = command("risk all.csv --properties status.csv --output ranks.csv --plot ranks.png")
    assert run.status == 0 and "3 objects from all.csv, 1 of them active" in run.out and "the mass of 1" in run.out
    rows = list(csv.DictReader(Path("ranks.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert {row["name"] for row in rows} == {"'=BIG R/B", "SMALL DEB"}
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(CATALOGUE.encode())))
    assert "their status is not given" in json.loads(command("risk - --json").out)["warnings"][0]


def test_a_scenario_names_the_population_for_risk_and_assess(command, files):
    assert command("init case.toml --weather ecss-mean", TYPED).status == 0
    keys = '[assessment]\npopulation = "all.csv"\npopulation_properties = "status.csv"'
    Path("case.toml").write_text(Path("case.toml").read_text("utf-8").replace("[assessment]", keys), "utf-8")
    record = json.loads(command("risk case.toml --json").out)
    assert record["population"]["working"] == 1
    assert longarc.Scenario.load("case.toml").collision_risk().probability == record["probability"] > 0
    verdicts = json.loads(command("assess case.toml --rules nasa --samples 0 --json --report r.html").out)["verdicts"]
    (verdict,) = (each for each in verdicts if each["clause"] == "4.5-1")
    assert verdict["figure"] == pytest.approx(record["probability"], rel=0.02)
    assert "Collision probability" in Path("r.html").read_text("utf-8")


def test_dispose_shows_that_the_circle_is_safer_than_the_ellipse_of_the_same_life(command):
    words = "dispose --epoch 2027-03-01 --altitude-km 800 --i-deg 98.6 --mass-kg 500 --area-m2 5 --within-years 5"
    run = command(words, "--output plan.json")
    plans = json.loads(Path("plan.json").read_text())["alternatives"]
    risks = {plan["strategy"]: plan["collision_risk"]["from_10_cm"] for plan in plans}
    assert risks["circular"] < risks["elliptic"] < risks["sail"] and "Probability of a collision" in run.out
    propagated = command(
        "risk", words.removeprefix("dispose").removesuffix("--within-years 5"), "--plan plan.json --json"
    )
    assert json.loads(propagated.out)["probability"] == pytest.approx(risks["elliptic"], rel=0.02)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("all.csv --years 5", "--years is for one object"),
        ("all.csv --population all.csv", "Pick one with"),
        (f"{TYPED} --population-properties status.csv", "--population, which is not given"),
        (f"{TYPED} --population none.tle", "no such file"),
        (f"{TYPED} --population all.csv --output all.csv", "all.csv"),
        ("--mass-kg 4", "give a file of orbits"),
    ],
)
def test_bad_flags_are_named(command, files, words, cause):
    run = command("risk", words)
    assert run.status == 2 and cause in run.err
