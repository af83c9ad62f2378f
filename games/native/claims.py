"""Lets one process at a time do a piece of work in a folder that many hosts may share.

A claim is a file that only one process can create. File locks would not do, since some NFS and Lustre mounts
refuse them or keep them to one host. The holder keeps rewriting its file, so the others can tell if it has
died or is frozen, and one of them then takes over. A claim only saves work: nothing may rely on it to be
correct.
"""

import contextlib
import itertools
import os
import threading
import time
from collections.abc import Iterator
from pathlib import Path

HEARTBEAT_S = 1.0
SILENCE_S = 10.0  # a holder that has not written for so long counts as dead
LONGEST_WAIT_S = 600.0  # ends the wait of two holders for each other

_OWN_NAME = os.urandom(8).hex()
_dead_holders: set[str] = set()


@contextlib.contextmanager
def claim(result: Path) -> Iterator[None]:
    """Wait until no other process is making the file `result`, and keep the others waiting in the block.

    The block should first look whether the file has been made in the meantime.
    """
    claims = _take(result)
    done = threading.Event()
    heart = threading.Thread(target=_beat, args=(claims, done), daemon=True)
    heart.start()
    try:
        yield
    finally:
        done.set()
        heart.join()
        for path in claims:
            with contextlib.suppress(OSError):
                path.unlink()


def _take(result: Path) -> list[Path]:
    """Return the claims of any dead holders, followed by this process's own. Empty if it needs none.

    A dead holder's file stays until the work is done, so that only one process can create the next.
    """
    claims: list[Path] = []
    with contextlib.suppress(OSError):
        while True:
            path = result.with_suffix(f".claim{len(claims)}")
            try:
                with path.open("x") as file:
                    file.write(_OWN_NAME)
                return [*claims, path]
            except FileExistsError:
                if not _is_given_up_in_time(path):
                    claims.append(path)
                elif result.exists():
                    break
    return []


def _is_given_up_in_time(path: Path) -> bool:
    """Wait for a claim to go. Its text is compared, and not its date, since the hosts' clocks may differ."""
    started = last_change = time.monotonic()
    last_text = None
    while (now := time.monotonic()) - started < LONGEST_WAIT_S:
        try:
            text = path.read_text(errors="replace")
        except FileNotFoundError:
            return True
        holder = text.partition(" ")[0]
        if holder in _dead_holders:
            return False
        if text != last_text:
            last_text = text
            last_change = now
        elif now - last_change > SILENCE_S:
            if holder:
                _dead_holders.add(holder)
            return False
        time.sleep(min(HEARTBEAT_S, 0.02 + (now - started) / 10))
    return False


def _beat(claims: list[Path], done: threading.Event) -> None:
    for count in itertools.count():
        if not claims or done.wait(HEARTBEAT_S):
            return
        with contextlib.suppress(OSError), claims[-1].open("r+") as file:
            file.write(f"{_OWN_NAME} {count}")
