"""Memory operations for kernels: stack arrays, transposes, prefetches, gathers and single-precision sums.

Single precision halves the number of instructions in a sum of products. Eight single-precision lanes occupy half a row
of doubles. An offset always counts elements of the array that it indexes.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.types.containers import UniTuple
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

from longarc.core.simd.kernel import kernel
from longarc.core.simd.lanes import LANES, WIDTH, Lanes, emit_shuffle, load

_INDEX = ir.IntType(32)
_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)


def pointer(context: Any, builder: Any, kind: Any, array: Any, offset: Any, to: Any) -> Any:
    """Emit a pointer of type `to`, at a flat offset in an array."""
    return builder.bitcast(
        builder.gep(context.make_array(kind)(context, builder, array).data, [offset]), to.as_pointer()
    )


def stack_space(rows: int) -> Callable[[], Any]:
    """Build `f()`, which returns an uninitialised array of `rows` × 8 floats that lasts until its caller returns."""
    kind = types.Array(types.float64, 2, "C")

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        with builder.goto_entry_block():
            data = builder.alloca(ir.ArrayType(_DOUBLES, rows))
        data.align = 8 * WIDTH
        array = context.make_array(kind)(context, builder)
        shape, strides = (
            [context.get_constant(types.intp, n) for n in pair] for pair in ((rows, WIDTH), (8 * WIDTH, 8))
        )
        populate_array(array, builder.bitcast(data, array.data.type), shape, strides, 8, None)
        return array._getvalue()

    return intrinsic(lambda typing: (kind(), lower))


@intrinsic
def transposed(typing: Any, eight: Any) -> Any:
    """Transpose a tuple of eight SIMD vectors, as an 8 × 8 matrix."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts = cgutils.unpack_tuple(builder, values[0])
        for bit in (1, 2, 4):
            for low in (index for index in range(WIDTH) if not index & bit):
                one = parts[low]
                other = parts[low + bit]
                parts[low] = emit_shuffle(
                    builder, one, other, (WIDTH + n - bit if n & bit else n for n in range(WIDTH))
                )
                parts[low + bit] = emit_shuffle(
                    builder, one, other, (WIDTH + n if n & bit else n + bit for n in range(WIDTH))
                )
        return context.make_tuple(builder, signature.return_type, parts)

    return (eight(eight), lower) if eight == UniTuple(LANES, WIDTH) else None


@intrinsic
def _prefetch(typing: Any, table: Any, offset: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = pointer(context, builder, table, values[0], values[1], ir.IntType(8))
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INDEX, _INDEX, _INDEX])
        reading_data_soon = _INDEX(0), _INDEX(2), _INDEX(1)
        builder.call(
            cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"), [address, *reading_data_soon]
        )
        return context.get_dummy_value()

    return types.none(table, types.intp), lower


@kernel
def prefetch(table: np.ndarray, first_row: int, rows: int) -> None:
    """Ask the processor to cache rows of a table that will soon be read. The rows may lie outside the table."""
    for offset in range(first_row * table.shape[1], (first_row + rows) * table.shape[1], WIDTH):
        _prefetch(table, offset)


@kernel
def eight_rows(work: np.ndarray, row: int) -> tuple[Lanes, ...]:
    """Load eight consecutive rows of an eight-column array, as a tuple of SIMD vectors."""
    at = WIDTH * row
    first = load(work, at), load(work, at + 8), load(work, at + 16), load(work, at + 24)
    return (*first, load(work, at + 32), load(work, at + 40), load(work, at + 48), load(work, at + 56))


@intrinsic
def gather(typing: Any, table: Any, indices: Any, offset: Any) -> Any:
    """Load one entry of a contiguous table into each lane, from the flat index in that lane plus `offset`.

    Scalar loads are used, because they are as fast as gather instructions on most processors and work on all of them.
    """

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(table)(context, builder, values[0]).data
        data = builder.gep(data, [context.cast(builder, values[2], offset, types.intp)])
        whole = builder.fptosi(values[1], ir.VectorType(_INDEX, WIDTH))
        found = ir.Constant(ir.VectorType(context.get_value_type(table.dtype), WIDTH), ir.Undefined)
        for lane in map(_INDEX, range(WIDTH)):
            entry = builder.load(builder.gep(data, [builder.extract_element(whole, lane)]))
            found = builder.insert_element(found, entry, lane)
        return found if table.dtype == types.float64 else builder.fpext(found, values[1].type)

    is_table = isinstance(table, types.Array) and table.layout == "C" and isinstance(table.dtype, types.Float)
    return (LANES(table, LANES, offset), lower) if is_table else None


