"""What users hold, in any unit, means what it says or is refused. The plain numbers are worked out by hand."""

from datetime import UTC, date, datetime, timedelta

import astropy.units as u
import numpy as np
import pandas
import pytest
from astropy.table import QTable
from astropy.time import Time, TimeDelta
from astropy.utils import iers
from skyfield.api import Angle, Distance, load

import longarc
from longarc import Burn, InputError, Orbit, Spacecraft

EPOCH = "2024-03-01T06:00:00"
ORBIT = Orbit.from_altitudes(EPOCH, 500, 520, 51)
CRAFT = Spacecraft(area_m2=2, mass_kg=100)
SKYFIELD = load.timescale(builtin=True)
LINES = [
    "1 25544U 98067A   08264.51782528 -.00002182  00000-0 -11606-4 0  2927",
    "2 25544  51.6416 247.4627 0006703 130.5360 325.0288 15.72125391563537",
]


@pytest.fixture(autouse=True)
def no_downloads():
    with iers.conf.set_temp("auto_download", False), iers.conf.set_temp("auto_max_age", None):
        yield


@pytest.mark.parametrize(
    "make",
    [
        lambda: Time(EPOCH),
        lambda: Time("2024-03-01T06:01:09.184", scale="tt"),
        lambda: Time("2024-03-01T06:00:37", scale="tai"),
        lambda: SKYFIELD.utc(2024, 3, 1, 6),
        lambda: np.datetime64("2024-03-01T06", "h"),
        lambda: np.datetime64(EPOCH, "ns"),
        lambda: pandas.Timestamp("2024-03-01T07:00+01:00"),
    ],
)
def test_an_epoch_is_the_same_instant_in_every_form(make):
    assert abs(Orbit.from_altitudes(make(), 500, 520, 51).epoch - datetime(2024, 3, 1, 6, tzinfo=UTC)) <= timedelta(
        microseconds=1
    )


@pytest.mark.parametrize(
    "at_days",
    [
        np.array([12, 36], "timedelta64[h]"),
        np.array([12, 36], "timedelta64[h]").astype("timedelta64[ns]"),
        [timedelta(hours=12), np.timedelta64(36, "h")],
        pandas.to_timedelta([12, 36], "h"),
        pandas.Series(pandas.to_timedelta([12, 36], "h")),
        [12, 36] * u.h,
        [720 * u.min, 1.5],
        TimeDelta([43200, 129600], format="sec"),
    ],
)
def test_twelve_hours_are_half_a_day(at_days):
    assert longarc.forecast(ORBIT, CRAFT, at_days=at_days).days == pytest.approx([0.5, 1.5], abs=1e-12)


DATES = [
    lambda: ["2024-03-01T06:00", date(2024, 6, 1)],
    lambda: np.array(["2024-03-01T06", "2024-06-01"], "datetime64[ns]"),
    lambda: pandas.DatetimeIndex(["2024-03-01T06:00", "2024-06-01T00:00"], tz="UTC"),
    lambda: pandas.Series(pandas.to_datetime(["2024-03-01T06:00", "2024-06-01T00:00"])),
    lambda: Time(["2024-03-01T06:00", "2024-06-01T00:00"]),
    lambda: SKYFIELD.utc(2024, [3, 6], 1, [6, 0]),
]


