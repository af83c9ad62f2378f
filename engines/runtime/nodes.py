"""Building a compute node and its workers from an engine's configuration."""

import math

import numpy as np

from ...games.game import GRADED_WIN, Game
from ...games.kernel import PlayoutJob
from ...games.native.structs import address
from ...protocol.setup import WALL
from ..config.costs import unit_picoseconds
from ..config.engine_config import EngineConfig
from ..config.memory import MIN_ENTRIES, lined, new_mailbox, new_table
from ..core.records import LANES, Node, Policy, Root, RootSummary, Rules, Worker
from ..core.sketch import REGISTERS
from ..core.work import UNITS

_MAILBOX_WORDS = 2**22
_AVERAGED_WIN = 64  # the resolution of a reward that is a mean of several playouts
_EVALUATED_WIN = 1000  # and of one that an evaluator gives


def new_rules(game: Game) -> Rules:
    """Compile a game's kernel, and return the record through which the search calls it."""
    return Rules(
        tables=game.rules,
        **{
            name: getattr(game.kernel, name).address
            for name in ("candidates", "play", "key", "outcome", "playout")
        },
        state_words=len(game.initial_state()),
        players=game.players,
        top_reward=game.top_reward,
        has_cycles=game.has_cycles,
    )


def new_policy(config: EngineConfig) -> Policy:
    """Return an engine's search options as a record for compiled code."""
    settings, game = config.settings, config.game
    averaged = config.scheme.playouts_per_leaf(settings, config.plan.nodes) > 1
    graded = settings["playout"] in game.graded_playouts
    playout_win = GRADED_WIN if graded else game.top_reward
    resolution = _EVALUATED_WIN if config.evaluator else _AVERAGED_WIN if averaged else 0
    return Policy(
        **{
            name: settings[name] for name in Policy.numba_type.members if name in settings and name != "prior"
        },
        fpu_from_parent=settings["fpu_from"] == "parent",
        window_growth=1 / math.log(settings["mu"]),
        prior=game.priors.index(settings["prior"]),
        win=max(playout_win, resolution),
        playout_win=playout_win,
        solved_plies=game.max_plies if graded and settings["solver"] else 0,
        amaf_words=config.layout.amaf_words,
    )


def new_root(game: Game) -> Root:
    """Return a record with room for any root position of the game."""
    allowed, drawn = np.zeros(game.move_limit, np.int8), np.zeros(game.max_plies + 1, np.int64)
    return Root(state=game.initial_state(), allowed=allowed, drawn=drawn, sketch=np.zeros(REGISTERS, np.int8))


def _equip_worker(worker: Worker, node: Node, index: int, config: EngineConfig) -> None:
    game, layout, settings = config.game, config.layout, config.settings
    edges = 2 * layout.stride + 4 * LANES  # a selection scores the tried moves and then all moves
    state_words = node.target("rules").state_words
    costs = unit_picoseconds(config.costs, settings)
    job = PlayoutJob.from_buffer(lined(PlayoutJob.numba_type.size, np.uint8).data)
    job.set(
        policy=game.playouts.index(settings["playout"]),
        mark_words=layout.amaf_words,
        scratch=lined(game.scratch_words, np.uint64),
    )
    worker.set(
        node=address(node),
        index=index,
        urge=1.0,
        simulation=lined(layout.message_words, np.int64),
        outgoing=lined(layout.message_words, np.int64),
        allocator=node.target("table").allocator_list[index],
        job=job,
        state=lined(state_words, np.uint64),
        trial=lined(state_words, np.uint64),
        amaf_moves=lined(2 * layout.amaf_words, np.uint64),
        fenced_moves=lined(layout.stride, np.int16),
        moves=lined(edges, np.int16),
        values=lined(edges, np.float32),
        ranks=lined(edges, np.int32),
        costs=np.array([0] * len(UNITS) if config.setup.clock == WALL else costs, np.int64),
    )


def new_node(config: EngineConfig, index: int, rules: Rules, policy: Policy, root: Root) -> Node:
    """Build a compute node. Its `workers` attribute lists its workers, which stand in `worker_array`."""
    plan, layout = config.plan, config.layout
    threaded = config.setup.clock == WALL and plan.threads > 1
    in_flight = plan.nodes * plan.threads * math.ceil(config.settings.get("overload", 1))
    mailbox_words = _MAILBOX_WORDS + min(2 * in_flight * layout.message_words, 2 * _MAILBOX_WORDS)
    sums = {name: np.zeros(layout.stride, np.int64) for name in ("visits", "reward", "extra", "votes")}
    node = Node(
        index=index,
        nodes=plan.nodes,
        searchers=config.searchers,
        threads=plan.threads,
        threaded=threaded,
        atomic_edges=threaded,
        counts_flights=plan.threads > 1 or config.settings.get("eval_in_flight", 1) > 1,
        step_words=layout.step_words,
        message_words=layout.message_words,
        rules=rules,
        policy=policy,
        root=root,
        table=new_table(
            layout, config.settings["table"] if index < config.searchers else MIN_ENTRIES, plan.threads
        ),
        inbox=new_mailbox(mailbox_words),
        backlog=new_mailbox(mailbox_words),
        summary=RootSummary(
            **sums, moves=np.zeros(layout.stride, np.int16), proofs=np.zeros(layout.stride, np.int16)
        ),
    )
    config.scheme.equip(node, config.settings)
    node.worker_array = (Worker * plan.threads)()
    node.workers = list(node.worker_array)
    for thread, worker in enumerate(node.workers):
        _equip_worker(worker, node, thread, config)
    return node
