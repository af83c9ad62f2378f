"""Slow-tree sharing between nodes, leaf parallelisation within each (Christoph 4.4.2).

Worker 0 of a node is its traverser: only it descends and backs up. It leaves each leaf in the node's backlog
for the other workers, who play and hand the result back. At each tick the nodes send each other SHAREs.
"""

from ...games.native.compiler import entry
from ...games.native.structs import Struct, view
from ..config.memory import new_mailbox
from ..core.mail import collect, defer_playout, defer_update
from ..core.records import BUSY, IDLE, RESULT, TICK, WORK, Mailbox, Node, Worker
from ..core.search import AT_LEAF, descend, launch, play_out
from ..core.slow_tree import SlowTree, share_near_root
from ..scheme import Settings
from .root_tree import SharedTrees, grow_own_tree


class Leader(Struct):
    """What the traversing worker needs: the sharing settings, and the results that wait for it."""

    sharing: SlowTree
    results: Mailbox


@entry
def react(worker: Worker, event: int) -> int:
    """Handle one event on one worker."""
    node = worker.node
    results = view(Leader, node.own).results
    traverses = worker.index == 0
    if event == WORK and not traverses:
        if not collect(worker, node.backlog):
            return IDLE
        play_out(worker, node.policy.batch)
    elif event == RESULT and not traverses:
        defer_update(worker, results)
    elif event == WORK and collect(worker, results):
        return grow_own_tree(worker, RESULT)
    elif event == WORK and node.threads > 1:
        if not launch(worker):
            return IDLE
        if descend(worker) == AT_LEAF:
            defer_playout(worker)
    elif event == TICK:
        share_near_root(worker, view(Leader, node.own).sharing)
    else:
        return grow_own_tree(worker, event)
    return BUSY


class RootLeaf(SharedTrees):
    """Each node grows its own tree and shares the top of it, as in rootTree (Christoph). Within a node, one
    thread walks the tree and the others play out its leaves.
    """

    summary = "works as rootTree does, with one thread a node in the tree"
    program = react

    def equip(self, node: Node, settings: Settings) -> None:
        super().equip(node, settings)
        # For each player, one leaf is being played and one waits, so that no worker idles.
        players = node.threads - 1
        node.flight_limit = max(2 * players, settings.get("eval_in_flight", 0)) if players else 0
        results = new_mailbox(2 * (node.flight_limit + 2) * node.message_words)
        node.set(own=Leader(sharing=node.target("own"), results=results))