@pytest.mark.parametrize("make", DATES)
def test_dates_give_rows_at_those_dates_and_are_never_taken_for_days(make):
    result = longarc.forecast(ORBIT, CRAFT, at=make())
    assert result.days == pytest.approx([0, 91.75], abs=1e-10)
    assert np.abs(result.epochs - np.array(["2024-03-01T06", "2024-06-01"], "datetime64")).max() <= np.timedelta64(
        1, "us"
    )
    with pytest.raises(InputError, match="use at="):
        longarc.forecast(ORBIT, CRAFT, at_days=make())


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: longarc.forecast(ORBIT, at=[1, 2]), "at must be dates"),
        (lambda: longarc.forecast(ORBIT, at="2020-01-01"), "before the orbit's epoch"),
        (lambda: longarc.forecast(ORBIT, at=np.array(["2025", "NaT"], "datetime64[D]")), "at must be dates"),
        (lambda: longarc.forecast(ORBIT, at_days=np.array([1], "timedelta64[M]")), "no fixed length"),
        (lambda: longarc.forecast(ORBIT, at_days=np.array(["NaT"], "timedelta64[D]")), "finite"),
        (lambda: longarc.forecast(ORBIT, years=np.datetime64("2030-01-01", "ns")), "not a date"),
        (lambda: longarc.forecast(ORBIT, years=5 * u.km), "years must be a time"),
        (lambda: Orbit.from_elements(EPOCH, 7000, 5 * u.deg, 50), "e must be a plain number"),
        (lambda: Orbit.from_elements(EPOCH, np.timedelta64(7000, "ns"), 0, 50), "not a length of time"),
        (lambda: Orbit.from_elements(Time([EPOCH, EPOCH]), 7000, 0, 50), "one date"),
        (lambda: Orbit.from_state(EPOCH, [7000, 0, 0] * u.km, [0, 7.5, 0] * u.km), "must be a speed"),
    ],
)
def test_the_wrong_kind_of_thing_is_refused(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_quantities_are_converted_to_the_unit_in_the_name():
    orbit = Orbit.from_altitudes(EPOCH, 500_000 * u.m, Distance(km=520), np.radians(51) * u.rad, Angle(hours=0))
    assert orbit.equinoctial == pytest.approx(ORBIT.equinoctial, abs=1e-12)
    state = Orbit.from_state(EPOCH, [7e6, 0, 0] * u.m, [0, 7500, 0] * u.m / u.s)
    assert state == Orbit.from_state(EPOCH, [7000, 0, 0], [0, 7.5, 0])
    engine = Spacecraft(area_m2=2e4 * u.cm**2, mass_kg=0.1 * u.t, thrust_n=15 * u.mN, isp_s=25 * u.min)
    assert (engine.area_to_mass, engine.thrust_n, engine.isp_s) == pytest.approx((0.02, 0.015, 1500))
    assert Spacecraft.from_box([10, 10, 30] * u.cm, 4000 * u.g).area_m2 == pytest.approx(0.035)
    assert Burn(EPOCH, [0, 0.01, 0] * u.km / u.s).delta_v_m_s == pytest.approx(10)
    assert Orbit.sun_synchronous(EPOCH, 7e5 * u.m, ltan=630 * u.min).ltan_hours == pytest.approx(10.5, abs=1e-5)


HIGH = Orbit.from_altitudes(EPOCH, 700, 700, 60)
OVAL = Orbit.from_elements(EPOCH, 26600, 0.02, 55, mean=True)
YEAR, WEEKS = 365.25 * u.day, timedelta(weeks=3)


@pytest.mark.parametrize(
    ("call", "plain", "with_units"),
    [
        (
            lambda **o: longarc.forecast(ORBIT, **o).days,
            {"years": 1, "step_days": 21},
            {"years": YEAR, "step_days": WEEKS},
        ),
        (
            lambda **o: longarc.forecast_many([ORBIT], **o)[0].days,
            {"years": 1, "step_days": 21},
            {"years": YEAR, "step_days": WEEKS},
        ),
        (lambda **o: longarc.lifetime(ORBIT, CRAFT, **o).result.days, {"max_years": 1}, {"max_years": YEAR}),
        (
            lambda **o: longarc.plan_disposal(HIGH, CRAFT, **o).delta_v_m_s,
            {"within_years": 1, "max_delta_v_m_s": 500},
            {"within_years": YEAR, "max_delta_v_m_s": 0.5 * u.km / u.s},
        ),
        (lambda **o: longarc.highest_start(HIGH, CRAFT, **o).a_km, {"within_years": 1}, {"within_years": YEAR}),
        (
            lambda **o: longarc.plan_node(HIGH, CRAFT, **o).delta_v_m_s,
            {"shift_deg": 1, "within_days": 21, "delta_a_km": 2, "delta_i_deg": 0.05, "lowest_km": 300},
            {
                "shift_deg": 60 * u.arcmin,
                "within_days": WEEKS,
                "delta_a_km": 2000 * u.m,
                "delta_i_deg": 3 * u.arcmin,
                "lowest_km": 3e5 * u.m,
            },
        ),
        (
            lambda **o: longarc.phasing_slot(HIGH, **o).equinoctial,
            {"phase_deg": 1, "delta_a_km": 2, "delta_i_deg": 1},
            {"phase_deg": 60 * u.arcmin, "delta_a_km": 2000 * u.m, "delta_i_deg": 60 * u.arcmin},
        ),
        (
            lambda **o: (
                longarc.plan_phasing(HIGH, CRAFT, target=longarc.phasing_slot(HIGH, phase_deg=20), **o).delta_v_m_s
            ),
            {"within_days": 21, "lowest_km": 300},
            {"within_days": WEEKS, "lowest_km": 3e5 * u.m},
        ),
        (
            lambda **o: longarc.plan_apsides(OVAL, **o).delta_v_m_s,
            {"rotate_deg": 30, "delta_a_km": 50},
            {"rotate_deg": 2 * u.hourangle, "delta_a_km": 5e4 * u.m},
        ),
        (
            lambda **o: (
                longarc.assess(HIGH, CRAFT, rules="fcc", samples=0, disposal="elliptic", **o).nominal.plan.delta_v_m_s
            ),
            {"mission_years": 1, "within_years": 1},
            {"mission_years": YEAR, "within_years": YEAR},
        ),
        (
            lambda **o: longarc.forecast_grid(ORBIT, CRAFT, **o).largest_e,
            {"vary": {"i_deg": [1, 2]}, "years": 1},
            {"vary": {"i_deg": [60, 120] * u.arcmin}, "years": YEAR},
        ),
        (lambda **o: longarc.phasing_design(HIGH, **o).revs, {"within_days": 21}, {"within_days": WEEKS}),
    ],
)
def test_every_function_gives_the_same_with_units_as_without(call, plain, with_units):
    assert call(**with_units) == pytest.approx(call(**plain), rel=1e-7)


def test_a_data_frame_reads_as_its_file_does(tmp_path):
    frame = pandas.DataFrame({"name": ["A", "B"], "epoch": pandas.to_datetime([EPOCH] * 2), "perigee_km": [500, 600]})
    frame = frame.assign(
        apogee_km=[520.5, 700], i_deg=51, raan_deg=1, argp_deg=2, mean_anomaly_deg=3, area_to_mass=[0.02, None]
    )
    frame.to_csv(tmp_path / "same.csv", index=False)
    for given in (frame, frame.set_index("name"), frame.convert_dtypes()):
        for orbit, saved in zip(longarc.read(given), longarc.read(tmp_path / "same.csv"), strict=True):
            assert orbit.labelled(origin="") == saved.labelled(origin="")
    joined = longarc.read(frame).with_properties(pandas.DataFrame({"name": ["A", "B"], "area_to_mass": [0.5, 0.25]}))
    assert [orbit.craft.area_to_mass for orbit in joined] == [0.5, 0.25]


def test_an_astropy_table_keeps_its_units():
    angles = {name: [0.0] * u.rad for name in ("raan", "argp", "mean_anomaly")}
    (orbit,) = longarc.read(
        QTable({"epoch": Time([EPOCH]), "a": [7e6] * u.m, "e": [0.01], "i": [1.0] * u.rad, **angles})
    )
    assert (orbit.a_km, orbit.i_deg, orbit.epoch) == (pytest.approx(7000), pytest.approx(57.29578), ORBIT.epoch)


def test_an_element_set_is_read_from_its_text():
    text = "\n    ".join(["", "ISS (ZARYA)", *LINES, ""])
    wanted = Orbit.from_tle(*LINES, name="ISS (ZARYA)")
    for found in (Orbit.from_tle(text), longarc.read(text)[0], longarc.read(["ISS (ZARYA)", *LINES])[0]):
        assert found.labelled(origin="") == wanted


def test_weather_can_be_named():
    assert longarc.Forces(weather="constant:150,12").weather.daily(60000, 1).tolist() == [[150, 150, 12]]
    stela = longarc.Weather.stela_equivalent(cd_area_to_mass=2.2 * 0.02, apogee_km=ORBIT.apogee_km)
    assert longarc.forecast(ORBIT, CRAFT, years=1, forces=longarc.Forces(weather="stela")).forces.weather == stela
    with pytest.raises(InputError, match="neither a file nor a kind of weather"):
        longarc.Forces(weather="sunny")
