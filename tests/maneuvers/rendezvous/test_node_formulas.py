"""The closed forms, against Ivanov, Grishko and Baranov (2024), a separate working of their formulas, and vectors."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from longarc.maneuvers.rendezvous.offsets import displaced, offset, two_impulse_transfer
from longarc.maneuvers.targeting.plane_change import (
    CircularOrbit,
    SlotOffset,
    best_drift,
    crossing_burns,
    direct_burn,
    free_extra_revs,
    model_b,
    plane_angle_deg,
    whole_velocity_bound_m_s,
)
from longarc.propagator.model import elements
from longarc.propagator.model.elements import classical

GM = 398600.4418
GPS, GLONASS = CircularOrbit(26578, 55), CircularOrbit(25508, 64)


def burnt(row, dv_rtn_m_s):
    state = elements.to_cartesian(row, GM)
    state[3:] += np.array(dv_rtn_m_s) / 1000 @ elements.local_axes(state)
    return elements.from_cartesian(state, GM)


@pytest.mark.parametrize(("altitude_km", "paper_m_s"), [(200, 136), (20180, 68), (35786, 54)])
def test_one_degree_of_turn_costs_what_the_paper_says(altitude_km, paper_m_s):
    assert direct_burn(6378.137 + altitude_km, 0, 90, 0, 1).delta_v_m_s == pytest.approx(paper_m_s, abs=0.5)


def test_the_papers_figures_for_a_navigation_orbit():
    circle = CircularOrbit(26500, 55)
    assert plane_angle_deg(55, 55, 1) == pytest.approx(0.819, abs=0.0005)
    assert direct_burn(26500, 0, 55, 0, 1).delta_v_m_s == pytest.approx(56, abs=1)
    assert 7 < best_drift(circle, SlotOffset(1000, delta_a_km=100)).delta_v_m_s < 8
    assert -math.degrees(circle.node_rad_rev) == pytest.approx(0.02, abs=0.001)
    assert -math.degrees(circle.node_rad_rev) / circle.period_days == pytest.approx(0.04, abs=0.001)


@pytest.mark.parametrize("i_deg", [55, 64])
def test_a_half_turn_of_the_node_burns_about_30_degrees_from_backwards(i_deg):
    _, transverse, normal = direct_burn(26578, 0, i_deg, 0, 180).dv_rtn_m_s
    assert math.degrees(math.atan2(abs(normal), -transverse)) == pytest.approx(30, abs=6)


@pytest.mark.parametrize(("shift_deg", "best_deg"), [(5, 271.4), (30, 278.7)])
def test_the_best_perigee_is_near_270_degrees_and_saves_over_half(shift_deg, best_deg):
    argp_deg = min(np.arange(180, 360, 0.1), key=lambda w: direct_burn(26578, 0.75, 55, w, shift_deg).delta_v_m_s)
    costs = [direct_burn(26578, e, 55, argp_deg, shift_deg).delta_v_m_s for e in (0, 0.75)]
    assert argp_deg == pytest.approx(best_deg, abs=0.1)
    assert costs[1] / costs[0] == pytest.approx(0.378, abs=0.001)


@pytest.mark.parametrize(
    ("shift_deg", "turn_deg", "latitude_deg", "least_m_s", "exact_m_s", "printed_m_s"),
    [
        (5, 4.095, 91.435, [276.75, 159.78, 104.60], 315.56, 353.68),
        (30, 24.481, 98.737, [1642.10, 948.06, 620.65], 1752.11, 1986.95),
    ],
)
def test_direct_burns_match_the_worked_values(shift_deg, turn_deg, latitude_deg, least_m_s, exact_m_s, printed_m_s):
    burn = crossing_burns(26578, 0.5, 55, 0, shift_deg)[0]
    assert (burn.turn_deg, burn.latitude_deg) == pytest.approx((turn_deg, latitude_deg), abs=0.001)
    assert burn.delta_v_m_s == pytest.approx(exact_m_s, abs=0.05)
    assert whole_velocity_bound_m_s(26578, 0.5, latitude_deg, burn.turn_deg) == pytest.approx(printed_m_s, abs=0.05)
    for argp_deg in (latitude_deg, latitude_deg + 180):
        costs = [direct_burn(26578, e, 55, argp_deg, shift_deg).delta_v_m_s for e in (0, 0.5, 0.75)]
        assert costs == pytest.approx(least_m_s, abs=0.05)


def test_a_westward_shift_crosses_before_the_highest_latitude():
    assert crossing_burns(26578, 0, 55, 0, -30)[0].latitude_deg == pytest.approx(81.263, abs=0.001)


def test_the_direct_cost_grows_with_the_sine_of_the_inclination():
    costs = [direct_burn(26578, 0, i_deg, 0, 5).delta_v_m_s for i_deg in (55, 64)]
    assert costs[1] / costs[0] == pytest.approx(1.097, abs=0.001)


def after_burn(e, i_deg, argp_deg, burn):
    anomaly = elements.mean_longitude(np.array(e), np.array(0.0), np.radians(burn.latitude_deg - argp_deg))
    return classical(
        burnt(elements.from_classical(26578, e, i_deg, 40, argp_deg, np.degrees(anomaly)), burn.dv_rtn_m_s)
    )


@pytest.mark.parametrize(("shift_deg", "moved_deg"), [(5, -2.87), (30, -17.47)])
def test_the_burn_moves_the_perigee_too(shift_deg, moved_deg):
    argp_deg = after_burn(0.5, 55, 100, direct_burn(26578, 0.5, 55, 100, shift_deg))[4]
    assert argp_deg - 100 == pytest.approx(moved_deg, abs=0.005)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.floats(0, 0.75), st.floats(5, 175), st.floats(0, 360), st.floats(-179, 179), st.floats(-3, 3))
def test_adding_either_burn_to_the_velocity_gives_the_plane_asked_for(e, i_deg, argp_deg, shift_deg, delta_i_deg):
    for burn in crossing_burns(26578, e, i_deg, argp_deg, shift_deg, delta_i_deg, GM):
        a_km, new_e, new_i_deg, raan_deg, *_ = after_burn(e, i_deg, argp_deg, burn)
        assert (a_km, new_e, new_i_deg) == pytest.approx((26578, e, i_deg + delta_i_deg), abs=1e-6)
        assert math.remainder(raan_deg - 40 - shift_deg, 360) == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize(
    ("revs", "shift_deg", "by_a", "by_b"),
    [
        (732, -5, (41, 220.29), (107, 334.65)),
        (732, 5, (-33, 228.00), (-106, 448.54)),
        (3659, -5, (100, 72.11), (107, 74.55)),
        (3659, 5, (-98, 75.82), (-106, 79.03)),
        (3659, -20, (405, 268.18), (428, 274.79)),
        (3659, 20, (-383, 327.68), (-424, 347.18)),
    ],
)
def test_drift_orbits_match_the_worked_values(revs, shift_deg, by_a, by_b):
    for model, expected in ((None, by_a), ("B", by_b)):
        drift = best_drift(GPS, SlotOffset(revs, shift_deg), model)
        assert (drift.extra_revs, drift.delta_v_m_s) == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize(("delta_i_deg", "expected"), [(0, (248, 163.44)), (1, (218, 161.48)), (-1, (271, 191.25))])
def test_a_change_of_inclination_matches_the_worked_values(delta_i_deg, expected):
    drift = best_drift(GLONASS, SlotOffset(3892, -10, delta_i_deg=delta_i_deg), "B")
    assert (drift.extra_revs, drift.delta_v_m_s) == pytest.approx(expected, abs=0.05)


def test_the_best_count_can_be_far_from_the_first_guess():
    assert best_drift(GPS, SlotOffset(732, -20)).extra_revs == 234
    assert free_extra_revs(GPS, SlotOffset(732, -20)) == pytest.approx(444, abs=0.5)


@pytest.mark.parametrize(
    ("circle", "revs", "shift_deg", "delta_i_deg"),
    [(GLONASS, 3892, -10, 0), (GLONASS, 3892, -10, -1), (GPS, 3659, -5, 0), (GPS, 3659, -20, 0), (GPS, 3659, 20, 0)],
)
def test_the_drift_orbit_delivers_its_shift_under_the_unlinearised_rates(circle, revs, shift_deg, delta_i_deg):
    """With the sign as the paper prints it, the first two would be 12% and 34% short."""
    drift = best_drift(circle, SlotOffset(revs, shift_deg, delta_i_deg=delta_i_deg), "B")
    waiting = CircularOrbit(circle.a_km + drift.delta_a_km, circle.i_deg + drift.delta_i_deg)
    target = CircularOrbit(circle.a_km, circle.i_deg + delta_i_deg)
    gained_rad = waiting.node_rad_rev * revs * target.period_days / waiting.period_days - target.node_rad_rev * revs
    assert math.degrees(gained_rad) == pytest.approx(shift_deg, rel=0.07)
    assert model_b(circle, SlotOffset(revs, shift_deg), np.array(0))[2] * shift_deg > 0  # steeper regresses less


def test_a_leg_between_circular_orbits_is_hohmanns_transfer():
    low, high = (elements.from_classical(a_km, 0, 50, 0, 0, 10) for a_km in (7000, 7400))
    hohmann = [math.sqrt(GM / 7000) * (math.sqrt(7400 / 7200) - 1), math.sqrt(GM / 7400) * (1 - math.sqrt(7000 / 7200))]
    for row, other, arriving in ((low, high, False), (high, low, True)):
        impulses = two_impulse_transfer(row, 0.0, offset(row, other), GM, arriving=arriving).impulses
        assert [impulse.dv_rtn_m_s[1] / 1000 for impulse in impulses] == pytest.approx(hohmann, rel=1e-4)
        assert impulses[1].days - impulses[0].days == pytest.approx(math.pi * math.sqrt(7200**3 / GM) / 86400, rel=1e-3)


@pytest.mark.parametrize("i_deg", [0, 51.6, 89.9, 90, 140, 180])
def test_an_offset_is_undone_at_any_inclination(i_deg):
    row, change = elements.from_classical(7000, 0.01, i_deg, 30, 40, 50), [0.02, 0.003, -0.001, 0.2, -0.1, 0]
    assert offset(row, displaced(row, np.array(change))) == pytest.approx(change, abs=1e-12)
