"""The way down: launching a simulation, descending, and playing out."""

from ...games.kernel import BLACK_WINS, DRAW, UNFINISHED, WHITE_WINS
from ...games.native.compiler import inline, native
from ...games.native.intrinsics import atomic_load, call, multiply_high
from ...games.native.structs import member, offset
from .amaf import AMAF_WIN
from .edges import edge_at, open_edge
from .expansion import decide_move, expand
from .index import MISSING
from .layout import children_of, flights_of, move_list, numbers_of, stats_of
from .path import amaf_moves_of, colour_at, repeats, replay, step_at
from .proofs import proof_above
from .records import (
    LOST,
    MAX_DEPTH,
    MOVE_MASK,
    READY,
    REWARD_MASK,
    UNPROVEN,
    VISIT_SHIFT,
    WON,
    EdgeGroup,
    Entry,
    Node,
    Worker,
)
from .selection import UNTRIED, best_place, choice_at, select
from .table import hold, lock_of
from .work import LAUNCH, PLY, SELECT, acquire, add, charge, enter, leave, release

# How a descent ends, if not with the number of the node that must go on with it.
AT_LEAF, SETTLED, DEEPER = -1, -2, -3


@inline
def home_node(node: Node, key: int) -> int:
    """Return the compute node that a position belongs to. It uses other bits of the key than the table."""
    return multiply_high(key << 32, node.searchers)


@native
def _start_at_root(worker: Worker) -> None:
    simulation, node = worker.simulation, worker.node
    simulation.key = node.root.key
    simulation.origin = node.index
    simulation.depth = 0
    simulation.own[0] = simulation.own[1] = 0
    win = node.policy.win
    simulation.expected = (worker.root_reward + win / 2) / ((worker.root_visits + 1) * win)
    worker.replayed = -1


@native
def open_root(worker: Worker) -> Entry:
    """Enter the root in this compute node's table, and rule out the moves that the game's history forbids.

    Call it at START on each node that holds the root.
    """
    node = worker.node
    _start_at_root(worker)
    slot = hold(worker, node.root.key)
    while slot == MISSING:  # nothing is in flight yet, so the table will make room
        slot = expand(worker, slot)
    entry = node.table.entries[slot]
    if entry.kind == READY or expand(worker, slot) != MISSING:
        for number in range(entry.count):
            if not node.root.allowed[move_list(entry)[number] & MOVE_MASK]:
                decide_move(worker, entry, number, LOST)
    return entry


@inline
def take_from_quota(node: Node, wanted: int) -> int:
    """Take up to `wanted` simulations from the compute node's quota, and return how many there were."""
    taken = max(0, min(add(member(node, "quota"), -wanted, node.threaded), wanted))
    add(member(node, "quota"), wanted - taken, node.threaded)
    return taken


@native
def launch(worker: Worker) -> bool:
    """Start a simulation, if the time, the quota and the limit on simulations in flight allow one."""
    node = worker.node
    if atomic_load(member(node, "stopping")) or 0 < node.flight_limit <= node.flying:
        return False
    if worker.task == 0:
        worker.task = take_from_quota(node, node.grain)
        if worker.task == 0:
            node.spent = 1
            return False
    if node.flight_limit and add(member(node, "flying"), 1, node.threaded) >= node.flight_limit:
        add(member(node, "flying"), -1, node.threaded)
        add(member(node, "quota"), worker.task, node.threaded)
        worker.task = 0
        return False
    worker.task -= 1
    _start_at_root(worker)
    charge(worker, LAUNCH, 1)
    return True


@native
def _settle(worker: Worker, outcome: int, proof: int) -> int:
    """End a simulation whose result needs no playout."""
    simulation, node = worker.simulation, worker.node
    policy = node.policy
    simulation.reward = outcome * policy.win // node.rules.top_reward
    simulation.amaf_reward = outcome * AMAF_WIN // node.rules.top_reward
    simulation.proof = proof if policy.solver else UNPROVEN
    simulation.repeated = False
    for word in range(2 * policy.amaf_words):
        amaf_moves_of(worker)[word] = 0
    if simulation.depth > 0:
        worker.playouts += 1
    worker.has_result = 1
    return SETTLED


@native
def _ends_game(worker: Worker) -> bool:
    """Return whether the game is over at the end of the path, and settle the simulation if it is."""
    rules = worker.node.rules
    replay(worker)
    outcome = call(rules.outcome, rules.tables, worker.state)
    if outcome == UNFINISHED:
        return False
    if rules.players == 1:
        call(rules.playout, rules.tables, worker.state, worker.job, 1)  # so that the game sees the whole line
    black_moved = colour_at(worker.node, worker.simulation.depth) == 1
    proof = UNPROVEN if outcome == DRAW else WON if black_moved == (outcome == BLACK_WINS) else LOST
    _settle(worker, outcome, proof)
    return True


@inline
def _choose_edge(worker: Worker, entry: Entry) -> int:
    """Select a move, and return its edge, which is added if the move is untried."""
    edge = select(worker, entry)
    if edge >= UNTRIED:
        enter(member(entry, "guard"), worker.node.threaded)
        edge = open_edge(worker, entry, edge - UNTRIED)
        leave(member(entry, "guard"))
        if edge == MISSING:  # for lack of room
            worker.chosen = best_place(worker, MISSING, False)
            return MISSING if worker.chosen == MISSING else choice_at(worker, worker.chosen)
    return edge


