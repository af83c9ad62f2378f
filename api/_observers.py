"""What a run tells a Python caller while it plays."""

import logging
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

from .protocol.errors import InputError

if TYPE_CHECKING:
    from .referee.play.live_match import LiveMatch
    from .referee.play.pace import UnderWay
    from .referee.running import Batch, RunObserver
    from .referee.store import Run, Store


_log = logging.getLogger("dmcts")
_log.addHandler(logging.NullHandler())


def observer_for(progress: "bool | RunObserver | None") -> "RunObserver":
    """Returns the observer that a `progress` keyword asks for. The command line passes its own."""
    return LoggingObserver(bool(progress)) if isinstance(progress, int | None) else progress


class LoggingObserver:
    """Sends notices and warnings to the logger "dmcts", and on request to stderr too."""

    def __init__(self, prints: bool) -> None:
        from .referee.play.pace import Pace

        self._prints = prints
        self._pace = Pace()

    def _say(self, level: int, message: str) -> None:
        _log.log(level, "%s", message)
        if self._prints:
            print(f"warning: {message}" if level == logging.WARNING else message, file=sys.stderr, flush=True)

    def notice(self, message: str) -> None:
        self._say(logging.INFO, message)

    def warn(self, message: str) -> None:
        self._say(logging.WARNING, message)

    def compiling(self) -> None:
        self.notice("Compiling for this machine.")

    def run_started(self, store: "Store", run: "Run", left: "Batch") -> None:
        self._pace.expect(left)
        self.notice(f"Run {run.id} in {store.path}, seed {run.seed}.")

    def run_ended(self, store: "Store", run: "Run", error: BaseException | None) -> None:
        if error and not isinstance(error, InputError):
            call = f"dmcts.resume({run.id}, db={str(store.path)!r})"
            error.add_note(f"The finished games are stored; go on with {call}")

    def begin(self, live_matches: Sequence["LiveMatch"]) -> None:
        self._pace.begin(live_matches)

    def moved(self, under_way: "UnderWay") -> None:
        self._pace.under_way = under_way
        if self._pace.is_line_due():
            self.notice(f"[{self._pace}]")

    def advance(self, live_match: "LiveMatch") -> None:
        if not live_match.games_left:
            match, tally = live_match.match, live_match.tally
            self.notice(f"[{self._pace}] {match.a.name} vs {match.b.name}: {tally.points:.10g}/{tally.games}")

    def end(self) -> None:
        pass
