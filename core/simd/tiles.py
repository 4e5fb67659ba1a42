"""Working with many lanes at once: room for them on the stack, transposing eight, and their product with a table."""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.types.containers import UniTuple
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

from longarc.core.simd.kernel import kernel
from longarc.core.simd.lanes import LANES, WIDTH, Lanes, load

_INDEX = ir.IntType(32)
_DOUBLES, _SINGLES = ir.VectorType(ir.DoubleType(), WIDTH), ir.VectorType(ir.FloatType(), 2 * WIDTH)


def _picked(builder: Any, first: Any, second: Any, order: Any) -> Any:
    order = list(order)
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_INDEX, len(order)), order))


def _pointer(context: Any, builder: Any, kind: Any, array: Any, offset: Any, to: Any) -> Any:
    return builder.bitcast(
        builder.gep(context.make_array(kind)(context, builder, array).data, [offset]), to.as_pointer()
    )


def stack_space(rows: int) -> Callable[[], Any]:
    """Make `f()`: an array of so many rows of lanes, not cleared, which lasts until the function that asks returns."""
    kind = types.Array(types.float64, 2, "C")

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        with builder.goto_entry_block():
            data = builder.alloca(ir.ArrayType(_DOUBLES, rows))
        data.align, array = 8 * WIDTH, context.make_array(kind)(context, builder)
        shape, strides = (
            [context.get_constant(types.intp, n) for n in pair] for pair in ((rows, WIDTH), (8 * WIDTH, 8))
        )
        populate_array(array, builder.bitcast(data, array.data.type), shape, strides, 8, None)
        return array._getvalue()

    return intrinsic(lambda typing: (kind(), lower))


@intrinsic
def transposed(typing: Any, eight: Any) -> Any:
    """From a tuple of eight lanes, a tuple whose first holds the first lane of each, and so on."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts = cgutils.unpack_tuple(builder, values[0])
        for bit in (1, 2, 4):
            for low in (index for index in range(WIDTH) if not index & bit):
                one, other = parts[low], parts[low + bit]
                parts[low] = _picked(builder, one, other, (WIDTH + n - bit if n & bit else n for n in range(WIDTH)))
                parts[low + bit] = _picked(
                    builder, one, other, (WIDTH + n if n & bit else n + bit for n in range(WIDTH))
                )
        return context.make_tuple(builder, signature.return_type, parts)

    return (eight(eight), lower) if eight == UniTuple(LANES, WIDTH) else None


@intrinsic
def store_weights(typing: Any, space: Any, offset: Any, weights: Any) -> Any:
    """Write lanes as `column_sums` takes them: each twice over in single precision, which fills the same room."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        singles = builder.fptrunc(values[2], ir.VectorType(ir.FloatType(), WIDTH))
        doubled = _picked(builder, singles, singles, (n // 2 for n in range(2 * WIDTH)))
        builder.store(doubled, _pointer(context, builder, space, values[0], values[1], _SINGLES), align=8)
        return context.get_dummy_value()

    return types.none(space, types.intp, LANES), lower


def column_sums(rows: int, columns: int) -> Callable[..., tuple[Lanes, ...]]:
    """Make `f(table, offset, space, first)`: eight columns of a single-precision table, each summed over the rows.

    Each row has its own lanes of weights, from the flat offset `first` on. One instruction serves two columns.
    """

    def typer(typing: Any, table: Any, offset: Any, space: Any, first: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pairs = _pointer(context, builder, table, values[0], values[1], ir.VectorType(ir.DoubleType(), 1))
            weights = _pointer(context, builder, space, values[2], values[3], _SINGLES)
            sums = [[ir.Constant(_SINGLES, [0.0] * 2 * WIDTH)] * 2 for _ in range(4)]  # two each, so that none waits
            for row in range(rows):
                weight = builder.load(builder.gep(weights, [_INDEX(row)]), align=8)
                for index, halves in enumerate(sums):
                    pair = builder.load(builder.gep(pairs, [_INDEX(row * columns // 2 + index)]), align=4)
                    spread = builder.bitcast(_picked(builder, pair, pair, [0] * WIDTH), _SINGLES)
                    halves[row % 2] = builder.fadd(halves[row % 2], builder.fmul(spread, weight))
            totals = [builder.fadd(*halves) for halves in sums]
            parts = [_picked(builder, total, total, range(odd, 2 * WIDTH, 2)) for total in totals for odd in (0, 1)]
            return context.make_tuple(builder, signature.return_type, [builder.fpext(part, _DOUBLES) for part in parts])

        if table.layout == "C" and table.dtype == types.float32:
            return UniTuple(LANES, WIDTH)(table, types.intp, space, types.intp), lower
        return None

    return intrinsic(typer)


@intrinsic
def _prefetch(typing: Any, table: Any, offset: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _pointer(context, builder, table, values[0], values[1], ir.IntType(8))
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INDEX, _INDEX, _INDEX])
        reading_data_soon = _INDEX(0), _INDEX(2), _INDEX(1)
        builder.call(
            cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"), [address, *reading_data_soon]
        )
        return context.get_dummy_value()

    return types.none(table, types.intp), lower


@kernel
def prefetch(table: np.ndarray, first_row: int, rows: int) -> None:
    """Ask for rows of floats that will soon be read. They need not exist."""
    for offset in range(first_row * table.shape[1], (first_row + rows) * table.shape[1], WIDTH):
        _prefetch(table, offset)


@kernel
def eight_rows(space: np.ndarray, row: int) -> tuple[Lanes, ...]:
    at = WIDTH * row
    first = load(space, at), load(space, at + 8), load(space, at + 16), load(space, at + 24)
    return (*first, load(space, at + 32), load(space, at + 40), load(space, at + 48), load(space, at + 56))
