"""The wall clock: one rank for each node, real threads, and messages that overlap with the search.

Between two steps a worker sends and receives, unless another is doing so. A phase ends when all nodes are
idle and no message is on its way. Rank 0 finds that out by Mattern's four-counter method: it asks every rank
how many messages it has sent and received, until two rounds in a row give the same, equal, totals.
Questions and signals go down the tree of ranks, and the counts are added up on their way back.
"""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Annotated

import numpy as np

from ...games.native.compiler import entry, inline, native
from ...games.native.intrinsics import atomic_add, atomic_load, atomic_store, atomic_swap, call, nanoseconds
from ...games.native.structs import Pointer, Struct, address, member, offset, view
from ..core.evaluation import WAITING
from ..core.mail import IN_TURN, collect, put
from ..core.records import FINISH, IDLE, RESULT, START, TICK, WORK, Message, Node, Worker
from ..core.work import POLL, RECEIVE, SEND, WAIT, charge, enter, leave
from .affinity import Pinning, keep_off_this_core
from .bell import ring, ring_from_python, rings_of
from .host import SharedHost
from .link import Link, append, contents, flush, has_mail, next_envelope, settle
from .pause import LONG_WAIT_NS, pause, sleep_after
from .rank_tree import children_of, parent_of
from .rest import Rest, book_wait, end_wait, nap_after, new_rest, sleep_for

_NEVER = 2**63 - 1
_STOP, _ASK, _COUNTS, _NEXT_PHASE = -1, -2, -3, -4
_SEARCHING, _FINISHING, _DONE = range(3)
_NOT_ASKED, _ASKED, _COUNTING = range(3)
_POLLS_BEFORE_SLEEP = 2  # after a ring; Open MPI reports a new message only at the second
_ASKING_INTERVAL_NS = 200_000  # between rounds of asking, while the search may only be pausing


class WallState(Struct):
    """What the workers of one MPI rank share about the search's phase and its end."""

    trace: int  # as in trace.DriverHead
    link: Link
    node: Node
    program: int
    rest: Rest
    has_device: int  # as in `rest`, whose cache line is often written
    deadline: int
    phase: int
    _gap: Annotated[Pointer[np.int64], 8]  # every worker reads the above at every step
    ordered_phase: int
    active: int  # workers other than 0 that may be doing something
    progress: int  # how often one of them has fallen idle
    events: int  # how many events other than WORK a node with several workers has handled
    answered: Pointer[np.int64]  # by worker: `events` as it was before the WORK at which it last fell idle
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
    """Send what is waiting, and take in what has come. The caller holds the link's lock."""
    link = rank.link
    node = rank.node
    _send_batches(worker, link)
    while has_mail(link):
        envelope = next_envelope(link)
        if envelope.node >= 0:
            put(node.inbox, contents(envelope), 0, IN_TURN, node.threaded)
            rank.received += 1
            rank.unread += 1
            worker.received += 1
            charge(worker, RECEIVE, 1)
            continue
        rank.rest.last_signal = nanoseconds()
        if envelope.node == _STOP:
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
    if append(rank.link, to, node, first, second, message):
        return
    began = nanoseconds()
    _pump(worker, rank)
    while not append(rank.link, to, node, first, second, message):
        pause(member(worker, "naps"), nanoseconds() - began)
        _pump(worker, rank)
    book_wait(rank.rest, nanoseconds() - began)


@native
def _signal_children(worker: Worker, rank: WallState, signal: int, first: int) -> None:
    """Send a signal one level down the tree of ranks. The caller holds the link's lock."""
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
    """Take part in counting the messages. Worker 0 of an idle rank calls this, with the link's lock."""
    is_root = rank.link.rank == 0
    if rank.ordered_phase != rank.phase:
        return
    if rank.round == _ASKED or (is_root and rank.round == _NOT_ASKED and now >= rank.next_round):
        rank.round = _COUNTING
        rank.awaited = rank.child_count
        rank.round_sent = rank.round_received = 0
        _signal_children(worker, rank, _ASK, 0)
    if rank.round != _COUNTING or rank.awaited:
        return
    rank.round = _NOT_ASKED
    sent = rank.round_sent + rank.sent
    received = rank.round_received + rank.received
    if not is_root:
        _dispatch(worker, rank, rank.parent, _COUNTS, sent, received, view(Message, 0))
        return
    if sent == received and (sent == rank.last_total or rank.link.ranks == 1):
        rank.ordered_phase = rank.phase + 1
    rank.last_total = sent if sent == received and rank.ordered_phase == rank.phase else -1
    rank.next_round = now if rank.node.stopping or sent == received else now + _ASKING_INTERVAL_NS


@native
def _lead(worker: Worker, rank: WallState, now: int) -> bool:
    """Do worker 0's duties between steps, and return whether that gave the node program an event."""
    node = rank.node
    link = rank.link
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
        rank.rest.last_signal = now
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


