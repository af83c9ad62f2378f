"""Cazenave's multiple-runs parallelisation: only the root is shared, and divided by the number of nodes.

At each tick a node sends node 0, the master, an UPDATE with what its root has gained. At its own ticks the
master sends everyone a SHARE with the totals divided by the number of nodes, which replace the root's
statistics: a node's root has the weight of one search and the accuracy of all.
"""

from ...games.native.compiler import entry, inline, native
from ...games.native.structs import member, view
from ..core.mail import send
from ..core.proofs import better_proof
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
from ..core.sharing import (
    add_deltas,
    append_delta,
    begin_share,
    delta_at,
    forget_what_is_known,
    pack,
    send_to_searchers,
)
from ..core.table import look_up
from ..core.work import SHARE_EDGE, charge, enter, leave
from ..scheme import CONVOY_OPTIONS, PLAIN_TREES, Scale, Scheme, Settings, settle_local_convoys
from .root_tree import FREQUENCY, grow_own_tree, settle_frequency, tick_at_frequency

_MOST_AMAF = 2**29 << VISIT_SHIFT  # packed AMAF totals above this are halved, so that they never overflow


@inline
def _root(node: Node) -> Entry:
    return node.table.entries[look_up(node.table, node.root.key, 0)]


@inline
def _divided(visits: int, reward: int, nodes: int) -> tuple[int, int]:
    """Divide visits and reward by the number of nodes. The visits are rounded up, and the mean is kept."""
    kept = (visits + nodes - 1) // nodes
    return kept, int(reward / max(visits, 1) * kept + 0.5)


@inline
def _divided_amaf(amaf: int, nodes: int) -> int:
    samples, wins = _divided(amaf >> VISIT_SHIFT, amaf & REWARD_MASK, nodes)
    return samples << VISIT_SHIFT | wins


@native
def _add_to_totals(worker: Worker, gains: Share) -> None:
    """Add what one node's root has gained to the master's totals."""
    node = worker.node
    totals = node.summary
    enter(member(node, "guard"), node.threaded)
    for index in range(gains.count):
        delta = delta_at(gains, index)
        totals.visits[delta.number] += delta.visits
        totals.reward[delta.number] += delta.reward
        totals.extra[delta.number] += delta.extra
        totals.proofs[delta.number] = better_proof(totals.proofs[delta.number], delta.proof)
        if node.table.has_amaf and totals.extra[delta.number] > _MOST_AMAF:
            totals.extra[delta.number] = _divided_amaf(totals.extra[delta.number], 2)
    leave(member(node, "guard"))
    charge(worker, SHARE_EDGE, gains.count)


@native
def _exchange(worker: Worker) -> None:
    """Report the root's gains to the master. The master itself also sends everyone the divided totals."""
    node = worker.node
    root = _root(node)
    gains = begin_share(worker, UPDATE)
    pack(worker, root, node.root.key)
    if node.index != 0:
        send(worker, 0, gains)
        return
    _add_to_totals(worker, gains)
    totals = node.summary
    share = begin_share(worker, SHARE)
    for number in range(root.count):
        extra = totals.extra[number]
        if totals.visits[number] or extra or totals.proofs[number]:
            delta = append_delta(share, node.root.key, root.count, number)
            delta.visits, delta.reward = _divided(totals.visits[number], totals.reward[number], node.nodes)
            delta.extra = _divided_amaf(extra, node.nodes) if node.table.has_amaf else extra // node.nodes
            delta.proof = totals.proofs[number]
    send_to_searchers(worker)
    add_deltas(worker, share, True)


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
        # What the root has gained since it last told the master stays on top.
        add_deltas(worker, view(Share, worker.simulation), True)
    elif event == START:
        # The master's totals start empty, so all that is reused counts as gained.
        forget_what_is_known(node.table, open_root(worker))
    elif event == FINISH:
        report_root(worker, 0)
    else:
        return grow_own_tree(worker, event)
    return BUSY


class SlowRoot(Scheme):
    """In Cazenave's multiple-runs parallelisation, each node grows its own tree. At intervals their roots'
    statistics are added up, divided by the number of nodes, and sent back to all.
    """

    summary = "grows a tree on each node and shares only the root"
    program = react
    paper = PLAIN_TREES
    options = (FREQUENCY, *CONVOY_OPTIONS)

    def settle(self, settings: Settings, scale: Scale) -> None:
        settle_frequency(settings, scale, scale.nodes)
        settle_local_convoys(settings, scale)

    def equip(self, node: Node, settings: Settings) -> None:
        tick_at_frequency(node, settings)
