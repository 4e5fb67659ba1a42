"""Making orbits, and refusing what is not one."""

import math
from pathlib import Path

import numpy as np
import pytest
from skyfield.sgp4lib import EarthSatellite

import longarc
from longarc import InputError, Orbit
from longarc.ephemeris.time import timescale

EPOCH = "2027-03-01"
_, LINE1, LINE2 = (Path(__file__).parents[3] / "examples" / "navstar-53.tle").read_text().splitlines()
# Two more from the `sgp4` package's test file: CBERS 2 and Molniya 2-14.
LOW = (
    "1 28057U 03049A   06177.78615833  .00000060  00000-0  35940-4 0  1836",
    "2 28057  98.4283 247.6961 0000884  88.1964 271.9322 14.35478080140550",
)
MOLNIYA = (
    "1 08195U 75081A   06176.33215444  .00000099  00000-0  11873-3 0   813",
    "2 08195  64.1586 279.0717 6877146 264.7651  20.2257  2.00491383225656",
)


def test_a_state_gives_the_elements_of_curtis_example_4_3():
    orbit = Orbit.from_state(EPOCH, (-6045, -3490, 2500), (-3.457, 6.618, 2.533))
    found = (orbit.a_km, orbit.e, orbit.i_deg, orbit.raan_deg, orbit.argp_deg)
    assert found == pytest.approx((8788, 0.1712, 153.2, 255.3, 20.07), rel=4e-4)


@pytest.mark.parametrize(
    "elements",
    [(7000, 0.01, 28, 10, 20, 30), (9000, 0.2, 151, 300, 200, 100), (7000, 0, 0, 0, 0, 30), (7000, 0, 180, 0, 0, 30)],
)
def test_elements_come_back_as_given(elements):
    orbit = Orbit.from_elements(EPOCH, *elements)
    assert (orbit.a_km, orbit.e, orbit.i_deg, orbit.raan_deg, orbit.argp_deg, orbit.mean_anomaly_deg) == pytest.approx(
        elements
    )


@pytest.mark.parametrize(("lines", "limit_km"), [(LOW, 1.5), ((LINE1, LINE2), 2), (MOLNIYA, 10)])
def test_an_element_set_propagates_as_in_skyfield_for_a_revolution(lines, limit_km):
    """The limits are SGP4's own error. Leaving the elements in TEME would be 10 to 60 km out."""
    satellite = EarthSatellite(*lines, ts=timescale())
    days = np.linspace(0, math.tau / satellite.model.no_kozai / 1440, 9)
    position_km = longarc.forecast(Orbit.from_tle(*lines), at_days=days).position_km
    assert np.linalg.norm(position_km - satellite.at(satellite.epoch + days).xyz.km.T, axis=1).max() < limit_km


def test_a_point_at_rest_in_itrf_at_the_geostationary_radius_is_on_a_circle():
    orbit = Orbit.from_state(EPOCH, (0, 42164.17, 0), (0, 0, 0), frame="ITRF")
    assert orbit.e < 1e-6
    assert longarc.forecast(orbit, at_days=[0]).longitude_deg[0] == pytest.approx(90, abs=0.01)


def test_a_circle_stays_a_circle_in_another_frame():
    orbit = Orbit.from_altitudes(EPOCH, 550, 550, 97.6)
    assert (orbit.e, orbit.argp_deg) == (0, 0)


def test_altitudes_are_mean_and_on_the_equator_of_date():
    orbit = Orbit.from_altitudes("2100-01-01T12:00", 540, 560, 0)
    assert (orbit.elements, orbit.perigee_km, orbit.apogee_km) == ("mean", pytest.approx(540), pytest.approx(560))
    assert orbit.i_deg == pytest.approx(2004.2 / 3600, abs=0.003)  # a century of precession


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: Orbit.from_elements(EPOCH, 6742, 0.1, 50),
            r"perigee is 310 km below the surface .*Is 0.1 meant to be 0.001",
        ),
        (lambda: Orbit.from_elements(EPOCH, 550, 0, 50), "Is 550 an altitude"),
        (lambda: Orbit.from_elements(EPOCH, 7000, 1.2, 50), "unbound"),
        (lambda: Orbit.from_elements(EPOCH, 7000, math.nan, 50), "e must be a finite number"),
        (lambda: Orbit.from_elements(EPOCH, 7e6, 0, 50), "in metres"),
        (lambda: Orbit.from_elements(EPOCH, 7000, 0, 200), "i_deg must be from 0 to 180"),
        (lambda: Orbit.from_altitudes(EPOCH, 550_000, 550_000, 50), "in metres"),
        (lambda: Orbit.from_altitudes(EPOCH, 600, 500, 50), "swapped"),
        (lambda: Orbit.from_state(EPOCH, (7e6, 0, 0), (0, 7500, 0)), "in metres"),
        (lambda: Orbit.from_state(EPOCH, (7000, 0, 0), (0, 7500, 0)), "unbound.*in m/s"),
        (lambda: Orbit.from_state(EPOCH, (7000, 0, 0), (1, 0, 0)), "below the surface"),
        (lambda: Orbit.from_state(EPOCH, (7000, 0), (0, 7.5, 0)), "three numbers"),
        (lambda: Orbit.from_tle(LINE1[:-1] + "0", LINE2), "line 1 has a bad checksum"),
        (lambda: Orbit.from_tle(LINE1, LOW[1]), "line 2 is for 28057"),
        (lambda: Orbit.from_elements("1400-01-01", 7000, 0, 50), "1550-02-01 to 2649-12-31"),
        (lambda: Orbit.from_elements("01/03/2027", 7000, 0, 50), "ISO 8601"),
        (lambda: longarc.forecast(Orbit.from_tle(LINE1, LINE2), years=700), "year 2706.*1550-02-01 to 2649-12-31"),
        (lambda: longarc.forecast(Orbit.from_tle(LINE1, LINE2), at_days=[3, 1]), "in order"),
        (lambda: longarc.forecast(Orbit.from_tle(LINE1, LINE2), years=100, step_days=1e-6), "rows"),
        (lambda: longarc.forecast([Orbit.from_tle(LINE1, LINE2)], years=1), "Pick one"),
        (lambda: longarc.Forces(gravity_degree=90), "from 0 to 40"),
    ],
)
def test_bad_input_names_its_cause(make, message):
    with pytest.raises(InputError, match=message):
        make()
