"""`longarc forecast` on one object, as a user runs it."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import longarc

EXAMPLE = Path(__file__).parents[3] / "examples" / "navstar-53.tle"
TYPED = "--epoch 2027-03-01 --perigee-km 400 --apogee-km 420 --i-deg 51.6 --mass-kg 4 --area-m2 0.03"


def test_a_tle_gives_a_summary_a_table_and_a_figure(command):
    shutil.copy(EXAMPLE, "in.tle")
    run = command("forecast in.tle --years 300 --output out.csv --plot out.png")
    assert run.status == 0
    assert all(words in run.out for words in ("NAVSTAR 53", "mean elements", "Assumptions", "EGM2008"))
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")
    assert json.loads(Path("out.csv.json").read_text())["longarc"] == longarc.__version__
    result, row = longarc.forecast(longarc.read(EXAMPLE)[0], years=300), longarc.read("out.csv")[100]
    assert (row.name, row.elements) == ("NAVSTAR 53 (USA 175)", "mean")
    assert (row.a_km, row.e, row.raan_deg) == pytest.approx(
        (result.a_km[100], result.e[100], result.raan_deg[100]), rel=1e-12
    )


def test_json_is_one_document_that_says_which_weather_covered_which_dates(command):
    document = json.loads(command("forecast --epoch 2020-01-01 --altitude-km 800 --i-deg 60 --years 60 --json").out)
    weather = " ".join(line for line in document["assumptions"] if line.startswith("Space weather"))
    assert all(words in weather for words in ("observed", "forecast", "mean solar cycle"))
    assert (document["outcome"], document["reentry"]) == ("completed", None)


def test_compare_shows_both_methods_and_their_times(command):
    run = command("forecast --years 0.05 --compare --json --plot both.svg", TYPED)
    compared = json.loads(run.out)["comparison"]
    assert 0 < compared["largest_difference"]["perigee_km"] < 0.2
    assert compared["seconds"].keys() == {"mean", "numerical"}
    assert "Numerical method" in Path("both.svg").read_text()


def test_a_plan_is_executed_and_marked(command):
    longarc.Plan([longarc.Burn("2027-04-01", (0, -20, 0), at="apogee")]).save("plan.json")
    run = command("forecast --plan plan.json --plot burns.svg", TYPED)
    assert "burn of 20.000 m/s" in run.out
    assert "Burns, 20.0 m/s in total" in Path("burns.svg").read_text()


def test_a_rideshare_orbit_keeps_its_local_time(command):
    words = "forecast --epoch 2027-03-21 --altitude-km 700 --sso --ltan 10:30 --years 1 --json"
    document = json.loads(command(words).out)
    assert document["orbit"]["i_deg"] == pytest.approx(98.19, abs=0.1)
    assert document["orbit"]["raan_deg"] == pytest.approx(358.2 - 22.5 - 0.35, abs=0.1)  # the mean Sun, less precession
    assert document["final"]["raan_deg"] == pytest.approx(document["orbit"]["raan_deg"], abs=1.5)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--a-km 6742 --e 0.1 --i-deg 50", "below the surface"),
        ("--a-km 7000 --e 1.1 --i-deg 50", "unbound"),
        ("--a-km nan --e 0 --i-deg 50", "finite"),
        ("--altitude-km 550000 --i-deg 50", "metres"),
        ("--altitude-km 550", "either --i-deg or --sso"),
        ("--perigee-km 550 --i-deg 50", "--apogee-km"),
        ("--altitude-km 9000 --sso", "Sun-synchronous"),
        ("--altitude-km 550 --i-deg 50 --years 1000", "2649-12-31"),
        ("--altitude-km 550 --i-deg 50 --area-m2 1", "mass_kg"),
        ("--altitude-km 550 --i-deg 50 --cubesat=", "3U"),
        ("--altitude-km 550 --i-deg 50 --box-m=", "--box-m"),
        ("--altitude-km 550 --i-deg 50 --plot no/such.png", "no folder"),
        ("missing.tle", "missing.tle"),
        ("bad.tle", "checksum"),
    ],
)
def test_bad_input_exits_with_2_and_leaves_the_output_alone(command, words, message):
    Path("out.csv").write_text("earlier")
    Path("bad.tle").write_text(EXAMPLE.read_text().replace("54.7298", "54.7299"))
    run = command("forecast --output out.csv", words)
    assert (run.status, run.out, Path("out.csv").read_text()) == (2, "", "earlier")
    assert message in run.err


def test_help_loads_nothing_heavy():
    script = "import sys, longarc.cli.app as a; a.build_app(); print({'numpy', 'numba', 'scipy'} & set(sys.modules))"
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "set()\n"
    )
