"""The penumbra against a count of the rays that get past the Earth, and the averaged eclipse against a sum."""

import math

import numba
import numpy as np

from longarc.core.simd.lanes import pack, splat
from longarc.core.simd.vector import vector
from longarc.propagator.forces.layout import MODEL, OrbitPoints
from longarc.propagator.forces.radiation import sunlit_fraction
from longarc.propagator.mean.quadrature import ellipse_of
from longarc.propagator.mean.shadow import AVERAGING_RAD, shadow_arc

EARTH_KM, SUN_KM, AU_KM = 6378.137, 695_700.0, 149_597_870.7
RECORD = np.zeros(1, MODEL)
RECORD["radius_km"] = EARTH_KM


@numba.njit
def light(record, x_km, y_km, sun):
    out = np.empty(len(x_km))
    for index in range(len(x_km)):
        position = vector(splat(x_km[index]), y_km[index], 0.0)
        out[index] = sunlit_fraction(
            record[0], OrbitPoints(position, position, splat(0.0)), vector(splat(sun[0]), sun[1], sun[2])
        )[0]
    return out


@numba.njit
def eclipse(a_km, e, sun):
    orbit = ellipse_of(398600.4415, pack((a_km, e, 0, 0, 0, 0, 1, 1)))
    return shadow_arc(orbit, vector(sun[0], sun[1], sun[2]), EARTH_KM, AVERAGING_RAD)


def test_the_sunlit_fraction_is_that_of_rays_from_the_suns_disc_that_miss_the_earth():
    seeds = np.arange(50_000) + 0.5  # of a sunflower, which cover a disc evenly
    places_km = SUN_KM * np.sqrt(seeds / len(seeds)) * np.exp(1j * math.pi * (3 - 5**0.5) * seeds)
    disc = np.column_stack([np.full(len(seeds), AU_KM), places_km.real, places_km.imag])
    for behind_km in (2000, 42_000, 400_000, 1_450_000):  # the last is beyond the umbra's tip
        aside_km = np.abs(EARTH_KM + behind_km * SUN_KM / AU_KM * np.linspace(-1.3, 1.3, 14))
        rays = [(np.array([-behind_km, y_km, 0]), disc - [-behind_km, y_km, 0]) for y_km in aside_km]
        seen = [np.mean(np.linalg.norm(np.cross(r, d), axis=1) > EARTH_KM * np.linalg.norm(d, axis=1)) for r, d in rays]
        ours = light(RECORD, np.full(14, -float(behind_km)), aside_km, (AU_KM, 0.0, 0.0))
        np.testing.assert_allclose(ours, seen, atol=1e-3)


def test_the_averaged_eclipse_takes_away_as_much_light_as_the_penumbra_does():
    """Half of the Suns graze the orbit somewhere, since that is where a sharp shadow goes wrong."""
    random, anomaly, errors = np.random.default_rng(1), np.linspace(0, math.tau, 8000, endpoint=False), []
    for _ in range(600):
        e = random.uniform(0, 0.9) * random.choice([0.01, 1])
        a_km = (EARTH_KM + 10 ** random.uniform(2.2, 4.6)) / (1 - e)
        radius_km, turn = a_km * (1 - e * np.cos(anomaly)), random.uniform(0, math.tau)
        midnight_km = a_km * (1 - e * e) / (1 - e * math.cos(turn))
        beta_rad = math.asin(EARTH_KM / midnight_km) * random.choice([random.uniform(0, 1.5), 1]) + random.normal(
            0, 0.005
        )
        sun = (
            AU_KM * math.cos(beta_rad) * math.cos(turn),
            AU_KM * math.cos(beta_rad) * math.sin(turn),
            AU_KM * math.sin(beta_rad),
        )
        lit = light(RECORD, a_km * (np.cos(anomaly) - e), a_km * math.sqrt(1 - e * e) * np.sin(anomaly), sun)
        eclipsed, first, last = eclipse(a_km, e, sun)
        angle = math.atan2(first[0] * last[1] - first[1] * last[0], first[0] * last[0] + first[1] * last[1])
        share = eclipsed * (angle - e * (last[1] - first[1])) / math.tau
        errors.append(abs(share - np.mean((1 - lit) * radius_km / a_km)))
    assert np.median(errors) < 2e-5
    assert max(errors) < 4e-3  # reached by near-circular orbits under 300 km, whose edges get one pass of the search
