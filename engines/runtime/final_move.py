"""Which move a finished search stands for."""

import numpy as np

from ..core.records import LOST, REWARD_MASK, UNPROVEN, VISIT_SHIFT, WON


def choose_edge(
    verdict: dict[str, np.ndarray], win: int, rule: str, vote: bool, allowed: list[int]
) -> tuple[int, float] | None:
    """The edge and its expected score, or None if the search has learnt nothing."""
    visits, proofs = verdict["stats"] >> VISIT_SHIFT, verdict["proofs"]
    playable = np.zeros(2**15, bool)
    playable[allowed] = True
    playable = playable[verdict["moves"]] & (verdict["moves"] >= 0)
    if (won := playable & (proofs == WON)).any():
        return int(won.argmax()), 1.0
    tried = playable & (visits > 0)
    if not tried.any():
        return None
    # A move that was never tried is still better than one that is proven lost.
    hopeful = playable & (proofs == UNPROVEN)
    mean = (verdict["stats"] & REWARD_MASK) / (win * np.maximum(visits, 1))
    merit = {"max": mean, "robust": visits, "secure": mean - 1 / np.sqrt(np.maximum(visits, 1))}[rule]
    edge = int(np.lexsort((visits, mean, merit, verdict["votes"] * vote, tried, hopeful, playable))[-1])
    return edge, 0.0 if proofs[edge] == LOST else float(mean[edge]) if tried[edge] else 0.5
