"""TOML and openings files: every natural spelling reads alike, and every mistake names its line."""

import contextlib
import json
import time
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from study_files import EXAMPLES, other_build, plan, plan_file

from dmcts.games.registry import load_game
from dmcts.protocol.errors import InputError
from dmcts.referee.studies.files.openings import read_openings
from dmcts.referee.studies.study import Study

CLEAN = 'engines = ["serial", "root:2,c=0.5"]\ngame = "hex:5"\nmove_time = "2ms"\ngames = 6\n'
TWO = 'engines = ["serial", "random"]\n'
in_one_folder = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r\n\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("move_time", "Move-Time").replace("engines", "ENGINES").replace("hex", "HEX"),
        "[tournament]\n" + CLEAN.replace('"2ms"', "0.002").replace('"hex:5"', '["hex:5"]'),
        'game = "hex:5"\ngames = "6"\n[budget]\nmove_time = ["2ms"]\n[[engine]]\nspec = "serial"\n'
        '[[engine]]\nscheme = "root"\nnodes = 2\noptions = {c = 0.5}\n',
    ],
)
def test_a_file_as_people_write_it_reads_like_the_clean_one(tmp_path, text):
    assert plan("tournament", tmp_path, text) == plan("tournament", tmp_path, CLEAN)


def test_named_engines_in_each_spelling(tmp_path):
    for text in (
        '[engines]\nOld = "serial"\n"a b" = "root:2"',
        '[engines.Old]\nspec = "serial"\n[engines."a b"]\nspec = "root:2"',
        'engines = [{name = "Old", spec = "serial"}, {name = "a b", spec = "root:2"}]',
    ):
        [pairing] = plan("tournament", tmp_path, text).pairings
        assert [(side.name, side.spec) for side in (pairing.a, pairing.b)] == [
            ("Old", "serial"),
            ("a b", "root:2"),
        ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            TWO + '# gmaes = 1\nname = """\ngmaes = 2\n"""\ngmaes = 3',
            "line 6: unknown key 'gmaes'; did you mean 'games'",
        ),
        (
            '[[engine]]\nspec = "serial"\n[[engine]]\nspec = "root"\nnmae = "x"',
            "line 5: .*did you mean 'name'",
        ),
        ('[[engine]]\nspec = "serial"\n[[engine]]\nspec = "root"\ngames = 2', "line 5: unknown key 'games'"),
        ('[[engine]]\nname = "a"\nspec = "serial"\n[[engine]]\nname = "b"', "line 5: an engine needs either"),
        ('engines = [\n  "serial",\n  "tresplit:2",\n]', "line 3: .*did you mean 'treesplit'"),
        ('engines = ["serial", "SERIAL:1"]', "line 1: serial is listed twice"),
        (TWO + "[sprtt]\nelo0 = 0", "line 2: .*did you mean 'sprt'"),
        (TWO + "move_time = 10ms", "line 2: .* is not TOML .* in quotes"),
        (TWO + "game = \u201cloa\u201d", "line 2: .*straight quotes"),
        ("My tournament\n" + TWO, "line 1: 'My tournament' is not TOML"),
        (TWO + 'move_time = "soon"', "line 2: move_time must be a time"),
        (TWO + 'move_time = "1ms"\nmove-time = "2ms"', "line 3: .*the same setting"),
        (TWO + 'move_time = "1ms"\nplayouts = 5', "line 3: give just one of move_time and playouts"),
        (TWO + "games = true", "line 2: games must be a whole number"),
        (TWO + "games = 0", "line 2: games must be a whole number from 1"),
        (TWO + 'game = "samegame"', "line 2: .*samegame"),
        (TWO + "sprt = [10, 0]", "line 2: SPRT bounds"),
        (TWO + 'gauntlet = "cereal"', "line 2: .*did you mean 'serial'"),
        (TWO + '[openings]\nreversi = "x.txt"', "line 3: reversi is not among the games"),
        ("", "needs two or more engines"),
    ],
)
def test_a_mistake_names_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        plan("tournament", tmp_path, text)


@pytest.mark.parametrize(
    "text", ["a = " + "[" * 100_000, "a." * 100_000 + "a = 1", "games = " + "9" * 100_000, "#" * 10**6]
)
def test_a_monstrous_file_is_refused_quickly(tmp_path, text):
    began = time.process_time()
    with pytest.raises(InputError):
        plan("tournament", tmp_path, text)
    assert time.process_time() - began < 5


