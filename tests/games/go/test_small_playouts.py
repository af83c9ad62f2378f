"""Light playouts on sets of points, against the same games played move by move on the ordinary board."""

import random

import numpy as np
import pytest

from dmcts.games.go.bitsets import LARGEST_SIZE
from dmcts.games.go.board import BLACK, EDGE, PASS, WHITE, GoBoard, points_of
from dmcts.games.go.scoring import area_lead
from dmcts.games.kernel import DRAW, PlayoutJob
from dmcts.games.registry import load_game

WORD = 2**64


def random_words(seed):
    """SplitMix64."""
    while True:
        word = seed = (seed + 0x9E3779B97F4A7C15) % WORD
        word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9 % WORD
        word = (word ^ word >> 27) * 0x94D049BB133111EB % WORD
        yield word ^ word >> 31


def open_points(game, state):
    """The legal moves that fill no eye: the odd-numbered rows, then the even-numbered ones."""
    moves, stride = np.empty(game.max_moves, np.int16), game.size + 1
    colours, mover = points_of(state)["colour"].tolist(), GoBoard.from_buffer(state.data).mover

    def is_eye(point):
        if any(colours[point + step] not in (mover, EDGE) for step in (-stride, -1, 1, stride)):
            return False
        corners = [colours[point + step] for step in (-stride - 1, -stride + 1, stride - 1, stride + 1)]
        return corners.count(BLACK + WHITE - mover) + (EDGE in corners) < 2

    legal = moves[: game.kernel.legal_moves(game.rules, state, moves)].tolist()
    found = [move for move in legal if move != PASS and not is_eye(move)]
    return sorted(found, key=lambda move: move // stride % 2 == 0)


def slow_playout(game, state, seed):
    """The states before each ply, who played each point first, and Black's lead if the game ended."""
    state, words = state.copy(), random_words(seed)
    board, states, first, passes = GoBoard.from_buffer(state.data), [], {}, 0
    while passes < 2 and len(states) < 3 * (game.size + 1) ** 2:
        states.append(state.copy())
        moves, word = open_points(game, state), next(words)
        move = moves[word * len(moves) // WORD] if moves else PASS
        passes = 0 if moves or board.ko else passes + 1
        if moves:
            first.setdefault(move, board.mover)
        game.kernel.play(game.rules, state, move)
    return states, first, area_lead(state, np.empty(game.move_limit, np.int8)) if passes == 2 else None


@pytest.mark.parametrize("size", range(5, LARGEST_SIZE + 1))
def test_each_move_is_drawn_evenly_from_the_legal_ones_that_fill_no_eye(size):
    game, chance, kos = load_game(f"go:{size}"), random.Random(size), 0
    start = game.initial_state()
    for seed in range(40):
        states, first, lead = slow_playout(game, start, seed)
        marks = np.zeros(4, np.uint64)
        job = PlayoutJob(seed=seed, policy=game.playouts.index("light"), marking=1, mark_words=2, marks=marks)
        drawn = load_game(f"go:{size},komi={lead or 0}")  # a draw shows that the score is exact
        assert drawn.kernel.playout(drawn.rules, start.copy(), job, 1) == DRAW or lead is None
        assert job.plies == len(states)
        marked = np.unpackbits(marks.view(np.uint8), bitorder="little").reshape(2, -1)
        assert {(move, side + BLACK) for side, move in np.argwhere(marked).tolist()} == set(first.items())

        kos += GoBoard.from_buffer(start.data).ko != 0
        in_ko = [state for state in states if GoBoard.from_buffer(state.data).ko]
        start = (game.initial_state(), chance.choice(states), chance.choice(in_ko or states))[(seed + 1) % 3]
    assert kos
