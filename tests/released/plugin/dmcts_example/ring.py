"""Root parallelism over a ring: every `every` simulations, a node starts a SHARE of its root's deltas on its
way round. Each node adds it and passes it on, until it would come back to where it began.
"""

from dmcts.engines.core.backup import back_up
from dmcts.engines.core.mail import send
from dmcts.engines.core.records import BUSY, IDLE, RESULT, SHARE, START, WORK, Node, Share, Worker
from dmcts.engines.core.search import AT_LEAF, descend, launch, open_root, play_out
from dmcts.engines.core.sharing import absorb, begin_share, pack
from dmcts.engines.core.table import look_up
from dmcts.engines.core.verdict import conclude
from dmcts.engines.scheme import Scheme, Settings
from dmcts.games.native.compiler import entry, inline
from dmcts.games.native.structs import Struct, view
from dmcts.protocol.spec import Option


class Pace(Struct):
    every: int


@inline
def _pass_on(worker: Worker, share: Share) -> None:
    neighbour = (worker.node.index + 1) % worker.node.nodes
    if neighbour != share.sender:
        send(worker, neighbour, share)


@entry
def react(worker: Worker, event: int) -> int:
    node = worker.node
    if event == START:
        open_root(worker)
    elif event == WORK:
        if not launch(worker):
            return IDLE
        if descend(worker) == AT_LEAF:
            play_out(worker, node.policy.batch)
    elif event == RESULT:
        back_up(worker)
        if worker.root_reports % view(Pace, node.own).every == 0:
            share = begin_share(worker, SHARE)
            pack(worker, node.table.entries[look_up(node.table, node.root.key, 0)], node.root.key)
            _pass_on(worker, share)
    elif event == SHARE:
        absorb(worker)
        _pass_on(worker, view(Share, worker.simulation))
    else:
        return conclude(worker, event)
    return BUSY


class Ring(Scheme):
    summary = "independent trees whose root statistics travel round a ring"
    program = react
    options = (Option("every", 50, "simulations between a node's shares", 1),)

    def equip(self, node: Node, settings: Settings) -> None:
        node.set(own=Pace(every=settings["every"]))
