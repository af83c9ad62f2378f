"""Stored runs and matches, in words."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from ...protocol.spec import format_value
from ...referee.faults import FORFEITS
from ...referee.results.caveats import BEYOND_PAPER
from ...referee.results.names import short_names
from ...referee.results.summary import Summary, caveats_of, incidents, status_of, summarise
from ...referee.store import SIDES, STATISTICS, Match, Run, Statistic, Store
from ..output import counted, print_table, say, say_all
from . import caveats as notes
from .ratings import estimate_line, format_percent, rating_of, sprt_line, verdict_line

_LONG_NAME = 32
_STDERR_LINES = 20


def print_head(store: Store, run: Run, what: str) -> None:
    """Prints a run's first line, and why it stopped if it did."""
    seed = "" if run.seed is None else f", seed {run.seed}"
    say(f"Run {run.id}: {what}{seed}, {status_of(store, run)}")
    if run.error:
        say(f"It stopped because: {run.error}")


def print_matches(store: Store, run: Run) -> None:
    """Prints a run of one match in full, and a run of several with a line for each."""
    summaries = [summarise(store, match) for match in store.matches(run.id)]
    print_head(store, run, run.kind)
    if len(summaries) == 1:
        print_summary(summaries[0])
    elif summaries:
        _print_pairings(summaries)


def clock_words(clock: str | None, network: str | None) -> str:
    """Names a clock, with the network that a virtual one simulates."""
    return f"{clock or 'unknown'} clock" + (f" ({network})" if network else "")


def conditions_line(match: Match) -> str:
    """Returns a match's game, clock and budget."""
    conditions = match.conditions
    budget = conditions.a_budget
    if conditions.b_budget != budget:
        budget = f"{budget} against {conditions.b_budget}"
    return ", ".join(
        filter(None, (conditions.game, clock_words(conditions.clock, conditions.network), budget))
    )


def print_summary(summary: Summary) -> None:
    """Prints one match in full: its score, Elo, endings and search statistics."""
    match, result, tally = summary.match, summary.estimate, summary.tally
    shown = notes.shown_names([summary])
    say_all(notes.full_name_lines(shown))
    a, b = (shown[name] for name in summary.names)
    if a == b or max(len(a), len(b)) > _LONG_NAME:
        say_all([f"A is {a}", f"B is {b}"])
        a, b = "A", "B"
    say(f"{a} vs {b}: {conditions_line(match)}")
    games = counted(max(match.planned_games or 0, result.games), "game")
    if result.games < (match.planned_games or 0):
        games = f"{result.games:,} of {games}"
    say("{}: {:,} won, {:,} drawn, {:,} lost by {}".format(games, *summary.wdl, a))
    if result.games:
        line = estimate_line(result)
        say(line[0].upper() + line[1:])
        if any(tally.pairs):
            say(f"Pairs with 0, 0.5, 1, 1.5 and 2 points: {', '.join(map(str, tally.pairs))}")
        if tally.repeated_pairs:
            say(f"Distinct, and so evidence: {tally.distinct_pairs:,} of the {sum(tally.pairs):,} pairs")
        say(f"Endings: {notes.listed_counts(Counter(summary.terminations))}")
    say_all(notes.site_lines([summary], dict(zip(summary.names, (a, b), strict=True))))
    if any(summary.stats[side]["moves"] for side in SIDES):
        columns = measured((each for each in STATISTICS if each.in_match), summary.stats.values())
        rows = [
            [name, *(column.text(summary.stats[side]) for column in columns)]
            for name, side in zip((a, b), SIDES, strict=True)
        ]
        say()
        headings = [f"On the {match.conditions.clock} clock", *(column.label for column in columns)]
        print_table(headings, rows, may_turn=True)
    say()
    if summary.test:
        say(sprt_line(summary.test, summary.forfeits_decide, summary.only_repeats))
    say(verdict_line(result, a, b, summary.forfeits_decide))
    caveats = summary.caveats_of_sides(a, b)
    say_all([*notes.caveat_lines(caveats), *notes.paper_note(caveats, summary.run.id)])
    print_mishaps(summary.run, [summary])


def measured(statistics: Iterable[Statistic], sides: Collection[Mapping[str, Any]]) -> list[Statistic]:
    """Returns the statistics that get a column: the usual ones, and the others if any engine has them."""
    return [each for each in statistics if not each.is_optional or any(side[each.key] for side in sides)]


