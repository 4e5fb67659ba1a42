"""The states of many objects in one table, and the kernel that propagates them in place by the secular method.

The kernel works through one stage at a time: a span of 64 months whose ephemeris and density are tabulated together.
Each SIMD lane takes the next object as soon as it has finished the last.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM, SOLAR_PRESSURE_N_M2
from longarc.core.simd.kernel import entry, kernel, routine
from longarc.core.simd.lanes import WIDTH, load, pack, store
from longarc.ephemeris.daily_table import FIRST_TT_DAYS, POLE_X, ROWS, ephemeris_table
from longarc.propagator.forces.layout import RUNNING, Model
from longarc.propagator.mean.quadrature import plane_axes
from longarc.propagator.mean.validity import MAX_APOGEE_RADIUS_KM, MAX_SRP_KM_S2, MOON, SRP, SRP_REFERENCE_A_KM, VALID
from longarc.propagator.model import elements
from longarc.propagator.model.force_table import active_forces, require_implemented
from longarc.propagator.model.spacecraft import DEFAULT_CD, Spacecraft, drag_coefficient
from longarc.propagator.secular import layout
from longarc.propagator.secular.environment import MonthlyEnvironment
from longarc.propagator.secular.layout import A_KM, COLUMNS, FORTNIGHTLY, STAGE_DAYS, TT_DAYS, StageTables
from longarc.propagator.secular.rates import FORTNIGHTLY_MIN_A_KM, SECULAR_FORCES, vectors_of, with_fortnightly_terms
from longarc.propagator.secular.step import step

Numbers = float | np.ndarray
_LOW_A_KM = EARTH_RADIUS_KM + 3000
_VARYING_CD = drag_coefficient(Spacecraft(area_to_mass=1.0, cd="altitude"), np.array(0.0))


@dataclass(frozen=True, eq=False)
class SecularStates:
    """The mean orbits and ballistic properties of many objects.

    An object's trajectory depends only on its own state and the environment, and not on the other objects or on the
    output times.
    """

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
        """Build the objects' states from mean equinoctial elements, one row per object, and their ballistic properties.

        Where `cd_varies` is true, `cd` is a factor on the height-dependent drag coefficient. A `cd` of NaN selects that
        coefficient unscaled.
        """
        table = np.zeros((len(rows), COLUMNS))
        _, k, h, q, p, _, _, sense = rows.T
        f, g = elements._plane_axes(q, p, sense)
        table[:, layout.TT_DAYS] = tt_days
        table[:, layout.A_KM] = rows[:, elements.A]
        table[:, layout.ECCENTRICITY : layout.ECCENTRICITY + 3] = (k * f + h * g).T
        table[:, layout.NORMAL : layout.NORMAL + 3] = elements.pole(rows).T
        table[:, layout.LONGITUDE] = rows[:, elements.LONGITUDE]
        table[:, layout.SENSE] = sense
        table[:, layout.DRAG_AREA] = np.nan_to_num(cd, nan=1.0) * area_to_mass
        table[:, layout.CD_VARIES] = np.isnan(cd) if cd_varies is None else cd_varies
        srp_ratio = area_to_mass if srp_area_to_mass is None else srp_area_to_mass
        table[:, layout.SRP] = SOLAR_PRESSURE_N_M2 / 1000 * cr * srp_ratio
        table[:, layout.FIRST_DIP] = np.inf
        table[:, layout.LARGEST_E] = elements.eccentricity(rows)
        return cls(table)

    @classmethod
    def of_crafts(cls, tt_days: Numbers, rows: np.ndarray, crafts: Sequence[Spacecraft]) -> Self:
        """Build the table from rows of mean equinoctial elements, and a spacecraft for each."""
        area_to_mass, cd, srp_ratio, cr, varies = np.array([*map(_properties, crafts)]).reshape(-1, 5).T
        return cls.of(tt_days, rows, area_to_mass, cd, srp_ratio, cr, varies)

    @classmethod
    def joined(cls, groups: Sequence["SecularStates"]) -> Self:
        """Combine several groups of objects into one, in order."""
        return cls(np.vstack([np.empty((0, COLUMNS)), *(states.table for states in groups)]))

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, chosen: slice | np.ndarray) -> "SecularStates":
        """Return a copy of the selected objects."""
        return SecularStates(np.array(self.table[chosen], order="C", copy=True if isinstance(chosen, slice) else None))

    @property
    def tt_days(self) -> np.ndarray:
        return self.table[:, layout.TT_DAYS]

    @property
    def outcome(self) -> np.ndarray:
        return self.table[:, layout.OUTCOME].astype(int)

    @property
    def violation(self) -> np.ndarray:
        """For each object, the code of the limit of averaging at which it stopped, or VALID if it did not stop at one.

        Objects stop at these limits only if `advance` is called with `guarded`.
        """
        return self.table[:, layout.VIOLATION].astype(int)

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
        """The inclinations to the equator of date."""
        days = np.clip(self.tt_days - FIRST_TT_DAYS, 0, ROWS - 1).astype(int)
        pole_x = ephemeris_table()[days, POLE_X]
        pole_y = ephemeris_table()[days, POLE_X + 1]
        x, y, z = self.table.T[layout.NORMAL : layout.NORMAL + 3]
        cos_i = x * pole_x + y * pole_y + z * np.sqrt(1 - pole_x**2 - pole_y**2)
        return np.degrees(np.arccos(np.clip(cos_i, -1, 1)))

    def rows(self) -> np.ndarray:
        """Return the mean equinoctial elements of each object, with a mass of one."""
        rows = np.empty((len(self), 8))
        write_elements(ephemeris_table(), self.table, rows)
        return rows

    def advance(
        self,
        environment: MonthlyEnvironment,
        until_tt_days: Numbers,
        guarded: bool = False,
        at_tt_days: np.ndarray | None = None,
    ) -> np.ndarray:
        """Propagate each object until this time, or until its orbit ends.

        If `guarded`, an object also stops where averaging ceases to be valid. Return the equinoctial elements at each
        object's ascending `at_tt_days`, as (objects, times, 8), with NaN at the times that it did not reach.
        """
        require_implemented(active_forces(environment.dynamics.forces), SECULAR_FORCES, "secular")
        until = np.ascontiguousarray(np.broadcast_to(until_tt_days, len(self)), dtype=float).copy()
        at = np.empty((len(self), 0)) if at_tt_days is None else np.require(at_tt_days, float, ["C", "W"])
        rows = np.full((*at.shape, 8), np.nan)
        work, indices = np.zeros((PAGES, COLUMNS, WIDTH)), np.zeros((INDICES, WIDTH), np.int64)
        table = self.table
        running = np.flatnonzero((table[:, layout.OUTCOME] == RUNNING) & (self.tt_days <= until))
        e = self.e[running]  # similar objects take the same branches, so group them to use the lanes efficiently
        running = running[
            np.argsort((e > 0.012).astype(np.int8) + (self.a_km[running] > _LOW_A_KM) * np.int8(2), kind="stable")
        ]
        while len(running):
            tt_days = table[running, layout.TT_DAYS]
            number = math.floor(tt_days.min() / STAGE_DAYS)
            number -= number * STAGE_DAYS > tt_days.min()
            now = tt_days < (number + 1) * STAGE_DAYS
            order = running[now]
            stage = environment.stage(number)
            advance_stage(
                environment.model, stage, ephemeris_table(), table, order, until, guarded, at, rows, work, indices
            )
            ended = (table[order, layout.OUTCOME] != RUNNING) | (table[order, layout.VIOLATION] != 0)
            now[now] = ended | ~(table[order, layout.TT_DAYS] < until[order])
            running = running[~now]
        return rows


def _properties(craft: Spacecraft) -> tuple[float, ...]:
    """Return a spacecraft's A/m, Cd, A/m for radiation pressure and Cr, and whether its Cd depends on height."""
    varies = isinstance(craft.cd, str)
    cd = craft.cd if type(craft) is Spacecraft and not varies else drag_coefficient(craft, np.array(0.0))
    return craft.area_to_mass, float(cd) / (_VARYING_CD if varies else 1), craft.srp_area_to_mass, craft.cr, varies


