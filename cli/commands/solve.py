"""`dmcts solve`: single-player search on SameGame boards."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ...protocol.errors import choose
from ..output import JsonFlag, notice_compiling, print_json, print_notice


def solve(
    spec: Annotated[str, typer.Argument(help="The engine, such as root:8.")],
    file: Annotated[Path, typer.Argument(help="One or more SameGame boards.")],
    move_time: Annotated[
        str | None, typer.Option(help="Time for a move. [default: 10ms virtual, 1s wall]")
    ] = None,
    playouts: Annotated[int | None, typer.Option(help="Playouts per node and move.")] = None,
    clock: Annotated[str, typer.Option(help="virtual or wall.")] = "virtual",
    network: Annotated[
        str, typer.Option(help="infiniband, ethernet, or figures like 5us,10Gbit/s.")
    ] = "infiniband",
    seed: Annotated[int, typer.Option(help="Under the virtual clock, one seed gives one result.")] = 1,
    as_json: JsonFlag = False,
) -> None:
    """Search SameGame boards, and print each one's score and moves after playing them again.

    Example: dmcts solve root:8 examples/samegame.txt --playouts 2000
    """
    from ...engines.tools import solve as solving
    from ...games.native.compiler import when_compiling
    from ...games.samegame.board_files import read_boards
    from ...protocol.setup import CLOCKS, Budget, Network, Setup

    clock = choose(clock, CLOCKS, "clock")
    setup = Setup("samegame", clock, Budget.parse(clock, move_time, playouts, None), Network.parse(network))
    boards, solutions = read_boards(file), []
    with when_compiling(notice_compiling):
        for number, solution in enumerate(solving.solve(spec, setup, boards, seed), 1):
            solutions.append(solution)
            if as_json:
                print_notice(f"Board {number} of {len(boards)}: {solution.score}")
            else:
                print(f"Board {number}: {solution.score} points: {' '.join(solution.moves)}", flush=True)
    total, played = sum(item.score for item in solutions), sum(item.playouts for item in solutions)
    if as_json:
        conditions = {"engine": spec, "clock": clock, "budget": str(setup.budget), "seed": seed}
        print_json(conditions | {"total": total, "boards": [asdict(item) for item in solutions]})
    else:
        print(
            f"Total: {total:,} points from {played:,} playouts ({setup.budget}, {clock} clock, seed {seed})"
        )


def register(app: typer.Typer) -> None:
    """Adds this module's commands to the application."""
    app.command()(solve)
