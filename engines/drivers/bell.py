"""A bell on which a rank's workers sleep, and which other threads and other ranks of the host can ring.

It is a futex. A worker reads how often it has rung, looks for work, and sleeps only if it has not rung since.
So no ring is missed, and a ring that finds nobody asleep makes no system call.
"""

import platform
from typing import Annotated, Any

import numpy as np
from llvmlite import ir
from numba.core import types

from ...games.native.compiler import entry, inline, native
from ...games.native.intrinsics import atomic_add, atomic_load, emit_call, nap
from ...games.native.structs import Int32, Pointer, Struct, llvm, location, member, stack

_FUTEX_CALL = {"x86_64": 202, "aarch64": 98, "riscv64": 98, "ppc64le": 221}.get(platform.machine(), 0)
_WAIT, _WAKE = 0, 1
_EVERYBODY = 2**31 - 1


class Bell(Struct):
    """One rank's bell. It fills a cache line."""

    rings: Int32
    sleepers: Int32
    _gap: Annotated[Pointer[np.int64], 7]


@llvm
def _futex(word: Any, operation: Any, value: Any, timeout: Any) -> Any:
    def emit(context: Any, builder: Any, *values: Any) -> Any:
        kinds = (word, operation, value, timeout)
        passed = [context.cast(builder, *pair, types.int64) for pair in zip(values, kinds, strict=True)]
        return emit_call(builder, "syscall", ir.IntType(64), ir.IntType(64)(_FUTEX_CALL), *passed)

    return types.int64, emit


@inline
def rings_of(bell: Bell) -> int:
    """Return a number that changes with every ring."""
    return atomic_load(member(bell, "rings"))


@native
def ring(bell: Bell) -> None:
    """Wake all who sleep on the bell."""
    atomic_add(member(bell, "rings"), 1)
    if _FUTEX_CALL and atomic_add(member(bell, "sleepers"), 0):  # a plain load could overtake the line above
        _futex(location(bell), _WAKE, _EVERYBODY, 0)


@entry
def ring_from_python(bell: Bell) -> int:
    """Wake all who sleep on the bell."""
    ring(bell)
    return 0


@native
def sleep(bell: Bell, rings: int, nanoseconds: int) -> None:
    """Sleep for that long at most, unless the bell has rung since `rings_of` returned `rings`."""
    if not _FUTEX_CALL:
        nap()
        return
    timeout = stack(np.int64, 2)
    timeout[0] = nanoseconds // 10**9
    timeout[1] = nanoseconds % 10**9
    atomic_add(member(bell, "sleepers"), 1)
    _futex(location(bell), _WAIT, rings, location(timeout))
    atomic_add(member(bell, "sleepers"), -1)
