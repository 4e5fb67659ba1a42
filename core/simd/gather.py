"""Reading a different place of one table in each lane."""

from typing import Any

from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic

from longarc.core.simd.lanes import LANES, WIDTH

_INDEX = ir.IntType(32)


@intrinsic
def gather(typing: Any, table: Any, places: Any, offset: Any) -> Any:
    """The entries of a contiguous table at flat places, which are lanes of whole numbers, each plus the offset.

    Separate loads are as quick as the gather instructions on most processors, and need none.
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
