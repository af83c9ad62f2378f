import json
import random

import numpy as np
import pytest

from dmcts.games.game import IllegalMove
from dmcts.games.go.board import BLACK, EMPTY, PASS, WHITE, points_of
from dmcts.games.registry import load_game
from dmcts.protocol.errors import InputError


def played(spec, moves):
    position = load_game(spec).start()
    for text in moves.split():
        position.play_text(text)
    return position


def simple_ko_moves(position):
    game, moves = position.game, np.empty(position.game.max_moves, np.int16)
    return moves[: game.kernel.legal_moves(game.rules, position.state, moves)].tolist()


@pytest.mark.parametrize("name", ["go9.jsonl", "go9_rare.jsonl"])
def test_reference_games(reference, name):
    game = load_game("go:9")
    for line in (reference / "games" / name).read_text().splitlines():
        record, position = json.loads(line), game.start()
        for ply, (text, count) in enumerate(zip(record["moves"], record["legal_counts"], strict=True)):
            allowed = set(simple_ko_moves(position))
            banned = {game.parse_move(move) for move in record.get("superko_banned", {}).get(str(ply), [])}
            assert len(allowed) == count
            assert set(position.legal_moves()) == allowed - banned
            position.play(game.parse_move(text))
        assert position.margin() == record["area_score"]
        if record["moves"][-2:] == ["pass", "pass"]:
            assert (position.result(), position.ending()) == (record["result"], "passes")


@pytest.mark.parametrize(("size", "games"), [(5, 60), (6, 20), (9, 20), (13, 4), (19, 2)])
def test_random_play_agrees_with_openspiel(size, games):
    pyspiel = pytest.importorskip("pyspiel")
    game, chance, scored = load_game(f"go:{size}"), random.Random(size), 0
    theirs = pyspiel.load_game("go", {"board_size": size, "komi": 7.5, "max_game_length": game.max_plies})
    for _ in range(games):
        position, state = game.start(), theirs.new_initial_state()
        while position.result() is None:
            actions = {
                game.parse_move(state.action_to_string(a).split()[1]): a for a in state.legal_actions()
            }
            assert set(simple_ko_moves(position)) == set(actions)
            move = chance.choice(position.sensible_moves())
            position.play(move)
            state.apply_action(actions[move])
        assert state.returns()[0] == {"black": 1, "white": -1}[position.result()]
        scored += position.ending() == "passes"
    assert scored == games


def test_a_ko_is_retaken_only_after_a_threat():
    position = played("go:5", "b1 c1 a2 d2 b3 c3 c2 b2")
    with pytest.raises(IllegalMove):
        position.play_text("c2")
    for text in ("e5", "e4", "c2"):
        position.play_text(text)
    assert points_of(position.state)["colour"][position.game.parse_move("b2")] == EMPTY


def test_superko_forbids_exactly_the_moves_that_repeat_a_board():
    game, chance, repeats = load_game("go:5"), random.Random(2), 0
    for _ in range(60):
        position, boards = game.start(), set()
        while position.result() is None:
            boards.add(points_of(position.state)["colour"].tobytes())
            legal = position.legal_moves()
            for move in set(simple_ko_moves(position)) - {PASS}:
                after = position.state.copy()
                game.kernel.play(game.rules, after, move)
                repeated = points_of(after)["colour"].tobytes() in boards
                assert repeated == (move not in legal)
                repeats += repeated
            position.play(chance.choice(legal[:-1] or legal))  # the pass comes last
    assert repeats


def test_suicide_is_illegal():
    with pytest.raises(IllegalMove, match="forbid"):
        played("go:5", "a2 a1 b2 e5 c1 b1")


@pytest.mark.parametrize(("komi", "result"), [(24.5, "black"), (25, "draw"), (25.5, "white")])
def test_komi_decides(komi, result):
    position = played(f"go:5,komi={komi}", "c3 pass pass")
    assert (position.result(), position.margin()) == (result, 25 - komi)


def test_komi_is_a_multiple_of_a_half():
    with pytest.raises(InputError, match=r"multiple of 0\.5"):
        load_game("go:9,komi=7.25")


def test_a_game_is_scored_at_its_length_limit():
    game, chance = load_game("go:5"), random.Random(1)
    position = game.start()
    while position.result() is None:
        position.play(chance.choice([move for move in position.legal_moves() if move != PASS] or [PASS]))
    assert (len(position.moves), position.ending()) == (game.max_plies, "length")
    assert position.result() == ("black" if position.margin() > 0 else "white")


def test_notation_is_gtp():
    game = load_game("go:19")
    assert [game.format_move(game.parse_move(text)) for text in ("j10", " T19", "PASS")] == [
        "J10",
        "T19",
        "pass",
    ]
    for text in ("i5", "u1", "a0", "a20", "", "resign", "a1 a2"):
        with pytest.raises(IllegalMove, match="A1 to T19"):
            game.parse_move(text)


def test_the_board_is_drawn_with_row_one_at_the_bottom():
    position = played("go:5", "a1 e4")
    lines = position.game.draw(position.state).splitlines()
    assert [position.game.format_move(stone) for stone in position.stones()] == ["A1", "E4"]
    assert (lines[1], lines[4], lines[5]) == (" 4 . . . . O", " 1 X . . . .", "   A B C D E")


def test_the_key_is_the_stones_the_mover_the_passes_and_the_last_move():
    assert played("go:9", "a1 b2 c3 d4 e5").key() == played("go:9", "c3 d4 a1 b2 e5").key()
    games = ("", "pass", "pass pass", "a1", "pass a1", "a1 pass", "a1 b2 c3", "c3 b2 a1")
    assert len({played("go:9", moves).key() for moves in games}) == len(games)


def test_one_chain_with_the_most_liberties_does_not_overflow():
    game = load_game("go:19")
    position = game.start()
    comb = [
        f"{column}{row}"
        for column in "ABCDEFGHJKLMNOPQRST"
        for row in range(1, 20)
        if row % 2 or column == "A"
    ]
    for text in comb:
        position.play_text(text)
        position.play(PASS)
    assert len(position.legal_moves()) == 361 - len(comb) + 1
    colours = points_of(position.state)["colour"]
    assert ((colours == BLACK).sum(), (colours == WHITE).sum()) == (len(comb), 0)
