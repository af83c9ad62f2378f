"""Which move a simulation takes: the one with the highest value by `formula.py`, of those that are allowed.

The edges are scored group by group, and then the untried moves. The values stay in `worker.values`. A choice
is an edge, or UNTRIED plus the number of a move that has none yet.
"""

import numpy as np

from ...games.native import lanes
from ...games.native.compiler import inline, native
from ...games.native.gather import gather
from ...games.native.intrinsics import atomic_load, trailing_zeros
from ...games.native.structs import member, stack, view
from .edges import prior_scale
from .formula import (
    TERMS_WORDS,
    Terms,
    Vector,
    deviation_values,
    edge_values,
    set_terms,
    untried_bonus,
    untried_values,
)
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
from .records import LANES, OPENED, PRIOR_SHIFT, VISIT_SHIFT, EdgeGroup, Entry, Policy, Table, Worker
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
def choice_at(worker: Worker, place: int) -> int:
    """Return the choice whose value the last selection left at that place of `worker.values`."""
    return worker.ranks[place // LANES] + place % LANES


@native
def best_place(worker: Worker, skipped: int, with_untried: bool) -> int:
    """Return the place of the last selection's best value but that of the choice `skipped`, or MISSING."""
    best = MISSING
    best_value = np.float32(EXCLUDED)
    for place in range(worker.scored):
        choice = choice_at(worker, place)
        if worker.values[place] > best_value and choice != skipped and (with_untried or choice < UNTRIED):
            best = place
            best_value = worker.values[place]
    return best


@inline
def _visits_and_rewards(table: Table, group: EdgeGroup, used: int) -> tuple[Vector, Vector]:
    stats = lanes.load(stats_of(group), 0, LANES)
    visits = lanes.convert(np.float32, lanes.convert(np.int32, stats >> VISIT_SHIFT))
    rewards = lanes.convert(np.float32, lanes.convert(np.int32, stats))
    if atomic_load(member(group, "carries")):
        carried = stack(np.float32, 32)
        for index in range(LANES):
            ledger = ledger_at(table, group, min(index, used - 1))
            carried[index] = ledger.carried_visits
            carried[LANES + index] = ledger.carried_reward
        visits += lanes.load(carried, 0, LANES)
        rewards += lanes.load(carried, LANES, LANES)
    return visits, rewards


@inline
def _flights(worker: Worker, entry: Entry, group: EdgeGroup) -> Vector:
    """A copy sees only its own node's simulations in flight, but the other nodes choose much the same."""
    node = worker.node
    if not node.counts_flights:
        return lanes.splat(np.float32, LANES, 0)
    other_copies = node.searchers - 1 if entry.shared else 0
    each = np.float32(1 + node.policy.echo * other_copies)
    return lanes.convert(np.float32, lanes.load(flights_of(group), 0, LANES)) * each


@inline
def group_values(worker: Worker, entry: Entry, terms: Terms, group: EdgeGroup, used: int) -> Vector:
    """Return the selection values of a group's first `used` edges."""
    policy, table = worker.node.policy, worker.node.table
    per_win = np.float32(1 / policy.win)
    visits, rewards = _visits_and_rewards(table, group, used)
    wins = rewards * per_win
    flights = _flights(worker, entry, group)
    prior = lanes.convert(np.float32, lanes.load(priors_of(group), 0, LANES)) * prior_scale(entry)
    amaf = lanes.splat(np.int32, LANES, 0)
    if terms.uses_rave:
        amaf = gather(amaf_of(entry), numbers_of(group), used - 1, LANES)
    values = edge_values(terms, visits, wins, flights, prior, amaf)
    if table.has_squares:
        squares = lanes.convert(np.float32, lanes.load(squares_of(group), 0, LANES)) * per_win
        values += deviation_values(terms, policy.deviation, visits, wins, flights, squares)
    return values


@inline
def _allowed_edges(
    worker: Worker, entry: Entry, group: EdgeGroup, used: int, window: int, fenced: int
) -> Vector:
    """Rule out the edges that are proven lost, fenced off, or not yet opened by progressive widening."""
    allowed = lanes.lane_numbers(np.int32, LANES) < used
    if entry.lost:
        allowed &= lanes.load(proofs_of(group), 0, LANES) >= 0
    for index in range(fenced):
        allowed &= lanes.load(numbers_of(group), 0, LANES) != worker.fenced_moves[index]
    if worker.node.policy.window:
        allowed &= lanes.load(numbers_of(group), 0, LANES) < window
    return allowed


@inline
def _keep(worker: Worker, first_choice: int, values: Vector, best: Vector) -> Vector:
    """Append values to `worker.values`, and return the best value so far in each lane."""
    lanes.store(worker.values, worker.scored, values)
    worker.ranks[worker.scored // LANES] = first_choice
    worker.scored += LANES
    return lanes.where(values > best, values, best)


@inline
def _score_edges(worker: Worker, entry: Entry, terms: Terms, window: int, fenced: int) -> tuple[int, Vector]:
    """Return the number of edges, and the best value in each lane."""
    group = first_group(entry)
    edges = 0
    best = lanes.splat(np.float32, LANES, EXCLUDED)
    while True:
        following = atomic_load(member(group, "next"))
        used = atomic_load(member(group, "used"))
        if used == 0:
            break
        values = group_values(worker, entry, terms, group, used)
        allowed = _allowed_edges(worker, entry, group, used, window, fenced)
        best = _keep(worker, edges, lanes.where(allowed, values, EXCLUDED), best)
        edges += used
        if following == 0:
            break
        group = group_at(worker.node.table, following)
    return edges, best


@inline
def _score_untried_moves(worker: Worker, entry: Entry, terms: Terms, window: int, best: Vector) -> Vector:
    bonus = untried_bonus(terms, worker.node.policy.deviation)
    scale = prior_scale(entry)
    for first in range(0, window, LANES):
        items = lanes.load(move_list(entry), first, LANES)
        prior = lanes.convert(np.float32, items >> PRIOR_SHIFT) * scale
        amaf = lanes.splat(np.int32, LANES, 0)
        if terms.uses_rave:
            amaf = lanes.load(amaf_of(entry), first, LANES)
        allowed = (items & OPENED == 0) & (lanes.lane_numbers(np.int32, LANES) < window - first)
        values = lanes.where(allowed, untried_values(terms, bonus, prior, amaf), EXCLUDED)
        best = _keep(worker, UNTRIED + first, values, best)
    return best


@inline
def _first_place_of(worker: Worker, value: np.float32) -> int:
    if value > np.float32(EXCLUDED):
        for first in range(0, worker.scored, LANES):
            found = lanes.mask_bits(lanes.load(worker.values, first, LANES) == value)
            if found:
                return first + trailing_zeros(found)
    return MISSING


@native
def select(worker: Worker, entry: Entry) -> int:
    """Return the best choice in an entry, the first among equals; or MISSING if all are ruled out."""
    terms = view(Terms, stack(np.int64, TERMS_WORDS))
    set_terms(worker, terms, entry.visits, entry.count, worker.simulation.expected)
    fenced = worker.fenced_count if entry.key == worker.fenced_key else 0
    window = window_size(worker.node.policy, entry.count, entry.lost + fenced, terms.log_visits)

    worker.scored = 0
    edges, best = _score_edges(worker, entry, terms, window, fenced)
    groups = worker.scored // LANES
    if edges < entry.count:
        best = _score_untried_moves(worker, entry, terms, window, best)
    worker.chosen = _first_place_of(worker, lanes.largest(best))

    untried_vectors = worker.scored // LANES - groups
    charge(worker, SCAN, groups + (untried_vectors + 1) // 2)  # an untried move takes half the time
    return MISSING if worker.chosen == MISSING else choice_at(worker, worker.chosen)
