"""`dmcts solve`: single-player search on SameGame boards, or on a Python game."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...protocol.errors import InputError, choose
from ..options.runs import EncodingOption
from ..output import JsonFlag, notice_compiling, print_json, print_notice, say

if TYPE_CHECKING:
    from ...engines.tools.solve import BoardProgress


def _show_progress(now: "BoardProgress") -> None:
    print_notice(
        f"Board {now.board}: {now.score:,} points after {now.seconds:.1f} s, "
        f"with {now.settled} of {now.moves} moves settled"
    )


def solve(
    spec: Annotated[str, typer.Argument(help="The engine, such as root:8.")],
    file: Annotated[Path | None, typer.Argument(help="One or more SameGame boards.")] = None,
    game: Annotated[
        str | None,
        typer.Option(help="In place of boards, python:FILE.py:CLASS or openspiel:NAME for one player."),
    ] = None,
    time: Annotated[str | None, typer.Option(help="Time for each board in all, such as 2m.")] = None,
    move_time: Annotated[
        str | None, typer.Option(help="Time for a move. [default: 10ms virtual, 1s wall]")
    ] = None,
    playouts: Annotated[int | None, typer.Option(help="Playouts per node and move.")] = None,
    beam_width: Annotated[
        int | None, typer.Option(min=1, help="Positions that a beam search keeps. [default: suits the time]")
    ] = None,
    clock: Annotated[str, typer.Option(help="virtual or wall.")] = "virtual",
    network: Annotated[
        str, typer.Option(help="infiniband, ethernet, or figures like 5us,10Gbit/s.")
    ] = "infiniband",
    seed: Annotated[int, typer.Option(help="Under the virtual clock, one seed gives one result.")] = 1,
    encoding: EncodingOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Search SameGame boards or a one-player game, and print score and moves after playing them again.

    Example: dmcts solve serial examples/samegame.txt --time 5s
    """
    from ...engines.tools import solve as solving
    from ...games.native.compiler import when_compiling
    from ...games.samegame.board_files import read_boards
    from ...protocol.setup import CLOCKS, Budget, Network, Setup, format_duration, parse_duration

    if (file is None) == (game is None) or (game and beam_width):
        raise InputError("give either a file of SameGame boards, or --game without --beam-width")
    clock = choose(clock, CLOCKS, "clock")
    if sum(flag is not None for flag in (time, move_time, playouts)) > 1:
        raise InputError("give just one of --time, --move-time and --playouts")
    if time is None:
        budget = Budget.parse(clock, move_time, playouts, None)
    else:
        budget = Budget(base_time=parse_duration(time, "--time"))
    budget_text = f"{format_duration(budget.base_time)}/board" if budget.base_time else str(budget)
    setup = Setup("samegame" if game is None else game, clock, budget, Network.parse(network))
    boards = read_boards(file) if file else []
    solutions = []
    with when_compiling(notice_compiling):
        solved = (
            solving.solve(spec, setup, boards, seed, beam_width, _show_progress)
            if boards
            else [solving.solve_problem(spec, setup, seed, _show_progress)]
        )
        for number, solution in enumerate(solved, 1):
            solutions.append(solution)
            if as_json:
                print_notice(f"Board {number} of {len(boards) or 1}: {solution.score}")
            else:
                say(f"Board {number}: {solution.score} points: {' '.join(solution.moves)}")
    total = sum(item.score for item in solutions)
    played = sum(item.playouts for item in solutions)
    if as_json:
        conditions = {"engine": spec, "clock": clock, "budget": budget_text, "seed": seed}
        print_json(conditions | {"total": total, "boards": [asdict(item) for item in solutions]})
    else:
        say(f"Total: {total:,} points from {played:,} playouts ({budget_text}, {clock} clock, seed {seed})")


def register(app: typer.Typer) -> None:
    """Adds this module's commands to the application."""
    app.command()(solve)
