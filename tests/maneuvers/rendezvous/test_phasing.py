"""Phasing plans, propagated as a user would against the coasting slot, with ΔV checked against the linear theory."""

import math
from datetime import timedelta

import numpy as np
import pytest

import longarc
from longarc import InputError, Orbit, Plan, Spacecraft
from longarc.maneuvers.rendezvous.deployment import plan_deployment

EPOCH = "2027-03-01"
CRAFT = Spacecraft(area_m2=2, mass_kg=200, isp_s=220)


def circular(altitude_km, i_deg, raan_deg=0, phase_deg=0, body="earth", epoch=EPOCH):
    return Orbit.from_altitudes(epoch, altitude_km, altitude_km, i_deg, raan_deg, 0, phase_deg, body=body)


def miss_km(orbit, slot, plan, days, method="mean"):
    """The greatest distance in the next few hours."""
    times = days + np.linspace(0, 0.1, 9)
    propagated = longarc.forecast(orbit, CRAFT, at_days=times, plan=plan, method=method)
    coasting = longarc.forecast(slot, CRAFT, at_days=times + (orbit.epoch - slot.epoch) / timedelta(1), method=method)
    return np.linalg.norm(propagated.position_km - coasting.position_km, axis=1).max()


CASES = {  # the orbit, its slot, the days allowed, and the linear theory's cost where it applies
    "another plane": (circular(700, 60), circular(700, 60, -30), 68.5, 249.27),
    "against the precession": (circular(700, 60), circular(700, 60, 30), 68.5, 275.79),
    "general": (circular(700, 51.6), circular(800, 52.1, -5, 180), 35, 85.95),
    "in dense atmosphere": (circular(380, 51.6), circular(380, 51.6, 0, 90), 30, None),
    "geostationary": (
        Orbit.from_elements(EPOCH, 42164, 0, 0),
        Orbit.from_elements(EPOCH, 42164, 0, 0, 0, 0, 30),
        60,
        2.84,
    ),
    "retrograde equator": (circular(900, 180), circular(900, 180, 0, 40), 10, None),
    "polar": (circular(780, 90), circular(780, 90, 5, 30), 60, None),
    "across 90 degrees": (circular(780, 89.8), circular(780, 90.3, 0, 30), 10, None),
    "another shape": (
        Orbit.from_elements(EPOCH, 26560, 0.02, 55),
        Orbit.from_elements(EPOCH, 26560, 0.005, 55.5, 2, 90, 30),
        200,
        None,
    ),
    "most eccentric": (
        Orbit.from_elements(EPOCH, 8000, 0.09, 40),
        Orbit.from_elements(EPOCH, 8000, 0.09, 40, 3),
        30,
        None,
    ),
    "four revolutions": (circular(550, 53), circular(550, 53, 0, 10), 0.27, None),
    "an earlier slot": (circular(700, 60), circular(700, 60, 10, epoch="2027-02-26"), 30, None),
    "a later slot": (circular(700, 60), circular(700, 60, -10, epoch="2027-03-04"), 30, None),
    "Mars": (circular(700, 60, body="mars"), circular(700, 60, 30, body="mars"), 92, 76.23),
    "the Moon": (circular(100, 51.6, body="moon"), circular(100, 51.6, 0, 180, body="moon"), 8.2, 5.52),
}


@pytest.mark.parametrize("case", CASES)
def test_a_saved_plan_ends_within_a_kilometre_of_its_slot(case, tmp_path):
    orbit, slot, days, linear_m_s = CASES[case]
    plan = longarc.plan_phasing(orbit, CRAFT, target=slot, within_days=days)
    plan.save(tmp_path / "plan.json")
    assert miss_km(orbit, slot, Plan.load(tmp_path / "plan.json"), days) < 1
    assert orbit.epoch <= plan.burns[0].epoch < plan.burns[-1].epoch <= orbit.epoch + timedelta(days)
    assert linear_m_s is None or plan.delta_v_m_s == pytest.approx(linear_m_s, rel=0.06)
    assert any("zonal field" in note for note in plan.notes) == (case in ("Mars", "the Moon"))


def test_a_short_plan_arrives_under_cowells_method_too():
    orbit, slot = circular(700, 51.6), circular(700, 51.6, 0, 120)
    plan = longarc.plan_phasing(orbit, CRAFT, target=slot, within_days=5)
    assert max(miss_km(orbit, slot, plan, 5, method) for method in ("mean", "revolution", "numerical")) < 1
    assert plan.achieved["linear_delta_v_m_s"] == pytest.approx(plan.delta_v_m_s, rel=0.03)


