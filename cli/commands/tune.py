"""`dmcts tune`: parameter tuning by play."""

from typing import TYPE_CHECKING, Annotated

import typer

from ..._keywords import DEFAULT_DB
from ..options.runs import (
    DbOption,
    DryRunFlag,
    OpeningPliesOption,
    OpeningsOption,
    SeedOption,
    resources_flags,
    shared_flags,
    terms_flags,
    typed_flags,
)
from ..output import JsonFlag

if TYPE_CHECKING:
    pass


@shared_flags(terms_flags, resources_flags)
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
    seed: SeedOption = None,
    openings: OpeningsOption = None,
    opening_plies: OpeningPliesOption = None,
    dry_run: DryRunFlag = False,
    db: DbOption = DEFAULT_DB,
    as_json: JsonFlag = False,
) -> None:
    """Find an engine's best options by play, and confirm them on fresh games. Needs Optuna.

    Example: dmcts tune serial --param puct=0.2:2 --param fpu=-0.5:0
    """
    from ..._playing import own_catalog, play_study
    from ...referee.studies.tuning.plan import plan_tuning
    from ..running import RunProgress, finish

    study = plan_tuning(typed_flags(context, "dry_run"), own_catalog())
    finish(play_study(study, RunProgress(), dry_run), as_json)


def register(app: typer.Typer) -> None:
    """Adds this module's commands to the application."""
    app.command()(tune)
