"""Which move a simulation takes: UCT with its enhancements, sixteen moves at a time.

The edges are scored group by group, and then the untried moves, whose formula is shorter. A choice is an
edge, or UNTRIED plus the number of a move that has none yet.
"""

import math
from typing import Any

import numpy as np

from ...games.native import lanes
from ...games.native.compiler import inline, native
from ...games.native.gather import gather
from ...games.native.intrinsics import atomic_load, trailing_zeros
from ...games.native.structs import member, stack
from .amaf import AMAF_WIN, SAMPLE_SHIFT, WINS_MASK
from .edges import prior_scale
from .index import MISSING
from .layout import (
    amaf_of,
    first_group,
    flights_of,
    group_at,
    ledger_at,
    move_list,
    numbers_of,
    priors_of,
    proofs_of,
    squares_of,
    stats_of,
)
from .records import FENCED, LANES, OPENED, PRIOR_SHIFT, VISIT_SHIFT, Entry, Policy, Worker
from .work import SCAN, charge

EXCLUDED = -1e30
UNTRIED = 1 << 16


@inline
def window_size(policy: Policy, entry_count: int, ruled_out: int, log_visits: float) -> int:
    """Return how many moves progressive widening has opened. One that is ruled out makes room for another."""
    if policy.window == 0:
        return entry_count
    return min(entry_count, policy.window + int(log_visits * policy.window_growth) + ruled_out)


@inline
def _with_amaf(amaf: Any, wins: Any, weight: Any, per_sample: Any) -> tuple[Any, Any]:
    """RAVE's blend of a mean of wins / weight with the AMAF mean, as a numerator and a denominator."""
    seen = lanes.convert(np.float32, amaf >> SAMPLE_SHIFT)
    seen_wins, growth = lanes.convert(np.float32, amaf & WINS_MASK) * (1 / AMAF_WIN), 1 + seen * per_sample
    return wins * growth + seen_wins, weight * growth + seen


