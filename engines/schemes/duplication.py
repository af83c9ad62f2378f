"""Treesplit's copies (Schaefers and Platzner, III-B): when a position is duplicated, and when synchronised.

A position with N_dup visits is duplicated on all search nodes, and a copy whose edge has gained N_sync visits
is synchronised; both by a SHARE to the node's broadcast node, or without one to all search nodes.
"""

from ...games.native.compiler import native
from ...games.native.structs import Struct
from ..core.handover import hand_over
from ..core.mail import send
from ..core.path import step_at
from ..core.records import DELTA_WORDS, SHARE, VISIT_SHIFT, Entry, Worker
from ..core.search import home_node
from ..core.sharing import begin_share, pack, send_to_searchers
from .broadcast import broadcast_node_of


class Thresholds(Struct):
    """The options that say when a position is duplicated and when its copies are synchronised."""

    n_dup: int
    alpha: float
    n_sync_min: int
    n_sync_max: int
    has_subtrees: int  # a node also holds little-visited positions whose home is elsewhere


@native
def _send_share(worker: Worker) -> None:
    node, share = worker.node, worker.outgoing
    if node.searchers == node.nodes:
        send_to_searchers(worker)
    elif share.count:
        send(worker, broadcast_node_of(node), share)


@native
def publish(worker: Worker, limits: Thresholds, position: Entry, key: int) -> None:
    """Duplicate a position on all search nodes."""
    if limits.has_subtrees and not position.shared:
        # Convoys will leave the copies on every node, and look for each child at its home.
        for edge in range(position.count):
            if position.children[edge]:
                hand_over(worker, position.children[edge])
    begin_share(worker, SHARE)
    pack(worker, position, key)
    _send_share(worker)


@native
def duplicate_and_synchronise(worker: Worker, limits: Thresholds, first: int, end: int) -> None:
    """Send the SHAREs that are due after the steps from depth `first` up to `end` were backed up."""
    node = worker.node
    if node.searchers == 1 or node.stopping:
        return
    share = begin_share(worker, SHARE)
    for depth in range(first, end):
        step = step_at(worker, depth)
        if step.node == node.index and node.table.entries[step.slot].shared:
            position = node.table.entries[step.slot]
            stats = position.stats[step.edge]
            n_sync = min(limits.n_sync_max, max(limits.n_sync_min, limits.alpha * (stats >> VISIT_SHIFT)))
            just_proven = position.proofs[step.edge] != 0 and depth == end - 1
            if just_proven or (stats - position.synced[step.edge]) >> VISIT_SHIFT >= n_sync:
                if share.words + position.count * DELTA_WORDS > node.message_words:
                    _send_share(worker)
                    begin_share(worker, SHARE)
                pack(worker, position, step.key)
    _send_share(worker)
    for depth in range(first, end):
        step = step_at(worker, depth)
        if step.node == node.index and not (limits.has_subtrees and home_node(node, step.key) != node.index):
            position = node.table.entries[step.slot]
            if not position.shared and position.visits >= limits.n_dup:
                publish(worker, limits, position, step.key)
