"""The two unaveraged methods in difficult regimes: the dense atmosphere, lunar flybys and the penumbra."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq
from skyfield.api import wgs84
from skyfield.positionlib import Geocentric

import longarc
from longarc.ephemeris.time import timescale
from longarc.propagator.arcs import NumericalArc, RevolutionArc
from longarc.propagator.forces import layout
from longarc.propagator.forecast import start_of
from longarc.propagator.orbits.states import State
from tests.propagator.numerical.independent import GM, MOON_GM, POINT_MASSES, integrated, sun_and_moon

EPOCH = "2027-03-01"
DARK = longarc.Spacecraft(area_to_mass=0)
KEPLER = longarc.Forces(gravity_degree=0, sun=False, moon=False, srp=False, drag=False)
either_method = pytest.mark.parametrize("method", ["revolution", "numerical"])


def geodetic_km(state):
    when = timescale().from_datetime(state.epoch)
    return wgs84.height_of(Geocentric(state.position_km / 149597870.7, t=when)).km


def towards_the_moon(aside_km):
    """Return an orbit that climbs towards the Moon, and would pass this far behind it without the Moon's gravity."""
    bodies = sun_and_moon(longarc.Orbit.from_elements(EPOCH, 42164, 0, 0), 1)
    place, motion = bodies(0)[3:], bodies(0, 1)[3:]
    closing = 0.45 * place / np.linalg.norm(place) - 0.55 * motion
    aside = np.cross(closing, np.cross(place, motion))
    offset = -60_000 * closing / np.linalg.norm(closing) + aside_km * aside / np.linalg.norm(aside)
    return longarc.Orbit.from_state(EPOCH, place + offset, motion + closing)


@pytest.fixture(scope="module")
def flyby():
    orbit, days = towards_the_moon(12_000), np.linspace(0, 4, 161)
    states, hit = integrated(orbit, days)
    unbound = np.linalg.norm(states[:, 3:], axis=1) ** 2 * np.linalg.norm(states[:, :3], axis=1) > 2 * GM
    assert hit is None
    assert unbound.any()
    assert not unbound[-1]
    return orbit, days, states, unbound


@either_method
def test_a_flyby_that_unbinds_the_orbit_for_a_while_matches_scipy(method, flyby):
    """The tabulated Moon is within 100 m of DE440, and the flyby magnifies that."""
    orbit, days, states, unbound = flyby
    result = longarc.forecast(orbit, DARK, at_days=days, forces=POINT_MASSES, method=method)
    assert result.outcome == "completed"
    np.testing.assert_allclose(result.position_km, states[:, :3], rtol=0, atol=5)
    np.testing.assert_allclose(result.velocity_km_s, states[:, 3:], rtol=0, atol=1e-4)
    assert (result.e < 1).all()
    np.testing.assert_allclose(result.a_km[unbound] * (1 + result.e[unbound]), 1.5e6)
    assert np.isfinite([result.mean_anomaly_deg, result.i_deg]).all()
    assert math.isfinite(result.regions["geo"].clearance_km)


@pytest.mark.parametrize("kind", [RevolutionArc, NumericalArc])
def test_arcs_may_end_and_start_again_anywhere_in_a_flyby(kind, flyby):
    short = type("Short", (kind,), {"max_rows": 3})
    start = start_of(flyby[0], DARK, POINT_MASSES)
    arc, open_starts = short(start, 4.0), 0
    while arc.end_days < 4:
        arc = short(arc.at(np.array([arc.end_days])), 4.0)
        open_starts += arc.start.rows[0, 0] < 0
        assert arc.outcome == layout.RUNNING
    assert open_starts
    ends = [State(each.at(np.array([4.0]))).position_km for each in (arc, kind(start, 4.0))]
    np.testing.assert_allclose(*ends, rtol=0, atol=0.1)


