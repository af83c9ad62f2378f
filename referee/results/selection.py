"""Which stored games a leaderboard or a report is about."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ...games.registry import canonical_name
from ...protocol.errors import InputError, choose, quoted
from ...protocol.setup import WALL, Budget
from ..store import Match, Store

CONDITIONS = ("game", "clock", "network", "budget")
POOLABLE = (*CONDITIONS, "build")


def condition(match: Match, name: str) -> str | None:
    """Returns one of a match's CONDITIONS.

    With time odds its budget is the one that its plan calls usual, or else B's. Another budget than that is
    part of who an engine is.
    """
    if name == "budget":
        return (match.plan or {}).get("usual_budget") or match.conditions.b_budget
    return getattr(match.conditions, name)


def is_trial(match: Match) -> bool:
    """Returns whether the match is a tuning trial, which no leaderboard rates."""
    return bool(match.plan and match.plan.get("trial"))


def canonical_budget(text: str) -> str:
    """Spells a budget as a match stores it.

    Text that is no budget of ours, such as `depth 6`, stays as it is.
    """
    word = text.strip().lower()
    try:
        if found := re.fullmatch(r"([0-9]{1,10}) *playouts", word):
            return str(Budget(playouts=int(found[1])))
        if "+" in word or re.match(r"tc|[0-9]+ *[:/] *[0-9]", word):
            return str(Budget.parse(WALL, None, None, word.removeprefix("tc")))
        return (
            text if word[-1:].isdigit() else str(Budget.parse(WALL, word.removesuffix("/move"), None, None))
        )
    except InputError:
        return text


def parse_pool(texts: Iterable[str]) -> frozenset[str]:
    """Reads the values of `--pool`, which name the differences that a leaderboard ignores."""
    words = (word.strip().lower() for text in texts for word in text.split(","))
    pool = {choose(word.removesuffix("s"), (*POOLABLE, "all"), "value for --pool") for word in words if word}
    if "clock" in pool:
        pool.add("network")  # only the virtual clock has one
    return frozenset(POOLABLE if "all" in pool else pool)


@dataclass(frozen=True)
class Selection:
    """The flags that choose stored games and say how to rate them."""

    game: str | None = None
    clock: str | None = None
    budget: str | None = None
    run: int | None = None
    pool: frozenset[str] = frozenset()
    anchor: str | None = None  # an engine, or ENGINE=ELO

    def matches(self, store: Store) -> list[Match]:
        """Returns the chosen matches, or raises InputError if a flag fits none."""
        matches = store.matches(None if self.run is None else store.run(self.run).id)
        for name in ("game", "clock", "budget"):
            if (wanted := getattr(self, name)) is not None:
                stored = sorted({condition(match, name) or "unknown" for match in matches})
                chosen = _choose_stored(name, wanted, stored)
                matches = [match for match in matches if (condition(match, name) or "unknown") in chosen]
        return matches


def _choose_stored(name: str, wanted: str, stored: Sequence[str]) -> list[str]:
    """`go` stands for every size of Go, `10ms` for `10ms/move`, and `1000` for `1000 playouts`."""
    word = wanted.strip().lower()
    if name == "game":
        exact = canonical_name(word)
        chosen = [game for game in stored if exact == game.lower() or word == parse_family(game)]
    else:
        spellings = (word, canonical_budget(word), f"{word} playouts")
        chosen = [value for value in stored if value.lower() in spellings]
    if not chosen:
        known = ", ".join(stored[:12]) or "nothing"
        raise InputError(f"no stored game matches --{name} {quoted(wanted)}; choose from {known}")
    return chosen


def parse_family(game: str) -> str:
    """Returns a game's name without its size and options, such as `go` for `go:9,komi=7`."""
    return game.replace(",", ":").partition(":")[0].lower()
