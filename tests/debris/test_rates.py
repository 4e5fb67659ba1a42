"""Collision rates and flux, against counts of close pairs and against closed forms."""

import math

import numpy as np
import pytest
from scipy.spatial import cKDTree

import longarc
from longarc.core.constants import DAY_S, EARTH_GM_KM3_S2, EARTH_RADIUS_KM, YEAR_DAYS
from longarc.debris.objects import DEBRIS, MODELLED, as_kind, objects_of
from longarc.debris.rates import (
    ALTITUDES_KM,
    SHELL_KM,
    collision_rates,
    plane_factors,
    residence_by_shell,
    share_between,
    speed_factor,
)
from longarc.propagator.model.elements import from_classical_arrays, to_cartesian

YEAR_S = DAY_S * YEAR_DAYS


def ellipse(perigee_km, apogee_km):
    a_km = EARTH_RADIUS_KM + (perigee_km + apogee_km) / 2
    return a_km, (apogee_km - perigee_km) / (2 * a_km)


def random_states(perigee_km, apogee_km, i_deg, count, rng):
    rows = from_classical_arrays(*ellipse(perigee_km, apogee_km), i_deg, *rng.uniform(0, 360, (3, count)))
    return to_cartesian(rows, EARTH_GM_KM3_S2)


def ring(count, altitude_km=802.5, i_deg=90.5, **columns):
    rows = np.tile(from_classical_arrays(*ellipse(altitude_km, altitude_km), i_deg, 0, 0, 0), (count, 1))
    columns = {"kinds": DEBRIS, "mass_kg": 1, "diameter_m": 0.2, "area_to_mass": 0.1, "source": "a test"} | columns
    return as_kind(longarc.Population, objects_of(0.0, rows, **columns))


@pytest.mark.parametrize(
    ("first", "second", "within"),
    [
        ((600, 1000, 98.5), (700, 1300, 51.5), 0.05),
        ((500, 900, 70.5), (400, 1200, 74.5), 0.05),
        ((600, 1200, 86.5), (300, 12000, 27.5), 0.08),
    ],
)
def test_a_pair_collides_as_often_as_random_states_come_close(first, second, within):
    """With no theory: the rate is σ times the speeds of the close pairs, over the volume in which they were sought."""
    rng, count, reach_km = np.random.default_rng(1), 80_000, 50.0
    one, other = (random_states(*orbit, count, rng) for orbit in (first, second))
    close = cKDTree(one[:, :3]).sparse_distance_matrix(cKDTree(other[:, :3]), reach_km, output_type="ndarray")
    speeds_km_s = np.linalg.norm(one[close["i"], 3:] - other[close["j"], 3:], axis=1)
    counted = math.pi * 0.002**2 * speeds_km_s.sum() * YEAR_S / (4 / 3 * math.pi * reach_km**3 * count**2)
    a_km, e = np.array([ellipse(*first[:2]), ellipse(*second[:2])]).T
    rates = collision_rates(a_km, e, np.array([first[2], second[2]]), np.array([1.0, 3.0]))
    assert rates == pytest.approx([counted, counted], rel=within)


def test_time_in_each_shell_matches_a_histogram_of_radii():
    radii_km = np.linalg.norm(random_states(310, 2600, 40, 200_000, np.random.default_rng(2))[:, :3], axis=1)
    a_km, e = ellipse(310, 2600)
    exact = share_between(a_km, e, ALTITUDES_KM - SHELL_KM / 2, ALTITUDES_KM + SHELL_KM / 2)
    sampled = [np.mean(radii_km < EARTH_RADIUS_KM + km + SHELL_KM / 2) for km in ALTITUDES_KM[::20]]
    assert exact.cumsum()[::20] == pytest.approx(sampled, abs=0.004)
    presence = residence_by_shell(np.array([a_km]), np.array([e]), np.zeros(1), 1, np.ones((1, 1)))[0, 0]
    assert presence == pytest.approx(exact * speed_factor(a_km, EARTH_RADIUS_KM + ALTITUDES_KM), abs=1e-7)


