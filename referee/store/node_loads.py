"""How busy each compute node of an engine was, read back from the stored games."""

import json

from .database import Store
from .rows import NodeLoads

_MOST_GAMES = 500  # more would not change the averages visibly


def sides_with_node_loads(store: Store) -> set[tuple[int, str]]:
    """Returns the id and the side of each match in which that side reported its nodes' loads."""
    return set(store.query("SELECT DISTINCT match_id, side FROM node_loads"))


def node_loads(store: Store, match_id: int, side: str) -> NodeLoads | None:
    """Returns one side's loads, averaged over the first games of a match."""
    sql = "SELECT seconds, by_node, by_rank FROM node_loads WHERE match_id = ? AND side = ? LIMIT ?"
    rows = store.query(sql, match_id, side, _MOST_GAMES)
    return NodeLoads.average([NodeLoads(seconds, *map(json.loads, lists)) for seconds, *lists in rows])
