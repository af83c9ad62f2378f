"""Measure how much sooner engines prove a win than `serial` does, on the virtual clock.

    python examples/time_to_prove.py jobTree:32 jobTree:256 --positions 20 --seed 1

This is a cheap measure of what nodes are worth, since it needs no games between the engines. The positions
come from quick Lines of Action games, and are kept in a file, so that a later run need not find them again.
"""

import argparse
import itertools
import json
import math
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

from scipy.stats import t as student

import dmcts

LEAST_SECONDS, MOST_SECONDS = 0.5, 3.0  # that `serial` takes to prove a position of the set
SELECTION_SEED = 0  # of the searches that choose the positions; the measured ones have another


def seconds_to_prove(engine: str, moves: list[str], limit: float, seed: int) -> float:
    """Return how long the engine takes to prove a win for the player to move, or infinity past the limit."""
    found = dmcts.search(engine, game="loa", moves=moves, move_time=limit, seed=seed)
    return found.seconds if found.root_moves[0].proof == "win" else math.inf


def won_games(seed: int) -> Iterator[list[str]]:
    """Yield the moves of quick games whose last move wins, without end."""
    for round_number in itertools.count():
        with tempfile.TemporaryDirectory() as folder:
            db = Path(folder) / "games.db"
            dmcts.match("serial", "serial,c=0.5", move_time="2ms", games=100, seed=seed + round_number, db=db)
            for game in dmcts.games(db=db):
                if game.moves and game.result == ("white", "black")[len(game.moves) % 2]:
                    yield game.moves


def hard_wins(seed: int) -> Iterator[list[str]]:
    """Yield the moves to positions that `serial` needs the right time to prove, one a game at most."""
    for moves in won_games(seed):
        for length in range(len(moves) - 1, 0, -2):
            seconds = seconds_to_prove("serial", moves[:length], MOST_SECONDS, SELECTION_SEED)
            if seconds >= LEAST_SECONDS:
                if seconds <= MOST_SECONDS:
                    yield moves[:length]
                break


def describe(speed_ups: list[float]) -> str:
    """Return the geometric mean with its 95% interval."""
    logarithms = [math.log(speed_up) for speed_up in speed_ups]
    mean = statistics.fmean(logarithms)
    margin = student.ppf(0.975, len(logarithms) - 1) * statistics.stdev(logarithms) / len(logarithms) ** 0.5
    return f"{math.exp(mean):.1f} times sooner [{math.exp(mean - margin):.1f}, {math.exp(mean + margin):.1f}]"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("engines", nargs="+")
    parser.add_argument("--positions", type=int, default=20)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--limit", type=float, default=1.0, help="seconds that an engine has for a position")
    options = parser.parse_args()
    if options.positions < 2:
        parser.error("an interval needs at least 2 positions")

    kept = Path(f"hard-wins-{options.positions}-{options.seed}.json")
    if not kept.exists():
        # `serial` is timed anew, since the search that chose a position was picked for its time.
        found = [
            (moves, seconds_to_prove("serial", moves, 10 * MOST_SECONDS, options.seed))
            for moves in itertools.islice(hard_wins(options.seed), options.positions)
        ]
        kept.write_text(json.dumps([(moves, min(seconds, 10 * MOST_SECONDS)) for moves, seconds in found]))
    positions = json.loads(kept.read_text())
    for engine in options.engines:
        times = [seconds_to_prove(engine, moves, options.limit, options.seed) for moves, _ in positions]
        speed_ups = [
            alone / min(own, options.limit) for (_, alone), own in zip(positions, times, strict=True)
        ]
        unproven = times.count(math.inf)
        caveat = f"; at most, since {unproven} were not proven within the limit" if unproven else ""
        print(f"{engine}: {describe(speed_ups)}{caveat}", flush=True)


if __name__ == "__main__":
    main()
