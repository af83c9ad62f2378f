"""What a stored match amounts to. Everything is computed from its games."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from ...protocol.errors import InputError
from ...ratings.estimate import Estimate, estimate
from ...ratings.sprt import Sprt, SprtResult
from ...ratings.tally import Tally, TallyCounter
from ..faults import FORFEITS
from ..store import SIDES, Match, Outcome, Run, Site, Store, counts, is_claimed
from .caveats import Caveat, combined, read_caveats, repeats_caveat
from .selection import Selection

MOST_REPEATS_IN_A_ROW = 20


@dataclass(frozen=True)
class Summary:
    """The result of one match, from A's side."""

    run: Run
    match: Match
    wdl: tuple[int, int, int]
    tally: Tally
    estimate: Estimate
    test: SprtResult | None
    terminations: dict[str, int]
    voids: dict[str, int]  # by reason
    stats: dict[str, dict[str, float | None]]  # by side
    caveats: list[Caveat]  # about the sides "a" and "b"
    forfeits_decide: bool  # whether the verdict would be another without the pairs that have a forfeit
    only_repeats: bool  # whether its SPRT has given up, because no new pair comes
    sites: dict[str, list[tuple[Site, int]]]  # by side, each with its number of games

    @property
    def names(self) -> tuple[str, str]:
        """The full names of A and B."""
        return self.match.a.name, self.match.b.name

    def caveats_of_sides(self, a: str, b: str) -> list[Caveat]:
        """Returns its caveats, with these names for the sides."""
        return combined([((a, b), self.tally.games, self.caveats)])

    def to_json(self) -> dict[str, Any]:
        """Returns the result as `dmcts match --json` prints it."""
        match, conditions = self.match, self.match.conditions
        return {
            "id": self.run.id,
            "kind": self.run.kind,
            "a": match.a.name,
            "b": match.b.name,
            "game": conditions.game,
            "clock": conditions.clock,
            "network": conditions.network,
            "budget": conditions.a_budget,
            "b_budget": conditions.b_budget,
            "seed": self.run.seed,
            "planned_games": match.planned_games,
            **dict(zip(("wins", "draws", "losses"), self.wdl, strict=True)),
            "pairs": list(self.tally.pairs),
            "distinct_pairs": self.tally.distinct_pairs,
            **self.estimate.to_json(),
            **(self.test.to_json() if self.test else {}),
            "decided_by_forfeits": self.forfeits_decide,
            "stopped_by_repeats": self.only_repeats,
            "caveats": [caveat.to_json() for caveat in caveats_of([self])],
            "terminations": self.terminations,
            "voids": self.voids,
            "stats": self.stats,
            "engines": {"a": asdict(match.a), "b": asdict(match.b)},
            "sites": {
                side: [asdict(site) | {"hosts": list(site.hosts), "games": games} for site, games in sites]
                for side, sites in self.sites.items()
            },
        }


def summarise(store: Store, match: Match, with_stats: bool = True) -> Summary:
    """Computes a match's result from its games.

    Without `with_stats` it skips the search statistics, which take longest to read.
    """
    games = store.outcomes(match.id)
    plan = match.plan or {}
    counter = TallyCounter(game[:3] for game in games)
    tally = counter.tally
    scores = Counter(game.a_score for game in games)
    sprt = Sprt(**plan["sprt"]) if plan.get("sprt") else None
    test = sprt.test(tally) if sprt else None
    caveats = read_caveats(store, [(match, tally.games)])[match.id]
    return Summary(
        store.run(match.run_id),
        match,
        (scores[1], scores[0.5], scores[0]),
        tally,
        estimate(tally),
        test,
        dict(Counter(game.termination or "unknown" for game in games).most_common()),
        dict(counts.voids_by_reason(store, [match.id])),
        counts.search_statistics(store, match.id) if with_stats else {},
        caveats + repeats_caveat(tally.repeated_games, tally.games),
        _forfeits_decide(games, tally, sprt),
        bool(test and not test.verdict and can_only_repeat(counter, plan.get("openings", 0))),
        {side: store.sites(match.id, side) for side in SIDES},
    )


def can_only_repeat(counter: TallyCounter, openings: int) -> bool:
    """Returns whether a match has brought no new pair for long, and through all of its book of `openings`."""
    return counter.repeats_in_a_row >= max(MOST_REPEATS_IN_A_ROW, openings)


