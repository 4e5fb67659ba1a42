"""The four station-keeping hooks in storms, with weak engines, narrow bands, a start off station and an empty tank."""

import math
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

import longarc
from longarc import Orbit, Spacecraft, hooks

EPOCH = "2028-03-01"
LOW = Orbit.from_altitudes(EPOCH, 280, 280, 45)
ELECTRIC = Spacecraft(mass_kg=250, area_m2=2.5, thrust_n=0.0065, isp_s=1500, propellant_kg=20)
CHEMICAL = Spacecraft(mass_kg=900, area_m2=8, isp_s=220)
LARGE = Spacecraft(mass_kg=2000, area_m2=40, isp_s=300)
QUIET = longarc.Forces(weather=longarc.Weather.constant(f107=140, ap=8))


@pytest.fixture(scope="module")
def storm(tmp_path_factory):
    """Quiet weather, except for an Ap of 220 on 9 and 10 March."""
    days = [date(2028, 1, 16) + timedelta(days=number) for number in range(200)]
    rows = [f"{day},140,{220 if day in (date(2028, 3, 9), date(2028, 3, 10)) else 8}" for day in days]
    path = tmp_path_factory.mktemp("weather") / "storm.csv"
    path.write_text("\n".join(["date,f107,ap", *rows]))
    return longarc.Forces(weather=longarc.Weather.from_file(path))


def burns_of(result):
    return [event for event in result.events if event.burn]


def test_altitude_recovers_from_a_storm_that_overpowers_the_engine(storm):
    """The reference, 66.3 m/s and a dip of 2.4 km, is the same engine run on a clock whenever the orbit is low."""
    held = [hooks.keep_altitude(280, 1)]
    result = longarc.forecast(LOW, ELECTRIC, forces=storm, at_days=np.arange(41), hooks=held)
    assert result.outcome == "completed"
    assert 277 < result.altitude_km.min() < 279
    assert np.abs(result.altitude_km[25:] - 280).max() < 1
    assert result.delta_v_m_s == pytest.approx(66.3, rel=0.05)


@pytest.mark.parametrize("days", [30, 60])
def test_a_breach_in_the_first_weeks_is_reported_with_its_date(storm, days):
    with pytest.raises(longarc.NoPlanError, match=r"altitude is outside ±1 km on 2028-03-(09|10)"):
        longarc.plan_keeping(LOW, ELECTRIC, years=days / 365.25, altitude_band_km=1, forces=storm)


def test_an_engine_weaker_than_drag_thrusts_without_pause_and_stops_on_the_last_date():
    craft, held = replace(ELECTRIC, thrust_n=0.002), [hooks.keep_altitude(280, 1, until="2028-03-13")]
    burns = burns_of(longarc.forecast(LOW, craft, forces=QUIET, at_days=[16], hooks=held))
    assert burns[-1].days + burns[-1].duration_days == pytest.approx(12, abs=0.07)
    assert sum(burn.duration_days for burn in burns) == pytest.approx(12 - burns[0].days, rel=0.02)


def test_a_weak_engine_does_not_overshoot_from_above_the_band():
    orbit, held = Orbit.from_altitudes(EPOCH, 300, 300, 45), [hooks.keep_altitude(280, 1)]
    result = longarc.forecast(orbit, ELECTRIC, forces=QUIET, at_days=np.arange(0, 10, 0.25), hooks=held)
    assert result.altitude_km.min() > 279
    assert result.final.altitude_km < 281


def test_altitude_is_restored_after_a_planned_low_thrust_descent():
    plan = longarc.Plan([longarc.LowThrust("2028-03-02", "lower", delta_v_m_s=2)])
    orbit, held = Orbit.from_altitudes(EPOCH, 600, 600, 45), [hooks.keep_altitude(600, 1)]
    result = longarc.forecast(orbit, ELECTRIC, forces=QUIET, at_days=[1.9, 4], plan=plan, hooks=held)
    assert result.altitude_km[0] < 597
    assert result.altitude_km[1] == pytest.approx(600, abs=1)


@pytest.mark.parametrize(("altitude_km", "i_deg"), [(795, 98.8), (825, 66), (855, 98.8), (885, 66), (945, 66)])
def test_each_raise_in_a_narrow_band_is_made_once(altitude_km, i_deg):
    orbit = Orbit.from_altitudes("2028-09-01", altitude_km, altitude_km, i_deg)
    plan = longarc.plan_keeping(orbit, CHEMICAL, years=6, altitude_band_km=0.05)
    gaps_s = np.diff([burn.epoch.timestamp() for burn in plan.burns])
    assert gaps_s.min() > 3000  # half a revolution
    assert plan.achieved["largest_altitude_offset_km"] < 0.05


