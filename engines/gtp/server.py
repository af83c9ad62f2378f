"""The GTP commands that an engine answers (docs/protocol.md)."""

import json
import math
import re
from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any

from ...games.game import IllegalMove, Position
from ...games.go.handicap import fixed_points, free_points, most_fixed_stones
from ...games.registry import load_game
from ...protocol.build import VERSION, source_hash
from ...protocol.errors import InputError, quoted
from ...protocol.game_clock import GameClock
from ...protocol.setup import MAX_SECONDS, VIRTUAL, Budget, Setup, parse_duration
from ...protocol.spec import Value, format_spec, parse_spec
from ...protocol.wire import COLOURS, MAX_LINE_BYTES, PROTOCOL_VERSION, parse_colour
from ..config.engine_config import check_spec, resolve
from ..config.measured_costs import game_costs
from ..runtime.devices import devices_in_use
from ..runtime.player import Player
from ..runtime.team import Team
from ..runtime.time_management import seconds_for_move
from .site import describe_ranks


def _words(arguments: str, count: int) -> list[str]:
    words = arguments.split()
    if len(words) != count:
        raise InputError(f"syntax error: expected {count} arguments, not {len(words)}")
    return words


def _number(text: str, low: float = 0, high: float = MAX_SECONDS) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not low <= number <= high:
        raise InputError(f"syntax error: {quoted(text)} is no number from {low:g} to {high:g}")
    return number


def _json_answer(value: Any) -> str:
    """An answer that would pass the limit of a line, as that about thousands of ranks does, gets many."""
    text = json.dumps(value, allow_nan=False)
    if len(text) > MAX_LINE_BYTES // 2:
        text = json.dumps(value, allow_nan=False, indent=0)
    return text.replace("#", "\\u0023")


def _with_evaluator_times(setup: Setup, times: Any) -> Setup:
    """Put in the times of a batch and of a position with which the engine played a match's earlier games."""
    match times:
        case None:
            return setup
        case [str(), str()]:
            batch, position = (round(1e9 * parse_duration(text, "a time", allow_zero=True)) for text in times)
            costs = game_costs(load_game(setup.game), setup.costs)
            return replace(setup, costs=costs | {"evaluator": {"batch": batch, "position": position}})
    raise InputError("syntax error: evaluator_times must be two times, like 1ms")


