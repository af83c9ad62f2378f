"""`dmcts check`: a table of named steps that test whether an engine does what the referee relies on."""

import contextlib
import threading
from collections.abc import Callable, Iterator

from ...games.registry import load_game
from ...protocol.catalog import Catalog
from ...protocol.errors import InputError, RunError, quoted
from ...protocol.host_report import HostReport
from ...protocol.setup import Setup
from ...protocol.wire import COLOURS
from ..control.engine import Engine, RunContext
from ..control.process import describe_exit, last_words
from ..faults import EngineFault, Refusal
from ..planning.match_plan import check_alone
from ..planning.plan import GTP, REMOTE, EngineSpec, Resources
from ..play.capacity import Capacity
from ..play.game import must_pass
from ..play.pool import new_engine
from ..play.preflight import hosts_for, invitation, open_listener
from ..store import digest
from .findings import Finding, Status

_MOVES = 5  # how many moves the engine makes in each trial game
_QUIT_TIMEOUT_S = 10
_PLAYING_COMMANDS = {"clear_board", "play", "genmove", "quit"}


class _Wrong(Exception):
    """The engine fails this step, and can go on to the next."""


class _NotForThis(Exception):
    """The step does not apply to this engine or game."""


class _Trial:
    """The steps, as methods. Each returns what it saw, or raises _Wrong or _NotForThis."""

    def __init__(self, engine: Engine) -> None:
        self.engine, self.game = engine, load_game(engine.who.setup.game)
        self._times: list[float] = []
        self._overstep: str | None = None
        self._playouts: list[int] = []

    def start(self) -> str:
        self.engine.launch()
        self.engine.begin_setup()
        engine_record = self.engine.finish_setup()
        return " ".join(
            filter(
                None,
                (
                    engine_record.spec if engine_record.settings else None,
                    engine_record.version,
                    engine_record.source_hash,
                ),
            )
        )

    def protocol_version(self) -> str:
        if (version := self.engine.ask("protocol_version")) != "2":
            raise _Wrong(f"says {quoted(version)}, not 2")
        return version

    def name(self) -> str:
        return f"{self.engine.ask('name')} {self.engine.ask('version')}"

    def list_commands(self) -> str:
        listed = set(self.engine.ask("list_commands").split())
        if missing := _PLAYING_COMMANDS - listed:
            raise _Wrong(f"does not list {', '.join(sorted(missing))}")
        known = [self.engine.ask(f"known_command {name}") for name in ("genmove", "no_such_command")]
        if known != ["true", "false"]:
            raise _Wrong("known_command must say true for genmove and false for no_such_command")
        return f"{len(listed)} commands"

    def _must_refuse(self, command: str) -> str:
        try:
            self.engine.ask(command)
        except Refusal as refusal:
            return refusal.answer
        raise _Wrong(f"accepts `{command}`")

    def unknown_command(self) -> str:
        return self._must_refuse("no_such_command")

    def new_game(self) -> str:
        self.engine.new_game(self.game, 1)
        return self.game.name

    def illegal_move(self) -> str:
        position = self.game.start()
        move = position.play_text(self.game.format_move(position.sensible_moves()[0]))
        self.engine.new_game(self.game, 1)
        self.engine.tell(self.game.first_to_move, move)
        return self._must_refuse(f"play {self.engine.colour_name(position.to_move)} {move}")

    def _play(self, colour: int) -> list[str]:
        """Plays the start of a game against seeded random moves, and returns the moves."""
        engine, position, moves = self.engine, self.game.start(), list[str]()
        engine.new_game(self.game, 1)
        clock = engine.clock()
        while position.result() is None and len(moves) < 2 * _MOVES:
            if position.to_move != colour:
                choices = position.sensible_moves()
                move = self.game.format_move(choices[digest(moves) % len(choices)])
                engine.tell(position.to_move, move)
            else:
                move, seconds, stats = engine.think(colour, clock, lambda: must_pass(position))
                self._times.append(seconds)
                self._playouts += [stats.playouts] if stats else []
                self._overstep = clock.charge(seconds) or self._overstep
                if move.lower() == "resign":
                    break
            try:
                moves.append(position.play_text(move))
            except InputError as illegal:
                raise _Wrong(f"as {COLOURS[colour]}: {illegal}") from None
        return moves

    def plays_black(self) -> str:
        return " ".join(self._play(0))

    def plays_white(self) -> str:
        return " ".join(self._play(1))

    def keeps_time(self) -> str:
        budget = self.engine.who.setup.budget
        if budget.playouts or not self._times:
            raise _NotForThis("no move was timed")
        if self._overstep:
            raise _Wrong(self._overstep)
        return f"at most {max(self._times):.3g} s with {budget}"

    def statistics(self) -> str:
        if not self._playouts:
            raise _NotForThis("it reported none")
        return f"{sum(self._playouts):,} playouts in {len(self._playouts)} moves"

    def repeats_with_a_seed(self) -> str:
        if not self.engine.who.is_virtual:
            raise _NotForThis("only on the virtual clock")
        if (first := self._play(0)) != (second := self._play(0)):
            raise _Wrong(f"one seed gave {' '.join(first)} and {' '.join(second)}")
        return "one seed, one game"

    def time_settings(self) -> str:
        if self.engine.who.kind != GTP:
            raise _NotForThis("only for gtp: engines")
        return self.engine.ask("time_settings 0 1 1")

    def dead_stones(self) -> str:
        if self.engine.who.kind != GTP or self.game.family != "go":
            raise _NotForThis("only for gtp: engines in Go")
        for colour in range(2):
            self.engine.tell(colour, "pass")
        if (dead := self.engine.dead_stones()) is None:
            raise _Wrong("has no final_status_list, so it must capture dead stones before it passes")
        return f"{len(dead)} named"

    def quit(self) -> str:
        self.engine.ask("quit")
        if self.engine.job is None:
            return ""
        code = self.engine.job.wait(_QUIT_TIMEOUT_S)
        if code != 0:
            raise _Wrong(f"still runs after {_QUIT_TIMEOUT_S} s" if code is None else describe_exit(code))
        return describe_exit(code)


