"""Rendezvous tours: each plan is propagated again as a user would, and by Cowell's method."""

import math
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from scipy.optimize import linprog

import longarc
from longarc.maneuvers.tour import campaign
from longarc.maneuvers.tour.costs import matching_m_s
from tests.maneuvers.tour import paper

GEO_KM = 35786
BODY = {"mass_kg": 2000, "area_m2": 20}


def objects(count=4):
    random = np.random.default_rng(3)
    lows, highs = (42000, 0.0005, 9.5, 18, 0, 0), (42350, 0.004, 10.5, 22, 360, 360)
    return [longarc.Orbit.from_elements("2030-01-01", *random.uniform(lows, highs)) for _ in range(count)]


def misses_km(collector, craft, object_craft=None):
    propagated = longarc.forecast(
        collector.orbit, craft, at=[visit.epoch for visit in collector.visits], plan=collector.plan
    )
    return [
        math.dist(position_km, longarc.forecast(visit.orbit, object_craft or craft, at=[visit.epoch]).position_km[0])
        for visit, position_km in zip(collector.visits, propagated.position_km, strict=True)
    ]


def test_the_paper_s_83_objects_are_met_for_less_than_its_planes_alone_cost(monkeypatch):
    monkeypatch.setattr(campaign, "_kit_plan", lambda *_: None)  # 83 centuries; the next test propagates kits
    tour = longarc.plan_tour(
        paper.toured(), rendezvous=True, collectors=6, kits=15, within_days=paper.LAST_DAY, effort=0.05
    )
    assert sorted(visit.index for each in tour.collectors for visit in each.visits) == list(range(83))
    assert max(max(misses_km(each, None)) for each in tour.collectors) < 1
    assert tour.delta_v_m_s < tour.total_delta_v_m_s < 2450
    assert tour.duration_days < 10705


@pytest.mark.parametrize("engine", [{}, {"thrust_n": 400, "isp_s": 300}, {"thrust_n": 0.3, "isp_s": 1800}])
def test_the_engine_that_is_given_meets_each_object_and_ends_in_the_graveyard(engine):
    craft = longarc.Spacecraft(**BODY, **engine)
    tour = longarc.plan_tour(objects(3), craft, rendezvous=True, within_days=600)
    (collector,) = tour.collectors
    assert max(misses_km(collector, craft)) < 1
    legs = longarc.forecast(collector.orbit, craft, at=[collector.visits[-1].epoch], plan=collector.plan)
    assert legs.delta_v_m_s == pytest.approx(tour.total_delta_v_m_s)
    whole = longarc.forecast(collector.orbit, craft, years=2, plan=collector.plan)
    assert all((event.duration_days > 0) == bool(engine) for event in whole.events)
    least_km = GEO_KM + 235 + 1000 * 1.3 * 0.01 - 15  # the IADC's height, less what the Sun and Moon move perigee by
    assert whole.final.perigee_km > least_km
    for visit in collector.visits:
        fitted = longarc.forecast(visit.orbit, craft, at=[visit.epoch + timedelta(days=200)], plan=visit.kit_plan)
        assert fitted.final.perigee_km > least_km


def test_a_leg_arrives_under_cowell_s_method_too():
    (collector,) = longarc.plan_tour(objects(2), rendezvous=True, within_days=40).collectors
    visit = collector.visits[1]
    propagated = longarc.forecast(collector.orbit, at=[visit.epoch], plan=collector.plan, method="numerical")
    there = longarc.forecast(visit.orbit, at=[visit.epoch], method="numerical")
    assert math.dist(propagated.position_km[0], there.position_km[0]) < 10


