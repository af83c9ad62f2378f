"""The settings that several commands share. keys.py says how to read a declaration."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Annotated, Any, TypedDict

from ...protocol.cost_file import names_a_file, read_network
from ...protocol.errors import choose
from ...protocol.setup import CLOCKS, Network
from . import keys
from .keys import EVERYDAY, FILES, GAMES, HOSTS, SPRT, SWITCH, TIMEOUTS, VIRTUAL_CLOCK, Key, parsed, whole
from .values import Setting

FileName = str | os.PathLike[str]
Evaluator = Callable[..., Any] | FileName
Duration = str | float  # like "10ms", or a number of seconds

DEFAULT_DB = Path("dmcts.db")
MAX_GAMES = 10_000_000
MAX_SEED = 2**63 - 1
MAX_OPENING_PLIES = 200
USUAL_GAMES, SPRT_GAMES = 100, 20_000
BUDGETS = ("move_time", "playouts", "tc")
VIRTUAL_ONLY = ("network", "noise", "costs")

DB = Key(EVERYDAY, "FILE", "The SQLite database.", keys.typed_path, str(DEFAULT_DB), ("database",))
ENCODING = Key(FILES, "NAME", "The encoding of the files to read, like cp1252. [default: detected]")
SEED = Key(
    EVERYDAY, "N", "Fixes the openings and the engines' seeds. [default: a fresh one]", whole(0, MAX_SEED)
)
RANKS = Key(
    HOSTS, "N", "Virtual clock: MPI ranks for each engine. [default: as the cores allow]", whole(1, 10**6)
)
RUN = whole(0, 2**63 - 1)  # the check of a run's number
_GAME_NAMES = (
    "loa, go:9, go:19,komi=6.5, go:19,handicap=4, hex:11, reversi, python:FILE.py:CLASS or openspiel:NAME."
)


def _network(setting: Setting) -> Network:
    text = setting.text()
    return read_network(setting.path()) if names_a_file(text) else Network.parse(text)


def games_key(help: str, default: int | None = None, least: int = 1) -> Key:
    """Declares `games`, which counts something else in each kind of run."""
    aliases = ("games_per_pair", "games_per_pairing", "max_games")
    return Key(EVERYDAY, "N", help, whole(least, MAX_GAMES), default, aliases)


class ConditionKeywords(TypedDict, total=False):
    """What is played, for how long, and on which clock."""

    game: Annotated[str | Callable[[], Any] | None, Key(EVERYDAY, "GAME", _GAME_NAMES, default="loa")]
    move_time: Annotated[
        Duration | None,
        Key(
            EVERYDAY,
            "TIME",
            "Time for each move, like 100ms. [default: 10ms virtual, 1s wall]",
            keys.time_budget,
            aliases=("movetime", "move_times"),
        ),
    ]
    playouts: Annotated[
        int | None,
        Key(EVERYDAY, "N", "Playouts (rollouts) for each compute node and move.", keys.playout_budget),
    ]
    tc: Annotated[
        str | None,
        Key(
            GAMES,
            "BASE+INC",
            "Time control, like 600+2, 0+5, 1:30+1, 40/60+1, or byo-yomi: 600+5x30, 600+25/300.",
            keys.clock_budget,
            aliases=("time_control",),
        ),
    ]
    clock: Annotated[
        str | None,
        Key(
            EVERYDAY,
            "virtual|wall",
            "What times the moves. [default: virtual; wall with --hosts, gtp: or remote:]",
            parsed(lambda text: choose(text, CLOCKS, "clock")),
        ),
    ]
    network: Annotated[
        str | None,
        Key(VIRTUAL_CLOCK, "NETWORK", "ethernet, 5us,10Gbit/s or a cost table.", _network, "infiniband"),
    ]
    noise: Annotated[
        str | float | None,
        Key(VIRTUAL_CLOCK, "SHARE[,GAP]", "Take each core away for this share of the time, like 13%,3ms."),
    ]
    costs: Annotated[
        FileName | None, Key(VIRTUAL_CLOCK, "FILE", "A table from `dmcts calibrate --output`.", Setting.path)
    ]
    encoding: Annotated[str | None, ENCODING]


class SprtKeywords(TypedDict, total=False):
    """The sequential probability ratio test that ends a match early."""

    sprt: Annotated[
        str | Sequence[float] | None,
        Key(SPRT, "ELO0,ELO1", "Sequential test (SPRT): stop once the games tell these two leads apart."),
    ]
    model: Annotated[
        str | None, Key(SPRT, "logistic|normalized", "The Elo in which --sprt is given.", default="logistic")
    ]
    alpha: Annotated[
        float | None, Key(SPRT, "P", "The chance of wrongly accepting ELO1.", Setting.number, 0.05)
    ]
    beta: Annotated[
        float | None, Key(SPRT, "P", "The chance of wrongly accepting ELO0.", Setting.number, 0.05)
    ]


class PlacementKeywords(TypedDict, total=False):
    """Where engines run, and their timeouts. Each is a field of `planning.plan.Resources`."""

    concurrency: Annotated[
        int | None, Key(HOSTS, "N", "Games at once. [default: as the cores allow]", whole(1, 1024))
    ]
    ranks: Annotated[int | None, RANKS]
    hosts: Annotated[
        str | Sequence[str] | None,
        Key(HOSTS, "A,B...|@FILE", "Launch the engines on these hosts.", keys.host_list),
    ]
    placement: Annotated[
        str | None,
        Key(
            HOSTS,
            "pack|spread",
            "Fill each host's cores, or give each rank a host. "
            "[default: pack; spread with a launcher template or an evaluator]",
            parsed(lambda text: choose(text, ("pack", "spread"), "placement")),
        ),
    ]
    assume_hosts: Annotated[
        str | None,
        Key(HOSTS, "NxCORES:MEMORY", "With --dry-run: plan for hosts like 16x128:250GB, with no cluster."),
    ]
    launcher: Annotated[
        str | None,
        Key(
            HOSTS,
            "LAUNCHER",
            "local, mpiexec, srun, or a command with {ranks}, {threads}, {hosts} and {host}.",
            keys.text_or_nothing,
        ),
    ]
    listen: Annotated[
        str | None,
        Key(HOSTS, "HOST:PORT", "Where engines dial in. [default: loopback]", keys.text_or_nothing),
    ]
    token_file: Annotated[
        FileName | None,
        Key(
            HOSTS,
            "FILE",
            "The secret that engines present. [default: $DMCTS_TOKEN for remote ones]",
            lambda setting: str(setting.path()),
        ),
    ]
    time_margin: Annotated[
        Duration | None,
        Key(
            TIMEOUTS,
            "TIME",
            "Wall clock: how late a move may be. [default: 0.5s + 10% of --move-time]",
            partial(keys.duration, allow_zero=True),
        ),
    ]
    hang_timeout: Annotated[
        Duration | None,
        Key(
            TIMEOUTS,
            "TIME",
            "When a late, silent engine counts as hung. [default: 30s or more]",
            keys.duration,
        ),
    ]
    startup_timeout: Annotated[
        Duration | None,
        Key(TIMEOUTS, "TIME", "Timeout for an engine to start. [default: 10m; remote 1h]", keys.duration),
    ]


class CheckKeywords(ConditionKeywords, PlacementKeywords, total=False):
    """The conditions under which `check` tries an engine, and where it runs."""


class ResumeKeywords(PlacementKeywords, total=False):
    """The keywords of `resume`, which every function that plays has too."""

    db: Annotated[FileName | None, DB]
    encoding: Annotated[str | None, ENCODING]
    progress: bool  # without a Key, it is for Python alone


class RunKeywords(ConditionKeywords, ResumeKeywords, total=False):
    """The keywords of every function that starts a run."""

    seed: Annotated[int | None, SEED]
    resume: Annotated[
        bool | None,
        Key(
            FILES,
            SWITCH,
            "Go on with the run that the same command began. [default: in a batch job]",
            Setting.truth,
            opposite="--no-resume",
        ),
    ]
    openings: Annotated[
        FileName | None,
        Key(
            GAMES,
            "FILE",
            "An opening book: one opening a line. [default: random ones]",
            aliases=("openings_file", "opening_file", "book"),
        ),
    ]
    opening_plies: Annotated[
        int | None,
        Key(
            GAMES, "N", "Random moves that open each pair. [default: the game's]", whole(0, MAX_OPENING_PLIES)
        ),
    ]
