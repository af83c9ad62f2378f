"""Records as other programs really write them."""

import io
import json
import time

import pytest

from dmcts.games.registry import describe_game
from dmcts.protocol.errors import InputError
from dmcts.protocol.text import reading_as
from dmcts.referee.exchange.importing import read_games
from dmcts.referee.exchange.reading.results import result_fields
from dmcts.referee.exchange.replay import replay_file
from dmcts.referee.exchange.spreadsheet import write_csv

NAMED = "PB[a]PW[b]RE[B+]"
TABLE = """# Black: Big
# White: Small
# Size: 9
#GAME\tRES_B\tRES_W\tRES_R\tALT\tDUP\tLEN\tERR\tERR_MSG
0\tB+2.5\tB+2.5\t?\t0\t-\t2\t0\t
1\tB+4.5\tB+4.5\t?\t1\t-\t2\t0\t
2\t?\t?\t?\t0\t-\t2\t1\tdied
"""
# The second game of a match that Big wins with White, as each version writes it.
SECOND_GAMES = {
    "1.3.0": "PB[Small]PW[Big]RE[W+4.5]",
    "1.3.1": "PB[Small]PW[Big]RE[B+4.5]",
    "1.4.9": "PB[Small]PW[Big]RE[B+4.5]",
    "1.5.0": "PB[Small]PW[Big]RE[B+4.5]",
    "1.5.1": "PB[Big]PW[Small]RE[W+4.5]",
    "1.5.2": "PB[Small]PW[Big]RE[W+4.5]",
    "1.6.0": "PB[Small]PW[Big]RE[W+4.5]",
}


def twogtp_folder(saved, version):
    for number, facts in enumerate(["PB[Big]PW[Small]RE[B+2.5]", SECOND_GAMES[version], "PB[Big]PW[Small]"]):
        file = saved(f"(;AP[gogui-twogtp:{version}]SZ[9]{facts};B[c{'cde'[number]}])", f"m/x-y-{number}.sgf")
    return file.parent


@pytest.mark.parametrize("version", SECOND_GAMES)
def test_the_table_beside_twogtps_games_decides(imported, saved, version):
    saved(TABLE, "m/x-y.dat")
    games = imported(twogtp_folder(saved, version), "black", "result", "margin", "moves")
    assert games == [("Big", "black", 2.5, ["C7"]), ("Small", "white", -4.5, ["C6"])]
    assert imported.result.warnings == []
    assert ["twogtp reports an error" in reason for reason in imported.result.left_out] == [True]


@pytest.mark.parametrize("version", SECOND_GAMES)
def test_without_the_table_the_faulty_versions_of_twogtp_get_one_warning(imported, saved, version):
    imported(twogtp_folder(saved, version))
    is_faulty = SECOND_GAMES[version] != SECOND_GAMES["1.6.0"]
    assert ["-alternate" in warning for warning in imported.result.warnings] == [True] * is_faulty


def test_twogtps_table_may_have_been_through_a_spreadsheet(imported):
    assert len(imported(TABLE.replace("\t1\t", "\t1.0E+00\t"))) == 2
    with pytest.raises(InputError, match="GAME must be a number, not '#REF!'"):
        imported(TABLE.replace("\n1\t", "\n#REF!\t"))
    with pytest.raises(InputError, match="line 4: the header lacks GAME"):
        imported(TABLE.replace("#GAME", "#Number"))


def test_twogtps_table_takes_its_handicap_from_the_flag(imported):
    assert set(imported(TABLE, "game", game="go:9,handicap=2")) == {("go:9,handicap=2",)}


def test_twogtps_programs_must_agree_on_the_winner_and_need_not_on_the_score(imported):
    claims = [("W+1.5", "W+3.5"), ("B+1.5", "W+1.5"), ("B+1.5", "?")]
    text = "".join(
        f"(;AP[gogui-twogtp:1.6.0]PB[a]PW[b]C[Result[Black\\]: {black}\nResult[White\\]: {white}];B[];W[])"
        for black, white in claims
    )
    assert imported(text, "result", "margin") == [("white", None)]
    assert ["do not agree" in reason for reason in imported.result.left_out] == [True, True]


