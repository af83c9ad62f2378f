"""Loading a vector from scattered places."""

from typing import Any

from llvmlite import ir
from numba.core import types

from .lanes import LanesType
from .structs import llvm


@llvm
def gather(pointer: Any, places: Any, last: Any, count: Any) -> Any:
    """Return a vector of `count` lanes, in which lane i holds `pointer[places[min(i, last)]]`.

    It uses scalar loads, which are portable and faster than AMD's gather instruction.
    """
    if not isinstance(count, types.IntegerLiteral):
        return None
    result = LanesType(pointer.dtype, count.literal_value)

    def emit(context: Any, builder: Any, base: Any, indices: Any, limit: Any, _: Any) -> Any:
        limit = context.cast(builder, limit, last, types.int64)
        lanes = context.get_value_type(result)(ir.Undefined)
        for lane in map(limit.type, range(result.count)):
            at = builder.select(builder.icmp_signed("<", lane, limit), lane, limit)
            place = builder.load(builder.gep(indices, [at]))
            lanes = builder.insert_element(lanes, builder.load(builder.gep(base, [place])), lane)
        return lanes

    return result, emit
