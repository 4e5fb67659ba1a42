"""`Lifetime`: the re-entry date and its probability distribution, with the assumptions and warnings that go with it."""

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

LIFETIME_FORMAT, LIFETIME_VERSION = "longarc-lifetime", 1
PERCENTS = (5, 10, 25, 50, 75, 90, 95)  # the percentiles of the lifetime that are reported
_PERIGEE_MARGIN_KM = 100.0  # exceeds how far the osculating perigee can lie below the estimated lowest mean perigee
_LUNISOLAR_APOGEE_KM = 10_000.0  # above this apogee, lunisolar perturbations move perigee as much as drag does


@dataclass(frozen=True, eq=False, repr=False)
class Lifetime(Viewable):
    """The result of `lifetime`. Times are in years from the orbit's epoch, and infinite if not within `max_years`.

    `result` is the nominal forecast, which `years` and `reentry` describe. `samples_years` holds each Monte Carlo
    sample's lifetime, in the order drawn. `fan` holds percentiles of the samples' altitudes over time, and is None
    without samples. `sweep` holds the lifetimes from other start dates, and is None unless requested. `atmospheres`
    holds the `description`, `years` and `reentry` for each atmosphere model that was requested.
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
    _handed_over: int = 0  # the number of samples that the secular method could not finish by itself

    @property
    def years(self) -> float:
        """The nominal lifetime in years, or infinity if the object does not re-enter within `max_years`."""
        return years_of(self.result)

    @property
    def reentry(self) -> datetime | None:
        """The nominal re-entry date in UTC, or None if the object does not re-enter within `max_years`."""
        return self.result.reentry

    @property
    def seed(self) -> int:
        """The random seed from which the samples were drawn."""
        return self.dispersions.seed

    def percentile(self, percent: float) -> float:
        """Return the number of years within which this percentage of the samples re-enter.

        Parameters
        ----------
        percent
            From 0 to 100.
        """
        return percentile_of(self._samples("a percentile"), percent)

    def percentile_date(self, percent: float) -> datetime | None:
        """Return the date by which this percentage of the samples re-enter, or None if it is beyond `max_years`.

        Parameters
        ----------
        percent
            From 0 to 100.
        """
        years = self.percentile(percent)
        return to_datetime(self.result.orbit.tt_days + years * YEAR_DAYS) if math.isfinite(years) else None

    def probability_within(self, years: float) -> float:
        """Return the probability of re-entry within this many years, as the fraction of the samples that re-enter.

        Parameters
        ----------
        years
            From the orbit's epoch, in years.
        """
        return self._count_reentered_within(years) / len(self.samples_years)

    def probability_interval(self, years: float, confidence: float = 0.95) -> tuple[float, float]:
        """Return the confidence interval of `probability_within` that results from the finite number of samples.

        This is Wilson's interval with continuity correction. The secular method's samples share draws of the space
        weather, so a smaller effective sample size is used for them.

        Parameters
        ----------
        years
            From the orbit's epoch, in years.
        confidence
            The confidence level of the two-sided interval, between 0 and 1.
        """
        reentered = self._count_reentered_within(years)
        count = len(self.samples_years)
        if self.result.method != "secular":
            return wilson_interval(reentered, count, confidence)
        runs = independent_runs(self.samples_years <= within("years", years, 0, math.inf), self._environments)
        return wilson_interval(reentered / count * runs, runs, confidence)

    @cached_property
    def _environments(self) -> np.ndarray:
        return np.fromiter(map(environment_of, range(len(self.samples_years))), int)

    @cached_property
    def assumptions(self) -> tuple[str, ...]:
        """Sentences that state the spacecraft, the forces, the space weather, and how the samples differ."""
        sampled = _sampling_sentences(self.result, self.dispersions, self.samples_years, self.max_years)
        if self.result.method == "secular":
            sampled += _secular_sentences(self.result, self._environments, self._handed_over)
        compared = _atmosphere_sentences(self.result, self.atmospheres)
        return (*self.result.assumptions, *sampled, *_sweep_sentences(self.sweep), *compared)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Warnings about the nominal forecast, runs that did not re-enter, and uncertainty that is left out."""
        return (
            *self.result.warnings,
            *_no_reentry_warnings(self.result, self.sample_outcomes, self.max_years),
            *_omitted_uncertainty_warnings(self.result, self.dispersions, len(self.samples_years)),
        )

    def _samples(self, wanted: str) -> np.ndarray:
        if not len(self.samples_years):
            raise InputError(f"{wanted} needs samples. Ask for some, as in lifetime(orbit, craft, samples=1000).")
        return self.samples_years

    def _count_reentered_within(self, years: float) -> int:
        samples_years = self._samples("a probability")
        years = within("years", years, 0, math.inf)
        if years > self.max_years and self.sample_outcomes["completed"]:
            raise InputError(
                f"the probability within {years:g} years is unknown, as the samples stop at max_years, "
                f"{self.max_years:g}, with {self.sample_outcomes['completed']:,} still in orbit. Raise max_years."
            )
        return int(np.count_nonzero(samples_years <= years))

    def __repr__(self) -> str:
        def years_text(years: float) -> str:
            return f"{years:.3g}" if math.isfinite(years) else f"over {self.max_years:g}"

        text = f"{years_text(self.years)} years"
        if self.reentry:
            text += f", to {self.reentry:%Y-%m-%d}"
        if len(self.samples_years):
            band = f"{years_text(self.percentile(5))} to {years_text(self.percentile(95))} years"
            text += f"; 5 to 95% of {len(self.samples_years):,} samples: {band}"
        return f"<Lifetime of {describe(self.result.orbit, where=False)}: {text}>"


