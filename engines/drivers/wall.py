"""The wall clock: one rank for each node, real threads, and messages that overlap with the search.

Between two steps a worker sends and receives, unless another is doing so. A phase ends when all nodes are
idle and no message is on its way. Rank 0 finds that out by Mattern's four-counter method: it asks every rank
how many messages it has sent and received, until two rounds in a row give the same, equal, totals.
Questions and signals go down the tree of ranks, and the counts are added up on their way back.
"""

import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Annotated

import numpy as np

from ...games.native.compiler import entry, inline, native
from ...games.native.intrinsics import atomic_add, atomic_load, atomic_store, atomic_swap, call, nanoseconds
from ...games.native.structs import Pointer, Struct, address, member, view
from ...protocol.machine import allowed_cores, whole_cores
from ..core.mail import IN_TURN, collect, put
from ..core.records import FINISH, IDLE, RESULT, START, TICK, WORK, Message, Node, Worker
from ..core.work import POLL, RECEIVE, SEND, WAIT, charge, enter, leave
from .affinity import keep_off_this_core
from .link import Link, append, contents, flush, has_mail, next_envelope
from .pause import pause
from .rank_tree import children_of, parent_of

_NEVER = 2**63 - 1
_STOP, _ASK, _COUNTS, _NEXT_PHASE = -1, -2, -3, -4
_SEARCHING, _FINISHING, _DONE = range(3)
_NOT_ASKED, _ASKED, _COUNTING = range(3)
_SPIN_NS = 100_000  # mail usually comes sooner, and a busy program would keep a yielded core for milliseconds
_ASKING_INTERVAL_NS = 200_000  # between rounds of asking, while the search may only be pausing


class WallState(Struct):
    """What the workers of one MPI rank share about the search's phase and its end."""

    trace: int  # as in trace.DriverHead
    link: Link
    node: Node
    program: int
    spin_ns: int  # how long an idle worker keeps its core
    deadline: int
    phase: int
    _gap: Annotated[Pointer[np.int64], 8]  # every worker reads the above at every step
    ordered_phase: int
    active: int  # workers other than 0 that may be doing something
    progress: int  # how often one of them has fallen idle
    tick_due: int
    told_to_stop: int
    sent: int
    received: int
    unread: int  # steps that the messages of the last poll will still take
    parent: int
    children: Pointer[np.int64]
    child_count: int
    round: int  # how far this rank is in the current round of counting
    awaited: int  # children that have not answered in this round
    round_sent: int
    round_received: int
    last_total: int
    next_round: int


@inline
def _send_batches(worker: Worker, link: Link) -> None:
    if link.waiting_count:
        flush(link)
        charge(worker, SEND, 0)


@native
def _pump(worker: Worker, rank: WallState) -> None:
    """The caller holds the link's lock."""
    link, node = rank.link, rank.node
    _send_batches(worker, link)
    while has_mail(link):
        envelope = next_envelope(link)
        if envelope.node >= 0:
            put(node.inbox, contents(envelope), 0, IN_TURN, node.threaded)
            rank.received += 1
            rank.unread += 1
            worker.received += 1
            charge(worker, RECEIVE, 1)
        elif envelope.node == _STOP:
            atomic_store(member(rank, "deadline"), 0)
        elif envelope.node == _ASK:
            rank.round = _ASKED
        elif envelope.node == _COUNTS:
            rank.round_sent += envelope.first
            rank.round_received += envelope.second
            rank.awaited -= 1
        else:
            rank.ordered_phase = envelope.first


@native
def _dispatch(
    worker: Worker, rank: WallState, to: int, node: int, first: int, second: int, message: Message
) -> None:
    while not append(rank.link, to, node, first, second, message):
        _pump(worker, rank)
        pause(member(worker, "naps"))


@native
def _signal_children(worker: Worker, rank: WallState, signal: int, first: int) -> None:
    """The caller holds the link's lock."""
    for index in range(rank.child_count):
        _dispatch(worker, rank, rank.children[index], signal, first, 0, view(Message, 0))
    flush(rank.link)


