"""Playing a third-party GTP program on its standard input and output."""

import os
from collections.abc import Callable
from typing import TYPE_CHECKING

from ...protocol.errors import RunError
from ...protocol.messages import printable
from ...protocol.wire import COLOURS, TOKEN_VARIABLE, MoveStats
from ..faults import Refusal
from ..planning.hosts import Placement
from ..planning.resolved_engine import ResolvedEngine
from ..store import EngineRecord
from .channel import Channel
from .engine import Engine, RunContext
from .gtp_time import TimeTeller
from .onlooker import Onlooker
from .process import GuardedProcess
from .timing import NO_DELAY, OWN_LEVEL_TIMEOUT_S, Clock

if TYPE_CHECKING:
    from ...games.game import Game


class GtpEngine(Engine):
    """A third-party program. It has to know only the commands that GTP requires."""

    _game: "Game"

    def __init__(self, who: ResolvedEngine, placement: Placement, context: RunContext) -> None:
        super().__init__(who, placement, context)
        assert who.program
        self._program = who.program
        self._record: EngineRecord | None = None
        self._unknown: set[str] = set()  # optional commands that it turned out to lack
        self._has_searched = False
        self._time_teller: TimeTeller | None = None
        self._seed = 0
        self._moves: list[tuple[int, str]] = []  # the game so far, with each move's colour
        self._is_mirrored = False  # whether it is shown the board mirrored, with the colours exchanged

    def launch(self) -> None:
        """Starts the program unless it is running already. It is not given the referee's token."""
        if self.job is None:
            program = self._program
            inherited = {key: value for key, value in os.environ.items() if key != TOKEN_VARIABLE}
            environment = inherited | program.environment
            self.job = GuardedProcess(program.words, environment, program.folder, self.log, talks=True)
            process = self.job.process
            assert process.stdin and process.stdout
            self._channel = Channel(process.stdout.fileno(), process.stdin.fileno(), self.log, self.watch)

    def begin_setup(self) -> None:
        """Asks the program for its name and version and sends its start-up commands, the first time only."""
        if self._record is None:
            words = [self.try_asking(command, self.startup_timeout) or "" for command in ("name", "version")]
            try:
                for command in self._program.startup:
                    self.ask(command, self.startup_timeout)
            except Refusal as refusal:
                raise RunError(f"{self.who.name} {refusal.detail}; correct that start-up command") from None
            version = printable(" ".join(" ".join(words).split())[:200])
            self._record = EngineRecord(self.who.name, self.who.engine_spec.spec, version=version)

    def finish_setup(self) -> EngineRecord:
        """Returns the record under which the program's games are stored."""
        assert self._record
        return self._record

    def try_asking(self, command: str, timeout: float | None = None) -> str | None:
        """Sends an optional command. Returns its answer, or None if the program refuses it."""
        name = command.partition(" ")[0]
        try:
            return None if name in self._unknown else self.ask(command, timeout)
        except Refusal as refusal:
            if "unknown" in refusal.answer.lower():
                self._unknown.add(name)
            return None

    def new_game(self, game: "Game", seed: int) -> None:
        """Sends the board size, the komi, any handicap, a seed and the time limit for a new game."""
        self._game = game
        self._seed = seed
        self._moves = []
        self._is_mirrored = False
        try:
            if game.size:
                self.ask(f"boardsize {game.size}", self.startup_timeout)
            self.ask("clear_board", self.startup_timeout)
            if "komi" in game.settings:
                self.ask(f"komi {game.settings['komi']}")
            if game.handicap_stones:
                self._place_handicap()
        except Refusal as refusal:
            raise RunError(f"{self.who.name} cannot play {game.name}: it {refusal.detail}") from None
        self.try_asking(f"set_random_seed {seed % (2**31 - 1) + 1}")
        self._send_time_settings()
        self._onlooker = Onlooker(self.job.process.pid, self.who.is_timed) if self.job else None

    def _place_handicap(self) -> None:
        stones = self._game.handicap_stones
        if self.try_asking(f"set_free_handicap {' '.join(stones)}") is None:
            # A program that sees only black moves does not give White a point for each stone.
            self.ask(f"komi {float(self._game.settings['komi']) + len(stones)}")
            for stone in stones:
                self._play(0, stone)

    def _send_time_settings(self) -> None:
        budget = self.who.setup.budget
        self._time_teller = TimeTeller(budget, self.try_asking) if self.who.is_timed else None
        if self._time_teller and not self._time_teller.send_settings():
            self.context.warn(
                f"{self.who.name} takes no time_settings, but is held to {budget}; "
                "set its time in its command or with --startup, or use --playouts"
            )

    def colour_name(self, colour: int) -> str:
        """Returns what the program calls one of the referee's colours in this game."""
        return COLOURS[colour ^ self._program.reverse_colours ^ self._is_mirrored]

    def _translated(self, move: str) -> str:
        """Turns a move on the referee's board into one on the program's, or the other way round."""
        return self._game.mirrored(move) if self._is_mirrored else move

    def _play(self, colour: int, move: str) -> None:
        self.ask(f"play {self.colour_name(colour)} {self._translated(move)}")

    def tell(self, colour: int, move: str) -> None:
        """Sends a move. The program may refuse a pass, but no other move."""
        if move == "pass":
            # Some programs spell it PA. Others pass by themselves, and refuse to be told so at all.
            command = f"play {self.colour_name(colour)}"
            if self.try_asking(f"{command} pass") is None:
                self.try_asking(f"{command} PA")
        elif not self._game.is_swap(move):
            self._play(colour, move)
        self._record_move(colour, move)

    def _record_move(self, colour: int, move: str) -> None:
        """Programs disagree on what a swap does to the board, so the position after one is set up afresh."""
        self._moves.append((colour, move))
        if len(self._moves) == 2 and self._game.is_swap(move):
            stone = self._game.mirrored(self._moves[0][1])
            self.ask("clear_board", self.startup_timeout)
            try:
                self._play(colour, stone)
            except Refusal:
                # It lets only the first player begin. The mirrored game is the same game, and begins so.
                self._is_mirrored = True
                self._play(colour, stone)

    def think(
        self, colour: int, clock: Clock, must_pass: Callable[[], bool]
    ) -> tuple[str, float, MoveStats | None]:
        """Sends the time left and asks for a move. A forced pass is played without asking.

        A program may load its weights or tables only when it first searches. So if its first move since it
        was launched is slow, that move is dropped, and asked for again.
        """
        if must_pass():
            self.delay = NO_DELAY
            self.figures = {"cpu_seconds": 0.0}
            self.tell(colour, "pass")
            return "pass", 0.0, None
        may_be_loading = self.who.is_timed and not self._has_searched
        self._has_searched = True
        if self._time_teller:
            self._time_teller.send_left(self.colour_name(colour), clock.game_clock)
        timeout = clock.timeout() + (self.startup_timeout if may_be_loading else 0)
        answer, seconds = self._genmove(colour, timeout)
        if may_be_loading and clock.is_slow(seconds):
            self._set_up_again()
            return self.think(colour, clock, must_pass)
        move = "pass" if answer.upper() == "PA" else self._translated(answer)
        self._record_move(colour, move)
        return move, seconds, None

    def _set_up_again(self) -> None:
        moves = self._moves
        self.new_game(self._game, self._seed)
        for colour, move in moves:
            self.tell(colour, move)

    def dead_stones(self) -> list[str] | None:
        """Asks `final_status_list dead`. Returns None if the program does not know it."""
        timeout = self.context.resources.hang_timeout or OWN_LEVEL_TIMEOUT_S
        answer = self.try_asking("final_status_list dead", timeout)
        return None if answer is None else answer.split()
