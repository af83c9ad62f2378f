"""The boards of a recorded game, for viewers. It trusts the referee's moves, and so needs no Numba."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from ..protocol.errors import quoted
from .names import GameName

BLACK, WHITE = 1, 2
MAX_SIZE = 25
SWAP = "swap-pieces"

Point = tuple[int, int]  # column and row, from 0 at a1
Stones = dict[Point, int]

_SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1))
_LINES = (*_SIDES, (1, 1), (1, -1), (-1, 1), (-1, -1))


@dataclass(frozen=True)
class Diagram:
    family: str
    size: int
    columns: str
    start: Stones

    @classmethod
    def of(cls, game: GameName) -> "Diagram | None":
        """None for a game whose board is not known here."""
        size = 8 if game.family in ("loa", "reversi") else game.size or 0
        if game.family not in _MOVES or not 0 < size <= MAX_SIZE:
            return None
        columns = "ABCDEFGHJKLMNOPQRSTUVWXYZ" if game.family == "go" else "abcdefghijklmnopqrstuvwxy"
        return cls(game.family, size, columns[:size], _STARTS.get(game.family, {}))

    def points(self, move: str) -> list[Point]:
        """Those that a move names: none for a pass or a swap, two in LOA. Raises ValueError."""
        word = move.lower()
        if word == "pass" or (self.family == "hex" and word in ("swap", SWAP)):
            return []
        square = "([a-z])([1-9][0-9]?)"
        found = re.fullmatch(f"{square}[-x:]?{square}" if self.family == "loa" else square, word)
        parts = found.groups() if found else ()
        points = [
            (self.columns.lower().find(letter), int(number) - 1)
            for letter, number in zip(parts[::2], parts[1::2], strict=True)
        ]
        if not points or not all(map(self.holds, points)):
            raise ValueError(f"{quoted(move)} is no move on this board")
        return points

    def holds(self, point: Point) -> bool:
        return 0 <= point[0] < self.size and 0 <= point[1] < self.size

    def positions(self, moves: Sequence[str]) -> Iterator[Stones]:
        """The stones after each move. Raises ValueError at a move that cannot be shown."""
        stones = self.start
        for ply, move in enumerate(moves):
            stones = dict(stones)
            if points := self.points(move):
                _MOVES[self.family](self, stones, BLACK + ply % 2, points)
            elif move.lower() != "pass":
                stones = {(row, column): WHITE for column, row in stones}
            yield stones


def _place(diagram: Diagram, stones: Stones, colour: int, points: list[Point]) -> None:
    if points[0] in stones:
        raise ValueError("a stone is placed on another")
    stones[points[0]] = colour


def _slide(diagram: Diagram, stones: Stones, colour: int, points: list[Point]) -> None:
    if stones.pop(points[0], None) != colour:
        raise ValueError("a move starts where the mover has no piece")
    stones[points[1]] = colour


def _place_and_flip(diagram: Diagram, stones: Stones, colour: int, points: list[Point]) -> None:
    _place(diagram, stones, colour, points)
    column, row = points[0]
    for across, up in _LINES:
        line = [(column + across * step, row + up * step) for step in range(1, diagram.size + 1)]
        end = next(at for at, point in enumerate(line) if stones.get(point, colour) == colour)
        if line[end] in stones:
            stones.update(dict.fromkeys(line[:end], colour))


def _place_and_capture(diagram: Diagram, stones: Stones, colour: int, points: list[Point]) -> None:
    def neighbours(point: Point) -> Iterator[Point]:
        return filter(diagram.holds, ((point[0] + across, point[1] + up) for across, up in _SIDES))

    def chain_without_liberties(first: Point) -> list[Point]:
        chain = [first]
        for member in chain:
            for near in neighbours(member):
                if near not in stones:
                    return []
                if stones[near] != colour and near not in chain:
                    chain.append(near)
        return chain

    _place(diagram, stones, colour, points)
    for near in neighbours(points[0]):
        if stones.get(near, colour) != colour:
            for captured in chain_without_liberties(near):
                del stones[captured]


_MOVES: dict[str, Callable[[Diagram, Stones, int, list[Point]], None]] = {
    "loa": _slide,
    "go": _place_and_capture,
    "hex": _place,
    "reversi": _place_and_flip,
}
_STARTS = {
    "loa": {(along, edge): BLACK for along in range(1, 7) for edge in (0, 7)}
    | {(edge, along): WHITE for along in range(1, 7) for edge in (0, 7)},
    "reversi": {(4, 3): BLACK, (3, 4): BLACK, (3, 3): WHITE, (4, 4): WHITE},
}
