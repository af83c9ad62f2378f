"""Rocki and Suda, figure 9: what more trees gain in SameGame, by exploration constant and by problem size.

Their trees had up to 10,000 positions, and their machine up to 1,024 cores. Give --small on two cores.
"""

import argparse
import json
import random
import subprocess
import tempfile
from pathlib import Path

SIDES_AND_CONSTANTS = ((15, 0.01), (15, 0.1), (15, 1.0), (10, 0.1), (6, 0.1))


def write_boards(path: Path, side: int, count: int) -> None:
    """Write square boards of five colours, the same ones each time."""
    chance = random.Random(side)
    boards = ("\n".join("".join(chance.choices("01234", k=side)) for _ in range(side)) for _ in range(count))
    path.write_text("\n\n".join(boards) + "\n")


def total_score(spec: str, boards: Path, playouts: int) -> int:
    """Return what `dmcts solve` scores on all the boards together."""
    command = ["dmcts", "solve", spec, str(boards), "--playouts", str(playouts), "--seed", "7", "--json"]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)["total"]


def main() -> None:
    """Print the mean score for each board size, constant and number of trees."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("boards", nargs="?", type=int, default=20, help="random boards of each size")
    parser.add_argument("playouts", nargs="?", type=int, help="for each tree and move")
    parser.add_argument("--small", action="store_true", help="up to 16 trees of 100 playouts")
    given = parser.parse_args()
    count = given.boards
    playouts = given.playouts or (100 if given.small else 10_000)
    tree_counts = (1, 4, 16) if given.small else (1, 4, 16, 64, 256, 1024)
    print("board", "c", *(f"root:{trees}" for trees in tree_counts), sep="\t")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "boards.txt"
        for side, c in SIDES_AND_CONSTANTS:
            write_boards(path, side, count)
            specs = (f"root:{trees},preset=paper,c={c}" for trees in tree_counts)
            totals = [total_score(spec, path, playouts) for spec in specs]
            print(f"{side}x{side}", c, *(round(total / count) for total in totals), sep="\t", flush=True)


if __name__ == "__main__":
    main()
