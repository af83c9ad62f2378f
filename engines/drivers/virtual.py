"""The virtual clock: many nodes on few ranks, as a conservative discrete-event simulation.

Each worker's clock advances by the cost of what it does. A message arrives a latency or more after it was
sent, so within a window of that length no node can affect another: the ranks run one window each, exchange
its messages, and agree where the next begins. A node takes its mail in the order of (arrival, sender,
number), so nothing depends on how the nodes are dealt over the ranks.

Beyond the work itself it charges for what the wall clock's driver does: passing the order to search down the
tree of ranks, taking turns at a node's link, polling each peer, and finding out that the search is over.
"""

import random
from typing import Annotated

import numpy as np

from ...games.native.compiler import entry, inline, native
from ...games.native.intrinsics import call, nanoseconds
from ...games.native.structs import Pointer, Records, Struct, address, member, offset, view
from ..config.engine_config import EngineConfig
from ..core.mail import collect, put
from ..core.records import ASKED_AT, FINISH, FREE_AT, IDLE, RESULT, START, TICK, WORK, Message, Node, Worker
from ..core.work import POLL, RECEIVE, SEND
from .link import Link, append, contents, flush, has_mail, next_envelope
from .noise import Core, wait_until
from .pause import pause
from .rank_tree import TreeDelays, children_of, parent_of

PER_SECOND = 10**12
_NEVER = 2**63 - 1
_WINDOW_END = -1  # and -2, by turns: a rank may be one window ahead
_FROM_CHILD, _FROM_PARENT = -3, -4
_ALL_TO_ALL_RANKS = 32  # more ranks than this agree along their tree, which is slower but sends far less


class SimulatedNode(Struct):
    """A node, with what the simulation knows about it."""

    node: Node
    workers: Records[Worker]
    idle: Pointer[np.int8]
    wake: int  # no later than its next event
    tick_due: int
    cores: Records[Core]
    order_delay: int  # how long after node 0 it starts a search
    sent_until: int  # when its last message has left
    received_until: int  # when the last message that it has read had come in whole
    posted: int
    polled_at: int  # it polls again once it has read what had arrived by then
    link_free: int  # when the lock that its workers share for polling, sending and receiving is free again
    link_asked: int  # when the step that is running asks for that lock
    heard: Pointer[np.uint8]  # a bit for each node that has sent it a message in this game
    peers: int  # how many those are


class Simulator(Struct):
    """One MPI rank's part of the discrete-event simulation."""

    trace: int  # as in trace.DriverHead
    link: Link
    program: int
    hosts: Records[SimulatedNode]
    host_count: int
    nodes: int
    latency: int
    word_time: float
    peer_poll: int
    resume: int  # for a step that takes up work from the backlog
    now: int
    deadline: int
    first_arrival: int  # of the messages sent to other ranks in this window
    naps: int
    uses_tree: int
    parity: int
    # By parity, of the ranks that have ended that window: how many they are, and the least of their figures.
    ended: Annotated[Pointer[np.int64], 2]
    least: Annotated[Pointer[np.int64], 2]
    # For agreeing along the tree:
    parent: int
    children: Pointer[np.int64]
    child_count: int
    balance: int  # the messages that this rank has sent to other ranks, less those that it has received
    reports: int  # from children, in this round
    verdicts: int  # from the parent, in this round
    tree_least: int  # of the figures in the reports or the verdict
    tree_balance: int  # their sum of balances


