"""Cost tables: the nanoseconds that the virtual clock charges for each unit of work."""

import functools
import json
import math
from pathlib import Path
from typing import Any

from ...games.game import Game
from ...protocol.cost_file import FIGURES
from ...protocol.errors import InputError, quoted
from ...protocol.spec import parse_spec
from ..core.work import UNITS

CostTable = dict[str, Any]

SHIPPED = Path(__file__).with_name("costs.json")
FLAT_UNITS = tuple(unit for unit in UNITS if unit in FIGURES)
# Only `calibrate --hosts` measures these, so every table has them unless it says otherwise.
ASSUMED = {"peer_poll": 2.0, "contention_growth": 1.0}
# For tables from before these units. Without `poll`, `receive` holds the polls.
_IF_ABSENT = ASSUMED | {"poll": 0, "order": 30_000.0, "dispatch": 0, "resume": 0}
_MOST_NANOSECONDS = 1e9
_STAND_IN = "loa"  # for a game from another package, until it is calibrated


@functools.cache
def _shipped() -> list[CostTable]:
    return json.loads(SHIPPED.read_text())


def _completed(table: CostTable) -> CostTable:
    return table | {unit: cost for unit, cost in _IF_ABSENT.items() if unit not in table}


def _nearest_shipped(game: Game) -> CostTable:
    def distance(table: CostTable) -> tuple[bool, bool, int]:
        spec = parse_spec(table["game"])
        return spec.name != game.family, spec.name != _STAND_IN, abs((spec.number or 0) - (game.size or 0))

    table = _completed(min(_shipped(), key=distance))
    names = {"ply": game.playouts, "candidate": game.priors, "playout_plies": game.playouts}
    first = {key: next(iter(table[key].values())) for key in names}
    return table | {key: {name: table[key].get(name, first[key]) for name in names[key]} for key in names}


def _with_new_names(table: CostTable, game: Game) -> CostTable:
    """A table may be older than some of its game's playouts and priors, which then cost what is shipped."""
    if str(table.get("game")).replace(",", ":").partition(":")[0] != game.family:
        return table
    shipped = _nearest_shipped(game)
    by_name = (key for key in ("ply", "candidate", "playout_plies") if isinstance(table.get(key), dict))
    return table | {key: shipped[key] | table[key] for key in by_name}


def cost_table(game: Game, given: CostTable | None) -> CostTable:
    """Check and return the given table, or return the shipped one for the game's nearest size."""
    if given is None:
        return _nearest_shipped(game)
    given = _with_new_names(_completed(given), game) if isinstance(given, dict) else given
    paths: list[tuple[str, ...]] = [(unit,) for unit in FIGURES]
    paths += [("candidate", prior) for prior in game.priors]
    paths += [path for policy in game.playouts for path in (("ply", policy, "1"), ("playout_plies", policy))]
    for path in paths:
        value: Any = given
        for key in path:
            parent, value = value, value.get(key) if isinstance(value, dict) else None
        figures = parent.items() if path[0] == "ply" and value is not None else [("1", value)]
        if not all(
            key.isdecimal() and type(cost) in (int, float) and 0 <= cost <= _MOST_NANOSECONDS
            for key, cost in figures
        ):
            raise InputError(
                f"the cost table needs a figure from 0 to 1e9 for {quoted('.'.join(path))}; "
                f"make one with `dmcts calibrate --game {game.name}`"
            )
    return given


def ply_cost(table: CostTable, playout: str, count: int) -> float:
    """Return the nanoseconds of one playout move, which can be fewer when `count` playouts run at once."""
    by_count = {int(least): cost for least, cost in table["ply"][playout].items()}
    return by_count[max(least for least in by_count if least <= count)]


def unit_picoseconds(table: CostTable, settings: dict[str, Any]) -> list[int]:
    """Return the cost of each unit of work. A launch is never free, so that time always passes."""
    # The table has the cost for two threads. Each doubling adds a level of the tree that several write to.
    crowd = 1 + table["contention_growth"] * math.log2(max(settings["threads"], 2) / 2)
    costs = table | {
        **{unit: min(table[unit] * crowd, _MOST_NANOSECONDS) for unit in ("contention", "mark_contention")},
        "ply": ply_cost(table, settings["playout"], settings["batch"] * settings.get("games", 1)),
        "candidate": table["candidate"][settings["prior"]],
        "idle": 0,
    }
    return [max(round(costs[unit] * 1000), 1000 * (unit == "launch")) for unit in UNITS]


def simulation_seconds(table: CostTable, playout: str, count: int) -> float:
    """Estimate the time of one simulation, roughly, for sizing tables and intervals."""
    tree = table["launch"] + 5 * (table["select"] + 3 * table["scan"] + table["replay"] + table["update"])
    if "evaluator" in table:  # it works while the tree is searched
        return max(tree, table["evaluator"].get("leaf", 0), 100) * 1e-9
    return max(tree + count * table["playout_plies"][playout] * ply_cost(table, playout, count), 100) * 1e-9
