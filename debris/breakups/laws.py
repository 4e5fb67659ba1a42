"""The distributions of NASA's standard break-up model: how many fragments, and their sizes, areas and ΔV.

A size is the characteristic length L, in metres. λ is log10 L, and χ is log10 of A/m in m²/kg.

[1] Johnson, Krisko, Liou and Anz-Meador, NASA's new breakup model of EVOLVE 4.0, Advances in Space Research 28 (2001).
    Not opened: the coefficients are those on which three public codes agree.
"""

from typing import NamedTuple

import numpy as np

SMALLEST_M, LARGEST_M = 0.001, 1.0  # the sizes between which the power laws hold
KICK_SIGMA = 0.4  # the standard deviation of log10 of the ejection speed
_BRIDGE_M = (0.08, 0.11)  # [1] gives no rule between these, so the large fragments' law takes over linearly
_AREA_M2, _AREA_POWER = 0.556945, 2.0047077
_SPHERE_KG_M3, _SPHERE_POWER = 92.937, -0.74  # ESA's density for a body of which only the mass is known


class Law(NamedTuple):
    """The coefficients of NASA's break-up model that differ between explosions and collisions."""

    size_power: float  # the number of fragments larger than L is proportional to L ** -size_power
    kick_slope: float  # the mean of log10(ejection speed in m/s) is kick_slope χ + kick_offset
    kick_offset: float


EXPLOSION, COLLISION = Law(1.6, 0.2, 1.85), Law(1.71, 0.9, 2.9)

Ramp = tuple[tuple[float, float], tuple[float, float]]  # two λ and their values: linear between, constant outside


class Mixture(NamedTuple):
    """The distribution of log10(A/m) of fragments, as a mixture of two normal distributions.

    The first has the weight `first_share`. Each parameter depends on log10 of the fragment's size.
    """

    first_share: Ramp
    first_mean: Ramp
    first_sigma: Ramp
    second_mean: Ramp
    second_sigma: Ramp


_STAGE = Mixture(
    first_share=((-1.4, 0.0), (1.0, 0.5)),
    first_mean=((-0.5, 0.0), (-0.45, -0.9)),
    first_sigma=((0.0, 1.0), (0.55, 0.55)),
    second_mean=((0.0, 1.0), (-0.9, -0.9)),
    second_sigma=((-1.0, 0.1), (0.28, 0.1)),
)
_SPACECRAFT = Mixture(
    first_share=((-1.95, 0.55), (0.0, 1.0)),
    first_mean=((-1.1, 0.0), (-0.6, -0.95)),
    first_sigma=((-1.3, -0.3), (0.1, 0.3)),
    second_mean=((-0.7, -0.1), (-1.2, -2.0)),
    second_sigma=((-0.5, -0.3), (0.5, 0.3)),
)
_SMALL_MEAN: Ramp = ((-1.75, -1.25), (-0.3, -1.0))


def _small_sigma(log_size: np.ndarray) -> np.ndarray:
    return 0.2 + 0.1333 * np.maximum(log_size + 3.5, 0.0)


def explosion_count(scale: float = 1.0) -> float:
    """Return the power law's number of fragments larger than 1 m for an explosion. It does not depend on the mass."""
    return 6 * scale


def collision_count(involved_kg: float, scale: float = 1.0) -> float:
    """Return the power law's number of fragments larger than 1 m for a collision, counting both bodies together."""
    return 0.1 * scale * involved_kg**0.75


def draw_sizes_m(law: Law, count: int, smallest_m: float, rng: np.random.Generator) -> np.ndarray:
    """Draw fragment sizes between `smallest_m` and 1 m, in increasing order."""
    most, least = smallest_m**-law.size_power, LARGEST_M**-law.size_power
    return (most - (most - least) * np.sort(rng.random(count))) ** (-1 / law.size_power)


def draw_area_to_mass(size_m: np.ndarray, is_stage: bool, rng: np.random.Generator) -> np.ndarray:
    """Draw the area-to-mass ratio of each fragment, in m²/kg.

    Each fragment draws from one of the two normals. A weighted sum of two draws, as some codes take, has a narrower
    spread, and loses the dense fragments that stay in orbit longest.
    """
    log_size, mixture = np.log10(size_m), _STAGE if is_stage else _SPACECRAFT
    large = rng.random(len(size_m)) < np.interp(size_m, _BRIDGE_M, (0.0, 1.0))
    mean, sigma = np.interp(log_size, *_SMALL_MEAN), _small_sigma(log_size)
    share, first_mean, first_sigma, second_mean, second_sigma = (np.interp(log_size[large], *each) for each in mixture)
    first = rng.random(len(share)) < share
    mean[large], sigma[large] = np.where(first, first_mean, second_mean), np.where(first, first_sigma, second_sigma)
    return 10 ** (mean + sigma * rng.standard_normal(len(size_m)))


def draw_ejection_km_s(law: Law, area_to_mass: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Draw each fragment's ejection velocity relative to its parent, with an isotropic direction."""
    count = len(area_to_mass)
    log_m_s = law.kick_slope * np.log10(area_to_mass) + law.kick_offset + KICK_SIGMA * rng.standard_normal(count)
    kicks = rng.standard_normal((count, 3))
    kicks *= (10 ** (log_m_s - 3) / np.sqrt(np.einsum("ij,ij->i", kicks, kicks)))[:, None]
    return kicks


def area_m2(size_m: np.ndarray) -> np.ndarray:
    """Return the mean cross-sectional area of a fragment of this size."""
    return _AREA_M2 * size_m**_AREA_POWER


def size_of_mass_m(mass_kg: np.ndarray) -> np.ndarray:
    """Estimate the size of a body from its mass alone."""
    return (6 * mass_kg / (np.pi * _SPHERE_KG_M3)) ** (1 / (3 + _SPHERE_POWER))


def mass_below_kg(law: Law, over_1_m: float, size_m: float) -> float:
    """Return the expected total mass of the fragments from 1 mm to `size_m`, using the small fragments' distribution of
    A/m.
    """
    log_size = np.linspace(np.log10(SMALLEST_M), np.log10(min(size_m, LARGEST_M)), 33)
    edges_m, middle = 10**log_size, (log_size[1:] + log_size[:-1]) / 2
    mass_to_area = 10 ** -np.interp(middle, *_SMALL_MEAN) * np.exp((np.log(10) * _small_sigma(middle)) ** 2 / 2)
    return float(-over_1_m * np.diff(edges_m**-law.size_power) @ (area_m2(10**middle) * mass_to_area))
