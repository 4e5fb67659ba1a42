"""Sums of products in single precision, which halves the instructions. Offsets count the floats of the array given.

Lanes in single precision fill half a row of doubles.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.types.containers import UniTuple
from numba.extending import intrinsic

from longarc.core.simd.lanes import LANES, WIDTH, Lanes, shuffled
from longarc.core.simd.tiles import pointer

_INDEX = ir.IntType(64)
_DOUBLES, _PAIR = ir.VectorType(ir.DoubleType(), WIDTH), ir.VectorType(ir.DoubleType(), 1)
_SINGLES, _TWICE = ir.VectorType(ir.FloatType(), WIDTH), ir.VectorType(ir.FloatType(), 2 * WIDTH)


def _storing(copies: int) -> Callable[..., None]:
    def typer(typing: Any, space: Any, offset: Any, several: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            first = pointer(context, builder, space, values[0], values[1], (_SINGLES, _TWICE)[copies - 1])
            for row, lanes in enumerate(cgutils.unpack_tuple(builder, values[2])):
                singles = builder.fptrunc(lanes, _SINGLES)
                repeated = shuffled(builder, singles, singles, (n // copies for n in range(copies * WIDTH)))
                builder.store(repeated, builder.gep(first, [_INDEX(row)]), align=8)
            return context.get_dummy_value()

        return types.none(space, types.intp, several), lower

    return intrinsic(typer)


# Both are f(space, offset, a tuple of lanes). Weights are as `column_sums` takes them: each number twice over.
store_singles, store_weights = _storing(1), _storing(2)


def column_sums(rows: int, columns: int) -> Callable[..., tuple[Lanes, ...]]:
    """Make `f(table, offset, space, first)`: eight columns of a single-precision table, each summed over the rows.

    Each row has its own lanes of weights, from `first` on. One instruction serves two columns. More sums at a time
    would not fit in AVX2's registers.
    """

    def typer(typing: Any, table: Any, offset: Any, space: Any, first: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pairs = pointer(context, builder, table, values[0], values[1], _PAIR)
            weights = pointer(context, builder, space, values[2], values[3], _TWICE)
            sums = [cgutils.alloca_once_value(builder, ir.Constant(_TWICE, [0.0] * 2 * WIDTH)) for _ in range(4)]
            with cgutils.for_range(builder, _INDEX(rows)) as loop:
                weight = builder.load(builder.gep(weights, [loop.index]), align=8)
                row = builder.gep(pairs, [builder.mul(loop.index, _INDEX(columns // 2))])
                for index, total in enumerate(sums):
                    pair = builder.load(builder.gep(row, [_INDEX(index)]), align=4)
                    spread = builder.bitcast(shuffled(builder, pair, pair, [0] * WIDTH), _TWICE)
                    builder.store(builder.fadd(builder.load(total), builder.fmul(spread, weight)), total)
            totals = [builder.load(total) for total in sums]
            parts = [shuffled(builder, total, total, range(odd, 2 * WIDTH, 2)) for total in totals for odd in (0, 1)]
            return context.make_tuple(builder, signature.return_type, [builder.fpext(part, _DOUBLES) for part in parts])

        if table.layout == "C" and table.dtype == types.float32:
            return UniTuple(LANES, WIDTH)(table, types.intp, space, types.intp), lower
        return None

    return intrinsic(typer)


def dot_singles(count: int) -> Callable[..., Lanes]:
    """Make `f(space, one, other)`: the summed products of so many lanes that `store_singles` left at two offsets."""

    def typer(typing: Any, space: Any, one: Any, other: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            starts = [pointer(context, builder, space, values[0], offset, _TWICE) for offset in values[1:]]
            sums = [ir.Constant(_TWICE, [0.0] * 2 * WIDTH)] * 2  # several, so that none waits for another
            for row in range(count // 2):
                factors = (builder.load(builder.gep(start, [_INDEX(row)]), align=8) for start in starts)
                sums[row % 2] = builder.fadd(sums[row % 2], builder.fmul(*factors))
            total = builder.fadd(*sums)
            halves = (shuffled(builder, total, total, range(first, first + WIDTH)) for first in (0, WIDTH))
            return builder.fpext(builder.fadd(*halves), _DOUBLES)

        return LANES(space, types.intp, types.intp), lower

    return intrinsic(typer)
