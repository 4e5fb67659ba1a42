"""The shared burn formulas, against the worked example of Golikov, Baranov, Budyansky and Chernov (2015)."""

import math

import pytest

from longarc import Spacecraft
from longarc.maneuvers.targeting import formulas

PERIGEE_KM, APOGEE_KM = 6371 + 707.7, 6371 + 750.3
ELLIPTIC_KM, CIRCLE_KM = 6371 + 437.31, 6371 + 526.69
BURNS = [(APOGEE_KM, PERIGEE_KM, ELLIPTIC_KM), (APOGEE_KM, PERIGEE_KM, CIRCLE_KM), (CIRCLE_KM, APOGEE_KM, CIRCLE_KM)]


def test_exact_burns_for_the_papers_example_follow_vis_viva():
    assert [formulas.apsis_burn_m_s(*radii) for radii in BURNS] == pytest.approx([-73.30, -48.68, -60.39], abs=0.02)


def test_burn_arcs_at_constant_mass_are_the_papers():
    craft = Spacecraft(area_to_mass=0.004, mass_kg=7000, thrust_n=3000)
    cases = [(71.55, 7100, 10.10, 0.02), (47.90, 7100, 6.76, 0.02), (59.19, (APOGEE_KM + CIRCLE_KM) / 2, 8.52, 0.3)]
    for size_m_s, a_km, printed_deg, tolerance in cases:
        arc_deg = math.degrees(math.sqrt(398600.4418 / a_km**3) * formulas.burn_duration_s(craft, size_m_s))
        assert arc_deg == pytest.approx(printed_deg, abs=tolerance)


def test_raising_geo_by_235_km_costs_what_baranov_prints():
    assert sum(formulas.hohmann_m_s(42164, 42164 + 235)) == pytest.approx(8.57, abs=0.05)


def test_lowering_a_circle_costs_what_esas_oscar_reports():
    assert sum(formulas.hohmann_m_s(7186.84, 6378.137 + 634.05)) == pytest.approx(-92.17, abs=0.05)


def test_one_exhaust_speed_of_delta_v_leaves_one_part_in_e():
    craft = Spacecraft(area_m2=1, mass_kg=100, isp_s=200, thrust_n=10, propellant_kg=100 - 100 / math.e)
    assert formulas.delta_v_aboard_m_s(craft) == pytest.approx(1961.33)
    assert formulas.propellant_kg(craft, 1961.33) == pytest.approx(63.21206)
    assert formulas.burn_duration_s(craft, 1961.33) == pytest.approx(63.21206 * 196.133)
    assert formulas.propellant_kg(Spacecraft(area_to_mass=0.01), 10) is None
