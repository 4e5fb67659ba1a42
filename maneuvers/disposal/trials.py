"""The search over one design variable for the value that gives re-entry by the deadline.

The deadline is met in the nominal forecast, with a given probability, or robustly (on slightly perturbed trajectories
too). The descent planners search over the size of a burn or a sail. `highest_start` searches over the starting
altitude.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from longarc.core.constants import EARTH_RADIUS_KM, YEAR_DAYS
from longarc.core.progress import Progress, Stages
from longarc.ephemeris.time import check_in_ephemeris
from longarc.maneuvers.disposal.families import LifetimeEstimate, altitude_grid_km
from longarc.maneuvers.disposal.request import DisposalRequest, checked_request
from longarc.maneuvers.targeting.dispersions import UNDERBURN, reenters_robustly, with_error
from longarc.maneuvers.targeting.errors import NoPlanError
from longarc.maneuvers.targeting.search import LifetimeScale, search_for_deadline
from longarc.maneuvers.targeting.trial import TrialPropagator, steps_end_days
from longarc.propagator.lifetime.result import Lifetime
from longarc.propagator.model.burns import Step
from longarc.propagator.model.elements import A, H, K
from longarc.propagator.model.forces import Forces
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit, orbit_from_equinoctial
from longarc.propagator.regions import REGIONS
from longarc.propagator.result import Result

OVERRUN = 1.4  # a trial is propagated for this multiple of the time allowed, so that a late re-entry is measured
_SCAN_POINTS = 24
_BISECTIONS = 4
_FIRST_RETREAT = 0.002  # as a fraction of the range of the design variable: about 0.5% of a perigee altitude
# The typical numbers of Monte Carlo runs and of single propagations in a search, for reporting progress.
_TYPICAL_SAMPLED_TRIALS, _TYPICAL_NOMINAL_TRIALS = 8, 12
# These two are differences in the logarithm of the estimated lifetime, in which 0.01 is about 0.3 km of a low perigee.
_CHAOTIC_RESOLUTION = 0.15
_RETREAT_FROM_JUMP = 0.04
# As a fraction of the time allowed. An eccentric orbit's samples are expensive, and too noisy to converge further.
_CHAOTIC_TOLERANCE = 0.2
_MAX_SLOPE = 30.0  # a lifetime that grows this much faster than its estimate is treated as discontinuous
_LOWEST_START_KM = 130.0

Design = Callable[[float], tuple[Orbit, tuple[Step, ...]]]  # from a design value to the initial orbit and the burns


class DescentTrial(NamedTuple):
    """The propagation of a descent for one value (`setting`) of its design variable, such as the target perigee.

    `days` is the lifetime that is compared with the deadline. It is an estimate if the orbit outlasted the propagation.
    """

    setting: float
    days: float
    steps: tuple[Step, ...]
    result: Result
    life: Lifetime | None = None


class DeadlineSearch:
    """The search for the value (the setting) of one design variable that gives re-entry just before the deadline.

    `design` gives the initial orbit and the burns or area changes for each value. `estimate` gives the remaining
    lifetime of a trial that outlasts its propagation. Only `search` needs it. `propagations` counts the nominal
    propagations.
    """

    def __init__(self, request: DisposalRequest, estimate: LifetimeEstimate | None, design: Design) -> None:
        end_tt_days = request.orbit.tt_days + request.deadline_days + 2  # a late trial must be seen to be late
        check_in_ephemeris(f"the end of within_years ({request.years:g})", end_tt_days)
        self._request = request
        self._estimate = estimate
        self._design = design
        self._years = request.years_in_ephemeris(OVERRUN * request.years + 0.01)
        if request.probability is not None:
            typical = _TYPICAL_SAMPLED_TRIALS
        else:
            typical = _TYPICAL_NOMINAL_TRIALS + (_SCAN_POINTS if request.has_lunisolar_perigee else 0)
        self._stages = Stages(request.progress, typical)
        self._robust: dict[tuple[float, bool], bool] = {}
        self.propagations = 0

    def nominal(self, setting: float) -> DescentTrial:
        """Propagate the descent for one value of the design variable, in the given space weather.

        If burn errors are planned for, every burn is made 2.5 standard deviations too small. That is omitted for an
        orbit with a high apogee, whose check on perturbed trajectories already includes those errors.
        """
        orbit, steps = self._design(setting)
        request = self._request
        executed = steps if request.has_lunisolar_perigee else self._with_underburn(steps)
        result = replace(request.propagator, orbit=orbit).trajectory(executed, years=self._years)
        self.propagations += 1
        if request.probability is None:
            self._stages.next()
        days = result.reentry_days
        if days is None and result.outcome != "completed":  # it has escaped from the Earth
            days = 2 * self._years * YEAR_DAYS
        elif days is None:
            altitudes_km = max(result.final.perigee_km, 1), max(result.final.apogee_km, 1)
            days = self._years * YEAR_DAYS + math.exp(self._estimate.log_days(*altitudes_km) if self._estimate else 0)
        return DescentTrial(setting, days, steps, result)

    def sampled(self, setting: float) -> DescentTrial:
        """Find by Monte Carlo the lifetime at the requested probability, for one value of the design variable.

        Every value uses the same random draws.
        """
        orbit, steps = self._design(setting)
        return self._sampled_by(replace(self._request.propagator, orbit=orbit), setting, steps)

    def judged(self, setting: float) -> DescentTrial:
        """Return the trial whose lifetime decides whether this value of the design variable meets the deadline.

        It is the Monte Carlo trial if a probability was requested, and otherwise the nominal one. With a high apogee,
        the nominal trial counts as late unless slightly perturbed trajectories re-enter in time too.
        """
        request = self._request
        trial = self.nominal(setting)
        is_late = trial.days > request.deadline_days
        if request.probability is not None:
            return trial if is_late and self._nominal_must_comply else self.sampled(setting)
        if request.has_lunisolar_perigee and not is_late and not self._is_robust_by_both_methods(setting):
            return trial._replace(days=math.inf)
        return trial

    def search(
        self, scale: LifetimeScale, guess: float | None = None, stop_at_small_jump: bool = False
    ) -> DescentTrial:
        """Return the trial that just meets the deadline, or a late one if no value of the design variable meets it."""
        request = self._request
        if request.has_lunisolar_perigee:
            return self._robust_search(scale) if request.probability is None else self._chaotic_sampled_search(scale)
        resolution = request.early_days / request.deadline_days / _MAX_SLOPE
        goal = scale, request.deadline_days, request.early_days, resolution
        found = search_for_deadline(self.nominal, *goal, guess=guess, stop_at_small_jump=stop_at_small_jump)
        if request.probability is not None:
            if any(getattr(step, "split", 1) > 1 for step in found.steps):
                found = search_for_deadline(self._sampled_after_burns, *goal, guess=found.setting)
            found = search_for_deadline(self.sampled, *goal, guess=found.setting)
        return found

    def _sampled_after_burns(self, setting: float) -> DescentTrial:
        """Approximate the Monte Carlo lifetime by starting the samples at the end of the nominal burns.

        Burns that are split over many revolutions are slow to propagate in every sample.
        """
        nominal = self.nominal(setting).result
        if (end_days := steps_end_days(nominal) + 1e-4) >= nominal.final.days:
            return self.sampled(setting)
        orbit = nominal.state_at(end_days).orbit
        trial = self._sampled_by(
            TrialPropagator(orbit, orbit.craft or nominal.craft, self._request.forces), setting, ()
        )
        return trial._replace(days=trial.days + end_days)

    def _sampled_by(self, propagator: TrialPropagator, setting: float, steps: tuple[Step, ...]) -> DescentTrial:
        request = self._request
        required = math.ceil((request.probability or 0) * request.samples - 1e-9)
        life = propagator.sampled_lifetime(
            self._with_underburn(steps),
            max_years=self._years,
            samples=request.samples,
            seed=request.seed,
            deadline_years=request.years,
            required=required,
            progress=self._stages.next(),
        )
        years = float(np.sort(life.samples_years)[required - 1])
        if math.isinf(years):  # the fewer samples have re-entered, the longer the lifetime is taken to be
            years = self._years * min(required / max(np.isfinite(life.samples_years).sum(), 1) + 0.2, 4)
        if self._nominal_must_comply:
            years = max(years, min(life.years, self._years))
        return DescentTrial(setting, years * YEAR_DAYS, steps, life.result, life)

    def _with_underburn(self, steps: tuple[Step, ...]) -> Sequence[Step]:
        return with_error(steps, UNDERBURN, self._request.burn_sigma or 0.0)

    @property
    def _nominal_must_comply(self) -> bool:
        """Whether the nominal trajectory must meet the deadline too, as it must for any probability above 0.5."""
        return (self._request.probability or 1.0) > 0.5

    def _chaotic_sampled_search(self, scale: LifetimeScale) -> DescentTrial:
        """Search for the descent of an eccentric orbit that meets the deadline with the requested probability.

        If the lifetime jumps discontinuously across the deadline, the result keeps a margin from the jump.
        """
        deadline_days = self._request.deadline_days
        guess = scale.setting_at_fraction(self._coarse_boundary(scale))
        tolerance_days = _CHAOTIC_TOLERANCE * deadline_days
        found = search_for_deadline(
            self.sampled, scale, deadline_days, tolerance_days, _CHAOTIC_RESOLUTION, guess=guess
        )
        if found.days >= (1 - _CHAOTIC_TOLERANCE) * deadline_days or found.setting == scale.settings[-1]:
            return found
        safer = self.judged(scale.setting_at(scale.log_days_at(found.setting) - _RETREAT_FROM_JUMP))
        return safer if safer.days <= deadline_days else found

    def _robust_search(self, scale: LifetimeScale) -> DescentTrial:
        """Search for a descent of an eccentric orbit that meets the deadline on slightly perturbed trajectories too.

        The search starts from the smallest such descent found by orbit-averaged propagation, and enlarges it until the
        default propagation method agrees.
        """
        fraction = self._coarse_boundary(scale)
        retreat = _FIRST_RETREAT
        while fraction > 0:
            setting = scale.setting_at_fraction(fraction)
            if self._is_robust_by_both_methods(setting):
                return self.nominal(setting)
            fraction -= retreat
            retreat *= 2
        return self.judged(scale.setting_at_fraction(0.0))

    def _coarse_boundary(self, scale: LifetimeScale) -> float:
        """Locate the smallest descent that re-enters in time on perturbed trajectories too, by averaged propagation.

        The result is a fraction of the range of the design variable, where 0 is the fastest descent.

        The Sun and Moon make the perigee of an eccentric orbit oscillate, so a small burn can meet the deadline by
        chance between two that do not. Scanning from the largest burn avoids such isolated solutions.
        """
        step = 1 / _SCAN_POINTS
        for number in range(1, _SCAN_POINTS + 1):
            propagator, steps = self._trial_of(scale.setting_at_fraction(number * step), coarse=True)
            if not propagator.reenters(steps, self._request.deadline_days):
                break
        fraction = (number - 1) * step
        while fraction > step / 2 and not self._is_robust(scale.setting_at_fraction(fraction), coarse=True):
            fraction -= step
        for _ in range(_BISECTIONS):
            step /= 2
            if self._is_robust(scale.setting_at_fraction(fraction + step), coarse=True):
                fraction += step
        return max(fraction, 0.0)

    def _is_robust_by_both_methods(self, setting: float) -> bool:
        return self._is_robust(setting, coarse=True) and self._is_robust(setting, coarse=False)

    def _is_robust(self, setting: float, coarse: bool) -> bool:
        if (setting, coarse) not in self._robust:
            propagator, steps = self._trial_of(setting, coarse)
            sigma = self._request.burn_sigma or 0.0
            self._robust[setting, coarse] = reenters_robustly(propagator, steps, self._request.deadline_days, sigma)
        return self._robust[setting, coarse]

    def _trial_of(self, setting: float, coarse: bool) -> tuple[TrialPropagator, tuple[Step, ...]]:
        """The propagator and the burns or area changes for one value of the design variable.

        With `coarse`, the propagator is orbit-averaged. Each call advances the progress report.
        """
        orbit, steps = self._design(setting)
        if self._request.probability is None:
            self._stages.next()
        propagator = replace(self._request.propagator, orbit=orbit)
        return propagator.coarse if coarse else propagator, steps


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
    """Find the highest mean orbit of this shape from which the spacecraft decays within the time, with no burn.

    The given orbit is raised or lowered as a whole. Its epoch, its angles and the difference between its apogee and
    perigee altitudes are kept. Perigee goes no higher than 2,000 km.

    Parameters
    ----------
    orbit, craft, forces
        As in `forecast`.
    within_years
        The time allowed until re-entry, in years.
    probability, samples, seed
        Meet the deadline with this probability, such as 0.9, as estimated from this many Monte Carlo samples (200 by
        default).
    progress
        Called with the work done and its total.
    """
    goal = {"within_years": within_years, "probability": probability, "samples": samples, "seed": seed}
    request = checked_request(orbit, craft, forces=forces, progress=progress, **goal)
    check_in_ephemeris(f"the end of within_years ({request.years:g})", orbit.tt_days + request.deadline_days)
    start = request.start
    estimate = LifetimeEstimate.of(request)
    spread_km = float(start.apogee_km - start.perigee_km)

    def orbit_with_perigee(perigee_km: float) -> Orbit:
        mean = np.array(start.mean_equinoctial)
        mean[A] = EARTH_RADIUS_KM + perigee_km + spread_km / 2
        mean[[K, H]] *= start.a_km / mean[A]
        return orbit_from_equinoctial(
            orbit.tt_days, mean, True, name=orbit.name, number=orbit.number, craft=request.craft
        )

    perigees_km = altitude_grid_km(_LOWEST_START_KM, REGIONS["leo"].highest_km)
    scale = LifetimeScale.of(perigees_km, estimate.log_days(perigees_km, perigees_km + spread_km))
    trial = DeadlineSearch(request, estimate, lambda perigee_km: (orbit_with_perigee(perigee_km), ())).search(scale)
    if trial.days > request.deadline_days:
        raise NoPlanError(
            f"even with perigee at {_LOWEST_START_KM:g} km, the orbit lasts longer than {request.years:g} years."
        )
    return orbit_with_perigee(trial.setting)
