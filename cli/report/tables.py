"""The tables of a report, as cells for the template."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.ticker import MaxNLocator

from ...ratings.bradley_terry import Group, Rating
from ...referee.studies.regression.result import RegressionRun
from ..render import leaderboard_words as words
from ..render.caveats import tags
from ..render.ratings import format_elo, rating_of
from ..render.runs import to_the_minute

SUITE_COLUMNS = ("Started (UTC)", "Run", "Build", "Baseline", "Verdict", "Elo (95%)", "Real speed")


def ranking(group: Group, ratings: Sequence[Rating]) -> dict[str, Any]:
    """Returns the rows of these ratings, with the ends of each interval bar in percent of the axis."""
    ends = [end for rating in ratings for end in (rating.elo_low, rating.elo_high) if math.isfinite(end)]
    least, most = min(ends, default=0), max(ends, default=0)
    margin = 0.12 * (most - least) or 100
    least, most = least - margin, most + margin

    def place(elo: float) -> float:
        return round(100 * min(1, max(0, (elo - least) / (most - least))), 2)

    rows = [
        {
            "cells": cells,
            "low": place(rating.elo_low),
            "high": place(rating.elo_high),
            "dot": place(rating.elo) if math.isfinite(rating.elo) else None,
            "open": {math.inf: "up", -math.inf: "down"}.get(rating.elo, ""),
            "known": not math.isnan(rating.elo),
        }
        for cells, rating in zip(words.rating_rows(group), ratings, strict=False)
    ]
    ticks = [float(tick) for tick in MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(least, most)]
    return {
        "rows": rows,
        "ticks": [
            (place(tick), format_elo(tick, int(tick % 1 > 0))) for tick in ticks if 4 < place(tick) < 96
        ],
    }


def crosstable(ratings: Sequence[Rating], max_columns: int) -> dict[str, Any]:
    """Returns a crosstable. Its columns go to the engines with most opponents, as in a gauntlet."""

    def cell(rating: Rating, other: Rating) -> dict[str, Any] | None:
        met = rating.opponents.get(other.engine)
        if met is None:
            return None
        hue = "0,114,178" if met.score > 0.5 else "213,94,0"
        return {
            "score": f"{met.score:.0%}",
            "points": words.cross_cell(met),
            "wdl": "-".join(map(str, met.wdl)),
            "tint": f"rgba({hue},{abs(met.score - 0.5) * 0.8:.2f})",
        }

    ranks = sorted(range(1, len(ratings) + 1), key=lambda rank: -len(ratings[rank - 1].opponents))
    columns = sorted(ranks[:max_columns])
    rows = [(rating.engine, [cell(rating, ratings[rank - 1]) for rank in columns]) for rating in ratings]
    filled = sum(found is not None for _, cells in rows for found in cells)
    return {"columns": columns, "rows": rows, "is_dense": 2 * filled > len(rows) * len(columns)}


def suite_rows(regressions: Sequence[RegressionRun]) -> list[dict[str, Any]]:
    """Returns a row for each run of a regression suite, newest first."""
    return [
        {
            "cells": [
                to_the_minute(regression.run.started),
                regression.run.id,
                *(build[:12] for build in regression.builds),
            ],
            "verdict": regression.verdict or "unfinished",
            "notes": tags(*(check.summary for check in regression.checks if check.summary)),
            "checks": [(name, rating_of(result)) for name, result in regression.estimates.items()],
            "speeds": [(name, f"{ratio:.0%}") for name, ratio in regression.speed_ratios.items()],
        }
        for regression in reversed(regressions)
    ]
