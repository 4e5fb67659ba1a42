"""What a figure of many objects keeps of each: a few elements, at dates that all of them share."""

from collections.abc import Sequence

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM, YEAR_DAYS
from longarc.propagator.orbits.orbit import Orbit
from longarc.propagator.regions import REGIONS
from longarc.propagator.result import Result

_CENSUSES = 101


def census_tt_days(orbits: Sequence[Orbit], years: float) -> np.ndarray:
    """The dates at which the population is counted. A few stale element sets do not stretch them."""
    epochs = [orbit.tt_days for orbit in orbits if isinstance(orbit, Orbit)] or [0.0]
    first, last = np.percentile(epochs, [5, 95], method="nearest")
    return np.linspace(first, last + max(years * YEAR_DAYS, 1e-3), _CENSUSES)


def track_of(result: Result, census: np.ndarray) -> dict[str, object]:
    """The `first` census at which the object is in orbit, and its elements at that one and those that follow."""
    if not len(result.days):
        return {}
    days, step_days = census - result.orbit.tt_days, census[1] - census[0]
    # Epochs differ a little, and that must not show as a population which arrives and leaves at the ends.
    last_days = result.days[-1] + (step_days if result.outcome == "completed" else 0)
    first, stop = np.searchsorted(days, [-step_days, last_days])

    def at_censuses(values: np.ndarray, decimals: int) -> list[float]:
        return np.interp(days[first:stop], result.days, values).round(decimals).tolist()

    heights_km = np.interp(days[first:stop], result.days, result.a_km - EARTH_RADIUS_KM).astype(int).tolist()
    track = {"first": int(first), "altitude_km": heights_km}
    if result.apogee_km[0] <= REGIONS["leo"].highest_km:
        return track
    track |= {
        "regime": result.orbit.regime,
        "e": at_censuses(result.e, 5),
        "i_of_date_deg": at_censuses(result.i_of_date_deg, 2),
    }
    return track | {
        "longitude_deg": round(float(result.longitude_deg[-1]), 2),
        "a_km": round(float(result.a_km[-1]), 2),
    }
