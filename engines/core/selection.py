"""Which edge a simulation takes: UCT with its enhancements, sixteen edges at a time."""

import math

import numpy as np

from ...games.native import lanes
from ...games.native.compiler import inline, native
from ...games.native.intrinsics import trailing_zeros
from .records import LANES, LOST, VISIT_SHIFT, Entry, Policy, Worker
from .work import SCAN, charge

EXCLUDED = -1e30


@inline
def window_size(policy: Policy, entry_count: int, lost: int, log_visits: float) -> int:
    """Return how many edges progressive widening has opened. A lost edge makes room for another."""
    if policy.window == 0:
        return entry_count
    return min(entry_count, policy.window + int(log_visits * policy.window_growth) + lost)


@native
def select(worker: Worker, entry: Entry) -> int:
    """The best edge of an entry; the first, among equals."""
    node, values = worker.node, worker.values
    policy = node.policy
    total = max(entry.visits, 1)
    log_visits = math.log(total) if policy.c != 0 or policy.window else 0.0
    window = window_size(policy, entry.count, entry.lost, log_visits)
    exploration = np.float32(policy.c * math.sqrt(log_visits))
    knowledge = np.float32(policy.bias + policy.puct * math.sqrt(total))
    expected = worker.simulation.expected
    urgency = np.float32(policy.fpu + expected * policy.fpu_from_parent)
    per_win, trust, virtual_loss = np.float32(1 / policy.win), policy.trust, policy.virtual_loss
    uses_priors, has_losses = knowledge != 0 or trust != 0, entry.lost != 0
    uses_flights, uses_rave, one_player = node.counts_flights, policy.amaf_words, node.rules.players == 1
    # A copy sees only its own node's simulations in flight. The other nodes, with the same statistics, are
    # choosing much the same.
    per_flight = np.float32(1 + policy.echo * (node.searchers - 1) * entry.shared)
    best = lanes.splat(np.float32, LANES, EXCLUDED)

    for first in range(0, window, LANES):
        stats = lanes.load(entry.stats, first, LANES)
        visits = lanes.convert(np.float32, lanes.convert(np.int32, stats >> VISIT_SHIFT))
        wins = lanes.convert(np.float32, lanes.convert(np.int32, stats)) * per_win
        prior = flights = lanes.splat(np.float32, LANES, 0)
        if uses_priors:
            prior = lanes.load(entry.priors, first, LANES)
        if uses_flights:
            flights = lanes.convert(np.float32, lanes.load(entry.flights, first, LANES)) * per_flight
        # Simulations in flight always lower exploration; `virtual_loss` says how far they count as lost.
        known, tried = visits + trust, visits + trust + flights
        weight = known + virtual_loss * flights
        mean = lanes.where(known > 0, wins + trust * prior, expected) / lanes.where(
            known > 0, weight, weight + 1
        )
        untried = tried == 0
        if uses_rave:
            extra = lanes.load(entry.extra, first, LANES)
            seen = lanes.convert(np.float32, lanes.convert(np.int32, extra >> VISIT_SHIFT))
            seen_wins = lanes.convert(np.float32, lanes.convert(np.int32, extra)) * per_win
            blend = (seen_wins - seen * mean) / (seen + weight + seen * weight * (1 / policy.rave))
            mean += lanes.where(seen > 0, blend, 0)
            untried &= seen == 0
        value, at_least_one = mean, lanes.where(tried > 1, tried, 1)
        if exploration != 0:
            value += exploration / lanes.square_root(at_least_one)
        if one_player:
            inverse = 1 / at_least_one
            squares = lanes.convert(
                np.float32, lanes.convert(np.int32, lanes.load(entry.extra, first, LANES))
            )
            spread = (squares * per_win - wins * wins / lanes.where(visits > 1, visits, 1)) * inverse
            value += lanes.square_root(lanes.where(spread > 0, spread, 0) + policy.deviation * inverse)
        value = lanes.where(untried, urgency, value)
        if knowledge != 0:
            value += knowledge * prior / (visits + flights + 1)
        if has_losses:
            value = lanes.where(lanes.load(entry.proofs, first, LANES) == LOST, EXCLUDED, value)
        value = lanes.where(lanes.lane_numbers(np.int32, LANES) < window - first, value, EXCLUDED)
        lanes.store(values, first, value)
        best = lanes.where(value > best, value, best)

    worker.window = window
    top, chosen = lanes.largest(best), 0
    for first in range(0, window, LANES):
        found = lanes.mask_bits(lanes.load(values, first, LANES) == top)
        if found:
            chosen = first + trailing_zeros(found)
            break
    charge(worker, SCAN, (window + LANES - 1) // LANES)
    return chosen
