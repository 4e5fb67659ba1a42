"""The secular method's interface: propagation of one orbit, and warnings where the method is inaccurate.

This module also holds the table of all methods by name.
"""

import math
from bisect import bisect_right
from dataclasses import dataclass

import numpy as np

from longarc.core.constants import DAY_S, EARTH_RADIUS_KM, EARTH_SPIN_RAD_S
from longarc.core.errors import one_of
from longarc.ephemeris.gravity import EARTH
from longarc.propagator import arcs
from longarc.propagator.arcs import Arc, ArcMaker, Method
from longarc.propagator.dynamics import Dynamics, Segment
from longarc.propagator.forces import layout
from longarc.propagator.mean import validity
from longarc.propagator.mean.validity import VALID
from longarc.propagator.model import elements
from longarc.propagator.model.elements import MASS
from longarc.propagator.model.force_table import active_forces, require_implemented
from longarc.propagator.model.forces import Forces
from longarc.propagator.secular.environment import MonthlyEnvironment
from longarc.propagator.secular.layout import MONTH_DAYS, STAGE_DAYS
from longarc.propagator.secular.rates import SECULAR_FORCES, SUN_RAD_DAY
from longarc.propagator.secular.states import SecularStates

# A shorter secular arc is not used, so that an orbit near a validity limit does not keep changing method.
_SHORTEST_DAYS = 30
_FINAL_DESCENT_DAYS = 1  # a first descent below REENTRY_KM this close to re-entry is reported as the re-entry itself


def end_and_dip_days(
    ended: SecularStates, epoch_tt_days: float, start_days: float, until_days: float
) -> tuple[float, float]:
    """Return when one object's propagation ended, and when it first descended below REENTRY_KM.

    Both are in days from the epoch. A time that equals the start or the requested end is returned without rounding
    error.
    """

    def days_of(tt_days: float) -> float:
        exact = {epoch_tt_days + start_days: start_days, epoch_tt_days + until_days: until_days}
        return exact.get(tt_days, tt_days - epoch_tt_days)

    end_days, dip_days = days_of(float(ended.tt_days[0])), days_of(float(ended.first_dip_tt_days[0]))
    is_final_descent = ended.outcome[0] == layout.REENTERED and end_days - _FINAL_DESCENT_DAYS < dip_days <= end_days
    return end_days, end_days if is_final_descent else dip_days


