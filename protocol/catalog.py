"""What the referee may ask about built-in engines before it launches one."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from .setup import Setup
from .spec import Option, Value

MAX_NODES = 4096


@dataclass(frozen=True)
class EnginePlan:
    """A checked engine spec."""

    name: str  # the canonical spec
    scheme: str
    nodes: int
    threads: int
    settings: Mapping[str, Value]  # every option, defaults included
    node_bytes: int  # the most memory that one node's table and buffers take


class Catalog(Protocol):
    """`dmcts.engines.catalog` is one; the command line hands it to the referee."""

    def resolve(self, spec: str, setup: Setup) -> EnginePlan:
        """Check a spec against a game and a budget, compiling nothing. Raises InputError."""

    def options(self, spec: str, game: str) -> tuple[Option, ...]:
        """The options of the spec's scheme, with that game's defaults."""

    def cost_table(self, setup: Setup) -> dict[str, Any]:
        """The checked table that the virtual clock would use. Raises InputError."""

    def compile(self, plan: EnginePlan, setup: Setup, notice: Callable[[], None]) -> None:
        """Fill the compile cache, so that ranks only load. Calls `notice` once if there is work to do."""
