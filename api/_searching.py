"""Searching one position, without a referee or a database."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Unpack

from ._keywords import ConditionKeywords, Keywords
from ._observers import observer_for
from ._results import SearchResult
from .protocol.errors import InputError, quoted

if TYPE_CHECKING:
    from .referee.running import RunObserver


def search(
    spec: str = "serial",
    *,
    moves: str | Sequence[str] | None = None,
    seed: int = 1,
    ranks: int | None = None,
    progress: "bool | RunObserver" = False,
    **keywords: Unpack[ConditionKeywords],
) -> SearchResult:
    """Searches the position after `moves`, and returns the best move with the search's statistics.

        dmcts.search("treesplit:4", game="loa", moves=["b1-b3"], move_time="50ms").move

    The keywords are the flags of `dmcts search`. Under the virtual clock, the default, all compute nodes are
    simulated in this process and one seed gives one result. Raises InputError for bad input, and RunError if
    the search fails.
    """
    from .engines import catalog
    from .engines.tools import search as searching
    from .protocol.machine import format_bytes, usable_memory
    from .referee.planning.plan import EngineSpec, Resources, choose_seed
    from .referee.running import supervised

    given = Keywords(keywords, ConditionKeywords, spec=spec, moves=moves, seed=seed, ranks=ranks)
    engine = EngineSpec(given.text("spec") or "")
    if engine.kind:
        raise InputError(f"{quoted(engine.spec)} does not show its search; give a scheme such as serial")
    here = Resources(ranks=given.integer("ranks"), launcher="local")
    setup = given.terms().setup([engine], here)
    plan = catalog.resolve(engine.spec, setup)
    if (needed := plan.nodes * plan.node_bytes) > (free := usable_memory()):
        raise InputError(
            f"{plan.name} needs {format_bytes(needed)} of memory, and {format_bytes(free)} is free; "
            "use fewer nodes or a smaller table="
        )
    played = re.findall(r"[^\s,;]+", given.joined("moves") or "")
    with supervised(observer_for(progress)):
        return SearchResult(
            searching.search(engine.spec, setup, played, choose_seed(given.integer("seed")), here.ranks)
        )
