"""`forecast_grid` and its result, `Grid`: a forecast for every cell of a grid of initial orbits."""

import math
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache, partial
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from longarc.core.constants import EARTH_RADIUS_KM, YEAR_DAYS
from longarc.core.errors import InputError, checked_span_years, one_of
from longarc.core.parallel.journal import ItemResult
from longarc.core.progress import Progress
from longarc.core.viewable import Viewable
from longarc.ephemeris.atmosphere.table import HIGHEST_KM
from longarc.ephemeris.time import Duration, to_datetime, to_datetime64, to_mjd
from longarc.ephemeris.weather.weather import depends_on_object
from longarc.propagator.arcs import Method
from longarc.propagator.assumptions import craft_sentence, density_warnings, run_sentences
from longarc.propagator.dynamics import Dynamics
from longarc.propagator.final_descent import in_final_descent
from longarc.propagator.forecast import ForecastCase, OutputTimes
from longarc.propagator.grids.cells import Cell, GridAxis, GridCells, rows_of_cells
from longarc.propagator.many.objects import outcome_fields
from longarc.propagator.many.run import BatchRun, ExecutionOptions, Workload, execute, forecast_cost
from longarc.propagator.many.secular import propagate_in_bulk
from longarc.propagator.model.elements import A
from longarc.propagator.model.forces import Forces, checked_forces
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit, describe
from longarc.propagator.regions import REGIONS, stays
from longarc.propagator.secular.arc import METHODS, secular_warnings
from longarc.propagator.secular.environment import MonthlyEnvironment
from longarc.propagator.secular.states import SecularStates
from longarc.propagator.sensitivity import sensitivity_of

Shown = Literal["lifetime", "e", "fli", "leo", "meo", "geo"]
MEASURES: dict[Shown, tuple[str, str]] = {  # for each choice of `show`, its column and its label
    "lifetime": ("lifetime_years", "Lifetime (years)"),
    "e": ("largest_e", "Maximum eccentricity"),
    "fli": ("fli", "Fast Lyapunov indicator"),
    "leo": ("leo_years", "Years in the LEO protected region"),
    "meo": ("meo_years", "Years in the 12-hour protected band"),
    "geo": ("geo_years", "Years in the GEO protected region"),
}
_SAMPLE_DAYS = 5.0  # e is sampled often enough to resolve the Moon's fortnightly term
_MIN_SAMPLES = 500


def forecast_grid(
    orbit: Orbit,
    craft: Spacecraft | None = None,
    *,
    vary: Mapping[str, Any],
    years: Duration = 100,
    show: Shown | None = None,
    forces: Forces | None = None,
    method: Method = "auto",
    workers: int | None = None,
    executor: Any = None,
    checkpoint: str | Path | None = None,
    progress: Progress | None = None,
) -> "Grid":
    """Forecast every combination of the given mean elements, epochs and area-to-mass ratios, without manoeuvres.

    Parameters
    ----------
    orbit, craft
        The base case. Angles are varied in the frame in which its elements were given, or else in GCRF. An orbit that
        was defined as Sun-synchronous, or by a local time or a longitude, keeps that property in every cell.
    vary
        The values of each axis, or text such as "0:360:72", under one of these names: a_km, altitude_km, perigee_km,
        apogee_km, e, i_deg, raan_deg, argp_deg, mean_anomaly_deg, longitude_deg, ltan (hours, or "10:30"), epoch, and
        area_to_mass (m²/kg).
    years
        The span of each forecast, in years.
    show
        What `values` holds and `plot` draws: "lifetime", the largest "e", the fast Lyapunov indicator "fli", or the
        years in the protected region "leo", "meo" or "geo". By default it is the lifetime if perigee is in LEO, else e.
    forces, method
        As in `forecast`. The "secular" method propagates many cells at once for a map of the lifetime or of e.
    workers, executor, checkpoint, progress
        As in `forecast_many`.
    """
    if not isinstance(vary, Mapping) or not vary:
        raise InputError(
            f'vary must be a dict such as {{"raan_deg": [0, 90], "argp_deg": [0, 45]}}, not {vary!r}.', field="vary"
        )
    case = ForecastCase.checked(orbit, craft, forces)
    years = checked_span_years("years", years)
    cells = GridCells.of(case, [GridAxis.of(name, values) for name, values in vary.items()])
    if show is None:
        show = "lifetime" if orbit.perigee_km < REGIONS["leo"].highest_km else "e"
    task = GridTask(
        cells, checked_forces(forces), years, one_of("method", method, METHODS), one_of("show", show, get_args(Shown))
    )
    if method == "secular" and show == "fli":
        raise InputError('the fast Lyapunov indicator needs the mean method. Leave out method "secular".')
    if case.plan.burns:
        warnings.warn("a map does not execute manoeuvres, so those in the file are left out.", stacklevel=2)
    settings = {
        "orbit": cells.typed,
        "craft": cells.craft,
        "forces": task.forces,
        "years": years,
        "method": method,
        "show": show,
    }
    cost = forecast_cost(years, method="mean" if method == "secular" and not task.runs_in_bulk else method)
    if show == "fli":
        cost *= 10
    elif show in REGIONS:
        cost *= 5
    workload = Workload(cells.listed(), task, _label, cost, settings, noun="cell")
    return execute(workload, ExecutionOptions(workers, executor, checkpoint, progress), partial(Grid, task))


