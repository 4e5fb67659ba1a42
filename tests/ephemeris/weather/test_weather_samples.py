"""Monte Carlo samples against what the Sun went on to do, and the promise that `known_until` sees nothing later."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from longarc.ephemeris.weather import Weather, store
from longarc.ephemeris.weather.days import date_of, mjd_of
from longarc.ephemeris.weather.timeline import timeline_of


def samples(weather, first_mjd, days, count=100):
    return np.array([weather.sample(1, index).daily(first_mjd, days) for index in range(count)])


@pytest.mark.parametrize("known", ["1958-01-01", "1966-01-01", "2008-12-01", "2011-03-08", "2021-09-01"])
def test_nothing_changes_when_all_later_data_is_replaced(monkeypatch, known):
    def answers():
        timeline_of.cache_clear()
        weather = Weather.known_until(known)
        tables = [each.daily(30_000, 50_000).tobytes() for each in (weather, weather.sample(1, 1))]
        return tables, weather.fingerprint, weather.coverage(30_000, 80_000)

    shipped = store.shipped()
    monkeypatch.setattr(store, "newest", lambda: shipped)
    honest = answers()
    later = slice(mjd_of(date.fromisoformat(known)) - shipped.record.first_mjd, None)
    flux, ap = shipped.record.flux_tenths.copy(), shipped.record.ap_tenths.copy()
    flux[later], ap[later] = 3000, 990
    other = replace(shipped, record=replace(shipped.record, flux_tenths=flux, ap_tenths=ap))
    monkeypatch.setattr(store, "newest", lambda: other)
    assert answers() == honest
    assert (Weather().daily(shipped.record.first_mjd + later.start + 10, 1)[0, 0]) == 300


def test_minima_fall_within_half_a_year_of_the_sunspot_minima():
    published = [date(1964, 10, 15), date(1976, 3, 15), date(1986, 9, 15), date(1996, 8, 15), date(2008, 12, 15)]
    found = timeline_of(store.shipped().record)._after_observations.minima_mjd
    assert found[:5] == pytest.approx([mjd_of(day) for day in published], abs=183)


def test_observed_days_stay_and_samples_start_from_their_level():
    for start in (date(2002, 1, 1), date(2009, 1, 1), date(2014, 3, 1)):
        drawn = samples(Weather.known_until(start), mjd_of(start) - 81, 110)
        real = Weather().daily(mjd_of(start) - 81, 81)
        assert (drawn[:, :81, ::2] == real[:, ::2]).all()
        assert np.median(drawn[:, 82:, 0].mean(axis=1)) == pytest.approx(real[:, 0].mean(), rel=0.08)
        assert len(np.unique(drawn[:, 82:, 0].sum(axis=1))) > 80


def test_the_band_held_the_real_mean_flux_four_times_in_five_since_2000():
    last_mjd, held = store.shipped().record.observed_stop_mjd, {365: [], 1096: [], 2192: [], 4383: []}
    for first_mjd in range(mjd_of(date(2000, 1, 1)), last_mjd, 91):
        drawn = samples(Weather.known_until(date_of(first_mjd)), first_mjd, max(held), count=200)[:, :, 0]
        for days in (days for days in held if first_mjd + days < last_mjd):
            low, high = np.percentile(drawn[:, :days].mean(axis=1), (5, 95))
            real = Weather().daily(first_mjd, days)[:, 0].mean()
            held[days].append((low <= real <= high, (high - low) / real))
    for rows in held.values():
        share, width = np.mean(rows, axis=0)
        assert share >= 0.8
        assert width < 0.55


@pytest.mark.parametrize(("known", "peak"), [(2005, 2014), (2009, 2014), (2016, 2024), (2020, 2024)])
def test_the_band_held_the_peak_years_of_cycles_24_and_25(known, peak):
    first_mjd = mjd_of(date(peak, 1, 1))
    drawn = samples(Weather.known_until(date(known, 1, 1)), first_mjd, 365, count=400)[:, :, 0].mean(axis=1)
    assert np.percentile(drawn, 5) < Weather().daily(first_mjd, 365)[:, 0].mean() < np.percentile(drawn, 95)


def test_samples_vary_from_day_to_day_as_the_sun_does():
    real = Weather().daily(mjd_of(date(1964, 10, 1)), 20_000)
    drawn = samples(Weather(), mjd_of(date(2050, 1, 1)), 20_000, count=20).reshape(-1, 3)
    assert np.std(drawn[:, 0] - drawn[:, 1]) == pytest.approx(np.std(real[:, 0] - real[:, 1]), rel=0.2)
    assert np.std(drawn[:, 2]) == pytest.approx(np.std(real[:, 2]), rel=0.2)


def test_threads_and_order_do_not_change_a_sample():
    weather = Weather.known_until("2013-05-05")
    with ThreadPoolExecutor(4) as pool:
        backwards = list(pool.map(lambda k: weather.sample(1, k).daily(56_000, 9000), range(15, -1, -1)))
    assert np.array_equal(backwards[::-1], samples(weather, 56_000, 9000, count=16))
