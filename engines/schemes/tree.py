"""One tree in shared memory (Mirsoleimani), and its one-thread form, serial UCT. Neither sends anything.

With `lock=none` the threads rely on the core's atomic words. With `lock=node` a thread locks an entry to
select in it or update it; with `lock=global` it locks the tree for a whole descent or backup.
"""

from types import MappingProxyType

from ...games.native.compiler import entry
from ...games.native.structs import Struct, view
from ...protocol.errors import InputError
from ...protocol.spec import Option
from ..core.backup import back_up
from ..core.convoy import continue_local_convoy, start_local_convoy
from ..core.records import BUSY, IDLE, RESULT, START, WORK, Node, Worker
from ..core.root_summary import conclude
from ..core.search import AT_LEAF, descend, launch, open_root, play_out
from ..core.work import acquire, release
from ..scheme import (
    CONVOY_OPTIONS,
    PLAIN_TREES,
    Scale,
    Scheme,
    Settings,
    fill_auto,
    need_one_node,
    settle_local_convoys,
)


class Locking(Struct):
    """The scheme's settings for compiled code."""

    whole_tree: int  # whether one lock guards the whole tree
    tasks: int  # how many tasks a budget of playouts is cut into, or 0 for small ones


@entry
def react(worker: Worker, event: int) -> int:
    """Handle one event on one worker."""
    node = worker.node
    locked = view(Locking, node.own).whole_tree
    if event == WORK:
        if not launch(worker):
            return IDLE
        if node.policy.convoy > 1:
            start_local_convoy(worker)
            return BUSY
        if locked:
            acquire(worker, node.lock)
        found = descend(worker)
        if locked:
            release(worker, node.lock)
        if found == AT_LEAF:
            play_out(worker, node.policy.batch)
    elif event == RESULT and node.policy.convoy > 1:
        continue_local_convoy(worker)
    elif event == RESULT:
        if locked:
            acquire(worker, node.lock)
        back_up(worker)
        if locked:
            release(worker, node.lock)
    elif event == START:
        open_root(worker)
    else:
        return conclude(worker, event)
    return BUSY


class Serial(Scheme):
    """This is Monte-Carlo tree search on one thread, against which the parallel schemes are measured."""

    summary = "searches on one thread: the baseline for all the others"
    program = react
    usually_alone = True
    options = CONVOY_OPTIONS

    def settle(self, settings: Settings, scale: Scale) -> None:
        need_one_node("serial", scale, f"try rootTree:{scale.nodes} or treesplit:{scale.nodes}")
        if scale.threads != 1:
            raise InputError(f"serial has one thread; write tree,threads={scale.threads}")
        settle_local_convoys(settings, scale)

    def equip(self, node: Node, settings: Settings) -> None:
        node.set(own=Locking())


class Tree(Scheme):
    """In tree parallelisation (Mirsoleimani), threads search one tree in shared memory, without locks unless
    you ask for them.
    """

    summary = "runs threads on one shared tree, for the cores of one machine"
    program = react
    # His exploration term is 2 Cp sqrt(2 ln N / n), so his Cp = 1 is c = 2.83. He uses no virtual loss.
    paper = MappingProxyType({**PLAIN_TREES, "c": 2.83, "virtual_loss": 0.0})
    usually_alone = True
    options = (
        *CONVOY_OPTIONS,
        Option(
            "lock",
            "none",
            "lock-free, a lock for each entry, or one lock",
            choices=("none", "node", "global"),
        ),
        Option("tasks", 0, "grain size: --playouts is cut into this many tasks; 0 for small ones", 0, 10**9),
    )

    def settle(self, settings: Settings, scale: Scale) -> None:
        mend = f"threads need shared memory, so write tree,threads={scale.nodes} or rootTree:{scale.nodes}"
        need_one_node("tree", scale, mend)
        if settings["lock"] != "none":
            fill_auto(settings, "convoy", 1)
            if settings["convoy"] > 1:
                raise InputError("convoys take no locks; leave out convoy= or lock=")
        settle_local_convoys(settings, scale)

    def quota(self, node: Node, simulations: int) -> int:
        if tasks := node.target("own").tasks:
            node.grain = -(-simulations // tasks)
        return simulations

    def equip(self, node: Node, settings: Settings) -> None:
        node.set(own=Locking(whole_tree=settings["lock"] == "global", tasks=settings["tasks"]))
        node.locks_entries = settings["lock"] == "node"
        node.atomic_edges = node.threaded and settings["lock"] == "none"
