"""The shells that the navigation constellations occupy, and what a flown disposal has to do with them.

Only the GPS shell is protected by a rule [1]. The others are given the same width, about their nominal altitudes.

[1] US Government Orbital Debris Mitigation Standard Practices (2019), 4-1.
"""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from longarc.core.constants import EARTH_RADIUS_KM
from longarc.maneuvers.flights import steps_end_days
from longarc.propagator.methods.dynamics import Segment
from longarc.propagator.orbits.states import State
from longarc.propagator.regions import REGIONS, Region, Stay, stays
from longarc.propagator.result import Result

HALF_WIDTH_KM = (REGIONS["meo"].highest_km - REGIONS["meo"].lowest_km) / 2
ALTITUDES_KM = {"GLONASS": 19130.0, "GPS": 20182.0, "BeiDou": 21528.0, "Galileo": 23222.0}
SHELLS = {name: Region(km - HALF_WIDTH_KM, km + HALF_WIDTH_KM) for name, km in ALTITUDES_KM.items()}
KEPT_CLEAR = {"LEO": REGIONS["leo"], **SHELLS, "GEO": REGIONS["geo"]}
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
    return (outline for outline in result._trajectory.outlines() if outline.days[0] >= last_days)


def stays_after_burns(result: Result) -> dict[str, Stay]:
    """What the flight has to do with each shell and protected region, from its last burn on."""
    return stays(outlines_after_burns(result), KEPT_CLEAR)


def orbit_figures(state: State) -> dict[str, float]:
    """The mean orbit that a plan's burns lead to, for its `achieved`."""
    figures = {name: float(getattr(state, name)) for name in ("a_km", "e", "perigee_km", "apogee_km", "argp_deg")}
    return figures | {"resonant_angle_deg": float(2 * state.argp_deg + state.raan_deg) % 360}
