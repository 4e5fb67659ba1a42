"""Flying many objects through one stage. A lane takes the next object as soon as its last is done."""

import math

import numpy as np

from longarc.core.constants import ESCAPE_KM
from longarc.core.simd.kernel import entry, kernel, routine
from longarc.core.simd.lanes import WIDTH, load, pack, store
from longarc.core.simd.vector import vector
from longarc.propagator.averaging.ellipse import plane_axes
from longarc.propagator.averaging.validity import MOON, SOUND, SUNLIGHT
from longarc.propagator.forces.layout import Model
from longarc.propagator.methods.outcomes import ESCAPED, GOING
from longarc.propagator.secular import layout
from longarc.propagator.secular.layout import A_KM, COLUMNS, ECCENTRICITY, NORMAL, STAGE_DAYS, TT_DAYS, Stage
from longarc.propagator.secular.step import step

# Where the averages were found to hold, against the mean method: see docs/theory/secular.md.
_MOST_APOGEE_RADIUS_KM = 72_000.0
_MOST_SUNLIGHT_KM_S2 = 1.4e-8
# The working space: objects before and after a step, those whose rows are waiting, and those again at their rows.
BEFORE, AFTER, WAITING, READ, TIMES, PAGES = range(6)
_UNTIL, _ROW_TIME = 0, WIDTH  # places on the page of times
_OBJECT, _NEXT_ROW, _ROW_PLACE = range(3)  # rows of the indices


@kernel
def _doubt(model: Model, lanes: np.ndarray, lane: int) -> int:
    e = math.sqrt(
        lanes[ECCENTRICITY, lane] ** 2 + lanes[ECCENTRICITY + 1, lane] ** 2 + lanes[ECCENTRICITY + 2, lane] ** 2
    )
    if (model.moon_gm or model.sun_gm) and lanes[A_KM, lane] * (1 + e) > _MOST_APOGEE_RADIUS_KM:
        return MOON
    return SUNLIGHT if model.srp and lanes[layout.SUNLIGHT, lane] > _MOST_SUNLIGHT_KM_S2 else SOUND


@kernel
def _write_row(state: np.ndarray, rows: np.ndarray, place: int) -> None:
    """Write one object's columns as an equinoctial row, with a mass of one."""
    e = vector(state[ECCENTRICITY], state[ECCENTRICITY + 1], state[ECCENTRICITY + 2])
    x, y, z, sense = state[NORMAL], state[NORMAL + 1], state[NORMAL + 2], state[layout.SENSE]
    sense = sense if sense * z > -0.5 else -sense
    q, p = -sense * y / (1 + sense * z), x / (1 + sense * z)
    f, g, _ = plane_axes(q, p, sense)
    store(rows, 8 * place, pack((state[A_KM], e @ f, e @ g, q, p, state[layout.LONGITUDE], 1.0, sense)))


@entry("the secular method's rows")
def write_rows(table: np.ndarray, rows: np.ndarray) -> None:
    for index in range(len(table)):
        _write_row(table[index], rows, index)


@routine
def _read_waiting(
    model: Model, stage: Stage, work: np.ndarray, places: np.ndarray, count: int, rows: np.ndarray
) -> None:
    """Rows come from a shortened copy of the step that holds them, so asking for them changes nothing."""
    step(model, stage, work[WAITING], load(work[TIMES], _ROW_TIME), work[READ])
    for lane in range(count):
        _write_row(work[READ, :, lane], rows, places[lane])


@entry("the secular method")
def fly(
    model: Model,
    stage: Stage,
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
    taken, waiting, before, after = 0, 0, work[BEFORE], work[AFTER]
    for lane in range(WIDTH):  # an idle lane holds a real orbit, and stands still
        indices[_OBJECT, lane], work[TIMES, 0, lane], work[TIMES, 1, lane] = (
            -1,
            table[order[0], TT_DAYS],
            table[order[0], TT_DAYS],
        )
        for number in range(COLUMNS):
            before[number, lane] = work[WAITING, number, lane] = table[order[0], number]
    while True:
        busy = 0
        for lane in range(WIDTH):
            if indices[_OBJECT, lane] < 0 and taken < len(order):
                index, taken = order[taken], taken + 1
                for number in range(COLUMNS):
                    before[number, lane] = table[index, number]
                row = 0
                while row < wanted and at_tt_days[index, row] < table[index, TT_DAYS]:
                    row += 1
                indices[_OBJECT, lane], indices[_NEXT_ROW, lane] = index, row
                work[TIMES, 0, lane] = min(until_tt_days[index], stage_end)
            busy += indices[_OBJECT, lane] >= 0
        if not busy:
            break
        step(model, stage, before, load(work[TIMES], _UNTIL), after)
        for lane in range(WIDTH):
            index, tt_days = indices[_OBJECT, lane], after[TT_DAYS, lane]
            if index < 0:
                continue
            row = indices[_NEXT_ROW, lane]
            while row < wanted and at_tt_days[index, row] <= tt_days:
                if not rows[index, row, 0] > 0:  # else the last stage gave it
                    for number in range(COLUMNS):
                        work[WAITING, number, waiting] = before[number, lane]
                    work[TIMES, 1, waiting], indices[_ROW_PLACE, waiting] = at_tt_days[index, row], index * wanted + row
                    waiting += 1
                if waiting == WIDTH:
                    _read_waiting(model, stage, work, indices[_ROW_PLACE], waiting, rows)
                    waiting = 0
                row += 1
            indices[_NEXT_ROW, lane] = row
            doubt = _doubt(model, after, lane) if guarded else SOUND
            if after[A_KM, lane] > ESCAPE_KM / 2:
                after[layout.OUTCOME, lane] = ESCAPED
            if doubt or after[layout.OUTCOME, lane] != GOING or not tt_days < work[TIMES, 0, lane]:
                after[layout.DOUBT, lane], work[TIMES, 0, lane], indices[_OBJECT, lane] = doubt, tt_days, -1
                for number in range(COLUMNS):
                    table[index, number] = after[number, lane]
        before, after = after, before
    if waiting:
        _read_waiting(model, stage, work, indices[_ROW_PLACE], waiting, rows)