@inline
def _exchange(worker: Worker, rank: WallState, idle: bool) -> None:
    """Send and receive between two steps, unless another worker is doing so."""
    node = rank.node
    link = rank.link
    if link.ranks == 1 or (node.threaded and atomic_swap(member(link, "lock"), 1)):
        return
    # A node with a queue is the one that all others wait for, so it reads on without polling.
    rank.unread = min(rank.unread - 1, node.inbox.count)
    if rank.unread > 0:
        _send_batches(worker, link)
    else:
        rank.unread = 0
        _pump(worker, rank)
        charge(worker, WAIT if idle else POLL, 1)
    leave(member(link, "lock"))


@inline
def _announce_event(rank: WallState) -> None:
    """Have the node's idle workers ask for work again, since one event may have brought some for all."""
    if rank.node.threaded:
        atomic_add(member(rank, "events"), 1)
        if rank.has_device:
            ring(rank.rest.bell)


@inline
def _are_helpers_idle(rank: WallState, progress: int) -> bool:
    """Return whether the other workers have been idle since `progress` was read, with no event to follow."""
    if atomic_load(member(rank, "active")) or atomic_load(member(rank, "progress")) != progress:
        return False
    events = atomic_load(member(rank, "events"))
    for index in range(1, rank.node.threads):  # noqa: SIM110 (compiled code has no generators)
        if atomic_load(offset(rank.answered, index)) != events:
            return False
    return True


@native
def _lead_when_idle(worker: Worker, rank: WallState, answer: int, progress: int, now: int) -> int:
    """Do the duties of worker 0 when it has found no work. Returns the time at which the next is due."""
    node = rank.node
    enter(member(rank.link, "lock"), node.threaded)
    is_quiet = answer == IDLE and _are_helpers_idle(rank, progress) and not _has_queued_work(node)
    if not is_quiet:
        end_wait(rank.rest, now)
    elif not rank.rest.wait_began:
        rank.rest.wait_began = now
    due = _NEVER if rank.told_to_stop else atomic_load(member(rank, "deadline"))
    if node.wants_tick:
        due = now if rank.tick_due == _NEVER else min(due, rank.tick_due)
    elif is_quiet:
        _look_for_the_end(worker, rank, now)
        if rank.link.rank == 0 and rank.round == _NOT_ASKED:
            due = min(due, rank.next_round)
    if rank.has_device and rank.link.ranks > 1 and not settle(rank.link):
        due = min(due, now + rank.rest.transfer_nap)
    leave(member(rank.link, "lock"))
    return due if rank.ordered_phase == rank.phase else now


@native
def _rest(worker: Worker, rank: WallState, now: int, since: int, due: int, rings: int, polls: int) -> bool:
    """Spend a moment of a wait that began at `since` and must end by `due`. Returns whether the worker slept.

    `polls` is how often the worker has looked for work since it read `rings` from the bell.
    """
    rest = rank.rest
    if now - since < rest.spin:
        return False
    silence = now - max(since, rest.last_signal)
    if not rank.has_device and silence < LONG_WAIT_NS:
        if worker.index or rank.link.waiting_count == 0:
            pause(member(worker, "naps"), silence)
        return False
    if polls < _POLLS_BEFORE_SLEEP or due <= now:
        return False
    nap = nap_after(rest, silence) if rank.has_device else sleep_after(silence)
    sleep_for(rest, rings, min(nap, due - now))
    return True


@inline
def _send_last_batches(worker: Worker, rank: WallState) -> None:
    link = rank.link
    began = nanoseconds()
    while link.waiting_count:
        enter(member(link, "lock"), rank.node.threaded)
        flush(link)
        leave(member(link, "lock"))
        if link.waiting_count:
            pause(member(worker, "naps"), nanoseconds() - began)
    book_wait(rank.rest, nanoseconds() - began)


