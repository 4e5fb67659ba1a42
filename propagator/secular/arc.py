"""The secular method for one orbit, and its handing over where its averages fail.

Recognising the orbits on which the secular method's averages are rough, and saying so.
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

_SHORTEST_DAYS = 30  # of an arc that is handed over, so that an orbit on the edge is not handed to and fro
_FINAL_DESCENT_DAYS = 1  # a dip so near the end is the end


def end_and_dip_days(
    ended: SecularStates, epoch_tt_days: float, start_days: float, until_days: float
) -> tuple[float, float]:
    """When one object's flight ended and when it first dipped, in days from the epoch, free of rounding."""

    def days_of(tt_days: float) -> float:
        exact = {epoch_tt_days + start_days: start_days, epoch_tt_days + until_days: until_days}
        return exact.get(tt_days, tt_days - epoch_tt_days)

    end_days, dip_days = days_of(float(ended.tt_days[0])), days_of(float(ended.first_dip_tt_days[0]))
    is_final_descent = ended.outcome[0] == layout.REENTERED and end_days - _FINAL_DESCENT_DAYS < dip_days <= end_days
    return end_days, end_days if is_final_descent else dip_days


class SecularArc(Arc):
    """It keeps the object as it was at the start of each stage, and flies a stage again to read it."""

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
    """Makes a secular arc if that can start, else one block of the mean method, after which it is asked again."""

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


# Every method of a forecast. Planners and verdicts take only those that follow each revolution's place.
METHODS: dict[Method, ArcMaker] = {**arcs.METHODS, "secular": _SecularWherePossible()}
NAMES: dict[type[Arc], Method] = {
    arc: arc.method for arc in (arcs.GuardedMeanArc, arcs.MeanArc, arcs.RevolutionArc, arcs.NumericalArc, SecularArc)
}


def checked_method(method: Method, forces: Forces) -> Method:
    """Validate a method's name, and refuse it if it lacks one of the forces, before a run over many objects starts."""
    method = one_of("method", method, METHODS)
    for arc in NAMES:
        if arc.method == method:
            require_implemented(active_forces(forces), arc.implemented_forces, method)
    return method


ASSUMPTION = (
    "The secular method averages the forces over each month, for surveys. It leaves out the Earth's tesseral terms, "
    "and does not follow the satellite's place on its orbit, so the mean anomaly and longitude are only a guide."
)
_ADVICE = 'Check it by the "auto" method.'
_FEW_MONTHS = 3
_HIGH_SRP_M2_KG, _VERY_HIGH_SRP_M2_KG = 0.1, 0.5  # of Cr·A/m
_ECCENTRIC = 0.1
_LOCKED_RAD_DAY = math.radians(0.15)
_CRITICAL_DEG, _CRITICAL_E = 0.3, 0.002
_LOW_APOGEE_KM, _LAST_KM = 5000.0, 400.0
_RESONANCE_WIDTH = 0.003  # of the mean motion: about the width of the resonances of one and two revolutions a day


def secular_warnings(dynamics: Dynamics, row: np.ndarray, end_row: np.ndarray, reentry_days: float | None) -> list[str]:
    """For a forecast that began and ended in these mean rows."""
    a_km = row[elements.A]
    e = float(elements.eccentricity(row))
    i_deg = float(elements.inclination_deg(row))
    found = []
    craft = dynamics.craft
    if reentry_days is not None and reentry_days < _FEW_MONTHS * MONTH_DAYS:
        found.append(
            f"The orbit lasts only a few steps of a month's mean air, so its end may be a fifth out. {_ADVICE}"
        )
    cr_area_to_mass = dynamics.forces.srp * craft.cr * craft.srp_area_to_mass
    if cr_area_to_mass > _VERY_HIGH_SRP_M2_KG:
        found.append(
            "Sunlight steers so light an object, and the secular method takes only a mean shadow. In a resonance "
            f"perigee may be thousands of km out, and the end years out. {_ADVICE}"
        )
    elif max(e, elements.eccentricity(end_row)) > _ECCENTRIC:
        found.append(
            "The Sun and Moon steer this eccentric orbit's perigee, and magnify small errors. Its end, if it has one, "
            f"is good for statistics but may be many years out. {_ADVICE}"
        )
    elif a_km * (1 + e) < EARTH_RADIUS_KM + _LOW_APOGEE_KM:
        if min(abs(i_deg - critical) for critical in (63.435, 116.565)) < _CRITICAL_DEG and e > _CRITICAL_E:
            found.append(f"At the critical inclination perigee hardly turns, and small terms steer it. {_ADVICE}")
        lowest_km = max(end_row[elements.A], EARTH_RADIUS_KM + _LAST_KM)
        if cr_area_to_mass > _HIGH_SRP_M2_KG and _passes_solar_resonance(
            dynamics, np.array([a_km, lowest_km]), math.cos(math.radians(i_deg))
        ):
            found.append(
                "The node or perigee of this light object keeps pace with the Sun for a time. The secular method "
                f"follows that resonance, but with a mean shadow, so the end may be years out. {_ADVICE}"
            )
    per_day = math.sqrt(dynamics.gm_km3_s2 / a_km**3) / EARTH_SPIN_RAD_S
    if round(per_day) in (1, 2) and abs(per_day / round(per_day) - 1) < _RESONANCE_WIDTH:
        found.append(
            f"The orbit is in the {round(per_day)}:1 resonance with the Earth's rotation, which the secular method "
            "leaves out. That swings the semi-major axis by up to some tens of km, and steers the longitude."
        )
    return found


def _passes_solar_resonance(dynamics: Dynamics, a_km: np.ndarray, cos_i: float) -> bool:
    """Whether the local time, or one of the strong terms of sunlight, stands still between these two sizes."""
    field = dynamics.field
    rate = 0.75 * field.zonals[2] * (field.radius_km / a_km) ** 2 * np.sqrt(field.gm_km3_s2 / a_km**3) * DAY_S
    hour = -2 * rate * cos_i - SUN_RAD_DAY
    perigee = rate * (5 * cos_i**2 - 1)
    angle_rates = np.array([hour, hour + perigee, hour - perigee, perigee + SUN_RAD_DAY, perigee - SUN_RAD_DAY])
    return bool(((angle_rates.min(axis=1) < _LOCKED_RAD_DAY) & (angle_rates.max(axis=1) > -_LOCKED_RAD_DAY)).any())