@entry
def post(worker: Worker, destination: int, message: Message) -> int:
    """Send a message to another compute node through MPI, or to this one directly."""
    node = worker.node
    rank = view(WallState, node.driver)
    if destination == node.index:
        put(node.inbox, message, 0, IN_TURN, node.threaded)
        return 0
    enter(member(rank.link, "lock"), node.threaded)
    rank.sent += 1
    _dispatch(worker, rank, destination, destination, 0, 0, message)
    leave(member(rank.link, "lock"))
    worker.sent += 1
    charge(worker, SEND, 1)
    return 0


@inline
def _has_queued_work(node: Node) -> bool:
    return atomic_load(member(node.inbox, "count")) != 0 or atomic_load(member(node.backlog, "count")) != 0


@native
def _look_for_the_end(worker: Worker, rank: WallState, now: int) -> None:
    """Worker 0 of a rank that is idle, holding the link's lock."""
    is_root = rank.link.rank == 0
    if rank.ordered_phase != rank.phase:
        return
    if rank.round == _ASKED or (is_root and rank.round == _NOT_ASKED and now >= rank.next_round):
        rank.round, rank.awaited, rank.round_sent, rank.round_received = _COUNTING, rank.child_count, 0, 0
        _signal_children(worker, rank, _ASK, 0)
    if rank.round != _COUNTING or rank.awaited:
        return
    rank.round = _NOT_ASKED
    sent, received = rank.round_sent + rank.sent, rank.round_received + rank.received
    if not is_root:
        _dispatch(worker, rank, rank.parent, _COUNTS, sent, received, view(Message, 0))
        return
    if sent == received and (sent == rank.last_total or rank.link.ranks == 1):
        rank.ordered_phase = rank.phase + 1
    rank.last_total = sent if sent == received and rank.ordered_phase == rank.phase else -1
    rank.next_round = now if rank.node.stopping or sent == received else now + _ASKING_INTERVAL_NS


@native
def _lead(worker: Worker, rank: WallState, now: int) -> bool:
    """Worker 0's duties between steps. Returns whether it gave the node program an event."""
    node, link = rank.node, rank.link
    ordered = rank.ordered_phase
    if ordered != rank.phase:
        enter(member(link, "lock"), node.threaded)
        _signal_children(worker, rank, _NEXT_PHASE, ordered)
        leave(member(link, "lock"))
        if ordered == _FINISHING:
            call(rank.program, worker, FINISH)
        atomic_store(member(rank, "phase"), ordered)
        return True
    if not rank.told_to_stop and now >= atomic_load(member(rank, "deadline")):
        rank.told_to_stop = 1  # for ranks that started late, and for pondering
        enter(member(link, "lock"), node.threaded)
        _signal_children(worker, rank, _STOP, 0)
        leave(member(link, "lock"))
    if node.wants_tick:
        rank.tick_due = min(rank.tick_due, now + node.tick_ns)
        if node.inbox.count == 0 if node.stopping else now >= rank.tick_due or node.spent:
            atomic_swap(member(node, "wants_tick"), 0)
            rank.tick_due = _NEVER
            call(rank.program, worker, TICK)
            return True
    return False


@entry
def work(rank: WallState, worker: Worker) -> int:
    """Run one worker until the search is over."""
    node, link = rank.node, rank.link
    leads, idle, now = worker.index == 0, False, nanoseconds()
    worker.lap = idle_since = now
    while atomic_load(member(rank, "phase")) != _DONE:
        if worker.has_result:
            worker.has_result = 0
            call(rank.program, worker, RESULT)
            continue
        before, now = now, nanoseconds()
        if idle:
            worker.idle_time += now - before
            charge(worker, WAIT, 0)
        else:
            idle_since = now
        has_waited = now - idle_since >= rank.spin_ns
        if now >= atomic_load(member(rank, "deadline")):
            node.stopping = 1
        if link.ranks > 1 and not (node.threaded and atomic_swap(member(link, "lock"), 1)):
            # A node with a queue is the one that all others wait for, so it reads on without polling.
            rank.unread = min(rank.unread - 1, node.inbox.count)
            if rank.unread > 0:
                _send_batches(worker, link)
            else:
                rank.unread = 0
                _pump(worker, rank)
                charge(worker, WAIT if idle else POLL, 1)
            leave(member(link, "lock"))
        progress = atomic_load(member(rank, "progress")) if leads and idle else -1
        if leads and _lead(worker, rank, now):
            idle = False
            continue
        if idle and not leads:
            if not _has_queued_work(node):
                if has_waited:
                    pause(member(worker, "naps"))
                continue
            atomic_add(member(rank, "active"), 1)
        if collect(worker, node.inbox):
            charge(worker, RECEIVE, 0)
            call(rank.program, worker, worker.simulation.kind)
            idle = False
            continue
        idle = call(rank.program, worker, WORK) == IDLE
        if idle and not leads:
            atomic_add(member(rank, "progress"), 1)
            atomic_add(member(rank, "active"), -1)
        elif idle:
            enter(member(link, "lock"), node.threaded)
            quiet = not _has_queued_work(node) and atomic_load(member(rank, "active")) == 0
            if quiet and not node.wants_tick and atomic_load(member(rank, "progress")) == progress:
                _look_for_the_end(worker, rank, now)
            leave(member(link, "lock"))
            if has_waited and link.waiting_count == 0:
                pause(member(worker, "naps"))
    while leads and link.waiting_count:
        enter(member(link, "lock"), node.threaded)
        flush(link)
        leave(member(link, "lock"))
    return 0


