"""`longarc plan node` and `longarc plan phasing`, against published values and by propagating what they save."""

import json
from pathlib import Path

import numpy as np
import pytest

import longarc

GPS = "--epoch 2027-03-01 --a-km 26578 --e 0 --i-deg 55 --mean"
LOW = "--epoch 2027-03-01 --altitude-km 900 --i-deg 60"
FLEET = """name,epoch,a_km,e,i_deg,raan_deg,argp_deg,mean_anomaly_deg
FAILED,2027-03-01,7300,0.001,60,40,0,100
FAR,2027-03-01,7300,0.001,60,55,0,100
NEAR,2027-03-01,7300,0.001,60,41,0,0
"""


def test_a_node_plan_is_printed_saved_and_drawn(command):
    run = command("plan node", GPS, "--shift-deg -5 --within-days 365 --json --output plan.json --plot cost.svg")
    achieved = json.loads(run.out)["achieved"]
    assert achieved["direct_delta_v_m_s"] == pytest.approx(276.75, abs=0.3)
    assert longarc.Plan.load("plan.json").delta_v_m_s == pytest.approx(220.29, rel=0.03)
    assert all(words in Path("cost.svg").read_text() for words in ("Direct burn, 276", "Drift orbit, propagated"))


def test_an_eccentric_orbits_plot_says_why_it_has_no_drift_orbit(command):
    run = command("plan node --epoch 2027-03-01 --a-km 26578 --e 0.7 --i-deg 63 --shift-deg 2 --plot cost.svg")
    assert run.status == 0
    assert "No drift orbit: the orbit has e" in Path("cost.svg").read_text()


def test_the_design_quantities_are_those_of_the_papers_tables(command):
    mars = "plan phasing --design --paper-constants --json --epoch 2027-03-01 --body mars"
    figures = json.loads(command(mars, "--altitude-km 300 --i-deg 51.6 --plot design.png").out)
    assert figures["boundary_altitude_km"] == pytest.approx(1283.212, abs=0.005)
    assert round(figures["compromise_revs"]) == 44
    run = command("plan phasing --design --paper-constants --epoch 2027-03-01 --altitude-km 700 --i-deg 80 --revs 1000")
    assert "192.782°" in run.out
    assert run.out.count("none") == 3


def test_the_cheapest_spare_is_sent_to_the_failed_slot(command):
    Path("fleet.csv").write_text(FLEET)
    run = command("plan phasing fleet.csv --spares --target-name FAILED --within-days 20 --output plan.json")
    assert run.out.startswith("NEAR: drift")
    assert "(FAR)" in run.out
    failed, _, near = longarc.read("fleet.csv")
    propagated = longarc.forecast(near, at_days=[20], plan=longarc.Plan.load("plan.json"))
    assert np.linalg.norm(propagated.position_km - longarc.forecast(failed, at_days=[20]).position_km) < 1


def test_each_plan_of_a_deployment_is_saved_with_its_slot(command):
    run = command("plan phasing", LOW, "--walker 3/1/0 --within-days 10 --output all.json --plot all.png")
    assert "3 satellites" in run.out
    assert len(json.loads(Path("all.json").read_text())["plans"]) == 3
    target = json.loads(Path("all-1-3.json").read_text())["target"]
    slot = longarc.Orbit.from_elements(mean=target.pop("elements") == "mean", **target)
    launch = longarc.Orbit.from_altitudes("2027-03-01", 900, 900, 60)
    propagated = longarc.forecast(launch, at_days=[10], plan=longarc.Plan.load("all-1-3.json"))
    assert np.linalg.norm(propagated.position_km - longarc.forecast(slot, at_days=[10]).position_km) < 1


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (f"phasing {LOW} --within-days 10", 2, "give the target with"),
        (f"phasing {LOW} --phase-deg 10", 2, "--within-days"),
        (f"phasing {LOW} --phase-deg 10 --within-days 0.1", 1, "days or more"),
        (f"phasing {LOW} --phase-deg nan --within-days 9", 2, "--phase-deg must be a finite"),
        (f"phasing {LOW} --delta-a-km -900 --within-days 9", 2, "too low"),
        (f"phasing {LOW} --delta-i-deg -70 --within-days 9", 2, "inclination"),
        (f"phasing {LOW} --design --phase-deg 10", 2, "leave out --phase-deg"),
        (f"phasing {LOW} --phase-deg 10 --within-days 9 --revs 5", 2, "goes with --design"),
        (f"phasing {LOW} --slot 1,2 --within-days 9", 2, "goes with --walker"),
        (f"phasing {LOW} --walker 6/2/1 --slot two --within-days 9", 2, "such as 2,5"),
        (f"phasing {LOW} --target-name A --within-days 9", 2, "with --target"),
        (f"phasing {LOW} --phase-deg 10 --within-days 9 --body venus", 2, "earth, moon, mars"),
        ("node --epoch 2027-03-01 --altitude-km 35786 --i-deg 0 --shift-deg 5", 2, "no node"),
    ],
)
def test_refusals_say_why(command, words, status, message):
    run = command("plan", words)
    assert run.status == status
    assert message in run.err
