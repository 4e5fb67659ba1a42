"""The strength of drag, and of sunlight, over a stretch with no manoeuvre.

Drag is what makes the arcs lose, in all, as much semi-major axis as was observed. The error of each orbit but the first
and last cancels in that sum. Sunlight is found from the eccentricity vector, which it pushes round through the year.

What a fit rests on, and the sentences that tell its user.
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

# What changes of attitude and the density model leave in ln(Cd·A/m), however good the orbits:
# see docs/theory/fitting.md.
LONG_FIT_SIGMA, SHORT_FIT_SIGMA, _SETTLING_DAYS = 0.06, 0.2, 60.0
_CLEAR_SIGMAS = 3.0
_USUAL_MISS = 0.25  # of an arc's decay
_MIN_LIGHT_SIGMA, _MAX_LIGHT_SIGMA = 0.02, 0.2
_ARCS, _LONGEST_ARC_DAYS, _MAX_ARCS = 24, 60.0, 120
_MAX_FALL_KM = 20.0  # well within a scale height, so that no one arc's runaway decay rules the sum
_BLOCKS = 8


class FittedParameter(NamedTuple):
    value: float
    sigma: float  # of its logarithm


def long_arcs(arcs: ObservedArcs) -> ObservedArcs:
    """Fewer and longer arcs over the same span, along which slow effects stand out from the noise."""
    span_days = arcs.days.sum()
    length_days = max(min(span_days / _ARCS, _LONGEST_ARC_DAYS), span_days / _MAX_ARCS)
    fallen = (arcs.a_km[0] - np.minimum.accumulate(arcs.a_km)) / (_MAX_FALL_KM + 0.05 * arcs.a_km[0] * arcs.e[0])
    progress = (arcs.tt_days - arcs.tt_days[0]) / length_days + fallen
    starts = np.unique(np.floor(progress[:-1]), return_index=True)[1]
    return arcs.through(np.append(starts, len(arcs.days)))


def fit_drag(
    arcs: ObservedArcs, craft_of: Callable[[float], Spacecraft], guess: float, noise_km: float
) -> FittedParameter | None:
    """The A/m that matches the decay, or None if no credible one does or the decay is lost in the noise."""

    @cache
    def misses_km(log_ratio: float) -> np.ndarray:
        return arcs.residuals(craft_of(math.exp(log_ratio))).a_km

    found, weights = math.log(guess), np.ones(len(arcs.days))
    for reweightings_left in reversed(range(3 if len(weights) >= _BLOCKS else 1)):
        if (root := _root(misses_km, weights, found)) is None:
            return None
        found, left_km = root, misses_km(root)
        decay_km = (left_km - misses_km(root - 0.1)) / (1 - math.exp(-0.1))
        if reweightings_left:  # Huber's weights: an arc that starts from a poor perigee must not rule the sum
            room_km = _CLEAR_SIGMAS * np.maximum(noise_km, arcs.least_noise_km) + _USUAL_MISS * np.abs(decay_km)
            weights = room_km / np.maximum(np.abs(left_km), room_km)
    if decay_km.sum() < _CLEAR_SIGMAS * noise_km:
        return None
    measured = max(noise_km / decay_km.sum(), _block_sigma(weights * left_km, weights * decay_km))
    # A short spell of drag tells of that spell's air, however long the history around it.
    felt_days = decay_km.sum() ** 2 / (decay_km**2 / arcs.days).sum()
    passing = math.sqrt(SHORT_FIT_SIGMA**2 - LONG_FIT_SIGMA**2) / math.sqrt(1 + felt_days / _SETTLING_DAYS)
    return FittedParameter(math.exp(found), min(math.hypot(measured, LONG_FIT_SIGMA, passing), 1.0))


def _root(misses_km: Callable[[float], np.ndarray], weights: np.ndarray, guess: float) -> float | None:
    """The credible ln(A/m) at which the weighted misses cancel. They grow with it."""
    from scipy.optimize import brentq

    def total_km(log_ratio: float) -> float:
        return float(weights @ misses_km(log_ratio))

    lowest, highest = np.log(PLAUSIBLE_AREA_TO_MASS)
    near = far = guess
    direction = -1 if total_km(guess) > 0 else 1
    while direction * total_km(far) <= 0:
        if far == (highest if direction > 0 else lowest):
            return None
        near, far = far, min(max(far + 0.7 * direction, lowest), highest)
    return brentq(total_km, near, far, xtol=1e-4)


def fit_srp(arcs: ObservedArcs, craft_of: Callable[[float], Spacecraft], guess: float) -> FittedParameter | None:
    """The Cr·A/m that matches the eccentricity vector, or None if the orbits do not pin it down."""
    here, more = (np.array(arcs.residuals(craft_of(factor * guess))[1:3]) for factor in (1.0, 1.1))
    effect, change = (here - more) / 0.1, 0.0
    for _ in range(10):  # least squares, reweighted by Cauchy's function
        left = here - change * effect
        scatter = MAD_TO_SIGMA * np.median(np.abs(left), axis=1, keepdims=True)
        weights = 1 / (np.maximum(scatter, arcs.least_noise_e) ** 2 + (left / 2.4) ** 2)
        information = (weights * effect**2).sum(axis=0)
        if not information.any():
            return None
        change = (weights * effect * here).sum() / information.sum()
    factor = 1 + change
    sigma = max(information.sum() ** -0.5, _block_sigma((weights * effect * left).sum(axis=0), information))
    if not sigma < _MAX_LIGHT_SIGMA * factor or guess * factor > 2 * PLAUSIBLE_AREA_TO_MASS[1]:
        return None
    return FittedParameter(float(guess * factor), max(float(sigma / factor), _MIN_LIGHT_SIGMA))


def _block_sigma(misses: np.ndarray, effects: np.ndarray) -> float:
    """The standard error of sum(misses) / sum(effects), from long blocks, since neighbouring arcs err alike."""
    count = min(_BLOCKS, len(misses))
    if count < 2:
        return 0.0
    sums = np.array([block.sum() for block in np.array_split(misses, count)])
    return float(math.sqrt((sums**2).sum() * count / (count - 1)) / abs(effects.sum()))


_USUAL_CD = (1.0, 5.0)


@dataclass(frozen=True)
class FitEvidence:
    drag: FittedParameter | None  # A/m at the assumed Cd, where the orbit decays
    srp: FittedParameter | None  # Cr·A/m, where that could be measured
    arcs: ObservedArcs  # through the orbits that were fitted
    kept: tuple[Orbit, ...]  # all that passed as good, on either side of any manoeuvre
    left_out: tuple[LeftOut, ...]
    manoeuvres: tuple[tuple[Orbit, Orbit], ...]  # the orbits before and after each


def source_of(evidence: FitEvidence) -> str:
    orbits, drag, srp = evidence.arcs.orbits, evidence.drag, evidence.srp
    span = f"{len(orbits):,} orbits from {date_of(orbits[0])} to {date_of(orbits[-1])}"
    if not drag and not srp:
        return f"not fitted: neither drag nor sunlight shows in {span}"
    parts = [f"fitted to {span}"]
    if any(after is orbits[0] for _, after in evidence.manoeuvres):
        parts.append("after a manoeuvre")
    if evidence.left_out:
        parts.append(f"with {len(evidence.left_out):,} left out")
    parts += [f"{name} good to {each.sigma:.0%}" for name, each in (("Cd·A/m", drag), ("Cr·A/m", srp)) if each]
    return ", ".join(parts)


def warnings_of(evidence: FitEvidence, craft: Spacecraft) -> tuple[str, ...]:
    return (*_history_warnings(evidence), *_drag_warnings(evidence, craft))


def _history_warnings(evidence: FitEvidence) -> list[str]:
    found, latest = [], evidence.kept[-1]
    if evidence.manoeuvres:
        before, after = evidence.manoeuvres[-1]
        is_after = evidence.arcs.orbits[-1] is latest
        start = "The fit starts after it" if is_after else "Too little follows it, so the fit is of earlier orbits"
        gap = " or over a gap too long to bridge" * (after.tt_days - before.tt_days > 2 * YEAR_DAYS)
        found.append(
            f"The orbit jumps between {date_of(before)} and {date_of(after)}, as in a manoeuvre{gap}. {start}, "
            "and a forecast assumes no more jumps."
        )
    if evidence.left_out and evidence.left_out[-1].orbit.tt_days > latest.tt_days:
        orbit, reason = evidence.left_out[-1]
        found.append(
            f"The latest orbit, of {date_of(orbit)}, was left out ({reason}). The latest good one is of "
            f"{latest.epoch:%Y-%m-%d %H:%M}."
        )
    return found


def _drag_warnings(evidence: FitEvidence, craft: Spacecraft) -> list[str]:
    if not evidence.drag:
        if evidence.srp:
            return ["The orbit shows no decay, so only Cr·A/m was measured. The drag is not fitted."]
        return [
            "The orbit shows no decay: it keeps clear of the air, and the Sun and Moon decide its fate. "
            f"Nothing was fitted, and A/m is taken as {craft.area_to_mass:.3g} m²/kg."
        ]
    found, weather = [], evidence.arcs.forces.weather
    if evidence.drag.sigma > WARNING_SIGMA:
        found.append(f"The fitted drag is good only to {evidence.drag.sigma:.0%}. A longer history would help.")
    if not isinstance(craft.cd, str) and not _USUAL_CD[0] <= craft.cd <= _USUAL_CD[1]:
        found.append(f"A Cd of {craft.cd:.3g} is far from the usual 2 to 3. Are the area and the mass right?")
    observed_mjd = last_observed_mjd(weather)
    if observed_mjd is None:
        found.append(f"The drag was fitted under {weather!r}. If the orbits are real, fit them in observed weather.")
    elif to_mjd(evidence.arcs.tt_days[[0, -1]].mean()) > observed_mjd:
        found.append("The drag was fitted mostly in forecast weather, since the observed weather ends too early.")
    return found


def why_no_fit(screened: ScreenedHistory) -> str:
    """The message for a history in which nothing can be measured."""
    arcs = screened.arcs
    first, last, fall_km = arcs.orbits[0], arcs.orbits[-1], arcs.a_km[0] - arcs.a_km[-1]
    opening = (
        f"{describe(last, where=False)} shows no decay that drag explains: from {date_of(first)} to {date_of(last)} "
        f"its mean semi-major axis {'falls' if fall_km >= 0 else 'rises'} by {abs(fall_km):,.3f} km"
    )
    if screened.breaks:
        return f"{opening}, and it manoeuvres too often to fit between the burns. Give its mass and area instead."
    most_km = PLAUSIBLE_AREA_TO_MASS[1] / 2 * arcs.unit_decay_km(Spacecraft(area_to_mass=1.0)).sum()
    room_km = 3 * screened.noise_km.max()
    if last.regime == "leo" and fall_km < -room_km:
        return f"{opening}. Was there a manoeuvre? Use only orbits from after it, or give the mass and area."
    if last.regime == "leo" and fall_km > most_km + room_km:
        return f"{opening}, more than the air could take. Was there a manoeuvre, or is a date wrong?"
    return f"{opening}. Use orbits that lie further apart, or give the mass and area."
