"""Speed from the starting position: bare playouts, the full search, and OpenSpiel's beside them."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass

from ...games.native.compiler import entry
from ...games.native.intrinsics import call, copy_words
from ...games.registry import load_game
from ...protocol.errors import InputError
from ...protocol.setup import WALL, Setup
from ..config.engine_config import resolve
from ..core.records import Worker
from ..runtime.player import Player
from ..runtime.rank import compile_engine
from ..runtime.team import Team
from .job import run_on_team

_OPENSPIEL_GAMES = {
    "loa": "lines_of_action",
    "reversi": "othello",
    "hex": "hex(board_size={size})",
    "go": "go(board_size={size},komi={komi})",
}


@dataclass(frozen=True)
class Speed:
    """An engine's speed. Each rate is the median of the rounds."""

    engine: str
    game: str
    clock: str
    playouts_per_s: float  # on one thread, always in real time
    simulations_per_s: float  # of the whole engine: descents, each with its playouts and backup
    playouts_per_simulation: int
    playout: str
    openspiel_per_s: float | None
    times_openspiel: float | None  # the median of the rounds' ratios


@entry
def _play_bare(worker: Worker, repeats: int) -> int:
    """Play batches of playouts from the root, with no tree, and return their reward."""
    node = worker.node
    total = 0
    worker.job.marking = 0
    for _ in range(repeats):
        copy_words(worker.state, node.root.state, node.rules.state_words)
        total += call(node.rules.playout, node.rules.tables, worker.state, worker.job, node.policy.batch)
    return total


def _rate(work: Callable[[int], object], seconds: float) -> float:
    """Return how many units of work `work` gets through in a second."""
    began = time.perf_counter()
    done = 0
    units = 1
    while (took := time.perf_counter() - began) < seconds:
        work(units)
        done += units
        if took < seconds / 20:  # larger portions hide the cost of the call
            units *= 2
    return done / took


def _openspiel(game_name: str) -> Callable[[float], float]:
    """Return a function that measures the simulations a second of OpenSpiel's C++ MCTSBot.

    It makes one search of about as many seconds as it is given, with one random rollout for each leaf.
    """
    game = load_game(game_name)
    try:
        import pyspiel
    except ImportError:
        raise InputError("--openspiel needs OpenSpiel; run `pip install open_spiel`") from None
    if game.family not in _OPENSPIEL_GAMES:
        raise InputError(f"OpenSpiel has no {game.family}; leave out --openspiel")
    peer = pyspiel.load_game(_OPENSPIEL_GAMES[game.family].format(size=game.size, **game.settings))

    def search(simulations: int) -> float:
        bot = pyspiel.MCTSBot(
            peer, pyspiel.RandomRolloutEvaluator(1, 1), 1.4, simulations, 4000, False, 1, False
        )
        began = time.perf_counter()
        bot.step(peer.new_initial_state())
        return simulations / (time.perf_counter() - began)

    return lambda seconds: search(max(int(search(50) * seconds), 50))


def _measure(team: Team, spec: str, setup: Setup, rounds: int, with_openspiel: bool) -> Speed:
    player = Player(team, spec, setup)
    seconds = setup.budget.move_time or 1.0
    config = player.config
    worker = team.member.local.nodes[0].workers[0]
    peer = _openspiel(setup.game) if with_openspiel else None
    per_leaf = config.scheme.playouts_per_leaf(config.settings, config.plan.nodes)
    bare, full, peers = [], [], []  # each round's rate of bare playouts, of the search, and of OpenSpiel
    player.search(seconds, None)  # touches the table's memory, as a match's first move does
    for seed in range(rounds):
        player.new_game(seed)
        with config.game.searching(lambda: None):
            batches = _rate(lambda repeats: _play_bare(worker, repeats), seconds / 2)
        bare.append(batches * config.settings["batch"])
        accounts = player.search(seconds, None)
        simulations = int(accounts[0].verdict["visits"].sum())
        full.append(simulations / player.summarise(accounts).seconds)
        if peer:
            peers.append(peer(seconds))
    return Speed(
        config.plan.name,
        config.game.name,
        setup.clock,
        statistics.median(bare),
        statistics.median(full),
        per_leaf,
        config.settings["playout"],
        statistics.median(peers) if peers else None,
        statistics.median(own / other for own, other in zip(full, peers, strict=True)) if peers else None,
    )


def bench(spec: str, setup: Setup, rounds: int, with_openspiel: bool) -> Speed:
    """Measure an engine's speed from the starting position, in that many rounds."""
    config = resolve(spec, setup, load_game(setup.game))
    if not config.scheme.searches:
        raise InputError(f"{config.plan.name} does not search, so it has no speed; try serial")
    compile_engine(config)
    ranks = config.plan.nodes if setup.clock == WALL else 1
    return run_on_team(ranks, _measure, spec, setup, rounds, with_openspiel, threaded=config.plan.threads > 1)
