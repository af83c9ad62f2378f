"""Searching one position, without a referee or a database."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Unpack

from ._keywords import local_setup, settings_of
from ._observers import observer_for
from ._results import SearchResult
from .referee.settings.keys import typed_path
from .referee.settings.shared import RANKS, SEED, ConditionKeywords, FileName
from .referee.settings.values import Setting

if TYPE_CHECKING:
    from .referee.running import RunObserver


def search(
    spec: str = "serial",
    *,
    moves: str | Sequence[str] | None = None,
    seed: int = 1,
    ranks: int | None = None,
    trace: FileName | None = None,
    progress: "bool | RunObserver" = False,
    **keywords: Unpack[ConditionKeywords],
) -> SearchResult:
    """Searches the position after `moves`, and returns the best move with the search's statistics.

        dmcts.search("treesplit:4", game="loa", moves=["b1-b3"], move_time="50ms").move

    The keywords are the flags of `dmcts search`. Under the virtual clock, the default, all compute nodes are
    simulated in this process and one seed gives one result. Raises InputError for bad input, and RunError if
    the search fails.
    """
    from ._local import check_local
    from .engines.tools import search as searching
    from .referee.planning.plan import choose_seed
    from .referee.running import supervised

    given = settings_of(
        ConditionKeywords, keywords, spec=spec, moves=moves, seed=seed, ranks=ranks, trace=trace
    )
    setup = local_setup(given)
    observer = observer_for(progress)
    plan = check_local(given.read("spec", Setting.text) or "", setup, observer)
    played = re.findall(r"[^\s,;]+", given.read("moves", Setting.joined) or "")
    seed = choose_seed(given.read("seed", SEED.read))
    ranks = given.read("ranks", RANKS.read)
    file = given.read("trace", typed_path)
    with supervised(observer):
        return SearchResult(searching.search(plan.name, setup, played, seed, ranks, file, observer.warn))
