"""A later start, errors in the burns, a tighter tolerance, and a direct re-entry."""

import math
from dataclasses import replace

import numpy as np
import pytest

import longarc
from longarc import Burn, Orbit, Plan, Spacecraft, plan_disposal

LOW = Orbit.from_altitudes("2027-03-01", 700, 720, 98)
CRAFT = Spacecraft(area_to_mass=0.01)


def with_errors(plan, rng):
    """1% in magnitude and 1° in pointing, on transverse burns."""
    sigmas = [0.01745, 0.01, 0.01745]
    return Plan([replace(b, dv_rtn_m_s=b.dv_rtn_m_s[1] * rng.normal([0, 1, 0], sigmas)) for b in plan.burns])


def test_a_later_start_burns_then_and_counts_the_time_from_then():
    plan = plan_disposal(LOW, CRAFT, strategy="elliptic", start="2035-06-01", within_years=2)
    propagated = longarc.forecast(LOW, CRAFT, years=12, plan=plan)
    assert f"{plan.burns[0].epoch:%Y-%m-%d}" == "2035-06-01"
    assert 0 <= 3014 + 730.5 - propagated.reentry_days <= 1.1
    assert propagated.reentry_days == pytest.approx(plan.result.reentry_days, abs=0.01)


def test_an_orbit_that_reenters_before_the_start_gets_an_empty_plan():
    plan = plan_disposal(Orbit.from_altitudes("2027-03-01", 300, 300, 51), CRAFT, start="2035-06-01")
    assert (plan.burns, plan.result.outcome) == ((), "reentered")


def test_the_bauman_papers_tolerance_of_an_hour_is_met_on_request():
    plan = plan_disposal(LOW, CRAFT, strategy="circular", tolerance_days=1 / 24)
    assert 0 <= 25 * 365.25 - longarc.forecast(LOW, CRAFT, years=30, plan=plan).reentry_days <= 1 / 24


def test_a_descent_planned_for_errors_survives_them_where_the_plain_one_does_not():
    rng, shares = np.random.default_rng(5), []
    for sigma in (None, 0.01):
        plan = plan_disposal(LOW, CRAFT, strategy="elliptic", within_years=1, burn_sigma=sigma)
        samples = [longarc.forecast(LOW, CRAFT, at_days=[365.25], plan=with_errors(plan, rng)) for _ in range(40)]
        shares.append(np.mean([propagated.outcome == "reentered" for propagated in samples]))
    assert shares[0] < 0.75 < 0.94 < shares[1]
    assert plan.achieved["passing_share"] >= 0.95


def test_a_galileo_graveyard_planned_for_errors_stays_out_of_the_shell():
    orbit, rng = Orbit.from_elements("2027-03-01", 29600, 0.0003, 56, 180, mean=True), np.random.default_rng(5)
    plan = plan_disposal(orbit, CRAFT, strategy="stable", burn_sigma=0.01)
    days, clear = np.arange(5, 73050, 30), 0
    for _ in range(20):
        propagated = longarc.forecast(orbit, CRAFT, at_days=days, plan=with_errors(plan, rng))
        clear += (
            propagated.perigee_km.min() > 23522
            or 21828 < propagated.perigee_km.min() < propagated.apogee_km.max() < 22922
        )
    assert clear >= 19
    assert plan.achieved["passing_share"] >= 0.97
    assert plan.delta_v_m_s < 30


@pytest.mark.parametrize("apogee_km", [720, 35786])
def test_a_direct_reentry_costs_what_vis_viva_says_and_reenters_in_a_revolution_by_cowells_method(apogee_km):
    orbit = Orbit.from_altitudes("2027-03-01", 700, apogee_km, 28, 40, 100, 90)
    craft = Spacecraft(mass_kg=3000, area_m2=20, thrust_n=20_000, isp_s=320)
    plan = plan_disposal(orbit, craft, strategy="direct")
    far_km = 6378.137 + apogee_km
    before, after = (math.sqrt(2 * 398600.44 * near / far_km / (near + far_km)) for near in (7078.137, 6418.137))
    assert plan.delta_v_m_s == pytest.approx(1000 * (before - after), rel=0.03)
    assert isinstance(plan.burns[0], Burn) and plan.burns[0].finite
    propagated = longarc.forecast(orbit, craft, at_days=[2], plan=plan, method="numerical")
    assert propagated.reentry_days < math.tau * math.sqrt(orbit.a_km**3 / 398600.44) / 86400


def test_a_weak_engine_cannot_make_a_direct_reentry():
    with pytest.raises(longarc.NoPlanError, match="one burn"):
        plan_disposal(LOW, Spacecraft(mass_kg=200, area_m2=2, thrust_n=1, isp_s=220), strategy="direct")
