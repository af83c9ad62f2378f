"""The plots that say what parallel workers are worth, and where the rest goes."""

import math
from collections.abc import Mapping, Sequence

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ...protocol.spec import format_value
from ...referee.store import NodeLoads
from ...referee.studies.scaling.speedup_result import MeasuredSpeedup
from .figures import (
    GREY,
    INK,
    Plot,
    add_legend,
    add_panels,
    add_title,
    draw_intervals,
    folded,
    is_narrow,
    label,
    series_style,
)

_SHARES = {
    "efficiency": ("Kept", "#0072b2"),
    "loss_search": ("Less useful playouts", "#e69f00"),
    "loss_overhead": ("Overhead", "#d55e00"),
    "loss_idle": ("Idle", "#c3c9d1"),
}
_PANELS_ACROSS = 3


def speedup_plot(name: str, title: str, axis: str, reference: str, points: Sequence[MeasuredSpeedup]) -> Plot:
    """Plots each point's speed-up against its workers, with the diagonal of parallelism at no cost."""
    values = list(dict.fromkeys(point.value for point in points))
    is_count = axis in ("nodes", "threads")

    def doublings(factor: float) -> float:
        return math.log2(factor) if factor else -math.inf

    def place(point: MeasuredSpeedup) -> float:
        return doublings(point.ideal) if is_count else values.index(point.value)

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        names = list(dict.fromkeys(point.series for point in points))
        for index, series in enumerate(names):
            own = [point for point in points if point.series == series]
            places = [place(point) + 0.05 * (index - (len(names) - 1) / 2) for point in own]
            fits = [point.fit for point in own]
            ends = [(doublings(f.speedup), doublings(f.speedup_low), doublings(f.speedup_high)) for f in fits]
            draw_intervals(axes, places, ends, label=folded(series), **series_style(index))
        ideal = sorted(
            {(place(point), doublings(point.ideal)) for point in points} | ({(0, 0)} if is_count else set())
        )
        axes.plot(*zip(*ideal, strict=True), "--", color=GREY, label="Ideal", zorder=1.8)
        ticks = {x: f"{2**x:.4g}" if is_count else label(format_value(values[int(x)]), 14) for x, _ in ideal}
        axes.set_xticks(list(ticks), list(ticks.values()))
        axes.margins(0.06, 0.1)
        axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.yaxis.set_major_formatter(lambda y, _: f"{2**y:.5g}")
        axes.set_xlabel("Times the reference's workers" if is_count else label(axis))
        axes.set_ylabel(f"Times the time that {label(reference, 24)} needs")
        add_title(figure, title, "Strength speed-up, with 95% intervals")
        add_legend(figure)

    return Plot(name, 4.4, draw)


def losses_plot(name: str, axis: str, points: Sequence[MeasuredSpeedup]) -> Plot:
    """Splits each point's ideal speed-up into what is kept and what is lost. A gain stands left of zero."""

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        places = range(len(points))
        right, left = [0.0] * len(points), [0.0] * len(points)
        for key, (text, colour) in _SHARES.items():
            sizes = [share if math.isfinite(share := point.shares[key]) else 0 for point in points]
            starts = [(left if size < 0 else right)[at] for at, size in enumerate(sizes)]
            axes.barh(places, sizes, 0.62, starts, color=colour, label=text)
            for at, size in enumerate(sizes):
                (left if size < 0 else right)[at] += size
        limit = 24 if is_narrow(figure) else 44
        names = [folded(f"{point.series}, {axis}={point.value}", limit) for point in points]
        lines = 1 + max(name.count("\n") for name in names)
        figure.set_figheight(figure.get_figheight() + 0.16 * max(lines - 2, 0) * len(points))
        axes.set_yticks(places, names, color=INK)
        axes.set(ylim=(len(points) - 0.4, -0.6), xlabel="Share of the ideal speed-up")
        axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axes.grid(axis="y", visible=False)
        add_legend(figure)

    return Plot(name, 0.8 + 0.36 * len(points), draw)


def node_load_plot(name: str, engines: Mapping[str, NodeLoads]) -> Plot:
    """Draws a panel for each engine: how busy each compute node was, and how unevenly within one move."""

    def draw(figure: Figure) -> None:
        across = 1 if is_narrow(figure) else min(len(engines), _PANELS_ACROSS)
        panels = add_panels(figure, len(engines), across, sharey=True)
        for axes, (title, loads) in zip(panels, engines.items(), strict=True):
            edges = [node - 0.5 for node in range(len(loads.by_node) + 1)]
            axes.stairs(loads.by_node, edges, fill=True, color="#9ccbe8", label="Each node, over all moves")
            axes.stairs(
                loads.by_rank, edges, baseline=None, color=INK, label="Within a move, busiest node first"
            )
            axes.set(xlim=(edges[0], edges[-1]), ylim=(0, 1.03), xlabel="Compute node")
            axes.set_title(title, size=8.5 if across == 1 else 7.5)
            axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
            axes.yaxis.set_major_formatter(PercentFormatter(1))
        add_legend(figure)

    return Plot(name, 2.3, draw)
