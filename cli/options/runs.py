"""The flags that every command which plays games shares.

A group of flags is a function that is never called. A new flag also needs its keyword in api/_keywords.py.
"""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from ..output import GameOption

DbOption = Annotated[Path, typer.Option("--db", metavar="FILE", help="The SQLite database.")]
EncodingOption = Annotated[
    str | None,
    typer.Option(
        "--encoding",
        metavar="NAME",
        help="The encoding of the files to read, like cp1252. [default: detected]",
    ),
]
DryRunFlag = Annotated[
    bool, typer.Option("--dry-run", help="Check everything, say the expected time and memory, and stop.")
]
SeedOption = Annotated[
    int | None,
    typer.Option(
        "--seed", metavar="N", help="Fixes the openings and the engines' seeds. [default: a fresh one]"
    ),
]
OpeningPliesOption = Annotated[
    int | None,
    typer.Option(
        "--opening-plies", metavar="N", help="Random moves that open each pair. [default: the game's]"
    ),
]
OpeningsOption = Annotated[
    Path | None,
    typer.Option(
        "--openings", metavar="FILE", help="An opening book: one opening a line. [default: random ones]"
    ),
]


def shared_flags(*groups: Callable[..., None]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Gives a command each group's parameters as flags, ahead of --dry-run, --db and --json.

    The command is not passed them; it reads them with `typed_flags`.
    """

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        own = inspect.signature(command).parameters

        @functools.wraps(command)
        def expanded(**given: Any) -> None:
            command(**{name: given[name] for name in own})

        shared = [flag for group in groups for flag in inspect.signature(group).parameters.values()]
        ordered = sorted([*own.values(), *shared], key=lambda flag: flag.name in ("dry_run", "db", "as_json"))
        parameters = [flag.replace(kind=flag.KEYWORD_ONLY) for flag in ordered]
        expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return expanded

    return decorate


def typed_flags(context: typer.Context, *but: str) -> dict[str, Any]:
    """What the user typed, as keywords of the Python API, without --json and the parameters in `but`.

    Defaults are left out, so that they do not replace a file's or a stored run's settings.
    """
    sources = {name: context.get_parameter_source(name) for name in context.params.keys() - {"as_json", *but}}
    return {
        name: context.params[name]
        for name in context.params
        if (by := sources.get(name)) and by.name == "COMMANDLINE"
    }


def _text(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help)


def terms_flags(
    game: GameOption = "loa",
    move_time: Annotated[
        str | None, _text("TIME", "Time for each move, like 100ms. [default: 10ms virtual, 1s wall]")
    ] = None,
    playouts: Annotated[
        int | None, _text("N", "Playouts (rollouts) for each compute node and move, in place of a time.")
    ] = None,
    tc: Annotated[
        str | None,
        _text(
            "BASE+INC", "Time control, like 600+2, 0+5, 1:30+1, 40/60+1, or byo-yomi: 600+5x30, 600+25/300."
        ),
    ] = None,
    clock: Annotated[
        str | None,
        _text("virtual|wall", "What times the moves. [default: virtual; wall with --hosts, gtp: or remote:]"),
    ] = None,
    network: Annotated[
        str | None,
        _text("NETWORK", "Virtual clock: infiniband (the default), ethernet, or like 5us,10Gbit/s."),
    ] = None,
    noise: Annotated[
        str | None,
        _text("SHARE[,GAP]", "Virtual clock: take each core away for this share of the time, like 13%,3ms."),
    ] = None,
    costs: Annotated[
        Path | None, _text("FILE", "Virtual clock: a table from `dmcts calibrate --output`.")
    ] = None,
) -> None:
    """What is played, for how long, and on which clock."""


def sprt_flags(
    sprt: Annotated[
        str | None,
        _text("ELO0,ELO1", "Sequential test (SPRT): stop once the games tell these two leads apart."),
    ] = None,
    model: Annotated[str, _text("logistic|normalized", "The Elo in which --sprt is given.")] = "logistic",
    alpha: Annotated[float, _text("P", "The SPRT's chance of wrongly accepting ELO1.")] = 0.05,
    beta: Annotated[float, _text("P", "The SPRT's chance of wrongly accepting ELO0.")] = 0.05,
) -> None:
    """The sequential probability ratio test that ends a match early."""


def resources_flags(
    concurrency: Annotated[int | None, _text("N", "Games at once. [default: as the cores allow]")] = None,
    ranks: Annotated[
        int | None, _text("N", "Virtual clock: MPI ranks for each engine. [default: as the cores allow]")
    ] = None,
    hosts: Annotated[str | None, _text("A,B...|@FILE", "Launch the engines on these hosts.")] = None,
    placement: Annotated[str | None, _text("PLACEMENT", "How ranks are dealt to the hosts.")] = None,
    assume_hosts: Annotated[
        str | None, _text("NxCORES:MEMORY", "With --dry-run: plan for these hosts, like 16x128:250GB.")
    ] = None,
    launcher: Annotated[
        str | None,
        _text("LAUNCHER", "local, mpiexec, srun, or a command with {ranks}, {threads}, {hosts} and {host}."),
    ] = None,
    listen: Annotated[str | None, _text("HOST:PORT", "Where engines dial in. [default: loopback]")] = None,
    token_file: Annotated[
        Path | None, _text("FILE", "The secret that engines present. [default: $DMCTS_TOKEN for remote ones]")
    ] = None,
    time_margin: Annotated[
        str | None, _text("TIME", "Wall clock: how late a move may be. [default: 0.5s + 10% of --move-time]")
    ] = None,
    hang_timeout: Annotated[
        str | None,
        _text("TIME", "Timeout after which a late, silent engine counts as hung. [default: 30s or more]"),
    ] = None,
    startup_timeout: Annotated[
        str | None, _text("TIME", "Timeout for an engine to start. [default: 10m; remote 1h]")
    ] = None,
) -> None:
    """Where engines run, and their timeouts."""
