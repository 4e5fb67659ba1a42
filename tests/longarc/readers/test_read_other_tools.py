"""Files of other tools give the states in data/expected.json, or the one from which this module writes them."""

import json
import math
import re
from datetime import datetime

import numpy as np
import pytest
from skyfield import framelib
from skyfield.api import load
from skyfield.positionlib import ICRF

import longarc
from longarc.core.errors import InputError
from longarc.readers.fields import orbits as orbit_fields
from tests.longarc.readers.samples import (
    DATA,
    GM,
    POSITION_KM,
    VELOCITY_KM_S,
    read_ignoring_warnings,
    read_with_warning,
    sample,
    state_of,
    two_body_states,
)

EXPECTED = json.loads(sample("expected.json"))
AU_KM, STATE = 149597870.7, np.array([*POSITION_KM, *VELOCITY_KM_S])
EPOCH = datetime.fromisoformat("2021-03-01T12:00Z")
TIMES = load.timescale()


@pytest.fixture(autouse=True)
def _in_2026(monkeypatch):
    monkeypatch.setattr(orbit_fields, "_now", lambda: datetime(2026, 6, 1))


def in_frame(frame, state=STATE, seconds=0, year=2021):
    time = TIMES.utc(year, 3, 1, 12, 0, seconds)
    position, velocity = ICRF(state[:3] / AU_KM, state[3:] * 86400 / AU_KM, time, center=399).frame_xyz_and_velocity(
        frame
    )
    return np.concatenate([position.km, velocity.km_per_s])


def keplerian(state):
    from skyfield.elementslib import OsculatingElements
    from skyfield.units import Distance, Velocity

    found = OsculatingElements(Distance(km=state[:3]), Velocity(km_per_s=state[3:]), TIMES.utc(2021), GM)
    angles = ("inclination", "longitude_of_ascending_node", "argument_of_periapsis", "true_anomaly", "mean_anomaly")
    return [found.semi_major_axis.km, float(found.eccentricity), *(getattr(found, name).degrees for name in angles)]


def row(values, between=" "):
    return between.join(f"{value:.15E}" for value in values)


def stk(keywords, table, rows):
    head = "stk.v.11.0\n# made up\nBEGIN Ephemeris\nScenarioEpoch  1 Mar 2021 11: 0: 0.000\n"
    boundaries = "BEGIN SegmentBoundaryTimes\n0.0\nEND SegmentBoundaryTimes\n"
    return (
        f"{head}{keywords}\n{boundaries}{table}\n\n"
        + "\n".join(rows)
        + "\nCovarianceTimePos\n0 1 0 1 0 0 1\nEND Ephemeris\n"
    )


def horizons(facts, heading, line):
    head = "Target body name: DEMO (spacecraft) (-9) {source: x}\nCenter body name: Earth (399) {source: DE441}\n"
    return f"{head}Center-site name: BODY CENTER\n{facts}\n*****\n{heading}\n*****\n$$SOE\n{line}\n$$EOE\n"


