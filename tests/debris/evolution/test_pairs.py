"""The collisions that are drawn, against Öpik's rate in closed form and against the smooth rates."""

import math

import numpy as np
import pytest

from longarc.debris.evolution.bodies import Draws, combined, key_of
from longarc.debris.evolution.collisions import Targets, colliding_pairs, impact_km_s
from longarc.debris.rates import collision_rates

RADIUS_KM = 6378.137 + 802.5  # the middle of a shell
SPEED_KM_S = math.sqrt(398600.4415 / RADIUS_KM)


def targets(a_km, e, i_deg, diameter_m, held=False):
    columns = [np.array(each, float) for each in np.broadcast_arrays(a_km, e, i_deg, diameter_m)]
    count = len(columns[0])
    return Targets(combined(np.arange(count), key_of("test")), *columns, np.full(count, held))


def drawn(objects, years, avoidance=0.0):
    return np.concatenate([colliding_pairs(objects, avoidance, Draws(1, 0), year) for year in range(years)])


def poisson(mean):
    return pytest.approx(mean, abs=4 * math.sqrt(mean))


def test_draws_are_uniform_and_unrelated_between_purposes_years_runs_and_neighbours():
    keys = np.arange(40_000)
    settings = [(1, 0, "hit", 0), (1, 0, "hit", 1), (1, 1, "hit", 0), (2, 0, "hit", 0), (1, 0, "place", 0)]
    draws = [Draws(seed, run).uniform(purpose, keys, year) for seed, run, purpose, year in settings]
    assert np.histogram(draws[0], 10, (0, 1))[0] == pytest.approx(np.full(10, 4000), abs=250)
    assert np.abs(np.corrcoef([*draws, np.roll(draws[0], 1)]) - np.eye(6)).max() < 0.02


def test_polar_and_equatorial_rings_collide_at_the_rate_of_a_gas():
    """The polar ones are spread through the shell, with 2/π of their mean density at the equator."""
    objects = targets(RADIUS_KM, 0, np.repeat([0.5, 90.5], 500), np.repeat([30, 10], 500), held=True)
    per_km3 = 500 / (4 * math.pi * RADIUS_KM**2 * 5) * 2 / math.pi
    a_year = 500 * per_km3 * math.pi * 0.020**2 * math.sqrt(2) * SPEED_KM_S * 365.25 * 86400
    pairs = drawn(objects._replace(diameter_m=objects.diameter_m / 5), 1000)
    assert len(pairs) == poisson(1000 * a_year / 25)
    assert ((pairs < 500).sum(axis=1) == 1).all()  # and none within a ring, which is one constellation


def test_each_group_of_a_mixed_population_is_hit_at_its_smooth_rate():
    random, group = np.random.default_rng(3), np.arange(3000) % 6
    perigee_km = 6378 + random.uniform(700, 900, 3000)
    e, i_deg = np.array([0, 0.002, 0.01, 0.1, 0.7, 0.001])[group], np.array([98, 82, 74, 51, 28, 98])[group]
    objects = targets(
        perigee_km / (1 - e), e, i_deg + random.uniform(0, 1, 3000), np.array([20, 1, 8, 30, 60, 3])[group]
    )
    expected = 1000 * np.bincount(group, collision_rates(*objects[1:5]))
    assert expected.min() > 50
    assert list(np.bincount(group[drawn(objects, 1000).ravel()])) == [poisson(1.0 * each) for each in expected]


def test_avoidance_spares_that_fraction_of_a_maintained_satellites_collisions():
    objects = targets(RADIUS_KM, 0, np.repeat([50.5, 90.5], 300), np.repeat([20, 0.1], 300))
    objects.held[:300] = True
    hits = [np.count_nonzero(drawn(objects, 400, avoidance) < 300) for avoidance in (0, 0.75, 1)]
    assert hits[0] > 500
    assert hits[1:] == [poisson(hits[0] / 4), 0]


def test_taking_objects_away_leaves_nearly_all_other_collisions_as_they_were():
    random = np.random.default_rng(4)
    whole = targets(RADIUS_KM + random.uniform(0, 50, 2000), 0.001, random.uniform(60, 100, 2000), 5)
    fewer = Targets(*(column[40:] for column in whole))
    before, after = ({*map(tuple, each.key[drawn(each, 200)].tolist())} for each in (whole, fewer))
    assert len(after) > 200
    assert len(after - before) < 0.03 * len(after)


def test_impact_speeds():
    def speeds(*i_deg):
        draws = (np.arange(200) + 0.5) / 200
        return np.array([impact_km_s(RADIUS_KM, np.full(2, RADIUS_KM), np.array(i_deg), draw) for draw in draws])

    assert speeds(0, 90) == pytest.approx(np.full(200, math.sqrt(2) * SPEED_KM_S))
    assert speeds(98, 98).max() == pytest.approx(2 * SPEED_KM_S * math.sin(math.radians(82)), rel=1e-3)
    assert np.median(speeds(82, 98)) > 1.95 * SPEED_KM_S  # head-on, where an even draw of the nodes would give 1.41
