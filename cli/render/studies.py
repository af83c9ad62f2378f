"""Tournaments and scaling studies, in words."""

import functools
from collections.abc import Sequence

from ...protocol.spec import format_value
from ...referee.results.selection import Selection
from ...referee.results.standings import leaderboards
from ...referee.results.summary import Summary, summarise
from ...referee.store import STATISTICS, Run, Store
from ...referee.studies.scaling.result import ScalingPoint
from ...referee.studies.scaling.speedup_result import summaries_of
from ...referee.studies.scaling.study import ScaleStudy, SpeedupStudy
from ...referee.studies.study import Study
from ...referee.studies.tournament import TournamentStudy
from ..output import print_table, say, say_all
from . import speedup
from .caveats import shown_names, site_lines, with_notes
from .leaderboard import print_leaderboards
from .ratings import RATING_COLUMNS, rating_cells, sprt_line
from .runs import clock_words, measured, print_head, print_matches, print_mishaps, print_notes


@functools.singledispatch
def print_study(study: Study, store: Store, run: Run) -> None:
    """Prints a run's result. A kind of run that registers no printer gets the table of its matches."""
    print_matches(store, run)


def print_study_head(study: Study, store: Store, run: Run, what: str) -> None:
    """Prints a study's first line, with its name if it has one."""
    print_head(store, run, f"{what} ({study.name})" if study.name else what)


@print_study.register
def _print_tournament(study: TournamentStudy, store: Store, run: Run) -> None:
    """Prints a tournament's leaderboards, and each SPRT's verdict."""
    boards = leaderboards(store, Selection(run=run.id), shorten=True)
    summaries = [summarise(store, match, with_stats=False) for match in store.matches(run.id)]
    print_study_head(study, store, run, study.format)
    say()
    print_leaderboards(boards)
    shown = shown_names(summaries)
    for summary in summaries:
        a, b = (shown[name] for name in summary.names)
        stage = summary.match.label.partition(" (")[2].removesuffix(")")
        head = f"{a} vs {b} ({stage})" if stage else f"{a} vs {b}"
        if summary.test:
            say(f"{head}: {sprt_line(summary.test, summary.forfeits_decide, summary.only_repeats)}")
        elif summary.forfeits_decide:
            say(f"{head}: forfeits decide this result.")
    say_all(site_lines(summaries, shown))
    print_mishaps(run, summaries)


def scaling_table(axis: str, points: Sequence[ScalingPoint]) -> tuple[Sequence[str], list[Sequence[str]]]:
    """Returns the headings, and a row for each point of a scaling study."""
    statistics = measured((each for each in STATISTICS if each.in_study), [point.stats for point in points])
    rows = [
        [
            f"ceiling ({point.summary.match.conditions.a_budget})" if point.is_ceiling else point.series,
            format_value(point.value),
            *rating_cells(point.summary.estimate),
            *(statistic.text(point.stats) for statistic in statistics),
        ]
        for point in points
    ]
    columns = ["Scheme", axis_heading(axis), *RATING_COLUMNS, *(each.label for each in statistics)]
    return with_notes(columns, rows, [point.summary for point in points])


@print_study.register
def _print_scaling(study: ScaleStudy, store: Store, run: Run) -> None:
    """Prints a scaling study as a table with a row for each point."""
    points = study.points(store, run)
    print_study_head(study, store, run, "scaling study")
    if not points:
        return
    summaries = [point.summary for point in points]
    _print_reference(study, summaries)
    columns, rows = scaling_table(study.axis, points)
    left = [0, *(index for index, heading in enumerate(columns) if heading == "Notes")]
    widest_first = sorted((each.label for each in STATISTICS), key=len)[::-1]
    print_table(columns, rows, left, optional=widest_first)
    say()
    clock = summaries[0].match.conditions.clock
    say(f"Rates are on the {clock} clock, and summed over the compute nodes.")
    if ceiling := next((point for point in points if point.is_ceiling), None):
        say(f"The ceiling is {ceiling.series} with the budget of all the workers: parallelism at no cost.")
    _print_closing(study, run, len(points), summaries)


@print_study.register
def _print_speedups(study: SpeedupStudy, store: Store, run: Run) -> None:
    points = study.points(store, run)
    print_study_head(study, store, run, "speed-up study")
    if not points:
        return
    summaries = summaries_of(points)
    _print_reference(study, summaries)
    columns = ["Scheme", axis_heading(study.axis), *speedup.FIGURES]
    print_table(columns, map(speedup.speedup_cells, points), optional=["Score", "Games", "Playout rate"])
    say()
    say(speedup.LEGEND, indent=0)
    _print_closing(study, run, len(points), summaries)


def axis_heading(axis: str) -> str:
    """Returns the heading for what a study varies. An option keeps its own spelling."""
    return axis.capitalize() if axis in ("nodes", "threads") else axis


def _print_reference(study: ScaleStudy, summaries: Sequence[Summary]) -> None:
    match = summaries[0].match
    budget = study.budget + (" in all for each engine" if study.equal_playouts else "")
    clock = clock_words(match.conditions.clock, match.conditions.network)
    say(f"Against {shown_names(summaries)[match.b.name]}: {match.conditions.game}, {clock}, {budget}")
    say()


def _print_closing(study: ScaleStudy, run: Run, points: int, summaries: Sequence[Summary]) -> None:
    if waiting := len(study.pairings) - points:
        say(f"Points that have not begun: {waiting:,}.")
    print_notes(run, summaries)
