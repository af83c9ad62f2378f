"""Databases of invented results, written through the real store."""

import itertools
import random
from dataclasses import replace

from dmcts.protocol.setup import Budget, Setup
from dmcts.referee.planning.plan import EngineSpec, Pairing
from dmcts.referee.store import Conditions, EngineRecord, GameRecord, Search, Store

LOA = Conditions("loa", "virtual", "infiniband", "10ms/move", "10ms/move")
AWKWARD_NAMES = ["<script>alert(1)</script>", "=1+1", "[red]", "a|b *c* $x_1$", "'=x", 'q"];\\', "_é 碁"]

_content_ids = itertools.count(1)


def engine_record(name, build="0123456789ab", **settings):
    return EngineRecord(name, name, 1, 1, {"c": 0.7} | settings, "0.1.0", build, {"ply": 1e-7})


def games_of(results, moves=None, termination="connection"):
    """A's results, as in "WLDW", in pairs."""
    winners = {("W", 0): "black", ("W", 1): "white", ("L", 0): "white", ("L", 1): "black"}
    return [
        GameRecord(
            *(number, number // 2, number % 2 == 0, winners.get((result, number % 2), "draw")),
            *(termination, moves),
            content_id=next(_content_ids),
        )
        for number, result in enumerate(results)
    ]


def add_match(path, a, b, games, conditions=LOA, plan=None):
    """A run of one match. Engines may be given by name, and games as A's results."""
    a, b = (engine_record(side) if isinstance(side, str) else side for side in (a, b))
    with Store(path, write=True) as store, store.transaction():
        run = store.add_run("match", 1, {})
        match = store.add_match(run, "match", a, b, conditions, plan=plan)
        store.add_games(match, games_of(games) if isinstance(games, str) else games)
        store.finish_run(run)
    return run


def add_round_robin(path, names, conditions=LOA, moves=None):
    chance = random.Random(1)
    for a, b in itertools.combinations(names, 2):
        add_match(path, a, b, games_of(chance.choices("WWWDLL", k=11), moves), conditions)


def add_scaling_study(path, names, nodes=(1, 2, 4, 8), games=40):
    """The later a name, the better it scales; the last point of the ceiling is a clean sweep."""
    chance = random.Random(2)
    with Store(path, write=True) as store, store.transaction():
        run = store.add_run("scale", 1, {"axis": "nodes", "equal_playouts": False})
        for (rank, name), count in itertools.product(enumerate([*names, "serial"], 1), nodes):
            is_ceiling = rank > len(names)
            score = 1 if is_ceiling and count == nodes[-1] else 1 / (1 + count ** (-0.2 * rank))
            conditions = replace(LOA, a_budget=f"{10 * count}ms/move") if is_ceiling else LOA
            plan = {"series": name, "value": count, "budget_factor": count, "ceiling": is_ceiling}
            sides = engine_record(name if is_ceiling else f"{name}:{count}"), engine_record("reference")
            match = store.add_match(run, f"{name} {count}", *sides, conditions, plan=plan)
            search = Search(0, "a", 0.01, 1000 * count, 700 * count // rank, 5, 90, 30, 0, 0.9, 0.5)
            played = games_of(chance.choices("WL", (score, 1 - score), k=games))
            store.add_games(match, [replace(game, searches=[search]) for game in played])
        store.finish_run(run)
    return run


def add_regression(path, suite, results, verdict, speed):
    """With these wide bounds a few pairs decide the check."""
    timed = {"name": suite, "engine": "serial", "baseline_engine": "serial", "game": "loa", "move_time": 0.1}
    plan = {"name": suite, "baseline": "v1", "baseline_build": "0123456789ab"}
    pairing = Pairing(
        EngineSpec("serial"), EngineSpec("serial"), Setup("loa", "virtual", Budget(0.01)), 2, suite
    )
    plan |= {
        "installed": {"given": "v1", "program": "dmcts", "repository": None, "commit": None},
        "pairings": [pairing.to_json()] if results else [],
        "speed": [timed | {"tolerance": 0.1, "most_rounds": 8}],
    }
    with Store(path, write=True) as store, store.transaction():
        run = store.add_run("regress", 1, plan)
        if results:
            sides = engine_record("serial", f"{run:07}abcde"), engine_record("serial")
            match = store.add_match(
                run, suite, *sides, LOA, len(results), {"sprt": {"elo0": -800, "elo1": 0}}
            )
            store.add_games(match, games_of(results))
        store.save_result(run, {"verdict": verdict, "speed": [{"name": suite, "rounds": [[speed, 1]] * 8}]})
        store.finish_run(run)
