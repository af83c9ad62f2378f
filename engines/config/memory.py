"""How much room a node needs, and getting it. All of a search's memory is allocated here, beforehand."""

import contextlib
import mmap
from collections.abc import Callable
from dataclasses import dataclass, replace
from types import FunctionType
from typing import Any

import numpy as np

from ...games.game import Game
from ..core.index import BUCKET
from ..core.layout import GROUP_HEADER, LEDGER_BYTES, group_bytes, list_bytes
from ..core.mail import SMALLEST_BLOCK
from ..core.pages import FIRST_SLOT
from ..core.records import (
    LANES,
    MAX_DEPTH,
    RECORD_WORDS,
    SHARE_WORDS,
    SIMULATION_WORDS,
    SLOT_BYTES,
    Allocator,
    Mailbox,
    QueueItem,
    Table,
)
from ..core.table import LOCK_WORDS

MIN_ENTRIES = 10
MAX_TABLE_BYTES = (2**31 - 2**20) * SLOT_BYTES  # a slot has 31 bits
_HUGE_PAGE = 2**21
_INDEX_BYTES = 14  # for each position, so that the index is little more than half full
_TYPICAL_EDGES = 3  # with the room that groups keep for more
_LOCKS = 1024
_ROUNDING_BYTES = SLOT_BYTES // 2  # what a block wastes on average, since it takes whole slots
_HEADER_BYTES_PER_EDGE = GROUP_HEADER // 4  # further groups hold four edges on average
_MOST_LINK_BUFFERS = 128  # so that an engine's buffers do not grow with the square of its ranks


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


def _in_python(compiled: Any) -> Callable[..., int]:
    """Return a copy of a compiled function that Python runs, so that planning a table compiles nothing."""
    source = compiled.py_func
    used = {name: source.__globals__[name] for name in source.__code__.co_names if name in source.__globals__}
    helpers = {name: _in_python(value) for name, value in used.items() if hasattr(value, "py_func")}
    return FunctionType(source.__code__, used | helpers)


_group_bytes = _in_python(group_bytes)
_list_bytes = _in_python(list_bytes)


