"""One side's clock in one game: what it is charged, when its flag falls, and when it counts as hung."""

from typing import NamedTuple

from ...protocol.game_clock import GameClock
from ...protocol.setup import format_duration
from ..faults import EngineFault, Fault
from ..planning.plan import GTP, Resources
from ..planning.resolved_engine import ResolvedEngine

WALL_TIMEOUT_S = 30.0
BASE_TIMEOUT_S = 60.0
OWN_LEVEL_TIMEOUT_S = 1800.0  # for a move without a real time limit, by somebody else's code
_SLOWDOWN = 50  # how many times slower than a quiet machine a loaded one may be
_WINDOW_S = 0.01  # ranks in lockstep that share a core each wait out the scheduler
_SLOW_PLAYOUT_S = 2e-4
_NOTABLE_STALL_S = 0.1
_NOTABLE_STALL_SHARE = 0.1  # of a move


class Delay(NamedTuple):
    """The seconds of a move that were not the engine's doing."""

    stalled: float = 0.0  # a frozen process or the network took these from its search or its clock
    excused: float = 0.0  # these count only if the move was late, as waits for a core do


NO_DELAY = Delay()


class Clock:
    """The time of one engine in one game.

    `workers` is the engine's compute nodes times their threads, and `oversubscription` is how many busy
    threads share a core.
    """

    def __init__(
        self, who: ResolvedEngine, resources: Resources, workers: int, ranks: int, oversubscription: float
    ) -> None:
        self._who, self._budget, self._hang_timeout = who, who.setup.budget, resources.hang_timeout
        self._workers, self._ranks, self._oversubscription = workers, ranks, max(1.0, oversubscription)
        # A third-party engine was told its time in whole seconds.
        usual = (1.0 if who.kind == GTP else 0.5) + (self._budget.move_time or 0) / 10
        margin = usual * self._oversubscription if resources.time_margin is None else resources.time_margin
        self._margin = 0.0 if who.is_virtual else margin
        self._longest_stall = max(margin, usual * self._oversubscription)
        self.game_clock = None if self._budget.base_time is None else GameClock(self._budget)
        self._undisturbed = self.game_clock and GameClock(self._budget)  # as it would stand without delays
        self.worst_stall = 0.0  # the largest share of a move that a notable stall has taken

    @property
    def _allowed(self) -> float | None:
        return self.game_clock.allowed if self.game_clock else self._budget.move_time

    def timeout(self, pondering: float = 0.0) -> float:
        """Returns the real seconds to wait for a move, or for `pondering` seconds of virtual pondering."""
        allowed, virtual = pondering or self._allowed, self._who.is_virtual
        if allowed is not None and not virtual:
            return allowed + self._margin + (self._hang_timeout or WALL_TIMEOUT_S)
        if self._hang_timeout:
            return self._hang_timeout
        if self._who.kind == GTP or (self._who.plan and self._who.plan.code_hashes):
            return OWN_LEVEL_TIMEOUT_S
        seconds = (self._budget.playouts or 0) * _SLOW_PLAYOUT_S if allowed is None else allowed
        windows = seconds / self._who.setup.network.latency if virtual and self._ranks > 1 else 0
        return (
            BASE_TIMEOUT_S
            + _SLOWDOWN * self._oversubscription * self._workers * seconds
            + windows * _WINDOW_S
        )

    def is_slow(self, seconds: float) -> bool:
        """Says whether a move took more than its time, or more than a tenth of a game clock."""
        return seconds > (self._budget.move_time or (self._allowed or 0) / 10) + self._margin

    def charge(self, seconds: float, delay: Delay = NO_DELAY) -> str | None:
        """Charges a move's time. Returns why the move loses on time, or None if it does not.

        Raises EngineFault if the engine would not have lost but for delays, in this move or in earlier ones,
        or if a stall has spoilt the move. On the virtual clock a time per move is never overstepped, because
        the engine must wait for its simulations to come home.
        """
        allowed = own_allowed = self._allowed
        if allowed is None or (self._who.is_virtual and not self.game_clock):
            return None
        own_seconds = max(seconds - delay.stalled - delay.excused, 0.0)
        if self.game_clock and self._undisturbed:
            own_allowed = self._undisturbed.allowed
            self._undisturbed.charge(own_seconds, self._margin)
            self.game_clock.charge(seconds, self._margin)
        if seconds > allowed + self._margin:
            overstep = f"took {_brief(seconds)} with {_brief(allowed)} allowed"
            if own_seconds <= (own_allowed or 0) + self._margin:
                raise EngineFault(Fault.STALL, f"{overstep}, held up by its hosts or the network")
            return f"{overstep} and a margin of {_brief(self._margin)}" if self._margin else overstep
        if delay.stalled > self._longest_stall:
            raise EngineFault(Fault.STALL, f"was frozen or cut off for {_brief(delay.stalled)} of a move")
        if delay.stalled > max(_NOTABLE_STALL_S, _NOTABLE_STALL_SHARE * seconds):
            self.worst_stall = max(self.worst_stall, delay.stalled / max(seconds, delay.stalled))
        return None


def _brief(seconds: float) -> str:
    return format_duration(float(f"{seconds:.4g}"))
