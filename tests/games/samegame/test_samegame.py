import random
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dmcts.games.game import IllegalMove
from dmcts.games.kernel import PlayoutJob
from dmcts.games.samegame.board_files import read_boards
from dmcts.games.samegame.game import SameGame
from dmcts.protocol.errors import InputError


@st.composite
def boards(draw):
    width, height, colours = draw(st.integers(1, 16)), draw(st.integers(1, 16)), draw(st.integers(1, 7))
    chance = random.Random(draw(st.integers()))
    return SameGame(["".join(chance.choices("RGBYVWK"[:colours], k=width)) for _ in range(height)])


def play_out(game, state, policy="tabu", seed=0, count=1):
    scratch = np.zeros(game.scratch_words, np.uint64)
    assert game.best_line(scratch) is None
    job = PlayoutJob(seed=seed, policy=game.playouts.index(policy), scratch=scratch)
    return game.kernel.playout(game.rules, state.copy(), job, count), *game.best_line(scratch)


@pytest.mark.parametrize(
    ("rows", "moves", "score"),
    [
        (["AAB", "AAB"], ["a1", "a1"], 4 + 1000),
        (["BAB", "BAB"], ["b1", "a1"], 4 + 1000),  # the empty column closes
        (["BC", "AB", "AB"], ["a1", "a1"], 1 - 1),  # B falls beside B; a lone block costs 1
        (["ABAB", "BABA"], [], -8),
    ],
)
def test_scoring(rows, moves, score):
    game = SameGame(rows)
    position = game.start()
    for move in moves:
        position.play_text(move)
    assert game.replay_score(position.moves) == score
    assert play_out(game, position.state) == (position.outcome(), score, position.moves)


@given(boards(), st.sampled_from(SameGame.playouts), st.integers(0, 40))
def test_the_best_line_replays_to_its_score(game, policy, plies):
    position, chance = game.start(), random.Random(plies)
    assert game.draw(position.state).split() == list(game.rows)
    while len(position.moves) < plies and position.result() is None:
        moves, values = np.empty(game.max_moves, np.int16), np.empty(game.max_moves, np.float32)
        count = game.kernel.candidates(game.rules, position.state, 0, moves, values)
        assert moves[:count].tolist() == position.legal_moves() and values[:count].sum() == pytest.approx(1)
        position.play(chance.choice(position.legal_moves()))
    rewards, score, line = play_out(game, position.state, policy, count=5)
    assert line[: len(position.moves)] == position.moves and game.replay_score(line) == score
    assert score >= play_out(game, position.state, policy)[1]
    for move in line[len(position.moves) :]:
        position.play_text(game.format_move(move))
    assert 0 <= rewards <= 5 * position.outcome() <= 5 * game.top_reward


def test_the_check_refuses_a_wrong_line():
    game = SameGame(["ABB", "CAA"])
    with pytest.raises(IllegalMove, match="move 1, a1"):
        game.replay_score([0])
    with pytest.raises(IllegalMove, match="before the game is over"):
        game.replay_score([16])


def test_the_key_tells_equal_boards_with_unequal_scores_apart():
    game = SameGame(["AABBAAC"])
    apart, together = game.start(), game.start()
    for position, moves in ((apart, "a1 a1 a1"), (together, "c1 a1")):
        for move in moves.split():
            position.play_text(move)
    assert game.draw(apart.state) == game.draw(together.state) and apart.key() != together.key()


@pytest.mark.parametrize(("policy", "firsts"), [("uniform", {"a1", "a2", "c3"}), ("tabu", {"a1", "c3"})])
def test_playouts_draw_evenly_from_the_allowed_groups(policy, firsts):
    game = SameGame(["ADBB", "AAAA", "CCDA"])  # the group of A has two corners
    drawn = Counter(play_out(game, game.initial_state(), policy, seed)[2][0] for seed in range(1500))
    assert {game.format_move(move) for move in drawn} == firsts
    assert all(count / 1500 == pytest.approx(1 / len(firsts), abs=0.04) for count in drawn.values())


def test_selective_playouts_take_late_pairs_of_the_tabu_colour():
    game = SameGame(["AAADAA", "BBCEFG"])
    state = game.initial_state()
    state[1] = 10  # moves so far
    lines = (play_out(game, state, "selective", seed)[2] for seed in range(50))
    assert {game.format_move(line[10]) for line in lines} == {"a1", "e2"}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "012\n110\n\n221\n001\n",
        "\n# two boards\n012 \r\n110\r\n\r\n\r\n221\r\n001",
        "0 1 2\n1 1 0\n\n2;2;1\n0;0;1\n",
        "3 2 3\n012\n110\n3 2 3\n\n221\n\n001\n\n",
    ],
)
def test_a_file_reads_as_people_save_it(tmp_path, text, encoding):
    (tmp_path / "boards").write_bytes(text.encode(encoding))
    assert [board.rows for board in read_boards(tmp_path / "boards")] == [("012", "110"), ("221", "001")]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no board"),
        ("RG\nRGB\n", "line 2: 3 blocks in a board that is 2 wide"),
        ("My boards\nRG\nRG\n", "line 1: .* no row of blocks"),
        ("Boards\n\nRG\nRG\n", "line 1: a row stands alone"),
        ("2 3 2\nRG\nRG\n", "header says 3 rows"),
        ("2 2 2\nRG\nRB\n", "header says .* 2 colours"),
        ("RG\n" * 17, "at most 16 columns, 16 rows"),
        ("0123\n4567\n", "7 colours"),
        ("RG\nRG\n\n" * 1001, "limit of 1000 boards"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_is_explained(tmp_path, text, words):
    (tmp_path / "boards").write_text(text)
    with pytest.raises(InputError, match=words):
        read_boards(tmp_path / "boards")


def test_both_reference_formats_give_the_same_boards(reference):
    together = read_boards(reference / "samegame" / "standard20.txt")
    apart = [read_boards(path)[0] for path in sorted((reference / "samegame" / "adelbert").glob("*.txt"))]
    assert len(together) == 20
    assert [game.initial_state().tolist() for game in together] == [g.initial_state().tolist() for g in apart]
