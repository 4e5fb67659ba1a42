"""Prediction of solar activity beyond the end of a series: the expected continuation, and Monte Carlo samples.

A sample is a sequence of complete past cycles, each given a new strength and length. So that it starts at the present
phase and level, many candidate pairs of cycles are started at the last confirmed minimum, and weighted by how well they
match the last years of the series. Near a minimum, the weights therefore allow both that the next cycle has begun and
that it has not.

Random numbers come from a hash, so they are the same on any thread and with any release of NumPy. Saved weather depends
on every constant in this file: see FORMAT_VERSION in `store`. docs/theory/weather.md gives their origin.
"""

import hashlib
import math
from bisect import bisect_left
from typing import Any, NamedTuple

import numpy as np

from longarc.ephemeris.weather.cycles import (
    LONGEST_CYCLE_DAYS,
    MEAN_CYCLE_DAYS,
    MEAN_STRENGTH,
    MINIMUM_OF_1954_MJD,
    QUIET_FLUX,
    Cycle,
    ScaledCycle,
    evaluate_cycles,
    flux_ratio_to_1_au,
    mean_cycle,
    minima,
    repeated,
    stretched,
)
from longarc.ephemeris.weather.days import Floats

# The spread of cycles, from the yearly sunspot numbers of cycles 1 to 19, which ended in 1964.
STRENGTH_SIGMA, STRENGTH_RANGE = 40.0, (45.0, 190.0)
STRENGTH_MEMORY, STRENGTH_PER_DAY = 0.23, -17.7 / 365.25  # a weak or a long cycle tends to precede a weak one
NEXT_STRENGTH_SIGMA = 34.0  # the scatter about that regression, 31, with the error of its coefficients
LENGTH_SIGMA_DAYS, LENGTH_RANGE_DAYS = 500.0, (3287.0, 5113.0)

# Set by judgement, and checked by hindcasts of flux and Ap since 1980.
LARGEST_SCALE = 1.6  # scaling a weak cycle by more gives daily values that were never observed
QUIET_SIGMA = 2.0
AP_EXPONENT, AP_SIGMA = 0.5, 0.3
START_SIGMA_DAYS = 150.0
MATCH_BIN_DAYS, MATCH_BINS, MATCH_FADING_BINS = 183, 12, 4.0
MATCH_SIGMA_FLUX, MATCH_SIGMA_SHARE = 3.0, 0.2
LEVEL_DAYS, LEVEL_FADING_DAYS = 81, 150.0
AP_LEVEL_DAYS, AP_FADING_DAYS = 365, 700.0

TRIALS = 4096
_PHASE_STEPS = 256
_FLUX_FADE = np.exp(-np.arange(10 * LEVEL_FADING_DAYS) / LEVEL_FADING_DAYS)
_AP_FADE = np.exp(-np.arange(6 * AP_FADING_DAYS) / AP_FADING_DAYS)


def _uniform(key: str, count: int) -> Floats:
    """Return uniform random numbers in the open interval (0, 1), determined by the key alone."""
    return (np.frombuffer(hashlib.shake_128(key.encode()).digest(4 * count), "<u4") + 0.5) / 2**32


def _normal(uniform: Floats) -> Floats:
    """Convert pairs of rows of uniform random numbers to rows of standard normal ones, by the Box-Muller transform."""
    return np.sqrt(-2 * np.log(uniform[::2])) * np.cos(2 * np.pi * uniform[1::2])


def _clamp(value: float, limits: tuple[float, float]) -> float:
    return min(max(value, limits[0]), limits[1])


class _Trials(NamedTuple):
    """The parameters of one solar cycle in each of many candidate predictions of solar activity, as arrays."""

    cycle: np.ndarray
    first_mjd: np.ndarray
    days: np.ndarray
    strength: Floats
    quiet_flux: Floats

    def row(self, trial: int) -> list[Any]:
        return [column.item(trial) for column in self]


