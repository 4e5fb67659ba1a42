"""Weather files, saved weather, and `longarc weather` against a local server. The files hold invented values."""

import gzip
import http.server
import json
import subprocess
import sys
import threading
from datetime import date, timedelta
from types import SimpleNamespace

import numpy as np
import pytest
from typer.testing import CliRunner

from longarc.cli.app import build_app
from longarc.core.errors import InputError
from longarc.ephemeris.weather import Weather, days, save_weather, store, weather_named
from longarc.ephemeris.weather import update as fetching
from longarc.ephemeris.weather.days import date_of, mjd_of
from longarc.ephemeris.weather.record import SourceSpan, WeatherRecord
from longarc.ephemeris.weather.sources import Recorded

START = date(2024, 1, 1)
MSAFE = """  TABLE 3 ESTIMATES OF 13-MONTH SMOOTH SOLAR ACTIVITY
    TIME         10.7 CM SOLAR FLUX   (F10.7)      GEOMAGNETIC INDEX   (Ap)
                  95.0%       50%      5.0%     95.0%       50%      5.0%

 2024.0003   JAN   150.0     120.0     100.0      20.0      12.0       8.0
 2024.0837   FEB   170.0     151.0     110.0      22.0      15.1       9.0
"""


@pytest.fixture(autouse=True)
def own_data_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "updated_path", lambda: tmp_path / "data" / "space_weather.json.gz")


def rows(start=START):
    """Forty observed days with flux 100, 101, ... and Ap 0, 1, ..., five predicted days, and two monthly values."""
    daily = [(start + timedelta(k), "OBS" if k < 40 else "PRD", 100.0 + k, k) for k in range(45)]
    return [*daily, (start + timedelta(60), "PRM", 160.0, ""), (start + timedelta(91), "PRM", 129.0, "")]


def as_csv(table, day_format="%Y-%m-%d"):
    lines = [f"{day:{day_format}},{ap},{flux},77.7,{kind}" for day, kind, flux, ap in table]
    return "\n".join(["DATE,AP_AVG,F10.7_OBS,F10.7_ADJ,F10.7_DATA_TYPE", *lines, ""])


def as_text(table):
    lines = ["DATATYPE CssiSpaceWeather"]
    for mark, section in (("OBS", "OBSERVED"), ("PRD", "DAILY_PREDICTED"), ("PRM", "MONTHLY_PREDICTED")):
        lines.append(f"BEGIN {section}")
        for day, _, flux, ap in (row for row in table if row[1] == mark):
            magnetic = " " * 70 if mark == "PRM" else " 10" * 8 + "  80" + "   4" * 8 + f"{ap:4} 0.1 0"
            qualifier = " 0" if mark == "OBS" else "  "
            lines.append(f"{day:%Y %m %d} 2600  1{magnetic}  50  77.7{qualifier}  77.7  77.7{flux:6.1f}  88.8  88.8")
        lines.append(f"END {section}")
    return "\r\n".join(lines)


def read(tmp_path, content):
    path = tmp_path / "sw.txt"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return weather_named(str(path))


@pytest.mark.parametrize(
    "content",
    [
        as_csv(rows()),
        as_text(rows()),
        as_text(rows()).replace(" ", "\t"),
        as_csv(rows()[::-1]),
        as_csv(rows() + rows()[:3]),
        as_csv(rows(), "%m/%d/%Y"),
        as_csv(rows(), "%d/%m/%y"),
        as_csv(rows(), "%d-%b-%Y"),
        as_csv(rows()).replace(",", ";").replace(".0;", ",0;"),
        ("Météo\n\n" + as_csv(rows()) + ",,,,\n").encode("cp1252"),
        as_csv(rows()).encode("utf-16"),
        as_csv(rows()).encode("utf-8-sig"),
        gzip.compress(as_csv(rows()).encode()),
    ],
    ids=range(13),
)
def test_celestrak_files_give_the_observed_flux_however_they_were_saved(tmp_path, content):
    weather = read(tmp_path, content)
    table = weather.daily(mjd_of(START), 93)
    assert table[1:, 0].tolist() == [*range(100, 161), *range(159, 128, -1)]
    assert table[:45, 2].tolist() == list(range(45))
    assert np.array_equal(weather.daily(50_000, 100), Weather().daily(50_000, 100))
    assert weather.coverage(mjd_of(START) - 5, mjd_of(START) + 50)[:3] == (
        "2023-12-27 to 2023-12-31: observed (CelesTrak).",
        "2024-01-01 to 2024-02-09: observed (sw.txt).",
        "2024-02-10 to 2024-02-20: the published forecast (sw.txt).",
    )
    assert "Give a newer file" in weather.warnings(mjd_of(START), mjd_of(START) + 500)[0]


