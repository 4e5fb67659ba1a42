"""One Monte Carlo run of a population, advanced a year at a time, and the history that it records."""

import io
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM, YEAR_DAYS
from longarc.core.parallel.map import AbortRun
from longarc.core.simd.kernel import entry
from longarc.core.simd.lanes import WIDTH, pack, splat, store
from longarc.debris.evolution.bodies import KINDS, WORKING, Bodies, BodyProperties, Draws
from longarc.debris.evolution.case import EvolutionCase, coarse_environment
from longarc.debris.evolution.collisions import EVENT, Breakups, Targets
from longarc.debris.evolution.traffic import LONG_LIVED_YEARS, is_held, launch_tt_days
from longarc.debris.objects import PAYLOAD
from longarc.debris.rates import HIGHEST_KM, collision_rates, share_below
from longarc.propagator.forces.layout import REENTERED, RUNNING

LOWEST_KM = 200.0
EDGES_KM = np.arange(LOWEST_KM, HIGHEST_KM + 1, 50)
PROFILE_YEARS = 10
# Unweighted counts of objects at any altitude. All but "in_orbit" are cumulative, and the initial count plus the gains
# equals the current count plus the losses.
LEDGER = ("in_orbit", "launched", "made", "reentered", "removed", "destroyed", "escaped")


class RunHistory(NamedTuple):
    """The yearly record of one run. In the counts by kind and altitude, each object is weighted by its fraction of time
    in that region.
    """

    by_kind: np.ndarray  # (years + 1, KINDS)
    by_altitude: np.ndarray  # (profiles, KINDS, shells)
    ledger: np.ndarray  # (years + 1, LEDGER)
    events: np.ndarray  # one record for each break-up, of type collisions.EVENT

    def packed(self) -> bytes:
        np.savez_compressed(buffer := io.BytesIO(), **self._asdict())
        return buffer.getvalue()

    @classmethod
    def unpacked(cls, content: bytes) -> "RunHistory":
        with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
            return cls(**arrays)


def profile_years(years: int) -> list[int]:
    return [*range(0, years, PROFILE_YEARS), years]


def counted(a_km: np.ndarray, e: np.ndarray, kinds: np.ndarray, shells: int) -> np.ndarray:
    """Count the objects of each kind in equal shells of LEO, weighted by their fraction of time there. The shape is
    (KINDS, shells).
    """
    table = np.zeros((len(KINDS), shells))
    _count(a_km, e, kinds, np.empty(shells + 1 + WIDTH), table)
    return table


@entry("the count of a population")
def _count(a_km: np.ndarray, e: np.ndarray, kinds: np.ndarray, below: np.ndarray, table: np.ndarray) -> None:
    shells, lanes = table.shape[1], pack((0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0))
    per_km = shells / (HIGHEST_KM - LOWEST_KM)
    for index in range(len(a_km)):
        middle, swing = (a_km[index] - EARTH_RADIUS_KM - LOWEST_KM) * per_km, a_km[index] * e[index] * per_km
        low, high = middle - swing, middle + swing  # in shells
        if high >= 0 and low < shells:
            first, last = int(max(low, 0.0)), int(min(high, shells - 1.0))
            if low >= first and high < first + 1:
                table[kinds[index], first] += 1.0
                continue
            for edge in range(first, last + 2, WIDTH):
                store(below, edge, share_below(splat(e[index]), (middle - edge - lanes) * (1 / swing)))
            for shell in range(first, last + 1):
                table[kinds[index], shell] += max(below[shell + 1] - below[shell], 0.0)


_RANKING_YEARS = 5  # how often the list of objects to remove is drawn up


class RunawayError(AbortRun):
    """A population grew beyond `max_objects`. `partial` is the `Future` of the runs that had finished, or None."""


def history_of(case: EvolutionCase, draws: Draws, max_objects: int) -> RunHistory:
    return _Run(case, draws, max_objects).history()


