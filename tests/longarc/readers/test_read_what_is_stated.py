"""What a file states is used or refused. Frames are checked against Skyfield's, and time scales against astropy's."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from sgp4.api import Satrec
from skyfield import framelib
from skyfield.api import EarthSatellite

import longarc
from longarc.core.errors import InputError
from tests.longarc.readers.samples import (
    LINE1,
    LINE2,
    OPM,
    POSITION_KM,
    VELOCITY_KM_S,
    read_ignoring_warnings,
    read_quietly,
    read_with_warning,
    sample,
    state_of,
)
from tests.longarc.readers.test_read_other_tools import ECLIPTIC, FIXED, STATE, in_frame, keplerian, row
from tests.longarc.readers.test_read_states import manoeuvre

XYZ, NOON = "x,y,z,vx,vy,vz", "2021-03-01T12:00:00"
FIXED_ROW = dict(zip(["epoch", *XYZ.split(",")], [NOON, *FIXED], strict=True))
OF_MEAN_DATE = keplerian(in_frame(framelib.mean_equator_and_equinox_of_date))
TABLES = {
    "comment": f"# Frame: ITRF2014\nepoch,{XYZ}\n{NOON},{row(FIXED, ',')}",
    "comment below": f"epoch,{XYZ}\n# frame = ECEF\n{NOON},{row(FIXED, ',')}",
    "two cells": f"Reference frame,Ecliptic of J2000.0,,,,,\nepoch,{XYZ}\n{NOON},{row(ECLIPTIC, ',')}",
    "title": f"Earth-fixed states of DEMO\nepoch,{XYZ}\n{NOON},{row(FIXED, ',')}",
    "headings": f'epoch,x_ecef_m,ECEF Y (m),"z (m, ECEF)",vx_ecef,vy_ecef,vz_ecef\n{NOON},'
    + row([*1000 * FIXED[:3], *FIXED[3:]], ","),
    "two sets": f"epoch,x_ecef,{XYZ}\n{NOON},1,{row(STATE, ',')}",
    "elements beside a fixed state": f"epoch,a,e,i,raan,argp,ta,{XYZ.replace(',', '_ecef,')}_ecef\n{NOON},"
    + row([*keplerian(STATE)[:6], *FIXED], ","),
    "everyday words": f"UK MOD satellites\nepoch,{XYZ},owner,flag,coord_sys\n{NOON},{row(STATE, ',')},MOD,TT,Cartesian",
    "unknown heading": f"epoch,{XYZ},axes\n{NOON},{row(FIXED, ',')},ECEF",
    "JSON": json.dumps({"meta": {"frame": "ITRF"}, "states": [FIXED_ROW]}),
    "time scale": f"# Time system: TAI\nepoch,{XYZ}\n2021-03-01T12:00:37,{row(STATE, ',')}",
    "units and elements": f"Units: m, rad\nepoch,a,e,i,raan,argp,ta,frame\n{NOON},"
    + row([1000 * OF_MEAN_DATE[0], OF_MEAN_DATE[1], *np.radians(OF_MEAN_DATE[2:6])], ",")
    + ",MOD",
}


@pytest.mark.parametrize("where", TABLES)
def test_frame_scale_or_unit_counts_wherever_a_table_states_it(where):
    (orbit,) = read_ignoring_warnings(TABLES[where])
    assert f"{orbit.epoch:%Y-%m-%dT%H:%M:%S}" == NOON
    assert state_of(orbit) == pytest.approx(STATE, abs=1e-3)
    assert state_of(orbit)[3:] == pytest.approx(VELOCITY_KM_S, abs=2e-6)


@pytest.mark.parametrize(
    ("above", "cause"),
    [
        ("Central body: Moon", "centred on MOON"),
        ("States in B1950", "frame 'B1950'"),
        ("TEME, or ECEF", "names TEME and ECEF"),
    ],
)
def test_statement_that_cannot_be_used_is_refused(above, cause):
    with pytest.raises(InputError, match=cause):
        read_ignoring_warnings(f"{above}\nepoch,{XYZ}\n{NOON},{row(STATE, ',')}")


@pytest.mark.parametrize(
    ("name", "same_as"),
    [("TOD_EARTH", "TOD"), ("MOD_EARTH", "MOD"), *((name, "ITRF") for name in ("FIXED_EARTH", "WGS84", "EFG"))],
)
def test_other_names_of_frames(name, same_as):
    found, expected = (read_quietly(OPM.replace("GCRF", each))[0] for each in (name, same_as))
    assert found == expected != read_quietly(OPM)[0]


@pytest.mark.parametrize("scale", ["tcg", "tcb"])
def test_coordinate_times_match_astropy(scale):
    clock = getattr(pytest.importorskip("astropy.time").Time(NOON, scale="tt", precision=6), scale).isot
    found, expected = (
        read_quietly(OPM.replace("UTC", name).replace(NOON, at))[0] for name, at in ((scale, clock), ("TT", NOON))
    )
    assert abs((found.epoch - expected.epoch).total_seconds()) < 0.002


ELEMENTS = "epoch,altitude_km,i_deg,argp_deg,mean_anomaly_deg"


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("BC (kg/m2)", "50"),
        ("Ballistic coefficient [m²/kg]", "0.02"),
        ("B (m2/kg),cd", "0.02,2.5"),
        ("ballistic_coef,mass_kg,area_m2", "50 kg/m^2,100,1"),
        ("CdA/m", "0.02"),
        ("BC,area_to_mass,cd", "50,0.01,2"),
    ],
)
def test_ballistic_coefficient_goes_by_its_unit(headings, cells):
    craft = read_quietly(f"{ELEMENTS},raan,{headings}\n{NOON},500,97,0,0,0,{cells}")[0].craft
    assert craft.cd * craft.area_to_mass == pytest.approx(0.02)


@pytest.mark.parametrize(
    ("headings", "cells", "cause"),
    [
        ("ballistic_coefficient", "50", "has no unit"),
        ("bc_kg_m2,area_to_mass,cd", "50,0.1,2", "cd and the area give 0.2"),
    ],
)
def test_ambiguous_ballistic_coefficient_is_refused(headings, cells, cause):
    with pytest.raises(InputError, match=cause):
        read_quietly(f"{ELEMENTS},raan,{headings}\n{NOON},500,97,0,0,0,{cells}")


@pytest.mark.parametrize(
    ("heading", "cell"), [("LTAN", "22:30"), ("ltan (h)", "22.5"), ("MLTAN", "10:30 PM"), ("LTDN", "10:30:00")]
)
def test_local_time_places_the_node(heading, cell):
    assert read_quietly(f"{ELEMENTS},{heading}\n{NOON},500,97,0,0,{cell}")[0].ltan_hours == pytest.approx(
        22.5, abs=1e-3
    )
    read_with_warning(f"{ELEMENTS},{heading},raan\n{NOON},500,97,0,0,{cell},0", "raan_deg is used")


@pytest.mark.parametrize("name", ["xp_type4.tle", "type6.tle"])
def test_every_route_refuses_an_ephemeris_type_that_sgp4_does_not_support(name):
    lines = sample(name).splitlines()
    for route in (
        lambda: longarc.read(lines),
        lambda: longarc.Orbit.from_tle(*lines),
        lambda: longarc.Orbit.from_satrec(Satrec.twoline2rv(*lines)),
        lambda: longarc.read(EarthSatellite(*lines)),
        lambda: read_quietly("line1,line2\n" + ",".join(lines)),
    ):
        with pytest.raises(InputError, match=r"ephemeris type [46]"):
            route()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (sample("type6.omm"), "ephemeris type 6"),
        (sample("type6.omm").replace("= 6", "= 3"), "PPT3"),
        (sample("type6.omm").replace("EPHEMERIS_TYPE = 6\nBSTAR", "BTERM"), "SGP4-XP"),
        (sample("teme_of_epoch.omm"), "REF_FRAME_EPOCH is 2000"),
        (sample("edited_by_hand.tle"), "--no-checksums"),
        (f"{LINE1}\n{LINE2[:55]}{LINE2[56:]}", "bad checksum"),
    ],
)
def test_element_set_that_would_be_misread_is_refused(content, cause):
    with pytest.raises(InputError, match=cause):
        read_quietly(content)


def test_intermediate_frame_matches_erfa():
    to_cirf = pytest.importorskip("erfa").c2i06a(2459275.0, 0.0008)
    (orbit,) = read_quietly(f"epoch,{XYZ},frame\n{NOON},{row((STATE.reshape(2, 3) @ to_cirf.T).ravel(), ',')},CIRF")
    assert state_of(orbit) == pytest.approx(STATE, abs=1e-3)


@pytest.mark.parametrize("suffix", [".oem", ".xml", ".e"])
@pytest.mark.parametrize("craft", [longarc.Spacecraft(mass_kg=4, area_m2=0.03, srp_area_m2=0.1, cd="altitude"), None])
def test_own_ephemeris_reads_back_with_the_spacecraft_that_was_given(tmp_path, suffix, craft):
    orbit = longarc.Orbit.from_altitudes(NOON, 600, 610, 98, name="DEMO")
    longarc.write(longarc.forecast(orbit, craft, at_days=[0, 0.0005]), path := tmp_path / f"made{suffix}")
    (found,) = longarc.read(path, state="last")
    assert (found.name, found.craft) == ("DEMO", craft and replace(craft, area_m2=None))


def test_unknown_keyword_gives_a_warning():
    read_with_warning(OPM.replace("DRAG_COEFF", "DRAG_COEF"), "does not use 'DRAG_COEF'")


def test_drag_coefficient_of_zero_needs_no_area():
    (orbit,) = read_quietly(sample("cd_zero_no_area.opm"))
    a_km = longarc.forecast(orbit, at_days=[0, 100]).a_km
    assert a_km[1] == pytest.approx(a_km[0], abs=0.05)


@pytest.mark.parametrize(("days", "frame"), [(20, "RTN"), (0.25, "RTN"), (0.133, "TNW")])
def test_long_burn_spirals_down_for_its_duration(days, frame):
    """A slow tangential burn leaves the orbit round, and changes the circular speed by its size (Edelbaum, 1961)."""
    content = sample("long_burn.opm").replace("1728000.0", str(days * 86400)).replace("= RTN", f"= {frame}")
    if frame == "TNW":
        content = content.replace("DV_1 = 0.0", "DV_1 = -0.1").replace("DV_2 = -0.1", "DV_2 = 0.0")
    forces = longarc.Forces(drag=False)
    result = longarc.forecast(read_quietly(content)[0], at_days=[1, 1 + days / 2, 1.001 + days], forces=forces)
    speeds_m_s = 1000 * np.sqrt(398600.44 / result.a_km)
    assert speeds_m_s[1:] - speeds_m_s[0] == pytest.approx([50, 100], abs=2)
    assert result.e[-1] < 0.004  # one impulse would leave 0.026


@pytest.mark.parametrize("frame", ["VNC_INERTIAL", "NTW", "LVLH_ROTATING"])
def test_manoeuvre_axes_are_those_of_the_registry(frame):
    radial, velocity = (np.divide(vector, math.hypot(*vector)) for vector in (POSITION_KM, VELOCITY_KM_S))
    normal = np.cross(radial, velocity) / np.linalg.norm(np.cross(radial, velocity))
    axes = {
        "VNC_INERTIAL": [velocity, normal, np.cross(velocity, normal)],
        "NTW": [np.cross(velocity, normal), velocity, normal],
        "LVLH_ROTATING": [np.cross(normal, radial), -normal, -radial],
    }[frame]
    (burn,) = read_quietly(OPM + manoeuvre(NOON, frame))[0].plan.burns
    in_rtn = np.array([radial, np.cross(normal, radial), normal]) @ (np.array([1, -20, 3]) @ np.array(axes))
    assert burn.dv_rtn_m_s == pytest.approx(in_rtn, abs=1e-6)


def test_manoeuvre_is_in_the_frame_of_the_frames_epoch():
    """The true equator of J2000 is 16 arcseconds from EME2000, and that of 2027 is 0.4° from it."""
    content = sample("tod_frame_epoch_burn.opm")
    found, expected = (read_quietly(text)[0].plan.burns[0] for text in (content, content.replace("TOD", "EME2000")))
    assert found.dv_rtn_m_s == pytest.approx(expected.dv_rtn_m_s, abs=0.01)


def test_covariance_is_rotated_into_gcrf_or_left_with_a_warning():
    axes = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
    terms = "".join(f"C{a}_{b} = {4.0 * (a == b == 'X')}\n" for n, a in enumerate(axes) for b in axes[: n + 1])
    radial = np.divide(POSITION_KM, math.hypot(*POSITION_KM))
    found = read_quietly(f"{OPM}COV_REF_FRAME = RTN\n{terms}")[0].covariance
    assert np.array(found) == pytest.approx(np.pad(4 * np.outer(radial, radial), (0, 3)))
    assert (
        read_with_warning(f"{OPM}COV_REF_FRAME = NSW\n{terms}", "covariance of DEMO is not used")[0].covariance is None
    )
