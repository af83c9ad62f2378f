"""Finding the limits and disturbances that hindered an engine in a finished game."""

from collections.abc import Iterator, Sequence

from ..faults import Hindrance
from ..planning.match_plan import MatchPlan
from ..planning.plan import GTP
from ..store import SIDES, GameFlag, Search

LEAST_CPU_SHARE = 0.9
LEAST_TIME_USED = 1 / 3


def flags_of(match_plan: MatchPlan, searches: Sequence[Search]) -> Iterator[GameFlag]:
    """Yields a flag for each way in which the searches of one game show that a side was hindered."""
    for side, who in zip(SIDES, match_plan.sides, strict=True):
        own = [search for search in searches if search.side == side and search.seconds]
        if limited := sum(bool(search.table_limited) for search in own):
            yield GameFlag(side, Hindrance.TABLE_LIMIT, limited / len(own))
        if not (own and who.is_timed):
            continue
        if measured := [(search.cpu_share, search.seconds) for search in own if search.cpu_share]:
            share = sum(share * seconds for share, seconds in measured) / sum(
                seconds for _, seconds in measured
            )
            if share < LEAST_CPU_SHARE:
                yield GameFlag(side, Hindrance.CPU_SHARE, share)
        # A built-in engine stops early only where it has nothing left to find.
        if who.kind == GTP:
            # A long game leaves less of a game clock for each move than a typical one.
            moves = max(match_plan.game.typical_plies / 2, len(own))
            used = sum(search.seconds for search in own) / len(own) / who.setup.budget.seconds_per_move(moves)
            if used < LEAST_TIME_USED:
                yield GameFlag(side, Hindrance.UNUSED_TIME, used)
