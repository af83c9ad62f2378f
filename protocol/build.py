"""The version and the source hash, which together identify a build of dmcts."""

import functools
import hashlib
from pathlib import Path

VERSION = "0.1.0"

# The folders whose code decides how an engine plays.
_ENGINE_FOLDERS = ("engines", "games", "protocol")


@functools.cache
def source_hash() -> str:
    """Returns a digest of the engine's sources and cost tables. Builds with equal digests play alike."""
    root = Path(__file__).parent.parent
    digest = hashlib.sha256()
    for folder in _ENGINE_FOLDERS:
        for path in sorted((root / folder).rglob("*")):
            if path.suffix in (".py", ".json"):
                digest.update(path.relative_to(root).as_posix().encode() + b"\0" + path.read_bytes())
    return digest.hexdigest()[:12]
