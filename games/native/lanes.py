"""Explicit vectors. LLVM maps them onto the processor's registers, or onto scalars where it has none.

`+ - * / & | ^ ~ << >>` and comparisons work lane by lane, with a vector or a scalar on either side.
"""

import operator
from typing import Any

from llvmlite import ir
from numba.core import types
from numba.extending import lower_builtin, models, register_model, type_callable

from .intrinsics import emit_call
from .structs import llvm

_I32 = ir.IntType(32)


class LanesType(types.Type):
    """Numba's type for a vector of `count` items."""

    def __init__(self, item: Any, count: int) -> None:
        self.item = item
        self.count = count
        super().__init__(f"{item} x {count}")

    @property
    def suffix(self) -> str:
        """The type as the names of LLVM's intrinsics spell it."""
        return f"v{self.count}{'f' if isinstance(self.item, types.Float) else 'i'}{self.item.bitwidth}"


@register_model(LanesType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: LanesType) -> None:
        super().__init__(
            manager, lanes, ir.VectorType(manager.lookup(lanes.item).get_value_type(), lanes.count)
        )


def _spread(context: Any, builder: Any, value: Any, given: Any, lanes: LanesType) -> Any:
    """Return a vector as it is, and a scalar as a vector that has it in every lane."""
    if isinstance(given, LanesType):
        return value
    empty = context.get_value_type(lanes)(ir.Undefined)
    first = builder.insert_element(empty, context.cast(builder, value, given, lanes.item), _I32(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(_I32, lanes.count)(None))


@llvm
def splat(kind: Any, count: Any, scalar: Any) -> Any:
    """Return a vector with the same value in every lane, as in `splat(np.uint64, 8, x)`."""
    if not isinstance(count, types.IntegerLiteral):
        return None
    lanes = LanesType(kind.instance_type, count.literal_value)
    return lanes, lambda context, builder, _, __, value: _spread(context, builder, value, scalar, lanes)


@llvm
def lane_numbers(kind: Any, count: Any) -> Any:
    """Return the vector 0, 1, 2 and so on."""
    if not isinstance(count, types.IntegerLiteral):
        return None
    lanes = LanesType(kind.instance_type, count.literal_value)
    return lanes, lambda context, *_: context.get_value_type(lanes)(list(range(lanes.count)))


@llvm
def load(pointer: Any, index: Any, count: Any) -> Any:
    """Read the `count` items from `pointer[index]` on as a vector."""
    if not isinstance(count, types.IntegerLiteral):
        return None
    lanes = LanesType(pointer.dtype, count.literal_value)

    def emit(context: Any, builder: Any, base: Any, at: Any, _: Any) -> Any:
        place = builder.bitcast(builder.gep(base, [at]), context.get_value_type(lanes).as_pointer())
        return builder.load(place, align=pointer.dtype.bitwidth // 8)

    return lanes, emit


@llvm
def store(pointer: Any, index: Any, lanes: Any) -> Any:
    """Write a vector to the items from `pointer[index]` on."""

    def emit(context: Any, builder: Any, base: Any, at: Any, value: Any) -> Any:
        place = builder.bitcast(builder.gep(base, [at]), value.type.as_pointer())
        builder.store(value, place, align=pointer.dtype.bitwidth // 8)
        return context.get_dummy_value()

    return (types.none, emit) if lanes.item.bitwidth == pointer.dtype.bitwidth else None


@llvm
def convert(kind: Any, lanes: Any) -> Any:
    """Convert a vector of integers to integers of another width, or to floats."""
    result = LanesType(kind.instance_type, lanes.count)

    def emit(context: Any, builder: Any, _: Any, value: Any) -> Any:
        wanted = context.get_value_type(result)
        signed = getattr(lanes.item, "signed", False)
        if isinstance(result.item, types.Float):
            return (builder.sitofp if signed else builder.uitofp)(value, wanted)
        if wanted.element.width < value.type.element.width:
            return builder.trunc(value, wanted)
        return (builder.sext if signed else builder.zext)(value, wanted)

    return result, emit


@llvm
def where(mask: Any, chosen: Any, otherwise: Any) -> Any:
    """Take each lane from `chosen` where the mask is true, and otherwise from `otherwise`."""
    lanes = chosen if isinstance(chosen, LanesType) else otherwise
    return lanes, lambda context, builder, test, yes, no: builder.select(
        test, _spread(context, builder, yes, chosen, lanes), _spread(context, builder, no, otherwise, lanes)
    )


@llvm
def mask_bits(mask: Any) -> Any:
    """Return the result of a comparison as an integer, with a bit for each lane and lane 0 lowest."""
    return types.int64, lambda _, builder, value: builder.zext(
        builder.bitcast(value, ir.IntType(mask.count)), ir.IntType(64)
    )


@llvm
def square_root(lanes: Any) -> Any:
    """Take the square root of each lane."""
    return lanes, lambda _, builder, value: emit_call(builder, f"llvm.sqrt.{lanes.suffix}", value.type, value)


@llvm
def lane_popcount(lanes: Any) -> Any:
    """Count the set bits of each lane."""
    return lanes, lambda _, builder, value: emit_call(
        builder, f"llvm.ctpop.{lanes.suffix}", value.type, value
    )


def _pick(item: Any, for_signed: str, for_unsigned: str, for_float: str) -> str:
    """Return the name of the instruction that suits the item's type. An empty name means there is none."""
    if isinstance(item, types.Float):
        return for_float
    return for_signed if getattr(item, "signed", False) else for_unsigned


def _reduction(for_signed: str, for_unsigned: str, for_float: str) -> Any:
    """Return an intrinsic that reduces a vector to a scalar, given LLVM's name for each kind of item."""

    def reduce(lanes: Any) -> Any:
        name = _pick(lanes.item, for_signed, for_unsigned, for_float)

        def emit(_: Any, builder: Any, value: Any) -> Any:
            result = emit_call(
                builder, f"llvm.vector.reduce.{name}.{lanes.suffix}", value.type.element, value
            )
            if name == for_float:
                result.fastmath.add("nnan")
            return result

        return (lanes.item, emit) if name else None

    return llvm(reduce)


largest = _reduction("smax", "umax", "fmax")  # no lane may be NaN
total = _reduction("add", "add", "")


def _define(operations: tuple[Any, ...], emit: Any, compares: bool = False) -> None:
    """Teach Numba a binary operator on two vectors, or on a vector and a scalar."""

    def result_type(left: Any, right: Any) -> Any:
        vectors = {side for side in (left, right) if isinstance(side, LanesType)}
        if len(vectors) != 1:
            return None
        lanes = vectors.pop()
        return LanesType(types.boolean, lanes.count) if compares else lanes

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = next(side for side in signature.args if isinstance(side, LanesType))
        sides = (_spread(context, builder, *side, lanes) for side in zip(values, signature.args, strict=True))
        return emit(builder, lanes.item, *sides)

    for operation in operations:
        type_callable(operation)(lambda _: result_type)
        for sides in ((LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType)):
            lower_builtin(operation, *sides)(lower)


def _arithmetic(name: str, *instructions: str) -> None:
    _define(
        (getattr(operator, f"__{name}__"), getattr(operator, f"__i{name}__")),
        lambda builder, item, left, right: getattr(builder, _pick(item, *instructions))(left, right),
    )


def _comparison(operation: Any, symbol: str) -> None:
    def emit(builder: Any, item: Any, left: Any, right: Any) -> Any:
        return getattr(builder, _pick(item, "icmp_signed", "icmp_unsigned", "fcmp_ordered"))(
            symbol, left, right
        )

    _define((operation,), emit, compares=True)


_arithmetic("add", "add", "add", "fadd")
_arithmetic("sub", "sub", "sub", "fsub")
_arithmetic("mul", "mul", "mul", "fmul")
_arithmetic("truediv", "", "", "fdiv")
_arithmetic("and", "and_", "and_", "")
_arithmetic("or", "or_", "or_", "")
_arithmetic("xor", "xor", "xor", "")
_arithmetic("lshift", "shl", "shl", "")
_arithmetic("rshift", "ashr", "lshr", "")
for _name, _symbol in {"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}.items():
    _comparison(getattr(operator, _name), _symbol)

type_callable(operator.invert)(lambda _: lambda lanes: lanes if isinstance(lanes, LanesType) else None)
lower_builtin(operator.invert, LanesType)(lambda _, builder, __, values: builder.not_(values[0]))
