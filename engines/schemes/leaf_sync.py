"""Cazenave's at-the-leaves parallelisation: one tree, one leaf at a time.

Node 0 descends and sends the path as a PLAYOUT to every other node, split over its threads. Each plays its
games and answers with an UPDATE. When all have answered, node 0 backs up the mean and descends again.
"""

from ...games.native.compiler import entry, native
from ...games.native.structs import Struct, member, view
from ...protocol.spec import Option
from ..core.backup import back_up
from ..core.mail import send_simulation
from ..core.records import BUSY, IDLE, PLAYOUT, RESULT, START, UPDATE, WORK, Node, Worker
from ..core.root_summary import conclude
from ..core.search import AT_LEAF, descend, launch, open_root, play_out
from ..core.work import enter, leave
from ..scheme import PLAIN_TREES, Scheme, Settings

_GAMES = 0  # where `Simulation.own` keeps the games that a PLAYOUT asks for


class Master(Struct):
    """Node 0's sums for the one leaf that is being played."""

    games: int  # how many each other node plays from a leaf
    awaited: int  # the games whose results have not come back yet
    reward: int  # the sum of those that have


@native
def _hand_out(worker: Worker, master: Master) -> None:
    """Send the worker's leaf to every other node, in one part for each thread."""
    node = worker.node
    players = max(node.nodes - 1, 1)
    parts = min(node.threads, master.games)
    master.awaited = players * master.games
    master.reward = 0
    for part in range(parts):
        worker.simulation.own[_GAMES] = (master.games + part) // parts
        for player in range(node.nodes - players, node.nodes):  # alone, the master is its own player
            send_simulation(worker, player, PLAYOUT)


@native
def _gather(worker: Worker, master: Master) -> None:
    """Add up one answer, and back up the mean once all have come."""
    node, simulation = worker.node, worker.simulation
    enter(member(node, "guard"), node.threaded)
    master.reward += simulation.reward * simulation.own[_GAMES]
    master.awaited -= simulation.own[_GAMES]
    complete = master.awaited == 0
    leave(member(node, "guard"))
    if complete:
        games = max(node.nodes - 1, 1) * master.games
        simulation.reward = (master.reward + games // 2) // games
        back_up(worker)


@entry
def react(worker: Worker, event: int) -> int:
    """Handle one event on one worker."""
    node = worker.node
    games = worker.simulation.own[_GAMES]
    master = view(Master, node.own)
    if event == WORK:
        if node.index != 0 or not launch(worker):
            return IDLE
        if descend(worker) == AT_LEAF:
            _hand_out(worker, master)
    elif event == PLAYOUT:
        play_out(worker, games * node.policy.batch)
    elif event == RESULT and games == 0:
        back_up(worker)  # the descent met a known result, so nothing was handed out
    elif event == RESULT:
        send_simulation(worker, 0, UPDATE)
    elif event == UPDATE:
        _gather(worker, master)
    elif event == START and node.index == 0:
        open_root(worker)
    else:
        return conclude(worker, event)
    return BUSY


class LeafSync(Scheme):
    """In Cazenave's at-the-leaves parallelisation, one node holds the tree. All other nodes play out the same
    leaf, and the search waits for every one of them.
    """

    summary = "plays out one leaf on all nodes at once: a simple baseline"
    program = react
    paper = PLAIN_TREES
    options = (Option("games", 2, "playouts (times batch) that each other node plays from a leaf", 1, 4096),)

    def searchers(self, settings: Settings, nodes: int) -> int:
        return 1

    def playouts_per_leaf(self, settings: Settings, nodes: int) -> int:
        return settings["batch"] * settings["games"] * max(nodes - 1, 1)

    def equip(self, node: Node, settings: Settings) -> None:
        node.set(own=Master(games=settings["games"]), flight_limit=1, counts_flights=0)
