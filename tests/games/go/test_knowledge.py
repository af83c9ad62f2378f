"""Playouts, priors and passing, on positions drawn as the board is printed."""

import random

import numpy as np
import pytest
from go_positions import LADDER, position_of, priors

from dmcts.games.go.board import BLACK, EMPTY, PASS, STEPS, WHITE, GoBoard, points_of
from dmcts.games.go.scoring import area_lead
from dmcts.games.go.shapes import shape_table
from dmcts.games.kernel import BLACK_WINS, DRAW, WHITE_WINS, PlayoutJob
from dmcts.games.registry import load_game


def favourite(position):
    values = priors(position)
    return max(values, key=values.get)


def black_share(position, policy, count=400):
    game = position.game
    job = PlayoutJob(seed=1, policy=game.playouts.index(policy))
    return game.kernel.playout(game.rules, position.state.copy(), job, count) / BLACK_WINS / count


def names(position, moves):
    return {position.game.format_move(move) for move in moves}


SHARED_LIBERTIES = """
    .OOOO.XO.
    XXXXXXXOO
    OOOOOOOO.
    .O.O.O.OO
    OOOOOOOOO
    XXXXXXXXX
    .X.X.X.X.
    XXXXXXXXX
    .X.X.X.X.
"""
DEAD_STONES = """
    ...XO....
    .O.XO....
    ...XOO.X.
    XXXXOO...
    .X.XOOOOO
    XX.XO.O.O
    ..XXOOOO.
    OO.XO....
    ...XO....
"""
FINISHED = "..XO. ..XO. ..XO. ..XO. ..XO."


@pytest.mark.parametrize(
    ("policy", "size"), [("mogo", 5), ("mogo", 9), ("mogo", 19), ("light", 11), ("light", 19)]
)
def test_playouts_keep_the_board_sound_and_score_it_by_area(size, policy):
    game, stride = load_game(f"go:{size},komi=3"), size + 1
    job, owners = (
        PlayoutJob(seed=size, policy=game.playouts.index(policy)),
        np.empty(game.move_limit, np.int8),
    )
    for _ in range(8000 // size**2):
        state = game.initial_state()
        result = game.kernel.playout(game.rules, state, job, 1)
        assert result == (DRAW, BLACK_WINS, WHITE_WINS)[np.sign(area_lead(state, owners) - 3)]
        points, board = points_of(state), GoBoard.from_buffer(state.data)
        colours, heads = points["colour"].tolist(), points["head"].tolist()
        assert sorted(board.empties[: board.empty_count]) == [p for p, c in enumerate(colours) if c == EMPTY]
        tallies = {}
        for stone in (point for point, colour in enumerate(colours) if colour in (BLACK, WHITE)):
            near = [stone + rows * stride + columns for rows, columns in STEPS[:4]]
            assert all(heads[point] == heads[stone] for point in near if colours[point] == colours[stone])
            contacts = sum(1 + (p << 9) + (p * p << 27) for p in near if colours[p] == EMPTY)
            tallies[heads[stone]] = tallies.get(heads[stone], 0) + contacts + (1 << 54)
        assert all(points["tally"][head] == tally and tally & 511 for head, tally in tallies.items())


@pytest.mark.parametrize(("policy", "size"), [("mogo", 9), ("light", 9), ("light", 11)])
def test_a_batch_of_playouts_equals_single_ones(policy, size):
    game = load_game(f"go:{size}")
    batch, single = (PlayoutJob(seed=5, policy=game.playouts.index(policy)) for _ in range(2))
    total = game.kernel.playout(game.rules, game.initial_state(), batch, 30)
    assert total == sum(game.kernel.playout(game.rules, game.initial_state(), single, 1) for _ in range(30))
    assert 81 * 30 < batch.plies == single.plies


@pytest.mark.parametrize(("policy", "size"), [("mogo", 9), ("light", 11)])
def test_marks_go_to_the_colour_that_played_a_point_first(policy, size):
    game = load_game(f"go:{size}")
    marks = np.zeros(6, np.uint64)
    job = PlayoutJob(seed=3, policy=game.playouts.index(policy), marking=1, mark_words=3, marks=marks)
    end = game.initial_state()
    game.kernel.playout(game.rules, end, job, 1)
    black, white = np.unpackbits(marks.view(np.uint8), bitorder="little").reshape(2, -1)[:, : game.move_limit]
    colours = points_of(end)["colour"]
    assert not (black & white).any()
    assert (black | white)[(colours == BLACK) | (colours == WHITE)].all()
    assert black[colours == BLACK].mean() > 0.5 and white[colours == WHITE].mean() > 0.5


def test_mogo_playouts_leave_a_seki_alone():
    position = position_of(SHARED_LIBERTIES, BLACK, komi=9)
    assert position.margin() == 0
    assert position.dead_stones() == []
    for mover in (BLACK, WHITE):
        assert black_share(position_of(SHARED_LIBERTIES, mover, komi=9), "mogo") == 0.5
        assert "pass" in priors(position_of(SHARED_LIBERTIES, mover))


def test_mogo_playouts_kill_at_the_vital_point():
    diagram = "...OX.X OOoOXXX XXXXX.X .X.XXXX XXXXX.X X.X.XXX .XXXX.X"
    position = position_of(diagram, BLACK, komi=48)
    assert black_share(position, "mogo") > 0.85 > black_share(position, "light")
    assert favourite(position) == "B7"


def test_priors_read_ladders():
    caught, free = (priors(position_of(LADDER.format(mark), BLACK)) for mark in ".X")
    assert caught["F3"] < 0.5 < free["F3"]


def test_priors_favour_a_capture_and_the_middle():
    assert favourite(position_of("....... ..X.... .XoX... .XO.... ..X.... ....... .......", BLACK)) == "D4"
    opening = priors(load_game("go:9").start())
    assert opening["A1"] < opening["B2"] < 0.5 < opening["E5"]
    assert set(priors(load_game("go:9").start(), "none").values()) == {0.5}


def test_an_eye_is_no_candidate_but_a_false_one_is():
    values = priors(position_of(".X.X. XXXXO ..... .O... .....", BLACK))
    assert "A5" not in values and "C5" not in values
    assert "C5" in priors(position_of(".X.X. XXXO. ..... ..... .....", BLACK))


def test_the_shape_table_is_symmetric():
    table = shape_table().reshape((4,) * 8).T
    for turned in ([(column, row) for row, column in STEPS], [(-row, column) for row, column in STEPS]):
        assert (table.transpose([STEPS.index(step) for step in turned]) == table).all()


def test_dead_stones_are_found_and_counted():
    position = position_of(DEAD_STONES, BLACK)
    dead = position.dead_stones()
    assert names(position, dead) == {"B8", "A2", "B2", "H7"}
    assert (position.margin(), position.margin_without(dead)) == (20 - 34 - 7.5, 36 - 45 - 7.5)


def test_nobody_passes_while_dead_stones_stand():
    for mover in (BLACK, WHITE):
        assert PASS not in position_of(DEAD_STONES, mover).sensible_moves()


def test_a_pass_is_answered_by_a_pass_only_where_that_wins():
    for komi, only_pass in ((4.5, True), (5.5, False)):
        position = position_of(FINISHED, WHITE, komi)
        position.play(PASS)
        assert (position.sensible_moves() == [PASS]) == only_pass


def test_openings_do_not_pass():
    game, chance = load_game("go:5"), random.Random(1)
    for _ in range(100):
        position = game.start()
        for _ in range(8):
            assert PASS not in position.sensible_moves()
            position.play(chance.choice(position.sensible_moves()))
