"""`dmcts regret`: engines compared on a fixed set of positions."""

from typing import Annotated

import typer

from ... import _regret
from ..._regret import JUDGE_FACTOR, POSITIONS
from ...referee.settings.shared import ConditionKeywords
from ..options.runs import shared_flags, typed_flags
from ..output import JsonFlag, print_json


@shared_flags(ConditionKeywords)
def regret(
    context: typer.Context,
    engines: Annotated[
        list[str], typer.Argument(metavar="A B...", help="The engines. Each is compared with the first.")
    ],
    *,
    positions: Annotated[int, typer.Option(metavar="N", help="The size of the test set.")] = POSITIONS,
    judge: Annotated[str, typer.Option(metavar="SPEC", help="The engine of the long searches.")] = "serial",
    judge_time: Annotated[
        str | None,
        typer.Option(
            metavar="TIME", help=f"Its time on the virtual clock. [default: {JUDGE_FACTOR} times the budget]"
        ),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Fixes the positions and the searches.")] = 1,
    as_json: JsonFlag = False,
) -> None:
    """Compare engines cheaply, by what their moves lose against a long search's on a set of positions.

    Example: dmcts regret serial root:8 treesplit:8 --move-time 2ms
    """
    from ..render.regret import print_regret
    from ..running import RunProgress

    found = _regret.regret(engines, **typed_flags(context, "engines"), progress=RunProgress())
    (print_json if as_json else print_regret)(found)


def register(app: typer.Typer) -> None:
    """Adds this module's commands to the application."""
    app.command()(regret)
