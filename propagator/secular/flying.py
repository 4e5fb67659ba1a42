"""Flying many objects through one stage. A lane takes the next object as soon as its last is done."""

import math

import numpy as np

from longarc.core.simd.kernel import entry, kernel, routine
from longarc.core.simd.lanes import WIDTH, load, pack, store
from longarc.propagator.averaging.ellipse import plane_axes
from longarc.propagator.averaging.validity import (
    MOON,
    MOST_APOGEE_RADIUS_KM,
    MOST_SUNLIGHT_KM_S2,
    SOUND,
    SUNLIGHT,
    SUNLIT_KM,
)
from longarc.propagator.forces.layout import Model
from longarc.propagator.methods.outcomes import GOING
from longarc.propagator.secular import layout
from longarc.propagator.secular.fortnight import LEAST_A_KM, vectors_of, with_fortnight
from longarc.propagator.secular.layout import A_KM, COLUMNS, FORTNIGHT, STAGE_DAYS, TT_DAYS, Stage
from longarc.propagator.secular.step import step

# Pages of the working space: objects before and after a step, those whose rows are waiting, and those at their rows.
_BEFORE, _AFTER, _WAITING, _READ, _TIMES, PAGES = range(6)
_UNTIL, _ROW_TIME = range(2)  # rows of the page of times
_OBJECT, _NEXT_ROW, _ROW_PLACE, INDICES = range(4)


@kernel
def _doubt(model: Model, state: np.ndarray) -> int:
    """By the mean method's own limits, within which the two were compared: see docs/theory/secular.md."""
    a_km = state[A_KM]
    if (model.moon_gm or model.sun_gm) and 2 * a_km > MOST_APOGEE_RADIUS_KM:
        e = vectors_of(state)[0]
        if a_km * (1 + math.sqrt(e @ e)) > MOST_APOGEE_RADIUS_KM:
            return MOON
    is_light = state[layout.SUNLIGHT] * min(a_km, SUNLIT_KM) ** 2 > MOST_SUNLIGHT_KM_S2 * SUNLIT_KM**2
    return SUNLIGHT if model.srp and is_light else SOUND


@routine
def _write_row(sky: np.ndarray, state: np.ndarray, rows: np.ndarray, place: int) -> None:
    """Write one object's columns as an equinoctial row, with a mass of one."""
    is_averaged = state[FORTNIGHT] and state[A_KM] > LEAST_A_KM
    e, normal = with_fortnight(sky, state, state[FORTNIGHT]) if is_averaged else vectors_of(state)
    sense = state[layout.SENSE] if state[layout.SENSE] * normal.z > -0.5 else -state[layout.SENSE]
    q, p = -sense * normal.y / (1 + sense * normal.z), normal.x / (1 + sense * normal.z)
    f, g, _ = plane_axes(q, p, sense)
    store(rows, 8 * place, pack((state[A_KM], e @ f, e @ g, q, p, state[layout.LONGITUDE], 1.0, sense)))


@entry("the secular method's rows")
def write_rows(sky: np.ndarray, table: np.ndarray, rows: np.ndarray) -> None:
    for index in range(len(table)):
        _write_row(sky, table[index], rows, index)


@kernel
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for number in range(COLUMNS):
        target[number] = source[number]


@kernel
def _average_the_moon(model: Model, sky: np.ndarray, state: np.ndarray) -> None:
    if model.moon_gm and not state[FORTNIGHT] and state[A_KM] > LEAST_A_KM:
        state[FORTNIGHT] = model.moon_gm / math.sqrt(model.gm)
        e, normal = with_fortnight(sky, state, -state[FORTNIGHT])
        for first, parts in ((layout.ECCENTRICITY, e), (layout.NORMAL, normal)):
            state[first], state[first + 1], state[first + 2] = parts.x, parts.y, parts.z


@routine
def _read_waiting(
    model: Model, stage: Stage, sky: np.ndarray, work: np.ndarray, places: np.ndarray, count: int, rows: np.ndarray
) -> None:
    """Rows come from a shortened copy of the step that holds them, so asking for them changes nothing."""
    step(model, stage, work[_WAITING], load(work[_TIMES], WIDTH * _ROW_TIME), work[_READ])
    for lane in range(count):
        _write_row(sky, work[_READ, :, lane], rows, places[lane])


@entry("the secular method")
def fly(
    model: Model,
    stage: Stage,
    sky: np.ndarray,
    table: np.ndarray,
    order: np.ndarray,
    until_tt_days: np.ndarray,
    guarded: bool,
    at_tt_days: np.ndarray,
    rows: np.ndarray,
    work: np.ndarray,
    indices: np.ndarray,
) -> None:
    """Advance the objects of `table` that `order` lists to their own ends, or the stage's, and fill in their rows."""
    stage_end, wanted = stage.first_tt_days + STAGE_DAYS, at_tt_days.shape[1]
    taken, waiting, before, after, times = 0, 0, work[_BEFORE], work[_AFTER], work[_TIMES]
    for lane in range(WIDTH):  # an idle lane holds a real orbit, and stands still
        indices[_OBJECT, lane] = -1
        times[_UNTIL, lane] = times[_ROW_TIME, lane] = table[order[0], TT_DAYS]
        _copy(table[order[0]], before[:, lane])
        _copy(table[order[0]], work[_WAITING, :, lane])
    while True:
        busy = 0
        for lane in range(WIDTH):
            if indices[_OBJECT, lane] < 0 and taken < len(order):
                index, taken, row = order[taken], taken + 1, 0
                _average_the_moon(model, sky, table[index])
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
                times[_ROW_TIME, waiting], indices[_ROW_PLACE, waiting] = at_tt_days[index, row], index * wanted + row
                waiting, row = waiting + 1, row + 1
                if waiting == WIDTH:
                    _read_waiting(model, stage, sky, work, indices[_ROW_PLACE], waiting, rows)
                    waiting = 0
            indices[_NEXT_ROW, lane], is_going = row, after[layout.OUTCOME, lane] == GOING
            doubt = _doubt(model, after[:, lane]) if guarded and is_going else SOUND
            if doubt or not is_going or not tt_days < times[_UNTIL, lane]:
                after[layout.DOUBT, lane], times[_UNTIL, lane], indices[_OBJECT, lane] = doubt, tt_days, -1
                _copy(after[:, lane], table[index])
        before, after = after, before
    if waiting:
        _read_waiting(model, stage, sky, work, indices[_ROW_PLACE], waiting, rows)
