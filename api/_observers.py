"""What a run tells a Python caller while it plays."""

import logging
import sys
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING

from .protocol.errors import InputError

if TYPE_CHECKING:
    from .referee.play.live_match import LiveMatch
    from .referee.running import RunObserver
    from .referee.store import Run, Store

_LINE_EVERY_S = 5.0

_log = logging.getLogger("dmcts")
_log.addHandler(logging.NullHandler())


def observer_for(progress: "bool | RunObserver") -> "RunObserver":
    """The observer that a `progress` keyword asks for. The command line passes its own."""
    return LoggingObserver(bool(progress)) if isinstance(progress, int | None) else progress


class LoggingObserver:
    """Sends notices and warnings to the logger "dmcts", and on request to stderr too."""

    def __init__(self, prints: bool) -> None:
        self._prints = prints
        self._live_matches: Sequence[LiveMatch] = ()
        self._said_at = 0.0

    def _say(self, level: int, message: str) -> None:
        _log.log(level, "%s", message)
        if self._prints:
            print("warning: " * (level == logging.WARNING) + message, file=sys.stderr, flush=True)

    def notice(self, message: str) -> None:
        self._say(logging.INFO, message)

    def warn(self, message: str) -> None:
        self._say(logging.WARNING, message)

    def compiling(self) -> None:
        self.notice("Compiling for this machine.")

    def run_started(self, store: "Store", run: "Run") -> None:
        self.notice(f"Run {run.id} in {store.path}, seed {run.seed}.")

    def run_ended(self, store: "Store", run: "Run", error: BaseException | None) -> None:
        if error and not isinstance(error, InputError):
            call = f"dmcts.resume({run.id}, db={str(store.path)!r})"
            error.add_note(f"The finished games are stored; go on with {call}")

    def begin(self, live_matches: Sequence["LiveMatch"]) -> None:
        self._live_matches = live_matches

    def advance(self, live_match: "LiveMatch") -> None:
        if time.monotonic() > self._said_at + _LINE_EVERY_S or not live_match.games_left:
            self._said_at = time.monotonic()
            done = sum(each.tally.games for each in self._live_matches)
            total = done + sum(each.games_left for each in self._live_matches)
            match, tally = live_match.match, live_match.tally
            score = f"{match.a.name} vs {match.b.name}: {tally.points:.10g}/{tally.games}"
            self.notice(f"[{done:,}/{total:,} games] {score}")

    def end(self) -> None:
        self._live_matches = ()
