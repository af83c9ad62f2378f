"""Tournaments and scaling studies, in words."""

from collections.abc import Sequence

from ...protocol.spec import format_value
from ...referee.faults import FORFEITS
from ...referee.results.selection import Selection
from ...referee.results.standings import leaderboards
from ...referee.results.summary import Summary, caveats_of, status_of, summarise
from ...referee.store import Run, Store
from ...referee.studies.scaling.result import ScalingPoint, points_of
from ...referee.studies.scaling.speedup_result import speedup_points, summaries_of
from ..output import print_table, say
from .caveats import caveat_lines, full_name_lines, shown_names, with_notes
from .leaderboard import print_leaderboards
from .ratings import format_percent, format_rating, sprt_line
from .runs import measured, stat_cells
from .speedup import FIGURES, LEGEND, speedup_cells

_RATES = {
    "playouts_per_s": "Playouts/s",
    "nodes_per_s": "Expansions/s",
    "distinct_per_s": "Distinct/s",
    "load": "Load",
    "busiest_messages_per_s": "Busiest msg/s",
}


def print_head(store: Store, run: Run, what: str) -> None:
    """Prints a study's first line, and why it stopped if it did."""
    name = f" ({run.plan['name']})" if run.plan.get("name") else ""
    say(f"Run {run.id}: {what}{name}, seed {run.seed}, {status_of(store, run)}")
    if run.error:
        say(f"It stopped because: {run.error}")


def print_mishaps(run: Run, summaries: Sequence[Summary]) -> None:
    """Says how many games were forfeited or void, if any were."""
    lost = sum(item.terminations.get(loss, 0) for item in summaries for loss in FORFEITS)
    void = sum(sum(item.voids.values()) for item in summaries)
    if lost or void:
        say(f"Games forfeited: {lost:,}; void and not scored: {void:,}. See `dmcts show {run.id} --details`.")


def rating_cells(summary: Summary) -> list[str]:
    """A match's games, score and Elo, as cells of a table."""
    result = summary.estimate
    rating = format_rating(result.elo, result.elo_low, result.elo_high) if result.games else "-"
    return [f"{result.games:,}", format_percent(result.score), rating]


def print_tournament(store: Store, run: Run) -> None:
    """Prints a tournament's leaderboards, and each SPRT's verdict."""
    boards = leaderboards(store, Selection(run=run.id), shorten=True)
    summaries = [summarise(store, match) for match in store.matches(run.id)]
    print_head(store, run, run.plan["format"])
    say()
    print_leaderboards(boards)
    shown = shown_names(summaries)
    for summary in summaries:
        a, b = (shown[name] for name in summary.names)
        stage = summary.match.label.partition(" (")[2].removesuffix(")")
        head = f"{a} vs {b}" + f" ({stage})" * bool(stage)
        if summary.test:
            say(f"{head}: {sprt_line(summary.test, summary.forfeits_decide, summary.only_repeats)}")
        elif summary.forfeits_decide:
            say(f"{head}: forfeits decide this result.")
    print_mishaps(run, summaries)


def print_scaling(store: Store, run: Run) -> None:
    """Prints a scaling study as a table with a row for each point."""
    if run.plan.get("speedup"):
        return _print_speedups(store, run)
    points = points_of(store, run)
    print_head(store, run, "scaling study")
    if not points:
        return
    summaries = [point.summary for point in points]
    conditions = summaries[0].match.conditions
    _print_reference(run, summaries)
    keys = measured(_RATES, [point.stats for point in points])
    columns = ["Scheme", _axis(run), "Games", "Score", "Elo (95%)", *(_RATES[key] for key in keys)]
    rows = [_row(point, keys) for point in points]
    print_table(*with_notes(columns, rows, summaries), left=(0, len(columns)))
    say()
    say(f"Rates are on the {conditions.clock} clock. Busiest msg/s counts messages at the busiest node.")
    say(
        "Expansions are summed over the compute nodes"
        + "; Distinct/s counts each position once" * ("distinct_per_s" in keys)
        + "."
    )
    if ceiling := next((point for point in points if point.is_ceiling), None):
        say(f"The ceiling is {ceiling.series} with the budget of all the workers: parallelism at no cost.")
    _print_closing(run, len(points), summaries)


def _print_speedups(store: Store, run: Run) -> None:
    points = speedup_points(store, run)
    print_head(store, run, "speed-up study")
    if not points:
        return
    summaries = summaries_of(points)
    _print_reference(run, summaries)
    print_table(["Scheme", _axis(run), *FIGURES], map(speedup_cells, points))
    for line in ("", *LEGEND):
        say(line)
    _print_closing(run, len(points), summaries)


def _axis(run: Run) -> str:
    return run.plan["axis"].capitalize() if run.plan["axis"] in ("nodes", "threads") else run.plan["axis"]


def _print_reference(run: Run, summaries: Sequence[Summary]) -> None:
    match, plan = summaries[0].match, run.plan
    conditions, network = match.conditions, match.conditions.network
    budget = plan["budget"] + " in all for each engine" * plan["equal_playouts"]
    clock = f"{conditions.clock} clock" + f" ({network})" * bool(network)
    say(f"Against {shown_names(summaries)[match.b.name]}: {conditions.game}, {clock}, {budget}")
    say()


def _print_closing(run: Run, points: int, summaries: Sequence[Summary]) -> None:
    if waiting := len(run.plan["pairings"]) - points:
        say(f"Points that have not begun: {waiting:,}.")
    shown = shown_names(summaries)
    for line in [*full_name_lines(shown), *caveat_lines(caveats_of(summaries, shown))]:
        say(line)
    print_mishaps(run, summaries)


def _row(point: ScalingPoint, keys: Sequence[str]) -> list[str]:
    series = f"ceiling ({point.summary.match.conditions.a_budget})" if point.is_ceiling else point.series
    return [series, format_value(point.value), *rating_cells(point.summary), *stat_cells(point.stats, keys)]
