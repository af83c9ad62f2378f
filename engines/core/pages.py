"""Handing out the table's memory. Each worker takes blocks from a page of its own, so it needs no lock.

The pages go round like the hand of a clock. A worker that takes a used page sweeps it: it evicts what is not
worth its room and joins the free blocks. A third round in one search means that the table is full.
"""

from ...games.native.compiler import inline, native
from ...games.native.intrinsics import atomic_load, atomic_store, compare_and_swap, prefetch
from ...games.native.structs import member, offset
from .eviction import FULL_LAP, thin_out
from .layout import block_at
from .records import FREE, PART, TAKEN, UNUSED, USED, Table, Worker
from .work import add

FIRST_SLOT = 2  # slot 0 stands for none, and pages start on a cache line
_SMALLEST_HOLE = 3
_ATTEMPTS = 8  # full pages that a worker sweeps before it gives up


@inline
def _join_holes(table: Table, first: int) -> int:
    """Join a page's neighbouring free blocks, and return the first, which links to the others."""
    slot = first
    end = first + table.page_slots
    head = last = 0
    while slot < end:
        hole = slot
        while slot < end and atomic_load(member(block_at(table, slot), "kind")) == FREE:
            slot += block_at(table, slot).size
        if slot == hole:
            slot += block_at(table, slot).size
            continue
        block_at(table, hole).size = slot - hole
        block_at(table, hole).next = 0
        if last:
            block_at(table, last).next = hole
        else:
            head = hole
        last = hole
    return head


@native
def _turn_page(worker: Worker) -> bool:
    """Give the worker the next page, swept. Returns whether the table is full."""
    node, allocator = worker.node, worker.allocator
    table = node.table
    if allocator.page >= 0:
        atomic_store(offset(table.pages, allocator.page), USED)
    while True:
        turn = add(member(table, "turns"), 1, node.threaded)
        page = turn % table.page_count
        state = table.pages[page]
        if state != TAKEN and compare_and_swap(offset(table.pages, page), state, TAKEN):
            break
    first = FIRST_SLOT + page * table.page_slots
    lap = (turn - table.first_turn) // table.page_count
    if state == UNUSED:
        block_at(table, first).size = table.page_slots
        block_at(table, first).kind = FREE
    else:
        thin_out(worker, first, lap)
    allocator.page = page
    allocator.holes = _join_holes(table, first)
    return lap >= FULL_LAP


@native
def allocate(worker: Worker, size: int) -> int:
    """Return a PART of `size` slots, or 0 if no room can be made. It may evict any entry that is not held."""
    table = worker.node.table
    allocator = worker.allocator
    attempts = 0
    while True:
        before = 0
        slot = allocator.holes
        while slot:
            block = block_at(table, slot)
            following = block.next
            if block.size >= size:
                if block.size > size:
                    rest = block_at(table, slot + size)
                    rest.size = block.size - size
                    rest.kind = FREE
                    rest.next = following
                    following = slot + size if rest.size >= _SMALLEST_HOLE else following
                if before:
                    block_at(table, before).next = following
                else:
                    allocator.holes = following
                for ahead in range(2, size + 2, 2):  # for the next block
                    prefetch(member(block_at(table, following + ahead), "size"))
                block.size = size
                block.kind = PART
                allocator.used += size
                return slot
            before, slot = slot, following
        if attempts == _ATTEMPTS:
            allocator.losses += 1
            return 0
        if _turn_page(worker):
            attempts += 1
