"""The compile cache and the patch of Numba."""

import os
import signal
import subprocess
import sys
import threading
import time

import pytest

from dmcts.games.native import claims, compiler, disk_cache
from dmcts.protocol.errors import InputError

PROGRAM = """
import errno, fcntl, os, signal, sys
from dmcts.games.native import claims, disk_cache
from dmcts.games.native.compiler import entry, native

def refuse(*_):
    raise OSError(errno.ENOLCK, "No locks available")

fcntl.flock = refuse
claims.HEARTBEAT_S, claims.SILENCE_S = 0.1, 3.0
save = disk_cache.DiskCache.save_overload

def announce(cache, *arguments):
    print("compiled", cache._function.__name__, flush=True)
    if cache._function.__name__ == "double" and sys.argv[1:]:
        os.kill(os.getpid(), int(sys.argv[1]))
    save(cache, *arguments)

disk_cache.DiskCache.save_overload = announce

@native
def double(number):
    return 2 * number

@entry
def answer(number: int) -> int:
    return double(number)

print(answer(21))
"""


@pytest.fixture
def start(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    started = []

    def run(*arguments):
        environment = os.environ | {"DMCTS_CACHE": str(tmp_path / "cache")}
        command = [sys.executable, tmp_path / "program.py", *map(str, arguments)]
        started.append(subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True))
        return started[-1]

    yield run
    for process in started:
        process.kill()
        process.wait()
        process.stdout.close()


def lines_of(*processes):
    return sorted(line for process in processes for line in process.communicate(timeout=200)[0].splitlines())


@pytest.mark.long
def test_of_four_processes_on_a_cold_cache_without_file_locks_one_compiles_each_function(start, tmp_path):
    compiled = ["compiled _grows", "compiled answer", "compiled double"]
    assert lines_of(start(), start(), start(), start()) == ["42"] * 4 + compiled
    assert {path.suffix for path in (tmp_path / "cache").glob("*/*")} == {".nbc"}


@pytest.mark.long
@pytest.mark.parametrize("fault", [signal.SIGKILL, signal.SIGSTOP])
def test_one_waiting_process_takes_over_from_a_dead_or_frozen_one(start, tmp_path, fault):
    first = start(int(fault))
    assert [first.stdout.readline() for _ in range(2)] == ["compiled _grows\n", "compiled double\n"]
    assert lines_of(start(), start()) == ["42", "42", "compiled answer", "compiled double"]
    assert not list(tmp_path.rglob("*.claim*"))


def test_a_claim_holds_for_as_long_as_its_holder_lives(tmp_path, monkeypatch):
    monkeypatch.setattr(claims, "HEARTBEAT_S", 0.02)
    monkeypatch.setattr(claims, "SILENCE_S", 1.0)
    order = []

    def wait():
        with claims.claim(tmp_path / "result.nbc"):
            order.append("second")

    with claims.claim(tmp_path / "result.nbc"):
        waiter = threading.Thread(target=wait)
        waiter.start()
        time.sleep(1.3)
        order.append("first")
    waiter.join()
    assert order == ["first", "second"] and not list(tmp_path.iterdir())


def increment(number: int) -> int:
    return number + 1


def is_compiled_anew():
    notices = []
    with compiler.when_compiling(lambda: notices.append("compiling")):
        assert compiler.entry(increment)(1) == 2
    return bool(notices)


@pytest.fixture
def cache(tmp_path, monkeypatch):
    compiler._check_wrapping()
    monkeypatch.setenv("DMCTS_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(disk_cache, "_private_folder", lambda: tmp_path / "private")
    return tmp_path / "cache"


def test_a_damaged_file_is_compiled_again(cache):
    assert is_compiled_anew() and not is_compiled_anew()
    (file,) = cache.rglob("*.nbc")
    file.write_bytes(file.read_bytes()[:100])
    assert is_compiled_anew() and not is_compiled_anew()


def test_a_private_folder_stands_in_for_an_unusable_cache(cache):
    cache.write_text("not a folder")
    assert is_compiled_anew() and not is_compiled_anew()


def test_a_function_that_does_not_compile_leaves_no_claim(cache):
    @compiler.entry
    def faulty(number: int) -> int:
        return number.missing

    with pytest.raises(InputError):
        faulty(1)
    assert not list(cache.glob("*/*"))


@pytest.mark.long
def test_a_numba_that_ignores_the_patch_is_refused(tmp_path):
    code = (
        "from dmcts.games.native import compiler\n"
        "compiler.numbers._int_arith_flags = lambda _: ['nsw']\n"
        "from dmcts.engines.drivers.wall import start\n"
        "start.address"
    )
    environment = os.environ | {"DMCTS_CACHE": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True)
    assert "RunError: signed arithmetic does not wrap" in done.stderr
