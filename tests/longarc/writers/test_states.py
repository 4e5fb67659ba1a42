"""The formats that carry states to other tools, against an independent CCSDS library and STK's description of `.e`."""

import re
from datetime import datetime
from pathlib import Path
from xml.etree import ElementTree

import ccsds_ndm
import numpy as np
import pytest

import longarc
from longarc import Burn, InputError, Orbit, Plan, Spacecraft
from longarc.propagator import dynamics

ORBIT = Orbit.from_altitudes("2027-03-01T06:00:00", 700, 720, 98, 10, 20, 30, name="DEMO é", number=7)
CRAFT = Spacecraft(mass_kg=100, area_m2=2, srp_area_m2=3, cd=2.3, cr=1.4, isp_s=200)
MINUTE = 1 / 1440


@pytest.fixture(scope="module")
def burnt():
    plan = Plan([Burn("2027-03-01T06:30:30", (0, -20, 0))])
    return longarc.forecast(ORBIT, CRAFT, at_days=np.arange(61) * MINUTE, plan=plan)


def vector_of(data):
    return np.array([getattr(data.state_vector, name) for name in ("x", "y", "z", "x_dot", "y_dot", "z_dot")])


def test_an_independent_library_reads_the_final_state_and_the_spacecraft_after_its_burn(burnt, tmp_path):
    longarc.write(burnt, path := tmp_path / "end.opm")
    message = ccsds_ndm.from_file(str(path))
    message.validate()
    metadata, data = message.segment.metadata, message.segment.data
    assert (metadata.object_name, metadata.ref_frame, metadata.time_system) == ("DEMO e", "GCRF", "UTC")
    assert data.state_vector.epoch == "2027-03-01T07:00:00.000000"
    position, velocity = vector_of(data).reshape(2, 3)
    np.testing.assert_allclose([position, velocity], [burnt.position_km[-1], burnt.velocity_km_s[-1]], rtol=1e-14)
    elements, craft = data.keplerian_elements, data.spacecraft_parameters
    vis_viva_km = 1 / (2 / np.linalg.norm(position) - velocity @ velocity / elements.gm)
    assert elements.semi_major_axis == pytest.approx(vis_viva_km, rel=1e-12)
    assert craft.mass == pytest.approx(100 * np.exp(-20 / (200 * 9.80665)))  # the rocket equation
    assert (craft.drag_area, craft.solar_rad_area, craft.drag_coeff, craft.solar_rad_coeff) == pytest.approx(
        (2, 3, 2.3, 1.4)
    )
    assert max(map(len, path.read_text("ascii").splitlines())) <= 254


@pytest.mark.parametrize("craft", [CRAFT, Spacecraft(area_to_mass=0.03), None])
def test_a_forecast_goes_on_from_its_own_opm(craft, tmp_path):
    whole = longarc.forecast(ORBIT, craft, at_days=[10, 20])
    longarc.write(whole.state_at(10), tmp_path / "half.opm")
    (orbit,) = longarc.read(tmp_path / "half.opm")
    assert (orbit.craft is None) == (craft is None)
    rest = longarc.forecast(orbit, at_days=[10])
    assert rest.craft.area_to_mass == pytest.approx(whole.craft.area_to_mass)
    assert rest.a_km[0] == pytest.approx(whole.a_km[1], abs=1e-3)


def test_an_orbit_is_written_as_the_state_that_it_was_given_as(tmp_path):
    state = [7000.0, 100.0, -50.0, 0.1, 5.0, 5.5]
    longarc.write(Orbit.from_state("2016-12-31T23:59:60.25", state[:3], state[3:]), path := tmp_path / "start.opm")
    data = ccsds_ndm.from_file(str(path)).segment.data
    assert data.state_vector.epoch == "2016-12-31T23:59:60.250000"
    np.testing.assert_allclose(vector_of(data), state, rtol=1e-11)