@either_method
def test_a_lunar_impact_is_an_outcome_at_the_time_that_scipy_finds(method):
    orbit = towards_the_moon(0)
    result = longarc.forecast(orbit, DARK, years=1, forces=POINT_MASSES, method=method)
    assert (result.outcome, result.reentry_days) == ("lunar_impact", None)
    assert result.final.days == pytest.approx(integrated(orbit, [0, 2])[1], abs=0.5 / 86400)
    moon_km_s = sun_and_moon(orbit, 2)(86400 * result.final.days, 1)[3:]
    assert np.linalg.norm(result.final.velocity_km_s - moon_km_s) > math.sqrt(2 * MOON_GM / 1738)


def test_an_orbit_at_lunar_distance_is_propagated_to_a_physical_outcome():
    orbit = longarc.Orbit.from_elements(EPOCH, 240_000, 0.55, 37, 40, 70, 180)
    result = longarc.forecast(orbit, years=20, method="revolution")
    assert result.outcome != "failed"
    assert np.isfinite(result.position_km).all()


@either_method
def test_escape_is_leaving_the_hill_sphere(method):
    craft = longarc.Spacecraft(mass_kg=100, area_m2=1, thrust_n=0.1, isp_s=3000)
    plan = longarc.Plan([longarc.LowThrust(EPOCH, "raise", days=100)])
    result = longarc.forecast(longarc.Orbit.from_elements(EPOCH, 42164, 0, 0), craft, years=1, plan=plan, method=method)
    assert result.outcome == "escaped"
    assert np.linalg.norm(result.final.position_km) == pytest.approx(1.5e6, abs=0.01)


@either_method
def test_a_short_strong_burn_does_not_escape_in_the_step_that_outlasts_it(method):
    orbit = longarc.Orbit.from_elements(EPOCH, 42100, 0.002, 10, 10, 30, 40)
    craft = longarc.Spacecraft(mass_kg=2000, area_m2=20, thrust_n=400, isp_s=320)
    finite, impulsive = (
        longarc.forecast(orbit, craft, at_days=[3], plan=longarc.Plan([burn]), method=method)
        for burn in (longarc.Burn("2027-03-02", (0, 6, 8), finite=each) for each in (True, False))
    )
    assert finite.a_km == pytest.approx(impulsive.a_km, abs=0.5)  # of 165 km; the axes of a finite burn turn


def test_foil_in_geo_matches_scipy_through_its_eclipses():
    """A sharp shadow, or one whose edges are a tenth of a second late, is over a metre out."""
    orbit, days = longarc.Orbit.from_elements(EPOCH, 42164, 0.001, 1, 40, 70, 180), np.linspace(0, 2, 5)
    truth = integrated(orbit, days, 1.3 * 20, longest_s=120)[0][:, :3]
    for method in ("revolution", "numerical"):
        craft = longarc.Spacecraft(area_to_mass=20)
        result = longarc.forecast(orbit, craft, at_days=days, forces=POINT_MASSES, method=method)
        np.testing.assert_allclose(result.position_km, truth, rtol=0, atol=3e-4)


@either_method
@pytest.mark.parametrize("perigee_km", [119.98, 100])
def test_the_first_dip_is_where_keplers_ellipse_crosses_120_km(method, perigee_km):
    """In the equator of 2000 the height is the radius less the equator's. The shallower dip lasts six seconds."""
    orbit = longarc.Orbit.from_altitudes("2000-01-01T12:00", perigee_km, 35786, 0, mean_anomaly_deg=180)
    result = longarc.forecast(orbit, DARK, at_days=[2], forces=KEPLER, method=method)
    anomaly = brentq(lambda x: orbit.a_km * (1 - orbit.e * math.cos(x)) - 6498.137, math.pi, math.tau)
    seconds = (anomaly - orbit.e * math.sin(anomaly) - math.pi) * math.sqrt(orbit.a_km**3 / GM)
    assert result.outcome == "completed"
    assert 86400 * result.first_dip.days == pytest.approx(seconds, abs=0.01)


