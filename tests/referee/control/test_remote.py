"""Engines that are started by hand, and strangers."""

import contextlib
import json
import os
import socket
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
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
    wait_until,
)

from dmcts.protocol.errors import InputError, RunError
from dmcts.protocol.mpiexec import find_mpiexec
from dmcts.protocol.setup import Budget, Setup
from dmcts.protocol.wire import parse_address
from dmcts.referee.control.listener import MAX_STRANGERS, Listener
from dmcts.referee.planning.plan import EngineSpec, Pairing
from dmcts.referee.store import Store

pytestmark = pytest.mark.long

REMOTE = Pairing(EngineSpec("remote:a"), piped(), HEX, 2)
EVALUATOR = """
def evaluate(states):
    return [0.0] * len(states), None
"""
# The command line, on a host that has no stored timing and measures the given one.
FORGETFUL = """
import runpy, sys
from dmcts.engines.config import evaluator_options
times = {"batch": float(sys.argv.pop(1)), "position": 0.0}
evaluator_options.remembered = lambda *_: times
runpy.run_module("dmcts.cli", run_name="__main__")
"""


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


def scripted(background, address, name, *flags):
    return background.start(*SCRIPT, "--connect", address, "--name", name, *flags)


def test_an_engine_of_4096_ranks_joins(background, db, token):
    address = free_address()
    engine = scripted(background, address, "a", "--ranks", 4096)
    games, voids = play(db, REMOTE, listen=address)
    finish(engine)
    with Store(db) as store:
        [match] = store.matches()
        [(site, _)] = store.sites(match.id, "a")
    assert (len(games), voids, match.a.nodes, len(site.hosts)) == (2, [], 4096, 4096)


@pytest.mark.parametrize("first", ["a", "b"])
def test_an_outage_of_both_clusters_costs_one_try_whichever_is_back_first(
    background, db, tmp_path, token, first
):
    """The second cluster dies only after the game is void, so that the referee has not seen it go."""
    address, observer, heard = free_address(), Listening(), tmp_path / "heard"
    scripted(background, address, "a", "--do", "crash", "--at", 2)
    old = scripted(background, address, "b")
    pairing = Pairing(EngineSpec("remote:a"), EngineSpec("remote:b"), HEX, 2)
    with ThreadPoolExecutor(1) as thread:
        match = thread.submit(play, db, pairing, listen=address, observer=observer, startup_timeout=60)
        wait_until(lambda: any("is void" in warning for warning in observer.warnings), 60)
        old.kill()
        old.wait()
        engines = [scripted(background, address, first, "--transcript", heard)]
        wait_until(lambda: psutil.Process(engines[0].pid).net_connections(), 60)
        time.sleep(0.3)
        engines += [scripted(background, address, "b" if first == "a" else "a")]
        games, voids = match.result()
    assert (len(games), [void.side for void in voids]) == (2, ["a"])
    for engine in engines:
        finish(engine)


def test_a_remote_engine_that_has_timed_its_evaluator_anew_plays_on_with_the_stored_times(
    background, db, tmp_path, token
):
    (tmp_path / "net.py").write_text(EVALUATOR)
    (tmp_path / "forgetful.py").write_text(FORGETFUL)
    address, spec = free_address(), "serial,evaluator=net.py:evaluate"

    def play_up_to(games, nanoseconds):
        engine = background.start(
            sys.executable, "forgetful.py", nanoseconds, "engine", spec, "--connect", address, "--name", "a"
        )
        setup = Setup("hex:3", "virtual", Budget(playouts=5))
        found, _ = play(db, Pairing(EngineSpec("remote:a"), piped(), setup, games), listen=address)
        finish(engine)
        return max(search.seconds for search in found[-1].searches if search.side == "a")

    assert play_up_to(1, 1e6) < 0.1 and play_up_to(2, 5e9) < 0.1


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