def meets_atmosphere(result: Result) -> bool:
    """Return whether drag can have acted in a forecast, even if only after a planned change of area."""
    has_drag = any(stored.start.dynamics.has_drag for stored in result.trajectory.arcs)
    return has_drag and result.trajectory.reach_km()[0] < HIGHEST_KM + _PERIGEE_MARGIN_KM


def _sampling_sentences(
    nominal: Result, dispersions: Dispersions, samples_years: np.ndarray, max_years: float
) -> list[str]:
    """Describe how the Monte Carlo samples differ from each other, and what space weather they use."""
    if not len(samples_years):
        return []
    sigmas = []
    weather = []
    if meets_atmosphere(nominal):
        default = " (a default)" if nominal.craft.drag_sigma is None else ""
        sigmas += [f"ln(Cd·A/m) {dispersions.drag_sigma:.2g}{default}", f"ln(density) {dispersions.density_sigma:.2g}"]
        if dispersions.co2_sigma:
            sigmas.append(f"ln(long-term density decline due to CO₂) {dispersions.co2_sigma:.2g}")
        first_tt_days = nominal.orbit.tt_days
        longest_days = min(samples_years.max(), max_years) * YEAR_DAYS
        span = to_mjd(first_tt_days), to_mjd(first_tt_days + longest_days)
        coverage = nominal.forces.weather.sample(dispersions.seed, 0).coverage(*span)
        weather = [f"Space weather of the samples: {sentence}" for sentence in coverage]
    sigmas += [f"{name} {sigma:g}" for name, sigma in dispersions.orbit_sigma.items() if sigma]
    opening = f"Samples: {len(samples_years):,} Monte Carlo samples with seed {dispersions.seed}."
    if not sigmas:
        return [f"{opening} All are the same, because there is no drag and the initial orbit is taken as exact."]
    orbit = "" if dispersions.moves_orbit else " The initial orbit is taken as exact."
    if dispersions.is_calibrated:
        orbit = (
            " An element set has no covariance, so the standard deviations of the orbit are values calibrated on real "
            "re-entries."
        )
    return [f"{opening} Standard deviations: {', '.join(sigmas)}.{orbit}", *weather]


