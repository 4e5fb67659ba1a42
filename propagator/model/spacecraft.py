"""The physical properties of a spacecraft that the force model and the manoeuvres use.

[1] Cauchy's formula: over all directions, a convex body's mean projected area is a quarter of its surface.
[2] Cal Poly, CubeSat Design Specification, revision 14.1: the outer sizes from 1U to 12U.
"""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from typing import TypedDict, Unpack

import numpy as np

from longarc.core.constants import STANDARD_GRAVITY_M_S2
from longarc.core.errors import InputError, checked_magnitude, positive, within

DEFAULT_AREA_TO_MASS, DEFAULT_CD = 0.01, 2.2
GUESSED_DRAG_SIGMA = 0.7  # standard deviation of ln(Cd·A/m) when the default A/m is used
_DEFAULT_SOURCE = "a default"  # the start of `source`, by which `is_default` recognises the default spacecraft
_MASS_GUESSED = "mass is taken as"  # the phrase by which `has_guessed_mass` recognises its warning
_MAX_AREA_TO_MASS = 1000.0  # m²/kg: several times that of bare sail film
# Drag coefficient of a sphere by Cook's formula, at the altitudes for which CNES's STELA tabulates it.
_CD_HEIGHTS_KM, _CD_VALUES = (120.0, 500.0, 700.0, 800.0, 1315.0), (2.07, 2.16, 2.40, 2.60, 2.96)
_MAX_SIGMA = 2.0  # standard deviation of a natural logarithm: a factor of seven either way
_CUBESAT_SIZES_M = {  # keyed by the number of units [2]; 16U is the size that commercial deployers accept
    1.0: (0.1, 0.1, 0.1135),
    1.5: (0.1, 0.1, 0.1702),
    2.0: (0.1, 0.1, 0.227),
    3.0: (0.1, 0.1, 0.3405),
    6.0: (0.1, 0.2263, 0.366),
    12.0: (0.2263, 0.2263, 0.366),
    16.0: (0.2263, 0.2263, 0.454),
}
_CUBESAT_KG_PER_UNIT = 4 / 3
# A box that is longer or less dense than this was probably given in the wrong unit.
_MAX_SIDE_M = 50.0
_MIN_BULK_DENSITY_KG_M3 = 1.2  # that of sea-level air


class Properties(TypedDict, total=False):
    """The keyword arguments of `Spacecraft` other than its drag area and mass."""

    srp_area_m2: float | None
    cd: float | str
    cr: float
    drag_sigma: float | None
    thrust_n: float | None
    isp_s: float | None
    propellant_kg: float | None


