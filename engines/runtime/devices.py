"""Connecting a rank's compute nodes to their evaluator, on either clock."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager

import numpy as np

from ...games.native.structs import address
from ...games.user.callbacks import Callbacks
from ...protocol.setup import WALL
from ..config.engine_config import EngineConfig
from ..config.memory import new_mailbox, zeros
from ..core.evaluation import evaluating_program, mark_done, note_expansion, submit_leaf
from ..core.records import Node
from ..core.records.evaluation import Evaluation
from ..evaluators.evaluator import THE_EVALUATOR, Evaluator, Leaves

_STARTED = 1  # as `Evaluation.evaluate` answers


class Devices:
    """Gives each of the nodes a queue and a device. The driver must call `program` in place of the scheme's.

    Under the wall clock the evaluator runs in a thread of its own. Under the virtual clock it runs at once,
    and the node sees its answer only after the device's time.
    """

    entries = (evaluating_program, mark_done, note_expansion, submit_leaf)

    def __init__(self, config: EngineConfig, evaluator: Evaluator, nodes: Sequence[Node], rank: int) -> None:
        self._evaluator, self._callbacks = evaluator, Callbacks(THE_EVALUATOR)
        self._thread = ThreadPoolExecutor(1) if config.setup.clock == WALL else None
        self._evaluate = self._callbacks.guard(self._evaluate_batch, 0)
        self._start = self._callbacks.address(self._start_batch, 1, 0)
        self._batches = {node.index: self._equip(node, config) for node in nodes}
        self.program = evaluating_program.address
        evaluator.open(rank)

    def _equip(self, node: Node, config: EngineConfig) -> tuple[Evaluation, Leaves]:
        settings, times, is_network = config.settings, config.costs["evaluator"], self._evaluator.is_network
        size, limit = settings["eval_batch"], settings["eval_in_flight"]
        leaves = Leaves.empty(config.game, size, config.layout.stride)
        evaluation = Evaluation(
            program=config.scheme.program.address,
            evaluate=self._start,
            is_virtual=self._thread is None,
            is_network=is_network,
            batch_size=size,
            limit=limit,
            batch_time=max(round(times["batch"] * 1000), 1),
            playout_time=times["position"] * 1000 / settings["batch"],
            waiting=new_mailbox(node.target("inbox").capacity),
            simulations=zeros(size * config.layout.message_words, np.int64),
            keys=np.zeros(size, np.int64),
            **vars(leaves),
        )
        node.set(evaluation=address(evaluation), submit_leaf=submit_leaf.address)
        node.note_expansion = note_expansion.address if is_network else 0
        return evaluation, leaves

    def _evaluate_batch(self, index: int) -> int:
        evaluation, leaves = self._batches[index]
        if evaluation.count:
            self._evaluator.evaluate(leaves.rows(0, evaluation.count))
        return 0

    def _work(self, index: int) -> None:
        self._evaluate(index)
        mark_done(self._batches[index][0])

    def _start_batch(self, index: int) -> int:
        if not self._thread:
            return self._evaluate_batch(index)
        self._thread.submit(self._work, index)
        return _STARTED

    @property
    def overflowed(self) -> bool:
        """Whether a queue has dropped a leaf."""
        return any(evaluation.target("waiting").overflowed for evaluation, _ in self._batches.values())

    def searching(self, stop: Callable[[], None]) -> AbstractContextManager[None]:
        """Search in the block. An evaluator that fails calls `stop`, and its error is raised at the end."""
        return self._callbacks.watching(stop)

    def close(self) -> None:
        """End the evaluator's thread."""
        if self._thread:
            self._thread.shutdown()
