"""Running a function on rank 0 of a new MPI job: for bench, calibrate, search and solve."""

import contextlib
import pickle
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from ...protocol.errors import DmctsError, RunError
from ...protocol.files import write_file
from ...protocol.mpiexec import LaunchCommand, local_job
from ..runtime.team import Team, mpi_team

T = TypeVar("T")

_COMMAND = (sys.executable, "-P", "-m", __name__)
_IN_FOLDER, _IN_FOLDER_THREADED, _IN_WORDS = (
    "folder",
    "folder-threaded",
    "words",
)  # where a job finds its call
_ANSWER_MARK = "dmcts-answer"


def run_on_team(ranks: int, function: Callable[..., T], *arguments: Any, threaded: bool = True) -> T:
    """Return `function(team, *arguments)`, run on this machine. One rank needs no job, and no MPI."""
    if ranks == 1:
        with contextlib.closing(Team()) as team:
            return function(team, *arguments)
    with tempfile.TemporaryDirectory(prefix="dmcts-") as folder:
        call, answer = Path(folder, "call"), Path(folder, "answer")
        write_file(call, pickle.dumps((function, arguments)))
        command, environment = local_job(
            ranks, [*_COMMAND, _IN_FOLDER_THREADED if threaded else _IN_FOLDER, folder]
        )
        done = subprocess.run(command, env=environment, stdin=subprocess.DEVNULL, stdout=sys.__stderr__)
        return _result(done.returncode, answer.read_bytes() if answer.exists() else b"")


def run_launched(
    launch: Callable[[Sequence[str]], LaunchCommand], function: Callable[..., T], *arguments: Any
) -> T:
    """Return `function(team, *arguments)`, run in the job that `launch` makes of a command.

    Other hosts may not see this one's files, so the call goes on the command line and must be small.
    """
    command, environment = launch([*_COMMAND, _IN_WORDS, pickle.dumps((function, arguments)).hex()])
    try:
        done = subprocess.run(command, env=environment, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE)
    except OSError as error:
        raise RunError(f"cannot start {command[0]}: {error.strerror}") from None
    found = re.search(rf"{_ANSWER_MARK} ([0-9a-f]+)", done.stdout.decode(errors="replace"))
    return _result(done.returncode, bytes.fromhex(found[1]) if found else b"")


def _result(exit_code: int, answer: bytes) -> Any:
    if exit_code or not answer:
        raise RunError(f"an MPI job failed with exit code {exit_code}; run `dmcts doctor`")
    result = pickle.loads(answer)
    if isinstance(result, DmctsError):
        raise result
    return result


def _answer(team: Team, call: bytes) -> bytes:
    function, arguments = pickle.loads(call)
    try:
        return pickle.dumps(function(team, *arguments))
    except DmctsError as error:
        return pickle.dumps(error)


def _main(way: str, place: str) -> None:
    with mpi_team(threaded=way == _IN_FOLDER_THREADED) as team:
        if team.rank:
            team.follow()
        elif way == _IN_WORDS:
            print(_ANSWER_MARK, _answer(team, bytes.fromhex(place)).hex(), flush=True)
        else:
            write_file(Path(place, "answer"), _answer(team, Path(place, "call").read_bytes()))


if __name__ == "__main__":
    _main(*sys.argv[1:])
