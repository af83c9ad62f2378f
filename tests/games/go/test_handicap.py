"""Handicap stones: where they stand, who moves first, and what they do to the score."""

import os
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dmcts.games.go.handicap import free_points, most_fixed_stones
from dmcts.games.registry import canonical_name, describe_game, load_game
from dmcts.protocol.errors import InputError
from dmcts.referee.play.dead_stones import agreed_dead

GNUGO = "/usr/games/gnugo"


@pytest.mark.parametrize(
    ("written", "name", "komi"),
    [
        ("go:19,handicap=0", "go:19", 7.5),
        ("go:19,handicap=1", "go:19,handicap=1", 0.5),
        ("go:19,Handicap=4,komi=0.5", "go:19,handicap=4", 0.5),
        ("go:19,handicap=4,komi=7.5", "go:19,handicap=4,komi=7.5", 7.5),
        ("go:19,handicap=q16 d4", "go:19,handicap=2", 0.5),
        ("go:5,handicap=d4+b2", "go:5,handicap=B2+D4", 0.5),
    ],
)
def test_each_handicap_has_one_name_which_reads_back(written, name, komi):
    assert canonical_name(written) == name == canonical_name(name)
    assert describe_game(name).settings["komi"] == komi


@pytest.mark.parametrize(
    "text",
    [
        "5,handicap=2",
        "8,handicap=5",
        "9,handicap=10",
        "9,handicap=-2",
        "9,handicap=A1+A1",
        "9,handicap=A1+K1",
        "9,handicap=A1",
        "9,handicap=two",
    ],
)
def test_a_handicap_that_does_not_fit_is_refused(text):
    with pytest.raises(InputError, match="handicap"):
        load_game(f"go:{text}")


@pytest.mark.skipif(not os.path.exists(GNUGO), reason="GNU Go is not installed")
def test_the_fixed_points_are_gnu_gos():
    cases = [(size, n) for size in (7, 8, 9, 11, 13, 14, 19) for n in range(2, most_fixed_stones(size) + 1)]
    script = "".join(f"boardsize {size}\nclear_board\nfixed_handicap {n}\n" for size, n in cases)
    out = subprocess.run([GNUGO, "--mode", "gtp"], input=script, capture_output=True, text=True).stdout
    theirs = [set(answer.split()[1:]) for answer in out.split("\n\n")[2::3]]
    assert theirs == [set(describe_game(f"go:{size},handicap={n}").handicap_stones) for size, n in cases]


@given(st.integers(5, 11), st.integers(2, 12))
def test_free_stones_stand_on_points_of_their_own(size, count):
    points = free_points(size, count)
    assert len(set(points)) == count and all(0 <= along < size for point in points for along in point)


def test_white_begins_and_gets_a_point_for_each_stone():
    game = load_game("go:7,handicap=D1+D2")
    position = game.start()
    assert position.to_move == 1 and sorted(map(game.format_move, position.stones())) == ["D1", "D2"]
    moves = ["E1", "D3", "E2", "D4", "E3", "D5", "E4", "D6", "E5", "D7", "E6", "pass", "E7", "pass", "pass"]
    for move in moves:
        position.play_text(move)
    assert (position.margin(), position.result()) == (28 - 21 - 0.5 - 2, "black")  # GNU Go counts B+4.5 too
    *_, (stones, _) = describe_game(game.name).diagram.positions(moves)
    assert stones == {(column, row): column - 2 for column in (3, 4) for row in range(7)}


def test_a_handicap_stone_can_be_dead_and_is_blacks():
    position = load_game("go:7,handicap=A1+G7").start()
    position.play_text("D4")
    dead, disputed = agreed_dead(position, [["A1", "D4"], []])
    assert (dead, disputed) == ({position.game.parse_move("A1")}, {position.game.parse_move("D4")})


def test_sgf_gets_the_stones():
    properties = describe_game("go:9,handicap=2").sgf_properties()
    assert [properties[key] for key in ("HA", "AB", "KM")] == [["2"], ["cg", "gc"], ["0.5"]]
