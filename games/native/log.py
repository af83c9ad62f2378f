"""Printing from compiled code, without Python and so without its lock."""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils, types

from ...protocol.log_lines import LOG_PREFIX
from .structs import RecordsType, StructType

_I32 = ir.IntType(32)
_STANDARD_ERROR = 2


def _format_of(kind: Any) -> str | None:
    if isinstance(kind, types.StringLiteral):
        return kind.literal_value.replace("%", "%%")
    if isinstance(kind, types.CPointer | StructType | RecordsType):
        return "%p"
    if isinstance(kind, types.Integer | types.Boolean):
        return "%lld" if getattr(kind, "signed", True) else "%llu"
    return "%g" if isinstance(kind, types.Float) else None


@numba.extending.intrinsic(prefer_literal=True)
def log(_: Any, *items: Any) -> Any:
    """`log("depth", depth)` writes constant text and numbers as one line of the log, as `print` would."""
    formats = [_format_of(kind) for kind in items]
    if None in formats:
        return None

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        passed = [
            context.cast(builder, value, kind, types.float64 if form == "%g" else types.int64)
            if isinstance(kind, types.Number | types.Boolean)
            else value
            for value, kind, form in zip(
                cgutils.unpack_tuple(builder, values[0]), items, formats, strict=True
            )
            if not isinstance(kind, types.StringLiteral)
        ]
        line = context.insert_const_string(builder.module, f"{LOG_PREFIX}{' '.join(map(str, formats))}\n")
        signature = ir.FunctionType(_I32, [_I32, line.type], var_arg=True)
        printf = cgutils.get_or_insert_function(builder.module, signature, "dprintf")
        builder.call(printf, [_I32(_STANDARD_ERROR), line, *passed])
        return context.get_dummy_value()

    return types.none(types.StarArgTuple.from_types(items)), emit