class Outlook:
    """Predicts solar flux and Ap from `start_mjd` on, given their daily values up to the day before."""

    def __init__(self, cycles: list[Cycle], start_mjd: int, flux: Floats, ap: Floats | None) -> None:
        self.start_mjd = start_mjd
        self._cycles = cycles
        self._strengths = [cycle.strength for cycle in cycles]
        self._mean_cycle = mean_cycle(cycles)
        self._flux_level = float(flux[-LEVEL_DAYS:].mean())
        self._ap_level = None if ap is None else float(ap[-AP_LEVEL_DAYS:].mean())

        first_mjd = start_mjd - len(flux)
        flux_1au = flux / flux_ratio_to_1_au(first_mjd, len(flux))
        self.minima_mjd = [first_mjd + index for index in minima(flux_1au)]
        anchor_mjd = self.minima_mjd[-1] if self.minima_mjd else MINIMUM_OF_1954_MJD
        if start_mjd - anchor_mjd > LONGEST_CYCLE_DAYS:  # the series ends in a forecast with no solar cycles in it
            anchor_mjd = start_mjd - MEAN_CYCLE_DAYS
        self._trials = self._draw_trials(anchor_mjd)
        weights = self._weigh_trials(flux_1au, anchor_mjd)
        self._cumulative = np.cumsum(weights)
        self._expected = [self._average(trials, weights) for trials in self._trials]

    @property
    def expected_minima_mjd(self) -> list[int]:
        """The expected end dates of the cycle that began at the last confirmed minimum, and of the following cycle."""
        return [placed.stop_mjd for placed in self._expected]

    def expected(self, first_mjd: int, days: int) -> tuple[Floats, Floats]:
        """Return the expected daily flux and Ap: the mean cycle, starting with the phase and strength estimated from
        the series.
        """
        minimum_mjd = self._expected[-1].stop_mjd
        later = repeated(self._mean_cycle, minimum_mjd, minimum_mjd, first_mjd + days)
        return self._continue([*self._expected, *later], first_mjd, days)

    def sample(self, seed: int, index: int, first_mjd: int, days: int) -> tuple[Floats, Floats]:
        """Return the daily flux and Ap of one Monte Carlo sample."""
        max_cycles = (first_mjd + days - self.start_mjd) // int(LENGTH_RANGE_DAYS[0]) + 4
        uniform = _uniform(f"future {seed} {index}", 10 * max_cycles).reshape(max_cycles, 10)
        draws = np.column_stack([uniform[:, :2], _normal(uniform[:, 2:].T).T]).tolist()
        trial = int(self._cumulative.searchsorted(draws[0][0] * self._cumulative[-1]))

        chain: list[ScaledCycle] = []
        for number, (_, pick, strength_z, length_z, quiet_z, ap_z) in enumerate(draws):
            if chain and chain[-1].stop_mjd >= max(first_mjd + days, self.start_mjd):
                break
            if number == 0 or (number == 1 and chain[0].stop_mjd < self.start_mjd):  # already under way
                choice, mjd, length, strength, quiet = self._trials[number].row(trial)
            else:
                mjd = chain[-1].stop_mjd
                strength = _clamp(_next_strength(strength, length, strength_z), STRENGTH_RANGE)
                length = int(_clamp(MEAN_CYCLE_DAYS + LENGTH_SIGMA_DAYS * length_z, LENGTH_RANGE_DAYS))
                quiet = QUIET_FLUX + QUIET_SIGMA * quiet_z
                weakest = bisect_left(self._strengths[:-1], strength / LARGEST_SCALE)
                choice = weakest + int(pick * (len(self._cycles) - weakest))
            scale = strength / self._strengths[choice]
            ap_scale = scale**AP_EXPONENT * math.exp(AP_SIGMA * ap_z)
            chain.append(ScaledCycle(self._cycles[choice], mjd, length, scale, ap_scale, quiet))
        return self._continue(chain, first_mjd, days)

    def _continue(self, chain: list[ScaledCycle], first_mjd: int, days: int) -> tuple[Floats, Floats]:
        """Return the daily flux and Ap of a sequence of solar cycles, joined smoothly to the end of the known values.

        They are scaled to match the last known level, by a factor that then decays to 1.
        """
        skipped = first_mjd - self.start_mjd
        if skipped >= len(_AP_FADE):
            return evaluate_cycles(chain, first_mjd, days)
        flux, ap = evaluate_cycles(chain, self.start_mjd - AP_LEVEL_DAYS, AP_LEVEL_DAYS + skipped + days)
        for values, level, level_days, fade in (
            (flux, self._flux_level, LEVEL_DAYS, _FLUX_FADE),
            (ap, self._ap_level, AP_LEVEL_DAYS, _AP_FADE),
        ):
            if level is not None:
                ratio = level * level_days / math.fsum(values[AP_LEVEL_DAYS - level_days : AP_LEVEL_DAYS].tolist())
                early = values[AP_LEVEL_DAYS : AP_LEVEL_DAYS + len(fade)]
                early *= 1 + (ratio - 1) * fade[: len(early)]
        return flux[AP_LEVEL_DAYS + skipped :], ap[AP_LEVEL_DAYS + skipped :]

    def _draw_trials(self, anchor_mjd: int) -> list[_Trials]:
        uniform = _uniform("trials", 16 * TRIALS).reshape(16, TRIALS)
        start_z, *normal = _normal(uniform[2:])
        latest_mjd = self.start_mjd - AP_LEVEL_DAYS
        first_mjd = np.minimum(anchor_mjd + (START_SIGMA_DAYS * start_z).astype(int), latest_mjd)
        pair: list[_Trials] = []
        for pick, (strength_z, length_z, quiet_z) in zip(uniform, (normal[:3], normal[3:]), strict=False):
            if pair:
                strength = _next_strength(pair[0].strength, pair[0].days, strength_z)
            else:
                strength = MEAN_STRENGTH + STRENGTH_SIGMA * strength_z
            strength = np.clip(strength, *STRENGTH_RANGE)
            days = np.clip(MEAN_CYCLE_DAYS + LENGTH_SIGMA_DAYS * length_z, *LENGTH_RANGE_DAYS).astype(int)
            weakest = np.searchsorted(self._strengths[:-1], strength / LARGEST_SCALE)
            cycle = weakest + (pick * (len(self._cycles) - weakest)).astype(int)
            pair.append(_Trials(cycle, first_mjd, days, strength, QUIET_FLUX + QUIET_SIGMA * quiet_z))
            first_mjd = first_mjd + days
        return pair

    def _weigh_trials(self, flux_1au: Floats, anchor_mjd: int) -> Floats:
        """Weight each candidate pair of solar cycles by the Gaussian likelihood of the observed half-year means of
        flux.

        Older means count for less.
        """
        shapes = np.array([stretched(cycle.smooth_excess, _PHASE_STEPS) / cycle.strength for cycle in self._cycles])
        bins = min(MATCH_BINS, min(max(self.start_mjd - anchor_mjd, 0), len(flux_1au)) // MATCH_BIN_DAYS)
        observed = flux_1au[::-1][: bins * MATCH_BIN_DAYS].reshape(bins, MATCH_BIN_DAYS).mean(axis=1)
        misfit = np.zeros(TRIALS)
        for age, flux in enumerate(observed):
            mjd = self.start_mjd - (age + 0.5) * MATCH_BIN_DAYS
            first, second = self._trials
            models = []
            for trials in (first, second):
                step = np.clip(_PHASE_STEPS * (mjd - trials.first_mjd) / trials.days, 0, _PHASE_STEPS - 1).astype(int)
                models.append(trials.quiet_flux + trials.strength * shapes[trials.cycle, step])
            model = np.where(mjd < second.first_mjd, *models)
            sigma = MATCH_SIGMA_FLUX + MATCH_SIGMA_SHARE * max(flux - QUIET_FLUX, 0)
            misfit += math.exp(-age / MATCH_FADING_BINS) * ((model - flux) / sigma) ** 2
        weights = np.exp(-0.5 * (misfit - misfit.min()))
        return weights / weights.sum()

    def _average(self, trials: _Trials, weights: Floats) -> ScaledCycle:
        first_mjd = round(float(np.sum(weights * trials.first_mjd)))
        stop_mjd = round(float(np.sum(weights * (trials.first_mjd + trials.days))))
        scale = float(np.sum(weights * trials.strength)) / MEAN_STRENGTH
        return ScaledCycle(self._mean_cycle, first_mjd, stop_mjd - first_mjd, scale)


def _next_strength(strength: Any, days: Any, z: Any) -> Any:
    """Draw the amplitude of the next solar cycle, from this cycle's amplitude and length and a standard normal `z`.

    Arrays are accepted.
    """
    inherited = STRENGTH_MEMORY * (strength - MEAN_STRENGTH) + STRENGTH_PER_DAY * (days - MEAN_CYCLE_DAYS)
    return MEAN_STRENGTH + inherited + NEXT_STRENGTH_SIGMA * z
