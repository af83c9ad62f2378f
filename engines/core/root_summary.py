"""How every search ends: the nodes report their roots, and node 0 adds them up."""

from ...games.native.compiler import native
from ...games.native.structs import member, view
from .mail import send
from .records import BUSY, FINISH, IDLE, LOST, READY, REPORT, Share, Worker
from .sharing import append_delta, begin_share, delta_at
from .table import MISSING, look_up
from .work import SHARE_EDGE, charge, enter, leave


@native
def _tally(worker: Worker, report: Share) -> None:
    node = worker.node
    summary, favourite, most = node.summary, -1, 0
    enter(member(node, "guard"), node.threaded)
    for index in range(report.count):
        delta = delta_at(report, index)
        summary.stats[delta.edge] += delta.stats
        summary.moves[delta.edge] = delta.move
        if delta.proof:
            summary.proofs[delta.edge] = delta.proof
        if delta.stats > most and delta.proof != LOST:
            favourite, most = delta.edge, delta.stats
    if favourite >= 0:
        summary.votes[favourite] += 1
    leave(member(node, "guard"))
    charge(worker, SHARE_EDGE, report.count)


@native
def report_root(worker: Worker, with_synced: int) -> None:
    """Report what node 0 cannot know of this node's root; `with_synced`, all of it."""
    node = worker.node
    slot = look_up(node.table, node.root.key, 0)
    if slot == MISSING or node.table.entries[slot].status != READY:
        return
    entry, report = node.table.entries[slot], begin_share(worker, REPORT)
    for edge in range(entry.count):
        stats = entry.stats[edge] - (entry.synced[edge] if entry.shared and not with_synced else 0)
        if stats or entry.proofs[edge] or node.index == 0 or not entry.shared:
            append_delta(
                report, node.root.key, entry.count, edge, stats, 0, entry.proofs[edge]
            ).move = entry.moves[edge]
    if node.index == 0:
        _tally(worker, report)
    elif report.count:
        send(worker, 0, report)


@native
def conclude(worker: Worker, event: int) -> int:
    """Handle FINISH and REPORT, which end every search. A node program passes its other events on."""
    if event == FINISH:
        report_root(worker, worker.node.index == 0)
    elif event == REPORT:
        _tally(worker, view(Share, worker.simulation))
    else:
        return IDLE
    return BUSY