@dataclass(frozen=True)
class GridTask:
    """The settings of a grid, and the job that forecasts its cells."""

    cells: GridCells
    forces: Forces
    years: float
    method: Method
    show: Shown

    @property
    def runs_in_bulk(self) -> bool:
        """Whether cells can be propagated together, which needs the secular method and the same weather for all."""
        return self.method == "secular" and self.show not in REGIONS and not depends_on_object(self.forces.weather)

    def in_bulk(self, items: Sequence[tuple[int, Cell]]) -> dict[int, ItemResult]:
        """Return, by position, the results of the cells that the secular method can propagate together to the end."""
        if not self.runs_in_bulk:
            return {}
        cells = [cell for _, cell in items]
        craft_with = cache(self.cells.craft_with)
        crafts = {}
        for position, cell in enumerate(cells):
            with suppress(InputError):
                crafts[position] = craft_with(cell.get("area_to_mass"))
        tt_days, rows = rows_of_cells(self.cells, cells)
        valid = [position for position in np.flatnonzero(np.isfinite(rows[:, 0])).tolist() if position in crafts]
        if not valid:
            return {}
        first_rows = rows[valid]
        states = SecularStates.of_crafts(tt_days[valid], first_rows, [crafts[position] for position in valid])
        ends = propagate_in_bulk(states, MonthlyEnvironment.of(self.forces), self.years * YEAR_DAYS)
        last_rows = states.rows()
        has_drag = self.forces.drag & (first_rows[:, A] * (1 - states.largest_e) - EARTH_RADIUS_KM < HIGHEST_KM)
        epochs = tt_days[valid].tolist()
        largest_e = states.largest_e.tolist()
        dynamics_of = cache(partial(Dynamics, 0.0, forces=self.forces))
        results = {}
        for end in ends:
            index, reentry_days = end.position, end.reentry_days
            craft = crafts[valid[index]]
            whole_years = min(math.ceil(end.days / YEAR_DAYS), self.years)
            method_warnings = secular_warnings(dynamics_of(craft), first_rows[index], last_rows[index], reentry_days)
            weather_warnings = _weather_warnings(self.forces, epochs[index], whole_years) if has_drag[index] else ()
            record = {
                "outcome": end.outcome,
                "reentry": None if reentry_days is None else to_datetime(epochs[index] + reentry_days),
                "lifetime_years": None if reentry_days is None else reentry_days / YEAR_DAYS,
                "largest_e": largest_e[index],
                "warnings": (*craft.warnings, *weather_warnings, *method_warnings),
            }
            results[valid[index]] = ItemResult(record)
        return results

    def __call__(self, item: tuple[int, Cell]) -> ItemResult:
        times = OutputTimes(self.years, min(_SAMPLE_DAYS, self.years * YEAR_DAYS / _MIN_SAMPLES))
        result = ForecastCase.checked(self.cells.orbit(item[1]), None, self.forces).forecast(times, self.method)
        record = outcome_fields(result)
        days = record.pop("reentry_days")
        largest_e = result.e[~in_final_descent(result)].max(initial=result.e[0])
        record |= {"lifetime_years": None if days is None else days / YEAR_DAYS, "largest_e": largest_e}
        if self.show in REGIONS:
            stay = stays(result.trajectory.outlines(), {self.show: REGIONS[self.show]})[self.show]
            record[MEASURES[self.show][0]] = stay.days / YEAR_DAYS
        if self.show == "fli":
            record["fli"] = sensitivity_of(result).fli
        return ItemResult(record | {"warnings": result.warnings})


