"""The stable graveyard, against Hohmann's cost, a brute-force search, and its own trajectory sampled every few days."""

import subprocess
import sys

import numpy as np
import pytest

import longarc
from longarc.maneuvers.navigation.stable import EccentricityHistory, GraveyardPlacement, cheapest_start, plan_stable

EPOCH = "2027-03-01"
CRAFT, FORCES = longarc.Spacecraft(area_to_mass=0.01), longarc.Forces()
ALTITUDES_KM = (19130, 20182, 21528, 23222)


def orbit(a_km, e, i_deg, raan_deg, argp_deg=45):
    return longarc.Orbit.from_elements(EPOCH, a_km, e, i_deg, raan_deg, argp_deg, mean=True)


def clearance_km(result):
    low_km, high_km = result.perigee_km[1:].min(), result.apogee_km[1:].max()
    return min(max(low_km - km, km - high_km) - 300 for km in ALTITUDES_KM)


@pytest.fixture(scope="module")
def gps():
    """Left alone, this orbit's 2ω + Ω is 270° and its e grows past 0.5."""
    start, steps = orbit(26560, 0.008, 55, 180), []
    return start, plan_stable(start, CRAFT, forces=FORCES, progress=lambda *step: steps.append(step)), steps


def test_saved_graveyard_stays_clear_for_two_centuries_at_twice_the_resolution(gps, tmp_path):
    start, plan, _ = gps
    plan.save(tmp_path / "plan.json")
    loaded, finer = longarc.Plan.load(tmp_path / "plan.json"), longarc.Forces(resolution=2)
    again = longarc.forecast(start, CRAFT, years=200, step_days=5, plan=loaded, forces=finer)
    assert longarc.forecast(start, CRAFT, years=200).e.max() > 0.5
    assert clearance_km(again) > 0
    assert again.e[1:].max() == pytest.approx(plan.achieved["max_e"], abs=1e-4)


def test_graveyard_costs_what_the_paper_gives_for_raising_and_has_its_angle(gps):
    _, plan, _ = gps
    assert 22 <= plan.delta_v_m_s <= 36
    assert 0 < plan.achieved["resonant_angle_deg"] < 180


def test_graveyard_survives_its_stated_error_in_either_burn(gps):
    start, plan, _ = gps
    for signs in ((1, -1), (-1, 1)):
        errors = [np.array([0, 0.025 * sign, 0]) for sign in signs]
        burns = [
            longarc.Burn(burn.epoch, burn.dv_rtn_m_s + error) for burn, error in zip(plan.burns, errors, strict=True)
        ]
        assert clearance_km(longarc.forecast(start, CRAFT, years=200, plan=longarc.Plan(burns))) > 0


def test_progress_rises_to_its_total(gps):
    done, totals = zip(*gps[2], strict=True)
    assert list(done) == sorted(done)
    assert set(totals) == {done[-1]}


@pytest.mark.parametrize("start", [orbit(25508, 0.001, 64.8, 90), orbit(26560, 0, 0, 0), orbit(27977, 0.03, 125, 30)])
def test_other_medium_orbits_get_clear(start):
    craft = longarc.Spacecraft(mass_kg=1000, area_m2=20, isp_s=220, propellant_kg=100)
    plan = plan_stable(start, craft, forces=FORCES, years=20)
    assert clearance_km(longarc.forecast(start, craft, years=20, step_days=5, plan=plan)) > 0
    assert plan.achieved["propellant_kg"] == pytest.approx(1000 - plan.result.final.mass_kg)


def test_orbit_far_from_the_shells_gets_an_empty_plan():
    plan = plan_stable(orbit(14440, 0.0003, 0.1, 0), CRAFT, forces=FORCES, years=50)
    assert plan.burns == ()
    assert "already complies" in plan.notes[0]


def test_sail_that_solar_radiation_pressure_makes_eccentric_has_no_graveyard():
    with pytest.raises(longarc.NoPlanError, match="plan that comes closest") as caught:
        plan_stable(orbit(26560, 0.001, 55, 0), longarc.Spacecraft(area_to_mass=4), forces=FORCES, years=2)
    assert caught.value.nearest.achieved["max_e"] > 0.02
    assert "complies" not in " ".join(caught.value.nearest.notes)


