"""Errors in carrying out burns: in size, and in pointing within the plane and out of it."""

import math

import numpy as np

from longarc.propagator.model.burns import Burn

SIZE_ERROR = 0.01  # one standard deviation, as a share of the burn
POINTING_ERROR_DEG = 1.0  # one standard deviation, about each axis
_CORNER_SIGMAS = 2.0
CORNER_DEG = _CORNER_SIGMAS * POINTING_ERROR_DEG


def corners() -> list[np.ndarray]:
    """The errors that a pair of burns is first designed against: both short, and pointing off one way or the other."""
    return [_CORNER_SIGMAS * np.array([[-1, side, side], [-1, -side, -side]]) for side in (-1, 1)]


def drawn(rng: np.random.Generator, count: int) -> list[np.ndarray]:
    """Random errors for a pair of burns, in standard deviations."""
    return list(rng.standard_normal((count, 2, 3)))


def with_error(burns: list[Burn], error: np.ndarray) -> list[Burn]:
    """Transverse burns as they come out with this error."""
    flawed = []
    for burn, (size, pitch, yaw) in zip(burns, error, strict=False):
        tilt = math.tan(math.radians(POINTING_ERROR_DEG))
        direction = np.array([pitch * tilt, 1.0, yaw * tilt])
        size_m_s = burn.dv_rtn_m_s[1] * (1 + SIZE_ERROR * size)
        flawed.append(Burn(burn.epoch, size_m_s * direction / np.linalg.norm(direction), at=burn.at))
    return flawed
