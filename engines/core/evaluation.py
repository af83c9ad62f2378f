"""Evaluating leaves in batches while the search goes on, under any scheme.

`play_out` hands its simulation to `submit_leaf` and returns without a result. The driver calls
`evaluating_program` in place of the scheme's node program. That passes the events on, starts a batch when one
is full or the scheme is idle, and gives the scheme each simulation's RESULT once the device has answered.
"""

from ...games.kernel import UNFINISHED
from ...games.native.compiler import entry, inline, native
from ...games.native.intrinsics import (
    atomic_load,
    atomic_store,
    call,
    compare_and_swap,
    copy_words,
    nanoseconds,
)
from ...games.native.random import GOLDEN, mix
from ...games.native.structs import member, offset, view
from .evaluated_priors import deliver_priors, receive_priors, scale_priors, share_priors
from .mail import IN_TURN, collect, put, send, send_simulation
from .path import colour_at, replay, step_at, words_before
from .records import BUSY, IDLE, MAX_DEPTH, RESULT, UNPROVEN, WORK, Message, Simulation, Worker
from .records.evaluation import (
    AVAILABLE,
    BATCH_DONE,
    CLAIMED,
    DONE,
    EVALUATED,
    LEAF,
    PRIORS,
    RUNNING,
    WANT_PRIORS,
    Evaluation,
)
from .search import home_node
from .work import CANDIDATE, PLY, add, charge

WAITING = 2  # an answer to WORK: nothing can be done until mail comes or the device has answered


@native
def _enqueue(worker: Worker, kind: int) -> None:
    node, simulation = worker.node, worker.simulation
    evaluation = view(Evaluation, node.evaluation)
    simulation.kind = kind
    simulation.words = words_before(node, simulation.depth)
    add(member(evaluation, "pending"), 1, node.threaded)
    put(evaluation.waiting, view(Message, simulation), 0, IN_TURN, node.threaded)


@entry
def submit_leaf(worker: Worker, playouts: int) -> int:
    """Queue the worker's simulation. Until it has a reward, that field holds the playouts to make."""
    worker.simulation.reward = 1 if view(Evaluation, worker.node.evaluation).is_network else playouts
    _enqueue(worker, LEAF)
    return 0


@entry
def note_expansion(worker: Worker, count: int, is_copy: int) -> int:
    """Ask for the priors of a position that is getting its entry without them.

    A position that is no root and no copy has its own evaluation on the way, which will bring them.
    """
    node, simulation = worker.node, worker.simulation
    scale_priors(worker, count)
    home = home_node(node, simulation.key) if node.routes_by_hash else node.index
    if is_copy and simulation.depth and home != node.index:
        simulation.reward = node.index  # whom to answer
        send_simulation(worker, home, WANT_PRIORS)
    elif is_copy or simulation.depth == 0:
        simulation.reward = 1
        _enqueue(worker, WANT_PRIORS)
    return 0


@inline
def _note_batch(evaluation: Evaluation, start: int, end: int) -> None:
    evaluation.busy_time += end - start
    if evaluation.logged < evaluation.log_capacity:
        row = offset(evaluation.log, 3 * evaluation.logged)
        row[0] = start
        row[1] = end
        row[2] = evaluation.count
    evaluation.logged += 1


@entry
def mark_done(evaluation: Evaluation, start: int) -> int:
    """Tell the workers, from the evaluator's thread, that the batch that it began at `start` is answered."""
    _note_batch(evaluation, start, nanoseconds())
    atomic_store(member(evaluation, "device"), DONE)
    return 0


@inline
def _add_moves(worker: Worker, evaluation: Evaluation, row: int) -> None:
    """Give a network the moves that led to the leaf, and those that need priors."""
    node = worker.node
    rules = node.rules
    evaluation.depths[row] = worker.simulation.depth
    for depth in range(worker.simulation.depth):
        evaluation.lines[row * MAX_DEPTH + depth] = step_at(worker, depth).move
    count = call(rules.candidates, rules.tables, worker.state, node.policy.prior, worker.moves, worker.values)
    scale_priors(worker, count)
    first = row * node.table.stride
    for index in range(count):
        evaluation.moves[first + index] = worker.moves[index]
        evaluation.priors[first + index] = worker.values[index]
    evaluation.move_counts[row] = count
    evaluation.keys[row] = call(rules.key, rules.tables, worker.state)
    charge(worker, CANDIDATE, count)


@inline
def _playout_value(worker: Worker) -> float:
    rules = worker.node.rules
    job = worker.job
    job.plies = job.marking = 0
    reward = call(rules.playout, rules.tables, worker.state, job, 1)
    worker.replayed = -1
    charge(worker, PLY, job.plies)
    return reward / worker.node.policy.playout_win


