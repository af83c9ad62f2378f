"""What is stored of each search, and the statistics that are computed from it.

The database's columns and views, the JSON, the Python API, the tables and the report all follow this file.
A new statistic is a line of `Statistics`. If it needs a new figure from the engine, that is a field at the
end of `Search`, named as in `MoveStats`.
"""

from collections.abc import Mapping
from typing import Annotated, NamedTuple, get_args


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

    sql: str  # an aggregate over rows of `searches`
    label: str
    format: str = ",.0f"
    scale: float = 1  # turns the stored unit into the label's
    in_match: bool = True  # whether the table of a match shows it
    in_study: bool = False  # whether the table of a scaling study does
    is_optional: bool = False  # whether tables leave it out when no engine has measured it
    key: str = ""  # filled in from its name in `Statistics`

    def text(self, figures: Mapping[str, float | None]) -> str:
        """Formats this one of an engine's figures for a table, with a dash if it was not measured."""
        figure = figures[self.key]
        return "-" if figure is None else format(figure * self.scale, self.format)


def _rate(column: str) -> str:
    return f"sum(1.0 * {column}) / sum(seconds)"


_CPU_SHARE = "sum(cpu_share * seconds) / sum(CASE WHEN cpu_share IS NOT NULL THEN seconds END)"

Figure = float | None  # None where no move measured it; SQL's sum and avg skip such moves


class Statistics:
    """The table of statistics, by their keys in JSON, in the Python API and in the view `match_statistics`.

    They are on the match's clock, and summed over an engine's compute nodes.
    """

    moves: Annotated[int, Statistic("count(*)", "Moves", in_match=False)]
    seconds_per_move: Annotated[Figure, Statistic("avg(seconds)", "ms/move", ",.1f", scale=1000)]
    cpu_seconds_per_move: Annotated[
        Figure, Statistic("avg(cpu_seconds)", "Real CPU ms/move", ",.1f", scale=1000, is_optional=True)
    ]
    playouts_per_move: Annotated[Figure, Statistic("avg(playouts)", "Playouts/move")]
    playouts_per_s: Annotated[Figure, Statistic(_rate("playouts"), "Playouts/s", in_study=True)]
    nodes_per_s: Annotated[Figure, Statistic(_rate("searches.nodes"), "Expansions/s", in_study=True)]
    # As the expansions, but with each position counted once, however many compute nodes expanded it.
    distinct_per_s: Annotated[
        Figure, Statistic(_rate("distinct_positions"), "Distinct/s", in_study=True, is_optional=True)
    ]
    depth: Annotated[Figure, Statistic("avg(depth)", "Depth", ",.1f")]
    messages_per_s: Annotated[Figure, Statistic(_rate("messages"), "Messages/s")]
    load: Annotated[Figure, Statistic("sum(load * seconds) / sum(seconds)", "Load", ".0%", in_study=True)]
    busiest_messages_per_s: Annotated[
        Figure, Statistic(_rate("busiest_messages"), "Busiest msg/s", in_match=False, in_study=True)
    ]
    # The most that any compute node's table was filled, and the share of searches that lacked room.
    table_fill: Annotated[Figure, Statistic("max(table_fill)", "Table", ".0%", is_optional=True)]
    table_limited: Annotated[Figure, Statistic("avg(table_limited)", "Table full", ".0%", in_match=False)]
    # On the wall clock, the share of its cores' time that the engine really got.
    cpu_share: Annotated[Figure, Statistic(_CPU_SHARE, "CPU", ".0%", is_optional=True)]


STATISTICS: tuple[Statistic, ...] = tuple(
    get_args(hint)[1]._replace(key=key) for key, hint in Statistics.__annotations__.items()
)
