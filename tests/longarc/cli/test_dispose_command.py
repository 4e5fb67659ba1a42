"""`longarc dispose`, as a user runs it."""

import json
from pathlib import Path

import pytest

import longarc
from longarc.views import view_of

LOW = "--epoch 2027-03-01 --altitude-km 700 --i-deg 98 --mass-kg 150 --area-m2 1.5 --isp-s 220"
GEO = "--epoch 2027-03-01 --altitude-km 35786 --i-deg 0.05 --mass-kg 2000 --area-m2 40"


def test_the_saved_plan_is_executed_by_forecast_to_the_date_that_was_printed(command):
    run = command("dispose", LOW, "--within-years 5 --output plan.json --plot plan.png")
    propagated = json.loads(command("forecast", LOW, "--plan plan.json --json").out)
    assert run.status == 0
    assert 0 <= 5 * 365.25 - propagated["reentry_days"] <= 1
    assert f"re-enters on {propagated['reentry'][:10]}" in run.out
    assert all(word in run.out for word in ("elliptic", "circular", "a sail of", "kg of propellant"))
    assert Path("plan.png").stat().st_size > 10_000


def test_json_is_one_document_that_loads_as_a_plan(command):
    run = command("dispose", GEO, "--json --plot geo.svg")
    Path("plan.json").write_text(run.out, encoding="utf-8")
    document = json.loads(run.out)
    assert longarc.Plan.load("plan.json").delta_v_m_s == pytest.approx(document["delta_v_m_s"])
    assert [other["strategy"] for other in document["alternatives"]] == ["graveyard", "lowest-graveyard"]


def test_no_plan_exits_with_1_shows_the_nearest_miss_and_leaves_the_output_alone(command):
    Path("plan.json").write_text("kept")
    run = command("dispose", LOW, "--within-years 5 --max-delta-v-m-s 20 --output plan.json")
    assert (run.status, Path("plan.json").read_text()) == (1, "kept")
    assert "20.00 m/s" in run.out
    assert "the limit is 20 m/s" in run.err
    run = command("dispose", LOW, "--within-years 5 --propellant-kg 1 --json")
    assert run.status == 1
    assert json.loads(run.out)["nearest"]["achieved"]["propellant_kg"] == pytest.approx(1)


def test_an_orbit_that_complies_says_so(command):
    run = command("dispose --epoch 2027-03-01 --altitude-km 400 --i-deg 51.6 --cubesat 3U --plot own.png")
    assert run.status == 0
    assert "already complies" in run.out


@pytest.mark.parametrize("flags", ["--strategy best", "--output plan.csv", "--burns finite", "--probability 90"])
def test_bad_input_exits_with_2(command, flags):
    run = command("dispose", LOW, flags)
    assert (run.status, run.out) == (2, "")


def test_a_plan_that_was_never_propagated_prints_too():
    steps = [longarc.Burn("2027-03-01", (1, -2, 0), at="apogee"), longarc.AreaChange("2027-04-01", area_m2=3)]
    text = "\n".join(view_of(longarc.Plan([*steps, longarc.LowThrust("2027-05-01", "lower", days=3)])).summary())
    assert all(part in text for part in ("-2.000", "3 m²", "low thrust: lower", "apogee"))
