"""The two-body formulas, against the paper that they follow (Trudy MAI, article 183447) and against state vectors.

Values that the paper does not print, or misprints, were worked out separately from its formulas.
"""

import cmath
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from longarc.core.errors import InputError
from longarc.maneuvers.apsides import formulas
from longarc.maneuvers.targeting.formulas import (
    OBLIQUITY_DEG,
    Ellipse,
    exact_two_burns,
    lunisolar_rates_per_s,
    one_burn_minima,
    two_burns,
)
from longarc.maneuvers.targeting.plane_change import CircularOrbit, SlotOffset, best_drift

A_KM, I_DEG, GM = 26578.0, 55.0, 398600.4415


def pair(e, turn_deg, delta_a_km=0.0, first_deg=None):
    start = Ellipse(A_KM, e)
    first_rad = None if first_deg is None else math.radians(first_deg)
    return two_burns(start, start.turned(math.radians(turn_deg), delta_a_km), first_rad)


def cost(impulses):
    return sum(impulse.delta_v_m_s for impulse in impulses)


def by_state_vectors(a_km, e_vector, impulses):
    """a and the eccentricity vector after some burns, from vis-viva and Laplace's vector."""
    for angle, transverse, radial in impulses:
        outward, p_km = cmath.rect(1, angle), a_km * (1 - abs(e_vector) ** 2)
        position = outward * p_km / (1 + abs(e_vector) * math.cos(angle - cmath.phase(e_vector)))
        velocity = 1j * math.sqrt(GM / p_km) * (outward + e_vector) + outward * complex(radial, transverse) / 1000
        a_km = 1 / (2 / abs(position) - abs(velocity) ** 2 / GM)
        e_vector = -1j * velocity * (position.conjugate() * velocity).imag / GM - outward
    return a_km, e_vector


def test_coefficients_match_the_paper():
    assert formulas.coefficients(55, 23.5) == pytest.approx([-0.0072, -0.1277, -0.5110, 0.4714, -0.0984], abs=5e-5)


def test_resonant_angle_stands_still_at_the_papers_inclination():
    assert (
        formulas.resonant_angle_rate_deg_year(A_KM, 0, 56.05)
        > 0
        > formulas.resonant_angle_rate_deg_year(A_KM, 0, 56.07)
    )
    assert formulas.resonant_angle_rate_deg_year(A_KM, 0, I_DEG) == pytest.approx(1.76, abs=0.005)


def test_third_and_fourth_terms_add_at_the_papers_node_and_perigee():
    terms = formulas.terms(A_KM, 0.01, I_DEG, 180, 45)
    assert terms[2].e_rate_per_year / terms[3].e_rate_per_year == pytest.approx(1.09, abs=0.01)


def test_strengths_and_growth_match_the_reference_values():
    assert lunisolar_rates_per_s(A_KM) == pytest.approx([2.7205e-10, 5.9079e-10], rel=5e-5, abs=0)
    assert formulas.e_rate_per_year(A_KM, 0.6, I_DEG, 180, 45) / (0.6 * 0.8) == pytest.approx(0.0490, abs=2e-4)


@given(st.floats(0.01, 0.9), st.floats(0, 180), st.floats(0, 360), st.floats(0, 360))
@settings(derandomize=True, deadline=None, max_examples=40)
def test_five_terms_sum_to_milankovitchs_vector_equation(e, i_deg, raan_deg, argp_deg):
    i, node, argp, inclination = np.radians([i_deg, raan_deg, argp_deg, OBLIQUITY_DEG])
    pole = np.array([np.sin(i) * np.sin(node), -np.sin(i) * np.cos(node), np.cos(i)])
    to_node, ecliptic = (
        np.array([np.cos(node), np.sin(node), 0]),
        np.array([0, -np.sin(inclination), np.cos(inclination)]),
    )
    perigee = np.cos(argp) * to_node + np.sin(argp) * np.cross(pole, to_node)
    shape = -15 / 4 * e * math.sqrt(1 - e * e) * (perigee @ ecliptic) * (np.cross(pole, ecliptic) @ perigee)
    expected = shape * sum(lunisolar_rates_per_s(A_KM)) * 365.25 * 86400
    assert formulas.e_rate_per_year(A_KM, e, i_deg, raan_deg, argp_deg) == pytest.approx(expected, abs=1e-14)


