"""`longarc.Population`: a set of objects in orbit, with their flux and collision rates."""

from typing import Any

import numpy as np

from longarc.core.errors import InputError, within
from longarc.debris import exposure, rates
from longarc.debris.objects import INFERRED, Objects, as_kind, joined, shipped
from longarc.debris.rates import ALTITUDES_KM, HIGHEST_KM, LOWEST_KM


class Population(Objects):
    """A set of objects in orbit: a sequence of `Orbit` with spacecraft properties, which are also available as
    read-only arrays.

    `Population()` is the shipped statistical population of LEO in January 2026. It has as many objects as the catalogue
    in each bin of orbit, kind and mass, but its objects are synthetic. A slice, a mask or a list of indices selects a
    subset, and `+` joins two populations.

    Attributes
    ----------
    kind, active
        "payload", "stage" or "debris", and whether the object is an active satellite.
    mass_kg, diameter_m, area_to_mass
        In kg, m and m²/kg. The diameter is that of a circle with the mean cross-section.
    a_km, e, i_deg, perigee_km, apogee_km
        Mean elements at each object's own epoch, in km and degrees. The inclination is to the equator of date.
    name, number, launch_date
        Empty, -1 and NaT where they are not known.
    source
        Where the objects came from.
    """

    def __init__(self) -> None:
        vars(self).update(vars(as_kind(Objects, shipped())))

    @staticmethod
    def read(
        source: Any,
        properties: Any = None,
        *,
        mean: bool = False,
        day_first: bool | None = None,
        decimal_comma: bool | None = None,
        encoding: str | None = None,
        sheet: str | None = None,
        checksums: bool = True,
        epoch: Any = None,
    ) -> "Population":
        """Read a population. Sizes and masses that are missing are inferred, and counted in `inferred`.

        Parameters
        ----------
        source
            Any file or table that `longarc.read` takes, or a list of orbits. A table may add the columns kind
            (payload, stage or debris), active (0 or 1), diameter_m, rcs_m2 and launch_date.
        properties
            A table with those columns, or with masses and areas, joined by number or else by name. CelesTrak's
            satcat.csv is one. In a list of tables, each overrules those before it.
        mean, day_first, decimal_comma, encoding, sheet, checksums, epoch
            As in `longarc.read`.
        """
        from longarc.populations.reading import read_objects  # the readers are slow to load

        options = {"mean": mean, "day_first": day_first, "decimal_comma": decimal_comma, "encoding": encoding}
        options |= {"sheet": sheet, "checksums": checksums, "epoch": epoch}
        return as_kind(Population, read_objects(source, properties, options))

    @property
    def inferred(self) -> dict[str, int]:
        """The number of objects for which each property had to be estimated. "everything" counts those with no size,
        mass or drag given.
        """
        return {name: int(np.count_nonzero(self._inferred & bit)) for name, bit in INFERRED.items()}

    def flux(self, altitude_km: float, i_deg: float, smallest_m: float = 0.1, active: bool = False) -> float:
        """Return the flux on a circular orbit: the expected impacts per year on a sphere with a cross-section of 1 m².

        Parameters
        ----------
        altitude_km, i_deg
            The orbit: from 100 to 2,000 km, and its inclination in degrees.
        smallest_m
            The smallest size that counts, in m. From 0.1 down to 0.01, the flux of a catalogue's inactive objects is
            scaled by a factor calibrated to the agencies' models. The fragments of a `breakup` are not scaled.
        active
            Whether to include active satellites.
        """
        altitude_km = within("altitude_km", altitude_km, LOWEST_KM, HIGHEST_KM)
        band = rates.band_of(np.array(within("i_deg", i_deg, 0, 180)))
        table = exposure.flux_by_shell(self, exposure.checked_size(self, smallest_m))[band]
        return float(
            np.interp(altitude_km, ALTITUDES_KM, table[exposure.INACTIVE][0] + bool(active) * table[exposure.ACTIVE][0])
        )

    def collision_rates(self) -> np.ndarray:
        """Return each object's collisions a year with the others, below 2,000 km and with no avoidance.

        Half their sum is the population's total.
        """
        return rates.collision_rates(self.a_km, self.e, self.i_deg, self.diameter_m)

    def __add__(self, other: Objects) -> "Population":
        return as_kind(Population, joined([self, other])) if isinstance(other, Objects) else NotImplemented


def checked_population(population: Any) -> Objects:
    """Validate the `population` argument. None selects the shipped population."""
    if population is None:
        return shipped()
    if not isinstance(population, Objects):
        kind = type(population).__name__
        raise InputError(
            f"population must be a longarc.Population, not {kind}. Make one with Population.read.", field="population"
        )
    if not len(population):
        raise InputError("the population is empty.", field="population")
    return population
