"""Users' own rule sets, as they really save and mistype them."""

from dataclasses import replace
from importlib.resources import files

import pytest

import longarc
from longarc.rules.rule_set import BUILT_IN, rule_sets

FCC = files("longarc.rules").joinpath("data/fcc.toml").read_text(encoding="utf-8")


def saved(tmp_path, text, encoding="utf-8"):
    (tmp_path / "own, v2.toml").write_bytes(text.encode(encoding))
    return str(tmp_path / "own, v2.toml")


def test_a_copy_with_another_limit_gives_another_verdict(tmp_path):
    path = saved(tmp_path, FCC.replace('name = "fcc"', 'name = "own"').replace("limit_years = 5", "limit_years = 40"))
    orbit = longarc.Orbit.from_altitudes("2027-03-01", 560, 560, 51)
    found = longarc.assess(orbit, longarc.Spacecraft(area_to_mass=0.01), rules=["FCC", path], samples=0, remedies=False)
    lifetimes = [(each.rules, each.limit, each.status) for each in found.verdicts if each.unit == "years"]
    assert lifetimes == [("fcc", 5, "not met"), ("own", 40, "met")]
    assert any(path in sentence for sentence in found.assumptions)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_reads_the_same(tmp_path, encoding):
    (own,) = rule_sets(saved(tmp_path, FCC.replace("\n", "\r\n"), encoding))
    assert (replace(own, file=""),) == rule_sets("fcc")


def test_names_are_taken_once_in_any_spelling():
    assert [each.name for each in rule_sets(["ESA, fcc", "esa"])] == ["esa", "fcc"]
    assert tuple(each.name for each in rule_sets("all,fcc")) == BUILT_IN


def test_every_built_in_set_lists_what_is_not_modelled():
    for rule_set in rule_sets("all"):
        assert any(each.check == "not-modelled" and not each.applies for each in rule_set.requirements)


@pytest.mark.parametrize(
    ("right", "wrong", "cause"),
    [
        ("version = 1", "version = 2", "version 2"),
        ('format = "longarc-rules"', "", "not a rule set"),
        ("limit_years = 5", "limit_year = 5", "requirement 1: .*meant to be 'limit_years'"),
        ("limit_years = 5", "", "limit_years is missing"),
        ("limit_years = 5", "limit_years = nan", "finite"),
        ("limit_years = 5", "limit_years = true", "must be a number"),
        ("limit_years = 5", "limit_years = 5,5", "not valid TOML.*line"),
        ("limit_years = 5", "limit_years = 5\npercentile = 0.9", "write 0.9 as 90"),
        ("limit_years = 5", "limit_years = 5\nmargin = 5", "margin must be from 0 to 1"),
        ("limit_years = 5", "limit_years = 5\nsweep = true", "needs a percentile"),
        ("limit_years = 5", "limit_years = 5\ntimes_mission = 3", "go together"),
        ('["left-in-leo"]', '["left_in_leo"]', "meant to be 'left-in-leo'"),
        ('basis = "text"', 'basis = "sure"', "text, cited, recalled"),
        ('clause = "25.283(e)"', "clause = 25.283", "text in quotes"),
    ],
)
def test_a_fault_is_named_with_its_file(tmp_path, right, wrong, cause):
    with pytest.raises(longarc.InputError, match=f"v2.toml: .*{cause}"):
        rule_sets(saved(tmp_path, FCC.replace(right, wrong)))


def test_a_changed_copy_cannot_pass_for_the_original_beside_it(tmp_path):
    with pytest.raises(longarc.InputError, match="Rename one"):
        rule_sets(["fcc", saved(tmp_path, FCC)])