def test_no_node_is_lost_or_doubled_where_cartesian_steps_stand_in():
    for apogee_km, argp_deg, i_deg in ((35786, 0, 27), (35786, 0, 0), (300_000, 100, 150)):
        orbit = longarc.Orbit.from_altitudes(EPOCH, 5000, apogee_km, i_deg, 160, argp_deg, 180)
        period_days = math.tau * math.sqrt(orbit.a_km**3 / GM) / 86400
        forces = longarc.Forces(gravity_degree=0, sun=False, moon=False, drag=False)
        craft = longarc.Spacecraft(area_to_mass=1)
        nodes = longarc.forecast(orbit, craft, at_days=[20 * period_days], forces=forces, method="revolution").nodes
        assert len(nodes) == 20
        np.testing.assert_allclose(np.diff(nodes.days), period_days, rtol=0.01)


@pytest.mark.parametrize(
    ("perigee_km", "apogee_km", "i_deg", "area_to_mass"),
    [(200, 200, 51, 0.01), (85, 35786, 27, 0.02), (5, 300_000, 60, 0.001), (500, 500, 90, 30), (20, 35786, 90, 30)],
    ids=["round decay", "grazing transfer orbit", "steep entry", "sail", "steep sail"],
)
def test_both_methods_propagate_down_to_80_km_and_agree(perigee_km, apogee_km, i_deg, area_to_mass):
    orbit = longarc.Orbit.from_altitudes(EPOCH, perigee_km, apogee_km, i_deg, 20, 90, 340 if perigee_km == 5 else 180)
    craft = longarc.Spacecraft(area_to_mass=area_to_mass)
    forces = longarc.Forces(reentry_km=80, sun=False, moon=False)
    one, other = (longarc.forecast(orbit, craft, years=1, forces=forces, method=m) for m in ("revolution", "numerical"))
    assert one.reentry_days == pytest.approx(other.reentry_days, rel=1e-4)
    assert geodetic_km(one.final) == pytest.approx(80, abs=0.01)
    assert geodetic_km(one.first_dip) == pytest.approx(120, abs=0.01)


def random_case(seed):
    """An orbit, a spacecraft and perhaps a plan, from anywhere in the domain."""
    random = np.random.default_rng(seed)

    def spread(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    perigee_km = random.choice([random.uniform(5, 300), spread(100, 1000), spread(200, 190_000)])
    apogee_km = perigee_km + random.choice([spread(1, 1e6), random.uniform(2e5, 1.2e6)], p=[0.75, 0.25])
    i_deg = random.choice([random.uniform(0, 180), random.uniform(0, 35), 0, 90, 180], p=[0.55, 0.3, 0.05, 0.05, 0.05])
    orbit = longarc.Orbit.from_altitudes(EPOCH, perigee_km, apogee_km, i_deg, *random.uniform(0, 360, 3))
    area_m2, thrust_n = 100 * min(spread(0.001, 100), 30), spread(0.002, 0.5)
    steering = random.choice(["lower", "lower", "raise", "increase_e", "decrease_e", "increase_i", "decrease_i"])
    burn = longarc.LowThrust(EPOCH, str(steering), delta_v_m_s=spread(100, 5000), sunlit_only=random.random() < 0.5)
    plan = longarc.Plan([burn] if random.random() < 0.4 and perigee_km > 100 else [])
    return orbit, longarc.Spacecraft(area_m2=area_m2, mass_kg=100, isp_s=3000, thrust_n=thrust_n), plan


@pytest.mark.parametrize("seed", range(60))
def test_neither_method_fails_anywhere_and_they_agree_after_a_revolution(seed):
    orbit, craft, plan = random_case(seed)
    days = math.tau * math.sqrt(orbit.a_km**3 / GM) / 86400 * np.arange(21)
    one, other = (
        longarc.forecast(orbit, craft, at_days=days, plan=plan, method=m) for m in ("revolution", "numerical")
    )
    for result in (one, other):
        assert result.outcome != "failed"
        assert np.isfinite([*result.position_km.ravel(), *result.final.velocity_km_s, result.final.argp_deg]).all()
        assert 0 <= result.final.e < 1
    np.testing.assert_allclose(one.position_km[:2], other.position_km[:2], rtol=0, atol=1e-5 * orbit.a_km)
