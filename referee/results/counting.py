"""Counts of stored results. SQLite does the work on its indexes, so a million games take about a second."""

import json
from collections import defaultdict
from collections.abc import Collection, Hashable, Mapping

from ...ratings.encounter import Encounter
from ..store import Store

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


def encounters(store: Store, matches: Collection[int], without: Collection[int] = ()) -> dict[int, Encounter]:
    """From A's side, for each of the matches that has games other than `without`."""
    found: dict[int, Encounter] = defaultdict(Encounter)
    for match_id, code, count in store.query(_UNITS, json.dumps(list(matches)), json.dumps(list(without))):
        black, white = (digit - 1 if digit else None for digit in divmod(code, 4))
        found[match_id].units[black, white] += count
    return dict(found)


def repeated_games(store: Store, pairings: Mapping[int, Hashable]) -> list[int]:
    """The ids of games that are copies of an earlier one in the same pairing, given each match's pairing."""
    first: dict[Hashable, int] = {}
    return [
        game_id
        for game_id, match_id, content_id in store.query(_COPIES)
        if match_id in pairings and first.setdefault((content_id, pairings[match_id]), game_id) != game_id
    ]
