"""Ratings in words and figures, worded alike by every command."""

import math

from ...ratings.estimate import Estimate
from ...ratings.sprt import SprtResult

RATING_COLUMNS = ("Games", "Score", "Elo (95%)")


def format_elo(elo: float, digits: int = 0) -> str:
    """Writes an Elo difference with its sign, or a dash if it is undefined."""
    if math.isnan(elo):
        return "-"
    return f"{elo:+z.{digits}f}" if round(elo, digits) else f"{0:.{digits}f}"


def format_percent(share: float) -> str:
    """Writes a share from 0 to 1 as a percentage, or a dash if it is undefined."""
    return "-" if math.isnan(share) else f"{share:.1%}"


def format_rating(elo: float, low: float, high: float) -> str:
    """Writes a rating as `+35 [-20, +91]`. A clean sweep shows as its one finite bound."""
    digits = 1 if high - low < 40 else 0
    if math.isinf(elo) and math.isfinite(low if elo > 0 else high):
        return f"at least {format_elo(low)}" if elo > 0 else f"at most {format_elo(high)}"
    return f"{format_elo(elo, digits)} [{format_elo(low, digits)}, {format_elo(high, digits)}]"


def rating_of(result: Estimate) -> str:
    """Writes a match's Elo with its interval, or a dash if it has no games."""
    return format_rating(result.elo, result.elo_low, result.elo_high) if result.games else "-"


def rating_cells(result: Estimate) -> list[str]:
    """Returns a match's cells under RATING_COLUMNS."""
    return [f"{result.games:,}", format_percent(result.score), rating_of(result)]


def estimate_line(result: Estimate) -> str:
    """Returns the score, the Elo with its interval, the likelihood of superiority and the normalized Elo."""
    return (
        f"score {format_percent(result.score)}, Elo {rating_of(result)} (95%), "
        f"LOS {format_percent(result.los)}, nElo {format_elo(result.nelo)}"
    )


def verdict_line(result: Estimate, a: str, b: str, by_forfeits: bool = False) -> str:
    """Says which engine is stronger and by how much, or why the games cannot tell."""
    if not result.games:
        return "No game has been played."
    if result.stronger is None:
        games = f"These {result.games:,} games" if result.games > 1 else "One game"
        why = "; forfeits have shaped this result" if by_forfeits else ""
        return f"{games} cannot tell whether {a} or {b} is stronger{why}."
    winner, loser = (a, b) if result.stronger == "a" else (b, a)
    low, high = sorted((abs(result.elo_low), abs(result.elo_high)))
    digits = 1 if low < 10 else 0
    lead = f"at least {low:.{digits}f}" if math.isinf(high) else f"{low:.{digits}f} to {high:.{digits}f}"
    if by_forfeits:
        return (
            f"Forfeits decide this result: {winner} leads {loser} by {lead} Elo (95% confidence), "
            "but the verdict does not hold without them."
        )
    return f"{winner} is stronger than {loser}, by {lead} Elo (95% confidence)."


def sprt_line(result: SprtResult, by_forfeits: bool = False, only_repeats: bool = False) -> str:
    """Returns an SPRT's bounds, log-likelihood ratio and verdict."""
    sprt = result.sprt
    verdict = {
        "H1": f"H1 accepted: the lead is {sprt.elo1:g} or more rather than {sprt.elo0:g}",
        "H0": f"H0 accepted: the lead is {sprt.elo0:g} or less rather than {sprt.elo1:g}",
        None: "undecided, and stopped because its pairs only repeat" if only_repeats else "undecided",
    }[result.verdict]
    if by_forfeits:
        verdict += ", but forfeits decide this result"
    return f"{sprt}: LLR {result.llr:z.2f} (stops at {sprt.lower:.2f} or {sprt.upper:.2f}), {verdict}"
