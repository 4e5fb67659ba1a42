"""Station-keeping against the closed forms of Soop's Handbook of Geostationary Orbits, and of drag and J2."""

import math
from dataclasses import replace

import numpy as np
import pytest

import longarc
from longarc import Orbit, Spacecraft, hooks
from longarc.ephemeris.daily_table import rotation_angle_rad
from longarc.maneuvers.station_keeping.plan import plan_keeping

EPOCH, GM, GEO_M_S = "2027-03-01", 398600.4415, 3074.7
SMALL = Spacecraft(mass_kg=200, area_m2=2, isp_s=220)
ELECTRIC = Spacecraft(mass_kg=200, area_m2=2, isp_s=1500, thrust_n=0.015)
LARGE = Spacecraft(mass_kg=2000, area_m2=40, isp_s=300)
STEADY = longarc.Forces(weather=longarc.Weather.constant(f107=140, ap=15))


def sun_synchronous(altitude_km, ltan="10:30"):
    return Orbit.sun_synchronous(EPOCH, altitude_km=altitude_km, ltan=ltan)


def stationary(longitude_deg, epoch=EPOCH):
    return Orbit.geostationary(epoch, longitude_deg=longitude_deg)


@pytest.mark.parametrize("craft", [SMALL, ELECTRIC, replace(SMALL, thrust_n=1)])
def test_maintaining_altitude_costs_the_speed_that_drag_takes(craft):
    orbit, a_km = Orbit.from_altitudes(EPOCH, 450, 450, 53), 6828.137
    free = longarc.forecast(orbit, replace(craft, area_m2=0.02, area_to_mass=None), years=1, forces=STEADY)
    lost_km = 100 * (450 - free.final.altitude_km)  # a hundredth of the drag keeps it at nearly one height
    plan = plan_keeping(orbit, craft, years=1, altitude_band_km=1, forces=STEADY)
    assert plan.delta_v_m_s == pytest.approx(1000 * math.sqrt(GM / a_km) * lost_km / (2 * a_km), rel=0.05)
    again = longarc.forecast(orbit, craft, years=1, step_days=0.5, plan=plan, forces=STEADY)
    assert np.abs(again.altitude_km - 450).max() < 1
    assert (plan.achieved.get("thrusting_days", 0) > 0) == (craft.thrust_n is not None)


def test_a_narrow_band_is_maintained_in_quick_decay():
    plan = plan_keeping(Orbit.from_altitudes("2024-05-01", 330, 330, 53), SMALL, years=0.05, altitude_band_km=0.2)
    assert plan.achieved["largest_altitude_offset_km"] < 0.2


@pytest.mark.parametrize(("ltan", "craft"), [(9, SMALL), (15, SMALL), (10.5, replace(ELECTRIC, thrust_n=0.5))])
def test_maintaining_local_time_costs_the_inclination_that_the_sun_takes(ltan, craft):
    orbit, sun_rad_s, n = sun_synchronous(800, ltan), math.tau / 365.2422 / 86400, math.sqrt(GM / 7178.137**3)
    geometry = (1 + math.cos(math.radians(23.44))) ** 2 * math.sin(math.radians(98.6)) * math.sin(math.tau * ltan / 12)
    yearly_m_s = 3 / 16 * sun_rad_s**2 / n * abs(geometry) * 365.25 * 86400 * n * 7178137
    plan = plan_keeping(orbit, craft, years=12, ltan_band_min=1, forces=longarc.Forces(drag=False, tides=False))
    # The drift with which it ends, up to 2√(w/g) or 0.75 years' worth, is never corrected, and so costs nothing.
    assert plan.delta_v_m_s == pytest.approx((12 - 0.75) * yearly_m_s, rel=0.05)
    assert np.abs(plan.result.ltan_hours - ltan).max() < 1 / 60


def test_a_low_plan_keeps_its_bands_under_the_unaveraged_forces():
    orbit = sun_synchronous(600)
    plan = plan_keeping(orbit, SMALL, years=1.2, altitude_band_km=1, ltan_band_min=2)
    again = longarc.forecast(orbit, SMALL, years=1.2, plan=plan, method="revolution")
    assert plan.achieved["in_plane_delta_v_m_s"] > 0 < plan.achieved["out_of_plane_delta_v_m_s"]
    assert np.abs(again.altitude_km - 600).max() < 1
    assert np.abs(again.ltan_hours - 10.5).max() < 2 / 60


@pytest.mark.parametrize(("epoch", "drift_deg"), [("2024-07-01", 0.94), ("2033-10-01", 0.75)])
def test_north_south_follows_the_moons_node(epoch, drift_deg):
    """The pole drifts by 0.94° a year when the Moon's node is at the equinox, and by 0.75° nine years on."""
    plan = plan_keeping(stationary(75, epoch), LARGE, years=1, latitude_band_deg=0.05)
    assert plan.delta_v_m_s == pytest.approx(GEO_M_S * math.radians(drift_deg), rel=0.06)


