"""Estimation of drag and solar radiation pressure over a span with no manoeuvre, and the messages that report it.

The area-to-mass ratio (A/m) for drag is the value at which the propagated arcs lose the same total semi-major axis as
was observed. The errors of all orbits but the first and last cancel in that total. Solar radiation pressure is
estimated from the annual motion that it causes in the eccentricity vector.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from longarc.core.constants import YEAR_DAYS
from longarc.ephemeris.time import to_mjd
from longarc.ephemeris.weather.weather import last_observed_mjd
from longarc.propagator.fitting.screening import MAD_TO_SIGMA, LeftOut, ObservedArcs, ScreenedHistory, date_of
from longarc.propagator.inferred_craft import PLAUSIBLE_AREA_TO_MASS, WARNING_SIGMA
from longarc.propagator.model.spacecraft import Spacecraft
from longarc.propagator.orbits.orbit import Orbit, describe

# The standard deviation of ln(Cd·A/m) that attitude changes and density model error cause even with perfect orbits,
# for a long and a short fit, and the time scale between the two. See docs/theory/fitting.md.
LONG_FIT_SIGMA, SHORT_FIT_SIGMA = 0.06, 0.2
_SETTLING_DAYS = 60.0
_SIGNIFICANT_SIGMAS = 3.0  # the threshold for a significant decay or residual, in standard deviations
_TYPICAL_RESIDUAL = 0.25  # as a fraction of an arc's decay
_MIN_SRP_SIGMA, _MAX_SRP_SIGMA = 0.02, 0.2
_ARCS, _MAX_ARCS = 24, 120
_MAX_ARC_DAYS = 60.0
_MAX_FALL_KM = 20.0  # per arc: well within a scale height, so that runaway decay in one arc cannot dominate the total
_BLOCKS = 8
_USUAL_CD = (1.0, 5.0)


class FittedParameter(NamedTuple):
    """A fitted A/m or Cr·A/m, in m²/kg, and its uncertainty."""

    value: float
    sigma: float  # the standard deviation of ln(value)


def long_arcs(arcs: ObservedArcs) -> ObservedArcs:
    """Merge the arcs between observed orbits into fewer, longer ones, so that slow effects stand out from the noise."""
    span_days = arcs.days.sum()
    length_days = max(min(span_days / _ARCS, _MAX_ARC_DAYS), span_days / _MAX_ARCS)
    fallen = (arcs.a_km[0] - np.minimum.accumulate(arcs.a_km)) / (_MAX_FALL_KM + 0.05 * arcs.a_km[0] * arcs.e[0])
    progress = (arcs.tt_days - arcs.tt_days[0]) / length_days + fallen
    starts = np.unique(np.floor(progress[:-1]), return_index=True)[1]
    return arcs.through(np.append(starts, len(arcs.days)))


def fit_drag(
    arcs: ObservedArcs, craft_of: Callable[[float], Spacecraft], guess: float, noise_km: float
) -> FittedParameter | None:
    """Fit the A/m that reproduces the observed decay. Returns None if no plausible A/m does, or if the decay is not
    significant compared with the noise.
    """

    @cache
    def residuals_km(log_ratio: float) -> np.ndarray:
        return arcs.residuals(craft_of(math.exp(log_ratio))).a_km

    found = math.log(guess)
    weights = np.ones(len(arcs.days))
    for reweightings_left in reversed(range(3 if len(weights) >= _BLOCKS else 1)):
        if (root := _root(residuals_km, weights, found)) is None:
            return None
        found, final_residuals_km = root, residuals_km(root)
        decay_km = (final_residuals_km - residuals_km(root - 0.1)) / (1 - math.exp(-0.1))
        if reweightings_left:  # Huber's weights: an arc that starts from a poor perigee must not dominate the sum
            tolerance_km = _SIGNIFICANT_SIGMAS * np.maximum(noise_km, arcs.min_noise_km) + _TYPICAL_RESIDUAL * np.abs(
                decay_km
            )
            weights = tolerance_km / np.maximum(np.abs(final_residuals_km), tolerance_km)
    if decay_km.sum() < _SIGNIFICANT_SIGMAS * noise_km:
        return None
    measurement_sigma = max(noise_km / decay_km.sum(), _block_sigma(weights * final_residuals_km, weights * decay_km))
    # If most of the decay occurs in a short period, the density error of that period does not average out.
    effective_days = decay_km.sum() ** 2 / (decay_km**2 / arcs.days).sum()
    transient_sigma = math.sqrt(SHORT_FIT_SIGMA**2 - LONG_FIT_SIGMA**2) / math.sqrt(1 + effective_days / _SETTLING_DAYS)
    return FittedParameter(math.exp(found), min(math.hypot(measurement_sigma, LONG_FIT_SIGMA, transient_sigma), 1.0))


def _root(residuals_km: Callable[[float], np.ndarray], weights: np.ndarray, guess: float) -> float | None:
    """Find the ln(A/m) at which the weighted residuals sum to zero, or None if it is outside the plausible range.

    The residuals increase with A/m, so the root is bracketed by stepping from `guess`, and refined by Brent's method.
    """
    from scipy.optimize import brentq

    def total_km(log_ratio: float) -> float:
        return float(weights @ residuals_km(log_ratio))

    lowest, highest = np.log(PLAUSIBLE_AREA_TO_MASS)
    near = far = guess
    direction = -1 if total_km(guess) > 0 else 1
    while direction * total_km(far) <= 0:
        if far == (highest if direction > 0 else lowest):
            return None
        near, far = far, min(max(far + 0.7 * direction, lowest), highest)
    return brentq(total_km, near, far, xtol=1e-4)


def fit_srp(arcs: ObservedArcs, craft_of: Callable[[float], Spacecraft], guess: float) -> FittedParameter | None:
    """Fit Cr·A/m to the eccentricity vector by least squares. Returns None if the orbits do not determine it."""
    nominal, perturbed = (np.array(arcs.residuals(craft_of(factor * guess))[1:3]) for factor in (1.0, 1.1))
    partials = (nominal - perturbed) / 0.1
    change = 0.0
    for _ in range(10):  # least squares, reweighted by Cauchy's function
        remaining = nominal - change * partials
        scatter = MAD_TO_SIGMA * np.median(np.abs(remaining), axis=1, keepdims=True)
        weights = 1 / (np.maximum(scatter, arcs.min_noise_e) ** 2 + (remaining / 2.4) ** 2)
        information = (weights * partials**2).sum(axis=0)
        if not information.any():
            return None
        change = (weights * partials * nominal).sum() / information.sum()
    factor = 1 + change
    sigma = max(information.sum() ** -0.5, _block_sigma((weights * partials * remaining).sum(axis=0), information))
    if not sigma < _MAX_SRP_SIGMA * factor or guess * factor > 2 * PLAUSIBLE_AREA_TO_MASS[1]:
        return None
    return FittedParameter(float(guess * factor), max(float(sigma / factor), _MIN_SRP_SIGMA))


def _block_sigma(residuals: np.ndarray, partials: np.ndarray) -> float:
    """Estimate the standard error of a fitted parameter's correction, sum(residuals) / sum(partials).

    There is one residual for each arc between observed orbits. They are summed in long consecutive groups first,
    because the errors of neighbouring arcs are correlated.
    """
    count = min(_BLOCKS, len(residuals))
    if count < 2:
        return 0.0
    sums = np.array([block.sum() for block in np.array_split(residuals, count)])
    return float(math.sqrt((sums**2).sum() * count / (count - 1)) / abs(partials.sum()))


@dataclass(frozen=True)
class FitEvidence:
    """The fitted parameters, and a record of which orbits were used, excluded, or separated by manoeuvres."""

    drag: FittedParameter | None  # A/m at the assumed Cd, if the orbit decays
    srp: FittedParameter | None  # Cr·A/m, if it could be measured
    arcs: ObservedArcs  # the arcs that were fitted
    kept: tuple[Orbit, ...]  # all orbits that passed screening, on either side of any manoeuvre
    left_out: tuple[LeftOut, ...]
    manoeuvres: tuple[tuple[Orbit, Orbit], ...]  # the orbits before and after each


def source_of(evidence: FitEvidence) -> str:
    """Describe the fit in one line, for the fitted spacecraft's `source`."""
    orbits, drag, srp = evidence.arcs.orbits, evidence.drag, evidence.srp
    span = f"{len(orbits):,} orbits from {date_of(orbits[0])} to {date_of(orbits[-1])}"
    if not drag and not srp:
        return f"not fitted: neither drag nor solar radiation pressure is detectable in {span}"
    parts = [f"fitted to {span}"]
    if any(after is orbits[0] for _, after in evidence.manoeuvres):
        parts.append("after a manoeuvre")
    if evidence.left_out:
        parts.append(f"with {len(evidence.left_out):,} left out")
    parts += [f"{name} uncertainty {each.sigma:.0%}" for name, each in (("Cd·A/m", drag), ("Cr·A/m", srp)) if each]
    return ", ".join(parts)


