"""Which move a finished search stands for."""

import numpy as np

from ..core.records import UNPROVEN


def quickest_win(verdict: dict[str, np.ndarray]) -> int | None:
    """Return the most plies that the best proven win can take, or None if no win is proven."""
    wins = verdict["proofs"][verdict["proofs"] > 0]
    return int(wins.min()) if wins.size else None


def choose_edge(
    verdict: dict[str, np.ndarray], win: int, rule: str, vote: bool, allowed: list[int]
) -> tuple[int, float] | None:
    """Return the move's place in the root summary and its expected score, or None if nothing was tried."""
    visits, proofs = verdict["visits"], verdict["proofs"]
    playable = np.zeros(2**15, bool)
    playable[allowed] = True
    playable = playable[verdict["moves"]] & (verdict["moves"] >= 0)
    if (won := playable & (proofs > 0)).any():
        return int(np.where(won, proofs, np.inf).argmin()), 1.0
    tried = playable & (visits > 0)
    if not tried.any():
        return None
    # A move that was never tried is better than one that is proven lost, and a slow loss than a quick one.
    hopeful = playable & (proofs == UNPROVEN)
    mean = verdict["reward"] / (win * np.maximum(visits, 1))
    merit = {"max": mean, "robust": visits, "secure": mean - 1 / np.sqrt(np.maximum(visits, 1))}[rule]
    votes = verdict["votes"] if vote else np.zeros_like(visits)
    by_importance = (playable, hopeful, -proofs, tried, votes, merit, mean, visits)
    edge = int(np.lexsort(by_importance[::-1])[-1])
    return edge, 0.0 if proofs[edge] < 0 else float(mean[edge]) if tried[edge] else 0.5
