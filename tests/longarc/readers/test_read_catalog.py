"""Picking objects from a catalogue, and joining a table of properties to it."""

import pickle

import pytest

from longarc.core.errors import InputError
from longarc.propagator.model.spacecraft import Spacecraft
from tests.longarc.readers.samples import opened, read_quietly

CATALOG = read_quietly("""name,norad,epoch,perigee,apogee,i,raan,argp,M,mass,area,cd
LOW [A],11,2027-03-01,500,500,98,0,0,0,10,1,2.5
LOW DEB,100404,2027-03-01,700,800,98,0,0,0,,,
LOW DEB,13,2027-03-01,700,900,98,0,0,0,,,
Relay,,2027-03-01,35786,35786,0.1,0,0,0,,,
""")


@pytest.mark.parametrize(
    ("conditions", "numbers"),
    [
        ({}, [11, 100404, 13, None]),
        ({"name": "low  [a]"}, [11]),
        ({"name": ["*deb", "RELAY"]}, [100404, 13, None]),
        ({"number": [13, "A0404"]}, [100404, 13]),
        ({"regime": "GEO"}, [None]),
        ({"name": "LOW*", "number": 13, "regime": ["leo", "meo"]}, [13]),
    ],
)
def test_selection_keeps_the_files_order(conditions, numbers):
    assert [orbit.number for orbit in CATALOG.select(**conditions)] == numbers


@pytest.mark.parametrize(
    ("conditions", "cause"),
    [
        ({"name": "Rellay"}, "Is it 'Relay'"),
        ({"number": [11, 12]}, "number 12"),
        ({"regime": "low"}, "not one of leo"),
        ({"number": 11, "regime": "geo"}, "no orbit has number 11 and regime geo"),
    ],
)
def test_selection_of_what_is_absent_is_an_error(conditions, cause):
    with pytest.raises(InputError, match=cause):
        CATALOG.select(**conditions)


def test_catalog_is_an_immutable_sequence_that_pickles():
    assert list(CATALOG[1:].select(regime="geo")) == [CATALOG[-1]]
    assert pickle.loads(pickle.dumps(CATALOG)) == CATALOG
    with pytest.raises(AttributeError):
        CATALOG.rejected = ()


def test_properties_join_by_number_then_by_name_and_the_rest_is_reported():
    table = """Name;NORAD ID;Mass (kg);Area (m²)
    renamed;11;20;
    LOW DEB;13;0,5;0,01
    LOW DEB;14;9;9
    relay;99;2.000;30
    LOW DEB;13;7;7
    LOW DEB;A0404;-1;1"""
    with pytest.warns(UserWarning) as caught:
        joined = CATALOG.with_properties(opened(table))
    assert [orbit.craft for orbit in joined] == [
        Spacecraft(mass_kg=20, area_m2=1, cd=2.5),
        None,
        Spacecraft(mass_kg=0.5, area_m2=0.01),
        Spacecraft(mass_kg=2000, area_m2=30),
    ]
    assert [(row.line, row.cause) for row in joined.unmatched] == [
        (4, "no orbit has the number 14."),
        (6, "line 3 gives it other properties."),
        (7, "mass_kg must be above zero, not -1."),
    ]
    assert "3 rows not used" in str(caught[0].message)
    assert "1 of the 4 orbits" in str(caught[1].message)
    assert CATALOG[0].craft.mass_kg == 10


def test_new_ratio_replaces_the_old_area():
    (orbit,) = CATALOG[:1].with_properties(opened("number,A/m\n11,0.02"))
    assert orbit.craft == Spacecraft(area_to_mass=0.02, mass_kg=10, cd=2.5)


@pytest.mark.parametrize(
    ("table", "cause"),
    [("name,A/m\nOther,0.02", "no orbit has this name"), ("mass,area\n1,1", "name or number column")],
)
def test_table_that_joins_nothing_is_an_error(table, cause):
    with pytest.raises(InputError, match=cause):
        CATALOG.with_properties(opened(table))
