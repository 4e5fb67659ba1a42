"""The form in which air density is tabulated, shared by the fit and by the kernels that read it.

At each of LEVELS heights, ln(density) is a sum of products of a place term and a weather term. The first eight place
terms take every weather term. The next sixteen, alike in both hemispheres, take the first sixteen weather terms; the
last sixteen, opposite in the two, take the sixteen seasonal ones. A quadratic B-spline joins the levels.
"""

from typing import Any

from longarc.core.simd.kernel import kernel

LEVELS = 34
LOWEST_KM, HIGHEST_KM = 100.0, 2500.0  # below the first, a fixed profile goes on; above the second there is no air
PLACE_TERMS, WEATHER_TERMS, MINOR_WEATHER_TERMS = 40, 56, 16
FIRST_SEASONAL_TERM = 12
LEVEL_SIZE = 8 * WEATHER_TERMS + (PLACE_TERMS - 8) * MINOR_WEATHER_TERMS

# What the fit covers. Indices beyond these are held at the edge.
MEAN_FLUX_RANGE, FLUX_RATIO_RANGE, AP_RANGE = (60.0, 300.0), (0.6, 1.7), (0.0, 250.0)

# The cooling by CO₂ is given at dates from 1955 to 2500 and for these mean fluxes, and is held at the edge beyond them.
COOLING_FIRST_YEAR, COOLING_STEP_YEARS, COOLING_NODES = 1955, 5, 110
COOLING_FLUX_RANGE = (70.0, 200.0)

_SPREAD_KM = 130.0  # levels are evenly spaced in 1/(height + this): 8 km apart at 120 km, and 45 km at 450 km
_LEVELS_KM = (LEVELS - 3) / (1 / (LOWEST_KM + _SPREAD_KM) - 1 / (HIGHEST_KM + _SPREAD_KM))


@kernel
def level_at(height_km: Any) -> Any:
    """The level of a height, from 1 at LOWEST_KM to LEVELS - 2 at HIGHEST_KM."""
    return (1 + _LEVELS_KM / (LOWEST_KM + _SPREAD_KM)) - _LEVELS_KM / (height_km + _SPREAD_KM)


def height_of_level_km(level: Any) -> Any:
    return _LEVELS_KM / (1 + _LEVELS_KM / (LOWEST_KM + _SPREAD_KM) - level) - _SPREAD_KM


@kernel
def activity(flux: Any, mean_flux: Any, ap: Any) -> tuple[Any, Any, Any]:
    """The mean flux, the day's excess over it, and Ap, each bent so that ln(density) is nearly linear in it."""
    return (
        2.6 * (mean_flux - 134) / (mean_flux + 134),
        4 * (flux - mean_flux) / (flux + mean_flux),
        (ap - 15) / (ap + 45),
    )


@kernel
def weather_terms(u: Any, v: Any, w: Any, cos: Any, sin: Any) -> tuple[Any, ...]:
    """From the three measures of activity, and the cosine and sine of the time of year."""
    uu, uv, uw, vv, ww = u * u, u * v, u * w, v * v, w * w
    cos2, sin2 = cos * cos - sin * sin, 2 * sin * cos
    # fmt: off
    return (
        v, w, uu, uw, ww, uu * u, uv, cos2, sin2, u * cos2, uu * w, w * cos2,
        1 + 0 * u, u, cos, sin,
        u * cos, u * sin, w * cos, w * sin, uu * cos, uu * sin, uw * cos, ww * cos,
        v * cos, uu * u * cos, uu * w * cos, u * ww * cos,
        uu * uu, uu * v, vv, u * vv, v * w, ww * w, u * ww, uu * uu * u,
        uu * uw, uu * uv, uu * ww, uv * w, vv * v, ww * ww,
        uw * ww, uw * sin, v * sin, u * sin2, uu * cos2, uu * sin2, w * sin2, v * cos2, uu * u * sin, uv * cos, uu * vv,
        ww * ww * w, uu * uu * uu, v * ww,
    )
    # fmt: on


@kernel
def place_terms(x: Any, y: Any, z: Any) -> tuple[Any, ...]:
    """Surface harmonics of a direction, with x towards mean noon on the equator and z to the north."""
    z2, cos2, sin2 = z * z, x * x - y * y, 2 * x * y
    cos3, sin3, cos4, sin4 = x * cos2 - y * sin2, x * sin2 + y * cos2, cos2 * cos2 - sin2 * sin2, 2 * cos2 * sin2
    z3, z4 = z2 * z, z2 * z2
    z5 = z4 * z
    # fmt: off
    return (
        1 + 0 * x, z, z2, x, y, cos2, sin2, z4,
        z4 * z2, x * z2, y * z2, x * z4, y * z4, cos2 * z2, sin2 * z2, cos3,
        sin3, cos3 * z2, sin3 * z2, cos4, sin4, cos4 * z2, sin4 * z2, cos2 * z4,
        z3, z5, x * z, y * z, x * z3, y * z3, x * z5, y * z5,
        cos2 * z, sin2 * z, cos2 * z3, sin2 * z3, cos3 * z, sin3 * z, cos3 * z3, sin3 * z3,
    )
    # fmt: on
