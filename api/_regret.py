"""Comparing engines on a fixed set of positions, which is far cheaper than games."""

import math
import statistics
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Unpack

from ._keywords import flattened, local_setup, settings_of
from ._observers import observer_for
from ._results import RegretResult
from .protocol.errors import InputError
from .protocol.portable import portable_spec
from .referee.settings.keys import time_budget, whole
from .referee.settings.shared import SEED, ConditionKeywords, Duration
from .referee.settings.values import Setting

if TYPE_CHECKING:
    from .engines.tools.judge import Judge, Moves, Reporter
    from .protocol.setup import Setup
    from .referee.running import RunObserver

POSITIONS, MAX_POSITIONS = 200, 100_000
JUDGE_FACTOR = 100
_LINE_EVERY_S = 5.0


def regret(
    *engines: str | Sequence[str],
    positions: int = POSITIONS,
    judge: str = "serial",
    judge_time: Duration | None = None,
    seed: int = 1,
    progress: "bool | RunObserver" = False,
    **keywords: Unpack[ConditionKeywords],
) -> RegretResult:
    """Measures the expected score that each engine's moves give away against those of a long search.

        dmcts.regret("serial", "root:8", "treesplit:8", move_time="2ms").engines[1].difference

    The keywords are the flags of `dmcts regret`. The long searches are cached, so a later call costs little
    more than the engines' own. Raises InputError for bad input, and RunError if a search fails.
    """
    from ._local import check_local
    from .engines.tools.judge import Judge
    from .protocol.setup import VIRTUAL, WALL, Setup
    from .referee.planning.plan import choose_seed
    from .referee.running import supervised

    given = settings_of(
        ConditionKeywords, keywords, positions=positions, judge=judge, judge_time=judge_time, seed=seed
    )
    specs = [portable_spec(str(spec)) for spec in flattened(engines)]
    if not specs:
        raise InputError("give one or more engines, like serial and treesplit:4")
    count = given.read("positions", whole(2, MAX_POSITIONS)) or POSITIONS
    seed = choose_seed(given.read("seed", SEED.read))
    setup = local_setup(given)
    observer = observer_for(progress)
    if "tc" in given:
        raise InputError("a single position has no game clock; give --move-time or --playouts, not --tc")
    plans = [check_local(spec, setup, observer) for spec in specs]
    budget = given.read("judge_time", time_budget) or setup.budget.times(JUDGE_FACTOR)
    judge = given.read("judge", Setting.text) or "serial"
    judging = check_local(judge, Setup(setup.game, VIRTUAL, budget), observer)
    if budget.move_time and setup.budget.move_time:
        effort = budget.move_time * judging.nodes * judging.threads / setup.budget.move_time
        for plan in (plan for plan in plans if 2 * plan.nodes * plan.threads > effort):
            observer.warn(
                f"the judge has less than twice the time of {plan.name}'s workers; raise --judge-time"
            )
    with supervised(observer):
        report = _reporter(observer)
        judged = Judge(judging.name, setup.game, budget, seed, report)
        rows = _measure([plan.name for plan in plans], setup, judged, judged.positions(count), seed, report)
    conditions = {"game": setup.game, "clock": setup.clock, "budget": str(setup.budget), "seed": seed}
    conditions["network"] = None if setup.clock == WALL else setup.network.name
    about_judge = {"judge": judged.name, "judge_budget": str(budget), "cache": str(judged.file)}
    return RegretResult(conditions | {"positions": count} | about_judge | {"engines": rows})


def _reporter(observer: "RunObserver") -> "Reporter":
    said_at = time.monotonic()

    def report(what: str, done: int, total: int) -> None:
        nonlocal said_at
        if time.monotonic() > said_at + _LINE_EVERY_S:
            said_at = time.monotonic()
            observer.notice(f"[{done:,}/{total:,} {what}]")

    return report


def _measure(
    specs: Sequence[str],
    setup: "Setup",
    judge: "Judge",
    positions: "Sequence[Moves]",
    seed: int,
    report: "Reporter",
) -> list[dict[str, Any]]:
    from .engines.runtime.rank import derive_seed
    from .engines.tools.judge import choose_move
    from .engines.tools.many_searches import for_each

    tasks = [(moves, derive_seed(seed, "engine", index)) for index, moves in enumerate(positions)]

    def choices(spec: str) -> list[str | None]:
        chosen: list[str | None] = []

        def keep(_: object, move: str | None) -> None:
            chosen.append(move)
            report(f"positions searched by {spec}", len(chosen), len(tasks))

        for_each(spec, setup, choose_move, tasks, keep)
        return chosen

    best = judge.best_moves(positions)
    moves = [choices(spec) for spec in specs]
    regrets = [judge.regrets(positions, chosen) for chosen in moves]
    return [
        {"engine": spec}
        | _mean("regret", own)
        | _mean("difference", [mine - first for mine, first in zip(own, regrets[0], strict=True)])
        | {"agreement": statistics.fmean(a == b for a, b in zip(chosen, best, strict=True))}
        for spec, chosen, own in zip(specs, moves, regrets, strict=True)
    ]


def _mean(name: str, values: Sequence[float]) -> dict[str, float]:
    from .ratings.elo import Z95

    mean = statistics.fmean(values)
    margin = Z95 * statistics.stdev(values) / math.sqrt(len(values))
    return {name: mean, f"{name}_low": mean - margin, f"{name}_high": mean + margin}
