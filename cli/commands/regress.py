"""`dmcts regress`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...protocol.errors import DmctsError
from ..options.runs import DEFAULT_DB, DbOption, SeedOption, resources_flags, terms_flags, with_groups
from ..options.studies import start_study, typed_flags
from ..output import JsonFlag, print_notice

if TYPE_CHECKING:
    from ...referee.play.runner import Runner
    from ...referee.store import Run, Store


@with_groups(terms=terms_flags, resources=resources_flags)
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
    terms: object,
    seed: SeedOption = None,
    resources: object,
    db: DbOption = DEFAULT_DB,
    as_json: JsonFlag = False,
) -> None:
    """Check that this build is neither weaker nor slower than a baseline; exit 1 if it is.

    Flags replace the file's settings.

    Example: dmcts regress examples/regress.toml --baseline HEAD~1 --junit regress.xml
    """
    from ...referee.studies.regression.plan import plan_regression
    from ..running import interruptible, own_catalog

    with interruptible():
        study = plan_regression(file, typed_flags(context), own_catalog(), print_notice)
    raise start_study(study, as_json)


def conduct(runner: "Runner") -> None:
    """The reports are written for a run that stops early too, or CI would show an earlier night's."""
    from ...referee.studies.regression.run import play_regression
    from ..render.regression import write_reports

    try:
        play_regression(runner)
    except (DmctsError, KeyboardInterrupt) as error:
        write_reports(runner.store, runner.store.run(runner.run.id), str(error) or "it was interrupted")
        raise
    write_reports(runner.store, runner.store.run(runner.run.id), None)


def show(store: "Store", run: "Run", as_json: bool) -> int:
    from ...referee.studies.regression.speed_ratio import REGRESSION
    from ..render.regression import show_regression

    return int(show_regression(store, run, as_json).verdict == REGRESSION)


def register(app: typer.Typer) -> None:
    app.command()(regress)
