"""Transposition-driven scheduling (Christoph 4.4.3.1): each position lives on its home node only.

The root's home launches all simulations. One travels as a MOVE to the home of each position that it enters,
plays out where it leaves the tree, and sends an UPDATE to every node that it came through.
"""

from types import MappingProxyType
from typing import ClassVar

from ...games.native.compiler import entry, inline
from ...protocol.spec import Option
from ..core.backup import back_up
from ..core.mail import collect, defer_playout, send_simulation, send_updates
from ..core.records import BUSY, IDLE, MOVE, RESULT, START, UPDATE, WORK, Node, Worker
from ..core.root_summary import conclude
from ..core.search import AT_LEAF, descend, home_node, launch, open_root, play_out
from ..scheme import CHRISTOPH, Scheme, Settings


@inline
def holds_root(node: Node) -> bool:
    """Say whether this compute node is the root's home."""
    return home_node(node, node.root.key) == node.index


@inline
def pass_on(worker: Worker, found: int) -> None:
    """After a descent, send the simulation to the node that was found, or queue its playout.

    The playout waits until the mail has been read, since other nodes depend on that.
    """
    if found == AT_LEAF:
        defer_playout(worker)
    elif found >= 0:
        send_simulation(worker, found, MOVE)


@entry
def react(worker: Worker, event: int) -> int:
    """Handle one event on one worker."""
    node = worker.node
    if event == MOVE or (event == WORK and holds_root(node) and launch(worker)):
        pass_on(worker, descend(worker))
    elif event == WORK:
        if not collect(worker, node.backlog):
            return IDLE
        play_out(worker, node.policy.batch)
    elif event == RESULT:
        send_updates(worker, 0)
        back_up(worker)
    elif event == UPDATE:
        back_up(worker)
    elif event == START and holds_root(node):
        open_root(worker)
    else:
        return conclude(worker, event)
    return BUSY


class Tds(Scheme):
    """In transposition-driven scheduling (Christoph), each position lives only on the node that its hash
    names, and a simulation travels from node to node as it descends.
    """

    summary = "spreads one tree over the nodes by hash, with no copies"
    program = react
    paper_search = "christoph"
    paper = MappingProxyType({**CHRISTOPH, "overload": 1.0})
    options: ClassVar[tuple[Option, ...]] = (
        Option("overload", 2.0, "simulations in flight for each worker (N_par)", 0.01, 64),
    )

    def quota(self, node: Node, simulations: int) -> int:
        return simulations  # whichever node is the root's home launches them all

    def equip(self, node: Node, settings: Settings) -> None:
        workers = node.nodes * node.threads
        limit = max(1, round(settings["overload"] * workers)) if node.nodes > 1 else workers
        node.set(routes_by_hash=1, counts_flights=1, flight_limit=limit)
