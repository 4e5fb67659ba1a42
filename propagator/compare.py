"""Comparing the forecasts of one orbit by two propagation methods."""

import time
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from longarc.core.errors import InputError, one_of
from longarc.core.progress import Progress, checked_progress
from longarc.core.viewable import Viewable
from longarc.ephemeris.time import Duration
from longarc.propagator.arcs import Method
from longarc.propagator.final_descent import in_final_descent
from longarc.propagator.forecast import ForecastCase, OutputTimes
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit
from longarc.propagator.result import Result
from longarc.propagator.secular.arc import METHODS


@dataclass(frozen=True, eq=False)
class Comparison(Viewable):
    """The same forecast by two methods: `result` by the method under test, and `reference` by the one it is compared
    with.

    `seconds` holds each method's run time, excluding the time to load its compiled code.
    """

    _view = "forecast"

    result: Result
    reference: Result
    seconds: dict[str, float]

    @cached_property
    def largest_difference(self) -> dict[str, float]:
        """The largest absolute difference in a_km, perigee_km, apogee_km, e and i_deg, at the common output times
        before the final descent.
        """
        _, here, there = common_rows(self.result, self.reference)
        return {
            name: float(np.abs(getattr(self.result, name)[here] - getattr(self.reference, name)[there]).max(initial=0))
            for name in ("a_km", "perigee_km", "apogee_km", "e", "i_deg")
        }


def common_rows(one: Result, other: Result) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the output times that two forecasts share before either's final descent, and the indices of those times in
    each.
    """
    days, here, there = np.intersect1d(one.days, other.days, return_indices=True)
    in_orbit = ~(in_final_descent(one)[here] | in_final_descent(other)[there])
    return days[in_orbit], here[in_orbit], there[in_orbit]


def compare(
    orbit: Orbit,
    craft: Spacecraft | None = None,
    *,
    years: Duration,
    step_days: Duration | None = None,
    forces: Forces | None = None,
    method: Method = "auto",
    against: Method = "numerical",
    plan: Plan | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Forecast an orbit by two methods, to see how far they differ and what each costs.

    Parameters
    ----------
    orbit, craft, years, step_days, forces, plan, progress
        As in `forecast`: the span is in years, and the step in days.
    method, against
        The method under test, and the reference method.
    """
    case, times = ForecastCase.checked(orbit, craft, forces, plan), OutputTimes.checked(years, step_days)
    if one_of("method", method, METHODS) == one_of("against", against, METHODS):
        raise InputError(f"the comparison sets a method against the {against} one. Choose another method.")
    results, seconds = [], dict[str, float]()
    for name, shown in ((method, None), (against, checked_progress(progress))):
        replace(case, plan=Plan()).forecast(OutputTimes(0.0), name)
        started = time.perf_counter()
        results.append(case.forecast(times, name, progress=shown))
        seconds[name] = time.perf_counter() - started
    return Comparison(results[0], results[1], seconds)
