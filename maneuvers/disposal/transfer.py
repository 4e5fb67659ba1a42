"""The burns that take a nearly round orbit to a given size and eccentricity vector.

Transverse burns v1 and v2, at longitude θ and opposite it, give Δa/a = 2 (v1 + v2) / V and
Δe = 2 (v1 - v2) exp(iθ) / V. That is the first guess. It is flown, and the aim is moved by what it missed.
"""

import cmath
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from longarc.core.constants import YEAR_DAYS
from longarc.core.errors import InputError
from longarc.ephemeris.time import to_tt_days
from longarc.maneuvers.disposal.request import DisposalRequest
from longarc.maneuvers.disposal.timing import (
    Coast,
    arc_deg,
    burn_at,
    coast_after,
    date_of,
    parts_for,
    running_days,
    with_burns_for,
)
from longarc.maneuvers.targeting.formulas import Impulse, speed_m_s
from longarc.maneuvers.targeting.trial import steps_end_days
from longarc.propagator.model.burns import LowThrust, Step
from longarc.propagator.model.elements import A
from longarc.propagator.model.spacecraft import exhaust_speed_m_s
from longarc.propagator.orbits.states import State
from longarc.propagator.result import Result

SETTLING_DAYS = 28.0  # flown past the last burn: one turn of the Moon, which swings e by about 1e-4
_SPELL_ARC_DEG, _MAX_REVOLUTIONS = 150.0, 400
_SHORT_SPELL_DEG = 60.0  # does 4.5% less for e than an impulse
_CLOSE_KM, _CLOSE_E, _MAX_CORRECTIONS = 0.02, 2e-6, 8
_LOST_E = 0.1  # a miss so large that correcting for it would only do harm
_MIN_BURN_M_S = 1e-4


class Target(NamedTuple):
    a_km: float
    eccentricity: complex  # k + ih


class Transfer(NamedTuple):
    """The steps, and their flight until `SETTLING_DAYS` or more after `arrival`."""

    steps: tuple[Step, ...]
    flight: Result
    arrival: State

    @property
    def reached(self) -> Target:
        return Target(float(self.arrival.a_km), Coast.of(self.arrival).eccentricity)


def transfer_to(
    request: DisposalRequest, guess: Target, wanted: Callable[[Transfer], Target] | None = None
) -> Transfer:
    """The transfer that arrives at the target. `wanted` may restate the target in the light of each flight."""
    start = Coast.of(request.start)
    larger_m_s = max(map(abs, _sizes_m_s(start, guess)))
    request = with_burns_for(request, larger_m_s)
    parts = _revolutions(request, larger_m_s) if request.burns == "low-thrust" else parts_for(request, larger_m_s)
    if request.burns == "low-thrust" and math.prod(_sizes_m_s(start, guess)) < 0:  # it is mostly e that changes
        parts = _short_spells(request, larger_m_s)
    aim, tried = guess, []
    for _ in range(_MAX_CORRECTIONS):
        transfer = _flown(request, aim, parts)
        target, reached = wanted(transfer) if wanted else guess, transfer.reached
        short_km, short_e = target.a_km - reached.a_km, target.eccentricity - reached.eccentricity
        tried.append((max(abs(short_km) / _CLOSE_KM, abs(short_e) / _CLOSE_E), transfer))
        if tried[-1][0] <= 1 or abs(short_e) > _LOST_E:
            break
        aim = Target(aim.a_km + short_km, aim.eccentricity + short_e)
    return min(tried, key=lambda each: each[0])[1]


def by_engine(request: DisposalRequest, state: State, pair: Sequence[Impulse]) -> tuple[Step, ...]:
    """The steps with which the request's engine makes two transverse impulses, half a revolution apart."""
    sizes_m_s = pair[0].transverse_m_s, pair[1].transverse_m_s
    request = with_burns_for(request, larger_m_s := max(map(abs, sizes_m_s)))
    if request.burns != "low-thrust":
        return _pair(request, Coast.of(state), pair[0].angle_rad, sizes_m_s, parts_for(request, larger_m_s))
    return _spells(request, Coast.of(state), pair[0].angle_rad, sizes_m_s, _short_spells(request, larger_m_s))


def linear_cost_m_s(start: Coast, target: Target) -> float:
    return sum(map(abs, _sizes_m_s(start, target)))


