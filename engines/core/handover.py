"""Moving a subtree to another node. The statistics leave this table, so no visit is counted twice."""

import numpy as np

from ...games.native import lanes
from ...games.native.compiler import inline, native
from ...games.native.intrinsics import trailing_zeros
from ...games.native.structs import Int16, Struct, member, offset, view
from .expansion import prove
from .mail import send
from .records import HANDOVER, LANES, SHARE_WORDS, UNPROVEN, VISIT_SHIFT, Entry, Share, Worker
from .search import home_node
from .sharing import begin_share
from .table import MISSING, lay_out, look_up
from .work import EXPAND, SCAN, SELECT, SHARE_EDGE, add, charge, enter, leave


class EdgeRecord(Struct):
    """An edge on its way. A HANDOVER starts like a Share, and `count` limbs follow."""

    key: int
    child: int
    stats: int
    extra: int
    edges: Int16
    edge: Int16
    proof: Int16


LIMB_WORDS = EdgeRecord.numba_type.size // 8


@inline
def _limb_at(message: Share, index: int) -> EdgeRecord:
    return view(EdgeRecord, offset(view(np.int64, message), SHARE_WORDS + index * LIMB_WORDS))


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
            edge, limb = first + trailing_zeros(bits), _limb_at(message, message.count)
            limb.key, limb.edges, limb.edge = key, entry.count, edge
            limb.child, limb.proof = entry.children[edge], entry.proofs[edge]
            limb.stats, limb.extra = entry.stats[edge], entry.extra[edge] if has_extra else 0
            add(offset(entry.stats, edge), -limb.stats, node.threaded)
            if has_extra:
                add(offset(entry.extra, edge), -limb.extra, node.threaded)
            visits += limb.stats >> VISIT_SHIFT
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
    room = (node.message_words - SHARE_WORDS) // LIMB_WORDS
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
        key = _limb_at(message, followed).child
        followed += 1
    if message.count:
        message.words = SHARE_WORDS + message.count * LIMB_WORDS
        send(worker, home, message)


@native
def take_over(worker: Worker) -> None:
    """Add the HANDOVER that has arrived. An entry gets its moves only when a simulation first enters it."""
    node, message = worker.node, view(Share, worker.simulation)
    table, index = node.table, 0
    while index < message.count:
        key, count, first = _limb_at(message, index).key, _limb_at(message, index).edges, index
        while index < message.count and _limb_at(message, index).key == key:
            index += 1
        slot = look_up(table, key, 1)
        charge(worker, SELECT, 1)
        if slot == MISSING:
            continue
        entry, visits = table.entries[slot], 0
        enter(member(entry, "guard"), node.threaded)
        if lay_out(table, entry, count):
            charge(worker, EXPAND, count)
            for at in range(first, index):
                limb = _limb_at(message, at)
                add(offset(entry.stats, limb.edge), limb.stats, node.threaded)
                visits += limb.stats >> VISIT_SHIFT
                if limb.child:
                    entry.children[limb.edge] = limb.child
                if limb.extra:
                    add(offset(entry.extra, limb.edge), limb.extra, node.threaded)
                if limb.proof != UNPROVEN:
                    prove(entry, limb.edge, limb.proof)
            add(member(entry, "visits"), visits, node.threaded)
        leave(member(entry, "guard"))
        charge(worker, SHARE_EDGE, index - first)
