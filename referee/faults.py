"""How a game can end other than by its rules (docs/failures.md)."""

from enum import StrEnum


class Loss(StrEnum):
    """The game is scored against the side that did it."""

    RESIGNATION = "resignation"
    ILLEGAL_MOVE = "illegal_move"
    TIME = "time"


class Fault(StrEnum):
    """The game is void; it is played again once the engine has restarted."""

    STARTUP = "startup"
    CRASH = "crash"
    RANK_LOST = "rank_lost"
    DISCONNECT = "disconnect"
    HANG = "hang"
    FLOOD = "flood"
    PROTOCOL = "protocol"


class EngineFault(Exception):
    """The engine can no longer be used. `detail` continues a sentence that starts with its name."""

    def __init__(self, reason: Fault, detail: str) -> None:
        super().__init__(detail)
        self.reason, self.detail = reason, detail


class Refusal(EngineFault):
    """The engine answered with a GTP error. Where the command is optional, the caller lets it pass."""

    def __init__(self, command: str, answer: str) -> None:
        super().__init__(Fault.PROTOCOL, f"refused `{command[:60]}`: {answer[:500]}")
        self.answer = answer[:500]


class Cancelled(Exception):
    """The run is stopping."""
