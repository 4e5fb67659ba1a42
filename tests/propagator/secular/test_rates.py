"""The secular method's closed forms, against the force functions that the mean method averages by quadrature."""

import numpy as np
import pytest

import longarc
from longarc.propagator.model import elements
from longarc.propagator.secular.rates import SHADOW_LOSS

OFF = {"sun": False, "moon": False, "srp": False, "drag": False}
STEADY = longarc.Weather.constant(f107=150, ap=12)


def both(orbit, days, area_to_mass=0.01, **forces):
    craft, forces = longarc.Spacecraft(area_to_mass=area_to_mass), longarc.Forces(**(OFF | forces))
    return [longarc.forecast(orbit, craft, at_days=days, forces=forces, method=name) for name in ("secular", "mean")]


def orbit_of(perigee_km, apogee_km, i_deg, raan_deg=40, argp_deg=70):
    return longarc.Orbit.from_altitudes("2027-03-01", perigee_km, apogee_km, i_deg, raan_deg, argp_deg)


def e_vectors(result):
    position, velocity = np.split(elements.to_cartesian(result.mean_equinoctial, 1.0), 2, axis=1)
    return np.cross(velocity, np.cross(position, velocity)) - position / np.linalg.norm(position, axis=1)[:, None]


def apart(ours, truth):
    """The largest distances between the e vectors and between the normals."""
    normals = elements.pole(ours.mean_equinoctial) - elements.pole(truth.mean_equinoctial)
    return np.linalg.norm(e_vectors(ours) - e_vectors(truth), axis=1).max(), np.linalg.norm(normals, axis=0).max()


@pytest.mark.parametrize("i_deg", [0, 28, 63.4, 90, 98, 140, 180])
def test_the_zonal_field_precesses_the_node_and_drives_the_frozen_eccentricity(i_deg):
    e_off, plane_off = apart(*both(orbit_of(800, 830, i_deg), np.linspace(0, 730, 50)))
    assert e_off < 3e-5  # the odd terms alone move e by 2e-3
    assert plane_off < 2e-3  # of up to 85 rad of precession


@pytest.mark.parametrize("body", ["sun", "moon"])
@pytest.mark.parametrize("shape", [(35_700, 35_900, 3), (20_000, 26_000, 56), (3000, 40_000, 20)])
def test_the_sun_and_the_moon_move_a_high_orbit(body, shape):
    days = np.linspace(0, 3650, 60)
    ours, truth = both(orbit_of(*shape), days, gravity_degree=0, **{body: True})
    e_moved, plane_moved = apart(truth, both(orbit_of(*shape), days, gravity_degree=0)[1])
    e_off, plane_off = apart(ours, truth)
    assert e_off < 0.02 * e_moved + 1e-4  # the Moon's monthly term of degree three is left out: ±5e-5 in GEO
    assert plane_off < 0.01 * plane_moved


@pytest.mark.parametrize(("km", "i_deg"), [(900, 41), (900, 80), (1400, 120), (20_000, 55), (36_100, 1)])
def test_radiation_pressure_drives_e_in_and_out_of_resonance(km, i_deg):
    """A resonant orbit keeps to some angles of the Sun, so its own shadow is not quite the mean one."""
    orbit, days = orbit_of(km, km, i_deg), np.linspace(0, 730, 80)
    ours, truth = both(orbit, days, 0.5, srp=True)
    assert apart(ours, truth)[0] < 0.15 * apart(truth, both(orbit, days, 0.5)[1])[0]


@pytest.mark.parametrize("ratio", [0.95, 0.85, 0.6, 0.25, 0.15])
def test_the_mean_shadow(ratio):
    cos_beta = np.sqrt(1 - np.linspace(0, 0.999, 1000) ** 2)
    half = np.arccos(np.minimum(np.sqrt(1 - ratio**2) / cos_beta, 1))
    lost = np.average(half / np.pi - np.sin(2 * half) / (6 * np.pi), weights=cos_beta**2)
    assert SHADOW_LOSS * ratio**2 == pytest.approx(lost, abs=0.03)


def test_the_sun_changes_the_inclination_of_a_sun_synchronous_orbit():
    orbit = longarc.Orbit.sun_synchronous("2027-03-01", 800, ltan="09:00")
    ours, truth = (each.i_of_date_deg - orbit.i_of_date_deg for each in both(orbit, [3 * 365.25], sun=True))
    assert abs(truth[0]) > 0.1
    assert ours[0] == pytest.approx(truth[0], rel=0.03)


@pytest.mark.parametrize("atmosphere", ["nrlmsise00", "gost"])
@pytest.mark.parametrize("shape", [(450, 455, 0), (450, 455, 52), (600, 700, 90), (350, 2000, 74), (250, 30_000, 27)])
def test_drag_shrinks_the_orbit(shape, atmosphere):
    orbit = orbit_of(*shape)
    ours, truth = both(orbit, [730], 0.002, drag=True, weather=STEADY, atmosphere=atmosphere)
    assert orbit.a_km - ours.a_km[0] == pytest.approx(orbit.a_km - truth.a_km[0], rel=0.02)


def test_drag_depends_on_local_time():
    orbits = [longarc.Orbit.sun_synchronous("2027-03-01", 600, ltan=hour) for hour in (8, 14)]
    falls = np.array([[o.a_km - each.a_km[0] for each in both(o, [730], drag=True, weather=STEADY)] for o in orbits])
    assert falls[1, 1] / falls[0, 1] > 1.1
    assert falls[:, 0] == pytest.approx(falls[:, 1], rel=0.02)
