"""Scenario files: a saved one that must always open, the ways people save and type them, and their errors."""

import tomllib
from datetime import UTC, datetime
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import longarc
from longarc.commands.table import COMMANDS
from longarc.core.errors import InputError
from longarc.options.inputs import INPUTS
from longarc.options.table import SECTION_OF, SECTIONS
from longarc.scenario.file import parse_scenario, read_scenario
from longarc.scenario.writing import scenario_text, verified_weather

ROOT = Path(__file__).parents[3]
SAVED = ROOT / "tests" / "data" / "scenario_v1" / "scenario.toml"
_, LINE1, LINE2 = (ROOT / "examples" / "navstar-53.tle").read_text().splitlines()
CLEAN = """\
version = 1
[orbit]
name = "Été 1"
epoch = "2027-03-01"
altitude_km = 550
sso = true
ltan = "10:30:00"
argp_deg = -5
[spacecraft]
area_m2 = 0.03  # tumbling
mass_kg = 4
[assessment]
rules = ["fcc", "esa"]
"""


def values(text):
    return parse_scenario(text, "s.toml").values


def test_the_saved_scenario_of_version_1_still_opens():
    with pytest.warns(UserWarning, match=r"without \[mission\], \[disposal\], \[forces\], \[weather\]"):
        (orbit,) = longarc.read(SAVED)
    assert orbit.name == "DEMO-1"
    assert abs((orbit.epoch - datetime(2027, 3, 1, 12, tzinfo=UTC)).total_seconds()) < 1e-3
    assert (orbit.perigee_km, orbit.apogee_km) == pytest.approx((440, 460.5))
    assert orbit.craft.area_m2 == pytest.approx((2.5 + 2 * 1.5) / 4)  # a quarter of the surface
    assert (orbit.craft.mass_kg, orbit.craft.cd, orbit.craft.cr, orbit.craft.isp_s) == (60, 2.4, 1.2, 220)
    scenario = read_scenario(SAVED)
    expected = {"mission_years": 3, "mission": "held", "manoeuvrable": True, "strategy": "elliptic", "within_years": 1}
    expected |= {"rules": ["fcc", "esa"], "notes": ["Filed with the licence application.\n[Revision B]"]}
    expected |= {"samples": 20, "seed": 7, "gravity_degree": 6, "tides": False}
    assert {key: scenario.values[key] for key in expected} == expected
    assert longarc.Weather.from_file(verified_weather(scenario)).fingerprint == "cced5ee608f3"


def test_every_shared_flag_is_a_key_of_one_section():
    assert {option.name for option in INPUTS} <= SECTION_OF.keys()
    for command in COMMANDS:
        assert all(SECTION_OF[option.name] == option.section for option in command.options if option.section)
    assert sum(map(len, SECTIONS.values())) == len(SECTION_OF)


def test_the_manual_lists_every_key():
    manual = (ROOT / "docs" / "reference" / "scenarios.md").read_text("utf-8")
    assert [key for key in SECTION_OF if f"`{key}`" not in manual] == []


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_any_unicode_and_line_end_reads_the_same_under_any_name(tmp_path, encoding, ending):
    (tmp_path / "s.toml.txt").write_bytes(CLEAN.replace("\n", ending).encode(encoding))
    (orbit,) = longarc.read(tmp_path / "s.toml.txt")
    assert (orbit.name, orbit.craft.area_to_mass) == ("Été 1", 0.0075)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"2027-03-01"', "2027-03-01"),
        ('"10:30:00"', "10:30:00"),
        ('"Été 1"', "“Été 1”"),
        ('"Été 1"', "„Été 1“"),
        ('"Été 1"', "‘Été 1’  # it’s ours"),
        ('["fcc", "esa"]', "[“fcc”,\n  “esa”,\n]"),
        ("0.03", "0,03"),
        ("0.03", ".03"),
        ("0.03", "3,0E-02"),
        ("550", "550."),
        ("-5", "−5"),
        ("true", "TRUE"),
        ("mass_kg = 4", "\u00a0mass_kg\u00a0=\u00a04"),
        ("[orbit]", "[orbit]\u00a0"),
    ],
)
def test_a_typing_error_with_one_meaning_reads_the_same(old, new):
    assert values(CLEAN.replace(old, new)) == values(CLEAN)


