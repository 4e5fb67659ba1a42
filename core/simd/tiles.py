"""Working with many lanes at once: room for them on the stack, and transposing eight."""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.types.containers import UniTuple
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

from longarc.core.simd.kernel import kernel
from longarc.core.simd.lanes import LANES, WIDTH, Lanes, load, shuffled

_INDEX = ir.IntType(32)
_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)


def pointer(context: Any, builder: Any, kind: Any, array: Any, offset: Any, to: Any) -> Any:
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
                parts[low] = shuffled(builder, one, other, (WIDTH + n - bit if n & bit else n for n in range(WIDTH)))
                parts[low + bit] = shuffled(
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
    """Ask for rows of floats that will soon be read. They need not exist."""
    for offset in range(first_row * table.shape[1], (first_row + rows) * table.shape[1], WIDTH):
        _prefetch(table, offset)


@kernel
def eight_rows(space: np.ndarray, row: int) -> tuple[Lanes, ...]:
    at = WIDTH * row
    first = load(space, at), load(space, at + 8), load(space, at + 16), load(space, at + 24)
    return (*first, load(space, at + 32), load(space, at + 40), load(space, at + 48), load(space, at + 56))
