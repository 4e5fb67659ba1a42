"""The default weather, the scenarios, and what a result says of them. Published values are from CelesTrak's SW-All."""

import pickle
import subprocess
import sys
from datetime import date, datetime, timedelta, timezone

import numpy as np
import pymsis
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from longarc.core.errors import InputError
from longarc.ephemeris.weather import Weather, days, store, weather_named
from longarc.ephemeris.weather.weather import last_observed_mjd


def mjd(text):
    return (date.fromisoformat(text) - date(1858, 11, 17)).days


@pytest.fixture(autouse=True, scope="module")
def no_update(tmp_path_factory):
    absent = tmp_path_factory.mktemp("data") / "absent.json.gz"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(store, "updated_path", lambda: absent)
        yield


def test_the_storm_of_march_1989_matches_celestrak():
    table = Weather().daily(mjd("1989-03-13"), 1)
    assert table[0] == pytest.approx([240.5, 207.8, 246], abs=0.051)
    assert table.dtype == np.float64
    assert table.flags.c_contiguous


def test_the_burst_of_march_2011_becomes_the_mean_of_its_neighbours_and_is_reported():
    before, burst, after = Weather().daily(mjd("2011-03-07"), 3)[:, 0]  # 938.6 as published
    assert burst == pytest.approx((before + after) / 2, abs=0.051)
    assert "radio bursts on 2011-03-07" in Weather().coverage(mjd("2011-01-01"), mjd("2011-12-31"))[-1]


def test_msis_gives_a_density_on_every_observed_day():
    first = mjd("1957-10-01")
    flux, mean, ap = Weather().daily(first, last_observed_mjd(Weather()) - first).T
    dates, zero = np.datetime64("1957-10-01") + np.arange(len(ap)), np.zeros(len(ap))
    density = pymsis.calculate(dates, zero, zero, zero + 400, flux, mean, np.repeat(ap[:, None], 7, axis=1), version=0)
    assert (density[:, 0] > 0).all()


def test_every_date_has_weather_like_the_observed():
    table = Weather().daily(mjd("1550-01-01"), mjd("2650-12-31") - mjd("1550-01-01"))
    assert (table.min(axis=0) >= (50, 60, 0)).all()
    assert (table.max(axis=0) <= (400, 300, 300)).all()
    observed = Weather().daily(mjd("1964-10-01"), mjd("2019-12-01") - mjd("1964-10-01")).mean(axis=0)
    for part in (table[:100_000], table[-100_000:]):
        assert part.mean(axis=0) == pytest.approx(observed, rel=0.07)
        spectrum = abs(np.fft.rfft(part[:, 1] - part[:, 1].mean()))
        assert len(part) / spectrum.argmax() / 365.25 == pytest.approx(11, abs=0.3)


def test_the_mean_cycle_joins_the_forecast_without_a_jump():
    mean = Weather().daily(store.shipped().record.stop_mjd - 200, 400)[:, 0]
    assert abs(np.diff(mean)).max() < 3


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.integers(0, 4), st.integers(30_000, 75_000), st.integers(0, 9000), st.integers(0, 9000), st.integers(0, 300))
def test_a_day_does_not_depend_on_the_window(kind, first, before, after, count):
    past = Weather.known_until("2009-02-01")
    weather = (Weather(), Weather().sample(1, first), past, past.sample(2, first), Weather.repeat_cycle(23))[kind]
    wide = weather.daily(first - before, before + count + after)
    assert np.array_equal(weather.daily(first, count), wide[before : before + count])
    assert np.isfinite(wide).all()


def test_the_mean_is_centred_on_81_days():
    table = Weather().sample(3, 4).daily(last_observed_mjd(Weather()) - 100, 400)
    assert table[40:-41, 1] == pytest.approx(np.convolve(table[1:, 0], np.ones(81) / 81, "valid"))


@pytest.mark.parametrize("weather", [Weather(), Weather.constant(), Weather.repeat_cycle(22)])
def test_changing_a_table_does_not_change_the_weather(weather):
    weather.daily(55000, 10)[:] = 0
    assert weather.daily(55000, 10)[:, 0].min() > 60


def test_coverage_names_each_source_in_order():
    text = " ".join(Weather().coverage(mjd("1900-01-01"), mjd("2100-01-01")))
    parts = ("1900-01-01 to 1957-09-30: a mean", ": observed", "published forecast", "2100-01-01: a mean", "Ap from")
    places = [text.index(part) for part in parts]
    assert places == sorted(places)
    assert Weather().coverage(mjd("2009-01-01"), mjd("2009-12-31")) == (
        "2009-01-01 to 2009-12-31: observed (CelesTrak).",
    )
    assert "before 1957-10-01" in Weather().warnings(mjd("1950-01-01"), mjd("1960-01-01"))[0]


