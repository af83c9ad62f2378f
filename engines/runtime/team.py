"""The ranks of an engine: rank 0 gives the orders, which the others wait for and pass down a tree."""

import contextlib
import os
import pickle
import signal
import socket
import time
import traceback
from collections.abc import Iterator
from typing import Any

from ...games.game import Game
from ...games.registry import load_game
from ...protocol.errors import DmctsError, RunError
from ...protocol.machine import usable_cores
from ...protocol.mpiexec import ALONE_VARIABLE
from ...protocol.setup import WALL, Setup
from ..config.engine_config import resolve
from ..drivers.affinity import processor_name
from ..drivers.rank_tree import children_of, parent_of
from ..drivers.trace import Tracer, WorkerTrace
from .rank import Account, Rank
from .wake_up import WakeUpSockets

_ANSWER_SPIN_S = 0.02  # ranks end a search together, so their answers are worth a short busy wait
_OWN_CORE_SPIN_S = 60.0  # for an order from another host, where the rank has cores that nobody else needs
_KEEP_CORE_S = 0.0003  # before the first yield, after which a busy program would keep it for milliseconds
_LONGEST_NAP_S = 0.001
_NAP_SHARE = 0.001  # of the time waited so far, which is about as long as a move


def _check_thread_level() -> None:
    """Workers call MPI in turn, but until mid-2024 Open MPI's UCX layer was safe only at MULTIPLE."""
    from mpi4py import MPI

    vendor = MPI.get_vendor()[0]
    if MPI.Query_thread() < (MPI.THREAD_MULTIPLE if vendor == "Open MPI" else MPI.THREAD_SERIALIZED):
        raise RunError(
            f"this {vendor} does not let several threads send messages; "
            "use threads=1, or an MPI that grants MPI_THREAD_MULTIPLE"
        )


class Member:
    """What each rank does on an order."""

    def __init__(self, communicator: Any) -> None:
        self._communicator = communicator
        self.local: Any = None

    def describe(self) -> dict[str, Any]:
        """Return this rank's host, physical cores, process id and processor model."""
        return {
            "hosts": socket.gethostname(),
            "cores": usable_cores(physical=True),
            "pids": os.getpid(),
            "processors": processor_name(),
        }

    def echo(self, value: Any) -> Any:
        """Return the value, so that an order and its answer can be timed with no work between them."""
        return value

    def set_up(self, spec: str, setup: Setup, game: Game | None = None) -> None:
        """Build this rank's compute nodes. `game` is for a game that no spec names."""
        self.dismiss()
        config = resolve(spec, setup, game or load_game(setup.game))
        if setup.clock == WALL and config.plan.threads > 1 and config.plan.nodes > 1 and self._communicator:
            _check_thread_level()
        self.local = Rank(config, self._communicator)

    def start_trace(self, capacity: int) -> None:
        """Record the searches from now on, with room for that many spans and messages for each worker."""
        local = self.local
        self._tracer = Tracer(local.driver.state, local.nodes, local.config.setup.clock != WALL, capacity)

    def traced(self) -> list[WorkerTrace]:
        """Return what this rank's workers have recorded since `start_trace`."""
        return self._tracer.records()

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
        self._parent, self._children = parent_of(self.rank), children_of(self.rank, self.size)
        self._sockets = WakeUpSockets(communicator, self._parent, self._children) if self.size > 1 else None

    def _receive(self, source: int, spin_seconds: float) -> Any:
        began = time.monotonic()
        while not self._communicator.Iprobe(source):
            waited = time.monotonic() - began
            if waited >= spin_seconds:
                time.sleep(min(waited * _NAP_SHARE, _LONGEST_NAP_S))
            elif waited >= _KEEP_CORE_S:
                os.sched_yield()
        return self._communicator.recv(source=source)

    def _pass_on(self, pickled: bytes) -> None:
        for child in self._children:
            self._communicator.send(pickled, child)

    def _answers(self, name: str, arguments: tuple[Any, ...]) -> list[Any]:
        """Obey, and return the answers of this rank and all below it, in the order of the ranks."""
        answers = [self.member.obey(name, arguments)]
        for child in reversed(self._children):
            for answer in self._receive(child, _ANSWER_SPIN_S):
                if isinstance(answer, Account) and isinstance(answers[0], Account):
                    answers[0].add(answer)  # on the way, so that rank 0 need not unpickle thousands
                else:
                    answers.append(answer)
        return answers

    def order(self, name: str, *arguments: Any) -> list[Any]:
        """On rank 0: have every rank call that method of its Member or Rank.

        Returns their answers. Accounts of a search come back added up, as one.
        """
        if self._sockets:
            pickled = pickle.dumps((name, arguments), pickle.HIGHEST_PROTOCOL)
            self._sockets.wake_children()
            self._pass_on(pickled)
        answers = self._answers(name, arguments)
        for answer in answers:
            if isinstance(answer, DmctsError):
                raise answer
        return answers

    def close(self) -> None:
        """On rank 0, dismiss all ranks."""
        if self.rank == 0:
            self.order("dismiss")

    def follow(self) -> None:
        """On the other ranks: obey until dismissed."""
        name, sockets = "", self._sockets
        assert sockets, "a rank that is alone has nobody to follow"
        spin_seconds = _OWN_CORE_SPIN_S if os.environ.get("DMCTS_BIND") == "1" else 0.0
        while name != "dismiss":
            if sockets.reaches_here:
                sockets.sleep()
            pickled = self._receive(self._parent, _ANSWER_SPIN_S if sockets.reaches_here else spin_seconds)
            sockets.wake_children()
            self._pass_on(pickled)
            name, arguments = pickle.loads(pickled)
            self._communicator.send(self._answers(name, arguments), self._parent)


@contextlib.contextmanager
def mpi_team(threaded: bool = True) -> Iterator[Team]:
    """The ranks of this MPI job. A rank that fails ends the job, for the others would wait for ever.

    Without `threaded` only the main thread may call MPI, which then needs no locks.
    """
    if os.environ.get(ALONE_VARIABLE):
        with contextlib.closing(Team()) as team:
            yield team
        return
    import mpi4py

    mpi4py.rc.thread_level = "multiple" if threaded else "funneled"
    from mpi4py import MPI

    team = Team(MPI.COMM_WORLD)
    if team.size > 1:  # a launcher ends the survivors of a failed job this way, and they cannot wind up
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        yield team
    except (DmctsError, KeyboardInterrupt):
        team.close()
        raise
    except BaseException:
        traceback.print_exc()
        MPI.COMM_WORLD.Abort(RunError.exit_code)
    team.close()
