"""The orbit of a GPS almanac: mean elements whose node counts from Greenwich at the start of the week.

[1] IS-GPS-200, 20.3.3.5.2.1 and table 20-IV.
"""

import math
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta

from longarc.core.errors import whole, within
from longarc.propagator.orbits.orbit import Orbit
from longarc.readers.fields.frame_names import axes_in_gcrf
from longarc.readers.fields.orbits import turned
from longarc.readers.fields.time_scales import in_utc
from longarc.readers.reading import Place, Reading

_WEEK_ZERO, _WEEKS_IN_A_ROUND = datetime(1980, 1, 6), 1024
_SPIN_RAD_S = 7.2921151467e-5  # [1]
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
    a_km = within("the root of a", numbers["root_a"], 0, 1e5) ** 2 / 1000
    i_deg, node_deg, argp_deg, anomaly_deg = map(math.degrees, angles)
    orbit = Orbit.from_elements(epoch, a_km, numbers["e"], i_deg, node_deg, argp_deg, anomaly_deg, mean=True)
    name = f"PRN {whole('the PRN', numbers['prn'], 0, 999):02}"
    return turned(orbit, axes_in_gcrf("ITRF", epoch), name=name, origin=str(place))


def _now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)
