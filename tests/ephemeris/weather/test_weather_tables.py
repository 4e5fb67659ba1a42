"""Dates, times of day and spare columns in weather tables, and files that miss the span."""

import json
import math
from datetime import date

import pytest

import longarc
from longarc import InputError, Weather
from longarc.ephemeris.weather import store
from longarc.ephemeris.weather.days import date_of, mjd_of
from longarc.ephemeris.weather.weather import last_observed_mjd, save_weather

MARCH_2027 = 61465  # the MJD of its first day
STORM_AP = (6, 6, 15, 48, 132, 111, 56, 27)  # their mean is 50.125
STORM_KP = (1.667, 1.667, 3, 5, 7, 6.667, 5.333, 4)  # the same, by Bartels's table


@pytest.fixture
def read(tmp_path):
    def read(*lines):
        (path := tmp_path / "sw.csv").write_text("\n".join(lines))
        return Weather.from_file(path)

    return read


def on(weather, mjd):
    rows = weather.daily(mjd, 2)
    return rows[1, 0], rows[0, 2]


@pytest.mark.parametrize(
    ("first", "taken"), [(61465, "a Modified Julian Date"), (46447, "a spreadsheet's serial date")]
)
def test_a_date_of_five_digits_is_read_the_likelier_way_with_a_warning(read, first, taken):
    with pytest.warns(UserWarning, match=f"{first} is taken as {taken}, 2027-03-01"):
        weather = read("date,f107,ap", *(f"{first + k},{250 + k},40" for k in range(5)))
    assert on(weather, MARCH_2027 + 2) == (252, 40)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("heading", "first"), [("Date (MJD)", 61465), ("date", 2461465.5)])
def test_an_unambiguous_count_of_days_needs_no_warning(read, heading, first):
    weather = read(f"{heading},f107,ap", *(f"{first + k},{250 + k},40" for k in range(5)))
    assert on(weather, MARCH_2027 + 2) == (252, 40)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("index", "values"), [("ap", STORM_AP), ("kp", STORM_KP)])
@pytest.mark.parametrize(
    ("headings", "time"),
    [
        ("date", lambda hour: f"2027-03-01T{hour:02}:00"),
        ("Date,Time (UTC)", lambda hour: f"2027-03-01,{hour}:00"),
        ("year,doy,hour", lambda hour: f"2027,60,{hour}"),
        ("mjd", lambda hour: MARCH_2027 + hour / 24),
    ],
)
def test_the_daily_ap_is_the_mean_of_the_three_hourly_values(read, headings, time, index, values):
    rows = (f"{time(3 * k)},{170 if k == 6 else ''},{value}" for k, value in enumerate(values))
    assert on(read(f"{headings},f107,{index}", *rows), MARCH_2027) == pytest.approx((170, 50.125), abs=0.06)


def test_two_values_for_one_time_are_refused(read):
    with pytest.raises(InputError, match="line 3: 2027-03-01 is also at line 2"):
        read("date,f107,ap", "2027-03-01T03:00,170,6", "2027-03-01T03:00,170,7")


@pytest.mark.filterwarnings("error")
def test_swpcs_observed_indices_are_observations_with_the_defaults_ap(read):
    months = {"1749-01": -1.0, "2015-05": 130.0, "2015-06": 132.0, "2015-07": 134.0}
    entries = [{"time-tag": tag, "ssn": 70.0, "f10.7": flux, "smoothed_f10.7": -1.0} for tag, flux in months.items()]
    weather, mid_june = read(json.dumps(entries)), mjd_of(date(2015, 6, 15))
    assert on(weather, mid_june) == (132, on(Weather(), mid_june)[1])
    assert date_of(last_observed_mjd(weather)) == date(2015, 7, 31)


