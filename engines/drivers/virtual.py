"""The virtual clock: many nodes on few ranks, as a conservative discrete-event simulation.

Each worker's clock advances by the cost of what it does. A message arrives a latency or more after it was
sent, so within a window of that length no node can affect another: the ranks run one window each, exchange
its messages, and agree where the next begins. A node takes its mail in the order of (arrival, sender,
number), so nothing depends on how the nodes are dealt over the ranks.
"""

from typing import Annotated

import numpy as np

from ...games.native.compiler import entry, inline, native
from ...games.native.intrinsics import call
from ...games.native.structs import Pointer, Records, Struct, address, member, view
from ..config.engine_config import EngineConfig
from ..core.mail import collect, put
from ..core.records import ASKED_AT, FINISH, FREE_AT, IDLE, RESULT, START, TICK, WORK, Message, Node, Worker
from ..core.work import POLL, RECEIVE, SEND, charge
from .link import Link, append, contents, flush, has_mail, next_envelope
from .pause import pause

PER_SECOND = 10**12
_NEVER = 2**63 - 1
_WINDOW_END = -1  # and -2, by turns: a rank may be one window ahead


class SimulatedNode(Struct):
    """A node, with what the simulation knows about it."""

    node: Node
    workers: Records[Worker]
    idle: Pointer[np.int8]
    wake: int  # no later than its next event
    tick_due: int
    wire_free: int  # when its last message has left
    posted: int


class Simulator(Struct):
    """One MPI rank's part of the discrete-event simulation."""

    link: Link
    program: int
    hosts: Records[SimulatedNode]
    host_count: int
    nodes: int
    latency: int
    word_time: float
    now: int
    deadline: int
    first_arrival: int  # of the messages sent to other ranks in this window
    naps: int
    parity: int
    # By parity, of the ranks that have ended that window: how many, their next event, their latest clock.
    ended: Annotated[Pointer[np.int64], 2]
    earliest: Annotated[Pointer[np.int64], 2]
    latest: Annotated[Pointer[np.int64], 2]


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
        else:
            parity = _WINDOW_END - envelope.node
            simulator.ended[parity] += 1
            simulator.earliest[parity] = min(simulator.earliest[parity], envelope.first)
            simulator.latest[parity] = max(simulator.latest[parity], envelope.second)


