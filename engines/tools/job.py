"""Running a function on rank 0 of a new MPI job on this machine: for bench, calibrate and solve."""

import contextlib
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from ...protocol.errors import DmctsError, RunError
from ...protocol.files import write_file
from ...protocol.mpiexec import local_job
from ..runtime.team import Team, mpi_team

T = TypeVar("T")


def run_on_team(ranks: int, function: Callable[..., T], *arguments: Any, threaded: bool = True) -> T:
    """Return `function(team, *arguments)`. One rank needs no job, and no MPI."""
    if ranks == 1:
        with contextlib.closing(Team()) as team:
            return function(team, *arguments)
    with tempfile.TemporaryDirectory(prefix="dmcts-") as folder:
        call, answer = Path(folder, "call"), Path(folder, "answer")
        write_file(call, pickle.dumps((function, arguments)))
        command, environment = local_job(
            ranks, [sys.executable, "-P", "-m", __name__, folder, str(int(threaded))]
        )
        done = subprocess.run(command, env=environment, stdin=subprocess.DEVNULL, stdout=sys.__stderr__)
        if done.returncode or not answer.exists():
            raise RunError(
                f"the MPI job of {ranks} ranks failed with exit code {done.returncode}; run `dmcts doctor`"
            )
        result = pickle.loads(answer.read_bytes())
    if isinstance(result, DmctsError):
        raise result
    return result


def _main(folder: str, threaded: bool) -> None:
    with mpi_team(threaded) as team:
        if team.rank:
            team.follow()
            return
        function, arguments = pickle.loads(Path(folder, "call").read_bytes())
        try:
            result = function(team, *arguments)
        except DmctsError as error:
            result = error
        write_file(Path(folder, "answer"), pickle.dumps(result))


if __name__ == "__main__":
    _main(sys.argv[1], sys.argv[2] == "1")
