"""Atmospheric density below the table's lower limit of 100 km."""

import numpy as np
import pymsis
import pytest

from longarc import Forces, Weather


@pytest.mark.parametrize("day", ["2001-01-10", "2001-04-10", "2001-07-10"])
@pytest.mark.parametrize("height_km", [99, 95, 90, 80, 70, 60, 30, 0])
def test_the_global_mean_is_that_of_nrlmsise00(density, day, height_km):
    count = np.arange(200)
    latitude_deg, hour, ones = np.degrees(np.arcsin((count + 0.5) / 100 - 1)), count * 14.83 % 24, np.ones(200)
    dates, indices = np.full(200, np.datetime64(f"{day}T12:00")), (140 * ones, 140 * ones, np.full((200, 7), 15))
    expected = pymsis.calculate(dates, 15 * (hour - 12), latitude_deg, height_km * ones, *indices, version=0)[:, 0]
    found = density(Forces(weather=Weather.constant()), day, height_km, latitude_deg, hour)
    assert found.mean() == pytest.approx(expected.mean(), rel=0.12)


@pytest.mark.parametrize("weather", [Weather.constant(60, 0), Weather.constant(300, 250)])
@pytest.mark.parametrize("latitude_deg", [-90, 0, 60])
def test_density_rises_continuously_to_the_ground_and_is_constant_below(density, weather, latitude_deg):
    forces = Forces(weather=weather)
    steps = np.diff(np.log(density(forces, "2001-07-01", np.arange(110, -0.01, -0.1), latitude_deg)))
    assert steps.min() > 0
    assert steps.max() < 0.03  # no scale height is under 3.3 km
    assert density(forces, "2001-07-01", [0, -50, -6000], latitude_deg) == pytest.approx(1.225, rel=0.07)
