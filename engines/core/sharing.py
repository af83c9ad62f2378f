"""Copies of an entry on several nodes, kept together by deltas.

A copy remembers which part of its statistics the others know. What it sends is the rest, and what it
receives it counts as known, so each update reaches each copy once, in whatever order messages arrive.
"""

import numpy as np

from ...games.native.compiler import inline, native
from ...games.native.structs import member, offset, view
from .expansion import prove
from .mail import send
from .records import (
    DELTA_WORDS,
    HANDOVER,
    RECORD_WORDS,
    SHARE_WORDS,
    UNPROVEN,
    VISIT_SHIFT,
    Delta,
    EdgeRecord,
    Entry,
    Share,
    Table,
    Worker,
)
from .table import MISSING, lay_out, look_up
from .work import EXPAND, SCAN, SELECT, SHARE_EDGE, add, charge, enter, leave


@inline
def delta_at(share: Share, index: int) -> Delta:
    """Return a message's delta with that index."""
    return view(Delta, offset(view(np.int64, share), SHARE_WORDS + index * DELTA_WORDS))


@inline
def begin_share(worker: Worker, kind: int) -> Share:
    """Start an empty message of that kind in `worker.outgoing`, and return it."""
    share = worker.outgoing
    share.kind, share.words, share.count, share.sender = kind, SHARE_WORDS, 0, worker.node.index
    return share


@inline
def append_delta(share: Share, key: int, edges: int, edge: int, stats: int, extra: int, proof: int) -> Delta:
    """Add one edge's gain to a message that has room for it, and return the new delta."""
    delta = delta_at(share, share.count)
    delta.key, delta.edges, delta.edge, delta.stats, delta.extra, delta.proof = (
        key,
        edges,
        edge,
        stats,
        extra,
        proof,
    )
    share.count += 1
    share.words += DELTA_WORDS
    return delta


@native
def mark_shared(table: Table, entry: Entry) -> None:
    """Make an entry a copy of which the others know nothing yet. The caller holds its guard."""
    if not entry.shared:
        for edge in range(entry.count * (1 + table.has_extra)):
            entry.synced[edge] = 0
        entry.shared = 1


@native
def pack(worker: Worker, entry: Entry, key: int) -> None:
    """Append to `worker.outgoing` what the other copies do not know yet."""
    node, share, count = worker.node, worker.outgoing, entry.count
    before, has_extra = share.count, node.table.has_extra
    enter(member(entry, "guard"), node.threaded)
    mark_shared(node.table, entry)
    for edge in range(count):
        stats = entry.stats[edge] - entry.synced[edge]
        extra = entry.extra[edge] - entry.synced[count + edge] if has_extra else 0
        if stats or extra:  # a proof always comes with a visit
            append_delta(share, key, count, edge, stats, extra, entry.proofs[edge])
            entry.synced[edge] += stats
            if has_extra:
                entry.synced[count + edge] += extra
    leave(member(entry, "guard"))
    charge(worker, SCAN, 1)
    charge(worker, SHARE_EDGE, share.count - before)


@inline
def _record_at(share: Share, index: int) -> EdgeRecord:
    """In a SHARE, only the fields of a Delta may be read."""
    words = RECORD_WORDS if share.kind == HANDOVER else DELTA_WORDS
    return view(EdgeRecord, offset(view(np.int64, share), SHARE_WORDS + index * words))


@native
def absorb(worker: Worker) -> None:
    """Add the SHARE or HANDOVER that has arrived to the table.

    A new entry gets its moves only when a simulation first enters it.
    """
    node, share = worker.node, view(Share, worker.simulation)
    table, index, handed_over = node.table, 0, share.kind == HANDOVER
    while index < share.count:
        key, count, first = _record_at(share, index).key, _record_at(share, index).edges, index
        while index < share.count and _record_at(share, index).key == key:
            index += 1
        slot = look_up(table, key, 1)
        charge(worker, SELECT, handed_over)
        if slot == MISSING:
            charge(worker, SHARE_EDGE, 0 if handed_over else index - first)
            continue
        entry, visits = table.entries[slot], 0
        enter(member(entry, "guard"), node.threaded)
        if lay_out(table, entry, count):
            if handed_over:
                charge(worker, EXPAND, count)
            else:
                mark_shared(table, entry)
            for at in range(first, index):
                record = _record_at(share, at)
                add(offset(entry.stats, record.edge), record.stats, node.threaded)
                visits += record.stats >> VISIT_SHIFT
                if record.extra:
                    add(offset(entry.extra, record.edge), record.extra, node.threaded)
                if not handed_over:
                    entry.synced[record.edge] += record.stats
                    if record.extra:
                        entry.synced[count + record.edge] += record.extra
                elif record.child:
                    entry.children[record.edge] = record.child
                if record.proof != UNPROVEN:
                    prove(entry, record.edge, record.proof)
            add(member(entry, "visits"), visits, node.threaded)
        leave(member(entry, "guard"))
        charge(worker, SHARE_EDGE, index - first)


@native
def send_to_searchers(worker: Worker) -> None:
    """Send `worker.outgoing` to every other node with a tree, each node starting with its own neighbour."""
    node = worker.node
    if worker.outgoing.count:
        for step in range(1, node.searchers):
            send(worker, (node.index + step) % node.searchers, worker.outgoing)