@pytest.mark.parametrize("longitude_deg", [30, 120, 210, 300])
def test_east_west_costs_what_the_j22_acceleration_requires(longitude_deg):
    acceleration_deg_day2 = 0.0017 * math.sin(2 * math.radians(longitude_deg + 14.9))
    forces = longarc.Forces(gravity_degree=2, srp=False)
    plan = plan_keeping(stationary(longitude_deg), LARGE, years=2, longitude_band_deg=0.1, forces=forces)
    yearly_m_s = abs(acceleration_deg_day2) * 365.25 * GEO_M_S / (3 * 360.99)
    assert plan.achieved["yearly_delta_v_m_s"] == pytest.approx(yearly_m_s, rel=0.05)


def test_maintaining_e_below_its_natural_circle_costs_what_a_sun_pointing_perigee_does():
    craft = Spacecraft(area_to_mass=0.06, cr=1.5)
    natural_e = 1.5 * 4.56e-6 * 1.5 * 0.06 / (GEO_M_S * math.tau / 365.2422 / 86400)
    plan = plan_keeping(stationary(75), craft, years=2, longitude_band_deg=0.05)
    held_e = np.median(plan.result.e)
    assert plan.result.e.max() < natural_e / 4
    assert plan.achieved["yearly_delta_v_m_s"] == pytest.approx(math.pi * GEO_M_S * (natural_e - held_e), rel=0.1)


@pytest.mark.parametrize("thrust_n", [None, 0.08])
def test_the_satellite_itself_stays_in_its_box_under_cowells_method(thrust_n):
    orbit, craft = stationary(19.2), replace(LARGE, thrust_n=thrust_n)
    plan = plan_keeping(orbit, craft, years=0.25, longitude_band_deg=0.05, latitude_band_deg=0.05)
    again = longarc.forecast(orbit, craft, years=0.25, step_days=0.05, plan=plan, method="numerical")
    x_km, y_km, _ = again.position_km.T
    east_deg = np.degrees(np.arctan2(y_km, x_km) - rotation_angle_rad(orbit.tt_days + again.days)) % 360
    assert np.abs(east_deg - 19.2).max() < 0.05
    assert again.i_of_date_deg.max() < 0.05


def test_a_saved_plan_maintains_an_unstable_longitude_for_years(tmp_path):
    plan_keeping(stationary(162), LARGE, years=10, longitude_band_deg=0.2).save(tmp_path / "plan.json")
    again = longarc.forecast(stationary(162), LARGE, years=10, plan=longarc.Plan.load(tmp_path / "plan.json"))
    assert np.abs(again.longitude_deg - 162).max() < 0.2


def test_one_hook_serves_many_forecasts_and_stops_on_its_date():
    orbit, held = sun_synchronous(450), [hooks.keep_altitude(450, 3, until="2029-03-01")]
    alone, shared = (longarc.lifetime(orbit, SMALL, hooks=held, samples=4, workers=count) for count in (1, 4))
    assert alone.samples_years.tolist() == shared.samples_years.tolist()
    assert alone.result.state_at(730).altitude_km == pytest.approx(450, abs=3)
    assert max(event.epoch for event in alone.result.events if event.burn).year < 2030


@pytest.mark.parametrize("from_km", [480, 498, 520])
def test_an_orbit_that_starts_outside_its_band_is_brought_in(from_km):
    result = longarc.forecast(sun_synchronous(from_km), ELECTRIC, years=0.3, hooks=[hooks.keep_altitude(500, 1)])
    assert np.abs(result.altitude_km[result.days > 10] - 500).max() < 1


def test_too_little_propellant_gives_the_nearest_miss_and_what_is_needed():
    orbit = sun_synchronous(450)
    needed_m_s = plan_keeping(orbit, SMALL, years=1, altitude_band_km=2).delta_v_m_s
    with pytest.raises(longarc.NoPlanError, match=rf"needs {needed_m_s:.2f} m/s.*run out on 2027") as caught:
        plan_keeping(orbit, replace(SMALL, propellant_kg=0.3), years=1, altitude_band_km=2)
    assert caught.value.nearest.result.final.mass_kg == pytest.approx(199.7)


def test_an_engine_weaker_than_drag_is_no_plan():
    with pytest.raises(longarc.NoPlanError, match="altitude is outside"):
        plan_keeping(sun_synchronous(330), replace(ELECTRIC, thrust_n=1e-4), years=0.3, altitude_band_km=1)


@pytest.mark.parametrize(
    ("orbit", "settings", "cause"),
    [
        (sun_synchronous(700), {}, "no control band is given"),
        (sun_synchronous(700), {"altitude_band_km": 0}, "altitude_band_km must be"),
        (sun_synchronous(700), {"altitude_band_km": 1, "years": -1}, "years must be"),
        (sun_synchronous(700), {"latitude_band_deg": 0.1}, "geosynchronous"),
        (Orbit.from_altitudes(EPOCH, 700, 700, 53), {"ltan_band_min": 5}, "Sun-synchronous"),
        (Orbit.from_altitudes(EPOCH, 300, 35786, 6), {"altitude_band_km": 5}, "e up to"),
        (stationary(0), {"altitude_band_km": 5}, "Give longitude_band_deg"),
        (Orbit.geostationary(EPOCH, longitude_deg=0, i_deg=5), {"latitude_band_deg": 0.1}, "near the equator"),
    ],
)
def test_bad_input_is_named(orbit, settings, cause):
    with pytest.raises(longarc.InputError, match=cause):
        plan_keeping(orbit, SMALL, **{"years": 1} | settings)
