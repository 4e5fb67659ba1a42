"""Plans that re-enter, each propagated again from its saved file, and compared with published figures."""

from dataclasses import replace

import numpy as np
import pytest

import longarc
from longarc import Forces, Orbit, Spacecraft, Weather, plan_disposal
from longarc.maneuvers.disposal.descent import trade_off
from longarc.maneuvers.disposal.families import CircularDescent
from longarc.maneuvers.disposal.request import checked_request
from longarc.maneuvers.disposal.trials import highest_start
from scripts import disposal_tables as paper

LOW = Orbit.from_altitudes("2027-03-01", 780, 800, 98)
CHEMICAL = Spacecraft(area_m2=10, mass_kg=1000, thrust_n=40, isp_s=300)
ELECTRIC = Spacecraft(area_m2=10, mass_kg=1000, thrust_n=0.05, isp_s=1600)
STEADY = Forces(weather=Weather.constant(140, 15))
TRANSFER = Orbit.from_altitudes("2027-03-01", 400, 35786, 27, 20, 178)
MOLNIYA = Orbit.from_altitudes("2027-03-01", 1500, 38860, 63.4, 100, 270)


@pytest.mark.parametrize(
    ("craft", "years", "settings"),
    [
        (CHEMICAL, 25, {"strategy": "elliptic"}),
        (CHEMICAL, 25, {"strategy": "circular"}),
        (CHEMICAL, 0.1, {"strategy": "elliptic"}),
        (CHEMICAL, 5, {"strategy": "elliptic", "burns": "finite"}),
        (CHEMICAL, 5, {"strategy": "circular", "burns": "finite", "split": 3}),
        (CHEMICAL, 5, {"strategy": "circular", "split": 4}),
        (ELECTRIC, 5, {"strategy": "circular", "burns": "low-thrust"}),
        (ELECTRIC, 5, {"strategy": "elliptic"}),
        (CHEMICAL, 25, {"strategy": "sail"}),
        (Spacecraft(area_to_mass=0.02), 10, {"strategy": "sail"}),
    ],
)
def test_a_saved_plan_propagated_again_is_never_late_and_at_most_a_day_early(craft, years, settings, tmp_path):
    plan = plan_disposal(LOW, craft, within_years=years, **settings)
    plan.save(tmp_path / "plan.json")
    loaded = longarc.Plan.load(tmp_path / "plan.json")
    propagated = longarc.forecast(LOW, craft, years=years + 3, plan=loaded)
    assert loaded == plan
    assert 0 <= 365.25 * years - propagated.reentry_days <= 1
    assert propagated.reentry_days == pytest.approx(plan.result.reentry_days, abs=1e-6)
    assert propagated.delta_v_m_s == pytest.approx(plan.delta_v_m_s)
    assert plan.achieved["propagations"] <= 15


def test_cowells_method_gives_the_same_reentry_date_as_the_mean_method():
    plan = plan_disposal(LOW, CHEMICAL, strategy="circular", within_years=0.1, forces=STEADY)
    propagated = longarc.forecast(LOW, CHEMICAL, years=1, plan=plan, forces=STEADY, method="numerical")
    assert propagated.reentry_days == pytest.approx(36.525, rel=0.02)


@pytest.mark.parametrize("settings", [{"burns": "impulsive"}, {"burns": "impulsive", "split": 5}, {}])
def test_elliptic_keeps_apogee_and_circular_ends_near_circular(settings):
    elliptic, circular = (
        plan_disposal(LOW, CHEMICAL, strategy=name, within_years=5, **settings) for name in ("elliptic", "circular")
    )
    assert elliptic.achieved["apogee_km"] == pytest.approx(800, abs=4)
    assert circular.achieved["apogee_km"] - circular.achieved["perigee_km"] < 4
    assert elliptic.achieved["perigee_km"] < circular.achieved["perigee_km"]


