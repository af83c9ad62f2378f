"""Solving a one-player game: search, make the next move of the best line seen so far, and search again."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from threading import Event

from ...games.samegame.game import SameGame
from ...protocol.errors import InputError, RunError
from ...protocol.machine import usable_cores
from ...protocol.setup import WALL, Setup
from ..config.engine_config import resolve
from ..runtime.player import Player
from ..runtime.rank import compile_engine, derive_seed
from ..runtime.team import Team
from .job import run_on_team


@dataclass(frozen=True)
class Solution:
    """The best line that was found for one board, and what finding it cost."""

    score: int  # from playing the moves again, apart from the search
    moves: list[str]
    playouts: int
    seconds: float  # on the chosen clock


def _solve_board(
    team: Team, spec: str, setup: Setup, game: SameGame, seed: int, abandoned: Event | None
) -> Solution:
    player = Player(team, spec, setup, game)
    player.new_game(seed)
    position, best, playouts, seconds = player.position, None, 0, 0.0
    while (moves := position.legal_moves()) and not (abandoned and abandoned.is_set()):
        stats = player.summarise(player.search(setup.budget.move_time, setup.budget.playouts))
        playouts, seconds = playouts + stats.playouts, seconds + stats.seconds
        lines = [line for lines in team.order("best_lines") for line in lines]
        best = max((line for line in lines if line[1][: len(position.moves)] == position.moves), default=None)
        position.play(best[1][len(position.moves)] if best else moves[0])
    score = game.replay_score(position.moves)
    if best and best[0] != score:
        raise RunError(f"the search claims {best[0]} points, but its moves score {score}; please report this")
    return Solution(score, [game.format_move(move) for move in position.moves], playouts, seconds)


def solve(spec: str, setup: Setup, boards: Sequence[SameGame], seed: int) -> Iterator[Solution]:
    """Yield each board's solution in order. Under the virtual clock one board is searched on each core."""
    config = resolve(spec, setup, boards[0])
    if not config.scheme.searches:
        raise InputError(f"{config.plan.name} does not search; try serial or root:8")
    compile_engine(config)
    jobs = [(spec, setup, board, derive_seed(seed, number)) for number, board in enumerate(boards)]
    if setup.clock == WALL:
        yield from (
            run_on_team(config.plan.nodes, _solve_board, *job, None, threaded=config.plan.threads > 1)
            for job in jobs
        )
        return
    abandoned = Event()
    with ThreadPoolExecutor(usable_cores()) as pool:
        try:
            yield from pool.map(lambda job: run_on_team(1, _solve_board, *job, abandoned), jobs)
        finally:
            abandoned.set()
