"""Every key and column of a file is used, known to be irrelevant, or named in a warning."""

import io
import json
import math
import warnings

import numpy as np
import pytest

import longarc
from longarc import InputError, Orbit, Spacecraft
from longarc.ephemeris.frames import rotation_to_gcrf
from longarc.ephemeris.time import to_tt_days
from longarc.scenario.settings import Settings
from tests.longarc.readers.samples import (
    DATA,
    FLEET,
    MARIO_CSV,
    MARIO_XML,
    OEM,
    OPM,
    assert_same_motion,
    opened,
    read_ignoring_warnings,
    read_quietly,
    read_with_warning,
    sample,
    state_of,
)

ROW = {"epoch": "2027-03-01", "a_km": 7000, "e": 0.001, "i_deg": 98, "raan_deg": 0, "argp_deg": 0, "ma": 0}


def table(**more):
    row = ROW | more
    return f"{','.join(row)}\n{','.join(map(str, row.values()))}\n"


def warnings_of(source):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert not longarc.read(source).rejected
    return [str(each.message) for each in caught]


def before(text, mark, addition):
    assert mark in text
    return text.replace(mark, addition + mark, 1)


def with_column(text, heading, cell):
    *above, last = text.rstrip().split("\n")
    header = max(n for n, line in enumerate(above) if "UTC" in line)
    above[header] += heading
    return "\n".join([*above, last + cell])


# Each sample, and the same with a key or column that no format has.
OCM, SCRIPT = sample("wet_and_dry.ocm"), sample("engine.script")
ADDITIONS = {
    "CSV": (table(), table(zork=7)),
    "above a header": (table(), "# Zork: 7 kg\n" + table()),
    "JSON": (json.dumps(ROW), json.dumps(ROW | {"zork": 7})),
    "around JSON rows": (json.dumps({"rows": [ROW]}), json.dumps({"zork": 7, "rows": [ROW]})),
    "OMM CSV": (MARIO_CSV, with_column(MARIO_CSV.replace("EPOCH,", "EPOCH_UTC,", 1), ",ZORK", ",7")),
    "STK report": (sample("stk_report.txt"), with_column(sample("stk_report.txt"), "    Zork (kg)", "    7")),
    "GMAT report": (sample("gmat_report.txt"), with_column(sample("gmat_report.txt"), ",Sat.Zork", ",7")),
} | {
    name: (text, before(text, mark, addition))
    for name, text, mark, addition in (
        ("OMM XML", MARIO_XML, "<EPOCH>", "<ZORK>7</ZORK>"),
        ("user-defined XML", MARIO_XML, "</data>", '<USER_DEFINED parameter="ZORK">7</USER_DEFINED>'),
        ("OPM", OPM, "MASS", "ZORK = 7\n"),
        ("user-defined KVN", OPM, "MASS", "USER_DEFINED_ZORK = 7\n"),
        ("OEM", OEM, "META_STOP", "ZORK = 7\n"),
        ("OEM comment", OEM, "COMMENT", "COMMENT ZORK_MASS = 7\n"),
        ("OCM metadata", OCM, "META_STOP", "ZORK = 7\n"),
        ("OCM trajectory", OCM, "TRAJ_TYPE", "ZORK = 7\n"),
        ("OCM properties", OCM, "PHYS_STOP", "ZORK = 7\n"),
        ("OCM user block", OCM, "PHYS_START", "USER_START\nUSER_DEFINED_ZORK = 7\nUSER_STOP\n"),
        ("GMAT spacecraft", SCRIPT, "BeginMission", "Demo.Zork = 7;\n"),
        ("GMAT tank", SCRIPT, "BeginMission", "Tank.Zork = 7;\n"),
        ("GMAT thruster", SCRIPT, "BeginMission", "Engine.Zork = 7;\n"),
        ("GMAT resource", SCRIPT, "BeginMission", "Create ImpulsiveBurn Zork;\n"),
        ("STK ephemeris", sample("ephemeris.e"), "ScenarioEpoch", "Zork 7\n"),
        ("Horizons", sample("horizons_vectors.txt"), " VX=", " ZK= 7.0E+00\n"),
        ("SpaceX", sample("rideshare_opm.yaml"), "  r_ecef_m", "  zork: 7\n"),
        ("YUMA", sample("gps.alm"), "Health", "Zork: 7\n"),
        ("AMSAT", sample("amsat_verbose.txt"), "Inclination", "Zork: 7\n"),
        ("THALASSA", sample("object.txt"), "# Physical", "+7.0E+00; Zork [-]\n"),
    )
}


