"""The SQLite database. Importing it loads neither Numba nor MPI."""

from ..statistics import STATISTICS, Search, Statistic
from .claims import break_claim, claim, is_claimed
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
    Site,
    Void,
    digest,
)

__all__ = [
    "SIDES",
    "STATISTICS",
    "Conditions",
    "EngineRecord",
    "GameFlag",
    "GameRecord",
    "Match",
    "NodeLoads",
    "Outcome",
    "Run",
    "Search",
    "Site",
    "Statistic",
    "Store",
    "Void",
    "break_claim",
    "claim",
    "digest",
    "is_claimed",
]