@inline
def choice_at(worker: Worker, place: int) -> int:
    """Return the choice whose value the last selection left at that place of `worker.values`."""
    return worker.ranks[place // LANES] + place % LANES


@native
def best_place(worker: Worker, skipped: int, with_untried: bool) -> int:
    """Return the place of the last selection's best value but that of the choice `skipped`, or MISSING."""
    best, top = MISSING, np.float32(EXCLUDED)
    for place in range(worker.scored):
        choice = choice_at(worker, place)
        if worker.values[place] > top and choice != skipped and (with_untried or choice < UNTRIED):
            best, top = place, worker.values[place]
    return best


@native
def select(worker: Worker, entry: Entry) -> int:
    """Return the best choice in an entry, the first among equals; or MISSING if all are ruled out."""
    node, values, starts = worker.node, worker.values, worker.ranks
    policy, table = node.policy, node.table
    total = max(entry.visits, 1)
    log_visits = math.log(total) if policy.c != 0 or policy.window else 0.0
    fenced = worker.fenced_count if entry.key == worker.fenced_key else 0
    window = window_size(policy, entry.count, entry.lost + fenced, log_visits)
    exploration = np.float32(policy.c * math.sqrt(log_visits))
    knowledge = np.float32(policy.bias + policy.puct * math.sqrt(total))
    urge = np.float32(policy.puct * math.sqrt(total) * (worker.urge - 1) / entry.count)
    expected = worker.simulation.expected
    urgency = np.float32(policy.fpu + expected * policy.fpu_from_parent)
    per_win, trust, virtual_loss = np.float32(1 / policy.win), policy.trust, policy.virtual_loss
    scale, uses_rave, one_player = prior_scale(entry), policy.amaf_words, table.has_squares
    # A copy sees only its own node's simulations in flight. The other nodes, with the same statistics, are
    # choosing much the same.
    per_flight = np.float32(1 + policy.echo * (node.searchers - 1) * entry.shared)
    lane, best = lanes.lane_numbers(np.int32, LANES), lanes.splat(np.float32, LANES, EXCLUDED)
    carried, per_sample = stack(np.float32, 32), np.float32(1) / policy.rave

    group, edges, scored = first_group(entry), 0, 0
    while True:
        following = atomic_load(member(group, "next"))
        used = atomic_load(member(group, "used"))
        if used == 0:
            break
        stats = lanes.load(stats_of(group), 0, LANES)
        visits = lanes.convert(np.float32, lanes.convert(np.int32, stats >> VISIT_SHIFT))
        wins = lanes.convert(np.float32, lanes.convert(np.int32, stats))
        if atomic_load(member(group, "carries")):
            for index in range(LANES):
                ledger = ledger_at(table, group, min(index, used - 1))
                carried[index], carried[LANES + index] = ledger.carried_visits, ledger.carried_reward
            visits += lanes.load(carried, 0, LANES)
            wins += lanes.load(carried, LANES, LANES)
        wins *= per_win
        prior = lanes.convert(np.float32, lanes.load(priors_of(group), 0, LANES)) * scale
        flights = lanes.splat(np.float32, LANES, 0)
        if node.counts_flights:
            flights = lanes.convert(np.float32, lanes.load(flights_of(group), 0, LANES)) * per_flight
        # Simulations in flight always lower exploration; `virtual_loss` says how far they count as lost.
        known, tried = visits + trust, visits + trust + flights
        weight = known + virtual_loss * flights
        # Division takes most of the time, so the terms are added up as one fraction.
        above, below = wins + trust * prior, weight
        if node.counts_flights:
            above = lanes.where(known > 0, above, expected * weight / (weight + 1))
        untried, weightless = tried == 0, weight == 0
        if uses_rave:
            amaf = gather(amaf_of(entry), numbers_of(group), used - 1, LANES)
            above, below = _with_amaf(amaf, above, below, per_sample)
            untried, weightless = untried & (amaf == 0), weightless & (amaf == 0)
        above = lanes.where(untried, urgency, lanes.where(weightless, expected, above))
        below, at_least_one = lanes.where(weightless, 1, below), lanes.where(tried > 1, tried, 1)
        if exploration != 0:
            root = lanes.square_root(at_least_one)
            above, below = above * root + lanes.where(untried, 0, exploration * below), below * root
        divisor = visits + flights + 1
        value = (above * divisor + (knowledge * prior + urge) * below) / (below * divisor)
        if one_player:
            inverse = 1 / at_least_one
            squares = lanes.convert(np.float32, lanes.load(squares_of(group), 0, LANES))
            spread = (squares * per_win - wins * wins / lanes.where(visits > 1, visits, 1)) * inverse
            spread = lanes.square_root(lanes.where(spread > 0, spread, 0) + policy.deviation * inverse)
            value += lanes.where(untried, 0, spread)
        allowed = lane < used
        if entry.lost:
            allowed &= lanes.load(proofs_of(group), 0, LANES) >= 0
        if fenced:
            allowed &= lanes.load(flights_of(group), 0, LANES) < FENCED
        if policy.window:
            allowed &= lanes.load(numbers_of(group), 0, LANES) < window
        value = lanes.where(allowed, value, EXCLUDED)
        lanes.store(values, scored, value)
        best = lanes.where(value > best, value, best)
        starts[scored // LANES] = edges
        edges, scored = edges + used, scored + LANES
        if following == 0:
            break
        group = group_at(table, following)

    groups, at_least = scored // LANES, max(trust, 1.0)
    bonus = np.float32(exploration / math.sqrt(at_least) + math.sqrt(policy.deviation / at_least))
    for first in range(0, window * (edges < entry.count), LANES):
        items = lanes.load(move_list(entry), first, LANES)
        prior = lanes.convert(np.float32, items >> PRIOR_SHIFT) * scale
        value = prior + bonus if trust != 0 else lanes.splat(np.float32, LANES, urgency)
        if uses_rave:
            amaf = lanes.load(amaf_of(entry), first, LANES)
            above, below = _with_amaf(amaf, trust * prior, lanes.splat(np.float32, LANES, trust), per_sample)
            value = lanes.where(amaf == 0, value, above / below + bonus)
        value = lanes.where(
            (items & OPENED == 0) & (lane < window - first), value + knowledge * prior + urge, EXCLUDED
        )
        lanes.store(values, scored, value)
        best = lanes.where(value > best, value, best)
        starts[scored // LANES] = UNTRIED + first
        scored += LANES

    worker.scored = scored
    top, place = lanes.largest(best), MISSING
    for first in range(0, scored * (top > np.float32(EXCLUDED)), LANES):
        found = lanes.mask_bits(lanes.load(values, first, LANES) == top)
        if found:
            place = first + trailing_zeros(found)
            break
    charge(worker, SCAN, groups + (scored // LANES - groups + 1) // 2)
    worker.chosen = place
    return MISSING if place == MISSING else choice_at(worker, place)
