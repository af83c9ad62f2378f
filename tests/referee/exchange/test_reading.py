"""The formats that `import`, `replay` and openings files share."""

import contextlib
import json
import random
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dmcts.games.registry import describe_game, load_game
from dmcts.protocol.errors import InputError
from dmcts.referee.exchange import exporting
from dmcts.referee.exchange.importing import read_games
from dmcts.referee.exchange.reading.lines import MAX_JSON_DEPTH
from dmcts.referee.exchange.reading.moves import clean_moves
from dmcts.referee.exchange.reading.sgf_trees import MAX_GAME_BYTES, MAX_SGF_DEPTH
from dmcts.referee.exchange.replay import replay_file
from dmcts.referee.exchange.sgf import game_tree
from dmcts.referee.studies.files.openings import read_openings

NAMED = "PB[a]PW[b]RE[B+]"
DAT = """# Black: GNU Go
# BlackLabel: GNU Go:3.8
# White: GNU Go
# WhiteLabel: GNU Go:3.6
# Komi: 6.5
# Openings: book (2 files)
# Size: 13
#
#GAME RES_B RES_W RES_R ALT DUP LEN ERR ERR_MSG
0 B+2.5 B+2.5 ? 0 - 90 0
1 B+R B+R B+R 1 - 90 0
2 B+1.5 B+1.5 W+0.5 0 - 90 0
3 W+4.5 ? ? 1 - 90 0
4 B+1.5 W+1.5 ? 0 - 90 0
5 B+R B+R B+R 1 1? 90 0
6 ? ? ? 0 - 12 1 died
"""


@pytest.mark.parametrize(
    ("sgf", "game", "moves"),
    [
        ("KM[6.5];B[pd](;W[dp];B[tt])(;W[aa])", "go:19,komi=6.5", "Q16 D4 pass"),
        ("SiZe[9]KM[3.75];B[ia]C[a \\] (;];W[]", "go:9", "J9 pass"),
        ("SZ[9];B[aa];W[];B[];W[bb];B[];W[];B[]", "go:9", "A9 B8 pass pass"),
        ("SZ[9]HA[2]KM[0.5];AB[cg][gc];W[ee];B[aa]", "go:9,handicap=2", "E5 A9"),
        ("SZ[9]HA[2]KM[0.5]AB[aa][bb];W[ee]", "go:9,handicap=A9+B8", "E5"),
        ("SZ[9]AB[aa:ba]AW[ee];B[cc]", "go:9", "A9 E5 B9 pass C7"),
        ("SZ[9]AB[aa]AW[ee]PL[W]", "go:9", "A9 E5 pass"),
        ("GM[11];B[a2];W[swap-pieces];B[C1];W[resign]", "hex:11,swap=true", "a2 swap-pieces c1"),
        ("GM[11]SZ[5];B[a2];W[swap-sides];W[a3];B[d2]", "hex:5,swap=true", "a2 swap-pieces c1 b4"),
        ("GM[11]SZ[5];B[a2];W[SWAP];W[a3]", "hex:5,swap=true", "a2 swap-pieces c1"),
        (
            "EV[hex.ch.1]SZ[13]SO[littlegolem.net];W[ac];B[swap];W[dj]",
            "hex:13,swap=true",
            "a3 swap-pieces d10",
        ),
        ("GM[2]AB[e4][d5]AW[d4][e5]PL[B]B[f5];W[df];", "reversi", "f5 d6"),
        (
            "GM[2];B[c4];W[c3];B[c2];W[b2];B[e6];W[c1];B[a1];W[a3];B[PA]",
            "reversi",
            "c4 c3 c2 b2 e6 c1 a1 a3 pass",
        ),
        ("GM[9];B[b1-b3];W[a3xc1]", "loa", "b1-b3 a3-c1"),
    ],
)
def test_sgf_gives_the_main_line_in_our_notation(imported, saved, sgf, game, moves):
    text = f"(;{NAMED}{sgf})"
    assert imported(text, "game", "moves") == [(describe_game(game).name, moves.split())]
    assert len(replay_file(saved(text))[0].legal_counts) == len(moves.split())
    assert read_openings(saved(text), load_game(game), 1) == ((moves.split()[0],),)


@pytest.mark.parametrize(
    ("sgf", "ending"),
    [
        ("RE[W+3.50]", ("white", -3.5, None)),
        ("RE[B+Time]", ("black", None, "time")),
        ("RE[0]", ("draw", None, None)),
        (";B[aa];W[resign]", ("black", None, "resignation")),
    ],
)
def test_sgf_results(imported, sgf, ending):
    assert imported(f"(;PB[a]PW[b]{sgf})", "result", "margin", "termination") == [ending]


