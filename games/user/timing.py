"""Timing a Python game's kernel along random games, in processor time, which load does not stretch."""

import contextlib
import gc
import random
import statistics
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np

from ..kernel import UNFINISHED, PlayoutJob
from .game import UserGame

_SECONDS = 0.3
_STOPS = 8  # positions in a typical game from which a playout is timed


@dataclass(frozen=True)
class KernelTimes:
    """The mean nanoseconds of the work that a Python game does for the search."""

    step: float  # making a new position
    question: float  # a call about a position that is known already
    listing: float  # hashing a new position and listing its moves
    ply: float  # one move of a playout
    playout_plies: float  # not a time: the moves in a playout


@contextlib.contextmanager
def _without_collections() -> Iterator[None]:
    """A full garbage collection can take as long as the whole measurement, and would distort it."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def time_kernel(game: UserGame) -> KernelTimes:
    """Play random games through the kernel for a moment, and return what its functions took."""
    chance, took = random.Random(0), defaultdict[str, list[int]](list)
    moves, job = (
        np.zeros(game.max_moves, np.int16),
        PlayoutJob(scratch=np.zeros(game.scratch_words, np.uint64)),
    )
    compiled = {item.name: getattr(game.kernel, item.name) for item in fields(game.kernel)}
    for function in compiled.values():
        _ = function.address

    def timed(label: str, name: str, *arguments: object) -> int:
        began = time.thread_time_ns()
        answer = compiled[name](game.rules, state, *arguments)
        took[label].append(time.thread_time_ns() - began)
        return answer

    end = time.thread_time() + _SECONDS
    with game.searching(lambda: None), _without_collections():
        while time.thread_time() < end or not took:
            state = game.initial_state()
            game.positions.forget()
            for ply in range(2 * game.typical_plies):
                if timed("step", "outcome") != UNFINISHED:
                    break
                timed("question", "outcome")
                timed("key", "key")
                count = timed("moves", "legal_moves", moves)
                if ply % -(-game.typical_plies // _STOPS) == 0:
                    timed("playout", "playout", job, 1)
                timed("nothing", "play", chance.randrange(count))
    # `play` calls no Python, so its time is that of the stopwatch and of the call from Python.
    nothing = statistics.median(took["nothing"])
    mean = defaultdict(float, {label: max(statistics.fmean(took[label]) - nothing, 0) for label in took})
    plies = max(job.plies / max(len(took["playout"]), 1), 1)
    return KernelTimes(
        mean["step"], mean["question"], mean["key"] + mean["moves"], mean["playout"] / plies, plies
    )
