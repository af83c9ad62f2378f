"""What a leaderboard says about itself, and its cells, for the terminal, Markdown and HTML alike."""

import math
from collections.abc import Mapping, Sequence

from ...ratings.bradley_terry import Group, Rating
from ...ratings.encounter import Encounter
from ...referee.results.caveats import FORFEIT
from ...referee.results.standings import Leaderboard, Leaderboards
from ..output import counted
from .caveats import caveat_lines, full_name_lines, paper_note
from .ratings import format_elo, format_percent, format_rating

COLUMNS = ("#", "Engine", "Elo", "95% interval", "Games", "Score", "W-D-L", "LOS")
_LEGEND = "LOS is the likelihood that an engine is stronger than the next one down."


def conditions_text(conditions: Mapping[str, Sequence[str | None]]) -> str:
    """Returns the game, clock, network and budget in words. Pooled values are joined by plus signs."""
    parts = []
    for name, values in conditions.items():
        words = " + ".join(value or "unknown" for value in values if value or name != "network")
        if words:
            needs_noun = name in ("clock", "network") or None in values
            parts.append(f"{words} {name}" if needs_noun else words)
    return ", ".join(parts)


def board_title(board: Leaderboard) -> str:
    """Returns the heading of a leaderboard, which names its conditions."""
    return conditions_text(board.conditions)


def board_summary(board: Leaderboard, standings: Leaderboards) -> str:
    """Says how many games and engines a leaderboard has, and how it treats builds."""
    text = f"{counted(board.games, 'game')} among {counted(len(board.rating_keys), 'engine')}"
    if len(board.groups) > 1:
        text += f", in {len(board.groups)} groups that never met and cannot be compared"
    keys = board.rating_keys.values()
    builds = {(key.build or "unknown").rsplit("-", 1)[0] for key in keys}
    if "build" in standings.selection.pool:
        return f"{text}. Builds are pooled."
    if len({(key.name, key.budget) for key in keys}) < len(keys):
        return f"{text}. Builds of one engine are rated apart, each named after an @."
    if len(builds) == 1 and not builds & {"unknown", "external"}:
        return f"{text}. Build {builds.pop()}."
    return f"{text}."


def rating_rows(group: Group) -> list[list[str]]:
    """Returns each engine's row, in the order of COLUMNS."""
    digits = 1 if any(0 < rating.elo_high - rating.elo_low < 20 for rating in group.ratings) else 0
    return [_rating_row(rank, rating, group, digits) for rank, rating in enumerate(group.ratings, 1)]


def _rating_row(rank: int, rating: Rating, group: Group, digits: int) -> list[str]:
    elo, low, high = (format_elo(value, digits) for value in (rating.elo, rating.elo_low, rating.elo_high))
    if rating.engine == group.anchor:
        interval = "anchor"
    elif math.isnan(rating.elo):
        interval = "unknown"
    elif math.isinf(rating.elo):
        elo = f"> {low}" if rating.elo > 0 else f"< {high}"
        interval = "bound"
    else:
        interval = f"[{low}, {high}]"
    total = rating.total
    record = [f"{total.games:,}", format_percent(total.score), "-".join(map(str, total.wdl))]
    return [str(rank), rating.engine, elo, interval, *record, format_percent(rating.los)]


def cross_cell(encounter: Encounter | None) -> str:
    """Returns a cell of the crosstable: points out of games, or nothing if the two never met."""
    return "" if encounter is None else f"{encounter.tally.points:.10g}/{encounter.games}"


def group_notes(group: Group, standings: Leaderboards) -> list[str]:
    """Returns the sentences under a table, which say what its ratings are measured from."""
    finite = "" if all(math.isfinite(rating.elo) for rating in group.ratings) else "finite "
    at = f" at {group.anchor_elo:g}" if group.anchor_elo else ""
    notes = [
        f"Elo is measured from {group.anchor}{at}." if group.anchor else f"The {finite}ratings average 0."
    ]
    if standings.selection.anchor and not group.anchor:
        notes[0] += " The anchor did not play here."
    if any(math.isinf(rating.elo) for rating in group.ratings):
        notes.append("A bound stands where only clean sweeps link an engine to that zero.")
    if any(math.isnan(rating.elo) for rating in group.ratings):
        notes.append("An unknown rating is one that no chain of results places above or below that zero.")
    first = group.first_move
    worth = (
        "these games cannot tell what that is worth in Elo"
        if math.isnan(first.elo)
        else f"that is worth {format_rating(first.elo, first.elo_low, first.elo_high)} Elo"
    )
    return [*notes, f"Black moves first and scores {format_percent(first.score)}; {worth}."]


def board_notes(board: Leaderboard) -> list[str]:
    """Returns the lines under a leaderboard: what its short names stand for, and its caveats."""
    lines = [*full_name_lines(board.shortened), *caveat_lines(board.caveats)]
    if any(caveat.kind == FORFEIT for caveat in board.caveats):
        lines.append("Forfeits count as losses, so they have a part in these ratings.")
    return lines


def closing_notes(standings: Leaderboards) -> list[str]:
    """Returns what is said once, after all leaderboards."""
    legend = _LEGEND if standings.boards else "There are no games between two engines to rate."
    caveats = (caveat for board in standings.boards for caveat in board.caveats)
    return [legend, *paper_note(caveats, standings.selection.run or "ID"), *left_out(standings)]


def left_out(standings: Leaderboards) -> list[str]:
    """Returns a sentence about the games that were not rated, if there are any."""
    kinds = [
        (standings.repeated, "repeated from an earlier run with the same seed"),
        (standings.self_play, "of an engine against itself"),
        (standings.trials, "from tuning trials or speed-up studies"),
    ]
    parts = [f"{counted(games, 'game')} {what}" for games, what in kinds if games]
    return [f"Left out: {'; '.join(parts)}."] if parts else []
