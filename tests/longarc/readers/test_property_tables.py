"""Published tables of properties, the account of every column, and objects of no known kind. The data are made up."""

import io
import math
import re
import warnings

import pytest

import longarc
from longarc import Population

NAMELESS = """\
1 71001U 10050A   25060.50000000  .00000100  00000-0  50000-4 0  9993
2 71001  98.0000  23.1447 0010489 349.8105  37.7207 14.57888518 10003
1 71002U 10051A   25060.50000000  .00000100  00000-0  50000-4 0  9995
2 71002  98.0000  95.6031 0004297 326.1235  65.3585 14.45617005 10003
1 71003U 10052A   25060.50000000  .00000100  00000-0  50000-4 0  9997
2 71003  98.0000 272.0796 0016836 305.8516 243.3505 14.33516687 10002
"""
DISCOS = """\
id,name,cosparId,satno,objectClass,mass,shape,width,height,depth,diameter,span,xSectMax,xSectMin,xSectAvg,mission
1,Demo 0,2010-050A,71001,Payload,260,Cyl,,4.0,,1.1,4.0,42,7,28.0,Civil
2,Demo 1,2010-051A,71002,Rocket Body,1400,Cyl,,4.0,,1.1,4.0,18.75,3.125,12.5,
3,Demo 2,2010-052A,71003,Rocket Mission Related Object,30,Cyl,,4.0,,1.1,4.0,2.85,0.475,1.9,
"""
GCAT = """\
#JCAT|Satcat|Type|Name|LDate|Status|Mass|MassFlag|DryMass|DryFlag|Length|Diameter|Span|Shape|Perigee|PF|Inc
# Updated 2026 Feb  1 0000:00
S71001|71001|P       |Demo One|2010 Mar  4|O|  260 | |  200 |?| 2.0 | 1.0 | 6.0 |Box + 2 Pan|700| |98
S71002|71002|R2      |Demo Stage 2|2010 Mar?|O| 1400 | | 1300 | | 4.0 | 2.0 | 4.0 |Cyl|740| |98
S71003|71003|C  V    |Demo ball|2010 Mar  4?|O|   30 | |   30 | | 0.5 | 0.5 | 0.5 |Sphere|780| |98
A00001|NNA|Z|Spurious|-|R|some| |-| |-|-|-|-|-| |-
""".replace("|", "\t")
UCS = """\
"Name of Satellite, Alternate Names",Class of Orbit,Perigee (km),Launch Mass (kg.),Dry Mass (kg.),Date of Launch,\
COSPAR Number,NORAD Number,Source,Source
Demo 0,LEO,695,260,200,3/24/2010,2010-050A,71001,,
Demo 1,LEO,735,"1,400",,3/4/2010,2010-051A,71002,,
Demo 2,LEO,775,30,,3/4/2010,2010-052A,71003,,
"""
GCAT_AREAS_M2 = [2.5 * math.pi / 4 + 2 * 2 / 4, 10 * math.pi / 4, math.pi / 16]  # a quarter of each surface


def diameters_m(areas_m2):
    return [math.sqrt(4 * area_m2 / math.pi) for area_m2 in areas_m2]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("table", "kinds", "areas_m2", "launch_dates"),
    [
        (DISCOS, ["payload", "stage", "debris"], [28, 12.5, 1.9], ["NaT"] * 3),
        (GCAT, ["payload", "stage", "debris"], GCAT_AREAS_M2, ["2010-03-04", "2010-03-15", "2010-03-04"]),
        (UCS, ["payload"] * 3, None, ["2010-03-24", "2010-03-04", "2010-03-04"]),
    ],
    ids=["DISCOS", "GCAT", "UCS"],
)
def test_a_published_table_is_read_whole_with_no_warning(table, kinds, areas_m2, launch_dates):
    found = Population.read(NAMELESS, io.StringIO(table))
    assert found.kind.tolist() == kinds
    assert found.mass_kg.tolist() == [260, 1400, 30]
    assert found.launch_date.astype(str).tolist() == launch_dates
    assert found.name[0].startswith("Demo")
    if areas_m2:
        assert found.diameter_m == pytest.approx(diameters_m(areas_m2))


