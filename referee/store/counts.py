"""Counts of stored results. SQLite does the work on its indexes, so a million games take about a second."""

import json
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Mapping

from ...ratings.encounter import Encounter
from ..statistics import STATISTICS
from .database import Store
from .rows import SIDES
from .views import UNEQUAL_CPU

_CHOSEN = "match_id IN (SELECT value FROM json_each(?1)) AND id NOT IN (SELECT value FROM json_each(?2))"

# Each game adds one digit, for its colour, of a number in base 4: 0 for no game, or 1 + A's half points.
_DIGIT = "(1 + CAST(2 * a_score AS INTEGER)) * (1 + 3 * a_is_black)"
_UNITS = f"""
SELECT match_id, code, count(*) FROM (
    SELECT match_id, sum({_DIGIT}) AS code FROM games
    WHERE {_CHOSEN} AND pair IS NOT NULL GROUP BY match_id, pair
) GROUP BY match_id, code
UNION ALL
SELECT match_id, {_DIGIT}, count(*) FROM games
WHERE {_CHOSEN} AND pair IS NULL GROUP BY match_id, a_is_black, a_score
"""

_COPIES = """
SELECT id, match_id, content_id FROM games WHERE content_id IN (
    SELECT content_id FROM games WHERE content_id > 0 GROUP BY content_id HAVING count(*) > 1
) ORDER BY id
"""

# Only games whose moves occur twice can be part of a repeat, and an index finds those quickly.
_LOOKALIKES = f"""
WITH twice AS (
    SELECT match_id, pair, a_is_black, moves_id FROM games INDEXED BY games_by_moves
    WHERE {_CHOSEN} AND moves_id IS NOT NULL AND moves_id IN (
        SELECT moves_id FROM games WHERE moves_id IS NOT NULL GROUP BY moves_id HAVING count(*) > 1
    )
), units AS (
    SELECT match_id, max(CASE WHEN a_is_black THEN coalesce(moves_id, -id) END) AS black,
        max(CASE WHEN NOT a_is_black THEN coalesce(moves_id, -id) END) AS white
    FROM games WHERE (match_id, pair) IN (SELECT match_id, pair FROM twice)
        AND id NOT IN (SELECT value FROM json_each(?2))
    GROUP BY match_id, pair
    UNION ALL
    SELECT match_id, CASE WHEN a_is_black THEN moves_id END, CASE WHEN NOT a_is_black THEN moves_id END
    FROM twice WHERE pair IS NULL
)
SELECT match_id, black, white, count(*) FROM units GROUP BY 1, 2, 3 ORDER BY black IS NULL OR white IS NULL, 1
"""

_FLAGGED = f"""
SELECT match_id, CASE a_score WHEN 0 THEN 'a' ELSE 'b' END, 'forfeit', termination, count(*), NULL
FROM games INDEXED BY forfeits
WHERE termination IN ('time', 'illegal_move', 'forfeit') AND a_score != 0.5 AND {_CHOSEN}
GROUP BY match_id, a_score, termination
UNION ALL
SELECT match_id, side, kind, NULL, count(*), avg(figure)
FROM (SELECT *, game_id AS id FROM game_flags) WHERE {_CHOSEN} GROUP BY match_id, side, kind
UNION ALL
SELECT match_id, side, 'unequal_cpu', NULL, games, figure FROM ({UNEQUAL_CPU.format(chosen=_CHOSEN)})
"""


def encounters(store: Store, matches: Collection[int], without: Collection[int] = ()) -> dict[int, Encounter]:
    """Returns the results, from A's side, of each of the matches that has games other than `without`."""
    found: dict[int, Encounter] = defaultdict(Encounter)
    for match_id, code, count in store.query(_UNITS, json.dumps(list(matches)), json.dumps(list(without))):
        black, white = (digit - 1 if digit else None for digit in divmod(code, 4))
        found[match_id].units[black, white] += count
    return dict(found)


def repeated_games(store: Store, pairings: Mapping[int, Hashable]) -> list[int]:
    """Returns the ids of games that are copies of an earlier one in the same pairing.

    `pairings` says which pairing each match belongs to.
    """
    first: dict[Hashable, int] = {}
    return [
        game_id
        for game_id, match_id, content_id in store.query(_COPIES)
        if match_id in pairings and first.setdefault((content_id, pairings[match_id]), game_id) != game_id
    ]


def lookalikes(
    store: Store, matches: Collection[int], without: Collection[int] = ()
) -> list[tuple[int, int | None, int | None, int]]:
    """Returns the pairs, and then the lone games, that have a game whose moves are stored more than once.

    A row is a match's id, an id for the moves with A as Black and one for those with A as White, and how
    often the match has them. A lone game has None for the other colour.
    """
    return store.query(_LOOKALIKES, json.dumps(list(matches)), json.dumps(list(without)))


def flagged(
    store: Store, matches: Collection[int], without: Collection[int] = ()
) -> list[tuple[int, str, str, str | None, int, float | None]]:
    """Counts forfeited and flagged games, as (match id, side, kind, termination, games, mean figure)."""
    return store.query(_FLAGGED, json.dumps(list(matches)), json.dumps(list(without)))


def search_statistics(store: Store, *matches: int) -> dict[str, dict[str, float | None]]:
    """Returns each side's averages over its moves in these matches. What it does not report is None."""
    keys = [statistic.key for statistic in STATISTICS]
    stats = {side: dict.fromkeys(keys) | {"moves": 0} for side in SIDES}
    for side, *figures in store.query(
        f"SELECT side, {', '.join(statistic.sql for statistic in STATISTICS)} "
        "FROM games JOIN searches ON game_id = id "
        "WHERE match_id IN (SELECT value FROM json_each(?)) GROUP BY side",
        json.dumps(matches),
    ):
        stats[side] = dict(zip(keys, figures, strict=True))
    return stats


def games_and_scores(store: Store) -> dict[int, tuple[int, float]]:
    """Returns the number of games and A's mean score in each match that has games."""
    return {
        row[0]: row[1:]
        for row in store.query("SELECT match_id, count(*), avg(a_score) FROM games GROUP BY 1")
    }


def games_with_moves(store: Store) -> dict[int, int]:
    """Returns how many games of each match have their moves stored."""
    sql = "SELECT match_id, count(*) FROM records JOIN games ON id = game_id WHERE moves != '' GROUP BY 1"
    return dict(store.query(sql))


def losses_of_a(store: Store, match_id: int, termination: str) -> int:
    """Counts the games of a match that A lost with that termination."""
    sql = "SELECT count(*) FROM games WHERE match_id = ? AND a_score = 0 AND termination = ?"
    return store.query(sql, match_id, str(termination))[0][0]


def endings(store: Store, matches: Collection[int]) -> list[tuple[int, str | None, str, int]]:
    """Returns (match id, termination, result, games) for each way in which games of these matches ended."""
    return store.query(
        "SELECT match_id, termination, result, count(*) FROM games "
        "WHERE match_id IN (SELECT value FROM json_each(?)) GROUP BY 1, 2, 3",
        json.dumps(list(matches)),
    )


def voids_by_reason(store: Store, matches: Collection[int]) -> Counter[str]:
    """Counts the attempts at games of these matches that an engine's failure ended."""
    sql = "SELECT reason, count(*) FROM voids WHERE match_id IN (SELECT value FROM json_each(?)) GROUP BY 1"
    return Counter(dict(store.query(sql, json.dumps(list(matches)))))
