"""The records that the search works on, and the messages that carry it between nodes."""

from typing import Annotated

import numpy as np

from ...games.kernel import PlayoutJob
from ...games.native.structs import Float32, Int8, Int16, Int32, Pointer, Records, Struct

MAX_DEPTH = 128
LANES = 16  # edges scored at once; every per-edge array is padded to a multiple

# Visits and reward share one word, so that one atomic add updates both and a reader sees both or neither.
VISIT_SHIFT = 32
ONE_VISIT = 1 << VISIT_SHIFT
REWARD_MASK = ONE_VISIT - 1

# What a node program is called with: an event from the driver, or the kind of the message that has arrived.
START, WORK, RESULT, TICK, FINISH, MOVE, PLAYOUT, UPDATE, SHARE, REPORT, HANDOVER = range(11)
IDLE, BUSY = 0, 1

UNPROVEN, WON, LOST = 0, 1, 2  # for the player who makes the move
BLANK, FILLING, READY = 0, 1, 2

# Whether it is held; and in virtual time, when it is free again and when it was last asked for.
Lock = Annotated[Pointer[np.int64], 3]
FREE_AT, ASKED_AT = 1, 2


class Entry(Struct):
    """A position in the table, with the statistics of all its moves."""

    visits: int  # counted on the way down, so simulations in flight are included
    lock: Lock  # for `lock=node`
    guard: int  # held while the edges are laid out or shared
    count: Int32  # of edges; 0 until they are laid out
    status: Int32
    shared: Int32
    won: Int32  # 1 + a winning edge
    lost: Int32  # how many edges are proven lost
    _gap: Annotated[Pointer[np.int32], 1]  # what follows is only read, and gets a cache line of its own
    stats: Pointer[np.int64]
    children: Pointer[np.int64]  # keys; 0 until known
    priors: Pointer[np.float32]
    flights: Pointer[np.int32]
    moves: Pointer[np.int16]
    proofs: Pointer[np.int8]
    extra: Pointer[np.int64]  # RAVE statistics; in a one-player game, the sum of squared rewards
    synced: Pointer[np.int64]  # the part of `stats`, then of `extra`, that the other copies know


class Table(Struct):
    size: int
    stride: int  # room for edges in an entry
    edge_bytes: int
    has_extra: int
    now: int  # the time stamp: the number of the current search
    keys: Pointer[np.int64]
    stamps: Pointer[np.int32]
    entries: Records[Entry]
    edges: int
    synced: int
    _gap: Annotated[Pointer[np.int64], 8]
    used: int  # slots that are not empty


class Rules(Struct):
    """A game's kernel, by address."""

    tables: int
    candidates: int
    play: int
    key: int
    outcome: int
    playout: int
    state_words: int
    players: int
    top_reward: int
    has_cycles: int


class Policy(Struct):
    """The core's options; see `options.py` for their meanings."""

    c: Float32
    fpu: Float32
    bias: Float32
    puct: Float32
    trust: Float32
    rave: Float32
    virtual_loss: Float32
    deviation: Float32
    echo: Float32
    fpu_from_parent: int
    window: int
    window_growth: float  # 1 / ln(mu)
    expand: int
    prior: int
    solver: int
    decisive: int
    batch: int
    convoy: int
    split: int
    win: int  # the reward of a won simulation: 2, or more where a simulation averages playouts
    mark_words: int  # for one colour; 0 without RAVE


class Root(Struct):
    """Where the current search starts."""

    state: Pointer[np.uint64]
    key: int
    colour: int
    salt: int  # orders equal moves; the same on all nodes, which must agree on edge numbers
    allowed: Pointer[np.int8]  # by move
    drawn: Pointer[np.int64]
    drawn_count: int


class Message(Struct):
    """How every message starts."""

    kind: Int32
    words: Int32


