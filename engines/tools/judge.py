"""A seeded set of positions, and what a long search makes of the moves that engines choose in them.

Each move is valued by a search of its own, of the position behind it. A single search of the position would
hardly look at the moves that it dislikes. All that the judge finds is cached.
"""

import contextlib
import itertools
import json
import random
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from ...games.registry import load_game
from ...protocol.build import VERSION
from ...protocol.cache import cache_folder
from ...protocol.errors import InputError
from ...protocol.files import make_folder, replacing
from ...protocol.setup import VIRTUAL, Budget, Setup
from ..config.engine_config import resolve
from ..runtime.player import Player
from ..runtime.rank import derive_seed
from .many_searches import for_each

Moves = tuple[str, ...]
Task = tuple[Moves, int]  # a position, and the seed of its search
Reporter = Callable[[str, int, int], None]  # what is being done, how much of it is done, and out of how much

_SELF_PLAY = Budget(playouts=1000)
_UNDECIDED = 0.35  # a position counts if the self-play's value is this close to a half
_TRIES = 200  # games in which to look for one undecided position
_SAVE_EVERY_S = 30.0


def _go_to(player: Player, task: Task) -> None:
    player.new_game(task[1])
    for move in task[0]:
        player.position.play_text(move)


def choose_move(player: Player, task: Task) -> str | None:
    """Return the engine's move from an empty table, or None if it resigns."""
    _go_to(player, task)
    move = player.think()
    return None if move is None else player.config.game.format_move(move)


def _verdict(player: Player, task: Task) -> tuple[str | None, float]:
    """Return the best move, if it needed a search, and the expected score of the player to move."""
    _go_to(player, task)
    position = player.position
    mover = position.to_move
    forced = False
    while position.result() is None and len(moves := position.sensible_moves()) == 1:
        position.play(moves[0])
        forced = True
    if result := position.result():
        for_black = {"black": 1.0, "draw": 0.5, "white": 0.0}[result]
        return None, 1 - for_black if mover else for_black
    move = player.think()
    value = player.stats.value if position.to_move == mover else 1 - player.stats.value
    if forced or move is None:
        return None, value
    return position.game.format_move(move), value


def _open_position(player: Player, seed: int) -> Moves:
    """Play a quick game from a random opening, and stop at a random ply at which it is still undecided."""
    game = player.config.game
    luck = random.Random(seed)
    for attempt in range(_TRIES):
        player.new_game(derive_seed(seed, attempt))
        position = player.position
        last_ply = game.opening_plies + luck.randrange(max(game.typical_plies * 3 // 4, 1))
        while position.result() is None:
            moves = sorted(position.sensible_moves(), key=game.format_move)
            move = luck.choice(moves) if len(position.moves) < game.opening_plies else player.think()
            if move is None or abs(player.stats.value - 0.5) > _UNDECIDED:
                break
            if len(position.moves) >= last_ply and len(moves) > 1:
                return tuple(map(game.format_move, position.moves))
            position.play(move)
    raise InputError(f"{game.name} is decided too early to have open positions; use a larger board")


class Judge:
    """The engine whose long searches stand for the truth. It always runs on the virtual clock."""

    def __init__(self, spec: str, game: str, budget: Budget, seed: int, report: Reporter) -> None:
        self._setup = Setup(game, VIRTUAL, budget)
        self._seed = seed
        self._report = report
        config = resolve(spec, self._setup, load_game(game))
        if not config.scheme.searches:
            raise InputError(f"{config.plan.name} does not search, so it cannot judge; give serial")
        self.name = config.plan.name
        # Not keyed by the source code: a change to an engine is measured against the judge from before it.
        key = derive_seed(VERSION, config.game.name, self.name, str(budget), seed) % 2**64
        self.file: Path = cache_folder() / "regret" / f"{config.game.family}-{key:016x}.json"
        self._positions: list[Moves] = []
        self._verdicts: dict[Moves, tuple[str | None, float]] = {}
        with contextlib.suppress(OSError, ValueError, LookupError, TypeError):  # then it is made again
            cached = json.loads(self.file.read_text(encoding="utf-8"))
            verdicts = {tuple(moves): (best, float(value)) for moves, best, value in cached["verdicts"]}
            self._positions = [tuple(moves) for moves in cached["positions"]]
            self._verdicts = verdicts

    def _save(self) -> None:
        make_folder(self.file.parent)
        verdicts = [(moves, *verdict) for moves, verdict in self._verdicts.items()]
        with replacing(self.file) as file:
            json.dump({"positions": self._positions, "verdicts": verdicts}, file)
        self._saved_at = time.monotonic()

    @contextlib.contextmanager
    def _stage(self, what: str, total: int) -> Iterator[Callable[[], None]]:
        """Give the function to call after each step. What was found is saved, however the block ends."""
        steps = itertools.count(1)

        def step() -> None:
            self._report(what, next(steps), total)
            if time.monotonic() > self._saved_at + _SAVE_EVERY_S:
                self._save()

        self._save()
        try:
            yield step
        finally:
            self._save()

    def positions(self, count: int) -> list[Moves]:
        """Return the first `count` positions of the set, each as the moves that lead to it."""
        seeds = [derive_seed(self._seed, "position", index) for index in range(len(self._positions), count)]
        with self._stage("positions found", len(seeds)) as step:

            def keep(_: int, moves: Moves) -> None:
                self._positions.append(moves)
                step()

            for_each("serial", Setup(self._setup.game, VIRTUAL, _SELF_PLAY), _open_position, seeds, keep)
        return self._positions[:count]

    def _search(self, what: str, positions: Iterable[Moves]) -> None:
        unknown = [moves for moves in dict.fromkeys(positions) if moves not in self._verdicts]
        with self._stage(what, len(unknown)) as step:

            def keep(task: Task, verdict: tuple[str | None, float]) -> None:
                self._verdicts[task[0]] = verdict
                step()

            tasks = [(moves, derive_seed(self._seed, "judge", *moves)) for moves in unknown]
            for_each(self.name, self._setup, _verdict, tasks, keep)

    def best_moves(self, positions: Sequence[Moves]) -> list[str | None]:
        """Return the judge's own move in each position."""
        self._search("positions judged", positions)
        return [self._verdicts[moves][0] for moves in positions]

    def regrets(self, positions: Sequence[Moves], chosen: Sequence[str | None]) -> list[float]:
        """Return the expected score that each chosen move gives away against the judge's own.

        It is negative where the chosen move turns out better. None resigns, and so scores 0.
        """
        cases = list(zip(positions, self.best_moves(positions), chosen, strict=True))
        disputed = [(moves, move) for moves, best, own in cases if best != own for move in (best, own)]
        self._search("moves judged", ((*moves, move) for moves, move in disputed if move))

        def value(moves: Moves, move: str | None) -> float:
            return 0.0 if move is None else 1 - self._verdicts[(*moves, move)][1]

        return [0.0 if best == own else value(moves, best) - value(moves, own) for moves, best, own in cases]
