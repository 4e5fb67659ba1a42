"""The density correction, read back through the kernels as a ratio of decay rates."""

import json

import numpy as np
import pytest

from longarc import Forces, Orbit, Spacecraft, Weather, forecast
from longarc.ephemeris.atmosphere.corrections import COEFFICIENTS_FILE, WEATHER_SHAPES, correction_table
from longarc.ephemeris.atmosphere.table import activity, in_python, weather_terms
from longarc.ephemeris.time import to_mjd
from longarc.propagator.dynamics import Dynamics

CRAFT = Spacecraft(area_to_mass=0.01, cr=0)


def decay_rates(orbit, days, **forces):
    dynamics = Dynamics(orbit.tt_days, CRAFT, Forces(**forces))
    return -dynamics.mean_rates(days, np.tile(orbit.equinoctial, (len(days), 1)))[:, 0]


def factor(epoch, height_km, days=(0.5,), **forces):
    orbit, days = Orbit.from_altitudes(epoch, height_km, height_km, 30), np.array(days)
    on, off = (decay_rates(orbit, days, density_correction=flag, co2=False, **forces) for flag in (True, False))
    return on.sum() / off.sum()


@pytest.mark.parametrize("epoch", ["1996-06-01", "2003-10-29", "2014-03-01", "2019-12-01"])
def test_kernels_apply_the_documented_formula(epoch):
    """Halfway between the knots at 550 and 700 km; the satellite orbits about 5 km below its mean altitude."""
    _, flux, ap = Weather().daily(to_mjd(Orbit.from_altitudes(epoch, 630, 630, 30).tt_days + 0.5), 1)[0]
    up = ((flux - 134) / (flux + 134) + 74 / 194) / (166 / 434 + 74 / 194)
    down, w = 1 - up, (min(ap, 250) - 15) / (min(ap, 250) + 45)
    shapes = [down**4, 4 * down**3 * up, 6 * down**2 * up**2, 4 * down * up**3, down * w]
    stored = json.loads(COEFFICIENTS_FILE.read_text())["coefficients"]
    expected = np.dot(shapes, [np.mean(stored[name][1:3]) for name in WEATHER_SHAPES])
    found = factor(epoch, 630, resolution=4)  # so that the kernels take this day's weather alone
    assert np.log(found) == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("height_km", [170, 2300])
def test_the_effect_is_zero_outside_the_heights_of_its_data(height_km):
    assert factor("2019-12-01", height_km) == pytest.approx(1, abs=1e-4)


def test_the_effect_is_zero_at_the_highest_flux():
    terms = in_python(weather_terms)(*in_python(activity)(280.0, 300.0, 80.0), 0.6, 0.8)
    assert np.abs(correction_table(np.ones((5, 5)))[:, : 8 * len(terms) : 8] @ terms).max() < 1e-9


def test_mean_density_over_cycles_20_to_24_is_that_of_the_plain_model():
    days = np.arange(0.5, 55 * 365, 7.0)
    logs = [np.log(factor("1964-10-01", height_km, days)) for height_km in (400, 550, 700, 850)]
    assert np.mean(logs) == pytest.approx(0, abs=0.04)


@pytest.mark.parametrize("weather", [Weather.constant(70, 4), Weather.ecss("mean")])
def test_constant_weather_is_never_corrected(weather):
    assert factor("2019-12-01", 500, weather=weather) == 1


def test_a_result_says_whether_it_was_corrected():
    orbit = Orbit.from_altitudes("2019-12-01", 500, 500, 30)
    for forces, said in ((Forces(), True), (Forces(density_correction=False), False)):
        assert ("calibrated" in forecast(orbit, CRAFT, years=0.1, forces=forces).assumptions[1]) == said
