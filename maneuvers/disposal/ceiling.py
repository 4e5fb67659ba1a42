"""The highest orbit in which a spacecraft can be left, and still come down in time."""

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM
from longarc.core.progress import Progress
from longarc.ephemeris.time import check_in_ephemeris
from longarc.maneuvers.disposal.families import heights_km
from longarc.maneuvers.disposal.request import checked_request
from longarc.maneuvers.disposal.search import Estimate, Scale
from longarc.maneuvers.disposal.trials import Trials
from longarc.maneuvers.targeting.errors import NoPlanError
from longarc.propagator.model.elements import A, H, K
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit, orbit_of_row
from longarc.propagator.regions import REGIONS

_LOWEST_KM = 130.0


def highest_start(
    orbit: Orbit,
    craft: Spacecraft | None = None,
    *,
    within_years: float,
    forces: Forces | None = None,
    probability: float | None = None,
    samples: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Orbit:
    """The mean orbit like this one, moved up or down as a whole, that re-enters unsteered just within the time.

    Its epoch, its angles and the gap between its perigee and its apogee are kept. Perigee goes no higher than 2,000
    km.

    Parameters
    ----------
    orbit, craft, forces
        As in `forecast`.
    within_years
        The time allowed, in years.
    probability, samples, seed
        Be in time with this probability, such as 0.9, as judged on so many sampled futures (200 by default).
    progress
        Called with the work done and its total.
    """
    goal = {"within_years": within_years, "probability": probability, "samples": samples, "seed": seed}
    request = checked_request(orbit, craft, forces=forces, progress=progress, **goal)
    check_in_ephemeris(f"the end of within_years ({request.years:g})", orbit.tt_days + request.deadline_days)
    start, estimate = request.start, Estimate.of(request)
    gap_km = float(start.apogee_km - start.perigee_km)

    def moved(perigee_km: float) -> Orbit:
        row = np.array(start.mean_equinoctial)
        row[A] = EARTH_RADIUS_KM + perigee_km + gap_km / 2
        row[[K, H]] *= start.a_km / row[A]
        return orbit_of_row(orbit.tt_days, row, True, name=orbit.name, number=orbit.number, craft=request.craft)

    perigees_km = heights_km(_LOWEST_KM, REGIONS["leo"].highest_km)
    scale = Scale.of(perigees_km, estimate.log_days(perigees_km, perigees_km + gap_km))
    trial = Trials(request, estimate, lambda perigee_km: (moved(perigee_km), ())).search(scale)
    if trial.days > request.deadline_days:
        raise NoPlanError(f"even with perigee at {_LOWEST_KM:g} km, the orbit outlives {request.years:g} years.")
    return moved(trial.setting)
