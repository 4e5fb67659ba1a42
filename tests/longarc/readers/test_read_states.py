"""OPM and OEM files give the state that they hold. Other frames are checked against Skyfield's."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from skyfield import framelib
from skyfield.api import load
from skyfield.positionlib import ICRF
from skyfield.sgp4lib import TEME

from longarc.core.errors import InputError
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit
from tests.longarc.readers.samples import (
    OEM,
    OEM_SEGMENT,
    OPM,
    POSITION_KM,
    VELOCITY_KM_S,
    assert_same_motion,
    read_quietly,
    read_with_warning,
)

AU_KM = 149597870.7
EPOCH = "2021-03-01T12:00:00"
EXPECTED = Orbit.from_state(EPOCH, POSITION_KM, VELOCITY_KM_S)
KEYWORDS = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
METADATA = "<OBJECT_NAME>DEMO</OBJECT_NAME><REF_FRAME>GCRF</REF_FRAME><TIME_SYSTEM>UTC</TIME_SYSTEM>"
STATE = f"""<stateVector><EPOCH>{EPOCH}</EPOCH><X units="m">7200000</X><Y>100</Y><Z>-300</Z>
<X_DOT units="km/s">0.4</X_DOT><Y_DOT>6.1</Y_DOT><Z_DOT>4.9</Z_DOT></stateVector>"""
COVARIANCE = "<covarianceMatrix><EPOCH>2022-01-01T00:00:00</EPOCH><CX_X>1</CX_X></covarianceMatrix>"


def xml(kind, data):
    return f"<{kind}><body><segment><metadata>{METADATA}</metadata><data>{data}</data></segment></body></{kind}>"


def manoeuvre(ignition, frame="RTN", change_km_s=(0.001, -0.02, 0.003), duration_s=0, mass_kg=0):
    return (
        f"MAN_EPOCH_IGNITION = {ignition}\nMAN_DURATION = {duration_s} [s]\nMAN_DELTA_MASS = {mass_kg}\n"
        f"MAN_REF_FRAME = {frame}\n" + "".join(f"MAN_DV_{n} = {dv} [km/s]\n" for n, dv in enumerate(change_km_s, 1))
    )


@pytest.mark.parametrize(
    "content",
    [
        OPM,
        OPM.lower(),
        OPM + "SEMI_MAJOR_AXIS = 9000\nECCENTRICITY = 0.1\nINCLINATION = 10\n",
        OEM.replace("2021-03-01T13:00:00 -7000.0 0.0 0.0 0.0 -6.0 -4.6 0.008 0.0 0.0", ""),
        xml("opm", STATE),
        xml("oem", STATE + STATE.replace("T12", "T13") + COVARIANCE),
    ],
)
def test_message_gives_its_first_state(content):
    (orbit,) = read_quietly(content, state="first")
    assert_same_motion(orbit, EXPECTED)
    assert orbit.name.upper() == "DEMO"


def test_opm_gives_its_spacecraft():
    assert read_quietly(OPM)[0].craft == Spacecraft(mass_kg=500, area_m2=5, srp_area_m2=8, cd=2.4, cr=1.1)


@pytest.mark.parametrize(("scale", "clock"), [("TAI", "12:00:37"), ("GPS", "12:00:18"), ("TT", "12:01:09.184")])
def test_time_scales_differ_by_the_leap_seconds_of_2021(scale, clock):
    content = OPM.replace("UTC", scale).replace(EPOCH, f"2021-060T{clock}")
    assert_same_motion(read_quietly(content)[0], EXPECTED)


@pytest.mark.parametrize(
    ("name", "frame", "frame_year"),
    [
        ("ITRF-97", framelib.itrs, None),
        ("TEME", TEME, None),
        ("TOD", framelib.true_equator_and_equinox_of_date, None),
        ("TOD", framelib.true_equator_and_equinox_of_date, 2010),
        ("MOD", framelib.mean_equator_and_equinox_of_date, None),
    ],
)
def test_state_in_another_frame_matches_skyfield(name, frame, frame_year):
    time = load.timescale().utc(frame_year or 2021, 3, 1, 12)
    state = ICRF(np.array(POSITION_KM) / AU_KM, np.array(VELOCITY_KM_S) * 86400 / AU_KM, time, center=399)
    position, velocity = state.frame_xyz_and_velocity(frame)
    content = f"CCSDS_OPM_VERS = 3.0\nREF_FRAME = {name}\nTIME_SYSTEM = UTC\nEPOCH = {EPOCH}\n"
    content += f"REF_FRAME_EPOCH = {frame_year}-03-01T12:00:00\n" if frame_year else ""
    content += "".join(f"{k} = {v}\n" for k, v in zip(KEYWORDS, [*position.km, *velocity.km_per_s], strict=True))
    assert_same_motion(read_quietly(content)[0], EXPECTED, tolerance=1e-7)


def test_manoeuvres_become_impulses_at_mid_burn_that_use_the_stated_mass():
    content = OPM + manoeuvre("2021-03-02T00:00:00", duration_s=120, mass_kg=-5) + manoeuvre("2021-02-01T00:00:00")
    (orbit,) = read_with_warning(content, "1 of the 2 manoeuvres of DEMO began before its epoch")
    (burn,) = orbit.plan.burns
    assert burn.epoch.isoformat() == "2021-03-02T00:01:00+00:00"
    assert burn.dv_rtn_m_s == pytest.approx((1, -20, 3))
    assert 500 * math.exp(-math.hypot(1, 20, 3) / (9.80665 * orbit.craft.isp_s)) == pytest.approx(495)


def test_ephemeris_starts_at_its_first_usable_state():
    (orbit,) = read_quietly(OEM.replace("META_STOP", "USEABLE_START_TIME = 2021-03-01T12:30:00\nMETA_STOP"))
    assert_same_motion(orbit, Orbit.from_state("2021-03-01T13:00", (-7000, 0, 0), (0, -6, -4.6)))


def test_ephemeris_gives_one_orbit_for_each_object():
    sequel = OEM_SEGMENT.replace("T13", "T14").replace("T12", "T13")
    namesake = OEM_SEGMENT.replace("T12:00", "T12:05")
    catalog = read_with_warning(OEM + sequel + namesake + sequel.replace("DEMO", "OTHER"), "each of its 3 ephemerides")
    assert [f"{orbit.name} {orbit.epoch:%H:%M}" for orbit in catalog] == ["DEMO 12:00", "DEMO 12:05", "OTHER 13:00"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (OEM.replace("Earth", "MARS BARYCENTER"), "centred on MARS BARYCENTER"),
        (OPM.replace("EARTH", "MOON"), "centred on MOON"),
        (OPM.replace("REF_FRAME = GCRF\n", ""), "no REF_FRAME"),
        (OPM.replace("GCRF", "B1950"), "frame 'B1950'"),
        (OPM.replace("UTC", "MET"), "time scale 'MET'"),
        (OPM + "X = 7300\n", "X is given twice"),
        (OPM.replace("MASS =", "MASS"), "line 15.*KEYWORD = value"),
        (OPM.replace("OPM", "CDM"), "CCSDS CDM"),
        (OPM + manoeuvre("2021-03-02", change_km_s=(0, 1)), "manoeuvre 1 has no MAN_DV_3"),
        (OPM + manoeuvre("2021-03-02", frame="SC_BODY_1"), "MAN_REF_FRAME 'SC_BODY_1'"),
        (OEM.replace(" 6.1 4.9", ""), "line 9.*a position and a velocity"),
    ],
)
def test_unusable_message_names_the_cause(content, cause):
    with pytest.raises(InputError, match=rf"^fleet.csv, line \d+ \(DEMO\): .*{cause}"):
        read_quietly(content)


def state_with_j2(velocity_km_s, seconds):
    """The state some time after leaving the sample position, by SciPy, with J2 as the only perturbation."""

    def rates(_, state):
        position, r = state[:3], np.linalg.norm(state[:3])
        flattening = 1.5 * 1.08263e-3 * (6378.137 / r) ** 2 * (np.array([1, 1, 3]) - 5 * (position[2] / r) ** 2)
        return [*state[3:], *(-398600.4415 / r**3 * position * (1 + flattening))]

    return solve_ivp(rates, (0, seconds), [*POSITION_KM, *velocity_km_s], "DOP853", rtol=1e-10).y[:, -1].reshape(2, 3)


@pytest.mark.parametrize("frame", ["EME2000", "TNW"])
def test_manoeuvre_axes_match_an_independent_integration(frame):
    boost_km_s = (0, 0.05, 0)  # an earlier burn, which moves the later one by over 20° of arc
    position, velocity = state_with_j2(np.add(VELOCITY_KM_S, boost_km_s), 6 * 3600)
    radial, tangent, normal = (
        axis / np.linalg.norm(axis) for axis in (position, velocity, np.cross(position, velocity))
    )
    change = [1, -20, 3] if frame == "EME2000" else tangent - 20 * np.cross(normal, tangent) + 3 * normal
    content = OPM + manoeuvre(EPOCH, "GCRF", boost_km_s) + manoeuvre("2021-03-01T18:00:00", frame)
    _, burn = read_quietly(content)[0].plan.burns
    assert burn.dv_rtn_m_s == pytest.approx(np.array([radial, np.cross(normal, radial), normal]) @ change, abs=0.02)
