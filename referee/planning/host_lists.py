"""Reading the hosts that a user names with `--hosts`, or describes with `--assume-hosts`."""

import re
from collections import Counter
from pathlib import Path

from ...protocol.errors import InputError, choose, quoted
from ...protocol.host_report import HostReport
from ...protocol.setup import parse_quantity
from ...protocol.text import read_text

_MAX_FILE_BYTES = 1 << 22
_MAX_ASSUMED_HOSTS, _MAX_ASSUMED_CORES = 10_000, 4096
_WORD = re.compile(
    r"(?P<key>[\w-]+)=(?P<value>[0-9]{1,6})|(?P<name>[A-Za-z0-9][A-Za-z0-9._-]{0,252})(:(?P<slots>[0-9]{1,6}))?"
)
_IGNORED = re.compile(r"#.*|\b(binding|ifhn)=\S+")  # a comment, and MPICH's settings for a host
# Grid Engine follows a host and its slots with a queue and with processors.
_GRID_ENGINE = re.compile(r"^([^,; ]+[,; ]+\d+)[,; ]+([\w.-]+@.*|[\w.-]+ (UNDEFINED|<NULL>))$")
# Open MPI has several spellings for a host's slots, and for the most that it may be given.
_SLOTS = ("slots", "cpu", "count")
_MOST_SLOTS = tuple(f"max_{key}" for key in _SLOTS) + tuple(f"{key}_max" for key in _SLOTS)
_BYTES = {
    prefix + suffix: base ** (power + 2)
    for power, prefix in enumerate("mgt")
    for suffix, base in (("b", 1000.0), ("ib", 1024.0), ("", 1024.0))  # Slurm's G is GiB
}


def parse_hosts(text: str, folder: str | None = None) -> dict[str, int | None]:
    """Reads `a,b:4,c` or `@FILE`, and returns each host with its slots, or with None where none are given.

    The file may be one of MPICH, Open MPI, PBS, LSF or Grid Engine. PBS and LSF repeat a name for each slot.
    """
    is_file = text.startswith("@")
    lines = read_text(Path(folder or "", text[1:]), _MAX_FILE_BYTES).splitlines() if is_file else [text]
    mentions = []
    for number, line in enumerate(lines, 1):
        try:
            mentions += _read_line(line)
        except InputError as error:
            raise InputError(f"{text[1:]}, line {number}: {error}" if is_file else str(error)) from None
    bare = Counter(name.lower() for name, slots in mentions if slots is None)
    repeats_slots = is_file and len(bare) < bare.total()
    spellings: dict[str, str] = {}
    hosts: dict[str, int | None] = {}
    for name, slots in mentions:
        name = spellings.setdefault(name.lower(), name)
        if slots is None and not repeats_slots:
            hosts.setdefault(name, None)
        elif slots != 0:
            hosts[name] = (hosts.get(name) or 0) + (slots or 1)
    if not hosts:
        raise InputError("--hosts names no host; give NAME,NAME... or @FILE")
    return hosts


def _read_line(line: str) -> list[tuple[str, int | None]]:
    """Returns each host of the line, with the slots that follow it as `:4`, ` 4` or ` slots=4`."""
    hosts: list[tuple[str, int | None]] = []
    line = re.sub(r" ?([=:]) ?", r"\1", " ".join(_IGNORED.sub("", line).split()))
    for word in re.findall(r"[^,; ]+", _GRID_ENGINE.sub(r"\1", line)):
        found = _WORD.fullmatch(word)
        if not found or (found["key"] and not hosts):
            raise InputError(f"{quoted(word)} is no host name; write NAME, NAME:SLOTS or NAME slots=SLOTS")
        if found["key"]:
            key = choose(found["key"].replace("-", "_"), _SLOTS + _MOST_SLOTS, "key of a host")
            if key in _SLOTS or hosts[-1][1] is None:
                hosts[-1] = hosts[-1][0], int(found["value"])
        elif word.isdigit() and hosts and not hosts[-1][0].isdigit():
            if hosts[-1][1] is not None:
                raise InputError(f"{hosts[-1][0]} has two numbers of slots; leave out one")
            hosts[-1] = hosts[-1][0], int(word)
        else:
            hosts.append((found["name"], int(found["slots"]) if found["slots"] else None))
    return hosts


def parse_assumed_hosts(text: str) -> tuple[HostReport, ...]:
    """Reads `16x128:250GB`, which is hosts, and the cores and memory of each. Commas join several kinds."""
    hosts: list[HostReport] = []
    for kind in text.split(","):
        found = re.fullmatch(r"\s*([0-9]{1,9})\s*[xX*\u00d7]\s*([0-9]{1,9})\s*:(.*)", kind)
        memory = found and parse_quantity(found[3], _BYTES)
        if not found or not memory or not 1e6 <= memory <= 1e15:
            raise InputError(
                f"--assume-hosts takes HOSTSxCORES:MEMORY, like 16x128:250GB, not {quoted(kind)}"
            )
        count, cores = int(found[1]), int(found[2])
        if not (0 < count <= _MAX_ASSUMED_HOSTS - len(hosts) and 0 < cores <= _MAX_ASSUMED_CORES):
            raise InputError(
                f"--assume-hosts takes 1 to {_MAX_ASSUMED_HOSTS:,} hosts of 1 to {_MAX_ASSUMED_CORES:,} cores"
            )
        hosts += [HostReport(cores, cores, int(memory), memory_per_core=int(memory) // cores)] * count
    return tuple(hosts)
