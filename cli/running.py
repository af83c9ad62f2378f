"""What the commands that play a run share: reporting its start and its end, and printing its result."""

import math
import shlex

import typer

from .._keywords import DEFAULT_DB
from .._results import DryRun, RunResult
from ..protocol.errors import InputError
from ..referee.play.forecast import Forecast
from ..referee.results.summary import summarise
from ..referee.running import Batch
from ..referee.store import Run, Store
from ..referee.studies.regression.study import RegressStudy
from ..referee.studies.study import Study
from .output import print_json, print_warning, say
from .progress import Progress
from .render import tuning  # noqa: F401  (it registers its printer)
from .render.regression import write_reports
from .render.studies import print_study


class RunProgress(Progress):
    """The command line's observer of a whole run."""

    def run_started(self, store: Store, run: Run, left: Batch) -> None:
        """Says where the run is stored."""
        self._pace.expect(left)
        self.notice(f"Run {run.id} in {store.path}, seed {run.seed}.")

    def run_ended(self, store: Store, run: Run, error: BaseException | None) -> None:
        """Says how to resume a stopped run, and writes a regression suite's files."""
        if run.kind == RegressStudy.kind:  # also after a failure, or CI would show an earlier run's
            stopped = None if error is None else str(error) or "it was interrupted"
            write_reports(RegressStudy.of(run), store, store.run(run.id), stopped)
        if error and not isinstance(error, InputError):
            database = "" if store.path == DEFAULT_DB else f" --db {shlex.quote(str(store.path))}"
            self.notice(
                f"Stopped. The finished games are stored; go on with: dmcts resume {run.id}{database}"
            )


def print_run(store: Store, run: Run, as_json: bool) -> None:
    """Prints the result of a run of any kind."""
    study = Study.of(run)
    if as_json:
        print_json(study.result(store, run))
    else:
        print_study(study, store, run)


def finish(result: RunResult | DryRun, as_json: bool, sprt_exit: bool) -> None:
    """Prints the result of the run that a command has played, or what a dry run expects.

    It exits with 1 if the run found a regression or, with `sprt_exit`, unless each match's SPRT accepted H1.
    """
    if isinstance(result, DryRun):
        return _print_forecast(result, as_json)
    with Store(result.db) as store:
        run = store.run(result.id)
        print_run(store, run, as_json)
        if Study.of(run).has_failed(store, run):
            raise typer.Exit(1)
        if sprt_exit:
            tests = [summarise(store, match, with_stats=False).test for match in store.matches(run.id)]
            if not any(tests):
                raise InputError(f"run {run.id} has no SPRT; leave out --sprt-exit")
            if not all(test and test.verdict == "H1" for test in tests):
                raise typer.Exit(1)


def _print_forecast(expected: DryRun, as_json: bool) -> None:
    for warning in expected.warnings:
        print_warning(warning)
    if as_json:
        return print_json(expected)
    if math.isnan(expected.seconds):
        return say(f"Games left to play: {expected.games:,}.")
    for line in Forecast(**expected).in_full():
        if line.startswith("#"):  # for pasting into a batch script
            print(line)
        else:
            say(line)
