"""What every kind of run has in common, and how the class of a run is found."""

import functools
import importlib
import pkgutil
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, ClassVar, Self

from ...protocol.catalog import Catalog
from ...protocol.errors import InputError
from .. import studies
from ..planning.match_plan import MatchPlan
from ..planning.plan import Pairing, Resources, typed
from ..play.runner import Runner
from ..results.caveats import Caveat
from ..results.summary import caveats_of, incidents, status_of, summarise
from ..settings.conditions import read_resources
from ..settings.given import Settings
from ..store import Run, Store, digest

Json = dict[str, Any]
Notice = Callable[[str], None]


@dataclass(frozen=True, kw_only=True)
class Study:
    """The plan of a run, which knows how to play itself and what its games show.

    Each kind of run is a subclass in a module of this package. Its fields are stored with the run, so
    resuming needs nothing else. A field that has no bearing on the games has `compare=False`.
    """

    kind: ClassVar[str] = ""  # the command that starts it
    switch: ClassVar[str] = ""  # a setting that chooses this class over the command's usual one

    name: str | None = None
    seed: int | None = None  # if one was asked for
    pairings: tuple[Pairing, ...] = ()  # if it chooses its matches as it goes, these are their patterns
    resources: Resources = field(default=Resources(), compare=False)

    @classmethod
    def plan(cls, settings: Settings, resources: Resources, catalog: Catalog, notice: Notice) -> Self:
        """Reads and checks what the settings ask for, without playing it."""
        raise NotImplementedError

    def play(self, runner: Runner) -> None:
        """Plays what is missing of the run."""
        runner.play(self.pairings)

    def expected(self) -> Sequence[Pairing]:
        """Returns the matches that the forecast counts on."""
        return self.pairings

    def plays_one_by_one(self, match_plans: Sequence[MatchPlan]) -> bool:
        """Says whether each of the expected matches ends before the next one starts."""
        return False

    def findings(self, store: Store, run: Run) -> Json:
        """Returns the keys of the run's JSON that are this kind's own."""
        summaries = [summarise(store, match) for match in store.matches(run.id)]
        return {"matches": [summary.to_json() for summary in summaries]} | caveat_keys(caveats_of(summaries))

    def has_failed(self, store: Store, run: Run) -> bool:
        """Says whether the findings should make the command exit with 1."""
        return False

    def result(self, store: Store, run: Run) -> Json:
        """Returns all that is known of the run so far, as `--json` prints it and the API returns it."""
        head = {"id": run.id, "kind": run.kind, "name": self.name, "seed": run.seed}
        state = {"status": status_of(store, run), "error": run.error}
        return (
            head | state | {"incidents": incidents(store, store.matches(run.id))} | self.findings(store, run)
        )

    def games_left(self, played: Mapping[str, int]) -> list[tuple[Pairing, int]]:
        """Returns each expected match that has games left, given those `played` under each label.

        Games of a match that the study chose as it went are taken from the first expected ones.
        """
        spare, expected = Counter(played), self.expected()
        missing = [max(pairing.games - spare.pop(pairing.label, 0), 0) for pairing in expected]
        unplaced, left = spare.total(), []
        for pairing, games in zip(expected, missing, strict=True):
            if games > unplaced:
                left.append((pairing, games - unplaced))
            unplaced = max(unplaced - games, 0)
        return left

    def to_json(self) -> Json:
        """Returns the plan as the run stores it. Pairings that share a book of openings refer to it."""
        books = {id(pairing.openings): pairing.openings for pairing in self.pairings}
        numbers = {key: number for number, key in enumerate(books)}
        pairings = [
            asdict(replace(pairing, openings=())) | {"book": numbers[id(pairing.openings)]}
            for pairing in self.pairings
        ]
        return asdict(replace(self, pairings=())) | {"pairings": pairings, "books": list(books.values())}

    def request(self) -> int:
        """Returns a digest that is equal for studies that ask for the same games, on whatever hosts."""
        plan = self.to_json()
        return digest(self.kind, plan["books"], [plan[each.name] for each in fields(self) if each.compare])

    @classmethod
    def of(cls, run: Run) -> Self:
        """Reads the plan of a stored run, as the class of its kind."""
        try:
            # A run from before there was a choice of placement keeps the one that it had.
            plan = run.plan | {"resources": {"placement": "spread"} | run.plan.get("resources", {})}
            study = typed(_class_for(run.kind, run.plan.get), plan)
            if "books" in plan:
                books = [tuple(map(tuple, book)) for book in plan["books"]]
                pairings = zip(study.pairings, plan["pairings"], strict=True)
                with_books = (replace(pairing, openings=books[data["book"]]) for pairing, data in pairings)
                study = replace(study, pairings=tuple(with_books))
        except (AttributeError, LookupError, TypeError) as error:
            raise InputError(
                f"cannot read the plan of run {run.id} ({error}); use the dmcts that made it"
            ) from None
        return study


def plan_study(command: str, settings: Settings, catalog: Catalog, notice: Notice) -> Study:
    """Reads and checks the run that a command asks for, without playing it."""
    seed = settings.read("seed")
    name = settings.read("name") if "name" in settings else None
    resources = read_resources(settings)
    study = _class_for(command, settings.read).plan(settings, resources, catalog, notice)
    return replace(study, name=name or study.name, seed=seed, resources=resources)


def caveat_keys(caveats: Iterable[Caveat]) -> Json:
    """Returns the caveats as a part of a run's JSON."""
    return {"caveats": [caveat.to_json() for caveat in caveats]}


def _class_for(kind: str, is_set: Callable[[str], Any]) -> type[Study]:
    """A run of a kind that has no class, such as an import, reads as a match."""
    known = [each for each in _classes() if each.kind == kind and (not each.switch or is_set(each.switch))]
    return max(known, key=lambda each: bool(each.switch)) if known else _class_for("match", is_set)


@functools.cache
def _classes() -> list[type[Study]]:
    for module in pkgutil.walk_packages(studies.__path__, f"{studies.__name__}."):
        importlib.import_module(module.name)
    found = [Study]
    for each in found:
        found.extend(each.__subclasses__())
    return found
