"""Disposal by resonance, against independent propagations of its plans, vis-viva, and the paper's band for 2ω + Ω."""

import math

import numpy as np
import pytest

import longarc
from longarc.maneuvers.navigation import resonant, secular
from longarc.maneuvers.navigation.resonant import plan_resonant
from longarc.maneuvers.targeting.search import DifferentialEvolution

EPOCH = "2027-03-01"
CRAFT, FORCES = longarc.Spacecraft(area_to_mass=0.01), longarc.Forces()


def orbit(a_km, e, i_deg, raan_deg, argp_deg=45):
    return longarc.Orbit.from_elements(EPOCH, a_km, e, i_deg, raan_deg, argp_deg, mean=True)


GALILEO = orbit(29600, 0.001, 56, 240)


def direct_m_s(a_km):
    return 1000 * math.sqrt(398600.44 / a_km) * (1 - math.sqrt(2 * 6458 / (a_km + 6458)))


@pytest.fixture(scope="module", autouse=True)
def fewer_trials():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(resonant, "_COARSE_SEARCHES_NOW", 3)
        patch.setattr(resonant, "_COARSE_SEARCHES_LATER", 6)
        patch.setattr(resonant, "_INITIAL_ECCENTRICITIES", resonant._INITIAL_ECCENTRICITIES[-12::3])
        yield


@pytest.fixture(scope="module")
def searched():
    steps = []
    return plan_resonant(
        GALILEO, CRAFT, forces=FORCES, within_years=40, progress=lambda *step: steps.append(step)
    ), steps


def test_saved_plan_reenters_in_time_for_well_under_the_direct_burn(searched, tmp_path):
    plan, _ = searched
    plan.save(tmp_path / "plan.json")
    again = longarc.forecast(GALILEO, CRAFT, years=40, plan=longarc.Plan.load(tmp_path / "plan.json"))
    assert again.reentry_days == pytest.approx(plan.result.reentry_days, abs=0.01)
    assert plan.achieved["direct_reentry_m_s"] == pytest.approx(direct_m_s(29600), rel=0.002)
    assert plan.delta_v_m_s < 0.5 * direct_m_s(29600)


def test_plan_survives_errors_that_it_has_not_seen_but_not_a_tenth_less(searched):
    plan, rng = searched[0], np.random.default_rng(99)

    def reenters(scale, sigma):
        burns = [
            longarc.Burn(
                b.epoch,
                b.dv_rtn_m_s[1] * rng.normal([0, scale, 0], sigma * np.array([0.01745, 0.01, 0.01745])),
                at=b.at,
            )
            for b in plan.burns
        ]
        return longarc.forecast(GALILEO, CRAFT, at_days=[40 * 365.25], plan=longarc.Plan(burns)).outcome == "reentered"

    assert sum(reenters(1, 1) for _ in range(50)) >= 45
    assert not reenters(0.9, 0)


def test_progress_rises_to_its_total(searched):
    done, totals = zip(*searched[1], strict=True)
    assert list(done) == sorted(done)
    assert set(totals) == {done[-1]}


def test_waiting_for_a_better_node_is_cheaper_and_triggers_the_burns_by_location():
    start = orbit(29600, 0.001, 56, 300)
    plan = plan_resonant(start, CRAFT, forces=FORCES, within_years=40)
    (at_once,) = plan.alternatives
    assert plan.delta_v_m_s < at_once.delta_v_m_s
    assert at_once.achieved["wait_years"] < 0.01 < plan.achieved["wait_years"] <= 10
    locations_deg = [executed["latitude_argument_deg"] for executed in plan.achieved["flown"]]
    assert locations_deg == pytest.approx([burn.at for burn in plan.burns], abs=0.01)


