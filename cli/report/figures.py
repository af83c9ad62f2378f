"""What all plots share: the style, safe text, and turning a figure into SVG."""

import io
import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..output import plain

WIDTH = 7.2  # inches
INK, GREY, GRID = "#1d2530", "#66707d", "#e4e7eb"

# Okabe and Ito's colours, which colour-blind readers tell apart. The markers do so in print.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_MARKERS = "osDPX*hp"

_STYLE: dict[Any, Any] = {
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "font.size": 9,
    "text.color": INK,
    "text.parse_math": False,  # an engine may have dollar signs in its name
    "text.usetex": False,
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.7,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 8.5,
    "axes.titlecolor": GREY,
    "axes.titlelocation": "left",
    "grid.color": GRID,
    "grid.linewidth": 0.7,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "legend.frameon": False,
    "lines.linewidth": 1.5,
    "lines.markersize": 5,
}


@dataclass(frozen=True)
class Plot:
    """A plot that is drawn only when it is asked for as SVG."""

    name: str  # its file's stem
    size: tuple[float, float]  # inches
    draw: Callable[[Figure], None]

    def svg(self, inline: bool) -> str:
        """A page gets text that can be selected; a file gets outlines, which look alike everywhere."""
        style = _STYLE | {"svg.fonttype": "none" if inline else "path", "svg.hashsalt": self.name}
        with matplotlib.rc_context(style), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
            figure = Figure(self.size, layout="constrained")
            self.draw(figure)
            text = io.StringIO()
            figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
        return text.getvalue()[text.getvalue().index("<svg") :]


def label(text: str, limit: int = 36) -> str:
    """Shortened in the middle, since names tend to differ at their ends."""
    text = plain(text)
    if len(text) > limit:
        text = f"{text[: limit // 2]}…{text[-(limit // 2 - 1) :]}"
    return f" {text}" if text.startswith("_") else text  # Matplotlib hides such legend entries


def series_style(index: int) -> dict[str, Any]:
    """The colour and the marker of a plot's series with that index."""
    return {"color": _COLOURS[index % len(_COLOURS)], "marker": _MARKERS[index % len(_MARKERS)]}


Interval = tuple[float, float, float]  # value, low, high


def draw_intervals(
    axes: Axes, places: Sequence[float], intervals: Sequence[Interval], sideways: bool = False, **style: Any
) -> Any:
    """Points with error bars. An unbounded figure is an arrow that starts at its bound."""
    values = [value if math.isfinite(value) else math.nan for value, _, _ in intervals]
    errors = [
        [abs(interval[end] - value) if math.isfinite(interval[end]) else 0 for value, interval in pairs]
        for end in (1, 2)
        for pairs in [zip(values, intervals, strict=True)]
    ]
    data = (values, places, None, errors) if sideways else (places, values, errors)
    drawn = axes.errorbar(*data, **{"elinewidth": 0.9, "capsize": 2, "capthick": 0.9} | style)
    for place, (value, low, high) in zip(places, intervals, strict=True):
        for end, start, sign in ((high, low, 1), (low, high, -1)):
            start = value if math.isfinite(value) else start
            if math.isinf(end) and math.isfinite(start):
                point = (start, place) if sideways else (place, start)
                axes.plot(*point, marker="|" if sideways else "_", color=style["color"], markersize=7)
                arrow = {"arrowstyle": "<|-", "color": style["color"], "shrinkA": 0, "shrinkB": 0}
                tip = (16 * sign, 0) if sideways else (0, 16 * sign)
                axes.annotate("", point, tip, textcoords="offset points", arrowprops=arrow)
    return drawn
