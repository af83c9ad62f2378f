"""What a run is asked to play, and with what. Both are stored as JSON, so resuming needs nothing else."""

import secrets
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

from ...protocol.errors import InputError
from ...protocol.setup import Budget, Setup
from ...ratings.sprt import Sprt

MAX_GAMES = 10_000_000
MAX_CONCURRENCY = 1024
MAX_SEED = 2**63 - 1
GTP, REMOTE = "gtp", "remote"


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

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "EngineSpec":
        """Reads an engine from a stored plan."""
        return cls(data["spec"], data["name"], data["command"] and tuple(data["command"]))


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
    openings: tuple[tuple[str, ...], ...] = ()  # taken in turn, in place of random ones
    opening_plies: int | None = None  # of the random ones; None for the game's default
    stream: int = 0
    mirrored: bool = False  # seeds go with the colours, so two builds that play alike split every pair
    usual_budget: str | None = None  # with time odds: the budget whose leaderboard the match joins

    def __post_init__(self) -> None:
        if not 1 <= self.games <= MAX_GAMES:
            raise InputError(f"--games must be from 1 to {MAX_GAMES:,}, not {self.games}")

    @property
    def setups(self) -> tuple[Setup, Setup]:
        """The conditions for A and for B, which differ at most in the budget."""
        return self.setup, replace(self.setup, budget=self.b_budget or self.setup.budget)

    def to_json(self) -> dict[str, Any]:
        """Returns the pairing as a run's plan stores it."""
        return asdict(self)

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Pairing":
        """Reads a pairing from a stored plan."""
        typed: dict[str, Any] = {
            "a": EngineSpec.from_json(data["a"]),
            "b": EngineSpec.from_json(data["b"]),
            "setup": Setup.from_json(data["setup"]),
            "b_budget": data["b_budget"] and Budget(**data["b_budget"]),
            "sprt": data["sprt"] and Sprt(**data["sprt"]),
            "openings": tuple(map(tuple, data["openings"])),
        }
        return cls(**data | typed)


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

    def __post_init__(self) -> None:
        if self.ranks is not None and self.ranks < 1:
            raise InputError(f"--ranks must be 1 or more, not {self.ranks}")
        if self.concurrency is not None and not 1 <= self.concurrency <= MAX_CONCURRENCY:
            raise InputError(f"--concurrency must be from 1 to {MAX_CONCURRENCY:,}, not {self.concurrency}")

    def overridden_by(self, other: "Resources") -> "Resources":
        """Returns these resources with every value that `other` sets put in place."""
        given = {item.name: getattr(other, item.name) for item in fields(other)}
        return replace(self, **{name: value for name, value in given.items() if value is not None})


def choose_seed(asked: int | None) -> int:
    """Checks the seed that was asked for, or draws a fresh one, as a fixed default would repeat the same
    games.
    """
    if asked is not None and not 0 <= asked <= MAX_SEED:
        raise InputError(f"--seed must be from 0 to 2^63 - 1, not {asked}")
    return secrets.randbelow(10**9) if asked is None else asked
