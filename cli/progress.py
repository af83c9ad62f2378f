"""A run's progress on stderr: live on a terminal, plain lines anywhere else."""

import contextlib
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from ..ratings.estimate import estimate
from ..referee.play.live_match import LiveMatch
from ..referee.play.pace import Pace, UnderWay, format_span
from ..referee.results.names import short_names
from .output import fitted, notice_compiling, print_notice
from .render.ratings import format_percent, rating_of

if TYPE_CHECKING:
    from rich.console import RenderableType
    from rich.live import Live

_SHOWN_MATCHES = 12


def standing(live_match: LiveMatch, with_conditions: bool, shown: Mapping[str, str]) -> str:
    """Returns one line with a match's engines, and its score and Elo so far."""
    a, b = (shown[side.name] for side in live_match.match_plan.sides)
    line = f"{a} vs {b}"
    tally, conditions = live_match.tally, live_match.match.conditions
    budgets = dict.fromkeys(filter(None, (conditions.a_budget, conditions.b_budget)))
    if with_conditions or len(budgets) > 1:
        line += f" ({conditions.game}, {' against '.join(budgets)})"
    if tally.games:
        result = estimate(tally)
        line += f": {tally.points:.10g}/{tally.games} ({format_percent(result.score)})"
        line += f", Elo {rating_of(result)}"
    if test := live_match.test:
        line += f", LLR {test.llr:z.2f} [{test.sprt.lower:.2f}, {test.sprt.upper:.2f}]"
    return line


class Progress:
    """Shows the runner's games move by move. A stderr that has gone, as after a logout, stops no game."""

    def __init__(self) -> None:
        self._live: Live | None = None
        self._pace = Pace()
        self._shown: dict[str, str] = {}  # the engines' short names
        self._recent: dict[LiveMatch, str | None] = {}  # latest last, with its line once that is worked out
        self._lock = threading.Lock()
        self._is_mixed = False  # whether the same engines may meet under several conditions

    def notice(self, message: str) -> None:
        """Prints a line, above the live display if there is one."""
        with contextlib.suppress(OSError):
            if live := self._live:
                live.console.out(fitted(message, sys.stderr), highlight=False)
            else:
                print_notice(message)

    def warn(self, message: str) -> None:
        """Prints a warning. Any thread may call this."""
        self.notice(f"warning: {message}")

    def compiling(self) -> None:
        """Says that the wait is for the compiler."""
        notice_compiling()

    def begin(self, live_matches: Sequence[LiveMatch]) -> None:
        """Starts showing these matches, live if stderr is a terminal."""
        self._pace.begin(live_matches)
        self._shown = short_names(side.name for each in live_matches for side in each.match_plan.sides)
        self._is_mixed = len({live_match.match.conditions for live_match in live_matches}) > 1
        self._recent = dict.fromkeys(reversed(live_matches[:_SHOWN_MATCHES]))
        if sys.stderr.isatty():
            from rich.console import Console
            from rich.live import Live

            console = Console(stderr=True)
            if console.is_interactive:
                self._live = Live(
                    console=console, get_renderable=self._render, refresh_per_second=2, transient=True
                )
                self._live.start()

    def moved(self, under_way: UnderWay) -> None:
        """Takes note of the moves in the unfinished games."""
        self._pace.under_way = under_way
        if under_way and not self._live and self._pace.is_line_due():
            self._print_line(next(iter(under_way)))

    def _print_line(self, live_match: LiveMatch) -> None:
        self.notice(f"[{self._pace}] {standing(live_match, self._is_mixed, self._shown)}")

    def advance(self, live_match: LiveMatch) -> None:
        """Takes note that a game of this match has finished."""
        with self._lock:
            self._recent.pop(live_match, None)
            self._recent[live_match] = None
        if not self._live and (not live_match.games_left or self._pace.is_line_due()):
            self._print_line(live_match)

    def end(self) -> None:
        """Takes the live display off the screen."""
        live, self._live = self._live, None
        if live:
            with contextlib.suppress(OSError):
                live.stop()

    def _render(self) -> "RenderableType":
        from rich.console import Group
        from rich.progress_bar import ProgressBar
        from rich.table import Table
        from rich.text import Text

        done, total = self._pace.games()
        head = Table.grid(padding=(0, 1))
        head.add_row(
            format_span(time.monotonic() - self._pace.began),
            ProgressBar(total, done, width=24),
            Text(str(self._pace)),
        )
        with self._lock:
            shown = sorted(list(self._recent)[-_SHOWN_MATCHES:], key=lambda live_match: live_match.match.id)
            self._recent |= {
                live_match: self._recent[live_match] or standing(live_match, self._is_mixed, self._shown)
                for live_match in shown
            }
            lines = [self._recent[live_match] or "" for live_match in shown]
        return Group(head, *(Text(fitted(line, sys.stderr)) for line in lines))