def test_finite_burns_are_centred_on_apogee_and_last_as_the_rocket_equation_says():
    plan = plan_disposal(LOW, CHEMICAL, strategy="elliptic", burns="finite")
    (burn,), (executed,) = plan.burns, plan.achieved["flown"]
    exhaust_m_s = 300 * 9.80665
    seconds = 1000 * (1 - np.exp(-burn.delta_v_m_s / burn.split / exhaust_m_s)) * exhaust_m_s / 40
    assert executed["duration_s"] == pytest.approx(seconds, rel=1e-5)
    assert 15 < executed["arc_deg"] < 33
    assert executed["latitude_argument_deg"] + executed["arc_deg"] / 2 == pytest.approx(180, abs=1)


def test_a_spiral_costs_the_difference_of_circular_speeds():
    plan = plan_disposal(LOW, ELECTRIC, strategy="circular", within_years=25)
    after_km = 6378.137 + (plan.achieved["perigee_km"] + plan.achieved["apogee_km"]) / 2
    edelbaum_m_s = 1000 * (np.sqrt(398600.44 / after_km) - np.sqrt(398600.44 / LOW.a_km))
    assert plan.delta_v_m_s == pytest.approx(edelbaum_m_s, rel=0.01)
    assert plan.duration_days == pytest.approx(1000 * plan.delta_v_m_s / 0.05 / 86400, rel=0.01)


def test_in_steady_weather_a_sail_scales_the_lifetime_by_its_area():
    forces = replace(STEADY, srp=False)
    natural_years = longarc.lifetime(LOW, CHEMICAL, forces=forces).years
    plan = plan_disposal(LOW, CHEMICAL, strategy="sail", within_years=25, forces=forces)
    assert plan.achieved["area_m2"] == pytest.approx(10 * natural_years / 25, rel=0.03)
    assert plan.achieved["sail_area_m2"] == pytest.approx(plan.achieved["area_m2"] - 10)


def test_a_probability_holds_on_its_own_samples_and_on_fresh_ones():
    goal = {"strategy": "elliptic", "burns": "impulsive", "within_years": 2}
    plan = plan_disposal(LOW, CHEMICAL, **goal, probability=0.9, samples=100, seed=3)
    own, fresh = (longarc.lifetime(LOW, CHEMICAL, plan=plan, samples=100, seed=seed, max_years=3) for seed in (3, 4))
    assert own.probability_within(2) == plan.achieved["probability"]
    assert 0.9 <= own.probability_within(2) <= 0.92
    assert fresh.probability_within(2) == pytest.approx(0.9, abs=0.12)
    assert plan.delta_v_m_s > plan_disposal(LOW, CHEMICAL, **goal).delta_v_m_s


def test_a_probability_holds_with_burns_in_parts():
    craft = replace(CHEMICAL, thrust_n=200)
    plan = plan_disposal(LOW, craft, strategy="elliptic", within_years=1, probability=0.8, samples=10)
    assert plan.burns[0].split > 1
    assert longarc.lifetime(LOW, craft, plan=plan, samples=10, max_years=2).probability_within(1) == 0.8


@pytest.mark.parametrize("orbit", [TRANSFER, MOLNIYA])
def test_an_eccentric_orbit_is_deorbited_by_a_burn_at_apogee(orbit):
    plan = plan_disposal(orbit, CHEMICAL, strategy="elliptic", burns="impulsive", within_years=10)
    assert longarc.forecast(orbit, CHEMICAL, years=11, plan=plan).reentry_days <= 3652.5
    assert longarc.forecast(orbit, CHEMICAL, years=10).reentry_days is None
    assert plan.result.events[0].state.mean_anomaly_deg == pytest.approx(180, abs=1)
    assert 50 < plan.achieved["perigee_km"] < orbit.perigee_km
    assert any("probability" in note for note in plan.notes)


