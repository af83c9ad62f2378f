"""Copies of an entry on several compute nodes, kept together by deltas.

A copy remembers which part of its statistics the others know. What it sends is the rest, and what it
receives it counts as known, so each update reaches each copy once, in whatever order messages arrive.
"""

import numpy as np

from ...games.native.compiler import inline, native
from ...games.native.structs import member, offset, view
from .amaf import AMAF_WIN, add_amaf, widened
from .edges import add_ledgers, add_results, edge_at, edge_count, open_edge, results_of
from .index import MISSING
from .layout import (
    amaf_count,
    amaf_of,
    children_of,
    first_group,
    known_amaf,
    ledger_at,
    numbers_of,
    proofs_of,
    squares_of,
)
from .mail import send
from .proofs import better_proof, prove
from .records import (
    BLANK,
    DELTA_WORDS,
    HANDOVER,
    RECORD_WORDS,
    REWARD_MASK,
    SHARE_WORDS,
    UNPROVEN,
    VISIT_SHIFT,
    Delta,
    EdgeRecord,
    Entry,
    Share,
    Table,
    Worker,
)
from .table import hold, insert, is_closed
from .work import SCAN, SELECT, SHARE_EDGE, add, charge, enter, leave


@inline
def _words_of_each(share: Share) -> int:
    return RECORD_WORDS if share.kind == HANDOVER else DELTA_WORDS


@inline
def delta_at(share: Share, index: int) -> Delta:
    """Return a message's delta with that index. In a HANDOVER it is the start of an EdgeRecord."""
    return view(Delta, offset(view(np.int64, share), SHARE_WORDS + index * _words_of_each(share)))


@inline
def begin_share(worker: Worker, kind: int) -> Share:
    """Start an empty message of that kind in `worker.outgoing`, and return it."""
    share = worker.outgoing
    share.kind = kind
    share.words = SHARE_WORDS
    share.count = 0
    share.sender = worker.node.index
    return share


@inline
def append_delta(share: Share, key: int, moves: int, number: int) -> Delta:
    """Add an empty delta for one of a position's moves to a message that has room, and return it."""
    delta = delta_at(share, share.count)
    delta.key = key
    delta.moves = moves
    delta.number = number
    delta.visits = delta.reward = delta.extra = delta.move = delta.proof = 0
    share.count += 1
    share.words += _words_of_each(share)
    return delta


@inline
def _mark_shared(worker: Worker, entry: Entry) -> bool:
    """Mark an entry as shared. Returns False if there is no room to remember what the others know."""
    entry.shared = add_ledgers(worker, entry, first_group(entry))
    return entry.shared != 0


@native
def forget_what_is_known(table: Table, entry: Entry) -> None:
    """Count all of an entry's statistics as unknown to the other copies."""
    for edge in range(edge_count(table, entry)):
        group, index = edge_at(table, entry, edge)
        if group.ledgers:
            ledger = ledger_at(table, group, index)
            ledger.known_visits = ledger.known_reward = ledger.known_squares = ledger.known_proof = 0
    if entry.shared:
        for number in range(amaf_count(table, entry.count)):
            known_amaf(table, entry)[number] = 0


@inline
def _take_unsent_amaf(table: Table, entry: Entry, number: int) -> int:
    gain = widened(amaf_of(entry)[number]) - known_amaf(table, entry)[number]
    if gain & REWARD_MASK > AMAF_WIN * (gain >> VISIT_SHIFT):
        return 0  # workers collided just as the entry became shared; later samples make up for it
    known_amaf(table, entry)[number] += gain
    return gain


