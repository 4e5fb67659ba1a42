"""The answer to "when does it come down?": a date, its odds, and what they rest on."""

import math
from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.core.display import html_table
from longarc.core.errors import InputError, within
from longarc.ephemeris.time import to_datetime
from longarc.propagator.lifetime import sentences
from longarc.propagator.lifetime.atmospheres import AtmosphereLifetime
from longarc.propagator.lifetime.fan import Fan
from longarc.propagator.lifetime.probability import independent_runs, percentile_of, wilson_interval
from longarc.propagator.lifetime.runs import years_of
from longarc.propagator.lifetime.secular_samples import future_of
from longarc.propagator.lifetime.spread import Spread
from longarc.propagator.lifetime.sweep import Sweep
from longarc.propagator.orbits.orbit import describe
from longarc.propagator.result import Result


@dataclass(frozen=True, eq=False, repr=False)
class Lifetime:
    """Years count from the orbit's epoch, and are infinite for a run that is not down by `max_years`.

    `result` is the nominal forecast, which `years` and `reentry` describe. `samples_years` is in the order drawn.
    `fan` is None without samples, and `sweep` is None unless one was asked for. `atmospheres` holds the
    `description`, `years` and `reentry` under each that was asked for.
    """

    result: Result
    max_years: float
    samples_years: np.ndarray
    fan: Fan | None
    sweep: Sweep | None
    _spread: Spread
    _outcomes: Counter[str]
    _within_years: tuple[float, ...]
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
        return self._spread.seed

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
        return to_datetime(self.result.orbit._tt_days + years * YEAR_DAYS) if math.isfinite(years) else None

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
        return np.fromiter(map(future_of, range(len(self.samples_years))), int)

    @cached_property
    def assumptions(self) -> tuple[str, ...]:
        """Sentences on the spacecraft, the forces, the weather, and how the samples differ."""
        sampled = sentences.sampling(self.result, self._spread, self.samples_years, self.max_years)
        if self.result.method == "secular":
            sampled += sentences.by_secular(self.result, self._futures, self._handed_over)
        compared = sentences.comparing(self.result, self.atmospheres)
        return (*self.result.assumptions, *sampled, *sentences.sweeping(self.sweep), *compared)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        return (
            *self.result.warnings,
            *sentences.unfinished(self.result, self._outcomes, self.max_years),
            *sentences.overconfident(self.result, self._spread, len(self.samples_years)),
        )

    def _samples(self, wanted: str) -> np.ndarray:
        if not len(self.samples_years):
            raise InputError(f"{wanted} needs samples. Ask for some, as in lifetime(orbit, craft, samples=1000).")
        return self.samples_years

    def _down_within(self, years: float) -> int:
        samples_years, years = self._samples("a probability"), within("years", years, 0, math.inf)
        if years > self.max_years and self._outcomes["completed"]:
            raise InputError(
                f"the probability within {years:g} years is unknown, as the samples stop at max_years, "
                f"{self.max_years:g}, with {self._outcomes['completed']:,} still up. Raise max_years."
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

    def _repr_html_(self) -> str:
        def row(label: str, years: float, date: datetime | None) -> tuple[str, str, str]:
            return (label, f"{years:.2f}", f"{date:%Y-%m-%d}") if date else (label, f"over {self.max_years:g}", "none")

        orbit, count = self.result.orbit, len(self.samples_years)
        rows = [row("Nominal", self.years, self.reentry)]
        for percent in (5, 50, 95) if count else ():
            rows.append(
                row(f"{percent}% of {count:,} samples", self.percentile(percent), self.percentile_date(percent))
            )
        rows += [row(each.description, each.years, each.reentry) for each in self.atmospheres[1:]]
        start = f"{orbit.elements} {orbit.perigee_km:,.1f} × {orbit.apogee_km:,.1f} km on {orbit.epoch:%Y-%m-%d}"
        title = f"Lifetime of {describe(orbit, where=False)}, from {start}"
        return html_table(title, rows, ("", "Years", "Re-entry"), self.warnings)
