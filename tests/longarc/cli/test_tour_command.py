"""`longarc tour`, against the library and the selection rule."""

import csv
import json
import math
import shlex
from pathlib import Path

import pytest

import longarc
from longarc.cli import main
from longarc.views.tour import draw_tour

OBJECTS = """name,number,epoch,a_km,e,i_deg,raan_deg,argp_deg,mean_anomaly_deg
=A,1,2030-01-01,42164,0.001,10,10,0,0
B,2,2030-01-02,42100,0.002,10.5,12,0,0
B,2,2029-01-01,42100,0.002,10.2,15,0,0
C,3,2030-01-01,42250,0.001,11,11,0,0
ABOVE,4,2030-01-01,42700,0.001,11,11,0,0
OVAL,5,2030-01-01,42164,0.03,11,11,0,0
LOW,6,2030-01-01,7200,0.001,98,0,0,0
"""


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    Path("objects.csv").write_text(OBJECTS)

    def run(arguments):
        monkeypatch.setattr("sys.argv", ["longarc", "tour", "objects.csv", *shlex.split(arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("flags", "numbers"), [("", [1, 2, 3]), ("--max-e 0.05", [1, 2, 3, 5]), ("--all", [1, 2, 3, 4, 5])]
)
def test_selects_the_latest_orbit_of_each_object_that_crosses_the_shell(run, flags, numbers):
    status, out, _ = run(f"--within-days 500 --json {flags}")
    assert status == 0
    assert sorted(visit["to_number"] for visit in json.loads(out)["visits"]) == numbers


def test_summary_table_and_saved_tour_hold_the_library_s_answer(run):
    orbits = longarc.read("objects.csv")
    tour = longarc.plan_tour([orbits[0], orbits[1], orbits[3]], within_days=500, rendezvous=True)
    status, out, _ = run("--within-days 500 --output legs.csv --save tour.json --plot tour.png")
    assert status == 0
    assert f"{tour.total_delta_v_m_s:.1f} m/s as propagated" in out
    rows = list(csv.DictReader(Path("legs.csv").read_text().splitlines()))
    assert sum(float(row["delta_v_m_s"] or 0) for row in rows) == pytest.approx(tour.delta_v_m_s)
    assert not any(row["to_name"].startswith("=") for row in rows)
    assert json.loads(Path("legs.csv.json").read_text())["duration_days"] == tour.duration_days
    assert longarc.Plan.load("tour.json").burns == tour.burns
    assert Path("tour.png").read_bytes().startswith(b"\x89PNG")


def test_without_rendezvous_only_planes_and_sizes_are_matched(run):
    tour = longarc.plan_tour(longarc.read("objects.csv"), select="protected", within_days=500)
    status, out, _ = run("--within-days 500 --no-rendezvous")
    assert (status, tour.total_delta_v_m_s) == (0, None)
    assert f"The transfers need {tour.delta_v_m_s:.1f} m/s," in out


def test_a_collector_s_saved_orbit_and_plan_reach_its_last_object(run):
    status, out, _ = run("--within-days 500 --json --save-plans . --mass-kg 900 --area-m2 9 --thrust-n 22 --isp-s 290")
    assert status == 0
    last, craft = json.loads(out)["visits"][-1], longarc.Spacecraft(mass_kg=900, area_m2=9)
    target = next(orbit for orbit in longarc.read("objects.csv") if orbit.number == last["to_number"])
    plan, (orbit,) = longarc.Plan.load("collector-1-plan.json"), longarc.read("collector-1.csv")
    propagated = longarc.forecast(orbit, at=[last["date"]], plan=plan)
    assert math.dist(propagated.position_km[0], longarc.forecast(target, craft, at=[last["date"]]).position_km[0]) < 1


def test_the_figure_marks_each_arrival(run):
    tour = longarc.plan_tour(longarc.read("objects.csv").select(regime="geo"), within_days=500)
    (line,), _ = draw_tour(tour).axes[0].get_legend_handles_labels()
    marked = line.get_xydata()[line.get_markevery()]
    assert marked.tolist() == [[visit.days, visit.i_deg] for visit in tour.collectors[0].visits]


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("--collectors 1 --kits 2", 2, "too few kits"),
        ("--name ABOVE", 2, "--all"),
        ("--name LOW", 2, "near GEO"),
        ("--max-e 0.5", 2, "--max-e must be from 0 to 0.1"),
        ("--output objects.csv", 2, "also an input"),
        ("--output a.json --save a.json", 2, "would both write"),
        ("--service-days 29", 2, "min_stay_days 33 or more"),
        ("--save-plans nowhere", 2, "no such folder"),
        ("--save-plans . --no-rendezvous", 2, "only with --rendezvous"),
        ("--within-days 20", 1, "takes 60 days"),
    ],
)
def test_refusals_say_why(run, flags, status, message):
    ended, _, error = run(flags)
    assert ended == status
    assert message in error
