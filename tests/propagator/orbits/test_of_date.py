"""The plane of date, local time and longitude, against Skyfield's frames and Sun."""

import numpy as np
import pytest
from skyfield.api import load
from skyfield.framelib import itrs, true_equator_and_equinox_of_date

import longarc
from longarc import InputError, Orbit

SCALE = load.timescale(builtin=True)


@pytest.mark.parametrize("year", [1600, 1975, 2040, 2300, 2640])
@pytest.mark.parametrize("i_deg", [0.3, 55, 98, 179])
def test_the_plane_of_date_is_skyfield_s(year, i_deg):
    orbit = Orbit.from_elements(f"{year}-05-01", 8000, 0.01, i_deg, 123, mean=True)
    i, node = np.radians([i_deg, 123])
    x, y, z = true_equator_and_equinox_of_date.rotation_at(SCALE.utc(year, 5, 1)) @ [
        np.sin(i) * np.sin(node),
        -np.sin(i) * np.cos(node),
        np.cos(i),
    ]
    result = longarc.forecast(orbit, at_days=[0, 1])
    for found in (orbit, result.state_at(0)):
        assert found.i_of_date_deg == pytest.approx(np.degrees(np.arccos(z)), abs=2e-5)
        assert found.raan_of_date_deg == pytest.approx(np.degrees(np.arctan2(x, -y)) % 360, abs=1e-4 / np.hypot(x, y))
    assert result.i_of_date_deg[0] == pytest.approx(orbit.i_of_date_deg)


def test_the_node_s_local_time_is_universal_time_plus_its_longitude():
    orbit = Orbit.from_elements("2020-06-01T03:00", 7000, 0, 98, 40, mean=True)
    x, y, _ = itrs.rotation_at(SCALE.utc(2020, 6, 1, 3)) @ [np.cos(np.radians(40)), np.sin(np.radians(40)), 0]
    assert orbit.ltan_hours == pytest.approx((3 + np.degrees(np.arctan2(y, x)) / 15) % 24, abs=2e-3)


def test_a_sun_synchronous_orbit_keeps_its_local_time():
    orbit = Orbit.sun_synchronous("2027-11-15", altitude_km=699.6, ltdn="10:00")
    assert orbit.i_of_date_deg == pytest.approx(98.2, abs=0.02)  # as Landsat 8, whose mean a is 7,077.7 km
    result = longarc.forecast(orbit, years=3, forces=longarc.Forces(sun=False, moon=False, srp=False, drag=False))
    assert result.ltan_hours == pytest.approx(22, abs=1 / 60)
    assert result.altitude_km == pytest.approx(699.6, abs=0.01)


def test_a_geostationary_orbit_at_a_stable_longitude_stays_over_it():
    orbit = Orbit.geostationary("2027-03-01", longitude_deg=75.1)
    result = longarc.forecast(orbit, years=2, method="revolution", step_days=10)
    assert (result.longitude_deg[0], orbit.i_of_date_deg, orbit.e) == pytest.approx((75.1, 0, 0), abs=1e-5)
    assert result.longitude_deg == pytest.approx(75.1, abs=0.4)  # 1 km in a would drift 4.7° a year
    start = longarc.forecast(orbit, at_days=[0]).position_km[0]
    x, y, z = itrs.rotation_at(SCALE.utc(2027, 3, 1)) @ start
    assert (np.degrees(np.arctan2(y, x)), z) == pytest.approx((75.1, 0), abs=4)
    assert np.degrees(np.arctan2(y, x)) == pytest.approx(75.1, abs=0.02)


def test_a_hook_on_the_inclination_of_date_sees_the_true_equator():
    orbit = Orbit.geostationary("2040-01-01", 19.2)
    hook = longarc.Hook(lambda s: s.i_of_date_deg - 0.055, longarc.STOP)
    end = longarc.forecast(orbit, years=1, hooks=[hook]).final
    pole = SCALE.from_datetime(end.epoch).M[2]
    normal = np.cross(end.position_km, end.velocity_km_s)
    assert np.degrees(np.arccos(pole @ normal / np.linalg.norm(normal))) == pytest.approx(0.055, abs=0.003)
    assert end.i_deg > 0.15


def test_midnight_is_no_crossing_of_a_local_time():
    orbit = Orbit.from_altitudes("2027-03-01", 700, 700, 51, ltan="01:00")
    events = longarc.forecast(orbit, years=0.2, hooks=[longarc.Hook(lambda s: s.ltan_hours - 12)]).events
    assert [event.state.ltan_hours for event in events] == [pytest.approx(12)]


def test_a_true_anomaly_puts_the_satellite_at_that_radius():
    orbit = Orbit.from_elements("2027-03-01", 20000, 0.5, 30, true_anomaly_deg=90)
    assert np.linalg.norm(longarc.forecast(orbit, at_days=[0], method="numerical").position_km) == pytest.approx(15000)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Orbit.sun_synchronous("2027-03-01", 500, ltan="10:30", ltdn="22:30"), "both place the node"),
        (lambda: Orbit.sun_synchronous("2027-03-01", 500, ltan="25:00"), "time of day"),
        (lambda: Orbit.sun_synchronous("2027-03-01", 500, ltan=1030), "from 0 to 24"),
        (lambda: Orbit.sun_synchronous("2027-03-01", 8000), "no inclination"),
        (lambda: Orbit.from_elements("2027-03-01", 7000, 0, 50, 0, 0, 10, true_anomaly_deg=10), "both place the sat"),
        (lambda: Orbit.from_altitudes("2027-03-01", 100, 100, 50, body="moon").ltan_hours, "only about the Earth"),
        (lambda: Orbit.geostationary("2027-03-01", None), "must be a number"),
    ],
)
def test_a_mistake_names_its_cause(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
