"""`dmcts list`, `show` and `resume`: the runs in the database."""

from typing import Annotated

import typer

from ... import _playing
from ..._keywords import DEFAULT_DB
from ...referee.settings.shared import ResumeKeywords
from ..options.runs import DbOption, DryRunFlag, SprtExitFlag, shared_flags, typed_flags
from ..output import JsonFlag, print_json, print_notice


def list_command(db: DbOption = DEFAULT_DB, as_json: JsonFlag = False) -> None:
    """List the stored runs.

    Example: dmcts list --db study.db
    """
    from ...referee.results.summary import list_runs
    from ...referee.store import Store
    from ..render.runs import print_runs

    entries = []
    if db != DEFAULT_DB or db.exists():
        with Store(db) as store:
            entries = list_runs(store)
    if as_json:
        print_json(entries)
    elif entries:
        print_runs(entries)
    else:
        print_notice(f"No run is stored in {db} yet; start one with `dmcts match`.")


def show(
    run_id: Annotated[int, typer.Argument(metavar="ID", help="A run, as `dmcts list` numbers them.")],
    details: Annotated[
        bool, typer.Option("--details", help="Add the engines' settings, and each forfeit and void game.")
    ] = False,
    db: DbOption = DEFAULT_DB,
    as_json: JsonFlag = False,
) -> None:
    """Show a run's result, also while it is being played.

    Example: dmcts show 3 --details
    """
    from ...referee.store import Store
    from ..render.runs import print_details
    from ..running import print_run

    with Store(db) as store:
        run = store.run(run_id)
        print_run(store, run, as_json)
        if details and not as_json:
            print_details(store, run)


@shared_flags(ResumeKeywords)
def resume(
    context: typer.Context,
    run: Annotated[
        int | None, typer.Argument(metavar="[ID]", help="The run. [default: the latest unfinished run]")
    ] = None,
    *,
    sprt_exit: SprtExitFlag = False,
    dry_run: DryRunFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Finish a run that was stopped. Flags that are given replace those that it was started with.

    Example: dmcts resume 3
    """
    from ..running import RunProgress, finish

    keywords = typed_flags(context, "sprt_exit")
    keywords["progress"] = RunProgress()
    finish(_playing.resume(**keywords), as_json, sprt_exit)


def register(app: typer.Typer) -> None:
    """Adds this module's commands to the application."""
    app.command("list")(list_command)
    app.command()(show)
    app.command()(resume)
