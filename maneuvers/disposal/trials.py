"""Flying the trials of a descent, singly or as samples, and searching among them."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.core.progress import Stages
from longarc.ephemeris.time import check_in_ephemeris
from longarc.maneuvers.disposal.estimate import Estimate
from longarc.maneuvers.disposal.request import Request
from longarc.maneuvers.disposal.search import Scale, Trial, solve, tolerance_days
from longarc.propagator.lifetime.lifetime import lifetime
from longarc.propagator.model.burns import Step
from longarc.propagator.model.plan import Plan
from longarc.propagator.orbits.orbit import Orbit

ECCENTRIC_FROM_E = 0.25
_OVERRUN = 1.4  # a trial is flown this many times the time allowed, so that a near miss is measured
_SCANNED = 24
_USUAL_ROUNDS, _USUAL_FLIGHTS = 8, 12  # of samples, or without them, for the progress shown
# These are lengths along the scale, on which 0.01 is about 0.3 km of a low perigee.
_CHAOTIC_SAMPLED_RESOLUTION = 0.02
_BACK_FROM_JUMP = 0.04
_STEEPEST = 30.0  # a lifetime that grows this much faster than its estimate is taken to jump

Case = Callable[[float], tuple[Orbit, tuple[Step, ...]]]


class Trials:
    """Flies the orbit and steps that `case` gives for each setting, and counts the flights.

    The `estimate` says how much longer a trial that outlives its flight would last, which only a search needs.
    """

    def __init__(self, request: Request, estimate: Estimate | None, case: Case) -> None:
        end_tt_days = request.orbit._tt_days + request.deadline_days + 2  # a late flight must be seen to be late
        check_in_ephemeris(f"the end of within_years ({request.years:g})", end_tt_days)
        self._request, self._estimate, self._case = request, estimate, case
        self._years = request.years_on_record(_OVERRUN * request.years + 0.01)
        usual = (
            _USUAL_FLIGHTS + _SCANNED * (request.start.e >= ECCENTRIC_FROM_E)
            if request.probability is None
            else _USUAL_ROUNDS
        )
        self.flights, self._stages = 0, Stages(request.progress, usual)

    def nominal(self, setting: float) -> Trial:
        """One forecast, in the weather given."""
        orbit, steps = self._case(setting)
        request = self._request if orbit is self._request.orbit else replace(self._request, orbit=orbit)
        result = request.propagate(steps, self._years)
        self.flights += 1
        if request.probability is None:
            self._stages.next()
        days, final = result.reentry_days, result.final
        if days is None:
            heights_km = max(final.perigee_km, 1), max(final.apogee_km, 1)
            days = self._years * YEAR_DAYS + math.exp(self._estimate.log_days(*heights_km) if self._estimate else 0)
        return Trial(setting, days, steps, result)

    def sampled(self, setting: float) -> Trial:
        """The time by which the share of samples asked for is down. Every setting meets the same samples."""
        request, (orbit, steps) = self._request, self._case(setting)
        life = lifetime(
            orbit,
            request.trial_craft,
            forces=request.forces,
            max_years=self._years,
            samples=request.samples,
            seed=request.seed,
            plan=Plan(steps),
            progress=self._stages.next(),
        )
        needed = math.ceil((request.probability or 0) * request.samples - 1e-9)
        years = float(np.sort(life.samples_years)[needed - 1])
        if math.isinf(years):  # the fewer that are down, the further off it is taken to be
            years = self._years * min(needed / max(np.isfinite(life.samples_years).sum(), 1) + 0.2, 4)
        if self._nominal_counts:
            years = max(years, min(life.years, self._years))
        return Trial(setting, years * YEAR_DAYS, steps, life.result, life)

    def judged(self, setting: float) -> Trial:
        """The trial by which the request is met or not."""
        trial = self.nominal(setting)
        if self._request.probability is None or (self._nominal_counts and trial.days > self._request.deadline_days):
            return trial
        return self.sampled(setting)

    def search(self, scale: Scale, guess: float | None = None, stop_at_small_jump: bool = False) -> Trial:
        """The trial that just meets the request, or a late one if none does."""
        request = self._request
        chaotic = request.start.e >= ECCENTRIC_FROM_E
        known = self._scan(scale) if chaotic else ()
        resolution = tolerance_days(request.deadline_days) / request.deadline_days / _STEEPEST
        found = solve(
            self.nominal,
            scale,
            request.deadline_days,
            resolution,
            guess=guess,
            known=known,
            stop_at_small_jump=stop_at_small_jump,
        )
        if request.probability is not None:
            resolution = _CHAOTIC_SAMPLED_RESOLUTION if chaotic else resolution
            found = solve(self.sampled, scale, request.deadline_days, resolution, guess=found.setting)
        return self._off_the_edge(found, scale) if chaotic else found

    @property
    def _nominal_counts(self) -> bool:
        """Whoever asks for better than even odds wants the nominal flight in time too."""
        return (self._request.probability or 1.0) > 0.5

    def _off_the_edge(self, found: Trial, scale: Scale) -> Trial:
        """Where the lifetime jumps across the deadline, a trial a little way back from the jump."""
        deadline_days = self._request.deadline_days
        if found.days >= deadline_days - tolerance_days(deadline_days) or found.setting == scale.settings[-1]:
            return found
        safer = self.judged(scale.setting_at(scale.place_of(found.setting) - _BACK_FROM_JUMP))
        return safer if safer.days <= deadline_days else found

    def _scan(self, scale: Scale) -> tuple[Trial, ...]:
        """The first late trial on the way up the scale, and the one before it.

        The Sun and Moon swing the perigee of an eccentric orbit, so a smaller burn can happen to be in time between two
        that are not. Coming from the safe end passes over such luck.
        """
        trials: list[Trial] = []
        for place in np.linspace(scale.log_days[0], scale.log_days[-1], _SCANNED):
            trials.append(self.nominal(scale.setting_at(place)))
            if trials[-1].days > self._request.deadline_days:
                return tuple(trials[-2:])
        return (trials[-1],)
