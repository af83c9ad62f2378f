"""What the referee runs on each host before it places engines there. It needs neither MPI nor Numba."""

import json
import os
import sys

from .machine import usable_cores, usable_memory

MARK = "dmcts-host"


def main(shared_file: str) -> None:
    """Prints the cores and memory that this host offers, and whether it can read the referee's file."""
    report = {
        "cores": usable_cores(),
        "memory": usable_memory(),
        "shares_cache": os.access(shared_file, os.R_OK),
    }
    print(MARK, json.dumps(report), flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
