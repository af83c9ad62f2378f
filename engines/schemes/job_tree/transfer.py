"""Handing a region over: its entries travel whole, so the new owner need not list their moves again."""

import numpy as np

from ....games.native.compiler import inline, native
from ....games.native.intrinsics import atomic_store
from ....games.native.structs import Int16, Int32, Pointer, Records, Struct, member, offset, view
from ...core.edges import add_results, edge_at, edge_count, open_edge, results_of
from ...core.index import MISSING, prefetch_buckets, prefetch_entry
from ...core.layout import amaf_count, children_of, move_list, numbers_of, proofs_of, squares_of
from ...core.mail import send
from ...core.proofs import prove
from ...core.records import FILLING, HANDOVER, OPENED, READY, UNPROVEN, Entry, Message, Table, Worker
from ...core.table import hold, insert, is_closed
from ...core.work import SCAN, SELECT, SHARE_EDGE, add, charge, enter, leave
from .messages import NEVER, Job, link_numbers

WAITING_KEYS = 2**15  # the most positions that wait to be packed; any more are left behind
# A position with more visits than this multiple of its edge's owes them to a transposition in another region.
_MOST_VISITS_PER_VISIT = 3
_MAILBOX_PARTS = 5  # a message may be half empty, and may take twice its length in a mailbox
_LOOKAHEAD = 4  # positions between the one that is packed and the one whose entry is prefetched


class WaitingPosition(Struct):
    """A position of the region that has yet to be packed."""

    key: int  # as in Entry
    most_visits: int  # with more, it stays


class PackedEntry(Struct):
    """An entry in a HANDOVER. Its move list and AMAF statistics follow, and then its edges."""

    key: int  # as in Entry
    count: Int16  # as in Entry
    exponent: Int16  # as in Entry
    edges: Int32  # how many follow


class PackedEdge(Struct):
    """An edge in a HANDOVER."""

    visits: int  # in full
    reward: int  # in full
    squares: int  # in a one-player game, the sum of the squared rewards
    child: int  # the key of the position behind it, or 0
    number: Int32  # its place in the move list
    proof: Int32  # its proof


_ENTRY_WORDS, _EDGE_WORDS = PackedEntry.numba_type.size // 8, PackedEdge.numba_type.size // 8


@inline
def _items(table: Table, count: int) -> int:
    return count + amaf_count(table, count)


@inline
def _words_before_edge(table: Table, count: int, edge: int) -> int:
    return _ENTRY_WORDS + (_items(table, count) + 1) // 2 + edge * _EDGE_WORDS


@inline
def _items_of(packed: PackedEntry) -> Pointer[np.int32]:
    return view(np.int32, offset(view(np.int64, packed), _ENTRY_WORDS))


@inline
def _edge_of(table: Table, packed: PackedEntry, edge: int) -> PackedEdge:
    return view(PackedEdge, offset(view(np.int64, packed), _words_before_edge(table, packed.count, edge)))


