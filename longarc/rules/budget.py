"""A mission's ΔV and propellant, phase by phase."""

from dataclasses import KW_ONLY, dataclass, field
from typing import NamedTuple

import numpy as np

from longarc.core.errors import InputError
from longarc.propagator.lifetime.statistics import percentile_of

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