@entry
def start(rank: WallState, worker: Worker) -> int:
    """Give the node program its START event."""
    worker.lap = nanoseconds()
    return call(rank.program, worker, START)


class WallDriver:
    """Runs this rank's one compute node in real time, with a thread for each worker."""

    entries = (post, start, work)
    long_waits = 0.0

    def __init__(self, node: Node, program: int, link: Link, has_own_cores: bool) -> None:
        """`has_own_cores` says whether the host has a core for each of the engine's workers there."""
        self._node, self.state = node, WallState(link=link, node=node, program=program)
        children = np.array(children_of(link.rank, link.ranks), np.int64)
        self.state.set(parent=parent_of(link.rank), children=children, child_count=len(children))
        node.set(post=post.address, driver=address(self.state))
        self._allowed, cores = allowed_cores(), whole_cores()
        is_pinned = os.environ.get("DMCTS_BIND") == "1" and len(cores) >= node.threads > 1
        self._cores, self._has_own_cores = cores * is_pinned, has_own_cores
        self.state.spin_ns = _SPIN_NS if has_own_cores else 0
        self._helpers: list[int] = []  # the ids of the threads of all workers but the first
        self._threads = ThreadPoolExecutor(
            max(node.threads - 1, 1), initializer=lambda: self._helpers.append(threading.get_native_id())
        )

    def new_game(self, seed: int) -> None:
        """Do nothing, since real time goes on."""

    def _work(self, index: int) -> None:
        if self._cores:
            os.sched_setaffinity(0, {self._cores[index]})  # of the calling thread
        elif index and self._has_own_cores:
            os.sched_setaffinity(0, self._allowed)  # it has woken on another core, and need not stay
        work(self.state, self._node.workers[index])

    def search(self, seconds: float | None) -> tuple[int, list[int]]:
        """Returns the picoseconds that it took, and those that each compute node's workers worked."""
        began, rank, workers = time.clock_gettime_ns(time.CLOCK_MONOTONIC), self.state, self._node.workers
        rank.set(phase=_SEARCHING, ordered_phase=_SEARCHING, active=len(workers) - 1, tick_due=_NEVER)
        rank.set(told_to_stop=0, round=_NOT_ASKED, awaited=0, last_total=-1, next_round=0)
        rank.deadline = _NEVER if seconds is None else began + round(seconds * 1e9)
        for worker in workers:
            worker.clock = worker.idle_time = 0
        start(rank, workers[0])
        if self._has_own_cores and not self._cores:
            for helper in self._helpers:
                keep_off_this_core(helper, self._allowed)
        others = [self._threads.submit(self._work, index) for index in range(1, len(workers))]
        self._work(0)
        for other in others:
            other.result()
        took = time.clock_gettime_ns(time.CLOCK_MONOTONIC) - began
        return 1000 * took, [1000 * sum(took - worker.idle_time for worker in workers)]

    def interrupt(self) -> None:
        """From another thread of rank 0: end the search that is running."""
        self.state.deadline = 0

    def close(self) -> None:
        """End the threads, and give the process back all its cores."""
        self._threads.shutdown()
        if self._cores:
            os.sched_setaffinity(0, self._allowed)