def test_published_tables_give_a_forecast_its_areas():
    with warnings.catch_warnings(action="error"):
        joined = longarc.read(NAMELESS).with_properties(io.StringIO(DISCOS))
    assert [orbit.craft.area_to_mass for orbit in joined] == pytest.approx([28 / 260, 12.5 / 1400, 1.9 / 30])
    with pytest.warns(UserWarning, match="estimated from Length"):
        joined = longarc.read(NAMELESS).with_properties(io.StringIO(GCAT.rsplit("A00001")[0]))
    assert [orbit.craft.area_m2 for orbit in joined] == pytest.approx(GCAT_AREAS_M2)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("table", "heading", "cell"), [(DISCOS, "area_m2", 7), (UCS, "mass_kg", 7)])
def test_a_column_that_the_user_adds_overrules_the_publishers(table, heading, cell):
    header, *rows = table.splitlines()
    found = Population.read(NAMELESS, io.StringIO("\n".join([f"{header},{heading}", *(f"{r},{cell}" for r in rows)])))
    values = found.mass_kg if heading == "mass_kg" else found.mass_kg * found.area_to_mass
    assert values == pytest.approx(cell)


def test_a_dry_mass_stands_in_and_a_repeated_number_is_left_out_with_warnings():
    table = UCS.replace("260,200", ",200") + "Demo 9,LEO,775,99,,3/4/2010,2010-052B,71003,,\n"
    with pytest.warns(UserWarning) as caught:
        assert Population.read(NAMELESS, io.StringIO(table)).mass_kg.tolist() == [200, 1400, 30]
    assert re.search(r"(?s)only a dry mass.*line 5 \(Demo 9\)", " ".join(str(each.message) for each in caught))


@pytest.mark.parametrize("heading", ["Length", "Height", "A", "Type", "colour", "TotalMass"])
@pytest.mark.parametrize(
    "join",
    [lambda table: Population.read(NAMELESS, table), lambda table: longarc.read(NAMELESS).with_properties(table)],
    ids=["population", "forecast"],
)
def test_a_column_that_is_not_used_is_named(join, heading):
    rows = "".join(f"\n{number},5,1,payload,700,US,3" for number in (71001, 71002, 71003))
    with pytest.warns(UserWarning, match=rf"not use.* '{heading}'|'{heading}' is not used"):
        join(io.StringIO(f"number,mass_kg,area_m2,kind,perigee,owner,{heading}{rows}"))


def test_a_column_that_a_publisher_adds_is_named():
    with pytest.warns(UserWarning, match=r"does not use 'albedo'\."):
        Population.read(NAMELESS, io.StringIO(DISCOS.replace("mission", "albedo")))


def test_a_second_column_for_one_property_beside_the_orbits_is_named():
    table = "name,epoch,a_km,e,i_deg,raan_deg,argp_deg,mean_anomaly_deg,size,diameter\nA,2026-01-01,7100,0,98,0,0,0,1,2"
    with pytest.warns(UserWarning, match="'diameter' is not used"):
        assert Population.read(io.StringIO(table)).diameter_m.tolist() == [1]


def test_a_malformed_row_is_named():
    with pytest.warns(UserWarning) as caught:
        Population.read(NAMELESS, io.StringIO(DISCOS.replace("Civil", "Civil,x,y")))
    assert any("line 2 (Demo 0): there are 18 cells" in str(each.message) for each in caught)


@pytest.mark.filterwarnings("error")
def test_the_names_in_a_table_tell_the_kinds_of_nameless_orbits():
    table = io.StringIO("number,name,mass_kg\n71001,DEMO,260\n71002,DEMO R/B,1400\n71003,DEMO DEB,3")
    assert Population.read(NAMELESS, table).kind.tolist() == ["payload", "stage", "debris"]


@pytest.mark.parametrize(
    "run",
    [
        lambda orbit, objects: longarc.collision_risk(orbit, population=objects, years=0.1),
        lambda orbit, objects: longarc.collision_hazards(objects + Population()[:5]),
        lambda orbit, objects: longarc.evolve(objects, years=1, runs=1, workers=1),
        lambda orbit, objects: longarc.assess(orbit, rules="nasa", population=objects, samples=0, remedies=False),
    ],
    ids=["risk", "hazards", "evolve", "assess"],
)
def test_objects_of_no_known_kind_warn_when_read_and_in_every_result(run):
    words = r"3 of the \d objects .* no name, kind or size, and are counted as debris.*satcat.csv"
    with pytest.warns(UserWarning, match=words):
        objects = Population.read(NAMELESS)
    craft = longarc.Spacecraft(mass_kg=4, area_m2=0.04)
    orbit = longarc.Orbit.from_altitudes("2027-03-01", 300, 300, 51).labelled(craft=craft)
    assert any(re.search(words, each) for each in run(orbit, objects).warnings)
