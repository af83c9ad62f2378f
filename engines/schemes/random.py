"""A scheme that plays a uniformly random move. It searches nothing and sends nothing."""

from ...games.native.compiler import entry
from ..core.records import IDLE, Worker
from ..scheme import Scheme


@entry
def react(worker: Worker, event: int) -> int:
    """Stay idle, whatever the event."""
    return IDLE  # with an empty root summary, the player draws lots


class Random(Scheme):
    """This scheme plays a uniformly random move, without any search."""

    summary = "plays at random: the weakest opponent, for quick checks"
    program = react
    usually_alone = True
    searches = False
