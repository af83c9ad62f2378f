"""Measuring from outside a program on the referee's host that does not measure itself."""

import time

from ...protocol.cpu_share import ProcessTree, WaitMeter
from .timing import NO_DELAY, Delay


class Onlooker:
    """Watches a program, with all its child processes, during one game."""

    def __init__(self, pid: int, is_timed: bool) -> None:
        self._processes = ProcessTree(pid)
        self._processes.take_cpu_seconds()
        self._waits = WaitMeter(pid) if is_timed else None
        self._looked_at = self._stopped = 0.0

    def start(self) -> None:
        """Marks the start of a move."""
        self._looked_at = time.monotonic()
        self._stopped = 0.0
        if self._waits:
            self._waits.start()

    def poll(self) -> None:
        """Looks at the program. Call it often during a move."""
        if self._waits:
            self._waits.poll()
            before, self._looked_at = self._looked_at, time.monotonic()
            if self._processes.is_stopped():
                self._stopped += self._looked_at - before

    def delay(self) -> Delay:
        """Returns for how long the program was frozen, and waited for a core, during the move."""
        return Delay(self._stopped, self._waits.longest_wait()) if self._waits else NO_DELAY

    def figures(self) -> dict[str, float | None]:
        """Returns its share of the cores in the move, and its processor time since the move before."""
        share = self._waits.share() if self._waits else None
        return {"cpu_share": share, "cpu_seconds": self._processes.take_cpu_seconds()}
