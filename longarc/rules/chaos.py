"""How far the nominal forecast can be trusted after a disposal, and the samples that stand in for it beyond that.

docs/theory/sensitivity.md defines the horizon. The samples do not depend on how many the user asks for, so that no
setting can leave a chaotic forecast unconfirmed.
"""

import math
from dataclasses import replace

from longarc.core.constants import YEAR_DAYS
from longarc.ephemeris.time import to_tt_days
from longarc.propagator.forecast import Times
from longarc.propagator.lifetime.dispersions import spread_of
from longarc.propagator.lifetime.sampling import LifetimeCase, Runner, years_of
from longarc.propagator.model.plan import Plan
from longarc.propagator.result import Result
from longarc.propagator.sensitivity import FIRST_SIGMAS, can_be_chaotic, horizon_of
from longarc.rules.zones import OrbitHistory

CONFIRMING_SAMPLES = 20  # if all pass, the 95% Wilson interval of the probability starts at 0.8
_SAMPLE_STEP_DAYS = 10.0


class Predictability:
    """The horizon of a nominal forecast, and samples that branch from it at `start_days`, when the disposal ends.

    `last_step_days` is later than that if the plan has late steps. Times are on the nominal forecast's clock.
    """

    def __init__(
        self,
        case: LifetimeCase,
        nominal: Result,
        start_days: float,
        last_step_days: float,
        seed: int,
        workers: int | None,
    ) -> None:
        self.start_days = start_days
        self._case, self._nominal, self._last_step_days = case, nominal, last_step_days
        self._seed, self._workers = seed, workers
        self._horizon_days, self._searched_to_days = math.inf, -math.inf
        self._samples: list[OrbitHistory] = []
        self._sampled_to_days = -math.inf

    def horizon_before(self, to_days: float) -> float | None:
        """The day of the horizon, if the forecast reaches it before `to_days`."""
        to_days = min(to_days, float(self._nominal.final.days))
        if math.isinf(self._horizon_days) and to_days > self._searched_to_days:
            starts_days = {self.start_days, self._last_step_days}
            self._horizon_days = min(self._coast_horizon_days(days, to_days) for days in starts_days)
            self._searched_to_days = to_days
        return self._horizon_days if self._horizon_days < to_days else None

    def samples(self, to_days: float) -> list[OrbitHistory]:
        """Forecasts up to `to_days` or later, with errors in the orbit, drag and weather. Each starts at its day 0."""
        to_days = min(to_days, self._case.max_years * YEAR_DAYS)
        if to_days > self._sampled_to_days:
            case = self._case_from(self.start_days, to_days)
            spread = spread_of(self._nominal.dynamics, self._seed, None, _orbit_sigma(case.orbit.a_km))
            runner = Runner(self._workers, None, CONFIRMING_SAMPLES)
            results = runner.map(lambda index: _propagated(case.sample(spread, index)), CONFIRMING_SAMPLES)
            self._samples = [OrbitHistory(result, _SAMPLE_STEP_DAYS) for result in results]
            self._sampled_to_days = to_days
        return self._samples

    def reentry_years(self, to_years: float) -> list[float]:
        """When each sample re-enters. It is infinite if that is after `to_years`."""
        samples = self.samples(to_years * YEAR_DAYS)
        found = (self.start_days / YEAR_DAYS + years_of(each.result) for each in samples)
        return [years if years <= to_years else math.inf for years in found]

    def _coast_horizon_days(self, from_days: float, to_days: float) -> float:
        if to_days - from_days < YEAR_DAYS or not can_be_chaotic(self._nominal):
            return math.inf
        # A coast that runs on past a re-entry also re-enters, so that its last plunge is not taken for chaos.
        end_days = to_days + YEAR_DAYS if self._nominal.reentry_days == to_days else to_days
        case = replace(self._case_from(from_days, min(end_days, self._case.max_years * YEAR_DAYS)), plan=Plan())
        return from_days + horizon_of(case.forecast(Times(case.max_years))) * YEAR_DAYS

    def _case_from(self, from_days: float, to_days: float) -> LifetimeCase:
        case = replace(self._case, max_years=max(to_days - from_days, 1.0) / YEAR_DAYS)
        if not from_days:
            return case
        orbit = self._nominal.state_at(from_days).orbit
        later = [step for step in case.plan.burns if to_tt_days(step.epoch) > orbit.tt_days]
        return replace(case, orbit=orbit, craft=orbit.craft or case.craft, plan=Plan(later))


def _propagated(case: LifetimeCase) -> Result:
    """A plain forecast keeps its outline, but only `propagate` allows for a re-entry before a planned burn."""
    return case.propagate() if case.plan.burns else case.forecast(Times(case.max_years), hooks=case.hooks)


def _orbit_sigma(a_km: float) -> dict[str, float]:
    """The errors with which the horizon starts, in classical elements."""
    a_share, e, _, half_i_rad, _, along_rad = map(float, FIRST_SIGMAS)
    angles_deg = dict.fromkeys(("i_deg", "raan_deg", "argp_deg"), math.degrees(2 * half_i_rad))
    return {"a_km": a_share * a_km, "e": e, "mean_anomaly_deg": math.degrees(along_rad), **angles_deg}
