"""Giving an entry its moves, and proving them (MCTS-Solver)."""

import numpy as np

from ...games.kernel import BLACK_WINS, WHITE_WINS
from ...games.native import lanes
from ...games.native.compiler import inline, native
from ...games.native.intrinsics import (
    atomic_add,
    atomic_store,
    call,
    compare_and_swap,
    copy_words,
    leading_zeros,
    popcount,
    prefetch,
)
from ...games.native.random import below, mix
from ...games.native.structs import member, offset, view
from .path import colour_at, replay
from .records import BLANK, FILLING, LANES, READY, UNPROVEN, WON, Entry, Worker
from .table import lay_out
from .work import CANDIDATE, CHECK, EXPAND, charge, enter, leave

_LOWEST = -(2**31)
_PRIME = 32771  # above any number of moves, so stepping by it visits every edge


@inline
def prove(entry: Entry, edge: int, proof: int) -> None:
    """Record that an edge is proven won or lost, unless it has a proof already."""
    if compare_and_swap(offset(entry.proofs, edge), UNPROVEN, proof):
        if proof == WON:
            compare_and_swap(member(entry, "won"), 0, edge + 1)
        else:
            atomic_add(member(entry, "lost"), 1)


@native
def _store_sorted(worker: Worker, entry: Entry, salt: int) -> None:
    """Best prior first, for unpruning. A move's place is the number of better ones: no branches."""
    count, ranks, bits = entry.count, worker.ranks, view(np.int32, worker.values)
    low = (1 << (64 - leading_zeros(np.int64(count)))) - 1
    for index in range(count):
        ordered = bits[index] ^ ((bits[index] >> 31) & 0x7FFFFFFF)
        ranks[index] = (ordered & ~low) | ((index * ((salt >> 16) | 1) + salt) & low)  # unique; ties shuffled
    lanes.store(ranks, count, lanes.splat(np.int32, LANES, _LOWEST))
    for index in range(count):
        edge = 0
        for first in range(0, count, LANES):
            edge += popcount(lanes.mask_bits(lanes.load(ranks, first, LANES) > ranks[index]))
        entry.moves[edge], entry.priors[edge] = worker.moves[index], worker.values[index]


@native
def _store_scattered(worker: Worker, entry: Entry, salt: int) -> None:
    """So that equal moves are not tried in the order of the board."""
    count, moves, priors, given_moves, given_values = (
        entry.count,
        entry.moves,
        entry.priors,
        worker.moves,
        worker.values,
    )
    edge, stride = below(salt, count), _PRIME % count
    for index in range(count):
        moves[edge], priors[edge] = given_moves[index], given_values[index]
        edge += stride
        edge -= count * (edge >= count)


@native
def _find_decisive_move(worker: Worker, entry: Entry) -> None:
    rules = worker.node.rules
    wanted = WHITE_WINS if colour_at(worker.node, worker.simulation.depth) else BLACK_WINS
    for edge in range(entry.count):
        copy_words(worker.trial, worker.state, rules.state_words)
        call(rules.play, rules.tables, worker.trial, entry.moves[edge])
        if call(rules.outcome, rules.tables, worker.trial) == wanted:
            prove(entry, edge, WON)
            break
    charge(worker, CHECK, entry.count)


@native
def expand(worker: Worker, entry: Entry) -> bool:
    """Fill the entry at the end of the path. Only one thread does (Mirsoleimani); the others get False."""
    node = worker.node
    if not compare_and_swap(member(entry, "status"), BLANK, FILLING):
        return False
    # The game's work on the moves then hides the wait for the entry's memory.
    for edge in range(0, worker.last_count, 8):
        prefetch(offset(entry.stats, edge))
        prefetch(offset(entry.children, edge))
        prefetch(offset(entry.priors, edge))
        prefetch(offset(entry.flights, edge))
        prefetch(offset(entry.moves, edge))
    prefetch(entry.proofs)
    replay(worker)
    rules, policy = node.rules, node.policy
    count = call(rules.candidates, rules.tables, worker.state, policy.prior, worker.moves, worker.values)
    worker.last_count = count
    charge(worker, CANDIDATE, count)
    enter(member(entry, "guard"), node.threaded)
    is_new = entry.count == 0  # otherwise its statistics came first, from the node that expanded it
    worker.expansions += is_new
    fits = lay_out(node.table, entry, count)
    leave(member(entry, "guard"))
    if not fits:
        return False
    salt = mix(worker.simulation.key ^ node.root.salt)
    if policy.window:
        _store_sorted(worker, entry, salt)
    else:
        _store_scattered(worker, entry, salt)
    charge(worker, EXPAND, count)
    if policy.decisive and is_new:
        _find_decisive_move(worker, entry)
    atomic_store(member(entry, "status"), READY)
    return True
