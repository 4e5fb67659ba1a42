"""GOST R 25645.166-2004: the formula against the standard's own tables, and the kernels against the formula."""

import csv
from pathlib import Path

import numpy as np
import pytest

from longarc import Forces, Weather
from longarc.ephemeris.atmosphere.models import gost
from longarc.ephemeris.atmosphere.registry import Conditions

TABLES = list(csv.reader((Path(__file__).parents[2] / "data" / "gost_tables.csv").read_text().splitlines()[2:]))
COUNT = np.arange(120)
LATITUDE_DEG, HOUR = np.degrees(np.arcsin((COUNT + 0.5) / 60 - 1)), COUNT * 14.83 % 24


def printed(quantity):
    rows = np.array([row[1:] for row in TABLES if row[0] == quantity], float)
    assert len(rows) > 20
    return rows[:, 0], rows[:, 1:]


def test_night_density_is_that_of_table_4():
    heights_km, expected = printed("rho_night")
    assert np.array([gost.night_kg_m3(height_km) for height_km in heights_km]) == pytest.approx(expected, 0.006, 0)


@pytest.mark.parametrize("family", "lcdbe")
def test_height_factors_are_those_of_tables_5_to_9(family):
    heights_km, expected = printed(f"P_{family}")
    found = np.array([gost.height_factor(family, height_km) for height_km in heights_km])
    assert found == pytest.approx(expected, abs=0.002)


def test_the_geomagnetic_factor_is_that_of_table_10():
    kps, expected = printed("Q_daily")
    assert np.array([gost.geomagnetic_factor(kp, np.arange(7)) for kp in kps]) == pytest.approx(expected, abs=0.001)


@pytest.mark.parametrize(
    ("inputs", "expected"), [((400, 0.5, 100, 160, 140, 4), 5.55561e-12), ((800, -0.5, 200, 90, 95, 2), 1.29269e-15)]
)
def test_the_factors_combine_as_in_an_independent_transcription(inputs, expected):
    assert gost.standard_kg_m3(*inputs) == pytest.approx(expected, rel=1e-5, abs=0)


def test_a_quiet_july_night_still_has_positive_density():
    assert gost.standard_kg_m3(550, -1, 196, 75, 75, 0) > 0


@pytest.mark.parametrize(
    ("day", "declination_deg", "sun_hour"), [(41, -14.0, 12.24), (171, 23.4, 12.03), (306, -15.1, 11.73)]
)
def test_the_bulge_trails_the_true_sun_by_32_degrees(day, declination_deg, sun_hour):
    """The almanac's Sun on 11 February, 21 June and 3 November."""
    latitude_deg, hour = (grid.ravel() for grid in np.meshgrid(np.arange(-30, 30, 0.1), np.arange(13, 15, 0.01)))
    ones = np.ones(len(hour))
    peak = gost.density_kg_m3(
        500, Conditions(latitude_deg, ones, hour, day * ones, 150 * ones, 150 * ones, ones)
    ).argmax()
    assert (latitude_deg[peak], 15 * hour[peak]) == pytest.approx((declination_deg, 15 * sun_hour + 32), abs=0.4)


def test_its_indices_lag_and_its_mean_trails():
    def daily(first_mjd, days):
        """One day of high flux, measured at 20 h on day 1000, and a storm on that day."""
        mjd = np.arange(first_mjd, first_mjd + days)
        return np.column_stack([100 + 60.75 * (mjd == 1001), 0 * mjd, 100 * (mjd == 1000)])

    flux, mean_flux, ap = gost.indices(daily, 1000, 90).T
    assert flux[:4] == pytest.approx([100, 100, 160.75, 100])
    assert mean_flux[[1, 2, 42, 82, 83]] == pytest.approx([100, 101, 100.75, 100.5, 100])
    assert ap[:3] == pytest.approx([40, 60, 0])


@pytest.fixture
def means(density):
    """The density round the globe, from the kernels and from the formula."""

    def of(height_km, day=100, f107=150, ap=15):
        forces, ones = Forces(atmosphere="gost", weather=Weather.constant(f107, ap)), np.ones(len(HOUR))
        found = density(forces, np.datetime64("2031-01-01") + day, height_km, LATITUDE_DEG, HOUR)
        at = Conditions(LATITUDE_DEG, ones, HOUR, day * ones, f107 * ones, f107 * ones, ap * ones)
        return np.array([found.mean(), gost.density_kg_m3(height_km, at).mean()])

    return of


@pytest.mark.parametrize(("height_km", "limit"), [(110, 0.02), (200, 0.02), (400, 0.05), (600, 0.08), (1000, 0.08)])
@pytest.mark.parametrize("f107", [75, 100, 150, 200, 250])
def test_the_table_follows_the_formula_but_for_its_jumps(means, height_km, limit, f107):
    found, expected = sum(means(height_km, day, f107) for day in range(15, 365, 30))
    assert found / expected == pytest.approx(1, abs=limit)


@pytest.mark.parametrize("height_km", [300, 500, 800])
def test_the_table_holds_the_semiannual_term(means, height_km):
    found, expected = np.array([means(height_km, day) for day in range(5, 365, 15)]).T
    assert expected.max() / expected.min() > 1.25
    assert found / found.mean() == pytest.approx(expected / expected.mean(), rel=0.04)


@pytest.mark.parametrize("height_km", [300, 500, 800])
@pytest.mark.parametrize("ap", [0, 50, 200])
def test_the_table_holds_the_geomagnetic_term(means, height_km, ap):
    found, expected = means(height_km, ap=ap) / means(height_km)
    assert abs(expected - 1) > 0.1
    assert found == pytest.approx(expected, rel=0.07 if ap in (0, 200) else 0.03)  # Kp bends sharply at the ends of Ap
