"""`dmcts bench` and `dmcts calibrate`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...protocol.cost_file import FIGURES, read_costs
from ...protocol.errors import InputError, choose
from ...protocol.files import check_writable, write_file
from ..output import (
    GameOption,
    JsonFlag,
    notice_compiling,
    print_json,
    print_notice,
    print_table,
    print_warning,
    say,
)

if TYPE_CHECKING:
    from ...engines.tools.calibrate.hardware import Hardware

_NEEDED_FOR = {"peer_poll": "--hosts", "contention_growth": "--hosts, with four cores on the first"}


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
    hosts: Annotated[
        str | None,
        typer.Option(
            metavar="A,B...|@FILE",
            help="Measure on these hosts, with the network between them, and compare the two clocks there.",
        ),
    ] = None,
    launcher: Annotated[
        str | None, typer.Option(help="mpiexec, srun or a template. srun alone takes the allocation's hosts.")
    ] = None,
    costs: Annotated[
        Path | None, typer.Option(help="Take the work within a node from this table, and measure the rest.")
    ] = None,
    move_time: Annotated[str, typer.Option(help="With --hosts: each search of the comparison.")] = "50ms",
    as_json: JsonFlag = False,
) -> None:
    """Measure a cost table for the virtual clock, here or on a cluster. Nothing else should be running.

    Examples: dmcts calibrate --game go:9 --output go9-costs.json
              dmcts calibrate --hosts n1,n2,n3,n4 --output cluster.json
    """
    from ...engines.config.costs import ASSUMED, cost_table
    from ...engines.tools.calibrate.both_clocks import compare_clocks
    from ...engines.tools.calibrate.tables import Calibration
    from ...games.native.compiler import when_compiling
    from ...games.registry import load_game
    from ...protocol.setup import parse_duration

    def announce(what: str) -> None:
        print_notice(f"Timing {what}")

    if output:
        check_writable(output)
    seconds = parse_duration(move_time, "--move-time")
    rules = load_game(game)
    given = costs and cost_table(rules, read_costs(costs, rules.priors, rules.playouts))
    hardware = _hardware(hosts, launcher)
    with when_compiling(notice_compiling):
        calibration = Calibration(rules, searches, hardware, announce, print_warning)
        table = given or calibration.node_costs()
        measured = calibration.link_costs() | (calibration.crowd_costs() if hardware.launcher else {})
        table |= measured
        if output:  # before the comparison, which may fail or be interrupted
            write_file(output, json.dumps(table, indent=1) + "\n")
        compared = (
            compare_clocks(hardware, calibration.course, table, seconds, announce)
            if hardware.launcher
            else ()
        )
        clocks = [asdict(row) for row in compared]
    assumed = [name for name in ASSUMED if name not in measured]
    if as_json:
        print_json(table | {"not_measured": assumed, "clocks": clocks} if clocks else table)
        return
    _print_costs(table, assumed)
    if clocks:
        _print_clocks(table, clocks, output)


def _hardware(hosts: str | None, launcher: str | None) -> "Hardware":
    """Find the hosts that the flags name, and ask each for its cores."""
    from ...engines.tools.calibrate.hardware import Hardware
    from ...protocol.setup import WALL
    from ...referee.control.survey import survey
    from ...referee.planning.hosts import LOCAL, Hosts
    from ...referee.planning.plan import Resources

    resources = Resources(hosts=hosts, launcher=launcher)
    if hosts is None and launcher in (None, LOCAL):
        return Hardware.here()
    found = Hosts.of(resources, WALL)
    if not found.names:
        raise InputError("there are no hosts to measure; give --hosts and a --launcher that reaches them")
    slots = dict(found.slots)
    reports = survey(found, resources).items()
    return Hardware(
        {name: min(host.whole_cores, slots.get(name, host.cores)) for name, host in reports}, found.job
    )


def _print_costs(table: dict[str, Any], assumed: list[str]) -> None:
    rows = [(unit, table[unit]) for unit in FIGURES if unit not in (*assumed, "contention_growth")]
    rows += [(f"candidate, prior={name}", cost) for name, cost in table["candidate"].items()]
    for name, by_batch in table["ply"].items():
        rows += [(f"ply, playout={name}, batch={batch}", cost) for batch, cost in by_batch.items()]
    columns = (f"Work in {table['game']}", "Nanoseconds (wall clock)")
    print_table(columns, [(unit, f"{cost:,g}") for unit, cost in rows])
    if "contention_growth" not in assumed:
        say(f"contention_growth is {table['contention_growth']:g}.")
    for name in assumed:
        say(f"{name} stays at {table[name]:g}; measuring it takes {_NEEDED_FOR[name]}.")


def _print_clocks(table: dict[str, Any], clocks: list[dict[str, Any]], output: Path | None) -> None:
    say(f"The network's latency and bandwidth are {table['network']}.")
    say()
    rows = [
        (row["engine"], f"{row['wall']:,.0f}", f"{row['virtual']:,.0f}", _ratio(row["wall"], row["virtual"]))
        for row in clocks
    ]
    print_table(("Playouts a second", "Wall clock", "Virtual clock", "Wall / virtual"), rows)
    if output:
        say(f"To model these hosts, give a run --costs {output}, which also sets its network.")


def _ratio(wall: float, virtual: float) -> str:
    return f"{wall / virtual:.0%}" if virtual else "-"


def register(app: typer.Typer) -> None:
    """Adds this module's commands to the application."""
    app.command()(bench)
    app.command()(calibrate)
