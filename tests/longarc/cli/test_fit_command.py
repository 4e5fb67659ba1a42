"""`longarc fit`, on a history propagated with a known spacecraft."""

import csv
import json
from pathlib import Path

import pytest

import longarc

ELEMENTS = ("a_km", "e", "i_deg", "raan_deg", "argp_deg", "mean_anomaly_deg")
PROPAGATED = {"orbit": longarc.Orbit.from_altitudes("2014-01-01", 440, 460, 51.6), "years": 20}


@pytest.fixture
def truth(command):
    """Writes history.csv, in which the orbit on line 22 is wrong."""
    result = longarc.forecast(**PROPAGATED, craft=longarc.Spacecraft(area_to_mass=0.01))
    with Path("history.csv").open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["name", "epoch", "elements", *ELEMENTS])
        for day in range(0, 200, 5):
            state = result.state_at(day)
            values = [getattr(state, name) + 9 * (name == "a_km" and day == 100) for name in ELEMENTS]
            writer.writerow(["$DEMO_1$", state.epoch.isoformat(), "mean", *values])
    return result


def test_json_gives_back_the_true_spacecraft_and_its_reentry(command, truth):
    run = command("fit history.csv --json --mass-kg 50")
    document = json.loads(run.out)
    assert (run.status, run.err) == (0, "")
    assert document["fit"]["cd_area_to_mass"] == pytest.approx(0.022, rel=0.01)
    assert document["craft"]["area_m2"] == pytest.approx(0.5, rel=0.01)
    assert document["reentry_days"] + 195 == pytest.approx(truth.reentry_days, rel=0.01)
    assert [each["source"] for each in document["fit"]["left_out"]] == ["history.csv, line 22"]


def test_a_known_area_gives_the_drag_coefficient(command, truth):
    craft = json.loads(command("fit history.csv --json --mass-kg 50 --area-m2 0.4").out)["craft"]
    assert (craft["area_m2"], craft["cd"]) == pytest.approx((0.4, 2.2 * 0.5 / 0.4), rel=0.01)


def test_a_scenario_changes_the_forecast_and_not_the_fit(command, truth):
    real, high = (json.loads(command("fit history.csv --json", flag).out) for flag in ("", "--weather ecss-high"))
    assert high["craft"].pop("source").startswith(real["craft"].pop("source") + ", in the observed weather")
    assert high["craft"] == real["craft"]
    assert high["reentry_days"] < real["reentry_days"] / 2


@pytest.mark.parametrize("name", ["fitted.csv", "fitted.json"])
def test_output_reads_back_as_the_latest_orbit_with_the_fitted_spacecraft(command, truth, name):
    assert command("fit history.csv --output", name).status == 0
    (orbit,) = longarc.read(name)
    assert orbit.a_km == pytest.approx(truth.state_at(195).a_km, abs=1e-6)
    assert orbit.craft.area_to_mass == pytest.approx(0.01, rel=0.01)


def test_summary_and_plot(command, truth):
    run = command("fit history.csv --until 2014-05-31T12:00 --plot fit.svg")
    assert "30 of 40, 2014-01-01 to 2014-05-31" in run.out
    assert all(label in Path("fit.svg").read_text() for label in ("Observed later", "Excluded", "Forecast", "$DEMO_1$"))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("history.csv --area-m2 1", "no mass"),
        ("history.csv --since 2020-01-01", "leave 0 of the 40"),
        ("history.csv --output history.csv", "also an input"),
        ("history.csv --max-years 0", "--max-years must be above zero"),
        ("history.csv --no-drag", "switched off"),
        ("", "give a file"),
    ],
)
def test_bad_input_is_refused(command, truth, words, message):
    run = command("fit", words)
    assert (run.status, run.out) == (2, "")
    assert message in run.err


def test_earlier_fits_a_file_for_any_command(command, truth):
    for name, day in (("old.csv", 0), ("new.csv", 195)):
        longarc.write(truth.state_at(day).orbit.labelled(number=7, craft=None), name)
    propagated = pytest.approx(truth.craft.area_to_mass, rel=0.02)
    fits = json.loads(command("fit new.csv --earlier old.csv --json").out)
    assert fits["counts"]["fitted"] == 1 and fits["objects"][0]["craft"]["area_to_mass"] == propagated
    life = json.loads(command("lifetime new.csv --earlier old.csv --samples 0 --atmospheres gost --json").out)
    assert life["craft"]["area_to_mass"] == propagated
    assert [each["atmosphere"] for each in life["atmospheres"]] == ["nrlmsise00", "nrlmsise00", "gost"]
    assert "does not go with --earlier" in command("fit new.csv --earlier old.csv --mass-kg 4").err
