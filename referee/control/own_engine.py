"""An engine that speaks docs/protocol.md: one that the referee launches, or one that dials in by itself."""

import contextlib
import itertools
import json
import socket
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...protocol.build import VERSION
from ...protocol.cache import cache_folder
from ...protocol.errors import RunError, quoted
from ...protocol.machine import usable_cores
from ...protocol.messages import printable
from ...protocol.setup import Setup
from ...protocol.wire import COLOURS, MoveStats
from ..faults import Cancelled, EngineFault, Fault, Refusal
from ..planning.hosts import LOCAL, is_this_host
from ..planning.plan import REMOTE
from ..store import EngineRecord, Site
from .channel import SLICE_S, Channel
from .engine import Engine
from .launching import private_file, seconds_until_turn
from .onlooker import Onlooker
from .process import GuardedProcess
from .survey import survey
from .timing import NO_DELAY, Clock, Delay

if TYPE_CHECKING:
    from ...games.game import Game

REMOTE_TIMEOUT_S = 3600.0
_RESTART_PAUSE_S = 2.0
_STALLS_ON_TRUST = 2
_EVALUATOR_TIMES = ("eval_time", "eval_position_time")
_launches = itertools.count(1)


@dataclass(frozen=True)
class EngineInfo:
    """An engine's answer to `dmcts-info`: its build, its size and where its ranks run."""

    version: str
    source_hash: str
    spec: str
    nodes: int
    threads: int
    ranks: int
    hosts: list[str]
    cores: list[int]
    processor: str | None = None
    mpi_library: str | None = None
    transport: str | None = None

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "EngineInfo":
        """Checks and reads the answer. Raises KeyError, TypeError or ValueError if it is malformed."""
        info = cls(
            **{item.name: data[item.name] for item in fields(cls) if item.name in data or item.default}
        )
        texts = [info.version, info.source_hash, info.spec, *info.hosts]
        texts += filter(None, (info.processor, info.mpi_library, info.transport))
        counts = [info.nodes, info.threads, info.ranks, *info.cores]
        if not all(isinstance(text, str) and text.isprintable() for text in texts):
            raise ValueError("version, source_hash, spec, hosts and what describes them must be text")
        if not all(isinstance(count, int) and 0 < count < 2**31 for count in counts):
            raise ValueError("nodes, threads, ranks and cores must be counts")
        if not len(info.hosts) == len(info.cores) == info.ranks:
            raise ValueError("hosts and cores need one item for each rank")
        return info

    def oversubscription(self) -> float:
        """Returns the search threads per core on the fullest host, if each rank is one compute node."""
        ranks_on = Counter(self.hosts)

        def at(host: str, cores: int) -> float:
            if cores > self.threads:  # not bound, so the host's ranks share these cores
                return ranks_on[host] * self.threads / cores
            shared = ranks_on[host] * self.threads / usable_cores(physical=True) if is_this_host(host) else 0
            return max(self.threads / cores, shared)

        return max(itertools.starmap(at, set(zip(self.hosts, self.cores, strict=True))))


