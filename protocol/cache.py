"""Where dmcts keeps what it can rebuild."""

import os
from pathlib import Path


def cache_folder() -> Path:
    """Return `$DMCTS_CACHE`, or else the folder `dmcts` in the user's cache."""
    if chosen := os.environ.get("DMCTS_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "dmcts"
