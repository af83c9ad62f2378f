"""The records with which a compute node has its leaves evaluated in batches."""

import numpy as np

from ....games.native.structs import Float32, Int32, Pointer, Struct
from .messages import Mailbox

# Kinds of messages that no scheme sees. Their numbers leave room for a plug-in's own kinds.
LEAF, WANT_PRIORS, PRIORS, BATCH_DONE, EVALUATED = range(1000, 1005)

# What a node's device is doing. While it is CLAIMED, one worker fills or empties the batch.
AVAILABLE, CLAIMED, RUNNING, DONE = range(4)


class Priors(Struct):
    """A PRIORS message. A MovePrior follows for each move, in the game's order."""

    kind: Int32  # as in Message
    words: Int32  # as in Message
    key: int  # of the position


class MovePrior(Struct):
    """One move of a PRIORS message."""

    move: Int32  # the game's number for it
    prior: Float32  # what the evaluator thinks of it


class Evaluation(Struct):
    """A compute node's queue of leaves, and the one batch that its device works on."""

    program: int  # the address of the scheme's node program
    evaluate: int  # the address of the function that evaluates the batch, or has a thread do so and returns 1
    is_virtual: int  # whether that function returns only when it is done, and the clock is charged for it
    is_network: int  # whether it gives one value and priors, instead of playing games
    plays_out: int  # whether it is a policy alone, so that a playout gives each leaf its value
    batch_size: int  # the most leaves in a batch
    limit: int  # a scheme without a limit of its own launches nothing while so many leaves are pending
    batch_time: int  # virtual picoseconds for each batch
    playout_time: float  # and for each playout in it, or each position of a network
    waiting: Mailbox  # simulations that wait for the device
    pending: int  # those that wait, are being evaluated, or have a result that the scheme has not seen
    device: int  # AVAILABLE, CLAIMED, RUNNING or DONE
    busy_time: int  # how long the device has worked in this search, in the clock's own unit
    log: Pointer[np.int64]  # for a trace: the start, the end and the size of each batch
    log_capacity: int  # the batches that fit in there, or 0 without a trace
    logged: int  # the batches so far, which may be more
    count: int  # of the leaves in the batch; each array below has a row for each
    simulations: Pointer[np.int64]  # the messages
    states: Pointer[np.uint64]  # the game's states
    keys: Pointer[np.int64]  # their hashes
    colours: Pointer[np.int64]  # who is to move
    depths: Pointer[np.int64]  # how much of the next row is in use
    lines: Pointer[np.int16]  # the moves from the root to the leaf, with room for MAX_DEPTH
    seeds: Pointer[np.int64]  # for playouts
    playouts: Pointer[np.int64]  # how many to make
    move_counts: Pointer[np.int64]  # how much of the next two rows is in use
    moves: Pointer[np.int16]  # the game's candidates
    priors: Pointer[np.float32]  # the game's own, which the evaluator may overwrite
    values: Pointer[np.float32]  # the evaluator's answer: Black's expected score, from 0 to 1
