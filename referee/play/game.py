"""One game: the referee checks every move, keeps the clocks and decides the result."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ...protocol.errors import InputError, RunError
from ...protocol.wire import COLOURS, MoveStats
from ..control.engine import Engine
from ..control.process import last_words
from ..control.timing import Clock
from ..faults import EngineFault, Fault, Hindrance, Loss
from ..store import SIDES, EngineRecord, GameFlag, GameRecord, NodeLoads, Search, Void
from .dead_stones import agreed_dead, can_leave_dead_stones

if TYPE_CHECKING:
    from ...games.game import Game, Position

_OPTIONAL_FIGURES = set(Search._fields[Search._fields.index("distinct_positions") :]) - {"table_limited"}


class GameRunner:
    """Makes one attempt at game `number` of a match. `engines` and `seeds` are A's and B's."""

    def __init__(
        self,
        game: "Game",
        number: int,
        opening: Sequence[str],
        engines: Sequence[Engine],
        seeds: Sequence[int],
    ) -> None:
        self._game = game
        self._number = number
        self._opening = opening
        self._engines = engines
        self._seeds = seeds
        self._clocks: list[Clock] = []
        self._are_set_up = False
        self._position = game.start()
        self._moves: list[str] = []
        self._searches: list[Search] = []
        self._node_loads: dict[str, list[NodeLoads]] = {side: [] for side in SIDES}
        self._addressed = 0  # the side that a fault would be of

    def run(
        self,
        admit: Callable[[str, EngineRecord], EngineRecord],
        is_wanted: Callable[[], bool],
        take_turn: Callable[[int], None] = lambda side: None,
    ) -> GameRecord | Void | None:
        """Plays the game and returns its record, or a Void if an engine failed.

        `admit` is told what each engine says it is, and returns what it was in earlier games. `is_wanted` is
        asked once before each move, and the result is None if it says no. `take_turn` waits until a side's
        cores are its own.
        """
        try:
            self._start(admit)
            record = self._play(is_wanted, take_turn)
            if record and record.termination != Loss.TIME:
                for engine in self._engines:
                    engine.stalls_in_a_row = 0
            outcome: GameRecord | Void | None = record
        except EngineFault as fault:
            outcome = self._void(fault)
        if self._are_set_up:
            for engine in self._engines:
                engine.rest()
        return outcome

    def _void(self, fault: EngineFault) -> Void:
        engine = self._engines[self._addressed]
        if fault.reason == Fault.STALL:
            engine.stalls_in_a_row += 1
        else:
            fault = engine.explain(fault)
        if fault.reason == Fault.HANG and not self._are_set_up:
            raise RunError(
                f"{engine.who.name} {fault.detail}{last_words(engine.log.text())}; "
                "check how it is started, or raise --startup-timeout"
            ) from None
        reason = fault.reason if self._are_set_up else Fault.STARTUP
        return Void(
            self._number, SIDES[self._addressed], reason, fault.detail, self._moves, engine.log.text()
        )

    def _side(self, colour: int) -> int:
        return colour ^ self._number % 2

    def _engine(self, side: int) -> Engine:
        self._addressed = side
        return self._engines[side]

    def _start(self, admit: Callable[[str, EngineRecord], EngineRecord]) -> None:
        """Goes on until both engines are up at once, so that one outage costs the game only one try."""
        began = time.monotonic()
        while True:
            try:
                return self._set_up(admit)
            except EngineFault as fault:
                if not self._engines[self._addressed].restart(fault, time.monotonic() - began):
                    raise

    def _set_up(self, admit: Callable[[str, EngineRecord], EngineRecord]) -> None:
        self._are_set_up = False
        for side in range(2):
            self._engine(side).launch()
        for side in range(2):
            self._engine(side).begin_setup()
        for side in range(2):
            engine = self._engine(side)
            engine.keep_to(admit(SIDES[side], engine.finish_setup()))
        self._are_set_up = True
        for side in range(2):
            self._engine(side).new_game(self._game, self._seeds[side])

    def _play(self, is_wanted: Callable[[], bool], take_turn: Callable[[int], None]) -> GameRecord | None:
        position = self._position
        for move in self._opening:
            colour = position.to_move
            self._moves.append(position.play_text(move))
            for side in range(2):
                self._engine(side).tell(colour, self._moves[-1])
        clocks = self._clocks = [engine.clock() for engine in self._engines]
        while True:
            colour = position.to_move
            side = self._side(colour)
            take_turn(side)
            if not is_wanted():
                return None
            engine = self._engine(side)
            move, seconds, stats = engine.think(colour, clocks[side], lambda: must_pass(position))
            figures: dict[str, Any] = engine.figures | _figures(stats) | {"seconds": seconds}
            self._searches.append(Search(len(self._moves), SIDES[side], **figures))
            if stats and len(stats.node_loads) > 1:
                self._node_loads[SIDES[side]].append(NodeLoads.of_search(seconds, stats.node_loads))
            if overstep := clocks[side].charge(seconds, engine.delay):
                return self._lost(colour, Loss.TIME, f"{COLOURS[colour]} {overstep}")
            if move.lower() == "resign":
                return self._lost(colour, Loss.RESIGNATION, None)
            try:
                self._moves.append(position.play_text(move))
            except InputError as illegal:
                return self._lost(colour, Loss.ILLEGAL_MOVE, str(illegal))
            if position.result() is not None:
                return self._scored()
            take_turn(1 - side)
            self._engine(1 - side).ponder(seconds, clocks[1 - side])
            self._engine(1 - side).tell(colour, self._moves[-1])

    def _record(self, result: str, termination: str) -> GameRecord:
        place = (self._number, self._number // 2, self._side(0) == 0)
        moves = (self._moves, len(self._opening))
        loads = {side: mean for side, each in self._node_loads.items() if (mean := NodeLoads.average(each))}
        record = GameRecord(*place, result, termination, *moves, searches=self._searches, node_loads=loads)
        stalls = zip(SIDES, (clock.worst_stall for clock in self._clocks), strict=True)
        engines = zip(SIDES, self._engines, strict=True)
        return replace(
            record,
            flags=[GameFlag(side, Hindrance.STALL, share) for side, share in stalls if share],
            sites={side: site for side, engine in engines if (site := engine.site())},
        )

    def _lost(self, colour: int, loss: Loss, detail: str | None) -> GameRecord:
        stderr = None if loss == Loss.RESIGNATION else self._engines[self._side(colour)].stderr()
        return replace(self._record(COLOURS[1 - colour], loss), detail=detail, stderr=stderr)

    def _scored(self) -> GameRecord:
        position = self._position
        record = replace(self._record(position.result() or "", position.ending()), margin=position.margin())
        if not can_leave_dead_stones(position):
            return record
        self._engine(self._side(position.to_move)).tell(1 - position.to_move, self._moves[-1])
        claims = [self._engine(self._side(colour)).dead_stones() for colour in range(2)]
        dead, disputed = agreed_dead(position, claims)
        margin = position.margin_without(dead)  # type: ignore[attr-defined]
        notes = [
            f"{what}: {' '.join(sorted(map(self._game.format_move, stones)))}"
            for what, stones in (("dead", dead), ("disputed, so alive", disputed))
            if stones
        ]
        result = COLOURS[margin < 0] if margin else "draw"
        return replace(record, result=result, margin=margin, detail="; ".join(notes) or None)


def _figures(stats: MoveStats | None) -> dict[str, Any]:
    """The engine's statistics by column, without those of the optional ones that it did not measure."""
    figures = vars(stats) | {"distinct_positions": stats.distinct} if stats else {}
    return {
        name: figures[name]
        for name in Search._fields
        if name in figures and (figures[name] or name not in _OPTIONAL_FIGURES)
    }


def must_pass(position: "Position") -> bool:
    """Returns whether passing is the only legal move."""
    legal = position.legal_moves()
    return len(legal) == 1 and position.game.format_move(legal[0]) == "pass"
