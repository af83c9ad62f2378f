"""A run's progress on stderr: live on a terminal, plain lines anywhere else."""

import contextlib
import sys
import threading
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..ratings.estimate import estimate
from ..referee.play.live_match import LiveMatch
from .output import notice_compiling, plain
from .render.ratings import format_percent, format_rating

if TYPE_CHECKING:
    from rich.console import RenderableType
    from rich.live import Live

_LINE_EVERY_S = 5.0
_SHOWN_MATCHES = 12


def format_span(seconds: float) -> str:
    """A length of time as H:MM:SS."""
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def standing(live_match: LiveMatch, with_conditions: bool) -> str:
    """One line with a match's engines, and its score and Elo so far."""
    a, b = (side.name for side in live_match.match_plan.sides)
    line, tally, conditions = f"{a} vs {b}", live_match.tally, live_match.match.conditions
    budgets = dict.fromkeys(filter(None, (conditions.a_budget, conditions.b_budget)))
    if with_conditions or len(budgets) > 1:
        line += f" ({conditions.game}, {' against '.join(budgets)})"
    if tally.games:
        result = estimate(tally)
        line += f": {tally.points:.10g}/{tally.games} ({format_percent(result.score)})"
        line += f", Elo {format_rating(result.elo, result.elo_low, result.elo_high)}"
    if test := live_match.test:
        line += f", LLR {test.llr:z.2f} [{test.sprt.lower:.2f}, {test.sprt.upper:.2f}]"
    return plain(line)


class Progress:
    """Shows the runner's games as they finish. A stderr that has gone, as after a logout, stops no game."""

    def __init__(self) -> None:
        self._live: Live | None = None
        self._live_matches: Sequence[LiveMatch] = ()
        self._recent: dict[LiveMatch, str | None] = {}  # latest last, with its line once that is worked out
        self._lock = threading.Lock()
        self._began = self._printed = 0.0
        self._had = 0
        self._is_mixed = False  # whether the same engines may meet under several conditions

    def notice(self, message: str) -> None:
        """Prints a line, above the live display if there is one."""
        with contextlib.suppress(OSError):
            if live := self._live:
                live.console.print(plain(message), markup=False, highlight=False, emoji=False, soft_wrap=True)
            else:
                print(plain(message), file=sys.stderr, flush=True)

    def warn(self, message: str) -> None:
        """Prints a warning. Any thread may call this."""
        self.notice(f"warning: {message}")

    def compiling(self) -> None:
        """Says that the wait is for the compiler."""
        notice_compiling()

    def begin(self, live_matches: Sequence[LiveMatch]) -> None:
        """Starts showing these matches, live if stderr is a terminal."""
        self._live_matches, self._began, self._printed = live_matches, time.monotonic(), 0.0
        self._had = sum(live_match.tally.games for live_match in live_matches)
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

    def advance(self, live_match: LiveMatch) -> None:
        """Takes note that a game of this match has finished."""
        with self._lock:
            self._recent.pop(live_match, None)
            self._recent[live_match] = None
        if not self._live and (time.monotonic() > self._printed + _LINE_EVERY_S or not live_match.games_left):
            self._printed = time.monotonic()
            self.notice(f"[{self._totals()[2]}] {standing(live_match, self._is_mixed)}")

    def end(self) -> None:
        """Takes the live display off the screen."""
        live, self._live = self._live, None
        if live:
            with contextlib.suppress(OSError):
                live.stop()

    def _totals(self) -> tuple[int, int, str]:
        done = sum(live_match.tally.games for live_match in self._live_matches)
        left = sum(live_match.games_left for live_match in self._live_matches)
        words = f"{done:,}/{done + left:,} games"
        if left and done > self._had:
            at_most = "at most " * any(live_match.test is not None for live_match in self._live_matches)
            # Starting the engines takes as long as many short games, and is no guide to the rest.
            began = min((each.began for each in self._live_matches if each.began), default=self._began)
            words += f", {at_most}{format_span((time.monotonic() - began) * left / (done - self._had))} left"
        return done, done + left, words

    def _render(self) -> "RenderableType":
        from rich.console import Group
        from rich.progress_bar import ProgressBar
        from rich.table import Table
        from rich.text import Text

        done, total, words = self._totals()
        head = Table.grid(padding=(0, 1))
        head.add_row(
            format_span(time.monotonic() - self._began), ProgressBar(total, done, width=24), Text(words)
        )
        with self._lock:
            shown = sorted(list(self._recent)[-_SHOWN_MATCHES:], key=lambda live_match: live_match.match.id)
            self._recent |= {
                live_match: self._recent[live_match] or standing(live_match, self._is_mixed)
                for live_match in shown
            }
            return Group(head, *(Text(self._recent[live_match] or "") for live_match in shown))