def test_a_transfer_orbit_meets_the_probability_asked():
    plan = plan_disposal(TRANSFER, CHEMICAL, burns="impulsive", within_years=1, probability=0.9, samples=20)
    life = longarc.lifetime(TRANSFER, CHEMICAL, plan=plan, samples=20, max_years=2)
    assert life.probability_within(1) >= 0.9
    assert life.years <= 1


def test_a_shorter_lifetime_costs_more():
    years, costs_m_s = trade_off(checked_request(LOW, CHEMICAL, within_years=5, forces=STEADY), "elliptic", points=8)
    assert len(years) >= 6
    assert (np.diff(years) > 0).all()
    assert (np.diff(costs_m_s) < 0).all()


def test_the_highest_start_lasts_just_the_time_and_keeps_its_shape():
    start = highest_start(LOW, CHEMICAL, within_years=5)
    assert 0 <= 5 * 365.25 - longarc.forecast(start, CHEMICAL, years=6).reentry_days <= 1
    assert start.apogee_km - start.perigee_km == pytest.approx(20)
    assert (start.i_deg, start.epoch) == (LOW.i_deg, LOW.epoch)


def test_the_circle_that_lasts_14_years_is_near_oscars():
    """ESA's OSCAR, from a user's published run. It gave neither the node nor Cr, and 10 km is 15% of the lifetime."""
    orbit, craft = Orbit.from_altitudes("2018-04-26", 800, 800, 98.62), Spacecraft(area_m2=16.435, mass_kg=1130)
    assert highest_start(orbit, craft, within_years=14.259, forces=STEADY).perigee_km == pytest.approx(634.05, abs=10)


@pytest.fixture(scope="module")
def weak_cycle():
    return paper.weak_cycle()


@pytest.mark.parametrize("s_m2_kg", paper.BY_S)
def test_25_year_circles_are_within_40_km_of_the_bauman_papers(s_m2_kg, weak_cycle):
    found_km = [paper.altitude_km(paper.START, i_deg, s_m2_kg, weak_cycle) for i_deg in paper.INCLINATIONS_DEG]
    assert found_km == pytest.approx(paper.BY_S[s_m2_kg], abs=40)


def test_later_starts_are_within_40_km_of_the_bauman_papers(weak_cycle):
    for start, printed_km in paper.BY_START.items():
        found_km = [paper.altitude_km(start, i_deg, 0.03, weak_cycle) for i_deg in paper.INCLINATIONS_DEG]
        assert found_km == pytest.approx(printed_km, abs=40)


def test_the_25_year_perigee_falls_as_apogee_rises(weak_cycle):
    craft, perigees_km = Spacecraft(area_to_mass=0.06 / 2.2), []
    for apogee_km in (800, 1100, 1500):
        orbit = Orbit.from_altitudes(paper.START, 790, apogee_km, 98)
        plan = plan_disposal(orbit, craft, strategy="elliptic", forces=weak_cycle)
        assert 0 <= 25 * 365.25 - plan.result.reentry_days <= 1
        perigees_km.append(plan.achieved["perigee_km"])
    assert perigees_km == sorted(perigees_km, reverse=True)


def test_burn_times_match_the_bauman_papers_example():
    mean_anomaly_deg = 71.6733  # at a true anomaly of 72°
    orbit = Orbit.from_elements("2013-01-01T04:30:00.15", 7100, 0.003, 98, 50, 0, mean_anomaly_deg, mean=True)
    way = CircularDescent(checked_request(orbit, Spacecraft(area_to_mass=0.009 / 2.2)))
    first, second = way.steps(526.69 + 6371 - 6378.137)
    assert (first.epoch - orbit.epoch).total_seconds() == pytest.approx(1786.1, abs=10)
    assert (second.epoch - first.epoch).total_seconds() == pytest.approx(2886, abs=45)
    assert (first.dv_rtn_m_s[1], second.dv_rtn_m_s[1]) == pytest.approx((-48.68, -60.39), abs=0.02)
