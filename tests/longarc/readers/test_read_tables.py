"""A table, however it was saved, gives the orbits that the constructors give for the same numbers."""

import csv
import gzip
import io
import json
import math
import re
from datetime import datetime

import openpyxl
import pytest

from longarc.core.errors import InputError
from longarc.core.text.strings import as_text
from longarc.propagator.orbits.orbit import Orbit
from tests.longarc.readers.samples import (
    FLEET,
    FLEET_ORBITS,
    HEADER,
    assert_is_fleet,
    assert_same_motion,
    read_quietly,
    read_with_warning,
)

ROWS = list(csv.reader(io.StringIO(FLEET)))
TYPED = [[name, datetime.fromisoformat(epoch), *map(float, rest)] for name, epoch, *rest in ROWS[1:]]
OBJECTS = [dict(zip(ROWS[0], row, strict=True)) for row in ROWS[1:]]
EUROPEAN = FLEET.replace(",", ";").replace(".", ",")
IN_WORDS = (
    "Object name,Epoch (UTC),Semi-major axis [km],Eccentricity (-),Inclination (°),RAAN,Arg. of perigee,"
    "Mean anomaly,Mass (kg),Area (m²)"
)
SAVED = {
    "clean": FLEET,
    "byte-order mark": FLEET.encode("utf-8-sig"),
    "utf-16": FLEET.encode("utf-16"),
    "utf-16 with no mark": FLEET.encode("utf-16-be"),
    "utf-32": FLEET.encode("utf-32"),
    "decomposed accent": FLEET.replace("é", "e\u0301"),
    "terminal codes": FLEET.replace("DEMO-2", "\x1b[31mDEMO-2\x1b[0m\x00"),
    "crlf": FLEET.replace("\n", "\r\n"),
    "cr": FLEET.replace("\n", "\r"),
    "gzip": gzip.compress(FLEET.encode()),
    "tabs": FLEET.replace(",", "\t"),
    "spaces": FLEET.replace("Démo 1", '"Démo@1"').replace(",", "   ").replace("@", " "),
    "markdown": "\n".join(f"| {' | '.join(row)} |" for row in [ROWS[0], ["---"] * 10, *ROWS[1:]]),
    "all quoted": "\n".join(", ".join(f'"{cell}"' for cell in row) for row in ROWS),
    "line break in a cell": FLEET.replace("Démo 1", '"Démo\n1"'),
    "decimal comma": "sep=;\n" + EUROPEAN,
    "thousands points": EUROPEAN.replace("26560", "26.560").replace("1200", "1.200").replace("6928", "6.928"),
    "thousands spaces": EUROPEAN.replace("26560", "26\u00a0560"),
    "thousands commas": FLEET.replace("26560", '"26,560"').replace("6928.137", '"6,928.137"'),
    "typographic minus": FLEET.replace("-10", "\u221210"),
    "trailing minus": FLEET.replace("-10", "10-"),
    "full-width digits": FLEET.replace("26560", "２６５６０"),
    "units in cells": FLEET.replace("26560", "26560000 m").replace("97.6", "97.6°").replace(",4,", ",4000 g,"),
    "row of units": FLEET.replace(HEADER, "name,epoch,a,e,i,Ω,ω,M,mass,area\n,UTC,km,-,deg,deg,deg,deg,kg,m2"),
    "title and empty rows": "Our fleet, by name\n\n" + FLEET.replace("\nDEMO", "\n,,,\n  \n# note, in passing\nDEMO"),
    "numpy header": "# " + FLEET,
    "capitals": FLEET.replace(HEADER, HEADER.upper()),
    "words": FLEET.replace(HEADER, IN_WORDS),
    "words and spaced commas": FLEET.replace(HEADER, IN_WORDS).replace(",", ", "),
    "columns reversed": "\n".join(",".join(reversed(row)) for row in ROWS),
    "unknown column": FLEET.replace("\n", ",operator\n"),
    "two files joined": FLEET.replace("\nDEMO", f"\n\ufeff{HEADER}\nDEMO"),
    "code fence": f"```csv\n{FLEET}```\n",
    "day first, shown by the 25th": FLEET.replace("2027-03-04T", "04/03/2027 ").replace("2027-04-25T", "25/04/2027 "),
    "month first, shown by the 25th": FLEET.replace("2027-03-04T", "3/4/2027 ").replace("2027-04-25T", "4/25/2027 "),
    "date and time apart": re.sub(r"(?<=\d)T", ",", FLEET.replace("epoch", "date,time")),
    "json": json.dumps(OBJECTS),
    "json lines": "\n".join(map(json.dumps, OBJECTS)),
    "json in a wrapper": json.dumps({"count": 2, "data": OBJECTS}),
    "json edited by hand": "// ours\n" + json.dumps([row | {"site": "http://a,]"} for row in OBJECTS])[:-1] + ",\n]",
}