# What failing each step means: FAIL where a match would go wrong, WARN where the referee does without.
STEPS: tuple[tuple[Callable[[_Trial], str], Status], ...] = (
    (_Trial.start, Status.FAIL),
    (_Trial.protocol_version, Status.WARN),
    (_Trial.name, Status.WARN),
    (_Trial.list_commands, Status.WARN),
    (_Trial.unknown_command, Status.FAIL),
    (_Trial.new_game, Status.FAIL),
    (_Trial.illegal_move, Status.WARN),
    (_Trial.plays_black, Status.FAIL),
    (_Trial.plays_white, Status.FAIL),
    (_Trial.keeps_time, Status.FAIL),
    (_Trial.statistics, Status.FAIL),
    (_Trial.repeats_with_a_seed, Status.FAIL),
    (_Trial.dead_stones, Status.WARN),
    (_Trial.time_settings, Status.WARN),
    (_Trial.quit, Status.WARN),
)


def check_engine(
    engine_spec: EngineSpec,
    setup: Setup,
    resources: Resources,
    catalog: Catalog,
    say: Callable[[str], None],
) -> list[Finding]:
    """Launches the engine once, runs every step on it, and returns one finding for each step."""
    match_plan = check_alone(engine_spec, setup, resources, catalog)
    who, hosts = match_plan.sides[0], hosts_for([match_plan], resources)
    placement = Capacity([(match_plan, 1)], resources, hosts, HostReport.here()).placements(match_plan, 0)[0]
    remote = [who.remote_name] if who.kind == REMOTE else []
    if who.plan:
        catalog.compile(who.plan, who.setup, lambda: None)
    with contextlib.closing(open_listener(resources, hosts, remote, say)) as listener:
        if remote:
            say(invitation(listener, who.remote_name, resources))
        context = RunContext(resources, hosts, listener, lambda _: None, threading.Event())
        with contextlib.closing(new_engine(who, placement, context)) as engine:
            return list(_run_steps(_Trial(engine)))


def _run_steps(trial: _Trial) -> Iterator[Finding]:
    engine, usable = trial.engine, True
    for step, severity in STEPS:
        name = step.__name__.replace("_", " ")
        try:
            if not usable:
                raise _NotForThis("an earlier step failed")
            yield Finding(name, Status.PASS, step(trial))
        except _NotForThis as reason:
            yield Finding(name, Status.SKIP, str(reason))
        except (_Wrong, Refusal) as wrong:
            usable = step is not _Trial.start
            yield Finding(name, severity, str(wrong))
        except (EngineFault, RunError) as fault:
            usable = False
            why = engine.explain(fault) if isinstance(fault, EngineFault) else fault
            yield Finding(
                name,
                severity if step is _Trial.quit else Status.FAIL,
                f"{why}{last_words(engine.log.text())}",
            )