@inline
def _go_behind(worker: Worker, group: EdgeGroup, index: int, stats: int) -> int:
    """Move the simulation on to the position behind the edge that it has just taken."""
    node, simulation = worker.node, worker.simulation
    child = children_of(group)[index]
    if child == 0:
        if _ends_game(worker):
            return SETTLED
        child = children_of(group)[index] = call(node.rules.key, node.rules.tables, worker.state)
    if node.rules.has_cycles and repeats(worker, child):
        _settle(worker, DRAW, UNPROVEN)
        simulation.repeated = True
        return SETTLED
    mean = ((stats & REWARD_MASK) / node.policy.win + simulation.expected) / ((stats >> VISIT_SHIFT) + 1)
    simulation.key = child
    simulation.expected = mean if node.rules.players == 1 else 1 - mean
    return DEEPER


@native
def step_down(worker: Worker) -> int:
    """Select one edge. Returns DEEPER, AT_LEAF, SETTLED, or the home node of the position."""
    node, simulation = worker.node, worker.simulation
    table = node.table
    key = simulation.key
    depth = simulation.depth
    home = home_node(node, key) if node.routes_by_hash else node.index
    slot = hold(worker, key)
    if home != node.index and (slot == MISSING or not table.entries[slot].shared):
        return home
    if slot == MISSING or atomic_load(member(table.entries[slot], "kind")) != READY:
        charge(worker, SELECT, 0)
        slot = expand(worker, slot)
        if slot == MISSING:
            return AT_LEAF
    entry = table.entries[slot]
    proof = entry.proof
    if proof != UNPROVEN:
        if depth == 0:
            node.stopping = 1
        black_wins = (proof > 0) == (colour_at(node, depth) == 0)
        return _settle(worker, BLACK_WINS if black_wins else WHITE_WINS, proof_above(proof))

    if node.locks_entries:
        acquire(worker, lock_of(table, key))
    charge(worker, SELECT, 1)
    edge = _choose_edge(worker, entry)
    group, index = edge_at(table, entry, max(edge, 0))
    stats = stats_of(group)[index]
    flights = 0
    if edge != MISSING:
        add(member(entry, "visits"), 1, node.atomic_edges)
        flights = add(offset(flights_of(group), index), 1, node.atomic_edges)
    if node.locks_entries:
        release(worker, lock_of(table, key))
    if edge == MISSING:
        return AT_LEAF

    step = step_at(worker, depth)
    step.key = key
    step.slot = slot
    step.node = node.index
    step.edge = edge
    step.move = move_list(entry)[numbers_of(group)[index]] & MOVE_MASK
    simulation.depth = depth + 1
    worker.depth = max(worker.depth, depth + 1)
    visits = stats >> VISIT_SHIFT
    if node.counts_flights:
        visits += flights
    if visits < node.policy.expand or depth + 1 == MAX_DEPTH:
        return AT_LEAF
    return _go_behind(worker, group, index, stats)


@native
def descend(worker: Worker) -> int:
    """Step down as far as this node can. After SETTLED the next event is RESULT."""
    found = step_down(worker)
    while found == DEEPER:
        found = step_down(worker)
    return found


@inline
def _play_marking_moves(worker: Worker) -> int:
    """Play one game that notes its moves for RAVE, and return its reward."""
    node, job = worker.node, worker.job
    job.marking = True
    job.marks = amaf_moves_of(worker)
    for word in range(2 * node.policy.amaf_words):
        job.marks[word] = 0
    reward = call(node.rules.playout, node.rules.tables, worker.state, job, 1)
    win = node.policy.playout_win
    worker.simulation.amaf_reward = (reward * AMAF_WIN + win // 2) // win
    worker.replayed = -1
    return reward


@native
def play_out(worker: Worker, count: int) -> None:
    """Play `count` games from the end of the path; their mean is the reward. The next event is RESULT.

    With an evaluator, that event comes later, and to any worker of the compute node.
    """
    if _ends_game(worker):
        return
    node, simulation, job = worker.node, worker.simulation, worker.job
    if node.submit_leaf:
        call(node.submit_leaf, worker, count)
        return
    policy = node.policy
    job.plies = 0
    job.marking = False
    total = 0
    unmarked = count - 1 if policy.amaf_words else count
    if unmarked:
        total = call(node.rules.playout, node.rules.tables, worker.state, job, unmarked)
        worker.replayed = -1
    if policy.amaf_words:
        if unmarked:
            charge(worker, PLY, job.plies)
            job.plies = 0
            replay(worker)
        total += _play_marking_moves(worker)
    most = count * policy.playout_win
    simulation.reward = total if most == policy.win else (total * policy.win + most // 2) // most
    simulation.proof = UNPROVEN
    simulation.repeated = False
    if policy.solved_plies and (total == 0) != (total == most):
        black_moved = colour_at(node, simulation.depth) == 1
        simulation.proof = policy.solved_plies if black_moved == (total == most) else -policy.solved_plies
    worker.playouts += count
    worker.has_result = 1
    charge(worker, PLY, job.plies)
