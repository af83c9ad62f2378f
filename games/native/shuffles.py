"""Moving values between the lanes of a vector, for boards that are wider than a word."""

from typing import Any

from llvmlite import ir
from numba.core import types

from .structs import llvm


@llvm
def slide(lanes: Any, by: Any) -> Any:
    """Lane i gets the value of lane i + by, or zero where there is none. `by` is a constant."""
    if not isinstance(by, types.IntegerLiteral):
        return None
    sources = [lane + by.literal_value for lane in range(lanes.count)]
    order = [source if 0 <= source < lanes.count else lanes.count for source in sources]
    return lanes, lambda _, builder, value, __: builder.shuffle_vector(
        value, value.type(None), ir.VectorType(ir.IntType(32), lanes.count)(order)
    )
