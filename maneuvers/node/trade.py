"""ΔV against the time allowed, from a flown plan at each of several times."""

import math
from typing import NamedTuple

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.core.errors import InputError
from longarc.maneuvers.errors import NoPlanError
from longarc.maneuvers.impulses import without_propellant_limit
from longarc.maneuvers.node.formulas import Circle
from longarc.maneuvers.node.trials import DriftGoal, TrialPropagator
from longarc.propagator.result import Result

_SPAN = np.array([0.1, 0.15, 0.22, 0.33, 0.47, 0.68, 1.0, 1.4, 1.9, 2.5])


class Point(NamedTuple):
    days: float
    flown_m_s: float
    linear_m_s: float


class Trade(NamedTuple):
    points: list[Point]
    obstacle: str  # why the last of any missing points is missing


def telling_days(circle: Circle) -> float:
    """A time in which drifting saves much of a direct burn's cost, but no more than a few years."""
    return min(
        circle.period_days / (circle.equatorial_node_rad_rev * math.sin(math.radians(circle.i_deg))), 4 * YEAR_DAYS
    )


def trade_of(result: Result, goal: DriftGoal) -> Trade:
    """The drift plans for times on both sides of that which was allowed. `result` is the flight of the one chosen."""
    orbit, craft, forces = result.orbit, without_propellant_limit(result.craft), result.forces
    propagator = TrialPropagator.of(orbit, craft, forces, "auto")
    about_days = goal.within_days or telling_days(propagator.circle(propagator.start))
    points, obstacle = [], ""
    for days in (about_days * _SPAN).tolist():
        try:
            plan = goal.plan_again(orbit, craft, within_days=days, forces=forces)
        except (InputError, NoPlanError) as error:
            obstacle = str(error)
            continue
        for each in (plan, *plan.alternatives):
            if each.strategy.endswith("drift"):
                points.append(Point(days, each.delta_v_m_s, each.achieved["linear_delta_v_m_s"]))
    return Trade(points, obstacle)
