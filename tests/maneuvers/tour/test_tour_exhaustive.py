"""The search and the dating against trying every case, and the limits that they must keep."""

from itertools import combinations, pairwise, permutations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import longarc
from longarc.maneuvers.tour.annealing import TimeConstraints, best_dates
from tests.maneuvers.tour import paper

FEW = paper.toured()[10:30]


@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.integers(0, 3), st.integers(0, 2), st.integers(0, 6), st.integers(0, 9), st.integers(0, 999))
def test_dates_match_trying_them_all(count, stay, spare, price, seed):
    legs, life = np.random.default_rng(seed).integers(0, 40, (count, 8)), count * stay + spare

    def cost(dates):
        if dates[-1] - dates[0] > life or any(after - before < stay for before, after in pairwise(dates)):
            return np.inf
        return sum(legs[leg, date] for leg, date in enumerate(dates[1:])) + price * (dates[-1] - dates[0])

    found, dates = best_dates(legs, TimeConstraints(price, stay, life))
    assert found == cost(dates) == min(map(cost, product(range(8), repeat=count + 1)))


def test_best_matches_trying_every_order_split_and_date():
    orbits = paper.toured()[:35:7]
    tour = longarc.plan_tour(orbits, collectors=2, kits=3, within_days=200, min_stay_days=20, year_cost_m_s=1)
    histories = tour._tracks

    def cost(route):
        legs = [histories.leg_m_s(*leg, slice(None)) for leg in pairwise(route)]
        return min(
            sum(leg[date] for leg, date in zip(legs, dates, strict=True)) + (dates[-1] - dates[0] + 4) * 5 / 365.25
            for dates in combinations(range(4, 41), len(legs))
            if all(after - before >= 4 for before, after in pairwise(dates))
        )

    routes = {route: cost(route) for size in (2, 3) for route in permutations(range(5), size)}
    least = min(routes[order[:2]] + routes[order[2:]] for order in permutations(range(5)))
    assert tour.delta_v_m_s + tour.duration_days / 365.25 == pytest.approx(least, abs=0.05)


def test_a_seed_gives_one_tour_on_any_number_of_threads():
    one, three = (longarc.plan_tour(FEW, kits=8, seed=4, effort=0.002, workers=workers) for workers in (1, 3))
    assert one == three


@pytest.mark.parametrize(
    "limits",
    [
        {"within_days": 9000, "min_stay_days": 42, "life_days": 1500},
        {"within_days": 9000, "min_stay_days": 400, "life_days": 2400},
        {"within_days": 183, "min_stay_days": 30, "life_days": 9000},
        {"within_days": 30, "min_stay_days": 0, "life_days": 30},
    ],
)
def test_every_limit_is_kept_when_time_is_free(limits):
    tour = longarc.plan_tour(FEW, collectors=3, kits=9, year_cost_m_s=0, effort=0.02, **limits)
    assert sorted(visit.index for each in tour.collectors for visit in each.visits) == list(range(20))
    for each in tour.collectors:
        days = [visit.days for visit in each.visits]
        assert len(days) <= 9
        assert 0 <= days[0] <= days[-1] <= min(limits["within_days"], days[0] + limits["life_days"])
        assert (np.diff(days) >= limits["min_stay_days"]).all()
    assert (tour.burns[-1].epoch - FEW[0].epoch).total_seconds() <= limits["within_days"] * 86400


def test_a_price_on_time_trades_delta_v_for_days():
    free, costly = (longarc.plan_tour(FEW, kits=10, year_cost_m_s=price, effort=0.1) for price in (0, 1000))
    assert free.delta_v_m_s < costly.delta_v_m_s
    assert free.duration_days > costly.duration_days == 18 * 30
