"""Time, frames, ephemerides, gravity files and density, against Skyfield, pymsis and published values."""

import gzip
from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path

import numpy as np
import pymsis
import pytest
from skyfield.framelib import itrs
from skyfield.sgp4lib import TEME

import longarc
from longarc.ephemeris.frames import rotation_to_gcrf
from longarc.ephemeris.gravity import egm2008, read_icgem
from longarc.ephemeris.time import timescale, to_datetime, to_tt_days
from longarc.propagator.forecast import start_of

EIGEN = (Path(__file__).parents[1] / "data" / "eigen-6s.gfc").read_text()


@pytest.mark.parametrize(
    "utc", [(1980, 6, 1, 0, 0, 0), (2016, 12, 31, 23, 59, 59), (2017, 1, 1, 0, 0, 0), (2400, 2, 29, 5, 6, 7)]
)
def test_utc_matches_skyfield_and_comes_back(utc):
    when = timescale().utc(*utc)
    tt_days = to_tt_days(datetime(*utc))
    assert tt_days == pytest.approx(when.whole - 2451545 + when.tt_fraction, abs=1e-10)
    assert abs(to_datetime(tt_days) - datetime(*utc, tzinfo=UTC)) <= timedelta(microseconds=2)


@pytest.mark.parametrize(
    "epoch",
    [
        "2027-03-01T12:00:00Z",
        " 2027-03-01 12:00 UTC",
        "2027-060T12:00",
        "2027-03-01T14:00+02:00",
        np.datetime64("2027-03-01T12:00"),
        datetime(2027, 3, 1, 7, tzinfo=timezone(timedelta(hours=-5))),
    ],
)
def test_each_way_to_give_an_epoch_means_the_same_instant(epoch):
    assert to_datetime(to_tt_days(epoch)) == datetime(2027, 3, 1, 12, tzinfo=UTC)


def test_a_leap_second_is_counted():
    steps_s = (
        np.diff([to_tt_days(text) for text in ("2016-12-31T23:59:59", "2016-12-31T23:59:60", "2017-01-01")]) * 86400
    )
    assert steps_s == pytest.approx([1, 1], abs=1e-5)


@pytest.mark.parametrize(("name", "frame"), [("TEME", TEME), ("ITRF", itrs)])
@pytest.mark.parametrize("tt_days", [-7000.7, 9000.3])
def test_frames_match_skyfield(name, frame, tt_days):
    expected = frame.rotation_at(timescale().tt_jd(2451545, tt_days)).T
    np.testing.assert_allclose(rotation_to_gcrf(name, tt_days), expected, atol=5e-8)


@pytest.mark.parametrize(("height_km", "limit"), [(150, 0.005), (400, 0.01), (800, 0.03)])
@pytest.mark.parametrize(("f107", "ap"), [(75, 4), (140, 15), (230, 40)])
def test_the_fitted_density_gives_the_drag_of_nrlmsise_around_a_polar_orbit(height_km, limit, f107, ap):
    """Gauss's equation for a, summed here over the model itself, with the Earth's turning averaged out."""
    a_km, u = 6378.137 + height_km, np.linspace(0, 2 * np.pi, 36, endpoint=False)
    orbit = longarc.Orbit.from_elements("2001-05-01T12:00", a_km, 0, 90, 39.5 + 45, mean=True)  # node at 15:00
    forces = longarc.Forces(gravity_degree=0, srp=False, weather=longarc.Weather.constant(f107, ap))
    start = start_of(orbit, longarc.Spacecraft(area_to_mass=0.01), forces)
    hours, ones = np.where(np.cos(u) > 0, 15, 3), np.ones(36)
    places = (
        np.degrees(np.arcsin(np.sin(u))),
        height_km + 21.385 * np.sin(u) ** 2,
        f107 * ones,
        f107 * ones,
        np.full((36, 7), ap),
    )
    days = [
        np.datetime64("2001-05-01") + ((hours - east // 15) % 24).astype("timedelta64[h]") for east in range(0, 360, 60)
    ]
    density = np.mean([pymsis.calculate(day, 60 * k * ones, *places, version=0)[:, 0] for k, day in enumerate(days)])
    expected_km_day = -0.022 * density * np.sqrt(398600.4415 * a_km) * 1e3 * 86400
    assert start.dynamics.mean_rates(start.days, start.rows)[0, 0] == pytest.approx(expected_km_day, rel=limit)


def test_egm2008_has_its_published_zonals():
    assert egm2008().zonals[2:5] == pytest.approx([1.08262617e-3, -2.53241052e-6, -1.61989760e-6], rel=1e-8)


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("e-0", "D-0").replace("gfc ", "GFC\t").encode(),
        lambda text: ("Förste\n" + text + "\n\n").encode("cp1252"),
        lambda text: text.replace("gfc 3 0", "trnd 2 2 1e-12 0\ngfct 3 0").encode(),
    ],
)
def test_a_gravity_file_reads_the_same_however_it_is_saved(tmp_path, saved):
    (tmp_path / "clean.gfc").write_text(EIGEN)
    (tmp_path / "field.gfc.gz").write_bytes(gzip.compress(saved(EIGEN)))
    clean, other = read_icgem(tmp_path / "clean.gfc"), read_icgem(tmp_path / "field.gfc.gz")
    assert clean.coefficients[2, 2].tolist() == [2.4393645206889647e-06, -1.400240378164134e-06]
    np.testing.assert_array_equal(other.coefficients, clean.coefficients)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("end_of_head", "", "no end_of_head"),
        ("6378136.46", "6378.13646", "not the Earth's"),
        ("gfc 3 1 2.0305", "gfc 3 1 x2.0305", "line 19: C must be a number"),
        ("gfc 3 1", "gfc 3 4", "line 19: expected a degree"),
        ("max_degree 8", "max_degree 20", "cut short"),
    ],
)
def test_a_bad_gravity_file_names_the_line_or_the_field(tmp_path, old, new, message):
    (tmp_path / "field.gfc").write_text(EIGEN.replace(old, new))
    with pytest.raises(longarc.InputError, match=f"field.gfc.*{message}"):
        longarc.Forces(gravity_file=tmp_path / "field.gfc")
