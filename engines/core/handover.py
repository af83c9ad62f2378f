"""Moving a subtree to another compute node. The statistics leave this table, so no visit counts twice."""

from ...games.native.compiler import native
from ...games.native.structs import member, offset, view
from .amaf import widened
from .edges import add_results, edge_at, edge_count, results_of
from .index import MISSING
from .layout import amaf_count, amaf_of, children_of, numbers_of, proofs_of, squares_of
from .mail import send
from .records import HANDOVER, RECORD_WORDS, EdgeRecord, Entry, Worker
from .search import home_node
from .sharing import append_delta, begin_share, delta_at
from .table import hold
from .work import SELECT, SHARE_EDGE, add, charge, enter, leave


@native
def _cut_off(worker: Worker, entry: Entry) -> None:
    """Move an entry's statistics into `worker.outgoing`. Its proofs are copied."""
    node, message = worker.node, worker.outgoing
    table = node.table
    before = message.count
    enter(member(entry, "guard"), node.threaded)
    if entry.shared:  # another worker has shared it since the caller looked
        leave(member(entry, "guard"))
        return
    for edge in range(edge_count(table, entry)):
        group, index = edge_at(table, entry, edge)
        visits, reward = results_of(table, group, index)
        if visits == 0 and proofs_of(group)[index] == 0:
            continue
        record = view(EdgeRecord, append_delta(message, entry.key, entry.count, numbers_of(group)[index]))
        record.visits, record.reward = visits, reward
        record.child = children_of(group)[index]
        record.proof = proofs_of(group)[index]
        add_results(worker, entry, group, index, -visits, -reward)
        add(member(entry, "visits"), -visits, node.threaded)
        if table.has_squares:
            record.extra = squares_of(group)[index]
            add(offset(squares_of(group), index), -record.extra, node.threaded)
        elif table.has_amaf:
            record.extra = widened(amaf_of(entry)[record.number])
            amaf_of(entry)[record.number] = 0
    # Another worker may count a sample meanwhile, for a move that has its record already.
    for number in range(amaf_count(table, entry.count)):
        if amaf_of(entry)[number] and message.count - before < entry.count:
            record = view(EdgeRecord, append_delta(message, entry.key, entry.count, number))
            record.child = 0
            record.extra = widened(amaf_of(entry)[number])
            amaf_of(entry)[number] = 0
    leave(member(entry, "guard"))
    charge(worker, SHARE_EDGE, message.count - before)


@native
def hand_over(worker: Worker, key: int) -> None:
    """Send what this node knows below a position to its home, breadth first, until the message is full."""
    node = worker.node
    home = home_node(node, key)
    if home == node.index:
        return
    message = begin_share(worker, HANDOVER)
    followed = 0  # records whose children have been looked at
    while True:
        slot = hold(worker, key) if key else MISSING
        if slot != MISSING:
            entry = node.table.entries[slot]
            charge(worker, SELECT, 1)
            # A transposition may lead to a position that convoys come here for.
            stays = entry.visits >= node.policy.split and home_node(node, key) == node.index
            fits = message.words + entry.count * RECORD_WORDS <= node.message_words
            if entry.visits > 0 and fits and not (entry.shared or stays):
                _cut_off(worker, entry)
        if followed == message.count:
            break
        key = view(EdgeRecord, delta_at(message, followed)).child
        followed += 1
    if message.count:
        send(worker, home, message)
