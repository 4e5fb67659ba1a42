"""Workers with other weather or another version, and the journal where an open file cannot be removed."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import pytest

import longarc
from longarc import InputError, Weather
from longarc.core.parallel import journal, map
from longarc.ephemeris.weather import save_weather, store

LINES = (
    "1 90001U 26001A   26340.50000000  .00000000  00000-0  40000-3 0  9996",
    "2 90001  97.5000 100.0000 0010000  90.0000 270.0000 15.20000000    12",
)


class Elsewhere(ThreadPoolExecutor):
    """Each call is pickled, and made with these attributes changed from its `first` call on."""

    def __init__(self, *change, first=0):
        super().__init__(1)
        self.change, self.calls_left = change, first

    def submit(self, *call):
        packed = pickle.dumps(call)
        with pytest.MonkeyPatch.context() as patch:
            if self.calls_left <= 0:
                patch.setattr(*self.change)
            self.calls_left -= 1
            map._unpickled_job.cache_clear()
            future = super().submit(*pickle.loads(packed))
            future.exception()
        return future


def test_drag_is_inferred_in_the_callers_weather_which_the_record_names(tmp_path, monkeypatch):
    orbits, options = [longarc.Orbit.from_tle(*LINES)], {"years": 0.1, "forces": longarc.Forces(weather="ecss-mean")}
    in_shipped = longarc.forecast(orbits[0], **options).craft.area_to_mass
    longarc.forecast_many(orbits, **options, checkpoint=tmp_path / "kept")
    table = "\n".join(f"2026-{month}-{day:02},250,20,OBS" for month in (10, 11, 12) for day in range(1, 21))
    (tmp_path / "sw.csv").write_text(f"DATE,F10.7_OBS,AP_AVG,F10.7_DATA_TYPE\n{table}")
    save_weather(Weather.from_file(tmp_path / "sw.csv"), tmp_path / "update.json.gz")
    monkeypatch.setattr(store, "updated_path", lambda: tmp_path / "update.json.gz")

    here = longarc.forecast(orbits[0], **options)
    with Elsewhere(store, "updated_path", lambda: tmp_path / "none") as worker:
        batch = longarc.forecast_many(orbits, **options, executor=worker)
    assert batch[0].craft.area_to_mass == here.craft.area_to_mass < 0.7 * in_shipped
    longarc.write(batch, tmp_path / "run.json")
    assert json.loads((tmp_path / "run.json").read_text())["observed_weather_fingerprint"] == Weather().fingerprint
    with pytest.raises(InputError, match="differs in: observed weather"):
        longarc.forecast_many(orbits, **options, checkpoint=tmp_path / "kept")


def test_a_worker_of_another_version_is_refused_however_late_it_joins():
    with Elsewhere(map, "__version__", "9.9", first=3) as worker, pytest.raises(InputError, match=r"has longarc 9\.9"):
        list(map.run_chunks(abs, int, map.chunks_of(5, 1.0), worker, 1))


def test_an_empty_journal_is_closed_before_it_is_removed(tmp_path, monkeypatch):
    remove, was_closed = journal.remove, []
    monkeypatch.setattr(journal, "remove", lambda folder: (was_closed.append(kept._file.closed), remove(folder)))
    with journal.opened(tmp_path / "run", {}) as kept:
        pass
    assert (was_closed, (tmp_path / "run").exists()) == ([True], False)
