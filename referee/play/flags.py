"""Finding the limits and disturbances that hindered an engine in a finished game."""

from collections.abc import Iterator, Sequence

from ...protocol.setup import Budget
from ..faults import Hindrance
from ..planning.match_plan import MatchPlan
from ..planning.plan import GTP
from ..store import SIDES, GameFlag, Search

LEAST_CPU_SHARE = 0.9
LEAST_TIME_USED = 1 / 3
MOST_TIME_USED = 1.5


def _time_used(match_plan: MatchPlan, own: Sequence[Search], budget: Budget) -> float:
    """The share of a budget that one side's searches took. A long game leaves less of a clock for each."""
    moves = max(match_plan.game.typical_plies / 2, len(own))
    return sum(search.seconds for search in own) / len(own) / budget.seconds_per_move(moves)


def budget_kept(match_plan: MatchPlan, side: str, searches: Sequence[Search]) -> Budget:
    """Returns the budget by which a side played one game.

    A GTP program is told a whole second where the match gives less, but its own settings may hold it to that.
    """
    index = SIDES.index(side)
    asked, told = match_plan.pairing.setups[index].budget, match_plan.sides[index].setup.budget
    own = [search for search in searches if search.side == side and search.seconds]
    return asked if asked != told and own and _time_used(match_plan, own, asked) <= MOST_TIME_USED else told


def flags_of(
    match_plan: MatchPlan, searches: Sequence[Search], labels: Sequence[str | None] = (None, None)
) -> Iterator[GameFlag]:
    """Yields a flag for each way in which the searches of one game show that a side was hindered.

    `labels` are the budgets under which the match is stored.
    """
    for side, who, setup, label in zip(
        SIDES, match_plan.sides, match_plan.pairing.setups, labels, strict=True
    ):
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
            kept = budget_kept(match_plan, side, own)
            if kept != setup.budget and label == str(setup.budget):
                yield GameFlag(side, Hindrance.EXTRA_TIME, _time_used(match_plan, own, setup.budget))
            elif (used := _time_used(match_plan, own, kept)) < LEAST_TIME_USED:
                yield GameFlag(side, Hindrance.UNUSED_TIME, used)
