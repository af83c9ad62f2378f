"""`dmcts elo`: the statistics of a result that was counted elsewhere."""

from typing import Annotated

import typer

from ... import _reading
from ...referee.settings.shared import SprtKeywords
from ..options.runs import shared_flags, typed_flags
from ..output import JsonFlag, print_json


@shared_flags(SprtKeywords)
def elo(
    context: typer.Context,
    wdl: Annotated[
        str | None, typer.Option(metavar="W,D,L", help="A's wins, draws and losses in single games.")
    ] = None,
    pairs: Annotated[
        str | None,
        typer.Option(
            metavar="LL,LD,DD,WD,WW",
            help="Pentanomial counts: pairs in which A took 0, 0.5, 1, 1.5 and 2 points.",
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Turn a result into Elo, a 95% interval and an SPRT verdict.

    Example: dmcts elo --pairs 9,2,22,3,14 --sprt 0,10
    """
    from ...ratings.estimate import estimate
    from ..render.ratings import estimate_line, sprt_line, verdict_line

    if as_json:
        print_json(_reading.elo(**typed_flags(context)))
        return
    tally, test = _reading.tally_and_test(typed_flags(context))
    result = estimate(tally)
    print(f"{result.games:,} game{'s' * (result.games > 1)}: {estimate_line(result)}")
    print(verdict_line(result, "A", "B"))
    if test:
        print(sprt_line(test))


def register(app: typer.Typer) -> None:
    """Adds this module's commands to the application."""
    app.command()(elo)