def _print_pairings(summaries: Sequence[Summary]) -> None:
    shown = notes.shown_names(summaries)
    rows = [
        [
            *(shown[name] for name in summary.names),
            conditions_line(summary.match),
            "-".join(map(str, summary.wdl)),
            format_percent(summary.estimate.score),
            rating_of(summary.estimate),
        ]
        for summary in summaries
    ]
    columns = ["A", "B", "Conditions", "W-D-L", "Score", "A's Elo (95%)"]
    print_table(*notes.with_notes(columns, rows, summaries), left=(0, 1, 2, len(columns)), optional=["Score"])
    print_notes(summaries[0].run, summaries)


def print_notes(run: Run, summaries: Sequence[Summary]) -> None:
    """Prints what follows a table of matches: their engines' full names, sites, caveats and mishaps."""
    shown = notes.shown_names(summaries)
    caveats = caveats_of(summaries, shown)
    say_all([*notes.full_name_lines(shown), *notes.site_lines(summaries, shown)])
    say_all([*notes.caveat_lines(caveats), *notes.paper_note(caveats, run.id)])
    print_mishaps(run, summaries)


def print_mishaps(run: Run, summaries: Sequence[Summary]) -> None:
    """Says how many games were forfeited, and how many were void and why, if any were."""
    details = f"see `dmcts show {run.id} --details`."
    if forfeits := sum(summary.terminations.get(loss, 0) for summary in summaries for loss in FORFEITS):
        say(f"Forfeits decided {forfeits:,} of the games; {details}")
    if voids := sum((Counter(summary.voids) for summary in summaries), Counter[str]()):
        say(f"{notes.void_words(voids)}; {details}")


def print_details(store: Store, run: Run) -> None:
    """Prints the engines' settings and sites, and each forfeit and void game with the end of its stderr."""
    matches = store.matches(run.id)
    engines: dict[str, list[tuple[Match, str]]] = {}
    for match in matches:
        for side in SIDES:
            engines.setdefault(repr(getattr(match, side)), []).append((match, side))
    for appearances in engines.values():
        say()
        _print_engine(store, appearances)
    place = "Game {number} of {a} vs {b}" if len(matches) > 1 else "Game {number}"
    for incident in incidents(store, matches):
        say()
        say((place + " is {outcome} ({reason}), by {engine}: {detail}").format(**incident))
        for line in incident["stderr"].splitlines()[-_STDERR_LINES:]:
            say(f"  | {line}", indent=4)


def _print_engine(store: Store, appearances: Sequence[tuple[Match, str]]) -> None:
    first, first_side = appearances[0]
    record = getattr(first, first_side)
    spec = "" if record.spec in (None, record.name) else f" = {record.spec}"
    build = " ".join(filter(None, (record.version, record.source_hash)))
    say(record.name + spec + (f" ({build})" if build else ""))
    if record.settings:
        say("  " + ", ".join(f"{key}={format_value(value)}" for key, value in record.settings.items()))
    if options := (first.plan or {}).get(BEYOND_PAPER, {}).get(first_side):
        say(f"  These options go beyond the scheme's paper: {options}", indent=4)
    sites: Counter[str] = Counter()
    for match, side in appearances:
        for site, games in store.sites(match.id, side):
            where = [", ".join(site.hosts), *notes.site_facts(site).values()]
            sites["; ".join(filter(None, where)) or "unknown hosts"] += games
    for words, games in sites.items():
        say(f"  {counted(games, 'game')} on {words}", indent=4)


def to_the_minute(time: str) -> str:
    """Shortens a stored time to its date, hour and minute."""
    return time[:16].replace("T", " ")


def print_runs(entries: list[dict[str, Any]]) -> None:
    """Prints the table of `dmcts list`."""

    def row(entry: dict[str, Any]) -> list[str]:
        names, planned = entry["engines"], entry["planned_games"]
        unplayed = entry["status"] != "finished" and planned
        # The engines of a regression suite meet their own baselines, not each other.
        are_named = len(names) <= (1 if entry["kind"] == "regress" else 2)
        return [
            str(entry["id"]),
            to_the_minute(entry["started"]),
            entry["kind"],
            " vs ".join(short_names(names).values()) if are_named else f"{len(names)} engines",
            *(entry[key] or "-" for key in ("game", "clock", "budget")),
            f"{entry['games']:,}" + (f"/{planned:,}" if unplayed else ""),
            "-" if entry["score"] is None else format_percent(entry["score"]),
            entry["status"],
        ]

    columns = [
        "ID",
        "Started (UTC)",
        "Kind",
        "Engines",
        "Game",
        "Clock",
        "Budget",
        "Games",
        "Score",
        "Status",
    ]
    optional = ["Started (UTC)", "Clock", "Budget"]
    print_table(columns, map(row, entries), left=(1, 2, 3, 4, 5, 6, 9), optional=optional)
