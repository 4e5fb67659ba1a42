"""The forces as the secular method meets them: one record, and tables of months that are made when first needed."""

from functools import lru_cache

import numpy as np

from longarc.ephemeris.atmosphere.table import level_heights_km
from longarc.ephemeris.atmosphere.terms import LEVELS
from longarc.propagator.methods.dynamics import Dynamics
from longarc.propagator.model.forces import Forces, cooling_of
from longarc.propagator.model.spacecraft import Spacecraft, drag_coefficient
from longarc.propagator.secular.layout import AIR_COLUMNS, STAGE_DAYS, STAGE_MONTHS, Stage
from longarc.propagator.secular.months import monthly_air, monthly_sky

_UNIT_CRAFT = Spacecraft(area_to_mass=1.0, cd=1.0, cr=1.0)
_LN_VARYING_CD = np.log(drag_coefficient(Spacecraft(area_to_mass=1.0, cd="altitude"), level_heights_km()))
_NO_AIR = np.zeros((STAGE_MONTHS, LEVELS, AIR_COLUMNS), np.float32)
_sky_from = lru_cache(maxsize=None)(monthly_sky)  # 2 MB for all of the ephemeris


class World:
    """One set of forces about the Earth. The kernels only read it, so threads share one."""

    def __init__(self, forces: Forces, epoch_tt_days: float, months: int = 1) -> None:
        self._count = STAGE_MONTHS // months
        self._dynamics = Dynamics(epoch_tt_days, _UNIT_CRAFT, forces)
        self._stages: dict[int, Stage] = {}
        self.model = self._dynamics.for_span(0.0, 0.0, drag_free=True)[0]
        self.model["drag_area"] = self._dynamics.has_drag

    @staticmethod
    def of(
        forces: Forces, first_tt_days: float = 0.0, last_tt_days: float | None = None, *, months: int = 1
    ) -> "World":
        """The world of these forces, which serves every date. A scaled CO₂ trend is pinned at the first.

        With `months` 2, 4 or 8, so many are averaged and stepped as one, which serves a population's statistics.
        """
        cooling = cooling_of(forces)
        return _world(forces, float(first_tt_days) if cooling and cooling.factor != 1 else 0.0, months)

    def stage(self, number: int) -> Stage:
        """The months from `number` stages after J2000."""
        if number not in self._stages:
            first_tt_days, air = number * STAGE_DAYS, _NO_AIR
            if self._dynamics.has_drag:
                first_days = first_tt_days - self._dynamics.epoch_tt_days
                model, tables = self._dynamics.for_span(first_days, first_days + STAGE_DAYS)
                air = monthly_air(model, tables, first_tt_days, self._count, _LN_VARYING_CD)
            sky = _sky_from(first_tt_days, self._count)
            self._stages[number] = Stage(first_tt_days, STAGE_DAYS / self._count, sky, air)
        return self._stages[number]


_world = lru_cache(maxsize=8)(World)
