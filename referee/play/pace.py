"""How far a run has come, counted move by move, and how long the rest should take."""

import time
from collections.abc import Mapping, Sequence

from ..planning.match_plan import MatchPlan
from .live_match import LiveMatch

# The move that each unfinished game is at, not counting its opening.
UnderWay = Mapping[LiveMatch, Sequence[int]]

_NEARLY_OVER = 0.95  # the share of a game that counts as played once it has outlasted a typical one
_LEAST_LINE_GAP_S, _MOST_LINE_GAP_S = 5.0, 300.0


def format_span(seconds: float) -> str:
    """Writes a length of time as H:MM:SS."""
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


class Pace:
    """Follows a run, whose matches may come in several batches. Its observer keeps `under_way` up to date."""

    def __init__(self, live_matches: Sequence[LiveMatch] = ()) -> None:
        self.expect(())
        self.begin(live_matches)

    def expect(self, left: Sequence[tuple[MatchPlan, int]]) -> None:
        """Starts on a run that is expected to play these matches, each with that many games."""
        self.began = self._line_at = time.monotonic()
        self._had: dict[LiveMatch, int] = {}  # the games that each match had when its batch began
        self._earlier_games = 0  # of the batches that are over
        self._earlier_cost = 0.0  # of the games that those batches played
        self._later_games = sum(games for _, games in left)  # of the batches that have not begun
        self._later_cost = sum(match_plan.rough_seconds() * games for match_plan, games in left)
        self._first_game_at: float | None = None

    def begin(self, live_matches: Sequence[LiveMatch]) -> None:
        """Goes on to the next batch."""
        self.under_way: UnderWay = {}
        self._first_game_at = self._started()
        self._earlier_games += sum(each.tally.games for each in self._had)
        self._earlier_cost += self._costs()[0]
        self._had = {live_match: live_match.tally.games for live_match in live_matches}
        self._later_games = max(self._later_games - sum(each.games_left for each in live_matches), 0)
        self._later_cost = max(self._later_cost - self._costs()[1], 0.0) if self._later_games else 0.0

    def is_line_due(self) -> bool:
        """Says whether a log should get another line now. The lines grow rarer as the run goes on."""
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

    def _finished_games(self) -> int:
        return self._earlier_games + sum(each.tally.games for each in self._had)

    def games(self) -> tuple[float, int]:
        """Returns the games played, with a part for each unfinished one, and all that are planned."""
        finished = self._finished_games()
        left = sum(each.games_left for each in self._had) + self._later_games
        return finished + sum(map(self._partly_played, self._had)), finished + left

    def _costs(self) -> tuple[float, float]:
        """Returns the rough processor seconds of what the batch has played, and of what it has left."""
        done = left = 0.0
        for live_match, had in self._had.items():
            cost = live_match.match_plan.rough_seconds()
            partly = self._partly_played(live_match)
            done += cost * (live_match.tally.games - had + partly)
            left += cost * (live_match.games_left - partly)
        return done, left

    def _started(self) -> float | None:
        """Returns when the first game began. The launch before it is no guide to the rest."""
        return self._first_game_at or min((each.began for each in self._had if each.began), default=None)

    def seconds_left(self) -> float | None:
        """Extrapolates from the moves so far, if there are any. Each game weighs as much as it costs."""
        done, left = self._costs()
        done += self._earlier_cost
        left += self._later_cost
        return (time.monotonic() - (self._started() or self.began)) * left / done if done and left else None

    def __str__(self) -> str:
        words = f"{self._finished_games():,}/{self.games()[1]:,} games"
        moves = sorted(count for counts in self.under_way.values() for count in counts if count)
        if moves:
            span = f"move {moves[0]}" if moves[0] == moves[-1] else f"moves {moves[0]} to {moves[-1]}"
            words += f", {len(moves):,} at {span}"
        if (seconds := self.seconds_left()) is not None:
            at_most = "at most " if any(each.test is not None for each in self._had) else ""
            words += f", {at_most}{format_span(seconds)} left"
        return words
