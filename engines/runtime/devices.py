"""Connecting a rank's compute nodes to their evaluator, on either clock."""

import contextlib
import functools
import queue
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from ...games.native.structs import address
from ...games.user.callbacks import Callbacks
from ...protocol.errors import InputError
from ...protocol.setup import WALL
from ...protocol.user_code import running
from ..config.engine_config import EngineConfig
from ..config.memory import new_mailbox, zeros
from ..core.evaluation import evaluating_program, mark_done, note_expansion, submit_leaf
from ..core.records import MAX_DEPTH, Node
from ..core.records.evaluation import Evaluation
from ..evaluators.evaluator import THE_EVALUATOR, Evaluator
from ..evaluators.leaves import Leaves

_STARTED = 1  # as `Evaluation.evaluate` answers
_KEPT_VIEWS = 64  # of a node's batch, by size; making one takes as long as evaluating several leaves


class DeviceReport(NamedTuple):
    """Where one rank's evaluator runs, as an Evaluator says it."""

    provider: str | None
    fallback: str | None


def devices_in_use(reports: Iterable[DeviceReport | None]) -> tuple[str | None, list[str]]:
    """Return, from all ranks' reports, the providers in use as one text, and the warnings."""
    given = [report for report in reports if report]
    providers = dict.fromkeys(report.provider for report in given if report.provider)
    return "+".join(providers) or None, sorted({report.fallback for report in given if report.fallback})


class Devices:
    """Gives each of the nodes a queue and a device. The driver must call `program` in place of the scheme's.

    Under the wall clock the evaluator runs in a thread of its own, which first calls `prepare_thread`, and
    `wake` after each batch. Under the virtual clock it runs at once, and the node sees its answer only after
    the device's time.
    """

    entries = (evaluating_program, mark_done, note_expansion, submit_leaf)

    def __init__(
        self,
        config: EngineConfig,
        evaluator: Evaluator,
        nodes: Sequence[Node],
        prepare_thread: Callable[[], None] | None = None,
        wake: Callable[[], object] = lambda: None,
    ) -> None:
        if evaluator.refusal:
            raise InputError(evaluator.refusal)
        self._evaluator = evaluator
        self._threads = config.plan.threads
        self._wake = wake
        self._past: Sequence[int] = ()
        self._started: queue.SimpleQueue[int | None] = queue.SimpleQueue()  # nodes whose batches are ready
        self._thread = None
        if config.setup.clock == WALL:
            self._thread = ThreadPoolExecutor(1, initializer=prepare_thread)
        self._callbacks = Callbacks(THE_EVALUATOR)
        self._evaluate = self._callbacks.guard(self._evaluate_batch, 0)
        self._start = self._callbacks.address(self._start_batch, 1, 0)
        self._batches = {node.index: self._equip(node, config) for node in nodes}
        self.program = evaluating_program.address
        self.report = DeviceReport(evaluator.provider, evaluator.fallback)
        with running(THE_EVALUATOR):
            evaluator.open(config.settings["eval_batch"])

    def _equip(self, node: Node, config: EngineConfig) -> tuple[Evaluation, Callable[[int], Leaves]]:
        """Return the node's record, and a function that gives the first so many leaves of its batch."""
        settings = config.settings
        times = config.costs["evaluator"]
        size = settings["eval_batch"]
        leaves = Leaves.empty(config.game, size, config.layout.stride, MAX_DEPTH)
        evaluation = Evaluation(
            program=config.scheme.program.address,
            evaluate=self._start,
            is_virtual=self._thread is None,
            is_network=self._evaluator.is_network,
            plays_out=not self._evaluator.gives_values,
            batch_size=size,
            limit=settings["eval_in_flight"],
            batch_time=max(round(times["batch"] * 1000), 1),
            playout_time=times["position"] * 1000 / settings["batch"],
            waiting=new_mailbox(node.target("inbox").capacity),
            simulations=zeros(size * config.layout.message_words, np.int64),
            keys=np.zeros(size, np.int64),
            **leaves.arrays(),
        )
        node.set(evaluation=address(evaluation), submit_leaf=submit_leaf.address)
        node.note_expansion = note_expansion.address if self._evaluator.is_network else 0
        return evaluation, functools.lru_cache(_KEPT_VIEWS)(functools.partial(leaves.rows, 0))

    def _evaluate_batch(self, index: int) -> int:
        evaluation, first_leaves = self._batches[index]
        if evaluation.count:
            self._evaluator.evaluate(first_leaves(evaluation.count), self._past)
        return 0

    def _work(self) -> None:
        """Evaluate the batches of one search. A task for each would cost as much as a small network does."""
        for index in iter(self._started.get, None):
            start = time.clock_gettime_ns(time.CLOCK_MONOTONIC)
            self._evaluate(index)
            mark_done(self._batches[index][0], start)
            self._wake()

    def _start_batch(self, index: int) -> int:
        if not self._thread:
            return self._evaluate_batch(index)
        self._started.put(index)
        return _STARTED

    def worked(self) -> list[int]:
        """Return each device's picoseconds of work in the last search, counted for every worker of its node.

        They take the place of the workers' own, so that an engine's load is that of its devices.
        """
        picoseconds = 1000 if self._thread else 1
        return [self._threads * picoseconds * each.busy_time for each, _ in self._batches.values()]

    @property
    def overflowed(self) -> bool:
        """Whether a queue has dropped a leaf."""
        return any(evaluation.target("waiting").overflowed for evaluation, _ in self._batches.values())

    @contextlib.contextmanager
    def searching(self, stop: Callable[[], None], moves: Sequence[int] = ()) -> Iterator[None]:
        """Search, in the block, the position after the game's `moves`.

        An evaluator that fails calls `stop`, and its error is raised at the end.
        """
        self._past = tuple(moves)
        for evaluation, _ in self._batches.values():
            evaluation.busy_time = 0
        with self._callbacks.watching(stop), contextlib.ExitStack() as ending:
            if self._thread:
                ending.callback(self._thread.submit(self._work).result)
                ending.callback(self._started.put, None)
            yield

    def close(self) -> None:
        """End the evaluator's thread."""
        if self._thread:
            self._thread.shutdown()
