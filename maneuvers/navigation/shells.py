"""Where a navigation graveyard may be placed, and how a propagated disposal relates to the shells."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from longarc.core.constants import EARTH_RADIUS_KM
from longarc.maneuvers.targeting.trial import steps_end_days
from longarc.propagator.dynamics import Segment
from longarc.propagator.orbits.states import State
from longarc.propagator.regions import Stay, stays
from longarc.propagator.result import Result
from longarc.propagator.shells import ALTITUDES_KM, KEPT_CLEAR

_ROUNDING_DAYS = 1e-9

Side = Literal["either", "above", "below"]


class Placement(NamedTuple):
    """Where a graveyard may be: its side of the shell nearest the start, and its least distance from every shell."""

    side: Side = "either"
    min_clearance_km: float = 0.0

    def allows(self, start_a_km: float, a_km: float) -> bool:
        """Whether a graveyard with this semi-major axis is on the requested side."""
        is_above = a_km - EARTH_RADIUS_KM > ALTITUDES_KM[nearest_shell(start_a_km)]
        return self.side == "either" or is_above == (self.side == "above")

    def in_words(self, start_a_km: float) -> str:
        """The constraints, as a phrase to follow the word "graveyard"."""
        side = "" if self.side == "either" else f" {self.side} the {nearest_shell(start_a_km)} shell"
        return f"{side} with {self.min_clearance_km:g} km of clearance" if self.min_clearance_km else side


def nearest_shell(a_km: float) -> str:
    return min(ALTITUDES_KM, key=lambda name: abs(ALTITUDES_KM[name] + EARTH_RADIUS_KM - a_km))


def outlines_after_burns(result: Result) -> Iterator[Segment]:
    """The flight from its last burn on."""
    last_days = steps_end_days(result) - _ROUNDING_DAYS
    return (outline for outline in result.trajectory.outlines() if outline.days[0] >= last_days)


def stays_after_burns(result: Result) -> dict[str, Stay]:
    """What the flight has to do with each shell and protected region, from its last burn on."""
    return stays(outlines_after_burns(result), KEPT_CLEAR)


def orbit_figures(state: State) -> dict[str, float]:
    """The mean orbit that a plan's burns lead to, for its `achieved`."""
    figures = {name: float(getattr(state, name)) for name in ("a_km", "e", "perigee_km", "apogee_km", "argp_deg")}
    return figures | {"resonant_angle_deg": float(2 * state.argp_deg + state.raan_deg) % 360}