def stk_file(path):
    """Its keywords, its boundary times and its rows."""
    text = re.sub(r"#.*\n", "", path.read_text("ascii"))
    head, rows = re.fullmatch(
        r"stk\.v\.[\d.]+\s+BEGIN Ephemeris(.*)EphemerisTimePosVel(.*)END Ephemeris\n", text, re.S
    ).groups()
    head, _, boundaries = head.partition("BEGIN SegmentBoundaryTimes")
    keywords = dict(line.split(maxsplit=1) for line in head.splitlines() if line)
    return keywords, list(map(float, boundaries.split()[:-2])), np.array(rows.split(), float).reshape(-1, 7)


def test_an_stk_ephemeris_is_in_metres_and_seconds_with_two_rows_at_a_burn(burnt, tmp_path):
    longarc.write(burnt, tmp_path / "demo.e")
    keywords, boundaries, rows = stk_file(tmp_path / "demo.e")
    assert datetime.strptime(keywords["ScenarioEpoch"], "%d %b %Y %H:%M:%S.%f") == datetime(2027, 3, 1, 6)
    assert [keywords[name] for name in ("CentralBody", "CoordinateSystem", "DistanceUnit")] == [
        "Earth",
        "ICRF",
        "Meters",
    ]
    assert int(keywords["NumberOfEphemerisPoints"]) == len(rows) == 63
    assert boundaries == pytest.approx([0, 1830])
    before, after = rows[rows[:, 0] == boundaries[1]]
    assert np.linalg.norm(after[4:] - before[4:]) == pytest.approx(20, abs=0.05)
    expected = np.column_stack([60 * np.arange(61), 1000 * burnt.position_km, 1000 * burnt.velocity_km_s])
    np.testing.assert_allclose(rows[rows[:, 0] != boundaries[1]], expected, rtol=1e-13)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_an_stk_ephemeris_reads_back_as_its_first_state(burnt, tmp_path):
    longarc.write(burnt, tmp_path / "demo.e")
    (orbit,) = longarc.read(tmp_path / "demo.e")
    start = longarc.forecast(orbit, CRAFT, at_days=[0])
    assert orbit.epoch == ORBIT.epoch
    assert start.position_km[0] == pytest.approx(burnt.position_km[0], abs=1e-4)


def test_an_stk_ephemeris_too_sparse_to_interpolate_warns(tmp_path):
    with pytest.warns(UserWarning, match="90 in a revolution"):
        longarc.write(longarc.forecast(ORBIT, years=0.1), tmp_path / "sparse.e")


@pytest.mark.parametrize("suffix", [".oem", ".xml"])
def test_rows_across_a_leap_second_are_tagged_23_59_60(tmp_path, suffix):
    orbit = Orbit.from_altitudes("2016-12-31T23:59:59", 700, 700, 98)
    longarc.write(longarc.forecast(orbit, at_days=np.arange(5) / 2 / 86400), path := tmp_path / f"leap{suffix}")
    tags = [state.epoch[8:21] for state in ccsds_ndm.from_file(str(path)).segments[0].data.state_vector]
    assert tags == ["31T23:59:59.0", "31T23:59:59.5", "31T23:59:60.0", "31T23:59:60.5", "01T00:00:00.0"]


def test_the_root_of_an_xml_message_declares_the_schema_instance(burnt, tmp_path):
    for root, thing in (("oem", burnt), ("ndm", longarc.forecast_many([ORBIT] * 2, at_days=[0], workers=1))):
        longarc.write(thing, path := tmp_path / "states.xml")
        assert (
            path.read_text()
            .splitlines()[1]
            .startswith(f'<{root} xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"')
        )


@pytest.mark.parametrize("suffix", [".oem", ".xml", ".e"])
def test_a_forecast_that_ended_before_its_first_row_is_no_ephemeris(tmp_path, suffix):
    result = longarc.forecast(Orbit.from_altitudes("2027-03-01", 150, 150, 50), at_days=[100])
    with pytest.raises(InputError, match="before its first row"):
        longarc.write(result, tmp_path / f"none{suffix}")


@pytest.mark.parametrize("name", ["out.opm", "out.e"])
def test_the_command_writes_one_object_and_refuses_many_before_it_starts(command, name):
    longarc.write([ORBIT, ORBIT.labelled(name="OTHER", number=8)], "two.csv")
    refused = command("forecast two.csv --years 0.01 --output", name)
    assert (refused.status, "holds one object" in refused.err, list(Path().glob("out*"))) == (2, True, [])
    assert command("forecast two.csv --years 0.01 --number 8 --output", name).status == 0
    assert "OTHER" in Path(name).read_text()


