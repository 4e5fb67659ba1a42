"""The linear theory of phasing, against Baranov and Grishko's tables and a separate working of their formulas."""

import csv
import math
from pathlib import Path

import numpy as np
import pytest

from longarc.ephemeris.gravity import body_named
from longarc.maneuvers.rendezvous.design import (
    PAPER_BODIES,
    OblateBody,
    along_orbit_m_s,
    boundary_altitude_km,
    crossing_revs,
    design_figures,
    largest_shift_deg,
    revs_for_any_shift,
)
from longarc.maneuvers.targeting.plane_change import CircularOrbit, SlotOffset, best_drift

PAPER = {name: PAPER_BODIES[body_named(name)] for name in ("Earth", "Mars", "Moon")}
TEXTBOOK = {
    "Earth": OblateBody(6371, 398600.44, 1.5 * 1.08263e-3 * 6378.137**2),
    "Mars": OblateBody(3389.5, 42828.37, 1.5 * 1.96045e-3 * 3396.2**2),
    "Moon": OblateBody(1737, 4902.8, 1.5 * 2.033e-4 * 1738**2),
}
EARTH = PAPER["Earth"]


def table(name, *columns):
    with (Path(__file__).parent / "data" / f"phasing_{name}.csv").open() as file:
        rows = list(csv.DictReader(file))
    return [(row["body"], *(float(row[column]) if row[column] else None for column in columns)) for row in rows]


@pytest.mark.parametrize(
    "row", table("boundary_altitude", "i_deg", "base_altitude_km", "base_revs", "boundary_altitude_km"), ids=str
)
def test_table_1_boundary_altitudes(row):
    body, *inputs, paper_km = row
    for globes, tolerance_km in ((PAPER, 0.005), (TEXTBOOK, 1)):
        assert boundary_altitude_km(globes[body], *inputs) == (paper_km and pytest.approx(paper_km, abs=tolerance_km))


@pytest.mark.parametrize("row", table("compromise_revs", "altitude_km", "i_deg", "n1_revs"), ids=str)
def test_table_2_compromise_durations(row):
    body, *inputs, paper_revs = row
    assert round(design_figures(PAPER[body], *inputs, 100)["compromise_revs"]) == paper_revs
    assert design_figures(TEXTBOOK[body], *inputs, 100)["compromise_revs"] == pytest.approx(paper_revs, rel=0.01)


@pytest.mark.parametrize("row", table("max_node_change", "altitude_km", "i_deg", "n_revs", "max_draan_deg"), ids=str)
def test_table_3_largest_node_changes(row):
    body, altitude_km, i_deg, revs, paper_deg = row
    assert largest_shift_deg(PAPER[body].circle(altitude_km, i_deg), revs) == pytest.approx(paper_deg, abs=0.002)
    assert largest_shift_deg(TEXTBOOK[body].circle(altitude_km, i_deg), revs) == pytest.approx(paper_deg, rel=0.006)


def test_the_boundary_altitude_is_a_minimum_of_the_cost_in_a_fixed_time():
    days = 100 * EARTH.circle(300, 51.6).period_days
    circles = [EARTH.circle(altitude_km, 51.6) for altitude_km in range(300, 2000)]
    best = min(circles, key=lambda circle: along_orbit_m_s(circle, 0.3, days / circle.period_days))
    assert best.a_km - 6371 == pytest.approx(917.547, abs=0.5)


def test_the_papers_figures_for_the_earth():
    assert crossing_revs(EARTH, 51.6, 700, 2500) == pytest.approx((121, 844), abs=0.5)
    assert revs_for_any_shift(EARTH.circle(700, 80)) == pytest.approx(934, abs=0.5)
    highest_deg = max(i_deg for i_deg in np.arange(1, 90, 0.01) if crossing_revs(EARTH, i_deg, 700, 710))
    assert highest_deg == pytest.approx(69.49, abs=0.02)


@pytest.mark.parametrize("i_deg", [0, 75, 90, 105, 180])
def test_equatorial_and_near_polar_orbits_have_no_boundary_or_compromise(i_deg):
    figures = design_figures(EARTH, 700, i_deg, 100)
    assert figures["boundary_altitude_km"] is figures["compromise_revs"] is None
    assert all(math.isfinite(value) for value in figures.values() if value is not None)


