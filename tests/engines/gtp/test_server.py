"""The engine's end of GTP."""

import io
import json
import os
import socket
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dmcts.engines.gtp.server import Server
from dmcts.engines.gtp.session import Session
from dmcts.engines.runtime.team import Team
from dmcts.protocol.setup import Budget, Setup
from dmcts.protocol.wire import parse_command


def talk(script, game="go:5", spec="serial"):
    server, sink = Server(Team(), spec, Setup(game, "virtual", Budget(playouts=30)), 1), io.BytesIO()
    Session(server, io.BytesIO(script if isinstance(script, bytes) else script.encode()), sink, None).run()
    return [answer.strip() for answer in sink.getvalue().decode().split("\n\n")[:-1]]


def test_ids_comments_and_letter_case():
    script = "\ufeff1 protocol_version\r\n\n# nothing\n22 KNOWN_COMMAND\tplay # so\n"
    script += "known_command fly\n3 fly\nquit\nname\n"
    assert talk(script) == ["=1 2", "=22 true", "= false", "?3 unknown command", "="]


def test_a_go_controller_may_place_stones_freely():
    answers = talk("play B c3\nplay b C4\nplay w c4\nkomi 0.5\nundo\nplay w c4\nundo\nundo\nundo\n")
    assert answers == ["=", "=", "? illegal move", "=", "=", "=", "=", "=", "? cannot undo"]


def test_go_is_scored_and_can_go_on_after_two_passes():
    wall = "".join(f"play b c{row}\n" for row in range(1, 6))
    answers = talk(
        f"komi 2.5\n{wall}play w a1\nplay b pass\nplay w pass\n"
        "final_status_list dead\nfinal_score\nplay b a2\n"
    )
    assert answers[-3:] == ["= A1", "= B+22.5", "="]


def test_the_three_handicap_commands():
    script = "fixed_handicap 10\nfixed_handicap 2\nfixed_handicap 2\nundo\nplay w c3\nkomi 0.5\nfinal_score\n"
    assert talk(script, "go:9") == [
        "? invalid number of stones",
        "= C3 G7",
        "? board not empty",
        "? cannot undo",
        "? illegal move",
        "=",
        "= B+78.5",
    ]
    script = "set_free_handicap a1 A1\nset_free_handicap 2\nset_free_handicap a1 b2\nplay b e5\nplay w b2\n"
    assert talk(script) == ["? bad vertex list", "? bad vertex list", "=", "=", "? illegal move"]
    placed, *rest = talk("place_free_handicap 3\nkomi 3\nclear_board\nfinal_score\nplace_free_handicap 3\n")
    assert len(placed.split()) == 4 and rest == ["=", "=", "= W+3", placed]


def test_boardsize():
    assert talk("boardsize 7\nplay b g7\nboardsize 25\nplay w g7\nplay w g6\n")[1:] == [
        "=",
        "? unacceptable size",
        "? illegal move",
        "=",
    ]
    assert talk("boardsize 8\nboardsize 9\n", "reversi") == ["=", "? unacceptable size"]


def test_a_move_out_of_turn_is_illegal_where_nobody_may_pass():
    assert talk("play b a1\nplay b a2\ngenmove b\n", "hex:3") == [
        "=",
        "? illegal move",
        "? it is white's turn",
    ]


@pytest.mark.parametrize("game", ["hex:3", "hex:3,swap=true"])
def test_a_white_stone_may_come_first_as_hexgui_shows_a_swap(game):
    *_, swapped = talk("play b b1\nplay w swap-pieces\nshowboard\n", "hex:3,swap=true")
    script = "play b b1\nclear_board\nplay w a2\nshowboard\nplay b a2\nplay b b1\ngenmove w\n"
    *_, board, taken, free, move = talk(script, game)
    assert (board, taken, free) == (swapped, "? illegal move", "=") and move[2:] not in (
        "a2",
        "b1",
        "swap-pieces",
    )


def test_a_long_line_is_refused_and_the_next_one_answered():
    assert talk(b"x" * 200_000 + b"\nprotocol_version\n") == ["? a line has at most 65,536 bytes", "= 2"]


def test_time_left_bounds_the_move():
    answers = talk("time_settings 600 0 0\ntime_left b 0.05 0\ngenmove b\ndmcts-stats\n")
    assert 0 < json.loads(answers[-1][2:])["seconds"] < 0.05 / 3


