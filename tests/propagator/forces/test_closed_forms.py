"""The propagator against closed-form results."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import lpmv

import longarc
from longarc.ephemeris.frames import rotation_to_gcrf
from longarc.ephemeris.gravity import egm2008

GM, R, J2, J3 = 398600.4415, 6378.1363, 1.0826261738522227e-3, -2.5324105185677225e-6
CRAFT = longarc.Spacecraft(area_to_mass=0.01)
METHODS = ["mean", "revolution", "numerical"]
J2000 = "2000-01-01T12:00"  # when the pole is within 9" of GCRF's


def gravity(degree, **more):
    return longarc.Forces(**{"sun": False, "moon": False, "srp": False, "drag": False, **more}, gravity_degree=degree)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("e", "i_deg"), [(0, 0), (0, 180), (0.1, 63.435), (0.9, 120)])
def test_a_point_mass_gives_keplers_motion(method, e, i_deg):
    a_km = 7000 / (1 - e)
    orbit = longarc.Orbit.from_elements(J2000, a_km, e, i_deg)
    result = longarc.forecast(orbit, at_days=[3.3], forces=gravity(0), method=method)
    anomaly = brentq(lambda x: x - e * math.sin(x) - math.sqrt(GM / a_km**3) * 3.3 * 86400, 0, 400, xtol=1e-14)
    y_km, i = a_km * math.sqrt(1 - e * e) * math.sin(anomaly), math.radians(i_deg)
    expected = [a_km * (math.cos(anomaly) - e), y_km * math.cos(i), y_km * math.sin(i)]
    np.testing.assert_allclose(result.position_km[0], expected, atol=1e-4)


@pytest.mark.parametrize(("a_km", "e", "i_deg"), [(7200, 0.02, 30), (7200, 0.05, 140), (24000, 0.7, 20)])
def test_node_and_perigee_precess_at_the_j2_rates(a_km, e, i_deg):
    orbit = longarc.Orbit.from_elements(J2000, a_km, e, i_deg, 180, 180, mean=True)
    result = longarc.forecast(orbit, at_days=[10], forces=gravity(2))
    rate_deg = math.degrees(0.75 * J2 * (R / a_km / (1 - e * e)) ** 2 * math.sqrt(GM / a_km**3)) * 10 * 86400
    cos_i = math.cos(math.radians(i_deg))
    assert result.raan_deg[0] - 180 == pytest.approx(-2 * rate_deg * cos_i, rel=0.005)  # the rest is J2 squared
    assert result.argp_deg[0] - 180 == pytest.approx(rate_deg * (5 * cos_i**2 - 1), rel=0.005)


def test_perigee_stands_still_at_the_critical_inclination():
    orbit = longarc.Orbit.from_elements(J2000, 8000, 0.1, math.degrees(math.acos(0.2**0.5)), 0, 270, mean=True)
    assert np.ptp(longarc.forecast(orbit, years=1, forces=gravity(2)).argp_deg) < 0.5


def test_the_frozen_orbit_of_j2_and_j3_stays_frozen():
    e = -J3 * R * math.sin(math.radians(98)) / (2 * J2 * 7178)
    results = [
        longarc.forecast(
            longarc.Orbit.from_elements(J2000, 7178, e, 98, 0, argp, mean=True), years=2, forces=gravity(3)
        )
        for argp in (90, 270)
    ]
    assert np.ptp(results[0].e) < 2e-5
    assert np.abs(results[0].argp_deg - 90).max() < 0.5
    assert results[1].e.max() == pytest.approx(3 * e, rel=0.01)  # it circles the frozen point


def test_a_geostationary_plane_swings_to_15_degrees_and_back_in_53_years():
    """Allan and Cook, Proc. R. Soc. A 280 (1964)."""
    result = longarc.forecast(longarc.Orbit.from_elements(J2000, 42164, 0, 0), years=70)
    late = result.days > 35 * 365.25
    assert result.i_deg.max() == pytest.approx(14.8, abs=0.5)
    assert result.days[late][result.i_deg[late].argmin()] / 365.25 == pytest.approx(53, abs=1.5)


def test_a_geostationary_orbit_librates_about_75_east():
    orbit = longarc.Orbit.from_elements(J2000, 42165.8, 0, 0, mean_anomaly_deg=280.46 + 65, mean=True)
    longitude_deg = longarc.forecast(orbit, years=10).longitude_deg
    assert (longitude_deg.min() + longitude_deg.max()) / 2 == pytest.approx(75, abs=0.7)
    assert np.ptp(longitude_deg) == pytest.approx(20, abs=2)


@pytest.mark.parametrize(("method", "limit"), [("numerical", 1e-9), ("revolution", 1e-9), ("mean", 3e-7)])
def test_jacobis_integral_is_conserved_in_the_rotating_field(method, limit):
    """The energy in the Earth's axes, with the potential summed here from SciPy's Legendre functions."""
    orbit = longarc.Orbit.from_elements(J2000, 7400, 0.08, 55, 10, 20, 30)
    result = longarc.forecast(orbit, at_days=np.linspace(0, 0.5, 9), forces=gravity(12), method=method)
    integrals = []
    for days, position, velocity in zip(result.days, result.position_km, result.velocity_km_s, strict=True):
        axes = rotation_to_gcrf("ITRF", orbit.tt_days + days).T
        (x, y, z), r = axes @ position, np.linalg.norm(position)
        potential = 1.0
        for n in range(2, 13):
            for m in range(n + 1):
                norm = (-1) ** m * math.sqrt(
                    (2 - (m == 0)) * (2 * n + 1) * math.factorial(n - m) / math.factorial(n + m)
                )
                phase = np.array([math.cos(m * math.atan2(y, x)), math.sin(m * math.atan2(y, x))])
                potential += (R / r) ** n * norm * lpmv(m, n, z / r) * (egm2008().coefficients[m, n] @ phase)
        spin = 7.292115146706979e-5 * np.cross(position, velocity) @ rotation_to_gcrf("ITRF", orbit.tt_days)[:, 2]
        integrals.append(velocity @ velocity / 2 - GM / r * potential - spin)
    assert np.ptp(integrals) / abs(integrals[0]) < limit


def test_tides_increase_solar_nodal_precession_by_love_number_times_the_radius_ratio_to_the_fifth():
    orbit = longarc.Orbit.from_elements(J2000, 9000, 0, 50, 100, mean=True)
    turned = [
        longarc.forecast(orbit, at_days=[90], forces=gravity(0, sun=True, tides=tides)).raan_deg[0] - 100
        for tides in (False, True)
    ]
    assert turned[1] / turned[0] - 1 == pytest.approx(0.3 * (R / 9000) ** 5, rel=0.01)


def test_radiation_pressure_drives_e_around_a_yearly_circle():
    """The circle's radius is 3 f / (2 v n), for the Sun's mean motion n: Soop, Handbook of Geostationary Orbits."""
    orbit = longarc.Orbit.from_elements(J2000, 42164, 0, 23.44, mean=True)
    result = longarc.forecast(orbit, longarc.Spacecraft(area_to_mass=0.1), years=1, forces=gravity(0, srp=True))
    lit = 1 - math.asin(6378.137 / 42164) / math.pi * 2 / 3  # in the ecliptic there is an eclipse every day
    radius = 1.5 * 4.56e-6 * 1.3 * 0.1 / (3074.66 * 1.991e-7) * lit
    assert result.e.max() == pytest.approx(2 * radius, rel=0.01)
    assert result.e[-1] < 0.01 * radius


def test_a_circular_orbit_sinks_at_the_rate_that_nrlmsise_gives():
    import pymsis

    forces = gravity(0, drag=True, weather=longarc.Weather.constant(140, 15))
    orbit = longarc.Orbit.from_elements(J2000, 6778.137, 0, 0, mean=True)
    lost_m = 1000 * (6778.137 - longarc.forecast(orbit, CRAFT, at_days=[1], forces=forces).a_km[0])
    hours = np.datetime64("2000-01-02") + np.arange(0, 24, 2).astype("timedelta64[h]")
    density = pymsis.calculate(hours, np.arange(0, 360, 15), 0, 400, [140] * 12, [140] * 12, [[15] * 7] * 12, version=0)
    wind = 1 - 7.292115e-5 / math.sqrt(GM / 6778.137**3)
    assert lost_m == pytest.approx(
        0.022 * density[..., 0].mean() * math.sqrt(GM * 6778.137) * 1e6 * wind**2 * 86400, rel=0.02
    )
