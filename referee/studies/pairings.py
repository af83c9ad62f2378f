"""Pairings that say what they are to a study, and their place in a run's plan."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ..planning.plan import Pairing


@dataclass(frozen=True)
class TaggedPairing(Pairing):
    """A pairing with tags that say what it is to its study. They are stored in the match's plan."""

    tags: Mapping[str, Any] = field(default_factory=dict)

    def to_json(self) -> dict[str, Any]:
        """Returns the pairing as its match stores it, with the tags beside the other keys."""
        # Without the openings, which would be copied move by move for each of many pairings.
        data = Pairing.to_json(replace(self, openings=()))
        return data.pop("tags") | data | {"openings": self.openings}


def tagged(pairing: Pairing, **tags: Any) -> TaggedPairing:
    """Returns the pairing with these tags."""
    fields: dict[str, Any] = vars(pairing) | {"tags": tags}
    return TaggedPairing(**fields)


def pack(pairings: Sequence[TaggedPairing]) -> dict[str, Any]:
    """Returns the pairings as part of a run's plan.

    Openings are stored once, however many pairings use them.
    """
    books = list({id(pairing.openings): pairing.openings for pairing in pairings}.values())
    numbers = {id(book): number for number, book in enumerate(books)}
    items = [
        Pairing.to_json(replace(pairing, openings=())) | {"book": numbers[id(pairing.openings)]}
        for pairing in pairings
    ]
    return {"pairings": items, "books": books}


def unpack(plan: Mapping[str, Any]) -> list[TaggedPairing]:
    """Reads the pairings that `pack` put in a run's plan."""
    books = [tuple(map(tuple, book)) for book in plan["books"]]
    pairings = []
    for item in map(dict, plan["pairings"]):
        book, tags = books[item.pop("book")], item.pop("tags")
        pairings.append(tagged(replace(Pairing.from_json(item), openings=book), **tags))
    return pairings
