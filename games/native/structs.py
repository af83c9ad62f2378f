"""Structs and pointers that Python and compiled code both use.

Compiled code passes a struct as one bare pointer, so calls cost no reference counting and no copying.
Python sees the same memory through ctypes, where a pointer field holds an address.
"""

import ctypes
import operator
import os
import typing
import weakref
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Generic, TypeVar

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import lower_constant
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    typeof_impl,
)

T = TypeVar("T")

CHECKS_BOUNDS = os.environ.get("DMCTS_CHECK_BOUNDS", "0") not in ("", "0")
# While bounds are checked, this holds where each array that was passed to compiled code begins and ends.
handed_over: dict[int, tuple[int, int]] = {}

# Plain `int` and `float` are 64 bits wide.
Int8 = Annotated[int, types.int8]
Int16 = Annotated[int, types.int16]
Int32 = Annotated[int, types.int32]
Float32 = Annotated[float, types.float32]


class Pointer(Generic[T]):
    """`Pointer[np.int16]` is C's `int16_t *`. `Annotated[Pointer[...], n]` holds n items inside a struct."""

    if TYPE_CHECKING:

        def __getitem__(self, index: int) -> Any: ...
        def __setitem__(self, index: int, value: Any) -> None: ...


class Records(Generic[T]):
    """A pointer to structs that stand one after another; indexing gives a reference."""

    if TYPE_CHECKING:

        def __getitem__(self, index: int) -> T: ...


class StructType(types.Type):
    """A reference to a struct. `members` maps a name to its type, its offset and whether it is inline."""

    def __init__(self, name: str, members: dict[str, tuple[Any, int, bool]], size: int) -> None:
        self.members = members
        self.size = size
        self.lengths: dict[str, int] = {}  # how many items each inline array holds
        super().__init__(name)


class RecordsType(types.Type):
    """Numba's type for a `Records` pointer."""

    def __init__(self, record: StructType) -> None:
        self.record = record
        super().__init__(f"{record.name}[]")


register_model(StructType)(models.OpaqueModel)
register_model(RecordsType)(models.OpaqueModel)


def numba_type(annotation: Any) -> Any:
    """Return the Numba type that a field's or parameter's annotation stands for."""
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is Annotated:
        return numba_type(arguments[0]) if isinstance(arguments[1], int) else arguments[1]
    if origin is Pointer:
        return types.CPointer(numba.from_dtype(np.dtype(arguments[0])))
    if origin is Records:
        return RecordsType(arguments[0].numba_type)
    return {int: types.int64, float: types.float64}.get(annotation) or annotation.numba_type


def _ctype(annotation: Any) -> Any:
    arguments = typing.get_args(annotation)
    if typing.get_origin(annotation) is Annotated and isinstance(arguments[1], int):
        return np.ctypeslib.as_ctypes_type(typing.get_args(arguments[0])[0]) * arguments[1]
    member = numba_type(annotation)
    return np.ctypeslib.as_ctypes_type(member.name) if isinstance(member, types.Number) else ctypes.c_int64


def address(value: Any) -> Any:
    """Return the address of an array or a struct, and anything else as it is."""
    if isinstance(value, np.ndarray):
        if CHECKS_BOUNDS and id(value) not in handed_over:
            handed_over[id(value)] = value.ctypes.data, value.ctypes.data + value.nbytes
            weakref.finalize(value, handed_over.pop, id(value))
        return value.ctypes.data
    return ctypes.addressof(value) if isinstance(value, ctypes.Structure | ctypes.Array) else value


if TYPE_CHECKING:
    from _ctypes import _PyCStructType
else:
    _PyCStructType = type(ctypes.Structure)


class _StructClass(_PyCStructType):
    def __new__(cls, name: str, bases: tuple[type, ...], body: dict[str, Any]) -> Any:
        struct: Any = super().__new__(cls, name, bases, body)
        if bases != (ctypes.Structure,):
            hints = dict(struct.__annotations__)
            fields = [(member, _ctype(hint)) for member, hint in hints.items()]
            struct._fields_ = fields
            members = {
                member: (
                    numba_type(hints[member]),
                    getattr(struct, member).offset,
                    issubclass(ctype, ctypes.Array),
                )
                for member, ctype in fields
            }
            struct.numba_type = StructType(f"{struct.__module__}.{name}", members, ctypes.sizeof(struct))
            struct.numba_type.lengths = {member: getattr(ctype, "_length_", 0) for member, ctype in fields}
        return struct


class Struct(ctypes.Structure, metaclass=_StructClass):
    """Subclass it with annotated fields. A field whose type is another struct is a pointer to one."""

    numba_type: ClassVar[StructType]

    def set(self, **values: Any) -> None:
        """Set fields from Python. An array or struct is stored by address and kept alive with this object."""
        for name, value in values.items():
            if name not in self.numba_type.members:
                raise AttributeError(f"{type(self).__name__} has no field {name}")
            self.__dict__[f"_{name}"] = value
            setattr(self, name, address(value))

    def target(self, name: str) -> Any:
        """Return the array or struct that `set` put behind a pointer field."""
        return self.__dict__[f"_{name}"]

    def __init__(self, **values: Any) -> None:
        super().__init__()
        self.set(**values)