@lru_cache(maxsize=1024)
def _weather_warnings(forces: Forces, epoch_tt_days: float, years: float) -> tuple[str, ...]:
    span = to_mjd(epoch_tt_days), to_mjd(epoch_tt_days + years * YEAR_DAYS)
    return *forces.weather.warnings(*span), *density_warnings(forces, span)


def _label(cell: Cell) -> dict[str, Any]:
    """Return the fields that identify a cell in its record: a name such as "e 0.1, i_deg 55", and its values."""
    words = (f"{name} {value if isinstance(value, str) else format(value, 'g')}" for name, value in cell.items())
    return {"name": ", ".join(words), **cell}


@dataclass(frozen=True, eq=False, repr=False)
class Grid(Viewable):
    """The result of `forecast_grid`. Every array has one dimension for each varied quantity, in the order given.

    A cell whose forecast failed is NaN, and is listed with its cause in `failures`.
    """

    _view = "grid"

    task: GridTask
    run: BatchRun

    @property
    def axes(self) -> dict[str, NDArray[Any]]:
        """The values of each varied quantity, by name. Epochs are datetime64."""
        found = {axis.name: np.array(axis.values) for axis in self.task.cells.axes}
        return {name: to_datetime64(values) if name == "epoch" else values for name, values in found.items()}

    @property
    def frame(self) -> str:
        """The reference frame of the varied angles."""
        return self.task.cells.typed.frame

    @cached_property
    def lifetime_years(self) -> NDArray[np.float64]:
        """Each cell's time to re-entry in years, or infinity where there is no re-entry within the span."""
        return self._column("lifetime_years")

    @cached_property
    def largest_e(self) -> NDArray[np.float64]:
        """Each cell's largest mean eccentricity, sampled at least every five days, or at each secular step."""
        return self._column("largest_e")

    @cached_property
    def values(self) -> NDArray[np.float64]:
        """Each cell's value of the quantity that `show` selected."""
        return self._column(MEASURES[self.task.show][0])

    @cached_property
    def handed_over(self) -> NDArray[np.bool_]:
        """True for each cell in which the mean method had to take over from the secular method."""
        chosen = np.zeros([len(axis.values) for axis in self.task.cells.axes], bool)
        chosen.flat[list(self.run.handed_over)] = True
        return chosen

    @property
    def failures(self) -> list[dict[str, Any]]:
        """The values and the "cause" of each cell whose forecast failed."""
        return self.run.failures

    @property
    def warnings(self) -> tuple[str, ...]:
        """One example of each kind of warning that the cells gave, with the number of other cells that gave it."""
        return self.run.warnings

    @cached_property
    def assumptions(self) -> tuple[str, ...]:
        """Sentences that state the base orbit, the spacecraft, the method, the forces and the space weather."""
        cells = self.task.cells
        axes = {axis.name: axis.values for axis in cells.axes}
        craft = craft_sentence(cells.craft)
        if "area_to_mass" in axes:
            craft = (
                "Spacecraft: the varied A/m applies to both drag and solar radiation pressure; "
                f"Cd {cells.craft.cd}, Cr {cells.craft.cr:.3g}."
            )
        rest = "the same at every epoch" if "epoch" in axes else f"as given for {cells.base.epoch:%Y-%m-%d}"
        frame = "the equator of date" if self.frame == "TOD" else self.frame
        orbit = f"Orbit: mean elements, referred to {frame}. The elements that are not varied are {rest}."
        return (
            orbit,
            craft,
            *self.run.method_sentences(self.task.method),
            *run_sentences(self.task.forces, axes.get("epoch", [cells.base.tt_days]), self.task.years),
        )

    @property
    def _title(self) -> str:
        base, years = self.task.cells.base, self.task.years
        name = f"{describe(base, where=False)[:40]}: " if base.origin or base.name else ""
        return f"{name}{MEASURES[self.task.show][1]}, from propagations of up to {years:g} year{'s' * (years != 1)}"

    def _column(self, name: str) -> NDArray[np.float64]:
        values = np.full([len(axis.values) for axis in self.task.cells.axes], np.nan)
        for record in self.run.records():
            if record["outcome"] != "failed":
                values.flat[record["index"]] = np.inf if record[name] is None else record[name]
        return values

    def __repr__(self) -> str:
        return f"<Grid of {' x '.join(f'{len(values)} {name}' for name, values in self.axes.items())}: {self._title}>"
