"""Engines' regrets on a set of positions, in words."""

from ..._results import RegretResult
from ..output import print_table, say
from .ratings import format_percent
from .runs import clock_words


def print_regret(found: RegretResult) -> None:
    """Prints a row for each engine, in percentage points of the expected score."""

    def cell(mean: float, low: float, high: float, sign: str = "") -> str:
        return f"{100 * mean:{sign}z.2f} [{100 * low:{sign}z.2f}, {100 * high:{sign}z.2f}]"

    clock = clock_words(found.clock, found.network)
    say(f"{found.positions:,} positions of {found.game}, seed {found.seed}, {clock}, {found.budget}")
    say(f"Judged by {found.judge} with {found.judge_budget} on the virtual clock, cached in {found.cache}")
    say()
    rows = [
        [
            row.engine,
            cell(row.regret, row.regret_low, row.regret_high),
            cell(row.difference, row.difference_low, row.difference_high, "+") if place else "-",
            format_percent(row.agreement),
        ]
        for place, row in enumerate(found.engines)
    ]
    print_table(["Engine", "Regret (95%)", "Against the first (95%)", "Judge's move"], rows)
    say()
    say("Regret is the expected score that a move gives away, in percentage points. Lower is better.")
