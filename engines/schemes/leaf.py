"""Leaf parallelisation with many leaves in flight (Christoph 4.4.1), and several traversers (his 6.1).

A traverser's threads descend, and send each leaf as a PLAYOUT to one of its simulators that has room. The
simulator plays and answers with an UPDATE. Several traversers send each other SHAREs as rootTree's nodes do.
"""

import numpy as np

from ...games.native.compiler import entry, native
from ...games.native.intrinsics import compare_and_swap
from ...games.native.structs import Pointer, Struct, offset, view
from ...protocol.errors import InputError
from ...protocol.spec import Option
from ..core.backup import back_up
from ..core.mail import send_simulation
from ..core.records import BUSY, IDLE, PLAYOUT, RESULT, SHARE, START, TICK, UPDATE, WORK, Node, Worker
from ..core.root_summary import conclude
from ..core.search import AT_LEAF, descend, launch, open_root, play_out
from ..core.sharing import absorb
from ..core.slow_tree import SlowTree, share_near_root
from ..core.work import add
from ..scheme import Scale, Settings
from .root_tree import SharedTrees

_PLACE = 0  # where `Simulation.own` keeps the leaf's place in `Traverser.taken`


class Traverser(Struct):
    """A traverser's settings, and its record of which simulators have room."""

    sharing: SlowTree  # what is shared with other traversers
    games: int  # the playouts from each leaf
    simulators: int  # how many it has; they are the nodes index + k * searchers, for k from 1
    taken: Pointer[np.int8]  # a place for each leaf in flight; place p is with simulator p % simulators
    cursor: int  # the place that was freed last, where the search for a free one begins


@native
def _hand_out(worker: Worker, traverser: Traverser) -> None:
    """Send the worker's leaf to a simulator that has room for it."""
    node = worker.node
    place = traverser.cursor
    while not compare_and_swap(offset(traverser.taken, place), 0, 1):
        place = (place + 1) % node.flight_limit
    worker.simulation.own[_PLACE] = place
    send_simulation(worker, node.index + (1 + place % traverser.simulators) * node.searchers, PLAYOUT)


@entry
def react(worker: Worker, event: int) -> int:
    """Handle one event on one worker."""
    node, simulation = worker.node, worker.simulation
    traverser = view(Traverser, node.own)
    traverses = node.index < node.searchers
    if event == WORK:
        if not (traverses and launch(worker)):
            return IDLE
        if descend(worker) == AT_LEAF:
            if traverser.simulators:
                _hand_out(worker, traverser)
            else:
                play_out(worker, traverser.games)
    elif event == PLAYOUT:
        play_out(worker, traverser.games)
    elif event == RESULT and not traverses:
        send_simulation(worker, simulation.origin, UPDATE)
    elif event in (RESULT, UPDATE):
        if event == UPDATE:
            traverser.cursor = simulation.own[_PLACE]
            add(offset(traverser.taken, simulation.own[_PLACE]), -1, node.threaded)
        back_up(worker)
        node.wants_tick = node.tick_ns != 0
    elif event == TICK:
        share_near_root(worker, traverser.sharing)
    elif event == SHARE:
        absorb(worker)
    elif event == START and traverses:
        open_root(worker)
    else:
        return conclude(worker, event)
    return BUSY


class Leaf(SharedTrees):
    """In leaf parallelisation (Christoph), a traverser holds the tree and keeps many leaves in flight at the
    other nodes, which only play them out. Several traversers share statistics as rootTree's nodes do.
    """

    summary = "farms out the leaves of one tree, for slow playouts"
    program = react
    options = (
        Option("traversers", 1, "nodes that hold a tree; the others only play", 1, 4096),
        Option("games", 1, "playouts (times batch) from each leaf, averaged", 1, 4096),
        Option("overload", 2, "leaves in flight for each simulator thread", 1, 64),
        *SharedTrees.options,
    )

    def settle(self, settings: Settings, scale: Scale) -> None:
        if settings["traversers"] > scale.nodes:
            raise InputError(
                f"leaf:{scale.nodes} has no room for {settings['traversers']} traversers; add nodes"
            )
        super().settle(settings, scale)

    def searchers(self, settings: Settings, nodes: int) -> int:
        return settings["traversers"]

    def playouts_per_leaf(self, settings: Settings, nodes: int) -> int:
        return settings["batch"] * settings["games"]

    def equip(self, node: Node, settings: Settings) -> None:
        super().equip(node, settings)
        simulators = (node.nodes - 1 - node.index) // node.searchers if node.index < node.searchers else 0
        node.flight_limit = simulators * node.threads * settings["overload"]
        node.counts_flights |= simulators > 0
        traverser = Traverser(
            sharing=node.target("own"),
            games=self.playouts_per_leaf(settings, node.nodes),
            simulators=simulators,
            taken=np.zeros(node.flight_limit, np.int8),
        )
        node.set(own=traverser)
