"""The orbit of a GPS almanac: mean elements whose node counts from Greenwich at the start of the week.

[1] IS-GPS-200, 20.3.3.5.2.1 and table 20-IV.
[2] Vallado, Fundamentals of Astrodynamics and Applications, section 9.6: the secular rates from J2.
"""

import math
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta

from longarc.core.constants import EARTH_GM_KM3_S2, EARTH_RADIUS_KM
from longarc.core.errors import whole, within
from longarc.propagator.orbits.orbit import Orbit
from longarc.readers.fields.frame_names import axes_in_gcrf
from longarc.readers.fields.orbits import turned
from longarc.readers.fields.time_scales import in_utc
from longarc.readers.reading import Place, Reading

_WEEK_ZERO, _WEEKS_IN_A_ROUND = datetime(1980, 1, 6), 1024
_SPIN_RAD_S = 7.2921151467e-5  # [1]
_GM_KM3_S2 = 398600.5  # [1]
_J2 = 1.082626e-3
_ISSUED_AHEAD = timedelta(days=7)


def almanac_orbit(numbers: Mapping[str, float], place: Place, reading: Reading) -> Orbit:
    """The angles are in radians."""
    week, seconds = whole("week", numbers["week"], 0, 9999), within("the time", numbers["seconds"], 0, 604_800)
    moment = _WEEK_ZERO + timedelta(weeks=week, seconds=seconds)
    if week < _WEEKS_IN_A_ROUND:
        turn = timedelta(weeks=_WEEKS_IN_A_ROUND)
        moment += turn * max(0, (_now() + _ISSUED_AHEAD - moment) // turn)
        reading.note(
            f"week {week} comes round every 19.6 years, and is taken as the latest: {moment:%Y-%m-%d}. For another, "
            "write the whole number of weeks since 1980."
        )
    epoch = in_utc(moment.isoformat(), "GPS")
    angles = (numbers["i"], numbers["node"] - _SPIN_RAD_S * seconds, numbers["argp"], numbers["anomaly"])
    a_km = _mean_a_km(within("the root of a", numbers["root_a"], 0, 1e5) ** 2 / 1000, numbers["e"], numbers["i"])
    i_deg, node_deg, argp_deg, anomaly_deg = map(math.degrees, angles)
    orbit = Orbit.from_elements(epoch, a_km, numbers["e"], i_deg, node_deg, argp_deg, anomaly_deg, mean=True)
    name = f"PRN {whole('the PRN', numbers['prn'], 0, 999):02}"
    return turned(orbit, axes_in_gcrf("ITRF", epoch), name=name, origin=str(place))


def _mean_a_km(almanac_a_km: float, e: float, i_rad: float) -> float:
    """Return the mean semi-major axis at which the argument of latitude advances at the almanac's rate.

    The almanac's rate is Keplerian and its perigee is fixed [1], so its A already holds the secular effect of J2 on
    the mean anomaly and the perigee [2]. For a circular orbit, a = A [1 + J2 (R/A)² (3 - 4 sin² i)].
    """
    if almanac_a_km < EARTH_RADIUS_KM or not 0 <= e < 1:
        return almanac_a_km  # the orbit's own checks give the cause
    eta_squared = 1 - e**2
    sin_squared = math.sin(i_rad) ** 2
    gamma = _J2 * (EARTH_RADIUS_KM / (almanac_a_km * eta_squared)) ** 2
    excess_rate = 0.75 * gamma * (math.sqrt(eta_squared) * (2 - 3 * sin_squared) + 4 - 5 * sin_squared)
    return almanac_a_km * (EARTH_GM_KM3_S2 / _GM_KM3_S2) ** (1 / 3) * (1 + 2 / 3 * excess_rate)


def _now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)