@pytest.mark.filterwarnings("ignore:A program that interpolates")
@pytest.mark.parametrize(("step_minutes", "degree"), [(1, 5), (6, 1)])
def test_an_stk_ephemeris_has_a_two_digit_day_and_a_degree_that_every_segment_allows(tmp_path, step_minutes, degree):
    plan = Plan([Burn("2027-03-01T06:00:30", (0, -20, 0))])
    result = longarc.forecast(ORBIT, CRAFT, at_days=np.arange(11) * step_minutes * MINUTE, plan=plan)
    longarc.write(result, tmp_path / "short.e")
    keywords, boundaries, rows = stk_file(tmp_path / "short.e")
    assert keywords["ScenarioEpoch"].startswith("01 Mar 2027 ")
    first = rows[rows[:, 0] <= boundaries[1]][:-1]
    assert int(keywords["InterpolationSamplesM1"]) == len(first) - 1 == degree
    assert int(keywords["NumberOfEphemerisPoints"]) == len(rows)
    for seconds, *state in first[:-1]:
        assert state[:3] == pytest.approx(1000 * result.state_at(seconds / 86400).position_km, abs=1e-3)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("suffix", [".oem", ".xml"])
def test_an_oem_states_an_interpolation_that_each_segment_allows(tmp_path, suffix):
    plan = Plan([Burn("2027-03-01T06:01:30", (0, -20, 0))])
    longarc.write(longarc.forecast(ORBIT, CRAFT, at_days=np.arange(11) * MINUTE, plan=plan), tmp_path / f"a{suffix}")
    message = ccsds_ndm.from_file(str(tmp_path / f"a{suffix}"))
    message.validate()
    stated = [(each.metadata.interpolation, each.metadata.interpolation_degree) for each in message.segments]
    assert stated == [("LAGRANGE", 2), ("LAGRANGE", 5)]


@pytest.mark.parametrize("suffix", [".oem", ".xml"])
def test_a_sparse_oem_warns_and_names_the_format_for_gmat(tmp_path, suffix):
    with pytest.warns(UserWarning, match=r"90 in a revolution.*For GMAT, write an STK ephemeris \(\.e\)"):
        longarc.write(longarc.forecast(ORBIT, at_days=[0, 1]), path := tmp_path / f"sparse{suffix}")
    assert "trust only the rows" in path.read_text()
    with pytest.warns(UserWarning, match="For 2 of the objects there are fewer"):
        longarc.write(longarc.forecast_many([ORBIT] * 2, at_days=[0, 1], workers=1), path)


def test_many_rows_are_converted_in_short_calls_so_that_ctrl_c_is_heard(monkeypatch):
    result, sizes, convert = longarc.forecast(ORBIT, at_days=np.arange(3000) * MINUTE), [], dynamics.convert
    monkeypatch.setattr(dynamics, "convert", lambda *given: sizes.append(len(given[2])) or convert(*given))
    assert result.position_km[2999] == pytest.approx(result.state_at(2999 * MINUTE).position_km, abs=1e-6)
    assert 1 < max(sizes) <= 1024


@pytest.mark.parametrize("suffix", [".xml", ".svg"])
@pytest.mark.filterwarnings("ignore:Glyph")
def test_a_control_character_in_a_name_leaves_the_xml_well_formed(command, tmp_path, suffix):
    flag = "--plot" if suffix == ".svg" else "--output"
    command(f"forecast --altitude-km 700 --i-deg 98 --years 0.001 --name A\x01B\x1b[31mC\uffff {flag} a{suffix}")
    ElementTree.parse(tmp_path / f"a{suffix}")
    assert "A BC" in (tmp_path / f"a{suffix}").read_text("utf-8")


def test_a_name_given_in_python_is_cleaned_like_one_from_a_file():
    assert Orbit.from_altitudes("2027-03-01", 700, 700, 98, name="A\x00B\n").name == "A B"
    assert ORBIT.labelled(name="A\x0bB").name == "A B"
