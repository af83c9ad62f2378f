"""Starting and resuming a run of any kind. The caller supplies the catalog of built-in engines."""

import contextlib
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, Protocol

from ..protocol.catalog import Catalog
from ..protocol.errors import DmctsError, InputError
from ..protocol.user_code import relative_to
from .interrupts import interruptible
from .planning.match_plan import check
from .planning.plan import Pairing, Resources, choose_seed
from .play.forecast import Forecast, forecast
from .play.preflight import preflight
from .play.runner import Observer, Runner
from .results.summary import run_to_resume
from .store import Run, Store
from .studies.expected import expected_matches, games_left
from .studies.files.study import Study
from .studies.regression.run import play_regression
from .studies.scaling.run import play_scaling
from .studies.tournament import play_tournament
from .studies.tuning.run import play_tuning


class RunObserver(Observer, Protocol):
    """An observer that also hears when the whole run starts and ends."""

    def run_started(self, store: Store, run: Run) -> None:
        """The run is stored and claimed, and its games are about to be played."""

    def run_ended(self, store: Store, run: Run, error: BaseException | None) -> None:
        """No more games will be played. `error` is what stopped the run early, if anything did."""


def start_run(study: Study, db: Path, catalog: Catalog, observer: RunObserver) -> int:
    """Checks the study, stores it as a new run in `db`, and plays it. Returns the run's number."""
    seed = choose_seed(study.seed)
    _refuse_assumed_hosts(study.resources)
    resources = _in_a_folder(study.resources)
    with supervised(observer):
        expected = forecast_study(study, catalog)
        with Store(db, write=True) as store:
            run = store.run(store.add_run(study.kind, seed, study.plan | {"resources": asdict(resources)}))
            _play(store, run, resources, catalog, observer, expected)
    return run.id


def resume_run(
    db: Path,
    run_id: int | None,
    changes: Resources,
    load_catalog: Callable[[], Catalog],
    observer: RunObserver,
) -> int:
    """Plays what is missing of a run, by default the latest unfinished one. Returns the run's number.

    Whatever `changes` sets replaces the resources that the run was started with. A finished run needs no
    catalog, which is slow to load.
    """
    _refuse_assumed_hosts(changes)
    with Store(db) as store:
        run = run_to_resume(store, run_id)
    if run.finished:
        observer.notice(f"Run {run.id} is finished already.")
        return run.id
    resources = _changed_resources(run, changes)
    with supervised(observer), relative_to(resources.folder), Store(db, write=True) as store:
        catalog = load_catalog()
        _play(store, run, resources, catalog, observer, _forecast_rest(store, run, resources, catalog))
    return run.id


def forecast_study(study: Study, catalog: Catalog) -> Forecast:
    """Checks the study as `start_run` does, and says what it should take. Nothing is stored."""
    choose_seed(study.seed)
    resources = _in_a_folder(study.resources)
    preflight(study.pairings, resources, catalog)
    return _forecast(study.kind, study.plan, {}, resources, catalog)


def forecast_resumed(db: Path, run_id: int | None, changes: Resources, catalog: Catalog) -> Forecast:
    """Says what the games that `resume_run` would play should take."""
    with Store(db) as store:
        run = run_to_resume(store, run_id)
        resources = _changed_resources(run, changes)
        with relative_to(resources.folder):
            return _forecast_rest(store, run, resources, catalog)


def _refuse_assumed_hosts(resources: Resources) -> None:
    if resources.assume_hosts is not None:
        raise InputError("--assume-hosts only plans a run; add --dry-run, or give real --hosts")


def _in_a_folder(resources: Resources) -> Resources:
    """The folder is missing if the database has moved to another machine."""
    return resources if os.path.isdir(resources.folder or "") else replace(resources, folder=os.getcwd())


def _changed_resources(run: Run, changes: Resources) -> Resources:
    return _in_a_folder(Resources(**run.plan.get("resources", {})).overridden_by(changes))


def _forecast_rest(store: Store, run: Run, resources: Resources, catalog: Catalog) -> Forecast:
    if run.finished:
        return forecast((), resources)
    played = {match.label: len(store.scores(match.id)) for match in store.matches(run.id)}
    return _forecast(run.kind, run.plan, played, resources, catalog)


def _forecast(
    kind: str, plan: Mapping[str, Any], played: Mapping[str, int], resources: Resources, catalog: Catalog
) -> Forecast:
    expected = expected_matches(kind, plan)
    batch = zip(check(expected, resources, catalog), games_left(expected, played), strict=True)
    return forecast([(match_plan, left) for match_plan, left in batch if left], resources)


@contextlib.contextmanager
def supervised(observer: Observer) -> Iterator[None]:
    """In the block, signals stop the work cleanly, and the observer hears when the rules need compiling."""
    from ..games.native.compiler import when_compiling  # loads Numba

    with interruptible(), when_compiling(observer.compiling):
        yield


def _play_pairings(runner: Runner) -> None:
    if "pairings" not in runner.run.plan:
        raise InputError(f"run {runner.run.id} is of the kind {runner.run.kind!r}, which cannot be resumed")
    runner.play([Pairing.from_json(pairing) for pairing in runner.run.plan["pairings"]])


_PLAY_BY_KIND: dict[str, Callable[[Runner], None]] = {
    "tournament": play_tournament,
    "scale": play_scaling,
    "regress": play_regression,
    "tune": play_tuning,
}


def _play(
    store: Store, run: Run, resources: Resources, catalog: Catalog, observer: RunObserver, expected: Forecast
) -> None:
    with Runner(store, run, resources, catalog, observer) as runner:
        observer.run_started(store, run)
        if expected.games:
            observer.notice(str(expected))
        try:
            _PLAY_BY_KIND.get(run.kind, _play_pairings)(runner)
        except (DmctsError, KeyboardInterrupt) as error:
            observer.run_ended(store, run, error)
            raise
        observer.run_ended(store, run, None)
