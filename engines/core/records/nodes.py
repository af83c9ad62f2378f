"""The records of a compute node and its workers. In the core, "node" never means a position."""

from typing import Annotated

import numpy as np

from ....games.kernel import PlayoutJob
from ....games.native.structs import Float32, Pointer, Struct
from .messages import Mailbox, Share, Simulation
from .table import Allocator, Lock, Table


class Rules(Struct):
    """A game as the search sees it. `games/kernel.py` describes its functions."""

    tables: int  # the address of the game's read-only tables, which each function takes first
    candidates: int  # the address of the function that lists a position's moves with their priors
    play: int  # the address of the function that makes a move
    key: int  # the address of the function that hashes a position
    outcome: int  # the address of the function that says who has won
    playout: int  # the address of the function that plays random games
    state_words: int  # the length of a state in 64-bit words
    players: int  # 1 or 2
    top_reward: int  # the highest reward of a finished game
    has_cycles: int  # whether a position can occur twice in a game


class Policy(Struct):
    """The search options as compiled code reads them. docs/engines.md has the selection formula."""

    c: Float32  # UCT's exploration constant
    fpu: Float32  # first-play urgency: the value of an untried move
    bias: Float32  # the weight of progressive bias
    puct: Float32  # the weight of PUCT's exploration term
    trust: Float32  # the number of visits that a prior counts as
    rave: Float32  # RAVE's equivalence parameter, or 0
    virtual_loss: Float32  # the losses that a simulation in flight counts as
    deviation: Float32  # single-player MCTS's constant D
    echo: Float32  # in a copy, what a simulation in flight stands for on each other compute node
    fpu_from_parent: int  # whether `fpu` is added to the position's value
    window: int  # progressive widening: the moves that are open at first, or 0 for all
    window_growth: float  # 1 / ln(mu)
    expand: int  # the visits that a move needs before its position gets an entry
    prior: int  # an index into `Game.priors`
    solver: int  # whether wins and losses are proven
    decisive: int  # whether each new entry is searched for a move that wins at once
    batch: int  # playouts at each leaf
    convoy: int  # simulations that set out together
    split: int  # the visits that a move needs before a whole convoy takes it
    win: int  # the reward of a won simulation: 2, or more where a simulation averages playouts
    playout_win: int  # the reward of one won playout: `Rules.top_reward`, or GRADED_WIN
    solved_plies: int  # the length of the proof that a graded playout's win stands for; 0 if it is none
    amaf_words: int  # the length of one colour's set of AMAF moves; 0 without RAVE


class Root(Struct):
    """The position from which the current search starts."""

    state: Pointer[np.uint64]  # the game's state
    key: int  # its hash
    colour: int  # who is to move: 0 for Black, 1 for White
    salt: int  # orders equal moves; the same on all compute nodes, which must agree on edge numbers
    allowed: Pointer[np.int8]  # by move: whether the game's history allows it
    drawn: Pointer[np.int64]  # the keys of positions that would draw the game by occurring once more
    drawn_count: int  # how many those are
    sketch: Pointer[np.int8]  # of the positions that this search has expanded on this MPI rank


class RootSummary(Struct):
    """The root's edges, as compute node 0 adds them up from all nodes' reports."""

    visits: Pointer[np.int64]  # of each move, by its number
    reward: Pointer[np.int64]  # the sum of those visits' rewards
    extra: Pointer[np.int64]  # the sums of `Delta.extra`
    votes: Pointer[np.int64]  # how many compute nodes visited the edge most
    moves: Pointer[np.int16]  # the game's number for each move, or -1
    proofs: Pointer[np.int16]  # each move's proof


