"""`longarc assess`, as a team's own CI would run it."""

import csv
import json
from pathlib import Path

import pytest

CUBESAT = "assess --epoch 2027-03-01 --sso --cubesat 3U --mass-kg 4 --rules fcc --samples 10 --altitude-km"
GEO = "--epoch 2027-03-01 --altitude-km 35786 --i-deg 0.05 --mass-kg 2000 --area-m2 40"


def test_a_rule_that_is_not_met_gives_status_1_and_typing_its_remedy_gives_0(command):
    failed = command(CUBESAT, 550, "--mission-years 2 --json")
    document = json.loads(failed.out)
    assert (failed.status, document["passed"]) == (1, False)
    altitude_km = document["verdicts"][0]["remedies"][2]["figures"]["perigee_km"]
    assert command(CUBESAT, altitude_km, "--mission-years 2").status == 0
    assert command(CUBESAT, 550, "--mission-years 2 --strategy sail").status == 0


def test_what_is_not_assessed_warns_and_leaves_the_status_alone(command):
    run = command(CUBESAT, 400)
    assert run.status == 0
    assert "warning: Not assessed: FCC" in run.err
    assert "taken as zero" in run.out


def test_a_saved_plan_is_executed_as_the_disposal(command):
    assert command("assess", GEO, "--rules fcc,iadc").status == 1
    assert command("dispose", GEO, "--strategy graveyard --output plan.json").status == 0
    assert command("assess", GEO, "--rules fcc --rules iadc --plan plan.json").status == 0


def test_files_are_written_even_when_a_rule_is_not_met(command):
    assert command("assess", GEO, "--rules fcc --output verdicts.csv --report report.html --notes <b>ours").status == 1
    rows = list(csv.DictReader(Path("verdicts.csv").read_text(encoding="utf-8").splitlines()))
    assert [(row["case"], float(row["limit"])) for row in rows if row["status"] == "not met"] == [
        (case, 36021 + 1000 * 1.3 * 0.02) for case in ("nominal", "dead on arrival")
    ]
    page = Path("report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;ours" in page
    assert "longarc assess" in page


def test_the_json_file_is_what_is_printed(command):
    run = command("assess", GEO, "--strategy graveyard --json --output verdicts.json")
    assert json.loads(run.out) == json.loads(Path("verdicts.json").read_text(encoding="utf-8"))


def test_a_disposal_that_cannot_be_afforded_gives_status_1(command):
    run = command("assess", GEO, "--strategy graveyard --isp-s 300 --propellant-kg 1 --report report.html")
    assert run.status == 1
    assert "The tank is empty" in " ".join(run.out.split())
    assert Path("report.html").exists()


def test_station_keeping_is_planned_saved_drawn_and_paid_for(command):
    case = "--epoch 2027-03-01 --altitude-km 500 --sso --mass-kg 200 --area-m2 2 --isp-s 220 --altitude-band-km 1"
    run = command("plan keeping", case, "--years 1 --json --output plan.json --plot plan.png")
    plan = json.loads(run.out)
    assert (run.status, Path("plan.png").exists()) == (0, True)
    assert json.loads(Path("plan.json").read_text(encoding="utf-8"))["burns"] == plan["burns"]
    short = f"--propellant-kg {plan['achieved']['propellant_kg'] / 2}"
    assert command("plan keeping", case, "--years 1", short).status == 1
    run = command("assess", case, "--mission-years 1 --rules iadc --samples 0 --json", short)
    document = json.loads(run.out)
    assert (run.status, document["atmosphere"]["co2"]) == (1, "ssp2-4.5")
    assert document["budget"]["keeping"]["delta_v_m_s"] == pytest.approx(plan["delta_v_m_s"], rel=0.02)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("", "default A/m"),
        ("--mass-kg 4", "default A/m"),
        ("--cubesat 3U", "typical mass"),
        ("--area-to-mass 0.01 --rules own.toml", "no such file"),
        ("--area-to-mass 0.01 --plan plan.json --strategy sail", "Keep one"),
        ("--area-to-mass 0.01 --report report.pdf", ".html"),
    ],
)
def test_bad_input_gives_status_2(command, flags, cause):
    run = command("assess --epoch 2027-03-01 --altitude-km 500 --sso", flags)
    assert (run.status, run.out) == (2, "")
    assert cause in run.err