class _Run:
    """The state of one Monte Carlo run of a population, while it is in progress.

    The `totals` of objects gained and lost are tallied independently of the objects in `bodies`, so that comparing the
    two is a real check of conservation.
    """

    def __init__(self, case: EvolutionCase, draws: Draws, max_objects: int) -> None:
        self.case, self.draws, self.max_objects = case, draws, max_objects
        forces = replace(case.forces, weather=case.forces.weather.sample(draws.seed, draws.run))
        self.environment = coarse_environment(forces, case.start_tt_days)
        self.totals, self.wanted = Counter[str](), np.empty(0, np.uint64)
        self.events: list[tuple[float, ...]] = []
        self.bodies = self._advanced(self._first_bodies(), case.start_tt_days)
        self.totals.clear()  # objects that re-entered before the start are not counted

    def history(self) -> RunHistory:
        by_kind, by_altitude, ledger, profiled = [], [], [], profile_years(self.case.years)
        for year in range(self.case.years + 1):
            states, traits = self.bodies.states, self.bodies.traits
            targets = Targets(traits.key, states.a_km.copy(), states.e, states.i_deg, traits.diameter_m, traits.held)
            by_kind.append(counted(targets.a_km, targets.e, traits.kind, shells=1)[:, 0])
            if year in profiled:
                by_altitude.append(counted(targets.a_km, targets.e, traits.kind, shells=len(EDGES_KM) - 1))
            ledger.append([len(self.bodies), *(self.totals[name] for name in LEDGER[1:])])
            if year < self.case.years:
                self._advance_one_year(year, targets)
        events = np.sort(np.array(self.events, EVENT), order="years")
        return RunHistory(np.array(by_kind), np.array(by_altitude), np.array(ledger), events)

    def _first_bodies(self) -> Bodies:
        """Build the initial objects. An active satellite keeps the rest of its mission or, if that is over or unknown,
        a random fraction of one.
        """
        objects, start = self.case.population, self.case.start_tt_days
        mission_days = self.case.traffic.mission_years * YEAR_DAYS
        kind, held = np.where(objects.active, WORKING, objects._kinds), is_held(objects, objects.active)
        traits = BodyProperties.of_objects(objects, "population", origin=np.arange(len(objects)), kind=kind, held=held)
        planned, by_chance = launch_tt_days(objects) + mission_days, self.draws.uniform("age", traits.key)
        ends = np.where(planned > start, planned, start + by_chance * mission_days)
        traits.end_tt_days[objects.active] = ends[objects.active]
        which = np.flatnonzero(self.case.is_counted)
        return Bodies.of(objects.tt_days[which], objects._rows[which], traits.picked(which))

    def _advance_one_year(self, year: int, targets: Targets) -> None:
        case, traffic, gone = self.case, self.case.traffic, np.zeros(len(self.bodies), bool)
        first, last = case.tt_days(year), case.tt_days(year + 1)
        self._remove(year, targets, gone)
        launches = sum(int(each.counts(first, last)[1].sum()) for each in case.schedules)
        breakups, room = Breakups(self.bodies, gone, self.draws, year, first), self.max_objects - len(gone) - launches
        breakups.collide(targets, traffic.avoidance, room)
        if expected := traffic.explosions_in(year):
            breakups.explode(targets, expected)
        if breakups.made > room:
            self._run_away(year)
        self.events += breakups.events
        self.totals.update(launched=launches, made=breakups.made, destroyed=breakups.destroyed)

        old, new = self.bodies, [*breakups.fragments(), *(each.between(first, last) for each in case.schedules)]
        ending = (old.traits.end_tt_days <= last) & ~gone
        if ending.any():
            new.append(old[ending])
        arrivals = self._arrivals(Bodies.joined(new), year) if new else [old[np.empty(0, int)]]
        old.renew(self._survivors(old, last, gone | ending), Bodies.joined(arrivals))

    def _arrivals(self, bodies: Bodies, year: int) -> list[Bodies]:
        """Propagate to the end of the year the objects that were launched or created in it, or whose mission ended in
        it.
        """
        last = self.case.tt_days(year + 1)
        if not (ending := bodies.traits.end_tt_days <= last).any():
            return [self._advanced(bodies, last)]
        retiring = bodies[ending]
        retired = self._retired(self._advanced(retiring, retiring.traits.end_tt_days), year)
        return [self._advanced(bodies, last, ending), self._advanced(retired, last)]

    def _advanced(self, bodies: Bodies, until: float | np.ndarray, gone: np.ndarray | None = None) -> Bodies:
        stays = self._survivors(bodies, until, gone)
        return bodies if stays.all() else bodies[stays]

    def _survivors(self, bodies: Bodies, until: float | np.ndarray, gone: np.ndarray | None) -> np.ndarray:
        """Propagate the objects, tally those that leave orbit, and return a mask of those still in orbit and not
        already `gone`.
        """
        states, stays = bodies.states, np.ones(len(bodies), bool) if gone is None else ~gone
        states.advance(self.environment, np.where(stays & ~bodies.traits.held, until, -np.inf))
        outcomes = states.outcome
        ended = outcomes[stays & (outcomes != RUNNING)]
        self.totals.update(reentered=int((ended == REENTERED).sum()), escaped=int((ended != REENTERED).sum()))
        return stays & (outcomes == RUNNING)

    def _retired(self, bodies: Bodies, year: int) -> Bodies:
        """End these objects' missions: return them as inactive, on their disposal orbits or, where disposal fails, on
        their present ones.
        """
        traits, rows, (success, within_years) = bodies.traits, bodies.states.rows(), np.array(self.case.policies).T
        disposed = self.draws.uniform("disposal", traits.key) < success[traits.policy]
        disposed &= bodies.states.a_km * (1 - bodies.states.e) < EARTH_RADIUS_KM + HIGHEST_KM
        allowed_years = within_years[traits.policy]
        for years in np.unique(allowed_years[disposed & (allowed_years > 0)]):
            which = disposed & (allowed_years == years)
            rows[which] = self.case.planner.lowered(rows[which], traits.drag_area_to_mass[which], year, float(years))
        stays = np.flatnonzero(~disposed | (allowed_years > 0))
        self.totals.update(reentered=len(bodies) - len(stays))
        kind = np.where(traits.kind == WORKING, np.int8(PAYLOAD), traits.kind)
        over = {"held": np.zeros(len(bodies), bool), "end_tt_days": np.full(len(bodies), np.inf)}
        inactive = traits._replace(kind=kind, **over).picked(stays)
        return Bodies.of(traits.end_tt_days[stays], rows[stays], inactive)

    def _remove(self, year: int, targets: Targets, gone: np.ndarray) -> None:
        """Remove this year's quota of long-lived inactive objects, choosing those with the greatest product of mass and
        collision rate.
        """
        traffic, traits = self.case.traffic, self.bodies.traits
        if not traffic.removals_per_year:
            return
        able = np.flatnonzero(traits.is_inactive_intact)
        if year % _RANKING_YEARS == 0:
            exposure = np.where(traits.held, 1 - traffic.avoidance, 1.0)
            score = (traits.mass_kg * collision_rates(*targets[1:5], exposure))[able]
            rows, drag = self.bodies.states[able].rows(), traits.drag_area_to_mass[able]
            score *= (self.case.planner.lowered(rows, drag, year, LONG_LIVED_YEARS) != rows).any(axis=1)
            ranked = np.argsort(-score, kind="stable")[: min(np.count_nonzero(score), self._list_length)]
            self.wanted = traits.key[able[ranked]]
        _, ranks, found = np.intersect1d(self.wanted, traits.key[able], assume_unique=True, return_indices=True)
        taken = able[found[np.argsort(ranks)][: traffic.removals_in(year)]]
        gone[taken] = True
        self.totals.update(removed=len(taken))

    @property
    def _list_length(self) -> int:
        """The number of objects to shortlist for active removal, with a margin for those that first re-enter or break
        up.
        """
        return 10 * _RANKING_YEARS * (int(self.case.traffic.removals_per_year) + 1)

    def _run_away(self, year: int) -> None:
        case = f" of {self.case.name}" if self.case.name else ""
        raise RunawayError(
            f"the population ran away: in year {year + 1} of {self.case.years}, run {self.draws.run + 1}{case} passed "
            f"max_objects, which is {self.max_objects:,}. Raise that limit (each worker needs about 1 GB per million "
            "objects), or ask for fewer years.",
            field="max_objects",
        )
