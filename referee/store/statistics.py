"""What is stored of each search, and the statistics that are computed from it.

The database's columns and views, the JSON, the tables and the report all follow this file. A new statistic is
a field at the end of `Search`, named as in the engine's `MoveStats`, and a row of `STATISTICS`.
"""

from collections.abc import Mapping
from typing import NamedTuple


class Search(NamedTuple):
    """The figures of one engine move. A third-party engine reports nothing, so only its times are known."""

    ply: int  # the move's index in the game, from 0
    side: str
    seconds: float
    playouts: int | None = None
    nodes: int | None = None
    depth: int | None = None
    messages: int | None = None
    busiest_messages: int | None = None
    root_reports: int | None = None
    load: float | None = None
    value: float | None = None
    distinct_positions: int | None = None
    table_fill: float | None = None
    table_limited: int | None = None
    cpu_share: float | None = None
    cpu_seconds: float | None = None  # the processor time of all the engine's processes and threads


class Statistic(NamedTuple):
    """One figure that sums up the searches of an engine."""

    key: str  # its name in JSON and in the view `match_statistics`
    sql: str  # an aggregate over rows of `searches`
    label: str
    format: str = ",.0f"
    scale: float = 1  # turns the stored unit into the label's
    in_match: bool = True  # whether the table of a match shows it
    in_study: bool = False  # whether the table of a scaling study does
    is_optional: bool = False  # whether tables leave it out when no engine has measured it

    def text(self, figures: Mapping[str, float | None]) -> str:
        """Formats this one of an engine's figures for a table, with a dash if it was not measured."""
        figure = figures[self.key]
        return "-" if figure is None else format(figure * self.scale, self.format)


def _rate(column: str) -> str:
    return f"sum(1.0 * {column}) / sum(seconds)"


# Rates are on the match's clock. SQL's sum and avg skip the moves that came without statistics.
STATISTICS = (
    Statistic("moves", "count(*)", "Moves", in_match=False),
    Statistic("seconds_per_move", "avg(seconds)", "ms/move", ",.1f", scale=1000),
    Statistic(
        "cpu_seconds_per_move", "avg(cpu_seconds)", "Real CPU ms/move", ",.1f", scale=1000, is_optional=True
    ),
    Statistic("playouts_per_move", "avg(playouts)", "Playouts/move"),
    Statistic("playouts_per_s", _rate("playouts"), "Playouts/s", in_study=True),
    Statistic("nodes_per_s", _rate("searches.nodes"), "Expansions/s", in_study=True),
    Statistic("distinct_per_s", _rate("distinct_positions"), "Distinct/s", in_study=True, is_optional=True),
    Statistic("depth", "avg(depth)", "Depth", ",.1f"),
    Statistic("messages_per_s", _rate("messages"), "Messages/s"),
    Statistic("load", "sum(load * seconds) / sum(seconds)", "Load", ".0%", in_study=True),
    Statistic(
        "busiest_messages_per_s", _rate("busiest_messages"), "Busiest msg/s", in_match=False, in_study=True
    ),
    Statistic("table_fill", "max(table_fill)", "Table", ".0%", is_optional=True),
    Statistic("table_limited", "avg(table_limited)", "Table full", ".0%", in_match=False),
    Statistic(
        "cpu_share",
        "sum(cpu_share * seconds) / sum(CASE WHEN cpu_share IS NOT NULL THEN seconds END)",
        "CPU",
        ".0%",
        is_optional=True,
    ),
)