@inline
def _add_to_batch(worker: Worker, evaluation: Evaluation) -> None:
    node = worker.node
    simulation = worker.simulation
    row = evaluation.count
    evaluation.count += 1
    state_words = node.rules.state_words
    copy_words(offset(evaluation.simulations, row * node.message_words), simulation, simulation.words)
    copy_words(offset(evaluation.states, row * state_words), worker.state, state_words)
    worker.job.seed += GOLDEN
    evaluation.seeds[row] = mix(worker.job.seed)
    evaluation.playouts[row] = simulation.reward
    evaluation.colours[row] = colour_at(node, simulation.depth)
    if evaluation.is_network:
        _add_moves(worker, evaluation, row)
    if evaluation.plays_out and simulation.kind == LEAF:
        evaluation.values[row] = _playout_value(worker)


@native
def _start_batch(worker: Worker, evaluation: Evaluation) -> None:
    node = worker.node
    rules = node.rules
    evaluation.count = playouts = 0
    while evaluation.count < evaluation.batch_size and collect(worker, evaluation.waiting):
        replay(worker)
        if worker.simulation.kind == LEAF or call(rules.outcome, rules.tables, worker.state) == UNFINISHED:
            _add_to_batch(worker, evaluation)
            playouts += worker.simulation.reward
        else:  # by this path to the position, the game has reached its limit on length
            add(member(evaluation, "pending"), -1, node.threaded)
    atomic_store(member(evaluation, "device"), RUNNING)
    has_started = call(evaluation.evaluate, node.index) == 1
    if not (has_started or evaluation.is_virtual):  # the evaluator has failed, and the search must wind up
        atomic_store(member(evaluation, "device"), DONE)
    if evaluation.is_virtual:
        alarm = view(Message, worker.outgoing)
        alarm.kind = BATCH_DONE
        alarm.words = 1
        due = worker.clock + evaluation.batch_time + int(playouts * evaluation.playout_time)
        _note_batch(evaluation, worker.clock, due)
        put(node.inbox, alarm, due, node.index << 48, 0)  # the order names the sender


@inline
def _holder(worker: Worker, key: int) -> int:
    """The compute node that will look for the entry of the position at the end of the path."""
    node, depth = worker.node, worker.simulation.depth
    if worker.simulation.kind == WANT_PRIORS or depth == 0:
        return node.index
    if node.routes_by_hash:
        return home_node(node, key)
    parent_holder = step_at(worker, depth - 1).node  # negative where no table holds that step
    return parent_holder if parent_holder >= 0 else worker.simulation.origin


@native
def _finish_batch(worker: Worker, evaluation: Evaluation) -> None:
    node, simulation = worker.node, worker.simulation
    for row in range(evaluation.count):
        parked = view(Simulation, offset(evaluation.simulations, row * node.message_words))
        copy_words(simulation, parked, parked.words)
        if evaluation.is_network:
            key = evaluation.keys[row]
            first = row * node.table.stride
            for index in range(evaluation.move_counts[row]):
                worker.moves[index] = evaluation.moves[first + index]
                worker.values[index] = evaluation.priors[first + index]
            deliver_priors(worker, _holder(worker, key), key, evaluation.move_counts[row])
        if simulation.kind == LEAF:
            worker.playouts += evaluation.playouts[row]
            simulation.reward = int(evaluation.values[row] * node.policy.win + 0.5)
            simulation.kind = EVALUATED
            simulation.proof = UNPROVEN
            simulation.repeated = 0
            send(worker, node.index, simulation)
        else:
            add(member(evaluation, "pending"), -1, node.threaded)
    atomic_store(member(evaluation, "device"), AVAILABLE)


@inline
def _handle(worker: Worker, evaluation: Evaluation, event: int) -> int:
    node = worker.node
    if event == EVALUATED:
        add(member(evaluation, "pending"), -1, node.threaded)
        call(evaluation.program, worker, RESULT)
    elif event == BATCH_DONE:
        _finish_batch(worker, evaluation)
    elif event == PRIORS:
        receive_priors(worker)
    elif event == WANT_PRIORS:
        share_priors(worker, worker.simulation.reward, worker.simulation.key)
    elif event == WORK and node.flight_limit == 0 and evaluation.pending >= evaluation.limit:
        return IDLE
    else:
        return call(evaluation.program, worker, event)
    return BUSY


@entry
def evaluating_program(worker: Worker, event: int) -> int:
    """Handle one event as the scheme does, and then keep the node's device at work."""
    evaluation = view(Evaluation, worker.node.evaluation)
    answer = _handle(worker, evaluation, event)
    device = member(evaluation, "device")
    if worker.has_result:  # its simulation must stay as it is
        return answer
    if atomic_load(device) == DONE and compare_and_swap(device, DONE, CLAIMED):
        _finish_batch(worker, evaluation)
        answer = BUSY
    is_idle = event == WORK and answer == IDLE
    waiting = atomic_load(member(evaluation.waiting, "count"))
    if waiting >= (1 if is_idle else evaluation.batch_size) and compare_and_swap(device, AVAILABLE, CLAIMED):
        _start_batch(worker, evaluation)
        return BUSY
    if is_idle and not evaluation.is_virtual and (waiting or atomic_load(device) != AVAILABLE):
        return WAITING
    return answer
