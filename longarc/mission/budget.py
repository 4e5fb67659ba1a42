"""The ΔV and propellant budget of a mission, for its station-keeping, its disposal and their total."""

from dataclasses import KW_ONLY, dataclass, field, replace
from typing import NamedTuple

import numpy as np

from longarc.core.errors import InputError
from longarc.maneuvers.station_keeping.plan import propellant_depletion
from longarc.maneuvers.targeting.formulas import without_propellant_limit
from longarc.mission.samples import INFORMATIVE_SAMPLES
from longarc.mission.station_keeping import drag_makeup_samples_m_s, planned_m_s, propagated_samples_m_s
from longarc.mission.trajectory import MissionTrajectory
from longarc.propagator.lifetime.dispersions import dispersions_of
from longarc.propagator.lifetime.result import meets_atmosphere
from longarc.propagator.lifetime.sampling import SampleRunner
from longarc.propagator.lifetime.statistics import percentile_of
from longarc.propagator.model.spacecraft import Spacecraft, exhaust_speed_m_s

PERCENTILES = (5, 50, 90, 95)

_MAX_PROPAGATED_SAMPLES = 50  # when each sample needs a full propagation with the user's event handlers


class Cost(NamedTuple):
    """A ΔV and the propellant that it uses. The propellant is None unless the mass and specific impulse are known."""

    delta_v_m_s: float
    propellant_kg: float | None


@dataclass(frozen=True, eq=False)
class Phase:
    """The ΔV and propellant that one phase of a mission needs, in the nominal forecast and in each Monte Carlo sample.

    The amounts are not limited by the propellant on board.
    """

    name: str
    delta_v_m_s: float
    propellant_kg: float | None
    samples_delta_v_m_s: np.ndarray = field(repr=False)
    samples_propellant_kg: np.ndarray | None = field(repr=False)

    def percentile(self, percent: float) -> Cost:
        """Return the ΔV and propellant that are sufficient in this percentage of the Monte Carlo samples.

        Parameters
        ----------
        percent
            From 0 to 100.
        """
        if not len(self.samples_delta_v_m_s):
            raise InputError(
                "a percentile needs Monte Carlo samples. Ask for some, as in assess(orbit, craft, samples=1000)."
            )
        used_kg = None if self.samples_propellant_kg is None else percentile_of(self.samples_propellant_kg, percent)
        return Cost(percentile_of(self.samples_delta_v_m_s, percent), used_kg)


@dataclass(frozen=True, eq=False)
class Budget:
    """The ΔV and propellant of a mission: `keeping` for its station-keeping, `disposal`, and their `total`.

    `aboard_kg` is the propellant on board at the epoch, or None if that is not known.
    """

    _: KW_ONLY
    keeping: Phase
    disposal: Phase
    total: Phase
    aboard_kg: float | None

    @property
    def phases(self) -> tuple[Phase, Phase, Phase]:
        return self.keeping, self.disposal, self.total

    @property
    def samples(self) -> int:
        return len(self.total.samples_delta_v_m_s)

    @property
    def margin_kg(self) -> float | None:
        """The propellant that remains at the end of the nominal forecast. It is negative if there is too little."""
        needed_kg = self.total.propellant_kg
        return None if self.aboard_kg is None or needed_kg is None else self.aboard_kg - needed_kg


def budget_of(trajectory: MissionTrajectory, samples: int, probability: float | None = None) -> Budget:
    """Compute the ΔV and propellant budget of a propagated mission.

    The station-keeping ΔV varies from sample to sample with the atmospheric density. The disposal is a single plan, so
    its ΔV is the same in every sample, but its propellant depends on the mass that station-keeping leaves.
    """
    mission, case, result, sampling = (
        trajectory.mission,
        trajectory.propagations.case,
        trajectory.result,
        trajectory.propagations.sampling,
    )
    if propellant_depletion(result):
        case = replace(case, craft=without_propellant_limit(case.craft))
        result = case.propagate()
    disposal_m_s = planned_m_s(result, case)
    if mission.station_keeping_result:
        case = mission.station_keeping_case
        result = mission.station_keeping_result
    keeping_m_s = max(result.delta_v_m_s - planned_m_s(result, case), 0.0) if case.hooks else 0.0

    count = samples if probability else min(samples, _MAX_PROPAGATED_SAMPLES if mission.hooks else INFORMATIVE_SAMPLES)
    samples_m_s = np.full(count, keeping_m_s)
    if count and case.hooks and meets_atmosphere(result) and not mission.station_keeping_failure:
        spread = dispersions_of(result.dynamics, sampling.seed, None, {})
        runner = SampleRunner(sampling.workers, sampling.stages.next(), count)
        if mission.hooks or all(band.name != "altitude" for band in mission.maintained_bands):
            samples_m_s = propagated_samples_m_s(case, spread, count, runner)
        else:
            samples_m_s = drag_makeup_samples_m_s(case, result, spread, count, runner)
    craft = mission.craft
    all_m_s = np.array([keeping_m_s, *samples_m_s])
    return Budget(
        keeping=_phase("keeping", craft, 0 * all_m_s, all_m_s),
        disposal=_phase("disposal", craft, all_m_s, 0 * all_m_s + disposal_m_s),
        total=_phase("total", craft, 0 * all_m_s, all_m_s + disposal_m_s),
        aboard_kg=craft.propellant_kg,
    )


def _phase(name: str, craft: Spacecraft, before_m_s: np.ndarray, during_m_s: np.ndarray) -> Phase:
    """Build a phase of the budget by the rocket equation, from the ΔV spent before it and during it.

    The first entry of each array is for the nominal forecast, and the others are for the samples.
    """
    if craft.mass_kg is None or craft.isp_s is None:
        return Phase(name, float(during_m_s[0]), None, during_m_s[1:], None)
    exhaust_m_s = exhaust_speed_m_s(craft)
    used_kg = craft.mass_kg * np.exp(-before_m_s / exhaust_m_s) * (1 - np.exp(-during_m_s / exhaust_m_s))
    return Phase(name, float(during_m_s[0]), float(used_kg[0]), during_m_s[1:], used_kg[1:])