@pytest.mark.parametrize(
    ("age", "first", "last", "warns"),
    [
        (10, 0, 100, False),  # fresh
        (180, -3000, -1, False),  # all observed
        (180, 180, 240, True),  # a re-entry in the coming weeks
        (180, 180, 100_000, False),  # half a year in three centuries
        (180, 3000, 3300, False),  # too far off for new observations to tell
        (1000, 1000, 100_000, True),
        (1000, -3000, -1, False),
    ],
)
def test_stale_data_warns_only_where_it_matters(monkeypatch, age, first, last, warns):
    end = last_observed_mjd(Weather())
    monkeypatch.setattr(days, "today_mjd", lambda: end + age)
    assert ["longarc weather update" in text for text in Weather().warnings(end + first, end + last)] == [True] * warns
    assert Weather.known_until("2015-06-01").warnings(end + first, end + last) == ()


def test_constant_levels_match_ecss_and_stela():
    for level, (f107, ap) in {"low": (65, 0), "mean": (140, 15), "high": (250, 45)}.items():
        assert Weather.ecss(level).daily(60000, 2).tolist() == [[f107, f107, ap]] * 2
    stela = Weather.stela_equivalent(cd_area_to_mass=0.022, apogee_km=1992.556)
    assert stela.daily(60000, 1)[0] == pytest.approx([130.1844, 130.1844, 15], abs=1e-4)
    assert stela.is_constant
    assert stela.sample(1, 2) is stela
    assert not Weather().is_constant


def test_a_repeated_cycle_is_the_observed_one_end_to_end():
    weather, length = Weather.repeat_cycle(23), mjd("2008-12-01") - mjd("1996-08-01")
    observed = Weather().daily(mjd("1996-08-01") + 50, length - 100)
    for turn in (-3, 0, 7):
        assert np.array_equal(weather.daily(mjd("2019-12-01") + turn * length + 50, length - 100), observed)
    assert weather.sample(1, 2) is weather


def test_known_until_takes_any_spelling_of_the_same_utc_day():
    east = timezone(timedelta(hours=9))
    spellings = (
        date(2015, 6, 1),
        "2015-06-01T23:59:59.123",
        " 2015-06-01 12:00Z",
        datetime(2015, 6, 2, 8, tzinfo=east),
    )
    assert {Weather.known_until(epoch) for epoch in spellings} == {Weather.known_until("2015-06-01")}
    assert last_observed_mjd(Weather.known_until("2015-06-01")) == mjd("2015-05-31")


def test_names_give_their_weather():
    assert weather_named("observed") == Weather()
    assert weather_named(" Constant: 120, 8") == Weather.constant(f107=120, ap=8)
    assert weather_named("ecss-low") == Weather.ecss("low")
    assert weather_named("cycle-23") == Weather.repeat_cycle(23)
    assert weather_named("known-until:2015-06-01T10:30") == Weather.known_until("2015-06-01")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("constant:20,15", "f107 must be from 60 to 300"),
        ("constant:140,401", "ap must be from 0 to 400"),
        ("constant:nan,15", "finite"),
        ("constant:140", "F10.7 and Ap"),
        ("cycle-25", "20 to 24"),
        ("known-until:June", "such as 2015-06-01"),
        ("known-until:1950-01-01", "1958-01-01 or later"),
        ("ecss-medium", "ecss-mean"),
        ("", "choices"),
    ],
)
def test_a_bad_name_says_why(text, cause):
    with pytest.raises(InputError, match=cause):
        weather_named(text)


def test_weather_is_an_immutable_value():
    kinds = [Weather(), Weather().sample(1, 2), Weather().sample(2, 1), Weather.constant(), Weather.repeat_cycle(21)]
    assert len({weather.fingerprint for weather in kinds}) == len(set(kinds)) == len(kinds)
    assert pickle.loads(pickle.dumps(kinds)) == kinds
    with pytest.raises(AttributeError):
        kinds[0].f107 = 100


def test_a_pickled_weather_needs_no_file_in_another_process():
    script = (
        "import pickle, sys; from longarc.ephemeris.weather import store; store.newest = store.shipped = None;"
        "sys.stdout.buffer.write(pickle.load(sys.stdin.buffer).sample(5, 6).daily(60000, 9000).tobytes())"
    )
    run = subprocess.run([sys.executable, "-c", script], input=pickle.dumps(Weather()), capture_output=True, check=True)
    assert run.stdout == Weather().sample(5, 6).daily(60000, 9000).tobytes()
