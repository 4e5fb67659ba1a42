"""When a spacecraft reaches the location of a burn, by two-body motion of its mean orbit.

Locations are true longitudes in the axes of the equinoctial elements, so that circular and equatorial orbits are not
special cases.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from longarc.core.constants import EARTH_GM_KM3_S2, TAU
from longarc.ephemeris.time import to_datetime
from longarc.maneuvers.targeting.formulas import NEAR_CIRCULAR_E, Ellipse, Impulse
from longarc.propagator.events.detection import angle_past
from longarc.propagator.model import elements
from longarc.propagator.model.burns import Burn, Step
from longarc.propagator.model.elements import LONGITUDE, MASS, SENSE, A, H, K
from longarc.propagator.orbits.states import State
from longarc.propagator.result import Result

JUST_AFTER_DAYS = 1e-5


def ellipse_of(state: State) -> Ellipse:
    """The size, shape and in-plane orientation of the state's mean orbit."""
    mean = state.mean_equinoctial
    return Ellipse(float(mean[A]), complex(mean[K], mean[H]), state.dynamics.gm_km3_s2)


def longitude_rad(state: State, latitude_argument_deg: float) -> float:
    """The true longitude of the point on the orbit that has this argument of latitude."""
    return math.radians(state.mean_equinoctial[SENSE] * state.raan_deg + latitude_argument_deg)


def period_days(ellipse: Ellipse) -> float:
    """The two-body orbital period."""
    return float(elements.period_days(ellipse.a_km, ellipse.gm_km3_s2))


def mean_longitude_rad(ellipse: Ellipse, impulse: Impulse) -> float:
    """The mean longitude at which the impulse is applied."""
    k, h, angle_rad = np.array([ellipse.e_vector.real, ellipse.e_vector.imag, impulse.angle_rad])
    return float(elements.mean_longitude(k, h, angle_rad))


def dated(state: State, impulses: Iterable[Impulse]) -> list[Burn]:
    """Convert impulses at locations on the orbit to dated burns.

    Each is timed at the spacecraft's first passage of its location after the previous burn, in two-body motion.
    """
    ellipse = ellipse_of(state)
    tt_days = state.dynamics.epoch_tt_days + state.days
    current_rad = float(state.mean_equinoctial[LONGITUDE])
    burns = []
    for impulse in impulses:
        tt_days += (mean_longitude_rad(ellipse, impulse) - current_rad) % TAU / TAU * period_days(ellipse)
        burns.append(Burn(to_datetime(tt_days), (impulse.radial_m_s, impulse.transverse_m_s, 0.0)))
        ellipse = ellipse.after(impulse)
        current_rad = mean_longitude_rad(ellipse, impulse)
    return burns


class TwoBodyCoast(NamedTuple):
    """A mean Earth orbit and the spacecraft's mass at one time, from which the next burn is timed.

    It is advanced by two-body motion, which is adequate for a revolution or so.
    """

    days: float
    equinoctial: np.ndarray

    @classmethod
    def of(cls, state: State) -> "TwoBodyCoast":
        """The two-body orbit that starts from this state's mean elements."""
        return cls(float(state.days), state.mean_equinoctial)

    @property
    def period_days(self) -> float:
        return float(elements.period_days(self.equinoctial[A], EARTH_GM_KM3_S2))

    @property
    def ellipse(self) -> Ellipse:
        return Ellipse(float(self.equinoctial[A]), complex(self.equinoctial[K], self.equinoctial[H]))

    @property
    def perigee_rad(self) -> float:
        """The longitude of perigee."""
        return math.atan2(self.equinoctial[H], self.equinoctial[K])

    def advanced_to(self, true_longitude_rad: float, not_before_days: float) -> "TwoBodyCoast":
        """The orbit at its first passage of this true longitude after `not_before_days`."""
        there = self.equinoctial.copy()
        there[LONGITUDE] = elements.mean_longitude(there[K], there[H], np.array(true_longitude_rad))
        days = self.days + (there[LONGITUDE] - self.equinoctial[LONGITUDE]) / TAU * self.period_days
        return TwoBodyCoast(not_before_days + (days - not_before_days) % self.period_days, there)

    def after_impulse(self, transverse_m_s: float, exhaust_m_s: float) -> "TwoBodyCoast":
        """The orbit and mass after a transverse impulse at the current location."""
        cartesian = elements.to_cartesian(self.equinoctial, EARTH_GM_KM3_S2)
        cartesian[3:] += transverse_m_s / 1000 * elements.local_axes(cartesian)[1]
        mass = self.equinoctial[MASS] * math.exp(-abs(transverse_m_s) / exhaust_m_s)
        after = elements.from_cartesian(cartesian, EARTH_GM_KM3_S2, mass, self.equinoctial[SENSE])
        return TwoBodyCoast(self.days, after)


def triggered_by_location(steps: Sequence[Step], result: Result, earliest: datetime) -> tuple[Step, ...]:
    """Convert timed burns to burns that wait for the argument of latitude at which `result` executed them.

    Years ahead, the time at which the spacecraft reaches a given point of its orbit cannot be predicted. A split burn
    on a near-circular orbit keeps its time. No burn is moved to before `earliest`.
    """
    converted = []
    for step in steps:
        event = next((event for event in result.events if event.burn is step), None)
        if (
            event
            and isinstance(step, Burn)
            and step.at is None
            and (step.split == 1 or event.state.e > NEAR_CIRCULAR_E)
        ):
            middle = result.state_at(event.days + event.duration_days / 2)
            lead = timedelta(days=TwoBodyCoast.of(event.state).period_days / 4)
            step = replace(step, epoch=max(step.epoch - lead, earliest), at=math.degrees(angle_past(0.0)(middle)) % 360)
        converted.append(step)
        earliest = max(earliest, result.orbit.epoch + timedelta(days=event.days + event.duration_days if event else 0))
    return tuple(converted)
