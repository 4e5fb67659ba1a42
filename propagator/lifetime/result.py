"""The answer to "when does it come down?": a date, its odds, and what they rest on.

Saying what a lifetime assumed, and what its reader should beware of.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.core.errors import InputError, within
from longarc.core.viewable import Viewable
from longarc.ephemeris.atmosphere.table import HIGHEST_KM
from longarc.ephemeris.time import to_datetime, to_mjd
from longarc.propagator.assumptions import handed_over_days, secular_sentence
from longarc.propagator.lifetime.dispersions import Dispersions
from longarc.propagator.lifetime.sampling import environment_of, years_of
from longarc.propagator.lifetime.statistics import Fan, independent_runs, percentile_of, wilson_interval
from longarc.propagator.lifetime.variants import AtmosphereLifetime, Sweep
from longarc.propagator.model.spacecraft import is_default, measured_by
from longarc.propagator.orbits.orbit import describe
from longarc.propagator.result import Result


@dataclass(frozen=True, eq=False, repr=False)
class Lifetime(Viewable):
    """Years count from the orbit's epoch, and are infinite for a run that is not down by `max_years`.

    `result` is the nominal forecast, which `years` and `reentry` describe. `samples_years` is in the order drawn.
    `fan` is None without samples, and `sweep` is None unless one was asked for. `atmospheres` holds the
    `description`, `years` and `reentry` under each that was asked for.
    """

    _view = "lifetime"

    result: Result
    max_years: float
    samples_years: np.ndarray
    fan: Fan | None
    sweep: Sweep | None
    dispersions: Dispersions
    sample_outcomes: Counter[str]
    probability_spans_years: tuple[float, ...]
    atmospheres: tuple[AtmosphereLifetime, ...] = ()
    _handed_over: int = 0  # of the secular method's samples

    @property
    def years(self) -> float:
        return years_of(self.result)

    @property
    def reentry(self) -> datetime | None:
        """The nominal date, in UTC."""
        return self.result.reentry

    @property
    def seed(self) -> int:
        return self.dispersions.seed

    def percentile(self, percent: float) -> float:
        """The years within which this percentage of the samples are down.

        Parameters
        ----------
        percent
            From 0 to 100.
        """
        return percentile_of(self._samples("a percentile"), percent)

    def percentile_date(self, percent: float) -> datetime | None:
        """The date by which this percentage of the samples are down, or None if that is beyond `max_years`.

        Parameters
        ----------
        percent
            From 0 to 100.
        """
        years = self.percentile(percent)
        return to_datetime(self.result.orbit.tt_days + years * YEAR_DAYS) if math.isfinite(years) else None

    def probability_within(self, years: float) -> float:
        """The share of the samples that are down within this many years.

        Parameters
        ----------
        years
            From the orbit's epoch, in years.
        """
        return self._down_within(years) / len(self.samples_years)

    def probability_interval(self, years: float, confidence: float = 0.95) -> tuple[float, float]:
        """The bounds on that probability that so many samples allow: Wilson's, with continuity correction.

        The secular method's samples share futures, and so count as fewer.

        Parameters
        ----------
        years
            From the orbit's epoch, in years.
        confidence
            Of the two-sided interval, as a share.
        """
        down, count = self._down_within(years), len(self.samples_years)
        if self.result.method != "secular":
            return wilson_interval(down, count, confidence)
        runs = independent_runs(self.samples_years <= within("years", years, 0, math.inf), self._futures)
        return wilson_interval(down / count * runs, runs, confidence)

    @cached_property
    def _futures(self) -> np.ndarray:
        return np.fromiter(map(environment_of, range(len(self.samples_years))), int)

    @cached_property
    def assumptions(self) -> tuple[str, ...]:
        """Sentences on the spacecraft, the forces, the weather, and how the samples differ."""
        sampled = sampling(self.result, self.dispersions, self.samples_years, self.max_years)
        if self.result.method == "secular":
            sampled += by_secular(self.result, self._futures, self._handed_over)
        compared = comparing(self.result, self.atmospheres)
        return (*self.result.assumptions, *sampled, *sweeping(self.sweep), *compared)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        return (
            *self.result.warnings,
            *unfinished(self.result, self.sample_outcomes, self.max_years),
            *overconfident(self.result, self.dispersions, len(self.samples_years)),
        )

    def _samples(self, wanted: str) -> np.ndarray:
        if not len(self.samples_years):
            raise InputError(f"{wanted} needs samples. Ask for some, as in lifetime(orbit, craft, samples=1000).")
        return self.samples_years

    def _down_within(self, years: float) -> int:
        samples_years, years = self._samples("a probability"), within("years", years, 0, math.inf)
        if years > self.max_years and self.sample_outcomes["completed"]:
            raise InputError(
                f"the probability within {years:g} years is unknown, as the samples stop at max_years, "
                f"{self.max_years:g}, with {self.sample_outcomes['completed']:,} still up. Raise max_years."
            )
        return int(np.count_nonzero(samples_years <= years))

    def __repr__(self) -> str:
        def spoken(years: float) -> str:
            return f"{years:.3g}" if math.isfinite(years) else f"over {self.max_years:g}"

        text = f"{spoken(self.years)} years"
        if self.reentry:
            text += f", to {self.reentry:%Y-%m-%d}"
        if len(self.samples_years):
            band = f"{spoken(self.percentile(5))} to {spoken(self.percentile(95))} years"
            text += f"; 5 to 95% of {len(self.samples_years):,} samples: {band}"
        return f"<Lifetime of {describe(self.result.orbit, where=False)}: {text}>"


_WOBBLE_KM = 100.0  # more than the true perigee can lie below the roughly known lowest mean one
_STIRRED_KM = 10_000.0  # an apogee above which the Sun and Moon rival the air


def meets_atmosphere(result: Result) -> bool:
    """Whether drag can have acted. A change of area in the plan may be what gives the craft any."""
    has_drag = any(stored.start.dynamics.has_drag for stored in result.trajectory.arcs)
    return has_drag and result.trajectory.reach_km()[0] < HIGHEST_KM + _WOBBLE_KM


def sampling(nominal: Result, spread: Dispersions, samples_years: np.ndarray, max_years: float) -> list[str]:
    if not len(samples_years):
        return []
    parts, weather = [], []
    if meets_atmosphere(nominal):
        default = " (a default)" if nominal.craft.drag_sigma is None else ""
        parts += [f"ln(Cd·A/m) {spread.drag_sigma:.2g}{default}", f"ln(density) {spread.density_sigma:.2g}"]
        parts += [f"ln(thinning by CO₂) {spread.co2_sigma:.2g}"] * bool(spread.co2_sigma)
        first_tt_days, longest_days = nominal.orbit.tt_days, min(samples_years.max(), max_years) * YEAR_DAYS
        span = to_mjd(first_tt_days), to_mjd(first_tt_days + longest_days)
        covered = nominal.forces.weather.sample(spread.seed, 0).coverage(*span)
        weather = [f"Weather of the samples: {sentence}" for sentence in covered]
    parts += [f"{name} {sigma:g}" for name, sigma in spread.orbit_sigma.items() if sigma]
    opening = f"Samples: {len(samples_years):,} with seed {spread.seed}."
    if not parts:
        return [f"{opening} All are the same, as there is no drag and the orbit is taken as exact."]
    exact = "" if spread.moves_orbit else " The orbit is taken as exact."
    if spread.is_calibrated:
        exact = " The orbit's are calibrated on real re-entries, since an element set gives none."
    return [f"{opening} Standard deviations: {', '.join(parts)}.{exact}", *weather]


def by_secular(nominal: Result, futures: np.ndarray, handed_over: int) -> list[str]:
    """`futures` holds that of each sample."""
    days = handed_over_days(nominal.methods)
    own = "" if days is None else f" The nominal run was handed over on day {days:,.0f}."
    if not len(futures):
        return [f"Method: secular, which is for surveys.{own}"]
    shared = f" The samples share {len(np.unique(futures)):,} futures of the weather and of CO₂."
    return [secular_sentence(handed_over, len(futures), "sample") + own + shared * bool(meets_atmosphere(nominal))]


def sweeping(sweep: Sweep | None) -> list[str]:
    if sweep is None:
        return []
    return [
        f"Sweep: {len(sweep.starts)} starts from {sweep.starts[0]:%Y-%m-%d} to {sweep.starts[-1]:%Y-%m-%d}, "
        "each with the same mean elements and the same local time of the node."
    ]


def comparing(nominal: Result, atmospheres: Sequence[AtmosphereLifetime]) -> list[str]:
    if not atmospheres:
        return []
    drag = {
        "inferred": "Cd·A/m is inferred again in each, from the same element set.",
        "fitted": "The fitted Cd·A/m is scaled in each, to give the same decay in the year before the epoch.",
    }.get(measured_by(nominal.craft) or "", "Cd·A/m is the same in each.")
    return [f"Atmospheres: each lifetime is a nominal one. {drag}"]


def overconfident(nominal: Result, spread: Dispersions, samples: int) -> list[str]:
    """A warning for each large uncertainty that the answer leaves out."""
    found, craft = [], nominal.craft
    if is_default(craft) and not craft.warnings and meets_atmosphere(nominal):
        found.append(
            f"The lifetime rests on a default A/m of {craft.area_to_mass:g} m²/kg, and may be several times too long "
            "or too short. Give the mass and area."
        )
    if (
        samples
        and not spread.moves_orbit
        and meets_atmosphere(nominal)
        and nominal.trajectory.reach_km()[1] > _STIRRED_KM
    ):
        found.append(
            "The Sun and Moon move this orbit's perigee, so a small error in the orbit can change its lifetime by "
            "much. The samples leave that out: give orbit_sigma."
        )
    return found


def unfinished(nominal: Result, outcomes: Counter[str], max_years: float) -> list[str]:
    """A warning for each way in which runs ended without coming down."""
    found = []
    if nominal.outcome == "completed":
        found.append(
            f"The orbit outlives max_years: after {max_years:g} years it is still up, at a mean "
            f"{nominal.final.perigee_km:,.0f} x {nominal.final.apogee_km:,.0f} km."
        )
    elif nominal.outcome == "escaped":
        found.append(f"It leaves the Earth on {nominal.final.epoch:%Y-%m-%d}, and so never re-enters.")
    elif nominal.outcome == "lunar_impact":
        found.append(f"It strikes the Moon on {nominal.final.epoch:%Y-%m-%d}, and so never re-enters.")
    elif nominal.outcome == "stopped":
        found.append(f"A hook stopped the forecast on {nominal.final.epoch:%Y-%m-%d}. The lifetime counts as infinite.")
    elif nominal.outcome == "failed":
        found.append("The lifetime is unknown, as the forecast could not be finished. It counts as infinite.")
    endings = {
        "completed": f"are still up after max_years, {max_years:g}",
        "escaped": "leave the Earth",
        "lunar_impact": "strike the Moon",
        "stopped": "were stopped by a hook",
        "failed": "could not be flown to their end",
    }
    for outcome, ending in endings.items():
        if outcomes[outcome] and not (outcome == nominal.outcome and outcomes[outcome] == outcomes.total()):
            found.append(f"{outcomes[outcome]:,} of {outcomes.total():,} samples {ending}. They count as never down.")
    return found


LIFETIME_FORMAT, LIFETIME_VERSION = "longarc-lifetime", 1


PERCENTS = (5, 10, 25, 50, 75, 90, 95)
