"""Stored runs and matches, in words."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from ...protocol.spec import format_value
from ...referee.faults import FORFEITS
from ...referee.results.caveats import combined
from ...referee.results.names import short_names
from ...referee.results.summary import Summary, caveats_of, incidents, status_of, summarise
from ...referee.store import SIDES, Match, Run, Store
from ..output import counted, print_table, say
from .caveats import caveat_lines, full_name_lines, shown_names, with_notes
from .ratings import estimate_line, format_percent, format_rating, sprt_line, verdict_line

_LONG_NAME = 32
_STATS = {
    "seconds_per_move": "ms/move",
    "playouts_per_move": "Playouts/move",
    "playouts_per_s": "Playouts/s",
    "nodes_per_s": "Expansions/s",
    "distinct_per_s": "Distinct/s",
    "depth": "Depth",
    "messages_per_s": "Messages/s",
    "load": "Load",
    "table_fill": "Table",
    "cpu_share": "CPU",
}
_SHARES = ("load", "table_fill", "cpu_share")
_WHERE_MEASURED = ("distinct_per_s", "table_fill", "cpu_share")  # the other columns always show


def print_matches(store: Store, run: Run) -> None:
    """Prints a run of one match in full, and a run of several with a line for each."""
    summaries = [summarise(store, match) for match in store.matches(run.id)]
    status = status_of(store, run)
    say(f"Run {run.id}: {run.kind}" + f", seed {run.seed}" * (run.seed is not None) + f", {status}")
    if run.error:
        say(f"It stopped because: {run.error}")
    if len(summaries) == 1:
        print_summary(summaries[0])
    elif summaries:
        print_pairings(summaries)


def _counted(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{word.replace('_', ' ')} {count:,}" for word, count in counts.items())


def conditions_line(match: Match) -> str:
    """A match's game, clock and budget."""
    conditions = match.conditions
    budget = conditions.a_budget
    if conditions.b_budget != budget:
        budget = f"{budget} against {conditions.b_budget}"
    clock = f"{conditions.clock or 'unknown'} clock" + f" ({conditions.network})" * bool(conditions.network)
    return ", ".join(filter(None, (conditions.game, clock, budget)))


def print_summary(summary: Summary) -> None:
    """Prints one match in full: its score, Elo, endings and search statistics."""
    match, result, (wins, draws, losses) = summary.match, summary.estimate, summary.wdl
    shown = shown_names([summary])
    a, b = (shown[name] for name in summary.names)
    for line in full_name_lines(shown):
        say(line)
    if a == b or max(len(a), len(b)) > _LONG_NAME:
        say(f"A is {a}")
        say(f"B is {b}")
        a, b = "A", "B"
    say(f"{a} vs {b}: {conditions_line(match)}")
    total = max(match.planned_games or 0, result.games)
    games = f"{result.games:,} of " * (total > result.games) + counted(total, "game")
    say(f"{games}: {wins:,} won, {draws:,} drawn, {losses:,} lost by {a}")
    if result.games:
        line = estimate_line(result)
        say(line[0].upper() + line[1:])
        if any(summary.tally.pairs):
            say(f"Pairs with 0, 0.5, 1, 1.5 and 2 points: {', '.join(map(str, summary.tally.pairs))}")
        if summary.tally.repeated_pairs:
            pairs = f"{summary.tally.distinct_pairs:,} of the {sum(summary.tally.pairs):,} pairs"
            say(f"Distinct, and so evidence: {pairs}")
        say(f"Endings: {_counted(summary.terminations)}")
    if summary.voids:
        say(f"Void and not scored: {_counted(summary.voids)} (see `dmcts show {summary.run.id} --details`)")
    if any(summary.stats[side]["moves"] for side in SIDES):
        print()
        keys = measured(_STATS, summary.stats.values())
        rows = [
            [name, *stat_cells(summary.stats[side], keys)] for name, side in zip((a, b), SIDES, strict=True)
        ]
        print_table([f"On the {match.conditions.clock} clock", *(_STATS[key] for key in keys)], rows)
    print()
    if summary.test:
        say(sprt_line(summary.test, summary.forfeits_decide, summary.only_repeats))
    say(verdict_line(result, a, b, summary.forfeits_decide))
    for line in caveat_lines(combined([((a, b), result.games, summary.caveats)])):
        say(line)
    if forfeits := sum(summary.terminations.get(loss, 0) for loss in FORFEITS):
        say(f"Forfeits decided {forfeits:,} of the games; see `dmcts show {summary.run.id} --details`.")