@pytest.mark.parametrize("start", [orbit(14440, 0, 0, 0), orbit(26560, 0, 180, 0)])
def test_with_no_resonance_to_use_it_reenters_directly_whatever_the_threads(start, monkeypatch):
    plan = plan_resonant(start, CRAFT, forces=FORCES, within_years=1, wait_years=0)
    assert plan.delta_v_m_s == pytest.approx(direct_m_s(start.a_km), rel=0.05)
    assert "gains little" in plan.notes[-1]
    monkeypatch.setattr("os.cpu_count", lambda: 1)
    assert plan_resonant(start, CRAFT, forces=FORCES, within_years=1, wait_years=0) == plan


def test_orbit_that_reenters_by_itself_gets_an_empty_plan():
    plan = plan_resonant(orbit(29600, 0.6, 56, 180), CRAFT, forces=FORCES, within_years=50)
    assert plan.burns == ()
    assert "already complies" in plan.notes[0]


def test_no_time_to_reenter_gives_no_plan():
    with pytest.raises(longarc.NoPlanError, match="too soon"):
        plan_resonant(GALILEO, CRAFT, forces=FORCES, within_years=1e-4)


def test_too_little_propellant_gives_the_nearest_miss():
    craft = longarc.Spacecraft(mass_kg=700, area_m2=7, isp_s=220, propellant_kg=20)
    with pytest.raises(longarc.NoPlanError, match="20 kg aboard") as caught:
        plan_resonant(GALILEO, craft, forces=FORCES, within_years=2, wait_years=0)
    assert caught.value.nearest.result.outcome == "reentered"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"within_years": 0}, "within_years"),
        ({"within_years": 5000}, "within_years"),
        ({"wait_years": 60}, "wait_years"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_input_names_its_cause(options, cause):
    with pytest.raises(longarc.InputError, match=cause):
        plan_resonant(GALILEO, CRAFT, forces=FORCES, **{"within_years": 50, **options})


def test_closed_loop_propagated_again_as_dated_burns_maintains_the_papers_band(tmp_path):
    plan = plan_resonant(GALILEO, CRAFT, forces=FORCES, within_years=100, closed_loop=True)
    plan.save(tmp_path / "plan.json")
    again = longarc.forecast(GALILEO, CRAFT, years=100, step_days=10, plan=longarc.Plan.load(tmp_path / "plan.json"))
    off_deg = (2 * again.argp_deg + again.raan_deg - 90)[1:-1] % 360 - 180
    assert plan.achieved["corrections"] >= 1
    assert again.reentry_days == pytest.approx(plan.result.reentry_days, abs=0.01)
    assert 14 < np.abs(off_deg).max() < 15.2


def test_closed_loop_that_is_late_gives_the_nearest_miss():
    with pytest.raises(longarc.NoPlanError, match="no closed loop") as caught:
        plan_resonant(GALILEO, CRAFT, forces=FORCES, within_years=0.5, closed_loop=True)
    assert caught.value.nearest.achieved["lowest_perigee_km"] > 120


@pytest.mark.parametrize("angles_deg", [(56, 180, 45), (55, 20, 110), (64.8, 300, 10), (125, 100, 200)])
def test_secular_model_follows_the_propagator_for_sixty_years(angles_deg):
    start = orbit(28500, 0.08, *angles_deg)
    lowest_km = secular.lowest_perigee_km(
        28500, 0.08, np.radians(angles_deg).tolist(), start.tt_days, 60 * 365.25, FORCES
    )
    assert lowest_km == pytest.approx(longarc.forecast(start, CRAFT, years=60).perigee_km.min(), abs=250)


def test_evolution_finds_a_known_minimum_across_the_seam_of_an_angle():
    def cost(point, _):
        return (point[0] - 0.3) ** 2 + 1 - math.cos(math.tau * (point[1] - 0.999))

    rng = np.random.default_rng(1)
    population = DifferentialEvolution(cost, rng.random((60, 2)), 12, np.array([False, True]), rng, parallel=False)
    for _ in range(40):
        population.advance()
    assert population.ranked[0] == pytest.approx([0.3, 0.999], abs=5e-4)