# The sections (pages) of the work array: the states before and after a step, the states queued for output, those states
# propagated to their output times, and the times.
_BEFORE, _AFTER, _WAITING, _READ, _TIMES, PAGES = range(6)
_UNTIL, _ROW_TIME = range(2)  # rows of the page of times
_OBJECT, _NEXT_ROW, _ROW_INDEX, INDICES = range(4)


@kernel
def _violation(model: Model, state: np.ndarray) -> int:
    """Return the reason why averaging is not valid for this object, or VALID.

    The limits are the mean method's, within which the two methods were compared: see docs/theory/secular.md.
    """
    a_km = state[A_KM]
    if (model.moon_gm or model.sun_gm) and 2 * a_km > MAX_APOGEE_RADIUS_KM:
        e = vectors_of(state)[0]
        if a_km * (1 + math.sqrt(e @ e)) > MAX_APOGEE_RADIUS_KM:
            return MOON
    exceeds_srp_limit = state[layout.SRP] * min(a_km, SRP_REFERENCE_A_KM) ** 2 > MAX_SRP_KM_S2 * SRP_REFERENCE_A_KM**2
    return SRP if model.srp and exceeds_srp_limit else VALID


@routine
def _write_elements(ephemeris: np.ndarray, state: np.ndarray, rows: np.ndarray, index: int) -> None:
    """Write one object's state as a row of equinoctial elements, with a mass of one."""
    is_averaged = state[FORTNIGHTLY] and state[A_KM] > FORTNIGHTLY_MIN_A_KM
    e, normal = with_fortnightly_terms(ephemeris, state, state[FORTNIGHTLY]) if is_averaged else vectors_of(state)
    sense = state[layout.SENSE] if state[layout.SENSE] * normal.z > -0.5 else -state[layout.SENSE]
    q, p = -sense * normal.y / (1 + sense * normal.z), normal.x / (1 + sense * normal.z)
    f, g, _ = plane_axes(q, p, sense)
    store(rows, 8 * index, pack((state[A_KM], e @ f, e @ g, q, p, state[layout.LONGITUDE], 1.0, sense)))