@inline
def _deliver(simulator: Simulator, node: int, message: Message, arrival: int, order: int) -> None:
    host = simulator.hosts[node // simulator.link.ranks]
    put(host.node.inbox, message, arrival, order, 0)
    host.wake = min(host.wake, arrival)


@native
def _pump(simulator: Simulator) -> None:
    link = simulator.link
    flush(link)
    while has_mail(link):
        envelope = next_envelope(link)
        if envelope.node >= 0:
            _deliver(simulator, envelope.node, contents(envelope), envelope.first, envelope.second)
            simulator.balance -= 1
        elif envelope.node == _FROM_CHILD:
            simulator.reports += 1
            simulator.tree_least = min(simulator.tree_least, envelope.first)
            simulator.tree_balance += envelope.second
        elif envelope.node == _FROM_PARENT:
            simulator.verdicts += 1
            simulator.tree_least = envelope.first
            simulator.tree_balance = envelope.second
        else:
            parity = _WINDOW_END - envelope.node
            simulator.ended[parity] += 1
            simulator.least[parity] = min(simulator.least[parity], envelope.first)


@native
def _dispatch(simulator: Simulator, rank: int, node: int, first: int, second: int, message: Message) -> None:
    if append(simulator.link, rank, node, first, second, message):
        return
    began = nanoseconds()
    _pump(simulator)
    while not append(simulator.link, rank, node, first, second, message):
        pause(member(simulator, "naps"), nanoseconds() - began)
        _pump(simulator)


@native
def _wait_for(simulator: Simulator, count: Pointer[np.int64], wanted: int) -> None:
    """Exchange messages until `_pump` has raised a count to `wanted`, and nothing is left to send."""
    began = nanoseconds()
    _pump(simulator)
    while count[0] < wanted or simulator.link.waiting_count:
        pause(member(simulator, "naps"), nanoseconds() - began)
        _pump(simulator)


@inline
def _use_link(host: SimulatedNode, worker: Worker, duration: int) -> None:
    """Steps run whole, in the order in which they begin, so that is the order in which they get the lock."""
    wait = max(host.link_free - host.link_asked, 0)
    host.link_free = host.link_asked = host.link_asked + wait + duration
    worker.idle_time += wait
    worker.clock += wait + duration


@entry
def post(worker: Worker, destination: int, message: Message) -> int:
    """Send a message, which arrives after the modelled network's delay."""
    node = worker.node
    simulator = view(Simulator, node.driver)
    link = simulator.link
    host = simulator.hosts[node.index // link.ranks]
    host.posted += 1
    arrival = worker.clock
    order = node.index << 48 | host.posted
    if destination != node.index:
        _use_link(host, worker, worker.costs[SEND])
        worker.sent += 1
        host.sent_until = max(host.sent_until, worker.clock) + int(message.words * simulator.word_time)
        arrival = host.sent_until + simulator.latency
    if destination % link.ranks == link.rank:
        _deliver(simulator, destination, message, arrival, order)
        return 0
    simulator.first_arrival = min(simulator.first_arrival, arrival)
    simulator.balance += 1
    _dispatch(simulator, destination % link.ranks, destination, arrival, order, message)
    return 0


@inline
def _next_sender(node: Node) -> int:
    return node.inbox.heap[0].order >> 48


@inline
def _next_mail(simulator: Simulator, host: SimulatedNode) -> int:
    """Return when the first message can be read. Those from other nodes come in one after another."""
    node = host.node
    if not node.inbox.count:
        return _NEVER
    first = node.inbox.heap[0]
    if _next_sender(node) == node.index:
        return first.due
    words = view(Message, offset(node.inbox.pool, first.place)).words
    return max(first.due, host.received_until + int(words * simulator.word_time))


@inline
def _receive(host: SimulatedNode, worker: Worker, arrival: int) -> None:
    sender = _next_sender(host.node)
    if sender != host.node.index:
        _use_link(host, worker, worker.costs[RECEIVE])
        worker.received += 1
        host.received_until = arrival
        bit = 1 << (sender & 7)
        if not host.heard[sender >> 3] & bit:
            host.heard[sender >> 3] |= bit
            host.peers += 1
    collect(worker, host.node.inbox)


@native
def _step(simulator: Simulator, host: SimulatedNode, worker: Worker) -> None:
    node = host.node
    event = WORK
    worker.step_began = worker.clock
    if worker.clock >= simulator.deadline:
        node.stopping = 1
    # Before the poll, which may end beyond the window, where not all mail is known yet.
    arrival = _next_mail(simulator, host)
    mail_due = worker.clock >= arrival
    host.link_asked = worker.clock
    has_unread = arrival <= host.polled_at and _next_sender(node) != node.index
    if node.nodes > 1 and not (worker.has_result or has_unread) and host.link_free <= worker.clock:
        host.polled_at = worker.clock
        _use_link(host, worker, worker.costs[POLL] + max(host.peers - 1, 0) * simulator.peer_poll)
    if worker.has_result:
        event = RESULT
        worker.has_result = 0
    elif worker.index == 0 and worker.clock >= host.tick_due and not (node.stopping and mail_due):
        event = TICK
        node.wants_tick = 0
        host.tick_due = _NEVER
    elif mail_due:
        _receive(host, worker, arrival)
        event = worker.simulation.kind
    waiting = node.backlog.count
    idle = call(simulator.program, worker, event) == IDLE and event == WORK
    if node.backlog.count < waiting and node.nodes > 1:
        worker.clock += simulator.resume
    host.idle[worker.index] = idle
    if node.wants_tick:
        due = worker.clock if node.stopping or node.spent else worker.clock + node.tick_ns * 1000
        host.tick_due = min(host.tick_due, due, max(simulator.deadline, worker.clock))
    if not (idle or worker.has_result):  # it may have left work for the others
        for index in range(node.threads):
            if host.idle[index]:
                host.idle[index] = 0
                wait_until(host.workers[index], host.cores[index], worker.clock)


@native
def _run_host(simulator: Simulator, host: SimulatedNode, horizon: int) -> None:
    """Step the node's workers, always the one that is furthest behind, up to the horizon."""
    while True:
        first = 0
        time = _NEVER
        mail = _next_mail(simulator, host)
        for index in range(host.node.threads):
            ready = host.workers[index].clock
            if host.idle[index]:
                ready = max(ready, min(mail, host.tick_due if index == 0 else _NEVER))
            if ready < time:
                first = index
                time = ready
        if time >= horizon:
            host.wake = time
            return
        worker = host.workers[first]
        wait_until(worker, host.cores[first], time)
        if worker.clock == time:  # otherwise its core was away, and another worker may come first
            _step(simulator, host, worker)


@native
def _least_all_to_all(simulator: Simulator, figure: int) -> int:
    """Each rank's figure follows its messages, so all of those have arrived once the figures have."""
    link = simulator.link
    parity = simulator.parity
    for rank in range(link.ranks):
        if rank != link.rank:
            _dispatch(simulator, rank, _WINDOW_END - parity, figure, 0, view(Message, 0))
    _wait_for(simulator, offset(simulator.ended, parity), link.ranks - 1)
    least = min(figure, simulator.least[parity])
    simulator.ended[parity] = 0
    simulator.least[parity] = _NEVER
    simulator.parity = 1 - parity
    return least


@native
def _least_along_tree(simulator: Simulator, figure: int) -> int:
    """The rounds up and down the tree go on until the ranks have received as many messages as they sent."""
    while True:
        _wait_for(simulator, member(simulator, "reports"), simulator.child_count)
        least = min(figure, simulator.tree_least)
        balance = simulator.balance + simulator.tree_balance
        if simulator.link.rank:
            _dispatch(simulator, simulator.parent, _FROM_CHILD, least, balance, view(Message, 0))
            _wait_for(simulator, member(simulator, "verdicts"), 1)
            least = simulator.tree_least
            balance = simulator.tree_balance
        simulator.reports = simulator.verdicts = simulator.tree_balance = 0
        simulator.tree_least = _NEVER
        for index in range(simulator.child_count):
            _dispatch(simulator, simulator.children[index], _FROM_PARENT, least, balance, view(Message, 0))
        if balance == 0:
            _wait_for(simulator, member(simulator, "verdicts"), 0)
            return least


@inline
def _least_of_all_ranks(simulator: Simulator, figure: int) -> int:
    """Return the least of the figures that the ranks give, once all messages between them have arrived."""
    if simulator.link.ranks == 1:
        return figure
    if simulator.uses_tree:
        return _least_along_tree(simulator, figure)
    return _least_all_to_all(simulator, figure)


@native
def _end_window(simulator: Simulator) -> int:
    """Exchange the window's messages, and return the time of the next event on any rank."""
    earliest = simulator.first_arrival
    for index in range(simulator.host_count):
        earliest = min(earliest, simulator.hosts[index].wake)
    simulator.first_arrival = _NEVER
    return _least_of_all_ranks(simulator, earliest)


@entry
def run_phase(simulator: Simulator, event: int) -> int:
    """Give every node the event at time `now`, run until all are idle, and set `now` to that time."""
    for index in range(simulator.host_count):
        host = simulator.hosts[index]
        leader = host.workers[0]
        wait_until(leader, host.cores[0], simulator.now + (host.order_delay if event == START else 0))
        host.link_asked = leader.clock
        call(simulator.program, leader, event)
        host.wake = min(host.wake, leader.clock)
        for thread in range(host.node.threads):
            host.idle[thread] = 0
            wait_until(host.workers[thread], host.cores[thread], leader.clock)
    while True:
        start = _end_window(simulator)
        if start == _NEVER:
            break
        horizon = start + simulator.latency if simulator.nodes > 1 else _NEVER
        for index in range(simulator.host_count):
            if simulator.hosts[index].wake < horizon:
                _run_host(simulator, simulator.hosts[index], horizon)
    latest = 0
    for index in range(simulator.host_count):
        host = simulator.hosts[index]
        for thread in range(host.node.threads):
            latest = max(latest, host.workers[thread].clock)
    simulator.now = -_least_of_all_ranks(simulator, -latest)
    return 0


def _picoseconds(seconds: float) -> int:
    return round(seconds * PER_SECOND)


class VirtualDriver:
    """Runs this rank's compute nodes on the virtual clock."""

    entries = (post, run_phase)
    long_waits = slept = 0.0  # only real time can be lost to a fault

    def __init__(self, nodes: list[Node], program: int, link: Link, config: EngineConfig) -> None:
        self._nodes = nodes
        network = config.setup.network
        self._delays = TreeDelays.of(config)
        self._mean_gap = _picoseconds(network.noise_seconds)
        self._mean_run = round(self._mean_gap * (1 / network.noise - 1)) if network.noise else None
        self._hosts = [
            SimulatedNode(
                node=node,
                workers=node.worker_array,
                idle=np.zeros(node.threads, np.int8),
                cores=(Core * node.threads)(),
                heard=np.zeros(node.nodes // 8 + 1, np.uint8),
                order_delay=_picoseconds(self._delays.start(node.index)),
                wake=_NEVER,
                tick_due=_NEVER,
            )
            for node in nodes
        ]
        children = np.array(children_of(link.rank, link.ranks), np.int64)
        self.state = Simulator(
            link=link,
            program=program,
            hosts=(SimulatedNode * len(nodes))(*self._hosts),
            host_count=len(nodes),
            nodes=nodes[0].nodes,
            latency=_picoseconds(network.latency),
            peer_poll=round(config.costs["peer_poll"] * 1000),
            resume=round(config.costs["resume"] * 1000),
            word_time=8 * PER_SECOND / network.bandwidth,
            first_arrival=_NEVER,
            uses_tree=link.ranks > _ALL_TO_ALL_RANKS,
            parent=parent_of(link.rank),
            children=children,
            child_count=len(children),
            tree_least=_NEVER,
        )
        self.state.least[0] = self.state.least[1] = _NEVER
        for node in nodes:
            node.set(post=post.address, driver=address(self.state))

    def new_game(self, seed: int) -> None:
        """Set all clocks back to zero, and seed the cores' noise."""
        self.state.now = 0
        for host, arrays, node in zip(self.state.target("hosts"), self._hosts, self._nodes, strict=True):
            host.sent_until = host.received_until = host.link_free = host.polled_at = 0
            host.posted = host.peers = 0
            arrays.target("heard").fill(0)
            node.lock[FREE_AT] = node.lock[ASKED_AT] = 0
            for worker, core in zip(node.workers, arrays.target("cores"), strict=True):
                worker.clock = 0
                core.taken_at = _NEVER
                if self._mean_run is not None:
                    chance = random.Random(f"{seed} {node.index} {worker.index}")
                    core.mean_gap = self._mean_gap
                    core.mean_run = self._mean_run
                    core.seed = chance.getrandbits(63)
                    core.taken_at = chance.randint(0, self._mean_run)

    def search(self, seconds: float | None) -> tuple[int, list[int]]:
        """Search, and return the picoseconds that it took and those that each node's workers worked."""
        simulator = self.state
        start = simulator.now
        simulator.deadline = _NEVER if seconds is None else min(start + _picoseconds(seconds), _NEVER)
        workers = [worker for node in self._nodes for worker in node.workers]
        for worker in workers:
            worker.idle_time = worker.clock - start  # its wait for `start` is no part of this search
        for event in (START, FINISH):
            run_phase(simulator, event)
            simulator.now += _picoseconds(self._delays.phase_end)
        simulator.now += _picoseconds(self._delays.answers)
        return simulator.now - start, [
            sum(worker.clock - start - worker.idle_time for worker in node.workers) for node in self._nodes
        ]

    def interrupt(self) -> None:
        """Do nothing, since games would not repeat if virtual time could be cut short from outside."""

    def close(self) -> None:
        """Do nothing, since this driver holds only memory."""
