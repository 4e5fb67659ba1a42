"""What a craft's engine can do in one pass of a place, and the burn that it makes there."""

import math

import numpy as np

from longarc.core.constants import DAY_S
from longarc.core.errors import InputError
from longarc.ephemeris.time import to_datetime
from longarc.propagator.model.burns import Burn
from longarc.propagator.model.spacecraft import Spacecraft

# A burn over 50° of the orbit loses 3% of its effect on the plane and the eccentricity: 1 - sin x / x, at x = 25°.
USUAL_ARC_RAD = math.radians(50)
MAX_BURNS = 1000  # in one transfer; each is flown unaveraged in every trial
_BRIEF_REVS = 0.1


def has_engine(craft: Spacecraft) -> bool:
    """Whether enough is known to fly finite burns."""
    return craft.thrust_n is not None and craft.isp_s is not None


def acceleration_m_s2(craft: Spacecraft) -> float:
    """At the craft's full mass; infinite where burns are impulses."""
    return craft.thrust_n / craft.mass_kg if craft.thrust_n and craft.mass_kg and craft.isp_s else math.inf


def engine_in_words(craft: Spacecraft) -> str:
    return f"{craft.thrust_n:g} N on {craft.mass_kg:g} kg"


def centred_burn(craft: Spacecraft, tt_days: float, dv_rtn_m_s: np.ndarray) -> Burn:
    """The burn whose middle is about this date: finite if the craft has an engine."""
    lead_days = math.hypot(*dv_rtn_m_s) / acceleration_m_s2(craft) / DAY_S / 2
    return Burn(to_datetime(tt_days - lead_days), dv_rtn_m_s, finite=has_engine(craft))


def check_impulses_will_do(craft: Spacecraft, largest_m_s: float, period_days: float) -> None:
    """Refuse a thrust that is too low for impulses, if it cannot be flown for want of a specific impulse."""
    if craft.thrust_n is None or craft.mass_kg is None or has_engine(craft):
        return
    if (burn_s := largest_m_s * craft.mass_kg / craft.thrust_n) > _BRIEF_REVS * period_days * DAY_S:
        raise InputError(
            f"with {engine_in_words(craft)} a burn of {largest_m_s:,.1f} m/s takes {burn_s:,.0f} s, too much of a "
            "revolution to count as an impulse. Give isp_s too, so that the engine can be flown.",
            field="isp_s",
        )


def passes_needed(craft: Spacecraft, size_m_s: float, turning_rad_day: float, period_days: float) -> int:
    """The revolutions to share a burn among, where the radius vector turns at this rate. One if it is an impulse."""
    pass_days = USUAL_ARC_RAD / max(turning_rad_day, math.tau / period_days)
    return max(1, math.ceil(size_m_s / (acceleration_m_s2(craft) * pass_days * DAY_S)))
