"""Tournaments and a referee for distributed Monte-Carlo tree search.

    result = dmcts.match("treesplit:8", "serial", game="hex:7", games=20, move_time="2ms", db="study.db")
    print(result.wins, result.elo_low)

Keywords are the commands' flags, and a result's attributes are the keys that `--json` prints. Importing this
package loads neither Numba nor MPI.
"""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

from . import _reading, _released  # noqa: F401
from ._playing import match, resume, scale, tournament
from ._programs import GtpSpec
from ._reading import elo, leaderboard
from ._regret import regret
from ._results import (
    DryRun,
    EloResult,
    EngineRegret,
    GameRow,
    LeaderboardRow,
    MatchResult,
    RegretResult,
    RootMove,
    RunResult,
    ScalePoint,
    ScaleResult,
    SearchResult,
    SpeedupPoint,
    SpeedupResult,
    TournamentResult,
)
from ._searching import search
from .protocol.build import VERSION as __version__
from .protocol.errors import DmctsError, InputError, RunError
from .protocol.portable import name_of

__all__ = [
    "DmctsError",
    "DryRun",
    "EloResult",
    "EngineRegret",
    "GameRow",
    "GtpSpec",
    "InputError",
    "LeaderboardRow",
    "MatchResult",
    "RegretResult",
    "RootMove",
    "RunError",
    "RunResult",
    "ScalePoint",
    "ScaleResult",
    "SearchResult",
    "SpeedupPoint",
    "SpeedupResult",
    "TournamentResult",
    "__version__",
    "elo",
    "games",
    "leaderboard",
    "match",
    "name_of",
    "regret",
    "resume",
    "scale",
    "search",
    "tournament",
]

if TYPE_CHECKING:
    from ._reading import games
else:
    # `dmcts.games` names both a function and the package of the games' rules, so the package can be called.
    class _CallableGames(ModuleType):
        __call__ = __wrapped__ = staticmethod(_reading.games)

    games = importlib.import_module(".games", __name__)
    games.__class__, games.__doc__ = _CallableGames, _reading.games.__doc__
