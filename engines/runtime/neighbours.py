"""A rank's parent and children in the tree of ranks: talking to them, and ending when one of them is gone."""

import contextlib
import os
import pickle
import select
import socket
import sys
import threading
import time
from typing import Any, NoReturn

from ...protocol.errors import RunError
from ...protocol.machine import allowed_cores
from ..drivers.affinity import keep_off_this_core
from ..drivers.rank_tree import children_of, parent_of
from .lines import PolledLine, open_lines

_GRACE_S = 1.0  # for the launcher to end the job itself, since it knows the cause


def _process_id_space() -> int | None:
    """Identify the namespace of this process's id. Containers may share a socket, and yet not their ids."""
    with contextlib.suppress(OSError):
        return os.stat("/proc/self/ns/pid").st_ino
    return None


def _is_on_this_host(line: PolledLine) -> bool:
    return line.connection is not None and line.connection.family == socket.AF_UNIX


class Neighbours:
    """One rank's lines to its parent and children.

    A launcher does not always end the other ranks when one dies. So a thread watches the lines, even during a
    search. When one breaks it breaks the others, which spreads the news through the tree, and ends this rank.
    """

    def __init__(self, world: Any) -> None:
        """All ranks must call this."""
        parent = parent_of(world.rank) if world.rank else None
        children = children_of(world.rank, world.size)
        lines = open_lines(world, parent, children)
        self._parent = None if parent is None else lines[parent]
        self._children = [lines[child] for child in children]
        self._lines = list(lines.values())
        self._allowed = allowed_cores()
        self._is_parting = False
        self._ending = threading.Lock()
        self._rivals = self._children_on_these_cores()
        threading.Thread(target=self._watch, daemon=True).start()

    def _children_on_these_cores(self) -> list[tuple[int, set[int]]]:
        """Return the process id and the allowed processors of each child that may run on this rank's."""
        own_space = _process_id_space()
        rivals = []
        for child in self._children:
            space, process, allowed = pickle.loads(self._receive(child))
            if _is_on_this_host(child) and own_space and space == own_space and allowed & self._allowed:
                rivals.append((process, allowed))
        if self._parent:
            self.answer((own_space, os.getpid(), self._allowed))
        return rivals

    def pass_on(self, order: bytes) -> None:
        """Wake the children with a pickled order, on other cores than this rank's."""
        for process, allowed in self._rivals:
            keep_off_this_core(process, allowed)
        for child in self._children:
            self._send(child, order)

    def next_order(self) -> bytes:
        """Sleep until the parent sends an order. This rank may then use all its cores again."""
        assert self._parent, "rank 0 takes no orders"
        order = self._receive(self._parent, is_expected=False)
        with contextlib.suppress(OSError):
            os.sched_setaffinity(0, self._allowed)
        return order

    def answers(self) -> list[Any]:
        """Wait for the answer of each child, and return them in the order of the ranks."""
        return [pickle.loads(self._receive(child)) for child in reversed(self._children)]

    def answer(self, value: Any) -> None:
        """Send the parent an answer."""
        assert self._parent, "rank 0 answers to nobody"
        self._send(self._parent, pickle.dumps(value, pickle.HIGHEST_PROTOCOL))

    def part(self) -> None:
        """Stop watching, because all ranks are about to end."""
        self._is_parting = True

    def _send(self, line: PolledLine, data: bytes) -> None:
        try:
            line.send(data)
        except OSError:
            self._end(line.peer)

    def _receive(self, line: PolledLine, is_expected: bool = True) -> bytes:
        try:
            return line.receive(is_expected)
        except OSError:
            self._end(line.peer)

    def _watch(self) -> None:
        peers = {line.connection.fileno(): line.peer for line in self._lines if line.connection}
        broken = select.poll()
        for descriptor in peers:
            broken.register(descriptor, select.POLLRDHUP)
        descriptor, _ = broken.poll()[0]
        if not self._is_parting:
            self._end(peers[descriptor])

    def _end(self, lost: int) -> NoReturn:
        with self._ending:
            for line in self._lines:
                if line.connection:
                    with contextlib.suppress(OSError):
                        line.connection.shutdown(socket.SHUT_RDWR)
            time.sleep(_GRACE_S)
            try:
                if not self._parent:
                    message = f"error: rank {lost}, or one below it, has died or is cut off"
                    print(message, file=sys.stderr, flush=True)
            finally:
                os._exit(RunError.exit_code)
