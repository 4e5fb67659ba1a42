"""What longarc writes, read back by its own reader and by independent libraries."""

import csv
import json

import ccsds_ndm
import numpy as np
import pandas
import pyarrow.parquet
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import longarc
from longarc import Burn, Orbit, Plan
from longarc.views.view import Contents
from longarc.writers.formats import parquet

EPOCH = "2027-03-01T06:00:00"
NAMES = ["=1+1", 'A, "B" <&>', "#3", "Ørsted é", "+x", "'quoted"]
SHAPES = [(300, 310, 51.6), (800, 800, 98.6), (250, 35786, 6), (35786, 35786, 0), (1000, 1200, 180), (90, 100, 63)]

pytestmark = pytest.mark.filterwarnings("ignore:.*(first state|records left out):UserWarning")


@pytest.fixture(scope="module")
def results():
    orbits = [
        Orbit.from_altitudes(EPOCH, *shape, 10, 20, 30, frame="GCRF", name=name, number=900_000_000 + index)
        for index, (name, shape) in enumerate(zip(NAMES, SHAPES, strict=True))
    ]
    return longarc.forecast_many(orbits, years=1, step_days=100)


def write_all(results, path):
    longarc.write(results, path)
    return path


def first_position_km(orbit, craft):
    return longarc.forecast(orbit, craft, at_days=[0]).position_km[0]


def states_of(segment):
    return np.array([[s.x, s.y, s.z, s.x_dot, s.y_dot, s.z_dot] for s in segment.data.state_vector])


@pytest.mark.parametrize("suffix", [".csv", ".json", ".parquet"])
def test_every_row_of_many_that_is_still_an_orbit_reads_back_as_that_orbit(results, tmp_path, suffix):
    orbits = iter(longarc.read(write_all(results, tmp_path / f"many{suffix}")))
    for result in results:
        in_orbit = result.perigee_km > 0  # a re-entry ends in a fall
        for days, position_km in zip(result.days[in_orbit], result.position_km[in_orbit], strict=True):
            orbit = next(orbits)
            assert (orbit.name, orbit.number, orbit.elements) == (result.orbit.name, result.orbit.number, "mean")
            assert orbit.tt_days == pytest.approx(result.orbit.tt_days + days, abs=2e-11, rel=0)
            if days < result.final.days:
                assert first_position_km(orbit, result.craft) == pytest.approx(position_km, abs=1e-6, rel=0)
    assert next(orbits, None) is None


@settings(derandomize=True, max_examples=25, deadline=None, database=None)
@given(
    st.floats(200, 40_000),
    st.floats(0, 40_000),
    st.sampled_from([0, 1e-7, 63.4, 90, 98, 180]),
    st.sampled_from([".csv", ".json", ".parquet", ".oem", ".xml"]),
)
def test_any_single_forecast_reads_back_in_the_same_place(tmp_path_factory, perigee_km, rise_km, i_deg, suffix):
    orbit = Orbit.from_altitudes(EPOCH, perigee_km, perigee_km + rise_km, i_deg, 350, 100, 200, frame="GCRF")
    result, path = longarc.forecast(orbit, at_days=[0.01, 0.02]), tmp_path_factory.mktemp("one") / f"one{suffix}"
    longarc.write(result, path)
    assert first_position_km(longarc.read(path)[0], result.craft) == pytest.approx(result.position_km[0], abs=1e-4)


def test_a_formula_is_text_to_a_spreadsheet_and_dates_parse_in_pandas(results, tmp_path):
    path = write_all(results, tmp_path / "many.csv")
    with path.open(newline="", encoding="utf-8") as file:
        assert not [row for row in csv.reader(file) if row[0].startswith(("=", "+"))]
    table = pandas.read_csv(path, parse_dates=["epoch"])
    binary = pandas.read_parquet(write_all(results, tmp_path / "many.parquet"))
    pandas.testing.assert_frame_equal(table.drop(columns="name"), binary.drop(columns="name"), rtol=1e-12)
    assert json.loads((tmp_path / "many.csv.json").read_text())["objects"][0]["name"] == NAMES[0]


def test_parquet_holds_its_record_and_the_data_frame(results, tmp_path):
    longarc.write(results[1], path := tmp_path / "one.parquet")
    made = json.loads(pyarrow.parquet.read_metadata(path).metadata[b"longarc"])
    assert (made["longarc"], made["forces"]["ephemeris"]) == (longarc.__version__, "DE440")
    pandas.testing.assert_frame_equal(pandas.read_parquet(path), results[1].to_pandas())


def test_a_parquet_table_keeps_gaps_as_nulls(tmp_path):
    rows = [("a", None, np.inf, ""), ("b", "2030-01-01T00:00:00Z", np.float64(2), 1.5)]
    parquet.FORMAT.write(Contents(None, {}, ("name", "reentry", "years", "size"), rows), path := tmp_path / "t.parquet")
    table = pyarrow.parquet.read_table(path).to_pydict()
    assert (table["years"], table["size"], table["reentry"][1].year) == ([None, 2.0], [None, 1.5], 2030)


@pytest.mark.parametrize("suffix", [".oem", ".xml"])
def test_an_independent_library_reads_one_ephemeris(results, tmp_path, suffix):
    longarc.write(results[1], path := tmp_path / f"one{suffix}")
    message = ccsds_ndm.from_file(str(path))
    message.validate()
    (segment,) = message.segments
    metadata = segment.metadata
    assert (metadata.object_name, metadata.ref_frame, metadata.time_system) == (NAMES[1], "GCRF", "UTC")
    assert segment.data.state_vector[1].epoch == "2027-06-09T06:00:00.000000"  # 100 days on
    expected = np.hstack([results[1].position_km, results[1].velocity_km_s])
    np.testing.assert_allclose(states_of(segment), expected, rtol=1e-14)
    assert longarc.__version__ in message.header.comment[0]
    assert suffix == ".xml" or max(map(len, path.read_text("ascii").splitlines())) <= 254


@pytest.mark.parametrize("suffix", [".oem", ".xml"])
def test_an_independent_library_reads_many_ephemerides(results, tmp_path, suffix):
    path = write_all(results, tmp_path / f"many{suffix}")
    read = ccsds_ndm.from_file(str(path))
    segments = read.segments if suffix == ".oem" else [message.segments[0] for message in read.messages]
    for segment, result in zip(segments, results, strict=True):
        assert segment.metadata.object_id == str(result.orbit.number)
        np.testing.assert_allclose(states_of(segment)[:, :3], result.position_km, rtol=1e-14)
    assert len(longarc.read(path)) == len(results)


def test_an_ephemeris_breaks_at_a_burn_with_the_jump_that_was_planned(results, tmp_path):
    plan = Plan([Burn("2027-03-02T12:00:00", dv_rtn_m_s=(0, -20, 0))])
    result = longarc.forecast(results[1].orbit, years=0.01, step_days=1, plan=plan, method="revolution")
    longarc.write(result, path := tmp_path / "burn.oem")
    before, after = map(states_of, ccsds_ndm.from_file(str(path)).segments)
    assert np.linalg.norm(after[0, 3:] - before[-1, 3:]) == pytest.approx(0.020, abs=1e-5)
    assert len(before) + len(after) == len(result.days) + 2
