"""How far a batch of matches has come, counted move by move, and how long the rest should take."""

import time
from collections.abc import Mapping, Sequence

from .live_match import LiveMatch

UnderWay = Mapping[
    LiveMatch, Sequence[int]
]  # the move that each unfinished game is at, not counting its opening

_NEARLY_OVER = 0.95  # the share of a game that counts as played once it has outlasted a typical one
_LEAST_LINE_GAP_S, _MOST_LINE_GAP_S = 5.0, 300.0


def format_span(seconds: float) -> str:
    """A length of time as H:MM:SS."""
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


class Pace:
    """An observer makes one when a batch begins, and keeps its `under_way` up to date."""

    def __init__(self, live_matches: Sequence[LiveMatch] = ()) -> None:
        self.began = self._line_at = time.monotonic()
        self.under_way: UnderWay = {}
        self._had = {live_match: live_match.tally.games for live_match in live_matches}

    def is_line_due(self) -> bool:
        """Whether a log should get another line now. The lines grow rarer as the batch goes on."""
        now = time.monotonic()
        if now < self._line_at + min(max((now - self.began) / 20, _LEAST_LINE_GAP_S), _MOST_LINE_GAP_S):
            return False
        self._line_at = now
        return True

    def _partly_played(self, live_match: LiveMatch) -> float:
        plies = live_match.match_plan.game.typical_plies
        shares = sum(
            min(max(move - 1, 0) / plies, _NEARLY_OVER) for move in self.under_way.get(live_match, ())
        )
        return min(shares, live_match.games_left)

    def games(self) -> tuple[float, int]:
        """Returns the games played, with a part for each unfinished one, and all that are planned."""
        done = sum(each.tally.games + self._partly_played(each) for each in self._had)
        return done, sum(each.tally.games + each.games_left for each in self._had)

    def seconds_left(self) -> float | None:
        """Extrapolates from the moves so far, if there are any. Each game weighs as much as it costs."""
        done = left = 0.0
        for live_match, had in self._had.items():
            cost, partly = live_match.match_plan.rough_seconds(), self._partly_played(live_match)
            done += cost * (live_match.tally.games - had + partly)
            left += cost * (live_match.games_left - partly)
        # Starting the engines takes as long as many short games, and is no guide to the rest.
        began = min((each.began for each in self._had if each.began), default=self.began)
        return (time.monotonic() - began) * left / done if done and left else None

    def __str__(self) -> str:
        words = f"{sum(each.tally.games for each in self._had):,}/{self.games()[1]:,} games"
        moves = sorted(count for counts in self.under_way.values() for count in counts if count)
        if moves:
            span = f"move {moves[0]}" if moves[0] == moves[-1] else f"moves {moves[0]} to {moves[-1]}"
            words += f", {len(moves):,} at {span}"
        if (seconds := self.seconds_left()) is not None:
            at_most = "at most " * any(each.test is not None for each in self._had)
            words += f", {at_most}{format_span(seconds)} left"
        return words
