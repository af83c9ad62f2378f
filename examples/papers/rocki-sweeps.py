"""Rocki and Suda, figure 9: what more trees gain in SameGame, by exploration constant and by problem size.

Usage: python rocki-sweeps.py [BOARDS [PLAYOUTS]]

BOARDS is how many random boards of each size are solved (20), and PLAYOUTS is for each tree and move (100).
"""

import json
import random
import subprocess
import sys
import tempfile
from pathlib import Path

TREES = (1, 4, 16)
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


def main(count: int = 20, playouts: int = 100) -> None:
    """Print the mean score for each board size, constant and number of trees."""
    print("board", "c", *(f"root:{trees}" for trees in TREES), sep="\t")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "boards.txt"
        for side, c in SIDES_AND_CONSTANTS:
            write_boards(path, side, count)
            specs = (f"root:{trees},preset=paper,c={c}" for trees in TREES)
            totals = [total_score(spec, path, playouts) for spec in specs]
            print(f"{side}x{side}", c, *(round(total / count) for total in totals), sep="\t", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
