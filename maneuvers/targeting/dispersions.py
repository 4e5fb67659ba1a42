"""Tests of whether a plan still meets its goal when its burns, its orbit or the drag are slightly off.

Burn execution errors are in magnitude, and in pointing about two axes. A `sigma` of 0.01 is a standard deviation of 1%
in magnitude and of 1° in pointing. One error sample is two rows of three numbers, in standard deviations, which a
plan's manoeuvres use alternately. The parts of a split burn share one row, as they would share a bias of the engine.

Neighbouring trajectories test a re-entry from an eccentric orbit. The Sun and Moon can lift its perigee out of the
atmosphere again, and a kilometre of perigee can change its lifetime by years, so one timely re-entry proves little.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from longarc.core.parallel.map import in_threads
from longarc.maneuvers.targeting.trial import TrialPropagator
from longarc.propagator.model import elements
from longarc.propagator.model.burns import Burn, LowThrust, Step
from longarc.propagator.model.elements import A, H, K
from longarc.propagator.model.spacecraft import with_drag_scaled
from longarc.propagator.orbits.orbit import orbit_from_equinoctial
from longarc.propagator.result import Result

MAX_SIGMA = 0.1
DESIGN_SIGMAS = 2.5  # a plan that tolerates an error of this many standard deviations succeeds 99% of the time
ERROR_SAMPLES = 100
REQUIRED_SUCCESS_RATE = 0.97
UNDERBURN = DESIGN_SIGMAS * np.array([[-1.0, 0.0, 0.0]] * 2)  # the design case in which every burn falls short

# The largest differences between a neighbouring trajectory and the nominal one. They are chosen margins, of about the
# size of the models' errors.
_NEIGHBOUR_DRAG_FRACTION = 0.2
_NEIGHBOUR_PERIGEE_KM = 3.0
NEIGHBOUR_BURN_SIGMA = 0.001
_TRANSFER_A_KM = 25_000.0  # beyond a transfer orbit's size, the margin in perigee grows as the square of a
_COARSE_NEIGHBOURS = 24  # by the mean method
_FULL_NEIGHBOURS = 6  # by the default method
_SPACING = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19])  # multiples of these fill a cube evenly (Kronecker's sequence)


def pointing_deg(sigma: float) -> float:
    """The 1σ pointing error, in degrees, that goes with a fractional 1σ error in burn magnitude: 1° for each 1%."""
    return 100 * sigma


def random_errors(rng: np.random.Generator, count: int) -> list[np.ndarray]:
    """Draw this many samples of the burn execution errors, in standard deviations."""
    return list(rng.standard_normal((count, 2, 3)))


def with_error(steps: Iterable[Step], error: np.ndarray, sigma: float) -> list[Step]:
    """The manoeuvres as executed with one sample of the errors in magnitude and pointing.

    Low thrust is steered, so only its magnitude is in error.
    """
    return [_step_with_error(step, error[number % 2], sigma) for number, step in enumerate(steps)]


def _step_with_error(step: Step, error: np.ndarray, sigma: float) -> Step:
    magnitude, pitch, yaw = error.tolist()
    factor = 1 + sigma * magnitude
    if not sigma or not step.delta_v_m_s:
        return step
    if isinstance(step, LowThrust):
        return replace(step, days=step.days and step.days * factor, delta_v_m_s=step.delta_v_m_s * factor)
    assert isinstance(step, Burn)
    along = np.array(step.dv_rtn_m_s) / step.delta_v_m_s
    across = np.cross(along, [0.0, 0.0, 1.0] if abs(along[2]) < 0.9 else [1.0, 0.0, 0.0])
    across /= np.linalg.norm(across)
    tan_pointing = math.tan(math.radians(pointing_deg(sigma)))
    direction = along + tan_pointing * (pitch * across + yaw * np.cross(across, along))
    return replace(step, dv_rtn_m_s=step.delta_v_m_s * factor * direction / np.linalg.norm(direction))


class BurnErrorTally(NamedTuple):
    """How many Monte Carlo samples with random burn execution errors met a plan's goal."""

    sigma: float
    passed: int
    samples: int

    @classmethod
    def of(
        cls,
        passes: Callable[[list[Step]], bool],
        steps: Sequence[Step],
        sigma: float,
        seed: int,
        samples: int = ERROR_SAMPLES,
    ) -> "BurnErrorTally":
        """Apply random execution errors to the manoeuvres, and count the samples for which `passes` is true."""
        errors = random_errors(np.random.default_rng(seed), samples)
        return cls(sigma, sum(in_threads(lambda error: passes(with_error(steps, error, sigma)), errors)), samples)

    @property
    def share(self) -> float:
        """The fraction of the samples that met the goal."""
        return self.passed / self.samples

    @property
    def figures(self) -> dict[str, float]:
        """The size of the burn errors and the fraction of samples that met the goal, as entries for `Plan.achieved`."""
        return {"burn_sigma": self.sigma, "passing_share": self.share}

    def note(self, goal: str) -> str:
        """The tally as a sentence for the plan's notes. `goal` says what the successful samples do."""
        note = (
            f"With random burn errors of {100 * self.sigma:g}% in magnitude and {pointing_deg(self.sigma):g}° in "
            f"pointing (1σ), {self.passed} of {self.samples} Monte Carlo samples {goal}."
        )
        if self.share < REQUIRED_SUCCESS_RATE:
            note += f" That is short of the target of {REQUIRED_SUCCESS_RATE:.0%}."
        return note


