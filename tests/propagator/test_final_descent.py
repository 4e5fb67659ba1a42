"""The end of a decay, as it is summarised, drawn and compared."""

import re

import numpy as np
import pytest

import longarc
from longarc import Orbit, Spacecraft

CRAFT = Spacecraft(area_to_mass=0.03)
LOW = Orbit.from_altitudes("2020-02-18T20:47:00", 180, 180, 51)


@pytest.fixture(scope="module")
def compared():
    return longarc.compare(LOW, CRAFT, years=0.01, step_days=0.0002)


@pytest.mark.parametrize("method", ["auto", "numerical"])
def test_the_extremes_cover_every_row(method):
    orbit = Orbit.from_elements("2027-03-01", 7008, 0.0711, 6.2, 296, 209, 244, mean=True)
    result = longarc.forecast(orbit, CRAFT, years=0.05, step_days=0.001, method=method)
    assert result.extremes["e"]["least"] < 0.005  # drag makes the orbit circular before it re-enters
    for name, found in result.extremes.items():
        values = [*getattr(result, name), getattr(result.final, name)]
        assert found["least"] <= min(values) <= max(values) <= found["greatest"]


def test_the_extremes_of_a_forecast_that_ends_before_its_first_row():
    assert longarc.forecast(LOW, CRAFT, at_days=[50]).extremes["apogee_km"]["greatest"] == pytest.approx(180, abs=1)


def test_the_final_descent_is_not_compared():
    """With 3% less drag, the second spacecraft is still in orbit during the final descent of the first."""
    early, late = (
        longarc.forecast(LOW, Spacecraft(area_to_mass=ratio), years=0.01, step_days=0.0002, method="numerical")
        for ratio in (0.03, 0.029)
    )
    assert early.perigee_km[-2] < -1000
    difference = longarc.Comparison(early, late, {}).largest_difference
    assert 0 < difference["perigee_km"] < 180  # both perigees lie between the ground and the first altitude
    assert difference["e"] < 180 / 6378


def test_no_underground_perigee_is_drawn(compared):
    assert compared.reference.final.perigee_km < -1000
    life = longarc.lifetime(LOW, CRAFT, samples=0, method="numerical")
    for thing in (compared.reference, compared, life):
        for panel in longarc.plot(thing).axes:
            values = np.concatenate([line.get_ydata() for line in panel.lines])
            if panel.get_ylabel() == "Eccentricity":
                assert np.nanmax(values) < 180 / 6378
            else:
                assert values.min() >= (-180 if "Difference" in panel.get_ylabel() else 0)


def test_no_underground_perigee_is_printed(command, compared):
    run = command("forecast --epoch 2020-02-18 --altitude-km 180 --i-deg 51 --area-to-mass 0.03 --years 0.01 --compare")
    numerical = command(
        "forecast --epoch 2020-02-18 --altitude-km 180 --i-deg 51 --area-to-mass 0.03 --method numerical"
    )
    lines = [line for line in (run.out + numerical.out).splitlines() if line.startswith("  perigee, km")]
    assert len(lines) == 3
    assert not re.search(r" -\d", " ".join([*lines, repr(compared.reference)]))
    assert "exclude the last minutes" in numerical.out


def test_an_axis_in_hours_gives_the_time_of_its_origin(compared):
    assert longarc.plot(compared.result).axes[-1].get_xlabel() == "Hours from 2020-02-18 20:47 UTC"


def test_a_map_does_not_take_the_final_descent_for_growth_of_eccentricity():
    vary = {"altitude_km": [170, 180], "i_deg": [50, 51]}
    grid = longarc.forecast_grid(LOW, CRAFT, vary=vary, years=0.01, method="revolution", workers=1)
    assert grid.largest_e.max() < 180 / 6378  # the most for an orbit between the ground and 180 km
