"""What goes into the database and comes out of it."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..statistics import Search

SIDES = ("a", "b")


def digest(*parts: Any) -> int:
    """Hashes any JSON values to a number below 2^63 that is the same on every machine."""
    text = json.dumps(parts, sort_keys=True, separators=(",", ":"))
    return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest()) >> 1


def moves_id(moves: str | None, result: str) -> int | None:
    """Hashes a game's moves, as one text, and its result. Returns None if it has no moves."""
    if not moves:
        return None
    text = f"{result} {moves.lower()}".encode(errors="replace")
    return int.from_bytes(hashlib.blake2b(text, digest_size=8).digest()) >> 1


@dataclass(frozen=True)
class Run:
    """The games that one command plays or imports. `plan` holds all that is needed to resume it."""

    id: int
    kind: str  # match, tournament, scale, regress, tune or import
    seed: int | None
    started: str
    finished: str | None
    error: str | None  # why it last stopped short
    version: str
    source_hash: str
    plan: dict[str, Any]
    result: Any


@dataclass(frozen=True)
class EngineRecord:
    """One build of one engine, as the `players` table holds it.

    Of an imported one only the name may be known.
    """

    name: str
    spec: str | None = None
    nodes: int | None = None
    threads: int | None = None
    settings: Mapping[str, Any] | None = None
    version: str | None = None
    source_hash: str | None = None
    costs: Mapping[str, Any] | None = None


@dataclass(frozen=True)
class Conditions:
    """What a match is played under, each in its canonical spelling.

    It is None where an import does not say.
    """

    game: str | None = None
    clock: str | None = None
    network: str | None = None  # None under the wall clock
    a_budget: str | None = None
    b_budget: str | None = None


@dataclass(frozen=True)
class Match:
    """The stored games between two engines, A and B, within a run."""

    id: int
    run_id: int
    label: str  # unique within the run
    a: EngineRecord
    b: EngineRecord
    conditions: Conditions
    planned_games: int | None
    plan: dict[str, Any] | None


class GameFlag(NamedTuple):
    """A limit or a disturbance that shaped one side's play in one game."""

    side: str
    kind: str  # a faults.Hindrance
    figure: float  # a share or a factor, as that kind explains


@dataclass(frozen=True)
class Site:
    """Where one side of a game ran. What is not known is None."""

    hosts: Sequence[str] = ()  # each named once
    processor: str | None = None
    mpi_library: str | None = None
    transport: str | None = None  # what carried the messages between its ranks
    placement: str | None = None  # how its ranks were laid out on the hosts
    provider: str | None = None  # what its evaluator ran on


class NodeLoads(NamedTuple):
    """The share of their time that an engine's compute nodes worked, in one search or on average."""

    seconds: float  # of the searches
    by_node: Sequence[float]
    by_rank: Sequence[float]  # of each search's busiest node, its second busiest, and so on

    @classmethod
    def of_search(cls, seconds: float, loads: Sequence[float]) -> "NodeLoads":
        """Takes the load of each compute node in one search."""
        return cls(seconds, loads, sorted(loads, reverse=True))

    @classmethod
    def average(cls, parts: Sequence["NodeLoads"]) -> "NodeLoads | None":
        """Weighs each part by its time. Returns None if none took any."""
        if not (seconds := sum(part.seconds for part in parts)):
            return None

        def mean(lists: Iterable[Sequence[float]]) -> list[float]:
            weighted = (
                [load * part.seconds for load in loads] for part, loads in zip(parts, lists, strict=True)
            )
            return [round(sum(column) / seconds, 3) for column in zip(*weighted, strict=False)]

        return cls(seconds, mean(part.by_node for part in parts), mean(part.by_rank for part in parts))


class Outcome(NamedTuple):
    """The little of a game that a match's result needs. The first three fields are what a tally counts."""

    pair: int | None
    a_score: float
    identity: tuple[bool, int] | None  # equal for a match's games with the same colours and moves
    termination: str | None

    @classmethod
    def of(
        cls, pair: int | None, a_score: float, a_is_black: bool, moves_id: int | None, termination: str | None
    ) -> "Outcome":
        """Makes an outcome from the columns of the `games` table."""
        return cls(pair, a_score, None if moves_id is None else (bool(a_is_black), moves_id), termination)


@dataclass(frozen=True)
class GameRecord:
    """A finished game. Played games 2n and 2n+1 form pair n, with A as Black in the first."""

    number: int  # its place in the match's schedule, from 0
    pair: int | None
    a_is_black: bool
    result: str  # black, white or draw
    termination: str | None = None
    moves: Sequence[str] | None = None  # the opening included
    opening_plies: int = 0
    margin: float | None = None  # Black's lead, where points were counted
    detail: str | None = None
    stderr: str | None = None  # of an engine that forfeited
    content_id: int = 0  # equal for copies of one game; an import skips those that it finds
    searches: Sequence[Search] = ()
    flags: Sequence[GameFlag] = ()
    node_loads: Mapping[str, NodeLoads] = field(default_factory=dict)  # by side; `Store.games` leaves it out
    sites: Mapping[str, Site] = field(default_factory=dict)  # likewise

    @property
    def a_score(self) -> float:
        """A's points: 1, 0.5 or 0."""
        return 0.5 if self.result == "draw" else float((self.result == "black") == self.a_is_black)

    @property
    def moves_id(self) -> int | None:
        """A number that is equal for games with the same moves and result, or None without moves."""
        return moves_id(" ".join(self.moves or ()), self.result)

    @property
    def outcome(self) -> Outcome:
        """The game as a tally counts it."""
        return Outcome.of(self.pair, self.a_score, self.a_is_black, self.moves_id, self.termination)


@dataclass(frozen=True)
class Void:
    """An attempt at a game that an engine's failure ended. It is never scored."""

    number: int
    side: str
    reason: str
    detail: str
    moves: Sequence[str]
    stderr: str
