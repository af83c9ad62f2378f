"""What can go wrong in a game: losses by forfeit, failures and hindrances (docs/failures.md)."""

from enum import StrEnum

from ..protocol.messages import printable


class Loss(StrEnum):
    """A way to lose a game other than by its rules. The game is scored against the side that did it."""

    RESIGNATION = "resignation"
    ILLEGAL_MOVE = "illegal_move"
    TIME = "time"


# The terminations that say nothing of how well an engine plays. Imported games may have plain "forfeit".
FORFEITS = (Loss.TIME.value, Loss.ILLEGAL_MOVE.value, "forfeit")


class Hindrance(StrEnum):
    """A limit or a disturbance that weakened an engine. The game is scored, and flagged with a figure."""

    TABLE_LIMIT = "table_limit"  # the figure is the share of its searches that lacked room
    CPU_SHARE = "cpu_share"  # the share of its cores that it got
    UNUSED_TIME = "unused_time"  # the share of its time that it used
    EXTRA_TIME = "extra_time"  # how many times its time a GTP program used, which was told a whole second
    STALL = "stall"  # the largest share of a move that a frozen process or the network took


class Fault(StrEnum):
    """A failure of an engine that makes the game void.

    The game is played again, and unless it only stalled the engine is restarted first.
    """

    STARTUP = "startup"
    CRASH = "crash"
    RANK_LOST = "rank_lost"
    DISCONNECT = "disconnect"
    HANG = "hang"
    FLOOD = "flood"
    PROTOCOL = "protocol"
    STALL = "stall"  # a frozen process, the network or a stolen core would have decided the game


class EngineFault(Exception):
    """Raised when an engine cannot go on with a game.

    `detail` continues a sentence that starts with its name.
    """

    def __init__(self, reason: Fault, detail: str) -> None:
        super().__init__(detail)
        self.reason = reason
        self.detail = detail


class Refusal(EngineFault):
    """Raised when an engine answers with a GTP error.

    Where the command is optional, the caller lets it pass.
    """

    def __init__(self, command: str, answer: str) -> None:
        super().__init__(Fault.PROTOCOL, f"refused `{command[:60]}`: {printable(answer[:500])}")
        self.answer = printable(answer[:500])


class Cancelled(Exception):
    """Raised in a game's thread when the run is stopping."""