@pytest.mark.parametrize("name", ADDITIONS)
def test_unknown_key_is_named_in_one_warning(name):
    plain, added = (warnings_of(opened(text)) for text in ADDITIONS[name])
    assert not [text for text in plain if "does not use" in text]
    (warning,) = (text for text in added if "does not use" in text)
    assert "zork" in warning.lower() or "'ZK'" in warning


@pytest.mark.parametrize("kind", ["xlsx", "parquet", "frame"])
def test_unknown_column_of_a_binary_table_is_named(kind):
    frame, file = pytest.importorskip("pandas").DataFrame([ROW | {"zork": 7}]), io.BytesIO()
    frame.to_excel(file, index=False) if kind == "xlsx" else frame.to_parquet(file)
    (warning,) = warnings_of(frame if kind == "frame" else opened(file.getvalue()))
    assert "does not use 'zork'" in warning


@pytest.mark.parametrize("more", [{"bstar": 1e-4}, {"perigee_km": 300}, {"altitude_km": 900}, {"date": "2030-01-01"}])
def test_known_column_that_takes_no_part_is_named(more):
    read_with_warning(table(**more), f"does not use '{next(iter(more))}'")


def test_repeated_and_empty_columns_are_not_named():
    assert len(read_quietly(table(perigee_km=615, apogee_km=629, country="FR", zork=""))) == 1


@pytest.mark.parametrize("suffix", ["csv", "json", "parquet", "oem", "e", "opm"])
def test_own_output_has_nothing_unused(suffix, tmp_path):
    craft = Spacecraft(mass_kg=100, area_m2=1, isp_s=220, thrust_n=1, propellant_kg=5)
    orbit = Orbit.from_altitudes("2027-03-01", 600, 900, 98, craft=craft)
    things = [] if suffix == "opm" else [longarc.forecast(orbit, at_days=[0, 0.01, 0.02])]
    for thing in things + ([orbit] if suffix in ("csv", "json", "opm") else []):
        with warnings.catch_warnings(action="ignore"):
            longarc.write(thing, path := tmp_path / f"own.{suffix}")
        assert not [text for text in warnings_of(path) if "does not use" in text]


@pytest.mark.parametrize(
    "content",
    [
        OCM,
        sample("wet_and_dry.txt"),
        sample("wet_and_dry.txt").replace("TotalMass", "Tank.FuelMass").replace("3000", "1500"),
        table(wet_mass_kg=3000, dry_mass_kg=1500, area_m2=60),
        table(mass_kg=3000, dry_mass_t=1.5, area_m2=60),
        table(propellant_kg=1500, dry_mass_kg=1500, area_m2=60),
        table(mass_kg=3000, dry_mass_kg=1500, propellant_kg=2000, area_m2=60),
    ],
    ids=range(7),
)
def test_dry_mass_limits_the_propellant(content):
    craft = read_ignoring_warnings(content)[0].craft
    assert (craft.mass_kg, craft.propellant_kg) == (3000, 1500)


def test_dry_mass_above_the_wet_mass_gives_a_warning():
    assert read_with_warning(OCM.replace("1500", "3500"), "dry mass is not between")[0].craft.propellant_kg is None


def test_dry_mass_may_be_given_in_place_of_the_wet_mass():
    with pytest.warns(UserWarning, match="cannot hold the file's 1500 kg"):
        _, craft = Settings({"source": str(DATA / "wet_and_dry.ocm"), "mass_kg": 1500}).orbit_and_craft()
    assert (craft.mass_kg, craft.propellant_kg) == (1500, 0)


@pytest.mark.parametrize(("stated", "thrust_n"), [("22 [N]", 22), ("0", None)])
def test_ocm_gives_the_thrust(stated, thrust_n):
    assert read_quietly(before(OCM, "PHYS_STOP", f"MAX_THRUST = {stated}\n"))[0].craft.thrust_n == thrust_n


def test_one_face_is_a_tumbling_panel():
    assert read_ignoring_warnings(sample("one_face.ocm"))[0].craft.area_to_mass == pytest.approx((0.5 + 6 / 2) / 100)


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("", (22, 230, 60)),
        ("Engine.DutyCycle = 0.5;\nEngine.C2 = 0;\nEngine.GravitationalAccel = 9.81;", (11, 230, 60)),
        ("Tank.FuelMass = 0;", (22, 230, 0)),
        ("Create ChemicalTank Spare;\nSpare = Tank;\nDemo.Tanks = {Tank, Spare};", (22, 230, 120)),
        (
            "Create ElectricThruster Ion;\nIon.ThrustModel = ConstantThrustAndIsp;\nIon.ConstantThrust = 0.2;\n"
            "Ion.Isp = 1600;\nDemo.Thrusters = {Ion};",
            (0.2, 1600, 60),
        ),
        ("Create ChemicalThruster Big;\nBig.C1 = 400;\nBig.K1 = 320;\nDemo.Thrusters = {Big, Engine};", (22, 230, 60)),
    ],
)
def test_gmat_script_gives_the_engine(lines, expected):
    craft = read_ignoring_warnings(before(SCRIPT, "BeginMission", lines + "\n"))[0].craft
    assert (craft.thrust_n, craft.isp_s, craft.propellant_kg) == expected


