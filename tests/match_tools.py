"""What the tests of the referee share: runs in this process, and real commands in the background."""

import contextlib
import shlex
import socket
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import psutil

from dmcts._playing import own_catalog
from dmcts.protocol.errors import DmctsError
from dmcts.protocol.setup import Budget, Setup
from dmcts.referee.planning.plan import EngineSpec, Resources
from dmcts.referee.play.runner import Runner
from dmcts.referee.store import Store

DMCTS = (sys.executable, "-m", "dmcts.cli")
SCRIPT = (sys.executable, "-S", str(Path(__file__).parent / "referee" / "scripted_engine.py"))
HEX = Setup("hex:5", "wall", Budget(playouts=10))
VIRTUAL_HEX = Setup("hex:5", "virtual", Budget(playouts=10))


def piped(*flags):
    """The scripted engine as a third-party one."""
    return EngineSpec("gtp:" + shlex.join([*SCRIPT, *map(str, flags)]))


def launched(*flags, name=None):
    """The scripted engine in place of another build: under mpiexec, on a socket."""
    return EngineSpec("random", name, (*SCRIPT, *map(str, flags)))


class Listening:
    """An observer that keeps what it is told."""

    def __init__(self):
        self.warnings = []
        self.warn = self.warnings.append

    def __getattr__(self, name):
        return lambda *arguments: None


@contextlib.contextmanager
def runner_for(db, seed=1, observer=None, **resources):
    """On the database's first run, which is added if there is none."""
    with Store(db, write=True) as store:
        run = (store.runs() or [store.run(store.add_run("match", seed, {}))])[0]
        with Runner(store, run, Resources(**resources), own_catalog(), observer or Listening()) as runner:
            yield runner


def play(db, *pairings, **options):
    with runner_for(db, **options) as runner:
        runner.play(pairings)
    return stored(db)


def stored(db, place=0):
    """The games and the voids of one match."""
    with Store(db) as store:
        match = store.matches()[place]
        return list(store.games(match.id, with_searches=True)), store.voids(match.id)


def without_real_times(db):
    games, voids = stored(db)
    timeless = ([search._replace(cpu_seconds=None) for search in game.searches] for game in games)
    return [replace(game, searches=searches) for game, searches in zip(games, timeless, strict=True)], voids


def game_count(db):
    with contextlib.suppress(DmctsError), Store(db) as store:
        return store.query("SELECT count(*) FROM games")[0][0]
    return 0


def wait_until(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return found


def free_address():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return f"127.0.0.1:{server.getsockname()[1]}"


def processes_in(folder):
    """Whatever a command that started in `folder` has left running, orphans included."""
    everything = psutil.process_iter(["cwd", "status"])
    return [
        p for p in everything if p.info["cwd"] == str(folder) and p.info["status"] != psutil.STATUS_ZOMBIE
    ]


def ranks_of(referee, spec):
    """The processes that run that engine, without their launchers."""
    found = []
    for process in psutil.Process(referee.pid).children(recursive=True):
        with contextlib.suppress(psutil.Error):
            if process.cmdline()[3:6] == ["dmcts.cli", "engine", spec]:
                found.append(process)
    return sorted(found, key=lambda process: process.pid)


class Background:
    """Starts commands in one folder, and ends those that a test leaves."""

    def __init__(self, folder):
        self.folder, self._started = folder, []

    def start(self, *command, **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "stdin": subprocess.DEVNULL}
        process = subprocess.Popen(list(map(str, command)), cwd=self.folder, text=True, **pipes | options)
        self._started.append(process)
        return process

    def dmcts(self, *arguments, **options):
        return self.start(*DMCTS, *arguments, **options)

    def close(self):
        for process in self._started:
            if process.poll() is None:
                for member in [*psutil.Process(process.pid).children(recursive=True), process]:
                    with contextlib.suppress(psutil.Error):
                        member.kill()
            process.wait()


def finish(process, code=0):
    """Its standard output and error, once it has ended with that code."""
    out, err = process.communicate(timeout=500)
    assert "Traceback" not in err, err
    assert process.returncode == code, err
    return out, err