@native
def pack(worker: Worker, entry: Entry, key: int) -> None:
    """Append to `worker.outgoing` what the other copies do not know yet: at most a delta for each move."""
    node, share = worker.node, worker.outgoing
    table = node.table
    before = share.count
    enter(member(entry, "guard"), node.threaded)
    if _mark_shared(worker, entry):
        for edge in range(edge_count(table, entry)):
            group, index = edge_at(table, entry, edge)
            if not (group.ledgers or add_ledgers(worker, entry, group)):
                break
            ledger = ledger_at(table, group, index)
            proof = proofs_of(group)[index]
            visits, reward = results_of(table, group, index)
            if visits == ledger.known_visits and proof == ledger.known_proof:
                continue
            delta = append_delta(share, key, entry.count, numbers_of(group)[index])
            delta.visits, delta.reward = visits - ledger.known_visits, reward - ledger.known_reward
            ledger.known_visits, ledger.known_reward = visits, reward
            ledger.known_proof = delta.proof = proof
            if table.has_squares:
                delta.extra = squares_of(group)[index] - ledger.known_squares
                ledger.known_squares += delta.extra
            elif table.has_amaf:
                delta.extra = _take_unsent_amaf(table, entry, delta.number)
        for number in range(amaf_count(table, entry.count)):
            # Workers that began before the entry was shared may still add to a move that has its delta.
            gain = _take_unsent_amaf(table, entry, number) if share.count - before < entry.count else 0
            if gain:
                append_delta(share, key, entry.count, number).extra = gain
    leave(member(entry, "guard"))
    charge(worker, SCAN, 1)
    charge(worker, SHARE_EDGE, share.count - before)


@native
def _add_to_edge(worker: Worker, entry: Entry, delta: Delta, handed_over: bool, replaces: bool) -> None:
    node = worker.node
    table = node.table
    edge = open_edge(worker, entry, delta.number)
    if edge == MISSING:
        return
    group, index = edge_at(table, entry, edge)
    visits, reward = delta.visits, delta.reward
    squares = delta.extra if table.has_squares else 0
    if handed_over:
        children_of(group)[index] = view(EdgeRecord, delta).child or children_of(group)[index]
    elif group.ledgers or add_ledgers(worker, entry, group):
        ledger = ledger_at(table, group, index)
        if replaces:
            visits, reward = visits - ledger.known_visits, reward - ledger.known_reward
            squares -= ledger.known_squares
        ledger.known_visits += visits
        ledger.known_reward += reward
        ledger.known_squares += squares
        ledger.known_proof = better_proof(ledger.known_proof, delta.proof)
    else:
        return
    add_results(worker, entry, group, index, visits, reward)
    add(member(entry, "visits"), visits, node.threaded)
    if squares:
        add(offset(squares_of(group), index), squares, node.threaded)
    if delta.proof != UNPROVEN:
        prove(table, entry, group, index, delta.proof)


@inline
def _add_delta(worker: Worker, entry: Entry, delta: Delta, handed_over: bool, replaces: bool) -> None:
    table = worker.node.table
    if table.has_amaf and delta.extra:
        known = known_amaf(table, entry)[delta.number] if replaces else 0
        add_amaf(table, entry, delta.number, delta.extra - known, not handed_over)
    if delta.visits or delta.proof:
        _add_to_edge(worker, entry, delta, handed_over, replaces)


@native
def add_deltas(worker: Worker, share: Share, replaces: bool) -> None:
    """Add a SHARE or HANDOVER to the table. With `replaces` a delta is not a gain, but all that is known.

    A new entry gets its moves only when a simulation first enters it.
    """
    node = worker.node
    table = node.table
    handed_over = share.kind == HANDOVER
    index = 0
    while index < share.count:
        first = index
        key = delta_at(share, first).key
        count = delta_at(share, first).moves
        while index < share.count and delta_at(share, index).key == key:
            index += 1
        slot = hold(worker, key)
        if slot == MISSING and not is_closed(worker):
            slot = insert(worker, key, count, BLANK)
            slot = hold(worker, key) if slot == MISSING else slot
        charge(worker, SELECT, 1)
        if slot == MISSING or table.entries[slot].count != count:
            continue
        entry = table.entries[slot]
        enter(member(entry, "guard"), node.threaded)
        if handed_over or _mark_shared(worker, entry):
            for at in range(first, index):
                _add_delta(worker, entry, delta_at(share, at), handed_over, replaces)
        leave(member(entry, "guard"))
        charge(worker, SHARE_EDGE, index - first)


@inline
def absorb(worker: Worker) -> None:
    """Add the SHARE or HANDOVER that has arrived to the table."""
    add_deltas(worker, view(Share, worker.simulation), False)


@native
def send_to_searchers(worker: Worker) -> None:
    """Send `worker.outgoing` to every other node with a tree, each node starting with its own neighbour."""
    node = worker.node
    if worker.outgoing.count:
        for step in range(1, node.searchers):
            send(worker, (node.index + step) % node.searchers, worker.outgoing)
