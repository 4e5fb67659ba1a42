"""The conditions under which a requirement applies, by the names that the `applies` key of a rule set uses."""

from collections.abc import Callable
from typing import NamedTuple

from longarc.mission.mission import lowest_km
from longarc.mission.trajectory import MissionTrajectory
from longarc.propagator.regions import REGIONS

_LEO_TOP_KM = REGIONS["leo"].highest_km
_GEO_BOTTOM_KM = REGIONS["geo"].lowest_km
_GEO_TOP_KM = REGIONS["geo"].highest_km
_STATIONARY_BELOW_DEG = 20.0  # an uncontrolled geostationary orbit reaches an inclination of about 15°
_MIN_GROWTH_IN_E = 0.02  # more than lunisolar perturbations add to a transfer orbit that decays by drag
_ENTERS_WITHIN_YEARS = 100.0
_NEED_FORECAST = ("enters-leo", "enters-geo", "e-grows")  # an invalid forecast cannot rule these out


class Condition(NamedTuple):
    """A test of whether a requirement applies to a mission, with a sentence to report for each outcome."""

    holds: Callable[[MissionTrajectory], bool]
    if_true: str
    if_false: str


def _disposed_in_leo(trajectory: MissionTrajectory) -> bool:
    return lowest_km(trajectory.disposal_state) < _LEO_TOP_KM


def _in_leo(trajectory: MissionTrajectory) -> bool:
    return lowest_km(trajectory.mission.start) < _LEO_TOP_KM or _disposed_in_leo(trajectory)


def _geosynchronous(trajectory: MissionTrajectory) -> bool:
    return trajectory.mission.orbit.regime == "geo"


def _operates_in_geo(trajectory: MissionTrajectory) -> bool:
    return _geosynchronous(trajectory) and trajectory.mission.start.apogee_km > _GEO_BOTTOM_KM


def _through_geo(trajectory: MissionTrajectory) -> bool:
    """Whether the mission orbit lies at or crosses the altitudes of the GEO region.

    Latitude is ignored, since the latitude at which an orbit crosses those altitudes drifts during a mission.
    """
    start = trajectory.mission.start
    crosses = lowest_km(start) < _GEO_TOP_KM and start.apogee_km > _GEO_BOTTOM_KM
    return crosses or _operates_in_geo(trajectory)


def _disposed_geosynchronous(trajectory: MissionTrajectory) -> bool:
    return not _disposed_in_leo(trajectory) and trajectory.disposal_state.orbit.regime == "geo"


def _disposed_in_geo(trajectory: MissionTrajectory) -> bool:
    return (
        _disposed_geosynchronous(trajectory)
        and trajectory.stay("geo", trajectory.disposal_state.days, 0.0).clearance_km < 0
    )


def _enters(zone: str) -> Callable[[MissionTrajectory], bool]:
    return lambda trajectory: (
        trajectory.stay(zone, trajectory.disposal_state.days, _ENTERS_WITHIN_YEARS).clearance_km < 0
    )


CONDITIONS = {
    "in-leo": Condition(
        _in_leo,
        "The mission orbit or the disposal orbit enters the LEO region.",
        "Neither the mission orbit nor the disposal orbit enters the LEO region.",
    ),
    "left-in-leo": Condition(
        _disposed_in_leo,
        "The disposal orbit enters the LEO region.",
        "The disposal orbit is above the LEO region.",
    ),
    "only-leo": Condition(
        lambda trajectory: max(trajectory.mission.start.apogee_km, trajectory.disposal_state.apogee_km) <= _LEO_TOP_KM,
        "The orbit lies entirely within the LEO region.",
        "The orbit extends above the LEO region.",
    ),
    "geosynchronous": Condition(
        _geosynchronous, "The mission orbit is geosynchronous.", "The mission orbit is not geosynchronous."
    ),
    "geostationary": Condition(
        lambda trajectory: _geosynchronous(trajectory) and trajectory.mission.start.i_deg < _STATIONARY_BELOW_DEG,
        "The mission orbit is geostationary, or near it.",
        "The mission orbit is not geostationary.",
    ),
    "works-in-geo": Condition(
        _operates_in_geo,
        "The mission orbit is geosynchronous, and reaches the GEO region or above.",
        "The mission orbit is not a geosynchronous one that reaches the GEO region.",
    ),
    "through-geo": Condition(
        _through_geo,
        "The mission orbit lies in the GEO region, just above it, or crosses its altitudes.",
        "The mission orbit neither lies in the GEO region nor crosses its altitudes.",
    ),
    "near-geo": Condition(
        lambda trajectory: _geosynchronous(trajectory) or _disposed_geosynchronous(trajectory),
        "The mission orbit or the disposal orbit is geosynchronous.",
        "Neither the mission orbit nor the disposal orbit is geosynchronous.",
    ),
    "left-in-geo": Condition(
        _disposed_in_geo,
        "The disposal orbit is geosynchronous and passes through the GEO region.",
        "The disposal orbit is not a geosynchronous orbit that passes through the GEO region.",
    ),
    "left-below-geo": Condition(
        lambda trajectory: trajectory.disposal_state.apogee_km < _GEO_BOTTOM_KM,
        "The disposal orbit is below the GEO region.",
        "The disposal orbit reaches the altitude of the GEO region, or higher.",
    ),
    "enters-leo": Condition(
        _enters("leo"),
        "The orbit enters the LEO region within 100 years.",
        "The orbit does not enter the LEO region within 100 years.",
    ),
    "enters-geo": Condition(
        _enters("geo"),
        "The orbit enters the GEO region within 100 years.",
        "The orbit does not enter the GEO region within 100 years.",
    ),
    "e-grows": Condition(
        lambda trajectory: trajectory.result.outcome == "reentered" and trajectory.growth_in_e >= _MIN_GROWTH_IN_E,
        "The spacecraft re-enters through growth of the orbit's eccentricity.",
        "The spacecraft does not re-enter through growth of the orbit's eccentricity.",
    ),
}


def why_not_applicable(names: tuple[str, ...], trajectory: MissionTrajectory) -> str:
    """Return the reason why a requirement does not apply to a mission, or "" if all of its named conditions hold.

    The reason is that of the first condition that fails. The prefix "not " negates a condition.
    """
    for name in names:
        condition = CONDITIONS[name.removeprefix("not ")]
        wanted = not name.startswith("not ")
        if trajectory.validity_violation and name.removeprefix("not ") in _NEED_FORECAST:
            continue
        if bool(condition.holds(trajectory)) != wanted:
            return condition.if_false if wanted else condition.if_true
    return ""
