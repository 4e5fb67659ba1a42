"""Reading a population, and the rule for what its files leave out."""

import io
import math
import pickle
from pathlib import Path

import numpy as np
import pytest

import longarc
from longarc import Population

pytestmark = pytest.mark.filterwarnings("ignore:.*nothing gives raan_deg")

HEAD = "name,number,epoch,altitude_km,i_deg"
SATCAT = """\
OBJECT_NAME,OBJECT_ID,NORAD_CAT_ID,OBJECT_TYPE,OPS_STATUS_CODE,OWNER,LAUNCH_DATE,LAUNCH_SITE,DECAY_DATE,PERIOD,INCLINATION,APOGEE,PERIGEE,RCS,DATA_STATUS_CODE,ORBIT_CENTER,ORBIT_TYPE
ALPHA,2010-001A,1,PAY,+,US,2010-01-05,AFETR,,96,98,700,690,1.0,,EA,ORB
BETA,2010-002A,2,PAY,-,US,2010-01-20,AFETR,,96,98,700,690,,,EA,ORB
GAMMA,2010-003A,3,R/B,,US,2010-02-02,AFETR,,96,98,700,690,12.5,,EA,ORB
DELTA,2010-003B,4,DEB,,US,2010-02-02,AFETR,,96,98,700,690,0.0191,,EA,ORB
GONE,1957-001B,99,PAY,D,CIS,1957-10-04,TYMSC,1958-01-03,96.1,65,1080,64,,,EA,IMP
"""


def table(columns, *cells):
    rows = [f"X-{number},{number},2026-01-01,700,98,{cell}" for number, cell in enumerate(cells, 1)]
    return io.StringIO("\n".join([f"{HEAD},{columns}", *rows]))


def test_what_is_given_is_kept_and_nothing_is_counted_as_inferred():
    columns = "kind,active,launch_date,mass_kg,area_m2,diameter (cm)"
    found = Population.read(table(columns, "Stage,0,1993-03-26,9000,36,", "payload,yes,2020,4,0.03,30"))
    assert (found.kind.tolist(), found.active.tolist()) == (["stage", "payload"], [False, True])
    assert found.diameter_m == pytest.approx([math.sqrt(4 * 36 / math.pi), 0.3])
    assert found.launch_date.astype(str).tolist() == ["1993-03-26", "2020-07-01"]
    assert not any(found.inferred.values())
    assert (found[0].name, found[0].craft.mass_kg, found[0].craft.area_to_mass) == ("X-1", 9000, 0.004)
    assert found.i_deg == pytest.approx(98, abs=1e-4) and found.perigee_km == pytest.approx(700)


def test_satcat_gives_kind_status_launch_and_radar_size():
    found = Population.read(table("note", *"abcd"), io.StringIO(SATCAT))
    assert found.kind.tolist() == ["payload", "payload", "stage", "debris"]
    assert found.active.tolist() == [True, False, False, False]
    assert str(found.launch_date[2]) == "2010-02-02"
    assert found.diameter_m[3] == pytest.approx(0.68 * 0.20014, rel=0.01)  # a row of NASA's table that ours leaves out
    assert 1000 < found.mass_kg[2] < 5000
    assert found.inferred == {"kind": 0, "active": 0, "diameter_m": 4, "mass_kg": 4, "area_to_mass": 4, "everything": 1}


def test_a_later_table_overrules_an_earlier_one():
    with pytest.warns(UserWarning, match="no row gives properties to 3 of the 4"):
        masses = io.StringIO("norad;mass_kg;diameter_m\n3;8226,5;6,5")
        found = Population.read(table("note", *"abcd"), [io.StringIO(SATCAT), masses])
    assert (found.kind[2], found.mass_kg[2], found.diameter_m[2]) == ("stage", 8226.5, 6.5)


def test_a_fragments_mass_comes_from_its_radar_size_and_its_drag():
    line1 = "1 25544U 98067A   08264.51782528  .00002182  00000-0  11606-3 0  2927"
    line2 = "2 25544  51.6416 247.4627 0006703 130.5360 325.0288 15.72125391563537"
    text, radar = f"COSMOS 9 DEB\n{line1}\n{line2}", io.StringIO("number,rcs_m2\n25544,3")
    found = Population.read(text, radar, checksums=False)
    drag = longarc.forecast(longarc.read(text, checksums=False)[0], at_days=[0]).craft.area_to_mass
    assert found.kind.tolist() == ["debris"] and found.area_to_mass[0] == drag
    assert found.mass_kg[0] == pytest.approx(3 / drag)  # so large an echo is its cross-section


def test_an_object_that_is_listed_twice_does_not_hit_itself():
    with pytest.warns(UserWarning, match="repeat a catalogue number"):
        found = Population.read(io.StringIO(f"{HEAD}\nA,7,2026-01-09,700,98\nA,7,2026-01-01,701,98"))
    assert found.perigee_km == pytest.approx([700]) and found.collision_rates().tolist() == [0]


@pytest.mark.parametrize(
    ("columns", "cell", "words"),
    [
        ("mass_kg", "-5", r"line 2 \(X-1\): mass_kg cannot be negative"),
        ("mass_kg,area_m2", "-5,1", "mass_kg cannot be negative"),
        ("diameter_m", "-1", "diameter_m cannot be negative"),
        ("diameter_m", "4000", "Is the unit right"),
        ("rcs_m2", "big", "rcs_m2 must be a number"),
        ("kind", "teapot", "kind must be payload, stage or debris"),
        ("active", "7", "active must be 0 or 1"),
        ("launch_date", "2020-13-45", "launch_date"),
    ],
)
def test_a_bad_property_is_named_with_its_line(columns, cell, words):
    with pytest.raises(longarc.InputError, match=words):
        Population.read(table(columns, cell))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("number,colour\n1,red", "needs a name or number column"),
        ("number,mass_kg\n8,1", "no row has the number or the name"),
        ("number,mass_kg\n1,1\n1,2", "line 3 gives an object other properties"),
    ],
)
def test_a_useless_table_of_properties_is_refused(text, words):
    with pytest.raises(longarc.InputError, match=words):
        Population.read(table("note", "a"), io.StringIO(text))


def test_the_shipped_population_has_the_catalogues_counts_and_survives_a_file(tmp_path: Path):
    shipped = Population()
    assert dict(zip(*np.unique(shipped.kind, return_counts=True), strict=True)) == pytest.approx(
        {"debris": 11793, "payload": 15387, "stage": 1572}, abs=5
    )
    assert shipped.launch_date[shipped.active].max() <= np.datetime64("2026-01-05")
    some = pickle.loads(pickle.dumps(shipped[::300]))
    longarc.write(some, tmp_path / "some.csv")
    again = Population.read(tmp_path / "some.csv")
    assert isinstance(some, Population) and again.kind.tolist() == some.kind.tolist()
    assert again.collision_rates() == pytest.approx(some.collision_rates())
    with pytest.raises(ValueError, match="read-only"):
        shipped[:3].mass_kg[0] = 1