def test_each_game_of_a_collection_is_read_in_its_own_character_set(imported):
    names = {
        "Shift_JIS": "表ゾ",
        "GB2312": "柯洁",
        "UTF-8": "이세돌",
        "ISO-8859-1": "Zoë",
    }  # 表 ends in a backslash
    text = b"\r\n".join(f"(;CA[{ca}]PB[{name}]PW[b]RE[B+])".encode(ca) for ca, name in names.items())
    assert imported(text, "black") == [(name,) for name in names.values()]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "latin-1"])
def test_sgf_without_a_character_set(imported, encoding):
    assert imported("From my club\r\n(;PB[Zoë]PW[b]RE[B+])".encode(encoding), "black") == [("Zoë",)]


def test_a_folder_is_read_in_order_and_games_that_cannot_be_rated_are_named(dmcts, saved):
    saved(f"(;GM[11]{NAMED};B[c3];W[resign])", "set/g-10.SGF")
    saved("(;GM[11]PB[a]PW[b]RE[Void];B[a1])", "set/g-9.sgf")
    saved("\0\5", "set/._g-9.sgf")
    folder = saved("notes", "set/notes.txt").parent
    done = dmcts("import", "set")
    assert (done.stdout, done.stderr) == (
        "Added 1 game as run 1.\n",
        "warning: left out set/g-9.sgf, line 1: it has no result in RE\n",
    )
    replays = [(item.file[-8:], item.result, item.ending) for item in replay_file(folder)]
    assert replays == [("/g-9.sgf", None, None), ("g-10.SGF", "black", "resignation")]


@pytest.mark.parametrize("delimiter", ["\t", " ", ";"])
def test_twogtp_results_are_the_programs_and_not_the_colours(imported, delimiter):
    head, _, rows = DAT.partition("#GAME")
    text = f"{head}#GAME{rows.replace(' ', delimiter)}"
    new, old = "GNU Go:3.8", "GNU Go:3.6"
    assert imported(text, "black", "result", "margin", "pair", "game") == [
        (*game, "go:13,komi=6.5")
        for game in [
            (new, "black", 2.5, 0),
            (old, "white", None, 0),
            (new, "white", -0.5, 1),
            (old, "black", 4.5, 1),
        ]
    ]
    reasons = [reason.split(": ")[1] for reason in imported.result.left_out]
    assert [reason.split()[2] for reason in reasons] == ["disagree", "that", "an"]


@pytest.mark.parametrize(
    "text",
    [
        "f5d6c3d3",
        "1. F5! d6 {the #1 line} 2. c3?! (c5 is usual) d3 $1 33-31",
        "f5d6 c3d3 resign",
        '[{"moves": ["f5!", "d6 {solid}", "c3", "d3", "Resign"]}]',
        '{"moves": "F5D6C3D3"}',
        "name;Moves\ntiger;f5d6c3d3",
        "(;GM[2];B[f5];W[d6];B[c3];W[d3])",
    ],
)
def test_every_format_gives_the_same_moves(saved, text):
    assert read_openings(saved(text), load_game("reversi")) == (("f5", "d6", "c3", "d3"),)
    assert replay_file(saved(text), "reversi")[0].legal_counts == [4, 3, 5, 4]


def test_unwritten_passes_are_those_that_the_rules_force():
    game, chance, passes = load_game("reversi"), random.Random(1), 0
    for _ in range(30):
        position = game.start()
        while position.result() is None:
            position.play(chance.choice(position.legal_moves()))
        moves = list(map(game.format_move, position.moves))
        passes += moves.count("pass")
        for written in ("", "PA"):
            transcript = "".join(moves).replace("pass", written) + written * 2
            assert clean_moves([transcript], describe_game("reversi")).moves == moves
    assert passes > 5


