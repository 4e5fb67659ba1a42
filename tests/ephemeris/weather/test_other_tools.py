"""The weather files of other tools, in the layouts of their published files. The values are invented."""

import gzip
import random
import re
import warnings
from datetime import date, timedelta

import numpy as np
import pytest

from longarc import InputError, Weather
from longarc.ephemeris.weather import store
from longarc.ephemeris.weather.days import date_of, mjd_of
from longarc.ephemeris.weather.weather import last_observed_mjd

START = date(2019, 3, 1)
DAYS = [(START + timedelta(k), 150 + k, 5 + k % 9) for k in range(60)]  # the date, F10.7 and Ap
MONTHS = [(date(2029 + k // 12, k % 12 + 1, 1), 190 + k, 20 + k % 3) for k in range(24)]


def das(days):
    rows = (f"{mjd_of(day) + 2400001:.1f} {flux:8.2f} {day.year:6} {day.month:2} {day.day:2}" for day, flux, _ in days)
    return "\n".join([" ", "  JD, Solar f10.7 flux (noontime), yyyy mm dd", "  No missing Days (interpolated)", *rows])


def stela(days, second=" 61200"):
    head = [
        "# version 1",
        "# STELA SOLAR ACTIVITY FILE",
        f"# DATE(JJ/1950{' + SEC' * (' ' in second)}) DAILY_FLUX 8x(3H-AP)",
    ]
    rows = (f"{(day - date(1950, 1, 1)).days}{second} {flux}{f' {ap - 2} {ap + 2}' * 4} " for day, flux, ap in days)
    return "\n".join([*head, *rows])


def fap_day(days, kp="3+4-3o4-3+4-3+4-"):
    head = ["#d/mm/yyyy F10 F3M SSN Ap  3-hr Kp-Indices   last update: 13-APR-2019", "#--------- --- --- --- ---"]
    return "\n".join([*head, *(f"{day:%d/%m/%Y} {flux:03} 099 050 {ap:03} {kp}" for day, flux, ap in days)])


def gfz(days):
    names = " ".join(f"{index}{k}" for index in ("Kp", "ap") for k in range(1, 9))
    head = [
        "# YYYY MM DD is the UT day, days is days since 1932, days_m is the same at midday",
        f"#YYY MM DD  days  days_m  Bsr dB {names} Ap SN F10.7obs F10.7adj D",
    ]
    days = [(date(1932, 1, 1), -1, 15), *days]
    rows = (
        f"{day:%Y %m %d} 1 1.5 2531 13{' 3.667' * 8}{' 22' * 8} {ap} 50 {flux:.1f} 99.0 2" for day, flux, ap in days
    )
    return "\n".join([*head, *rows])


def table(days, header="date,f107,ap", row="{0},{1},{2}"):
    return "\n".join([header, *(row.format(*each) for each in days), ""])


def fap_mon(months, observed=0):
    lines = [
        "#___Long-Term Activity Forecast___",
        "#mm_yyyy  _Obs_  _Pre_  _Obs_  _Pre_  _Err_  _Obs_  _Pre_  _Obs_  _Pre_  _Err_",
    ]
    for k, (day, flux, ap) in enumerate(months):
        fluxes, aps = (f"{value} 77.7" if k < observed else f"-99.9 {value}" for value in (flux, ap))
        lines.append(f"{day.month:3} {day.year} -99.9 60.0 {fluxes} 9.0 -99.9 25.0 {aps} 3.0")
    return "\n".join(lines)


def schatten(months):
    lines = [
        "   NOMINAL TIMING      EARLY TIMING        LATE TIMING",
        " mo. yr. " + " mean +2sig -2sig ap" * 3,
        " BEGIN_DATA",
    ]
    for day, flux, ap in months:
        groups = (f"{flux + k:5}{flux + k + 20:5}{flux + k - 10:5}{ap + k:5}" for k in (0, 1, 2))
        lines.append(f"{day.month:3}{day.year:5} {''.join(groups)}")
    return "\n".join([*lines, " END_DATA"])


def msafe(months, solar="10.7 CM SOLAR FLUX   (F10.7)"):
    lines = [f"    TIME    {solar}    GEOMAGNETIC INDEX   (Ap)", "   95.0%    50%   5.0%" * 2, ""]
    lines += [
        f" {day.year}.0003 {day:%b} {flux + 40} {flux} {flux - 12} {ap + 6} {ap} {ap - 3}" for day, flux, ap in months
    ]
    return "\n".join(lines)


def cssi(months, section="MONTHLY_FIT"):
    def rows(days):
        return [
            f"{day:%Y %m %d} 2600 1{' 20' * 17} {ap} 0.4 2 50 99.0 0 99.0 99.0 {flux} 99.0 99.0"
            for day, flux, ap in days
        ]

    lines = ["VERSION 1.2", "BEGIN OBSERVED", *rows(DAYS), "END OBSERVED", f"NUM_{section}_POINTS {len(months)}"]
    mid_month = [(day.replace(day=15), flux, ap) for day, flux, ap in months]
    return "\n".join([*lines, "MONTHLY_FIT_TYPE CSSI", f"BEGIN {section}", *rows(mid_month), f"END {section}"])


DAILY = {
    "das": das(DAYS),
    "stela": stela(DAYS),
    "stela, by patrius": stela(DAYS, ".7083333"),
    "stela, bare": stela(DAYS).split("AP)\n")[1],
    "fap_day": fap_day(DAYS),
    "fap_day, recent kp": fap_day(DAYS, "1 0 0 2 3 4 4 3"),
    "gfz": gfz(DAYS),
    "gfz, joined to its nowcast": gfz(DAYS[:40]) + "\n" + gfz(DAYS[30:]).replace("\n1932", "\n#"),
    "table": table(DAYS),
    "table, units": table(DAYS, "My weather\n\nAp [2 nT];Date (UTC);F10.7 (sfu)", "{2};{0:%d.%m.%Y};{1},0"),
    "table, blanks": table(DAYS, "# year month day flux ap", "{0:%Y %b %d}  {1}  {2}"),
    "table, day of year": table(DAYS, "YEAR\tDOY\tF10.7_obs\tAp_index", "{0:%Y\t%j}\t{1}\t{2}"),
    "table, jd": table([(mjd_of(day) + 2400000.5, *rest) for day, *rest in DAYS], "JD,Solar flux,Ap"),
    "table, backwards": table(DAYS[::-1], row="{0:%m/%d/%y},{1},{2}"),
}
MONTHLY = {
    "fap_mon": fap_mon(MONTHS),
    "fap_mon, observed": fap_mon(MONTHS, 12),
    "schatten": schatten(MONTHS),
    "schatten, as published": re.sub(r" \w+_DATA", "", schatten(MONTHS)),
    "msafe": msafe(MONTHS),
    "monthly fit": cssi(MONTHS),
    "table of months": table(MONTHS, "month,f107,ap", "{0:%Y-%m},{1},{2}"),
    "table of year and month": table(MONTHS, "year,month,f107,ap", "{0.year},{0.month},{1},{2}"),
    "table of 15ths": table(MONTHS, row="15/{0:%m/%Y},{1},{2}"),
}
SAVINGS = (
    str.encode,
    lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    lambda text: gzip.compress(("A title\n\n" + text + "\n\n").encode("utf-8-sig")),
)


@pytest.fixture
def read(tmp_path):
    def read(content, choices=""):
        (path := tmp_path / "sw.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
        return Weather.named(f"{path}{choices}")

    return read


def on(weather, day):
    """F10.7 and Ap of that day."""
    rows = weather.daily(mjd_of(day), 2)
    return rows[1, 0], rows[0, 2]


@pytest.mark.parametrize("name", DAILY)
def test_each_daily_format_gives_its_days_however_it_is_saved(read, name):
    for saved in SAVINGS:
        rows = read(saved(DAILY[name])).daily(mjd_of(START), 61)
        assert rows[1:, 0].tolist() == [flux for _, flux, _ in DAYS]
        assert name == "das" or rows[:-1, 2].tolist() == [ap for _, _, ap in DAYS]


@pytest.mark.parametrize("name", MONTHLY)
def test_each_monthly_format_gives_its_values_at_mid_month(read, name):
    for saved in SAVINGS:
        weather = read(saved(MONTHLY[name]))
        assert [on(weather, day.replace(day=15)) for day, _, _ in MONTHS] == [(flux, ap) for _, flux, ap in MONTHS]
        assert on(weather, date(2029, 4, 30))[0] == 193.5


@pytest.mark.parametrize(
    ("name", "choices", "expected"),
    [
        ("msafe", ":percentile=95", (230, 26)),
        ("msafe", ": Percentile = 5%", (178, 17)),
        ("schatten", ":percentile=97.7", (210, 20)),
        ("schatten", ":percentile=2.3,timing=Late", (182, 22)),
        ("schatten", ":timing=early", (191, 21)),
    ],
)
def test_any_column_of_a_forecast_can_be_chosen(read, name, choices, expected):
    assert on(read(MONTHLY[name], choices), date(2029, 1, 15)) == expected


@pytest.mark.parametrize("write", [das, stela, table])
def test_observations_end_where_a_file_stops_agreeing_with_them(read, write):
    """The forecast starts in a solar minimum, where it often agrees by chance."""
    known, first, split = store.shipped().record, mjd_of(date(2004, 1, 1)), mjd_of(date(2008, 6, 1))
    flux = (
        [known.flux_tenths[mjd - known.first_mjd] / 10 for mjd in range(first, split)] + [68.0] * 700 + [200.0] * 1500
    )
    weather = read(write([(date_of(first + k), value, 30) for k, value in enumerate(flux) if value > 0]))
    assert abs(last_observed_mjd(weather) + 1 - split) <= 3
    expected_ap = Weather().daily(first, 500)[:, 2] if write is das else 30
    assert (weather.sample(1, 1).daily(first, 500)[:, 2] == expected_ap).all()
    means = [weather.sample(1, index).daily(split + 800, 1000)[:, 0].mean() for index in range(100)]
    assert np.mean(means) == pytest.approx(200, rel=0.05)


def test_a_file_that_marks_its_forecast_is_taken_at_its_word(read):
    assert date_of(last_observed_mjd(read(fap_day(DAYS)))) == date(2019, 4, 13)
    past = [(day.replace(year=day.year - 20), *rest) for day, *rest in MONTHS]
    assert date_of(last_observed_mjd(read(fap_mon(past, 12)))) == date(2009, 12, 15)


def test_the_monthly_fit_gives_way_to_the_prediction(read):
    predicted = cssi([(day, 100, 7) for day, _, _ in MONTHS[:3]], "MONTHLY_PREDICTED").split("END OBSERVED")[1]
    weather = read(cssi(MONTHS) + predicted)
    assert [on(weather, date(2029, month, 15))[0] for month in (3, 4)] == [100, 193]


def test_a_table_may_give_adjusted_flux_kp_and_years(read):
    weather = read("date,F10.7 (adjusted),Kp\n2030-01-03,100,3\n2030-07-05,100,4.333")
    assert on(weather, date(2030, 1, 3)) == (103.4, 15)  # at 0.9833 au; Bartels's table
    assert on(weather, date(2030, 7, 5)) == (96.7, 32)  # at 1.0167 au
    assert on(read("date,f107,ap\n2030-01-01,100,10\n2032-01-01,200,20"), date(2031, 1, 1)) == (150, 15)


def test_what_is_not_used_or_does_not_add_up_warns(read):
    with pytest.warns(UserWarning, match="not used: 'f107a'"):
        read(table(DAYS, "date,f107,ap,f107a", "{0},{1},{2},99"))
    with pytest.warns(UserWarning, match="NUM_MONTHLY_FIT_POINTS is 30, but 24 rows"):
        read(cssi(MONTHS).replace("POINTS 24", "POINTS 30"))


@pytest.mark.parametrize(
    ("content", "choices", "cause"),
    [
        (msafe(MONTHS, "SUNSPOT NUMBERS"), "", "line 4: this table holds sunspot numbers"),
        (msafe(MONTHS).replace("(Ap)", "(Kp)"), "", "Kp, not Ap"),
        (msafe(MONTHS), ":percentile=75", "no percentile 75, only 5, 50, 95"),
        (msafe(MONTHS), ":timing=late", "timing cannot be chosen"),
        (schatten(MONTHS), ":percentile=95", "only 2.3, 50, 97.7"),
        (schatten(MONTHS), ":timing=soon", "nominal, early, late"),
        (schatten(MONTHS)[:-9], "", "cut short"),
        (schatten(MONTHS).replace("+2sig -2sig", "-2sig +2sig"), "", "line 2: each timing"),
        (das(DAYS), ":percentile=95", "percentile cannot be chosen in DAS"),
        (das(DAYS).replace("2458545.0", "2458549.0"), "", "line 5: the Julian Date 2458549.0 is not on 2019-03-02"),
        (stela(DAYS).replace("version 1", "version 2"), "", "version 2"),
        (stela(DAYS)[:-6], "", "line 63: a row of STELA"),
        (fap_day(DAYS).replace("01/03", "31/02"), "", "line 3: '2019-02-31' is no date"),
        (fap_mon(MONTHS).replace("  _Err_", "", 1), "", "line 2: these are not the twelve"),
        (gfz(DAYS).replace("F10.7obs", "x"), "", "no F10.7obs"),
        (cssi(MONTHS, "YEARLY_GUESS"), "", "line 66: the section is 'YEARLY_GUESS'"),
        (cssi(MONTHS).replace("BEGIN MONTHLY_FIT\n", ""), "", "line 66: this row is in no section"),
        (cssi(MONTHS).replace("VERSION 1.2", "VERSION 2.0"), "", "version 2.0"),
        (table(DAYS, "date,sunspots,ap"), "", "line 1: .*Sunspot numbers cannot"),
        (table(DAYS, "date,f107,flux"), "", "'f107' and 'flux' give the same quantity"),
        (table(DAYS, "date,f107,kp"), "", "line 7: Kp must be from 0 to 9"),
        (table(MONTHS[:12], row="{0:%d/%m/%Y},{1},{2}"), "", "two ways"),
        ("# YYYY DDD   JulianDay  F10   F81c  S10   S81c", "", "JB2008"),
        ("1749;01;1749.042;  96.7; -1.0;   -1;1", "", "sunspot numbers"),
    ],
    ids=range(24),
)
def test_a_refusal_names_the_true_cause(read, content, choices, cause):
    with pytest.raises(InputError, match=f"sw.txt.*{cause}"):
        read(content, choices)


@pytest.mark.parametrize("name", [*DAILY, *MONTHLY])
def test_a_damaged_file_is_refused_or_gives_usable_weather(read, name):
    pieces, chance = re.split(r"([\s,;])", (DAILY | MONTHLY)[name]), random.Random(name)
    junk = ["", "nan", "-1", "-99.9", "0", "1e999", "9" * 30, "٣", "²", '"', "\n", "\0", "#", "x y", "1947", "2650"]
    for _ in range(12):
        damaged = pieces[: chance.choice([len(pieces), chance.randrange(1, len(pieces))])]
        for _ in range(chance.randrange(3)):
            damaged[chance.randrange(len(damaged))] = chance.choice(junk)
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                rows = read("".join(damaged)).daily(58_000, 6000)
        except InputError as error:
            assert "sw.txt" in str(error)
        else:
            assert ((rows >= (40, 40, 0)) & (rows <= 400)).all()
