"""Where files come from, how large they may be, and what damage does to them."""

import contextlib
import gzip
import io
import json
import math
import subprocess
import sys
import warnings
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from longarc import read
from longarc.core.errors import InputError
from longarc.core.text import limits
from longarc.core.text.strings import as_text, from_text
from tests.longarc.readers.samples import (
    FLEET,
    HEADER,
    MARIO_CSV,
    MARIO_TLE,
    MARIO_XML,
    OEM,
    OPM,
    assert_is_fleet,
    opened,
    read_quietly,
)
from tests.longarc.readers.test_read_other_tools import LAYOUTS
from tests.longarc.readers.test_read_states import manoeuvre
from tests.longarc.readers.test_read_tables import OBJECTS, ROWS, workbook

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=150)


def test_path_standard_input_and_open_text_file_agree(tmp_path, monkeypatch):
    path = tmp_path / "misnamed.tle"
    path.write_text(FLEET, encoding="utf-8-sig")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(FLEET.encode()))))
    with path.open(encoding="utf-8") as file:
        for source in (path, str(path), "-", file):
            assert_is_fleet(read(source))


def test_missing_file_and_folder_are_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.tle: there is no such file"):
        read(tmp_path / "absent.tle")
    with pytest.raises(InputError, match="cannot be read"):
        read(tmp_path)


def test_text_formats_import_no_heavy_library(tmp_path):
    (tmp_path / "a").write_text(MARIO_TLE)
    (tmp_path / "b").write_text(FLEET, encoding="utf-8")
    code = (
        "import sys; from longarc import read; print(*(len(read(path)) for path in sys.argv[1:]),"
        "*{'openpyxl', 'pyarrow', 'pandas', 'scipy'} & set(sys.modules))"
    )
    output = subprocess.check_output([sys.executable, "-c", code, tmp_path / "a", tmp_path / "b"], text=True)
    assert output.split() == ["1", "2"]


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return file.getvalue()


REFUSED = {
    "it is empty": " \n",
    "no orbits were recognised": "Dear colleague,\nthe orbits follow tomorrow.",
    "web page": "<!DOCTYPE html><html>Please log in</html>",
    "not text": bytes(range(256)) * 4,
    "gzip data is damaged": gzip.compress(FLEET.encode())[:-12],
    "zip archive": zipped({"fleet.csv": FLEET}),
    "not a readable .xlsx": workbook(fleet=ROWS)[:-200],
    r"\.xls workbook": b"\xd0\xcf\x11\xe0" + bytes(100),
    "could define entities": MARIO_XML.replace("<ndm ", '<!DOCTYPE ndm [<!ENTITY n "MARIO">]><ndm ').replace(
        ">MARIO<", ">&n;<"
    ),
    "DOCTYPE": zipped({"[Content_Types].xml": '<!DOCTYPE a [<!ENTITY n "x">]><a>&n;</a>'}),
    "undefined entity": MARIO_XML.replace(">MARIO<", ">&n;<"),
    "32 levels": "<a>" * 33,
    "32 levels of": "[" * 33 + "]" * 33,
    "32 levels of nesting": "[" * 100_000,
    "1,000 columns": FLEET.replace(HEADER, HEADER + ",note" * 1000),
    "100,000 characters": FLEET + "x" * 100_001,
    "10,000,000 lines": FLEET + "\n" * 10_000_000,
    "2,000,000 records": FLEET + "x\n" * 2_000_000,
    "20,000 impulses": OPM + manoeuvre("2021-03-02", duration_s=1e8),
    "RINEX": f"{'     3.04           N: GNSS NAV DATA    M: MIXED':60}RINEX VERSION / TYPE\n",
    "SPICE kernel": b"DAF/SPK " + bytes(100),
    "ILRS prediction": "H1 CPF  2  HTS 2025 01 05 12  005 01 lageos1\n",
    "space weather": "DATATYPE CssiSpaceWeather\nVERSION 1.2\n",
    "its root is 'kml'": "<kml><Document/></kml>",
    "1,000 manoeuvres": OPM + "MAN_DV_1 = 0\n" * 1001,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_file_is_refused_with_its_cause(cause):
    with pytest.raises(InputError, match=f"^fleet.csv.*{cause}"):
        read_quietly(REFUSED[cause])


@pytest.mark.parametrize(
    "pack", [str.encode, lambda text: gzip.compress(text.encode()), lambda text: workbook(a=ROWS * 99)]
)
def test_size_limit_counts_unpacked_bytes(pack, monkeypatch):
    monkeypatch.setattr(limits, "BYTES", limits.BYTES._replace(maximum=20_000))
    with pytest.raises(InputError, match="more than 20,000 bytes"):
        read_quietly(pack(FLEET * 200))


@pytest.mark.parametrize("separator", ", ")
def test_limit_on_values_is_the_stated_one(separator, monkeypatch):
    table = FLEET.replace("Démo 1", "DEMO-1").replace(",", separator)
    monkeypatch.setattr(limits, "CELLS", limits.CELLS._replace(maximum=20))
    assert len(read_quietly(table)) == 2
    monkeypatch.setattr(limits, "CELLS", limits.CELLS._replace(maximum=19))
    with pytest.raises(InputError, match="more than 19 values"):
        read_quietly(table)


@pytest.mark.parametrize("kind", [kind for kind in LAYOUTS if "XML" not in kind])
def test_every_format_has_the_limit_on_lines(kind):
    with pytest.raises(InputError, match="100,000 characters"):
        read_quietly(
            LAYOUTS[kind].replace("$$EOE", "x" * 100_001, kind == "Horizons JSON")
            + "\n"
            + "x" * 100_001 * (kind != "Horizons JSON")
        )


def test_xml_may_be_one_long_line():
    assert len(read_quietly(MARIO_XML.replace("\n", "").replace("<body>", "<body>" + " " * 100_001))) == 1


SAMPLES = {"csv": FLEET, "omm": MARIO_CSV, "tle": MARIO_TLE * 2, "xml": MARIO_XML, "opm": OPM, "oem": OEM}
SAMPLES["json"] = json.dumps(OBJECTS)
DEBRIS = st.sampled_from(
    [*"\n\"',;=<>[]{}#-.eE09 \t\x00é²٣", "1e999", "1e300", "nan", "null", "9" * 400, "COMMENT", ""]
)
EDITS = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 12), DEBRIS), min_size=1, max_size=4)