def test_thrust_that_depends_on_pressure_is_named_and_not_guessed():
    (orbit,) = read_with_warning(before(SCRIPT, "BeginMission", "Engine.C2 = 0.01;\n"), "'Engine.C1', 'Engine.C2'")
    assert (orbit.craft.thrust_n, orbit.craft.isp_s) == (None, 230)


def test_gmat_copy_is_a_spacecraft_of_its_own():
    first, twin = read_quietly(sample("copy.script"))
    radii_km = [np.linalg.norm(state_of(orbit)[:3]) for orbit in (first, twin)]
    assert radii_km == pytest.approx([7080 * 0.999, 7130 * 0.999])
    assert twin.craft == first.craft


@pytest.mark.parametrize(
    "title",
    [
        "Satellite-Demo:  Fixed Position & Velocity",
        "Fixed frame",
        "Body-fixed states",
        "Demo: WGS-84 Position & Velocity",
        "# IGS20 coordinates",
        "# State vectors in WGS 84",
        "# State vectors in Fixed",
    ],
)
def test_frame_in_a_title_is_applied(title):
    (orbit,) = read_ignoring_warnings(title + "\n" + sample("fixed_title.csv").partition("\n")[2])
    assert state_of(orbit)[:3] == pytest.approx([-600.6982, 6866.0116, 0], abs=0.1)


STATE_TABLE = "epoch,x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s\n2027-03-01,7000,0,0,0,5,5.6\n"


def test_abbreviated_frame_of_date_in_a_title_is_applied():
    (orbit,) = read_ignoring_warnings("Demo: TOD Position & Velocity\n" + STATE_TABLE)
    (expected,) = read_quietly("# Frame: TOD\n" + STATE_TABLE)
    assert state_of(orbit) == pytest.approx(state_of(expected))


@pytest.mark.parametrize("title", ["Demo orbit (WGS-84)", "Demo orbit (TOD)", "# State vectors in Moon Inertial"])
def test_word_in_a_title_that_may_be_a_frame_gives_a_warning(title):
    (orbit,) = read_with_warning(f"{title}\n{STATE_TABLE}", "is not taken as the frame")
    assert state_of(orbit)[:3] == pytest.approx([7000, 0, 0], abs=1e-6)


@pytest.mark.parametrize("title", ["# States in fixed steps", "# Frame: GCRF\n# Sites are in WGS-84 coordinates"])
def test_word_in_a_title_that_is_not_the_frame_is_ignored(title):
    (orbit,) = read_quietly(f"{title}\n{STATE_TABLE}")
    assert state_of(orbit)[:3] == pytest.approx([7000, 0, 0], abs=1e-6)


def test_frame_in_the_headings_outranks_an_ambiguous_title():
    (orbit,) = read_quietly("# Sites are in WGS-84 coordinates\n" + STATE_TABLE.replace("_km", "_gcrf_km"))
    assert state_of(orbit)[:3] == pytest.approx([7000, 0, 0], abs=1e-6)


def test_stk_title_with_an_unknown_frame_or_none_is_not_ignored():
    with pytest.raises(InputError, match="MOON INERTIAL"):
        read_ignoring_warnings(sample("fixed_title.csv").replace("Fixed", "Moon Inertial"))
    read_with_warning(sample("fixed_title.csv").replace("Fixed ", ""), "does not name its frame")