def test_short_gaps_are_bridged_and_long_ones_taken_from_the_default(tmp_path):
    weather = read(tmp_path, as_csv(rows()[:10] + rows()[13:]))
    assert weather.daily(mjd_of(START) + 11, 3)[:, 0].tolist() == [110, 111, 112]
    assert "3 days (2024-01-11 to 2024-01-13)" in weather.coverage(mjd_of(START), mjd_of(START) + 30)[-1]
    weather = read(tmp_path, as_csv(rows()[:3] + rows()[35:]))
    assert np.array_equal(weather.daily(mjd_of(START) + 9, 20)[:, ::2], Weather().daily(mjd_of(START) + 9, 20)[:, ::2])
    assert "2024-01-04 to 2024-02-04: observed (CelesTrak)." in weather.coverage(mjd_of(START), mjd_of(START) + 40)


def test_a_gap_that_nothing_covers_warns(tmp_path):
    start = date_of(store.shipped().record.stop_mjd + 400)
    assert "long gap" in read(tmp_path, as_csv(rows(start))).warnings(mjd_of(start) - 10, mjd_of(start))[0]


@pytest.mark.parametrize("start", [date(1950, 1, 1), date(1957, 10, 1), date(1965, 1, 1)])
def test_a_file_with_no_whole_cycle_goes_on_with_an_idealised_one(tmp_path, start):
    weather = read(tmp_path, as_csv(rows(start)))
    for each in (weather, weather.sample(1, 1)):
        flux = each.daily(30_000, 30_000)[:, 0]
        assert 50 < flux.min() < 80 < 150 < flux.max() < 400
    assert "idealised" in weather.coverage(60_000, 60_001)[0]


def test_msafe_gives_its_median_at_mid_month(tmp_path):
    table = read(tmp_path, MSAFE).daily(mjd_of(START), 61)
    assert table[[1, 15, 25, 46, 60], 0].tolist() == [120, 120, 130, 151, 151]
    assert table[[14, 45], 2].tolist() == [12, 15.1]


def test_samples_scatter_about_an_swpc_forecast_whose_missing_cycle_warns(tmp_path):
    months = [f"{year}-{month:02}" for year in range(2024, 2041) for month in range(1, 13)]
    entries = [{"time-tag": tag, "predicted_f10.7": max(220 - 2 * k, 68)} for k, tag in enumerate(months)]
    weather, first = read(tmp_path, json.dumps(entries)), mjd_of(START)
    assert weather.daily(first + 15, 1)[0, 0] == 220
    means = [weather.sample(7, index).daily(first, 1500)[:, 0].mean() for index in range(200)]
    assert np.mean(means) == pytest.approx(weather.daily(first, 1500)[:, 0].mean(), rel=0.03)
    assert np.std(means) > 5
    assert any("Ap from the mean" in text for text in weather.coverage(first, first + 100))
    assert "omits a cycle" in weather.warnings(first, first + 5000)[-1]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0", "not a known kind"),
        (as_csv([]), "no F10.7"),
        (as_csv(rows()).replace("103.0", "high"), "line 5: F10.7 must be a number"),
        (as_csv(rows()).replace(",3,", ",999,"), "line 5: Ap must be from 0 to 400"),
        (as_csv(rows()).replace("2024-01-04", "2024-13-04"), "line 5: DATE"),
        (as_csv(rows()).replace("2024-01-04", "2024-01-03"), "line 5: 2024-01-03 is also at line 4"),
        (as_csv(rows()).replace("F10.7_OBS", "F10.7"), "F10.7_OBS column"),
        (as_csv(rows()).replace(".0,", "0,"), "solar flux units"),
        (as_csv(rows(date(2300, 1, 1))).replace("DATA_TYPE", "KIND"), "line 2: 2300-01-01 is in the future"),
        (as_csv(rows())[:-14], "line 48: the row has 3 cells"),
        (as_csv(rows()[1:2], "%m/%d/%Y"), "two ways"),
        (as_text(rows())[:1000], "line 10: the row has"),
        (as_text(rows()).split("END")[0], "cut short"),
        (MSAFE[:-12], "line 6: an MSAFE row"),
        ('[{"time-tag": "2024-01", "ssn": 100}]', "entry 1"),
        ('[{"time-tag": ', "not valid JSON"),
        (gzip.compress(MSAFE.encode())[:-20], "gzip"),
    ],
    ids=range(18),
)
def test_a_bad_file_is_named_with_its_line_and_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"sw.txt.*{cause}"):
        read(tmp_path, content)


