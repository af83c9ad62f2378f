"""The way down: launching a simulation, descending, and playing out."""

from ...games.kernel import BLACK_WINS, DRAW, UNFINISHED, WHITE_WINS
from ...games.native.compiler import inline, native
from ...games.native.intrinsics import atomic_load, call, multiply_high
from ...games.native.structs import member, offset
from .expansion import expand, prove
from .path import amaf_moves_of, colour_at, repeats, replay, step_at
from .records import LOST, MAX_DEPTH, READY, REWARD_MASK, UNPROVEN, VISIT_SHIFT, WON, Entry, Node, Worker
from .selection import select
from .table import MISSING, look_up
from .work import LAUNCH, PLY, SELECT, acquire, add, charge, release

# How a descent ends, if not with the number of the node that must go on with it.
AT_LEAF, SETTLED, DEEPER = -1, -2, -3

# Leaves room in the packed word for simulations in flight and for deltas on their way.
_MAX_REWARD = 2**31 - 2**27


@inline
def home_node(node: Node, key: int) -> int:
    """Return the compute node that a position belongs to. It uses other bits of the key than the table."""
    return multiply_high(key << 32, node.searchers)


@native
def _start_at_root(worker: Worker) -> None:
    simulation, node = worker.simulation, worker.node
    simulation.key, simulation.origin, simulation.depth = node.root.key, node.index, 0
    simulation.own[0] = simulation.own[1] = 0
    win = node.policy.win
    simulation.expected = ((worker.root_stats & REWARD_MASK) + win / 2) / (
        ((worker.root_stats >> VISIT_SHIFT) + 1) * win
    )
    worker.replayed = -1


@native
def open_root(worker: Worker) -> Entry:
    """Enter the root in this compute node's table, and rule out the moves that the game's history forbids.

    Call it at START on each node that holds the root.
    """
    node = worker.node
    _start_at_root(worker)
    entry = node.table.entries[look_up(node.table, node.root.key, 1)]
    if entry.status == READY or expand(worker, entry):
        for edge in range(entry.count):
            if not node.root.allowed[entry.moves[edge]]:
                if entry.won == edge + 1:
                    entry.won, entry.proofs[edge] = 0, UNPROVEN
                prove(entry, edge, LOST)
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
def _settle(worker: Worker, outcome: int, proven: bool) -> int:
    """End a simulation whose result needs no playout."""
    simulation, node = worker.simulation, worker.node
    policy = node.policy
    simulation.reward = simulation.amaf_reward = outcome * policy.win // node.rules.top_reward
    simulation.proof = UNPROVEN
    if proven and policy.solver and outcome != DRAW:
        black_moved = colour_at(node, simulation.depth) == 1
        simulation.proof = WON if black_moved == (outcome == BLACK_WINS) else LOST
    for word in range(2 * policy.amaf_words):
        amaf_moves_of(worker)[word] = 0
    worker.playouts += simulation.depth > 0
    worker.has_result = 1
    return SETTLED


@native
def _ends_game(worker: Worker) -> bool:
    rules = worker.node.rules
    replay(worker)
    outcome = call(rules.outcome, rules.tables, worker.state)
    if outcome == UNFINISHED:
        return False
    if rules.players == 1:
        call(rules.playout, rules.tables, worker.state, worker.job, 1)  # so that the game sees the whole line
    _settle(worker, outcome, True)
    return True


@native
def step_down(worker: Worker) -> int:
    """Select one edge. Returns DEEPER, AT_LEAF, SETTLED, or the home node of the position."""
    node, simulation = worker.node, worker.simulation
    table, policy, key, depth = node.table, node.policy, simulation.key, simulation.depth
    home = home_node(node, key) if node.routes_by_hash else node.index
    slot = look_up(table, key, home == node.index)
    if home != node.index and (slot == MISSING or not table.entries[slot].shared):
        return home
    if slot == MISSING:
        return AT_LEAF
    entry = table.entries[slot]
    if atomic_load(member(entry, "status")) != READY:
        charge(worker, SELECT, 0)
        if not expand(worker, entry):
            return AT_LEAF
    decided = entry.won != 0 or entry.lost == entry.count
    if depth == 0 and (decided or entry.visits * policy.win > _MAX_REWARD):
        node.stopping = 1
    if decided:
        black_wins = (entry.won != 0) == (colour_at(node, depth) == 0)
        return _settle(worker, BLACK_WINS if black_wins else WHITE_WINS, True)

    if node.locks_entries:
        acquire(worker, entry.lock)
    charge(worker, SELECT, 1)
    edge = select(worker, entry)
    stats = entry.stats[edge]
    tried = visits = stats >> VISIT_SHIFT
    add(member(entry, "visits"), 1, node.atomic_edges)
    if node.counts_flights:
        tried += add(offset(entry.flights, edge), 1, node.atomic_edges)
    if node.locks_entries:
        release(worker, entry.lock)

    step = step_at(worker, depth)
    step.key, step.slot, step.node, step.edge, step.move = key, slot, node.index, edge, entry.moves[edge]
    simulation.depth = depth + 1
    worker.depth = max(worker.depth, depth + 1)
    if tried < policy.expand or depth + 1 == MAX_DEPTH:
        return AT_LEAF
    child = entry.children[edge]
    if child == 0:
        if _ends_game(worker):
            return SETTLED
        child = entry.children[edge] = call(node.rules.key, node.rules.tables, worker.state)
    if node.rules.has_cycles and repeats(worker, child):
        return _settle(worker, DRAW, False)
    mean = ((stats & REWARD_MASK) / policy.win + simulation.expected) / (visits + 1)
    simulation.key, simulation.expected = child, mean if node.rules.players == 1 else 1 - mean
    return DEEPER


@native
def descend(worker: Worker) -> int:
    """Step down as far as this node can. After SETTLED the next event is RESULT."""
    found = step_down(worker)
    while found == DEEPER:
        found = step_down(worker)
    return found


@native
def play_out(worker: Worker, count: int) -> None:
    """Play `count` games from the end of the path; their mean is the reward. The next event is RESULT."""
    if _ends_game(worker):
        return
    node, simulation, job = worker.node, worker.simulation, worker.job
    rules, win, amaf_words = node.rules, node.policy.win, node.policy.amaf_words
    job.plies = job.marking = total = 0
    unmarked = count - (amaf_words != 0)
    if unmarked:
        total = call(rules.playout, rules.tables, worker.state, job, unmarked)
        worker.replayed = -1
    if amaf_words:
        if unmarked:
            charge(worker, PLY, job.plies)
            job.plies = 0
            replay(worker)
        job.marking, job.marks = 1, amaf_moves_of(worker)
        for word in range(2 * amaf_words):
            job.marks[word] = 0
        last = call(rules.playout, rules.tables, worker.state, job, 1)
        simulation.amaf_reward = last * win // rules.top_reward
        total += last
        worker.replayed = -1
    most = count * rules.top_reward
    simulation.reward = total if most == win else (total * win + most // 2) // most
    simulation.proof = UNPROVEN
    worker.playouts += count
    worker.has_result = 1
    charge(worker, PLY, job.plies)
