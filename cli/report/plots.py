"""The plots of a report."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, LogLocator, MaxNLocator, NullFormatter, PercentFormatter

from ...protocol.spec import format_value
from ...ratings.bradley_terry import Rating
from ...ratings.estimate import Estimate
from ...referee.results.selection import CONDITIONS, condition
from ...referee.store import STATISTICS
from ...referee.studies.regression.result import RegressionRun
from ...referee.studies.scaling.result import ScalingStudy, Series
from ..render.caveats import tags
from ..render.leaderboard_words import conditions_text
from .figures import (
    GREY,
    INK,
    Interval,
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

_COUNTS = {"nodes": "Nodes (N)", "threads": "Threads (N)"}
_CEILING = {"color": GREY, "linestyle": "--", "marker": "o", "markersize": 3}


def _interval(figure: Estimate | Rating) -> Interval:
    return figure.elo, figure.elo_low, figure.elo_high


def _zero_line(axes: Axes) -> None:
    axes.axhline(0, color=INK, linewidth=0.8, zorder=1.6)


def leaderboard_plot(name: str, title: str, ratings: Sequence[Rating]) -> Plot:
    """Plots each engine's Elo with its interval."""
    names = [folded(rating.engine) for rating in ratings]
    lines = 1 + max(name.count("\n") for name in names)

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        places = range(len(ratings))
        intervals = [_interval(rating) for rating in ratings]
        draw_intervals(axes, places, intervals, sideways=True, linestyle="", **series_style(0))
        axes.set_yticks(places, names, color=INK)
        axes.set(ylim=(len(ratings) - 0.4, -0.6), xlabel="Elo, with 95% interval", title=label(title, 70))
        axes.margins(x=0.08)

    return Plot(name, 0.9 + (0.1 + 0.16 * lines) * len(ratings), draw)


def study_conditions(study: ScalingStudy) -> str:
    """Returns a scaling study's game, clock and budget in words."""
    text = conditions_text({name: [condition(study.example, name)] for name in CONDITIONS})
    return f"{text}, equal total playouts" if study.equal_playouts else text


def _series_name(series: Series) -> str:
    """Returns what a legend calls the series."""
    if not series.is_ceiling:
        return series.name
    is_n_times = all(point.budget_factor == point.value for point in series.points)
    return f"{series.name} with " + ("N times the budget" if is_n_times else "all workers' budget")


def _places(study: ScalingStudy) -> dict[Any, float]:
    """Counts stand on a logarithmic axis, and an option's values are evenly spaced."""
    is_count = study.axis in _COUNTS
    return {value: math.log2(value) if is_count else at for at, value in enumerate(study.values)}


def _study_axis(axes: Axes, study: ScalingStudy) -> None:
    places = _places(study)
    axes.set_xticks(list(places.values()), [label(format_value(value), 14) for value in places])
    axes.set_xlim(min(places.values()) - 0.3, max(places.values()) + 0.3)
    axes.set_xlabel(_COUNTS.get(study.axis) or label(study.axis))


def _join_bounds(axes: Axes, places: Sequence[float], intervals: Sequence[Interval], colour: object) -> None:
    """A clean sweep has no point, so a dotted line goes on to its bound."""
    shown = [{math.inf: low, -math.inf: high}.get(value, value) for value, low, high in intervals]
    for at in range(len(places) - 1):
        # A loose bound may lie on the wrong side of its neighbour; a line would then slope the wrong way.
        rise = intervals[at + 1][0] - intervals[at][0]
        if math.isnan(rise) or rise * (shown[at + 1] - shown[at]) == math.inf:
            axes.plot(places[at : at + 2], shown[at : at + 2], ":", color=colour, linewidth=1)


def scaling_plot(name: str, study: ScalingStudy) -> Plot:
    """Plots the Elo against the reference at each point of a scaling study."""

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        count = len(study.series)
        points = [point for series in study.series for point in series.points]
        at = _places(study)
        # Side by side, so that one scheme's error bars do not hide another's.
        spacing = min(0.009 * (max(at.values()) - min(at.values()) + 0.6), 0.36 / count)
        for index, series in enumerate(study.series):
            places = [at[point.value] + spacing * (index - (count - 1) / 2) for point in series.points]
            intervals = [_interval(point.summary.estimate) for point in series.points]
            style = _CEILING | {"zorder": 1.8} if series.is_ceiling else series_style(index)
            draw_intervals(axes, places, intervals, label=folded(_series_name(series)), **style)
            _join_bounds(axes, places, intervals, style["color"])
        _zero_line(axes)
        _study_axis(axes, study)
        games = sorted({point.summary.estimate.games for point in points})
        size = f"{games[0]:,}" if len(games) == 1 else f"{games[0]:,} to {games[-1]:,}"
        key = f"{size} games a point, 95% intervals"
        if any(math.isinf(point.summary.estimate.elo) for point in points):
            key += "; an arrow starts at the bound from a clean sweep"
        doubts = [f"Some points are flagged: {flags}"] if (flags := tags(*study.summaries)) else []
        add_title(figure, study_conditions(study), key, *doubts)
        axes.set_ylabel(f"Elo against {label(study.reference)}")
        axes.margins(y=0.09)
        add_legend(figure)

    return Plot(name, 4.2, draw)


