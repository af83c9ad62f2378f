"""What a move is worth to selection: UCT with its enhancements, for sixteen moves at a time.

    value = mean + c * sqrt(ln N / n) + (bias + puct * sqrt(N)) * prior / (n + 1)

N counts the position's visits, and n the move's. The mean counts the prior as `trust` visits and each
simulation in flight as `virtual_loss` losses, and RAVE blends it with the AMAF mean. Division takes most of
the time, so the terms are added as fractions, and divided once.
"""

import math
from typing import Any

import numpy as np

from ...games.native import lanes
from ...games.native.compiler import inline
from ...games.native.structs import Float32, Struct
from .amaf import AMAF_WIN, SAMPLE_SHIFT, WINS_MASK
from .records import LANES, Worker

Vector = Any  # a number for each of LANES moves
Fraction = tuple[Vector, Vector]  # numerators and denominators


class Terms(Struct):
    """The parts of the formula that are the same for all moves of a position."""

    log_visits: float  # ln N, or 0 if no option needs it
    exploration: Float32  # c * sqrt(ln N)
    prior_weight: Float32  # bias + puct * sqrt(N)
    urge: Float32  # added to each weighted prior, to lead a search out of repetitions
    expected: Float32  # the position's own expected score
    first_play: Float32  # the value of a move of which nothing is known
    trust: Float32  # as in Policy
    virtual_loss: Float32  # as in Policy
    per_sample: Float32  # 1 / `Policy.rave`
    uses_rave: int  # whether there are AMAF statistics
    counts_flights: int  # as in Node


TERMS_WORDS = Terms.numba_type.size // 8


@inline
def set_terms(worker: Worker, terms: Terms, visits: int, moves: int, expected: float) -> None:
    """Fill in the terms of a position with that many visits and moves."""
    policy = worker.node.policy
    visits = max(visits, 1)
    terms.log_visits = math.log(visits) if policy.c != 0 or policy.window else 0.0
    terms.exploration = policy.c * math.sqrt(terms.log_visits)
    terms.prior_weight = policy.bias + policy.puct * math.sqrt(visits)
    terms.urge = policy.puct * math.sqrt(visits) * (worker.urge - 1) / moves
    terms.expected = expected
    terms.first_play = policy.fpu + expected if policy.fpu_from_parent else policy.fpu
    terms.trust = policy.trust
    terms.virtual_loss = policy.virtual_loss
    terms.per_sample = np.float32(1) / policy.rave  # type: ignore[assignment]  # a field of 32 bits
    terms.uses_rave = policy.amaf_words
    terms.counts_flights = worker.node.counts_flights


@inline
def _plus(left: Fraction, right: Fraction) -> Fraction:
    return left[0] * right[1] + right[0] * left[1], left[1] * right[1]


@inline
def _with_amaf(terms: Terms, wins: Vector, weight: Vector, amaf: Vector) -> Fraction:
    """Blend the mean wins / weight with the AMAF mean, by RAVE's schedule of least squared error."""
    samples = lanes.convert(np.float32, amaf >> SAMPLE_SHIFT)
    sample_wins = lanes.convert(np.float32, amaf & WINS_MASK) * (1 / AMAF_WIN)
    growth = 1 + samples * terms.per_sample
    return wins * growth + sample_wins, weight * growth + samples


@inline
def _at_least_one(counts: Vector) -> Vector:
    return lanes.where(counts > 1, counts, 1)


@inline
def _mean(
    terms: Terms, visits: Vector, wins: Vector, flights: Vector, prior: Vector, amaf: Vector
) -> tuple[Fraction, Vector]:
    """Return each move's mean, and whether nothing at all is known of the move."""
    known = visits + terms.trust
    wins = wins + terms.trust * prior
    weight = known + terms.virtual_loss * flights
    if terms.counts_flights:  # a move whose first simulations are all in flight starts from its position
        wins = lanes.where(known > 0, wins, terms.expected * weight / (weight + 1))
    is_unknown = known + flights == 0
    is_weightless = weight == 0
    if terms.uses_rave:
        wins, weight = _with_amaf(terms, wins, weight, amaf)
        is_unknown &= amaf == 0
        is_weightless &= amaf == 0
    wins = lanes.where(is_unknown, terms.first_play, lanes.where(is_weightless, terms.expected, wins))
    return (wins, lanes.where(is_weightless, 1, weight)), is_unknown


@inline
def edge_values(
    terms: Terms, visits: Vector, wins: Vector, flights: Vector, prior: Vector, amaf: Vector
) -> Vector:
    """Return the selection values of moves that have been tried.

    Simulations in flight always lower exploration, and `virtual_loss` says how far they also count as lost.
    """
    value, is_unknown = _mean(terms, visits, wins, flights, prior, amaf)
    if terms.exploration != 0:
        exploration = lanes.where(is_unknown, 0, lanes.splat(np.float32, LANES, terms.exploration))
        value = _plus(value, (exploration, lanes.square_root(_at_least_one(visits + terms.trust + flights))))
    value = _plus(value, (terms.prior_weight * prior + terms.urge, visits + flights + 1))
    return value[0] / value[1]


@inline
def deviation_values(
    terms: Terms, deviation: float, visits: Vector, wins: Vector, flights: Vector, squares: Vector
) -> Vector:
    """Return what single-player MCTS (Schadd et al.) adds for the spread of a move's scores."""
    tried = visits + terms.trust + flights
    per_visit = 1 / _at_least_one(tried)
    variance = (squares - wins * wins / _at_least_one(visits)) * per_visit
    spread = lanes.square_root(lanes.where(variance > 0, variance, 0) + deviation * per_visit)
    return lanes.where(tried == 0, 0, spread)


@inline
def untried_bonus(terms: Terms, deviation: float) -> np.float32:
    """Return the exploration terms of a move without visits, if its prior or AMAF statistics give a mean."""
    trusted = max(terms.trust, 1.0)
    return np.float32(terms.exploration / math.sqrt(trusted) + math.sqrt(deviation / trusted))


@inline
def untried_values(terms: Terms, bonus: np.float32, prior: Vector, amaf: Vector) -> Vector:
    """Return the selection values of moves without visits, for which the formula is shorter."""
    value = prior + bonus if terms.trust != 0 else lanes.splat(np.float32, LANES, terms.first_play)
    if terms.uses_rave:
        trust = lanes.splat(np.float32, LANES, terms.trust)
        wins, weight = _with_amaf(terms, trust * prior, trust, amaf)
        value = lanes.where(amaf == 0, value, wins / weight + bonus)
    return value + terms.prior_weight * prior + terms.urge
