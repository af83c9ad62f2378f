"""The file that `dmcts calibrate` writes, and that `--costs` and `--network` read."""

import json
from collections.abc import Collection
from pathlib import Path
from typing import Any

from .errors import InputError
from .messages import warn_of_unknown_keys
from .setup import Network
from .text import read_text

MAX_COSTS_BYTES = 32 * 1024

# The keys that each hold one figure. docs/clocks.md says what they mean.
FIGURES = (
    *("launch", "select", "scan", "replay", "expand", "check", "update", "mark"),
    *("contention", "mark_contention", "share", "send", "receive", "poll"),
    *("resume", "order", "dispatch", "peer_poll", "contention_growth"),
)
_OTHER_KEYS = ("game", "processor", "network", "evaluator", "candidate", "ply", "playout_plies")


def _read_table(path: Path) -> dict[str, Any]:
    mend = "give a table from `dmcts calibrate --output`"
    try:
        table = json.loads(read_text(path, MAX_COSTS_BYTES))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not JSON ({error}); {mend}") from None
    if not isinstance(table, dict):
        raise InputError(f"{path} holds no JSON object; {mend}")
    return table


def read_costs(path: Path, priors: Collection[str], playouts: Collection[str]) -> dict[str, Any]:
    """Read the cost table of a game with those priors and playouts, and warn of keys that mean nothing."""
    table = _read_table(path)
    warn_of_unknown_keys(table, (*FIGURES, *_OTHER_KEYS), path)
    for key, names in (("candidate", priors), ("ply", playouts), ("playout_plies", playouts)):
        if isinstance(table.get(key), dict):
            warn_of_unknown_keys(table[key], names, f"{path}, in {key}")
    return table


def network_of(table: dict[str, Any] | None) -> Network | None:
    """Return the network that was measured with a cost table, if one was."""
    return Network.parse(str(table["network"])) if table and "network" in table else None


def names_a_file(network: str) -> bool:
    """Say whether the value of `--network` is the name of a cost table's file."""
    return network.strip().lower().endswith(".json")


def read_network(path: Path) -> Network:
    """Read the network from a cost table's file."""
    if network := network_of(_read_table(path)):
        return network
    raise InputError(f"{path} holds no network; measure one with `dmcts calibrate --hosts`")
