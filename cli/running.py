"""What the commands that play a run share: reporting its start and its end, and printing its result."""

import shlex

import typer

from .._keywords import DEFAULT_DB
from .._results import DryRun, RunResult
from ..protocol.errors import InputError
from ..referee.play.forecast import Forecast
from ..referee.results.summary import summarise
from ..referee.run_json import run_json
from ..referee.store import Run, Store
from ..referee.studies.regression.result import regression_of
from ..referee.studies.regression.speed_ratio import REGRESSION
from .output import print_json, print_warning, say
from .progress import Progress
from .render.regression import print_regression, write_reports
from .render.runs import print_matches
from .render.studies import print_scaling, print_tournament
from .render.tuning import print_tuning

_PRINT_BY_KIND = {
    "tournament": print_tournament,
    "scale": print_scaling,
    "regress": print_regression,
    "tune": print_tuning,
}


class RunProgress(Progress):
    """The command line's observer of a whole run."""

    def run_started(self, store: Store, run: Run) -> None:
        """Says where the run is stored."""
        self.notice(f"Run {run.id} in {store.path}, seed {run.seed}.")

    def run_ended(self, store: Store, run: Run, error: BaseException | None) -> None:
        """Says how to resume a stopped run, and writes a regression suite's files."""
        if run.kind == "regress":  # also after a failure, or CI would show an earlier run's
            write_reports(
                store, store.run(run.id), None if error is None else str(error) or "it was interrupted"
            )
        if error and not isinstance(error, InputError):
            database = f" --db {shlex.quote(str(store.path))}" * (store.path != DEFAULT_DB)
            self.notice(
                f"Stopped. The finished games are stored; go on with: dmcts resume {run.id}{database}"
            )


def print_run(store: Store, run: Run, as_json: bool) -> None:
    """Prints the result of a run of any kind."""
    if as_json:
        print_json(run_json(store, run))
    else:
        _PRINT_BY_KIND.get(run.kind, print_matches)(store, run)


def finish(result: RunResult | DryRun, as_json: bool, sprt_exit: bool = False) -> None:
    """Prints the result of the run that a command has played, or what a dry run expects.

    It exits with 1 if the run found a regression or, with `sprt_exit`, unless each match's SPRT accepted H1.
    """
    if isinstance(result, DryRun):
        for warning in result.warnings:
            print_warning(warning)
        return print_json(result) if as_json else say(str(Forecast(**result)))
    with Store(result.db) as store:
        run = store.run(result.id)
        print_run(store, run, as_json)
        if run.kind == "regress" and regression_of(store, run).verdict == REGRESSION:
            raise typer.Exit(1)
        if sprt_exit:
            tests = [summarise(store, match, with_stats=False).test for match in store.matches(run.id)]
            if not any(tests):
                raise InputError(f"run {run.id} has no SPRT; leave out --sprt-exit")
            if not all(test and test.verdict == "H1" for test in tests):
                raise typer.Exit(1)