@entry("the secular method's output")
def write_elements(ephemeris: np.ndarray, table: np.ndarray, rows: np.ndarray) -> None:
    """Fill `rows` with the equinoctial elements of every object in the table."""
    for index in range(len(table)):
        _write_elements(ephemeris, table[index], rows, index)


@kernel
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for number in range(COLUMNS):
        target[number] = source[number]


@kernel
def _remove_fortnightly_terms(model: Model, ephemeris: np.ndarray, state: np.ndarray) -> None:
    """Remove the Moon's fortnightly terms from a high orbit, unless that has been done already."""
    if model.moon_gm and not state[FORTNIGHTLY] and state[A_KM] > FORTNIGHTLY_MIN_A_KM:
        state[FORTNIGHTLY] = model.moon_gm / math.sqrt(model.gm)
        e, normal = with_fortnightly_terms(ephemeris, state, -state[FORTNIGHTLY])
        for first, parts in ((layout.ECCENTRICITY, e), (layout.NORMAL, normal)):
            state[first] = parts.x
            state[first + 1] = parts.y
            state[first + 2] = parts.z


@routine
def _read_waiting(
    model: Model,
    stage: StageTables,
    ephemeris: np.ndarray,
    work: np.ndarray,
    output_indices: np.ndarray,
    count: int,
    rows: np.ndarray,
) -> None:
    """Compute the elements at up to eight queued output times, and write them to `rows`.

    Each is found by repeating the integration step that contains it, cut short at the output time. The output times
    therefore have no effect on the trajectory.
    """
    step(model, stage, work[_WAITING], load(work[_TIMES], WIDTH * _ROW_TIME), work[_READ])
    for lane in range(count):
        _write_elements(ephemeris, work[_READ, :, lane], rows, output_indices[lane])