@pytest.mark.parametrize("how", SAVED)
def test_saved_table_gives_the_typed_orbits(how):
    assert_is_fleet(read_quietly(SAVED[how]))


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def test_workbook_gives_the_typed_orbits_from_the_sheet_that_has_them():
    assert_is_fleet(read_quietly(workbook(notes=[["name", "mass"]], fleet=[["Our fleet"], [], ROWS[0], *TYPED])))


def test_two_sheets_of_orbits_need_a_choice():
    content = workbook(old=ROWS[:2], new=ROWS)
    with pytest.raises(InputError, match=r"'old', 'new'.*--sheet"):
        read_quietly(content)
    assert_is_fleet(read_quietly(content, sheet="NEW"))


def test_formula_that_was_never_calculated_is_not_an_empty_cell():
    content = workbook(fleet=[[*ROWS[0], "cd"], [*TYPED[0], 2.0], [*TYPED[1], "=1+1"]])
    read_with_warning(content, "row 3 (DEMO-2): cd must be a number, not '=1+1'")


def test_parquet_from_pandas_gives_the_typed_orbits():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame(TYPED, columns=ROWS[0])
    frame["epoch"] = frame["epoch"].dt.as_unit("ns").dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo")
    assert_is_fleet(read_quietly(frame.assign(cd=math.nan).to_parquet()))


def test_western_code_page_is_read_with_a_warning_and_any_other_must_be_named():
    assert_is_fleet(read_with_warning(FLEET.encode("cp1252"), "Windows-1252, with 'é'"))
    cyrillic = FLEET.replace("Démo", "Луч").encode("cp1251")
    with pytest.raises(InputError, match=r"line 2 is not UTF-8.*--encoding"):
        read_quietly(cyrillic)
    assert read_quietly(cyrillic, encoding="cp1251")[0].name == "Луч 1"


def one_row(epoch, heading="epoch"):
    return f'"{heading}",a_km,e,i_deg,raan_deg,argp_deg,mean_anomaly_deg\n"{epoch}",7000,0,50,0,0,0'


@pytest.mark.parametrize(
    ("written", "heading"),
    [
        *(
            (written, "epoch")
            for written in (
                "2000-01-02 18:00",
                "2000-01-02t18:00:00,000z",
                "2000/1/2 6:00 PM",
                "2000-002T18:00:00",
                "2000:002:18:00:00",
                "20000102T180000Z",
                "02.01.2000 18:00",
                "2 Jan 2000 18:00:00.000",
                "Sunday, January 2nd, 2000 at 18:00 UTC",
                "2000-JAN-02 18:00",
                "2000年1月2日 18:00",
                "2000-01-03T03:30:00+09:30",
                "2000-01-02 13:00 -0500",
                "2451546.25",  # J2000.0, noon on 1 January, is JD 2451545.0
                "MJD 51545.75",
            )
        ),
        ("51545.75", "epoch_mjd"),
        ("2000-01-02T18:00:32", "Epoch (TAI)"),  # TAI - UTC was 32 s in 2000
        ("2000-01-02T18:01:04.184", "epoch_tt"),
        ("2000-01-02 18:00:00", "Date [yyyy-mm-dd hh:mm:ss]"),
    ],
)
def test_date_spellings_give_the_same_instant(written, heading):
    assert read_quietly(one_row(written, heading))[0].epoch.isoformat() == "2000-01-02T18:00:00+00:00"


def test_ambiguous_date_names_both_readings_and_the_option():
    with pytest.raises(InputError, match=r"line 2: .* 2027-04-03 or 2027-03-04\. Give --day-first"):
        read_quietly(one_row("03/04/2027"))
    assert read_quietly(one_row("03/04/2027"), day_first=True)[0].epoch.month == 4
    assert read_quietly(one_row("03/04/2027"), day_first=False)[0].epoch.month == 3


@pytest.mark.parametrize(
    ("written", "heading", "cause"),
    [
        ("46450", "epoch", "bare number"),
        ("3/4/27", "epoch", "four digits"),
        ("57:59.4", "epoch", "no day"),
        ("2027-02-30", "epoch", "day"),
        ("March 2027", "epoch", "format is not recognised"),
        ("2027-03-01 10:00 EST", "epoch", "format is not recognised"),
        ("2027-03-01 10:00", "Epoch (local)", "time scale 'LOCAL'"),
    ],
)
def test_ambiguous_date_is_refused(written, heading, cause):
    with pytest.raises(InputError, match=cause):
        read_quietly(one_row(written, heading))


def test_ambiguous_number_names_both_readings_and_the_option():
    table = "epoch;perigee;apogee;i;raan;argp;M\n2027-03-01;1.200;1300;50;0;0;0"
    with pytest.raises(InputError, match=r"could be 1\.200 or 1200\. Give --decimal-comma"):
        read_quietly(table)
    assert read_quietly(table, decimal_comma=True)[0].perigee_km == pytest.approx(1200)
    assert read_quietly(table, decimal_comma=False)[0].perigee_km == pytest.approx(1.2)


def test_an_angle_is_never_taken_for_thousands():
    assert read_quietly(EUROPEAN.replace(";120;", ";120.000;"))[1].raan_deg == pytest.approx(120)