# At e = 0.01 the paper prints "at most 25", but its own formula and its other three figures give 27.38.
@pytest.mark.parametrize(("e", "m_s", "within"), [(0.006, 17, 1), (0.01, 27.38, 0.02), (0.02, 55, 0.5), (0.1, 275, 5)])
def test_quarter_turn_costs_what_the_paper_says(e, m_s, within):
    assert cost(pair(e, 90)) == pytest.approx(m_s, abs=within)


def test_first_burn_is_half_the_turn_past_the_quarter_as_in_the_paper():
    assert math.degrees(pair(0.01, 30)[0].angle_rad) - 90 == pytest.approx(15, abs=1e-6)


@pytest.mark.parametrize(("delta_a_km", "m_s"), [(300, 22), (500, 36)])
def test_raising_for_disposal_costs_what_the_paper_says(delta_a_km, m_s):
    assert cost(pair(0.01, 0, delta_a_km)) == pytest.approx(m_s, abs=0.5)


def test_turn_and_raise_share_their_burns_as_in_the_reference():
    first, second = pair(0.01, 90, 300)
    assert [first.transverse_m_s, second.transverse_m_s] == pytest.approx([24.620, -2.764], abs=0.002)
    assert np.degrees([first.angle_rad, second.angle_rad]) == pytest.approx([135, 315])


@pytest.mark.parametrize(
    ("e", "e_after", "within", "argp_deg"), [(0.01, 0.010017, 1e-6, 90.10), (0.1, 0.1014, 1e-4, 90.78)]
)
def test_first_order_burns_propagated_in_two_body_motion_end_at_the_reference(e, e_after, within, argp_deg):
    first, second = pair(e, 90)
    reached = Ellipse(A_KM, e).after(first).after(second)
    assert reached.e == pytest.approx(e_after, abs=within)
    assert math.degrees(cmath.phase(reached.e_vector)) == pytest.approx(argp_deg, abs=0.01)


def test_free_angle_costs_more_in_a_pure_turn_and_the_same_when_a_changes_enough():
    assert cost(pair(0.01, 90, first_deg=90)) == pytest.approx(38.73, abs=0.01)
    for first_deg in range(0, 360, 50):
        assert cost(pair(0.01, 90, 500, first_deg)) == pytest.approx(36.43, abs=0.01)


@pytest.mark.parametrize("first_deg", [0, 80, 170, 260, 300])
@pytest.mark.parametrize("delta_a_km", [-5, 0, 1])
def test_free_angle_family_reaches_its_target_by_state_vectors(first_deg, delta_a_km):
    a_km, e_vector = by_state_vectors(A_KM, 1e-4, pair(1e-4, 90, delta_a_km, first_deg))
    assert a_km == pytest.approx(A_KM + delta_a_km, abs=0.02)
    assert e_vector == pytest.approx(1e-4j, abs=1e-6)


def test_free_angle_at_right_angles_to_the_change_is_refused():
    with pytest.raises(InputError, match="no finite pair"):
        pair(0.01, 90, first_deg=45)


@given(st.floats(0, 0.7), st.floats(0, 0.7), st.floats(-3.1, 3.1), st.floats(-5000, 5000))
@settings(derandomize=True, deadline=None, max_examples=60)
def test_exact_pair_reaches_any_target_by_state_vectors(e, new_e, turn_rad, delta_a_km):
    target = Ellipse(A_KM + delta_a_km, cmath.rect(new_e, turn_rad))
    reached = by_state_vectors(A_KM, e, exact_two_burns(Ellipse(A_KM, e), target))
    assert reached == pytest.approx((target.a_km, target.e_vector), rel=1e-9, abs=1e-9)