@pytest.mark.parametrize("suffix", [".json", ".json.gz"])
def test_saved_weather_reads_back_the_same_without_the_default(tmp_path, monkeypatch, suffix):
    kinds = [Weather(), Weather().sample(4, 5), Weather.known_until("2009-01-01"), read(tmp_path, MSAFE)]
    kinds += [Weather.repeat_cycle(24), Weather.stela_equivalent(cd_area_to_mass=0.02, apogee_km=700)]
    assert kinds[0].fingerprint
    monkeypatch.delattr(store, "newest")
    monkeypatch.delattr(store, "shipped")
    for weather in kinds:
        save_weather(weather, tmp_path / f"saved{suffix}")
        again = Weather.from_file(tmp_path / f"saved{suffix}")
        assert (again.fingerprint, again.coverage(0, 90_000)) == (weather.fingerprint, weather.coverage(0, 90_000))
        for one, other in ((weather, again), (weather.sample(1, 2), again.sample(1, 2))):
            assert np.array_equal(one.daily(30_000, 60_000), other.daily(30_000, 60_000))


def test_saved_weather_of_version_1_keeps_its_values(tmp_path):
    """A regression test. If it fails, filed figures no longer reproduce: see `store` before changing the sums."""
    day = np.arange(20_000)
    flux = 680 + (2000 - abs((day + 1300) % 4000 - 2000)) ** 2 // 3000 + day * 7 % 27
    flux[5000], flux[6000:6003] = 9000, -1
    ap = np.where(day < 18_000, 50 + day * 11 % 200, -1)
    record = WeatherRecord(
        36_112, 17_000, flux.astype(np.int16), ap.astype(np.int16), (SourceSpan(36_112, "invented"),)
    )
    store.write(Recorded(record, "file"), tmp_path / "saved.json")
    weather = Weather.from_file(tmp_path / "saved.json")
    sums = [each.daily(30_000, 60_000).sum(axis=0) for each in (weather, weather.sample(1, 2))]
    assert np.ravel(sums) == pytest.approx([6572733.9, 6572722.6, 897020.4, 6520003.6, 6519995.5, 865287.3], abs=0.5)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [('"version":1', '"version":2', "Upgrade"), ("[2693,", "[2694,", "fingerprint"), ("ap_tenths", "ap", "damaged")],
)
def test_altered_saved_weather_is_refused(tmp_path, old, new, cause):
    save_weather(Weather(), tmp_path / "saved.json")
    with pytest.raises(InputError, match=cause):
        read(tmp_path, (tmp_path / "saved.json").read_text().replace(old, new))


