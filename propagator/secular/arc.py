"""The secular method for one orbit, and its handing over where its averages fail."""

from bisect import bisect_right
from dataclasses import dataclass

import numpy as np

from longarc.ephemeris.bodies import EARTH
from longarc.propagator.averaging import far
from longarc.propagator.averaging.validity import SOUND
from longarc.propagator.methods import choice, outcomes
from longarc.propagator.methods.arc import Arc
from longarc.propagator.methods.choice import ArcMaker, Method
from longarc.propagator.methods.dynamics import Segment
from longarc.propagator.model.elements import MASS
from longarc.propagator.secular.layout import STAGE_DAYS
from longarc.propagator.secular.swarm import Swarm
from longarc.propagator.secular.world import World

_SHORTEST_DAYS = 30  # of an arc that is handed over, so that an orbit on the edge is not handed to and fro
_LAST_FALL_DAYS = 1  # a dip so near the end is the end


def days_flown(ended: Swarm, epoch_tt_days: float, start_days: float, until_days: float) -> tuple[float, float]:
    """When one object's flight ended and when it first dipped, in days from the epoch, free of rounding."""

    def days_of(tt_days: float) -> float:
        exact = {epoch_tt_days + start_days: start_days, epoch_tt_days + until_days: until_days}
        return exact.get(tt_days, tt_days - epoch_tt_days)

    end_days, dip_days = days_of(float(ended.tt_days[0])), days_of(float(ended.first_dip_tt_days[0]))
    is_last_fall = ended.outcome[0] == outcomes.REENTERED and end_days - _LAST_FALL_DAYS < dip_days <= end_days
    return end_days, end_days if is_last_fall else dip_days


class SecularArc(Arc):
    """It keeps the object as it was at the start of each stage, and flies a stage again to read it."""

    is_mean = True

    def __init__(self, start: Segment, until_days: float) -> None:
        self.start, self.until_days, self.dynamics = start, until_days, start.dynamics
        self.start_days = float(start.days[0])
        self._advance(start.mean()[0])

    def _advance(self, row: np.ndarray) -> None:
        epoch_tt_days, self._mass = self.dynamics.epoch_tt_days, row[MASS]
        self._world, until = World.of(self.dynamics.forces, epoch_tt_days), epoch_tt_days + self.until_days
        swarm = Swarm.of_crafts(epoch_tt_days + self.start_days, row[None], [self.dynamics.craft_at(self._mass)])
        self._stages: list[Swarm] = []
        while not self._stages or (
            swarm.tt_days[0] < until and swarm.outcome[0] == outcomes.GOING and not swarm.doubt[0]
        ):
            self._stages.append(swarm[:])
            stage_end = STAGE_DAYS * (swarm.tt_days[0] // STAGE_DAYS + 1)
            swarm.advance(self._world, min(until, stage_end), guarded=True)
        self._end_tt_days, self.outcome = float(swarm.tt_days[0]), int(swarm.outcome[0])
        self.end_days, self.first_dip_days = days_flown(swarm, epoch_tt_days, self.start_days, self.until_days)
        self.stopped_by = int(swarm.doubt[0])

    def _read(self, days: np.ndarray, out: np.ndarray) -> np.ndarray:
        if len(days):
            starts = [float(stage.tt_days[0]) for stage in self._stages]
            tt_days = np.clip(self.dynamics.epoch_tt_days + days, starts[0], self._end_tt_days)
            tt_days[days >= self.end_days] = self._end_tt_days
            swarm = self._stages[max(bisect_right(starts, tt_days[0]) - 1 - (tt_days[0] in starts), 0)][:]
            out[:] = swarm.advance(self._world, tt_days[-1], at_tt_days=tt_days[None])[0]
            out[:, MASS] = self._mass
        return out

    def coarse_rows(self, to_days: float) -> Segment:
        swarm = Swarm.joined(self._stages)
        days, rows = np.maximum(swarm.tt_days - self.dynamics.epoch_tt_days, self.start_days), swarm.rows()
        rows[:, MASS] = self._mass
        return Segment(self.dynamics, days[days <= to_days + 1e-9], rows[days <= to_days + 1e-9], True)


@dataclass(frozen=True)
class _SecularWherePossible:
    """Makes a secular arc if that can start, else one block of the mean method, after which it is asked again."""

    is_mean: bool = True

    def __call__(self, start: Segment, until_days: float) -> Arc:
        dynamics = start.dynamics
        if dynamics.body == EARTH and not dynamics.engine and not far.reaches(start.rows, far.AMONG_THE_MOON_KM)[0]:
            arc = SecularArc(start, until_days)
            if arc.stopped_by == SOUND or arc.end_days > arc.start_days + _SHORTEST_DAYS:
                return arc
        return choice.METHODS["mean"](start, until_days)


# Every method of a forecast. Planners and verdicts take only those that follow each revolution's place.
METHODS: dict[Method, ArcMaker] = {**choice.METHODS, "secular": _SecularWherePossible()}
NAMES: dict[type[Arc], Method] = {**choice.NAMES, SecularArc: "secular"}
