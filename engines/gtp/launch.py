"""The two ways to run an engine's MPI job: for a referee, and on standard input and output."""

import contextlib
import os
import sys
from collections.abc import Iterator

from ...games.registry import load_game
from ...protocol.mpiexec import local_job
from ...protocol.setup import WALL, Setup
from ...protocol.user_code import user_output
from ..config.engine_config import check_spec, resolve
from ..runtime.team import Team, mpi_team
from .ending import end_with_launcher, exit_as_orphan, limit_winding_up, unlink_shared_memory
from .server import Server
from .session import Session, dial

_LAUNCHER_VARIABLES = ("PMI_RANK", "PMIX_RANK", "OMPI_COMM_WORLD_RANK")


@contextlib.contextmanager
def _launched_team(threaded: bool) -> Iterator[Team]:
    """The ranks of this MPI job, none of which can outlive it."""
    with mpi_team(threaded) as team, contextlib.ExitStack() as exits:
        if team.size > 1:
            end_with_launcher()
            unlink_shared_memory()
            exits.callback(limit_winding_up)
        yield team


def serve_referee(spec: str, address: tuple[str, int], token: str, name: str, timeout: float) -> None:
    """Run as one rank of an engine whose rank 0 dials the referee and answers it."""
    user_output.send_to_referee()
    with _launched_team(check_spec(spec)["threads"] > 1) as team:
        if team.rank:
            team.follow()
            return
        with dial(address, token, name, timeout) as connection:
            stream = connection.makefile("rb"), connection.makefile("wb")
            Session(Server(team, spec, None, 0), *stream, lambda: exit_as_orphan(team.size)).run()


def serve_stdio(spec: str, setup: Setup, seed: int, command: list[str]) -> None:
    """Answer GTP on standard input and output.

    Where the spec needs several ranks, `command`, which is this very one, is run again under mpiexec.
    """
    is_launched = not os.environ.keys().isdisjoint(_LAUNCHER_VARIABLES)
    if not is_launched:  # a launched rank must choose its GPU before anything loads the evaluator
        nodes = resolve(spec, setup, load_game(setup.game)).plan.nodes
        if nodes > 1 and setup.clock == WALL:
            arguments, environment = local_job(nodes, command)
            os.execve(arguments[0], arguments, environment)
    with (
        _launched_team(check_spec(spec)["threads"] > 1) if is_launched else contextlib.closing(Team()) as team
    ):
        if team.rank:
            team.follow()
            return
        # A reader of its own, since Python aborts at exit if a thread still waits in sys.stdin.
        source = open(sys.stdin.fileno(), "rb", closefd=False)  # noqa: SIM115
        Session(Server(team, spec, setup, seed), source, sys.stdout.buffer, None).run()