_INDEX_64 = ir.IntType(64)
_PAIR = ir.VectorType(ir.DoubleType(), 1)
_SINGLES, _SINGLES_16 = ir.VectorType(ir.FloatType(), WIDTH), ir.VectorType(ir.FloatType(), 2 * WIDTH)


def _storing(copies: int) -> Callable[..., None]:
    """Build a function that stores SIMD vectors in single precision, with each number repeated `copies` times."""

    def typer(typing: Any, work: Any, offset: Any, lanes_tuple: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            first = pointer(context, builder, work, values[0], values[1], (_SINGLES, _SINGLES_16)[copies - 1])
            for row, lanes in enumerate(cgutils.unpack_tuple(builder, values[2])):
                singles = builder.fptrunc(lanes, _SINGLES)
                repeated = emit_shuffle(builder, singles, singles, (n // copies for n in range(copies * WIDTH)))
                builder.store(repeated, builder.gep(first, [_INDEX_64(row)]), align=8)
            return context.get_dummy_value()

        return types.none(work, types.intp, lanes_tuple), lower

    return intrinsic(typer)


# Both are f(work, offset, a tuple of lanes). `store_weights` writes each number twice, as `column_sums` requires.
store_singles, store_weights = _storing(1), _storing(2)


def column_sums(rows: int, columns: int) -> Callable[..., tuple[Lanes, ...]]:
    """Build `f(table, offset, work, first)`, which returns weighted sums down eight columns of a float32 table.

    Each row has eight weights, one for each SIMD lane, stored in `work` from `first` on, so each column gives eight
    sums. One instruction handles two columns. More sums at a time would not fit in the AVX2 registers.
    """

    def typer(typing: Any, table: Any, offset: Any, work: Any, first: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pairs = pointer(context, builder, table, values[0], values[1], _PAIR)
            weights = pointer(context, builder, work, values[2], values[3], _SINGLES_16)
            sums = [cgutils.alloca_once_value(builder, ir.Constant(_SINGLES_16, [0.0] * 2 * WIDTH)) for _ in range(4)]
            with cgutils.for_range(builder, _INDEX_64(rows)) as loop:
                weight = builder.load(builder.gep(weights, [loop.index]), align=8)
                row = builder.gep(pairs, [builder.mul(loop.index, _INDEX_64(columns // 2))])
                for index, total in enumerate(sums):
                    pair = builder.load(builder.gep(row, [_INDEX_64(index)]), align=4)
                    spread = builder.bitcast(emit_shuffle(builder, pair, pair, [0] * WIDTH), _SINGLES_16)
                    builder.store(builder.fadd(builder.load(total), builder.fmul(spread, weight)), total)
            totals = [builder.load(total) for total in sums]
            parts = [
                emit_shuffle(builder, total, total, range(odd, 2 * WIDTH, 2)) for total in totals for odd in (0, 1)
            ]
            return context.make_tuple(builder, signature.return_type, [builder.fpext(part, _DOUBLES) for part in parts])

        if table.layout == "C" and table.dtype == types.float32:
            return UniTuple(LANES, WIDTH)(table, types.intp, work, types.intp), lower
        return None

    return intrinsic(typer)


def dot_singles(count: int) -> Callable[..., Lanes]:
    """Build `f(work, one, other)`, which returns eight dot products of length `count`, one in each SIMD lane.

    `one` and `other` are the offsets in `work` at which `store_singles` wrote the operands in single precision.
    """

    def typer(typing: Any, work: Any, one: Any, other: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            starts = [pointer(context, builder, work, values[0], offset, _SINGLES_16) for offset in values[1:]]
            sums = [ir.Constant(_SINGLES_16, [0.0] * 2 * WIDTH)] * 2  # separate accumulators let the additions overlap
            for row in range(count // 2):
                factors = (builder.load(builder.gep(start, [_INDEX_64(row)]), align=8) for start in starts)
                sums[row % 2] = builder.fadd(sums[row % 2], builder.fmul(*factors))
            total = builder.fadd(*sums)
            halves = (emit_shuffle(builder, total, total, range(first, first + WIDTH)) for first in (0, WIDTH))
            return builder.fpext(builder.fadd(*halves), _DOUBLES)

        return LANES(work, types.intp, types.intp), lower

    return intrinsic(typer)
