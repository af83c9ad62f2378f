"""The messages that carry a search between compute nodes, and the queues in which they wait."""

from typing import Annotated

import numpy as np

from ....games.native.structs import Float32, Int8, Int16, Int32, Pointer, Records, Struct

MAX_DEPTH = 128

# What a node program is called with: an event from the driver, or the kind of the message that has arrived.
START, WORK, RESULT, TICK, FINISH, MOVE, PLAYOUT, UPDATE, SHARE, REPORT, HANDOVER = range(11)
IDLE, BUSY = 0, 1


class Message(Struct):
    """The header with which every message starts."""

    kind: Int32  # the event that its arrival causes, such as MOVE
    words: Int32  # its whole length in 64-bit words


class Simulation(Struct):
    """A MOVE, PLAYOUT or UPDATE message. Its AMAF moves follow it, and then `depth` steps."""

    kind: Int32  # as in Message
    words: Int32  # as in Message
    key: int  # of the position that it enters next
    origin: Int32  # the compute node that launched it
    depth: Int32  # the number of steps that it has taken
    reward: Int32  # its result for Black, from 0 to `Policy.win`
    amaf_reward: Int16  # the result of the one playout that the AMAF moves come from, from 0 to 2
    label: Int16  # free for the scheme's use, also in a convoy
    proof: Int16  # what it has proven about its last step
    repeated: Int16  # whether it ended in a draw by repetition
    expected: Float32  # the score of the player to move at `key`, as the step above sees it
    own: Annotated[Pointer[np.int32], 4]  # free for the scheme's use, or holds a convoy


class Step(Struct):
    """One move on a simulation's path."""

    key: int  # of the position in which the move was chosen
    slot: Int32  # where that position stands in its table
    node: Int16  # the compute node that holds that table
    edge: Int16  # the move's edge in that entry
    move: Int16  # the game's number for the move
    seats: Int8  # how many of a convoy's simulations took the step
    done_before: Int8  # how many of the convoy's simulations had finished by then
    reward_before: Int32  # the sum of their rewards


class Share(Struct):
    """A SHARE or REPORT message, which `count` deltas follow, or a HANDOVER with edge records."""

    kind: Int32  # as in Message
    words: Int32  # as in Message
    count: Int32  # of deltas
    sender: Int32  # the compute node that sent it
    origin: int  # the broadcast node that began to spread it


class Delta(Struct):
    """What one move has gained since its compute node last told the others."""

    key: int  # of the position
    visits: int  # the visits gained
    reward: int  # their reward
    extra: int  # the AMAF statistics gained; in a one-player game, the squared rewards
    moves: Int16  # how many moves the position has
    number: Int16  # the move's place among them
    move: Int16  # the game's number for the move; in a REPORT only
    proof: Int16  # the move's proof


class EdgeRecord(Struct):
    """An edge that changes compute nodes in a HANDOVER: a Delta with all its statistics, and its child."""

    key: int  # as in Delta
    visits: int  # as in Delta
    reward: int  # as in Delta
    extra: int  # as in Delta
    moves: Int16  # as in Delta
    number: Int16  # as in Delta
    move: Int16  # unused
    proof: Int16  # as in Delta
    child: int  # the key of the position behind the edge, or 0


SIMULATION_WORDS, STEP_WORDS, SHARE_WORDS, DELTA_WORDS, RECORD_WORDS = (
    record.numba_type.size // 8 for record in (Simulation, Step, Share, Delta, EdgeRecord)
)


class QueueItem(Struct):
    """A waiting message's place in its mailbox's heap."""

    due: int  # when it may be taken out
    order: int  # settles ties between equal times
    place: int  # where its words start in the pool


class Mailbox(Struct):
    """A priority queue of messages in the order of (due, order), kept in a preallocated pool."""

    lock: int  # held while a message goes in or out
    count: int  # of messages waiting
    arrivals: int  # of messages ever put in
    overflowed: int  # whether a message was dropped for lack of room
    used: int  # words of the pool that have been handed out
    capacity: int  # words in the pool
    heap: Records[QueueItem]  # a binary heap, first message first
    pool: Pointer[np.int64]  # the messages themselves
    free: Annotated[Pointer[np.int64], 32]  # by log2 of the size: the place of a free block, or 0