@entry
def post(worker: Worker, destination: int, message: Message) -> int:
    """Send a message, which arrives after the modelled network's delay."""
    node = worker.node
    simulator = view(Simulator, node.driver)
    link = simulator.link
    host = simulator.hosts[node.index // link.ranks]
    host.posted += 1
    arrival, order = worker.clock, node.index << 48 | host.posted
    if destination != node.index:
        charge(worker, SEND, 1)
        worker.sent += 1
        host.wire_free = max(host.wire_free, worker.clock) + int(message.words * simulator.word_time)
        arrival = host.wire_free + simulator.latency
    if destination % link.ranks == link.rank:
        _deliver(simulator, destination, message, arrival, order)
        return 0
    simulator.first_arrival = min(simulator.first_arrival, arrival)
    while not append(link, destination % link.ranks, destination, arrival, order, message):
        _pump(simulator)
        pause(member(simulator, "naps"))
    return 0


@inline
def _wait_until(worker: Worker, time: int) -> None:
    if time > worker.clock:
        worker.idle_time += time - worker.clock
        worker.clock = time


@inline
def _next_mail(node: Node) -> int:
    return node.inbox.heap[0].due if node.inbox.count else _NEVER


@native
def _step(simulator: Simulator, host: SimulatedNode, worker: Worker) -> None:
    node, event = host.node, WORK
    if worker.clock >= simulator.deadline:
        node.stopping = 1
    if node.nodes > 1 and not worker.has_result:
        charge(worker, POLL, 1)
    mail_due = worker.clock >= _next_mail(node)
    if worker.has_result:
        event, worker.has_result = RESULT, 0
    elif worker.index == 0 and worker.clock >= host.tick_due and not (node.stopping and mail_due):
        event, node.wants_tick, host.tick_due = TICK, 0, _NEVER
    elif mail_due:
        if node.inbox.heap[0].order >> 48 != node.index:
            charge(worker, RECEIVE, 1)
            worker.received += 1
        collect(worker, node.inbox)
        event = worker.simulation.kind
    idle = call(simulator.program, worker, event) == IDLE and event == WORK
    host.idle[worker.index] = idle
    if node.wants_tick:
        due = worker.clock if node.stopping or node.spent else worker.clock + node.tick_ns * 1000
        host.tick_due = min(host.tick_due, due, max(simulator.deadline, worker.clock))
    if not (idle or worker.has_result):  # it may have left work for the others
        for index in range(node.threads):
            if host.idle[index]:
                host.idle[index] = 0
                _wait_until(host.workers[index], worker.clock)


@native
def _run_host(simulator: Simulator, host: SimulatedNode, horizon: int) -> None:
    """Step the node's workers, always the one that is furthest behind, up to the horizon."""
    while True:
        first, time = 0, _NEVER
        for index in range(host.node.threads):
            ready = host.workers[index].clock
            if host.idle[index]:
                ready = max(ready, min(_next_mail(host.node), host.tick_due if index == 0 else _NEVER))
            if ready < time:
                first, time = index, ready
        if time >= horizon:
            host.wake = time
            return
        _wait_until(host.workers[first], time)
        _step(simulator, host, host.workers[first])


@native
def _end_window(simulator: Simulator, latest: int) -> int:
    """Returns the time of the next event on any rank, and leaves the largest `latest` in `now`."""
    link, parity, earliest = simulator.link, simulator.parity, simulator.first_arrival
    for index in range(simulator.host_count):
        earliest = min(earliest, simulator.hosts[index].wake)
    if link.ranks > 1:
        for rank in range(link.ranks):
            while rank != link.rank and not append(
                link, rank, _WINDOW_END - parity, earliest, latest, view(Message, 0)
            ):
                _pump(simulator)
                pause(member(simulator, "naps"))
        _pump(simulator)
        while simulator.ended[parity] < link.ranks - 1 or link.waiting_count:
            pause(member(simulator, "naps"))
            _pump(simulator)
        earliest, latest = min(earliest, simulator.earliest[parity]), max(latest, simulator.latest[parity])
        simulator.ended[parity], simulator.earliest[parity], simulator.latest[parity] = 0, _NEVER, 0
        simulator.parity, simulator.first_arrival = 1 - parity, _NEVER
    simulator.now = latest
    return earliest


@entry
def run_phase(simulator: Simulator, event: int) -> int:
    """Give every node the event at time `now`, run until all are idle, and set `now` to that time."""
    for index in range(simulator.host_count):
        host = simulator.hosts[index]
        leader = host.workers[0]
        _wait_until(leader, simulator.now)
        call(simulator.program, leader, event)
        host.wake = min(host.wake, leader.clock)
        for thread in range(host.node.threads):
            host.idle[thread] = 0
            _wait_until(host.workers[thread], leader.clock)
    while True:
        start = _end_window(simulator, 0)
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
    _end_window(simulator, latest)
    return 0


class VirtualDriver:
    """Runs this rank's compute nodes on the virtual clock."""

    entries = (post, run_phase)

    def __init__(self, nodes: list[Node], program: int, link: Link, config: EngineConfig) -> None:
        self._nodes, network = nodes, config.setup.network
        self._idle = np.zeros((len(nodes), nodes[0].threads), np.int8)
        hosts = [
            SimulatedNode(node=node, workers=node.worker_array, idle=idle, wake=_NEVER, tick_due=_NEVER)
            for node, idle in zip(nodes, self._idle, strict=True)
        ]
        self._simulator = Simulator(
            link=link,
            program=program,
            hosts=(SimulatedNode * len(hosts))(*hosts),
            host_count=len(hosts),
            nodes=nodes[0].nodes,
            latency=round(network.latency * PER_SECOND),
            word_time=8 * PER_SECOND / network.bandwidth,
            first_arrival=_NEVER,
        )
        self._simulator.earliest[0] = self._simulator.earliest[1] = _NEVER
        for node in nodes:
            node.set(post=post.address, driver=address(self._simulator))

    def new_game(self, seed: int) -> None:
        """Set all clocks back to zero."""
        self._simulator.now = 0
        for host, node in zip(self._simulator.target("hosts"), self._nodes, strict=True):
            host.wire_free = host.posted = node.lock[FREE_AT] = node.lock[ASKED_AT] = 0
            for worker in node.workers:
                worker.clock = 0

    def search(self, seconds: float | None) -> tuple[int, int]:
        """Returns the picoseconds that it took, and those that this rank's workers worked."""
        simulator = self._simulator
        start = simulator.now
        simulator.deadline = _NEVER if seconds is None else min(start + round(seconds * PER_SECOND), _NEVER)
        workers = [worker for node in self._nodes for worker in node.workers]
        for worker in workers:
            worker.clock, worker.idle_time = start, 0
        run_phase(simulator, START)
        # Finding out that all are idle takes a round trip.
        simulator.now += 2 * simulator.latency * (simulator.nodes > 1)
        run_phase(simulator, FINISH)
        return simulator.now - start, sum(worker.clock - start - worker.idle_time for worker in workers)

    def interrupt(self) -> None:
        """Virtual time cannot be cut short from outside: the games would not repeat."""

    def close(self) -> None:
        """Do nothing, since this driver holds only memory."""
