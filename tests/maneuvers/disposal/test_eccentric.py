"""Disposal of eccentric orbits, against a grid of burns and a method that does not average."""

import itertools

import pytest

import longarc
from longarc import Burn, Orbit, Plan, Spacecraft, plan_disposal
from longarc.maneuvers.targeting import trial

EPOCH = "2027-03-01"
CRAFT = Spacecraft(area_to_mass=0.01)


def test_no_burn_of_a_grid_is_a_tenth_cheaper_than_the_lunisolar_one():
    orbit, days = Orbit.from_altitudes(EPOCH, 5000, 70000, 55, 100, 40), 3 * 365.25
    plan = plan_disposal(orbit, CRAFT, strategy="lunisolar", within_years=3)
    assert longarc.forecast(orbit, CRAFT, at_days=[days], plan=plan, method="revolution").outcome == "reentered"
    directions = [(1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1)]

    def any_reenters(size_m_s):
        grid = itertools.product([EPOCH, "2027-06-01"], range(40, 400, 45), directions)
        plans = (Plan([Burn(date, [size_m_s * part for part in way], at=at)]) for date, at, way in grid)
        return any(longarc.forecast(orbit, CRAFT, at_days=[days], plan=each).reentry_days for each in plans)

    assert not any_reenters(0.9 * plan.delta_v_m_s)
    assert any_reenters(1.3 * plan.delta_v_m_s)


def test_a_chaotic_transfer_orbit_is_in_time_by_the_revolution_method_too():
    orbit, craft = Orbit.from_altitudes(EPOCH, 600, 35786, 27, 200, 178), Spacecraft(mass_kg=3000, area_m2=20)
    plan = plan_disposal(orbit, craft, strategy="elliptic", within_years=5)
    assert longarc.forecast(orbit, craft, at_days=[5 * 365.25], plan=plan, method="revolution").outcome == "reentered"


def test_a_trial_that_fails_is_repeated_and_is_not_counted_as_late(monkeypatch):
    def forecast(*args, method="auto", **options):
        result = longarc.forecast(*args, **options)
        result.outcome = result.outcome if method in working else "failed"
        return result

    orbit, working = Orbit.from_altitudes(EPOCH, 600, 620, 98), ["revolution"]
    sound = plan_disposal(orbit, CRAFT, strategy="elliptic", within_years=1)
    monkeypatch.setattr(trial, "forecast", forecast)
    assert plan_disposal(orbit, CRAFT, strategy="elliptic", within_years=1).burns == sound.burns
    working.clear()
    with pytest.raises(longarc.InputError, match="not known"):
        plan_disposal(orbit, CRAFT, within_years=1)