def _secular_sentences(nominal: Result, environments: np.ndarray, handed_over: int) -> list[str]:
    """Return the sentences that state how the secular method was used for a lifetime.

    `environments` identifies each sample's draw of the space weather and CO₂ trend. `handed_over` is the number of
    samples that the mean method had to finish.
    """
    days = handed_over_days(nominal.methods)
    switch = "" if days is None else f" The nominal forecast switched to the mean method on day {days:,.0f}."
    if not len(environments):
        return [f"Method: secular, a fast approximation that is meant for surveys.{switch}"]
    sentence = secular_sentence(handed_over, len(environments), "sample") + switch
    if meets_atmosphere(nominal):
        sentence += (
            f" The samples share {len(np.unique(environments)):,} random draws of the space weather and CO₂ trend."
        )
    return [sentence]


def _sweep_sentences(sweep: Sweep | None) -> list[str]:
    if sweep is None:
        return []
    return [
        f"Solar cycle sweep: {len(sweep.starts)} start dates from {sweep.starts[0]:%Y-%m-%d} to "
        f"{sweep.starts[-1]:%Y-%m-%d}, each with the same mean elements and the same local time of the ascending node."
    ]


def _atmosphere_sentences(nominal: Result, atmospheres: Sequence[AtmosphereLifetime]) -> list[str]:
    if not atmospheres:
        return []
    drag = {
        "inferred": "Cd·A/m is inferred separately for each model, from the same element set.",
        "fitted": "The fitted Cd·A/m is rescaled for each model, to give the same decay in the year before the epoch.",
    }.get(measured_by(nominal.craft) or "", "Cd·A/m is the same for every model.")
    return [f"Atmospheres: the lifetime given for each atmosphere model is the nominal one. {drag}"]


def _omitted_uncertainty_warnings(nominal: Result, dispersions: Dispersions, samples: int) -> list[str]:
    """Return a warning for each large source of uncertainty that the result leaves out."""
    warnings = []
    craft = nominal.craft
    if is_default(craft) and not craft.warnings and meets_atmosphere(nominal):
        warnings.append(
            f"The lifetime assumes a default A/m of {craft.area_to_mass:g} m²/kg, and may be several times too long "
            "or too short. Give the mass and area."
        )
    if (
        samples
        and not dispersions.moves_orbit
        and meets_atmosphere(nominal)
        and nominal.trajectory.reach_km()[1] > _LUNISOLAR_APOGEE_KM
    ):
        warnings.append(
            "The Sun and Moon move this orbit's perigee, so a small error in the initial orbit can change its lifetime "
            "greatly. The samples do not include such errors: give orbit_sigma to add them."
        )
    return warnings


def _no_reentry_warnings(nominal: Result, outcomes: Counter[str], max_years: float) -> list[str]:
    """Return a warning for each way in which the nominal forecast or the samples ended without re-entry."""
    warnings = []
    final = nominal.final
    if nominal.outcome == "completed":
        warnings.append(
            f"The lifetime exceeds max_years: after {max_years:g} years the object is still in orbit, with a mean "
            f"perigee of {final.perigee_km:,.0f} km and apogee of {final.apogee_km:,.0f} km."
        )
    elif nominal.outcome == "escaped":
        warnings.append(f"The object escapes from Earth orbit on {final.epoch:%Y-%m-%d}, and so never re-enters.")
    elif nominal.outcome == "lunar_impact":
        warnings.append(f"The object strikes the Moon on {final.epoch:%Y-%m-%d}, and so never re-enters.")
    elif nominal.outcome == "stopped":
        warnings.append(f"A hook stopped the forecast on {final.epoch:%Y-%m-%d}. The lifetime counts as infinite.")
    elif nominal.outcome == "failed":
        warnings.append("The lifetime is unknown, because the forecast could not be finished. It counts as infinite.")
    endings = {
        "completed": f"are still in orbit after {max_years:g} years (max_years)",
        "escaped": "escape from Earth orbit",
        "lunar_impact": "strike the Moon",
        "stopped": "were stopped by a hook",
        "failed": "could not be propagated to the end",
    }
    for outcome, ending in endings.items():
        if outcomes[outcome] and not (outcome == nominal.outcome and outcomes[outcome] == outcomes.total()):
            counts = f"{outcomes[outcome]:,} of {outcomes.total():,}"
            warnings.append(f"{counts} samples {ending}. They count as never re-entering.")
    return warnings
