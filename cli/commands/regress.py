"""`dmcts regress`: a regression test against another build."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..._keywords import DEFAULT_DB
from ..options.runs import (
    DbOption,
    DryRunFlag,
    SeedOption,
    resources_flags,
    shared_flags,
    terms_flags,
    typed_flags,
)
from ..output import JsonFlag, print_notice

if TYPE_CHECKING:
    pass


@shared_flags(terms_flags, resources_flags)
def regress(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="FILE.toml", help="The suite.")],
    *,
    baseline: Annotated[
        str | None, typer.Option(metavar="PATH|REF", help="Another installed dmcts, or a git ref.")
    ] = None,
    repository: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="The clone that has the git ref.")
    ] = None,
    games: Annotated[int, typer.Option(metavar="N", help="At most, for each check.")] = 2000,
    sprt: Annotated[
        str, typer.Option(metavar="ELO0,ELO1", help="The lead that is a regression, and the one that passes.")
    ] = "-30,0",
    speed: Annotated[bool, typer.Option("--speed/--no-speed", help="Compare real speed too.")] = True,
    junit: Annotated[Path | None, typer.Option(metavar="FILE", help="Write JUnit XML there.")] = None,
    markdown: Annotated[Path | None, typer.Option(metavar="FILE", help="Write a summary there.")] = None,
    seed: SeedOption = None,
    dry_run: DryRunFlag = False,
    db: DbOption = DEFAULT_DB,
    as_json: JsonFlag = False,
) -> None:
    """Check that this build is neither weaker nor slower than a baseline; exit 1 if it is.

    Flags replace the file's settings.

    Example: dmcts regress examples/regress.toml --baseline HEAD~1 --junit regress.xml
    """
    from ..._playing import own_catalog, play_study
    from ...referee.interrupts import interruptible
    from ...referee.studies.regression.plan import plan_regression
    from ..running import RunProgress, finish

    with interruptible():
        study = plan_regression(file, typed_flags(context, "dry_run"), own_catalog(), print_notice)
    finish(play_study(study, RunProgress(), dry_run), as_json)


def register(app: typer.Typer) -> None:
    """Adds this module's commands to the application."""
    app.command()(regress)
