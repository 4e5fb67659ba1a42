"""Sample files for the readers. The element sets are those that the `sgp4` package ships; the rest is made up."""

import io
import warnings
from pathlib import Path

import numpy as np
import pytest
from sgp4.tests import LINE1, LINE2, MARIO_CSV, MARIO_TLE, MARIO_XML
from skyfield.keplerlib import propagate

from longarc import read
from longarc.propagator.model.elements import to_cartesian
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit

__all__ = ["LINE1", "LINE2", "MARIO_CSV", "MARIO_TLE", "MARIO_XML"]

DATA, GM = Path(__file__).parent / "data", 398600.4415
HEADER = "name,epoch,a_km,e,i_deg,raan_deg,argp_deg,mean_anomaly_deg,mass_kg,area_m2"
FLEET = f"""{HEADER}
Démo 1,2027-03-04T10:30:00,6928.137,0.001,97.6,10.5,20,30,1200,4.5
DEMO-2,2027-04-25T00:00:00,26560,0.01,55,120,45.25,-10,4,0.03
"""
FLEET_ORBITS = [
    Orbit.from_elements(
        "2027-03-04T10:30",
        6928.137,
        0.001,
        97.6,
        10.5,
        20,
        30,
        name="Démo 1",
        craft=Spacecraft(mass_kg=1200, area_m2=4.5),
    ),
    Orbit.from_elements(
        "2027-04-25", 26560, 0.01, 55, 120, 45.25, -10, name="DEMO-2", craft=Spacecraft(mass_kg=4, area_m2=0.03)
    ),
]
OPM = """CCSDS_OPM_VERS = 3.0
COMMENT made up for these tests
ORIGINATOR =
OBJECT_NAME = DEMO
CENTER_NAME = EARTH
REF_FRAME = GCRF
TIME_SYSTEM = UTC
EPOCH = 2021-03-01T12:00:00
X = 7200.0 [km]
Y = 100.0
Z = -300.0
X_DOT = 0.4 [km/s]
Y_DOT = 6.1
Z_DOT = 4.9
MASS = 500 [kg]
SOLAR_RAD_AREA = 8 [m**2]
SOLAR_RAD_COEFF = 1.1
DRAG_AREA = 5
DRAG_COEFF = 2.4
"""
POSITION_KM, VELOCITY_KM_S = (7200.0, 100.0, -300.0), (0.4, 6.1, 4.9)
OEM_SEGMENT = """META_START
OBJECT_NAME = DEMO
CENTER_NAME = Earth
REF_FRAME = ICRF
TIME_SYSTEM = UTC
META_STOP
COMMENT a state is an epoch, a position and a velocity
2021-03-01T12:00:00 7200.0 100.0 -300.0 0.4 6.1 4.9
2021-03-01T13:00:00 -7000.0 0.0 0.0 0.0 -6.0 -4.6 0.008 0.0 0.0
COVARIANCE_START
EPOCH = 2021-03-01T13:00:00
1e-4
2e-5 1e-4
COVARIANCE_STOP
"""
OEM = f"CCSDS_OEM_VERS = 2.0\n{OEM_SEGMENT}"


def opened(content):
    file = io.BytesIO(content.encode() if isinstance(content, str) else content)
    file.name = "fleet.csv"
    return file


def read_quietly(content, **options):
    """Read a file's content, and fail on any warning."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return read(opened(content), **options)


def read_with_warning(content, match, **options):
    with pytest.warns(UserWarning) as caught:
        catalog = read(opened(content), **options)
    assert any(match in str(warning.message) for warning in caught), [str(warning.message) for warning in caught]
    return catalog


def with_checksum(line):
    return line[:68] + str(sum(int(c) if c.isdigit() else c == "-" for c in line[:68]) % 10)


def assert_same_motion(found, expected, tolerance=1e-9):
    assert abs((found.epoch - expected.epoch).total_seconds()) < 1e-4
    assert found.elements == expected.elements
    assert (found.a_km, found.e) == pytest.approx((expected.a_km, expected.e), rel=tolerance, abs=tolerance)
    for angle in ("i_deg", "raan_deg", "argp_deg", "mean_anomaly_deg"):
        assert abs((getattr(found, angle) - getattr(expected, angle) + 180) % 360 - 180) < 1e3 * tolerance, angle


def assert_is_fleet(catalog):
    for found, expected in zip(catalog, FLEET_ORBITS, strict=True):
        assert_same_motion(found, expected)
        assert found.name == expected.name
        assert found.craft.mass_kg == pytest.approx(expected.craft.mass_kg)
        assert found.craft.area_m2 == pytest.approx(expected.craft.area_m2)


def read_ignoring_warnings(content, **options):
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return read(opened(content), **options)


def sample(name):
    return (DATA / name).read_text(encoding="utf-8")


def state_of(orbit):
    return to_cartesian(orbit.equinoctial, GM)


def two_body_states(seconds, start=(*POSITION_KM, *VELOCITY_KM_S)):
    """By Skyfield's solution of Kepler's problem."""
    position, velocity = propagate(np.array(start[:3]), np.array(start[3:]), 0.0, np.array(seconds, float), GM)
    return np.vstack([position, velocity]).T