def test_where_the_methods_part_the_plan_says_so_and_either_can_be_chosen():
    orbit, slot = circular(380, 51.6), circular(380, 51.6, -1, 90)
    for method, other in (("mean", "revolution"), ("revolution", "mean")):
        plan = longarc.plan_phasing(orbit, CRAFT, target=slot, within_days=25, method=method)
        other_km = miss_km(orbit, slot, plan, 25, other)
        assert miss_km(orbit, slot, plan, 25, method) < 1
        assert plan.achieved[f"miss_{other}_km"] == pytest.approx(other_km, rel=0.1, abs=0.1)
        assert any(f'plan with method "{other}"' in note for note in plan.notes) == (other_km > 1)


def test_a_plan_that_ignores_drag_misses():
    orbit, slot = circular(380, 51.6), circular(380, 51.6, -1, 90)
    plan = longarc.plan_phasing(orbit, CRAFT, target=slot, within_days=25, forces=longarc.Forces(drag=False))
    assert miss_km(orbit, slot, plan, 25) > 50


def test_a_spacecraft_in_its_slot_stays_there():
    assert longarc.plan_phasing(circular(700, 60), target=circular(700, 60), within_days=10).burns == ()


def test_a_deployment_ends_as_a_walker_pattern():
    """In 6/3/1 the planes are 120° apart, each has two opposite satellites, and each leads the last by 60°."""
    launch = circular(500, 50, 20, 10, body="mars")
    moves = plan_deployment(launch, CRAFT, walker="55:6/3/1", target=circular(900, 50, body="mars"), within_days=120)
    ends = [longarc.forecast(launch, CRAFT, at_days=[120], plan=plan).final for _, plan in moves]
    angles = np.array([(end.raan_deg, end.argp_deg + end.mean_anomaly_deg) for end in ends])
    expected = [(0, 0), (0, 180), (120, 60), (120, 240), (240, 120), (240, 300)]
    assert (angles - angles[0] - expected + 180) % 360 - 180 == pytest.approx(np.zeros((6, 2)), abs=0.5)
    assert [end.i_deg for end in ends] == pytest.approx([55] * 6, abs=0.02)
    assert max(miss_km(launch, slot, plan, 120) for slot, plan in moves) < 1


def test_a_stars_planes_span_half_a_turn_of_the_equator_of_date():
    [(slot, plan)] = plan_deployment(circular(780, 80), walker="66/6/2", slots=[(2, 3)], star=True, within_days=150)
    expected = circular(780, 80, 30, 2 * 360 / 11 + 2 * 360 / 66)
    assert (slot.i_deg, slot.raan_deg) == pytest.approx((expected.i_deg, expected.raan_deg))
    assert math.remainder(plan.achieved["phase_deg"] - 76.3636, 360) == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize(
    ("orbit", "slot", "days", "error", "words"),
    [
        (Orbit.from_elements(EPOCH, 26578, 0.7, 63), circular(700, 63), 30, InputError, "the orbit has e 0.*node"),
        (circular(700, 63), Orbit.from_elements(EPOCH, 26578, 0.7, 63), 30, InputError, "the target has e 0"),
        (circular(700, 63), circular(700, 63, body="mars"), 30, InputError, "the target is about Mars"),
        (circular(700, 63), circular(700, 63, epoch="2028-01-01"), 30, InputError, "allow 307 days"),
        (circular(700, 63), 90, 30, InputError, "target must be a longarc.Orbit"),
        (circular(700, 63), circular(700, 63, 0, 9), None, InputError, "within_days must be a number"),
        (circular(700, 63), circular(700, 63, 0, 9), 1e300, InputError, "outside the DE440"),
        (circular(700, 63), circular(700, 63, 0, 9), 0.1, longarc.NoPlanError, r"Allow 0\.21 days"),
        (
            circular(200, 63),
            circular(200, 63, 0, 9),
            100,
            longarc.NoPlanError,
            "slot's orbit does not last.*re-enters on",
        ),
    ],
)
def test_what_cannot_be_planned_says_why(orbit, slot, days, error, words):
    with pytest.raises(error, match=words):
        longarc.plan_phasing(orbit, target=slot, within_days=days)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"walker": "24"}, "such as 24/3/1"),
        ({"walker": "25/3/1"}, "shared evenly"),
        ({"walker": "24/0/0"}, "shared evenly"),
        ({"walker": "24/3/3"}, "from 0 to 2"),
        ({"walker": "200:24/3/1"}, "inclination"),
        ({"slots": [(4, 1)]}, "plane from 1 to 3"),
        ({"slots": (1, 1)}, "each slot is"),
        ({"slots": [(1, 2), (1, 2)]}, "twice"),
    ],
)
def test_a_bad_pattern_is_refused(arguments, words):
    with pytest.raises(InputError, match=words):
        plan_deployment(circular(700, 60), **{"walker": "24/3/1", "within_days": 100, **arguments})