def test_elements_column_outranks_the_mean_option():
    table = (
        FLEET.replace("area_m2", "area_m2,elements").replace("4.5\n", "4.5,Osculating\n").replace("0.03\n", "0.03,\n")
    )
    assert [orbit.elements for orbit in read_quietly(table, mean=True)] == ["osculating", "mean"]


def test_altitudes_read_as_the_typed_orbit_and_absent_angles_give_a_warning():
    table = "Epoch, Perigee altitude, Apogee altitude, Inclination\n2027-03-01, 540, 560, 97.6"
    found = read_with_warning(table, "nothing gives raan_deg or argp_deg or mean_anomaly_deg")[0]
    assert_same_motion(found, Orbit.from_altitudes("2027-03-01", 540, 560, 97.6))


def test_true_anomaly_at_the_end_of_the_minor_axis_follows_keplers_equation():
    # There the eccentric anomaly is 90° and cos(true anomaly) = -e.
    table = f"epoch,a (m),e,i (rad),raan,argp,true anomaly\n2027-03-01,2e7,0.5,{math.pi / 3},10,20,120"
    expected = Orbit.from_elements("2027-03-01", 20000, 0.5, 60, 10, 20, math.degrees(math.pi / 2 - 0.5))
    assert_same_motion(read_quietly(table)[0], expected)


def test_state_columns_read_as_the_typed_state():
    table = "epoch,x,y,z,vx (m/s),vy (m/s),vz (m/s),frame\n2027-03-01,7000,0,0,0,6000,4600,j2000"
    expected = Orbit.from_state("2027-03-01", (7000, 0, 0), (0, 6, 4.6), frame="EME2000")
    assert_same_motion(read_quietly(table)[0], expected)


@pytest.mark.parametrize("name", ["=SUM(A1)", "+1", "-x", "@home", "'quoted", "''", "'=", "#1", "NaN", "a,b", "007"])
def test_forecast_output_reads_back_with_its_name(name):
    row = dict(zip(ROWS[0][:8], ROWS[1][:8], strict=True)) | {"name": name, "elements": "mean", "days": 30}
    row |= {"perigee_km": 530, "apogee_km": 570, "longitude_deg": 3}  # 13 km off on purpose: a and e must win
    text = io.StringIO()
    csv.writer(text).writerows([row, (row | {"name": as_text(name)}).values()])
    document = json.dumps(
        {"format": "longarc-forecast", "version": 1, "inputs": [{"name": "x", "e": 0}], "rows": [row]}
    )
    assert as_text(name)[0] not in "=+-@"
    for content in (text.getvalue(), document):
        (found,) = read_quietly(content)
        assert (found.name, found.elements, found.a_km) == (name, "mean", 6928.137)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("6928.137", "", "a_km is missing"),
        ("6928.137", "NaN", "a_km must be a number, not 'NaN'"),
        ("6928.137", "1e999", "finite"),
        ("6928.137", "6928137", "metres"),
        ("6928.137", "6928,137", "11 cells, and the header has 10"),
        ("6928.137", "6928 kg", "cannot be in 'kg'"),
        ("0.001", "0.1", "below the surface"),
        ("10.5", "", "raan_deg is missing"),
        ("1200", "#DIV/0!", "mass_kg must be a number"),
        ("Démo", '"Démo', "quotation mark"),
    ],
)
def test_bad_row_is_listed_and_the_rest_are_kept(old, new, cause):
    catalog = read_with_warning(FLEET.replace(old, new), "1 of 2 records left out")
    (rejected,) = catalog.rejected
    assert (rejected.file, rejected.line) == ("fleet.csv", 2)
    assert cause in rejected.cause
    assert_same_motion(catalog[0], FLEET_ORBITS[1])
    assert catalog[0].origin == "fleet.csv, line 3"


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("mass_kg", "bus mass", "'bus mass' is not used"),
        ("area_m2", "colour", "properties are not used"),
        (",1200,4.5", "", "line 2 has fewer cells"),
    ],
)
def test_unused_properties_give_a_warning_and_keep_the_orbit(old, new, warning):
    catalog = read_with_warning(FLEET.replace(old, new), warning)
    assert (len(catalog), catalog[0].craft) == (2, None)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (FLEET.replace("i_deg", "tilt"), r"no column for i_deg.*'tilt'"),
        (FLEET.replace("area_m2", "sma"), "'a_km' and 'sma' both give a_km"),
        (FLEET.replace("a_km", "a (furlongs)"), "a_km cannot be in 'furlongs'"),
        (HEADER, "no orbits"),
        (json.dumps(OBJECTS)[:-20], "JSON is broken at line 1"),
        (json.dumps(OBJECTS[0])[:-1] + ', "e": 0.002}', "'e' is given twice"),
        ('{"format": "longarc-forecast", "version": 2, "rows": []}', "version '2'"),
    ],
)
def test_unusable_table_names_the_cause(content, cause):
    with pytest.raises(InputError, match=f"^fleet.csv.*{cause}"):
        read_quietly(content)