def test_import_stores_clean_moves_and_takes_missing_values_as_people_write_them(imported):
    text = "black,white,result,moves,margin,clock,pair,game\n"
    text += "a,b,0,f5d6! resign,NA,-,null,\nNA,b,w,n/a,nan,?,,None"
    assert imported(
        text, "black", "result", "moves", "termination", "margin", "clock", "game", game="reversi"
    ) == [
        ("a", "draw", ["f5", "d6"], "resignation", None, None, "reversi"),
        ("NA", "white", None, None, None, None, "reversi"),
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('[Event "x"]\n[White "a"]\n\n1. e4 1-0', "is PGN, which dmcts does not read; give SGF"),
        ("(;GM[Othello]PC[x]B[F5];)", "is GGF"),
        (b"PK\x03\x04\x14\0", "ZIP archive or a workbook"),
        (b"\x1f\x8b\x08\0", "compressed; unpack it"),
        ("\n(;B[aa]", "line 2: bad SGF: the game is cut off"),
        (f"(;SZ[9]{NAMED};B[jj])", "move 1: 'jj' is no move on this board"),
        (f"(;GM[3]{NAMED})", "game type '3' is no game"),
        (f"(;SZ[9:7]{NAMED})", "no 9x7 board"),
        (f"(;GM[11]{NAMED};W[a1])", "do not move in turn"),
        (f"(;{NAMED};B[aa];AE[aa];W[bb])", "in the middle of the game"),
        (f"(;GM[2]AB[a1]{NAMED})", "not that of reversi"),
        ("2 (;GM[Othello]PC[x]B[F5];) (;GM[Othello]PC[x]B[F5];)", "is GGF"),
        pytest.param("(;" * (MAX_SGF_DEPTH + 1), "limit of 10,000", id="deep SGF"),
        pytest.param("(" + ";" * MAX_GAME_BYTES + ")", "limit of 4,194,304 bytes", id="long SGF"),
        pytest.param(
            '{"x":' + "[" * MAX_JSON_DEPTH + "]" * MAX_JSON_DEPTH + "}", "100 levels", id="deep JSON"
        ),
        pytest.param("[" * 10**6, "100 levels", id="very deep JSON"),
    ],
)
def test_all_three_commands_refuse_a_file_alike_and_quickly(saved, content, message):
    path, began = saved(content), time.process_time()
    for read in (lambda: read_games(path, {}), lambda: replay_file(path)):
        with pytest.raises(InputError, match=message):
            read()
    with pytest.raises(InputError):
        read_openings(path, describe_game("loa"))
    assert time.process_time() - began < 10


def test_replay_warns_where_the_moves_and_the_record_disagree(dmcts, saved):
    done = dmcts("replay", saved("(;GM[11]SZ[2]RE[W+];B[a1];W[b1];B[a2])"), "--json")
    assert [(item["result"], item["recorded"]) for item in json.loads(done.stdout)] == [("black", "white")]
    assert "in 1 game the moves give another result" in done.stderr


def test_openings_of_another_board_are_refused(saved):
    with pytest.raises(InputError, match="a game of go:19, not go:9"):
        read_openings(saved("(;B[aa])"), load_game("go:9"))


VALUES = [
    "",
    "1",
    "2",
    "5",
    "9",
    "11",
    "0",
    "99",
    "5:5",
    "-1",
    "nan",
    "1e999",
    "aa",
    "bb",
    "tt",
    "aa:cc",
    "a1",
    "b2",
    "W",
    "B+R",
    "swap",
    "swap-sides",
    "resign",
    "\\",
    "é",
    "utf-16",
    "hex",
    "littlegolem",
    '{"game":"go:x"}',
    '{"pair":[\\]}',
]
KEYS = [
    "GM",
    "SZ",
    "KM",
    "HA",
    "CA",
    "AB",
    "AW",
    "AE",
    "PL",
    "RE",
    "EV",
    "SO",
    "XD",
    ";B",
    ";W",
    ";B",
    ";W",
    "(;B",
    ")",
]
SGF = st.lists(st.tuples(st.sampled_from(KEYS), st.sampled_from(VALUES)), max_size=6).map(
    lambda pairs: f"(;{NAMED}{''.join(f'{key}[{value}]' for key, value in pairs)})"
)
SAMPLES = [
    DAT,
    "1. f5d6 {x} c3! resign",
    json.dumps([{"black": "a", "white": "b", "result": 0, "game": "reversi", "moves": ["f5"]}]),
    "a,moves\n1,f5",
]


@st.composite
def damaged(draw):
    data = draw(st.sampled_from(SAMPLES) | SGF).encode()
    start = draw(st.integers(0, len(data)))
    return (
        data[:start]
        + draw(st.binary(max_size=3) | st.sampled_from(VALUES).map(str.encode))
        + data[start + draw(st.integers(0, 9)) :]
    )


@given(SGF.map(str.encode), damaged())
def test_bad_input_ends_in_games_or_in_one_line(tmp_path_factory, sgf, other):
    path = tmp_path_factory.getbasetemp() / "fuzzed records"
    for content in (sgf, other):
        path.write_bytes(content)
        with contextlib.suppress(InputError):
            assert all(game.result in ("black", "white", "draw") for game in read_games(path, {})[0])
        with contextlib.suppress(InputError):
            assert all(all(item.legal_counts) for item in replay_file(path))
        with contextlib.suppress(InputError):
            assert all(read_openings(path, load_game("reversi")))


def test_twogtp_columns_may_stand_in_any_order(imported):
    text = "# Black: a\n# White: b\nERR_MSG\tALT\tRES_R\tRES_W\tRES_B\t#GAME\n\t1.0\t?\tB+R\tB+R\t0"
    assert imported(text, "black", "result") == [("b", "white")]


def test_a_match_without_a_label_leaves_no_gap_in_the_sgf_title():
    record = dict.fromkeys(exporting.COLUMNS) | {"game": "go:9", "result": "draw", "match": "", "number": 3}
    assert "GN[game 3]" in game_tree(record)