@pytest.mark.parametrize("engine", [{}, {"thrust_n": 400, "isp_s": 300}])
def test_a_leg_of_tens_of_degrees_between_eccentric_orbits_arrives(engine):
    craft = longarc.Spacecraft(**BODY, **engine)
    pair = [
        longarc.Orbit.from_elements("2030-01-01", *elements)
        for elements in ((44000, 0.08, 14, 11, 100, 200), (40500, 0.03, 15, 200, 100, 200))
    ]
    tour = longarc.plan_tour(pair, craft, rendezvous=True, within_days=100)
    assert max(misses_km(tour.collectors[0], craft)) < 10
    assert tour.total_delta_v_m_s == pytest.approx(tour.delta_v_m_s, rel=0.2)  # the estimate leaves out e


def test_a_collector_unlike_the_objects_stays_beside_each_for_its_service():
    own = longarc.Spacecraft(mass_kg=500, area_m2=25)
    tour = longarc.plan_tour(objects(3), rendezvous=True, collector_craft=own, service_days=20, within_days=400)
    (collector,) = tour.collectors
    assert max(misses_km(collector, own, longarc.Spacecraft(area_to_mass=0.01))) < 1
    for visit in collector.visits:
        assert not [burn for burn in collector.plan.burns if 0 <= (burn.epoch - visit.epoch).days < 20]


def test_propellant_that_is_short_calls_for_more_collectors_or_is_refused():
    free = longarc.Spacecraft(**BODY, isp_s=300)
    alone = longarc.plan_tour(objects(), free, rendezvous=True, within_days=600)
    craft = replace(free, propellant_kg=0.7 * alone.achieved["propellant_kg"])
    tour = longarc.plan_tour(objects(), craft, rendezvous=True, within_days=600)
    assert len(tour.collectors) > len(alone.collectors) == 1
    for collector in tour.collectors:
        end = longarc.forecast(collector.orbit, craft, years=2, plan=collector.plan).final
        assert end.perigee_km > GEO_KM + 200
        assert craft.mass_kg - end.mass_kg <= craft.propellant_kg
    with pytest.raises(longarc.NoPlanError, match="kg of propellant"):
        longarc.plan_tour(objects(), craft, rendezvous=True, within_days=600, collectors=1)


def test_an_engine_too_weak_for_the_time_is_refused():
    craft = longarc.Spacecraft(**BODY, thrust_n=0.002, isp_s=1800)
    with pytest.raises(longarc.NoPlanError, match=r"0\.002 N on 2000 kg"):
        longarc.plan_tour(objects(2), craft, rendezvous=True, within_days=100)


def test_a_thrust_with_no_specific_impulse_is_noted_and_not_propagated():
    tour = longarc.plan_tour(objects(2), longarc.Spacecraft(**BODY, thrust_n=0.02), rendezvous=True, within_days=100)
    assert any("no isp_s" in note for note in tour.notes)
    assert all(visit.kit_plan for visit in tour.collectors[0].visits)


def test_a_published_scheme_is_propagated_on_its_own_dates():
    tour = longarc.plan_tour(objects(3), rendezvous=True, replay_days=[100, 150])
    assert [visit.days for visit in tour.collectors[0].visits][1:] == [100, 150]
    assert max(misses_km(tour.collectors[0], None)) < 1


def test_edelbaum_s_cost_matches_a_linear_programme_over_places_and_directions():
    random = np.random.default_rng(0)
    directions = random.normal(size=(3, 1200))
    radial, along, across = directions / np.linalg.norm(directions, axis=0)
    cos, sin = (wave(np.linspace(0, math.tau, 24, endpoint=False))[:, None] for wave in (np.cos, np.sin))
    effects = (2 * along + 0 * cos, 2 * along * cos + radial * sin, 2 * along * sin - radial * cos)
    gauss = np.reshape([*effects, across * cos, across * sin], (5, -1))
    for size, e_along, e_across, turn in random.normal(size=(8, 4)):
        least = linprog(np.ones(gauss.shape[1]), A_eq=gauss, b_eq=[size, e_along, e_across, turn, 0]).fun
        assert 0.97 * least < matching_m_s(turn, e_along, e_across, size) <= least
