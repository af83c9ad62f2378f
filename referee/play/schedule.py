"""Which game of a match comes next. Resuming is no special case, as stored games are simply skipped."""

import heapq
from collections.abc import Iterable


class Schedule:
    """Hands out the numbers from 0 to `games` - 1 in order, apart from those that are already `played`."""

    def __init__(self, games: int, played: Iterable[int] = ()) -> None:
        self._games, self._played = games, frozenset(played)
        self._next = 0
        self._returned: list[int] = []  # a heap of games to play again

    def peek(self) -> int | None:
        """Returns the number that `issue` would give, or None if all have been handed out."""
        while self._next in self._played:
            self._next += 1
        number = self._returned[0] if self._returned else self._next
        return number if number < self._games else None

    def issue(self) -> int:
        """Hands out the next number. Call it only when `peek` gives one."""
        number = self.peek()
        assert number is not None
        if self._returned:
            heapq.heappop(self._returned)
        else:
            self._next += 1
        return number

    def give_back(self, number: int) -> None:
        """Takes back a game that was not finished, so that it is handed out before any new one."""
        heapq.heappush(self._returned, number)
