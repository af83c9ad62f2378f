"""A uniformly random move. Searches nothing and sends nothing."""

from ...games.native.compiler import entry
from ..core.records import IDLE, Worker
from ..scheme import Scheme


@entry
def react(worker: Worker, event: int) -> int:
    return IDLE  # with an empty verdict, the player draws lots


class Random(Scheme):
    summary = "a uniformly random move"
    program = react
    usually_alone = True
    searches = False