class SecularArc(Arc):
    """A part of a trajectory that was propagated by the secular method.

    It stores the state only once every 64 months. States at other times are propagated again from those.
    """

    method = "secular"
    implemented_forces = SECULAR_FORCES
    is_mean = True

    def __init__(self, start: Segment, until_days: float) -> None:
        self.start = start
        self.until_days = until_days
        self.dynamics = start.dynamics
        self.start_days = float(start.days[0])
        self._advance(start.mean()[0])

    def _advance(self, row: np.ndarray) -> None:
        epoch_tt_days = self.dynamics.epoch_tt_days
        self.propagated_mass = row[MASS]
        self._environment, until = (
            MonthlyEnvironment.of(self.dynamics.forces, epoch_tt_days),
            epoch_tt_days + self.until_days,
        )
        states = SecularStates.of_crafts(
            epoch_tt_days + self.start_days, row[None], [self.dynamics.craft_at(self.propagated_mass)]
        )
        self._stages: list[SecularStates] = []
        while not self._stages or (
            states.tt_days[0] < until and states.outcome[0] == layout.RUNNING and not states.violation[0]
        ):
            self._stages.append(states[:])
            stage_end = STAGE_DAYS * (states.tt_days[0] // STAGE_DAYS + 1)
            states.advance(self._environment, min(until, stage_end), guarded=True)
        self._end_tt_days = float(states.tt_days[0])
        self.outcome = int(states.outcome[0])
        self.end_days, self.first_dip_days = end_and_dip_days(states, epoch_tt_days, self.start_days, self.until_days)
        self.stopped_by = int(states.violation[0])

    def _read(self, days: np.ndarray, out: np.ndarray) -> np.ndarray:
        if len(days):
            starts = [float(stage.tt_days[0]) for stage in self._stages]
            tt_days = np.clip(self.dynamics.epoch_tt_days + days, starts[0], self._end_tt_days)
            tt_days[days >= self.end_days] = self._end_tt_days
            states = self._stages[max(bisect_right(starts, tt_days[0]) - 1 - (tt_days[0] in starts), 0)][:]
            out[:] = states.advance(self._environment, tt_days[-1], at_tt_days=tt_days[None])[0]
            out[:, MASS] = self.propagated_mass
        return out

    def coarse_rows(self, to_days: float) -> Segment:
        states = SecularStates.joined(self._stages)
        days = np.maximum(states.tt_days - self.dynamics.epoch_tt_days, self.start_days)
        rows = states.rows()
        rows[:, MASS] = self.propagated_mass
        return Segment(self.dynamics, days[days <= to_days + 1e-9], rows[days <= to_days + 1e-9], True)


@dataclass(frozen=True)
class _SecularWherePossible:
    """Propagates the next part of a trajectory by the secular method where valid, or else by the mean method."""

    is_mean: bool = True

    def __call__(self, start: Segment, until_days: float) -> Arc:
        dynamics = start.dynamics
        require_implemented(dynamics.active_forces, SecularArc.implemented_forces, SecularArc.method)
        if (
            dynamics.body == EARTH
            and not dynamics.engine
            and not validity.reaches(start.rows, validity.LUNAR_ENCOUNTER_KM)[0]
        ):
            arc = SecularArc(start, until_days)
            if arc.stopped_by == VALID or arc.end_days > arc.start_days + _SHORTEST_DAYS:
                return arc
        return arcs.METHODS["mean"](start, until_days)


# Every method of a forecast. Planners and verdicts use only `arcs.METHODS`, which track the position along the orbit.
METHODS: dict[Method, ArcMaker] = {**arcs.METHODS, "secular": _SecularWherePossible()}
NAMES: dict[type[Arc], Method] = {
    arc: arc.method for arc in (arcs.GuardedMeanArc, arcs.MeanArc, arcs.RevolutionArc, arcs.NumericalArc, SecularArc)
}


def checked_method(method: Method, forces: Forces) -> Method:
    """Validate a propagation method's name, and refuse the method if it does not implement one of the active forces.

    This lets a run over many objects fail before it starts.
    """
    method = one_of("method", method, METHODS)
    for arc in NAMES:
        if arc.method == method:
            require_implemented(active_forces(forces), arc.implemented_forces, method)
    return method


ASSUMPTION = (
    "The secular method averages the forces over each month, for surveys. It leaves out the Earth's tesseral terms, "
    "and does not track the satellite's position along its orbit, so the mean anomaly and longitude are only a guide."
)
_ADVICE = 'Check the result with the "auto" method.'
_FEW_MONTHS = 3
_HIGH_SRP_M2_KG, _VERY_HIGH_SRP_M2_KG = 0.1, 0.5  # of Cr·A/m
_ECCENTRIC = 0.1
_LOCKED_RAD_DAY = math.radians(0.15)
_CRITICAL_DEG, _CRITICAL_E = 0.3, 0.002
_LOW_APOGEE_KM, _LAST_KM = 5000.0, 400.0
_RESONANCE_WIDTH = 0.003  # of the mean motion: about the width of the resonances of one and two revolutions a day


def secular_warnings(dynamics: Dynamics, row: np.ndarray, end_row: np.ndarray, reentry_days: float | None) -> list[str]:
    """Return warnings about the accuracy of a secular forecast that began and ended at these mean elements."""
    a_km = row[elements.A]
    e = float(elements.eccentricity(row))
    i_deg = float(elements.inclination_deg(row))
    found = []
    craft = dynamics.craft
    if reentry_days is not None and reentry_days < _FEW_MONTHS * MONTH_DAYS:
        found.append(
            "The lifetime is only a few months, and the secular method uses monthly mean densities, so the lifetime "
            f"may be in error by 20%. {_ADVICE}"
        )
    cr_area_to_mass = dynamics.forces.srp * craft.cr * craft.srp_area_to_mass
    if cr_area_to_mass > _VERY_HIGH_SRP_M2_KG:
        found.append(
            "Solar radiation pressure dominates at this area-to-mass ratio, and the secular method models only the "
            "average effect of the Earth's shadow. In a resonance, perigee may be in error by thousands of km and the "
            f"re-entry date by years. {_ADVICE}"
        )
    elif max(e, elements.eccentricity(end_row)) > _ECCENTRIC:
        found.append(
            "The Sun and Moon control the perigee of this eccentric orbit, and magnify small errors. Any re-entry date "
            f"is suitable for statistics, but may be in error by many years. {_ADVICE}"
        )
    elif a_km * (1 + e) < EARTH_RADIUS_KM + _LOW_APOGEE_KM:
        if min(abs(i_deg - critical) for critical in (63.435, 116.565)) < _CRITICAL_DEG and e > _CRITICAL_E:
            found.append(
                "At the critical inclination perigee hardly precesses, so small perturbations control its motion. "
                f"{_ADVICE}"
            )
        lowest_km = max(end_row[elements.A], EARTH_RADIUS_KM + _LAST_KM)
        if cr_area_to_mass > _HIGH_SRP_M2_KG and _passes_solar_resonance(
            dynamics, np.array([a_km, lowest_km]), math.cos(math.radians(i_deg))
        ):
            found.append(
                "The node or perigee precesses at the Sun's rate for a time, and the area-to-mass ratio is high. The "
                "secular method models that resonance with only the average effect of the Earth's shadow, so the "
                f"re-entry date may be in error by years. {_ADVICE}"
            )
    per_day = math.sqrt(dynamics.gm_km3_s2 / a_km**3) / EARTH_SPIN_RAD_S
    if round(per_day) in (1, 2) and abs(per_day / round(per_day) - 1) < _RESONANCE_WIDTH:
        found.append(
            f"The orbit is in the {round(per_day)}:1 resonance with the Earth's rotation, which the secular method "
            "leaves out. The resonance changes the semi-major axis by up to tens of km, and controls the longitude."
        )
    return found


def _passes_solar_resonance(dynamics: Dynamics, a_km: np.ndarray, cos_i: float) -> bool:
    """Return whether a resonance with the Sun's motion occurs between these two semi-major axes.

    The angles checked are the local time of the node and those of the strong terms of solar radiation pressure.
    """
    field = dynamics.field
    rate = 0.75 * field.zonals[2] * (field.radius_km / a_km) ** 2 * np.sqrt(field.gm_km3_s2 / a_km**3) * DAY_S
    hour = -2 * rate * cos_i - SUN_RAD_DAY
    perigee = rate * (5 * cos_i**2 - 1)
    angle_rates = np.array([hour, hour + perigee, hour - perigee, perigee + SUN_RAD_DAY, perigee - SUN_RAD_DAY])
    return bool(((angle_rates.min(axis=1) < _LOCKED_RAD_DAY) & (angle_rates.max(axis=1) > -_LOCKED_RAD_DAY)).any())
