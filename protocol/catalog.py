"""What the referee may ask about built-in engines before it launches one."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from .setup import Setup
from .spec import Option, Value

MAX_NODES = 4096
# The settings that identify the user's code in an engine that runs some.
GAME_HASH, EVALUATOR_HASH = "game_hash", "evaluator_hash"


@dataclass(frozen=True)
class EnginePlan:
    """What the referee knows of a built-in engine once its spec has been checked."""

    name: str  # the canonical spec
    scheme: str
    nodes: int
    threads: int
    settings: Mapping[str, Value]  # every option, defaults included
    node_bytes: int  # the most memory that one node's table and buffers take
    beyond_paper: tuple[str, ...] = ()  # the options in which it departs from its scheme's paper
    warnings: tuple[str, ...] = ()  # what the user should hear before the first game

    @property
    def code_hashes(self) -> dict[str, Value]:
        """The hashes of the user's game and evaluator, for those that the engine has."""
        return {name: self.settings[name] for name in (GAME_HASH, EVALUATOR_HASH) if name in self.settings}


@dataclass(frozen=True)
class Opinion:
    """What an evaluator thinks of a position whose result is nearly certain."""

    colour: int  # who is to move: 0 for Black, 1 for White
    is_won: bool  # for that player
    moves: tuple[str, ...]  # that lead to it
    value: float | None  # as it is read: for that player, from -1 to 1
    favourite: str | None  # the move with the highest prior, if it gives priors
    prior: float  # of that move


@dataclass(frozen=True)
class EvaluatorReport:
    """How an evaluator is read, and whether its answers bear that out."""

    source_hash: str
    provider: str | None
    fallback: str | None  # a warning that it runs on the processor
    reading: Mapping[str, str]  # in words, for each of its parts
    doubts: tuple[str, ...] = ()  # warnings about what had to be guessed
    opinions: tuple[Opinion, ...] = ()
    verdict: str | None = None  # how well its values tell won positions from lost ones, if they do
    contradiction: str | None = None  # a warning that another option would fit its values better


class Catalog(Protocol):
    """The questions that the referee may ask about built-in engines, without importing them.

    `dmcts.engines.catalog` answers them, and is handed to the referee by its caller.
    """

    def resolve(self, spec: str, setup: Setup) -> EnginePlan:
        """Checks a spec against a game and a budget, and compiles nothing. Raises InputError."""

    def options(self, spec: str, game: str) -> tuple[Option, ...]:
        """Returns the options of the spec's scheme, with the defaults for that game."""

    def cost_table(self, setup: Setup) -> dict[str, Any]:
        """Returns the checked cost table that the virtual clock would use. Raises InputError."""

    def playout_seconds(self, plan: EnginePlan, setup: Setup) -> float:
        """Roughly estimates one worker's time for each playout, with its share of the work in the tree."""

    def with_evaluator_costs(self, spec: str, setup: Setup, stored: dict[str, Any]) -> Setup:
        """Returns the setup with the times of the spec's evaluator. They are taken from `stored`, or else
        measured and added there, under a name that starts with the game's and a space.
        """

    def evaluator_seconds(self, plan: EnginePlan, setup: Setup) -> tuple[float, float]:
        """Roughly estimates a move of an engine with an evaluator, in the setup that has its times.

        Returns the seconds on the engine's clock, and the real ones that one compute node takes here.
        """

    def examine_evaluator(self, spec: str, game: str) -> EvaluatorReport | None:
        """Tries the spec's evaluator, if it has one, on won and lost positions. Raises InputError."""

    def compile(self, plan: EnginePlan, setup: Setup, notice: Callable[[], None]) -> None:
        """Fills the compile cache, so that ranks need only load. Calls `notice` once if there is work."""
