"""Treesplit's copies (Schaefers and Platzner, III-B): when a position is duplicated, and when synchronised.

A position with N_dup visits is duplicated on all search nodes, and a copy whose edge has gained N_sync visits
is synchronised. Either takes a SHARE, which goes to the sender's broadcast node, or straight to all search
nodes if the engine has no broadcast nodes.
"""

from ...games.native.compiler import inline, native
from ...games.native.structs import Struct
from ..core.edges import edge_at, edge_count, results_of
from ..core.handover import hand_over
from ..core.index import MISSING
from ..core.layout import children_of, ledger_at, proofs_of
from ..core.mail import send
from ..core.path import step_at
from ..core.records import DELTA_WORDS, SHARE, Entry, Table, Worker
from ..core.search import home_node
from ..core.sharing import begin_share, pack, send_to_searchers
from ..core.table import hold
from .broadcast import broadcast_node_of


class Thresholds(Struct):
    """The options that say when a position is duplicated and when its copies are synchronised."""

    n_dup: int  # the visits at which a position is duplicated
    alpha: float  # N_sync as a share of the edge's visits
    n_sync_min: int  # the lower limit on N_sync
    n_sync_max: int  # the upper limit on N_sync
    has_subtrees: int  # whether a node also holds little-visited positions whose home is elsewhere


@native
def _send_share(worker: Worker) -> None:
    """Send the SHARE that the worker has filled on its way to all other search nodes."""
    node = worker.node
    share = worker.outgoing
    if node.searchers == node.nodes:
        send_to_searchers(worker)
    elif share.count:
        send(worker, broadcast_node_of(node), share)


@native
def publish(worker: Worker, limits: Thresholds, key: int) -> None:
    """Duplicate a position on all search nodes."""
    table = worker.node.table
    edge = 0
    while True:
        slot = hold(worker, key)  # anew in each round, since a handover lets go of it to hold others
        if slot == MISSING:
            return
        position = table.entries[slot]
        if position.shared or not limits.has_subtrees or edge >= edge_count(table, position):
            break
        # Convoys will leave the copies on every node, and look for each child at its home.
        group, index = edge_at(table, position, edge)
        if children_of(group)[index]:
            hand_over(worker, children_of(group)[index])
        edge += 1
    begin_share(worker, SHARE)
    pack(worker, position, key)
    _send_share(worker)


@inline
def _is_due(table: Table, limits: Thresholds, position: Entry, edge: int) -> bool:
    """Say whether the edge of a copy has gained N_sync visits, or a proof."""
    group, index = edge_at(table, position, edge)
    visits, _ = results_of(table, group, index)
    known_visits = known_proof = 0
    if group.ledgers:
        ledger = ledger_at(table, group, index)
        known_visits, known_proof = ledger.known_visits, ledger.known_proof
    n_sync = min(limits.n_sync_max, max(limits.n_sync_min, limits.alpha * visits))
    return visits - known_visits >= n_sync or proofs_of(group)[index] != known_proof


@native
def duplicate_and_synchronise(worker: Worker, limits: Thresholds, first: int, end: int) -> None:
    """Send the SHAREs that are due after the steps from depth `first` up to `end` were backed up."""
    node = worker.node
    if node.searchers == 1 or node.stopping:
        return
    table = node.table
    share = begin_share(worker, SHARE)
    for depth in range(first, end):
        step = step_at(worker, depth)
        if step.node != node.index:
            continue
        # It may have been evicted since the backup, so what is read before `hold` is only a hint.
        position = table.entries[step.slot]
        if not (position.shared or position.visits >= limits.n_dup) or hold(worker, step.key) != step.slot:
            continue
        if not position.shared:
            if not limits.has_subtrees or home_node(node, step.key) == node.index:
                _send_share(worker)
                publish(worker, limits, step.key)
                begin_share(worker, SHARE)
        elif step.edge < edge_count(table, position) and _is_due(table, limits, position, step.edge):
            if share.words + position.count * DELTA_WORDS > node.message_words:
                _send_share(worker)
                begin_share(worker, SHARE)
            pack(worker, position, step.key)
    _send_share(worker)
