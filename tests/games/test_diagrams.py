"""The light rules that viewers and SGF use are held to the real games."""

import io
import random
from dataclasses import replace

import pytest
from sgfmill import sgf, sgf_grammar, sgf_moves
from stored_games import LOA, add_match, games_of

from dmcts.games.diagrams import Diagram
from dmcts.games.names import GameName
from dmcts.games.registry import load_game
from dmcts.protocol.errors import InputError
from dmcts.referee.exchange.exporting import records
from dmcts.referee.exchange.sgf import write_sgf
from dmcts.referee.store import Store


@pytest.mark.parametrize(
    "text",
    ["LOA", "reversi", "go", "go:19,KOMI=6.50", "go:9,komi=7.5", "hex", "hex:7,swap=yes", "hex,swap=off"],
)
def test_names_are_those_of_the_real_games(text):
    game, name = load_game(text), GameName.parse(text)
    assert (name.canonical, name.size, name.settings) == (game.name, game.size, game.settings)


def drawn_stones(position):
    rows = (line.split() for line in position.game.draw(position.state).splitlines())
    return {
        (column, int(number) - 1): ".XO".index(cell)
        for number, *cells in rows
        if number.isdigit()
        for column, cell in enumerate(cells)
        if cell != "."
    }


def random_game(name, opening=()):
    position, chance, moves, boards = load_game(name).start(), random.Random(3), [], []
    while position.result() is None:
        move = position.game.format_move(chance.choice(position.sensible_moves()))
        moves.append(position.play_text(opening[len(moves)] if len(moves) < len(opening) else move))
        boards.append(drawn_stones(position))
    return moves, boards


@pytest.mark.parametrize(
    ("name", "opening"), [("loa", []), ("go:9", []), ("reversi", []), ("hex:7,swap=true", ["b5", "swap"])]
)
def test_boards_are_those_of_the_real_games(name, opening):
    moves, boards = random_game(name, opening)
    assert list(Diagram.of(GameName.parse(name)).positions(moves)) == boards


def export_sgf(path, name, games, black="a"):
    add_match(path / "dmcts.db", black, "b", games, replace(LOA, game=name))
    with Store(path / "dmcts.db") as store:
        write_sgf(text := io.StringIO(), records(store, store.matches()))
    return text.getvalue().encode()


def test_sgfmill_replays_go_to_the_same_board(tmp_path):
    moves, boards = random_game("go:9")
    scored, resigned, drawn = games_of("WWD", moves)
    games = [replace(scored, margin=3.5), replace(resigned, termination="resignation", margin=9), drawn]
    trees = sgf_grammar.parse_sgf_collection(export_sgf(tmp_path, "go:9,komi=6.5", games, black="碁]\\;(x"))
    first, *others = map(sgf.Sgf_game.from_coarse_game_tree, trees)
    assert (first.get_player_name("b"), first.get_komi(), first.get_size()) == ("碁]\\;(x", 6.5, 9)
    assert [game.get_root().get("RE") for game in (first, *others)] == ["B+3.5", "W+R", "0"]
    board, plays = sgf_moves.get_setup_and_moves(first)
    for colour, point in plays:
        if point:
            board.play(*point, colour)
    assert len(plays) == len(moves)
    assert {(x, y): " bw".index(colour) for colour, (y, x) in board.list_occupied_points()} == boards[-1]


@pytest.mark.parametrize(
    ("name", "moves", "kind", "size", "written"),
    [
        ("hex:11,swap=true", "A11 swap", b"11", b"11", b";B[a11];W[swap-pieces])"),
        ("reversi", "d3 pass", b"2", b"8", b";B[d3];W[pass])"),
        ("loa", "c1xa3 h2-f2", b"9", b"8", b";B[c1-a3];W[h2-f2])"),
    ],
)
def test_other_games_use_their_own_sgf_types(tmp_path, name, moves, kind, size, written):
    text = export_sgf(tmp_path, name, games_of("W", moves.split()))
    root = sgf_grammar.parse_sgf_game(text).sequence[0]
    assert (root["GM"], root["SZ"]) == ([kind], [size])
    assert text.strip().endswith(written)


@pytest.mark.parametrize(("name", "message"), [("nim", "no game type for nim"), ("go:9", "'Z9' is no move")])
def test_what_sgf_cannot_hold_is_refused(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        export_sgf(tmp_path, name, games_of("W", ["Z9"]))
