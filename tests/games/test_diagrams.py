"""The light rules that viewers and SGF use are held to the real games."""

import io
import json
import os
import random
import subprocess
import sys
from dataclasses import replace

import pytest
from sgfmill import sgf, sgf_grammar, sgf_moves
from stored_games import LOA, add_match, games_of

from dmcts.games.registry import canonical_name, describe_game, load_game
from dmcts.protocol.errors import InputError
from dmcts.referee.exchange.exporting import records
from dmcts.referee.exchange.sgf import write_sgf
from dmcts.referee.store import Store


@pytest.mark.parametrize(
    "text",
    ["LOA", "reversi", "go", "go:19,KOMI=6.50", "go:9,komi=7.5", "hex", "hex:7,swap=yes", "hex,swap=off"],
)
def test_names_are_those_of_the_real_games(text):
    game, described = load_game(text), describe_game(text)
    assert (canonical_name(text), described.size, described.settings) == (game.name, game.size, game.settings)


def test_a_stored_game_need_not_be_playable():
    assert describe_game("go:21,komi=6.25").diagram.to_sgf("V1") == "uu"
    assert canonical_name(" Chess:8,Variant=960") == "Chess:8,Variant=960"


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
    assert [stones for stones, _ in describe_game(name).diagram.positions(moves)] == boards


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


GOMOKU = """
from dmcts.game_kit import Diagram, Game

class Gomoku(Game):
    family, sgf_number, diagram = "gomoku", 4, Diagram(15, 13)
    initial_state = format_move = parse_move = draw = None  # reading stored games needs no rules
"""
READ = """
import json, sys
from pathlib import Path
from dmcts.cli.report.viewer import game_data
from dmcts.referee.exchange import exporting, sgf
from dmcts.referee.store import Store

with Store(Path("dmcts.db")) as store:
    for match in store.matches():
        board = game_data(match, next(iter(store.games(match.id))), {"a": "a", "b": "b"})["board"]
        tree = sgf.game_tree(next(exporting.records(store, [match])))
        print(json.dumps([board, tree, "numba" in sys.modules]))
"""


def test_a_plug_in_has_sgf_and_a_board_and_built_in_games_need_no_numba(tmp_path):
    (tmp_path / "gomoku.py").write_text(GOMOKU)
    (info := tmp_path / "gomoku-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: gomoku\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[dmcts.games]\ngomoku = gomoku:Gomoku\n")
    for name, move in {"go:9": "A1", "hex:3": "a1", "loa": "b1-b3", "reversi": "f5", "gomoku": "O2"}.items():
        add_match(tmp_path / "dmcts.db", "a", "b", games_of("W", [move]), replace(LOA, game=name))
    path = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    printed = subprocess.check_output(
        [sys.executable, "-c", READ], cwd=tmp_path, env=os.environ | {"PYTHONPATH": path}
    )
    *built_in, (board, tree, _) = map(json.loads, printed.splitlines())
    assert [(bool(shown), loaded_numba) for shown, _, loaded_numba in built_in] == [(True, False)] * 4
    assert (board["rows"], board["changes"]) == (13, [[], [3 * (15 + 14) + 1]])
    assert "GM[4]" in tree and "SZ[15:13]" in tree and tree.endswith(";B[o2])\n")