def test_lowering_burn_costs_what_the_paper_says():
    low, high = (one_burn_minima(Ellipse(A_KM, e), math.radians(15))["lowering"].delta_v_m_s for e in (0.1, 0.76))
    assert low == pytest.approx(50, abs=2)
    assert 535 <= high <= 550


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("e", "raising", "lowering", "direction_deg"),
    [  # true anomaly, ΔV and change of a
        (0.1, (101.30, 50.39, 706), (273.71, 51.05, -688), 271.89),
        (0.3, (109.16, 153.31, 2261), (265.92, 159.70, -2084), 275.70),
        (0.6, (122.83, 334.47, 5577), (252.52, 367.86, -4603), 281.88),
        (0.76, (132.56, 470.38, 8882), (243.11, 543.15, -6631), 285.78),
    ],
)
def test_both_minima_and_their_mirrors_match_the_reference(e, raising, lowering, direction_deg, sign):
    minima = one_burn_minima(Ellipse(A_KM, e), math.radians(15 * sign))
    for name, (anomaly_deg, m_s, delta_a_km) in {"raising": raising, "lowering": lowering}.items():
        a_km, e_vector = by_state_vectors(A_KM, e, [minima[name]])
        assert math.degrees(sign * minima[name].angle_rad) % 360 == pytest.approx(anomaly_deg, abs=0.1)
        assert minima[name].delta_v_m_s == pytest.approx(m_s, abs=0.05)
        assert a_km - A_KM == pytest.approx(delta_a_km, abs=5)
        assert e_vector == pytest.approx(cmath.rect(e, math.radians(15 * sign)), abs=1e-12)
    _, transverse, radial = minima["lowering"]
    assert math.degrees(math.atan2(transverse, sign * radial)) % 360 == pytest.approx(direction_deg, abs=0.1)


@pytest.mark.parametrize(("e", "perigee_km"), [(0.7, -133), (0.76, -1591)])
def test_lowering_burn_puts_perigee_underground_as_in_the_reference(e, perigee_km):
    start = Ellipse(A_KM, e)
    reached = start.after(one_burn_minima(start, math.radians(15))["lowering"])
    assert reached.perigee_radius_km - 6378.137 == pytest.approx(perigee_km, abs=1)


def test_node_costs_what_the_paper_says():
    assert 600 <= formulas.node_turn(A_KM, 0.76, I_DEG, 0, 15).at_apogee_m_s <= 610
    assert 270 <= formulas.node_turn(A_KM, 0, I_DEG, 0, 2.5).direct_m_s <= 280
    assert 265 <= formulas.node_turn(A_KM, 0, I_DEG, 0, -10).drift_m_s <= 280
    assert 265 <= best_drift(CircularOrbit(A_KM, I_DEG), SlotOffset(3659, -20), "B").delta_v_m_s <= 280


def test_node_burn_of_thirty_degrees_moves_the_resonant_angle_by_the_reference_amount():
    for argp_deg in (100, 280):  # so that each crossing is the cheaper once
        assert formulas.node_turn(A_KM, 0.5, I_DEG, argp_deg, 15).angle_change_deg == pytest.approx(-4.9, abs=0.05)


def test_apsides_are_cheaper_than_the_node_up_to_the_papers_eccentricity():
    for e in np.linspace(0.01, 0.76, 16):
        lowering = one_burn_minima(Ellipse(A_KM, e), math.radians(15))["lowering"]
        assert lowering.delta_v_m_s < formulas.node_at_apogee_m_s(A_KM, e, I_DEG, 30)


def test_break_even_eccentricities_bracket_the_papers():
    assert formulas.break_even_e(A_KM, I_DEG, 15, "lowering") == pytest.approx(0.781, abs=0.002)
    assert formulas.break_even_e(A_KM, I_DEG, 15, "raising") == pytest.approx(0.812, abs=0.002)
