"""Bringing an evaluator's priors to the compute node that holds their position.

A leaf gets its entry when its priors arrive. A copy asks the position's home for them. All functions pass a
position's moves and priors in `worker.moves` and `worker.values`, in the game's order.
"""

import numpy as np

from ...games.native.compiler import inline, native
from ...games.native.intrinsics import atomic_load, atomic_store, compare_and_swap
from ...games.native.structs import member, offset, view
from .expansion import load_moves, store_moves
from .index import MISSING
from .mail import send
from .records import BLANK, FILLING, READY, Worker
from .records.evaluation import PRIORS, MovePrior, Priors
from .sketch import note_position
from .table import hold, insert, is_closed

_HEADER_WORDS = Priors.numba_type.size // 8


@inline
def _item(message: Priors, index: int) -> MovePrior:
    return view(MovePrior, offset(view(np.int64, message), _HEADER_WORDS + index))


@native
def scale_priors(worker: Worker, count: int) -> None:
    """Make the game's own priors shares that add up to 1, as PUCT needs. Equal ones may all be 0."""
    values = worker.values
    lowest = total = 0.0
    for index in range(count):
        lowest = min(lowest, values[index])
        total += values[index]
    total -= count * lowest
    for index in range(count):
        values[index] = (values[index] - lowest) / total if total > 0 else 1 / count


@native
def _store(worker: Worker, key: int, count: int) -> None:
    node = worker.node
    slot = hold(worker, key)
    is_new = slot == MISSING
    if is_new:
        slot = MISSING if is_closed(worker) else insert(worker, key, count, FILLING)
        if slot == MISSING:
            return
        worker.expansions += 1
        note_position(node.root.sketch, key)
    entry = node.table.entries[slot]
    kind = member(entry, "kind")
    if entry.count == count and (
        is_new or atomic_load(kind) == READY or compare_and_swap(kind, BLANK, FILLING)
    ):
        store_moves(worker, entry)
        atomic_store(kind, READY)


@native
def deliver_priors(worker: Worker, holder: int, key: int, count: int) -> None:
    """Have the compute node `holder` write the priors into the position's entry, which it adds if need be."""
    if holder == worker.node.index:
        _store(worker, key, count)
        return
    message = view(Priors, worker.outgoing)
    message.kind = PRIORS
    message.words = _HEADER_WORDS + count
    message.key = key
    for index in range(count):
        item = _item(message, index)
        item.move, item.prior = worker.moves[index], worker.values[index]
    send(worker, holder, message)


@native
def receive_priors(worker: Worker) -> None:
    """Handle a PRIORS message."""
    message = view(Priors, worker.simulation)
    for index in range(message.words - _HEADER_WORDS):
        item = _item(message, index)
        worker.moves[index], worker.values[index] = item.move, item.prior
    _store(worker, message.key, message.words - _HEADER_WORDS)


@native
def share_priors(worker: Worker, asker: int, key: int) -> None:
    """Send another compute node the priors of a position, if this one has its entry."""
    slot = hold(worker, key)
    if slot != MISSING and atomic_load(member(worker.node.table.entries[slot], "kind")) == READY:
        entry = worker.node.table.entries[slot]
        load_moves(worker, entry)
        deliver_priors(worker, asker, key, entry.count)
