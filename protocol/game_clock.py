"""One player's game clock, which the referee and the engine keep alike."""

import math

from .setup import Budget


class GameClock:
    """The time left under a `--tc` budget: main time with an increment or sessions, and then any byo-yomi."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.seconds = budget.base_time or budget.increment  # left of the main time, or of this period
        self.moves = budget.session_moves  # to be made within `seconds`; 0 for all that remain
        self.periods = budget.byoyomi_periods  # of byo-yomi, counting the current one
        self.in_byoyomi = False
        if budget.byoyomi_time and not self.seconds:
            self._start_period()

    def _start_period(self) -> None:
        self.in_byoyomi, self.seconds, self.moves = True, self.budget.byoyomi_time, self.budget.byoyomi_moves

    @property
    def allowed(self) -> float:
        """The most seconds that the next move may take without losing on time."""
        return self.seconds + (self.periods - self.in_byoyomi) * self.budget.byoyomi_time

    @property
    def _counts_periods(self) -> bool:
        return self.in_byoyomi and self.budget.byoyomi_periods > 1

    @property
    def count(self) -> int:
        """The last argument of `time_left`: the moves to make or, as on KGS, the periods that are left."""
        return self.periods if self._counts_periods else self.moves

    def set_left(self, seconds: float, count: int) -> None:
        """Sets the clock to what a `time_left` command says."""
        self.seconds, self.moves = seconds, count
        self.in_byoyomi = bool(self.budget.byoyomi_time and count)
        if self._counts_periods:
            self.periods, self.moves = count, 1
        elif self.budget.byoyomi_time and not (seconds or count):
            self._start_period()

    def charge(self, seconds: float, margin: float = 0.0) -> None:
        """Counts a move. A period of byo-yomi is lost only if it was overstepped by more than `margin`."""
        budget, over = self.budget, seconds - self.seconds
        self.seconds = max(0.0, -over) + budget.increment
        if self.in_byoyomi:
            self.periods = max(1, self.periods - max(0, math.ceil((over - margin) / budget.byoyomi_time)))
            self.moves -= 1
            if not self.moves:
                self._start_period()
        elif budget.byoyomi_time and over >= 0:
            self._start_period()
            if over:  # the move that ends the main time is the first of the period
                self.charge(over, margin)
        elif self.moves:
            self.moves -= 1
            if not self.moves and budget.session_moves:
                self.seconds, self.moves = self.seconds + (budget.base_time or 0), budget.session_moves
