"""Node changes, phasing, deployment and rotations of the apsides by finite burns, propagated as a user would."""

import math

import pytest

import longarc
from longarc.maneuvers.targeting import trial

EPOCH, GM_KM3_S2 = "2027-03-01", 398600.4418


def craft_with(thrust_n, isp_s=1500, **more):
    return longarc.Spacecraft(mass_kg=200, area_m2=2, thrust_n=thrust_n, isp_s=isp_s, **more)


def circle(altitude_km, i_deg, **more):
    return longarc.Orbit.from_altitudes(EPOCH, altitude_km, altitude_km, i_deg=i_deg, **more)


def propagated_and_other(orbit, other, craft, plan, days, method="auto"):
    propagated = longarc.forecast(orbit, craft, at_days=[days], plan=plan, method=method)
    burning_s = 86400 * sum(event.duration_days for event in propagated.events)
    impulse_n_s = (craft.mass_kg - propagated.final.mass_kg) * craft.isp_s * 9.80665
    assert propagated.delta_v_m_s == pytest.approx(plan.delta_v_m_s)
    assert burning_s * craft.thrust_n == pytest.approx(impulse_n_s, rel=1e-4)  # so none was an impulse
    return propagated.final, longarc.forecast(other, craft, at_days=[days], method=method).final


@pytest.mark.parametrize("thrust_n", [20, 0.5])
def test_phasing_by_finite_burns_costs_little_more_than_impulses(thrust_n):
    orbit, craft = circle(700, 60), craft_with(thrust_n, 220)
    slot = longarc.phasing_slot(orbit, phase_deg=90, shift_deg=-2)
    plan = longarc.plan_phasing(orbit, craft, target=slot, within_days=30)
    propagated, there = propagated_and_other(orbit, slot, craft, plan, 30)
    assert math.dist(propagated.position_km, there.position_km) < 1
    assert plan.delta_v_m_s == pytest.approx(plan.achieved["linear_delta_v_m_s"], rel=0.08)


def test_low_thrust_deploys_by_waiting_low_for_little_more_than_the_climb():
    orbit, craft = circle(400, 53), craft_with(0.015)
    first = longarc.phasing_slot(orbit, delta_a_km=150, shift_deg=-20)
    ((slot, plan),) = longarc.plan_deployment(
        orbit, craft, walker="3/1/0", slots=[(1, 2)], target=first, within_days=120
    )
    propagated, there = propagated_and_other(orbit, slot, craft, plan, 120)
    assert math.dist(propagated.position_km, there.position_km) < 1
    climb_m_s = 1e3 * (math.sqrt(GM_KM3_S2 / 6778.137) - math.sqrt(GM_KM3_S2 / 6928.137))  # Edelbaum
    assert plan.strategy == "low-thrust drift"
    assert climb_m_s < plan.delta_v_m_s < 1.3 * climb_m_s


def test_low_thrust_moves_the_node_on_a_drift_orbit():
    orbit, craft = circle(700, 60), craft_with(0.015)
    plan = longarc.plan_node(orbit, craft, shift_deg=10, within_days=90)
    propagated, alone = propagated_and_other(orbit, orbit, craft, plan, 90)
    assert math.remainder(propagated.raan_deg - alone.raan_deg, 360) == pytest.approx(10, abs=0.01)
    assert propagated.a_km == pytest.approx(alone.a_km, abs=0.1)


@pytest.mark.parametrize(("thrust_n", "apogee_km"), [(400, 20200), (0.5, 20200), (0.5, 35000)])
def test_a_direct_turn_is_finite_or_split_and_holds_under_cowell_s_method(thrust_n, apogee_km):
    orbit = longarc.Orbit.from_altitudes(EPOCH, 20200, apogee_km, i_deg=55, argp_deg=60)
    craft = craft_with(thrust_n, 300)
    plan = longarc.plan_node(orbit, craft, shift_deg=-2)
    propagated, alone = propagated_and_other(orbit, orbit, craft, plan, plan.result.final.days, "numerical")
    assert math.remainder(propagated.raan_deg - alone.raan_deg, 360) == pytest.approx(-2, abs=0.01)
    assert propagated.i_deg == pytest.approx(alone.i_deg, abs=0.01)
    assert plan.delta_v_m_s == pytest.approx(longarc.plan_node(orbit, shift_deg=-2).delta_v_m_s, rel=0.04)


@pytest.mark.parametrize(("a_km", "e", "thrust_n"), [(26578, 0.01, 0.015), (7300, 0.02, 1), (26578, 0.5, 1)])
def test_apsides_are_turned_in_parts(a_km, e, thrust_n):
    orbit, craft = longarc.Orbit.from_elements(EPOCH, a_km, e, 55, 0, 40, mean=True), craft_with(thrust_n)
    plan = longarc.plan_apsides(orbit, craft, rotate_deg=20)
    propagated, alone = propagated_and_other(orbit, orbit, craft, plan, plan.result.final.days)
    assert len(plan.burns) > 2
    assert math.remainder(propagated.argp_deg - alone.argp_deg, 360) == pytest.approx(20, abs=0.1)
    assert plan.delta_v_m_s == pytest.approx(longarc.plan_apsides(orbit, rotate_deg=20).delta_v_m_s, rel=0.08)


@pytest.mark.parametrize(("body", "gm_km3_s2", "a_km"), [("moon", 4902.8, 1900), ("mars", 42828.37, 3900)])
def test_apsides_about_another_body_use_its_constants(body, gm_km3_s2, a_km):
    plan = longarc.plan_apsides(longarc.Orbit.from_elements(EPOCH, a_km, 0.02, 60, mean=True, body=body), rotate_deg=30)
    two_burns_m_s = 1e3 * math.sqrt(gm_km3_s2 / a_km) * 0.02 * math.sin(math.radians(15))  # V Δe / 2
    assert (plan.achieved["rotated_deg"], plan.delta_v_m_s) == pytest.approx((30, two_burns_m_s), rel=0.02)
    assert "drift" not in plan.achieved
    assert "zonal field" in plan.notes[0]


@pytest.mark.parametrize(
    ("planner", "goal", "cause"),
    [
        (longarc.plan_node, {"shift_deg": 10}, "revolutions"),
        (longarc.plan_node, {"shift_deg": 10, "within_days": 20}, "days of continuous thrust"),
        (longarc.plan_apsides, {"rotate_deg": 90}, "revolutions"),
    ],
)
def test_what_the_engine_cannot_do_is_refused_with_the_cause(planner, goal, cause):
    orbit = longarc.Orbit.from_altitudes(EPOCH, 700, 900, i_deg=60)
    with pytest.raises(longarc.NoPlanError, match=rf"0\.005 N on 200 kg.*{cause}"):
        planner(orbit, craft_with(0.005), **goal)


def test_a_weak_thrust_with_no_specific_impulse_is_not_propagated_as_impulses():
    with pytest.raises(longarc.InputError, match="Give isp_s"):
        longarc.plan_node(circle(700, 60), craft_with(0.015, None), shift_deg=1)


def test_a_trial_that_the_method_fails_on_is_not_taken_for_no_plan(monkeypatch):
    def failing_once_it_burns(*arguments, plan, **options):
        result = longarc.forecast(*arguments, plan=plan, **options)
        result.outcome = "failed" if plan.burns else result.outcome
        return result

    monkeypatch.setattr(trial, "forecast", failing_once_it_burns)
    with pytest.raises(longarc.InputError, match="could not follow"):
        longarc.plan_node(circle(700, 60), shift_deg=1, within_days=10)