@pytest.mark.parametrize("kind", SAMPLES)
@seeded
@given(EDITS)
def test_damaged_text_gives_finite_orbits_or_an_input_error(kind, edits):
    check_damaged(SAMPLES[kind], edits)


@pytest.mark.parametrize("kind", LAYOUTS)
@settings(seeded, max_examples=30)
@given(EDITS, st.sampled_from([None, "last", "all", "2025-02-03"]))
def test_damaged_file_of_another_tool_gives_finite_orbits_or_an_input_error(kind, edits, state):
    check_damaged(LAYOUTS[kind], edits, state=state)


def check_damaged(text, edits, **options):
    for where, removed, inserted in edits:
        start = int(where * len(text))
        text = text[:start] + inserted + text[start + removed :]
    with warnings.catch_warnings(action="ignore", category=UserWarning), contextlib.suppress(InputError):
        catalog = read(opened(text), **options)
        assert catalog and all(math.isfinite(orbit.a_km + orbit.e + orbit.i_deg) for orbit in catalog)


@seeded
@given(st.sampled_from([b"", b"\x1f\x8b", b"PK\x03\x04", b"PAR1", b"\xff\xfe", b"<", b'[{"']), st.binary(max_size=200))
def test_arbitrary_bytes_are_an_input_error(start, rest):
    with pytest.raises(InputError):
        read_quietly(start + rest)


@seeded
@given(st.lists(st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=30), max_size=5))
def test_junk_lines_never_invalidate_a_good_row(junk):
    header, first, second = FLEET.splitlines()
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        assert_is_fleet(read(opened("\n".join([header, *junk, first, *junk, second, *junk]))))


@seeded
@given(st.floats(7000, 100_000), st.sampled_from([",.", ".,", " ,", "'."]), st.sampled_from(["utf-8", "utf-16"]))
def test_number_reads_back_in_any_locale(a_km, marks, encoding):
    row = f"2027-03-01;{a_km:,.4f};0.01;50;0;0;0".translate(str.maketrans(",.", marks))
    (orbit,) = read_quietly(f"epoch;a;e;i;raan;argp;M\n{row}".encode(encoding))
    assert orbit.a_km == round(a_km, 4)


@seeded
@given(st.text("=+-@'\t\ra ", max_size=5))
def test_name_escape_is_reversible_and_starts_no_formula(name):
    assert from_text(as_text(name)) == name
    assert not as_text(name).startswith(("=", "+", "-", "@", "\t", "\r"))
