"""Starting, resuming and showing a run of any kind.

The module in `commands` that is named for a kind of run may define:

- `conduct(runner)`, which plays what is missing of the run. By default it plays the plan's "pairings".
- `show(store, run, as_json)`, which prints the result and returns the exit code. By default it prints each
  match.
"""

import contextlib
import importlib
import importlib.util
import os
import shlex
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from ..protocol.catalog import Catalog
from ..protocol.errors import InputError, RunError
from ..referee.planning.plan import Pairing, Resources, choose_seed
from ..referee.play.preflight import preflight
from ..referee.play.runner import Runner
from ..referee.store import Run, Store
from . import commands
from .options.runs import DEFAULT_DB
from .progress import Progress, notice_compiling_once
from .render.runs import show_matches


def own_catalog() -> Catalog:
    from ..engines import catalog  # loads Numba, which `show` does without

    return catalog


def _hook(kind: str, name: str, default: Callable[..., Any]) -> Callable[..., Any]:
    module = f"{commands.__name__}.{kind}"
    if not (kind.isidentifier() and importlib.util.find_spec(module)):
        return default
    return getattr(importlib.import_module(module), name, default)


def _play_pairings(runner: Runner) -> None:
    if "pairings" not in runner.run.plan:
        raise InputError(f"run {runner.run.id} is of the kind {runner.run.kind!r}, which cannot be resumed")
    runner.play([Pairing.from_json(pairing) for pairing in runner.run.plan["pairings"]])


def show_run(store: Store, run: Run, as_json: bool) -> int:
    return _hook(run.kind, "show", show_matches)(store, run, as_json)


def start_run(
    kind: str,
    pairings: Sequence[Pairing],
    resources: Resources,
    seed: int | None,
    db: Path,
    as_json: bool,
    plan: dict[str, Any] | None = None,
) -> int:
    """Checks `pairings`, stores the run, plays it and shows it. Returns the exit code.

    A kind with its own `conduct` gives a `plan`; its `pairings` are then only checked, and may be a sample.
    """
    seed, resources = choose_seed(seed), replace(resources, folder=resources.folder or os.getcwd())
    if plan is None:
        plan = {"pairings": [pairing.to_json() for pairing in pairings]}
    with interruptible(), noticing_compilation():
        preflight(pairings, resources, own_catalog())
        with Store(db, write=True) as store:
            run = store.run(store.add_run(kind, seed, plan | {"resources": asdict(resources)}))
            return _play(store, run, resources, as_json)


def resume_run(store: Store, run: Run, changes: Resources, as_json: bool) -> int:
    if run.finished:
        Progress().notice(f"Run {run.id} is finished already.")
        return show_run(store, run, as_json)
    resources = Resources(**run.plan.get("resources", {})).overridden_by(changes)
    if not os.path.isdir(resources.folder or ""):  # the database has moved to another machine
        resources = replace(resources, folder=os.getcwd())
    with interruptible(), noticing_compilation():
        return _play(store, run, resources, as_json)


def _play(store: Store, run: Run, resources: Resources, as_json: bool) -> int:
    progress = Progress()
    resume = f"dmcts resume {run.id}" + f" --db {shlex.quote(str(store.path))}" * (store.path != DEFAULT_DB)
    with Runner(store, run, resources, own_catalog(), progress) as runner:
        progress.notice(f"Run {run.id} in {store.path}, seed {run.seed}.")
        try:
            _hook(run.kind, "conduct", _play_pairings)(runner)
        except (KeyboardInterrupt, RunError):
            progress.notice(f"Stopped. The finished games are stored; go on with: {resume}")
            raise
    return show_run(store, store.run(run.id), as_json)


def noticing_compilation() -> contextlib.AbstractContextManager[None]:
    """The referee's own copy of the rules may need compiling too."""
    from ..games.native.compiler import when_compiling

    return when_compiling(notice_compiling_once)


@contextlib.contextmanager
def interruptible() -> Iterator[None]:
    """SIGTERM and a lost terminal stop a run as Ctrl-C does. A second signal does not disturb the tidying."""
    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as under nohup
        numbers.append(signal.SIGHUP)
    received: list[int] = []

    def interrupt(number: int, frame: object) -> None:
        received.append(number)
        if len(received) in (1, 3):
            raise KeyboardInterrupt

    def raise_again(lost: "sys.UnraisableHookArgs") -> None:
        """Python drops an exception that falls into a finalizer, or into one of LLVM's callbacks."""
        if lost.exc_type is not KeyboardInterrupt:
            return usual_hook(lost)
        received.clear()
        threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGINT)).start()

    before = [signal.signal(number, interrupt) for number in numbers]
    usual_hook, sys.unraisablehook = sys.unraisablehook, raise_again
    try:
        yield
    except Exception:
        if received:  # a library that was interrupted may report that as a failure of its own
            raise KeyboardInterrupt from None
        raise
    finally:
        sys.unraisablehook = usual_hook
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)
