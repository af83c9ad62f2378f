"""One game: the referee checks every move, keeps the clocks and decides the result."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ...protocol.errors import InputError, RunError
from ...protocol.wire import COLOURS, MoveStats
from ..control.engine import Engine
from ..control.process import last_words
from ..faults import EngineFault, Fault, Loss
from ..store import SIDES, EngineRecord, GameRecord, NodeLoads, Search, Void
from .dead_stones import agreed_dead, can_leave_dead_stones

if TYPE_CHECKING:
    from ...games.game import Game, Position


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
        self._game, self._number, self._opening = game, number, opening
        self._engines, self._seeds = engines, seeds
        self._position = game.start()
        self._moves: list[str] = []
        self._searches: list[Search] = []
        self._node_loads: dict[str, list[NodeLoads]] = {side: [] for side in SIDES}
        self._addressed = 0  # the side that a fault would be of

    def run(
        self, admit: Callable[[str, EngineRecord], None], is_wanted: Callable[[], bool]
    ) -> GameRecord | Void | None:
        """Plays the game and returns its record, or a Void if an engine failed.

        `admit` is told what each engine says it is. `is_wanted` is asked once before each move, and the
        result is None if it says no.
        """
        try:
            self._start(admit)
        except EngineFault as fault:
            void = self._void(fault)
            if void.reason == Fault.HANG:
                raise RunError(
                    f"{self._engines[self._addressed].who.name} {void.detail}{last_words(void.stderr)}; "
                    "check how it is started, or raise --startup-timeout"
                ) from None
            return replace(void, reason=Fault.STARTUP)
        try:
            outcome: GameRecord | Void | None = self._play(is_wanted)
        except EngineFault as fault:
            outcome = self._void(fault)
        for engine in self._engines:
            engine.rest()
        return outcome

    def _void(self, fault: EngineFault) -> Void:
        engine = self._engines[self._addressed]
        found = engine.explain(fault)
        return Void(
            self._number, SIDES[self._addressed], found.reason, found.detail, self._moves, engine.log.text()
        )

    def _side(self, colour: int) -> int:
        return colour ^ self._number % 2

    def _engine(self, side: int) -> Engine:
        self._addressed = side
        return self._engines[side]

    def _start(self, admit: Callable[[str, EngineRecord], None]) -> None:
        for side in range(2):
            self._engine(side).launch()
        for side in range(2):
            self._engine(side).begin_setup()
        for side in range(2):
            admit(SIDES[side], self._engine(side).finish_setup())

    def _play(self, is_wanted: Callable[[], bool]) -> GameRecord | None:
        position = self._position
        for side in range(2):
            self._engine(side).new_game(self._game, self._seeds[side])
        for move in self._opening:
            colour = position.to_move
            self._moves.append(position.play_text(move))
            for side in range(2):
                self._engine(side).tell(colour, self._moves[-1])
        clocks = [engine.clock() for engine in self._engines]
        while True:
            if not is_wanted():
                return None
            colour = position.to_move
            side = self._side(colour)
            move, seconds, stats = self._engine(side).think(colour, clocks[side], lambda: must_pass(position))
            figures: dict[str, Any] = (
                _figures(stats) if stats else {"cpu_share": self._engines[side].cpu_share}
            )
            figures["seconds"] = seconds
            self._searches.append(Search(len(self._moves), SIDES[side], **figures))
            if stats and len(stats.node_loads) > 1:
                self._node_loads[SIDES[side]].append(NodeLoads.of_search(seconds, stats.node_loads))
            if overstep := clocks[side].charge(seconds):
                return self._lost(colour, Loss.TIME, f"{COLOURS[colour]} {overstep}")
            if move.lower() == "resign":
                return self._lost(colour, Loss.RESIGNATION, None)
            try:
                self._moves.append(position.play_text(move))
            except InputError as illegal:
                return self._lost(colour, Loss.ILLEGAL_MOVE, str(illegal))
            if position.result() is not None:
                return self._scored()
            self._engine(1 - side).ponder(seconds, clocks[1 - side])
            self._engine(1 - side).tell(colour, self._moves[-1])

    def _record(self, result: str, termination: str) -> GameRecord:
        place = (self._number, self._number // 2, self._side(0) == 0)
        moves = (self._moves, len(self._opening))
        loads = {side: mean for side, each in self._node_loads.items() if (mean := NodeLoads.average(each))}
        return GameRecord(*place, result, termination, *moves, searches=self._searches, node_loads=loads)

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


def _figures(stats: MoveStats) -> dict[str, Any]:
    """What the engine did not measure is stored as null."""
    figures = vars(stats) | {
        "distinct_positions": stats.distinct or None,
        "table_fill": stats.table_fill or None,
        "cpu_share": stats.cpu_share or None,
    }
    return {name: figures[name] for name in Search._fields if name in figures}


def must_pass(position: "Position") -> bool:
    """Returns whether passing is the only legal move."""
    legal = position.legal_moves()
    return len(legal) == 1 and position.game.format_move(legal[0]) == "pass"
