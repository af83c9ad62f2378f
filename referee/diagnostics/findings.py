"""What `check` and `doctor` report."""

from dataclasses import dataclass
from enum import StrEnum


class Status(StrEnum):
    """How one step of `check` or `doctor` turned out."""

    PASS = "pass"
    WARN = "warn"  # matches can be played all the same
    FAIL = "fail"
    SKIP = "skip"
    INFO = "info"  # for the user to judge


@dataclass(frozen=True)
class Finding:
    """The outcome of one named step, with what was seen and how to mend it."""

    name: str
    status: Status
    detail: str = ""
    mend: str | None = None
    traceback: str | None = None  # of a user's game that raised an exception