class Simulation(Struct):
    """MOVE, PLAYOUT and UPDATE. The RAVE marks follow it, and then `depth` steps."""

    kind: Int32
    words: Int32
    key: int  # of the position that it enters next
    origin: Int32  # the node that launched it
    depth: Int32
    reward: Int32  # Black's
    marked_reward: Int32  # of the one playout that the marks describe
    proof: Int32  # of the last step
    expected: Float32  # the score of the player to move at `key`, as the step above sees it
    own: Annotated[Pointer[np.int32], 4]  # the scheme's, or a convoy's


class Step(Struct):
    key: int
    slot: Int32
    node: Int16
    edge: Int16
    move: Int16
    # Of a convoy: how many of its simulations took the step, and what the others had brought by then.
    seats: Int8
    done_before: Int8
    reward_before: Int32


class Share(Struct):
    """SHARE and REPORT. `count` deltas follow it."""

    kind: Int32
    words: Int32
    count: Int32
    sender: Int32
    origin: int  # the broadcast node that began to spread it


class Delta(Struct):
    key: int
    stats: int
    extra: int
    edges: Int16
    edge: Int16
    move: Int16
    proof: Int16


SIMULATION_WORDS, STEP_WORDS, SHARE_WORDS, DELTA_WORDS = (
    record.numba_type.size // 8 for record in (Simulation, Step, Share, Delta)
)


class QueueItem(Struct):
    due: int
    order: int
    place: int


class Mailbox(Struct):
    """Messages in the order of (due, order), kept in a preallocated pool."""

    lock: int
    count: int
    arrivals: int
    overflowed: int
    used: int
    capacity: int
    heap: Records[QueueItem]
    pool: Pointer[np.int64]
    free: Annotated[Pointer[np.int64], 32]  # by log2 of the size: the place of a free block, or 0


class RootSummary(Struct):
    """The root's edges, as node 0 adds them up from all nodes' reports."""

    stats: Pointer[np.int64]
    extra: Pointer[np.int64]
    votes: Pointer[np.int64]
    moves: Pointer[np.int16]
    proofs: Pointer[np.int8]


class Node(Struct):
    """A compute node: what its workers share."""

    index: int
    nodes: int
    searchers: int  # nodes 0 to searchers - 1 hold a tree
    threads: int
    threaded: int  # whether the workers really run at once, so that writes must be atomic
    atomic_edges: int  # as `threaded`, unless a lock protects the edges
    locks_entries: int
    routes_by_hash: int
    counts_flights: int
    flight_limit: int  # of simulations launched here; 0 for none
    step_words: int
    message_words: int
    grain: int  # simulations that a worker takes from the quota at once
    tick_ns: int
    own: int  # the address of the scheme's record
    post: int  # the driver's entry for sending
    driver: int
    rules: Rules
    policy: Policy
    root: Root
    table: Table
    inbox: Mailbox
    backlog: Mailbox  # the scheme's: work that can wait
    verdict: RootSummary
    stopping: int  # launch nothing more, and let what is in flight land
    spent: int  # the quota has run out
    wants_tick: int
    _gap: Annotated[Pointer[np.int64], 8]  # keeps often-written fields off the cache lines above
    quota: int
    flying: int
    lock: Lock
    guard: int


class Worker(Struct):
    node: Node
    index: int
    clock: int  # virtual picoseconds
    has_result: int  # the next event is RESULT
    replayed: int  # the depth that `state` stands at, or -1
    task: int  # simulations left of those taken from the quota
    root_stats: int
    simulation: Simulation  # also where a message of any kind arrives
    outgoing: Share
    job: PlayoutJob
    state: Pointer[np.uint64]
    trial: Pointer[np.uint64]
    marks: Pointer[np.uint64]
    moves: Pointer[np.int16]
    values: Pointer[np.float32]  # after a selection, the value of each edge in the window
    ranks: Pointer[np.int32]
    window: int
    last_count: int  # of the edges of the last entry that it expanded
    costs: Pointer[np.int64]
    profile: int  # for calibration: the address of (nanoseconds, units, laps) by unit, or 0
    lap: int
    playouts: int
    expansions: int
    depth: int
    sent: int
    received: int
    root_reports: int
    idle_time: int
    naps: int
    locked_at: int
    _gap: Annotated[Pointer[np.int64], 16]