def measured(keys: Iterable[str], stats: Collection[Mapping[str, float | None]]) -> list[str]:
    """The statistics that get a column: the usual ones, and the others if any engine has them."""
    return [key for key in keys if key not in _WHERE_MEASURED or any(each[key] for each in stats)]


def stat_cells(stats: Mapping[str, float | None], keys: Iterable[str]) -> list[str]:
    """These search statistics of one engine, as cells of a table."""

    def shown(key: str, figure: float) -> str:
        if key == "seconds_per_move":
            return f"{figure * 1000:,.1f}"
        return f"{figure:.0%}" if key in _SHARES else f"{figure:,.{int(key == 'depth')}f}"

    return ["-" if (figure := stats[key]) is None else shown(key, figure) for key in keys]


def print_pairings(summaries: list[Summary]) -> None:
    """Prints a table with a row for each match."""
    shown = shown_names(summaries)
    rows = [
        [
            *(shown[name] for name in summary.names),
            conditions_line(summary.match),
            "-".join(map(str, summary.wdl)),
            format_percent(summary.estimate.score),
            format_rating(summary.estimate.elo, summary.estimate.elo_low, summary.estimate.elo_high),
        ]
        for summary in summaries
    ]
    columns = ["A", "B", "Conditions", "W-D-L", "Score", "A's Elo (95%)"]
    print_table(*with_notes(columns, rows, summaries), left=(0, 1, 2, len(columns)))
    for line in [*full_name_lines(shown), *caveat_lines(caveats_of(summaries, shown))]:
        say(line)


def print_details(store: Store, run: Run) -> None:
    """The engines' settings, and each forfeit and void game with the end of the engine's stderr."""
    matches = store.matches(run.id)
    for record in {repr(record): record for match in matches for record in (match.a, match.b)}.values():
        build = " ".join(filter(None, (record.version, record.source_hash)))
        print()
        say(
            record.name
            + f" = {record.spec}" * (record.spec not in (None, record.name))
            + f" ({build})" * bool(build)
        )
        if record.settings:
            say("  " + ", ".join(f"{key}={format_value(value)}" for key, value in record.settings.items()))
    for incident in incidents(store, matches):
        print()
        place = "Game {number}" + " of {a} vs {b}" * (len(matches) > 1)
        say((place + " is {outcome} ({reason}), by {engine}: {detail}").format(**incident))
        for line in incident["stderr"].splitlines()[-20:]:
            say(f"  | {line}")


def _shortened(name: str) -> str:
    """One long spec would otherwise widen every row."""
    return name if len(name) <= _LONG_NAME else f"{name[: _LONG_NAME - 3]}..."


def print_runs(entries: list[dict[str, Any]]) -> None:
    """Prints the table of `dmcts list`."""

    def row(entry: dict[str, Any]) -> list[str]:
        names, planned = entry["engines"], entry["planned_games"]
        unplayed = entry["status"] != "finished" and planned
        # The engines of a regression suite meet their own baselines, not each other.
        are_named = len(names) <= (1 if entry["kind"] == "regress" else 2)
        return [
            str(entry["id"]),
            entry["started"][:16].replace("T", " "),
            entry["kind"],
            " vs ".join(map(_shortened, short_names(names).values()))
            if are_named
            else f"{len(names)} engines",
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
    print_table(columns, map(row, entries), left=(1, 2, 3, 4, 5, 6, 9))