def _forfeits_decide(games: Sequence[Outcome], tally: Tally, sprt: Sprt | None) -> bool:
    def verdict(counted: Tally) -> tuple[str | None, str | None]:
        return estimate(counted).stronger, sprt.test(counted).verdict if sprt else None

    spoilt = {game.pair for game in games if game.termination in FORFEITS}
    if not spoilt:
        return False
    spoilt.discard(None)
    rest = Tally.of_games(
        game[:3] for game in games if game.termination not in FORFEITS and game.pair not in spoilt
    )
    return not rest.games or verdict(rest) != verdict(tally)


def caveats_of(summaries: Iterable[Summary], shown: Mapping[str, str] | None = None) -> list[Caveat]:
    """Returns the caveats of these matches together. `shown` may give the engines other names."""
    return combined(
        ([(shown or {}).get(name, name) for name in summary.names], summary.tally.games, summary.caveats)
        for summary in summaries
    )


def incidents(store: Store, matches: list[Match]) -> list[dict[str, Any]]:
    """Lists the games that were forfeited or void, numbered from 1 as in messages."""
    found = []
    for match in matches:
        names = {"a": match.a.name, "b": match.b.name}
        events = [
            (game.number, "lost", game.termination, SIDES[game.a_score == 1], game.detail, game.stderr)
            for game in store.games(match.id)
            if game.termination in FORFEITS and game.result != "draw"
        ]
        events += [(v.number, "void", v.reason, v.side, v.detail, v.stderr) for v in store.voids(match.id)]
        found += [
            names
            | {"number": number + 1, "outcome": outcome, "reason": reason, "engine": names[side]}
            | {"detail": detail or "", "stderr": stderr or ""}
            for number, outcome, reason, side, detail, stderr in sorted(events, key=lambda event: event[0])
        ]
    return found


def run_to_resume(store: Store, run_id: int | None) -> Run:
    """Returns the run with that id.

    Without one it takes the latest that is neither finished nor being played, or failing that the latest.
    """
    if run_id is not None:
        return store.run(run_id)
    runs = [run for run in store.runs() if run.kind != "import"]
    if not runs:
        raise InputError(f"{store.path} holds no run to resume; start one with `dmcts match`")
    return max(runs, key=lambda run: (not run.finished, status_of(store, run) != "running", run.id))


def status_of(store: Store, run: Run) -> str:
    """Returns "finished", "running", "failed" or "interrupted"."""
    if run.finished:
        return "finished"
    return "running" if is_claimed(store.path, run.id) else "failed" if run.error else "interrupted"


def list_runs(store: Store) -> list[dict[str, Any]]:
    """Describes each run, oldest first. A run of one match also has its score."""
    played = counts.games_and_scores(store)
    by_run: dict[int, list[Match]] = {}
    for match in store.matches():
        by_run.setdefault(match.run_id, []).append(match)
    entries = []
    for run in store.runs():
        matches = by_run.get(run.id, [])
        totals = [played.get(match.id, (0, None)) for match in matches]
        entries.append(
            {
                "id": run.id,
                "kind": run.kind,
                "started": run.started,
                "status": status_of(store, run),
                "engines": list(dict.fromkeys(p.name for match in matches for p in (match.a, match.b))),
                "game": _common([match.conditions.game for match in matches]),
                "clock": _common([match.conditions.clock for match in matches]),
                "budget": _common([match.conditions.a_budget for match in matches]),
                "games": sum(games for games, _ in totals),
                "planned_games": sum(match.planned_games or 0 for match in matches) or None,
                "score": totals[0][1] if len(totals) == 1 else None,
            }
        )
    return entries


def _common(values: list[str | None]) -> str | None:
    return "several" if len(set(values)) > 1 else next(iter(values), None)


def runs_of_kind(store: Store, selection: Selection, kind: str) -> list[tuple[Run, list[Match]]]:
    """Returns the runs of that kind, oldest first, each with its selected matches.

    A run may have none, as when it only compared speed.
    """
    by_run = defaultdict(list)
    for match in selection.matches(store):
        by_run[match.run_id].append(match)
    is_filtered = selection.game or selection.clock or selection.budget
    runs = (run for run in store.runs(selection.run) if run.kind == kind)
    return [(run, by_run[run.id]) for run in runs if run.id in by_run or not is_filtered]
