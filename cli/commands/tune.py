"""`dmcts tune`."""

from typing import TYPE_CHECKING, Annotated

import typer

from ..options.runs import (
    DEFAULT_DB,
    DbOption,
    OpeningPliesOption,
    SeedOption,
    resources_flags,
    terms_flags,
    with_groups,
)
from ..options.studies import OpeningsOption, start_study, typed_flags
from ..output import JsonFlag

if TYPE_CHECKING:
    from ...referee.play.runner import Runner
    from ...referee.store import Run, Store


@with_groups(terms=terms_flags, resources=resources_flags)
def tune(
    context: typer.Context,
    engine: Annotated[str, typer.Argument(metavar="A", help="The engine to tune.")],
    *,
    param: Annotated[
        list[str],
        typer.Option(
            metavar="OPTION=LOW:HIGH",
            help="What to vary; also OPTION=LOW:HIGH:log or OPTION=V,V... May be repeated.",
        ),
    ],
    vs: Annotated[str | None, typer.Option(metavar="B", help="The opponent. [default: A as given]")] = None,
    trials: Annotated[int, typer.Option(metavar="N", help="Settings to try.")] = 40,
    games: Annotated[int, typer.Option(metavar="N", help="For each trial.")] = 40,
    finalists: Annotated[
        int, typer.Option(metavar="N", help="The best trials, which play off with four times the games.")
    ] = 4,
    confirm: Annotated[int, typer.Option(metavar="N", help="Fresh games that measure the winner.")] = 400,
    terms: object,
    seed: SeedOption = None,
    openings: OpeningsOption = None,
    opening_plies: OpeningPliesOption = None,
    resources: object,
    db: DbOption = DEFAULT_DB,
    as_json: JsonFlag = False,
) -> None:
    """Find an engine's best options by play, and confirm them on fresh games. Needs Optuna.

    Example: dmcts tune serial --param puct=0.2:2 --param fpu=-0.5:0
    """
    from ...referee.studies.tuning.plan import plan_tuning
    from ..running import own_catalog

    raise start_study(plan_tuning(typed_flags(context), own_catalog()), as_json)


def conduct(runner: "Runner") -> None:
    from ...referee.studies.tuning.run import play_tuning

    play_tuning(runner)


def show(store: "Store", run: "Run", as_json: bool) -> int:
    from ..render.tuning import show_tuning

    show_tuning(store, run, as_json)
    return 0


def register(app: typer.Typer) -> None:
    app.command()(tune)
