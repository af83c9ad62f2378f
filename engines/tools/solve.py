"""Solving a one-player game: search, follow the best line that any worker has seen, and search again."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from threading import Event

from ...games.registry import load_game
from ...games.samegame.beam import WORDS_PER_PLACE
from ...games.samegame.game import SameGame
from ...games.user.game import UserGame
from ...protocol.errors import InputError, RunError
from ...protocol.machine import usable_cores
from ...protocol.setup import WALL, Setup
from ..config.costs import ply_cost
from ..config.engine_config import EngineConfig, resolve
from ..runtime.final_move import choose_edge
from ..runtime.player import Player
from ..runtime.rank import compile_engine, derive_seed
from ..runtime.team import Team
from .job import run_on_team

_SEARCHED_SHARE = 0.7  # of a line's moves, over which a board's time is spread; the rest are soon settled
_BEAMS_IN_A_BOARD = 8  # how many beam searches from the full board would use up its time
_BLOCKS_SQUARED_PER_MOVE = 40  # a beam tries about blocks ** 2 / this many moves for each place in it
_BEAM_BYTES = 2**31  # of all an engine's workers; fixed, so that a seed gives one result on any machine
_WIDEST_OWN_CHOICE = 2**17
_PROGRESS_SECONDS = 5.0


@dataclass(frozen=True)
class Solution:
    """The best line that was found for one board, and what finding it cost."""

    score: float  # from playing the moves again, apart from the search
    moves: list[str]
    playouts: int
    seconds: float  # on the chosen clock


@dataclass(frozen=True)
class BoardProgress:
    """How far the search of one board has come."""

    board: int  # its number, from 1
    score: int  # of the best line so far
    settled: int  # how many of that line's moves are final
    moves: int  # in that line
    seconds: float  # on the chosen clock


@dataclass(frozen=True)
class _Task:
    spec: str
    setup: Setup
    game: SameGame | UserGame
    number: int
    seed: int
    show: Callable[[BoardProgress], None]


def _lines_from(team: Team, start: list[int]) -> list[tuple[int, list[int]]]:
    """Return the score and moves of each worker's best line, if it begins with those moves."""
    lines = (line for of_rank in team.order("best_lines") for line in of_rank)
    return [(score, moves) for score, moves in lines if moves[: len(start)] == start]


def _solve_board(team: Team, task: _Task, abandoned: Event | None) -> Solution:
    """Search before each move, and follow the best line so far, until the game or the time is over."""
    game = task.game
    budget = task.setup.budget
    player = Player(team, task.spec, task.setup, game)
    player.new_game(task.seed)
    position = player.position
    shown_at = time.monotonic()
    line: list[int] = []  # the best whole game that any worker has seen
    claimed = None  # its score, as the search gives it
    playouts = 0
    seconds = 0.0
    overrun = 0.0  # how much longer than allowed the last search took
    while (moves := position.legal_moves()) and not (abandoned and abandoned.is_set()):
        played = len(position.moves)
        allowed = budget.move_time
        steps = 1  # the moves to make after this search
        if budget.base_time is not None:
            # A playout cannot be stopped, so keep back as much as the last search took too long.
            left = budget.base_time - seconds - overrun
            if left <= 0 and line:
                break
            searches_left = _SEARCHED_SHARE * (len(line) or game.typical_plies) - played
            allowed = max(left, 0) / max(searches_left, 1)
        accounts = player.search(allowed, budget.playouts)
        stats = player.summarise(accounts)
        root = accounts[0].verdict
        playouts += stats.playouts
        seconds += stats.seconds
        if budget.base_time is not None and allowed:
            overrun = max(stats.seconds - allowed, 0)
            steps = max(round(stats.seconds / allowed), 1)
        if found := _lines_from(team, position.moves):
            claimed, line = max(found)
            team.order("adopt_line", claimed, line)
        elif edge := choose_edge(root, 1, "robust", False, moves):  # an evaluator plays no whole games
            moves = [int(root["moves"][edge[0]])]
        for move in line[played : played + steps] or moves[:1]:
            position.play(move)
        if claimed is not None and time.monotonic() - shown_at >= _PROGRESS_SECONDS:
            task.show(BoardProgress(task.number, claimed, len(position.moves), len(line), seconds))
            shown_at = time.monotonic()
    line = line or position.moves
    score = game.replay_score(line)
    if claimed not in (None, score):
        raise RunError(f"the search claims {claimed} points, but its moves score {score}; please report this")
    return Solution(score, game.format_line(line), playouts, seconds)


