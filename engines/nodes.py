"""Building a compute node and its workers from a blueprint."""

import math

import numpy as np

from ..games.game import Game
from ..games.kernel import PlayoutJob
from ..games.native.structs import address
from ..protocol.setup import WALL
from .blueprint import Blueprint
from .core.records import LANES, Node, Policy, Root, Rules, Verdict, Worker
from .core.table import PROBES
from .core.work import UNITS
from .costs import unit_picoseconds
from .memory import lined, new_mailbox, new_table

_MAILBOX_WORDS = 2**22
_AVERAGED_WIN = 64  # the resolution of a reward that is a mean of several playouts


def new_rules(game: Game) -> Rules:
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


def new_policy(blueprint: Blueprint) -> Policy:
    settings, game = blueprint.settings, blueprint.game
    averaged = blueprint.scheme.playouts_per_leaf(settings, blueprint.plan.nodes) > 1
    return Policy(
        **{
            name: settings[name] for name in Policy.numba_type.members if name in settings and name != "prior"
        },
        fpu_from_parent=settings["fpu_from"] == "parent",
        window_growth=1 / math.log(settings["mu"]),
        prior=game.priors.index(settings["prior"]),
        win=max(game.top_reward, _AVERAGED_WIN * averaged),
        mark_words=blueprint.layout.mark_words,
    )


def new_root(game: Game) -> Root:
    allowed, drawn = np.zeros(game.move_limit, np.int8), np.zeros(game.max_plies + 1, np.int64)
    return Root(state=game.initial_state(), allowed=allowed, drawn=drawn)


def _equip_worker(worker: Worker, node: Node, index: int, blueprint: Blueprint) -> None:
    game, layout, settings = blueprint.game, blueprint.layout, blueprint.settings
    edges, state_words = layout.stride + LANES, node.target("rules").state_words
    costs = unit_picoseconds(
        blueprint.costs, settings["playout"], settings["prior"], settings["batch"] * settings.get("games", 1)
    )
    job = PlayoutJob.from_buffer(lined(PlayoutJob.numba_type.size, np.uint8).data)
    job.set(
        policy=game.playouts.index(settings["playout"]),
        mark_words=layout.mark_words,
        scratch=lined(game.scratch_words, np.uint64),
    )
    worker.set(
        node=address(node),
        index=index,
        simulation=lined(layout.message_words, np.int64),
        outgoing=lined(layout.message_words, np.int64),
        job=job,
        state=lined(state_words, np.uint64),
        trial=lined(state_words, np.uint64),
        marks=lined(2 * layout.mark_words, np.uint64),
        moves=lined(edges, np.int16),
        values=lined(edges, np.float32),
        ranks=lined(edges, np.int32),
        costs=np.array([0] * len(UNITS) if blueprint.setup.clock == WALL else costs, np.int64),
    )


def new_node(blueprint: Blueprint, index: int, rules: Rules, policy: Policy, root: Root) -> Node:
    """Its `workers` attribute lists them; `worker_array` is the memory that they stand in."""
    plan, layout = blueprint.plan, blueprint.layout
    threaded = blueprint.setup.clock == WALL and plan.threads > 1
    in_flight = plan.nodes * plan.threads * math.ceil(blueprint.settings.get("overload", 1))
    mailbox_words = _MAILBOX_WORDS + min(2 * in_flight * layout.message_words, 2 * _MAILBOX_WORDS)
    sums = {name: np.zeros(layout.stride, np.int64) for name in ("stats", "extra", "votes")}
    node = Node(
        index=index,
        nodes=plan.nodes,
        searchers=blueprint.searchers,
        threads=plan.threads,
        threaded=threaded,
        atomic_edges=threaded,
        counts_flights=plan.threads > 1,
        step_words=layout.step_words,
        message_words=layout.message_words,
        rules=rules,
        policy=policy,
        root=root,
        table=new_table(layout, blueprint.settings["table"] if index < blueprint.searchers else PROBES),
        inbox=new_mailbox(mailbox_words),
        backlog=new_mailbox(mailbox_words),
        verdict=Verdict(
            **sums, moves=np.zeros(layout.stride, np.int16), proofs=np.zeros(layout.stride, np.int8)
        ),
    )
    blueprint.scheme.equip(node, blueprint.settings)
    node.worker_array = (Worker * plan.threads)()
    node.workers = list(node.worker_array)
    for thread, worker in enumerate(node.workers):
        _equip_worker(worker, node, thread, blueprint)
    return node
