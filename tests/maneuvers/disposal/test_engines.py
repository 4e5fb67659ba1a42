"""The spacecraft's engine is modelled by default, and each plan is verified by a method that did not produce it."""

from dataclasses import replace

import pytest

import longarc
from longarc import Burn, LowThrust, Orbit, Spacecraft, plan_disposal
from longarc.maneuvers.disposal.descent import _extended
from longarc.maneuvers.disposal.families import family_for
from longarc.maneuvers.disposal.request import checked_request

LOW = Orbit.from_altitudes("2027-03-01", 700, 700, 98)
GALILEO = Orbit.from_elements("2027-03-01", 29600, 0.0003, 56, 180, mean=True)
ELECTRIC = Spacecraft(mass_kg=200, area_m2=2, thrust_n=0.015, isp_s=1500)


def test_the_kind_of_burn_follows_the_thrust():
    strong, middling, weak = (
        plan_disposal(LOW, replace(ELECTRIC, thrust_n=thrust_n), strategy="elliptic", within_years=5).burns[0]
        for thrust_n in (400, 10, 0.015)
    )
    assert isinstance(strong, Burn) and (strong.finite, strong.split) == (True, 1)
    assert isinstance(middling, Burn) and middling.finite and middling.split > 1
    assert isinstance(weak, LowThrust) and weak.arc_deg


def test_arcs_about_apogee_cost_little_more_than_an_impulse_and_agree_with_the_revolution_method():
    low, craft = Orbit.from_altitudes("2027-03-01", 500, 520, 98), replace(ELECTRIC, thrust_n=0.15)
    arcs, spiral, _ = plan_disposal(low, craft, within_years=0.2).alternatives
    impulse = plan_disposal(low, craft, strategy="elliptic", burns="impulsive", within_years=0.2)
    assert impulse.delta_v_m_s < arcs.delta_v_m_s < min(1.1 * impulse.delta_v_m_s, spiral.delta_v_m_s)
    propagated = longarc.forecast(low, craft, at_days=[100], plan=arcs, method="revolution")
    assert propagated.reentry_days == pytest.approx(0.2 * 365.25, rel=0.04)


def test_propellant_that_suffices_for_an_impulse_is_too_little_for_the_engine():
    impulse = plan_disposal(LOW, ELECTRIC, strategy="elliptic", burns="impulsive", within_years=1)
    craft = replace(ELECTRIC, propellant_kg=1.002 * impulse.achieved["propellant_kg"])
    with pytest.raises(longarc.NoPlanError, match="kg aboard"):
        plan_disposal(LOW, craft, strategy="elliptic", within_years=1)


@pytest.mark.parametrize(("thrust_n", "isp_s", "kind"), [(1, 220, Burn), (0.08, 1600, LowThrust)])
def test_galileos_graveyard_costs_what_hohmann_says_with_any_engine(thrust_n, isp_s, kind):
    craft = Spacecraft(mass_kg=700, area_m2=7, thrust_n=thrust_n, isp_s=isp_s)
    plan = plan_disposal(GALILEO, craft, strategy="stable")
    assert all(isinstance(step, kind) for step in plan.burns)
    assert plan.delta_v_m_s == pytest.approx(3669.6 * abs(plan.achieved["delta_a_km"]) / (2 * 29600), rel=0.03)
    assert plan.delta_v_m_s < 25
    assert plan.achieved["clearance_km"] > 0


def test_a_spiral_from_an_eccentric_orbit_may_need_more_than_the_two_body_formula_gives():
    orbit = Orbit.from_altitudes("2027-03-01", 8000, 11000, 0.05)
    craft = Spacecraft(mass_kg=1000, area_m2=10, thrust_n=0.3, isp_s=1500)
    plan = plan_disposal(orbit, craft, strategy="circular", within_years=4)
    assert longarc.lifetime(orbit, craft, plan=plan, max_years=5).years < 4


def test_the_search_for_a_low_thrust_descent_from_geo_extends_to_a_burn_that_reenters():
    """By direct trials, 1,770 m/s leaves perigee at 340 km and 1,790 re-enters. The whole search is too slow here."""
    orbit = Orbit.from_altitudes("2027-03-01", 35786, 35786, 0.05)
    request = checked_request(orbit, Spacecraft(mass_kg=1000, area_m2=10, thrust_n=0.1, isp_s=1500), within_years=25)

    def largest(family):
        return request.propagator.coarse.trial(family.steps(family.scale.settings[0]), request.deadline_days)

    family = family_for(request, "elliptic")
    short = largest(family)
    enough = largest(_extended(family, short))
    assert short.outcome == "completed"
    assert enough.outcome == "reentered"
    assert enough.delta_v_m_s == pytest.approx(1800, abs=40)
