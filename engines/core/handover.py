"""Moving a subtree to another node. The statistics leave this table, so no visit is counted twice."""

import numpy as np

from ...games.native import lanes
from ...games.native.compiler import inline, native
from ...games.native.intrinsics import trailing_zeros
from ...games.native.structs import member, offset, view
from .mail import send
from .records import (
    HANDOVER,
    LANES,
    RECORD_WORDS,
    SHARE_WORDS,
    VISIT_SHIFT,
    EdgeRecord,
    Entry,
    Share,
    Worker,
)
from .search import home_node
from .sharing import begin_share
from .table import MISSING, look_up
from .work import SCAN, SELECT, SHARE_EDGE, add, charge, enter, leave


@inline
def _record_at(message: Share, index: int) -> EdgeRecord:
    return view(EdgeRecord, offset(view(np.int64, message), SHARE_WORDS + index * RECORD_WORDS))


@native
def _cut_off(worker: Worker, entry: Entry, key: int) -> None:
    """Move an entry's statistics into `worker.outgoing`."""
    node, message, visits = worker.node, worker.outgoing, 0
    before, has_extra = message.count, node.table.has_extra
    enter(member(entry, "guard"), node.threaded)
    for first in range(0, entry.count * (1 - entry.shared), LANES):
        known = lanes.load(entry.stats, first, LANES)
        if has_extra:
            known |= lanes.load(entry.extra, first, LANES)
        bits = lanes.mask_bits(known != 0)
        while bits:
            edge, record = first + trailing_zeros(bits), _record_at(message, message.count)
            record.key, record.edges, record.edge = key, entry.count, edge
            record.child, record.proof = entry.children[edge], entry.proofs[edge]
            record.stats, record.extra = entry.stats[edge], entry.extra[edge] if has_extra else 0
            add(offset(entry.stats, edge), -record.stats, node.threaded)
            if has_extra:
                add(offset(entry.extra, edge), -record.extra, node.threaded)
            visits += record.stats >> VISIT_SHIFT
            message.count += 1
            bits &= bits - 1
    add(member(entry, "visits"), -visits, node.threaded)
    leave(member(entry, "guard"))
    charge(worker, SCAN, (entry.count + LANES - 1) // LANES)
    charge(worker, SHARE_EDGE, message.count - before)


@native
def hand_over(worker: Worker, key: int) -> None:
    """Send what this node knows below a position to its home, breadth first, until the message is full."""
    node, home = worker.node, home_node(worker.node, key)
    if home == node.index:
        return
    message, followed = begin_share(worker, HANDOVER), 0
    room = (node.message_words - SHARE_WORDS) // RECORD_WORDS
    while True:
        slot = look_up(node.table, key, 0) if key else MISSING
        if slot != MISSING:
            entry = node.table.entries[slot]
            charge(worker, SELECT, 1)
            # A transposition may lead to a position that convoys come here for.
            stays = entry.visits >= node.policy.split and home_node(node, key) == node.index
            if entry.visits > 0 and not (entry.shared or stays) and message.count + entry.count <= room:
                _cut_off(worker, entry, key)
        if followed == message.count:
            break
        key = _record_at(message, followed).child
        followed += 1
    if message.count:
        message.words = SHARE_WORDS + message.count * RECORD_WORDS
        send(worker, home, message)