@pytest.mark.parametrize(
    ("sgf", "game", "moves"),
    [
        ("HA[3];B[dp];B[pd];B[dd];W[qq]", "go:19,handicap=3", "R3"),
        (";B[aa];B[bb];W[qq];B[cc]", "go:19,handicap=A19+B18", "R3 C17"),
        ("HA[2];B[dp];W[];B[pd];W[qq]", "go:19,handicap=2", "R3"),
        ("HA[2]AB[dp];B[pd];W[qq]", "go:19,handicap=2", "R3"),
        ("HA[2];B[dp];B[pd]", "go:19,handicap=2", ""),
        ("HA[9];W[qq]", "go:19,handicap=9", "R3"),
        ("SZ[9]HA[2]KM[7.5];W[ee]", "go:9,handicap=2,komi=7.5", "E5"),
        ("HA[3];W[pp]", "go:19,handicap=3", "Q4"),
        ("HA[3];W[dd]", "go:19,handicap=D4+Q4+Q16", "D16"),
        ("HA[1]KM[0];B[dp];W[qq]", "go:19,komi=0", "D4 R3"),
        (";B[aa];W[];B[bb];W[cc]", "go:19", "A19 pass B18 C17"),
        (";B[aa];B[bb];W[cc];W[dd]", "go:19", "A19 pass B18 C17 pass D16"),
    ],
)
def test_a_handicap_is_found_however_it_is_written(imported, saved, sgf, game, moves):
    text = f"(;{NAMED}{sgf})"
    assert imported(text, "game", "moves") == [(describe_game(game).name, moves.split())]
    assert len(replay_file(saved(text), game)[0].legal_counts) == len(moves.split())


def test_a_handicap_that_the_moves_contradict_gets_a_warning(imported):
    assert imported(f"(;{NAMED}HA[4];B[aa];W[bb])", "game") == [("go:19",)]
    assert "HA does not fit" in imported.result.warnings[0]


@pytest.mark.parametrize(
    ("sgf", "komi"),
    [
        ("AP[GNU Go:3.8]AP[foxwq]KM[350]", 7),
        ("AP[foxwq]KM[375]", 7.5),
        ("AP[foxwq]KM[50]", 0.5),
        ("AP[foxwq]KM[6.5]", 6.5),
        ("AP[SGFC:2.0]KM[325]", 6.5),
        ("AP[SGFC:2.0]KM[700]", 7),
        ("AP[Sabaki]KM[650]", 6.5),
        ("AP[GoGui]KM[100]", 100),
        ("KM[3.5]", 3.5),
        ("KM[5目半]", 5.5),
    ],
)
def test_komi(imported, sgf, komi):
    assert imported(f"(;{NAMED}{sgf})", "game") == [(describe_game(f"go:19,komi={komi}").name,)]


NAMES = [
    ("gbk", "绝艺", "星阵围棋"),
    ("gbk", "青竹", "红枫"),
    ("shift_jis", "能力表", "ソフト"),  # 能, 表 and ソ end in the byte of a backslash
    ("euc_kr", "한돌", "바둑이"),
    ("big5", "周俊勳", "林海峰"),
    ("cp1251", "Иван", "Пётр"),
    ("cp1252", "Réseau", "Ñandú"),
]


@pytest.mark.parametrize(("encoding", "black", "white"), NAMES)
@pytest.mark.parametrize(
    "form", ["(;PB[{}]PW[{}]RE[B+])", "(;CA[UTF-8]PB[{}]PW[{}]RE[B+])", "black,white,result\r\n{},{},B\r\n"]
)
def test_a_code_page_is_guessed_aloud(saved, caplog, form, encoding, black, white):
    [game], _, warnings = read_games(saved(form.format(black, white).encode(encoding)), {})
    assert (game.black.name, game.white.name) == (black, white)
    [warning] = [*warnings, *caplog.messages]
    assert "was read as" in warning and "--encoding" in warning


