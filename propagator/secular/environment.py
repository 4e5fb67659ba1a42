"""The secular method's environment: monthly averages of the ephemeris and of atmospheric density.

The averages are computed when first needed, from the same tables and functions that the other methods use.
"""

import math
from functools import lru_cache

import numpy as np

from longarc.core.constants import AU_KM, TAU
from longarc.core.simd.kernel import entry, kernel
from longarc.core.simd.lanes import WIDTH, lane_sums, load, splat, store
from longarc.core.simd.vector import exp
from longarc.ephemeris.atmosphere.density import collapse_level, set_weather
from longarc.ephemeris.atmosphere.table import LEVELS, POSITION_TERMS, in_python, level_heights_km, position_terms
from longarc.ephemeris.daily_table import FIRST_TT_DAYS, POLE_X, ephemeris_table
from longarc.propagator.dynamics import Dynamics
from longarc.propagator.forces.layout import Model, Tables
from longarc.propagator.model.forces import Forces, cooling_of
from longarc.propagator.model.spacecraft import Spacecraft, drag_coefficient
from longarc.propagator.secular import layout
from longarc.propagator.secular.layout import DENSITY_COLUMNS, MONTH_DAYS, STAGE_DAYS, STAGE_MONTHS, StageTables

_WINDOWS = 9  # averaging windows of space weather in a month, each as long as the mean method's
_WINDOW_DAYS = MONTH_DAYS / _WINDOWS
_SUMS = POSITION_TERMS + WIDTH  # for each height level: its density coefficients, then their weight
_LATITUDES = 5  # Gauss nodes in latitude, each with eight local times in the SIMD lanes


def _sphere() -> tuple[np.ndarray, np.ndarray]:
    """Build the quadrature over the sphere that projects the density onto the harmonics of the monthly tables.

    Return two matrices: the density model's surface harmonics (`position_terms`) at each point of a grid of latitude
    and local time, and the weights that convert values on that grid to their global mean and seven harmonic
    coefficients.
    """
    z, quadrature_weights = (np.repeat(part, WIDTH) for part in np.polynomial.legendre.leggauss(_LATITUDES))
    level = np.sqrt(1 - z * z) * np.tile(np.exp(1j * TAU / WIDTH * np.arange(WIDTH)), _LATITUDES)
    zonal = np.polynomial.legendre.legvander(z, 4).T[[0, 1, 2, 4]]
    shapes = np.array([*zonal, level.real, level.imag, (level**2).real, (level**2).imag])
    weights = shapes * quadrature_weights / (shapes * shapes * quadrature_weights).sum(axis=1, keepdims=True)
    return np.ascontiguousarray(in_python(position_terms)(level.real, level.imag, z)), np.ascontiguousarray(weights.T)


_HARMONICS, _WEIGHTS = _sphere()
_MEAN_HARMONICS = (_HARMONICS * _WEIGHTS[:, 0]).sum(axis=1)


@kernel
def _add_window(model: Model, density: np.ndarray, sums: np.ndarray) -> None:
    """Add the density model's coefficients for the current space weather to the running monthly sums.

    At each height level, the coefficients are weighted by the density at that level.
    """
    levels = model.density_levels
    for level in range(LEVELS):
        collapse_level(model, density, level)
        first = level * POSITION_TERMS
        mean = splat(0.0)
        for part in range(0, POSITION_TERMS, WIDTH):
            mean += load(levels, first + part) * load(_MEAN_HARMONICS, part)
        weight = math.exp(lane_sums((mean,))[0])
        for part in range(0, POSITION_TERMS, WIDTH):
            at = level * _SUMS + part
            store(sums, at, load(sums, at) + weight * load(levels, first + part))
        sums[level, POSITION_TERMS] += weight


@entry("the secular method's density tables")
def _average_density(model: Model, tables: Tables, first_tt_days: float, sums: np.ndarray, out: np.ndarray) -> None:
    """Fill `out` with the global mean density and its harmonics in latitude and local time, by month and height."""
    windows = _WINDOWS * STAGE_MONTHS // len(out)
    for month in range(len(out)):
        for at in range(0, LEVELS * _SUMS, WIDTH):
            store(sums, at, splat(0.0))
        for window in range(month * windows, (month + 1) * windows):
            set_weather(model, tables.weather, first_tt_days + _WINDOW_DAYS * (window + 0.5), _WINDOW_DAYS)
            _add_window(model, tables.density, sums)
        for level in range(LEVELS):
            weight = sums[level, POSITION_TERMS]
            mean = 0.0
            harmonics = splat(0.0)
            for term in range(POSITION_TERMS):
                mean += sums[level, term] * _MEAN_HARMONICS[term]
            for ring in range(_LATITUDES):
                even, odd = splat(-mean), splat(0.0)
                for term in range(0, POSITION_TERMS, 2):
                    even += sums[level, term] * load(_HARMONICS, WIDTH * (term * _LATITUDES + ring))
                    odd += sums[level, term + 1] * load(_HARMONICS, WIDTH * ((term + 1) * _LATITUDES + ring))
                relative = exp((even + odd) * (1 / weight))
                for lane in range(WIDTH):
                    harmonics += relative[lane] * load(_WEIGHTS, WIDTH * (WIDTH * ring + lane))
            store(out, WIDTH * (month * LEVELS + level), harmonics * (weight / windows))


