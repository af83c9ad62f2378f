"""The limits and disturbances that have shaped a result. Every kind of result lists them through this module.

A new kind that is measured in play needs a `Hindrance`, a rule in play/flags.py, and its words here.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from statistics import fmean
from typing import Any, NamedTuple

from ..faults import Hindrance, Loss
from ..store import SIDES, Match, Store, counts

REPEATS = "repeats"
FORFEIT = "forfeit"
UNEQUAL_CPU = "unequal_cpu"
BEYOND_PAPER = "beyond_paper"

_NOTABLE_SHARE = 0.1  # of a match's games, for the kinds that chance alone gives to a few


class _Words(NamedTuple):
    tag: str  # for a table's cell
    sentence: str
    is_rare: bool = True  # whether even one game is worth a mention


_WORDS = {
    FORFEIT: _Words("forfeits", "{engine} lost {games} {detail}."),
    REPEATS: _Words(
        "repeats",
        "Repeats make up {games}. They count in the score, but intervals and tests rest on the distinct "
        "ones; use more openings, or more --opening-plies.",
        is_rare=False,
    ),
    Hindrance.TABLE_LIMIT: _Words(
        "table full",
        "{engine} ran out of room in its table in {games}, on {figure:.0%} of the moves of those; "
        "give it a larger table=.",
    ),
    Hindrance.CPU_SHARE: _Words(
        "cores lost",
        "{engine} got only {figure:.0%} of its cores' time in {games}, so the result is not that of its "
        "hardware; use a quiet machine with a core for each thread.",
        is_rare=False,
    ),
    Hindrance.UNUSED_TIME: _Words(
        "time unused",
        "{engine} used only {figure:.0%} of its time in {games}, which flatters its opponents; "
        "check its level, and what it sets aside for network lag.",
        is_rare=False,
    ),
    "stall": _Words(
        "stalled",
        "{engine} was held up by a frozen process or the network in {games}, for up to {figure:.0%} of a "
        "move; that was within the time margin, so the games count.",
    ),
    "extra_time": _Words(
        "extra time",
        "{engine} took {times} its time in {games}, since GTP cannot ask for less than a second; "
        "set its time with --startup.",
        is_rare=False,
    ),
    UNEQUAL_CPU: _Words(
        "unequal CPU",
        "{engine} used {times} its opponent's processor time a move, so the two did not play at equal cost; "
        "change one side's playouts to even that out.",
    ),
    BEYOND_PAPER: _Words("", "{engine}: beyond the scheme's paper in {detail}; preset=paper keeps to it."),
}
_HOW_LOST: dict[str | None, str] = {Loss.TIME: "on time", Loss.ILLEGAL_MOVE: "by an illegal move"}


@dataclass(frozen=True)
class Caveat:
    """One way in which a result was shaped by something other than the engines' strength."""

    kind: str  # a Hindrance, FORFEIT, REPEATS, UNEQUAL_CPU or BEYOND_PAPER
    engine: str | None  # "a" or "b" until `combined` names it; None if it is about the games of both
    games: int  # that it affects
    of_games: int  # all that the engine played
    figure: float | None = None  # a Hindrance's, averaged over those games, or a ratio of processor times
    detail: str | None = None  # a forfeit's termination, or the options that go beyond the paper

    @property
    def tag(self) -> str:
        """A word or two for a table's cell. It is empty for a caveat that casts no doubt on the figures."""
        return _WORDS[self.kind].tag

    @property
    def message(self) -> str:
        """The caveat as a sentence, with what to do about it."""
        games = f"{self.games:,} of {self.of_games:,} game{'s' if self.of_games > 1 else ''}"
        times = "far more than" if self.figure is None else f"{self.figure:,.1f} times"
        detail = _HOW_LOST.get(self.detail, "by forfeit") if self.kind == FORFEIT else self.detail
        return _WORDS[self.kind].sentence.format(
            engine=self.engine, games=games, figure=self.figure, detail=detail, times=times
        )

    @property
    def is_notable(self) -> bool:
        """Whether it affects enough games to be mentioned."""
        return self.games >= (1 if _WORDS[self.kind].is_rare else max(1, _NOTABLE_SHARE * self.of_games))

    def to_json(self) -> dict[str, Any]:
        """Returns the caveat as `--json` prints it."""
        return asdict(self) | {"message": self.message}


def read_caveats(
    store: Store, played: Sequence[tuple[Match, int]], without: Collection[int] = ()
) -> dict[int, list[Caveat]]:
    """Returns, by match id, the notable caveats about the sides of each match, which is given with its games.

    Games whose ids are in `without` are left out.
    """
    games = {match.id: count for match, count in played}
    found: dict[int, list[Caveat]] = {match_id: [] for match_id in games}
    for match_id, side, kind, detail, count, figure in counts.flagged(store, games, without):
        found[match_id].append(Caveat(kind, side, count, games[match_id], figure, detail))
    for match, count in played:
        for side, options in (match.plan or {}).get(BEYOND_PAPER, {}).items():
            found[match.id].append(Caveat(BEYOND_PAPER, side, count, count, detail=options))
    return {match_id: [item for item in items if item.is_notable] for match_id, items in found.items()}


def repeats_caveat(repeated: int, games: int) -> list[Caveat]:
    """Returns the caveat that `repeated` of the games repeat others, if that is notable."""
    caveat = Caveat(REPEATS, None, repeated, games)
    return [caveat] if caveat.is_notable else []


def combined(matches: Iterable[tuple[Sequence[str], int, Sequence[Caveat]]]) -> list[Caveat]:
    """Names the engines, and adds up each one's caveats over some matches. The gravest kinds come first.

    Each match is given as the names of A and B, its number of games, and its own caveats.
    """
    totals: Counter[str | None] = Counter()
    alike: dict[tuple[str, str | None, str | None], list[Caveat]] = defaultdict(list)
    for names, games, caveats in matches:
        name_of: Mapping[str | None, str] = dict(zip(SIDES, names, strict=True))
        for name in (*names, None):
            totals[name] += games
        for caveat in caveats:
            alike[caveat.kind, name_of.get(caveat.engine), caveat.detail].append(caveat)
    found = []
    for (_, engine, _), parts in alike.items():
        games = sum(part.games for part in parts)
        weighted = [(part.figure, part.games) for part in parts if part.figure is not None]
        figure = fmean(*zip(*weighted, strict=True)) if weighted else None
        found.append(replace(parts[0], engine=engine, games=games, of_games=totals[engine], figure=figure))
    return sorted(found, key=lambda caveat: (list(_WORDS).index(caveat.kind), -caveat.games))
