import random

import numpy as np
import pytest

from dmcts.games.kernel import BLACK_WINS, DRAW, PlayoutJob
from dmcts.games.loa.game import LoaPosition
from dmcts.games.registry import load_game

LOA = load_game("loa")
SHUFFLE = ["b1-b3", "a2-c2", "b3-b1", "c2-a2"]


def position_with(black, white, ply=0):
    words = [
        sum(1 << 8 * (int(row) - 1) + "abcdefgh".index(column) for column, row in side.split())
        for side in (black, white)
    ]
    position = LoaPosition(LOA)
    position.state[:] = [*(words[::-1] if ply % 2 else words), ply]
    return position


def values_of(position, prior):
    moves, values = np.empty(LOA.max_moves, np.int16), np.empty(LOA.max_moves, np.float32)
    count = LOA.kernel.candidates(LOA.rules, position.state, LOA.priors.index(prior), moves, values)
    return dict(zip(map(LOA.format_move, moves[:count]), values[:count].tolist(), strict=True))


def mean_reward(position, policy, count):
    job = PlayoutJob(seed=1, policy=LOA.playouts.index(policy))
    return LOA.kernel.playout(LOA.rules, position.state.copy(), job, count) / count, job.plies / count


def test_the_third_occurrence_draws():
    position = LOA.start()
    start = position.key()
    for move in SHUFFLE:
        assert position.drawn_keys() == []
        position.play_text(move)
    assert position.drawn_keys() == [start]
    for move in SHUFFLE:
        assert position.result() is None
        position.play_text(move)
    assert (position.result(), position.ending(), position.legal_moves()) == ("draw", "repetition", [])


def test_ply_1000_draws():
    position = LOA.start()
    position.moves = [0] * 998
    position.play_text("b1-b3")
    assert position.result() is None
    position.play_text("a2-c2")
    assert (position.result(), position.ending()) == ("draw", "length")


@pytest.mark.parametrize(
    ("black", "white", "result"),
    [
        ("a1 d2", "c1 h5 h7", "black"),
        ("a1 d4", "c1 h5 h6", "white"),  # the capture removes White's only stray
        ("a1 d2", "c1 h5 h6", "draw"),
        ("a1 d4", "c1 h5", "white"),
    ],
)
def test_a_capture_can_connect_either_side(black, white, result):
    position = position_with(black, white)
    assert position.play_text("A1xC1") == "a1-c1"
    assert (position.result(), position.ending()) == (result, "connection")


def test_a_side_without_a_move_passes():
    position = position_with("a1 h8", "a2 b2 b1 g8 g7 h7", ply=0)
    assert [LOA.format_move(move) for move in position.legal_moves()] == ["pass"]
    assert all(list(values_of(position, prior)) == ["pass"] for prior in LOA.priors)
    assert mean_reward(position, "uniform", 10)[1] > 2
    before = LOA.draw(position.state), position.key()
    position.play_text("PASS")
    assert LOA.draw(position.state) == before[0] and position.key() != before[1]


def test_categories_are_those_of_the_thesis():
    values = values_of(LOA.start(), "categories")
    expected = {"b1-h1": 0.0052, "b1-b3": 0.0453, "c1-a3": 0.0245}
    assert {move: values[move] for move in expected} == pytest.approx(expected)
    assert values_of(position_with("a1 h3", "d4 g7 h8"), "categories")["a1-b1"] == pytest.approx(0.0546)
    assert values_of(position_with("b2 h3", "d4 a8 h1"), "categories")["b2-d4"] == pytest.approx(0.2164)


def test_concentration_is_the_reciprocal_of_the_excess_of_distances():
    # After a1-b1 Black's centre is e2, with distances 3 + 3; White's is e6, with 4 + 3 + 3.
    values = values_of(position_with("a1 h2", "a8 h8 h3"), "concentration")
    assert values["a1-b1"] == pytest.approx(1 / (3 + 3 - 1) - 1 / (4 + 3 + 3 - 2))


def test_shape_is_a_distribution_that_favours_a_winning_move():
    chance, wins = random.Random(3), 0
    for _ in range(10):
        position = LOA.start()
        while position.result() is None:
            values, mover = values_of(position, "shape"), ("black", "white")[position.to_move]
            assert sum(values.values()) == pytest.approx(1, abs=1e-5) and min(values.values()) > 0
            position.play_text(chance.choices(list(values), list(values.values()))[0])
        wins += position.result() == mover and position.moves[-1] == LOA.parse_move(
            max(values, key=values.get)
        )
    assert wins >= 7


def test_uniform_playouts_choose_every_move_equally():
    # At the last ply, only the moves that connect escape the draw.
    position = position_with("c3 d3 e5", "a8 h8 h1 b6", ply=999)
    outcomes = []
    for move in position.legal_moves():
        state = position.state.copy()
        LOA.kernel.play(LOA.rules, state, move)
        outcomes.append(abs(LOA.kernel.outcome(LOA.rules, state)))  # UNFINISHED becomes DRAW
    assert np.mean(outcomes) != DRAW
    assert mean_reward(position, "uniform", 400_000)[0] == pytest.approx(np.mean(outcomes), abs=0.002)


def test_uniform_playouts_last_as_long_as_random_games():
    reward, plies = mean_reward(LOA.start(), "uniform", 20_000)
    assert reward == pytest.approx(DRAW, abs=0.04) and plies == pytest.approx(213, abs=4)


@pytest.mark.parametrize("ply", [20, 21])
def test_cutoff_playouts_favour_the_concentrated_side(ply):
    close, scattered = "c4 d4 e4 d5 e5 d3 c5 g7", "a1 a5 a8 h1 h4 h8 d1 e8"
    assert mean_reward(position_with(close, scattered, ply), "cutoff", 2000)[0] > 0.8 * BLACK_WINS
    assert mean_reward(position_with(scattered, close, ply), "cutoff", 2000)[0] < 0.2 * BLACK_WINS