def _searching_config(spec: str, setup: Setup, game: SameGame | UserGame) -> EngineConfig:
    config = resolve(spec, setup, game)
    if not config.scheme.searches:
        raise InputError(f"{config.plan.name} does not search; try serial or root:8")
    return config


def solve_problem(spec: str, setup: Setup, seed: int, show: Callable[[BoardProgress], None]) -> Solution:
    """Solve the setup's game, which is a Python or OpenSpiel game for one player."""
    game = load_game(setup.game)
    if not isinstance(game, UserGame) or game.players != 1:
        raise InputError(f"solve takes a python: or openspiel: game for one player, not {game.name}")
    config = _searching_config(spec, setup, game)
    compile_engine(config)
    task = _Task(spec, replace(setup, costs=config.costs), game, 1, derive_seed(seed, 0), show)
    ranks = config.plan.nodes if setup.clock == WALL else 1
    return run_on_team(ranks, _solve_board, task, None, threaded=config.plan.threads > 1)


def _with_beam(board: SameGame, config: EngineConfig, width: int | None) -> SameGame:
    """Return the board with that beam, or one that suits the time. Raises InputError if it is too wide."""
    budget = config.setup.budget
    workers = config.plan.nodes * config.plan.threads
    widest = max(_BEAM_BYTES // (8 * WORDS_PER_PLACE * workers), 1)
    if width is not None and width > widest:
        raise InputError(
            f"the beams of {config.plan.name} must fit in 2 GiB; give --beam-width {widest} or less"
        )
    if width is None and budget.playouts is None:
        seconds = budget.move_time or (budget.base_time or 0) / _BEAMS_IN_A_BOARD
        tries = max(len("".join(board.rows)) ** 2 / _BLOCKS_SQUARED_PER_MOVE, 1) * config.settings["batch"]
        fitting = int(seconds * 1e9 / (tries * ply_cost(config.costs, "beam", 1)))
        width = max(min(fitting, widest, _WIDEST_OWN_CHOICE), 1)
    return SameGame(board.rows, width)


def solve(
    spec: str,
    setup: Setup,
    boards: Sequence[SameGame],
    seed: int,
    beam_width: int | None,
    show: Callable[[BoardProgress], None],
) -> Iterator[Solution]:
    """Yield each board's solution in order. Under the virtual clock one board is searched on each core.

    A budget's `base_time` is for each board. `show` is called every few seconds, maybe in another process.
    """
    wants_beam = beam_width is not None or setup.budget.playouts is None
    config = _searching_config(spec, setup, SameGame(boards[0].rows, 1 if wants_beam else None))
    if config.settings["playout"] == "beam":
        boards = [_with_beam(board, config, beam_width) for board in boards]
    elif beam_width is not None:
        raise InputError(f"{config.plan.name} has no beam; leave out --beam-width, or write playout=beam")
    compile_engine(config)
    tasks = [
        _Task(spec, setup, board, index + 1, derive_seed(seed, index), show)
        for index, board in enumerate(boards)
    ]
    if setup.clock == WALL:
        threaded = config.plan.threads > 1
        yield from (
            run_on_team(config.plan.nodes, _solve_board, task, None, threaded=threaded) for task in tasks
        )
        return
    abandoned = Event()
    with ThreadPoolExecutor(usable_cores()) as pool:
        try:
            yield from pool.map(lambda task: run_on_team(1, _solve_board, task, abandoned), tasks)
        finally:
            abandoned.set()
