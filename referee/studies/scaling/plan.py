"""A scaling study: schemes at each node count, thread count or option value, against one reference."""

import itertools
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ....protocol.catalog import MAX_NODES, Catalog, EnginePlan
from ....protocol.errors import InputError, quoted
from ....protocol.setup import Budget, Setup
from ....protocol.spec import Value, parse_spec
from ...planning.plan import EngineSpec, Resources
from ..files.engines import changed_spec, read_engine, read_engines, read_options, with_defaults
from ..files.settings import Setting, Settings
from ..files.study import (
    BUDGETS,
    Stage,
    Study,
    checked,
    count,
    is_set,
    missing,
    read_resources,
    read_settings,
    read_stage,
    with_flags,
)
from ..pairings import TaggedPairing, pack

GAMES, NODES, EQUAL_PLAYOUTS = 100, "1,2,4,8", 8192
MAX_POINTS = 2000
PLACEHOLDER = "{n}"
# Under --equal-playouts these are not taken from the timed search, as they are in units of memory or of time.
_SIZED_BY_THE_BUDGET = ("table", "frequency", "delay")

_KEYS: tuple[str, ...] = (
    "name",
    "schemes",
    "vs",
    "nodes",
    "threads",
    "sweep",
    "options",
    "ceiling",
    "equal_playouts",
)
_KEYS += ("speedup",)
_ALIASES = {"title": "name"} | dict.fromkeys(("scheme", "engine", "engines"), "schemes")
_ALIASES |= dict.fromkeys(("reference", "against", "opponent"), "vs")

Sweeps = dict[str, list[Value]]


def plan_scaling(file: Path | None, flags: Mapping[str, Any], catalog: Catalog) -> Study:
    """Reads and checks a scaling study from its file and flags, without playing it."""
    settings = with_flags(read_settings("scale", file, _KEYS, _ALIASES), flags)
    if "schemes" not in settings:
        raise missing(file, 'needs schemes, like schemes = ["treesplit"]', "give schemes or one FILE.toml")
    options, resources = read_options(settings.get("options")), read_resources(settings, file)
    schemes, sweeps = read_engines(settings["schemes"]), _read_sweeps(settings)
    if not sweeps:
        sweeps["nodes"] = _counts(Setting(NODES, "--nodes"))
    vs = settings.get("vs") or Setting("serial", "--vs")
    reference = read_engine(vs)
    with vs.blamed():
        reference = with_defaults(reference, options)
    equal = is_set(settings, "equal_playouts")
    speedup, move_time = is_set(settings, "speedup"), None
    if equal and "playouts" in settings:
        move_time = settings.pop("move_time", None)
    elif equal and not settings.keys() & BUDGETS:
        settings["playouts"] = Setting(EQUAL_PLAYOUTS, "--playouts")
    stage = read_stage(settings, [reference], resources)
    if speedup and (stage.setup.budget.playouts or equal):
        raise settings["speedup"].error("a speed-up is a ratio of times; give --move-time, and no playouts")
    if speedup and reference.kind:
        raise vs.error("a speed-up needs a reference that takes any time and can play itself; give a scheme")
    if equal and stage.setup.budget.playouts is None:
        raise settings["equal_playouts"].error("equal playouts need a total, not a time; give --playouts")
    timed = _timed_setup(stage.setup, move_time) if equal else None
    grid = _Grid(
        stage, reference, vs, sweeps, options, timed, count(settings, "games", GAMES), resources, catalog
    )
    points = grid.points(schemes)
    if not speedup:
        points += grid.ceiling(points, settings.get("ceiling"))
    plan = pack(points) | {
        "name": settings["name"].text() if "name" in settings else None,
        "axis": grid.axis,
        "equal_playouts": equal,
        "speedup": speedup,
        "budget": str(stage.setup.budget),
    }
    return Study.of("scale", points, plan, resources, settings)


def _timed_setup(setup: Setup, move_time: Setting | None) -> Setup:
    """The conditions of the timed search that equal playouts are to explain."""
    with (move_time or Setting(None, "")).blamed():
        return replace(
            setup, budget=Budget.parse(setup.clock, move_time.text() if move_time else None, None, None)
        )


