"""Averaging against the unaveraged forces, and the two unaveraged methods against each other."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import longarc
from benchmarks.cases import plane_apart_deg

EPOCH = "2025-03-01"
CRAFT = longarc.Spacecraft(area_to_mass=0.01)
STEADY = longarc.Forces(weather=longarc.Weather.constant())
ORBITS = {
    "circular equatorial": (7300, 0, 0, 0, 0, 0),
    "retrograde equatorial": (7300, 0, 180, 0, 0, 0),
    "critical": (8000, 0.1, 63.435, 30, 100, 10),
    "sun-synchronous": (7078, 0.001, 98.2, 30, 60, 10),
    "e of 0.9": (70000, 0.9, 50, 200, 40, 180),
    "transfer": (24500, 0.72, 27, 300, 150, 5),
    "navigation": (29600, 0.01, 56, 80, 40, 10),
    "3:1 resonance": (20270, 0.3, 50, 10, 20, 30),
    "geosynchronous, retrograde": (42164, 0.01, 170, 90, 150, 119),
    "beyond geo": (60000, 0.05, 10, 90, 150, 119),
}


@pytest.mark.parametrize("name", ORBITS)
def test_averaging_follows_the_full_forces_for_half_a_year(name):
    orbit, days = longarc.Orbit.from_elements(EPOCH, *ORBITS[name]), np.linspace(0, 183, 30)
    mean, full = (longarc.forecast(orbit, CRAFT, at_days=days, forces=STEADY, method=m) for m in ("mean", "revolution"))
    assert np.abs(mean.a_km / full.a_km - 1).max() < 5e-5
    assert np.abs(mean.e - full.e).max() < 3e-5
    assert plane_apart_deg(mean.i_deg, mean.raan_deg, full.i_deg, full.raan_deg).max() < 0.015


@pytest.mark.parametrize("name", ORBITS)
def test_revolution_and_cowell_agree_through_eclipses_and_daily_weather(name):
    orbit, days = longarc.Orbit.from_elements(EPOCH, *ORBITS[name]), np.linspace(0, 3, 40)
    one, other = (longarc.forecast(orbit, CRAFT, at_days=days, method=m) for m in ("revolution", "numerical"))
    assert np.linalg.norm(one.position_km - other.position_km, axis=1).max() < 3e-4


@pytest.mark.parametrize(("e", "i_deg"), [(0.3, 50), (0.7, 40), (0.7, 100)])
def test_the_second_order_j2_terms_match_the_unaveraged_motion(e, i_deg):
    """Without the centring terms, or with their sign reversed, e is over 1e-6 out."""
    forces = longarc.Forces(gravity_degree=2, sun=False, moon=False, srp=False, drag=False)
    orbit, days = longarc.Orbit.from_elements(EPOCH, 7000 / (1 - e), e, i_deg, 0, 10, 180), np.linspace(0, 400, 30)
    mean, full = (longarc.forecast(orbit, at_days=days, forces=forces, method=m) for m in ("mean", "revolution"))
    assert np.abs(mean.e - full.e).max() < 1e-6


@pytest.mark.parametrize("name", ORBITS)
def test_mean_elements_are_the_time_average_of_osculating_ones(name):
    a_km = ORBITS[name][0]
    period_days = 2 * np.pi * np.sqrt(a_km**3 / 398600.4415) / 86400
    forces = longarc.Forces(drag=False, gravity_degree=2, moon=False)
    orbit, days = longarc.Orbit.from_elements(EPOCH, *ORBITS[name]), period_days * (np.arange(4001) + 0.5) / 4001
    result = longarc.forecast(orbit, CRAFT, at_days=days, forces=forces, method="revolution")
    radius_km, speed_km_s = np.linalg.norm(result.position_km, axis=1), np.linalg.norm(result.velocity_km_s, axis=1)
    osculating_km = 1 / (2 / radius_km - speed_km_s**2 / 398600.4415)
    assert result.state_at(days[2000]).a_km == pytest.approx(
        osculating_km.mean(), abs=0.03 * np.ptp(osculating_km) + 0.02
    )


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(st.floats(6700, 45000), st.floats(0, 0.85), st.floats(0, 180), *[st.floats(0, 360)] * 3)
def test_osculating_to_mean_and_back_returns_the_same_state(perigee_km, e, i_deg, raan_deg, argp_deg, anomaly_deg):
    e = min(e, (120_000 - perigee_km) / (120_000 + perigee_km))
    orbit = longarc.Orbit.from_elements(EPOCH, perigee_km / (1 - e), e, i_deg, raan_deg, argp_deg, anomaly_deg)
    mean, full = (longarc.forecast(orbit, CRAFT, at_days=[0], method=m) for m in ("mean", "revolution"))
    assert np.linalg.norm(mean.position_km - full.position_km) < 1e-5


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(st.floats(60, 500), st.floats(0, 1), st.floats(0, 180), st.floats(0, 360), st.floats(-3, 1.5))
def test_any_low_perigee_ends_in_a_date_or_survives_and_never_in_nan(perigee_km, spread, i_deg, argp_deg, log_area):
    orbit = longarc.Orbit.from_altitudes(EPOCH, perigee_km, perigee_km + 60000 * spread**3, i_deg, 0, argp_deg, 180)
    result = longarc.forecast(orbit, longarc.Spacecraft(area_to_mass=10**log_area), years=3)
    assert result.outcome in ("reentered", "completed")
    assert np.isfinite([result.a_km, result.e, result.i_deg, result.mean_anomaly_deg]).all()
    assert np.isfinite(result.final.position_km).all()


@pytest.mark.parametrize(
    ("start", "share"), [((260, 260, 51), 0.015), ((150, 900, 98), 0.015), ((135, 5000, 28), 0.05)]
)
def test_the_last_days_of_a_decay_agree_in_every_method(start, share):
    """The last case loses 30 km of apogee on each pass, where the averaging of drag begins to fail."""
    orbit = longarc.Orbit.from_altitudes(EPOCH, *start, 20, 50, 180)
    craft = longarc.Spacecraft(area_to_mass=0.03)
    mean, revolution, cowell = (
        longarc.forecast(orbit, craft, years=2, forces=STEADY, method=m) for m in ("mean", "revolution", "numerical")
    )
    assert revolution.reentry_days == pytest.approx(cowell.reentry_days, abs=60 / 86400)
    assert mean.reentry_days == pytest.approx(cowell.reentry_days, rel=share, abs=0.15)


def test_an_orbit_that_nears_the_moon_says_so():
    result = longarc.forecast(longarc.Orbit.from_elements(EPOCH, 200_000, 0.8, 25, 10, 20, 30), years=20)
    assert any("Moon's neighbourhood" in warning for warning in result.warnings)
    assert np.isfinite(result.e).all()
    assert not longarc.forecast(longarc.Orbit.from_elements(EPOCH, 42164, 0, 0), years=20).warnings


@pytest.mark.parametrize("shape", [(26560, 0.005, 55), (29600, 0.01, 56), (20000, 0.02, 100)])
def test_the_precession_of_the_pole_causes_no_false_drift_in_steps_of_half_a_revolution(shape):
    orbit, forces = longarc.Orbit.from_elements(EPOCH, *shape, 80, 40, 10), longarc.Forces(gravity_degree=2, srp=False)
    panels, cowell = (
        longarc.forecast(orbit, at_days=[1000], forces=forces, method=method).position_km[-1]
        for method in ("revolution", "numerical")
    )
    assert np.linalg.norm(panels - cowell) < 0.05


def test_rows_do_not_depend_on_which_others_are_asked_for():
    orbit = longarc.Orbit.from_altitudes(EPOCH, 600, 640, 70)
    dense, sparse = longarc.forecast(orbit, CRAFT, years=9, step_days=1), longarc.forecast(orbit, CRAFT, at_days=[1000])
    assert dense.a_km[1000] == sparse.a_km[0] == dense.state_at(1000).a_km


def test_a_result_pickles_small_and_whole():
    result = longarc.forecast(longarc.Orbit.from_altitudes(EPOCH, 600, 640, 70), CRAFT, years=9, step_days=365)
    stored = pickle.dumps(result)
    assert len(stored) < 300_000  # the weather goes with it, and the tables do not
    np.testing.assert_array_equal(pickle.loads(stored).position_km, result.position_km)


@pytest.mark.parametrize("area_to_mass", [20, 900])
def test_a_sail_gets_a_reentry_date(area_to_mass):
    orbit, craft = longarc.Orbit.from_altitudes(EPOCH, 780, 800, 98), longarc.Spacecraft(area_to_mass=area_to_mass)
    mean, full = (longarc.forecast(orbit, craft, years=1, method=m) for m in ("mean", "revolution"))
    assert mean.reentry_days == pytest.approx(full.reentry_days, rel=0.03, abs=0.05)


def test_lifetime_is_a_smooth_function_of_height_in_daily_weather():
    craft, orbits = longarc.Spacecraft(area_to_mass=0.118), 630 + 0.005 * np.arange(100)
    results = [
        longarc.forecast(longarc.Orbit.from_altitudes("2014-07-01", h, h, 51.6), craft, at_days=[9000]) for h in orbits
    ]
    assert np.abs(np.diff([result.reentry_days for result in results], 2)).max() < 0.5


def test_a_coarse_resolution_does_not_alias_the_zonals_into_a_decay():
    orbit = longarc.Orbit.from_altitudes(EPOCH, 400, 1200, 63.4)
    coarse, fine = (longarc.forecast(orbit, CRAFT, years=90, forces=longarc.Forces(resolution=r)) for r in (0.5, 2))
    assert coarse.reentry_days == pytest.approx(fine.reentry_days, rel=0.03)


@settings(derandomize=True, max_examples=40, deadline=None, database=None)
@given(st.floats(600, 900), st.floats(0, 100), st.floats(0.3, 5))
def test_a_quick_fall_from_high_up_shortens_its_steps_in_time(altitude_km, i_deg, area_to_mass):
    orbit, craft = (
        longarc.Orbit.from_altitudes("2024-09-20", altitude_km, altitude_km + 20, i_deg),
        longarc.Spacecraft(area_to_mass=area_to_mass),
    )
    usual, fine = (longarc.forecast(orbit, craft, years=40, forces=longarc.Forces(resolution=r)) for r in (1, 4))
    assert usual.reentry_days == pytest.approx(fine.reentry_days, rel=0.02, abs=0.5)