class _StructClassType(types.Dummy):
    def __init__(self, record: StructType) -> None:
        self.record = record
        super().__init__(f"class {record.name}")


register_model(_StructClassType)(models.OpaqueModel)
typeof_impl.register(_StructClass)(lambda value, _: _StructClassType(value.numba_type))
lower_constant(_StructClassType)(lambda context, *_: context.get_dummy_value())


def _member_pointer(context: Any, builder: Any, record: StructType, value: Any, name: str) -> Any:
    member, offset, inline = record.members[name]
    held = context.get_value_type(member)
    place = builder.gep(value, [ir.IntType(64)(offset)], inbounds=True)
    return builder.bitcast(place, held if inline else held.as_pointer())


@infer_getattr
class _Members(AttributeTemplate):
    key = StructType

    def generic_resolve(self, record: StructType, name: str) -> Any:
        return record.members[name][0] if name in record.members else None


@lower_getattr_generic(StructType)
def _get_member(context: Any, builder: Any, record: StructType, value: Any, name: str) -> Any:
    place = _member_pointer(context, builder, record, value, name)
    return place if record.members[name][2] else builder.load(place)


@lower_setattr_generic(StructType)
def _set_member(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    record, given = signature.args
    value = context.cast(builder, arguments[1], given, record.members[name][0])
    builder.store(value, _member_pointer(context, builder, record, arguments[0], name))


def llvm(typer: Callable[..., Any]) -> Any:
    """Make an intrinsic of a function that takes the argument types and returns `(result type, emit)`.

    `emit(context, builder, *values)` writes the instructions. The function returns None to refuse the types.
    """
    names = ", ".join(typer.__code__.co_varnames[: typer.__code__.co_argcount])

    def define(*argument_types: Any) -> Any:
        typed = typer(*argument_types)
        if typed is None:
            return None
        result, emit = typed
        return result(*argument_types), lambda context, builder, _, values: emit(context, builder, *values)

    # Numba reads the parameter list of an intrinsic, and packs starred arguments into a tuple.
    adapter = eval(f"lambda _, {names}: define({names})", {"define": define})
    adapter.__name__ = typer.__name__
    adapter.__qualname__ = typer.__qualname__
    adapter.__doc__ = typer.__doc__
    return intrinsic(prefer_literal=True)(adapter)


def _as_pointer(builder: Any, value: Any, wanted: Any) -> Any:
    return (
        builder.inttoptr(value, wanted)
        if isinstance(value.type, ir.IntType)
        else builder.bitcast(value, wanted)
    )


@llvm
def view(kind: Any, place: Any) -> Any:
    """`view(Board, p)` is the struct at a pointer or address; `view(np.int16, p)` is a typed pointer."""
    result = kind.record if isinstance(kind, _StructClassType) else types.CPointer(kind.instance_type)
    return result, lambda context, builder, _, value: _as_pointer(
        builder, value, context.get_value_type(result)
    )


@llvm
def location(place: Any) -> Any:
    """Return the address of a pointer or struct, as an integer."""
    return types.int64, lambda _, builder, value: builder.ptrtoint(value, ir.IntType(64))


@llvm
def offset(pointer: Any, count: Any) -> Any:
    """Return a pointer that is `count` items further on."""
    return pointer, lambda context, builder, base, step: builder.gep(
        base, [context.cast(builder, step, count, types.int64)], inbounds=True
    )


@llvm
def member(record: Any, name: Any) -> Any:
    """Return a pointer to one field, for atomic operations, as in `member(entry, "visits")`."""
    if not isinstance(name, types.StringLiteral):
        return None
    return (
        types.CPointer(record.members[name.literal_value][0]),
        lambda context, builder, value, _: _member_pointer(
            context, builder, record, value, name.literal_value
        ),
    )


@llvm
def stack(kind: Any, count: Any) -> Any:
    """Return room for a constant number of items on the calling function's stack. It is not zeroed."""
    if not isinstance(count, types.IntegerLiteral):
        return None

    def emit(context: Any, builder: Any, *_: Any) -> Any:
        room = cgutils.alloca_once(
            builder, context.get_value_type(kind.instance_type), size=count.literal_value
        )
        room.align = 64
        return room

    return types.CPointer(kind.instance_type), emit


@numba.extending.type_callable(operator.getitem)
def _type_record_at(_: Any) -> Any:
    return lambda records, index: records.record if isinstance(records, RecordsType) else None


@numba.extending.lower_builtin(operator.getitem, RecordsType, types.Integer)
def _record_at(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    index = context.cast(builder, arguments[1], signature.args[1], types.int64)
    step = builder.mul(index, index.type(signature.return_type.size))
    return builder.gep(arguments[0], [step], inbounds=True)