def _words(setting: Setting) -> list[Setting]:
    """The items of a list, or of text with commas."""
    words = [(item, word) for item in setting.items() for word in re.split(r"[,;\s]+", item.text()) if word]
    if not 0 < len(words) <= MAX_POINTS:
        raise setting.error(f"{setting.name} needs from 1 to {MAX_POINTS:,} values")
    return [replace(item, value=word) for item, word in words]


def _counts(setting: Setting) -> list[Value]:
    """`1..16` doubles from one end to the other."""
    counts = set()
    for word in _words(setting):
        first, _, last = word.text().partition("..")
        low = replace(word, value=first).integer(1, MAX_NODES)
        high = replace(word, value=last or first).integer(low, MAX_NODES)
        counts |= {low << step for step in range((high // low).bit_length())} | {high}
    return [*sorted(counts)]


def _read_sweeps(settings: Settings) -> Sweeps:
    """From `sweep = {key = [values]}`, or from `--sweep key=values`."""
    lists: Settings = {key: settings[key] for key in ("nodes", "threads") if key in settings}
    for item in settings["sweep"].items() if "sweep" in settings else ():
        if isinstance(item.value, dict):
            named = item.members()
        else:
            key, equals, values = item.text().partition("=")
            if not (key and equals and values):
                raise item.error(f"write a sweep as OPTION=V1,V2,..., not {quoted(item.text())}")
            named = {key: replace(item, value=values)}
        for key, setting in ((key.strip().lower(), setting) for key, setting in named.items()):
            if key in lists and bool(lists[key].document) == bool(setting.document):
                raise setting.error(f"{quoted(key)} is swept twice; keep one")
            lists[key] = lists[key] if key in lists and setting.document else setting
    return {
        key: _counts(setting)
        if key in ("nodes", "threads")
        else [*dict.fromkeys(word.text().lower() for word in _words(setting))]
        for key, setting in lists.items()
    }


@dataclass(frozen=True)
class _Grid:
    stage: Stage
    reference: EngineSpec
    reference_setting: Setting
    sweeps: Sweeps
    options: Mapping[str, str]
    timed: Setup | None  # only under --equal-playouts
    games: int
    resources: Resources
    catalog: Catalog

    @property
    def axis(self) -> str:
        """The first sweep with several values. Each value of any other makes a series of its own."""
        return next((key for key, values in self.sweeps.items() if len(values) > 1), next(iter(self.sweeps)))

    def points(self, schemes: list[tuple[EngineSpec, Setting]]) -> list[TaggedPairing]:
        points: dict[str, TaggedPairing] = {}
        for value in self.sweeps[self.axis]:
            for scheme, setting in schemes:
                for fixed in self._variants():
                    point = self._point(scheme, setting, fixed, value)
                    if points.setdefault(point.label, point) is not point:
                        raise setting.error(f"{point.label} comes twice; list each scheme and value once")
                    if len(points) > MAX_POINTS:
                        raise setting.error(f"that makes over {MAX_POINTS:,} points; split the study")
        return list(points.values())

    def _variants(self) -> Iterator[dict[str, Value]]:
        others = {key: values for key, values in self.sweeps.items() if key != self.axis}
        return (dict(zip(others, values, strict=True)) for values in itertools.product(*others.values()))

    def _point(
        self, scheme: EngineSpec, setting: Setting, fixed: dict[str, Value], value: Value
    ) -> TaggedPairing:
        with setting.blamed():
            if scheme.kind:
                raise InputError(
                    f"{quoted(scheme.spec)} cannot be scaled; it can be the reference, with --vs"
                )
            text, placed = scheme.spec.replace(PLACEHOLDER, str(value)), PLACEHOLDER in scheme.spec
            changes, spec = fixed | ({} if placed else {self.axis: value}), parse_spec(text)
            for key in changes:
                if key in spec.options or (key == "nodes" and spec.number is not None):
                    raise InputError(f"{quoted(scheme.spec)} sets {key}, which the study sets; leave it out")
            nodes = changes.pop("nodes", None)
            text = changed_spec(text, changes, None if nodes is None else int(nodes))
            engine_spec = with_defaults(replace(scheme, spec=text, name=None), self.options)
            plan = self.catalog.resolve(engine_spec.spec, self.stage.setup)
            budget = self._budget(plan.nodes)
        head, comma, rest = scheme.spec.partition(",")
        own = plan.scheme + "".join(head.partition(":")[1:]) + comma + rest
        series = scheme.name or own.replace(PLACEHOLDER, "N").replace(" ", "")
        series += "".join(f",{key}={item}" for key, item in fixed.items() if len(self.sweeps[key]) > 1)
        if not placed and self.axis in plan.settings:
            value = plan.settings[self.axis] if value != "auto" else value  # with its proper type
        return self._pairing(engine_spec, plan, budget, series, value, False)

    def _budget(self, nodes: int) -> Budget:
        budget = self.stage.setup.budget
        if not self.timed:
            return budget
        if (budget.playouts or 0) < nodes:
            raise InputError(f"{budget} cannot be shared among {nodes} nodes; raise --playouts")
        return budget.times(1 / nodes)

    def _as_if_timed(self, engine: EngineSpec, budget: Budget) -> EngineSpec:
        """Under --equal-playouts, the engine with the settings that it would choose for the timed search."""
        if not self.timed or engine.kind:
            return engine
        timed = self.catalog.resolve(engine.spec, self.timed)
        spec, setup = engine.spec, replace(self.timed, budget=budget)

        def differences() -> dict[str, Value]:
            chosen = self.catalog.resolve(spec, setup).settings
            kept = (key for key in timed.settings if key not in _SIZED_BY_THE_BUDGET)
            return {key: timed.settings[key] for key in kept if chosen[key] != timed.settings[key]}

        # One automatic value follows from another, so fixing some may move others.
        for _ in timed.settings:
            if not (changes := differences()):
                break
            spec = changed_spec(spec, changes)
        return engine if spec == engine.spec else replace(engine, spec=spec, name=engine.name or timed.name)

    def _pairing(
        self,
        engine_spec: EngineSpec,
        plan: EnginePlan,
        budget: Budget,
        series: str,
        value: Value,
        is_ceiling: bool,
    ) -> TaggedPairing:
        setup = self.stage.setup
        reference = checked(self.reference, self.reference_setting, setup, self.resources, self.catalog)
        tags = {"series": series, "value": value, "ceiling": is_ceiling}
        tags["ideal"] = plan.nodes * plan.threads / (reference.nodes * reference.threads)
        return self.stage.pairing(
            self._as_if_timed(engine_spec, budget),
            self._as_if_timed(self.reference, self._budget(reference.nodes)),
            self.games,
            f"{'ceiling' if is_ceiling else series} at {self.axis}={value}",
            setup=replace(setup, budget=budget),
            b_budget=self._budget(reference.nodes),
            tags=tags | {"nodes": plan.nodes, "threads": plan.threads},
        )

    def ceiling(self, points: list[TaggedPairing], setting: Setting | None) -> list[TaggedPairing]:
        """One worker with as much budget as all the workers of the largest engine at each point."""
        if setting is None or setting.value is True:
            setting = Setting("serial", "--ceiling")
        if setting.value is False or (isinstance(setting.value, str) and setting.value.lower() == "none"):
            return []
        if self.timed or self.axis not in ("nodes", "threads"):
            return []
        budget, found = self.stage.setup.budget, []
        serial = read_engine(setting)
        options = {key: value for key, value in self.options.items() if key != "threads"}
        for value in self.sweeps[self.axis]:
            # Playouts are counted for each node, however many threads share them.
            factor = max(
                point.tags["nodes"] * (1 if budget.playouts else point.tags["threads"])
                for point in points
                if point.tags["value"] == value
            )
            with setting.blamed():
                engine_spec, larger = with_defaults(serial, options), budget.times(factor)
                plan = self.catalog.resolve(engine_spec.spec, replace(self.stage.setup, budget=larger))
                if plan.nodes * plan.threads > 1:
                    raise InputError(f"the ceiling has one worker, unlike {plan.name}; give serial")
            series = serial.name or serial.spec
            point = self._pairing(engine_spec, plan, larger, series, value, True)
            nodes = value if self.axis == "nodes" else 1
            found.append(replace(point, tags={**point.tags, "nodes": nodes, "budget_factor": factor}))
        return found
