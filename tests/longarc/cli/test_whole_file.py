"""The commands on a whole file, against the library and against an undisturbed run of the same command."""

import csv
import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster

import longarc
from longarc.core.parallel import journal, workers
from longarc.views import style

HEADER = "name,number,epoch,perigee_km,apogee_km,i_deg,raan_deg,argp_deg,mean_anomaly_deg,area_to_mass\n"
FLEET = f"""{HEADER}=LOW,1,2027-03-01,300,310,51.6,0,0,0,0.01
SSO,2,2027-03-01,700,710,98.2,0,0,0,0.01
SWAPPED,3,2027-03-01,700,500,98.2,0,0,0,0.01
GPS,4,2027-03-02,20100,20300,55,0,0,0,0.01
LATE,5,2649-06-01,800,800,98,0,0,0,0.01
"""
CROWD = HEADER + "".join(f"N{k},{k + 1},2027-03-01,{600 + k},{900 + k},98,{k},0,0,0.01\n" for k in range(128))
RUN = "forecast crowd.csv --years 5 --step-days 500 --output"


@pytest.fixture(autouse=True)
def files(command):
    Path("fleet.csv").write_text(FLEET)
    Path("crowd.csv").write_text(CROWD)


def rows_of(path):
    with Path(path).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def fleet():
    with pytest.warns(UserWarning, match="SWAPPED"):
        return longarc.read("fleet.csv")


def interrupt_after(monkeypatch, chunks):
    add, added = journal.Journal.add, []

    def adding(self, chunk, answers):
        added.append(chunk)
        if len(added) == chunks + 1:
            raise KeyboardInterrupt
        add(self, chunk, answers)

    monkeypatch.setattr(journal.Journal, "add", adding)


def test_counts_add_up_and_rows_are_those_of_single_forecasts(command):
    run = command("forecast fleet.csv --years 2 --step-days 200 --output out.csv --json")
    document = json.loads(run.out)
    assert run.status == 0
    assert document["counts"] == {
        "total": 5,
        "completed": 2,
        "reentered": 1,
        "failed": 1,
        "unreadable": 1,
        "not_run": 0,
    }
    assert [(each["name"], each["source"]) for each in document["failures"]] == [
        ("SWAPPED", "fleet.csv, line 4"),
        ("LATE", "fleet.csv, line 6"),
    ]
    assert json.loads(Path("out.csv.json").read_text()) == document
    for index, orbit in enumerate(fleet()[:3]):
        single = longarc.forecast(orbit, years=2, step_days=200)
        assert [float(row["e"]) for row in rows_of("out.csv") if row["index"] == str(index)] == single.e.tolist()
    assert not Path("out.csv.partial").exists()


def test_the_summary_names_each_failure_and_the_plot_counts_the_objects(command, monkeypatch):
    figures = []
    monkeypatch.setattr(style, "save", lambda figure, path: (figures.append(figure), path.touch()))
    run = command("forecast fleet.csv --name =LOW --name SSO --name GPS --years 4 --plot all.png")
    assert "fleet.csv, line 4 (SWAPPED): apogee_km 500 is below perigee_km 700" in run.out
    bands, shells, reentries, _ = figures[0].axes
    assert bands.dataLim.ymax == 3
    assert shells.collections[0].get_array().sum(axis=0)[[0, -1]].tolist() == [2, 1]
    assert [bar.get_height() for bar in reentries.patches] == [1]


def test_flags_and_a_weather_file_reach_every_object(command):
    run = command("forecast crowd.csv --number 1 --number 2 --years 1 --area-to-mass 0.3 --weather stela --json")
    single = command("forecast crowd.csv --number 2 --years 1 --area-to-mass 0.3 --weather stela --json")
    assert json.loads(run.out)["objects"][1]["final"] == json.loads(single.out)["final"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--resume", "needs the --output"),
        ("--compare", "is for one object"),
        ("--workers 0 --output out.csv", "workers must be"),
        ("--years 900 --output out.csv", "all 128 objects failed"),
        ("--output crowd.csv", "is also an input"),
    ],
)
def test_a_typing_error_is_refused_and_leaves_nothing_behind(command, words, cause):
    run = command("forecast crowd.csv", words)
    assert run.status == 2
    assert cause in run.err
    assert sorted(path.name for path in Path().iterdir()) == ["crowd.csv", "fleet.csv"]


@pytest.mark.parametrize("suffix", ["csv", "json", "parquet"])
def test_a_stopped_run_with_a_torn_end_resumes_to_the_same_bytes(command, monkeypatch, suffix):
    out, kept = Path(f"out.{suffix}"), Path(f"out.{suffix}.partial")
    command(RUN, f"whole.{suffix} --workers 1")
    out.write_text("an earlier result")
    interrupt_after(monkeypatch, 10)
    stopped = command(RUN, out)
    assert stopped.status == 130
    assert "20 of 128 objects done" in stopped.err
    assert out.read_text() == "an earlier result"
    assert len({orbit.name for orbit in longarc.read(kept / out.name)}) == 20

    assert "Add --resume" in command(RUN, out).err
    assert "differs in: years" in command(RUN, out, "--resume --years 6").err
    (kept / "journal").write_bytes((kept / "journal").read_bytes()[:-9] + bytes(9))
    assert "Resuming, with 18 of 128" in command(RUN, out, "--resume --workers 3").err
    assert out.read_bytes() == Path(f"whole.{suffix}").read_bytes()
    assert not kept.exists()