_KEYS = """name engines engine spec command build options gauntlet format game games move_time playouts tc
clock network costs openings opening_plies sprt model alpha elo0 elo1 concurrency ranks hosts token_file
time_margin seed db budget schemes vs nodes threads sweep ceiling equal_playouts c check speed tolerance
rounds junit baseline_engine repository"""
_WORDS = """"serial" "root:2" "root:{n}" "gtp:" "remote:x" "loa" "hex:5" "wall" "1ms" "1,2" "1..4" "c=1,2" ""
"/" "\\u0000" "-" "10%" "~x" true false 0 1 2 -1 0.5 1e400 nan 99999999999999999999999 1979-05-27 07:32:00"""
_keys = st.sampled_from(_KEYS.split())
_values = st.recursive(
    st.sampled_from(_WORDS.split()),
    lambda inner: (
        st.lists(inner, max_size=3).map(lambda items: f"[{', '.join(items)}]")
        | st.dictionaries(_keys, inner, max_size=2).map(
            lambda table: "{" + ", ".join(f"{key} = {value}" for key, value in table.items()) + "}"
        )
    ),
    max_leaves=4,
)


@pytest.mark.parametrize("kind", ["tournament", "scale", "regress"])
@settings(in_one_folder, max_examples=100)
@given(st.dictionaries(_keys, _values, min_size=1, max_size=2))
def test_any_value_for_any_key_gives_a_plan_or_an_input_error(tmp_path, kind, table):
    needed = {"tournament": {"engines": '["serial", "random"]'}, "scale": {"schemes": '"root"'}}
    table = needed.get(kind, {"baseline": f'"{other_build(tmp_path)}"'}) | table
    with contextlib.suppress(InputError):
        study = plan(kind, tmp_path, "\n".join(f"{key} = {value}" for key, value in table.items()))
        stored = json.loads(json.dumps(study.to_json(), allow_nan=False))
        assert Study.of(SimpleNamespace(kind=kind, plan=stored)) == study


@settings(in_one_folder, max_examples=60)
@given(
    st.integers(0, len(CLEAN)), st.integers(0, 8), st.binary(max_size=6) | st.text(max_size=6).map(str.encode)
)
def test_a_damaged_file_gives_a_plan_or_an_input_error(tmp_path, at, lost, junk):
    with contextlib.suppress(InputError):
        assert plan("tournament", tmp_path, CLEAN.encode()[:at] + junk + CLEAN.encode()[at + lost :]).pairings


@pytest.mark.parametrize(
    "data",
    [
        b"a1 b2\nc3 d4\n",
        "A1;B2;;\r\n;;;\r\nC3;D4;;\r\n".encode("utf-16"),
        '\ufeffmoves\n"a1 b2"\n\n"c3","d4"'.encode(),
        b"# two\n1. a1\tb2  # sharp\n1.c3 d4",
        b'{"moves": ["a1", "b2"], "result": "black"}\n{"moves": "c3 d4"}',
    ],
)
def test_openings_as_people_save_them(tmp_path, data):
    (tmp_path / "book").write_bytes(data)
    assert read_openings(tmp_path / "book", load_game("hex:5")) == (("a1", "b2"), ("c3", "d4"))
    assert read_openings(tmp_path / "book", load_game("hex:5"), 1) == (("a1",), ("c3",))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a1 b2\n\nc3 c3", "line 3: move 2, 'c3', is illegal"),
        ("My book\na1", "line 1: .*'My'.*comment after #"),
        ("a1 b1 a2 b2 a3 b3 a4 b4 a5", "line 1: this opening ends the game"),
        ('{"moves": [1]}', "line 1: no list of moves"),
        ("# nothing\n", "holds no opening"),
    ],
)
def test_a_bad_opening_names_its_line(tmp_path, text, message):
    (tmp_path / "book").write_text(text)
    with pytest.raises(InputError, match=message):
        read_openings(tmp_path / "book", load_game("hex:5"))


@in_one_folder
@given(st.text('abc123 ,;#."{}[]:\nmoves', max_size=30))
def test_any_openings_file_gives_legal_moves_or_an_input_error(tmp_path, text):
    (tmp_path / "book").write_text(text)
    with contextlib.suppress(InputError):
        assert all(
            len(set(moves)) == len(moves) for moves in read_openings(tmp_path / "book", load_game("hex:5"))
        )


@pytest.mark.parametrize("file", sorted(EXAMPLES.rglob("*.toml")), ids=lambda file: file.name)
def test_each_example_makes_a_plan_with_the_command_in_its_first_line(tmp_path, file):
    text = file.read_text()
    if not text.startswith("# dmcts "):
        pytest.skip("not a study")
    _, _, kind, path = text.split("\n")[0].split()
    assert EXAMPLES.parent / path == file
    flags = {"baseline": other_build(tmp_path)} if kind == "regress" else {}
    flags |= {"vs": "gtp:cat"} if "gnugo" in text else {}
    assert len(plan_file(kind, file, **flags).pairings) >= 2
