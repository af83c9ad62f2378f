"""What a scheme is: a node program, its options, and how it sets up a node.

The driver calls `program(worker, event)` on each worker, again and again:

    START    once on each node, before anything else
    RESULT   the worker's simulation has a result, after `play_out` or a descent that ended SETTLED
    a kind   a message of that kind has arrived, in `worker.simulation`
    TICK     `node.tick_ns` have passed since the last one, and `node.wants_tick` was set; once the search is
             stopping, as soon as the mail has been read
    WORK     none of these; the program returns IDLE if it has nothing to do, otherwise BUSY
    FINISH   once on each node, when all nodes are idle and no message is on its way

A search ends because `launch` refuses, so a program must fall idle without it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

from ..games.native.compiler import CompiledFunction
from ..protocol.errors import InputError
from ..protocol.spec import AUTO, Option, Value
from .core.convoy import MAX_CONVOY
from .core.records import Node

Settings = dict[str, Any]

_QUICK, _QUICK_WITH_RAVE = 5e-6, 2e-6  # seconds for a simulation

# What Christoph's schemes have in common: tables of 2^13 entries under Schaefers' rule, and no convoys.
CHRISTOPH: Mapping[str, Value] = {
    "table": 2**13,
    "replace": "stale",
    "convoy": 1,
    "virtual_loss": 1.0,
    "final": "robust",
}
# Cazenave's and Rocki's trees are plain UCT, and play the most visited move.
PLAIN_TREES: Mapping[str, Value] = {"convoy": 1, "final": "robust"}

CONVOY_OPTIONS = (
    Option("convoy", AUTO, "simulations that take well-visited moves together", 1, MAX_CONVOY, kind=int),
    Option("split", AUTO, "visits that a move needs before a whole convoy takes it", 1, 10**9, kind=int),
)


@dataclass(frozen=True)
class Scale:
    """How large a search is expected to be, for options whose default is "auto"."""

    nodes: int
    threads: int
    seconds: float  # of a move
    simulations: float  # by one node in a move
    costs: Mapping[str, Any] = field(default_factory=dict)  # the cost table, in nanoseconds
    moves: int = 0  # of a typical position


class Scheme:
    """A way to search on several compute nodes. A subclass names its program and overrides what it needs."""

    summary: ClassVar[str]
    program: ClassVar[CompiledFunction]
    options: ClassVar[tuple[Option, ...]] = ()
    core_defaults: ClassVar[Mapping[str, Value]] = {}  # where this scheme wants others than the game's
    # `preset=paper` is the preset `paper_search`, and then the values in `paper`.
    paper_search: ClassVar[str] = "uct"
    paper: ClassVar[Mapping[str, Value]] = {}
    searches: ClassVar[bool] = True
    usually_alone: ClassVar[bool] = False  # its name then stands without ":1"
    entries_per_position: ClassVar[float] = 1.0  # above 1 where subtrees move, and leave entries behind
    step_extra_words: ClassVar[int] = 0  # the scheme's own, after each Step

    def settle(self, settings: Settings, scale: Scale) -> None:
        """Replace the scheme's "auto" values, and raise InputError for what cannot work."""

    def searchers(self, settings: Settings, nodes: int) -> int:
        """Return how many compute nodes hold a tree. They are those from 0 on."""
        return nodes

    def playouts_per_leaf(self, settings: Settings, nodes: int) -> int:
        """Return how many playouts make up one simulation."""
        return settings["batch"]

    def copies(self, settings: Settings, simulations: float) -> float:
        """Return about how many positions every tree holds a copy of, after the engine's simulations."""
        return 0

    def quota(self, node: Node, simulations: int) -> int:
        """Return a compute node's part of the whole engine's simulations under --playouts."""
        if node.index >= node.searchers:
            return 0
        return (simulations + node.searchers - 1 - node.index) // node.searchers

    def last_step_seconds(self, nodes: int) -> float:
        """Return how long a step may still take when the deadline comes, beyond a simulation."""
        return 0.0

    def most_visited_edge(self, node: Node, key: int) -> tuple[int, int]:
        """Return the visits and the move of a position's best edge outside the table, or zeros."""
        return 0, 0

    def equip(self, node: Node, settings: Settings) -> None:
        """Set the node's fields that the scheme decides, `own` among them."""


def fill_auto(settings: Settings, name: str, value: Value) -> None:
    """Set an option that the user has left at "auto"."""
    if settings[name] == AUTO:
        settings[name] = value


def is_quick(settings: Settings, scale: Scale) -> bool:
    """Return whether a simulation is so short that the tree and its messages take a good part of it."""
    limit = _QUICK_WITH_RAVE if settings["rave"] else _QUICK
    return scale.seconds * scale.threads / scale.simulations < limit


def suits_convoys(settings: Settings, scale: Scale) -> bool:
    """Return whether convoys pay. They save time only in the tree, and report no variance for a puzzle."""
    return is_quick(settings, scale) and "deviation" not in settings


def settle_local_convoys(settings: Settings, scale: Scale) -> None:
    """Settle the options of convoys that stay with their worker.

    A convoy's path misses most AMAF moves, so with RAVE a move needs more visits before convoys take it.
    """
    size, split_sizes = (16, 16) if settings["rave"] else (8, 4)
    fill_auto(settings, "convoy", size if suits_convoys(settings, scale) else 1)
    fill_auto(settings, "split", split_sizes * settings["convoy"])


def need_one_node(name: str, scale: Scale, mend: str) -> None:
    """Raise InputError, with the mend, if the engine has more than one compute node."""
    if scale.nodes != 1:
        raise InputError(f"{name} runs on one node, not {scale.nodes}; {mend}")
