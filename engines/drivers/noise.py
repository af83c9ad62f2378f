"""`--noise` on the virtual clock: each worker's core is taken away now and then.

A core's gaps follow from its own seed alone, so they are the same however the nodes are dealt over the ranks.
"""

from ...games.native.compiler import inline, native
from ...games.native.random import GOLDEN, below, mix
from ...games.native.structs import Struct
from ..core.records import Worker


class Core(Struct):
    """The simulated core of one worker. Times are virtual picoseconds."""

    taken_at: int  # when its next gap begins
    mean_gap: int
    mean_run: int  # between two gaps
    seed: int


@inline
def _around(core: Core, mean: int) -> int:
    core.seed += GOLDEN
    return below(mix(core.seed), 2 * mean + 1)


@native
def _sit_out_gaps(worker: Worker, core: Core, time: int) -> None:
    """A gap that began during work delays that work. One that begins later may be over before `time`."""
    while core.taken_at <= max(time, worker.clock):
        gap = _around(core, core.mean_gap)
        back = max(worker.clock, core.taken_at) + gap
        worker.idle_time += back - worker.clock
        worker.clock = back
        core.taken_at += gap + _around(core, core.mean_run)


@inline
def wait_until(worker: Worker, core: Core, time: int) -> None:
    """Advance the worker's clock to the first moment, from `time` on, at which it has its core."""
    if core.taken_at <= max(time, worker.clock):
        _sit_out_gaps(worker, core, time)
    if time > worker.clock:
        worker.idle_time += time - worker.clock
        worker.clock = time
