"""Waking a rank that sleeps on its parent's host. A rank in a blocking MPI call would burn a core."""

import contextlib
import os
import socket
import tempfile
from collections.abc import Sequence
from typing import Any

from ...protocol.machine import allowed_cores
from ..drivers.affinity import keep_off_this_core


def _process_id_space() -> int | None:
    """Processes in different containers may share a socket, and yet not their process ids."""
    with contextlib.suppress(OSError):
        return os.stat("/proc/self/ns/pid").st_ino
    return None


class WakeUpSockets:
    """One rank's sockets to its parent and children in the tree of ranks, as far as they share its host."""

    def __init__(self, world: Any, parent: int, children: Sequence[int]) -> None:
        """All ranks must call this."""
        self._allowed, space = allowed_cores(), _process_id_space()
        self._wakers: list[socket.socket] = []
        self._sleepers: list[tuple[int, set[int]]] = []  # process ids, with the processors that each may use
        with tempfile.TemporaryDirectory(prefix="dmcts-") as folder:
            self._own, path = (
                socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM),
                os.path.join(folder, "wake-up"),
            )
            with contextlib.suppress(OSError):
                self._own.bind(path)
            for child in children:
                its_path, its_space, process, allowed = world.recv(source=child)
                waker = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
                is_reached = waker.connect_ex(its_path) == 0
                world.send(is_reached, child)
                self._wakers.append(waker) if is_reached else waker.close()
                if is_reached and space and its_space == space and allowed & self._allowed:
                    self._sleepers.append((process, allowed))
            about = (path, space, os.getpid(), self._allowed)
            self.reaches_here = bool(world.rank and world.sendrecv(about, parent, source=parent))
        if not self.reaches_here:
            self._own.close()

    def wake_children(self) -> None:
        """Wake them, on other cores than this rank's."""
        for process, allowed in self._sleepers:
            keep_off_this_core(process, allowed)
        for waker in self._wakers:
            waker.send(b"!")

    def sleep(self) -> None:
        """Return when the parent wakes this rank, which may then use all its cores again."""
        self._own.recv(1)
        with contextlib.suppress(OSError):
            os.sched_setaffinity(0, self._allowed)
