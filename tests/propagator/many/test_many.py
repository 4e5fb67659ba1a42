"""`forecast_many`, against single forecasts of the same orbits."""

import os
import pickle
import time
from concurrent.futures import Executor, Future, ThreadPoolExecutor

import numpy as np
import pandas
import pytest

import longarc
from longarc import InputError, Orbit, Spacecraft
from longarc.core.parallel import journal
from longarc.core.parallel.map import Failure, chunks_of, run_chunks
from longarc.core.parallel.workers import ProcessPool
from longarc.propagator.result import COLUMNS

EPOCH = "2027-03-01"
ORBITS = [
    Orbit.from_altitudes(EPOCH, 300, 310, 51.6, name="LOW", number=1),
    Orbit.from_altitudes("2027-06-01", 800, 820, 98.6, name="SSO", number=2),
    Orbit.from_altitudes(EPOCH, 250, 35786, 6, name="GTO"),
    Orbit.from_elements(EPOCH, 26560, 0.01, 55, 120, 45, name="GPS", number=4),
    Orbit.from_elements(EPOCH, 42164, 0.0002, 0.05, name="GEO", number=5),
]
TOO_LATE = Orbit.from_altitudes("2649-06-01", 800, 800, 98, name="LATE")


def assert_same(result, single):
    assert (result.outcome, result.reentry_days, result.craft) == (single.outcome, single.reentry_days, single.craft)
    for name in (*COLUMNS, "position_km"):
        np.testing.assert_array_equal(getattr(result, name), getattr(single, name))


@pytest.mark.parametrize("workers", [1, 3])
def test_each_result_is_the_single_forecast_to_the_last_bit(workers):
    batch = longarc.forecast_many(ORBITS, years=10, step_days=100, workers=workers)
    assert len(batch) == 5
    assert not batch.failures
    for orbit, result in zip(ORBITS, batch, strict=True):
        assert_same(result, longarc.forecast(orbit, years=10, step_days=100))
    assert batch.outcomes[:2] == ("reentered", "completed")
    assert batch.reentry_days[:2].tolist() == [batch[0].reentry_days, np.inf]


def test_one_spacecraft_each_and_given_times_match_single_forecasts():
    crafts = [Spacecraft(area_to_mass=0.001), None, Spacecraft(area_to_mass=0.05)]
    batch = longarc.forecast_many(iter(ORBITS[:3]), crafts, at_days=[0, 3.5])
    for index, craft in enumerate(crafts):
        assert_same(batch[index], longarc.forecast(ORBITS[index], craft, at_days=[0, 3.5]))


def test_a_century_has_a_row_a_year_by_default():
    assert longarc.forecast_many(ORBITS[3:4], years=100)[0].days.tolist() == [365.25 * year for year in range(101)]


def test_bad_objects_are_listed_and_the_rest_are_run():
    batch = longarc.forecast_many([TOO_LATE, "no orbit", ORBITS[3]], years=2)
    assert list(batch.failures) == [0, 1]
    with pytest.raises(InputError, match="outside the DE440"):
        batch[0]
    assert [index for index, _ in batch.items()] == [2]
    assert batch[-1].outcome == "completed"
    assert np.isnan(batch.reentry_days[:2]).all()
    assert set(batch.to_pandas()["index"]) == {2}
    with pytest.raises(IndexError):
        batch[3]


def test_an_object_that_is_below_the_re_entry_altitude_re_enters_on_day_zero():
    assert longarc.forecast_many([Orbit.from_altitudes(EPOCH, 60, 70, 50)], years=1)[0].reentry_days == 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "say which times"),
        ({"years": -1}, "years must be at least 0"),
        ({"years": 1, "step_days": 0}, "step_days"),
        ({"years": 1, "method": "fast"}, "method"),
        ({"years": 1, "workers": 0}, "workers"),
        ({"years": 1, "executor": "here"}, "executor"),
        ({"years": 1, "craft": [None]}, "1 spacecraft for 5 orbits"),
        ({"years": 1, "craft": 0.01}, "Spacecraft"),
    ],
)
def test_a_mistake_that_all_objects_share_is_raised_at_once(arguments, cause):
    with pytest.raises(InputError, match=cause):
        longarc.forecast_many(ORBITS, **arguments)


def test_the_data_frame_is_the_single_ones_end_to_end():
    table = longarc.forecast_many(ORBITS, years=1, step_days=100).to_pandas()
    singles = [longarc.forecast(orbit, years=1, step_days=100).to_pandas() for orbit in ORBITS]
    pandas.testing.assert_frame_equal(
        table.drop(columns=["number", "index"]), pandas.concat(singles, ignore_index=True)
    )
    assert table.groupby("index")["number"].first().fillna(0).tolist() == [1, 2, 0, 4, 5]
    assert longarc.forecast_many([], years=1).to_pandas().empty


def test_results_are_the_same_from_the_disk_and_from_a_pickle(monkeypatch):
    monkeypatch.setattr(journal, "_MAX_BYTES_IN_MEMORY", 1)
    counts = []
    batch = longarc.forecast_many(ORBITS, years=1, step_days=50, progress=lambda *count: counts.append(count))
    for copy in (batch, pickle.loads(pickle.dumps(batch))):
        assert_same(copy[2], longarc.forecast(ORBITS[2], years=1, step_days=50))
    assert counts[-1] == (5, 5)


def test_no_more_items_are_asked_for_than_the_workers_can_soon_use():
    asked = []
    with ThreadPoolExecutor(2) as threads:
        finished = run_chunks(str, asked.append, chunks_of(100_000, 1.0), threads, 2)
        next(finished)
        finished.close()
    assert 0 < len(asked) < 500


def test_an_item_that_ends_its_process_fails_alone():
    def job(item):
        return os._exit(1) if item == 2 else item * item

    with ProcessPool(1) as processes:
        found = dict(run_chunks(job, int, [range(4), range(4, 6)], processes, 1))
    assert found[range(4, 6)] == [16, 25]
    assert [result for result in found[range(4)] if not isinstance(result, Failure)] == [0, 1, 9]
    assert "worker died" in found[range(4)][2].cause


def test_shutting_processes_down_ends_the_calls_under_way():
    with ProcessPool(1) as processes:
        assert processes.submit(os.getpid).result() != os.getpid()
        endless = processes.submit(time.sleep, 1e6)
    assert endless.done()


def test_an_executor_that_drops_the_work_ends_the_run_with_the_cause():
    class Dropping(Executor):
        def submit(self, *_):
            future = Future()
            future.cancel()
            future.set_running_or_notify_cancel()
            return future

    with pytest.raises(InputError, match="scheduler was lost"):
        longarc.forecast_many(ORBITS, years=1, executor=Dropping())