@native
def _pack_entry(worker: Worker, entry: Entry, destination: int) -> PackedEntry:
    """Move an entry's statistics into `worker.outgoing`, which is first sent if it lacks the room."""
    node, table = worker.node, worker.node.table
    message = view(Message, worker.outgoing)
    edges = edge_count(table, entry)
    words = _words_before_edge(table, entry.count, edges)
    if message.words + words > node.message_words:
        send(worker, destination, message)
        message.words = 1
    packed = view(PackedEntry, offset(view(np.int64, message), message.words))
    message.words += words
    packed.key = entry.key
    packed.count = entry.count
    packed.exponent = entry.exponent
    packed.edges = edges
    enter(member(entry, "guard"), node.threaded)
    items, copies = move_list(entry), _items_of(packed)
    for item in range(entry.count):
        copies[item] = items[item] & ~OPENED
    for item in range(entry.count, _items(table, entry.count)):
        copies[item] = items[item]
    for edge in range(edges):
        group, index = edge_at(table, entry, edge)
        record = _edge_of(table, packed, edge)
        record.visits, record.reward = results_of(table, group, index)
        record.child = children_of(group)[index]
        record.number = numbers_of(group)[index]
        record.proof = proofs_of(group)[index]
        record.squares = 0
        add_results(worker, entry, group, index, -record.visits, -record.reward)
        if table.has_squares:
            record.squares = squares_of(group)[index]
            add(offset(squares_of(group), index), -record.squares, node.threaded)
    entry.visits = 0
    leave(member(entry, "guard"))
    charge(worker, SCAN, 2 + _items(table, entry.count) // 32)
    charge(worker, SHARE_EDGE, edges)
    return packed


@inline
def _is_link(job: Job, number: int) -> bool:
    found = False
    for index in range(job.links):
        found |= link_numbers(job)[index] == number
    return found


@inline
def _waiting_at(ring: Records[WaitingPosition], place: int) -> WaitingPosition:
    return ring[place % WAITING_KEYS]


@native
def send_region(worker: Worker, job: Job, ring: Records[WaitingPosition]) -> None:
    """Send a job's region to its compute node, from the top down. `ring` has room for WAITING_KEYS.

    What would crowd that node's mailbox stays in this table, where a later handover or search may find it.
    The edges above it take its results along.
    """
    table = worker.node.table
    message = view(Message, worker.outgoing)
    message.kind = HANDOVER
    message.words = 1
    ring[0].key = job.key
    ring[0].most_visits = NEVER
    queued = 1
    done = 0
    room = worker.node.inbox.capacity // _MAILBOX_PARTS
    while done < queued and room > 0:
        prefetch_entry(table, _waiting_at(ring, min(done + _LOOKAHEAD, queued - 1)).key)
        position = _waiting_at(ring, done)
        done += 1
        slot = hold(worker, position.key)
        charge(worker, SELECT, 2)
        entry = table.entries[max(slot, 0)]
        if slot == MISSING or entry.kind != READY or not 0 < entry.visits <= position.most_visits:
            continue
        packed = _pack_entry(worker, entry, job.node)
        room -= _words_before_edge(table, packed.count, packed.edges)
        for edge in range(packed.edges):
            record = _edge_of(table, packed, edge)
            leads_out = packed.key == job.key and _is_link(job, record.number)
            if record.child and not leads_out and queued - done < WAITING_KEYS:
                child = _waiting_at(ring, queued)
                child.key = record.child
                child.most_visits = _MOST_VISITS_PER_VISIT * record.visits
                prefetch_buckets(table, record.child)
                queued += 1
    if message.words > 1:
        send(worker, job.node, message)


@inline
def _entry_for(worker: Worker, packed: PackedEntry) -> int:
    """Return the slot of a packed position's entry, which is added if need be; or MISSING."""
    table = worker.node.table
    slot = hold(worker, packed.key)
    charge(worker, SELECT, 2)
    if slot != MISSING or is_closed(worker):
        return slot
    slot = insert(worker, packed.key, packed.count, FILLING)
    charge(worker, SCAN, 4 + _items(table, packed.count) // 32)
    if slot == MISSING:
        return hold(worker, packed.key)  # another thread may have added it
    entry = table.entries[slot]
    entry.exponent = packed.exponent
    items, copies = move_list(entry), _items_of(packed)
    for item in range(packed.count):
        items[item] = copies[item]
    atomic_store(member(entry, "kind"), READY)
    return slot


@native
def _unpack_entry(worker: Worker, packed: PackedEntry) -> None:
    node, table = worker.node, worker.node.table
    slot = _entry_for(worker, packed)
    if slot == MISSING or table.entries[slot].count != packed.count:
        return
    entry = table.entries[slot]
    enter(member(entry, "guard"), node.threaded)
    # AMAF statistics are copied, not moved, so of two versions the one with more samples is the later.
    items, copies = move_list(entry), _items_of(packed)
    for item in range(packed.count, _items(table, packed.count)):
        items[item] = max(items[item], copies[item])
    for at in range(packed.edges):
        record = _edge_of(table, packed, at)
        edge = open_edge(worker, entry, record.number)
        if edge != MISSING:
            group, index = edge_at(table, entry, edge)
            add_results(worker, entry, group, index, record.visits, record.reward)
            add(member(entry, "visits"), record.visits, node.threaded)
            children_of(group)[index] = record.child or children_of(group)[index]
            if table.has_squares:
                add(offset(squares_of(group), index), record.squares, node.threaded)
            if record.proof != UNPROVEN:
                prove(table, entry, group, index, record.proof)
    leave(member(entry, "guard"))
    charge(worker, SHARE_EDGE, packed.edges)


@native
def receive_region(worker: Worker) -> None:
    """Add the entries of a HANDOVER to the table."""
    table = worker.node.table
    message = view(Message, worker.simulation)
    word = 1
    while word < message.words:
        packed = view(PackedEntry, offset(view(np.int64, message), word))
        word += _words_before_edge(table, packed.count, packed.edges)
        if word < message.words:
            prefetch_buckets(table, view(PackedEntry, offset(view(np.int64, message), word)).key)
        _unpack_entry(worker, packed)
