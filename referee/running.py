"""Starting and resuming a run of any kind. The caller supplies the catalog of built-in engines."""

import contextlib
import math
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Protocol

from ..games.user.description import is_user_game
from ..protocol.catalog import Catalog
from ..protocol.errors import DmctsError, InputError
from ..protocol.spec import parse_spec
from ..protocol.user_code import relative_to
from .interrupts import interruptible
from .planning.batch_jobs import earlier_run, marks_of, take_over
from .planning.hosts import LOCAL, Hosts
from .planning.plan import Pairing, Resources, choose_seed, typed
from .play.forecast import Batch, Forecast, forecast
from .play.preflight import check_for_hosts, preflight
from .play.runner import Observer, Runner
from .results.summary import run_to_resume
from .store import Run, Store
from .studies.study import Study

_FORECAST = "forecast"  # a key of the stored plan


class RunObserver(Observer, Protocol):
    """An observer that also hears when the whole run starts and ends."""

    def run_started(self, store: Store, run: Run, left: Batch) -> None:
        """The run is stored and claimed, and the games that it has `left` are about to be played."""

    def run_ended(self, store: Store, run: Run, error: BaseException | None) -> None:
        """No more games will be played. `error` is what stopped the run early, if anything did."""


def start_run(study: Study, db: Path, catalog: Catalog, observer: RunObserver, resume: bool | None) -> int:
    """Checks the study, stores it as a run in `db`, and plays it. Returns the run's number.

    In a batch job, or with `resume`, it goes on with the run that the same command has begun.
    """
    _refuse_assumed_hosts(study.resources)
    study = _with_resources(study, Resources())
    preflight(study.pairings, study.resources, catalog)
    left = _games_left(study, {}, catalog)
    expected = _forecast(study, left)
    plan = study.to_json() | marks_of(study.request(), [match_plan for match_plan, _ in left])
    plan[_FORECAST] = asdict(replace(expected, warnings=[], hosts=[], sbatch=[]))
    with Store(db, write=True) as store, contextlib.ExitStack() as exits:
        with store.transaction():  # or two jobs that start together might take the same run
            earlier = earlier_run(store, plan, resume, observer.warn)
            run = earlier or store.run(store.add_run(study.kind, choose_seed(study.seed), plan))
            run = take_over(store, run, plan)
            if not run.finished:
                runner = exits.enter_context(Runner(store, run, study.resources, catalog, observer))
        if run.finished:
            observer.notice(f"This command has finished run {run.id} already; --no-resume plays another.")
            observer.run_ended(store, run, None)
            return run.id
        if earlier:
            observer.notice(f"Going on with run {run.id}, which this command began; --no-resume starts anew.")
            left = _games_left(study, _played(store, run), catalog)
            expected = _forecast(study, left)
        _play(study, runner, observer, left, expected)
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
    study = _with_resources(Study.of(run), changes)
    if not study.pairings:
        raise InputError(f"run {run.id} is of the kind {run.kind!r}, which cannot be resumed")
    with supervised(observer), relative_to(study.resources.folder), Store(db, write=True) as store:
        catalog = load_catalog()
        left = _games_left(study, _played(store, run), catalog)
        expected = _forecast(study, left)
        run = take_over(store, run, run.plan)
        with Runner(store, run, study.resources, catalog, observer) as runner:
            _play(study, runner, observer, left, expected)
    return run.id


def forecast_study(study: Study, catalog: Catalog) -> Forecast:
    """Checks the study as `start_run` does, and says what it should take. Nothing is stored."""
    study = _with_resources(study, Resources())
    preflight(study.pairings, study.resources, catalog)
    return _forecast(study, _games_left(study, {}, catalog))


def forecast_resumed(db: Path, run_id: int | None, changes: Resources, catalog: Catalog) -> Forecast:
    """Says what the games that `resume_run` would play should take.

    The database may be someone else's, so no game, evaluator or launcher that it names is run.
    """
    with Store(db) as store:
        run = run_to_resume(store, run_id)
        played = _played(store, run)
    study = _with_resources(Study.of(run), changes)
    left = [] if run.finished else study.games_left(played)
    if not left:
        return Forecast()
    has_launcher = not changes.launcher and Hosts(study.resources.launcher or LOCAL).has_template
    if has_launcher or any(_names_code(pairing) for pairing, _ in left):
        return _first_forecast(run, sum(games for _, games in left))
    return _forecast(study, _games_left(study, played, catalog))


@contextlib.contextmanager
def supervised(observer: Observer) -> Iterator[None]:
    """In the block, signals stop the work cleanly, and the observer hears when the rules need compiling."""
    from ..games.native.compiler import when_compiling  # loads Numba

    with interruptible(), when_compiling(observer.compiling):
        yield


def _refuse_assumed_hosts(resources: Resources) -> None:
    if resources.assume_hosts is not None:
        raise InputError("--assume-hosts only plans a run; add --dry-run, or give real --hosts")


def _with_resources(study: Study, changes: Resources) -> Study:
    """Engines start in the current folder unless the study names one that is on this machine."""
    resources = study.resources.overridden_by(changes)
    if not os.path.isdir(resources.folder or ""):
        resources = replace(resources, folder=os.getcwd())
    return replace(study, resources=resources)


def _names_code(pairing: Pairing) -> bool:
    """Says whether checking the pairing would load a user's game or evaluator."""
    schemes = [engine.spec for engine in (pairing.a, pairing.b) if not engine.kind]
    return is_user_game(pairing.setup.game) or any("evaluator" in parse_spec(one).options for one in schemes)


def _first_forecast(run: Run, games: int) -> Forecast:
    """Scales the forecast from the run's start to that many games. An older run has none."""
    first: Forecast = typed(Forecast, run.plan.get(_FORECAST, {}))
    share = games / first.games if first.games else math.nan
    times = {name: value * share for name, value in vars(first).items() if name.endswith("seconds")}
    outcome = "these figures follow from the forecast at its start" if first.games else "its time is unknown"
    warning = f"run {run.id} names a user's own code, which a dry run does not start, so {outcome}"
    return replace(first, games=games, warnings=[warning], **times)


def _played(store: Store, run: Run) -> dict[str, int]:
    return {match.label: len(store.scores(match.id)) for match in store.matches(run.id)}


def _games_left(study: Study, played: Mapping[str, int], catalog: Catalog) -> Batch:
    left = study.games_left(played)
    match_plans = check_for_hosts([pairing for pairing, _ in left], study.resources, catalog)
    return [(match_plan, games) for match_plan, (_, games) in zip(match_plans, left, strict=True)]


def _forecast(study: Study, left: Batch) -> Forecast:
    return forecast(left, study.resources, study.plays_one_by_one([match_plan for match_plan, _ in left]))


def _play(study: Study, runner: Runner, observer: RunObserver, left: Batch, expected: Forecast) -> None:
    store, run = runner.store, runner.run
    observer.run_started(store, run, left)
    if expected.games:
        observer.notice(str(expected))
    try:
        study.play(runner)
    except (DmctsError, KeyboardInterrupt) as error:
        observer.run_ended(store, run, error)
        raise
    observer.run_ended(store, run, None)
