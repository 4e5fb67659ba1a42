"""How verdicts are worded and rounded, against texts written out here."""

import math

import pytest

from longarc.report import words
from longarc.rules.verdict import Verdict


def verdict(status="met", **figures):
    texts = dict.fromkeys(("rules", "rule", "edition", "clause", "requirement", "source", "reason"), "")
    return Verdict(**texts, basis="cited", status=status, **figures)


@pytest.mark.parametrize(
    ("statuses", "overall", "headline"),
    [
        (["met", "not applicable"], "met", "The one requirement that applies is met."),
        (["met", "met"], "met", "Both requirements that apply are met."),
        (["met", "not assessed"], "not assessed", "Of 2 requirements that apply, 1 is met and 1 is not assessed."),
        (["not assessed"] * 3, "not assessed", "All 3 requirements that apply are not assessed."),
        (["met", "not met", "not met"], "not met", "Of 3 requirements that apply, 2 are not met and 1 is met."),
        (["not applicable"], "not applicable", "None of these requirements applies to this orbit, so nothing"),
    ],
)
def test_the_whole_is_met_only_if_all_that_applies_is(statuses, overall, headline):
    verdicts = [verdict(status) for status in statuses]
    assert words.overall_status(verdicts) == overall
    assert words.headline(verdicts).startswith(headline)
    assert sum(count for _, count in words.status_counts(verdicts)) == len(statuses)


def test_a_near_miss_is_not_rounded_onto_its_limit():
    rows = words.verdict_figures(verdict("not met", quantity="lifetime", figure=5.0004, limit=5.0, unit="years"))
    assert rows == [("Lifetime", "5.0004 years"), ("Upper limit", "5 years"), ("Margin", "−0.0004 years")]


def test_a_lower_limit_keeps_its_zeros():
    rows = words.verdict_figures(verdict(figure=36105.0, limit=36100.0, unit="km", at_most=False))
    assert rows[1:] == [("Lower limit", "36,100 km"), ("Margin", "+5.0 km")]


def test_probabilities_round_down_and_their_interval_outwards():
    rows = words.verdict_figures(verdict(probability=0.9996, interval=(0.89999, 0.99991), needed_probability=0.9))
    assert [text for _, text in rows] == ["99.9% (90% required)", "89.9% to 100%"]


def test_a_lifetime_with_no_end_has_no_number_and_no_margin():
    rows = words.verdict_figures(verdict("not met", figure=math.inf, limit=25.0, unit="years"))
    assert [text for _, text in rows] == ["longer than the time span propagated", "25 years"]
