"""The binomial tree along which orders and signals spread from rank 0, and answers come back.

No rank handles more than log2(N) of them, and each subtree is a run of consecutive ranks.
"""

from dataclasses import dataclass

from ..config.engine_config import EngineConfig

PASSES_TO_END_A_PHASE = 5  # two rounds of counting messages, each down and up, and the signal to go on


def parent_of(rank: int) -> int:
    """Return the rank that gives this one its orders. Rank 0 is its own parent."""
    return rank & (rank - 1)


def children_of(rank: int, ranks: int) -> list[int]:
    """Return the ranks that this one gives orders to, starting with the one that has the largest subtree."""
    span = min(rank & -rank or ranks, ranks - rank)
    return [rank + (1 << bit) for bit in reversed(range((span - 1).bit_length()))]


@dataclass(frozen=True)
class TreeDelays:
    """The seconds that an engine with a rank for each compute node spends on starting and ending a search."""

    order_step: float  # for an order, or an answer, to pass between a parent and its child
    dispatch: float  # once on each way, for the search's own order or account
    answers: float  # for the answer of the deepest rank to reach rank 0
    phase_end: float  # for finding out that all ranks are idle, and telling them

    @classmethod
    def of(cls, config: EngineConfig) -> "TreeDelays":
        """Work them out from the engine's cost table and network."""
        costs, latency, depth = config.costs, config.setup.network.latency, config.plan.nodes.bit_length() - 1
        order_step = latency + costs["order"] * 1e-9
        signal_step = latency + (costs["send"] + costs["poll"] + costs["receive"]) * 1e-9
        dispatch = costs["dispatch"] * 1e-9 if depth else 0.0
        return cls(
            order_step, dispatch, dispatch + depth * order_step, PASSES_TO_END_A_PHASE * depth * signal_step
        )

    def start(self, rank: int) -> float:
        """Return how long after rank 0 that rank gets its order."""
        return self.dispatch + rank.bit_count() * self.order_step if rank else 0.0
