"""One satellite's risk of collision."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.core.viewable import Viewable
from longarc.debris.exposure import MIN_M, MODEL_FACTOR, Estimate, Exposure, is_modelled
from longarc.debris.objects import INFERRED, Objects, is_shipped, shipped
from longarc.debris.properties import TRACKED_M, kind_warnings
from longarc.propagator.forecast import Case
from longarc.propagator.orbits.orbit import describe
from longarc.propagator.result import Result

NOT_IN_LEO = (
    "Risk above LEO, as in GEO and the navigation shells, is not assessed: there is nothing to check it against."
)


@dataclass(frozen=True, eq=False, repr=False)
class Risk(Viewable):
    """The probability of a collision along a forecast, with no credit for avoidance.

    Attributes
    ----------
    probability, interval
        For objects of `smallest_m` and up, as NASA's DAS counts it: on the craft's own area, and with no working
        satellites. The interval is what the agencies' flux models and the uncertain decay leave open.
    with_sizes, with_working, with_both
        With the other object's size in the cross-section; with working satellites that do not dodge; and with both.
    by_size
        The same five figures for `smallest_m`, 0.1 and 0.01, each under its size in m.
    days, cumulative
        Days from the orbit's epoch, and the probability by then.
    years, held_years, unassessed_years
        The span that is counted; the part of it in which the orbit is held; and the part spent in a round orbit above
        LEO. That part is left out, and the interval then reaches to 1.
    result
        The forecast, from the end of the held years.
    assumptions, warnings
        Sentences.
    """

    _view = "risk"

    _: KW_ONLY
    smallest_m: float
    by_size: dict[float, Estimate]
    held_years: float
    result: Result
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    _inputs: Case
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
    """Two figures, which is more than is known: 3.1e-4."""
    return f"{probability:.2g}" if probability >= 0.01 or not probability else f"{probability:.1e}".replace("e-0", "e-")


def interval_words(interval: tuple[float, float]) -> str:
    return " to ".join(map(scientific, interval))


def size_words(size_m: float) -> str:
    return f"{100 * size_m:g} cm" if size_m < 1 else f"{size_m:g} m"


def flux_assumptions(objects: Objects, smallest_m: float) -> list[str]:
    found = [
        f"The flux is that of {len(objects):,} objects from {objects.source}, {objects.active.sum():,} of them "
        "working. It is held as it is: launches, break-ups and decay to come are left out.",
        f"The interval spans a factor of {MODEL_FACTOR:g} or more each way, by which the agencies' flux models differ, "
        "and a faster and a slower decay.",
    ]
    if smallest_m < TRACKED_M and not is_modelled(objects).all():
        found.append("Below 10 cm, the derelicts' flux is scaled by a factor that is calibrated to ORDEM and MASTER.")
    return found


def population_warnings(objects: Objects) -> list[str]:
    unknown = np.count_nonzero(objects._inferred & INFERRED["active"])
    advice = "Give a table of properties, such as CelesTrak's satcat.csv."
    found = kind_warnings(objects)
    if unknown:
        found.append(f"{unknown:,} payloads are counted as derelicts, as nothing says if they work. {advice}")
    return found


def sparseness(exposure: Exposure, objects: Objects, found: Estimate) -> list[str]:
    """A caution if the user's population gives far less risk than the real one would."""
    if is_shipped(objects) and len(objects) == len(shipped()):
        return []
    usual = Exposure(exposure.path).estimate(shipped(), max(found.smallest_m, MIN_M)).probability
    caution = f"In the shipped population the probability would be {scientific(usual)}. Does yours hold every derelict?"
    return [caution] * (found.probability < usual / 2)