@pytest.mark.parametrize(
    "told",
    [
        "time_settings 0 0.05 1",
        "time_settings 600 1 5\ntime_left b 0.1 2",
        "kgs-time_settings byoyomi 600 0.05 3\ntime_left b 0.05 2",
        "time_settings 600 0.05 1\ntime_left b 0 0",
    ],
)
def test_most_of_a_period_of_byo_yomi_is_used(told):
    answers = talk(f"{told}\ngenmove b\ndmcts-stats\n")
    assert 0.04 < json.loads(answers[-1][2:])["seconds"] < 0.05


WORDS = [
    "b",
    "w",
    "pass",
    "a1",
    "c3",
    "z99",
    "5",
    "0",
    "-1",
    "1e-9",
    "nan",
    "dead",
    "{}",
    "[",
    "\x00",
    "é",
    "9" * 30,
]
COMMANDS = [
    "play",
    "genmove",
    "undo",
    "boardsize",
    "komi",
    "time_left",
    "place_free_handicap",
    "set_free_handicap",
    "final_status_list",
    "final_score",
    "showboard",
    "clear_board",
    "dmcts-seed",
    "dmcts-setup",
    "dmcts-stats",
    "dmcts-info",
    "7",
    "?",
]
LINES = st.builds(
    lambda name, words: " ".join([name, *words]),
    st.sampled_from(COMMANDS),
    st.lists(st.sampled_from(WORDS), max_size=3),
)


@pytest.mark.parametrize("game", ["go:5", "hex:2"])
@given(lines=st.lists(LINES | st.text(max_size=20).filter(lambda text: "\n" not in text), max_size=12))
def test_every_line_gets_exactly_one_answer(game, lines):
    answers = talk("".join(f"{line}\n" for line in lines), game)
    assert len(answers) == sum(parse_command(line.removeprefix("\ufeff")) is not None for line in lines)
    assert all(answer[0] in "=?" for answer in answers)


def test_stdio_starts_its_own_ranks(dmcts):
    script = "boardsize 5\ngenmove b\ndmcts-info\n"
    answers = dmcts("engine", "rootTree:2", "--stdio", "--playouts", 50, input=script).stdout.split("\n\n")
    assert answers[1][2] in "ABCDE"
    assert json.loads(answers[2][2:])["ranks"] == 2


@pytest.fixture
def dialled():
    """An engine that has dialled this test, and a way to ask it."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"127.0.0.1:{listener.getsockname()[1]}"
        command = [
            sys.executable,
            "-m",
            "dmcts.cli",
            "engine",
            "serial,ponder=true,solver=false",
            "--connect",
            address,
        ]
        engine = subprocess.Popen(
            [*command, "--name", "a b"], env=os.environ | {"DMCTS_TOKEN": "t"}, stderr=subprocess.PIPE
        )
        with listener.accept()[0] as connection, connection.makefile("rw") as stream:
            assert stream.readline() == "dmcts-hello 1 t a b\n"
            yield engine, connection, stream
    engine.kill()
    engine.communicate()


def ask(stream, line):
    print(line, file=stream, flush=True)
    return "".join(iter(stream.readline, "\n")).strip()


def test_a_refusal_is_passed_on(dialled):
    engine, connection, _ = dialled
    connection.sendall(b"? wrong token\n\n")
    assert engine.wait() == 3
    assert b"refused this engine: wrong token" in engine.stderr.read()


@pytest.mark.long
def test_pondering_yields_to_commands_and_a_closed_connection_ends_a_search(dialled):
    engine, connection, stream = dialled
    assert ask(stream, "genmove b") == "? no game yet; send dmcts-setup first"
    setup = Setup("loa", "wall", Budget(playouts=20))
    assert json.loads(ask(stream, f"dmcts-setup {json.dumps(setup.to_json())}")[2:])["ponder"]
    for colour in "bwbw":
        assert ask(stream, f"genmove {colour}").startswith("= ")
        assert json.loads(ask(stream, "dmcts-stats")[2:])["playouts"] == 20
    ask(stream, f"dmcts-setup {json.dumps(Setup('loa', 'wall', Budget(move_time=3000)).to_json())}")
    connection.sendall(b"genmove b\n")
    connection.shutdown(socket.SHUT_RDWR)
    assert engine.wait() == 3