@entry("the secular method")
def advance_stage(
    model: Model,
    stage: StageTables,
    ephemeris: np.ndarray,
    table: np.ndarray,
    order: np.ndarray,
    until_tt_days: np.ndarray,
    guarded: bool,
    at_tt_days: np.ndarray,
    rows: np.ndarray,
    work: np.ndarray,
    indices: np.ndarray,
) -> None:
    """Propagate objects in place through one stage, the 64 months that the tables in `stage` cover.

    `order` lists the rows of `table` to propagate. Each object stops at its own `until_tt_days` or at the end of the
    stage, whichever is sooner. Its equinoctial elements at the output times `at_tt_days` are written to `rows`.
    """
    stage_end = stage.first_tt_days + STAGE_DAYS
    wanted = at_tt_days.shape[1]
    taken = 0
    waiting = 0
    before = work[_BEFORE]
    after = work[_AFTER]
    times = work[_TIMES]
    for lane in range(WIDTH):  # an idle lane holds a valid orbit, and takes steps of zero length
        indices[_OBJECT, lane] = -1
        times[_UNTIL, lane] = times[_ROW_TIME, lane] = table[order[0], TT_DAYS]
        _copy(table[order[0]], before[:, lane])
        _copy(table[order[0]], work[_WAITING, :, lane])
    while True:
        busy = 0
        for lane in range(WIDTH):
            if indices[_OBJECT, lane] < 0 and taken < len(order):
                index = order[taken]
                taken = taken + 1
                row = 0
                _remove_fortnightly_terms(model, ephemeris, table[index])
                _copy(table[index], before[:, lane])
                while row < wanted and (at_tt_days[index, row] < table[index, TT_DAYS] or rows[index, row, 0] > 0):
                    row += 1
                indices[_OBJECT, lane], indices[_NEXT_ROW, lane] = index, row
                times[_UNTIL, lane] = min(until_tt_days[index], stage_end)
            busy += indices[_OBJECT, lane] >= 0
        if not busy:
            break
        step(model, stage, before, load(times, WIDTH * _UNTIL), after)
        for lane in range(WIDTH):
            index, row, tt_days = indices[_OBJECT, lane], indices[_NEXT_ROW, lane], after[TT_DAYS, lane]
            if index < 0:
                continue
            while row < wanted and at_tt_days[index, row] <= tt_days:
                _copy(before[:, lane], work[_WAITING, :, waiting])
                times[_ROW_TIME, waiting] = at_tt_days[index, row]
                indices[_ROW_INDEX, waiting] = index * wanted + row
                waiting, row = waiting + 1, row + 1
                if waiting == WIDTH:
                    _read_waiting(model, stage, ephemeris, work, indices[_ROW_INDEX], waiting, rows)
                    waiting = 0
            indices[_NEXT_ROW, lane] = row
            is_running = after[layout.OUTCOME, lane] == RUNNING
            violation = _violation(model, after[:, lane]) if guarded and is_running else VALID
            if violation or not is_running or not tt_days < times[_UNTIL, lane]:
                after[layout.VIOLATION, lane] = violation
                times[_UNTIL, lane] = tt_days
                indices[_OBJECT, lane] = -1
                _copy(after[:, lane], table[index])
        before, after = after, before
    if waiting:
        _read_waiting(model, stage, ephemeris, work, indices[_ROW_INDEX], waiting, rows)
