"""Waiting a moment for another rank or thread."""

from ...games.native.compiler import native
from ...games.native.intrinsics import nanoseconds, nap, yield_core
from ...games.native.structs import Pointer

_SLOW_YIELD_NS = 500_000
_NAPS = 100


@native
def pause(naps: Pointer) -> None:
    """Yielding is quickest while all who share the core yield too, but a busy program then keeps it for a
    whole time slice. A sleeper gets it back on waking, so after a slow yield the next pauses are naps.
    """
    if naps[0]:
        naps[0] -= 1
        nap()
        return
    began = nanoseconds()
    yield_core()
    if nanoseconds() - began > _SLOW_YIELD_NS:
        naps[0] = _NAPS