@dataclass(frozen=True)
class Spacecraft:
    """The physical properties of a spacecraft: its area, mass, drag and radiation pressure coefficients, and engine.

    Give either `area_to_mass`, or both `area_m2` and `mass_kg`.

    Parameters
    ----------
    area_to_mass
        The area-to-mass ratio (A/m): mean cross-sectional area divided by mass, in m²/kg.
    area_m2, mass_kg
        The mean cross-sectional area in m², and the total mass, including propellant, in kg.
    srp_area_m2
        The area for solar radiation pressure, in m², if it differs from the drag area.
    cd, cr
        The drag coefficient and the solar radiation pressure coefficient. `cd="altitude"` selects a drag coefficient
        that increases with altitude.
    drag_sigma
        The uncertainty of the drag, as one standard deviation of ln(Cd·A/m), used for a lifetime's Monte Carlo samples.
        None means 0.2, or 0.7 for the default spacecraft.
    thrust_n, isp_s, propellant_kg
        The engine's thrust in N, its specific impulse in s, and the usable propellant mass in kg.
    source, warnings
        A description of where these values came from, and any warnings about them. Results repeat both.
    """

    _: KW_ONLY
    area_to_mass: float = None  # type: ignore[assignment]  # filled in from the area and mass
    area_m2: float | None = None
    mass_kg: float | None = None
    srp_area_m2: float | None = None
    cd: float | str = DEFAULT_CD
    cr: float = 1.3
    drag_sigma: float | None = None
    thrust_n: float | None = None
    isp_s: float | None = None
    propellant_kg: float | None = None
    source: str = field(default="as given", compare=False)
    warnings: tuple[str, ...] = field(default=(), compare=False, repr=False)

    @classmethod
    def from_box(
        cls,
        size_m: Sequence[float],
        mass_kg: float | None = None,
        panels_m2: float = 0.0,
        **properties: Unpack[Properties],
    ) -> "Spacecraft":
        """Create a spacecraft from the dimensions of a randomly tumbling box, whose mean cross-section is computed.

        Parameters
        ----------
        size_m, mass_kg
            The lengths of the three sides in m, and the mass in kg.
        panels_m2
            The total area of the deployed panels, counting one face of each, in m².
        properties
            Any other argument of `Spacecraft`.
        """
        x, y, z = _sides_m(size_m)
        panels_m2 = within("panels_m2", panels_m2, 0, math.inf)
        if mass_kg is None:
            raise InputError("the box is given with no mass. Add mass_kg.", field="mass_kg")
        surface_m2 = 2 * (x * y + y * z + z * x) + 2 * panels_m2
        panels = f" with {panels_m2:g} m² of panels" if panels_m2 else ""
        source = f"a tumbling box of {x:g} x {y:g} x {z:g} m{panels}"
        density_kg_m3 = positive("mass_kg", mass_kg) / (x * y * z)
        warning = f"The box has a density of {density_kg_m3:.2g} kg/m³, less than air. Are the sides in metres?"
        warnings = (warning,) if density_kg_m3 < _MIN_BULK_DENSITY_KG_M3 else ()
        return cls(area_m2=surface_m2 / 4, mass_kg=mass_kg, source=source, warnings=warnings, **properties)  # [1]

    @classmethod
    def cubesat(
        cls, size: str, mass_kg: float | None = None, panels_m2: float = 0.0, **properties: Unpack[Properties]
    ) -> "Spacecraft":
        """Create a randomly tumbling CubeSat of a standard size.

        Parameters
        ----------
        size
            One of "1U", "1.5U", "2U", "3U", "6U", "12U" and "16U".
        mass_kg
            The mass in kg. If it is omitted, 1.33 kg per unit is assumed, with a warning.
        panels_m2
            The total area of the deployed panels, counting one face of each, in m².
        properties
            Any other argument of `Spacecraft`.
        """
        units = _cubesat_units(size)
        typical_kg = units * _CUBESAT_KG_PER_UNIT
        box = cls.from_box(_CUBESAT_SIZES_M[units], typical_kg if mass_kg is None else mass_kg, panels_m2, **properties)
        guess = (
            f"The {units:g}U CubeSat's {_MASS_GUESSED} {typical_kg:.3g} kg. "
            "Give mass_kg, because a heavier spacecraft stays in orbit longer."
        )
        warnings = (guess,) if mass_kg is None else box.warnings
        return replace(box, source=f"{units:g}U CubeSat, {box.source}", warnings=warnings)

    def __post_init__(self) -> None:
        for name in ("mass_kg", "thrust_n", "isp_s"):
            if getattr(self, name) is not None:
                self._set(name, checked_magnitude(name, getattr(self, name)))
        for name in ("area_to_mass", "area_m2", "srp_area_m2", "propellant_kg"):
            if getattr(self, name) is not None:
                self._set(name, within(name, getattr(self, name), 0, math.inf))
        if not (isinstance(self.cd, str) and self.cd == "altitude"):
            self._set("cd", within("cd", self.cd, 0, 20))
        self._set("cr", within("cr", self.cr, 0, 5))
        if self.drag_sigma is not None:
            self._set("drag_sigma", checked_sigma("drag_sigma", self.drag_sigma))
        self._resolve_area_to_mass()

    def _set(self, name: str, value: float) -> None:
        object.__setattr__(self, name, value)

    def _resolve_area_to_mass(self) -> None:
        for name in ("area_m2", "srp_area_m2", "thrust_n", "propellant_kg"):
            if getattr(self, name) is not None and self.mass_kg is None:
                raise InputError(f"{name} is given with no mass. Add mass_kg.", field=(name, "mass_kg"))
        if self.area_m2 is not None and self.mass_kg is not None:
            ratio = self.area_m2 / self.mass_kg
            if self.area_to_mass is not None and not math.isclose(ratio, self.area_to_mass, rel_tol=1e-3):
                raise InputError(
                    f"area_to_mass is {self.area_to_mass:g}, but area_m2 over mass_kg is {ratio:g}.",
                    field=("area_to_mass", "area_m2", "mass_kg"),
                )
            self._set("area_to_mass", ratio)
        if self.area_to_mass is None:
            raise InputError(
                "the spacecraft has no area. Give area_to_mass, or area_m2 and mass_kg.",
                field=("area_to_mass", "area_m2", "mass_kg"),
            )
        if max(self.area_to_mass, self.srp_area_to_mass) > _MAX_AREA_TO_MASS:
            ratio = max(self.area_to_mass, self.srp_area_to_mass)
            raise InputError(f"area over mass is {ratio:g} m²/kg, more than any sail has. Are the units m² and kg?")
        if self.propellant_kg is not None and self.mass_kg is not None and self.propellant_kg >= self.mass_kg:
            raise InputError(
                f"propellant_kg is {self.propellant_kg:g}, but the total mass_kg is {self.mass_kg:g}.",
                field=("propellant_kg", "mass_kg"),
            )

    @property
    def srp_area_to_mass(self) -> float:
        """The area-to-mass ratio for solar radiation pressure, in m²/kg."""
        if self.srp_area_m2 is None or self.mass_kg is None:
            return self.area_to_mass
        return self.srp_area_m2 / self.mass_kg


