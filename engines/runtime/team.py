"""The ranks of an engine: rank 0 gives the orders, which the others wait for and pass down a tree."""

import contextlib
import functools
import os
import pickle
import signal
import socket
import traceback
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ...games.game import Game
from ...games.registry import load_game
from ...protocol.errors import DmctsError, RunError
from ...protocol.machine import usable_cores
from ...protocol.mpiexec import ALONE_VARIABLE
from ...protocol.setup import WALL, Setup
from ..config.engine_config import resolve
from ..drivers.affinity import processor_name
from ..drivers.trace import Tracer, WorkerTrace
from ..evaluators.gpus import note_place
from .neighbours import Neighbours
from .rank import Account, Rank

_DISMISS = "dismiss"


def _add_accounts(first: Account, second: Account) -> Account:
    first.add(second)
    return first


# The answers to these orders are merged on their way up, so that rank 0 need not read thousands.
_MERGED: dict[str, Callable[[Any, Any], Any]] = {
    "search": _add_accounts,
    "sketch": np.maximum,
    "profile": np.add,
    "most_visited_edge": max,
}


def _check_thread_level() -> None:
    """Refuse an MPI that several threads may not call.

    Workers call MPI in turn, but until mid-2024 Open MPI's UCX layer was safe only at MULTIPLE.
    """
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

    def run(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Return `function(communicator, *arguments)`, for work that needs MPI but no engine."""
        return function(self._communicator, *arguments)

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
        self.rank: int = communicator.rank if communicator else 0
        self.size: int = communicator.size if communicator else 1
        self.member = Member(communicator)
        self._neighbours = Neighbours(communicator) if self.size > 1 else None

    def _carry_out(self, name: str, arguments: tuple[Any, ...], pickled: bytes) -> list[Any]:
        """Pass an order on and obey it. Returns the answers of this rank and all below it, in order."""
        assert self._neighbours
        if name == _DISMISS:
            self._neighbours.part()
        self._neighbours.pass_on(pickled)
        answers = [self.member.obey(name, arguments)]
        answers += [answer for subtree in self._neighbours.answers() for answer in subtree]
        if errors := [answer for answer in answers if isinstance(answer, DmctsError)]:
            return errors[:1]
        return [functools.reduce(_MERGED[name], answers)] if name in _MERGED else answers

    def order(self, name: str, *arguments: Any) -> list[Any]:
        """On rank 0: have every rank call that method of its Member or Rank.

        Returns their answers in the order of the ranks, or one answer for all where they can be merged.
        """
        if self._neighbours:
            pickled = pickle.dumps((name, arguments), pickle.HIGHEST_PROTOCOL)
            answers = self._carry_out(name, arguments, pickled)
        else:
            answers = [self.member.obey(name, arguments)]
        if isinstance(answers[0], DmctsError):
            raise answers[0]
        return answers

    def close(self) -> None:
        """On rank 0, dismiss all ranks."""
        if self.rank == 0:
            self.order(_DISMISS)

    def follow(self) -> None:
        """On the other ranks: obey until dismissed."""
        assert self._neighbours, "a rank that is alone has nobody to follow"
        name = ""
        while name != _DISMISS:
            pickled = self._neighbours.next_order()
            name, arguments = pickle.loads(pickled)
            self._neighbours.answer(self._carry_out(name, arguments, pickled))


@contextlib.contextmanager
def mpi_team(threaded: bool = True) -> Iterator[Team]:
    """Yield the ranks of this MPI job. A rank that fails ends the job, for the others would wait for ever.

    Without `threaded` only the main thread may call MPI, which then needs no locks.
    """
    if os.environ.get(ALONE_VARIABLE):
        note_place(None)
        with contextlib.closing(Team()) as team:
            yield team
        return
    import mpi4py

    mpi4py.rc.thread_level = "multiple" if threaded else "funneled"
    from mpi4py import MPI

    note_place(MPI.COMM_WORLD)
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
