"""The ranks of an engine: rank 0 gives the orders, and the others sleep until there is one."""

import contextlib
import os
import socket
import tempfile
import time
import traceback
from collections.abc import Iterator
from typing import Any

from ...games.game import Game
from ...games.registry import load_game
from ...protocol.errors import DmctsError, RunError
from ...protocol.machine import allowed_cores
from ...protocol.setup import Setup
from ..config.engine_config import resolve
from .rank import Rank

_POLL_SECONDS = 0.001  # for a rank on another host than rank 0, which no wake-up socket can reach
_SPIN_SECONDS = 0.02  # ranks end a search together, so their answers are worth a short busy wait


class Member:
    """What each rank does on an order."""

    def __init__(self, communicator: Any) -> None:
        self._communicator = communicator
        self.local: Any = None

    def describe(self) -> dict[str, Any]:
        """Return this rank's host, core count and process id."""
        return {"hosts": socket.gethostname(), "cores": len(allowed_cores()), "pids": os.getpid()}

    def set_up(self, spec: str, setup: Setup, game: Game | None = None) -> None:
        """Build this rank's compute nodes. `game` is for a game that no spec names."""
        self.dismiss()
        self.local = Rank(resolve(spec, setup, game or load_game(setup.game)), self._communicator)

    def dismiss(self) -> None:
        """Free this rank's compute nodes."""
        if self.local:
            self.local.close()
        self.local = None

    def obey(self, name: str, arguments: tuple[Any, ...]) -> Any:
        """Call the named method. A failure is returned, not raised, so that rank 0 can report it."""
        try:
            return getattr(self if hasattr(self, name) else self.local, name)(*arguments)
        except DmctsError as error:
            return error
        except (MemoryError, OSError) as error:
            return RunError(
                f"{socket.gethostname()} cannot hold the engine ({error}); lower table= or the node count"
            )


class Team:
    """The MPI ranks of one engine. Without a communicator there is one rank, and MPI is not loaded."""

    def __init__(self, communicator: Any = None) -> None:
        self._communicator = communicator
        self.rank: int = communicator.rank if communicator else 0
        self.size: int = communicator.size if communicator else 1
        self.member = Member(communicator)
        self._wake_up_sockets = self._open_wake_up_sockets() if self.size > 1 else []

    def _open_wake_up_sockets(self) -> list[socket.socket]:
        """A rank in a blocking MPI call burns a core, so ranks on rank 0's host wait on a socket instead."""
        world = self._communicator
        with tempfile.TemporaryDirectory(prefix="dmcts-") as folder:
            own, path = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM), os.path.join(folder, "wake-up")
            with contextlib.suppress(OSError):
                own.bind(path)
            sockets, reached = [], []
            for path_there in world.gather(path) or []:
                waker = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
                reached.append(path_there != path and waker.connect_ex(path_there) == 0)
                sockets.append(waker) if reached[-1] else waker.close()
            if world.scatter(reached or None):
                return [own]
            own.close()
            return sockets

    def _receive(self, source: int) -> Any:
        spin_until = time.monotonic() + _SPIN_SECONDS
        while not self._communicator.Iprobe(source):
            os.sched_yield() if time.monotonic() < spin_until else time.sleep(_POLL_SECONDS)
        return self._communicator.recv(source=source)

    def order(self, name: str, *arguments: Any) -> list[Any]:
        """On rank 0: have every rank call that method of its Member or Rank. Returns their answers."""
        for waker in self._wake_up_sockets:
            waker.send(b"!")
        for rank in range(1, self.size):
            self._communicator.send((name, arguments), rank)
        answers = [self.member.obey(name, arguments), *(self._receive(rank) for rank in range(1, self.size))]
        for answer in answers:
            if isinstance(answer, DmctsError):
                raise answer
        return answers

    def follow(self) -> None:
        """On the other ranks: obey until dismissed."""
        name = ""
        while name != "dismiss":
            if self._wake_up_sockets:
                self._wake_up_sockets[0].recv(1)
            while not self._wake_up_sockets and not self._communicator.Iprobe(0):
                time.sleep(_POLL_SECONDS)
            name, arguments = self._receive(0)
            self._communicator.send(self.member.obey(name, arguments), 0)


@contextlib.contextmanager
def mpi_team() -> Iterator[Team]:
    """The ranks of this MPI job. A rank that fails ends the job, for the others would wait for ever."""
    import mpi4py

    mpi4py.rc.thread_level = "serialized"
    from mpi4py import MPI

    team = Team(MPI.COMM_WORLD)
    try:
        yield team
    except (DmctsError, KeyboardInterrupt):
        if team.rank == 0:
            team.order("dismiss")
        raise
    except BaseException:
        traceback.print_exc()
        MPI.COMM_WORLD.Abort(RunError.exit_code)
    if team.rank == 0:
        team.order("dismiss")
