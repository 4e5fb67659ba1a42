"""`Lanes`: a SIMD vector of eight floats, which a kernel treats as one number.

Arithmetic on `Lanes` is emitted as LLVM vector instructions, so a force written for one point is evaluated at eight
without relying on a loop vectoriser. LLVM maps the instructions to AVX-512, AVX2 or NEON, whichever the processor has.
A scalar combined with lanes is broadcast to every lane. Comparisons give a mask, for use with `where`.
"""

import operator
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.types.containers import UniTuple
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 8
Lanes: TypeAlias = Any  # exists only inside kernels

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)
_INDEX = ir.IntType(32)


class LanesType(types.Type):
    """The Numba type of eight floats."""


class MaskType(types.Type):
    """The Numba type of eight booleans."""


LANES, MASK = LanesType("Lanes"), MaskType("Mask")
register_model(LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _DOUBLES))
register_model(MaskType)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, ir.VectorType(ir.IntType(1), WIDTH))
)


def emit_shuffle(builder: Any, first: Any, second: Any, order: Iterable[int]) -> Any:
    """Emit code that selects the elements `order` from the concatenation of two vectors."""
    order = list(order)
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_INDEX, len(order)), order))


def emit_cast(context: Any, builder: Any, value: Any, kind: Any, wanted: Any) -> Any:
    """Emit LLVM code that converts `value` to a float or, by broadcasting, to a SIMD vector of eight floats."""
    if kind == wanted:
        return value
    number = context.cast(builder, value, kind, types.float64)
    if wanted != LANES:
        return number
    first = builder.insert_element(ir.Constant(_DOUBLES, ir.Undefined), number, _INDEX(0))
    return emit_shuffle(builder, first, first, [0] * WIDTH)


def _all_lanes(context: Any, builder: Any, values: Any, kinds: Any) -> list[Any]:
    return [emit_cast(context, builder, value, kind, LANES) for value, kind in zip(values, kinds, strict=True)]


def _call(builder: Any, name: str, result: Any, *values: Any, **flags: Any) -> Any:
    signature = ir.FunctionType(result, [value.type for value in values])
    return builder.call(
        cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v8f64"), values, **flags
    )


def _define(function: Callable[..., Any], result: Any, emit: Callable[..., Any]) -> None:
    """Implement a Python operator in Numba for two SIMD vectors (`Lanes`), and for one such vector and a scalar."""

    def typer(left: Any, right: Any) -> Any:
        mixed = LANES in (left, right) and all(isinstance(kind, LanesType | types.Number) for kind in (left, right))
        return result if mixed else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *_all_lanes(context, builder, values, signature.args))

    type_callable(function)(lambda context: typer)
    for kinds in ((LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType)):
        lower_builtin(function, *kinds)(lower)


for _name, _emit in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _function in (getattr(operator, _name), getattr(operator, f"i{_name}")):
        _define(_function, LANES, getattr(ir.IRBuilder, _emit))
_define(operator.pow, LANES, lambda builder, left, right: _call(builder, "pow", _DOUBLES, left, right))  # for squares
_define(operator.lt, MASK, lambda builder, left, right: builder.fcmp_ordered("<", left, right))
_define(operator.gt, MASK, lambda builder, left, right: builder.fcmp_ordered(">", left, right))
type_callable(operator.neg)(lambda context: lambda value: LANES if value == LANES else None)
lower_builtin(operator.neg, LanesType)(lambda context, builder, signature, values: builder.fneg(values[0]))
type_callable(operator.getitem)(
    lambda context: lambda value, index: types.float64 if value == LANES and isinstance(index, types.Integer) else None
)


@lower_builtin(operator.getitem, LanesType, types.Integer)
def _lane(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    # The fence costs nothing, and hides where the number came from. Without it LLVM 22 on x86 can compile
    # (splat(v[0]) + splat(v[1]))[0] as v[0] + v[0].
    number = ir.DoubleType()
    fence = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(number, [number]), "llvm.arithmetic.fence.f64"
    )
    return builder.call(fence, [builder.extract_element(*values)])


