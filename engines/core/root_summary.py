"""How every search ends: the nodes report their roots, and node 0 adds them up."""

from ...games.native.compiler import native
from ...games.native.structs import member, view
from .edges import edge_at, edge_count, results_of
from .index import MISSING
from .layout import ledger_at, move_list, numbers_of, proofs_of
from .mail import send
from .proofs import better_proof
from .records import BUSY, FINISH, IDLE, MOVE_MASK, OPENED, READY, REPORT, Share, Worker
from .sharing import append_delta, begin_share, delta_at
from .table import look_up
from .work import SHARE_EDGE, charge, enter, leave


@native
def _tally(worker: Worker, report: Share) -> None:
    """Add one compute node's report to the root summary, with a vote for its most visited move."""
    node = worker.node
    summary = node.summary
    favourite = -1
    most = 0.0
    enter(member(node, "guard"), node.threaded)
    for index in range(report.count):
        delta = delta_at(report, index)
        summary.visits[delta.number] += delta.visits
        summary.reward[delta.number] += delta.reward
        summary.moves[delta.number] = delta.move
        summary.proofs[delta.number] = better_proof(summary.proofs[delta.number], delta.proof)
        merit = delta.visits + delta.reward / (delta.visits * node.policy.win + 1)
        if merit > most and delta.proof >= 0:
            favourite = delta.number
            most = merit
    if favourite >= 0:
        summary.votes[favourite] += 1
    leave(member(node, "guard"))
    charge(worker, SHARE_EDGE, report.count)


@native
def report_root(worker: Worker, with_known: int) -> None:
    """Report what node 0 cannot know of this node's root; or, `with_known`, all of it."""
    node = worker.node
    table = node.table
    key = node.root.key
    slot = look_up(table, key, 0)
    if slot == MISSING or table.entries[slot].kind != READY:
        return
    entry = table.entries[slot]
    report = begin_share(worker, REPORT)
    items = move_list(entry)
    for edge in range(edge_count(table, entry)):
        group, index = edge_at(table, entry, edge)
        visits, reward = results_of(table, group, index)
        if group.ledgers and not with_known:
            ledger = ledger_at(table, group, index)
            visits, reward = visits - ledger.known_visits, reward - ledger.known_reward
        if visits or proofs_of(group)[index] or node.index == 0 or not entry.shared:
            delta = append_delta(report, key, entry.count, numbers_of(group)[index])
            delta.visits, delta.reward = visits, reward
            delta.proof = proofs_of(group)[index]
            delta.move = items[delta.number] & MOVE_MASK
    is_only_root = node.routes_by_hash != 0 and entry.shared == 0
    if node.index == 0 or with_known or is_only_root:
        for number in range(entry.count):
            if not items[number] & OPENED:  # still better than a move that is proven lost
                append_delta(report, key, entry.count, number).move = items[number] & MOVE_MASK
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
