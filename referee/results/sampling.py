"""A bounded choice of recorded games that shows every kind of game and as many matches as it can."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, zip_longest
from typing import Any

from ..store import GameRecord, Match, Store, counts

PLIES_PER_GAME = 300  # allowed on average, so that long games cannot swell a report


def _in_turn(lists: Iterable[Iterable[Any]]) -> Iterator[Any]:
    return (item for item in chain.from_iterable(zip_longest(*lists)) if item is not None)


def sample_games(
    store: Store, matches: Sequence[Match], limit: int
) -> tuple[list[tuple[Match, GameRecord]], int]:
    """Returns up to `limit` games, newest match first, and the number of all games that have moves."""
    recorded = counts.games_with_moves(store)
    by_game = defaultdict(list)
    for match in reversed(matches):
        if match.id in recorded:
            by_game[match.conditions.game].append(match)

    def games_of(match: Match) -> Iterator[tuple[Match, GameRecord]]:
        return ((match, game) for game in store.games(match.id, with_searches=True) if game.moves)

    turns = _in_turn(_in_turn(map(games_of, same_game[:limit])) for same_game in by_game.values())
    chosen, plies = [], 0
    for match, game in islice(turns, limit):
        if plies > PLIES_PER_GAME * limit:
            break
        plies += len(game.moves)
        chosen.append((match, game))
    chosen.sort(key=lambda item: (-item[0].run_id, item[0].id, item[1].number))
    return chosen, sum(recorded.get(match.id, 0) for match in matches)
