"""Flying the trials of a descent, singly or as samples, and searching among them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.core.errors import InputError
from longarc.core.progress import Stages
from longarc.ephemeris.time import check_in_ephemeris
from longarc.maneuvers.disposal.request import DisposalRequest
from longarc.maneuvers.disposal.search import Estimate, Scale, Trial, solve
from longarc.maneuvers.targeting.dispersions import UNDERBURN, reenters_robustly, with_error
from longarc.maneuvers.targeting.trial import TrialPropagator, steps_end_days
from longarc.propagator.lifetime.lifetime import lifetime
from longarc.propagator.model.burns import Step
from longarc.propagator.model.plan import Plan
from longarc.propagator.orbits.orbit import Orbit

_OVERRUN = 1.4  # a trial is flown this many times the time allowed, so that a near miss is measured
_SCANNED, _HALVINGS = 24, 4
_FIRST_RETREAT = 0.002  # of the table of settings: about 0.5% of a perigee
_USUAL_ROUNDS, _USUAL_FLIGHTS = 8, 12  # of samples, or without them, for the progress shown
# These are lengths along the scale, on which 0.01 is about 0.3 km of a low perigee.
_CHAOTIC_SAMPLED_RESOLUTION = 0.15
_BACK_FROM_JUMP = 0.04
_CHAOTIC_EARLY = 0.2  # of the time allowed: an eccentric orbit's samples are dear, and too noisy to close in further
_STEEPEST = 30.0  # a lifetime that grows this much faster than its estimate is taken to jump

Case = Callable[[float], tuple[Orbit, tuple[Step, ...]]]


class Trials:
    """Flies the orbit and steps that `case` gives for each setting, and counts the flights.

    The `estimate` says how much longer a trial that outlives its flight would last, which only a search needs.
    """

    def __init__(self, request: DisposalRequest, estimate: Estimate | None, case: Case) -> None:
        end_tt_days = request.orbit.tt_days + request.deadline_days + 2  # a late flight must be seen to be late
        check_in_ephemeris(f"the end of within_years ({request.years:g})", end_tt_days)
        self._request, self._estimate, self._case = request, estimate, case
        self._years = request.years_on_record(_OVERRUN * request.years + 0.01)
        usual = _USUAL_FLIGHTS + _SCANNED * request.swayed if request.probability is None else _USUAL_ROUNDS
        self.flights, self._stages = 0, Stages(request.progress, usual)
        self._sure: dict[tuple[float, bool], bool] = {}

    def nominal(self, setting: float) -> Trial:
        """One forecast, in the weather given. Burns that may err are flown short, unless neighbours are to be."""
        orbit, steps = self._case(setting)
        request = self._request if orbit is self._request.orbit else replace(self._request, orbit=orbit)
        result = request.propagate(steps if request.swayed else self._short(steps), self._years)
        self.flights += 1
        if request.probability is None:
            self._stages.next()
        days, final = result.reentry_days, result.final
        if days is None and result.outcome != "completed":  # it has left the Earth
            days = 2 * self._years * YEAR_DAYS
        elif days is None:
            heights_km = max(final.perigee_km, 1), max(final.apogee_km, 1)
            days = self._years * YEAR_DAYS + math.exp(self._estimate.log_days(*heights_km) if self._estimate else 0)
        return Trial(setting, days, steps, result)

    def sampled(self, setting: float) -> Trial:
        """The time by which the share of samples asked for is down. Every setting meets the same samples."""
        return self._sampled_from(setting, *self._case(setting))

    def _sampled_after_burns(self, setting: float) -> Trial:
        """Nearly the same, from the nominal orbit after the burns. Burns in many parts are dear to fly in each."""
        flown = self.nominal(setting).result
        if (end_days := steps_end_days(flown) + 1e-4) >= flown.final.days:
            return self.sampled(setting)
        trial = self._sampled_from(setting, flown.state_at(end_days).orbit, (), after_burns=True)
        return trial._replace(days=trial.days + end_days)

    def _sampled_from(self, setting: float, orbit: Orbit, steps: tuple[Step, ...], after_burns: bool = False) -> Trial:
        request = self._request
        life = lifetime(
            orbit,
            orbit.craft if after_burns else request.trial_craft,
            forces=request.forces,
            max_years=self._years,
            samples=request.samples,
            seed=request.seed,
            plan=Plan(self._short(steps)),
            progress=self._stages.next(),
        )
        needed = math.ceil((request.probability or 0) * request.samples - 1e-9)
        years = float(np.sort(life.samples_years)[needed - 1])
        timely, failed = int((life.samples_years <= request.years).sum()), life.sample_outcomes["failed"]
        if timely < needed <= timely + failed:
            raise InputError(f"the forecasts of {failed} samples fail, so whether there is a plan is not known.")
        if math.isinf(years):  # the fewer that are down, the further off it is taken to be
            years = self._years * min(needed / max(np.isfinite(life.samples_years).sum(), 1) + 0.2, 4)
        if self._nominal_counts:
            years = max(years, min(life.years, self._years))
        return Trial(setting, years * YEAR_DAYS, steps, life.result, life)

    def judged(self, setting: float) -> Trial:
        """The trial by which the request is met or not."""
        trial = self.nominal(setting)
        if self._request.probability is None and self._request.swayed and trial.days <= self._request.deadline_days:
            sure = self._is_sure(setting, scouting=True) and self._is_sure(setting, scouting=False)
            return trial if sure else trial._replace(days=math.inf)
        if self._request.probability is None or (self._nominal_counts and trial.days > self._request.deadline_days):
            return trial
        return self.sampled(setting)

    def search(self, scale: Scale, guess: float | None = None, stop_at_small_jump: bool = False) -> Trial:
        """The trial that just meets the request, or a late one if none does."""
        request = self._request
        goal = request.deadline_days, request.early_days
        if request.swayed and request.probability is None:
            return self._with_margin(scale)
        if request.swayed:
            guess = scale.part_way(self._scouted_edge(scale))
            goal = request.deadline_days, _CHAOTIC_EARLY * request.deadline_days
            return self._off_the_edge(
                solve(self.sampled, scale, *goal, _CHAOTIC_SAMPLED_RESOLUTION, guess=guess), scale
            )
        resolution = request.early_days / request.deadline_days / _STEEPEST
        found = solve(self.nominal, scale, *goal, resolution, guess=guess, stop_at_small_jump=stop_at_small_jump)
        if request.probability is not None:
            if any(getattr(step, "split", 1) > 1 for step in found.steps):
                found = solve(self._sampled_after_burns, scale, *goal, resolution, guess=found.setting)
            found = solve(self.sampled, scale, *goal, resolution, guess=found.setting)
        return found

    def _short(self, steps: tuple[Step, ...]) -> Sequence[Step]:
        return with_error(steps, UNDERBURN, self._request.burn_sigma or 0.0)

    @property
    def _nominal_counts(self) -> bool:
        """Whoever asks for better than even odds wants the nominal flight in time too."""
        return (self._request.probability or 1.0) > 0.5

    def _off_the_edge(self, found: Trial, scale: Scale) -> Trial:
        """Where the lifetime jumps across the deadline, a trial a little way back from the jump."""
        deadline_days = self._request.deadline_days
        if found.days >= (1 - _CHAOTIC_EARLY) * deadline_days or found.setting == scale.settings[-1]:
            return found
        safer = self.judged(scale.setting_at(scale.place_of(found.setting) - _BACK_FROM_JUMP))
        return safer if safer.days <= deadline_days else found

    def _with_margin(self, scale: Scale) -> Trial:
        """The trial near the scouted edge whose neighbours are in time too, when flown by the default method."""
        share, retreat = self._scouted_edge(scale), _FIRST_RETREAT
        while share > 0:
            setting = scale.part_way(share)
            if self._is_sure(setting, scouting=True) and self._is_sure(setting, scouting=False):
                return self.nominal(setting)
            share, retreat = share - retreat, 2 * retreat
        return self.judged(scale.part_way(0.0))

    def _scouted_edge(self, scale: Scale) -> float:
        """How far through the scale one can go before a flight or a neighbour of it is late, by the mean method.

        The Sun and Moon swing the perigee of an eccentric orbit, so a smaller burn can happen to be in time between two
        that are not. Coming from the safe end passes over such luck.
        """
        step, days = 1 / _SCANNED, self._request.deadline_days
        for number in range(1, _SCANNED + 1):
            flights, steps = self._flights(scale.part_way(number * step), scouting=True)
            if not flights.reenters(steps, days):
                break
        share = (number - 1) * step
        while share > step / 2 and not self._is_sure(scale.part_way(share), scouting=True):
            share -= step
        for _ in range(_HALVINGS):
            step /= 2
            share += step * self._is_sure(scale.part_way(share + step), scouting=True)
        return max(share, 0.0)

    def _is_sure(self, setting: float, scouting: bool) -> bool:
        if (setting, scouting) not in self._sure:
            request, (flights, steps) = self._request, self._flights(setting, scouting)
            sure = reenters_robustly(flights, steps, request.deadline_days, request.burn_sigma or 0.0)
            self._sure[setting, scouting] = sure
        return self._sure[setting, scouting]

    def _flights(self, setting: float, scouting: bool) -> tuple[TrialPropagator, tuple[Step, ...]]:
        orbit, steps = self._case(setting)
        if self._request.probability is None:
            self._stages.next()
        return replace(self._request.flights, orbit=orbit, method="mean" if scouting else "auto"), steps
