"""The tables of a report, as cells for the template."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.ticker import EngFormatter, MaxNLocator

from ...protocol.spec import format_value
from ...ratings.bradley_terry import Group, Rating
from ...referee.studies.regression.result import RegressionRun
from ...referee.studies.scaling.result import ScalingStudy
from ..render import leaderboard_words as words
from ..render.caveats import tags, with_notes
from ..render.ratings import format_elo, format_percent, format_rating
from .plots import series_name

_STUDY_FIGURES = (
    *("Games", "Score", "Elo [95%]"),
    *("Playouts/s", "Expansions/s", "Distinct positions/s", "Load", "Busiest node's messages/s"),
)
SUITE_COLUMNS = ("Started (UTC)", "Run", "Build", "Baseline", "Verdict", "Elo [95%]", "Real speed")


def ranking(group: Group, ratings: Sequence[Rating]) -> dict[str, Any]:
    """The rows, with the ends of each interval bar in percent of the axis."""
    ends = [end for rating in ratings for end in (rating.elo_low, rating.elo_high) if math.isfinite(end)]
    least, most = min(ends, default=0), max(ends, default=0)
    margin = 0.12 * (most - least) or 100
    least, most = least - margin, most + margin

    def place(elo: float) -> float:
        return round(100 * min(1, max(0, (elo - least) / (most - least))), 2)

    rows = [
        {
            "cells": words.rating_cells(rank, rating, group),
            "low": place(rating.elo_low),
            "high": place(rating.elo_high),
            "dot": place(rating.elo) if math.isfinite(rating.elo) else None,
            "open": {math.inf: "up", -math.inf: "down"}.get(rating.elo, ""),
            "known": not math.isnan(rating.elo),
        }
        for rank, rating in enumerate(ratings, 1)
    ]
    ticks = [float(tick) for tick in MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(least, most)]
    return {
        "rows": rows,
        "ticks": [
            (place(tick), format_elo(tick, int(tick % 1 > 0))) for tick in ticks if 4 < place(tick) < 96
        ],
    }


def crosstable(ratings: Sequence[Rating], max_columns: int) -> dict[str, Any]:
    """The columns go to the engines with most opponents, so that a gauntlet keeps all its results."""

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


def study_table(study: ScalingStudy) -> tuple[list[str], list[list[str]]]:
    """A row for each point of a scaling study: its series, its value, and then _STUDY_FIGURES."""

    def rate(value: float | None) -> str:
        return "-" if value is None else EngFormatter(sep="")(float(f"{value:.3g}") if value >= 1 else 0)

    rows = [
        [
            *(
                series_name(series),
                format_value(point.value),
                f"{result.games:,}",
                format_percent(result.score),
            ),
            format_rating(result.elo, result.elo_low, result.elo_high),
            *(rate(point.stats[key]) for key in ("playouts_per_s", "nodes_per_s", "distinct_per_s")),
            "-" if point.stats["load"] is None else f"{point.stats['load']:.0%}",
            rate(point.stats["busiest_messages_per_s"]),
        ]
        for series in study.series
        for point in series.points
        for result in [point.summary.estimate]
    ]
    return with_notes(("Scheme", study.axis, *_STUDY_FIGURES), rows, study.summaries)


def suite_rows(regressions: Sequence[RegressionRun]) -> list[dict[str, Any]]:
    """A row for each run of a regression suite, newest first."""
    return [
        {
            "cells": [
                regression.run.started[:16].replace("T", " "),
                regression.run.id,
                *(build[:12] for build in regression.builds),
            ],
            "verdict": regression.verdict or "unfinished",
            "notes": ", ".join(
                dict.fromkeys(
                    filter(None, (tags(check.summary) for check in regression.checks if check.summary))
                )
            ),
            "checks": [
                (name, format_rating(e.elo, e.elo_low, e.elo_high))
                for name, e in regression.estimates.items()
            ],
            "speeds": [(name, f"{ratio:.0%}") for name, ratio in regression.speed_ratios.items()],
        }
        for regression in reversed(regressions)
    ]
