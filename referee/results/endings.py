"""How the games of some matches ended."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from ..store import Match, Store, counts


def count_endings(store: Store, matches: Sequence[Match]) -> dict[tuple[str, str], Counter[str]]:
    """Counts the results by game and termination. Within a game the commonest ending comes first."""
    found: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    games = {match.id: match.conditions.game or "unknown game" for match in matches}
    for match_id, termination, result, count in counts.endings(store, games):
        found[games[match_id], termination or "not recorded"][result] += count
    return dict(sorted(found.items(), key=lambda item: (item[0][0], -item[1].total())))
