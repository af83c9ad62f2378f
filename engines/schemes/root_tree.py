"""A tree on every node, searched by lock-free threads (Christoph 4.4.2).

In rootTree, at each tick every node sends every other a SHARE with the deltas of its much-visited entries
near the root. The scheme root (Cazenave's single-run; Rocki) has no ticks, so it sends only the last REPORTs.
"""

from types import MappingProxyType
from typing import ClassVar

from ...games.native.compiler import entry, inline
from ...games.native.structs import view
from ...protocol.spec import AUTO, Option
from ..core.backup import back_up
from ..core.convoy import continue_local_convoy, start_local_convoy
from ..core.records import BUSY, IDLE, RESULT, SHARE, START, TICK, WORK, Node, Worker
from ..core.root_summary import conclude
from ..core.search import AT_LEAF, descend, launch, open_root, play_out
from ..core.sharing import absorb
from ..core.slow_tree import MAX_SHARE_DEPTH, SlowTree, share_near_root
from ..scheme import (
    CHRISTOPH,
    CONVOY_OPTIONS,
    PLAIN_TREES,
    Scale,
    Scheme,
    Settings,
    fill_auto,
    settle_local_convoys,
)

FREQUENCY = Option(
    "frequency", AUTO, "times a second that nodes share; auto suits the budget", 0.001, 1e6, kind=float
)


@inline
def grow_own_tree(worker: Worker, event: int) -> int:
    """Handle one event as rootTree does. The other root schemes fall back on this."""
    node = worker.node
    if event == WORK:
        if not launch(worker):
            return IDLE
        if node.policy.convoy > 1:
            start_local_convoy(worker)
        elif descend(worker) == AT_LEAF:
            play_out(worker, node.policy.batch)
    elif event == RESULT:
        if node.policy.convoy > 1:
            continue_local_convoy(worker)
        else:
            back_up(worker)
        if node.tick_ns and not node.wants_tick:
            node.wants_tick = 1
    elif event == TICK:
        share_near_root(worker, view(SlowTree, node.own))
    elif event == SHARE:
        absorb(worker)
    elif event == START:
        open_root(worker)
    else:
        return conclude(worker, event)
    return BUSY


@entry
def react(worker: Worker, event: int) -> int:
    """Handle one event on one worker."""
    return grow_own_tree(worker, event)


def settle_frequency(settings: Settings, scale: Scale, trees: int) -> None:
    """Choose how often trees share. A round costs each a message from every other, so many get few rounds."""
    rounds = min(max(scale.simulations / (3 * trees + 20), 2), 100)
    fill_auto(settings, "frequency", float(f"{rounds / scale.seconds:.3g}"))


def tick_at_frequency(node: Node, settings: Settings) -> None:
    """Give the compute node a TICK at the sharing frequency, if there is another tree to share with."""
    node.tick_ns = round(1e9 / settings["frequency"]) if node.searchers > 1 else 0


class SharedTrees(Scheme):
    """What the schemes with slow-tree sharing have in common."""

    paper_search = "christoph"
    paper = MappingProxyType({**CHRISTOPH, "depth": 3, "share": 0.05, "frequency": 3.0})
    options: ClassVar[tuple[Option, ...]] = (
        Option("depth", 3, "levels of the tree that are shared", 1, MAX_SHARE_DEPTH),
        Option("share", 0.05, "the part of the root's playouts that an entry needs to be shared", 0, 1),
        FREQUENCY,
    )

    def settle(self, settings: Settings, scale: Scale) -> None:
        settle_frequency(settings, scale, self.searchers(settings, scale.nodes))

    def equip(self, node: Node, settings: Settings) -> None:
        node.set(own=SlowTree(depth=settings["depth"], share=settings["share"]))
        tick_at_frequency(node, settings)


class RootTree(SharedTrees):
    """The threads of each node grow a lock-free tree of their own. At intervals the nodes exchange the
    statistics of much-visited positions near the root, which is slow-tree sharing (Christoph).
    """

    summary = "grows a tree on each node and shares its top; few messages"
    program = react
    options = (*SharedTrees.options, *CONVOY_OPTIONS)

    def settle(self, settings: Settings, scale: Scale) -> None:
        super().settle(settings, scale)
        settle_local_convoys(settings, scale)


class RootParallel(Scheme):
    """In root parallelisation (Cazenave's single-run; Rocki), each node grows an independent tree, and the
    roots are merged when the search ends.
    """

    summary = "merges independent trees at the end: the usual baseline"
    program = react
    paper = PLAIN_TREES
    options = (
        Option(
            "merge", "sum", "add the roots' statistics, or give each tree a vote", choices=("sum", "vote")
        ),
        *CONVOY_OPTIONS,
    )

    def settle(self, settings: Settings, scale: Scale) -> None:
        settle_local_convoys(settings, scale)
