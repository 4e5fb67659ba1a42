"""Estimates of the sizes and masses that a catalogue omits, from radar cross-section and drag.
docs/theory/collisions.md states the rules.

[1] Stokely et al., Haystack and HAX radar measurements of the orbital debris environment; 2003, JSC-62815 (2006),
    table 1: NASA's size estimation model. The table is as NASA's CARA tools reprint it.
"""

import math
import re
from typing import NamedTuple

import numpy as np

from longarc.debris.breakups.laws import size_of_mass_m
from longarc.debris.objects import DEBRIS, INFERRED, PAYLOAD, STAGE, UNIDENTIFIED, Objects

TRACKED_M = 0.1  # about the smallest that the catalogue holds, so no inferred size is less
_WAVELENGTH_M = 0.68  # of the UHF radars that see most small objects
# Size / wavelength, against radar cross-section / wavelength² [1]. The optical regime starts at the last point.
_SIZES = (0.10997, 0.13302, 0.16220, 0.18982, 0.21237, 0.25574, 0.30537, 0.42028, 0.56287, 0.86714, 1.2790, 1.8975)
_NORMALISED_RCS = (0.00122, 0.003511, 0.0101, 0.02907, 0.05881, 0.119, 0.1692, 0.2407, 0.3424, 0.6927, 1.401, 2.835)
# Indexed by the kind of object. These are fits and medians that scripts/make_population.py prints.
_MASS_AT_1_M2_KG, _MASS_POWER = np.array([160.0, 210.0, np.nan]), np.array([1.28, 0.95, np.nan])
_TYPICAL_MASS_KG = np.array([200.0, 1400.0, np.nan])
_FRAGMENT_M, FRAGMENT_AREA_TO_MASS = 0.13, 0.06
_MIN_INTACT_M = 0.5  # an unnamed object of this size or larger is taken as intact
_DEBRIS_NAME = re.compile(r"\b(DEB|DEBRIS|COOLANT|SHROUD|NEEDLES)\b")
_STAGE_NAME = re.compile(r"\b(R/B|AKM|PKM)\b")
_NO_NAME = re.compile(r"[\W\d_]*|\d{4}-\d{3}[A-Z]+|(TBA|UNKNOWN)\b.*")


class StatedProperties(NamedTuple):
    """The stated properties of each object, with NaN where unknown. `drag_area_to_mass` is the value inferred from
    orbital decay.
    """

    mass_kg: np.ndarray
    diameter_m: np.ndarray
    area_m2: np.ndarray
    area_to_mass: np.ndarray
    rcs_m2: np.ndarray
    drag_area_to_mass: np.ndarray


class CompletedProperties(NamedTuple):
    mass_kg: np.ndarray
    diameter_m: np.ndarray
    area_to_mass: np.ndarray
    inferred: np.ndarray


def is_nameless(name: str) -> bool:
    """Whether a name is empty, or only a number, a designator or a placeholder."""
    return bool(_NO_NAME.fullmatch(name.upper()))


def kind_warnings(objects: Objects) -> list[str]:
    """Return a warning if any object is counted as debris only because nothing is known about it."""
    count = np.count_nonzero(objects._inferred & UNIDENTIFIED)
    if not count:
        return []
    return [
        f"{count:,} of the {len(objects):,} objects from {objects.source} have no name, kind or size, and are counted "
        "as debris. If any are payloads or rocket stages, the mass and the collision rates are far too low. Give "
        "their kinds in a table such as CelesTrak's satcat.csv, with --properties (properties= in Python), or use "
        "element sets with names."
    ]


def kind_of(name: str, size_m: float) -> int:
    """Infer an object's kind from the catalogue's naming conventions or, if it is unnamed, from its size (which may be
    NaN).
    """
    name = name.upper()
    if is_nameless(name):
        return PAYLOAD if size_m >= _MIN_INTACT_M else DEBRIS
    return DEBRIS if _DEBRIS_NAME.search(name) else STAGE if _STAGE_NAME.search(name) else PAYLOAD


