"""Telling a third-party program its time, as nearly as the commands that it knows allow."""

import math
from collections.abc import Callable

from ...protocol.game_clock import GameClock
from ...protocol.setup import Budget


class TimeTeller:
    """Sends the time commands of one game. `try_asking` returns None for a command that is refused."""

    def __init__(self, budget: Budget, try_asking: Callable[[str], str | None]) -> None:
        self._budget, self._try_asking = budget, try_asking
        self._is_exact = False  # whether the program took an extension that describes the clock in full

    def send_settings(self) -> bool:
        """Sends `time_settings`, and any extension that says more. Returns whether the program took one."""
        main, period, stones = self._nearest_in_gtp()
        is_taken = self._try_asking(f"time_settings {int(main)} {int(period)} {stones}") is not None
        if extension := self._extension():
            self._is_exact = self._try_asking(extension) is not None
        return is_taken or self._is_exact

    def _nearest_in_gtp(self) -> tuple[float, float, int]:
        """GTP itself knows only a main time that is followed by Canadian byo-yomi."""
        budget, main = self._budget, self._budget.base_time or 0
        if budget.session_moves:
            return 0, main, budget.session_moves
        if budget.byoyomi_time:
            return main, budget.byoyomi_time, budget.byoyomi_moves
        return (main, 0, 0) if main else (0, budget.move_time or budget.increment, 1)

    def _extension(self) -> str | None:
        budget, main = self._budget, int(self._budget.base_time or 0)
        if budget.byoyomi_periods > 1:
            return f"kgs-time_settings byoyomi {main} {int(budget.byoyomi_time)} {budget.byoyomi_periods}"
        if main and budget.increment and not budget.session_moves:
            return f"kata-time_settings fischer {main} {budget.increment:f}"
        return None

    def send_left(self, colour: str, clock: GameClock | None) -> None:
        """Sends `time_left` before a move. Without a game clock, the move has the budget's time."""
        if clock is None:
            seconds, count = self._budget.move_time or 0, 1
        elif self._budget.base_time == 0 and self._budget.increment:
            seconds, count = clock.seconds, 1  # or it would spread one increment over the whole game
        else:
            seconds, count = clock.seconds, clock.count if self._is_exact else clock.moves
        command = f"time_left {colour} {math.floor(seconds)}"
        if self._try_asking(f"{command} {count}") is None:
            self._try_asking(command)  # MoHex takes no third argument
