"""Helpers: compute nodes that hold no tree, and evaluate the leaves that one owner lends them.

Where a leaf costs far more than a message, a few owners with many helpers stay closer to a sequential search
than many owners, and have work for all from a move's first simulations. A leaf goes out as a PLAYOUT, and
comes back as an UPDATE.
"""

import numpy as np

from ....games.native.compiler import inline
from ....games.native.structs import Pointer, Struct, member
from ...core.mail import send_simulation
from ...core.records import PLAYOUT, Worker
from ...core.search import play_out
from ...core.work import enter, leave

_EVALUATING_NODE = 0  # in `Simulation.own`


class Seats(Struct):
    """Where an owner's next leaves can go. Each simulation in flight holds one seat."""

    guard: int  # held while a seat is taken or freed
    has_helpers: int  # without any, seats are not counted
    free: Pointer[np.int32]  # a stack of compute nodes, in which each stands once for each of its free seats
    free_count: int  # its height


def new_seats(owner: int, own_seats: int, helpers: list[int], seats_of_each: int) -> Seats:
    """Allocate an owner's seats. Its own are taken last, since it has the tree to look after."""
    free = np.array([owner] * own_seats + helpers * seats_of_each, np.int32)
    return Seats(has_helpers=bool(helpers), free=free, free_count=len(free))


@inline
def take_seat(worker: Worker, seats: Seats) -> None:
    """Choose the compute node that will evaluate the leaf of a simulation that has just been launched."""
    worker.simulation.own[_EVALUATING_NODE] = worker.node.index
    if seats.has_helpers:
        enter(member(seats, "guard"), worker.node.threaded)
        seats.free_count -= 1
        worker.simulation.own[_EVALUATING_NODE] = seats.free[seats.free_count]
        leave(member(seats, "guard"))


@inline
def evaluate_leaf(worker: Worker) -> None:
    """Play out from the simulation's leaf, or send it to the helper at which it has its seat."""
    evaluating_node = worker.simulation.own[_EVALUATING_NODE]
    if evaluating_node == worker.node.index:
        play_out(worker, worker.node.policy.batch)
    else:
        send_simulation(worker, evaluating_node, PLAYOUT)


@inline
def free_seat(worker: Worker, seats: Seats) -> None:
    """Give back the seat of a simulation that has its result."""
    if seats.has_helpers:
        enter(member(seats, "guard"), worker.node.threaded)
        seats.free[seats.free_count] = worker.simulation.own[_EVALUATING_NODE]
        seats.free_count += 1
        leave(member(seats, "guard"))
