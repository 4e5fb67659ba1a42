"""The kinds of orbit to which a requirement can be limited, by the names that a rule set's `applies` uses."""

from collections.abc import Callable
from typing import NamedTuple

from longarc.mission.mission import lowest_km
from longarc.mission.trajectory import MissionTrajectory
from longarc.propagator.regions import REGIONS

_LEO_KM, _UNDER_GEO_KM = REGIONS["leo"].highest_km, REGIONS["geo"].lowest_km
_OVER_GEO_KM = REGIONS["geo"].highest_km
_STATIONARY_BELOW_DEG = 20.0  # an uncontrolled geostationary orbit tilts to about 15°
_MIN_GROWTH_IN_E = 0.02  # more than the Sun and Moon give a transfer orbit that drag brings down
_ENTERS_WITHIN_YEARS = 100.0
_OF_THE_FUTURE = ("enters-leo", "enters-geo", "e-grows")  # which a doubtful forecast cannot rule out


class Condition(NamedTuple):
    """A test of a flight, and the sentences that say that it holds and that it does not."""

    holds: Callable[[MissionTrajectory], bool]
    so: str
    not_so: str


def _left_in_leo(flight: MissionTrajectory) -> bool:
    return lowest_km(flight.disposal_state) < _LEO_KM


def _in_leo(flight: MissionTrajectory) -> bool:
    return lowest_km(flight.mission.start) < _LEO_KM or _left_in_leo(flight)


def _geosynchronous(flight: MissionTrajectory) -> bool:
    return flight.mission.orbit.regime == "geo"


def _works_in_geo(flight: MissionTrajectory) -> bool:
    return _geosynchronous(flight) and flight.mission.start.apogee_km > _UNDER_GEO_KM


def _through_geo(flight: MissionTrajectory) -> bool:
    """By altitude alone, since the latitude at which an orbit crosses the GEO altitude drifts during a mission."""
    start = flight.mission.start
    crosses = lowest_km(start) < _OVER_GEO_KM and start.apogee_km > _UNDER_GEO_KM
    return crosses or _works_in_geo(flight)


def _left_geosynchronous(flight: MissionTrajectory) -> bool:
    return not _left_in_leo(flight) and flight.disposal_state.orbit.regime == "geo"


def _left_in_geo(flight: MissionTrajectory) -> bool:
    return _left_geosynchronous(flight) and flight.stay("geo", flight.disposal_state.days, 0.0).clearance_km < 0


def _enters(zone: str) -> Callable[[MissionTrajectory], bool]:
    return lambda flight: flight.stay(zone, flight.disposal_state.days, _ENTERS_WITHIN_YEARS).clearance_km < 0


CONDITIONS = {
    "in-leo": Condition(
        _in_leo,
        "The orbit reaches into the LEO region.",
        "The satellite neither works nor is left in an orbit that reaches into the LEO region.",
    ),
    "left-in-leo": Condition(
        _left_in_leo,
        "The satellite is left in an orbit that reaches into the LEO region.",
        "The satellite is left above the LEO region.",
    ),
    "only-leo": Condition(
        lambda flight: max(flight.mission.start.apogee_km, flight.disposal_state.apogee_km) <= _LEO_KM,
        "The orbit lies wholly in the LEO region.",
        "The orbit reaches above the LEO region.",
    ),
    "geosynchronous": Condition(
        _geosynchronous, "The mission's orbit is geosynchronous.", "The mission's orbit is not geosynchronous."
    ),
    "geostationary": Condition(
        lambda flight: _geosynchronous(flight) and flight.mission.start.i_deg < _STATIONARY_BELOW_DEG,
        "The mission's orbit is geostationary, or near it.",
        "The mission's orbit is not geostationary.",
    ),
    "works-in-geo": Condition(
        _works_in_geo,
        "The mission's orbit is geosynchronous, and reaches the GEO region or above.",
        "The mission's orbit is not a geosynchronous one that reaches the GEO region.",
    ),
    "through-geo": Condition(
        _through_geo,
        "The mission's orbit lies in the GEO region, just above it, or crosses its altitudes.",
        "The mission's orbit neither lies in the GEO region nor crosses its altitudes.",
    ),
    "near-geo": Condition(
        lambda flight: _geosynchronous(flight) or _left_geosynchronous(flight),
        "The satellite works or is left in a geosynchronous orbit.",
        "The satellite neither works nor is left in a geosynchronous orbit.",
    ),
    "left-in-geo": Condition(
        _left_in_geo,
        "The satellite is left in a geosynchronous orbit that passes through the GEO region.",
        "The satellite is not left in a geosynchronous orbit that passes through the GEO region.",
    ),
    "left-below-geo": Condition(
        lambda flight: flight.disposal_state.apogee_km < _UNDER_GEO_KM,
        "The satellite is left below the GEO region.",
        "The orbit in which the satellite is left reaches the GEO region's altitude, or above.",
    ),
    "enters-leo": Condition(
        _enters("leo"), "The orbit enters the LEO region.", "The orbit does not enter the LEO region in 100 years."
    ),
    "enters-geo": Condition(
        _enters("geo"), "The orbit enters the GEO region.", "The orbit does not enter the GEO region in 100 years."
    ),
    "e-grows": Condition(
        lambda flight: flight.result.outcome == "reentered" and flight.growth_in_e >= _MIN_GROWTH_IN_E,
        "The satellite re-enters by growth of its eccentricity.",
        "The satellite does not re-enter by growth of its eccentricity.",
    ),
}


def why_not_applicable(names: tuple[str, ...], flight: MissionTrajectory) -> str:
    """The sentence of the first of these conditions that fails, or nothing. "not " before a name turns it round."""
    for name in names:
        condition, wanted = CONDITIONS[name.removeprefix("not ")], not name.startswith("not ")
        if flight.validity_violation and name.removeprefix("not ") in _OF_THE_FUTURE:
            continue
        if bool(condition.holds(flight)) != wanted:
            return condition.not_so if wanted else condition.so
    return ""