@pytest.mark.parametrize("form", ["(;PB[{}]PW[b]RE[B+])", "black,white,result\n{},b,B"])
@pytest.mark.parametrize(
    ("name", "saved_as", "chosen"),
    [
        ("Dvořák", "cp1250", "cp1250"),
        ("小强", "gbk", "gbk"),
        ("Zoë", "utf-8", "cp1252"),
        ("柯洁", "utf-8", "gbk"),
    ],
)
def test_a_chosen_encoding_settles_it_and_spares_utf8(saved, caplog, form, name, saved_as, chosen):
    with reading_as(chosen):
        [game], _, warnings = read_games(saved(form.format(name).encode(saved_as)), {})
    assert (game.black.name, warnings, caplog.messages) == (name, [], [])


def test_a_comment_that_is_cut_inside_a_character_leaves_the_names_alone(imported):
    assert imported("(;PB[이세돌]PW[박정환]RE[B+]C[대".encode()[:-1] + b"])", "black") == [("이세돌",)]
    assert imported.result.warnings == []


def test_the_command_takes_an_encoding_and_prints_its_warnings(dmcts, saved):
    saved("black,white,result\nŁoś,Łoś,B".encode("cp1250"), "a.csv")
    done = dmcts("import", "a.csv", "--encoding", "cp1250", "--json")
    [warning] = json.loads(done.stdout)["warnings"]
    assert "same name" in warning and done.stderr == f"warning: {warning}\n"


def test_gomill_players_are_named_by_their_codes(imported):
    comment = "Game id 0_1\nBlack cpu time: 1s\nBlack Black Pachi:12\nWhite fast Pachi:12"
    text = f"(;AP[gomill:0.8.3]C[{comment}]PB[Pachi:12]PW[Pachi:12]RE[B+R])"
    assert imported(text, "black", "white") == [("Black", "fast")]
    assert imported.result.warnings == []


def test_equal_names_get_one_warning_unless_the_budgets_differ(imported):
    imported("black,white,result,black_budget\na,A,B\na,a,W,1s\nb,b,B\n")
    [warning] = imported.result.warnings
    assert "line 2 and 1 more: both sides have the same name" in warning


def test_a_misspelt_column_is_named_and_an_extra_one_is_not(imported):
    imported("black,white,result,date,round,black_elo,buget,gmae\na,b,B,2024,1,1500,1s,hex")
    assert [warning.split("'")[1::2] for warning in imported.result.warnings] == [
        ["buget", "budget"],
        ["gmae", "game"],
    ]


def test_a_placeholder_is_no_engine(imported):
    text = "black,white,result\n?,b,B\na,-,B\nUnknown,b,W\na,#N/A,B\nnull,b,B\n"
    assert imported(text, "black") == [("null",)]
    assert len(imported.result.left_out) == 4


@pytest.mark.parametrize(
    ("text", "result", "how"),
    [
        ("Black wins by resignation", "black", "resignation"),
        ("White wins by 2.5 points.", "white", -2.5),
        ("W wins on time", "white", "time"),
        ("White resigned", "black", "resignation"),
        ("Black lost on time", "white", "time"),
        ("White resigns, Black wins", "black", "resignation"),
        ("Black+3.5", "black", 3.5),
        ("White + R", "white", "resignation"),
        ("Black won against White in 211 moves", "black", None),
        ("白中盘胜", "white", "resignation"),
        ("共215手 黑胜1又3/4子", "black", None),
        ("黑胜白", "black", None),
        ("白超时负", "black", "time"),
        ("白方认输", "black", "resignation"),
        ("黒番中押し勝ち", "black", "resignation"),
        ("白\uff13目半勝ち", "white", -3.5),
        ("黒時間切れ負け", "white", "time"),
        ("흑 불계승", "black", "resignation"),
        ("백 2집반승", "white", -2.5),
        ("흑 기권승", "black", "forfeit"),
        ("백 반칙패", "black", "forfeit"),
        *((word, "draw", None) for word in ("和棋", "持碁", "무승부", "Jigo")),
        *((words, None, None) for words in ("Black did not win", "Both lost", "黑白双负", "無勝負", "黑191")),
    ],
)
def test_results_in_words(text, result, how):
    fields = result_fields(text)
    assert (fields.get("result"), fields.get("margin") or fields.get("termination")) == (result, how)


