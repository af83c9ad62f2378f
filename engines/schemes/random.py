"""A uniformly random move. Searches nothing and sends nothing."""

from ...games.native.compiler import entry
from ..core.records import IDLE, Worker
from ..scheme import Scheme


@entry
def react(worker: Worker, event: int) -> int:
    """Stay idle, whatever the event."""
    return IDLE  # with an empty root summary, the player draws lots


class Random(Scheme):
    """The scheme `random`."""

    summary = "a uniformly random move"
    program = react
    usually_alone = True
    searches = False
