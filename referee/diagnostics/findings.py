"""What `check` and `doctor` report."""

from dataclasses import dataclass
from enum import StrEnum


class Status(StrEnum):
    PASS = "pass"
    WARN = "warn"  # matches can be played all the same
    FAIL = "fail"
    SKIP = "skip"


@dataclass(frozen=True)
class Finding:
    name: str
    status: Status
    detail: str = ""
    mend: str | None = None