def test_dotted_keys_and_inline_tables_are_sections_too():
    assert values("version = 1\norbit.e = 0.1\nspacecraft = {mass_kg = 4}") == {"e": 0.1, "mass_kg": 4}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("altitude_km", "altitud_km", r"line 5: there is no key 'altitud_km' in \[orbit\]. Is it altitude_km\?"),
        ("altitude_km", "Altitude-km", r"line 5: .* Is it altitude_km\?"),
        ("mass_kg", "mass", r"line 11: .* Is it mass_kg\?"),
        ("sso = true", "inclination = 97", r"line 6: .* Is it i_deg\?"),
        ("mass_kg = 4", "sead = 1", r"line 11: .* Is it seed, under \[sampling\]\?"),
        ("mass_kg = 4", "seed = 1", r"line 11: seed belongs under \[sampling\]"),
        ("[spacecraft]", "[spacecarft]", r"line 9: there is no section 'spacecarft'. Is it \[spacecraft\]\?"),
        ("[spacecraft]", "[[spacecraft]]", "line 9: .* single brackets"),
        ("550", '"550"', "line 5: altitude_km must be a number, not the text '550'. Leave out the quotes"),
        ("550", "true", "line 5: altitude_km must be a number, not true"),
        ("550", "nan", "line 5: altitude_km must be a number, not nan"),
        ("550", "1,200", "line 5: .* could be 1.200 or 1200"),
        ("550", "550 km", "line 5: .* no unit"),
        ("550", "", "line 5: altitude_km has no value"),
        ("550", "{}", "line 5: altitude_km must be a number"),
        ("true", "1", "line 6: sso must be true or false, not 1"),
        ("true", "yes", "line 6: .* Write true or false"),
        ('"10:30:00"', "10:30", 'line 7: text goes in quotes: write ltan = "10:30"'),
        ('"2027-03-01"', "01/03/2027", "line 4: .* Write it as 2027-03-01"),
        ('"Été 1"', '"Été 1', "line 3: the quotes .* do not pair up"),
        ('"esa"]', '"esa"', "line 13: the value of rules is not closed"),
        ("mass_kg = 4", "mass_kg: 4", "line 11: 'mass_kg: 4' is not a"),
        ("mass_kg = 4", "area_m2 = 4", "line 11: area_m2 is already given on line 10"),
        ("sso = true", 'source = "C:\\Users\\a.tle"', "line 6: source has a backslash"),
        ("sso = true", 'source = "a.tle"', "line 6: source cannot go with altitude_km, on line 5"),
        ("[assessment]", '[disposal]\nplan = "p"\nstrategy = "auto"\n[assessment]', "line 13: plan cannot go with"),
        ("version = 1", "version = 2\nnovelty = @", "line 1: this is a scenario of version 2, .* Upgrade longarc"),
        ("version = 1", 'version = "1"', "line 1: version must be the number 1"),
        ("version = 1", "", "a scenario starts with the line version = 1"),
    ],
)
def test_an_error_names_the_file_the_line_and_the_cure(old, new, message):
    with pytest.raises(InputError, match=f"^s.toml[,:] {message}"):
        values(CLEAN.replace(old, new))


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.integers(0, len(CLEAN)), st.integers(0, 6), st.text("[]{}=\"'“”#.,\\\n -1eé\0", max_size=4))
def test_any_damage_is_read_or_explained(start, length, inserted):
    try:
        read = values(CLEAN[:start] + inserted + CLEAN[start + length :])
    except InputError as error:
        read = {}
        assert str(error).startswith("s.toml")
    assert read.keys() <= SECTION_OF.keys()


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.text(min_size=1), st.floats(-1e30, 1e30))
def test_what_is_written_is_toml_by_the_standard_library(name, number):
    document = tomllib.loads(scenario_text({"name": name, "a_km": number}))
    assert (document["orbit"]["name"], float(document["orbit"]["a_km"])) == (name, number)


def test_every_suggested_line_can_be_uncommented():
    lines = [line[2:] for line in scenario_text({}).splitlines() if line.startswith("# ") and " = " in line]
    assert len(lines) > 15
    for line in lines:
        key = line.split()[0]
        assert list(values(f"version = 1\n[{SECTION_OF[key]}]\n{line}")) == [key]


def test_two_lines_give_the_orbit_that_from_tle_does(tmp_path):
    (tmp_path / "s.toml").write_text(f'version = 1\n[orbit]\nname = "G"\nline1 = "{LINE1}"\nline2 = "{LINE2}"')
    (orbit,), expected = longarc.read(tmp_path / "s.toml"), longarc.Orbit.from_tle(LINE1, LINE2)
    assert (orbit.name, orbit.number, orbit.a_km, orbit.epoch) == ("G", 28129, expected.a_km, expected.epoch)


def test_a_scenario_that_names_itself_or_has_no_folder_is_refused(tmp_path):
    (tmp_path / "s.toml").write_text('version = 1\n[orbit]\nsource = "s.toml"')
    with pytest.raises(InputError, match="line 3: source must be a file of orbits, not a scenario"):
        longarc.read(tmp_path / "s.toml")
    with (tmp_path / "s.toml").open() as file, pytest.raises(InputError, match="Give the path"):
        longarc.read(file)


def test_a_plan_given_beside_a_strategy_is_assessed_with_a_warning(tmp_path):
    longarc.Plan().save(tmp_path / "plan.json")
    path = tmp_path / "case.toml"
    longarc.Scenario.create(path, epoch="2027-03-01", altitude_km=400, i_deg=51, cubesat="3U", mass_kg=4)
    scenario = longarc.Scenario.load(path, plan=tmp_path / "plan.json", strategy="sail")
    with pytest.warns(UserWarning, match="The plan is used"):
        assert not scenario.assess(rules="fcc", samples=0, remedies=False).nominal.plan.burns
