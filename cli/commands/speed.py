"""`dmcts bench` and `dmcts calibrate`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ...protocol.errors import choose
from ...protocol.files import check_writable, write_file
from ..output import (
    GameOption,
    JsonFlag,
    notice_compiling,
    print_json,
    print_notice,
    print_table,
    print_warning,
)


def bench(
    spec: Annotated[str, typer.Argument(help="The engine.")] = "serial",
    game: GameOption = "loa",
    move_time: Annotated[str, typer.Option(help="The length of each search.")] = "500ms",
    rounds: Annotated[int, typer.Option(min=1, max=1000, help="Searches; the median counts.")] = 3,
    clock: Annotated[str, typer.Option(help="wall or virtual.")] = "wall",
    openspiel: Annotated[
        bool,
        typer.Option(
            "--openspiel", help="Run OpenSpiel's MCTSBot after each round. Needs the open_spiel package."
        ),
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Measure playouts and simulations a second from the starting position.

    Example: dmcts bench serial --game hex:11 --openspiel
    """
    from ...engines import catalog
    from ...engines.tools import bench as measuring
    from ...games.native.compiler import when_compiling
    from ...protocol.machine import usable_cores
    from ...protocol.setup import CLOCKS, WALL, Budget, Setup

    clock = choose(clock, CLOCKS, "clock")
    setup = Setup(game, clock, Budget.parse(clock, move_time, None, None))
    plan = catalog.resolve(spec, setup)
    if clock == WALL and plan.nodes * plan.threads > usable_cores(physical=True):
        print_warning(f"{plan.name} has more threads than there are cores, so its speed means little")
    with when_compiling(notice_compiling):
        speed = measuring.bench(spec, setup, rounds, openspiel)
    if as_json:
        print_json(asdict(speed))
        return
    rows = [
        (f"bare {speed.playout} playouts, one thread", speed.playouts_per_s, WALL),
        (f"simulations (playouts in each: {speed.playouts_per_simulation})", speed.simulations_per_s, clock),
        *[("OpenSpiel's simulations", speed.openspiel_per_s or 0, WALL)] * openspiel,
    ]
    columns = (f"{speed.engine} on {speed.game}", "Per second", "Clock")
    print_table(columns, [(what, f"{rate:,.0f}", used) for what, rate, used in rows], left=(0, 2))
    if openspiel:
        print(f"{speed.times_openspiel:.1f} times OpenSpiel's simulations a second")


def calibrate(
    game: GameOption = "loa",
    output: Annotated[Path | None, typer.Option(help="Write the table there, for --costs.")] = None,
    searches: Annotated[int, typer.Option(min=1, max=10_000, help="Searches in each measurement.")] = 60,
    as_json: JsonFlag = False,
) -> None:
    """Measure this machine's cost table for the virtual clock. Nothing else should be running.

    Example: dmcts calibrate --game go:9 --output go9-costs.json
    """
    from ...engines.tools import calibrate as measuring
    from ...games.native.compiler import when_compiling
    from ...games.registry import load_game

    if output:
        check_writable(output)
    with when_compiling(notice_compiling):
        table = measuring.calibrate(
            load_game(game), searches, lambda spec: print_notice(f"Timing {spec}"), print_warning
        )
    if output:
        write_file(output, json.dumps(table, indent=1) + "\n")
    if as_json:
        print_json(table)
        return
    rows = [(unit, cost) for unit, cost in table.items() if isinstance(cost, float)]
    rows += [(f"candidate, prior={name}", cost) for name, cost in table["candidate"].items()]
    rows += [
        (f"ply, playout={name}, batch={n}", cost)
        for name, by in table["ply"].items()
        for n, cost in by.items()
    ]
    print_table(
        (f"Work in {table['game']}", "Nanoseconds (wall clock)"), [(unit, f"{cost:g}") for unit, cost in rows]
    )


def register(app: typer.Typer) -> None:
    """Adds this module's commands to the application."""
    app.command()(bench)
    app.command()(calibrate)
