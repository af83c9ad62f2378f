"""Recording what each worker does in a search, on either clock.

A driver calls the node program, and the program sends, through addresses. Tracing puts recording functions at
those addresses, so a search that is not traced runs no code of this file.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...games.native.compiler import entry, inline
from ...games.native.intrinsics import call, nanoseconds
from ...games.native.random import mix
from ...games.native.structs import Records, Struct, address, view
from ..config.memory import zeros
from ..core.evaluation import WAITING
from ..core.records import FINISH, IDLE, RESULT, WORK, Message, Node, Worker
from ..core.records.evaluation import Evaluation


class Span(Struct):
    """A worker's calls of the node program for one event, or a run of calls that only search."""

    start: int
    end: int
    event: int
    waited_before: int  # the worker's whole idle time at the start
    waited_after: int  # and at the end; the difference went on locks
    message: int  # a hash of the message that it handles, or 0


class Sending(Struct):
    """A message that a worker has sent."""

    time: int
    destination: int
    kind: int
    words: int
    message: int  # as in Span


class WorkerLog(Struct):
    """One worker's records. Times are in its clock's own unit."""

    spans: Records[Span]
    sendings: Records[Sending]
    span_count: int
    sending_count: int
    full_at: int  # when it first lacked room for a record, or 0


class Trace(Struct):
    """The logs of one rank's workers, and the functions that the recording ones stand in for."""

    program: int
    post: int
    is_virtual: int
    ranks: int
    capacity: int  # of each list in a log
    logs: Records[WorkerLog]


class DriverHead(Struct):
    """The field with which the state of every driver starts."""

    trace: Trace


@inline
def _log(trace: Trace, worker: Worker) -> WorkerLog:
    return trace.logs[worker.node.index // trace.ranks * worker.node.threads + worker.index]


@inline
def _now(trace: Trace, worker: Worker) -> int:
    return worker.clock if trace.is_virtual else nanoseconds()


@inline
def _hash(message: Message) -> int:
    """A message has no room for a number, so its contents pair its sending with its arrival."""
    words, digest = view(np.int64, message), 0
    for index in range(message.words):
        digest = mix(digest + words[index])
    return digest | 1


@entry
def traced_program(worker: Worker, event: int) -> int:
    """Call the node program, and record the call."""
    trace = view(DriverHead, worker.node.driver).trace
    log = _log(trace, worker)
    message = _hash(view(Message, worker.simulation)) if event > FINISH else 0
    start, waited, sent = _now(trace, worker), worker.idle_time, log.sending_count
    answer = call(trace.program, worker, event)
    is_idle = event == WORK and answer in (IDLE, WAITING) and log.sending_count == sent
    if log.full_at or is_idle:
        return answer
    span = log.spans[max(log.span_count - 1, 0)]
    goes_on = event == RESULT or (event == WORK and span.event == WORK)
    if not (goes_on and log.span_count and span.waited_after == waited):
        if log.span_count == trace.capacity:
            log.full_at = start
            return answer
        span = log.spans[log.span_count]
        log.span_count += 1
        span.start, span.waited_before, span.message = start, waited, message
        span.event = WORK if event == RESULT else event
    span.end, span.waited_after = _now(trace, worker), worker.idle_time
    return answer


@entry
def traced_post(worker: Worker, destination: int, message: Message) -> int:
    """Record a message, and send it."""
    trace = view(DriverHead, worker.node.driver).trace
    log, now = _log(trace, worker), _now(trace, worker)
    if log.sending_count < trace.capacity:
        sending = log.sendings[log.sending_count]
        log.sending_count += 1
        sending.time, sending.destination, sending.message = now, destination, _hash(message)
        sending.kind, sending.words = message.kind, message.words
    elif not log.full_at:
        log.full_at = now
    return call(trace.post, worker, destination, message)


@dataclass(frozen=True)
class WorkerTrace:
    """What one worker recorded. The arrays have the fields of Span and Sending."""

    node: int
    worker: int
    spans: np.ndarray
    sendings: np.ndarray
    full_at: int
    batches: np.ndarray | None = None  # with a node's first worker: its device's (start, end, size) rows


class Tracer:
    """Records the searches of one rank's compute nodes from now on. `state` is their driver's struct."""

    def __init__(self, state: Any, nodes: list[Node], is_virtual: bool, capacity: int) -> None:
        self._workers = [(node.index, worker.index) for node in nodes for worker in node.workers]
        self._arrays = [
            (zeros(capacity, np.dtype(Span)), zeros(capacity, np.dtype(Sending))) for _ in self._workers
        ]
        logs = [WorkerLog(spans=spans, sendings=sendings) for spans, sendings in self._arrays]
        self._trace = Trace(
            program=state.program,
            post=nodes[0].post,
            is_virtual=is_virtual,
            ranks=state.target("link").ranks,
            capacity=capacity,
            logs=(WorkerLog * len(logs))(*logs),
        )
        state.trace, state.program = address(self._trace), traced_program.address
        self._devices = {}
        for node in nodes:
            node.post = traced_post.address
            if node.evaluation:
                device = self._devices[node.index] = Evaluation.from_address(node.evaluation)
                device.set(log=zeros(3 * capacity, np.int64), log_capacity=capacity, logged=0)

    def _batches(self, node: int) -> np.ndarray | None:
        device = self._devices.get(node)
        return None if device is None else device.target("log").reshape(-1, 3)[: device.logged].copy()

    def records(self) -> list[WorkerTrace]:
        """Return what each worker has recorded so far."""
        traces = []
        logs = zip(self._workers, self._arrays, self._trace.target("logs"), strict=True)
        for (node, worker), (spans, sendings), log in logs:
            batches = None if worker else self._batches(node)
            full_at = log.full_at
            if batches is not None and len(batches) < self._devices[node].logged:
                full_at = min(full_at or batches[-1, 1], batches[-1, 1])
            recorded = spans[: log.span_count].copy(), sendings[: log.sending_count].copy()
            traces.append(WorkerTrace(node, worker, *recorded, int(full_at), batches))
        return traces