def radar_size_m(rcs_m2: np.ndarray) -> np.ndarray:
    """Estimate a fragment's size from its radar cross-section, by NASA's size estimation model [1]."""
    normalised_rcs = rcs_m2 / _WAVELENGTH_M**2
    resonant = np.exp(np.interp(np.log(normalised_rcs), np.log(_NORMALISED_RCS), np.log(_SIZES)))
    return np.where(normalised_rcs > _NORMALISED_RCS[-1], _diameter_m(rcs_m2), _WAVELENGTH_M * resonant)


def stated_size_m(known: StatedProperties) -> np.ndarray:
    """Return the diameter that follows directly from the stated diameter, area, or mass and area-to-mass ratio;
    otherwise NaN.
    """
    return _first_known(known.diameter_m, _diameter_m(_first_known(known.area_m2, known.area_to_mass * known.mass_kg)))


def completed(kinds: np.ndarray, known: StatedProperties) -> CompletedProperties:
    """Fill in every object's mass, diameter and area-to-mass ratio, and flag the values that were estimated."""
    stated_m, is_fragment = stated_size_m(known), kinds == DEBRIS
    stated_kg = _first_known(known.mass_kg, known.area_m2 / known.area_to_mass)
    stated_ratio = _first_known(known.area_to_mass, known.area_m2 / known.mass_kg)
    measured_ratio = _first_known(stated_ratio, known.drag_area_to_mass)

    by_radar_kg = _MASS_AT_1_M2_KG[kinds] * known.rcs_m2 ** _MASS_POWER[kinds]
    intact_kg = _first_known(
        _area_m2(stated_m) / known.area_to_mass, by_radar_kg, _sphere_kg(stated_m), _TYPICAL_MASS_KG[kinds]
    )
    mass_kg = _first_known(stated_kg, np.where(is_fragment, np.nan, intact_kg))
    sizes_m = np.array([radar_size_m(known.rcs_m2), _diameter_m(mass_kg * measured_ratio), size_of_mass_m(mass_kg)])
    diameter_m = _first_known(stated_m, np.maximum(_first_known(_geometric_mean(sizes_m), _FRAGMENT_M), TRACKED_M))
    area_m2 = _first_known(known.area_m2, _area_m2(diameter_m))
    area_to_mass = _first_known(measured_ratio, area_m2 / mass_kg, FRAGMENT_AREA_TO_MASS)

    inferred = np.isnan(stated_m) * INFERRED["diameter_m"] + np.isnan(stated_kg) * INFERRED["mass_kg"]
    inferred += np.isnan(stated_ratio) * INFERRED["area_to_mass"] + np.isnan(known).all(axis=0) * INFERRED["everything"]
    return CompletedProperties(_first_known(mass_kg, area_m2 / area_to_mass), diameter_m, area_to_mass, inferred)


def _first_known(*choices: np.ndarray | float) -> np.ndarray:
    """Return, for each object, the first of the candidate values that is not NaN."""
    found = np.asarray(choices[0])
    for choice in choices[1:]:
        found = np.where(np.isnan(found), choice, found)
    return found


def _geometric_mean(estimates: np.ndarray) -> np.ndarray:
    count = np.isfinite(estimates).sum(axis=0)
    return np.where(count, np.exp(np.nansum(np.log(estimates), axis=0) / np.maximum(count, 1)), np.nan)


def _diameter_m(area_m2: np.ndarray) -> np.ndarray:
    return np.sqrt(area_m2 * (4 / math.pi))


def _area_m2(diameter_m: np.ndarray) -> np.ndarray:
    return math.pi / 4 * diameter_m**2


def _sphere_kg(diameter_m: np.ndarray) -> np.ndarray:
    """Estimate mass from diameter, by inverting the power law of `size_of_mass_m`."""
    at_1_kg, at_e_kg = size_of_mass_m(np.array([1.0, math.e]))
    return (diameter_m / at_1_kg) ** (1 / math.log(at_e_kg / at_1_kg))
