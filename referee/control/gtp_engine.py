"""Playing a third-party GTP program on its standard input and output."""

import math
import os
from collections.abc import Callable
from typing import TYPE_CHECKING

from ...protocol.errors import RunError
from ...protocol.wire import COLOURS, TOKEN_VARIABLE, MoveStats
from ..faults import Refusal
from ..store import EngineRecord
from .channel import Channel
from .engine import Engine
from .process import GuardedProcess
from .timing import OWN_LEVEL_TIMEOUT_S, Clock

if TYPE_CHECKING:
    from ...games.game import Game


class GtpEngine(Engine):
    """A third-party program. It has to know only the commands that GTP requires."""

    _record: EngineRecord | None = None
    _unknown: frozenset[str] = frozenset()  # optional commands that it turned out to lack

    def launch(self) -> None:
        """Starts the program unless it is running already. It is not given the referee's token."""
        if self.job is None:
            environment = {key: value for key, value in os.environ.items() if key != TOKEN_VARIABLE}
            self.job = GuardedProcess(
                self.who.command, environment, self.context.resources.folder, self.log, talks=True
            )
            process = self.job.process
            assert process.stdin and process.stdout
            self._channel = Channel(process.stdout.fileno(), process.stdin.fileno(), self.log, self.watch)

    def begin_setup(self) -> None:
        """Asks the program for its name and version, the first time only."""
        if self._record is None:
            words = [self.try_asking(command, self.startup_timeout) or "" for command in ("name", "version")]
            version = " ".join(" ".join(words).split())[:200]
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
                self._unknown |= {name}
            return None

    def new_game(self, game: "Game", seed: int) -> None:
        """Sends the board size, the komi, a seed and the time limit for a new game."""
        try:
            if game.size:
                self.ask(f"boardsize {game.size}", self.startup_timeout)
            self.ask("clear_board", self.startup_timeout)
            if "komi" in game.settings:
                self.ask(f"komi {game.settings['komi']}")
        except Refusal as refusal:
            raise RunError(f"{self.who.name} cannot play {game.name}: it {refusal.detail}") from None
        self.try_asking(f"set_random_seed {seed % (2**31 - 1) + 1}")
        budget = self.who.setup.budget
        if budget.playouts is None:
            limits = (
                f"0 {int(budget.move_time)} 1" if budget.move_time else f"{int(budget.base_time or 0)} 0 0"
            )
            if self.try_asking(f"time_settings {limits}") is None:
                self.context.warn(
                    f"{self.who.name} takes no time_settings, but is held to {budget}; "
                    "set its level in its command, or use --playouts"
                )

    def tell(self, colour: int, move: str) -> None:
        """Sends a move. The program may refuse a pass, but no other move."""
        try:
            super().tell(colour, move)
        except Refusal:
            # Some programs pass by themselves when a side has no move, and refuse to be told so.
            if move != "pass":
                raise

    def think(
        self, colour: int, clock: Clock, must_pass: Callable[[], bool]
    ) -> tuple[str, float, MoveStats | None]:
        """Sends the time left and asks for a move. A forced pass is played without asking."""
        if must_pass():
            self.tell(colour, "pass")
            return "pass", 0.0, None
        budget = self.who.setup.budget
        if budget.move_time:
            self.try_asking(f"time_left {COLOURS[colour]} {int(budget.move_time)} 1")
        elif clock.remaining is not None:
            self.try_asking(f"time_left {COLOURS[colour]} {math.floor(clock.remaining)} 0")
        return self.ask(f"genmove {COLOURS[colour]}", clock.timeout()), self.channel.seconds, None

    def dead_stones(self) -> list[str] | None:
        """Asks `final_status_list dead`. Returns None if the program does not know it."""
        timeout = self.context.resources.hang_timeout or OWN_LEVEL_TIMEOUT_S
        answer = self.try_asking("final_status_list dead", timeout)
        return None if answer is None else answer.split()