def test_a_run_is_not_resumed_with_other_orbits(command, monkeypatch):
    interrupt_after(monkeypatch, 1)
    command(RUN, "out.csv")
    Path("crowd.csv").write_text(CROWD.replace("600,900", "601,900"))
    assert "differs in: objects" in command(RUN, "out.csv --resume").err


@pytest.mark.skipif(sys.platform == "win32", reason="it sends POSIX signals")
def test_processes_stopped_by_ctrl_c_then_killed_still_give_the_same_bytes(command):
    words, kept = (
        ["forecast", "crowd.csv", "--years", "60", "--workers", "2", "--output"],
        Path("out.csv.partial/journal"),
    )
    script = "from longarc.core.parallel import workers; workers._MIN_COST_FOR_PROCESSES = 0"
    script += "; from longarc.cli import main; main()"

    def started():
        """The command, held still once it has added to its journal."""
        size = kept.stat().st_size if kept.exists() else 0
        line = [sys.executable, "-c", script, *words, "out.csv", "--resume"]
        process = psutil.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, start_new_session=True)
        while process.poll() is None and not (kept.exists() and kept.stat().st_size > size + 50_000):
            time.sleep(0.005)
        process.suspend()
        return process

    with started() as first:
        os.killpg(first.pid, signal.SIGINT)
        first.resume()
        assert b"Traceback" not in first.communicate()[1]
        assert first.returncode == 130
    with started() as second:
        assert "another run is writing" in command(*words, "out.csv --resume").err
        assert len(second.children()) >= 2
        second.kill()
        second.communicate(timeout=60)  # which returns only when the workers, who share its pipe, have ended too
    assert "Resuming" in command(*words, "out.csv --resume").err
    command(*words, "whole.csv")
    assert Path("out.csv").read_bytes() == Path("whole.csv").read_bytes()


def test_a_cluster_that_loses_a_worker_gives_the_same_bytes(command, monkeypatch):
    command(RUN, "whole.csv")
    here = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with LocalCluster(n_workers=2, threads_per_worker=1, **here) as cluster, Client(cluster) as client:
        add, lost, pids = journal.Journal.add, threading.Event(), client.run(os.getpid)

        def adding(self, chunk, answers):
            busy = [address for address, tasks in client.processing().items() if tasks]
            if busy and not lost.is_set():
                psutil.Process(pids[busy[0]]).kill()
                lost.set()
            add(self, chunk, answers)

        monkeypatch.setattr(journal.Journal, "add", adding)
        assert command(RUN, "out.csv --scheduler", cluster.scheduler_address).status == 0
        assert lost.is_set()
        orbits, hook = longarc.read("crowd.csv")[:3], longarc.Hook(lambda s: s.days - 100, lambda _: longarc.STOP)
        batch = longarc.forecast_many(orbits, years=1, step_days=30, hooks=[hook], executor=client)
    assert Path("out.csv").read_bytes() == Path("whole.csv").read_bytes()
    np.testing.assert_array_equal(batch[2].e, longarc.forecast(orbits[2], years=1, step_days=30, hooks=[hook]).e)


def test_an_address_with_no_scheduler_is_bad_input(command, monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        run = command(RUN, f"out.csv --scheduler tcp://127.0.0.1:{deaf.getsockname()[1]}")
    assert run.status == 2
    assert "`dask scheduler` prints" in run.err


def test_each_lifetime_in_a_file_is_the_library_s_for_that_object(command):
    run = command("lifetime fleet.csv --max-years 2 --samples 6 --seed 3 --within-years 0.1 --output out.csv")
    low, high, _, late = rows_of("out.csv")
    life = longarc.lifetime(fleet()[0], max_years=2, samples=6, seed=3)
    assert run.status == 0
    assert (float(low["years"]), float(low["percentile_90_years"])) == (life.years, life.percentile(90))
    assert float(low["probability_within_0.1_years"]) == life.probability_within(0.1)
    assert (low["name"], high["outcome"], high["years"]) == ("'=LOW", "completed", "")
    assert "DE440" in late["cause"]
    assert json.loads(command("lifetime fleet.csv --max-years 2 --json").out)["samples"] == 0


def test_each_plan_in_a_file_reenters_in_time_when_propagated_again(command):
    Path("three.csv").write_text(
        HEADER + "".join(f"H{km},,2027-03-01,{km},{km},51,0,0,0,0.01\n" for km in (300, 500, 900))
    )
    run = command("dispose three.csv --strategy elliptic --within-years 1 --max-delta-v-m-s 120 --output out.csv")
    assert run.status == 1
    assert [row["outcome"] for row in rows_of("out.csv")] == ["complies", "planned", "no_plan"]
    Path("plan.json").write_text(json.dumps(json.loads(Path("out.csv.json").read_text())["objects"][1]["plan"]))
    propagated = longarc.forecast(longarc.read("three.csv")[1], years=2, plan=longarc.Plan.load("plan.json"))
    assert 300 < propagated.reentry_days <= 365.25
    assert propagated.delta_v_m_s == pytest.approx(float(rows_of("out.csv")[1]["delta_v_m_s"]))
