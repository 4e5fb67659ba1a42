"""`longarc breakup`."""

import json
from pathlib import Path

import pytest

import longarc

STAGE = "breakup --epoch 2027-03-01 --altitude-km 600 --i-deg 74 --parent stage --mass-kg 1000"
FLUX = "--flux-altitude-km 550 --flux-i-deg 53"


def test_the_record_and_the_table_are_those_of_the_library(command):
    run = command(STAGE, FLUX, "--years 5 --seed 3 --json --output cloud.csv")
    orbit = longarc.Orbit.from_altitudes("2027-03-01", 600, 600, i_deg=74)
    decay = longarc.breakup(orbit, parent="stage", mass_kg=1000, seed=3).decay(5, flux_altitude_km=550, flux_i_deg=53)
    record = json.loads(run.out)
    assert (run.status, record["format"], record["version"], record["event"]) == (0, "longarc-breakup", 1, "explosion")
    assert record["decay"]["in_orbit"] == decay.in_orbit.tolist()
    assert record["decay"]["flux"]["per_m2_year"] == pytest.approx(decay.flux)
    assert json.loads(Path("cloud.csv.json").read_text(encoding="utf-8")) == record
    assert longarc.Population.read("cloud.csv").a_km == pytest.approx(decay.cloud.a_km)


def test_a_parent_that_survives_is_reported(command):
    run = command(STAGE, "--projectile-kg 0.1 --impact-km-s 10 --years 0")
    assert run.out.startswith("Non-catastrophic collision of a stage of 1,000 kg on 2027-03-01")
    assert "The parent object survives, with a mass of 99" in run.out
    assert "5.0 J/g" in run.out


def test_a_cloud_with_no_fragment_is_still_drawn(command):
    run = command(STAGE, FLUX, "--smallest-m 50 --years 1 --plot empty.svg")
    assert (run.status, run.err) == (0, "")
    assert "0 fragments" in run.out
    assert Path("empty.svg").stat().st_size


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--mass-kg -5", "--mass-kg must be above zero"),
        ("--smallest-m 0.0001", "--smallest-m is 0.0001, which would make over 10,000,000"),
        ("--years -1", "--years must be above zero"),
        (f"--years 0 {FLUX}", "--years must be above zero"),
        ("--flux-altitude-km 550", "both --flux-altitude-km and --flux-i-deg"),
        ("--flux-altitude-km 35786 --flux-i-deg 0", "from 100 to 2000"),
        ("--output cloud.opm", "one of .csv"),
    ],
)
def test_bad_input_is_named_by_its_flag(command, flags, words):
    run = command(STAGE, flags)
    assert (run.status, run.out) == (2, "")
    assert words in run.err
