"""`longarc lifetime`, against the library and ESA's OSCAR."""

import csv
import json
import shlex
from datetime import datetime

import pytest

import longarc
from longarc.cli import main
from longarc.views.lifetime import draw_lifetime

LOW = "--epoch 2029-03-01 --altitude-km 400 --i-deg 51.6 --area-to-mass 0.01"
ORBIT = longarc.Orbit.from_altitudes("2029-03-01", 400, 400, 51.6)
CRAFT = longarc.Spacecraft(area_to_mass=0.01)


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)

    def run(arguments):
        monkeypatch.setattr("sys.argv", ["longarc", "lifetime", *shlex.split(arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return run


def test_typed_case_matches_esa_oscar(run):
    case = "--epoch 2018-04-26 --altitude-km 634.05 --i-deg 98.62 --mass-kg 1130 --area-m2 16.435"
    status, out, _ = run(f"{case} --weather constant:140,15 --samples 0 --json")
    assert status == 0
    assert json.loads(out)["years"] == pytest.approx(14.259, rel=0.03)


def test_json_and_summary_hold_the_library_s_answer(run):
    life = longarc.lifetime(ORBIT, CRAFT, samples=20, seed=3, orbit_sigma={"a_km": 2, "i_deg": 0.1}, density_sigma=0.3)
    flags = f"{LOW} --samples 20 --seed 3 --orbit-sigma 'a_km = 2, i-deg=0.1' --density-sigma 0.3 --within-years 1.5"
    document = json.loads(run(f"{flags} --json")[1])
    assert {row["percent"]: row["years"] for row in document["percentiles"]}[90] == life.percentile(90)
    (chance,) = document["probabilities"]
    assert (chance["probability"], *chance["interval"]) == (
        life.probability_within(1.5),
        *life.probability_interval(1.5),
    )
    summary = run(flags)[1]
    assert f"Re-enters on {life.reentry:%Y-%m-%d}" in summary and f"{life.percentile_date(95):%Y-%m-%d}" in summary


def test_table_has_a_row_for_each_run_and_keeps_a_name_as_text(run, tmp_path):
    assert run(f"{LOW} --name =1+1 --samples 5 --sweep 2 --output runs.csv --plot fan.png")[0] == 0
    rows = list(csv.DictReader((tmp_path / "runs.csv").read_text().splitlines()))
    assert [row["run"] for row in rows] == ["nominal", *["sample"] * 5, *["sweep nominal"] * 2, *["sweep sample"] * 5]
    for row in rows:
        propagated = datetime.fromisoformat(row["reentry"]) - datetime.fromisoformat(row["epoch"])
        assert propagated.total_seconds() / 86400 / 365.25 == pytest.approx(float(row["years"]))
        assert not row["name"].startswith("=")
    assert json.loads((tmp_path / "runs.csv.json").read_text())["seed"] == 0
    assert (tmp_path / "fan.png").read_bytes().startswith(b"\x89PNG")


def test_saved_plan_is_executed(run):
    plan = longarc.Plan([longarc.Burn("2029-03-02", (0, -40, 0))])
    plan.save("plan.json")
    document = json.loads(run(f"{LOW} --samples 0 --plan plan.json --json")[1])
    assert document["years"] == longarc.lifetime(ORBIT, CRAFT, plan=plan).years < longarc.lifetime(ORBIT, CRAFT).years


def test_orbit_that_outlives_max_years_is_a_result_with_a_warning(run):
    status, out, err = run(f"{LOW} --max-years 0.1 --samples 3 --json")
    document = json.loads(out)
    assert (status, document["years"], document["outcome"]) == (0, None, "completed")
    assert [row["within_years"] for row in document["probabilities"]] == [0.1]
    assert "exceeds max_years" in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--epoch 2029-03-01 --altitude-km 400 --i-deg 51.6 --area-m2 2", "no mass"),
        (f"{LOW} --within-years 50 --max-years 30", "Raise --max-years"),
        (f"{LOW} --within-years 5 --samples 0", "needs --samples"),
        (f"{LOW} --within-years nan", "finite"),
        (f"{LOW} --orbit-sigma 3", "write it as perigee_km=3"),
        (f"{LOW} --orbit-sigma a_km=1 --orbit-sigma a_km=2", "twice"),
        (f"{LOW} --orbit-sigma a_km=some", "a_km must be a number"),
        (f"{LOW} --plot fan.doc", "extension"),
    ],
)
def test_bad_input_exits_with_2_and_its_cause(run, arguments, message):
    status, out, err = run(arguments)
    assert (status, out) == (2, "") and message in err


def test_figure_of_an_eccentric_orbit_shows_both_apsides_and_the_probability():
    life = longarc.lifetime(longarc.Orbit.from_altitudes("2029-03-01", 200, 900, 30), CRAFT, samples=10)
    apogee, perigee, chance = draw_lifetime(life).axes
    assert (apogee.lines[0].get_ydata()[0], perigee.lines[0].get_ydata()[0]) == pytest.approx((900, 200))
    assert chance.lines[0].get_ydata()[[0, -1]].tolist() == [0, 90]
