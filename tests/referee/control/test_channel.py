"""Whatever an engine or a user sends ends in an answer or a named failure."""

import contextlib
import socket

import pytest
from hypothesis import given
from hypothesis import strategies as st
from match_tools import HEX

from dmcts._playing import own_catalog
from dmcts.protocol.errors import InputError
from dmcts.protocol.wire import format_response
from dmcts.referee.control.channel import Channel
from dmcts.referee.control.process import OutputTail
from dmcts.referee.faults import EngineFault, Refusal
from dmcts.referee.planning.hosts import Hosts
from dmcts.referee.planning.plan import EngineSpec, Resources
from dmcts.referee.planning.resolved_engine import resolve


def answer_to(data):
    ours, theirs = socket.socketpair()
    with ours, theirs:
        channel = Channel(ours.fileno(), ours.fileno(), OutputTail(), lambda: None)
        channel.send("genmove black")
        theirs.sendall(data)
        theirs.shutdown(socket.SHUT_WR)
        return channel.receive(5)


def mixtures(*pieces):
    return st.lists(st.sampled_from(pieces) | st.text(max_size=3), max_size=8).map("".join)


@pytest.mark.parametrize(
    ("data", "answer"),
    [
        (b"= D4\r\n\r\n", "D4"),
        (b"\xef\xbb\xbf=D4\n\n", "D4"),
        (b"=12 D4\n\n", "D4"),
        (b"= 2\n\n", "2"),
        (b"=\n\n", ""),
        (b"\n==== Welcome ====\n\n= a\nb\t\n \n", "a\nb"),
    ],
)
def test_answers_are_read_as_engines_really_write_them(data, answer):
    assert answer_to(data) == answer


def test_an_error_is_a_refusal():
    with pytest.raises(Refusal, match="refused `genmove black`: no"):
        answer_to(b"? no\n\n")


@given(st.lists(st.text(st.characters(categories=("L", "N", "P", "S")), min_size=1), max_size=4))
def test_what_an_engine_formats_is_what_the_referee_reads(lines):
    assert answer_to(format_response("", True, "\n".join(lines)).encode()) == "\n".join(lines)


@given(
    st.lists(st.sampled_from([b"=", b"?", b"\n", b"\r", b" ", b"7"]) | st.binary(max_size=4)).map(b"".join)
)
def test_any_bytes_give_an_answer_or_a_fault(data):
    try:
        assert "\n\n" not in answer_to(data)
    except EngineFault as fault:
        assert fault.reason in ("protocol", "disconnect")


@given(
    mixtures(
        "gtp:", "GTP :", "remote:", "serial", "treesplit:", "cat", '"', "'", " ", ",c=", "\0", "~", "/", "9"
    )
)
def test_any_engine_spec_is_resolved_or_refused(spec):
    with contextlib.suppress(InputError):
        assert resolve(EngineSpec(spec), HEX, own_catalog()).name


@given(
    mixtures("a", ",", "@", "-", "\0", " ", "/") | st.none(),
    mixtures("env ", "mpiexec", "{ranks}", "{host}", "{", "}", "${x}", "'", "\0") | st.none(),
)
def test_any_hosts_and_launcher_give_a_command_or_a_refusal(hosts, launcher):
    with contextlib.suppress(InputError):
        hosts = Hosts.of(Resources(hosts=hosts, launcher=launcher), "virtual")
        assert hosts.job(2, 1, hosts.names, ["engine"])[0][-1] == "engine"