def warnings_of(evidence: FitEvidence, craft: Spacecraft) -> tuple[str, ...]:
    return (*_history_warnings(evidence), *_drag_warnings(evidence, craft))


def _history_warnings(evidence: FitEvidence) -> list[str]:
    found = []
    latest = evidence.kept[-1]
    if evidence.manoeuvres:
        before, after = evidence.manoeuvres[-1]
        is_after = evidence.arcs.orbits[-1] is latest
        start = "The fit starts after it" if is_after else "The later orbits cannot be fitted, so earlier ones are used"
        gap = " or a long gap in the data" if after.tt_days - before.tt_days > 2 * YEAR_DAYS else ""
        found.append(
            f"The orbit changes abruptly between {date_of(before)} and {date_of(after)}, which suggests a "
            f"manoeuvre{gap}. {start}, and a forecast assumes no further manoeuvres."
        )
    if evidence.left_out and evidence.left_out[-1].orbit.tt_days > latest.tt_days:
        orbit, reason = evidence.left_out[-1]
        found.append(
            f"The latest orbit, of {date_of(orbit)}, was left out ({reason}). The latest accepted orbit is of "
            f"{latest.epoch:%Y-%m-%d %H:%M}."
        )
    return found


def _drag_warnings(evidence: FitEvidence, craft: Spacecraft) -> list[str]:
    if not evidence.drag:
        if evidence.srp:
            return ["The orbit shows no decay, so only Cr·A/m was measured. The drag is not fitted."]
        return [
            "The orbit shows no decay: it stays above the atmosphere, and the Sun and Moon govern its evolution. "
            f"Nothing was fitted, and A/m is taken as {craft.area_to_mass:.3g} m²/kg."
        ]
    found = []
    weather = evidence.arcs.forces.weather
    if evidence.drag.sigma > WARNING_SIGMA:
        found.append(f"The fitted drag is uncertain by {evidence.drag.sigma:.0%}. A longer history would help.")
    if not isinstance(craft.cd, str) and not _USUAL_CD[0] <= craft.cd <= _USUAL_CD[1]:
        found.append(f"A Cd of {craft.cd:.3g} is far from the usual 2 to 3. Are the area and the mass right?")
    observed_mjd = last_observed_mjd(weather)
    if observed_mjd is None:
        found.append(f"The drag was fitted under {weather!r}. If the orbits are real, fit them in observed weather.")
    elif to_mjd(evidence.arcs.tt_days[[0, -1]].mean()) > observed_mjd:
        found.append("The drag was fitted mostly with predicted space weather, because the observations end too early.")
    return found


