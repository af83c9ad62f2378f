"""The interface through which a game talks to any engine, and the code that all kinds share."""

import contextlib
import re
import socket
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ...protocol.wire import COLOURS, MoveStats
from ..faults import Cancelled, EngineFault, Fault
from ..planning.hosts import Hosts, Placement
from ..planning.plan import GTP, Resources
from ..planning.resolved_engine import ResolvedEngine
from ..store import EngineRecord, Site
from .channel import Channel
from .listener import Listener
from .onlooker import Onlooker
from .process import FLOOD_BYTES, GuardedProcess, OutputTail, describe_exit
from .timing import BASE_TIMEOUT_S, NO_DELAY, Clock

if TYPE_CHECKING:
    from ...games.game import Game

STARTUP_TIMEOUT_S = 600.0
_RELAY_S = 0.05  # the time that output needs to pass through a launcher
_EXIT_TIMEOUT_S = 5.0  # a launcher needs a moment to end the other ranks
_QUIT_TIMEOUT_S = 60.0
_GTP_QUIT_TIMEOUT_S = 3.0

# What the launchers of MPICH, Open MPI and Slurm print when a signal has ended one rank.
_RANK_KILLED = re.compile(
    r"EXIT STRING: .*\(signal|exited on\s+signal|tasks? [\d,-]+: (Kill|Term|Seg|Bus|Abort|Out)"
    r"|signaled with (?!Interrupt|Quit)"  # with those two, MPICH's forking launcher ends the survivors
)
_ENDED_BY_US = re.compile(
    rb"\n=+\n= +BAD TERMINATION.*?debugging suggestions\n|\[0\]\d+:Return code = [^\n]*\n", re.DOTALL
)


@dataclass(frozen=True)
class RunContext:
    """The settings and services that all the engines of one run share."""

    resources: Resources
    hosts: Hosts
    listener: Listener
    warn: Callable[[str], None]
    stopping: threading.Event
    have_moved: set[str] = field(default_factory=set)  # the names of the engines that are known to work


