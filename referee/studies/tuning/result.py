"""What a tuning run found, read from its stored games."""

from dataclasses import dataclass
from typing import Any

from ...results.summary import Summary, summarise
from ...store import Run, Store
from .search import Values

CONFIRMATION = "confirmation"  # the label of the match that measures the winner


@dataclass(frozen=True)
class Trial:
    """One choice of values for the tuned options, and how a match with them went."""

    number: int  # from 1
    values: Values
    summary: Summary

    def to_json(self) -> dict[str, Any]:
        """Returns the trial as `dmcts tune --json` prints it."""
        head = {"number": self.number, "engine": self.summary.match.a.name, "params": self.values}
        return head | self.summary.estimate.to_json() | {"distinct_pairs": self.summary.tally.distinct_pairs}


@dataclass(frozen=True)
class Tuning:
    """The matches of a tuning run's three stages, as far as they have begun."""

    trials: list[Trial]
    play_off: list[Trial]
    confirmation: Trial | None


def tuning_of(store: Store, run: Run) -> Tuning:
    """Reads a tuning run, finished or not."""
    stages: dict[str, list[Trial]] = {"trial": [], "play-off": [], CONFIRMATION: []}
    matches = store.matches(run.id)
    result = store.run(run.id).result  # read last, so that it knows every match of a run in play
    for match in matches:
        number = (match.plan or {})["number"]
        trial = Trial(number, result["trials"][number - 1], summarise(store, match))
        stages[match.label.split()[0]].append(trial)
    return Tuning(stages["trial"], stages["play-off"], next(iter(stages[CONFIRMATION]), None))