@entry
def work(rank: WallState, worker: Worker) -> int:
    """Run one worker until the search is over."""
    node = rank.node
    leads = worker.index == 0
    idle = False
    rings = polls = 0
    worker.lap = idle_since = now = nanoseconds()
    while atomic_load(member(rank, "phase")) != _DONE:
        if worker.has_result:
            worker.has_result = 0
            call(rank.program, worker, RESULT)
            continue
        before = now
        now = nanoseconds()
        if idle:
            worker.idle_time += now - before
            charge(worker, WAIT, 0)
            latest_rings = rings_of(rank.rest.bell)
            polls = polls + 1 if latest_rings == rings else 1
            rings = latest_rings
        else:
            idle_since = now
            polls = 0
            if leads:
                end_wait(rank.rest, before)
            if rank.has_device and node.threaded and _has_queued_work(node):
                ring(rank.rest.bell)
        if now >= atomic_load(member(rank, "deadline")):
            node.stopping = 1
        _exchange(worker, rank, idle)
        progress = atomic_load(member(rank, "progress")) if leads and idle else -1
        if leads and _lead(worker, rank, now):
            _announce_event(rank)
            idle = False
            continue
        if idle and not leads:
            has_news = atomic_load(member(rank, "events")) != rank.answered[worker.index]
            if not (has_news or _has_queued_work(node)):
                if _rest(worker, rank, now, idle_since, _NEVER, rings, polls):
                    polls = 0
                continue
            atomic_add(member(rank, "active"), 1)
        if collect(worker, node.inbox):
            charge(worker, RECEIVE, 0)
            call(rank.program, worker, worker.simulation.kind)
            _announce_event(rank)
            idle = False
            continue
        events = 0 if leads else atomic_load(member(rank, "events"))
        answer = call(rank.program, worker, WORK)
        idle = answer in (IDLE, WAITING)
        if idle and leads:
            due = _lead_when_idle(worker, rank, answer, progress, now)
            if _rest(worker, rank, now, idle_since, due, rings, polls):
                polls = 0
        elif idle:
            atomic_store(offset(rank.answered, worker.index), events)
            atomic_add(member(rank, "progress"), 1)
            atomic_add(member(rank, "active"), -1)
            if rank.has_device:
                ring(rank.rest.bell)  # worker 0 may have waited for just this
    if leads:
        ring(rank.rest.bell)
        end_wait(rank.rest, now)
        _send_last_batches(worker, rank)
    return 0


@entry
def start(rank: WallState, worker: Worker) -> int:
    """Give the node program its START event."""
    worker.lap = nanoseconds()
    return call(rank.program, worker, START)


class WallDriver:
    """Runs this rank's one compute node in real time, with a thread for each worker."""

    entries = (post, start, work, ring_from_python)

    def __init__(self, node: Node, program: int, link: Link, host: SharedHost, pinning: Pinning) -> None:
        has_device = bool(node.evaluation)
        self._node = node
        self._rest = new_rest(host, link.ranks, node.threads, has_device)
        children = np.array(children_of(link.rank, link.ranks), np.int64)
        self.state = WallState(link=link, node=node, program=program, rest=self._rest, has_device=has_device)
        self.state.set(parent=parent_of(link.rank), children=children, child_count=len(children))
        self.state.set(answered=np.zeros(node.threads, np.int64))
        node.set(post=post.address, driver=address(self.state))
        self._pinning = pinning
        self._has_own_cores = host.crowding(node.threads) <= 1
        self._helpers: list[int] = []  # the ids of the threads of all workers but the first
        self._threads = ThreadPoolExecutor(
            max(node.threads - 1, 1), initializer=lambda: self._helpers.append(threading.get_native_id())
        )

    @property
    def long_waits(self) -> float:
        """The seconds of the last search in which this rank only waited, and long, for other ranks."""
        return self._rest.long_waits / 1e9

    @property
    def slept(self) -> float:
        """The seconds for which the workers chose to sleep in the last search, added up."""
        return self._rest.slept / 1e9

    def new_game(self, seed: int) -> None:
        """Do nothing, since real time goes on."""

    def _work(self, index: int) -> None:
        if self._pinning.is_pinned:
            self._pinning.pin_worker(index)
        elif index and self._has_own_cores:
            self._pinning.release()  # it has woken on another core, and need not stay
        work(self.state, self._node.workers[index])

    def search(self, seconds: float | None) -> tuple[int, list[int]]:
        """Search, and return the picoseconds that it took and those that the node's workers worked."""
        began = time.clock_gettime_ns(time.CLOCK_MONOTONIC)
        rank = self.state
        workers = self._node.workers
        rank.phase = rank.ordered_phase = _SEARCHING
        rank.active = len(workers) - 1
        rank.tick_due = _NEVER
        rank.round = _NOT_ASKED
        rank.last_total = -1
        rank.told_to_stop = rank.awaited = rank.next_round = 0
        rank.deadline = _NEVER if seconds is None else began + round(seconds * 1e9)
        self._rest.long_waits = self._rest.slept = 0
        for worker in workers:
            worker.clock = worker.idle_time = 0
        start(rank, workers[0])
        if self._has_own_cores and not self._pinning.is_pinned:
            for helper in self._helpers:
                keep_off_this_core(helper, self._pinning.allowed)
        others = [self._threads.submit(self._work, index) for index in range(1, len(workers))]
        self._work(0)
        for other in others:
            other.result()
        took = time.clock_gettime_ns(time.CLOCK_MONOTONIC) - began
        return 1000 * took, [1000 * sum(took - worker.idle_time for worker in workers)]

    def interrupt(self) -> None:
        """End the running search, from another thread of rank 0."""
        self.state.deadline = 0
        ring_from_python(self._rest.target("bell"))

    def close(self) -> None:
        """End the threads, and give the process back all its cores."""
        self._threads.shutdown()
        if self._pinning.is_pinned:
            self._pinning.release()
