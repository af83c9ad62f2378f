"""What a run is asked to play, and with what. Both are stored as JSON, so resuming needs nothing else."""

import functools
import secrets
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, is_dataclass, replace
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

from ...protocol.setup import Budget, Setup
from ...ratings.sprt import Sprt

GTP, REMOTE = "gtp", "remote"

Openings = tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class EngineSpec:
    """An engine as the user names it."""

    spec: str
    name: str | None = None  # shown in place of the canonical spec
    command: tuple[str, ...] | None = None  # another build's `dmcts`, such as ("/opt/old/bin/dmcts",)

    @property
    def kind(self) -> str | None:
        """GTP for another program, REMOTE for an engine that dials in, or None for a scheme launched here."""
        prefix = self.spec.partition(":")[0].strip().lower()
        return prefix if prefix in (GTP, REMOTE) else None


@dataclass(frozen=True)
class Pairing:
    """A request for a match between two engines.

    Pairings of one run and `stream` share their openings and seeds.
    """

    a: EngineSpec
    b: EngineSpec
    setup: Setup
    games: int
    label: str = ""  # tells the pairings of one run apart
    b_budget: Budget | None = None  # where B's differs from the setup's
    sprt: Sprt | None = None  # stops the match at the first pair that decides it
    openings: Openings = ()  # taken in turn, in place of random ones
    opening_plies: int | None = None  # of the random ones; None for the game's default
    stream: int = 0
    mirrored: bool = False  # seeds go with the colours, so two builds that play alike split every pair
    usual_budget: str | None = None  # with time odds: the budget whose leaderboard the match joins
    tags: Mapping[str, Any] = field(default_factory=dict, hash=False)  # what the match is to its study

    @property
    def setups(self) -> tuple[Setup, Setup]:
        """The conditions for A and for B, which differ at most in the budget."""
        return self.setup, replace(self.setup, budget=self.b_budget or self.setup.budget)

    def to_json(self) -> dict[str, Any]:
        """Returns the pairing as its match stores it, with the tags beside the other keys."""
        data = asdict(replace(self, openings=()))  # or they would be copied move by move
        return data.pop("tags") | data | {"openings": self.openings}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Pairing":
        """Reads a pairing from a stored plan."""
        return typed(cls, data)


@dataclass(frozen=True)
class Resources:
    """Where and how engines run, with None for a default. No game on the virtual clock depends on these."""

    ranks: int | None = None
    concurrency: int | None = None
    hosts: str | None = None
    launcher: str | None = None
    listen: str | None = None
    token_file: str | None = None
    time_margin: float | None = None
    hang_timeout: float | None = None
    startup_timeout: float | None = None
    folder: str | None = None  # in which engines start
    placement: str | None = None  # how ranks are dealt to the hosts
    assume_hosts: str | None = None  # the cluster that a dry run plans for, like 16x128:250GB

    def overridden_by(self, other: "Resources") -> "Resources":
        """Returns these resources with every value that `other` sets put in place."""
        return replace(self, **{name: value for name, value in vars(other).items() if value is not None})


_field_types = functools.cache(get_type_hints)


def typed(kind: Any, data: Any) -> Any:
    """Turns stored JSON back into the dataclass, tuple or optional value that `kind` names."""
    if data is None:
        return None
    if isinstance(kind, type) and is_dataclass(kind):
        types = _field_types(kind)
        return kind(**{name: typed(types[name], value) for name, value in data.items() if name in types})
    if get_origin(kind) is tuple:
        return tuple(typed(get_args(kind)[0], item) for item in data)
    return typed(get_args(kind)[0], data) if get_origin(kind) is UnionType else data


def choose_seed(asked: int | None) -> int:
    """Returns the seed that was asked for, or a fresh one, as a fixed default would repeat the same games."""
    return secrets.randbelow(10**9) if asked is None else asked
