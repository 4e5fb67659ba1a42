"""Errors in carrying out burns: in size, and in pointing about two axes.

A `sigma` of 0.01 is one standard deviation of 1% in size and of 1° in pointing. An error is two rows of three numbers,
in standard deviations, which the steps of a plan take in turn. So the parts of one burn share theirs, as they would a
bias of the engine.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from longarc.core.threads import in_threads
from longarc.propagator.model.burns import Burn, LowThrust, Step

MAX_SIGMA = 0.1
DESIGN_SIGMAS = 2.5  # a plan that holds this far out holds in 99 flights of 100
DRAWS, WANTED_SHARE = 100, 0.97
SHORT = DESIGN_SIGMAS * np.array([[-1.0, 0.0, 0.0]] * 2)


def pointing_deg(sigma: float) -> float:
    return 100 * sigma


def drawn(rng: np.random.Generator, count: int) -> list[np.ndarray]:
    """Random errors."""
    return list(rng.standard_normal((count, 2, 3)))


def with_error(steps: Iterable[Step], error: np.ndarray, sigma: float) -> list[Step]:
    """The steps as they come out with this error. Low thrust is steered, and errs only in size."""
    return [_flawed(step, error[number % 2], sigma) for number, step in enumerate(steps)]


def _flawed(step: Step, error: np.ndarray, sigma: float) -> Step:
    size, pitch, yaw = error.tolist()
    factor = 1 + sigma * size
    if not sigma or not step.delta_v_m_s:
        return step
    if isinstance(step, LowThrust):
        return replace(step, days=step.days and step.days * factor, delta_v_m_s=step.delta_v_m_s * factor)
    assert isinstance(step, Burn)
    along = np.array(step.dv_rtn_m_s) / step.delta_v_m_s
    across = np.cross(along, [0.0, 0.0, 1.0] if abs(along[2]) < 0.9 else [1.0, 0.0, 0.0])
    across /= np.linalg.norm(across)
    tilt = math.tan(math.radians(pointing_deg(sigma)))
    direction = along + tilt * (pitch * across + yaw * np.cross(across, along))
    return replace(step, dv_rtn_m_s=step.delta_v_m_s * factor * direction / np.linalg.norm(direction))


class Tally(NamedTuple):
    """How many of some flights with random errors in the burns met their goal."""

    sigma: float
    passed: int
    flights: int

    @classmethod
    def of(
        cls, passes: Callable[[list[Step]], bool], steps: Sequence[Step], sigma: float, seed: int, flights: int = DRAWS
    ) -> "Tally":
        errors = drawn(np.random.default_rng(seed), flights)
        return cls(sigma, sum(in_threads(lambda error: passes(with_error(steps, error, sigma)), errors)), flights)

    @property
    def share(self) -> float:
        return self.passed / self.flights

    @property
    def figures(self) -> dict[str, Any]:
        return {"burn_sigma": self.sigma, "passing_share": self.share}

    def note(self, goal: str) -> str:
        short = f" That is short of the {WANTED_SHARE:.0%} that was sought." * (self.share < WANTED_SHARE)
        return (
            f"With random errors of {100 * self.sigma:g}% in size and {pointing_deg(self.sigma):g}° in pointing (1σ), "
            f"{self.passed} of {self.flights} flights {goal}.{short}"
        )
