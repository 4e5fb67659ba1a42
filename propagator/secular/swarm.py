"""Many objects as one table, which the secular method advances in place."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM, SOLAR_PRESSURE_N_M2
from longarc.core.simd.lanes import WIDTH
from longarc.ephemeris.sky_table import FIRST_TT_DAYS, POLE_X, ROWS, sky_table
from longarc.propagator.methods.outcomes import GOING
from longarc.propagator.model import elements
from longarc.propagator.model.spacecraft import DEFAULT_CD, Spacecraft, drag_coefficient
from longarc.propagator.secular import flying, layout
from longarc.propagator.secular.layout import COLUMNS, STAGE_DAYS
from longarc.propagator.secular.world import World

Numbers = float | np.ndarray
_LOW_A_KM = EARTH_RADIUS_KM + 3000
_VARYING_CD = drag_coefficient(Spacecraft(area_to_mass=1.0, cd="altitude"), np.array(0.0))


@dataclass(frozen=True, eq=False)
class Swarm:
    """An object's path depends on nothing but itself and the world: not on the others, nor on the rows asked for."""

    table: np.ndarray  # (objects, COLUMNS)

    @classmethod
    def of(
        cls,
        tt_days: Numbers,
        rows: np.ndarray,
        area_to_mass: Numbers,
        cd: Numbers = DEFAULT_CD,
        srp_area_to_mass: Numbers | None = None,
        cr: Numbers = 1.3,
        cd_varies: Any = None,
    ) -> Self:
        """From mean equinoctial rows. Where `cd_varies`, `cd` is a factor on the Cd that grows with height.

        A `cd` of NaN stands for that Cd itself.
        """
        table = np.zeros((len(rows), COLUMNS))
        _, k, h, q, p, _, _, sense = rows.T
        f, g = elements._plane_axes(q, p, sense)
        table[:, layout.TT_DAYS], table[:, layout.A_KM] = tt_days, rows[:, elements.A]
        table[:, layout.ECCENTRICITY : layout.ECCENTRICITY + 3] = (k * f + h * g).T
        table[:, layout.NORMAL : layout.NORMAL + 3] = elements.pole(rows).T
        table[:, layout.LONGITUDE], table[:, layout.SENSE] = rows[:, elements.LONGITUDE], sense
        table[:, layout.DRAG_AREA] = np.nan_to_num(cd, nan=1.0) * area_to_mass
        table[:, layout.CD_VARIES] = np.isnan(cd) if cd_varies is None else cd_varies
        lit = area_to_mass if srp_area_to_mass is None else srp_area_to_mass
        table[:, layout.SUNLIGHT] = SOLAR_PRESSURE_N_M2 / 1000 * cr * lit
        table[:, layout.FIRST_DIP], table[:, layout.LARGEST_E] = np.inf, elements.eccentricity(rows)
        return cls(table)

    @classmethod
    def of_crafts(cls, tt_days: Numbers, rows: np.ndarray, crafts: Sequence[Spacecraft]) -> Self:
        area_to_mass, cd, lit, cr, varies = np.array([*map(_properties, crafts)]).reshape(-1, 5).T
        return cls.of(tt_days, rows, area_to_mass, cd, lit, cr, varies)

    @classmethod
    def joined(cls, swarms: Sequence["Swarm"]) -> Self:
        return cls(np.vstack([np.empty((0, COLUMNS)), *(swarm.table for swarm in swarms)]))

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, chosen: slice | np.ndarray) -> "Swarm":
        """A copy of some of the objects."""
        return Swarm(np.array(self.table[chosen], order="C", copy=True if isinstance(chosen, slice) else None))

    @property
    def tt_days(self) -> np.ndarray:
        return self.table[:, layout.TT_DAYS]

    @property
    def outcome(self) -> np.ndarray:
        return self.table[:, layout.OUTCOME].astype(int)

    @property
    def doubt(self) -> np.ndarray:
        """Why a guarded object stopped short, or SOUND."""
        return self.table[:, layout.DOUBT].astype(int)

    @property
    def first_dip_tt_days(self) -> np.ndarray:
        return self.table[:, layout.FIRST_DIP]

    @property
    def a_km(self) -> np.ndarray:
        return self.table[:, layout.A_KM]

    @property
    def e(self) -> np.ndarray:
        x, y, z = self.table.T[layout.ECCENTRICITY : layout.ECCENTRICITY + 3]
        return np.sqrt(x * x + y * y + z * z)

    @property
    def largest_e(self) -> np.ndarray:
        return np.maximum(self.table[:, layout.LARGEST_E], self.e)

    @property
    def i_deg(self) -> np.ndarray:
        """On the equator of date."""
        days = np.clip(self.tt_days - FIRST_TT_DAYS, 0, ROWS - 1).astype(int)
        pole_x, pole_y = sky_table()[days, POLE_X], sky_table()[days, POLE_X + 1]
        x, y, z = self.table.T[layout.NORMAL : layout.NORMAL + 3]
        cos_i = x * pole_x + y * pole_y + z * np.sqrt(1 - pole_x**2 - pole_y**2)
        return np.degrees(np.arccos(np.clip(cos_i, -1, 1)))

    def rows(self) -> np.ndarray:
        """The mean equinoctial rows, each with a mass of one."""
        rows = np.empty((len(self), 8))
        flying.write_rows(sky_table(), self.table, rows)
        return rows

    def advance(
        self, world: World, until_tt_days: Numbers, guarded: bool = False, at_tt_days: np.ndarray | None = None
    ) -> np.ndarray:
        """Fly each object until this time, or its own end. If `guarded`, one stops where the averages cease to hold.

        Return the rows at each object's `at_tt_days`, which are in order, as (objects, times, 8). Those that it did
        not reach are NaN.
        """
        until = np.ascontiguousarray(np.broadcast_to(until_tt_days, len(self)), dtype=float).copy()
        at = np.empty((len(self), 0)) if at_tt_days is None else np.require(at_tt_days, float, ["C", "W"])
        rows = np.full((*at.shape, 8), np.nan)
        work, indices = np.zeros((flying.PAGES, COLUMNS, WIDTH)), np.zeros((flying.INDICES, WIDTH), np.int64)
        table = self.table
        going = np.flatnonzero((table[:, layout.OUTCOME] == GOING) & (self.tt_days <= until))
        e = self.e[going]  # objects that are alike do the same work, so they share the lanes best
        going = going[
            np.argsort((e > 0.012).astype(np.int8) + (self.a_km[going] > _LOW_A_KM) * np.int8(2), kind="stable")
        ]
        while len(going):
            tt_days = table[going, layout.TT_DAYS]
            number = math.floor(tt_days.min() / STAGE_DAYS)
            number -= number * STAGE_DAYS > tt_days.min()
            now = tt_days < (number + 1) * STAGE_DAYS
            order = going[now]
            stage = world.stage(number)
            flying.fly(world.model, stage, sky_table(), table, order, until, guarded, at, rows, work, indices)
            ended = (table[order, layout.OUTCOME] != GOING) | (table[order, layout.DOUBT] != 0)
            now[now] = ended | ~(table[order, layout.TT_DAYS] < until[order])
            going = going[~now]
        return rows


def _properties(craft: Spacecraft) -> tuple[float, ...]:
    varies = isinstance(craft.cd, str)
    cd = craft.cd if type(craft) is Spacecraft and not varies else drag_coefficient(craft, np.array(0.0))
    return craft.area_to_mass, float(cd) / (_VARYING_CD if varies else 1), craft.srp_area_to_mass, craft.cr, varies
