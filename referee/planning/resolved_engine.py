"""An engine checked against the conditions of a match, with what the referee must know to launch it."""

import os
import re
import shlex
import shutil
import sys
from dataclasses import dataclass, replace

from ...protocol.build import VERSION, source_hash
from ...protocol.catalog import Catalog, EnginePlan
from ...protocol.errors import InputError, quoted
from ...protocol.setup import VIRTUAL, Budget, Setup
from ...protocol.spec import MAX_SPEC_LENGTH
from ..store import EngineRecord
from .plan import GTP, REMOTE, EngineSpec

RANK_BYTES = 170_000_000  # Python, Numba and MPI, before any table
OWN_COMMAND = (sys.executable, "-P", "-m", "dmcts.cli")


@dataclass(frozen=True)
class ResolvedEngine:
    """One side of a match, with its name, its conditions and the command that starts it."""

    engine_spec: EngineSpec
    setup: Setup
    name: str
    command: tuple[str, ...]  # empty for a remote engine
    plan: EnginePlan | None = None  # None for a remote or third-party engine

    @property
    def kind(self) -> str | None:
        """GTP for another program, REMOTE for an engine that dials in, or None for a scheme launched here."""
        return self.engine_spec.kind

    @property
    def remote_name(self) -> str:
        """The name under which a remote engine dials in."""
        return self.engine_spec.spec.partition(":")[2].strip()

    @property
    def nodes(self) -> int:
        """The number of compute nodes, taken to be 1 where the referee cannot know it."""
        return self.plan.nodes if self.plan else 1

    @property
    def threads(self) -> int:
        """The search threads on each compute node, taken to be 1 where the referee cannot know it."""
        return self.plan.threads if self.plan else 1

    @property
    def is_virtual(self) -> bool:
        """Whether it plays on the virtual clock. A third-party engine knows only real time."""
        return self.setup.clock == VIRTUAL and self.kind != GTP

    @property
    def is_timed(self) -> bool:
        """Whether it plays against real time, so that other load on its cores would weaken it."""
        return not self.is_virtual and self.setup.budget.playouts is None

    @property
    def ponders(self) -> bool:
        """Whether it searches during the opponent's time."""
        return bool(self.plan and self.plan.settings.get("ponder"))

    def memory(self, ranks: int) -> int:
        """Returns the bytes that it needs on that many MPI ranks, or 0 where the referee cannot know."""
        return ranks * RANK_BYTES + self.plan.nodes * self.plan.node_bytes if self.plan else 0

    def expected_record(self) -> EngineRecord:
        """Returns the record that stands in the database until the engine has introduced itself."""
        if self.plan is None or self.engine_spec.command:
            return EngineRecord(self.name, self.plan.name if self.plan else self.engine_spec.spec)
        size, build = (self.nodes, self.threads), (VERSION, source_hash())
        return EngineRecord(
            self.name, self.plan.name, *size, dict(self.plan.settings), *build, self.setup.costs
        )


def resolve(
    engine_spec: EngineSpec, setup: Setup, catalog: Catalog, folder: str | None = None
) -> ResolvedEngine:
    """Checks an engine against the conditions of a match, or raises InputError.

    It launches and compiles nothing.
    """
    for text in filter(None, (engine_spec.spec, engine_spec.name)):
        if len(text) > MAX_SPEC_LENGTH or re.search(r"[\0\ud800-\udfff]", text):
            raise InputError(f"{quoted(text)} must be UTF-8 text of at most {MAX_SPEC_LENGTH} characters")
    rest = engine_spec.spec.partition(":")[2].strip()
    if engine_spec.kind == REMOTE:
        if not re.fullmatch(r"[\w.+-]{1,64}", rest):
            raise InputError(f"write remote:NAME with up to 64 letters, digits or _.+-, not {quoted(rest)}")
        return ResolvedEngine(engine_spec, setup, engine_spec.name or f"{REMOTE}:{rest}", ())
    if engine_spec.kind == GTP:
        words = _split_command(rest, folder)
        name = engine_spec.name or f"{GTP}:{shlex.join(words)}"
        return ResolvedEngine(
            engine_spec, replace(setup, budget=_in_whole_seconds(setup.budget)), name, words
        )
    plan = catalog.resolve(engine_spec.spec, setup)
    if engine_spec.command and not _is_program(engine_spec.command[0], folder):
        raise InputError(
            f"{quoted(engine_spec.command[0], 200)} is no program; give the path of another dmcts"
        )
    return ResolvedEngine(
        engine_spec, setup, engine_spec.name or plan.name, engine_spec.command or OWN_COMMAND, plan
    )


def _split_command(text: str, folder: str | None) -> tuple[str, ...]:
    """As a shell would split it, though none runs it. The quotes of gtp:"COMMAND" may still be there."""
    try:
        words = shlex.split(text)
        if len(words) == 1 and text[0] in "\"'" and not _is_program(words[0], folder):
            words = shlex.split(words[0])
    except ValueError as error:
        raise InputError(f"cannot split the command {quoted(text)}: {str(error).lower()}") from None
    if not words:
        raise InputError('gtp: needs a command, as in gtp:"gnugo --mode gtp"')
    program, *arguments = map(os.path.expanduser, words)
    if not _is_program(program, folder):
        raise InputError(f"{quoted(program, 200)} is no program on PATH; install it or give its full path")
    return (program, *arguments)


def _is_program(word: str, folder: str | None) -> bool:
    return bool(shutil.which(os.path.join(folder or "", word) if os.sep in word else word))


def _in_whole_seconds(budget: Budget) -> Budget:
    """GTP cannot ask for less than a second, and an engine is not held to what it cannot be told."""
    return replace(
        budget,
        move_time=budget.move_time and max(1.0, budget.move_time),
        base_time=budget.base_time and max(1.0, budget.base_time),
    )
