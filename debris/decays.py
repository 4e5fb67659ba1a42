"""The faster and slower decays that stand for the doubt in a forecast's drag and weather."""

import math

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.debris.exposure import Path, followed, path_of
from longarc.ephemeris.time import ephemeris_span_tt_days
from longarc.propagator.forecast import Case
from longarc.propagator.lifetime.sentences import meets_atmosphere
from longarc.propagator.lifetime.spread import spread_of
from longarc.propagator.model.plan import Plan
from longarc.propagator.model.spacecraft import with_drag_scaled
from longarc.propagator.result import Result
from longarc.propagator.times import Times

_AFTER_DAYS = 1e-4  # a state at the instant of a burn shows the orbit before it
_WEATHER_SIGMA = 0.4  # of ln(density) over a decay: scripts/compare_risk.py sets the result beside sampled futures
_SIGMAS, _ROWS = (-2.0, 2.0), 400
_ECCENTRIC_SIGMAS, _ECCENTRIC_FROM_E = (-2.0, -0.7, 0.7, 2.0), 0.25  # where more drag can mean a longer life
_CHAOS_FACTOR = 2.5  # a few such decays can miss the long tail, so the risk is taken to reach at least this multiple


def other_decays(result: Result, path: Path, from_days: float, to_days: float) -> list[Path]:
    """`path` with other drags after the last burn, up to `to_days`. Its `result` starts `from_days` into it."""
    steps = (event.days + event.duration_days + _AFTER_DAYS for event in result.events if event.burn)
    left_days = max(steps, default=0.0)
    on_record_days = ephemeris_span_tt_days()[1] - result.orbit._tt_days - 1
    days = min(to_days - from_days, on_record_days) - left_days
    if result.outcome not in ("completed", "reentered") or not meets_atmosphere(result):
        return []
    if left_days >= result.final.days or days < 1 / YEAR_DAYS:
        return []
    left = result.state_at(left_days)
    orbit, spread = left.orbit, spread_of(result._dynamics, 0, None, {})
    sigma = math.hypot(spread.drag_sigma, spread.density_sigma, _WEATHER_SIGMA)
    before, paths = path.between(0.0, from_days + left_days), []
    rows_days = np.r_[0.0, np.geomspace(min(result.final.days - left_days, days) / 100, days, _ROWS)]
    for sigmas in _ECCENTRIC_SIGMAS if left.e >= _ECCENTRIC_FROM_E else _SIGMAS:
        craft = with_drag_scaled(orbit.craft or result.craft, math.exp(sigmas * sigma))
        other = Case(orbit, craft, result.forces, Plan()).forecast(Times(at_days=rows_days), "mean")
        paths.append(followed(before, path_of([*other._segments, other._trajectory.end], from_days + left_days)))
    if left.e >= _ECCENTRIC_FROM_E and result.outcome == "reentered":
        paths.append(path._replace(area_m2=_CHAOS_FACTOR * path.area_m2))
    return paths