class Engine(ABC):
    """The referee's handle on one running engine.

    Any method but `close` may raise EngineFault. Then call `explain`, which closes the engine, or `restart`.
    """

    def __init__(self, who: ResolvedEngine, placement: Placement, context: RunContext) -> None:
        self.who = who
        self.placement = placement
        self.context = context
        self.ranks = placement.ranks
        self.workers = who.nodes * who.threads
        self.oversubscription = placement.oversubscription
        self.stalls_in_a_row = 0  # its latest games that were void because it was held up
        self.delay = NO_DELAY  # in its last move
        self.figures: dict[str, float | None] = {}  # that the referee itself measured of its last move
        self._reset()

    def _reset(self) -> None:
        """Forgets all that belongs to one launch."""
        self.log = OutputTail(None if self.who.kind else self.who.name)
        self.job: GuardedProcess | None = None
        self.is_closed = False
        self._channel: Channel | None = None
        self._onlooker: Onlooker | None = None
        self._exit_timeout = 0.0

    @abstractmethod
    def launch(self) -> None:
        """Starts the engine unless it is running already, and does not wait for it."""

    @abstractmethod
    def begin_setup(self) -> None:
        """Sends the match's conditions without waiting, so that both engines can load at once."""

    @abstractmethod
    def finish_setup(self) -> EngineRecord:
        """Waits until the engine is ready to play, and returns how it describes itself."""

    @abstractmethod
    def new_game(self, game: "Game", seed: int) -> None:
        """Clears the engine's board for a new game, and seeds its random numbers."""

    @abstractmethod
    def think(
        self, colour: int, clock: Clock, must_pass: Callable[[], bool]
    ) -> tuple[str, float, MoveStats | None]:
        """Asks for a move. Returns it with the seconds to charge and the search's statistics, if any."""

    def _genmove(self, colour: int, timeout: float) -> tuple[str, float]:
        """Returns the engine's move and the real seconds that it took, and sets `delay` and `figures`."""
        if self._onlooker:
            self._onlooker.start()
        move = self.ask(f"genmove {self.colour_name(colour)}", timeout)
        delay = self._onlooker.delay() if self._onlooker else NO_DELAY
        self.delay = delay._replace(excused=delay.excused + self.channel.stood_still)
        self.figures = self._onlooker.figures() if self._onlooker else {}
        return move, self.channel.seconds

    def site(self) -> Site | None:
        """Returns where the engine runs, or None if that has no bearing on its games."""
        return Site((socket.gethostname(),))

    def keep_to(self, known: EngineRecord) -> None:  # noqa: B027
        """Makes the engine play with the measured times of the match's earlier games, if it has others."""

    def restart(self, fault: EngineFault, waited: float) -> bool:
        """Gets ready for a new launch, if a fault before a game is only what is left of an outage.

        The game has `waited` that many seconds to begin. Returns False if the fault has to count.
        """
        return False

    def colour_name(self, colour: int) -> str:
        """Returns what the engine calls one of the referee's colours."""
        return COLOURS[colour]

    def tell(self, colour: int, move: str) -> None:
        """Tells the engine of a move that it did not choose itself."""
        self.ask(f"play {COLOURS[colour]} {move}")

    def ponder(self, seconds: float, clock: Clock) -> None:  # noqa: B027
        """Lets an engine on the virtual clock search for the `seconds` that its opponent thought."""

    def rest(self) -> None:
        """Stops any pondering after a game, to free the cores. An engine that fails here is closed."""
        try:
            if not self.is_closed and (self.who.kind or self.who.ponders):
                self.ask("clear_board")
        except EngineFault as fault:
            self.context.warn(
                f"after a game, {self.who.name} {self.explain(fault).detail}; it must start again"
            )

    def dead_stones(self) -> list[str] | None:
        """Returns the stones that the engine holds to be dead, or None if it has no opinion."""
        return None

    def clock(self) -> Clock:
        """Returns a fresh clock for this engine's side of one game."""
        oversubscription = max(self.oversubscription, self.placement.oversubscription)
        return Clock(self.who, self.context.resources, self.workers, self.ranks, oversubscription)

    @property
    def channel(self) -> Channel:
        """The connection to the engine, which exists once the engine has started."""
        assert self._channel, "the engine has not connected"
        return self._channel

    @property
    def startup_timeout(self) -> float:
        """How many seconds the engine may take to start and load."""
        return self.context.resources.startup_timeout or STARTUP_TIMEOUT_S

    def ask(self, command: str, timeout: float | None = None) -> str:
        """Sends a command and returns its answer. The default timeout allows for no search."""
        usual = max(self.context.resources.hang_timeout or BASE_TIMEOUT_S, 5.0) * max(
            1.0, self.oversubscription
        )
        return self.channel.ask(command, timeout or usual)

    def watch(self) -> None:
        """Raises if a wait should end: the run is stopping, or the engine has died or floods its log."""
        if self.context.stopping.is_set():
            raise Cancelled
        if self._onlooker:
            self._onlooker.poll()
        if self.log.flooded:
            raise EngineFault(Fault.FLOOD, f"printed more than {FLOOD_BYTES:,} bytes during one command")
        if self.job and self.job.process.poll() is not None:
            raise EngineFault(Fault.DISCONNECT, "has ended")

    def explain(self, fault: EngineFault) -> EngineFault:
        """Closes the engine and returns the fault, or its cause if that was a crash or a lost rank."""
        gone = fault.reason == Fault.DISCONNECT
        code = self.job.wait(_EXIT_TIMEOUT_S) if self.job and gone else None
        if self.job:
            self.job.end()  # before the connection closes, which the engine would complain of
        self.close()
        if code is None:
            self.log.drop(_ENDED_BY_US)
            return fault
        if self.ranks > 1 and _RANK_KILLED.search(self.log.text()):
            return EngineFault(Fault.RANK_LOST, f"lost one of its {self.ranks} ranks")
        return EngineFault(Fault.CRASH, describe_exit(code))

    def stderr(self) -> str:
        """Returns the end of what the engine has printed besides its answers."""
        if self.job:
            self.job.wait(_RELAY_S)
            self.job.catch_up()
        return self.log.text()

    def say_quit(self) -> None:
        """Sends `quit` without waiting, so that many engines can end at once."""
        with contextlib.suppress(EngineFault):
            if self._channel:
                self._channel.send("quit")
                # Many ranks on a busy machine are slow to wind up, and MPI tidies up only at its very end.
                self._exit_timeout = _GTP_QUIT_TIMEOUT_S if self.who.kind == GTP else _QUIT_TIMEOUT_S

    def close(self, timeout: float = 0.0) -> None:
        """Ends the engine. It has `timeout` seconds to exit by itself, or more if it was told to quit."""
        self._channel = None
        self.is_closed = True
        if self.job:
            self.job.wait(max(timeout, self._exit_timeout))
            self.job.end()