def test_planes_meet_most_often_head_on():
    """An equatorial plane meets any other at that one's inclination, whatever the nodes."""
    factors = plane_factors()
    assert factors[0, 60] == pytest.approx(1 / math.cos(math.radians(60.5 / 2)), rel=1e-3)
    assert factors[98].argmax() == 81


def test_an_object_never_meets_itself_and_rates_grow_with_the_pairs():
    assert ring(1).collision_rates().tolist() == [0.0]
    assert ring(11).collision_rates()[0] == pytest.approx(10 * ring(2).collision_rates()[0])


def test_flux_on_an_equatorial_orbit_from_a_polar_ring_is_density_times_speed():
    """Polar orbits have 2/π of the shell's mean density at the equator, and cross it at √2 times their speed."""
    radius_km = EARTH_RADIUS_KM + 802.5
    per_km3 = 1000 / (4 * math.pi * radius_km**2 * SHELL_KM) * 2 / math.pi
    expected = per_km3 * math.sqrt(2 * EARTH_GM_KM3_S2 / radius_km) * YEAR_S * 1e-6
    assert ring(1000).flux(802.5, 0) == pytest.approx(expected, rel=0.01)
    assert ring(1000).flux(900, 0) == 0


def test_only_a_catalogues_inactive_objects_stand_for_smaller_pieces():
    base = ring(10).flux(802.5, 50)
    assert 11 < ring(10).flux(802.5, 50, 0.01) / base < 23  # MASTER's range
    assert ring(10, active=True).flux(802.5, 50, 0.01) == 0
    assert ring(10, active=True).flux(802.5, 50, 0.01, active=True) == pytest.approx(base)
    cloud = ring(30, diameter_m=0.02, inferred=MODELLED)
    assert (cloud.flux(802.5, 50), cloud.flux(802.5, 50, 0.005)) == (0, pytest.approx(3 * base))
    assert (ring(10) + cloud).flux(802.5, 50, 0.01) == pytest.approx(ring(10).flux(802.5, 50, 0.01) + 3 * base)
    with_a_speck = ring(10) + ring(1, diameter_m=0.02)
    assert with_a_speck.flux(802.5, 50, 0.01) == pytest.approx(ring(10).flux(802.5, 50, 0.01), rel=0.01)


@pytest.mark.parametrize(("altitude_km", "i_deg", "theirs"), [(418, 51.64, 7.95e-7), (700, 97.4, 9.7e-6)])
def test_shipped_flux_is_near_ordem_and_master(altitude_km, i_deg, theirs):
    assert longarc.Population().flux(altitude_km, i_deg) == pytest.approx(theirs, rel=0.25)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [((36000, 0), "altitude_km must be from"), ((800, 200), "i_deg"), ((800, 98, 0.001), "only down to 0.01")],
)
def test_flux_refuses_what_it_cannot_know(arguments, words):
    with pytest.raises(longarc.InputError, match=words):
        longarc.Population().flux(*arguments)


def test_hazards_split_the_total_by_pair_and_rank_the_heavy_lasting_inactive_object_first():
    heavy = {"mass_kg": 8000, "diameter_m": 6, "area_to_mass": 0.004}
    population = ring(40, 952.5) + ring(40, 402.5) + ring(1, 402.5, **heavy) + ring(1, 952.5, **heavy)
    population += ring(5, 952.5, active=True, **heavy)
    hazards, inactive = longarc.collision_hazards(population), population[~population.active]
    parts = hazards.derelict_per_year, hazards.mixed_per_year, hazards.working_per_year
    assert np.sum(parts) == pytest.approx(population.collision_rates().sum() / 2)
    assert hazards.working_per_year.sum() == pytest.approx(population[-5:].collision_rates().sum() / 2)
    assert hazards.rate_per_year[:82] == pytest.approx(inactive.collision_rates())
    assert hazards.altitude_km[np.flatnonzero(hazards.derelict_per_year)].tolist() == [402.5, 952.5]
    assert hazards.ranking[0] == 81 and len(hazards.ranking) == 82
    assert longarc.collision_hazards(ring(1, **heavy)).fragment_years.tolist() == [0.0]
