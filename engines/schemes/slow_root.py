"""Cazenave's multiple-runs parallelisation: only the root is shared, and divided by the number of nodes.

At each tick a node sends node 0, the master, an UPDATE with what its root has gained. At its own ticks the
master sends everyone a SHARE with the totals divided by the number of nodes, which replace the root's
statistics: a node's root has the weight of one search and the accuracy of all.
"""

from ...games.native.compiler import entry, inline, native
from ...games.native.structs import member, offset, view
from ..core.expansion import prove
from ..core.mail import send
from ..core.records import (
    BUSY,
    FINISH,
    REWARD_MASK,
    SHARE,
    START,
    TICK,
    UPDATE,
    VISIT_SHIFT,
    Entry,
    Node,
    Share,
    Worker,
)
from ..core.root_summary import report_root
from ..core.search import open_root
from ..core.sharing import append_delta, begin_share, delta_at, mark_shared, pack, send_to_searchers
from ..core.table import look_up
from ..core.work import SHARE_EDGE, add, charge, enter, leave
from ..scheme import CONVOY_OPTIONS, Scale, Scheme, Settings, settle_local_convoys
from .root_tree import FREQUENCY, grow_own_tree, settle_frequency, tick_at_frequency


@inline
def _root(node: Node) -> Entry:
    return node.table.entries[look_up(node.table, node.root.key, 0)]


@inline
def _divided(stats: int, nodes: int) -> int:
    """Rounds the visits up, and keeps the mean."""
    visits = stats >> VISIT_SHIFT
    kept = (visits + nodes - 1) // nodes
    return kept << VISIT_SHIFT | ((stats & REWARD_MASK) * kept + visits // 2) // max(visits, 1)


@native
def _add_to_totals(worker: Worker, gains: Share) -> None:
    node, root = worker.node, _root(worker.node)
    enter(member(node, "guard"), node.threaded)
    for index in range(gains.count):
        delta = delta_at(gains, index)
        node.summary.stats[delta.edge] += delta.stats
        node.summary.extra[delta.edge] += delta.extra
        if delta.proof:
            prove(root, delta.edge, delta.proof)
    leave(member(node, "guard"))
    charge(worker, SHARE_EDGE, gains.count)


@native
def _adopt(worker: Worker, totals: Share) -> None:
    """What the root has gained since it last told the master stays on top."""
    node, root = worker.node, _root(worker.node)
    enter(member(root, "guard"), node.threaded)
    for index in range(totals.count):
        delta = delta_at(totals, index)
        edge, known = delta.edge, root.synced[delta.edge]
        add(offset(root.stats, edge), delta.stats - known, node.threaded)
        add(member(root, "visits"), (delta.stats >> VISIT_SHIFT) - (known >> VISIT_SHIFT), node.threaded)
        root.synced[edge] = delta.stats
        if node.table.has_extra:
            add(offset(root.extra, edge), delta.extra - root.synced[root.count + edge], node.threaded)
            root.synced[root.count + edge] = delta.extra
        if delta.proof:
            prove(root, edge, delta.proof)
    leave(member(root, "guard"))
    charge(worker, SHARE_EDGE, totals.count)


@native
def _exchange(worker: Worker) -> None:
    node, root = worker.node, _root(worker.node)
    gains = begin_share(worker, UPDATE)
    pack(worker, root, node.root.key)
    if node.index != 0:
        send(worker, 0, gains)
        return
    _add_to_totals(worker, gains)
    totals = begin_share(worker, SHARE)
    for edge in range(root.count):
        stats, extra = node.summary.stats[edge], node.summary.extra[edge]
        if stats or extra:
            extra = _divided(extra, node.nodes) if node.policy.amaf_words else extra // node.nodes
            append_delta(
                totals, node.root.key, root.count, edge, _divided(stats, node.nodes), extra, root.proofs[edge]
            )
    send_to_searchers(worker)
    _adopt(worker, totals)


@entry
def react(worker: Worker, event: int) -> int:
    """Handle one event on one worker."""
    node = worker.node
    if event == TICK:
        if not (node.stopping or node.spent):
            _exchange(worker)
    elif event == UPDATE:
        _add_to_totals(worker, view(Share, worker.simulation))
    elif event == SHARE:
        _adopt(worker, view(Share, worker.simulation))
    elif event == START:
        root = open_root(worker)
        root.shared = 0  # the master's totals start empty, so all that is reused counts as gained
        mark_shared(node.table, root)
    elif event == FINISH:
        report_root(worker, 0)
    else:
        return grow_own_tree(worker, event)
    return BUSY


class SlowRoot(Scheme):
    """The scheme `slowRoot`."""

    summary = "root statistics shared at intervals, divided by the node count (Cazenave's multiple-runs)"
    program = react
    options = (FREQUENCY, *CONVOY_OPTIONS)

    def settle(self, settings: Settings, scale: Scale) -> None:
        settle_frequency(settings, scale, scale.nodes)
        settle_local_convoys(settings, scale)

    def equip(self, node: Node, settings: Settings) -> None:
        tick_at_frequency(node, settings)
