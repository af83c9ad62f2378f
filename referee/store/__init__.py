"""The SQLite database. Importing it loads neither Numba nor MPI."""

from .claims import claim, is_claimed
from .database import Store
from .rows import (
    SIDES,
    Conditions,
    EngineRecord,
    GameFlag,
    GameRecord,
    Match,
    NodeLoads,
    Outcome,
    Run,
    Search,
    Void,
    digest,
)

__all__ = [
    "SIDES",
    "Conditions",
    "EngineRecord",
    "GameFlag",
    "GameRecord",
    "Match",
    "NodeLoads",
    "Outcome",
    "Run",
    "Search",
    "Store",
    "Void",
    "claim",
    "digest",
    "is_claimed",
]
