"""Filling and reading a block of unaveraged steps: Cartesian ones alone, or panels wherever they serve."""

import numpy as np

from longarc.core.constants import DAY_S
from longarc.core.simd.kernel import entry, kernel, routine
from longarc.core.simd.lanes import Lanes, load, pack, store
from longarc.propagator.forces.layout import FAILED, GOING, REENTERED, Model, Tables
from longarc.propagator.numerical.cowell import FIRST_PACE, cowell_step, ending, height_km, part_step, share_below
from longarc.propagator.numerical.panel import ANYWHERE, TIME, keep_series, solve_panel, within_panel
from longarc.propagator.numerical.revolution import (
    FIRST_WIDTH_RAD,
    elements_serve,
    node_within,
    panel_step,
    row_of,
    state_of,
)

# A row of the block starts a step. It holds a panel's row and its true longitude, or a Cartesian state and NaN; the
# time; and of the step: its width if it is a panel, when a revolution ends in it or NaN, and if its shadow is sharp.
TRUE_LONGITUDE, DAYS, WIDTH, NODE_DAYS, SHARP_SHADOW, COLUMNS = range(8, 14)
_CLEARED = (1, 1, 1, 1, 1, 0, 1, 1)


@kernel
def _record_start(block: np.ndarray, index: int, start: Lanes, longitude: float, days: float) -> None:
    store(block, COLUMNS * index, start)
    block[index, TRUE_LONGITUDE], block[index, DAYS], block[index, NODE_DAYS] = longitude, days, np.nan


@kernel
def _record_step(model: Model, block: np.ndarray, index: int, width: float, node_days: float) -> None:
    block[index, WIDTH], block[index, NODE_DAYS], block[index, SHARP_SHADOW] = width, node_days, model.sharp_shadow


@entry("the unaveraged methods")
def advance_unaveraged(
    model: Model, tables: Tables, by_panels: bool, dip_km: float, until_days: float, block: np.ndarray
) -> tuple[int, int, float, float]:
    """Step on from the block's first row, which is a panel's.

    Return the rows filled, the outcome, its time, and the first time below the geodetic height `dip_km` or infinity.
    """
    row, longitude, days = load(block, 0), block[0, TRUE_LONGITUDE], block[0, DAYS]
    _record_start(block, 0, row, longitude, days)
    state = state_of(model, row, longitude)
    start_km = height_km(model, tables, days, state)
    dip_days = days if start_km < dip_km else np.inf
    if start_km < model.reentry_km:
        return 1, REENTERED, days, dip_days
    widest, pace, cartesian_until_days, in_panels = FIRST_WIDTH_RAD, FIRST_PACE, days, True
    for index in range(len(block) - 1):
        width = 0.0
        if by_panels and days >= cartesian_until_days and elements_serve(row):
            floor_km = max(model.reentry_km, dip_km) if dip_days == np.inf else model.reentry_km
            end, width, at_node, widest = panel_step(model, tables, days, row, longitude, widest, floor_km)
            end_days = days + end[TIME] / DAY_S
            if width:
                _record_start(block, index, row, longitude, days)
                _record_step(model, block, index, width, end_days if at_node else np.nan)
                row, longitude, days, in_panels = end * pack(_CLEARED), longitude + width, end_days, True
                _record_start(block, index + 1, row, longitude, days)
            else:
                cartesian_until_days = end_days
        if not width:
            state = state_of(model, row, longitude) if in_panels else state
            step, end, end_days, pace = cowell_step(model, tables, days, state, pace)
            if not end_days > days:
                return index + 1, FAILED, days, dip_days
            length_days = end_days - days
            _record_start(block, index, state, np.nan, days)
            node_days = days + length_days * node_within(model, step, end) if by_panels else np.nan
            _record_step(model, block, index, 0.0, node_days)
            _record_start(block, index + 1, end, np.nan, end_days)
            if dip_days == np.inf:
                dip_days = days + length_days * share_below(model, step, dip_km)
            outcome, share = ending(model, step, end)
            if outcome != GOING:
                return index + 2, outcome, days + length_days * share, dip_days
            row, longitude = row_of(model, end)
            state, days, in_panels = end + pack((0, 0, 0, 0, 0, 0, 0, row[7] - end[7])), end_days, False
        if days >= until_days:
            return index + 2, GOING, days, dip_days
    return len(block), GOING, days, dip_days


@routine
def _panel_at(model: Model, row: Lanes, width: float, seconds: float, x: float) -> tuple[Lanes, float]:
    """The row so many seconds into the panel whose series is kept, and its x there, by Newton's method from this x."""
    low, high = -1.001, 1.001
    for _ in range(60):
        there, seconds_per_x = within_panel(model, row, width, x)
        move = (seconds - there[TIME]) / seconds_per_x
        if abs(move) < 1e-14:
            break
        low, high = (x, high) if move > 0 else (low, x)
        x = x + move if low < x + move < high else (low + high) / 2
    return there * pack(_CLEARED), x


@entry("the unaveraged methods' interpolation")
def read_unaveraged(model: Model, tables: Tables, block: np.ndarray, days: np.ndarray, out: np.ndarray) -> None:
    """Fill `out` with panels' rows at these times, which are in order, with the true longitude in the place of time."""
    index, solved = 0, -1
    for wanted in range(len(days)):
        while index < len(block) - 1 and block[index + 1, DAYS] <= days[wanted]:
            index += 1
        row, longitude, start_days = load(block, COLUMNS * index), block[index, TRUE_LONGITUDE], block[index, DAYS]
        within = days[wanted] > start_days and index < len(block) - 1
        model.sharp_shadow = within and block[index, SHARP_SHADOW] > 0
        if np.isnan(longitude):
            row, longitude = row_of(model, part_step(model, tables, start_days, row, days[wanted]) if within else row)
        elif within:
            width, into_days = block[index, WIDTH], days[wanted] - start_days
            if solved != index:
                solve_panel(model, tables, start_days, row, longitude, width, ANYWHERE)
                keep_series(model)
                solved = index
            guess = 2 * into_days / (block[index + 1, DAYS] - start_days) - 1
            row, x = _panel_at(model, row, width, into_days * DAY_S, guess)
            longitude += width / 2 * (1 + x)
        store(out, 8 * wanted, row + pack((0, 0, 0, 0, 0, longitude)))