def test_a_result_that_is_not_understood_is_quoted(imported):
    with pytest.raises(InputError, match="the result 'Schwarz gewinnt' in RE"):
        imported("(;PB[a]PW[b]RE[Schwarz gewinnt])")


@pytest.mark.parametrize(
    ("sgf", "ending"),
    [
        ("GM[11]SZ[2];B[a1];W[a2];B[b2];W[b1]", ("white", "connection")),
        ("GM[2]RE[?];B[e6];W[f4];B[e3];W[f6];B[g5];W[d6];B[e7];W[f5];B[c5]", ("black", "score")),
        ("SZ[5]KM[0.5];B[ca];W[];B[cb];W[];B[cc];W[];B[cd];W[];B[ce];W[aa];B[];W[]", ("black", "passes")),
    ],
)
def test_the_rules_judge_a_finished_game_and_no_other(imported, sgf, ending):
    text = f"(;PB[a]PW[b]{sgf})(;PB[a]PW[b]{sgf.rpartition(';')[0]})"
    assert imported(text, "result", "termination") == [ending]
    assert ["do not finish" in reason for reason in imported.result.left_out] == [True]
    assert ["dead stones" in warning for warning in imported.result.warnings] == [True] * ("passes" in ending)


@pytest.mark.parametrize("name", ["Oak :]", "Oak[3k]", "[club]Oak", "Oak (:])", "a];b", "[[x]] y"])
def test_a_bracket_in_a_name_need_not_be_escaped(imported, name):
    text = f"(;PB[a]PW[{name}]RE[B+]C[1 \\] 2];B[aa])(;{NAMED};B[bb])"
    assert imported(text, "white", "moves") == [(name, ["A19"]), ("b", ["B18"])]


@pytest.mark.parametrize(
    "bad",
    [";B[zz9])", "KM[much])", "SZ[big])", ";B[aa]", ";B[a", "C[cut off", ";B[aa](;W[bb]", "B)", "GM[3])"],
)
def test_a_bad_game_is_skipped_and_named(imported, bad):
    text = f"(;FF[4]{NAMED};B[aa])\n(;FF[4]{NAMED}{bad}\n(;FF[4]{NAMED};B[cc])\n"
    assert imported(text, "moves") == [(["A19"],), (["C17"],)]
    assert ["line 2: " in reason for reason in imported.result.left_out] == [True]


def test_a_file_without_a_game_does_not_stop_a_folder(imported, saved):
    saved("", "set/a.sgf")
    assert imported(saved(f"(;{NAMED})", "set/b.sgf").parent, "black") == [("a",)]
    assert "a.sgf" in imported.result.left_out[0]


def test_many_games_that_are_cut_off_are_skipped_quickly(saved):
    path, began = saved("(;FF[4]\n" * 9000 + f"(;{NAMED})"), time.process_time()
    games, left_out, _ = read_games(path, {})
    assert (len(games), len(left_out)) == (1, 9000)
    assert time.process_time() - began < 10


@pytest.mark.parametrize("header", ["id,winner,game_moves", '"Game no.";"Transcript"', ",black,white"])
def test_a_table_without_moves_names_the_missing_column(saved, header):
    for game in (None, "reversi"):
        with pytest.raises(InputError, match=r"line 1: the header .* lacks the column moves"):
            replay_file(saved(f"{header}\n1,1,f5d6"), game)


def test_csv_cannot_drive_a_terminal():
    write_csv(text := io.StringIO(), ["name"], [["\x1b[2Ja\u202e\r\x9b\uffff é"]])
    assert text.getvalue().split("\r\n")[1] == r"\x1b[2Ja\u202e\r\x9b\uffff é"
