"""A mission's ΔV and propellant, phase by phase."""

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


class Cost(NamedTuple):
    """The propellant is None unless the craft has a mass and a specific impulse."""

    delta_v_m_s: float
    propellant_kg: float | None


@dataclass(frozen=True, eq=False)
class Phase:
    """What one phase needs in the nominal forecast, and in each sampled future, whatever the tank holds."""

    name: str
    delta_v_m_s: float
    propellant_kg: float | None
    samples_delta_v_m_s: np.ndarray = field(repr=False)
    samples_propellant_kg: np.ndarray | None = field(repr=False)

    def percentile(self, percent: float) -> Cost:
        """What is enough in this percentage of the futures.

        Parameters
        ----------
        percent
            From 0 to 100.
        """
        if not len(self.samples_delta_v_m_s):
            raise InputError("a percentile needs samples. Ask for some, as in assess(orbit, craft, samples=1000).")
        used_kg = None if self.samples_propellant_kg is None else percentile_of(self.samples_propellant_kg, percent)
        return Cost(percentile_of(self.samples_delta_v_m_s, percent), used_kg)


@dataclass(frozen=True, eq=False)
class Budget:
    """The phases `keeping` and `disposal`, their `total`, and the propellant aboard at the epoch if that is known."""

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
        """The propellant left over in the nominal forecast. It is negative if there is too little."""
        needed_kg = self.total.propellant_kg
        return None if self.aboard_kg is None or needed_kg is None else self.aboard_kg - needed_kg


_FLOWN_FUTURES = 50  # where the user's own hooks must be flown in each


def budget_of(flight: MissionTrajectory, samples: int, probability: float | None = None) -> Budget:
    """The disposal is one plan, so its ΔV is the same in every future. Its propellant goes with the mass left."""
    mission, case, result, sampling = (
        flight.mission,
        flight.propagations.case,
        flight.result,
        flight.propagations.sampling,
    )
    if propellant_depletion(result):
        case = replace(case, craft=without_propellant_limit(case.craft))
        result = case.propagate()
    disposal_m_s = planned_m_s(result, case)
    if mission.station_keeping_result:
        case, result = mission.station_keeping_case, mission.station_keeping_result
    keeping_m_s = max(result.delta_v_m_s - planned_m_s(result, case), 0.0) if case.hooks else 0.0

    count = samples if probability else min(samples, _FLOWN_FUTURES if mission.hooks else INFORMATIVE_SAMPLES)
    futures_m_s = np.full(count, keeping_m_s)
    if count and case.hooks and meets_atmosphere(result) and not mission.station_keeping_failure:
        spread = dispersions_of(result.dynamics, sampling.seed, None, {})
        runner = SampleRunner(sampling.workers, sampling.stages.next(), count)
        if mission.hooks or all(band.name != "altitude" for band in mission.maintained_bands):
            futures_m_s = propagated_samples_m_s(case, spread, count, runner)
        else:
            futures_m_s = drag_makeup_samples_m_s(case, result, spread, count, runner)
    craft, all_m_s = mission.craft, np.array([keeping_m_s, *futures_m_s])
    return Budget(
        keeping=_phase("keeping", craft, 0 * all_m_s, all_m_s),
        disposal=_phase("disposal", craft, all_m_s, 0 * all_m_s + disposal_m_s),
        total=_phase("total", craft, 0 * all_m_s, all_m_s + disposal_m_s),
        aboard_kg=craft.propellant_kg,
    )


def _phase(name: str, craft: Spacecraft, before_m_s: np.ndarray, sizes_m_s: np.ndarray) -> Phase:
    """By the rocket equation. The first of each array is the nominal forecast's."""
    if craft.mass_kg is None or craft.isp_s is None:
        return Phase(name, float(sizes_m_s[0]), None, sizes_m_s[1:], None)
    exhaust_m_s = exhaust_speed_m_s(craft)
    used_kg = craft.mass_kg * np.exp(-before_m_s / exhaust_m_s) * (1 - np.exp(-sizes_m_s / exhaust_m_s))
    return Phase(name, float(sizes_m_s[0]), float(used_kg[0]), sizes_m_s[1:], used_kg[1:])
