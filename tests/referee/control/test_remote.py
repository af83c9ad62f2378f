"""Engines that are started by hand, and strangers."""

import contextlib
import json
import os
import socket

import pytest
from match_tools import (
    DMCTS,
    HEX,
    SCRIPT,
    Listening,
    finish,
    free_address,
    piped,
    play,
    processes_in,
)

from dmcts.protocol.errors import InputError, RunError
from dmcts.protocol.mpiexec import find_mpiexec
from dmcts.protocol.wire import parse_address
from dmcts.referee.control.listener import MAX_STRANGERS, Listener
from dmcts.referee.planning.plan import EngineSpec, Pairing

REMOTE = Pairing(EngineSpec("remote:a"), piped(), HEX, 2)


def test_engines_join_before_and_after_the_referee(background, tmp_path):
    (tmp_path / "token").write_text("from-a-file\r\n")
    address, secret = free_address(), ["--token-file", "token"]

    def engine(ranks, spec, name):
        dial = ["--connect", address, "--name", name, *secret]
        return background.start(find_mpiexec(), "-n", ranks, *DMCTS, "engine", spec, *dial)

    early = engine(2, "treesplit:2", "a")
    terms = ["--games", 2, "--playouts", 20, "--json"]
    referee = background.dmcts("match", "remote:a", "remote:b", "--listen", address, *secret, *terms)
    invitation = f"--connect {address} --name b --token-file {tmp_path / 'token'}"
    assert any(invitation in line for line in iter(referee.stderr.readline, ""))
    late = engine(1, "random", "b")
    result = json.loads(finish(referee)[0])
    assert (result["games"], result["clock"], result["engines"]["a"]["spec"]) == (2, "wall", "treesplit:2")
    finish(early), finish(late)
    assert not processes_in(tmp_path)


def test_a_wrong_number_of_ranks_is_named(background, db, token):
    address = free_address()
    engine = background.dmcts("engine", "rootTree:4", "--connect", address, "--name", "a")
    with pytest.raises(RunError, match=r"remote:a cannot play this match: .*\b4\b"):
        play(db, REMOTE, listen=address)
    assert engine.wait(60) == 3


def test_an_engine_that_drops_out_is_waited_for_and_its_version_is_named(background, db, tmp_path, token):
    address, observer = free_address(), Listening()
    flags = ["--connect", address, "--name", "a", "--do", "crash", "--once", "done", "--version", "7.0"]
    loop = background.start("sh", "-c", 'until "$@"; do sleep 0.1; done', "sh", *SCRIPT, *flags)
    games, [void] = play(db, REMOTE, listen=address, observer=observer, concurrency=4)
    assert (len(games), void.reason) == (2, "disconnect")
    assert any("version 7.0" in warning for warning in observer.warnings)
    finish(loop)


def test_an_engine_that_never_comes_ends_the_run(db, token):
    with pytest.raises(RunError, match="remote:a did not connect"):
        play(db, REMOTE, listen=free_address(), startup_timeout=0.1)


@pytest.fixture
def listener():
    with contextlib.closing(Listener("127.0.0.1", 0, "secret", lambda _: None, ["a"])) as listening:
        yield listening


def dial(listener, data=b""):
    connection = socket.create_connection(parse_address(listener.address), timeout=60)
    with contextlib.suppress(OSError):
        connection.sendall(data)
    return connection


@pytest.mark.parametrize(
    ("hello", "words"),
    [
        (b"GET / HTTP/1.1\r\n", "expected"),
        (b"\xff\xfe\0\n", "expected"),
        (b"dmcts-hello 1 wr\xc3\xb6ng a\n", "wrong token"),
        (b"dmcts-hello 2 wrong b\n", "wrong token"),
        (b"dmcts-hello 2 secret a\n", "protocol version '2' and the referee 1"),
        (b"dmcts-hello 1 secret b\n", "no engine called 'b'"),
    ],
)
def test_a_bad_greeting_is_refused_with_the_reason(listener, hello, words):
    with dial(listener, hello) as connection:
        answer = connection.makefile().read()
    assert answer.startswith("? ") and words in answer and "secret" not in answer
    assert listener.take("a", 0) is None


def test_silent_and_noisy_strangers_do_not_keep_an_engine_out(listener):
    with contextlib.ExitStack() as stack:
        strangers = [stack.enter_context(dial(listener)) for _ in range(MAX_STRANGERS + 20)]
        stack.enter_context(dial(listener, os.urandom(100_000)))
        engine = stack.enter_context(dial(listener, b"dmcts-hello 1 secret a\r\n"))
        taken = stack.enter_context(listener.take("a", 60))
        assert taken.getpeername() == engine.getsockname()
        assert strangers[0].recv(1) == b""
        with dial(listener, b"dmcts-hello 1 secret a\n") as twin:
            assert "already connected" in twin.makefile().read()


def test_a_port_in_use_is_named(listener):
    with pytest.raises(InputError, match=r"cannot listen on .*in use"):
        Listener(*parse_address(listener.address), "secret", print)
