"""The points of a scaling study: schemes at each node count, thread count or option value."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace

from ....protocol.catalog import EVALUATOR_HASH, MAX_NODES, Catalog, EnginePlan
from ....protocol.errors import InputError, quoted
from ....protocol.setup import Budget, Setup
from ....protocol.spec import Value, parse_spec
from ...planning.plan import EngineSpec, Pairing, Resources
from ...settings.given import Settings
from ...settings.shared import BUDGETS
from ...settings.values import Setting, Table
from ..files.engines import changed_spec, read_engine, read_engines, read_options, with_defaults
from ..files.stages import checked, read_stage

EQUAL_PLAYOUTS = 8192
MAX_POINTS = 2000
PLACEHOLDER = "{n}"
# Under --equal-playouts these are not taken from the timed search, as they are in units of memory or of time.
_SIZED_BY_THE_BUDGET = ("table", "frequency", "delay")

Sweeps = dict[str, list[Value]]


def _words(setting: Setting) -> list[Setting]:
    """Returns the items of a list, or of text with commas."""
    words = [(item, word) for item in setting.items() for word in re.split(r"[,;\s]+", item.text()) if word]
    if not 0 < len(words) <= MAX_POINTS:
        raise setting.error(f"{setting.name} needs from 1 to {MAX_POINTS:,} values")
    return [replace(item, value=word) for item, word in words]


def _counts(setting: Setting) -> list[Value]:
    """Reads counts, where `1..16` doubles from one end to the other."""
    counts = set()
    for word in _words(setting):
        first, _, last = word.text().partition("..")
        low = replace(word, value=first).integer(1, MAX_NODES)
        high = replace(word, value=last or first).integer(low, MAX_NODES)
        counts |= {low << step for step in range((high // low).bit_length())} | {high}
    return [*sorted(counts)]


def _read_sweeps(settings: Settings) -> Sweeps:
    """Reads what to vary, from `sweep = {key = [values]}`, or from `--sweep key=values`."""
    lists: Table = {key: settings[key] for key in ("nodes", "threads") if key in settings}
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
    lists = lists or {"nodes": settings["nodes"]}
    return {
        key: _counts(setting)
        if key in ("nodes", "threads")
        else [*dict.fromkeys(word.text().lower() for word in _words(setting))]
        for key, setting in lists.items()
    }


def _workers(plan: EnginePlan | None) -> int:
    """Counts what an engine's ideal speed-up rests on. With an evaluator that is its devices, one a node."""
    if plan is None:
        return 1
    return plan.nodes if EVALUATOR_HASH in plan.settings else plan.nodes * plan.threads


class ScalingGrid:
    """Makes the pairings of a scaling study, each with the reference as side B."""

    def __init__(self, settings: Settings, resources: Resources, catalog: Catalog) -> None:
        if "schemes" not in settings:
            raise settings.missing(
                'needs schemes, like schemes = ["treesplit"]', "give schemes or one FILE.toml"
            )
        self.settings, self.resources, self.catalog = settings, resources, catalog
        self.options = read_options(settings.get("options"))
        self.sweeps = _read_sweeps(settings)
        with settings["vs"].blamed():
            self.reference = with_defaults(read_engine(settings["vs"]), self.options)
        self.timed: Setup | None = None  # the timed search that equal playouts are to explain
        if not settings.read("equal_playouts"):
            self.stage = read_stage(settings, [self.reference], resources)
            return
        if "playouts" not in settings and settings.keys() & BUDGETS:
            raise settings["equal_playouts"].error("equal playouts need a total, not a time; give --playouts")
        total = {"playouts": Setting(EQUAL_PLAYOUTS, "--playouts")} | settings.without("move_time")
        self.stage = read_stage(settings.only(total), [self.reference], resources)
        time = settings.read("move_time") or Budget.parse(self.stage.setup.clock, None, None, None)
        self.timed = replace(self.stage.setup, budget=time)

    @property
    def axis(self) -> str:
        """The first sweep with several values. Each value of any other makes a series of its own."""
        return next((key for key, values in self.sweeps.items() if len(values) > 1), next(iter(self.sweeps)))

    def points(self) -> list[Pairing]:
        """Returns a pairing for each scheme at each value of each sweep."""
        schemes = read_engines(self.settings["schemes"])
        points: dict[str, Pairing] = {}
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

    def _point(self, scheme: EngineSpec, setting: Setting, fixed: dict[str, Value], value: Value) -> Pairing:
        with setting.blamed():
            if scheme.kind:
                raise InputError(
                    f"{quoted(scheme.spec)} cannot be scaled; it can be the reference, with --vs"
                )
            placed = PLACEHOLDER in scheme.spec
            text = scheme.spec.replace(PLACEHOLDER, str(value))
            changes = fixed | ({} if placed else {self.axis: value})
            spec = parse_spec(text)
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
        """Under --equal-playouts, gives the engine the settings that it would choose for the timed search."""
        if not self.timed or engine.kind:
            return engine
        timed = self.catalog.resolve(engine.spec, self.timed)
        spec = engine.spec
        setup = replace(self.timed, budget=budget)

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
    ) -> Pairing:
        setup = self.stage.setup
        reference = checked(self.reference, self.settings["vs"], setup, self.resources, self.catalog)
        tags = {"series": series, "value": value, "ceiling": is_ceiling}
        tags["ideal"] = _workers(plan) / _workers(reference.plan)
        return self.stage.pairing(
            self._as_if_timed(engine_spec, budget),
            self._as_if_timed(self.reference, self._budget(reference.nodes)),
            self.settings.read("games"),
            f"{'ceiling' if is_ceiling else series} at {self.axis}={value}",
            setup=replace(setup, budget=budget),
            b_budget=self._budget(reference.nodes),
            tags=tags | {"nodes": plan.nodes, "threads": plan.threads},
        )

    def ceiling(self, points: list[Pairing]) -> list[Pairing]:
        """Returns pairings of one worker with the whole budget of each point's largest engine."""
        setting = self.settings["ceiling"]
        if setting.value is True:
            setting = self.settings.without("ceiling")["ceiling"]
        if setting.value is False or (isinstance(setting.value, str) and setting.value.lower() == "none"):
            return []
        if self.timed or self.axis not in ("nodes", "threads"):
            return []
        budget = self.stage.setup.budget
        found = []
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
                engine_spec = with_defaults(serial, options)
                larger = budget.times(factor)
                plan = self.catalog.resolve(engine_spec.spec, replace(self.stage.setup, budget=larger))
                if plan.nodes * plan.threads > 1:
                    raise InputError(f"the ceiling has one worker, unlike {plan.name}; give serial")
            series = serial.name or serial.spec
            point = self._pairing(engine_spec, plan, larger, series, value, True)
            nodes = value if self.axis == "nodes" else 1
            found.append(replace(point, tags={**point.tags, "nodes": nodes, "budget_factor": factor}))
        return found
