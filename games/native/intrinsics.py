"""Machine operations that Numba lacks: bit counts, atomics, indirect calls, clocks."""

import time
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import binding, ir
from numba.core import cgutils, types

from .structs import llvm

_I1, _I8, _I32, _I64, _I128 = (ir.IntType(width) for width in (1, 8, 32, 64, 128))


def has_feature(name: str) -> bool:
    """Return whether the code being compiled may use a processor feature, such as "bmi2"."""
    if numba.config.CPU_NAME is not None or numba.config.CPU_FEATURES is not None:
        return f"+{name}" in (numba.config.CPU_FEATURES or "").split(",")
    return bool(binding.get_host_cpu_features().get(name, False))


def emit_call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    """Write an LLVM call to the named function."""
    signature = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), values)


@llvm
def popcount(bits: Any) -> Any:
    """Count the set bits."""
    return types.int64, lambda _, builder, value: builder.ctpop(value)


@llvm
def trailing_zeros(bits: Any) -> Any:
    """Count the zero bits below the lowest set bit. Zero has 64."""
    return types.int64, lambda _, builder, value: builder.cttz(value, _I1(0))


@llvm
def leading_zeros(bits: Any) -> Any:
    """Count the zero bits above the highest set bit. Zero has 64."""
    return types.int64, lambda _, builder, value: builder.ctlz(value, _I1(0))


@llvm
def shift_right(bits: Any, count: Any) -> Any:
    """Shift right and fill with zeros, even where `bits` is signed. The type stays the same."""
    return types.unliteral(bits), lambda context, builder, value, by: builder.lshr(
        value, context.cast(builder, by, count, types.int64)
    )


@llvm
def multiply_high(left: Any, right: Any) -> Any:
    """Return the upper half of the unsigned 128-bit product, which maps a random word onto range(right)."""

    def emit(context: Any, builder: Any, first: Any, second: Any) -> Any:
        product = builder.mul(builder.zext(first, _I128), builder.zext(second, _I128))
        return builder.trunc(builder.lshr(product, _I128(64)), _I64)

    return types.int64, emit


@llvm
def deposit(bits: Any, mask: Any) -> Any:
    """Spread the low bits of `bits` over the set bits of `mask`.

    This is x86's PDEP, so the caller must check `has_feature("bmi2")` and have a portable alternative.
    """
    return types.unliteral(mask), lambda _, builder, *values: emit_call(
        builder, "llvm.x86.bmi.pdep.64", _I64, *values
    )


@llvm
def extract(bits: Any, mask: Any) -> Any:
    """Pack the bits that `mask` selects into the low end of a word.

    This is x86's PEXT, so the caller must check `has_feature("bmi2")` and have a portable alternative.
    """
    return types.unliteral(mask), lambda _, builder, *values: emit_call(
        builder, "llvm.x86.bmi.pext.64", _I64, *values
    )


def _read_modify_write(operation: str) -> Callable[..., Any]:
    def atomic(pointer: Any, amount: Any) -> Any:
        return pointer.dtype, lambda context, builder, place, value: builder.atomic_rmw(
            operation, place, context.cast(builder, value, amount, pointer.dtype), "acq_rel"
        )

    return llvm(atomic)


# Each returns the value that was there before.
atomic_add = _read_modify_write("add")
atomic_swap = _read_modify_write("xchg")


@llvm
def compare_and_swap(pointer: Any, expected: Any, wanted: Any) -> Any:
    """Atomically store `wanted` if the value is still `expected`, and return whether it was."""

    def emit(context: Any, builder: Any, place: Any, old: Any, new: Any) -> Any:
        old = context.cast(builder, old, expected, pointer.dtype)
        new = context.cast(builder, new, wanted, pointer.dtype)
        return builder.extract_value(builder.cmpxchg(place, old, new, "acq_rel", "acquire"), 1)

    return types.boolean, emit


@llvm
def atomic_load(pointer: Any) -> Any:
    """Read a value, and see all that its writer did before storing it."""
    return pointer.dtype, lambda _, builder, place: builder.load_atomic(
        place, "acquire", pointer.dtype.bitwidth // 8
    )


@llvm
def atomic_store(pointer: Any, wanted: Any) -> Any:
    """Write a value, so that whoever reads it sees all earlier writes too."""

    def emit(context: Any, builder: Any, place: Any, value: Any) -> Any:
        value = context.cast(builder, value, wanted, pointer.dtype)
        builder.store_atomic(value, place, "release", pointer.dtype.bitwidth // 8)
        return context.get_dummy_value()

    return types.none, emit


@llvm
def prefetch(pointer: Any) -> Any:
    """Start fetching the cache line at a pointer."""

    def emit(context: Any, builder: Any, place: Any) -> Any:
        place = builder.bitcast(place, _I8.as_pointer())
        emit_call(builder, "llvm.prefetch.p0", ir.VoidType(), place, _I32(0), _I32(3), _I32(1))
        return context.get_dummy_value()

    return types.none, emit


@llvm
def copy_words(target: Any, source: Any, count: Any) -> Any:
    """Copy `count` 64-bit words between pointers or structs that do not overlap."""

    def emit(context: Any, builder: Any, to: Any, origin: Any, words: Any) -> Any:
        cgutils.raw_memcpy(builder, to, origin, context.cast(builder, words, count, types.int64), 8)
        return context.get_dummy_value()

    return types.none, emit


@numba.extending.intrinsic
def call(_: Any, function: Any, *arguments: Any) -> Any:
    """Call the address of an `@entry`, or of a C function, with 64-bit integers, pointers and structs."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        passed = [
            context.cast(builder, value, kind, types.int64) if isinstance(kind, types.Integer) else value
            for value, kind in zip(cgutils.unpack_tuple(builder, values[1]), arguments, strict=True)
        ]
        signature = ir.FunctionType(_I64, [value.type for value in passed])
        return builder.call(builder.inttoptr(values[0], signature.as_pointer()), passed)

    return types.int64(function, types.StarArgTuple.from_types(arguments)), emit


@llvm
def nanoseconds() -> Any:
    """Read the same clock as `time.clock_gettime_ns(time.CLOCK_MONOTONIC)`."""

    def emit(_: Any, builder: Any) -> Any:
        parts = cgutils.alloca_once(builder, _I64, size=2)
        emit_call(builder, "clock_gettime", _I32, _I32(time.CLOCK_MONOTONIC), parts)
        seconds, rest = (builder.load(builder.gep(parts, [_I32(index)])) for index in (0, 1))
        return builder.add(builder.mul(seconds, _I64(10**9)), rest)

    return types.int64, emit


@llvm
def yield_core() -> Any:
    """Let another thread run, if one is waiting for this core."""
    return types.int32, lambda _, builder: emit_call(builder, "sched_yield", _I32)


@llvm
def nap() -> Any:
    """Sleep for as short a time as the system allows."""
    return types.int32, lambda _, builder: emit_call(builder, "usleep", _I32, _I32(1))