@pytest.mark.parametrize(
    "lines",
    [
        ("date,f107,ap,dst", "2027-03-01,170,6,-20"),
        ("DATE,BSRN,KP1,AP_AVG,F10.7_OBS,F10.7_ADJ,dst", "2020-03-01,2545,20,6,70,69,-20"),
        ('[{"time-tag": "2027-03", "predicted_ssn": 70, "predicted_f10.7": 120, "high_f10.7": 130, "dst": -20}]',),
    ],
)
def test_a_column_that_is_no_part_of_the_format_is_named(read, lines):
    with pytest.warns(UserWarning, match=r"not used: 'dst'\.$"):
        read(*lines)


@pytest.mark.parametrize("adjusted_until", [date(1982, 1, 1), date(1990, 1, 1)])
def test_stelas_observations_are_recognised_when_adjusted_to_1_au(read, adjusted_until):
    known, forecast_mjd = store.shipped().record, mjd_of(date(1990, 1, 1))
    lines = ["# DATE(JJ/1950 + SEC) DAILY_FLUX 8x(3H-AP)"]
    for mjd in range(mjd_of(date(1966, 1, 1)), forecast_mjd + 400):
        flux = known.flux_tenths[mjd - known.first_mjd] / 10 if mjd < forecast_mjd else 100
        if mjd < mjd_of(adjusted_until):
            anomaly = math.radians(357.529 + 0.98560028 * (mjd + 0.7 - 51544.5))  # the Astronomical Almanac's formula
            flux *= (1.00014 - 0.01671 * math.cos(anomaly) - 0.00014 * math.cos(2 * anomaly)) ** 2
        if flux > 0:
            lines.append(f"{mjd - 33282} 61200 {flux:.0f}{' 9' * 8}")
    weather = read(*lines)
    assert last_observed_mjd(weather) + 1 == pytest.approx(forecast_mjd, abs=3)
    assert "adjusted to 1 au until about 198" in weather.coverage(45000, 45001)[0]


def misses(warnings):
    return any("sw.csv covers none of the span" in each for each in warnings)


def test_a_file_warns_of_a_span_before_it_after_it_or_in_its_gap_even_when_saved(read, tmp_path):
    weather = read("mjd,f107,ap", *(f"{MARCH_2027 + k},150,9" for k in (*range(10), *range(100, 110))))
    save_weather(weather, tmp_path / "saved.json")
    spans = {(-9, -1): True, (-9, 0): False, (10, 99): True, (109, 200): False, (110, 200): True}
    for each in (weather, weather.sample(1, 1), Weather.from_file(tmp_path / "saved.json")):
        assert {span: misses(each.warnings(MARCH_2027 + span[0], MARCH_2027 + span[1])) for span in spans} == spans


@pytest.mark.parametrize(
    "run",
    [
        lambda orbit, forces: longarc.forecast(orbit, years=0.01, forces=forces),
        lambda orbit, forces: longarc.lifetime(orbit, samples=0, forces=forces),
        lambda orbit, forces: longarc.assess(orbit, rules="fcc", samples=0, remedies=False, forces=forces),
        lambda orbit, forces: longarc.forecast_many([orbit], years=0.01, forces=forces, workers=1)[0],
        lambda orbit, forces: longarc.breakup(orbit, mass_kg=500, parent="stage", forces=forces).decay(years=0.1),
        lambda orbit, forces: longarc.evolve(longarc.Population()[::3000], years=1, runs=1, forces=forces, workers=1),
        lambda orbit, forces: longarc.collision_hazards(longarc.Population()[::3000], forces=forces),
    ],
    ids=["forecast", "lifetime", "assess", "many objects", "cloud", "evolve", "hazards"],
)
def test_every_kind_of_result_warns_of_a_file_that_misses_its_span(read, run):
    forces = longarc.Forces(weather=read("date,f107,ap", "2020-03-01,250,40", "2020-03-02,250,40"))
    craft = longarc.Spacecraft(mass_kg=4, area_m2=0.04)
    assert misses(run(longarc.Orbit.from_altitudes("2027-03-01", 300, 300, 51).labelled(craft=craft), forces).warnings)
