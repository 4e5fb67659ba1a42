"""What `plan_disposal` chooses, when it does nothing, and what it refuses."""

from dataclasses import replace

import pytest

import longarc
from longarc import InputError, Orbit, Spacecraft, plan_disposal

LOW = Orbit.from_altitudes("2027-03-01", 700, 720, 98)
GALILEO = Orbit.from_altitudes("2027-03-01", 23222, 23240, 56, 100, 270)
GEO = Orbit.from_altitudes("2027-03-01", 35780, 35792, 0.05)
CRAFT = Spacecraft(area_m2=1.5, mass_kg=150, isp_s=220)
FAINT = replace(CRAFT, thrust_n=0.001)


def test_auto_takes_the_cheapest_burn_and_lists_the_rest():
    plan = plan_disposal(LOW, CRAFT, within_years=5)
    assert [other.strategy for other in plan.alternatives] == ["elliptic", "circular", "sail"]
    assert plan.burns == plan_disposal(LOW, CRAFT, within_years=5, strategy="elliptic").burns
    assert plan.delta_v_m_s < plan.alternatives[1].delta_v_m_s


@pytest.mark.parametrize("settings", [{}, {"strategy": "circular"}, {"probability": 0.9, "samples": 20}])
def test_an_orbit_that_complies_gets_an_empty_plan(settings):
    plan = plan_disposal(Orbit.from_altitudes("2027-03-01", 350, 350, 51.6), CRAFT, max_delta_v_m_s=0, **settings)
    assert (plan.burns, plan.delta_v_m_s, plan.result.outcome) == ((), 0, "reentered")
    assert "already complies" in plan.notes[0]


@pytest.mark.parametrize("strategy", ["auto", "circular"])
def test_with_too_little_propellant_the_nearest_miss_burns_all_of_it_and_can_be_propagated(strategy):
    craft = replace(CRAFT, propellant_kg=3)
    with pytest.raises(longarc.NoPlanError, match="3 kg aboard") as caught:
        plan_disposal(LOW, craft, within_years=5, strategy=strategy)
    nearest = caught.value.nearest
    propagated = longarc.forecast(LOW, craft, years=100, plan=nearest)
    assert propagated.final.mass_kg == pytest.approx(147)
    assert propagated.reentry_days / 365.25 == pytest.approx(nearest.achieved["lifetime_years"])
    assert nearest.achieved["lifetime_years"] > 5
    assert nearest.achieved["needed_delta_v_m_s"] > nearest.delta_v_m_s


def test_a_limit_that_is_just_enough_changes_nothing():
    plan = plan_disposal(LOW, CRAFT, within_years=5)
    limited = plan_disposal(LOW, CRAFT, within_years=5, max_delta_v_m_s=plan.delta_v_m_s)
    assert limited.burns == plan.burns
    assert limited.alternatives[1].achieved["within_limits"] is False


def test_an_engine_too_weak_for_the_time_has_no_plan():
    with pytest.raises(longarc.NoPlanError, match="engine always on"):
        plan_disposal(LOW, FAINT, strategy="circular", burns="low-thrust", within_years=0.2)


def test_burns_split_over_more_time_than_there_is_have_no_plan():
    with pytest.raises(longarc.NoPlanError, match="100 revolutions"):
        plan_disposal(LOW, CRAFT, strategy="circular", split=50, within_years=0.002)


def test_a_navigation_orbit_is_handed_to_the_stable_planner_and_its_limit_applied():
    with pytest.raises(longarc.NoPlanError, match="the stable plan needs") as caught:
        plan_disposal(GALILEO, CRAFT, strategy="stable", max_delta_v_m_s=1)
    assert caught.value.nearest.delta_v_m_s > 1


@pytest.mark.parametrize(
    ("orbit", "craft", "settings", "message"),
    [
        (LOW, CRAFT, {"strategy": "cheap"}, "must be one of auto"),
        (LOW, CRAFT, {"strategy": "graveyard"}, "geostationary"),
        (LOW, CRAFT, {"strategy": "resonant"}, "above low orbit"),
        (LOW, CRAFT, {"closed_loop": True}, "resonant"),
        (LOW, CRAFT, {"within_years": 0}, "above zero"),
        (LOW, CRAFT, {"within_years": 900}, "ephemeris"),
        (Orbit.from_altitudes("2640-03-01", 780, 800, 98), CRAFT, {}, "ephemeris"),
        (LOW, CRAFT, {"probability": 90}, "Write 90% as 0.9"),
        (LOW, CRAFT, {"probability": 0.99, "samples": 20}, "100 or more"),
        (LOW, CRAFT, {"samples": 20}, "probability"),
        (LOW, CRAFT, {"burns": "finite"}, "thrust_n"),
        (LOW, CRAFT, {"split": 1.5}, "whole number"),
        (LOW, CRAFT, {"max_delta_v_m_s": float("nan")}, "finite"),
        (LOW, FAINT, {"burns": "finite"}, "low-thrust"),
        (LOW, FAINT, {"burns": "low-thrust", "strategy": "direct"}, "continuous"),
        (LOW, CRAFT, {"strategy": "lunisolar"}, "apogee above"),
        (LOW, CRAFT, {"burn_sigma": 1}, "write 1% as 0.01"),
        (LOW, CRAFT, {"tolerance_days": 0}, "tolerance_days"),
        (LOW, CRAFT, {"start": "2026-01-01"}, "before the orbit's epoch"),
        (LOW, CRAFT, {"start": "soon"}, "start"),
        (Orbit.from_altitudes("2027-03-01", 100, 110, 90, body="moon"), CRAFT, {}, "about the Moon"),
        (LOW, replace(CRAFT, isp_s=None, propellant_kg=1), {}, "isp_s"),
        (GEO, CRAFT, {"probability": 0.9}, "does not plan for a probability"),
        ([LOW], CRAFT, {}, "Pick one"),
    ],
)
def test_bad_input_names_its_cause(orbit, craft, settings, message):
    with pytest.raises(InputError, match=message):
        plan_disposal(orbit, craft, **settings)
