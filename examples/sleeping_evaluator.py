"""An evaluator that stands in for a GPU: each batch takes 40 ms, and needs no core.

Many real ranks then fit on a few cores, so the two clocks can be compared there. See docs/clocks.md.
"""

import random
import time
from collections.abc import Sequence
from typing import Any

BATCH_SECONDS = 0.04


def judge(states: Sequence[Any]) -> tuple[list[float], None]:
    """Wait, and return an arbitrary value for each state, which is the same whenever it is asked."""
    time.sleep(BATCH_SECONDS)
    return [random.Random(str(state.history())).uniform(-0.3, 0.3) for state in states], None