@pytest.mark.parametrize("i_deg", [0, 90])
def test_with_no_node_error_the_cost_is_keplers(i_deg):
    circle = EARTH.circle(700, i_deg)
    assert along_orbit_m_s(circle, 0.5, 100) == pytest.approx(circle.speed_m_s / 300)


@pytest.mark.parametrize(("body", "altitude_km", "days"), [("Earth", 700, 68.5), ("Mars", 700, 92), ("Moon", 100, 82)])
def test_a_thousand_revolutions_last_as_the_paper_says(body, altitude_km, days):
    assert 1000 * PAPER[body].circle(altitude_km, 60).period_days == pytest.approx(days, abs=0.5)


@pytest.mark.parametrize(("body", "year_days", "paper_deg"), [("Earth", 365.2422, 98.1), ("Mars", 686.98, 93.7)])
def test_sun_synchronous_inclinations(body, year_days, paper_deg):
    circle = PAPER[body].circle(700, 0)
    cosine = math.tau / year_days * circle.period_days / circle.node_rad_rev
    assert math.degrees(math.acos(cosine)) == pytest.approx(paper_deg, abs=0.1)


def test_fifteen_degrees_either_way_cost_nearly_the_same():
    costs = [best_drift(EARTH.circle(700, 51.6), SlotOffset(800, shift)).delta_v_m_s for shift in (15, -15)]
    assert costs == pytest.approx([137.04, 130.07], abs=0.02)


@pytest.mark.parametrize(("revs", "spread_m_s"), [(500, 4.06), (1000, 1.84)])
def test_the_phase_changes_a_node_changes_cost_by_under_6_m_s(revs, spread_m_s):
    transfers = [SlotOffset(revs, 2, phase_revs) for phase_revs in np.linspace(0, 0.5, 51)]
    costs = [best_drift(EARTH.circle(700, 51.6), transfer).delta_v_m_s for transfer in transfers]
    assert np.ptp(costs) == pytest.approx(spread_m_s, abs=0.05)


@pytest.mark.parametrize(
    ("body", "altitude_km", "along_m_s", "west", "east"),
    [
        ("Earth", 700, 31.79, (51, 249.27), (-50, 275.79)),
        ("Mars", 700, 16.48, (33, 71.37), (-33, 76.23)),
        ("Moon", 100, 5.52, (231, 214.55), (-191, 310.92)),
    ],
)
def test_transfers_match_the_worked_values(body, altitude_km, along_m_s, west, east):
    assert along_orbit_m_s(PAPER[body].circle(altitude_km, 51.6), 0.5, 100) == pytest.approx(along_m_s, abs=0.02)
    for shift_deg, expected in ((-30, west), (30, east)):
        drift = best_drift(PAPER[body].circle(altitude_km, 60), SlotOffset(1000, shift_deg))
        assert (drift.extra_revs, drift.delta_v_m_s) == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize(
    ("shift_deg", "delta_i_deg", "expected"),
    [(5, 0, (-7, 125.12)), (-5, 0, (7, 53.13)), (5, 0.5, (-8, 147.34)), (-5, 0.5, (6, 85.95))],
)
def test_the_general_transfer_matches_the_worked_values(shift_deg, delta_i_deg, expected):
    drift = best_drift(EARTH.circle(700, 51.6), SlotOffset(500, shift_deg, 0.5, 100, delta_i_deg))
    assert (drift.extra_revs, drift.delta_v_m_s) == pytest.approx(expected, abs=0.02)


def test_the_general_transfer_delivers_its_shift_under_the_unlinearised_rates():
    """With the sign as the paper prints it, the shift would be -7.84°."""
    start = EARTH.circle(700, 51.6)
    drift = best_drift(start, SlotOffset(500, -5, 0.5, 100, 0.5))
    waiting = CircularOrbit(
        start.a_km + drift.delta_a_km, 51.6 + drift.delta_i_deg, start.gm_km3_s2, start.oblateness_km2
    )
    gained_rad = waiting.node_rad_rev * (500 + drift.extra_revs) - EARTH.circle(800, 52.1).node_rad_rev * 500
    assert math.degrees(gained_rad) == pytest.approx(-5, rel=0.07)
