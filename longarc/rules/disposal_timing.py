"""When a disposal ends: which burns after the mission belong to it, and which are too late or too small to count."""

import math
from collections.abc import Iterator

from longarc.core.constants import EARTH_GM_KM3_S2, YEAR_DAYS
from longarc.propagator.result import Event, Result

AFTER_DAYS = 1e-4  # a state at the instant of a burn shows the orbit before it
MAX_PAUSE_DAYS = 30.0  # between the burns of one manoeuvre
MAX_WAIT_DAYS = YEAR_DAYS  # from the end of the mission, while a disposal may wait for its season
MIN_DESCENT_KM_YEAR = 12.0  # about one scale height in five years: any slower, and it is drag that does the work
_MIN_EARLY_M_S_YEAR, _MIN_LATE_M_S_YEAR = 1.0, 6.0  # the second is the descent rate above, as ΔV in LEO


def disposal_end_days(result: Result, mission_end_days: float) -> float:
    """The end of the last burn that belongs to the disposal, or else to the mission. It is zero if there is none.

    A burn belongs to the disposal if it starts within a year of the mission's end, or within 30 days of the burn
    before it, and if the ΔV spent is more than a token for the time that has passed.
    """
    ends_days = (_end_days(event) for event in result.events if event.burn)
    found_days = max((days + AFTER_DAYS for days in ends_days if days <= mission_end_days), default=0.0)
    last_days, spent_m_s = mission_end_days, 0.0
    for event in _burns_after(result, mission_end_days):
        if event.days > max(last_days + MAX_PAUSE_DAYS, mission_end_days + MAX_WAIT_DAYS):
            break
        is_early = _end_days(event) <= mission_end_days + MAX_WAIT_DAYS
        min_m_s_year = _MIN_EARLY_M_S_YEAR if is_early else _MIN_LATE_M_S_YEAR
        spent_m_s += event.delta_v_m_s
        if spent_m_s >= min_m_s_year * (_end_days(event) - last_days) / YEAR_DAYS:
            last_days, spent_m_s = max(last_days, _end_days(event)), 0.0
            found_days = last_days + AFTER_DAYS
    return min(found_days, float(result.final.days))


def descent_end_days(result: Result, mission_end_days: float) -> float:
    """The time until which the engine keeps lowering the orbit at the least rate, with no pause of over 30 days."""
    last_days, lowered_km = mission_end_days, 0.0
    for event in _burns_after(result, mission_end_days):
        if event.days > last_days + MAX_PAUSE_DAYS:
            break
        lowered_km += _lowered_km(result, event)
        if lowered_km >= MIN_DESCENT_KM_YEAR * (_end_days(event) - last_days) / YEAR_DAYS:
            last_days, lowered_km = max(last_days, _end_days(event)), 0.0
    return last_days


def _burns_after(result: Result, days: float) -> Iterator[Event]:
    return (event for event in result.events if event.delta_v_m_s and _end_days(event) > days)


def _end_days(event: Event) -> float:
    return event.days + event.duration_days


def _lowered_km(result: Result, event: Event) -> float:
    """The fall in the mean semi-major axis during a burn, but no more than its ΔV can cause: drag earns no credit."""
    a_km = float(event.state.a_km)
    after = result.state_at(min(_end_days(event) + AFTER_DAYS, float(result.final.days)))
    speed_m_s = 1000 * math.sqrt(EARTH_GM_KM3_S2 / abs(a_km))
    return min(a_km - float(after.a_km), 2 * a_km * event.delta_v_m_s / speed_m_s)  # Gauss's equation, for a circle
