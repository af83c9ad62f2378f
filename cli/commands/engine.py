"""`dmcts engine`: be an engine, for a referee or for any GTP controller."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from ...protocol.errors import InputError, RunError, choose


def engine(
    spec: Annotated[str, typer.Argument(help="scheme[:nodes][,key=value...]")],
    connect: Annotated[str | None, typer.Option(metavar="HOST:PORT", help="Dial the referee there.")] = None,
    stdio: Annotated[bool, typer.Option("--stdio", help="Speak GTP on standard input and output.")] = False,
    name: Annotated[str | None, typer.Option(help="The NAME of remote:NAME. [default: the spec]")] = None,
    token_file: Annotated[Path | None, typer.Option(help="Holds the token. [default: $DMCTS_TOKEN]")] = None,
    wait: Annotated[str, typer.Option(help="How long to keep dialling.")] = "1h",
    hosts: Annotated[
        str | None,
        typer.Option(
            metavar="A,B...|@FILE", help="With --connect: start a rank for each compute node on these hosts."
        ),
    ] = None,
    launcher: Annotated[
        str | None,
        typer.Option(help="With --connect: start the ranks with local, mpiexec, srun or a template."),
    ] = None,
    game: Annotated[str, typer.Option(help="With --stdio: the game.")] = "go:19",
    clock: Annotated[str, typer.Option(help="With --stdio: wall or virtual.")] = "wall",
    move_time: Annotated[
        str | None, typer.Option(help="With --stdio: time for a move. [default: 1s]")
    ] = None,
    playouts: Annotated[int | None, typer.Option(help="With --stdio: playouts per node and move.")] = None,
    tc: Annotated[str | None, typer.Option(help="With --stdio: a game clock, such as 600+2.")] = None,
    seed: Annotated[int | None, typer.Option(help="With --stdio: the seed. [default: a random one]")] = None,
) -> None:
    """Run an engine that dials a referee, or an ordinary GTP engine.

    Examples: mpiexec -n 32 dmcts engine treesplit:32 --connect head:5000 --name a --token-file token
              dmcts engine tree,threads=4 --stdio
    """
    from ...protocol.setup import CLOCKS, Budget, Setup, parse_duration
    from ...protocol.wire import parse_address, read_token

    if stdio == (connect is not None):
        raise InputError("give either --connect HOST:PORT or --stdio")
    if stdio and (hosts or launcher):
        raise InputError("--hosts and --launcher are for --connect; put the launcher in front of the command")
    clock = choose(clock, CLOCKS, "clock")
    setup = Setup(game, clock, Budget.parse(clock, move_time, playouts, tc))
    if connect is None:
        from ...engines.gtp.launch import serve_stdio

        again = [sys.executable, *sys.orig_argv[1:]]
        serve_stdio(spec, setup, int.from_bytes(os.urandom(7)) if seed is None else seed, again)
        return
    if name is not None and not (name.strip() and name.isprintable()):
        raise InputError("--name must be printable text on one line")
    address, token, timeout = parse_address(connect), read_token(token_file), parse_duration(wait, "--wait")

    if hosts or launcher:
        again = ["engine", spec, "--connect", connect, "--name", name or spec, "--wait", wait]
        again += ["--token-file", str(token_file.absolute())] if token_file else []
        _launch(spec, hosts, launcher, again, None if token_file else token)

    from ...engines.gtp.launch import serve_referee

    serve_referee(spec, address, token, name or spec, timeout)


def _launch(
    spec: str, hosts: str | None, launcher: str | None, arguments: list[str], token: str | None
) -> None:
    """Replaces this process with the launcher, which runs dmcts with these arguments on each rank."""
    from ...engines.config.engine_config import check_spec
    from ...protocol.setup import WALL
    from ...referee.planning.hosts import Hosts
    from ...referee.planning.plan import Resources
    from ...referee.planning.resolved_engine import OWN_COMMAND

    shape, chosen = check_spec(spec), Hosts.of(Resources(hosts=hosts, launcher=launcher), WALL)
    command, environment = chosen.job(
        shape["nodes"], shape["threads"], chosen.names, [*OWN_COMMAND, *arguments], token
    )
    try:
        os.execvpe(command[0], command, environment)
    except OSError as error:
        raise RunError(f"cannot start {command[0]}: {error.strerror}") from None


def register(app: typer.Typer) -> None:
    """Adds this module's commands to the application."""
    app.command()(engine)