def throughput_plot(name: str, study: ScalingStudy) -> Plot:
    """Plots each of the search statistics at each point of a scaling study."""
    schemes = [series for series in study.series if not series.is_ceiling]
    points = [point for series in schemes for point in series.points]
    shown = [each for each in STATISTICS if each.in_study and any(point.stats[each.key] for point in points)]

    def draw(figure: Figure) -> None:
        panels = add_panels(figure, len(shown), across=min(len(shown), 2 if is_narrow(figure) else 3))
        for axes, statistic in zip(panels, shown, strict=True):
            for index, series in enumerate(schemes):
                known = [(point, stat) for point in series.points if (stat := point.stats[statistic.key])]
                places = [_places(study)[point.value] for point, _ in known]
                figures = [stat * statistic.scale for _, stat in known]
                axes.plot(places, figures, markersize=4, label=folded(series.name), **series_style(index))
            _study_axis(axes, study)
            axes.set_title(statistic.label)
            axes.tick_params(labelsize=8)
            if statistic.format.endswith("%"):
                axes.set_ylim(0, 1.05)
                axes.yaxis.set_major_formatter(PercentFormatter(1))
            else:
                low, high = axes.dataLim.intervaly
                axes.set(yscale="log", ylim=(low / 1.6, high * 1.6))
                axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
                axes.yaxis.set_major_formatter(EngFormatter(sep=""))
                axes.yaxis.set_minor_formatter(NullFormatter())
        add_legend(figure)
        add_title(figure, study_conditions(study))

    return Plot(name, 2.5, draw)


def suite_plot(name: str, regressions: Sequence[RegressionRun]) -> Plot:
    """Plots a regression suite's Elo and speed against the baseline, run by run."""
    checks = list(dict.fromkeys(check for regression in regressions for check in regression.estimates))
    speeds = list(dict.fromkeys(speed for regression in regressions for speed in regression.speed_ratios))
    times = [regression.run.started[:10] for regression in regressions]
    if len(set(times)) < len(times):
        times = [regression.run.started[:16].replace("T", "\n") for regression in regressions]
    is_dense = len(regressions) > 60

    def style(series: str) -> dict[str, object]:
        sizes = {"markersize": 2, "linewidth": 0.7} if is_dense else {"markersize": 4}
        return series_style(list(dict.fromkeys(checks + speeds)).index(series)) | sizes

    def draw(figure: Figure) -> None:
        ratios = [2, 1] if speeds else [1]
        panels = figure.subplots(len(ratios), sharex=True, squeeze=False, height_ratios=ratios)[:, 0]
        legend = {}
        for index, check in enumerate(checks):
            played = {
                at: regression.estimates[check]
                for at, regression in enumerate(regressions)
                if check in regression.estimates
            }
            places = [at + 0.4 * ((index + 0.5) / len(checks) - 0.5) for at in played]
            bars = {"capsize": 0, "elinewidth": 0.3} if is_dense else {}
            intervals = [_interval(result) for result in played.values()]
            legend[check] = draw_intervals(panels[0], places, intervals, False, **style(check), **bars)
        _zero_line(panels[0])
        panels[0].set_ylabel("Elo against the baseline")
        add_title(figure, "95% intervals; regressions are shaded")
        panels[0].margins(y=0.12)
        for speed in speeds:
            measured = {
                at: regression.speed_ratios[speed]
                for at, regression in enumerate(regressions)
                if speed in regression.speed_ratios
            }
            legend.setdefault(speed, *panels[1].plot(list(measured), list(measured.values()), **style(speed)))
        if speeds:
            panels[1].axhline(1, color=INK, linewidth=0.8, zorder=1.6)
            low, high = panels[1].get_ylim()
            panels[1].set(ylabel="Real speed", ylim=(min(low, 0.85), max(high, 1.15)))
            panels[1].yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        for axes in panels:
            for at in (at for at, regression in enumerate(regressions) if regression.verdict == "regression"):
                axes.axvspan(at - 0.5, at + 0.5, color="#fbe3df", linewidth=0, zorder=0)
        ticks = range(
            len(regressions) - 1, -1, -math.ceil(len(regressions) / (3 if is_narrow(figure) else 6))
        )
        panels[-1].set_xticks(ticks, [times[at] for at in ticks])
        panels[-1].set_xlim(-0.6, len(regressions) - 0.4)
        add_legend(figure, legend)

    return Plot(name, 4.3 if speeds else 3.1, draw)


def endings_plot(name: str, endings: Mapping[tuple[str, str], Counter[str]]) -> Plot:
    """Plots how the games ended, and which colour won them."""
    results = {"black": ("Black won", INK), "draw": ("Draw", "#9aa4b1"), "white": ("White won", "#f6f3ec")}

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        places = range(len(endings))
        left = [0] * len(endings)
        for result, (text, colour) in results.items():
            counts = [ending[result] for ending in endings.values()]
            bars = axes.barh(
                places, counts, 0.62, left, color=colour, edgecolor=INK, linewidth=0.6, label=text
            )
            left = [start + count for start, count in zip(left, counts, strict=True)]
        axes.bar_label(bars, [f"{total:,}" for total in left], padding=4)
        between = ":\n" if is_narrow(figure) else ": "
        axes.set_yticks(
            places, [label(game, 26) + between + label(end, 22) for game, end in endings], color=INK
        )
        axes.set(ylim=(len(endings) - 0.4, -0.6), xlim=(0, max(left) * 1.2), xlabel="Games")
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
        axes.xaxis.set_major_formatter("{x:,.0f}")
        axes.grid(axis="y", visible=False)
        add_legend(figure)

    return Plot(name, 0.8 + 0.36 * len(endings), draw)