class Node(Struct):
    """A compute node: everything that its workers share."""

    index: int  # its number in the engine
    nodes: int  # how many compute nodes the engine has
    searchers: int  # nodes 0 to searchers - 1 hold a tree
    threads: int  # how many workers each node has
    threaded: int  # whether the workers really run at once, so that writes must be atomic
    atomic_edges: int  # as `threaded`, unless a lock protects the edges
    locks_entries: int  # whether a worker locks an entry to select in it or update it
    routes_by_hash: int  # whether a descent stops at a position whose home is another node
    counts_flights: int  # whether selection allows for the simulations in flight, as virtual loss
    flight_limit: int  # the most simulations launched here that may be in flight; 0 for no limit
    step_words: int  # the length of a Step, with what the scheme adds to it
    message_words: int  # the length of the longest message
    grain: int  # simulations that a worker takes from the quota at once
    tick_ns: int  # the time from setting `wants_tick` to the TICK event
    own: int  # the address of the scheme's own record
    post: int  # the address of the driver's function for sending
    driver: int  # the address of the driver's own record
    evaluation: int  # the address of its Evaluation, or 0 if the game's playouts judge the leaves
    submit_leaf: int  # with one, the address of the function that queues a leaf
    note_expansion: int  # and, if it gives priors, of the function that asks for them
    rules: Rules  # the game
    policy: Policy  # the search options
    root: Root  # the position being searched
    table: Table  # the positions that this node holds
    inbox: Mailbox  # messages that have arrived
    backlog: Mailbox  # work that the scheme has put off
    summary: RootSummary  # filled on node 0 when a search ends
    stopping: int  # launch nothing more, and let what is in flight land
    spent: int  # whether the quota has run out
    wants_tick: int  # set by the scheme to ask for a TICK event
    _gap: Annotated[Pointer[np.int64], 8]  # keeps often-written fields off the cache lines above
    quota: int  # simulations that this node may still launch
    flying: int  # simulations launched here that have not come back
    lock: Lock  # for `lock=global`
    guard: int  # held while `summary` or a scheme's own sums change


class Worker(Struct):
    """One thread of a compute node, with its scratch memory and its counters for the current search."""

    node: Node  # the compute node that it belongs to
    index: int  # its number in that node
    clock: int  # its virtual time in picoseconds
    step_began: int  # that time when its current step began; all mail due by then has arrived
    has_result: int  # whether its next event is RESULT
    replayed: int  # the depth that `state` stands at, or -1
    task: int  # simulations left of those taken from the quota
    root_visits: int  # the visits that it has added at the root
    root_reward: int  # their reward
    urge: float  # PUCT's priors are made to add up to this; above 1 while most simulations repeat a position
    fenced_key: int  # the position in which it passes over moves that another compute node searches, or 0
    fenced_moves: Pointer[np.int16]  # their places in the move list
    fenced_count: int  # how many those are
    allocator: Allocator  # its part of the table's memory
    simulation: Simulation  # the one that it works on; a message of any kind arrives here too
    outgoing: Share  # the message that it is building
    job: PlayoutJob  # its random seed and its side of the game's playouts
    state: Pointer[np.uint64]  # the game's state along the simulation's path
    trial: Pointer[np.uint64]  # a second state, for trying moves
    amaf_moves: Pointer[np.uint64]  # during a backup, each colour's moves from the current step on
    moves: Pointer[np.int16]  # the game's list of moves during an expansion
    values: Pointer[np.float32]  # their priors; after a selection, the values of the choices
    ranks: Pointer[np.int32]  # scratch memory; after a selection, the choice that each vector starts at
    scored: int  # how many values the last selection left
    chosen: int  # the place of the best one
    costs: Pointer[np.int64]  # picoseconds for each unit of work; all zero under the wall clock
    profile: int  # for calibration: the address of (nanoseconds, units, laps) by unit, or 0
    lap: int  # for calibration: when the last unit of work ended
    playouts: int  # playouts made
    expansions: int  # positions added to the table
    depth: int  # of its deepest simulation
    sent: int  # messages sent to other nodes
    received: int  # messages received from other nodes
    root_reports: int  # updates of the root
    idle_time: int  # time spent waiting, in the clock's own unit
    naps: int  # how many of its next pauses will sleep instead of yielding
    locked_at: int  # the virtual time at which it took the lock that it holds
    _gap: Annotated[Pointer[np.int64], 16]  # keeps the next worker off its cache lines