@pytest.mark.parametrize(("off_min", "thrust_n"), [(0, None), (0, 0.02), (1, None)])
def test_a_narrow_local_time_band_is_maintained_through_a_storm(storm, off_min, thrust_n):
    orbit = Orbit.sun_synchronous(EPOCH, altitude_km=450, ltan=9 + off_min / 60)
    held = [hooks.keep_altitude(450, 1), hooks.keep_local_time(9, 0.5)]
    craft = replace(ELECTRIC, thrust_n=thrust_n)
    result = longarc.forecast(orbit, craft, forces=storm, at_days=np.arange(45 * off_min, 120), hooks=held)
    assert np.abs(result.ltan_hours - 9).max() < 0.5 / 60
    assert np.abs(result.altitude_km - 450).max() < 1


def test_losing_the_local_time_to_a_weak_engine_is_no_plan_and_not_bad_input():
    orbit, craft = Orbit.sun_synchronous(EPOCH, altitude_km=380, ltan=9), replace(ELECTRIC, thrust_n=1e-5)
    with pytest.raises(longarc.NoPlanError, match="local time is outside"):
        longarc.plan_keeping(orbit, craft, years=0.35, altitude_band_km=1, ltan_band_min=1, forces=QUIET)


@pytest.mark.parametrize(("from_deg", "thrust_n", "days"), [(30.3, None, 60), (130, None, 200), (35, 0.02, 300)])
def test_a_satellite_off_station_is_brought_to_its_longitude(from_deg, thrust_n, days):
    orbit, craft = Orbit.geostationary(EPOCH, longitude_deg=from_deg), replace(LARGE, thrust_n=thrust_n)
    result = longarc.forecast(orbit, craft, at_days=np.arange(days, days + 30), hooks=[hooks.keep_longitude(30, 0.1)])
    assert np.abs(result.longitude_deg - 30).max() < 0.1


@pytest.mark.parametrize("thrust_n", [None, 0.08])
def test_an_inclined_satellite_is_brought_into_the_narrowest_box(thrust_n):
    orbit, craft = Orbit.geostationary(EPOCH, longitude_deg=30, i_deg=0.1), replace(LARGE, thrust_n=thrust_n)
    held = [hooks.keep_latitude(0.01), hooks.keep_longitude(30, 0.02)]
    result = longarc.forecast(orbit, craft, at_days=np.arange(20, 40), hooks=held)
    assert result.i_of_date_deg.max() < 0.01
    assert np.abs(result.longitude_deg - 30).max() < 0.02


@pytest.mark.parametrize(("band", "thrust_n"), [("latitude", 1e-3), ("longitude", 1e-5)])
def test_an_engine_too_weak_for_a_geostationary_box_is_no_plan(band, thrust_n):
    orbit, craft = Orbit.geostationary(EPOCH, longitude_deg=120), replace(LARGE, thrust_n=thrust_n)
    with pytest.raises(longarc.NoPlanError, match=f"{band} is outside ±0.05 deg on 2028-0[34]"):
        longarc.plan_keeping(orbit, craft, years=0.2, **{f"{band}_band_deg": 0.05})


@pytest.mark.parametrize("thrust_n", [None, 0.05])
@pytest.mark.parametrize("propellant_kg", [0, 0.01])
@pytest.mark.parametrize(
    ("orbit", "hook"),
    [
        (Orbit.from_altitudes(EPOCH, 480, 480, 45), hooks.keep_altitude(500, 1)),
        (Orbit.sun_synchronous(EPOCH, altitude_km=700, ltan=9.02), hooks.keep_local_time(9, 0.5)),
        (Orbit.geostationary(EPOCH, longitude_deg=31), hooks.keep_longitude(30, 0.05)),
        (Orbit.geostationary(EPOCH, longitude_deg=30, i_deg=0.1), hooks.keep_latitude(0.05)),
    ],
)
def test_each_hook_spends_the_tank_and_then_stops(orbit, hook, propellant_kg, thrust_n):
    craft = replace(CHEMICAL, propellant_kg=propellant_kg, thrust_n=thrust_n)
    result = longarc.forecast(orbit, craft, forces=QUIET, at_days=[65], hooks=[hook])
    assert result.outcome == "completed"
    assert result.delta_v_m_s == pytest.approx(220 * 9.80665 * math.log(900 / (900 - propellant_kg)), abs=1e-6)
    assert len(result.events) < 20
