"""Three-vectors for kernels, whose components are floats or lanes.

They add, subtract and scale with the usual operators; `a @ b` is the dot product; `.x`, `.y` and `.z` are the parts.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, make_attribute_wrapper, models, register_model, type_callable

from longarc.core.simd.lanes import LANES, LanesType, converted

Vector: TypeAlias = Any  # exists only inside kernels


class VectorType(types.Type):
    """Numba's name for a three-vector."""

    def __init__(self, part: Any) -> None:
        self.part = part
        super().__init__(f"Vector({part})")


register_model(VectorType)(lambda manager, kind: models.StructModel(manager, kind, [(n, kind.part) for n in "xyz"]))
for _axis in "xyz":
    make_attribute_wrapper(VectorType, _axis, _axis)


def _widest(*kinds: Any) -> Any:
    return LANES if any(getattr(kind, "part", kind) == LANES for kind in kinds) else types.float64


def _parts(context: Any, builder: Any, value: Any, kind: Any, wanted: Any) -> list[Any]:
    """Emit a vector's three parts, or a factor three times over."""
    if not isinstance(kind, VectorType):
        return [converted(context, builder, value, kind, wanted)] * 3
    return [converted(context, builder, builder.extract_value(value, axis), kind.part, wanted) for axis in range(3)]


def _define(function: Callable[..., Any], instruction: str, left: Any, right: Any, summed: bool = False) -> None:
    """Make a Python operator act part by part on operands of these kinds."""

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
    """A vector of these parts: of lanes if any part is."""
    part = _widest(x, y, z)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts = [converted(context, builder, *pair, part) for pair in zip(values, signature.args, strict=True)]
        return cgutils.make_anonymous_struct(builder, parts)

    return VectorType(part)(x, y, z), lower
