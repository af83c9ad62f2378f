"""Nim with one heap. A move takes one, two or three stones, and whoever takes the last one wins."""

import numpy as np

from dmcts.game_kit import (
    BLACK_WINS,
    GOLDEN,
    UNFINISHED,
    WHITE,
    WHITE_WINS,
    Diagram,
    Game,
    IllegalMove,
    Kernel,
    PlayoutJob,
    Pointer,
    Square,
    Stones,
    Struct,
    below,
    entry,
    inline,
    mix,
)

MOST = 3  # the stones that one move may take
ROW = 10  # stones in a row of the viewer's board


class Heap(Struct):
    """A position."""

    stones: int
    white_to_move: int


@inline
def _list_moves(heap: Heap, moves: Pointer[np.int16]) -> int:
    count = min(heap.stones, MOST)
    for index in range(count):
        moves[index] = index + 1
    return count


@entry
def legal_moves(rules: int, heap: Heap, moves: Pointer[np.int16]) -> int:
    """List the legal moves, and return their number."""
    return _list_moves(heap, moves)


@entry
def candidates(
    rules: int, heap: Heap, prior: int, moves: Pointer[np.int16], values: Pointer[np.float32]
) -> int:
    """List the moves to search, all with the same prior, and return their number."""
    for index in range(MOST):
        values[index] = 0.5
    return _list_moves(heap, moves)


@entry
def play(rules: int, heap: Heap, move: int) -> int:
    """Take stones from the heap."""
    heap.stones -= move
    heap.white_to_move ^= 1
    return 0


@entry
def key(rules: int, heap: Heap) -> int:
    """Hash the heap and the side to move."""
    return mix(GOLDEN + 2 * heap.stones + heap.white_to_move)


@entry
def outcome(rules: int, heap: Heap) -> int:
    """Return Black's reward once the heap is empty, and UNFINISHED before."""
    if heap.stones:
        return UNFINISHED
    return BLACK_WINS if heap.white_to_move else WHITE_WINS


@entry
def playout(rules: int, heap: Heap, job: PlayoutJob, count: int) -> int:
    """Play `count` random games, and return the sum of Black's rewards."""
    reward = 0
    for _ in range(count):
        stones, white_to_move = heap.stones, heap.white_to_move
        while stones:
            job.seed += GOLDEN
            stones -= 1 + below(mix(job.seed), min(stones, MOST))
            white_to_move ^= 1
            job.plies += 1
        reward += BLACK_WINS if white_to_move else WHITE_WINS
    return reward


class HeapDiagram(Diagram):
    """The heap as the report's viewer shows it, in rows of ten."""

    style = "green"

    def __init__(self, stones: int) -> None:
        super().__init__(ROW, -(-stones // ROW))
        self._stones = stones

    def start(self) -> Stones:
        """Lay out the whole heap."""
        return {(at % ROW, at // ROW): WHITE for at in range(self._stones)}

    def play(self, stones: Stones, colour: int, move: str) -> list[Square]:
        """Take the last stones away, and highlight where they lay."""
        if not 1 <= int(move) <= len(stones):
            raise ValueError("the heap has too few stones")
        return [stones.popitem()[0] for _ in range(int(move))]


class Nim(Game):
    """The game `nim`, whose size is the number of stones at the start."""

    family = "nim"
    sizes = range(10, 101)
    default_size = 21
    kernel = Kernel(legal_moves, candidates, play, key, outcome, playout)
    max_moves = MOST
    move_limit = MOST + 1
    max_plies = 100
    typical_plies = 12

    @property
    def diagram(self) -> Diagram:
        """The board for the viewer. A game without one gets a list of moves."""
        return HeapDiagram(self.size)

    def initial_state(self) -> np.ndarray:
        return np.array([self.size, 0], np.uint64)

    def format_move(self, move: int) -> str:
        return str(move)

    def parse_move(self, text: str) -> int:
        if text not in ("1", "2", "3"):
            raise IllegalMove(f"{text!r} is no move; take 1, 2 or 3")
        return int(text)

    def draw(self, state: np.ndarray) -> str:
        return "o" * int(state[0])
