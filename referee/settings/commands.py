"""The commands that start a run, each with the settings that are its own.

A class named ...Keywords holds the keywords of a Python function. One named ...Command adds the arguments and
the keys that only a file has, and its docstring is the command's help.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any

from . import keys
from .keys import ARGUMENT, EVERYDAY, FILE_ONLY, FILES, GAMES, SPRT, SWITCH, Key, whole
from .shared import (
    MAX_GAMES,
    SPRT_GAMES,
    USUAL_GAMES,
    Duration,
    Evaluator,
    RunKeywords,
    SprtKeywords,
    games_key,
)
from .values import Setting

_GAMES_OR_SPRT = f"[default: {USUAL_GAMES}; with --sprt at most {SPRT_GAMES}]"
_NAME = Key(FILE_ONLY, aliases=("title",))
_MAX_TRIALS = 5000

Counts = str | int | Iterable[int]


class MatchKeywords(RunKeywords, SprtKeywords, total=False):
    """The keywords of `match`."""

    evaluator: Evaluator | None  # A's; for Python alone, like the next
    b_evaluator: Evaluator | None
    games: Annotated[int | None, games_key(f"Games to play. {_GAMES_OR_SPRT}")]
    names: Annotated[
        str | Sequence[str] | None, Key(EVERYDAY, "A,B", "Store and show the engines under these names.")
    ]
    b_move_time: Annotated[
        Duration | None,
        Key(GAMES, "TIME", "Time odds: B's time for each move. [default: A's budget]", keys.time_budget),
    ]
    b_playouts: Annotated[int | None, Key(GAMES, "N", "Time odds: B's playouts.", keys.playout_budget)]
    b_tc: Annotated[str | None, Key(GAMES, "BASE+INC", "Time odds: B's time control.", keys.clock_budget)]


class MatchCommand(MatchKeywords):
    """Play A against B, store every game, and say which is stronger.

    Inside the quotes of gtp:"COMMAND", these may stand before the program: --startup 'GTP COMMAND',
    --env NAME=VALUE, --folder FOLDER and --reverse-colours.

    Example: dmcts match treesplit:32 rootTree:1 --games 100
    """

    a: Annotated[str, Key(ARGUMENT, "A", 'scheme[:nodes][,key=value...], gtp:"COMMAND" or remote:NAME.')]
    b: Annotated[str, Key(ARGUMENT, "B", "Its opponent.")]


class TournamentKeywords(RunKeywords, SprtKeywords, total=False):
    """The keywords of `tournament`."""

    games: Annotated[int | None, games_key(f"For each pairing. {_GAMES_OR_SPRT}")]
    gauntlet: Annotated[
        bool | None,
        Key(
            EVERYDAY,
            SWITCH,
            "The first engine meets each other one. [default: round robin]",
            opposite="--round-robin",
        ),
    ]


class TournamentCommand(TournamentKeywords):
    """Play a round robin or a gauntlet, and rate the engines. Flags replace the file's settings.

    Example: dmcts tournament serial rootTree:4 treesplit:4 --games 40
    """

    engines: Annotated[
        list[str],
        Key(
            ARGUMENT,
            "A B C... | FILE.toml",
            "The engines, or a file that lists them.",
            aliases=("engine",),
            repeats=True,
        ),
    ]
    name: Annotated[str, _NAME]
    options: Annotated[Any, Key(FILE_ONLY)]
    format: Annotated[str, Key(FILE_ONLY, aliases=("type", "mode", "schedule"))]


class ScaleKeywords(RunKeywords, total=False):
    """The keywords of `scale`."""

    games: Annotated[int | None, games_key("For each point.", USUAL_GAMES)]
    nodes: Annotated[Counts | None, Key(EVERYDAY, "N,N...", "Node counts; 1..32 doubles.", default="1,2,4,8")]
    threads: Annotated[Counts | None, Key(EVERYDAY, "N,N...", "Thread counts in each node.")]
    sweep: Annotated[
        str | Sequence[str] | Mapping[str, Iterable[Any]] | None,
        Key(EVERYDAY, "OPTION=V,V...", "An option's values; may be repeated.", repeats=True),
    ]
    vs: Annotated[
        str | None,
        Key(
            EVERYDAY,
            "A",
            "The reference that every point plays.",
            default="serial",
            aliases=("reference", "against", "opponent"),
        ),
    ]
    ceiling: Annotated[
        str | bool | None,
        Key(EVERYDAY, "SPEC|none", "The engine that gets N times the budget.", default="serial"),
    ]
    equal_playouts: Annotated[
        bool | None,
        Key(
            EVERYDAY,
            SWITCH,
            "Share --playouts (default 8192) among an engine's nodes, which keep the settings "
            "that they have at --move-time.",
            Setting.truth,
        ),
    ]


class ScaleCommand(ScaleKeywords):
    """Measure what schemes gain from more nodes or threads. Flags replace the file's settings.

    Example: dmcts scale rootTree treesplit --nodes 1,2,4,8 --vs rootTree:1
    """

    schemes: Annotated[
        list[str],
        Key(
            ARGUMENT,
            "SCHEME... | FILE.toml",
            "Specs without their node count, or a file.",
            aliases=("scheme", "engine", "engines"),
            repeats=True,
        ),
    ]
    speedup: Annotated[
        bool,
        Key(
            EVERYDAY,
            SWITCH,
            "Find the strength speed-up: how many times the time --vs needs to draw level.",
            Setting.truth,
        ),
    ]
    name: Annotated[str, _NAME]
    options: Annotated[Any, Key(FILE_ONLY)]


class TuneCommand(RunKeywords):
    """Find an engine's best options by play, and confirm them on fresh games. Needs Optuna.

    Example: dmcts tune serial --param puct=0.2:2 --param fpu=-0.5:0
    """

    engine: Annotated[str, Key(ARGUMENT, "A", "The engine to tune.")]
    param: Annotated[
        list[str],
        Key(
            EVERYDAY,
            "OPTION=LOW:HIGH",
            "What to vary; also OPTION=LOW:HIGH:log or OPTION=V,V... Give one or more.",
            repeats=True,
        ),
    ]
    vs: Annotated[str, Key(EVERYDAY, "B", "The opponent. [default: A as given]")]
    trials: Annotated[int, Key(EVERYDAY, "N", "Settings to try.", whole(1, _MAX_TRIALS), 40)]
    games: Annotated[int, games_key("For each trial.", 40, least=2)]
    finalists: Annotated[
        int,
        Key(
            EVERYDAY,
            "N",
            "The best trials, which play off with four times the games.",
            whole(1, _MAX_TRIALS),
            4,
        ),
    ]
    confirm: Annotated[
        int, Key(EVERYDAY, "N", "Fresh games that measure the winner.", whole(2, MAX_GAMES), 400)
    ]


class RegressCommand(RunKeywords, SprtKeywords, total=False):
    """Check that this build is neither weaker nor slower than a baseline; exit 1 if it is.

    Flags replace the file's settings.

    Example: dmcts regress examples/regress.toml --baseline HEAD~1 --junit regress.xml
    """

    file: Annotated[str, Key(ARGUMENT, "FILE.toml", "The suite.")]
    baseline: Annotated[str, Key(EVERYDAY, "PATH|REF", "Another installed dmcts, or a git ref.")]
    repository: Annotated[str, Key(FILES, "FOLDER", "The clone that has the git ref.", aliases=("repo",))]
    games: Annotated[int, games_key("At most, for each check.", 2000)]
    sprt: Annotated[
        str | Sequence[float] | None,
        Key(SPRT, "ELO0,ELO1", "The lead that is a regression, and the one that passes.", default="-30,0"),
    ]
    beta: Annotated[float | None, Key(SPRT, "P", "The chance of a false alarm.", Setting.number, 0.01)]
    speed: Annotated[
        bool, Key(EVERYDAY, SWITCH, "Compare real speed too. [default: on]", opposite="--no-speed")
    ]
    junit: Annotated[str, Key(FILES, "FILE", "Write JUnit XML there.", keys.report_path)]
    markdown: Annotated[
        str, Key(FILES, "FILE", "Write a summary there.", keys.report_path, aliases=("summary",))
    ]
    name: Annotated[str, _NAME]
    engines: Annotated[Any, Key(FILE_ONLY, default="serial", aliases=("engine", "spec"))]
    baseline_engine: Annotated[Any, Key(FILE_ONLY)]
    checks: Annotated[Any, Key(FILE_ONLY, aliases=("check", "match", "matches"))]


RUN_COMMANDS: dict[str, Any] = {
    "match": MatchCommand,
    "tournament": TournamentCommand,
    "scale": ScaleCommand,
    "tune": TuneCommand,
    "regress": RegressCommand,
}
