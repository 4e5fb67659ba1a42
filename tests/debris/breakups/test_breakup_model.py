"""The standard break-up model against its published formulas, and its bookkeeping of mass."""

import math
from statistics import NormalDist

import numpy as np
import pytest

from longarc.core.constants import EARTH_GM_KM3_S2, EARTH_RADIUS_KM
from longarc.debris.breakups import laws
from longarc.debris.breakups.fragments import BreakupSettings, collide, explode, fragment_elements, is_catastrophic
from longarc.propagator.model import elements

DRAWS = 100_000  # a share is then good to 0.005, at three standard deviations


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def longer_than(made, size_m):
    return np.count_nonzero(made.diameter_m >= size_m)


@pytest.mark.parametrize("size_m", [0.002, 0.01, 0.03])
def test_an_explosion_follows_its_power_law(rng, size_m):
    expected = 6 * size_m**-1.6
    assert longer_than(explode(1000, True, rng, BreakupSettings(0.002)), size_m) == pytest.approx(
        expected, abs=3 * expected**0.5
    )


@pytest.mark.parametrize("size_m", [0.01, 0.03, 0.1])
@pytest.mark.parametrize(
    ("one_kg", "other_kg", "km_s", "involved_kg"),
    [(1000, 10, 10, 1010), (3000, 2000, 11, 5000), (9000, 2, 10, 200), (2000, 2000, 0.25, 125)],
)
def test_the_two_clouds_of_a_collision_add_up_to_its_power_law(rng, size_m, one_kg, other_kg, km_s, involved_kg):
    both = (collide(a, True, b, km_s, rng, BreakupSettings(0.01)) for a, b in ((one_kg, other_kg), (other_kg, one_kg)))
    expected = 0.1 * involved_kg**0.75 * size_m**-1.71
    assert sum(longer_than(made, size_m) for made in both) == pytest.approx(expected, abs=3 * expected**0.5)


def test_forty_joules_a_gram_destroy_the_heavier_body(rng):
    assert is_catastrophic(1000, 0.81, 10)  # 40.5 MJ in 1,000,000 g
    assert is_catastrophic(0.81, 1000, 10)
    assert not is_catastrophic(1000, 0.79, 10)
    assert collide(1000, False, 0.81, 10, rng).remnant_kg == 0
    assert 1000 - 79 <= collide(1000, False, 0.79, 10, rng).remnant_kg < 1000
    assert collide(0.79, False, 1000, 10, rng).remnant_kg == 0


@pytest.mark.parametrize(
    ("size_m", "is_stage", "normals"),
    [  # weights, means and standard deviations, worked out by hand from the model's table
        (1.0, True, [(0.5, -0.9, 0.55), (0.5, -0.9, 0.116)]),
        (10**-0.7, True, [(0.75, -0.45, 0.55), (0.25, -0.9, 0.231)]),
        (1.0, False, [(0.78, -0.95, 0.3), (0.22, -2.0, 0.3)]),
        (10**-0.4, False, [(0.62, -0.823, 0.28), (0.38, -1.6, 0.4)]),
        (10**-1.5, False, [(1.0, -0.65, 0.467)]),
        (0.001, True, [(1.0, -0.3, 0.267)]),
        (0.095, False, [(0.5, -1.0, 0.530), (0.186, -0.625, 0.156), (0.314, -1.2, 0.5)]),
    ],
)
def test_area_to_mass_is_a_mixture_of_the_published_normals(rng, size_m, is_stage, normals):
    chi = np.log10(laws.draw_area_to_mass(np.full(DRAWS, size_m), is_stage, rng))
    for edge in np.arange(-2.5, 0.5, 0.25):
        expected = sum(weight * NormalDist(mean, sigma).cdf(edge) for weight, mean, sigma in normals)
        assert np.mean(chi < edge) == pytest.approx(expected, abs=0.006)