def _unary(result: Any, emit: Callable[[Any, Any], Any]) -> Callable[[Lanes], Any]:
    def typer(typing: Any, value: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return emit(builder, *_all_lanes(context, builder, values, signature.args))

        return result(value), lower

    return intrinsic(typer)


def _power_of_two(builder: Any, whole: Any) -> Any:
    biased = builder.add(builder.fptosi(whole, _INTEGERS), ir.Constant(_INTEGERS, [1023] * WIDTH))
    return builder.bitcast(builder.shl(biased, ir.Constant(_INTEGERS, [52] * WIDTH)), _DOUBLES)


def _reduction(name: str, *flags: str) -> Callable[[Lanes], float]:
    return _unary(
        types.float64,
        lambda builder, value: _call(builder, f"vector.reduce.{name}", ir.DoubleType(), value, fastmath=flags),
    )


splat = _unary(LANES, lambda builder, value: value)  # broadcasts a scalar to every lane
floor = _unary(LANES, lambda builder, value: _call(builder, "floor", _DOUBLES, value))
absolute = _unary(LANES, lambda builder, value: _call(builder, "fabs", _DOUBLES, value))
power_of_two = _unary(LANES, _power_of_two)  # of whole numbers from -1022 to 1023
hmin, hmax = _reduction("fmin"), _reduction("fmax")
hmin_no_nan = _reduction("fmin", "nnan")  # faster, for lanes that cannot hold NaN
hmax_no_nan = _reduction("fmax", "nnan")
# Lanes 1 and 2 hold the elements (k, h), and lanes 3 and 4 hold (q, p). This swaps the members of each pair.
swap_pairs = _unary(LANES, lambda builder, value: emit_shuffle(builder, value, value, [0, 2, 1, 4, 3, 5, 6, 7]))


@intrinsic
def sqrt(typing: Any, value: Any) -> Any:
    """Return the square root of each lane, or of one float."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if value == LANES:
            return _call(builder, "sqrt", _DOUBLES, values[0])
        return builder.call(builder.module.declare_intrinsic("llvm.sqrt", [ir.DoubleType()]), values)

    return (value(value), lower) if value in (LANES, types.float64) else None


@intrinsic
def where(typing: Any, mask: Any, yes: Any, no: Any) -> Any:
    """Return `yes` in the lanes where the mask is true and `no` elsewhere. If all three are scalars, so is
    the result.
    """
    result = LANES if mask == MASK or LANES in (yes, no) else types.float64

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values[1:], signature.args[1:], strict=True)
        return builder.select(values[0], *(emit_cast(context, builder, *pair, result) for pair in pairs))

    return result(mask, yes, no), lower


@intrinsic
def pack(typing: Any, numbers: Any) -> Any:
    """Return a SIMD vector whose lanes hold a tuple of up to eight scalars, padded with zeros."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        packed = ir.Constant(_DOUBLES, [0.0] * WIDTH)
        for lane, (value, kind) in enumerate(zip(cgutils.unpack_tuple(builder, values[0]), numbers, strict=True)):
            packed = builder.insert_element(packed, context.cast(builder, value, kind, types.float64), _INDEX(lane))
        return packed

    return LANES(numbers), lower


@intrinsic
def lane_sums(typing: Any, several: Any) -> Any:
    """Sum the lanes of each of up to eight SIMD vectors, and return the sums as one SIMD vector, padded with zeros."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts = cgutils.unpack_tuple(builder, values[0])
        parts += [ir.Constant(_DOUBLES, [0.0] * WIDTH)] * (WIDTH - len(parts))
        evens, odds = list(range(0, 2 * WIDTH, 2)), list(range(1, 2 * WIDTH, 2))
        while len(parts) > 1:
            pairs = zip(parts[::2], parts[1::2], strict=True)
            parts = [
                builder.fadd(emit_shuffle(builder, *pair, evens), emit_shuffle(builder, *pair, odds)) for pair in pairs
            ]
        return parts[0]

    return LANES(several), lower


def _address(context: Any, builder: Any, kinds: Any, values: Any, of: Any = _DOUBLES) -> Any:
    data = context.make_array(kinds[0])(context, builder, values[0]).data
    offset = context.cast(builder, values[1], kinds[1], types.intp)
    return builder.bitcast(builder.gep(data, [offset]), of.as_pointer())


def _is_table(array: Any, kind: Any = types.float64) -> bool:
    return isinstance(array, types.Array) and array.layout == "C" and array.dtype == kind


@intrinsic
def load(typing: Any, array: Any, offset: Any) -> Any:
    """Load eight consecutive floats from a contiguous array, starting at a flat offset."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature.args, values), align=8)

    return (LANES(array, offset), lower) if _is_table(array) else None


@intrinsic
def store(typing: Any, array: Any, offset: Any, value: Any) -> Any:
    """Store the eight floats of a SIMD vector into a contiguous array, starting at a flat offset."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature.args, values), align=8)
        return context.get_dummy_value()

    return (types.none(array, offset, LANES), lower) if _is_table(array) else None


def row_sum(rows: int, packs: int) -> Callable[..., tuple[Lanes, ...]]:
    """Build `f(table, offset, weights, first)`, which returns the weighted sum of `rows` rows of 8 × `packs` floats.

    The arrays and the sum are in single precision, which halves both the memory read and the instructions.
    """
    singles = ir.VectorType(ir.FloatType(), WIDTH * packs)
    spread = ir.Constant(ir.VectorType(_INDEX, singles.count), [0] * singles.count)

    def typer(typing: Any, table: Any, offset: Any, weights: Any, first: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            row = _address(context, builder, signature.args, values, singles)
            weight = _address(context, builder, signature.args[2:], values[2:], ir.VectorType(singles.element, 1))
            sums = [ir.Constant(singles, [0.0] * singles.count)] * 4  # separate accumulators let the additions overlap
            for index in range(rows):
                factor = builder.load(builder.gep(weight, [_INDEX(index)]), align=4)
                term = builder.load(builder.gep(row, [_INDEX(index)]), align=4)
                sums[index % 4] = builder.fadd(
                    sums[index % 4], builder.fmul(builder.shuffle_vector(factor, factor, spread), term)
                )
            total = builder.fadd(builder.fadd(*sums[:2]), builder.fadd(*sums[2:]))
            parts = (emit_shuffle(builder, total, total, list(range(WIDTH * n, WIDTH * (n + 1)))) for n in range(packs))
            return context.make_tuple(builder, signature.return_type, [builder.fpext(part, _DOUBLES) for part in parts])

        if _is_table(table, types.float32) and _is_table(weights, types.float32):
            return UniTuple(LANES, packs)(table, offset, weights, first), lower
        return None

    return intrinsic(typer)
