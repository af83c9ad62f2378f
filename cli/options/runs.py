"""The flags that every command which plays games shares."""

import functools
import inspect
import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..output import GameOption

if TYPE_CHECKING:
    from ...ratings.sprt import Sprt
    from ...referee.planning.plan import Resources
    from ...referee.planning.terms import Terms

DEFAULT_DB = Path("dmcts.db")
DbOption = Annotated[Path, typer.Option("--db", metavar="FILE", help="The SQLite database.")]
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


def with_groups(**groups: Callable[..., Any]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """In place of each named parameter the command gets that group's flags, and is passed what they make."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        flags = {name: inspect.signature(group).parameters for name, group in groups.items()}

        @functools.wraps(command)
        def expanded(**given: Any) -> None:
            made = {name: groups[name](**{flag: given.pop(flag) for flag in flags[name]}) for name in groups}
            command(**given, **made)

        parameters = [
            parameter.replace(kind=parameter.KEYWORD_ONLY)
            for name, own in inspect.signature(command).parameters.items()
            for parameter in flags.get(name, {name: own}).values()
        ]
        expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return expanded

    return decorate


def _text(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help)


def terms_flags(
    game: GameOption = "loa",
    move_time: Annotated[
        str | None, _text("TIME", "Time for each move, like 100ms. [default: 10ms virtual, 1s wall]")
    ] = None,
    playouts: Annotated[
        int | None, _text("N", "Playouts for each node and move, in place of a time.")
    ] = None,
    tc: Annotated[
        str | None, _text("BASE+INC", "Seconds for the game and for each move, like 600+2.")
    ] = None,
    clock: Annotated[
        str | None,
        _text("virtual|wall", "What times the moves. [default: virtual; wall with --hosts, gtp: or remote:]"),
    ] = None,
    network: Annotated[
        str | None,
        _text("NETWORK", "Virtual clock: infiniband (the default), ethernet, or like 5us,10Gbit/s."),
    ] = None,
    costs: Annotated[
        Path | None, _text("FILE", "Virtual clock: a table from `dmcts calibrate --output`.")
    ] = None,
) -> "Terms":
    from ...referee.planning.terms import Terms

    return Terms(game, clock, move_time, playouts, tc, network, costs)


def sprt_flags(
    sprt: Annotated[str | None, _text("ELO0,ELO1", "Stop once the games tell these two leads apart.")] = None,
    model: Annotated[str, _text("logistic|normalized", "The Elo in which --sprt is given.")] = "logistic",
    alpha: Annotated[float, _text("P", "The SPRT's chance of wrongly accepting ELO1.")] = 0.05,
    beta: Annotated[float, _text("P", "The SPRT's chance of wrongly accepting ELO0.")] = 0.05,
) -> "Sprt | None":
    from ...ratings.sprt import Sprt

    return None if sprt is None else Sprt.parse(sprt, model, alpha, beta)


def resources_flags(
    concurrency: Annotated[int | None, _text("N", "Games at once. [default: as the cores allow]")] = None,
    ranks: Annotated[
        int | None, _text("N", "Virtual clock: MPI ranks for each engine. [default: as the cores allow]")
    ] = None,
    hosts: Annotated[str | None, _text("A,B...|@FILE", "Launch the engines on these hosts.")] = None,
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
        _text("TIME", "How long past its time a silent engine counts as hung. [default: 30s or more]"),
    ] = None,
    startup_timeout: Annotated[
        str | None, _text("TIME", "How long an engine may take to start. [default: 10m; remote 1h]")
    ] = None,
) -> "Resources":
    from ...protocol.setup import parse_duration
    from ...referee.planning.plan import Resources

    def seconds(text: str | None, flag: str) -> float | None:
        return None if text is None else parse_duration(text, flag, allow_zero=flag == "--time-margin")

    return Resources(
        ranks=ranks,
        concurrency=concurrency,
        hosts="@" + os.path.abspath(hosts[1:]) if hosts and hosts.startswith("@") else hosts,
        launcher=launcher,
        listen=listen,
        token_file=os.path.abspath(token_file) if token_file else None,
        time_margin=seconds(time_margin, "--time-margin"),
        hang_timeout=seconds(hang_timeout, "--hang-timeout"),
        startup_timeout=seconds(startup_timeout, "--startup-timeout"),
    )
