import codecs
import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dmcts.protocol.errors import InputError, choose
from dmcts.protocol.setup import Budget, Network, Setup, format_duration, parse_duration
from dmcts.protocol.spec import Spec, format_spec, parse_spec
from dmcts.protocol.text import read_text
from dmcts.protocol.wire import Command, MoveStats, parse_address, parse_command

JUNK = st.text() | st.text("a:,= 019.+-emsµ²٣\n", max_size=20)
JSON = st.recursive(
    st.none() | st.floats() | st.integers() | st.sampled_from(["wall", "loa"]),
    lambda inner: st.dictionaries(
        st.sampled_from(["game", "clock", "budget", "network", "move_time", "playouts", "latency"]), inner
    ),
)


@pytest.mark.parametrize(
    "parse", [parse_spec, parse_address, Network.parse, lambda text: Budget.parse("wall", None, None, text)]
)
@given(text=JUNK)
def test_bad_text_is_a_one_line_error(parse, text):
    try:
        assert parse(text) is not None
    except InputError as error:
        assert "\n" not in str(error)


@given(JSON)
def test_a_setup_is_read_whole_or_refused(data):
    with contextlib.suppress(InputError):
        setup = Setup.from_json(data)
        assert Setup.from_json(setup.to_json()) == setup


NAMES = st.text("abc_", min_size=1)


@given(NAMES, st.none() | st.integers(0, 9999), st.dictionaries(NAMES, NAMES))
def test_specs_round_trip(name, number, options):
    assert parse_spec(format_spec(name, number, options)) == Spec(name, number, options)


@pytest.mark.parametrize(
    ("text", "seconds"), [("100ms", 0.1), ("0.1", 0.1), (" 2 M ", 120), ("1.5us", 1.5e-6)]
)
def test_durations(text, seconds):
    assert parse_duration(text, "") == parse_duration(format_duration(seconds), "") == seconds


def test_budgets_and_networks():
    assert Budget.parse("virtual", None, None, None) == Budget(move_time=0.01)
    assert Budget.parse("wall", None, None, "600+2") == Budget(base_time=600, increment=2)
    assert Network.parse("5us, 10Gbit/s") == Network("5us,10Gbit/s", 5e-6, 1.25e9)
    for arguments in (("1s", 5, None), ("0", None, None), (None, 0, None), (None, None, "60+")):
        with pytest.raises(InputError):
            Budget.parse("wall", *arguments)


def test_gtp_lines():
    assert parse_command(" 12\tPlay  b c3 # why\r\n") == Command("12", "play", "b c3")
    assert parse_command(" # nothing\n") is None


def test_statistics_may_grow_but_must_be_numbers():
    assert MoveStats.from_json({"playouts": 3, "later": "x"}) == MoveStats(playouts=3)
    with pytest.raises(ValueError, match="finite"):
        MoveStats.from_json({"seconds": float("nan")})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_any_unicode_file_reads_alike(tmp_path, encoding, end):
    (tmp_path / "f").write_bytes(codecs.encode(f"name é{end}b{end}", encoding))
    assert read_text(tmp_path / "f", 100) == "name é\nb\n"


@pytest.mark.parametrize(
    ("data", "message"),
    [(b"\xef\xbb\xbfabc\nabc\xe9", "line 2"), (b"a" * 101, "limit"), (b"abcdef\0", "not a text")],
)
def test_other_files_are_refused(tmp_path, data, message):
    (tmp_path / "f").write_bytes(data)
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / "f", 100)


def test_a_list_of_choices_is_short_and_shows_where_each_ends():
    names = ["serial,c=1", *(f"root:{nodes}" for nodes in range(30))]
    with pytest.raises(InputError, match=r"choose from 'serial,c=1', root:0, .*, root:18 and 11 more$"):
        choose("zzz", names, "engine")
