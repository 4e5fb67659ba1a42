"""Generating the fragments of one body in an explosion or a collision, without exceeding the body's mass.

[1] Krisko, Proper implementation of the 1998 NASA breakup model, Orbital Debris Quarterly News 15-4 (2011). Not opened.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from longarc.core.constants import EARTH_GM_KM3_S2, EARTH_RADIUS_KM, END_KM, ESCAPE_KM
from longarc.core.errors import InputError
from longarc.debris.breakups import laws
from longarc.propagator.model import elements

CATASTROPHIC_J_G = 40.0
MAX_FRAGMENTS = 10_000_000
_LARGE_FRAGMENTS = (2, 8)  # the range of the number of fragments that share the mass left by the power law [1]
_COARSE_M = 0.1  # fragments of this size and larger are coarse, and the rest are fine
_MAX_FINE_SHARE = 0.5  # of the mass. NASA's model has no such limit, so a light body may yield only fine fragments
_MAX_AREA_TO_MASS = 500.0  # m²/kg: reached only if A/m is scaled up, and near the limit that Spacecraft accepts


class BreakupSettings(NamedTuple):
    """Settings of the break-up model: the smallest fragment to generate, and scale factors on the count and on A/m."""

    smallest_m: float = 0.1
    count_scale: float = 1.0
    area_to_mass_scale: float = 1.0


STANDARD = BreakupSettings()


@dataclass(frozen=True)
class Fragments:
    """The fragments of one body. `remnant_kg` is the mass that remains in one piece, which is zero if the body is
    destroyed.
    """

    diameter_m: np.ndarray
    area_to_mass: np.ndarray
    mass_kg: np.ndarray
    kick_km_s: np.ndarray  # (n, 3)
    remnant_kg: float
    unaffordable: int  # fragments that the power law predicts, but for which no mass was left

    def __len__(self) -> int:
        return len(self.mass_kg)


def specific_energy_j_g(mass_kg: float, other_kg: float, impact_km_s: float) -> float:
    """Return the lighter body's kinetic energy divided by the heavier body's mass."""
    return 500 * impact_km_s**2 * min(mass_kg, other_kg) / max(mass_kg, other_kg)


def is_catastrophic(mass_kg: float, other_kg: float, impact_km_s: float) -> bool:
    return specific_energy_j_g(mass_kg, other_kg, impact_km_s) >= CATASTROPHIC_J_G


def explode(
    mass_kg: float, is_stage: bool, rng: np.random.Generator, sampling: BreakupSettings = STANDARD
) -> Fragments:
    """Generate the fragments of an explosion."""
    return _draw(laws.EXPLOSION, laws.explosion_count(sampling.count_scale), mass_kg, mass_kg, is_stage, rng, sampling)


def collide(
    mass_kg: float,
    is_stage: bool,
    other_kg: float,
    impact_km_s: float,
    rng: np.random.Generator,
    sampling: BreakupSettings = STANDARD,
) -> Fragments:
    """Generate the fragments of the first body in a collision. Call it again with the bodies exchanged for those of the
    second.

    The model gives one count for both clouds, which is divided in proportion to the mass that each body loses. In a
    non-catastrophic collision the lighter body supplies half of the ejected mass, or its whole mass if that is less.
    """
    if is_catastrophic(mass_kg, other_kg, impact_km_s):
        involved_kg, shed_kg = mass_kg + other_kg, mass_kg
    else:
        lighter_kg = min(mass_kg, other_kg)
        involved_kg = lighter_kg * impact_km_s**2  # with the square that the paper of 2001 omits [1]
        from_lighter_kg = min(lighter_kg, involved_kg / 2)
        shed_kg = from_lighter_kg if mass_kg < other_kg else involved_kg - from_lighter_kg
    over_1_m = laws.collision_count(involved_kg, sampling.count_scale) * shed_kg / involved_kg if shed_kg else 0.0
    return _draw(laws.COLLISION, over_1_m, mass_kg, shed_kg, is_stage, rng, sampling)


def _draw(
    law: laws.Law,
    over_1_m: float,
    body_kg: float,
    shed_kg: float,
    is_stage: bool,
    rng: np.random.Generator,
    sampling: BreakupSettings,
) -> Fragments:
    smallest_m, _, area_to_mass_scale = sampling
    drawn_from_m = smallest_m
    if smallest_m > _COARSE_M and over_1_m * _COARSE_M**-law.size_power < MAX_FRAGMENTS:
        drawn_from_m = _COARSE_M  # coarse fragments smaller than `smallest_m` are not returned, but use up mass
    count = int(_power_law_count(law, over_1_m, drawn_from_m) + rng.random())
    size_m = laws.draw_sizes_m(law, count, drawn_from_m, rng)
    area_to_mass = laws.draw_area_to_mass(size_m, is_stage, rng)
    mass_kg = laws.area_m2(size_m) / np.minimum(area_to_mass_scale * area_to_mass, _MAX_AREA_TO_MASS)

    # The mass is divided between fine and coarse fragments first, so that neither count depends on `smallest_m`.
    fine_kg = laws.mass_below_kg(law, over_1_m, _COARSE_M) / area_to_mass_scale
    reserved_kg = min(fine_kg, _MAX_FINE_SHARE * shed_kg)
    is_coarse = size_m >= _COARSE_M
    is_fine = ~is_coarse
    unlisted_kg = laws.mass_below_kg(law, over_1_m, min(drawn_from_m, _COARSE_M)) / area_to_mass_scale
    if reserved_kg < fine_kg:
        is_fine &= rng.random(count) < reserved_kg / fine_kg
        unlisted_kg *= reserved_kg / fine_kg

    coarse = _affordable(mass_kg, is_coarse, shed_kg - reserved_kg)
    coarse_kg = float(mass_kg[coarse].sum())
    has_run_out = not np.array_equal(coarse, is_coarse)
    fine = _affordable(mass_kg, is_fine, (reserved_kg if has_run_out else shed_kg - coarse_kg) - unlisted_kg)
    spent_on_fine_kg = reserved_kg if has_run_out else float(mass_kg[fine].sum()) + unlisted_kg
    spent_kg = min(coarse_kg + spent_on_fine_kg, shed_kg)
    is_listed = size_m >= smallest_m
    made = (coarse | fine) & is_listed
    unaffordable = int(is_listed.sum() - made.sum())
    size_m, area_to_mass, mass_kg = size_m[made], area_to_mass[made], mass_kg[made]

    destroyed = shed_kg >= body_kg
    if destroyed and spent_kg < body_kg:
        large_m, large_kg = _large_fragments(body_kg - spent_kg, smallest_m, rng)
        size_m, mass_kg = np.append(size_m, large_m), np.append(mass_kg, large_kg)
        area_to_mass = np.append(area_to_mass, laws.area_m2(large_m) / large_kg)
    # Ejection velocities use the unscaled A/m, so that `area_to_mass_scale` does not change the fragments' orbits.
    kick_km_s = laws.draw_ejection_km_s(law, area_to_mass, rng)
    remnant_kg = 0.0 if destroyed else body_kg - spent_kg
    return Fragments(size_m, laws.area_m2(size_m) / mass_kg, mass_kg, kick_km_s, remnant_kg, unaffordable)


def _affordable(mass_kg: np.ndarray, wanted: np.ndarray, budget_kg: float) -> np.ndarray:
    """Return a mask of the `wanted` fragments that fit within a mass budget, taking the smallest first."""
    possible: np.ndarray = wanted & (mass_kg <= budget_kg)
    return possible & (np.cumsum(mass_kg * possible) <= budget_kg)


def _power_law_count(law: laws.Law, over_1_m: float, smallest_m: float) -> float:
    """Return the expected number of fragments between `smallest_m` and 1 m."""
    limit_m = (over_1_m / (MAX_FRAGMENTS + over_1_m)) ** (1 / law.size_power)
    if smallest_m < limit_m:
        raise InputError(
            f"smallest_m is {smallest_m:g}, which would make over {MAX_FRAGMENTS:,} fragments. "
            f"For this break-up it must be at least {max(1.05 * limit_m, laws.SMALLEST_M):.2g}.",
            field="smallest_m",
        )
    if smallest_m < laws.SMALLEST_M:
        raise InputError(
            f"smallest_m is {smallest_m:g}, but the break-up model holds only from {laws.SMALLEST_M:g} m.",
            field="smallest_m",
        )
    return over_1_m * max(smallest_m**-law.size_power - 1, 0.0)


def _large_fragments(left_kg: float, smallest_m: float, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Divide the mass that the power law leaves over among a few large fragments, uniformly at random.

    Return the sizes and masses of those of size `smallest_m` and larger.
    """
    shares = rng.standard_exponential(rng.integers(*_LARGE_FRAGMENTS, endpoint=True))
    mass_kg = left_kg * (1 - 1e-12) * shares / shares.sum()  # so that rounding cannot add mass
    size_m = laws.size_of_mass_m(mass_kg)
    return size_m[size_m >= smallest_m], mass_kg[size_m >= smallest_m]


def fragment_elements(parent_row: np.ndarray, kick_km_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Apply the ejection velocities to the parent's state. Return the equinoctial elements of the fragments that remain
    in orbit, and a mask that selects them.

    The others escape, or have a perigee below the height at which a forecast ends. Osculating parent elements give
    osculating results. Mean ones give mean results, assuming that the fragments share their parent's short-period
    terms.
    """
    states = np.tile(elements.to_cartesian(parent_row, EARTH_GM_KM3_S2), (len(kick_km_s), 1))
    states[:, 3:] += kick_km_s
    with np.errstate(all="ignore"):
        rows = elements.from_cartesian(states, EARTH_GM_KM3_S2)
    a_km, e = rows[:, elements.A], elements.eccentricity(rows)
    stays = (e < 1) & (a_km * (1 - e) > EARTH_RADIUS_KM + END_KM) & (a_km * (1 + e) < ESCAPE_KM)
    return rows[stays], stays