@pytest.fixture
def update(monkeypatch):
    """Run `longarc weather update` against a local server, which gives this reply and keeps the paths `asked` for."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(days, "today_mjd", lambda: store.shipped().record.observed_stop_mjd + 40)
    monkeypatch.setattr(fetching, "PAUSE_S", 0)

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            run.asked.append(self.path)
            body, status, missing_bytes = run.reply
            self.send_response(status)
            if status == 301:
                self.send_header("Location", "/moved.csv")
            if missing_bytes is not None:
                self.send_header("Content-Length", str(len(body) + missing_bytes))
            self.end_headers()
            self.wfile.write(body.encode())

        def log_message(self, *arguments):
            pass

    def run(body, status=200, missing_bytes=0):
        run.reply = body, status, missing_bytes
        return json.loads(
            CliRunner().invoke(build_app(), ["weather", "update", "--json"], catch_exceptions=False).stdout
        )

    run.asked = []
    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        monkeypatch.setattr(fetching, "CELESTRAK_URL", f"http://127.0.0.1:{server.server_port}/")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield run
        server.shutdown()


def fresh_rows():
    return rows(date_of(store.shipped().record.observed_stop_mjd))


def test_an_update_becomes_the_default_and_leaves_earlier_objects_alone(update):
    first, earlier = mjd_of(fresh_rows()[0][0]), Weather()
    before = earlier.daily(first, 30)
    answer = update(as_csv(fresh_rows()))
    assert (answer["updated"], answer["observed_until"]) == (True, days.iso(first + 39))
    assert Weather().daily(first + 1, 3)[:, 0].tolist() == [100, 101, 102]
    assert Weather().fingerprint == answer["fingerprint"] != earlier.fingerprint
    assert np.array_equal(earlier.daily(first, 30), before)


def test_a_failed_or_older_download_changes_nothing(update):
    good = as_csv(fresh_rows())
    update(good)
    saved = store.updated_path().read_bytes()
    for reply, cause in (
        (("gone", 404), "404"),
        (("<html>Sign in</html>",), "not a known kind"),
        ((good, 200, 50), "50 bytes short"),
        ((as_csv(fresh_rows()[:40]),), "no forecast"),
        ((as_csv(fresh_rows()[:-1]), 200, None), "no length.*cut short"),
        ((good, 206), "answered 206"),
        (("", 301), "301 Moved Permanently. It points to /moved.csv"),
        (
            ("<html><head><title>x</title></head><p>Too many\n\x1b[2Jrequests &amp; bytes", 403),
            '"Too many requests & bytes"',
        ),
        ((MSAFE,), "not a CelesTrak file"),
        ((as_csv(rows(date(2300, 1, 1))),), "after today"),
    ):
        with pytest.raises(InputError, match=cause):
            update(*reply)
    assert "older" in update(as_csv(rows()))["warnings"][0]
    assert store.updated_path().read_bytes() == saved
    assert set(update.asked) == {"/SW-Last5Years.csv"}


def test_the_whole_history_is_fetched_only_when_five_years_would_leave_a_gap(update, monkeypatch):
    later = date_of(store.shipped().record.observed_stop_mjd + 2000)
    monkeypatch.setattr(days, "today_mjd", lambda: mjd_of(later) + 40)
    with pytest.raises(InputError, match="long after the present observations end"):
        update(as_csv(rows(later)))
    assert update.asked == ["/SW-All.csv"]


def test_a_reply_with_no_length_is_kept_if_its_forecast_is_all_there(update):
    last = (date_of(store.shipped().record.stop_mjd - 1), "PRM", 70.0, "")
    assert update(as_csv([*fresh_rows(), last]), 200, None)["updated"]


def test_the_server_is_left_alone_for_three_hours_after_it_serves_or_turns_us_away(update, monkeypatch):
    clock = [1e9]
    monkeypatch.setattr(fetching, "PAUSE_S", 3 * 3600)
    monkeypatch.setattr(fetching, "time", SimpleNamespace(time=lambda: clock[0]))
    assert update(as_csv(fresh_rows()))["updated"]
    clock[0] += 2 * 3600
    assert "120 minutes ago" in update("")["warnings"][0]
    with pytest.warns(UserWarning, match="Nothing was fetched"):
        Weather.update()
    clock[0] += 3601
    for _ in range(2):
        with pytest.raises(InputError, match="Slow down"):
            update("Slow down", 403)
    assert len(update.asked) == 2


@pytest.mark.parametrize("status", [200, 301, 404, 429, 500, 503])
def test_any_reply_that_gives_no_weather_starts_the_pause(update, monkeypatch, status):
    monkeypatch.setattr(fetching, "PAUSE_S", 3 * 3600)
    with pytest.raises(InputError):
        update("Not today", status)
    with pytest.raises(InputError):
        Weather.update(f"{fetching.CELESTRAK_URL}mirror.csv")
    with pytest.raises(InputError, match="the next can be made in 180 minutes"):
        update(as_csv(fresh_rows()))
    assert update.asked == ["/SW-Last5Years.csv", "/mirror.csv"]


def test_a_damaged_update_warns_and_an_outdated_one_gives_way(update):
    shipped = Weather().fingerprint
    update(as_csv(fresh_rows()))
    store.updated_path().write_bytes(store.updated_path().read_bytes()[:500])
    assert Weather().fingerprint == shipped
    assert "The shipped space weather" in Weather().warnings(50_000, 50_001)[0]
    save_weather(Weather.known_until("2020-01-01"), store.updated_path())
    assert (Weather().fingerprint, Weather().warnings(50_000, 50_001)) == (shipped, ())


def test_show_lists_each_day_with_its_own_flux(tmp_path):
    read(tmp_path, as_csv(rows()))
    arguments = ["show", "--weather", str(tmp_path / "sw.txt"), "--epoch", "2024-01-01", "--years", "0.01"]
    means = json.loads(CliRunner().invoke(build_app(), ["weather", *arguments, "--json"]).stdout)["means"]
    assert means[2] == {"period": "2024-01-03", "days": 1, "f107": 102, "ap": 2}
    assert "2024-01-03   102.0    2.0" in CliRunner().invoke(build_app(), ["weather", *arguments]).stdout
    with pytest.raises(InputError, match="2650-12-31"):
        CliRunner().invoke(build_app(), ["weather", "show", "--years", "1000"], catch_exceptions=False)


def test_the_command_module_imports_no_numpy():
    script = "import runpy, sys; runpy.run_path(sys.argv[1]); print('numpy' in sys.modules)"
    path = sys.modules["longarc.commands.preparation"].__file__
    assert subprocess.check_output([sys.executable, "-c", script, path], text=True).strip() == "False"