class OwnEngine(Engine):
    """A dmcts engine on a socket, either launched by the referee or started elsewhere as `remote:NAME`."""

    def _reset(self) -> None:
        super()._reset()
        self._is_remote = self.who.kind == REMOTE
        self._name = self.who.remote_name if self._is_remote else f"launch/{next(_launches)}"
        self._listener = self.context.listener
        self._has_moved = False
        self._measures_itself = False  # as far as is known; the first two releases did not
        self._socket: socket.socket | None = None
        self._setup: Setup | None = None
        self._answer: dict[str, Any] | None = None  # the answer to the last setup, once it has come
        self._starting = contextlib.ExitStack()  # removes the token's file once every rank has read it
        self._listener.expect(self._name)

    def launch(self) -> None:
        """Starts the engine's MPI job, unless it is running already or the engine is remote."""
        who, resources = self.who, self.context.resources
        if self.job or self._is_remote:
            return
        command = [*who.command, "engine", who.engine_spec.spec, "--connect", self._listener.address]
        command += ["--name", self._name]
        token_file = resources.token_file or self._write_token()
        command += ["--token-file", str(token_file)] if token_file else []
        token = None if token_file else self._listener.token
        threads = 1 if who.is_virtual else who.threads
        arguments, environment = self.context.hosts.placed_job(self.placement, threads, command, token)
        if self.context.stopping.wait(seconds_until_turn(set(self.placement.hosts))):
            raise Cancelled
        if who.engine_spec.command:
            environment.pop("PYTHONPATH", None)  # or the other build might import this one
        self.job = GuardedProcess(arguments, environment, resources.folder, self.log, talks=False)

    def _write_token(self) -> Path | None:
        """Returns a private file with the token, unless only the launcher's environment can carry it."""
        hosts, folder = self.context.hosts, Path(tempfile.gettempdir())
        if hosts.launcher != LOCAL:
            reports, folder = survey(hosts, self.context.resources), cache_folder()
            if not (reports and all(reports[name].shares_cache for name in self.placement.hosts)):
                return None
        return private_file(folder, self._listener.token, self._starting)

    @property
    def startup_timeout(self) -> float:
        """How many seconds the engine may take to start. A remote one may be waiting in a batch queue."""
        if self._is_remote:
            return self.context.resources.startup_timeout or REMOTE_TIMEOUT_S
        return super().startup_timeout

    def _connect(self) -> None:
        for _ in range(int(self.startup_timeout / SLICE_S) + 1):
            self._socket = self._listener.take(self._name, SLICE_S)
            if self._socket:
                self._channel = Channel(self._socket.fileno(), self._socket.fileno(), self.log, self.watch)
                return
            self.watch()
        raise EngineFault(
            Fault.HANG, f"did not connect to {self._listener.address} within {self.startup_timeout:g} s"
        )

    def _introduce(self) -> None:
        with _reading("dmcts-info"):
            self.info = info = EngineInfo.from_json(_object(self.ask("dmcts-info", self.startup_timeout)))
        self._starting.close()
        if self.job:
            self.job.remember_descendants()
        if not self._is_remote and info.ranks != self.placement.ranks:
            raise RunError(
                f"{self.who.name} started with {info.ranks} ranks in place of {self.placement.ranks}; "
                "the launcher and the MPI library may not match, which `dmcts doctor` checks"
            )
        if self._is_remote and info.version != VERSION:
            self.context.warn(
                f"{self.who.name} is version {info.version} of dmcts, and the referee {VERSION}"
            )
        self.ranks, self.workers = info.ranks, info.nodes * info.threads

    def begin_setup(self) -> None:
        """Waits for the engine to connect, and sends `dmcts-setup` if the conditions have changed."""
        if self._channel is None:
            self._connect()
            self._introduce()
        if self._setup != self.who.setup:
            if self._setup and self._answer is None:
                self.finish_setup()
            self._send_setup({})

    def _send_setup(self, extras: dict[str, Any]) -> None:
        self._setup = self.who.setup
        self._answer = None
        text = json.dumps(self._setup.to_json() | extras, separators=(",", ":"))
        self.channel.send("dmcts-setup " + text.replace("#", "\\u0023"))

    def finish_setup(self) -> EngineRecord:
        """Reads the answer to `dmcts-setup`, and warns if the engine's cores are oversubscribed."""
        who, info = self.who, self.info
        with _reading("dmcts-setup"):
            try:
                answer = self._answer = self._answer or _object(self.channel.receive(self.startup_timeout))
            except Refusal as refusal:
                raise RunError(f"{who.name} cannot play this match: {refusal.answer}") from None
            name, settings, costs = answer["name"], answer["settings"], answer["costs"]
            if not (isinstance(name, str) and name.isprintable() and isinstance(settings, dict)):
                raise ValueError("name must be text and settings an object")
            for warning in answer.get("warnings", ()):
                if not (who.plan and warning in who.plan.warnings):
                    self.context.warn(printable(str(warning)))
        for what, own in who.plan.code_hashes.items() if who.plan else ():
            if settings.get(what) != own:
                raise RunError(
                    f"{who.name} has another {what.removesuffix('_hash')} than the referee; "
                    "give every host the same file, and do not change it during a run"
                )
        if who.is_virtual:
            self.oversubscription = 1.0
        elif self.placement.pinned_cores:  # whoever placed it has counted the cores
            self.oversubscription = self.placement.oversubscription
        else:
            self.oversubscription = info.oversubscription()
        if self.oversubscription > max(1.0, self.placement.oversubscription) and who.is_timed:
            self.context.warn(oversubscription_warning(who.name, self.oversubscription))
        return EngineRecord(
            who.name, name, info.nodes, info.threads, settings, info.version, info.source_hash, costs
        )

    def keep_to(self, known: EngineRecord) -> None:
        """Sends the setup again with the stored times of the evaluator, if the engine has measured others."""
        assert self._answer
        times = [(known.settings or {}).get(name) for name in _EVALUATOR_TIMES]
        if all(times) and times != [self._answer["settings"].get(name) for name in _EVALUATOR_TIMES]:
            self._send_setup({"evaluator_times": times})
            self.finish_setup()

    def site(self) -> Site | None:
        """Returns what the engine has said of its hosts, and how the referee placed it on them.

        Under the virtual clock only the evaluator's provider matters.
        """
        info, said = self.info, (self._answer or {}).get("provider")
        provider = printable(str(said)) if said else None
        if self.who.is_virtual:
            return Site(provider=provider) if provider else None
        placement = "started by hand" if self._is_remote else self.placement.description or None
        about = (info.processor, info.mpi_library, info.transport, placement)
        return Site(tuple(dict.fromkeys(info.hosts)), *about, provider)

    def restart(self, fault: EngineFault, waited: float) -> bool:
        """An engine may have died while it was idle, and a host may be out of reach for a while."""
        if fault.reason not in (Fault.DISCONNECT, Fault.HANG):
            return False
        has_moved, name = self._has_moved, self.who.name
        if not has_moved and waited > self.startup_timeout:
            self.context.have_moved.discard(name)
        if not (has_moved or ((self._is_remote or self.placement.hosts) and name in self.context.have_moved)):
            return False
        then = "waiting for it to dial again" if self._is_remote else "starting it again"
        self.context.warn(f"before a game, {name} {self.explain(fault).detail}; {then}")
        if not (has_moved or self._is_remote) and self.context.stopping.wait(_RESTART_PAUSE_S):
            raise Cancelled
        self._reset()
        return True

    def new_game(self, game: "Game", seed: int) -> None:
        """Sends the seed and clears the board."""
        self.ask(f"dmcts-seed {seed}")
        self.ask("clear_board")
        if self.job and not self._measures_itself and all(map(is_this_host, self.placement.hosts)):
            self._onlooker = Onlooker(self.job.process.pid, self.who.is_timed)

    def think(
        self, colour: int, clock: Clock, must_pass: Callable[[], bool]
    ) -> tuple[str, float, MoveStats | None]:
        """Asks for a move and its statistics. On the virtual clock the engine reports its own time."""
        if left := clock.game_clock:
            self.ask(f"time_left {COLOURS[colour]} {left.seconds:.9f} {left.count}")
        move, seconds = self._genmove(colour, clock.timeout())
        with _reading("dmcts-stats"):
            stats = MoveStats.from_json(_object(self.ask("dmcts-stats")))
        self._has_moved = True
        self.context.have_moved.add(self.who.name)
        if stats.stalled is not None:
            self._measures_itself = True
            self._onlooker = None
        self.delay = NO_DELAY if self.who.is_virtual else self._delay(seconds, stats)
        return move, stats.seconds if self.who.is_virtual else seconds, stats

    def _delay(self, seconds: float, stats: MoveStats) -> Delay:
        """The time that the engine did not see pass was the network's, or it was frozen then.

        An engine that does not measure stalls may just leave some of its own time out, so it is believed
        only for a few games in a row.
        """
        unseen = max(seconds - stats.seconds, 0.0)
        if stats.stalled is not None:
            return Delay(unseen + stats.stalled, stats.queued)
        if self.stalls_in_a_row < _STALLS_ON_TRUST:
            return self.delay._replace(excused=self.delay.excused + unseen)
        return self.delay

    def ponder(self, seconds: float, clock: Clock) -> None:
        """Sends `dmcts-ponder` if the engine is on the virtual clock and ponders."""
        if self.who.is_virtual and self._answer and self._answer.get("ponder") and seconds:
            self.ask(f"dmcts-ponder {seconds:.9f}", clock.timeout(seconds))

    def close(self, timeout: float = 0.0) -> None:
        """Frees the engine's name, closes the connection and ends its processes."""
        self._listener.release(self._name, expect_again=self._is_remote)
        if self._socket:
            with contextlib.suppress(OSError):
                # Closing with the answer to `quit` unread would reset the connection under the engine.
                self._socket.settimeout(max(timeout, self._exit_timeout))
                self._socket.recv(4096)
            self._socket.close()
            self._socket = None
        self._starting.close()
        super().close(timeout)


def oversubscription_warning(name: str, oversubscription: float) -> str:
    """Returns the warning for a timed engine that has more search threads than cores."""
    return (
        f"{name} has {oversubscription:.3g} search threads to a core, "
        "so a wall-clock result measures the scheduler "
        "and means little; use --clock virtual, or more cores"
    )


def _refuse(constant: str) -> None:
    raise ValueError(f"{constant} is not JSON")


_DECODER = json.JSONDecoder(parse_constant=_refuse)


def _object(text: str) -> dict[str, Any]:
    data = _DECODER.decode(text)
    if not isinstance(data, dict):
        raise ValueError(f"{quoted(text)} is no JSON object")
    return data


@contextlib.contextmanager
def _reading(command: str) -> Iterator[None]:
    """Turns a malformed answer into a fault of the engine."""
    try:
        yield
    except (KeyError, TypeError, ValueError, RecursionError) as error:
        why = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise EngineFault(Fault.PROTOCOL, f"gave a bad answer to {command}: {why}") from None
