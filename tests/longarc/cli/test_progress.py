"""Long work shows its progress, against one total, and in words that a person reads at a glance."""

import re

import pytest

import longarc
from longarc.commands import terminal

ORBIT = longarc.Orbit.from_altitudes("2027-03-01", 700, 700, 98)
CRAFT = longarc.Spacecraft(area_m2=2, mass_kg=100, thrust_n=5, isp_s=220)


@pytest.mark.parametrize(
    ("seconds", "words"),
    [(196397, "2 days"), (7200, "2 hours"), (100, "2 minutes"), (61, "61 seconds"), (0.2, "1 second")],
)
def test_time_left_is_in_the_unit_that_suits_it(seconds, words):
    assert terminal.rounded_time(seconds) == words


@pytest.mark.parametrize(
    "call",
    [
        lambda **show: longarc.forecast(ORBIT, CRAFT, years=0.2, method="numerical", **show),
        lambda **show: longarc.forecast(ORBIT, CRAFT, years=2, method="revolution", **show),
        lambda **show: longarc.plan_disposal(ORBIT, CRAFT, within_years=2, burns="finite", **show),
        lambda **show: longarc.plan_disposal(ORBIT, CRAFT, within_years=2, probability=0.8, samples=5, **show),
        lambda **show: longarc.assess(ORBIT, CRAFT, rules=["fcc", "esa"], samples=8, **show),
    ],
)
def test_the_total_stays_and_the_count_climbs_to_it(call):
    reports = []
    call(progress=lambda *report: reports.append(report))
    done, totals = zip(*reports, strict=True)
    assert set(totals) == {done[-1]}
    assert list(done) == sorted(done)
    assert len(set(done)) > 3


def test_a_command_that_takes_long_says_so(command, monkeypatch):
    monkeypatch.setattr(terminal, "_FIRST_S", 0.0)
    monkeypatch.setattr(terminal, "_LINE_EVERY_S", 0.01)
    run = command("forecast --epoch 2027-03-01 --altitude-km 700 --i-deg 98 --years 0.5 --method numerical")
    assert re.search(r"Forecasting: \d+%, about \d+ \w+ left", run.err)
