"""Three-vectors whose components are floats or lanes, and elementary functions of lanes, for use in kernels.

Vectors add, subtract and scale with the usual operators. `a @ b` is the dot product, and `.x`, `.y` and `.z` are the
components. A phasor is a unit complex number, stored as (cosine, sine).
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, make_attribute_wrapper, models, register_model, type_callable

from longarc.core.simd.kernel import kernel
from longarc.core.simd.lanes import LANES, Lanes, LanesType, emit_cast, floor, power_of_two, splat, where

Vector: TypeAlias = Any  # exists only inside kernels


class VectorType(types.Type):
    """The Numba type of a three-vector."""

    def __init__(self, part: Any) -> None:
        self.part = part
        super().__init__(f"Vector({part})")


register_model(VectorType)(lambda manager, kind: models.StructModel(manager, kind, [(n, kind.part) for n in "xyz"]))
for _axis in "xyz":
    make_attribute_wrapper(VectorType, _axis, _axis)


def _widest(*kinds: Any) -> Any:
    return LANES if any(getattr(kind, "part", kind) == LANES for kind in kinds) else types.float64


def _parts(context: Any, builder: Any, value: Any, kind: Any, wanted: Any) -> list[Any]:
    """Emit the three components of a vector, or three copies of a scalar factor."""
    if not isinstance(kind, VectorType):
        return [emit_cast(context, builder, value, kind, wanted)] * 3
    return [emit_cast(context, builder, builder.extract_value(value, axis), kind.part, wanted) for axis in range(3)]


def _define(function: Callable[..., Any], instruction: str, left: Any, right: Any, summed: bool = False) -> None:
    """Define a Python operator that acts component by component on operands of these types."""

    def typer(one: Any, other: Any) -> Any:
        if isinstance(one, left) and isinstance(other, right):
            return _widest(one, other) if summed else VectorType(_widest(one, other))
        return None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        wanted = _widest(*signature.args)
        operands = (_parts(context, builder, *pair, wanted) for pair in zip(values, signature.args, strict=True))
        x, y, z = map(getattr(builder, instruction), *operands)
        return builder.fadd(builder.fadd(x, y), z) if summed else cgutils.make_anonymous_struct(builder, (x, y, z))

    type_callable(function)(lambda context: typer)
    lower_builtin(function, left, right)(lower)


for _function, _instruction in (
    (operator.add, "fadd"),
    (operator.iadd, "fadd"),
    (operator.sub, "fsub"),
    (operator.isub, "fsub"),
):
    _define(_function, _instruction, VectorType, VectorType)
for _factor in (LanesType, types.Number):
    _define(operator.mul, "fmul", VectorType, _factor)
    _define(operator.mul, "fmul", _factor, VectorType)
_define(operator.matmul, "fmul", VectorType, VectorType, summed=True)


@intrinsic
def vector(typing: Any, x: Any, y: Any, z: Any) -> Any:
    """Return a three-vector with these components. If any is a SIMD vector (`Lanes`), the others are broadcast."""
    part = _widest(x, y, z)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts = [emit_cast(context, builder, *pair, part) for pair in zip(values, signature.args, strict=True)]
        return cgutils.make_anonymous_struct(builder, parts)

    return VectorType(part)(x, y, z), lower


_TAU_HIGH, _TAU_LOW = math.tau, 2.4492935982947064e-16  # 2π as a float, and its rounding error
LANE_NUMBERS = np.arange(8.0)
_LN2 = math.log(2)
_EXP_SERIES = np.array([1 / math.factorial(n) for n in range(8, -1, -1)])
_SIN_SERIES = np.array([(-1) ** n / math.factorial(2 * n + 1) for n in range(7, -1, -1)])
_COS_SERIES = np.array([(-1) ** n / math.factorial(2 * n) for n in range(8, -1, -1)])

# The nodes and weights of eight-point Gauss-Legendre quadrature on -1 to 1, one for each SIMD lane.
GAUSS_NODES, GAUSS_WEIGHTS = (np.ascontiguousarray(part) for part in np.polynomial.legendre.leggauss(8))


@kernel
def _series(coefficients: np.ndarray, x: Lanes) -> Lanes:
    """Evaluate a polynomial by Horner's rule, with the highest power first."""
    total = splat(coefficients[0])
    for index in range(1, len(coefficients)):
        total = total * x + coefficients[index]
    return total


@kernel
def clamp(x: Lanes, low: float, high: float) -> Lanes:
    """Limit x to the range from `low` to `high`. NaN gives `low`, so the result is always safe to use as an index."""
    return where(x > low, where(x < high, x, high), low)


@kernel
def at_least(x: Lanes, low: Lanes) -> Lanes:
    """Return the larger of `x` and `low`, for lanes or floats. A NaN in `x` is preserved."""
    return where(x < low, low, x)


@kernel
def at_most(x: Lanes, high: Lanes) -> Lanes:
    """Return the smaller of `x` and `high`, for lanes or floats. A NaN in `x` is preserved."""
    return where(x > high, high, x)


@kernel
def exp(x: Lanes) -> Lanes:
    """Return the exponential, with a relative error under 3e-10, for x within ±700."""
    whole = floor(x * (1 / _LN2) + 0.5)
    return _series(_EXP_SERIES, x - whole * _LN2) * power_of_two(whole)


@kernel
def sin_cos(angle_rad: Lanes) -> tuple[Lanes, Lanes]:
    """Return the sine and cosine, from the Taylor series of a quarter of the angle and the double-angle formulas."""
    turns = floor(angle_rad * (1 / _TAU_HIGH) + 0.5)
    quarter = 0.25 * (angle_rad - turns * _TAU_HIGH - turns * _TAU_LOW)
    sin, cos = quarter * _series(_SIN_SERIES, quarter * quarter), _series(_COS_SERIES, quarter * quarter)
    sin, cos = 2 * sin * cos, 1 - 2 * sin * sin
    return 2 * sin * cos, (cos - sin) * (cos + sin)


@kernel
def cross(a: Vector, b: Vector) -> Vector:
    return vector(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x)


@kernel
def zero_vector() -> Vector:
    """Return a vector that is zero in every lane."""
    return vector(splat(0.0), 0.0, 0.0)


@kernel
def complex_mul(one: tuple[Lanes, Lanes], other: tuple[Lanes, Lanes]) -> tuple[Lanes, Lanes]:
    """Return the product of two complex numbers, each given as its real and imaginary parts."""
    return one[0] * other[0] - one[1] * other[1], one[0] * other[1] + one[1] * other[0]


@kernel
def phasor(angle_rad: Lanes) -> tuple[Lanes, Lanes]:
    """Return exp(i angle) as (cosine, sine), for use with `complex_mul`."""
    sin, cos = sin_cos(angle_rad)
    return cos, sin


@kernel
def to_axes(axes: tuple[Vector, Vector, Vector], v: Vector) -> Vector:
    """Return the components of a vector along three orthonormal axes."""
    return vector(axes[0] @ v, axes[1] @ v, axes[2] @ v)


@kernel
def from_axes(axes: tuple[Vector, Vector, Vector], v: Vector) -> Vector:
    """Return the vector that has the components `v` along three axes."""
    return v.x * axes[0] + v.y * axes[1] + v.z * axes[2]