def sp3(step_s, count=12):
    lines = ["#dP2021  3  1 12  0 18.00000000      12 ORBIT IGb14 HLM  XXX", "## 2147", "%c M  cc GPS ccc"]
    for n, state in enumerate(two_body_states(step_s * np.arange(count))):
        x, y, z = in_frame(framelib.itrs, state, step_s * n)[:3]
        hour, minute = divmod(12 * 60 + step_s * n // 60, 60)
        lines += [f"*  2021  3  1 {hour:2} {minute:2} 18.00000000", f"PL01{x:14.6f}{y:14.6f}{z:14.6f} 999999.999999"]
        lines += ["PL02      0.000000      0.000000      0.000000 999999.999999"]
    return "\n".join([*lines, "EOF\n"])


FIXED, ECLIPTIC = in_frame(framelib.itrs), in_frame(framelib.ecliptic_J2000_frame)
OF_DATE = in_frame(framelib.true_equator_and_equinox_of_date)
A, E, I, NODE, ARGP, TRUE, MEAN = ELEMENTS = keplerian(STATE)  # noqa: E741
IN_ECLIPTIC = keplerian(ECLIPTIC)
TDB = "2459275.000800741 = A.D. 2021-Mar-01 12:01:09.1840 TDB"
HORIZONS_AU = horizons(
    "Output units    : AU-D\nOutput type     : GEOMETRIC cartesian states\nReference frame : ICRF/J2000.0\n"
    "Coordinate systm: Ecliptic and Mean Equinox of Reference Epoch",
    "JDTDB",
    f"{TDB}\n {row(ECLIPTIC[:3] / AU_KM)}\n {row(ECLIPTIC[3:] * 86400 / AU_KM)}",
)
AXES = ("X", "Y", "Z", "VX", "VY", "VZ")
GMAT_STATE = "".join(f"GMAT Sat.{key} = {value};\n" for key, value in zip(AXES, OF_DATE, strict=True))
GMAT_SCRIPT = f"""% made up
Create Spacecraft Sat
Create ChemicalTank Main, Spare;
Create CoordinateSystem Dated;
Dated.Origin = Earth
Dated.Axes = TODEq
Sat.Epoch = '29275.00042824074' % TAI, by default
Sat.CoordinateSystem = Dated
{GMAT_STATE}Sat.DryMass = 80
Sat.DragArea = 2
Sat.Tanks = {{Main, ...
   Spare}}
Main.FuelMass = 15
Spare.FuelMass = 5
BeginMissionSequence
Sat.X = 9000
"""
OCM = f"""CCSDS_OCM_VERS = 3.0
META_START
OBJECT_NAME = DEMO
OBJECT_DESIGNATOR = 90001
EPOCH_TZERO = 2021-03-01T11:00:00
META_STOP
TRAJ_START
TRAJ_TYPE = KEPLERIAN
TRAJ_UNITS = [m, n/a, deg, deg, deg, rad]
3600.0 {row([1000 * A, E, I, NODE, ARGP, math.radians(TRUE)])}
TRAJ_STOP
PHYS_START
DRAG_CONST_AREA = 2.0 [m**2]
DRAG_COEFF_NOM = 2.3
DRAG_UNCERTAINTY = 15 [%]
DRY_MASS = 80 [kg]
WET_MASS = 100 [kg]
PHYS_STOP
MAN_START
MAN_COMPOSITION = TIME_RELATIVE, DV_X, DV_Y, DV_Z
4000.0 0 0.001 0
MAN_STOP
"""
# The one state, as each tool can write it.
WRITTEN = {
    "STK default frame": stk("", "EphemerisTimePosVel", [f"3600 {row(1000 * FIXED)}"]),
    "STK km and dates": stk(
        "CoordinateSystem TrueOfDate\nDistanceUnit Kilometers\nTimeFormat UTCG",
        "EphemerisTimePosVelAcc",
        [f"1 Mar 2021 12:00:00.000 {row(OF_DATE)} 0 0 0"],
    ),
    "STK frame of epoch": stk(
        "CoordinateSystem MeanOfEpoch\nCoordinateSystemEpoch 1 Mar 2010 12:00:00",
        "EphemerisTimePosVel",
        [f"3600 {row(1000 * in_frame(framelib.mean_equator_and_equinox_of_date, year=2010))}"],
    ),
    "STK positions": stk(
        "CoordinateSystem ICRF",
        "EphemerisTimePos",
        [f"{3600 + 60 * n} {row(1000 * state[:3])}" for n, state in enumerate(two_body_states(60 * np.arange(12)))],
    ),
    "STK elements": "Satellite-DEMO:  ICRF Classical Orbit Elements\n\n"
    "Time (UTCG)    Semi-major Axis (km)    Eccentricity    Inclination (deg)    RAAN (deg)    Arg of Perigee (deg)"
    f"    True Anomaly (deg)    Mean Anomaly (deg)\n-----------    -----\n1 Mar 2021 12:00:00.000    {row(ELEMENTS)}\n",
    "STK fixed report": "DEMO:  Fixed Position & Velocity\n\n"
    "Time (TAIG)    x (m)    y (m)    z (m)    vx (m/sec)    vy (m/sec)    vz (m/sec)\n-----------    -----\n"
    f"1 Mar 2021 12:00:37.000    {row(1000 * FIXED)}\n",
    "GMAT elements": "Sat.A1ModJulian   Sat.Earth.SMA   Sat.Earth.ECC   Sat.EarthMJ2000Ec.INC   Sat.EarthMJ2000Ec.RAAN"
    f"   Sat.EarthMJ2000Ec.AOP   Sat.Earth.TA\n{29275 + 37.0343817 / 86400:.11f}   {row(IN_ECLIPTIC[:6])}\n",
    "GMAT fixed": "Sat.UTCGregorian   "
    + "   ".join(f"Sat.EarthFixed.{key}" for key in AXES)
    + f"\n01 Mar 2021 12:00:00.000   {row(FIXED)}\n",
    "GMAT bare names": "Sat.UTCModJulian Sat.Earth.SMA Sat.ECC Sat.INC Sat.RAAN Sat.AOP Sat.TA\n"
    f"29275 {row(ELEMENTS[:6])}\n",
    "GMAT script": GMAT_SCRIPT,
    "Horizons in au": HORIZONS_AU,
    "Horizons JSON": json.dumps({"signature": {"version": "1.2"}, "result": HORIZONS_AU}),
    "Horizons elements": horizons(
        "Output units    : KM-S, deg, Julian Day Number (Tp)\nOutput type     : GEOMETRIC osculating elements\n"
        "Reference frame : Ecliptic of J2000.0",
        "JDTDB",
        "{0}\n EC= {2} QR= 1 IN= {3}\n OM= {4} W = {5} Tp= 1\n N = 1 MA= {7} TA= {6}\n A = {1} AD= 1 PR= 1".format(
            TDB, *IN_ECLIPTIC
        ),
    ),
    "SP3 positions": sp3(60),
    "SpaceX text": "SpaceX OPM output (generated 2021-03-01-Mon-13-00-00):\n"
    "UTC time at liftoff:  060:11:00:00.00\nUTC time of current state:  060:12:00:00.00\n"
    f"ECEF (X,Y,Z) Position (m):  {row(1000 * FIXED[:3], ', ')}\n"
    f"ECEF (X,Y,Z) Velocity* (m/s):  {row(1000 * FIXED[3:], ', ')}\n",
    "SpaceX lists": "deployments:\n- date: '2021-03-01T12:00:00Z' # UTC\n  name: \"DEMO\"\n"
    f"  r_ecef_m:\n  - {row(1000 * FIXED[:3], chr(10) + '  - ')}\n  v_ecef_m_per_s: [{row(1000 * FIXED[3:], ', ')}]\n",
    "OCM": OCM,
    "OCM in XML": "<ocm><body><segment><metadata><TIME_SYSTEM>TAI</TIME_SYSTEM><EPOCH_TZERO>2021-03-01T12:00:00"
    f"</EPOCH_TZERO></metadata><data><traj><TRAJ_REF_FRAME>EFG</TRAJ_REF_FRAME><trajLine>37 {row(FIXED)}</trajLine>"
    "</traj><cov><COV_REF_FRAME>RTN</COV_REF_FRAME><covLine>0 1</covLine></cov></data></segment></body></ocm>",
}
SEM = """1 CURRENT.ALM
 300 405504

3
69
0
 5.20000000000000E-03  {:.14E} -2.48000000000000E-09
 5.15361000000000E+03 {:.14E}  {:.14E}
 {:.14E}  0.00000000000000E+00  0.00000000000000E+00
0
11
""".format(0.985 / math.pi - 0.3, *(angle / math.pi for angle in (-0.61, 0.45, 1.43)))
SAMPLED = (
    "MEME_99001_DEMO.txt",
    "almanac.alm",
    "amsat_verbose.txt",
    "horizons_ecliptic.csv",
    "orbit.sp3",
    "overlap.oem",
)
LAYOUTS = WRITTEN | {"SEM": SEM} | {name: sample(name) for name in (*SAMPLED, "rideshare_opm.yaml")}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", EXPECTED)
def test_sample_gives_the_values_that_were_worked_out_for_it(name):
    case = EXPECTED[name]
    orbits = longarc.read(DATA / name, **case.get("read_with", {}))
    assert not orbits.rejected
    for orbit, wanted in zip(orbits, case["orbits"], strict=True):
        if "epoch_utc" in wanted:
            assert abs((orbit.epoch - datetime.fromisoformat(wanted["epoch_utc"])).total_seconds()) < 0.01
            start = longarc.forecast(orbit, at_days=[0])
            assert math.dist(start.position_km[0], wanted["gcrf_position_km"]) < wanted["tolerance_km"]
            assert math.dist(start.velocity_km_s[0], wanted["gcrf_velocity_km_s"]) < wanted["tolerance_km_s"]
        if "name" in wanted:
            assert orbit.name == wanted["name"]
        if "cd_area_to_mass" in wanted:
            assert orbit.craft.cd * orbit.craft.area_to_mass == pytest.approx(wanted["cd_area_to_mass"])
        if "raan_deg" in wanted:
            assert orbit.raan_deg == pytest.approx(wanted["raan_deg"], abs=wanted["raan_tolerance_deg"])


@pytest.mark.parametrize("layout", WRITTEN)
def test_each_layout_gives_the_state_that_it_was_written_from(layout):
    (orbit,) = read_ignoring_warnings(WRITTEN[layout])
    assert abs((orbit.epoch - EPOCH).total_seconds()) < 1e-4
    assert math.dist(state_of(orbit)[:3], POSITION_KM) < 0.002
    assert math.dist(state_of(orbit)[3:], VELOCITY_KM_S) < 5e-6


def test_horizons_csv_survives_a_spreadsheet():
    content = sample("horizons_ecliptic.csv")
    saved = re.sub(r"(?<=\d)\.(?=\d+E|5)", ",", content.replace(",", ";"))
    assert state_of(read_ignoring_warnings(saved)[0]) == pytest.approx(state_of(read_ignoring_warnings(content)[0]))


def test_sem_almanac_gives_the_orbit_of_the_yuma_one():
    (orbit,) = read_with_warning(SEM, "taken as the latest: 2025-01-09")
    assert state_of(orbit) == pytest.approx(state_of(read_ignoring_warnings(sample("almanac.alm"))[0]), abs=1e-6)


def test_gmat_mass_counts_the_fuel_and_the_sequence_is_not_run():
    (orbit,) = read_with_warning(GMAT_SCRIPT, "mission sequence changes a spacecraft")
    assert (orbit.craft.mass_kg, orbit.craft.propellant_kg, orbit.craft.area_to_mass) == (100, 20, 0.02)


def test_ocm_gives_its_number_and_spacecraft_and_says_what_is_not_executed():
    (orbit,) = read_with_warning(OCM, "manoeuvres are not executed")
    craft = longarc.Spacecraft(mass_kg=100, area_m2=2, cd=2.3, drag_sigma=0.15, propellant_kg=20)
    assert (orbit.number, orbit.craft) == (90001, craft)


def test_spacex_ballistic_coefficient_is_mass_over_drag_area():
    craft = read_ignoring_warnings(sample("rideshare_opm.yaml"))[1].craft
    assert craft.cd * craft.area_to_mass == pytest.approx(1 / 61.5)


@pytest.mark.parametrize(
    ("layout", "old", "new", "cause"),
    [
        ("STK positions", "CoordinateSystem ICRF", "CoordinateSystem B1950", "frame 'B1950'"),
        ("STK positions", "CoordinateSystem ICRF", "CentralBody Moon", "centred on MOON"),
        ("STK positions", "CoordinateSystem ICRF", "CoordinateSystem TrueOfEpoch", "needs its epoch"),
        ("STK positions", "CoordinateSystem ICRF", "DistanceUnit Furlongs", "DistanceUnit is 'Furlongs'"),
        ("STK positions", "TimePos\n\n", "LLATimePos\n\n", "EphemerisLLATimePos"),
        ("STK fixed report", "Fixed", "Moon Inertial", "frame 'MOON INERTIAL'"),
        ("STK fixed report", "TAIG", "EpSec", "time scale 'EPSEC'"),
        ("STK fixed report", "x (m)    y", "Lat (deg)    Lon", "STK report.*no x_km"),
        ("GMAT fixed", "EarthFixed", "LunaFixed", "frame 'LUNAFIXED'"),
        ("GMAT fixed", "UTCGregorian", "ElapsedSecs", "GMAT report with no date"),
        ("GMAT elements", "Sat.Earth.", "Sat.Luna.", "centred on LUNA"),
        ("GMAT script", "= Earth", "= Mars", "centred on MARS"),
        ("GMAT script", "Main.FuelMass = 15", "", "no FuelMass for its tank 'Main'"),
        ("GMAT script", "GMAT Sat.VZ", "% ", "no VZ"),
        ("Horizons in au", "Earth (399)", "Sun (10)", "centred on 'Sun"),
        ("Horizons in au", "BODY CENTER", "Goldstone", "centred on 'Goldstone'"),
        ("Horizons in au", "ICRF/J2000.0", "FK4/B1950.0", "frame is 'FK4"),
        ("Horizons in au", "GEOMETRIC", "APPARENT", "output type is 'APPARENT"),
        ("SP3 positions", "GPS ccc", "XYZ ccc", "time scale 'XYZ'"),
        ("OCM", "= KEPLERIAN", "= GEODETIC", "TRAJ_TYPE is 'GEODETIC'"),
        ("OCM", "TRAJ_START", "TRAJ_START\nORB_AVERAGING = BROUWER", "ORB_AVERAGING is 'BROUWER'"),
        ("OCM", "PHYS_STOP", "", "PHYS_START has no PHYS_STOP"),
    ],
)
def test_what_cannot_be_used_is_refused_by_name(layout, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read_ignoring_warnings(WRITTEN[layout].replace(old, new))


@pytest.mark.parametrize(("step_s", "count"), [(900, 12), (60, 3)])
def test_positions_that_cannot_give_a_velocity_are_refused(step_s, count):
    with pytest.raises(InputError, match="no velocities"):
        read_ignoring_warnings(sp3(step_s, count))