def test_too_little_propellant_gives_the_nearest_miss():
    craft = longarc.Spacecraft(mass_kg=1000, area_m2=10, isp_s=220, propellant_kg=2)
    with pytest.raises(longarc.NoPlanError, match="2 kg aboard") as caught:
        plan_stable(orbit(29600, 0.0003, 56, 0), craft, forces=FORCES, years=5)
    assert caught.value.nearest.achieved["clearance_km"] > 0


@pytest.mark.parametrize("years", [0, -1, float("nan"), 5000, 1e-4])
def test_bad_span_is_refused(years):
    with pytest.raises(longarc.InputError):
        plan_stable(orbit(26560, 0.001, 55, 0), CRAFT, forces=FORCES, years=years)


def test_cheapest_start_matches_a_brute_force_grid():
    growth = np.exp(np.linspace(0, 2, 30) + 1j * np.linspace(0, 5, 30))
    history, room, now = (
        EccentricityHistory(2e-4 * growth, growth, 0.7 * growth + 1j / growth.conj()),
        np.full(30, 0.003),
        0.008 + 0.004j,
    )
    x, y = np.meshgrid(*[np.linspace(-0.004, 0.004, 401)] * 2)
    allowed = np.abs(history.base + x[..., None] * history.per_x + y[..., None] * history.per_y).max(axis=-1) <= 0.003
    start, excess = cheapest_start(history, room, now, 0.0)
    assert excess == 0
    assert abs(start - now) == pytest.approx(np.abs(x + 1j * y - now)[allowed].min(), abs=3e-5)


@pytest.mark.parametrize(
    ("altitude_km", "side", "least_km"),
    [(23222, "above", 0), (23222, "above", 150), (23222, "below", 100), (22700, "above", 0)],
)
def test_graveyard_is_on_the_side_and_at_the_clearance_requested(altitude_km, side, least_km):
    start = orbit(6378.137 + altitude_km, 0.0003, 56, 0)
    plan = plan_stable(start, CRAFT, forces=FORCES, years=20, placement=GraveyardPlacement(side, least_km))
    again = longarc.forecast(start, CRAFT, years=20, step_days=5, plan=plan)
    beyond_km = again.perigee_km[1:].min() - 23522 if side == "above" else 22922 - again.apogee_km[1:].max()
    assert least_km < beyond_km < least_km + 30


def test_a_clear_orbit_is_moved_if_its_clearance_is_less_than_requested():
    start = orbit(6378.137 + 23600, 0.0003, 56, 0)
    assert not plan_stable(start, CRAFT, forces=FORCES, years=5).burns
    plan = plan_stable(start, CRAFT, forces=FORCES, years=5, placement=GraveyardPlacement(min_clearance_km=200))
    assert 200 < clearance_km(plan.result) < 230


def test_a_scenario_and_a_flag_place_a_galileo_graveyard(tmp_path):
    scenario, output = tmp_path / "galileo.toml", tmp_path / "plan.json"
    scenario.write_text(
        f'version = 1\n[orbit]\nepoch = "{EPOCH}"\naltitude_km = 23222\ni_deg = 56\n[spacecraft]\narea_to_mass = 0.01\n'
        '[disposal]\nstrategy = "stable"\ngraveyard_side = "above"\n'
    )
    command = [sys.executable, "-m", "longarc", "dispose", scenario, "--min-clearance-km", "50", "--output", output]
    subprocess.run(command, check=True)
    achieved = longarc.Plan.load(output).achieved
    assert achieved["perigee_km"] > 23222 + 350
    assert achieved["clearance_km"] >= 50


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"graveyard_side": "up"}, "graveyard_side"),
        ({"min_clearance_km": -1}, "min_clearance_km"),
        ({"graveyard_side": "above", "strategy": "resonant"}, 'belong to the "stable" strategy'),
    ],
)
def test_bad_placement_is_refused(options, cause):
    with pytest.raises(longarc.InputError, match=cause):
        longarc.plan_disposal(orbit(29600, 0.0003, 56, 0), CRAFT, **options)