@pytest.mark.parametrize(("law", "median_m_s"), [(laws.EXPLOSION, 44.67), (laws.COLLISION, 100.0)])
def test_ejection_velocities_are_lognormal_and_isotropic(rng, law, median_m_s):
    kicks_m_s = 1000 * laws.draw_ejection_km_s(law, np.full(DRAWS, 0.1), rng)
    speeds_m_s = np.linalg.norm(kicks_m_s, axis=1)
    assert np.median(speeds_m_s) == pytest.approx(median_m_s, rel=0.015)
    assert np.log10(speeds_m_s).std() == pytest.approx(0.4, rel=0.01)
    for along_axis in kicks_m_s.T / speeds_m_s:  # uniform from -1 to 1, by Archimedes' theorem
        assert np.histogram(along_axis, 4, (-1, 1))[0] / DRAWS == pytest.approx(0.25, abs=0.005)


def test_no_break_up_makes_more_mass_than_there_was(rng):
    for _ in range(1000):
        mass_kg, other_kg = 10 ** rng.uniform(-3, 5.6, 2)
        sampling = BreakupSettings(10 ** rng.uniform(-0.9, 0.5), *10 ** rng.uniform(-1.5, 0.5, 2))
        hit = collide(mass_kg, rng.random() < 0.5, other_kg, 10 ** rng.uniform(-2, 1.3), rng, sampling)
        for made in (hit, explode(mass_kg, rng.random() < 0.5, rng, sampling)):
            assert 0 <= made.remnant_kg <= mass_kg
            assert made.mass_kg.sum() + made.remnant_kg <= mass_kg * (1 + 1e-14)
            assert np.all(made.diameter_m >= sampling.smallest_m)
            assert np.isfinite(made.kick_km_s).all()


def test_the_mass_set_aside_for_small_fragments_is_what_they_weigh_when_they_are_made(rng):
    fine = collide(5000, True, 50, 10, rng, BreakupSettings(0.002))
    over_1_m = 0.1 * 5050**0.75 * 5000 / 5050
    set_aside_kg = np.diff([laws.mass_below_kg(laws.COLLISION, over_1_m, size_m) for size_m in (0.002, 0.05)])[0]
    assert fine.mass_kg[fine.diameter_m < 0.05].sum() == pytest.approx(set_aside_kg, rel=0.05)
    assert fine.mass_kg.sum() == pytest.approx(5000, rel=0.01)


def test_a_tangential_impulse_on_a_circle_gives_the_orbit_of_the_vis_viva_equation():
    radius_km = EARTH_RADIUS_KM + 800
    circular_km_s = math.sqrt(EARTH_GM_KM3_S2 / radius_km)
    along_km_s = np.array([0.0, 0.1, -0.18, -0.21, 3.0, 3.1])  # 80 km needs -0.194, and escape 3.087
    rows, stays = fragment_elements(elements.from_classical(radius_km, 0, 0, 0, 0, 0), np.outer(along_km_s, [0, 1, 0]))
    assert stays.tolist() == [True, True, True, False, True, False]
    a_km = 1 / (2 / radius_km - (circular_km_s + along_km_s[stays]) ** 2 / EARTH_GM_KM3_S2)
    assert rows[:, elements.A] == pytest.approx(a_km)
    assert elements.eccentricity(rows) == pytest.approx(abs(1 - radius_km / a_km), abs=1e-12)


@pytest.mark.parametrize("mass_kg", [4, 50, 300])
@pytest.mark.parametrize(("size_m", "other_smallest_m"), [(0.1, 0.02), (0.15, 0.05), (0.04, 0.02)])
def test_the_count_above_a_size_does_not_depend_on_where_the_list_stops(rng, mass_kg, size_m, other_smallest_m):
    for make in (
        lambda sampling: explode(mass_kg, False, rng, sampling),
        lambda sampling: collide(mass_kg, True, 1, 10, rng, sampling),
    ):
        short, long = (
            np.array([longer_than(make(BreakupSettings(smallest_m)), size_m) for _ in range(100)])
            for smallest_m in (size_m, other_smallest_m)
        )
        standard_error = math.sqrt((short.var() + long.var()) / 100)
        assert long.mean() == pytest.approx(short.mean(), rel=0.03, abs=3 * standard_error)


def test_a_light_body_makes_both_fine_and_coarse_fragments(rng):
    made = explode(50, False, rng, BreakupSettings(0.01))
    assert 20 < longer_than(made, 0.1) < longer_than(made, 0.01) / 10