@dataclass(frozen=True)
class Layout:
    """The sizes that follow from a game and an engine's settings."""

    max_moves: int
    typical_moves: int
    has_squares: bool  # whether edges sum their squared rewards
    amaf_words: int  # of one colour's set of AMAF moves; 0 without RAVE
    step_words: int
    keeps_current: bool  # whether Schaefers' rule of replacement holds

    @classmethod
    def of(cls, game: Game, rave: bool, step_words: int, keeps_current: bool = False) -> "Layout":
        """Work out the sizes for a game, with or without RAVE."""
        amaf_words = -(-game.move_limit // 64) * rave
        typical = game.typical_moves or game.max_moves
        return cls(game.max_moves, typical, game.players == 1, amaf_words, step_words, keeps_current)

    @property
    def stride(self) -> int:
        """The most moves of a position, rounded up to whole vectors."""
        return -(-self.max_moves // LANES) * LANES

    @property
    def has_amaf(self) -> bool:
        """Whether entries hold AMAF statistics."""
        return self.amaf_words > 0

    @property
    def edge_bytes(self) -> int:
        """The memory that a tried move takes, with its part of its group's header."""
        return (_group_bytes(self, LANES) - GROUP_HEADER) // LANES + _HEADER_BYTES_PER_EDGE

    def _bytes(self, moves: int, edges: int, shared: bool) -> int:
        size = SLOT_BYTES + GROUP_HEADER + _list_bytes(self, moves) + _ROUNDING_BYTES
        size += edges * self.edge_bytes
        if shared:
            known_amaf = np.int64().nbytes * max(moves, LANES) if self.has_amaf else 0
            size += SLOT_BYTES + edges * (LEDGER_BYTES + _HEADER_BYTES_PER_EDGE) + known_amaf
        return size

    @property
    def index_bytes(self) -> int:
        """The memory that the index has for each position of the usual size.

        With RAVE most of a position is its list of moves. Late in a game that list is short, so the same
        table holds several times as many positions, and the index must have room for them.
        """
        if self.keeps_current or not self.has_amaf:
            return _INDEX_BYTES
        usual, small = (self._bytes(moves, _TYPICAL_EDGES, False) for moves in (self.typical_moves, LANES))
        return _INDEX_BYTES * max(usual, small) // small

    @property
    def entry_bytes(self) -> int:
        """The memory that `table=` allows for one position, its part of the index included.

        That is the mean; but under Schaefers' rule, where an entry can grow and none gives way, the most.
        """
        if self.keeps_current:
            return self._bytes(self.max_moves, self.max_moves, True) + self.index_bytes
        return self._bytes(self.typical_moves, _TYPICAL_EDGES, False) + self.index_bytes

    @property
    def copy_bytes(self) -> int:
        """The mean memory of a position that compute nodes share, which is a well-visited one."""
        return self._bytes(self.typical_moves, min(self.typical_moves, 2 * LANES), True)

    @property
    def message_words(self) -> int:
        """The length of the longest message, in 64-bit words."""
        simulation = SIMULATION_WORDS + 2 * self.amaf_words + MAX_DEPTH * self.step_words
        return max(simulation, SHARE_WORDS + self.stride * RECORD_WORDS, 1200)

    def pages(self, entries: int, threads: int) -> tuple[int, int]:
        """Return how many pages a table has, and their size in slots."""
        largest = self._bytes(self.max_moves, min(self.max_moves, LANES), True)
        wanted = entries * (self.entry_bytes - self.index_bytes)
        # Small pages waste their ends, and few of them would give up too much at a time.
        size = max(min(wanted // (16 * threads), max(2**15, 8 * largest)), largest)
        slots = min(-(-size // (2 * SLOT_BYTES)) * 2, 2**15 - 2)
        # The root, with every move tried, must fit beside the pages that the workers hold.
        least = (
            2 * threads + 2 + 2 * self._bytes(self.max_moves, self.max_moves, True) // (slots * SLOT_BYTES)
        )
        return max(wanted // (slots * SLOT_BYTES), least), slots


def new_table(layout: Layout, size: int, threads: int) -> Table:
    """Allocate an empty table for about `size` positions and that many workers."""
    pages, page_slots = layout.pages(size, threads)
    usual = replace(layout, keeps_current=False)
    usual_bytes = usual.entry_bytes - usual.index_bytes
    buckets = -(-pages * page_slots * SLOT_BYTES // usual_bytes * layout.index_bytes // (8 * BUCKET))
    allocators = (Allocator * threads).from_buffer(lined(threads * Allocator.numba_type.size, np.uint8).data)
    locks = _LOCKS if threads > 1 else 1
    table = Table(
        size=size,
        stride=layout.stride,
        has_amaf=layout.has_amaf,
        has_squares=layout.has_squares,
        keeps_current=layout.keeps_current,
        # A vector that is loaded from the last block may reach beyond it.
        entries=zeros((FIRST_SLOT + pages * page_slots) * SLOT_BYTES + mmap.PAGESIZE, np.uint8, dense=True),
        index=zeros(buckets * BUCKET, np.int64, dense=True),
        buckets=buckets,
        page_slots=page_slots,
        page_count=pages,
        pages=np.zeros(pages, np.int8),
        locks=zeros(locks * LOCK_WORDS, np.int64),
        lock_count=locks,
        allocators=allocators,
    )
    table.allocator_list = list(allocators)
    for allocator in table.allocator_list:
        allocator.set(page=-1, victims=np.empty(page_slots, np.int64))
    return table


def clear_table(table: Table) -> None:
    """Forget all positions."""
    if table.turns:
        for name in ("index", "pages", "locks"):
            table.target(name).fill(0)
    table.now = table.turns = 0
    for allocator in table.allocator_list:
        allocator.set(held=0, page=-1, holes=0)


def begin_search(table: Table, root_key: int) -> None:
    """Count all positions as those of earlier searches."""
    table.set(now=(table.now + 1) % 128, root_key=root_key, first_turn=table.turns, threshold=0.0, current=0)
    for allocator in table.allocator_list:
        allocator.used = allocator.losses = 0


def table_fill(table: Table) -> float:
    """Return the share of the table that the last search used."""
    if table.keeps_current:
        return min(table.current / table.size, 1.0)
    return min(sum(each.used for each in table.allocator_list) / (table.page_count * table.page_slots), 1.0)


def touch(table: Table) -> None:
    """Take the table's memory now, so that page faults do not slow a timed search."""
    for name in ("index", "entries"):
        table.target(name).view(np.uint8)[:: mmap.PAGESIZE] = 0


def new_mailbox(words: int) -> Mailbox:
    """Allocate an empty message queue with room for that many 64-bit words."""
    items = zeros((words // SMALLEST_BLOCK + 1) * QueueItem.numba_type.size, np.uint8)
    return Mailbox(used=SMALLEST_BLOCK, capacity=words, heap=items, pool=zeros(words, np.int64))


def link_buffers(message_words: int, ranks: int) -> tuple[int, int]:
    """Return how many buffers a rank has for the batches that it sends, and the words of each."""
    return min(2 * (ranks - 1), _MOST_LINK_BUFFERS), 2 * message_words


def link_bytes(layout: Layout, ranks: int) -> int:
    """Return the memory of one rank's buffers for sending to the others."""
    count, words = link_buffers(layout.message_words, ranks)
    return count * words * np.int64().nbytes
