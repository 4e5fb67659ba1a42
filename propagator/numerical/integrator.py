"""The stepping loop of the revolution and numerical methods, and interpolation in the steps that it stores.

The numerical method takes steps in position and velocity only. Wherever the orbit allows, the revolution method takes
panels instead: collocation steps in equinoctial elements, each over part of a revolution.
"""

import numpy as np

from longarc.core.constants import DAY_S
from longarc.core.simd.kernel import entry, kernel, routine
from longarc.core.simd.lanes import Lanes, load, pack, store
from longarc.propagator.forces.layout import FAILED, REENTERED, RUNNING, Model, Tables
from longarc.propagator.numerical.cowell import (
    FIRST_STEP_RATIO,
    cowell_step,
    fraction_at_height,
    height_km,
    partial_step,
    terminal_event,
)
from longarc.propagator.numerical.panel import ANYWHERE, TIME, solve_panel, store_series, within_panel
from longarc.propagator.numerical.revolution import (
    FIRST_WIDTH_RAD,
    elements_of,
    node_within,
    panel_step,
    state_of,
    suits_panels,
)

# A row of the step table starts a step. It holds either a panel's elements and true longitude, or a Cartesian state and
# NaN. Then come the time, the panel's width (zero for a Cartesian step), the time at which a revolution ends within the
# step or NaN, and whether the step ignores the penumbra.
TRUE_LONGITUDE, DAYS, WIDTH, NODE_DAYS, SHARP_SHADOW, COLUMNS = range(8, 14)
_CLEARED = (1, 1, 1, 1, 1, 0, 1, 1)


@kernel
def _record_start(step_table: np.ndarray, index: int, start: Lanes, longitude: float, days: float) -> None:
    """Write the initial state and time of a step into the step table."""
    store(step_table, COLUMNS * index, start)
    step_table[index, TRUE_LONGITUDE] = longitude
    step_table[index, DAYS] = days
    step_table[index, NODE_DAYS] = np.nan


@kernel
def _record_step(model: Model, step_table: np.ndarray, index: int, width: float, node_days: float) -> None:
    """Store a step's width in true longitude, when it crosses the ascending node, and if it ignored the penumbra."""
    step_table[index, WIDTH] = width
    step_table[index, NODE_DAYS] = node_days
    step_table[index, SHARP_SHADOW] = model.sharp_shadow


@entry("the unaveraged methods")
def advance_unaveraged(
    model: Model, tables: Tables, by_panels: bool, dip_km: float, until_days: float, step_table: np.ndarray
) -> tuple[int, int, float, float]:
    """Integrate the osculating orbit under the full forces, writing one row of `step_table` for each step.

    The first row holds the initial modified equinoctial elements, laid out as in `panel`. `by_panels` selects the
    revolution method in place of Cowell's. Return the number of rows filled, the outcome, its time, and the time of the
    first descent below the geodetic height `dip_km`, or infinity.
    """
    elements = load(step_table, 0)
    longitude = step_table[0, TRUE_LONGITUDE]
    days = step_table[0, DAYS]
    _record_start(step_table, 0, elements, longitude, days)
    state = state_of(model, elements, longitude)
    start_km = height_km(model, tables, days, state)
    dip_days = days if start_km < dip_km else np.inf
    if start_km < model.reentry_km:
        return 1, REENTERED, days, dip_days
    max_width = FIRST_WIDTH_RAD
    step_ratio = FIRST_STEP_RATIO
    cartesian_until_days = days
    in_panels = True
    for index in range(len(step_table) - 1):
        width = 0.0
        if by_panels and days >= cartesian_until_days and suits_panels(elements):
            floor_km = max(model.reentry_km, dip_km) if dip_days == np.inf else model.reentry_km
            end, width, at_node, max_width = panel_step(model, tables, days, elements, longitude, max_width, floor_km)
            end_days = days + end[TIME] / DAY_S
            if width:
                _record_start(step_table, index, elements, longitude, days)
                _record_step(model, step_table, index, width, end_days if at_node else np.nan)
                elements = end * pack(_CLEARED)
                longitude = longitude + width
                days = end_days
                in_panels = True
                _record_start(step_table, index + 1, elements, longitude, days)
            else:
                cartesian_until_days = end_days
        if not width:
            state = state_of(model, elements, longitude) if in_panels else state
            step, end, end_days, step_ratio = cowell_step(model, tables, days, state, step_ratio)
            if not end_days > days:
                return index + 1, FAILED, days, dip_days
            length_days = end_days - days
            _record_start(step_table, index, state, np.nan, days)
            node_days = days + length_days * node_within(model, step, end) if by_panels else np.nan
            _record_step(model, step_table, index, 0.0, node_days)
            _record_start(step_table, index + 1, end, np.nan, end_days)
            if dip_days == np.inf:
                dip_days = days + length_days * fraction_at_height(model, step, dip_km)
            outcome, fraction = terminal_event(model, step, end)
            if outcome != RUNNING:
                return index + 2, outcome, days + length_days * fraction, dip_days
            elements, longitude = elements_of(model, end)
            state = end + pack((0, 0, 0, 0, 0, 0, 0, elements[7] - end[7]))
            days = end_days
            in_panels = False
        if days >= until_days:
            return index + 2, RUNNING, days, dip_days
    return len(step_table), RUNNING, days, dip_days


@routine
def _panel_at(model: Model, elements: Lanes, width: float, seconds: float, x: float) -> tuple[Lanes, float]:
    """Interpolate the elements at a time within the collocation step (panel) last passed through `store_series`.

    Also return the position x in that step, which runs from -1 to 1 with the true longitude. It is found from the time
    by safeguarded Newton iteration, starting from the guess `x`.
    """
    low, high = -1.001, 1.001
    for _ in range(60):
        interpolated, seconds_per_x = within_panel(model, elements, width, x)
        move = (seconds - interpolated[TIME]) / seconds_per_x
        if abs(move) < 1e-14:
            break
        low, high = (x, high) if move > 0 else (low, x)
        x = x + move if low < x + move < high else (low + high) / 2
    return interpolated * pack(_CLEARED), x


@entry("the unaveraged methods' interpolation")
def read_unaveraged(model: Model, tables: Tables, step_table: np.ndarray, days: np.ndarray, out: np.ndarray) -> None:
    """Fill `out` with the modified equinoctial elements at these ascending times, with the true longitude
    in column 5.
    """
    index = 0
    solved = -1
    for output in range(len(days)):
        while index < len(step_table) - 1 and step_table[index + 1, DAYS] <= days[output]:
            index += 1
        elements = load(step_table, COLUMNS * index)
        longitude = step_table[index, TRUE_LONGITUDE]
        start_days = step_table[index, DAYS]
        within = days[output] > start_days and index < len(step_table) - 1
        model.sharp_shadow = within and step_table[index, SHARP_SHADOW] > 0
        if np.isnan(longitude):
            elements, longitude = elements_of(
                model, partial_step(model, tables, start_days, elements, days[output]) if within else elements
            )
        elif within:
            width = step_table[index, WIDTH]
            into_days = days[output] - start_days
            if solved != index:
                solve_panel(model, tables, start_days, elements, longitude, width, ANYWHERE)
                store_series(model)
                solved = index
            guess = 2 * into_days / (step_table[index + 1, DAYS] - start_days) - 1
            elements, x = _panel_at(model, elements, width, into_days * DAY_S, guess)
            longitude += width / 2 * (1 + x)
        store(out, 8 * output, elements + pack((0, 0, 0, 0, 0, longitude)))
