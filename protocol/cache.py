"""Where dmcts keeps what it can rebuild."""

import os
from pathlib import Path


def cache_folder() -> Path:
    if chosen := os.environ.get("DMCTS_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "dmcts"
