"""Starting and resuming a run of any kind. The caller supplies the catalog of built-in engines."""

import contextlib
import os
from collections.abc import Callable, Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Protocol

from ..protocol.catalog import Catalog
from ..protocol.errors import DmctsError, InputError
from .interrupts import interruptible
from .planning.plan import Pairing, Resources, choose_seed
from .play.preflight import preflight
from .play.runner import Observer, Runner
from .results.summary import run_to_resume
from .store import Run, Store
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
    resources = replace(study.resources, folder=study.resources.folder or os.getcwd())
    with supervised(observer):
        preflight(study.pairings, resources, catalog)
        with Store(db, write=True) as store:
            run = store.run(store.add_run(study.kind, seed, study.plan | {"resources": asdict(resources)}))
            _play(store, run, resources, catalog, observer)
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
    with Store(db) as store:
        run = run_to_resume(store, run_id)
    if run.finished:
        observer.notice(f"Run {run.id} is finished already.")
        return run.id
    resources = Resources(**run.plan.get("resources", {})).overridden_by(changes)
    if not os.path.isdir(resources.folder or ""):  # the database has moved to another machine
        resources = replace(resources, folder=os.getcwd())
    with supervised(observer), Store(db, write=True) as store:
        _play(store, run, resources, load_catalog(), observer)
    return run.id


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


def _play(store: Store, run: Run, resources: Resources, catalog: Catalog, observer: RunObserver) -> None:
    with Runner(store, run, resources, catalog, observer) as runner:
        observer.run_started(store, run)
        try:
            _PLAY_BY_KIND.get(run.kind, _play_pairings)(runner)
        except (DmctsError, KeyboardInterrupt) as error:
            observer.run_ended(store, run, error)
            raise
        observer.run_ended(store, run, None)
