"""Costs of a user's code, which no shipped table can know. They are measured at first use, and kept."""

import contextlib
import hashlib
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...games.game import Game
from ...games.native.claims import claim
from ...games.user.game import UserGame
from ...games.user.timing import time_kernel
from ...protocol.build import source_hash
from ...protocol.cache import cache_folder
from ...protocol.errors import DmctsError
from ...protocol.files import write_file
from .costs import CostTable, cost_table

_USUAL_DEPTH = 4  # of a simulation, over whose replayed moves the question at its end is spread
_measured: dict[str, dict[str, float]] = {}


def remembered(
    identity: str, names: tuple[str, ...], measure: Callable[[], dict[str, float]]
) -> dict[str, float]:
    """Return the named figures that were measured under this identity, and measure them if there are none.

    They are kept in the cache folder, so that the same command gives the same games the next time.
    """
    digest = hashlib.sha256(f"{identity} {source_hash()}".encode()).hexdigest()[:16]
    path = cache_folder() / "costs" / f"{digest}.json"
    if digest not in _measured:
        with contextlib.suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
        _measured[digest] = _kept(path, names) or _measured_once(path, names, measure)
    return _measured[digest]


def _kept(path: Path, names: tuple[str, ...]) -> dict[str, float] | None:
    try:
        kept: Any = json.loads(path.read_text())
        return {name: float(kept[name]) for name in names}
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _measured_once(
    path: Path, names: tuple[str, ...], measure: Callable[[], dict[str, float]]
) -> dict[str, float]:
    """Processes that measured at once would disturb each other, so one measures and the others wait."""
    with claim(path):
        figures = _kept(path, names)
        if figures is None:
            figures = {name: float(f"{figure:.3g}") for name, figure in measure().items()}
            with contextlib.suppress(OSError, DmctsError):
                write_file(path, json.dumps(figures))
    return figures


def game_costs(game: Game, given: CostTable | None) -> CostTable:
    """Return the given table, or a shipped one, into which a Python game's own costs have been put."""
    table = cost_table(game, given)
    if given is not None or not isinstance(game, UserGame):
        return table
    names = ("step", "question", "listing", "ply", "playout_plies")
    times = remembered(f"{game.name} {game.source_hash}", names, lambda: vars(time_kernel(game)))
    # A simulation makes one new position, and expands the one before it, which takes two more questions.
    expansion = times["step"] + times["listing"] + times["question"]
    return table | {
        "game": game.name,
        "replay": round(table["replay"] + times["question"] / _USUAL_DEPTH),
        "check": times["step"],
        "candidate": {"none": round(expansion / game.typical_moves)},
        "ply": {"uniform": {"1": times["ply"]}},
        "playout_plies": {"uniform": times["playout_plies"]},
    }
