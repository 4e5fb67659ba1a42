"""TLE and OMM files give what the `sgp4` package reads from the same element sets."""

import csv
import io
import json
from importlib.resources import files

import pytest
from sgp4.api import Satrec
from skyfield.sgp4lib import EarthSatellite

from longarc import read
from longarc.core.errors import InputError
from longarc.propagator.model.element_set import ElementSet
from longarc.propagator.orbits.orbit import element_set_of
from tests.longarc.readers.samples import (
    LINE1,
    LINE2,
    MARIO_CSV,
    MARIO_TLE,
    MARIO_XML,
    read_quietly,
    read_with_warning,
    with_checksum,
)

MARIO_LINES = MARIO_TLE.splitlines()[1:]
FIELDS = next(csv.DictReader(io.StringIO(MARIO_CSV)))
KVN = "CCSDS_OMM_VERS = 2.0\nORIGINATOR =\n" + "".join(f"{key} = {value}\n" for key, value in FIELDS.items())
VANGUARD = f"VANGUARD 1\n{LINE1}\n{LINE2}\n"
FORMS = {
    "three lines": MARIO_TLE,
    "zero name": "0 " + MARIO_TLE,
    "title, indents and blank lines": "Saved on Tuesday\n" + MARIO_TLE.replace("\n", " \r\n\r\n  "),
    "spaces collapsed": "\n".join(" ".join(line.split()) for line in MARIO_TLE.splitlines()),
    "no-break spaces": MARIO_TLE.replace(" ", "\u00a0"),
    "plus signs": MARIO_TLE.replace(" .00787702  29408-3  15680-2", "+.00787702 +29408-3 +15680-2"),
    "lines in a table": "name,line1,line2\nMARIO," + ",".join(MARIO_LINES),
    "csv": MARIO_CSV,
    "csv with SGP4's own a": MARIO_CSV.replace("DDOT", "DDOT,SEMIMAJOR_AXIS").replace("E-3\n", "E-3,6654\n"),
    "xml": MARIO_XML,
    "xml saved as utf-16": ("\n" + MARIO_XML).encode("utf-16"),
    "xml with a prefix": MARIO_XML.replace("segment>", "ndm:segment>"),
    "json": json.dumps([FIELDS]),
    "json numbers": json.dumps(FIELDS | {"MEAN_MOTION": 15.99081912, "NORAD_CAT_ID": 55123}),
    "kvn": KVN,
    "kvn with units": KVN.replace("15.99081912", "15.99081912 [rev/day]").replace(".1568E-2", ".1568E-2 [1/ER]"),
    "kvn with a legacy comment": (KVN + "COMMENT Проверка\n").encode("cp1251"),
}


def assert_is(orbit, lines):
    expected = ElementSet.of(Satrec.twoline2rv(*lines))
    assert element_set_of(orbit) == pytest.approx(expected, rel=1e-13, abs=0)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_matches_sgp4s_reading_of_the_tle(form):
    (orbit,) = read_quietly(FORMS[form])
    assert_is(orbit, MARIO_LINES)
    assert (orbit.name, orbit.number) == ("MARIO", 55123)


def test_verification_file_of_the_sgp4_package_loses_no_element_set():
    text = files("sgp4").joinpath("SGP4-VER.TLE").read_text()
    lines = [line[:69] for line in text.splitlines() if line[:2] in ("1 ", "2 ")]
    sound = [pair for pair in zip(lines[::2], lines[1::2], strict=True) if tuple(map(with_checksum, pair)) == pair]
    catalog = read_with_warning(text, "checksum")
    assert len(catalog) + len(catalog.rejected) == len(lines) // 2
    for orbit, pair in zip(catalog, sound, strict=True):
        assert_is(orbit, pair)


@pytest.mark.parametrize(("written", "number"), [("    5", 5), ("A0404", 100404), ("Z9999", 339999), ("t0000", 270000)])
def test_catalogue_numbers_follow_alpha_5(written, number):
    lines = [with_checksum(line.replace("00005", written)) for line in (LINE1, LINE2)]
    assert read_quietly("\n".join(lines))[0].number == number
    assert read_quietly(MARIO_CSV.replace("55123", written))[0].number == number


def test_omm_number_has_up_to_nine_digits():
    assert read_quietly(MARIO_XML.replace("55123", "799500001"))[0].number == 799_500_001
    for written in ("1799500001", "7.995E+08"):
        with pytest.raises(InputError, match="nine digits"):
            read_quietly(MARIO_CSV.replace("55123", written))


@pytest.mark.parametrize(
    ("damaged", "cause"),
    [
        (VANGUARD.replace("34.2682", "34.2683"), "checksum"),
        (f"VANGUARD 1\n{LINE1}\n", "no line 2"),
        (f"VANGUARD 1\n{LINE2}\n", "no line 1"),
        (f"VANGUARD 1\n{LINE1[:15]}\n{LINE2[:15]}\n", "characters"),
        (f"VANGUARD 1\n{with_checksum(LINE1[:62] + '4' + LINE1[63:])}\n{LINE2}\n", "SGP4-XP"),
    ],
)
def test_damaged_set_leaves_its_neighbours_readable(damaged, cause):
    catalog = read_with_warning(damaged + MARIO_TLE + damaged + MARIO_TLE + damaged, "3 of 5 records left out")
    assert [orbit.name for orbit in catalog] == ["MARIO", "MARIO"]
    assert all(cause in rejected.cause and rejected.name == "VANGUARD 1" for rejected in catalog.rejected)
    with pytest.raises(InputError, match=rf"^fleet.csv, line 2 \(VANGUARD 1\): .*{cause}"):
        read_quietly(damaged)


def test_name_belongs_to_one_set_only():
    assert [orbit.name for orbit in read_quietly(f"{MARIO_TLE}{LINE1}\n{LINE2}")] == ["MARIO", ""]


def test_joined_kvn_messages_are_separate_records():
    catalog = read_with_warning(KVN + KVN.replace("MEAN_ANOMALY", "ANOMALY") + KVN, "no MEAN_ANOMALY")
    assert (len(catalog), catalog.rejected[0].line) == (2, KVN.count("\n") + 1)


def test_xml_cut_short_keeps_the_whole_messages():
    assert len(read_with_warning(MARIO_XML.replace("</ndm>", "<omm><body><segm"), "XML is broken")) == 1


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [(">SGP4<", ">SGP4-XP<", "SGP4-XP"), (">SGP4<", ">USM<", "theory 'USM'"), (">TEME<", ">GCRF<", "frame TEME")],
)
def test_omm_that_is_not_for_sgp4_is_refused(old, new, cause):
    with pytest.raises(InputError, match=cause):
        read_quietly(MARIO_XML.replace(old, new))


def test_skyfield_satellites_keep_their_elements_and_names():
    satellites = [EarthSatellite(LINE1, LINE2), EarthSatellite(*MARIO_LINES, name="MARIO")]
    assert_is(read(satellites[0])[0], (LINE1, LINE2))
    assert [(orbit.name, orbit.number) for orbit in read(satellites)] == [("", 5), ("MARIO", 55123)]
    with pytest.raises(InputError, match="not a list of int"):
        read([5, 55123])
