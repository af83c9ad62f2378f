"""How the idle workers of a rank spend their time under the wall clock, and the account of it.

Without an evaluator, mail is due within microseconds, so a worker polls, and sleeps only in a long wait. With
one, waits last milliseconds and the evaluator needs the cores, so a worker sleeps on the rank's bell. Its
device rings that, and so do the other ranks of the host. Only mail from another host has to be looked for.
"""

import math

from ...games.native.compiler import inline, native
from ...games.native.intrinsics import atomic_add, nanoseconds
from ...games.native.structs import Struct, member
from .bell import Bell, sleep
from .host import SharedHost
from .pause import LONG_WAIT_NS

_SPIN_NS = 100_000  # mail usually comes sooner, and a busy program would keep a yielded core for milliseconds
_SHORTEST_NAP_NS = 50_000  # for each thread that shares a core
_LONGEST_NAP_NS = 2_000_000
_UNRUNG_NAP_NS = 20_000_000  # where all mail rings the bell, a nap ends only as a safeguard


class Rest(Struct):
    """What the workers of one rank share about waiting. Times are nanoseconds."""

    bell: Bell
    has_device: int
    spin: int  # how long an idle worker keeps its core
    shortest_nap: int  # of a rank with a device
    longest_nap: int
    transfer_nap: int  # while a batch is half sent or half received, which MPI finishes without a ring
    last_signal: int  # when a signal last came, which others are likely to follow
    wait_began: int  # since when the whole rank has only waited for other ranks, or 0
    long_waits: int  # the sum of such waits in this search, without the short ones
    slept: int  # the sum of the workers' sleeps in this search


def new_rest(host: SharedHost, ranks: int, threads: int, has_device: bool) -> Rest:
    """Decide how a rank of an engine with that many ranks, and threads in each, waits on its host."""
    has_spare_cores = host.crowding(threads + 1 if has_device else threads) <= 1
    nap = min(_SHORTEST_NAP_NS * math.ceil(host.crowding(threads)), _LONGEST_NAP_NS)
    is_always_rung = ranks == 1 or len(host.bells) == ranks
    return Rest(
        bell=host.bell,
        has_device=has_device,
        spin=_SPIN_NS if has_spare_cores else 0,
        shortest_nap=_UNRUNG_NAP_NS if is_always_rung else nap,
        longest_nap=_UNRUNG_NAP_NS if is_always_rung else min(5 * nap, _LONGEST_NAP_NS),
        transfer_nap=nap,
    )


@inline
def nap_after(rest: Rest, waited: int) -> int:
    """Return how long a worker of a rank with a device may sleep, once it has waited that long."""
    return min(max(waited // 8, rest.shortest_nap), rest.longest_nap)


@native
def sleep_for(rest: Rest, rings: int, longest: int) -> None:
    """Sleep on the bell. Time beyond `longest` is not booked as sleep, since it was spent without a core."""
    began = nanoseconds()
    sleep(rest.bell, rings, longest)
    atomic_add(member(rest, "slept"), min(nanoseconds() - began, longest + _SHORTEST_NAP_NS))


@inline
def book_wait(rest: Rest, length: int) -> None:
    """Add a wait for other ranks to the account, if it was a long one."""
    if length >= LONG_WAIT_NS:
        atomic_add(member(rest, "long_waits"), length)


@inline
def end_wait(rest: Rest, now: int) -> None:
    """Note that the rank is no longer only waiting for other ranks. Only worker 0 calls this."""
    if rest.wait_began:
        book_wait(rest, now - rest.wait_began)
        rest.wait_began = 0
