"""A study of the strength speed-up, in words, for the terminal and the report alike."""

import math

from ...protocol.spec import format_value
from ...referee.studies.scaling.speedup_result import MeasuredSpeedup

FIGURES = ("Games", "Score", "Speed-up (95%)", "Playout rate", "Kept", "Idle", "Overhead", "Search")
LEGEND = (
    "The speed-up is how many times the time the reference needs to draw level. Of the ideal one, a share is "
    "kept; the rest goes to idle workers, to overhead such as messages, and to playouts that are worth less."
)


def _factor(value: float) -> str:
    return "-" if math.isnan(value) else f"{value:,.{2 if value < 1 else 1 if value < 100 else 0}f}"


def speedup_cells(point: MeasuredSpeedup) -> list[str]:
    """Returns a point's series and value, and then FIGURES."""
    fit = point.fit
    if 0 < fit.speedup < math.inf:
        speedup = f"{_factor(fit.speedup)} [{_factor(fit.speedup_low)}, {_factor(fit.speedup_high)}]"
    elif fit.speedup_low:
        speedup = f"at least {_factor(fit.speedup_low)}"
    else:
        speedup = f"at most {_factor(fit.speedup_high)}" if fit.speedup_high < math.inf else "unknown"
    shares = [f"{share:z.0%}" if math.isfinite(share) else "-" for share in point.shares.values()]
    played = [point.series, format_value(point.value), f"{point.games:,}", f"{point.score:.1%}"]
    return [*played, speedup, _factor(point.playout_speedup), *shares]
