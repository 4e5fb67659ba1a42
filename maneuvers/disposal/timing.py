"""Dating transverse burns, so that each is centred on its place: at once, over an arc, or in parts.

Places are true longitudes in the axes of the equinoctial rows, so that round and equatorial orbits need no care.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from longarc.core.constants import DAY_S, EARTH_GM_KM3_S2, TAU, YEAR_DAYS
from longarc.core.errors import InputError
from longarc.ephemeris.time import to_datetime
from longarc.maneuvers.disposal.request import MAX_PARTS, DisposalRequest
from longarc.maneuvers.targeting.formulas import burn_duration_s
from longarc.maneuvers.targeting.trial import steps_end_days
from longarc.propagator.events.detection import angle_past
from longarc.propagator.model import elements
from longarc.propagator.model.burns import Burn, Step
from longarc.propagator.model.elements import LONGITUDE, MASS, SENSE, A, H, K
from longarc.propagator.model.spacecraft import exhaust_speed_m_s
from longarc.propagator.orbits.states import State
from longarc.propagator.result import Result

_CHOSEN_ARC_DEG = 30.0  # a burn over this arc does 1% less for the opposite apsis than an impulse
_LONGEST_ARC_DEG = 180.0
_ROUND_BELOW_E = 0.1
_MAX_CHOSEN_PARTS = 16  # about a day in low orbit. An engine that needs more is flown as low thrust


class Coast(NamedTuple):
    """A mean orbit, carried on by two-body motion for the revolution or so until the next burn."""

    days: float
    row: np.ndarray

    @classmethod
    def of(cls, state: State) -> "Coast":
        return cls(float(state.days), state.mean_equinoctial)

    @property
    def period_days(self) -> float:
        return float(elements.period_days(self.row[A], EARTH_GM_KM3_S2))

    @property
    def eccentricity(self) -> complex:
        """The eccentricity vector, whose angle is the longitude of perigee."""
        return complex(self.row[K], self.row[H])

    @property
    def perigee_rad(self) -> float:
        return math.atan2(self.row[H], self.row[K])

    def on_to(self, longitude_rad: float, not_before_days: float) -> "Coast":
        """The orbit when it next passes this true longitude."""
        row = self.row.copy()
        row[LONGITUDE] = elements.mean_longitude(row[K], row[H], np.array(longitude_rad))
        days = self.days + (row[LONGITUDE] - self.row[LONGITUDE]) / TAU * self.period_days
        return Coast(not_before_days + (days - not_before_days) % self.period_days, row)

    def kicked(self, size_m_s: float, exhaust_m_s: float) -> "Coast":
        """The orbit after a transverse impulse here."""
        state = elements.to_cartesian(self.row, EARTH_GM_KM3_S2)
        state[3:] += size_m_s / 1000 * elements.local_axes(state)[1]
        mass = self.row[MASS] * math.exp(-abs(size_m_s) / exhaust_m_s)
        return Coast(self.days, elements.from_cartesian(state, EARTH_GM_KM3_S2, mass, self.row[SENSE]))


def running_days(request: DisposalRequest, size_m_s: float, coast: Coast | None = None) -> float:
    """How long the engine runs for this ΔV, at the mass that is left; zero if burns are impulsive."""
    craft = request.craft
    if request.burns == "impulsive" or craft.mass_kg is None:
        return 0.0
    share = 1.0 if coast is None else coast.row[MASS] / craft.mass_kg
    return float(share * (burn_duration_s(craft, size_m_s) or 0.0) / DAY_S)


def arc_deg(request: DisposalRequest, size_m_s: float) -> float:
    """The arc that one unbroken burn of this size would cover on the starting orbit."""
    return 360 * running_days(request, size_m_s) / Coast.of(request.start).period_days


def with_burns_for(request: DisposalRequest, size_m_s: float) -> DisposalRequest:
    """The request, with the kind of burn that its engine needs for this ΔV if that was left open."""
    if request.burns != "auto":
        return request
    is_brief = request.split or arc_deg(request, size_m_s) <= _MAX_CHOSEN_PARTS * _CHOSEN_ARC_DEG
    return replace(request, burns="finite" if is_brief else "low-thrust")


def parts_for(request: DisposalRequest, size_m_s: float) -> int:
    """Among how many revolutions a burn is shared: as the user asked, else so that no arc is over 30°."""
    arc = arc_deg(request, size_m_s)
    parts = request.split or max(1, min(math.ceil(arc / _CHOSEN_ARC_DEG), MAX_PARTS))
    if arc / parts > _LONGEST_ARC_DEG:
        advice = "Use low-thrust burns." if arc / MAX_PARTS > _LONGEST_ARC_DEG else "Split it more, or use low thrust."
        raise InputError(
            f"a burn of about {abs(size_m_s):.0f} m/s keeps this engine running for {arc / 360:.3g} revolutions, "
            f"too long to make in {parts} part{'s' * (parts > 1)}. {advice}"
        )
    return parts


def date_of(request: DisposalRequest, days: float) -> datetime:
    return to_datetime(request.orbit.tt_days + days)


def burn_at(
    request: DisposalRequest, coast: Coast, longitude_rad: float, size_m_s: float, parts: int
) -> tuple[Burn, Coast]:
    """The burn whose first part is centred on the next pass of this longitude, and the orbit at that pass."""
    lead_days = running_days(request, size_m_s / parts, coast) / 2
    there = coast.on_to(longitude_rad, coast.days + lead_days)
    epoch = date_of(request, there.days - lead_days)
    return Burn(epoch, (0, size_m_s, 0), finite=request.burns != "impulsive", split=parts), there


def coast_after(request: DisposalRequest, burn: Burn, there: Coast) -> Coast:
    """The orbit once a plan's first burn is over. `there` is the orbit at the middle of its first part."""
    after = there.kicked(burn.dv_rtn_m_s[1], exhaust_speed_m_s(request.craft))
    if burn.split == 1:
        return after
    # Over many revolutions J2 moves the satellite too far for two-body motion to follow.
    span_days = there.days + (burn.split + 1) * max(there.period_days, after.period_days)
    flight = request.propagate([burn], span_days / YEAR_DAYS, span_days)
    return Coast.of(flight.state_at(min(steps_end_days(flight) + 1e-4, flight.final.days)))


def tied_to_places(steps: Sequence[Step], result: Result, earliest: datetime) -> tuple[Step, ...]:
    """The same steps, with burns made on reaching their places. Years ahead, the minute of that is not known."""
    tied = []
    for step in steps:
        event = next((event for event in result.events if event.burn is step), None)
        if event and isinstance(step, Burn) and step.at is None and (step.split == 1 or event.state.e > _ROUND_BELOW_E):
            place_deg = math.degrees(angle_past(0.0)(result.state_at(event.days + event.duration_days / 2))) % 360
            lead = timedelta(days=Coast.of(event.state).period_days / 4)
            step = replace(step, epoch=max(step.epoch - lead, earliest), at=place_deg)
        tied.append(step)
        earliest = max(earliest, result.orbit.epoch + timedelta(days=event.days + event.duration_days if event else 0))
    return tuple(tied)
