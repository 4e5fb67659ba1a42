"""`longarc plan apsides`, against the figures of Trudy MAI, article 183447."""

import json
import shlex

import pytest

import longarc
from longarc.cli import main

GNSS = "--epoch 2027-03-01 --a-km 26578 --i-deg 55 --raan-deg 180 --mean"


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)

    def run(arguments):
        monkeypatch.setattr("sys.argv", ["longarc", "plan", "apsides", *shlex.split(arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return run


def test_json_holds_the_reference_costs_and_growth_and_the_saved_plan_loads(run, tmp_path):
    status, out, _ = run(f"{GNSS} --e 0.01 --argp-deg 30 --rotate-deg 15 --json --output plan.json --plot turn.png")
    document = json.loads(out)
    assert status == 0
    assert document["delta_v_m_s"] == pytest.approx(5.055, abs=0.02)
    assert document["achieved"]["drift"]["after"]["e_rate_per_year"] == pytest.approx(0.01 * 0.049, rel=0.01)
    assert document["achieved"]["node"]["at_apogee_m_s"] == pytest.approx(1642.10 * (0.99 / 1.01) ** 0.5, abs=0.1)
    assert longarc.Plan.load(tmp_path / "plan.json").delta_v_m_s == document["delta_v_m_s"]
    assert (tmp_path / "turn.png").read_bytes().startswith(b"\x89PNG")


def test_summary_shows_both_minima_the_five_terms_and_the_node(run):
    status, out, _ = run(f"{GNSS} --e 0.6 --rotate-deg 15")
    assert status == 0
    for expected in ("raising burn, m/s 334.", "lowering burn, m/s 367.", "C4 +0.470", "by -4.9°"):
        assert expected in " ".join(out.split())


def test_perigee_underground_is_a_warning(run):
    status, _, err = run(f"{GNSS} --e 0.7 --rotate-deg 15 --scheme lowering")
    assert status == 0
    assert "km underground" in err


def test_no_turn_draws_the_trajectory(run, tmp_path):
    status, out, _ = run(f"{GNSS} --e 0.01 --rotate-deg 0 --plot trajectory.svg")
    assert (status, "empty plan" in out, (tmp_path / "trajectory.svg").exists()) == (0, True, True)


def test_too_little_propellant_is_status_one_and_bad_input_two(run):
    status, out, _ = run(f"{GNSS} --e 0.01 --rotate-deg 90 --mass-kg 1000 --area-m2 10 --isp-s 220 --propellant-kg 1")
    assert (status, "The plan that comes closest" in out) == (1, True)
    status, _, err = run(f"{GNSS} --e 0 --rotate-deg 90")
    assert (status, "circular" in err) == (2, True)