def monthly_density(model: Model, tables: Tables, first_tt_days: float, count: int, ln_cd: np.ndarray) -> np.ndarray:
    """Tabulate the mean density and its harmonics in latitude and local time, by height, for each of 64 months.

    The density itself is averaged, because it is far from linear in the space-weather indices.
    """
    means = np.empty((count, LEVELS, WIDTH))
    _average_density(model, tables, first_tt_days, np.empty((LEVELS, _SUMS)), means)
    density = np.empty((count, LEVELS, DENSITY_COLUMNS), np.float32)
    density[..., layout.LN_DENSITY] = np.log(means[..., 0])
    density[..., layout.LN_DENSITY_CD] = np.log(means[..., 0]) + ln_cd
    density[..., layout.NORTH :] = means[..., 1:] / means[..., :1]
    return density


def monthly_ephemeris(first_tt_days: float, count: int) -> np.ndarray:
    """Return the monthly table of the Earth's pole, the Sun and the Moon, for one stage of 64 months.

    The Moon is averaged with a triangular window two months wide, which removes every monthly harmonic.
    """
    table = ephemeris_table()
    half_width = math.ceil(MONTH_DAYS) + 1
    middles = first_tt_days - FIRST_TT_DAYS + STAGE_DAYS / count * (np.arange(count) + 0.5)
    middles = np.clip(middles, half_width, len(table) - half_width - 2)
    rows = np.floor(middles).astype(int)[:, None] + np.arange(-half_width, half_width + 1)
    days = table[rows]
    offsets = rows - middles[:, None]

    def mean(values: np.ndarray, width_days: float = MONTH_DAYS) -> np.ndarray:
        weights = np.maximum(1 - np.abs(offsets) / width_days, 0)[..., None]
        return (weights * values).sum(axis=1) / weights.sum(axis=1)

    pole = mean(days[..., POLE_X : POLE_X + 2])
    x, y = pole.T
    bend = 1 / (1 + np.sqrt(1 - x * x - y * y))  # as in `equator_axes`
    axes = np.array(
        [[1 - bend * x * x, -bend * x * y, -x], [-bend * x * y, 1 - bend * y * y, -y], [x, y, 1 / bend - 1]]
    )
    sun, moon = (np.einsum("ijm,mdj->mdi", axes, days[..., first : first + 3]) for first in (0, 3))
    sun_km = mean(sun, 1.0)
    per_km = 1 / _norms(moon)
    sun_normal, moon_normal = (mean(np.cross(body, np.gradient(body, axis=1))) for body in (sun, moon))
    ahead = np.cross(sun_normal, sun_km)
    directions = (vector / _norms(vector) for vector in (sun_km, ahead))
    moments = (mean(moon * per_km**5), mean(per_km**3), mean(per_km**5))
    return np.hstack([pole, *directions, AU_KM / _norms(sun_km), moon_normal / _norms(moon_normal), *moments])


def _norms(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt((vectors * vectors).sum(axis=-1, keepdims=True))


_UNIT_CRAFT = Spacecraft(area_to_mass=1.0, cd=1.0, cr=1.0)
_LN_VARYING_CD = np.log(drag_coefficient(Spacecraft(area_to_mass=1.0, cd="altitude"), level_heights_km()))
_NO_DENSITY = np.zeros((STAGE_MONTHS, LEVELS, DENSITY_COLUMNS), np.float32)
_cached_ephemeris = lru_cache(maxsize=None)(monthly_ephemeris)  # 2 MB for all of the ephemeris


class MonthlyEnvironment:
    """The force settings, and the monthly tables of ephemeris and density, that the secular method propagates with.

    Kernels only read them, so threads can share one.
    """

    def __init__(self, forces: Forces, epoch_tt_days: float, months: int = 1) -> None:
        self._count = STAGE_MONTHS // months
        self.dynamics = Dynamics(epoch_tt_days, _UNIT_CRAFT, forces)
        self._stages: dict[int, StageTables] = {}
        self.model = self.dynamics.for_span(0.0, 0.0, drag_free=True)[0]
        self.model["drag_area"] = self.dynamics.has_drag

    @staticmethod
    def of(
        forces: Forces, first_tt_days: float = 0.0, last_tt_days: float | None = None, *, months: int = 1
    ) -> "MonthlyEnvironment":
        """Return the cached monthly ephemeris and density tables for these forces, which are valid for every date.

        If the density trend from CO₂ is scaled, it is anchored at `first_tt_days`. If `months` is 2, 4 or 8, that
        many months are averaged and stepped as one, which is accurate enough for the statistics of a population.
        """
        cooling = cooling_of(forces)
        return _cached_environment(forces, float(first_tt_days) if cooling and cooling.factor != 1 else 0.0, months)

    def stage(self, number: int) -> StageTables:
        """Return the ephemeris and density tables of one stage of 64 months. Stages are numbered from J2000."""
        if number not in self._stages:
            first_tt_days = number * STAGE_DAYS
            density = _NO_DENSITY
            if self.dynamics.has_drag:
                first_days = first_tt_days - self.dynamics.epoch_tt_days
                model, tables = self.dynamics.for_span(first_days, first_days + STAGE_DAYS)
                density = monthly_density(model, tables, first_tt_days, self._count, _LN_VARYING_CD)
            ephemeris = _cached_ephemeris(first_tt_days, self._count)
            self._stages[number] = StageTables(first_tt_days, STAGE_DAYS / self._count, ephemeris, density)
        return self._stages[number]


_cached_environment = lru_cache(maxsize=8)(MonthlyEnvironment)
