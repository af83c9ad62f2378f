"""Handing a region over: its entries travel whole, so the new owner need not list their moves again."""

import numpy as np

from ....games.native.compiler import inline, native
from ....games.native.intrinsics import atomic_store
from ....games.native.structs import Int16, Int32, Pointer, Struct, member, offset, view
from ...core.edges import add_results, edge_at, edge_count, open_edge, results_of
from ...core.index import MISSING, prefetch_buckets, prefetch_entry
from ...core.layout import children_of, move_list, numbers_of, proofs_of, squares_of
from ...core.mail import send
from ...core.proofs import prove
from ...core.records import FILLING, HANDOVER, OPENED, READY, UNPROVEN, Entry, Message, Table, Worker
from ...core.table import hold, insert, is_closed
from ...core.work import SCAN, SELECT, SHARE_EDGE, charge
from .messages import Job, link_numbers

WAITING_KEYS = 2**15  # the most positions that wait to be packed; any more are left behind
_RING = WAITING_KEYS - 1
_MAILBOX_PARTS = 5  # a message may be half empty, and may take twice its length in a mailbox
_LOOKAHEAD = 4  # positions between the one that is packed and the one whose entry is prefetched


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
    return count * (1 + table.has_amaf)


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
    table, message = worker.node.table, view(Message, worker.outgoing)
    edges = edge_count(table, entry)
    words = _words_before_edge(table, entry.count, edges)
    if message.words + words > worker.node.message_words:
        send(worker, destination, message)
        message.words = 1
    packed = view(PackedEntry, offset(view(np.int64, message), message.words))
    message.words += words
    packed.key, packed.count, packed.exponent, packed.edges = entry.key, entry.count, entry.exponent, edges
    items, copies = move_list(entry), _items_of(packed)
    for item in range(_items(table, entry.count)):
        copies[item] = items[item]
    for edge in range(edges):
        (group, index), record = edge_at(table, entry, edge), _edge_of(table, packed, edge)
        record.visits, record.reward = results_of(table, group, index)
        record.child, record.number = children_of(group)[index], numbers_of(group)[index]
        record.proof, record.squares = proofs_of(group)[index], 0
        copies[record.number] &= ~OPENED
        add_results(worker, entry, group, index, -record.visits, -record.reward)
        if table.has_squares:
            record.squares, squares_of(group)[index] = squares_of(group)[index], 0
    entry.visits = 0
    charge(worker, SCAN, 2 + _items(table, entry.count) // 32)
    charge(worker, SHARE_EDGE, edges)
    return packed


@inline
def _is_link(job: Job, number: int) -> bool:
    found = False
    for index in range(job.links):
        found |= link_numbers(job)[index] == number
    return found


@native
def send_region(worker: Worker, job: Job, waiting: Pointer[np.int64]) -> None:
    """Send a job's region to its compute node, from the top down.

    `waiting` is a ring of WAITING_KEYS pairs: a key, and the most visits that its position may have. What
    would crowd that node's mailbox is left behind.
    """
    table, message = worker.node.table, view(Message, worker.outgoing)
    message.kind, message.words = HANDOVER, 1
    waiting[0], waiting[1], done, queued = job.key, 2**62, 0, 1
    room = worker.node.inbox.capacity // _MAILBOX_PARTS
    while done < queued and room > 0:
        prefetch_entry(table, waiting[2 * (min(done + _LOOKAHEAD, queued - 1) & _RING)])
        slot, most_visits = hold(worker, waiting[2 * (done & _RING)]), waiting[2 * (done & _RING) + 1]
        done += 1
        charge(worker, SELECT, 2)
        entry = table.entries[max(slot, 0)]
        # A position that owes most of its visits to a transposition belongs to another region.
        if slot == MISSING or entry.kind != READY or not 0 < entry.visits <= most_visits:
            continue
        packed = _pack_entry(worker, entry, job.node)
        room -= _words_before_edge(table, packed.count, packed.edges)
        for edge in range(packed.edges):
            record = _edge_of(table, packed, edge)
            leads_out = packed.key == job.key and _is_link(job, record.number)
            if record.child and not leads_out and queued - done < WAITING_KEYS:
                pair = offset(waiting, 2 * (queued & _RING))
                pair[0], pair[1] = record.child, 3 * record.visits
                prefetch_buckets(table, record.child)
                queued += 1
    if message.words > 1:
        send(worker, job.node, message)


@native
def _unpack_entry(worker: Worker, packed: PackedEntry) -> None:
    table, slot = worker.node.table, hold(worker, packed.key)
    charge(worker, SELECT, 2)
    if slot == MISSING and not is_closed(worker):
        slot = insert(worker, packed.key, packed.count, FILLING)
        if slot != MISSING:
            entry = table.entries[slot]
            items, copies, entry.exponent = move_list(entry), _items_of(packed), packed.exponent
            for item in range(_items(table, packed.count)):
                items[item] = copies[item]
            atomic_store(member(entry, "kind"), READY)
        charge(worker, SCAN, 4 + _items(table, packed.count) // 32)
    if slot == MISSING or table.entries[slot].count != packed.count:
        return
    entry = table.entries[slot]
    for at in range(packed.edges):
        record = _edge_of(table, packed, at)
        edge = open_edge(worker, entry, record.number)
        if edge != MISSING:
            group, index = edge_at(table, entry, edge)
            add_results(worker, entry, group, index, record.visits, record.reward)
            entry.visits += record.visits
            children_of(group)[index] = record.child or children_of(group)[index]
            if table.has_squares:
                squares_of(group)[index] += record.squares
            if record.proof != UNPROVEN:
                prove(table, entry, group, index, record.proof)
    charge(worker, SHARE_EDGE, packed.edges)


@native
def receive_region(worker: Worker) -> None:
    """Handle a HANDOVER."""
    table, message, word = worker.node.table, view(Message, worker.simulation), 1
    while word < message.words:
        packed = view(PackedEntry, offset(view(np.int64, message), word))
        word += _words_before_edge(table, packed.count, packed.edges)
        if word < message.words:
            prefetch_buckets(table, view(PackedEntry, offset(view(np.int64, message), word)).key)
        _unpack_entry(worker, packed)
