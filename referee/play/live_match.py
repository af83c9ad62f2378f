"""A match while it is being played: storing its games, and deciding when it is over."""

import time
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import asdict, replace
from typing import Any

from ...protocol.catalog import EVALUATOR_HASH, GAME_HASH
from ...protocol.errors import RunError
from ...ratings.sprt import SprtResult
from ...ratings.tally import TallyCounter
from ..control.process import last_words
from ..faults import Fault
from ..planning.match_plan import MatchPlan
from ..results.caveats import Caveat
from ..results.summary import can_only_repeat
from ..store import SIDES, EngineRecord, GameFlag, GameRecord, Match, Run, Store, Void, digest
from .flags import budget_kept, flags_of
from .schedule import Schedule

TRIES = 3  # at one game
STALLS = 10  # of one game; they use up none of its tries
_SPARE_VOIDS = 10  # games that may need a second try, beyond one for every ten finished


class LiveMatch:
    """One match of the current run, with its schedule, its score so far and its SPRT.

    `warn` takes a topic and a warning, and passes on only the first of each topic.
    """

    def __init__(
        self,
        store: Store,
        run: Run,
        match: Match,
        match_plan: MatchPlan,
        warn: Callable[[Hashable, str], None],
    ) -> None:
        self._store = store
        self._run = run
        self.match = match
        self.match_plan = match_plan
        self._budgets = [match.conditions.a_budget, match.conditions.b_budget]
        self._stored = store.scores(match.id)
        self._records = {"a": match.a, "b": match.b} if self._stored else {}
        self.schedule = Schedule(match_plan.pairing.games, self._stored)
        self._early: dict[int, GameRecord] = {}  # under an SPRT: finished before an earlier one
        self._voids: Counter[int] = Counter()
        self._stalls: Counter[int] = Counter()
        self._warn = warn
        self._figures: dict[tuple[str, str], list[float]] = {}  # of the flagged games, by side and kind
        self._counter = TallyCounter(outcome[:3] for outcome in store.outcomes(match.id))
        self.tally = self._counter.tally
        self.test: SprtResult | None = None
        self.began: float | None = None  # on time.monotonic, when its first two engines were ready
        self._update_test()

    @property
    def is_decided(self) -> bool:
        """Whether its SPRT has reached a verdict, or has given up because the games only repeat."""
        openings = len(self.match_plan.pairing.openings)
        return bool(self.test and (self.test.verdict or can_only_repeat(self._counter, openings)))

    @property
    def games_left(self) -> int:
        """The most games that it may still need."""
        return 0 if self.is_decided else max(0, self.match_plan.pairing.games - len(self._stored))

    def admit(self, side: str, engine_record: EngineRecord) -> EngineRecord:
        """Returns the engine that played the match's earlier games, or raises RunError if this is another.

        It is called from the games' threads.
        """
        if side == SIDES[-1] and self.began is None:
            self.began = time.monotonic()
        known = self._records.setdefault(side, engine_record)
        old, new = _identity(known), _identity(engine_record)
        if old != new:
            what = next(key for key in old if old[key] != new[key])
            change = f" ({new[what]}, not {old[what]})"
            if isinstance(old[what], dict):
                after = new[what] or {}
                keys = [key for key in old[what] | after if old[what].get(key) != after.get(key)]
                change = f" ({', '.join(keys[:4])})"
            raise RunError(
                f"{engine_record.name} is not the engine that played this match's earlier games: it differs "
                f"in {what.replace('_', ' ')}{change}; restore that engine, or start a new run"
            )
        return known

    def finish(self, record: GameRecord) -> None:
        """Stores a finished game.

        An SPRT takes games in schedule order, so that where it stops does not depend on which finished first.
        """
        if self.match_plan.pairing.sprt is None:
            self._commit(record)
            return
        self._early[record.number] = record
        while len(self._stored) in self._early and not self.is_decided:
            self._commit(self._early.pop(len(self._stored)))

    def _commit(self, record: GameRecord) -> None:
        with self._store.transaction():
            if not self._stored:
                self._budgets = [str(budget_kept(self.match_plan, side, record.searches)) for side in SIDES]
                for side, budget in zip(SIDES, self._budgets, strict=True):
                    self._store.replace_engine_record(self.match.id, side, self._records[side])
                    self._store.replace_budget(self.match.id, side, budget or "")
            flags = flags_of(self.match_plan, record.searches, self._budgets)
            record = replace(record, flags=[*record.flags, *flags])
            self._store.add_games(self.match.id, [replace(record, content_id=self._content_id(record))])
        self._stored[record.number] = record.a_score
        self._counter.add(*record.outcome[:3])
        self.tally = self._counter.tally
        self._warn_of(record.flags)
        self._update_test()

    def _warn_of(self, flags: Sequence[GameFlag]) -> None:
        """Warns as soon as a hindrance is more than chance, so that the user can stop the run."""
        for side, kind, figure in flags:
            figures = self._figures.setdefault((side, kind), [])
            figures.append(figure)
            name = self.match_plan.sides[SIDES.index(side)].name
            caveat = Caveat(kind, name, len(figures), self.tally.games, sum(figures) / len(figures))
            if caveat.is_notable and caveat.games >= 2:
                self._warn((name, kind), caveat.message)

    def _content_id(self, record: GameRecord) -> int:
        """Equal for two runs only where the second was bound to repeat the first."""
        run, repeatable = self._run, all(side.is_virtual for side in self.match_plan.sides)
        engine_records = [vars(self._records[side]) for side in SIDES]
        place = [run.seed, self.match_plan.pairing.stream, record.number, None if repeatable else run.started]
        timing = [search.seconds for search in record.searches]
        return digest(engine_records, vars(self.match.conditions), place, record.moves, record.result, timing)

    def _update_test(self) -> None:
        if (sprt := self.match_plan.pairing.sprt) and not any(self.tally.singles):
            self.test = sprt.test(self.tally)

    def void(self, void: Void, slots: int) -> None:
        """Stores a void attempt and schedules the game again, or raises RunError if too many have failed.

        One outage may void a game in each of the `slots`.
        """
        self._store.add_void(self.match.id, void)
        self.schedule.give_back(void.number)
        counts = self._stalls if void.reason == Fault.STALL else self._voids
        counts[void.number] += 1
        mend = last_words(void.stderr)
        if self._stalls[void.number] >= STALLS:
            why = f"game {void.number + 1} stalled {STALLS} times"
            mend = "; use a quieter machine or network, or raise --time-margin"
        elif self._voids[void.number] >= TRIES:
            why = f"game {void.number + 1} failed {TRIES} times"
        elif len(self._voids) > _SPARE_VOIDS + slots + len(self._stored) // 10:
            why = f"{len(self._voids)} games failed"
        else:
            return
        name = self.match_plan.sides[SIDES.index(void.side)].name
        raise RunError(f"{why}, last because {name} {void.detail}{mend}")


def _identity(engine_record: EngineRecord) -> dict[str, Any]:
    """What makes an engine the same one. Whatever it measures on its hosts is no part of that.

    An automatic table follows a host's memory, and all automatic options follow the timing of a user's code.
    The options that were given are in the spec.
    """
    identity = asdict(engine_record)
    settings = identity["settings"] or {}
    hashes = {name: settings[name] for name in (GAME_HASH, EVALUATOR_HASH) if name in settings}
    identity["settings"] = hashes or {name: value for name, value in settings.items() if name != "table"}
    if identity["costs"]:
        identity["costs"].pop("evaluator", None)
    return identity
