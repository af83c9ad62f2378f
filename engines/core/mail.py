"""Sending messages, and the queues in which they wait."""

from typing import Any

import numpy as np

from ...games.native.compiler import inline, native
from ...games.native.intrinsics import atomic_load, call, copy_words, leading_zeros
from ...games.native.structs import member, offset, view
from .path import step_at, words_before
from .records import MOVE, PLAYOUT, UPDATE, Mailbox, Message, QueueItem, Worker
from .work import SCAN, charge, enter, leave

SMALLEST_BLOCK = 8
IN_TURN = -1  # the `order` of a message that waits behind all that came before it


@inline
def _size_class(words: int) -> int:
    return 64 - leading_zeros(np.int64(max(words, SMALLEST_BLOCK) - 1))


@inline
def _before(item: QueueItem, due: int, order: int) -> bool:
    return item.due < due or (item.due == due and item.order < order)


@native
def put(box: Mailbox, message: Message, due: int, order: int, threaded: int) -> None:
    """Copy a message into a mailbox, which gives them out by `due` and then by `order`.

    If there is no room, the message is dropped and the mailbox is marked, which fails the search.
    """
    size = _size_class(message.words)
    enter(member(box, "lock"), threaded)
    place = box.free[size]
    if place:
        box.free[size] = box.pool[place]
    elif box.used + (1 << size) <= box.capacity:
        place = box.used
        box.used += 1 << size
    if place:
        copy_words(offset(box.pool, place), message, message.words)
        box.arrivals += 1
        order = box.arrivals if order == IN_TURN else order
        hole = box.count
        while hole and not _before(box.heap[(hole - 1) >> 1], due, order):
            copy_words(box.heap[hole], box.heap[(hole - 1) >> 1], 3)
            hole = (hole - 1) >> 1
        item = box.heap[hole]
        item.due = due
        item.order = order
        item.place = place
        box.count += 1
    else:
        box.overflowed = 1
    leave(member(box, "lock"))


@native
def collect(worker: Worker, box: Mailbox) -> bool:
    """Move the first message to `worker.simulation`, if there is one."""
    if atomic_load(member(box, "count")) == 0:
        return False
    enter(member(box, "lock"), worker.node.threaded)
    found = box.count > 0
    if found:
        place = box.heap[0].place
        message = view(Message, offset(box.pool, place))
        copy_words(worker.simulation, message, message.words)
        worker.replayed = -1
        size = _size_class(message.words)
        box.pool[place] = box.free[size]
        box.free[size] = place
        box.count -= 1
        last = box.heap[box.count]
        hole = 0
        while 2 * hole + 1 < box.count:
            child = 2 * hole + 1
            left = box.heap[child]
            if child + 1 < box.count and _before(box.heap[child + 1], left.due, left.order):
                child += 1
            if not _before(box.heap[child], last.due, last.order):
                break
            copy_words(box.heap[hole], box.heap[child], 3)
            hole = child
        item = box.heap[hole]
        item.due = last.due
        item.order = last.order
        item.place = last.place
    leave(member(box, "lock"))
    return found


@native
def count_waiting(worker: Worker, kind: int) -> int:
    """Return how many messages of that kind have arrived at the compute node and not been taken yet."""
    box = worker.node.inbox
    count = 0
    enter(member(box, "lock"), worker.node.threaded)
    for index in range(box.count):
        item = box.heap[index]
        if item.due <= worker.step_began and view(Message, offset(box.pool, item.place)).kind == kind:
            count += 1
    leave(member(box, "lock"))
    charge(worker, SCAN, 1)
    return count


@inline
def send(worker: Worker, destination: int, message: Any) -> None:
    """Send a copy of a record that starts like a Message. Between two nodes, messages keep their order."""
    call(worker.node.post, worker, destination, message)


@inline
def _as_message(worker: Worker, kind: int) -> Message:
    worker.simulation.kind = kind
    worker.simulation.words = words_before(worker.node, worker.simulation.depth)
    return view(Message, worker.simulation)


@inline
def send_simulation(worker: Worker, destination: int, kind: int) -> None:
    """Send the worker's simulation to another compute node, as a MOVE, PLAYOUT or UPDATE."""
    send(worker, destination, _as_message(worker, kind))


@inline
def defer_playout(worker: Worker) -> None:
    """Put the worker's simulation in the backlog, to be played out when a worker is free."""
    put(worker.node.backlog, _as_message(worker, PLAYOUT), 0, IN_TURN, worker.node.threaded)


@inline
def defer_convoy(worker: Worker, first: bool) -> None:
    """Put the worker's convoy in the backlog: at the front if `first`, otherwise at the back."""
    due = -1 if first else 0
    put(worker.node.backlog, _as_message(worker, MOVE), due, IN_TURN, worker.node.threaded)


@native
def send_updates(worker: Worker, first: int) -> None:
    """Send one UPDATE to each other compute node that holds a step from depth `first` on."""
    for depth in range(first, worker.simulation.depth):
        holder = step_at(worker, depth).node
        is_new = holder != worker.node.index
        for above in range(first, depth):
            is_new &= step_at(worker, above).node != holder
        if is_new:
            send_simulation(worker, holder, UPDATE)


@inline
def defer_update(worker: Worker, box: Mailbox) -> None:
    """Put the worker's finished simulation in a mailbox, for another worker to back up."""
    put(box, _as_message(worker, UPDATE), 0, IN_TURN, worker.node.threaded)
