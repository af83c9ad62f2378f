"""An engine checked against the conditions of a match, with what the referee must know to launch it."""

import re
import sys
from dataclasses import dataclass, replace

from ...protocol.build import VERSION, source_hash
from ...protocol.catalog import EVALUATOR_HASH, Catalog, EnginePlan
from ...protocol.errors import InputError, quoted
from ...protocol.setup import VIRTUAL, Budget, Setup
from ...protocol.spec import MAX_SPEC_LENGTH
from ..store import EngineRecord
from .plan import GTP, REMOTE, EngineSpec
from .program import Program, check_program

RANK_BYTES = 170_000_000  # Python, Numba and MPI, before any table
OWN_COMMAND = (sys.executable, "-P", "-m", "dmcts.cli")


@dataclass(frozen=True)
class ResolvedEngine:
    """One side of a match, with its name, its conditions and the command that starts it."""

    engine_spec: EngineSpec
    setup: Setup
    name: str
    command: tuple[str, ...]  # that starts dmcts; empty for a remote or third-party engine
    plan: EnginePlan | None = None  # None for a remote or third-party engine
    program: Program | None = None  # of a third-party engine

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

    @property
    def has_evaluator(self) -> bool:
        """Whether a network, a function or a device judges its leaves."""
        return bool(self.plan and EVALUATOR_HASH in self.plan.settings)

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
        program = Program.parse(engine_spec.spec, folder)
        setup = replace(setup, budget=_in_whole_seconds(setup.budget))
        name = engine_spec.name or program.spec
        return ResolvedEngine(engine_spec, setup, name, (), program=program.located(folder))
    plan = catalog.resolve(engine_spec.spec, setup)
    if engine_spec.command:
        check_program(engine_spec.command[0], folder, "give the path of another dmcts")
    return ResolvedEngine(
        engine_spec, setup, engine_spec.name or plan.name, engine_spec.command or OWN_COMMAND, plan
    )


def _in_whole_seconds(budget: Budget) -> Budget:
    """GTP cannot ask for less than a second, and an engine is not held to what it cannot be told."""
    return replace(
        budget,
        move_time=budget.move_time and max(1.0, budget.move_time),
        base_time=budget.base_time and max(1.0, budget.base_time),
        increment=budget.increment and max(1.0 if budget.base_time == 0 else 0.0, budget.increment),
        byoyomi_time=budget.byoyomi_time and max(1.0, budget.byoyomi_time),
    )
