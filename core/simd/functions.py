"""Elementary functions of lanes and vectors."""

import math

import numpy as np

from longarc.core.simd.kernel import kernel
from longarc.core.simd.lanes import Lanes, choose, floor, power_of_two, splat
from longarc.core.simd.vector import Vector, vector

_TAU_HIGH, _TAU_LOW = math.tau, 2.4492935982947064e-16  # 2π as a float, and what that rounding left out
LANE_NUMBERS = np.arange(8.0)
_LN2 = math.log(2)
_EXP_SERIES = np.array([1 / math.factorial(n) for n in range(8, -1, -1)])
_SIN_SERIES = np.array([(-1) ** n / math.factorial(2 * n + 1) for n in range(7, -1, -1)])
_COS_SERIES = np.array([(-1) ** n / math.factorial(2 * n) for n in range(8, -1, -1)])

# Gauss-Legendre nodes and weights on -1 to 1: one panel of a quadrature fills the lanes.
GAUSS_NODES, GAUSS_WEIGHTS = (np.ascontiguousarray(part) for part in np.polynomial.legendre.leggauss(8))


@kernel
def _series(coefficients: np.ndarray, x: Lanes) -> Lanes:
    total = splat(coefficients[0])
    for index in range(1, len(coefficients)):
        total = total * x + coefficients[index]
    return total


@kernel
def clamp(x: Lanes, low: float, high: float) -> Lanes:
    """The nearest value from `low` to `high`. NaN gives `low`, so the result is always safe as an index."""
    return choose(x > low, choose(x < high, x, high), low)


@kernel
def at_least(x: Lanes, low: Lanes) -> Lanes:
    """The greater of the two, of lanes or of floats. A NaN in `x` stays."""
    return choose(x < low, low, x)


@kernel
def at_most(x: Lanes, high: Lanes) -> Lanes:
    return choose(x > high, high, x)


@kernel
def exp(x: Lanes) -> Lanes:
    """The exponential, to 3e-10 of its value, for x within ±700."""
    whole = floor(x * (1 / _LN2) + 0.5)
    return _series(_EXP_SERIES, x - whole * _LN2) * power_of_two(whole)


@kernel
def sin_cos(angle_rad: Lanes) -> tuple[Lanes, Lanes]:
    """Sine and cosine, by Taylor series of a quarter of the angle."""
    turns = floor(angle_rad * (1 / _TAU_HIGH) + 0.5)
    quarter = 0.25 * (angle_rad - turns * _TAU_HIGH - turns * _TAU_LOW)
    sin, cos = quarter * _series(_SIN_SERIES, quarter * quarter), _series(_COS_SERIES, quarter * quarter)
    sin, cos = 2 * sin * cos, 1 - 2 * sin * sin
    return 2 * sin * cos, (cos - sin) * (cos + sin)


@kernel
def cross(a: Vector, b: Vector) -> Vector:
    return vector(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x)


@kernel
def nothing() -> Vector:
    """A zero vector of lanes."""
    return vector(splat(0.0), 0.0, 0.0)


@kernel
def turn(one: tuple[Lanes, Lanes], other: tuple[Lanes, Lanes]) -> tuple[Lanes, Lanes]:
    """The product of two complex numbers, each as its real and imaginary parts."""
    return one[0] * other[0] - one[1] * other[1], one[0] * other[1] + one[1] * other[0]


@kernel
def phasor(angle_rad: Lanes) -> tuple[Lanes, Lanes]:
    """exp(i angle), for `turn`."""
    sin, cos = sin_cos(angle_rad)
    return cos, sin


@kernel
def along(axes: tuple[Vector, Vector, Vector], v: Vector) -> Vector:
    """The components of a vector along three axes."""
    return vector(axes[0] @ v, axes[1] @ v, axes[2] @ v)


@kernel
def from_axes(axes: tuple[Vector, Vector, Vector], v: Vector) -> Vector:
    """The vector that has these components along three axes."""
    return v.x * axes[0] + v.y * axes[1] + v.z * axes[2]