def _sizes_m_s(start: Coast, aim: Target, efficiency: float = 1.0) -> tuple[float, float]:
    """The two burns. `efficiency` is how much of an impulse's change in e a burn over an arc makes."""
    a_km = (start.row[A] + aim.a_km) / 2
    growth, turn = (aim.a_km - start.row[A]) / a_km, abs(aim.eccentricity - start.eccentricity) / efficiency
    quarter_m_s = speed_m_s(a_km, a_km) / 4
    return float(quarter_m_s * (growth + turn)), float(quarter_m_s * (growth - turn))


def _short_spells(request: DisposalRequest, size_m_s: float) -> int:
    """The revolutions that keep each spell short, so that it does nearly as much for e as an impulse."""
    short = min(math.ceil(arc_deg(request, size_m_s) / _SHORT_SPELL_DEG), _MAX_REVOLUTIONS // 4)
    return max(short, _revolutions(request, size_m_s))


def _revolutions(request: DisposalRequest, size_m_s: float) -> int:
    count = max(1, math.ceil(arc_deg(request, size_m_s) / _SPELL_ARC_DEG))
    if count > _MAX_REVOLUTIONS:
        raise InputError(
            f"thrust_n {request.craft.thrust_n:g} would take {count:,} revolutions to reach the new orbit; "
            f"the most that is planned is {_MAX_REVOLUTIONS}. Is the thrust in newtons?",
            field="thrust_n",
        )
    return count


def _flown(request: DisposalRequest, aim: Target, parts: int) -> Transfer:
    start = Coast.of(request.start)
    half_arc_rad = math.radians(arc_deg(request, max(map(abs, _sizes_m_s(start, aim))) / parts)) / 2 + 1e-9
    sizes_m_s = _sizes_m_s(start, aim, max(math.sin(half_arc_rad) / half_arc_rad, 0.4))
    longitude_rad = cmath.phase(aim.eccentricity - start.eccentricity)
    make = _spells if request.burns == "low-thrust" else _pair
    steps = make(request, start, longitude_rad, sizes_m_s, parts)
    last_days = to_tt_days(steps[-1].epoch) - request.orbit.tt_days if steps else 0.0
    period_days = start.period_days * max(1.0, aim.a_km / start.row[A]) ** 1.5
    span_days = last_days + (parts * (make is _pair) + 3) * 1.1 * period_days + SETTLING_DAYS
    flight = request.propagate(steps, span_days / YEAR_DAYS, 0.5)
    return Transfer(steps, flight, flight.state_at(steps_end_days(flight) + 1e-4))


def _pair(
    request: DisposalRequest, coast: Coast, longitude_rad: float, sizes_m_s: tuple[float, float], parts: int
) -> tuple[Step, ...]:
    first, there = burn_at(request, coast, longitude_rad, sizes_m_s[0], parts)
    if abs(sizes_m_s[0]) < _MIN_BURN_M_S:
        return (burn_at(request, there, longitude_rad + math.pi, sizes_m_s[1], parts)[0],)
    if abs(sizes_m_s[1]) < _MIN_BURN_M_S:
        return (first,)
    return first, burn_at(request, coast_after(request, first, there), longitude_rad + math.pi, sizes_m_s[1], parts)[0]


def _spells(
    request: DisposalRequest, coast: Coast, longitude_rad: float, sizes_m_s: tuple[float, float], count: int
) -> tuple[Step, ...]:
    """Two spells of thrust on each revolution, about the places of the two burns. Their lengths differ, to set e."""
    free_days, spells = coast.days, []
    for number in range(2 * count):
        size_m_s = sizes_m_s[number % 2] / count
        if abs(size_m_s) < _MIN_BURN_M_S:
            continue
        days = running_days(request, size_m_s, coast)
        coast = coast.on_to(longitude_rad + math.pi * (number % 2), free_days + days / 2)
        epoch = date_of(request, coast.days - days / 2)
        spells.append(LowThrust(epoch, "raise" if size_m_s > 0 else "lower", days=days, delta_v_m_s=abs(size_m_s)))
        coast, free_days = coast.kicked(size_m_s, exhaust_speed_m_s(request.craft)), coast.days + days / 2 + 1e-3
    return tuple(spells)
