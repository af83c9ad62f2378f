"""What all plots share: the style, safe text, and turning a figure into SVG."""

import io
import math
import re
import textwrap
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...protocol.messages import printable

_WIDTH = 7.2  # inches
_NARROW_WIDTH = 3.5  # on a phone, this gives the labels about their own size
_LETTERS_AN_INCH = 14
_MOST_LINES = 3  # full ones, of a name that is folded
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
    height: float  # in inches, before a legend and further rows of panels add to it
    draw: Callable[[Figure], None]

    def svg(self, inline: bool, narrow: bool = False) -> str:
        """Draws the plot, with `narrow` for a phone's screen.

        A page gets text that can be selected, and a file gets outlines, which look alike everywhere.
        """
        style = _STYLE | {
            "svg.fonttype": "none" if inline else "path",
            "svg.hashsalt": f"{self.name}{narrow}",
        }
        with matplotlib.rc_context(style), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
            figure = Figure((_NARROW_WIDTH if narrow else _WIDTH, self.height), layout="constrained")
            self.draw(figure)
            text = io.StringIO()
            figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
        return text.getvalue()[text.getvalue().index("<svg") :]


def label(text: str, limit: int = 36) -> str:
    """Makes a text safe to draw. A long one is shortened in the middle, as names differ at their ends."""
    text = printable(text)
    if len(text) > limit:
        text = f"{text[: limit // 2]}…{text[-(limit // 2 - 1) :]}"
    return f" {text}" if text.startswith("_") else text  # Matplotlib hides such legend entries


def folded(text: str, limit: int = 40) -> str:
    """Makes a text safe to draw, on lines that end at commas or spaces. Only a very long one is cut."""
    lines = [""]
    for piece in re.findall(rf"[^, ]{{1,{limit}}}[, ]?|[, ]", label(text, _MOST_LINES * limit)):
        if lines[-1] and len(lines[-1] + piece) > limit:
            lines.append("")
        lines[-1] += piece
    return "\n".join(line.rstrip() for line in lines)


def is_narrow(figure: Figure) -> bool:
    """Returns whether the figure is being drawn for a phone."""
    return figure.get_figwidth() < _WIDTH


def add_title(figure: Figure, *lines: str) -> None:
    """Writes lines above the figure, wrapped to its width."""
    letters = int(_LETTERS_AN_INCH * figure.get_figwidth())
    text = "\n".join(textwrap.fill(label(line, 120), letters) for line in lines)
    figure.suptitle(text, x=0.01, ha="left", size=8.5, color=GREY, linespacing=1.5)


def add_legend(figure: Figure, entries: Mapping[str, Any] | None = None) -> None:
    """Puts a legend under the figure, in as many columns as fit. By default it is that of the first panel."""
    if entries is None:
        handles, labels = figure.axes[0].get_legend_handles_labels()
    else:
        handles, labels = list(entries.values()), list(map(folded, entries))
    if labels:
        lines = "\n".join(labels).split("\n")
        letters = max(map(len, lines)) + 8  # with the sample of its line
        columns = min(len(labels), max(1, int(_LETTERS_AN_INCH * figure.get_figwidth() / letters)))
        figure.set_figheight(figure.get_figheight() + 0.2 * math.ceil(len(lines) / columns))
        figure.legend(handles, labels, loc="outside lower center", ncols=columns)


def add_panels(figure: Figure, count: int, across: int, **options: Any) -> list[Axes]:
    """Divides the figure into panels, and makes it taller by each further row of them."""
    down = math.ceil(count / across)
    figure.set_figheight(figure.get_figheight() + 2.0 * (down - 1))
    panels = figure.subplots(down, across, squeeze=False, **options).flatten()
    for spare in panels[count:]:
        spare.remove()
    return list(panels[:count])


def series_style(index: int) -> dict[str, Any]:
    """Returns the colour and the marker of a plot's series with that index."""
    return {"color": _COLOURS[index % len(_COLOURS)], "marker": _MARKERS[index % len(_MARKERS)]}


Interval = tuple[float, float, float]  # value, low, high


def draw_intervals(
    axes: Axes, places: Sequence[float], intervals: Sequence[Interval], sideways: bool = False, **style: Any
) -> Any:
    """Draws points with error bars. An unbounded figure is an arrow that starts at its bound."""
    values = [value if math.isfinite(value) else math.nan for value, _, _ in intervals]
    errors = [
        [abs(end - value) if math.isfinite(end) else 0 for value, end in zip(values, ends, strict=True)]
        for ends in ([low for _, low, _ in intervals], [high for _, _, high in intervals])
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
