"""Proven wins and losses (MCTS-Solver), each with the most plies that the game can still last.

A player who always takes the quickest proven win comes closer to it with every move, and so cannot be drawn
into a repetition. The functions that change an entry expect its guard to be held.
"""

from ...games.native.compiler import inline, native
from .edges import edge_at, edge_count
from .layout import proofs_of
from .records import UNPROVEN, EdgeGroup, Entry, Table

_LONGEST = 2**15 - 1


@inline
def proof_above(proof: int) -> int:
    """Return the proof of a move that leads to a position with that proof."""
    return -min(proof + 1, _LONGEST) if proof > 0 else min(1 - proof, _LONGEST)


@inline
def better_proof(known: int, new: int) -> int:
    """Return the one of two proofs of a move that promises the earlier end."""
    return new if known == UNPROVEN or (known * new > 0 and abs(new) < abs(known)) else known


@native
def set_proof(table: Table, entry: Entry, group: EdgeGroup, index: int, proof: int) -> None:
    """Set an edge's proof, whatever it was, and work out the position's."""
    proofs_of(group)[index] = proof
    quickest = slowest = lost = 0
    for edge in range(edge_count(table, entry)):
        group, index = edge_at(table, entry, edge)
        proof = proofs_of(group)[index]
        if proof > 0:
            quickest = better_proof(quickest, proof)
        elif proof < 0:
            slowest = min(slowest, proof)
            lost += 1
    entry.lost = lost
    entry.proof = slowest if lost == entry.count else quickest


@inline
def prove(table: Table, entry: Entry, group: EdgeGroup, index: int, proof: int) -> None:
    """Record an edge's proof, unless it has one that is as good."""
    known = proofs_of(group)[index]
    if better_proof(known, proof) != known:
        set_proof(table, entry, group, index, proof)
