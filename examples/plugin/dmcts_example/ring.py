"""Root parallelism over a ring of nodes.

At intervals a node sends its neighbour a SHARE with what its root has gained. Each node adds that to its own
root and passes it on, until it would come back to where it began.
"""

from dmcts.scheme_kit import (
    AT_LEAF,
    BUSY,
    IDLE,
    RESULT,
    SHARE,
    START,
    WORK,
    Node,
    Option,
    Scheme,
    Settings,
    Share,
    Struct,
    Worker,
    absorb,
    back_up,
    begin_share,
    conclude,
    descend,
    entry,
    inline,
    launch,
    look_up,
    open_root,
    pack,
    play_out,
    send,
    view,
)


class Pace(Struct):
    """The scheme's settings for compiled code."""

    every: int  # the simulations between two of a node's SHAREs


@inline
def _pass_on(worker: Worker, share: Share) -> None:
    """Send a SHARE to the next node of the ring, unless that is where it came from."""
    neighbour = (worker.node.index + 1) % worker.node.nodes
    if neighbour != share.sender:
        send(worker, neighbour, share)


@entry
def react(worker: Worker, event: int) -> int:
    """Handle one event on one worker."""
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
    """Each node grows a tree of its own, and the statistics of their roots travel round a ring."""

    summary = "shares root statistics round a ring: an example plug-in"
    program = react
    options = (Option("every", 50, "simulations between a node's shares", 1),)

    def equip(self, node: Node, settings: Settings) -> None:
        node.set(own=Pace(every=settings["every"]))