def neighbouring_trial(
    propagator: TrialPropagator, number: int, steps: Iterable[Step], days: float, burn_sigma: float = 0.0
) -> Result:
    """Propagate a neighbour of the planned trajectory, with small changes in perigee, drag and burn execution.

    `number` selects the changes from a fixed sequence. Neighbour 0 is the least favourable to re-entry: it has the
    highest perigee, the least drag and the smallest burn.
    """
    offsets = 2 * ((number * _SPACING) % 1) - 1 if number else np.array([1.0, -1, -1, 0, 0, -1, 0, 0])
    nominal = propagator.orbit
    equinoctial = nominal.equinoctial.copy()
    rise_km = offsets[0] * _NEIGHBOUR_PERIGEE_KM * max(1.0, equinoctial[A] / _TRANSFER_A_KM) ** 2
    if (focal_distance_km := equinoctial[A] * elements.eccentricity(equinoctial)) > abs(rise_km):
        equinoctial[[K, H]] *= 1 - rise_km / focal_distance_km
    orbit = orbit_from_equinoctial(nominal.tt_days, equinoctial, nominal.elements == "mean")
    craft = with_drag_scaled(propagator.craft, 1 + _NEIGHBOUR_DRAG_FRACTION * offsets[1])
    perturbed_steps = with_error(steps, offsets[2:].reshape(2, 3), NEIGHBOUR_BURN_SIGMA + DESIGN_SIGMAS * burn_sigma)
    return replace(propagator, orbit=orbit, craft=craft).trial(perturbed_steps, days)


def reenters_robustly(propagator: TrialPropagator, steps: Sequence[Step], days: float, burn_sigma: float = 0.0) -> bool:
    """Whether the spacecraft re-enters within this many days, both nominally and in every perturbed case.

    The perturbed cases have small changes in perigee, drag and burn execution.
    """
    count = _COARSE_NEIGHBOURS if propagator.method == "mean" else _FULL_NEIGHBOURS
    neighbours = (neighbouring_trial(propagator, number, steps, days, burn_sigma) for number in range(count))
    return all(result.reentry_days is not None for result in neighbours) and propagator.reenters(steps, days)


def robustness_note() -> str:
    """The note that tells a user that a plan also re-enters in time with perturbed perigee and drag."""
    return (
        "The lifetime of such an eccentric orbit is sensitive to small changes, so the plan was also checked on "
        f"neighbouring trajectories, which differ by up to {_NEIGHBOUR_DRAG_FRACTION:.0%} in drag and by "
        f"{_NEIGHBOUR_PERIGEE_KM:g} km (more for large orbits) in perigee. All of them re-enter by the deadline."
    )
