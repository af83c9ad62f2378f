"""How much room a node needs, and getting it. All of a search's memory is allocated here, beforehand."""

import contextlib
import mmap
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...games.game import Game
from ..core.mail import SMALLEST_BLOCK
from ..core.records import (
    DELTA_WORDS,
    LANES,
    MAX_DEPTH,
    SHARE_WORDS,
    SIMULATION_WORDS,
    Entry,
    Mailbox,
    QueueItem,
    Table,
)

_HUGE_PAGE = 2**21


def zeros(count: int, kind: Any, dense: bool = False) -> np.ndarray:
    """Return a page-aligned array that takes memory only where touched. `dense` says that most will be."""
    size = count * np.dtype(kind).itemsize
    room = mmap.mmap(-1, max(size, 1), mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS)
    if dense and size >= _HUGE_PAGE and hasattr(mmap, "MADV_HUGEPAGE"):
        with contextlib.suppress(OSError):
            room.madvise(mmap.MADV_HUGEPAGE)
    return np.frombuffer(room, kind, count)


def lined(count: int, kind: Any) -> np.ndarray:
    """Return a small zeroed array that shares no cache line with other data."""
    raw = np.zeros(count * np.dtype(kind).itemsize + 192, np.uint8)
    return np.frombuffer(raw, kind, count, -raw.ctypes.data % 64)


@dataclass(frozen=True)
class Layout:
    """The sizes that follow from a game and an engine's settings."""

    stride: int
    has_extra: bool
    amaf_words: int
    step_words: int

    @classmethod
    def of(cls, game: Game, rave: bool, step_words: int) -> "Layout":
        """Work out the sizes for a game, with or without RAVE."""
        stride = -(-game.max_moves // LANES) * LANES
        return cls(stride, rave or game.players == 1, -(-game.move_limit // 64) * rave, step_words)

    @property
    def edge_bytes(self) -> int:
        """The memory that one edge takes."""
        return 28 + 8 * self.has_extra  # stats, child, prior, flights, move, proof and one byte of padding

    @property
    def synced_bytes(self) -> int:
        """The memory that an entry needs to be shared."""
        return 8 * self.stride * (1 + self.has_extra)

    @property
    def entry_bytes(self) -> int:
        """With its key and stamp, and as if it were shared."""
        return 12 + Entry.numba_type.size + self.stride * self.edge_bytes + self.synced_bytes

    @property
    def message_words(self) -> int:
        """The length of the longest message, in 64-bit words."""
        simulation = SIMULATION_WORDS + 2 * self.amaf_words + MAX_DEPTH * self.step_words
        return max(simulation, SHARE_WORDS + self.stride * DELTA_WORDS, 1000)


def new_table(layout: Layout, size: int) -> Table:
    """Allocate an empty table with `size` slots."""
    return Table(
        size=size,
        stride=layout.stride,
        edge_bytes=layout.edge_bytes,
        has_extra=layout.has_extra,
        keys=zeros(size, np.int64, dense=True),
        stamps=zeros(size, np.int32, dense=True),
        entries=zeros(size * Entry.numba_type.size, np.uint8, dense=True),
        edges=zeros(size * layout.stride * layout.edge_bytes, np.uint8, dense=True),
        synced=zeros(size * layout.synced_bytes, np.uint8),
    )


def touch(table: Table) -> None:
    """Take the table's memory now, so that page faults do not slow a timed search."""
    for name in ("keys", "entries", "edges"):
        table.target(name).view(np.uint8)[:: mmap.PAGESIZE] = 0


def new_mailbox(words: int) -> Mailbox:
    """Allocate an empty message queue with room for that many 64-bit words."""
    items = zeros((words // SMALLEST_BLOCK + 1) * QueueItem.numba_type.size, np.uint8)
    return Mailbox(used=SMALLEST_BLOCK, capacity=words, heap=items, pool=zeros(words, np.int64))