@pytest.mark.parametrize("name", ["no_epoch.csv", "das_payloads.csv"])
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_epoch_is_supplied_to_a_table_that_has_none(name, tmp_path):
    (scenario := tmp_path / "s.toml").write_text(
        f"version = 1\n[orbit]\nsource = '{DATA / name}'\nepoch = 2027-05-01\n"
    )
    for (orbit,) in (
        longarc.read(DATA / name, epoch="2027-05-01"),
        longarc.read(opened("# Epoch: 2027-05-01\n" + sample(name))),
        longarc.read(scenario),
        Settings({"source": str(DATA / name), "epoch": "2027-05-01"}).orbits(),
    ):
        assert_same_motion(orbit, Orbit.from_altitudes("2027-05-01", 470, 485, 97.3))
        assert (orbit.name, orbit.craft.area_to_mass) == ("DEMO", 0.009)
    assert len(longarc.Population.read(DATA / name, epoch="2027-05-01")) == 1
    assert longarc.read(scenario, epoch="2028-01-01")[0].epoch.year == 2028
    with pytest.raises(InputError, match=r"no column for epoch.*--epoch"):
        longarc.read(DATA / name)


def test_epoch_never_replaces_that_of_a_file():
    with pytest.raises(InputError, match="their own epochs"):
        read_quietly(FLEET, epoch="2027-05-01")


def test_thalassa_object_is_read():
    (orbit,) = read_quietly(sample("object.txt"))
    assert_same_motion(orbit, Orbit.from_elements("2026-12-26", 6920, 0.002, 60, 15, 0, 0, frame="EME2000"))
    assert orbit.craft == Spacecraft(mass_kg=300, area_m2=4, srp_area_m2=4, cd=2.2, cr=1.2)


@pytest.mark.parametrize("label", ["IGc20", "IGb20", "ITR20"])
def test_sp3_takes_each_realisation_of_the_terrestrial_frame(label):
    (orbit,) = read_ignoring_warnings(sample("current.sp3").replace("IGc20", label))
    fixed_km = rotation_to_gcrf("ITRF", to_tt_days(orbit.epoch)).T @ state_of(orbit)[:3]
    assert fixed_km == pytest.approx([12660.479627, 20517.098162, 10823.947452], abs=1e-3)


def test_stk_mean_elements_are_mean():
    (orbit,) = read_with_warning(sample("stk_mean_headed.txt"), "Brouwer-Lyddane")
    assert_same_motion(orbit, Orbit.from_elements("2027-03-01", 6878.137, 0.001, 97.4, 40, 0, 0, mean=True))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (sample("satellite.sa"), "STK satellite.*Export an ephemeris"),
        (sample("stk_mean_headed.txt").replace("Brouwer-Lyd Mean Short", "Kozai-Izsak Mean"), "another theory"),
        (sample("current.sp3").replace("IGc20", "XYZ99"), "SP3 frame label 'XYZ99'"),
        (sample("object.txt").replace("MJD", "Day"), "no orbits were recognised"),
    ],
    ids=range(4),
)
def test_refusal_gives_the_true_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        read_ignoring_warnings(content)


def almanac_position_km(seconds, i_rad):
    """The Earth-fixed position of gps.alm, by table 20-IV of IS-GPS-200."""
    a_m, e, spin_rad_s = 5153.6**2, 0.005, 7.2921151467e-5
    anomaly = eccentric = 1.0 + math.sqrt(3.986005e14 / a_m**3) * seconds
    for _ in range(10):
        eccentric = anomaly + e * math.sin(eccentric)
    latitude = 0.5 + math.atan2(math.sqrt(1 - e**2) * math.sin(eccentric), math.cos(eccentric) - e)
    x, y = a_m * (1 - e * math.cos(eccentric)) / 1000 * np.array([math.cos(latitude), math.sin(latitude)])
    node = 1.0 + (-7.9e-9 - spin_rad_s) * seconds - spin_rad_s * 319488
    cos, sin = math.cos(node), math.sin(node)
    return np.array([x * cos - y * math.cos(i_rad) * sin, x * sin + y * math.cos(i_rad) * cos, y * math.sin(i_rad)])


@pytest.mark.parametrize("i_rad", [0.96, 0.5])
def test_almanac_agrees_with_the_algorithm_of_its_specification(i_rad):
    """The argument of latitude is compared, since the sample's node rate is not that of J2 at every inclination."""
    (orbit,) = read_quietly(sample("gps.alm").replace("0.9600000000", str(i_rad)))
    days = np.linspace(6, 6.5, 9)
    forces = longarc.Forces(sun=False, moon=False, srp=False, drag=False, tides=False)
    result = longarc.forecast(orbit, Spacecraft(area_to_mass=0.0), at_days=days, forces=forces)
    for day, position_km in zip(days, result.position_km, strict=True):
        fixed_km = rotation_to_gcrf("ITRF", to_tt_days(orbit.epoch) + day).T @ position_km
        # The height above the equator fixes the argument of latitude. Counting J2 twice moves it by 50 km or more.
        assert fixed_km[2] == pytest.approx(almanac_position_km(day * 86400, i_rad)[2], abs=4)