def why_no_fit(screened: ScreenedHistory) -> str:
    """Return the error message for a history from which neither drag nor solar radiation pressure can be estimated."""
    arcs = screened.arcs
    first, last = arcs.orbits[0], arcs.orbits[-1]
    fall_km = arcs.a_km[0] - arcs.a_km[-1]
    opening = (
        f"{describe(last, where=False)} shows no decay that drag explains: from {date_of(first)} to {date_of(last)} "
        f"its mean semi-major axis {'falls' if fall_km >= 0 else 'rises'} by {abs(fall_km):,.3f} km"
    )
    if screened.breaks:
        return f"{opening}, and it manoeuvres too often to fit between the burns. Give its mass and area instead."
    max_decay_km = PLAUSIBLE_AREA_TO_MASS[1] / 2 * arcs.unit_decay_km(Spacecraft(area_to_mass=1.0)).sum()
    tolerance_km = 3 * screened.noise_km.max()
    if last.regime == "leo" and fall_km < -tolerance_km:
        return f"{opening}. Was there a manoeuvre? Use only orbits from after it, or give the mass and area."
    if last.regime == "leo" and fall_km > max_decay_km + tolerance_km:
        return f"{opening}, more than drag could cause. Was there a manoeuvre, or is a date wrong?"
    return f"{opening}. Use orbits that lie further apart, or give the mass and area."