@dataclass(frozen=True)
class _ScaledDrag(Spacecraft):
    drag_factor: float = 1.0


def with_drag_scaled(craft: Spacecraft, factor: float) -> Spacecraft:
    """Return a copy of the spacecraft whose drag is multiplied by `factor`.

    The factor still applies after an `AreaChange`, and does not affect solar radiation pressure.
    """
    return _ScaledDrag(factor, **{each.name: getattr(craft, each.name) for each in fields(Spacecraft)})


def default_spacecraft(why: str, warnings: tuple[str, ...] = ()) -> Spacecraft:
    """Return the spacecraft that is assumed when the real properties are unknown. `why` is recorded in its source."""
    return Spacecraft(area_to_mass=DEFAULT_AREA_TO_MASS, source=f"{_DEFAULT_SOURCE}: {why}", warnings=warnings)


def is_default(craft: Spacecraft) -> bool:
    return craft.source.startswith(_DEFAULT_SOURCE)


def measured_by(craft: Spacecraft) -> str | None:
    """Return how the spacecraft's drag was measured: "inferred" from one element set, "fitted" to several orbits, or
    None if it was not measured.
    """
    if craft.source.startswith("inferred"):
        return "inferred"
    return "fitted" if craft.source.startswith("fitted") and "Cd·A/m" in craft.source else None


def has_guessed_mass(craft: Spacecraft) -> bool:
    return any(_MASS_GUESSED in warning for warning in craft.warnings)


def drag_coefficient(craft: Spacecraft, heights_km: np.ndarray) -> np.ndarray:
    """Return the spacecraft's drag coefficient at each altitude."""
    factor = craft.drag_factor if isinstance(craft, _ScaledDrag) else 1.0
    if isinstance(craft.cd, str):
        return factor * np.interp(heights_km, _CD_HEIGHTS_KM, _CD_VALUES)
    return np.full(np.shape(heights_km), factor * craft.cd)


def exhaust_speed_m_s(craft: Spacecraft) -> float:
    """Return the effective exhaust speed. It is infinite if no specific impulse is given, so burns use no mass."""
    return math.inf if craft.isp_s is None else craft.isp_s * STANDARD_GRAVITY_M_S2


def checked_sigma(name: str, value: float) -> float:
    """Validate a standard deviation of a natural logarithm that the user gave, and return it as a float."""
    sigma = within(name, value, 0, math.inf)
    if sigma > _MAX_SIGMA:
        raise InputError(
            f"{name} must be at most {_MAX_SIGMA:g}, not {sigma:g}. It is a fraction: write 20% as 0.2.", field=name
        )
    return sigma


def _sides_m(size_m: Sequence[float]) -> list[float]:
    try:
        x, y, z = () if isinstance(size_m, str) else size_m
    except (TypeError, ValueError):
        raise InputError(f"size_m must be the box's three sides, as in (0.1, 0.1, 0.34), not {size_m!r}.") from None
    sides_m = [checked_magnitude("each side in size_m", side) for side in (x, y, z)]
    if max(sides_m) > _MAX_SIDE_M:
        raise InputError(f"size_m has a side of {max(sides_m):g} m. Is it in cm or mm? Give metres.")
    return sides_m


def _cubesat_units(size: str) -> float:
    names = {f"{units:g}": units for units in _CUBESAT_SIZES_M}
    name = str(size).upper().strip().removesuffix("U").strip()
    if name not in names:
        known = ", ".join(f"{name}U" for name in names)
        raise InputError(
            f"the CubeSat's size must be one of {known}, not {size!r}. Give any other as a box.", field="cubesat"
        )
    return names[name]
