import random

import numpy as np
import pytest

from dmcts.games.kernel import UNFINISHED, PlayoutJob
from dmcts.games.registry import load_game

REVERSI = load_game("reversi")


def expected_reward(state):
    """Of uniform random play, over the whole tree."""
    kernel, rules, moves = REVERSI.kernel, REVERSI.rules, np.empty(REVERSI.max_moves, np.int16)
    if (outcome := kernel.outcome(rules, state)) != UNFINISHED:
        return outcome
    children = np.tile(state, (kernel.legal_moves(rules, state, moves), 1))
    for child, move in zip(children, moves.tolist(), strict=False):
        kernel.play(rules, child, move)
    return sum(map(expected_reward, children)) / len(children)


def mean_reward(state, batch, games):
    job, calls = PlayoutJob(seed=batch), games // batch
    return sum(REVERSI.kernel.playout(REVERSI.rules, state.copy(), job, batch) for _ in range(calls)) / (
        calls * batch
    )


def test_playouts_of_any_batch_have_the_exact_mean():
    chance, undecided = random.Random(2), 0
    for _ in range(40):
        position = REVERSI.start()
        while len(position.moves) < 54 + undecided % 2:
            position.play(chance.choice(position.legal_moves()))
        expected = expected_reward(position.state)
        undecided += 0.2 < expected < 1.8
        for batch, games, error in ((3, 1500, 0.1), (7, 1500, 0.1), (40_001, 40_001, 0.02)):
            assert mean_reward(position.state, batch, games) == pytest.approx(expected, abs=error)
    assert undecided >= 10


def test_whole_games_in_lanes_agree_with_single_ones():
    start = REVERSI.initial_state()
    assert mean_reward(start, 1600, 160_000) == pytest.approx(mean_reward(start, 3, 60_000), abs=0.015)


def test_a_wipe_out_ends_the_game():
    position = REVERSI.start()
    for move in ("e6", "f4", "e3", "f6", "g5", "d6", "e7", "f5", "c5"):
        position.play_text(move)
    assert (position.result(), position.margin(), position.ending()) == ("black", 13, "score")


def test_the_prior_likes_corners_most():
    state = np.array([1 << 2 | 1 << 27, 1 << 1 | 1 << 18 | 1 << 28, 0], np.uint64)
    moves, values = np.empty(REVERSI.max_moves, np.int16), np.empty(REVERSI.max_moves, np.float32)
    count = REVERSI.kernel.candidates(REVERSI.rules, state, 0, moves, values)
    assert [REVERSI.format_move(moves[at]) for at in np.argsort(-values[:count])] == ["a1", "f4", "b2"]
