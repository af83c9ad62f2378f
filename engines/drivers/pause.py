"""Waiting a moment for another rank or thread."""

from typing import Any

from llvmlite import ir
from numba.core import types

from ...games.native.compiler import inline, native
from ...games.native.intrinsics import emit_call, nanoseconds, nap, yield_core
from ...games.native.structs import Pointer, llvm

LONG_WAIT_NS = 50_000_000  # after so long, another rank is likely to be frozen, cut off or far behind
_LONGEST_SLEEP_NS = 1_000_000
_SLOW_YIELD_NS = 500_000
_NAPS = 100


@llvm
def _sleep(microseconds: Any) -> Any:
    def emit(_: Any, builder: Any, value: Any) -> Any:
        return emit_call(builder, "usleep", ir.IntType(32), builder.trunc(value, ir.IntType(32)))

    return types.int32, emit


@inline
def sleep_after(waited: int) -> int:
    """Return the nanoseconds to sleep between two polls in a long wait, which then ends 0.5% late at most."""
    return min(waited // 200, _LONGEST_SLEEP_NS)


@native
def pause(naps: Pointer, waited: int) -> None:
    """Let others use this core for a moment, in a wait that has lasted that many nanoseconds.

    Yielding is quickest while all who share the core yield too, but a busy program then keeps it for a whole
    time slice. A sleeper gets it back on waking, so after a slow yield the next pauses are naps.
    """
    if waited >= LONG_WAIT_NS:
        _sleep(sleep_after(waited) // 1000)
    elif naps[0]:
        naps[0] -= 1
        nap()
    else:
        began = nanoseconds()
        yield_core()
        if nanoseconds() - began > _SLOW_YIELD_NS:
            naps[0] = _NAPS
