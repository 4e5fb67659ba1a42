"""The collision risk of one satellite: the result, its assumptions and its warnings."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.core.viewable import Viewable
from longarc.debris.exposure import MIN_M, MODEL_FACTOR, Estimate, Exposure, is_modelled
from longarc.debris.objects import INFERRED, Objects, is_shipped, shipped
from longarc.debris.properties import TRACKED_M, kind_warnings
from longarc.propagator.forecast import ForecastCase
from longarc.propagator.orbits.orbit import describe
from longarc.propagator.result import Result

NOT_IN_LEO = (
    "Collision risk above LEO, as in GEO and the navigation orbits, is not assessed, because no reference data are "
    "available to validate it."
)


@dataclass(frozen=True, eq=False, repr=False)
class Risk(Viewable):
    """The probability of a collision along a propagated trajectory, assuming that no avoidance manoeuvres are made.

    Attributes
    ----------
    probability, interval
        The probability for objects of size `smallest_m` and larger, by the convention of NASA's DAS: the cross-section
        is the spacecraft's own area, and active satellites are excluded. The interval covers the spread of the
        agencies' flux models and the uncertain decay.
    with_sizes, with_working, with_both
        The probability with the other object's size added to the cross-section; with active satellites included; and
        with both changes.
    by_size
        The same five figures for each of the sizes `smallest_m`, 0.1 and 0.01, keyed by the size in m.
    days, cumulative
        Days from the orbit's epoch, and the cumulative probability at each.
    years, held_years, unassessed_years
        The span that is counted; the part of it in which the orbit is maintained; and the part spent in a near-circular
        orbit above LEO. The risk in that last part is not modelled, so the interval then extends to 1.
    result
        The forecast that starts when station-keeping ends.
    assumptions, warnings
        The assumptions made and the warnings raised, as sentences.
    """

    _view = "risk"

    _: KW_ONLY
    smallest_m: float
    by_size: dict[float, Estimate]
    held_years: float
    result: Result
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    _inputs: ForecastCase
    _exposure: Exposure
    _population: Objects

    @property
    def probability(self) -> float:
        return self.by_size[self.smallest_m].probability

    @property
    def interval(self) -> tuple[float, float]:
        return self.by_size[self.smallest_m].interval

    @property
    def with_sizes(self) -> float:
        return self.by_size[self.smallest_m].with_sizes

    @property
    def with_working(self) -> float:
        return self.by_size[self.smallest_m].with_working

    @property
    def with_both(self) -> float:
        return self.by_size[self.smallest_m].with_both

    @property
    def days(self) -> np.ndarray:
        return self._exposure.path.days

    @property
    def cumulative(self) -> np.ndarray:
        return self.by_size[self.smallest_m]._so_far

    @property
    def years(self) -> float:
        return float(self.days[-1]) / YEAR_DAYS

    @property
    def unassessed_years(self) -> float:
        return self._exposure.unassessed_years

    def __repr__(self) -> str:
        name, size = describe(self._inputs.orbit, where=False), size_words(self.smallest_m)
        found = f"{scientific(self.probability)} ({interval_words(self.interval)})"
        return f"<Risk of {name} from {size}: {found} in {self.years:.1f} years>"


def scientific(probability: float) -> str:
    """Format a probability to two significant figures, such as 3.1e-4. The model is less accurate than that."""
    return f"{probability:.2g}" if probability >= 0.01 or not probability else f"{probability:.1e}".replace("e-0", "e-")


def interval_words(interval: tuple[float, float]) -> str:
    return " to ".join(map(scientific, interval))


def size_words(size_m: float) -> str:
    return f"{100 * size_m:g} cm" if size_m < 1 else f"{size_m:g} m"


def flux_assumptions(objects: Objects, smallest_m: float) -> list[str]:
    found = [
        f"The debris flux is computed from {len(objects):,} objects ({objects.source}), of which "
        f"{objects.active.sum():,} are active satellites. The flux is constant in time: future launches, break-ups and "
        "decay of the population are not modelled.",
        f"The uncertainty interval of a collision probability covers a factor of at least {MODEL_FACTOR:g} in each "
        "direction, by which the agencies' flux models differ, and a faster and a slower decay of the satellite.",
    ]
    if smallest_m < TRACKED_M and not is_modelled(objects).all():
        found.append(
            "The flux of objects under 10 cm is scaled from the catalogue's, as calibrated to ORDEM and MASTER."
        )
    return found


def population_warnings(objects: Objects) -> list[str]:
    unknown = np.count_nonzero(objects._inferred & INFERRED["active"])
    advice = "Give a table of properties, such as CelesTrak's satcat.csv."
    found = kind_warnings(objects)
    if unknown:
        found.append(f"{unknown:,} payloads are counted as inactive, because their status is not given. {advice}")
    return found


def sparseness(exposure: Exposure, objects: Objects, found: Estimate) -> list[str]:
    """Return a warning if the user's population gives less than half the risk that the shipped population gives."""
    if is_shipped(objects) and len(objects) == len(shipped()):
        return []
    usual = Exposure(exposure.path).estimate(shipped(), max(found.smallest_m, MIN_M)).probability
    if found.probability >= usual / 2:
        return []
    return [
        f"In the built-in population the probability would be {scientific(usual)}. Check that your population includes "
        "all inactive objects."
    ]
