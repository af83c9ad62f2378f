"""Real speed, which the virtual clock cannot see: `dmcts bench` of both builds in turn."""

import json
import math
import statistics
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from ....protocol.errors import RunError, quoted
from ...planning.resolved_engine import OWN_COMMAND
from .baseline import output_of
from .speed_ratio import INCONCLUSIVE, speed_ratio

_SEARCH_S = 0.5  # of searching in one run of bench
_START_S = 900.0  # for a build that has to compile first

Rounds = list[list[float]]  # this build's simulations a second, and the baseline's


@dataclass(frozen=True)
class SpeedCheck:
    """A comparison of one engine's real speed in this build and in the baseline."""

    name: str
    engine: str
    baseline_engine: str
    game: str
    move_time: float
    tolerance: float
    most_rounds: int

    def verdict(self, rounds: Rounds) -> str:
        """Returns what these rounds show: PASS, REGRESSION or INCONCLUSIVE."""
        return speed_ratio(rounds).verdict(self.tolerance)

    def is_over(self, rounds: Rounds) -> bool:
        """Returns whether to stop measuring.

        A verdict counts only once each build has gone first equally often.
        """
        decided = len(rounds) % 2 == 0 and self.verdict(rounds) != INCONCLUSIVE
        return decided or len(rounds) >= self.most_rounds

    def to_json(self, rounds: Rounds) -> dict[str, Any]:
        """Returns the check and its figures as `dmcts regress --json` prints them."""
        own, other = map(statistics.median, zip(*rounds, strict=True)) if rounds else (None, None)
        figures = {key: x if 0 < x < math.inf else None for key, x in asdict(speed_ratio(rounds)).items()}
        return {
            **{key: getattr(self, key) for key in ("name", "engine", "game", "move_time", "tolerance")},
            "verdict": self.verdict(rounds) if self.is_over(rounds) else None,
            "ratio": figures["ratio"],
            "ratio_low": figures["low"],
            "ratio_high": figures["high"],
            "simulations_per_s": own,
            "baseline_simulations_per_s": other,
            "rounds": rounds,
        }


def measure(check: SpeedCheck, baseline: str, number: int) -> list[float]:
    """Times both builds for round `number`, and returns their rates. They take turns to go first."""
    builds = [(OWN_COMMAND, check.engine), ((baseline,), check.baseline_engine)]
    rates = {index: _bench(*builds[index], check) for index in ((1, 0) if number % 2 else (0, 1))}
    return [rates[0], rates[1]]


def _bench(command: Sequence[str], engine: str, check: SpeedCheck) -> float:
    searches = min(max(round(_SEARCH_S / check.move_time), 1), 999)
    is_own = command == OWN_COMMAND
    what = f"`bench {engine}` of {'this build' if is_own else 'the baseline'}"
    flags = ["--game", check.game, "--move-time", f"{check.move_time:.9f}", "--rounds", str(searches)]
    answer = output_of(
        [*command, "bench", engine, *flags, "--json"], what, _START_S + 5 * check.move_time, is_own
    )
    try:
        rate = float(json.loads(answer)["simulations_per_s"])
    except (ValueError, KeyError, TypeError):
        rate = math.nan
    if not 0 < rate < math.inf:
        raise RunError(f"{what} gave no simulations_per_s, but {quoted(answer)}")
    return rate
