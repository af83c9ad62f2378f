import logging
from xml.etree import ElementTree
from xml.sax.saxutils import escape

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dmcts.protocol.errors import InputError
from dmcts.protocol.messages import InputWarning, printable, warn, warn_of_unknown_keys
from dmcts.protocol.text import chosen_encoding, reading_as


@given(st.text(st.characters() | st.sampled_from("\x1b\x9b\ud800\ufffe\uffff\u2028")))
def test_printable_text_is_one_line_of_good_xml(text):
    shown = printable(text)
    assert (ElementTree.fromstring(f"<a>{escape(shown)}</a>".encode()).text or "") == shown
    assert len(shown.splitlines()) <= 1 and printable(shown) == shown


def test_marks_that_reverse_a_line_show_and_ordinary_writing_stays():
    assert printable("a\u202eb\u2067\U0010ffff") == r"a\u202eb\u2067\U0010ffff"
    for text in ("Zoë 碁", "می\u200cرود", "👩\u200d💻", "a\u00a0b"):
        assert printable(text) == text


def test_an_unknown_key_is_named_with_the_nearest_known_one(caplog):
    warn_of_unknown_keys(["send", "Pol", "zzz"], ["send", "poll"], "costs.json")
    assert caplog.messages == [
        "costs.json: the unknown key 'Pol' is ignored; did you mean 'poll'?",
        "costs.json: the unknown key 'zzz' is ignored; correct or remove it",
    ]


def test_a_program_without_logging_gets_a_python_warning(monkeypatch):
    monkeypatch.setattr(logging.root, "handlers", [])
    monkeypatch.setattr(logging.getLogger("dmcts"), "handlers", [logging.NullHandler()])
    with pytest.warns(InputWarning, match="a doubt"):
        warn("a doubt")


def test_an_encoding_holds_within_its_block_and_must_exist():
    with reading_as("gbk"), reading_as(None):
        assert chosen_encoding() == "gbk"
    assert chosen_encoding() is None
    for name in ("klingon", "hex", "", "\0"):
        with pytest.raises(InputError, match="unknown encoding"), reading_as(name):
            pass
