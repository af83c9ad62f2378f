"""A traced search as a file in the Trace Event format, which Perfetto and chrome://tracing open.

Each compute node is a process and each worker a thread, as is an evaluator's device. A message is a flow,
which is drawn as an arrow.
"""

import itertools
import json
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TextIO

from ..core import records
from ..core.records import evaluation
from ..drivers.trace import WorkerTrace

Event = dict[str, Any]

_MESSAGES = {
    getattr(records, name): name for name in ("MOVE", "PLAYOUT", "UPDATE", "SHARE", "REPORT", "HANDOVER")
} | {getattr(evaluation, name): name for name in ("WANT_PRIORS", "PRIORS", "BATCH_DONE", "EVALUATED")}
_OWN_EVENTS = {records.START: "start", records.WORK: "search", records.TICK: "tick", records.FINISH: "finish"}
# Of spans, and of messages, over all workers. More would make a file too large for a viewer.
_RECORDS = 400_000


def capacity_for(workers: int) -> int:
    """Return how many spans, and how many messages, each of that many workers may record."""
    return max(_RECORDS // workers, 256)


def _message_name(kind: int) -> str:
    return _MESSAGES.get(kind, f"message {kind}")


class Timeline:
    """The workers' records on one time axis, in whole nanoseconds from the start of the search.

    It ends where the first worker ran out of room, so that it never shows a busy worker as waiting.
    """

    def __init__(self, workers: Sequence[WorkerTrace], is_virtual: bool) -> None:
        self._workers = workers
        self._per_ns = 1000 if is_virtual else 1
        self._threads = max(worker.worker for worker in workers) + 1
        spans = [worker.spans for worker in workers if len(worker.spans)]
        self._origin = 0 if is_virtual else min(int(each["start"][0]) for each in spans)
        full = [worker.full_at for worker in workers if worker.full_at]
        self.is_cut = bool(full)
        self.end = self._at(min(full) if full else max(int(each["end"][-1]) for each in spans))

    def _at(self, time: int) -> int:
        return (time - self._origin) // self._per_ns

    def _piece(self, category: str, name: str, start: int, end: int) -> Iterator[Event]:
        """Yield a slice, unless it is empty or lies beyond the end."""
        if start < (end := min(end, self.end)):
            yield {"ph": "X", "cat": category, "name": name, "ts": start / 1000, "dur": (end - start) / 1000}

    def _device_slices(self, batches: list[list[int]]) -> Iterator[Event]:
        now = 0
        for start, end, size in batches:
            yield from self._piece("wait", "wait", now, self._at(start))
            now = self._at(end)
            for batch in self._piece("device", "evaluate", self._at(start), now):
                yield batch | {"args": {"leaves": size}}
        yield from self._piece("wait", "wait", now, self.end)

    def _slices(self, worker: WorkerTrace) -> Iterator[Event]:
        piece = self._piece
        now = waited = 0
        for start, end, event, before, after, _ in worker.spans.tolist():
            start, end = max(self._at(start), now), self._at(end)
            end = max(end, start + 1)  # a flow needs a slice to point at
            wait_ends = min(now + (before - waited) // self._per_ns, start) if now else start
            yield from piece("wait", "wait", now, wait_ends)
            yield from piece("network", "poll and receive", wait_ends, start)
            for work in piece("work", _OWN_EVENTS.get(event) or _message_name(event), start, end):
                locks = (after - before) // self._per_ns
                yield work | {"args": {"lock_wait_us": locks / 1000}} if locks else work
            now, waited = end, after
        yield from piece("wait", "wait", now, self.end)

    def _flows(self) -> Iterator[Event]:
        """Equal messages to one compute node are taken to be handled in the order in which they were sent."""
        handled: dict[tuple[int, int], deque[tuple[int, int]]] = defaultdict(deque)
        arrivals = (
            (start, message, worker.node, worker.worker)
            for worker in self._workers
            for start, *_, message in worker.spans.tolist()
            if message
        )
        for start, message, node, thread in sorted(arrivals):
            handled[node, message].append((self._at(start), thread))
        sendings = (
            (*row, worker.node, worker.worker) for worker in self._workers for row in worker.sendings.tolist()
        )
        for number, (time, destination, kind, words, message, node, thread) in enumerate(sorted(sendings), 1):
            if not handled[destination, message]:
                continue
            arrival, receiver = handled[destination, message].popleft()
            if destination != node and arrival < self.end:
                flow = {"cat": "message", "name": _message_name(kind), "id": number}
                details = {"args": {"to": destination, "bytes": 8 * words}}
                yield flow | {"ph": "s", "pid": node, "tid": thread, "ts": self._at(time) / 1000} | details
                yield flow | {"ph": "f", "bp": "e", "pid": destination, "tid": receiver, "ts": arrival / 1000}

    def _tracks(self) -> Iterator[Event]:
        for worker in self._workers:
            place = {"pid": worker.node, "tid": worker.worker}
            if worker.worker == 0:
                yield place | {"ph": "M", "name": "process_name", "args": {"name": f"node {worker.node}"}}
                yield place | {"ph": "M", "name": "process_sort_index", "args": {"sort_index": worker.node}}
            yield place | {"ph": "M", "name": "thread_name", "args": {"name": f"worker {worker.worker}"}}
            yield from (place | event for event in self._slices(worker))
            if worker.batches is not None:
                place = {"pid": worker.node, "tid": self._threads}
                yield place | {"ph": "M", "name": "thread_name", "args": {"name": "device"}}
                yield from (place | event for event in self._device_slices(worker.batches.tolist()))

    def write(self, file: TextIO, about: Mapping[str, Any]) -> None:
        """Write the trace, with `about` as its metadata."""
        file.write(f'{{"displayTimeUnit": "ns", "otherData": {json.dumps(about)}, "traceEvents": [')
        has_devices = any(worker.batches is not None for worker in self._workers)
        tracks = self._threads + 1 if has_devices else self._threads
        for index, event in enumerate(itertools.chain(self._tracks(), self._flows())):
            # Viewers keep 0 for the system's idle task, and take a thread's number to be unique.
            event["pid"] = event["pid"] * tracks + 1
            event["tid"] += event["pid"]
            file.write((",\n" if index else "\n") + json.dumps(event, separators=(",", ":")))
        file.write("\n]}\n")