class Server:
    """Answers GTP commands. The engine is built when it is first needed, and again when the setup changes."""

    def __init__(self, team: Team, spec: str, setup: Setup | None, seed: int) -> None:
        self._team, self._spec, self._chosen_setup, self._seed = team, spec, setup, seed
        self._shape = check_spec(spec)
        self._player: Player | None = None
        self._clock: GameClock | None = None
        self._colour: int | None = None  # that it last moved for
        self._history: list[list[int]] = []  # the game before each `play` and `genmove`
        self._own_handicap: Value | None = None  # the setup's, while that of a handicap command replaces it
        self.commands: dict[str, Callable[[str], str | None]] = {
            "protocol_version": lambda _: "2",
            "name": lambda _: f"dmcts {self._shape['spec']}",
            "version": lambda _: VERSION,
            "known_command": lambda name: str(name.lower() in self.commands).lower(),
            "list_commands": lambda _: "\n".join(self.commands),
            "quit": lambda _: None,
            "boardsize": self._boardsize,
            "clear_board": self._clear_board,
            "komi": self._komi,
            "fixed_handicap": lambda count: self._choose_handicap(count, is_free=False),
            "place_free_handicap": lambda count: self._choose_handicap(count, is_free=True),
            "set_free_handicap": self._set_free_handicap,
            "play": self._play,
            "genmove": self._genmove,
            "undo": self._undo,
            "time_settings": self._time_settings,
            "kgs-time_settings": self._kgs_time_settings,
            "time_left": self._time_left,
            "showboard": lambda _: "board\n" + self._position.game.draw(self._position.state),
            "final_score": self._final_score,
            "final_status_list": self._final_status_list,
            "dmcts-info": self._info,
            "dmcts-setup": self._set_up,
            "dmcts-seed": self._set_seed,
            "dmcts-stats": lambda _: _json_answer(asdict(self.player.with_distinct(self.player.stats))),
            "dmcts-ponder": lambda seconds: self.player.ponder(_number(seconds)),
        }

    @property
    def _setup(self) -> Setup:
        if self._chosen_setup is None:
            raise InputError("no game yet; send dmcts-setup first")
        return self._chosen_setup

    @property
    def player(self) -> Player:
        """The engine, which is built on first use."""
        if self._player is None:
            self._player = Player(self._team, self._spec, self._setup)
            self._new_game()
        return self._player

    @property
    def _position(self) -> Position:
        return self.player.position

    def wants_to_ponder(self) -> bool:
        """Whether to search now, in the opponent's real time. Under the virtual clock the referee decides."""
        if self._player is None or self._colour is None or self._setup.clock == VIRTUAL:
            return False
        return self._player.config.settings["ponder"] and self._position.to_move != self._colour

    def interrupt(self) -> None:
        """End the running search, from another thread."""
        self._team.member.local.driver.interrupt()

    def _change(self, setup: Setup, keep_game: bool = False) -> None:
        resolve(self._spec, setup, load_game(setup.game))  # a refusal must leave the game as it is
        moves, history = (self._position.moves, self._history) if keep_game and self._player else ([], [])
        self._chosen_setup = setup
        self._player = None
        for move in moves:
            self._position.play(move)
        self._history = history

    def _info(self, _: str) -> str:
        ranks = self._team.order("describe")
        build = {"protocol": PROTOCOL_VERSION, "version": VERSION, "source_hash": source_hash()}
        shape = self._shape | {"ranks": len(ranks)}
        return _json_answer(build | shape | describe_ranks(ranks))

    def _set_up(self, text: str) -> str:
        try:
            data = json.loads(text)
            self._change(_with_evaluator_times(Setup.from_json(data), data.get("evaluator_times")))
        except (ValueError, RecursionError) as error:
            raise InputError(f"syntax error: the setup is no JSON: {error}") from None
        config = self.player.config
        self._own_handicap = None
        costs = config.costs if self._setup.clock == VIRTUAL else None
        answer: dict[str, Any] = {"name": config.plan.name, "settings": config.plan.settings, "costs": costs}
        if config.evaluator:
            provider, warnings = devices_in_use(self._team.order("device_report"))
            answer |= {"provider": provider, "warnings": warnings}
        return _json_answer(answer | {"ponder": config.settings["ponder"]})

    def _set_seed(self, text: str) -> None:
        if not re.fullmatch(r"[0-9]{1,19}", text):
            raise InputError(f"syntax error: {quoted(text)} is no seed")
        self._seed = int(text)

    def _new_game(self) -> None:
        self.player.new_game(self._seed)
        self._colour = None
        self._history = []
        budget = self._setup.budget
        self._clock = None if budget.base_time is None else GameClock(budget)

    def _change_game(self, size: int | None, keep_game: bool = False, **options: Value) -> None:
        """Changes the size or options. The komi stays as it was, whatever becomes of the handicap."""
        game = load_game(self._setup.game)
        name = format_spec(parse_spec(self._setup.game).name, size, {**game.settings, **options})
        self._change(replace(self._setup, game=name), keep_game)

    def _clear_board(self, _: str) -> None:
        if self._own_handicap is not None:
            self._resize(load_game(self._setup.game).size)
        self._new_game()

    def _resize(self, size: int | None) -> None:
        """Starts on a new board, without the stones of any handicap command."""
        options: dict[str, Any] = {} if self._own_handicap is None else {"handicap": self._own_handicap}
        self._change_game(size, **options)
        self._own_handicap = None

    def _game_without_stones(self) -> Any:
        game = self._position.game
        if "handicap" not in game.settings:
            raise InputError(f"{game.name} has no handicap")
        if self._position.moves or self._own_handicap is not None:
            raise InputError("board not empty")
        return game

    def _choose_handicap(self, text: str, is_free: bool) -> str:
        game, count = self._game_without_stones(), _number(text, -math.inf, math.inf)
        if count not in range(2, game.size**2 if is_free else most_fixed_stones(game.size) + 1):
            raise InputError("invalid number of stones")
        # GTP lets an engine place fewer, and with half of the board Black needs no more.
        points = (free_points if is_free else fixed_points)(game.size, min(int(count), game.size**2 // 2))
        stones = " ".join(game.diagram.move_name([point]) for point in points)
        self._set_free_handicap(stones)
        return stones

    def _set_free_handicap(self, text: str) -> None:
        game, stones = self._game_without_stones(), text.split()
        try:
            points = "+".join(game.format_move(game.parse_move(stone)) for stone in stones)
            self._change_game(game.size, handicap=points)
        except InputError:
            raise InputError("bad vertex list") from None
        self._own_handicap = game.settings["handicap"]

    def _boardsize(self, arguments: str) -> None:
        game = load_game(self._setup.game)
        sizes = {int(_number(word, 0, 10**6)) for word in arguments.split() or [""]}  # Hex programs send two
        if len(sizes) > 1 or sizes.isdisjoint(game.sizes or [8]):
            raise InputError("unacceptable size")
        self._resize(sizes.pop() if game.sizes else None)

    def _komi(self, arguments: str) -> None:
        komi, game = _number(arguments, -1000, 1000), load_game(self._setup.game)
        if "komi" in game.settings:
            self._change_game(game.size, keep_game=True, komi=komi)

    def _restore(self, moves: list[int]) -> None:
        self.player.position = self._position.game.start()
        for move in moves:
            self._position.play(move)

    def _give_turn(self, colour: int) -> None:
        """GTP lets a colour move twice, and a Go game go on after two passes."""
        position = self._position
        if position.game.family == "go":
            passing, moves = position.game.parse_move("pass"), list(position.moves)
            if position.result() is not None or position.to_move != colour:
                while moves[-1:] == [passing]:
                    moves.pop()
                to_move = (position.game.first_to_move + len(moves)) % 2
                self._restore(moves if to_move == colour else [*moves, passing])
        elif position.to_move != colour:
            if [position.game.format_move(move) for move in position.legal_moves()] != ["pass"]:
                raise IllegalMove(f"it is {COLOURS[position.to_move]}'s turn")
            position.play_text("pass")

    def _play(self, arguments: str) -> None:
        colour, move = _words(arguments, 2)
        mover, before = parse_colour(colour), list(self._position.moves)
        try:
            if mover and not before and self._position.game.family == "hex":
                self._play_as_swap(move)
            else:
                self._give_turn(mover)
                self._position.play_text(move)
        except IllegalMove:
            self._restore(before)
            raise InputError("illegal move") from None
        self._history.append(before)

    def _play_as_swap(self, move: str) -> None:
        """HexGui shows a swap by clearing the board and playing a white stone first."""
        game: Any = self._position.game
        self._position.play_text(game.mirrored(move))
        self._position.play(game.swap_move)

    def _genmove(self, arguments: str) -> str:
        colour, before = parse_colour(*_words(arguments, 1)), list(self._position.moves)
        if self._position.result() is not None and self._position.game.family != "go":
            return "pass"
        self._give_turn(colour)
        if self._position.result() is not None:
            return "pass"
        move = self._think()
        self._colour = colour
        if move is None:
            self._colour = None
            return "resign"
        word = self._position.format_move(move)
        self._position.play(move)
        self._history.append(before)
        return word

    def _think(self) -> int | None:
        player, clock = self.player, self._clock
        if clock:
            seconds = seconds_for_move(player.position.game, len(player.position.moves), clock)
            player.budget = Budget(move_time=max(seconds, 1e-9))
        move = player.think()
        if clock:
            clock.charge(player.stats.seconds)
        return move

    def _undo(self, _: str) -> None:
        if not self._history:
            raise InputError("cannot undo")
        self._restore(self._history.pop())

    def _time_settings(self, arguments: str) -> None:
        main, period, stones = map(_number, _words(arguments, 3))
        self._set_time(main, period, moves=int(stones))

    def _kgs_time_settings(self, arguments: str) -> None:
        system, _, rest = arguments.lower().partition(" ")
        if system == "canadian":
            self._time_settings(rest)
        elif system == "byoyomi":
            main, period, periods = map(_number, _words(rest, 3))
            self._set_time(main, period, periods=int(periods))
        elif system == "absolute":
            self._set_time(_number(rest), 0)
        elif system != "none":
            raise InputError("syntax error: give none, absolute, byoyomi or canadian")

    def _set_time(self, main: float, period: float, moves: int = 1, periods: int = 1) -> None:
        if period and moves and periods:
            budget = Budget(base_time=main, byoyomi_time=period, byoyomi_moves=moves, byoyomi_periods=periods)
        elif main:
            budget = Budget(base_time=main)
        else:
            return  # there is no limit, so the engine's own budget holds
        self._change(replace(self._setup, budget=budget), keep_game=True)

    def _time_left(self, arguments: str) -> None:
        colour, seconds, stones = _words(arguments, 3)
        left, count = _number(seconds, -MAX_SECONDS, math.inf), int(_number(stones))
        left = min(max(left, 0), MAX_SECONDS)
        player = self.player  # which also makes the clock
        if self._colour in (None, parse_colour(colour)) or self._position.to_move == parse_colour(colour):
            if self._clock:
                self._clock.set_left(left, count)
            elif count:
                player.budget = Budget(move_time=max(0.9 * left / count, 1e-3))

    def _dead_stones(self) -> list[int]:
        position: Any = self._position
        return position.dead_stones() if position.game.family == "go" else []

    def _final_score(self, _: str) -> str:
        position: Any = self._position
        margin = (
            position.margin_without(self._dead_stones())
            if position.game.family == "go"
            else position.margin()
        )
        if margin is not None:
            return f"{'B' if margin > 0 else 'W'}+{abs(margin):g}" if margin else "0"
        if position.result() is None:
            raise InputError("cannot score")
        return {"black": "B+", "white": "W+", "draw": "0"}[position.result()]

    def _final_status_list(self, status: str) -> str:
        position: Any = self._position
        if position.game.family != "go" or status.lower() not in ("dead", "alive", "seki"):
            raise InputError("syntax error: in Go, ask for dead, alive or seki")
        dead = self._dead_stones()
        stones = {"dead": dead, "alive": sorted(set(position.stones()) - set(dead)), "seki": []}
        return " ".join(map(position.game.format_move, stones[status.lower()]))
