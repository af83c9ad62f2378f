"""Asking each host what it offers, through the launcher that will start the engines."""

import contextlib
import json
import re
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from ...protocol import host_report
from ...protocol.cache import cache_folder
from ...protocol.errors import RunError
from ...protocol.host_report import HostReport
from ..planning.hosts import Hosts
from ..planning.plan import Resources
from .launching import private_file
from .process import GuardedProcess, OutputTail, describe_exit, last_words

_HOSTS_AT_ONCE = 32
_TIMEOUT_S = 120.0


_known: dict[Hosts, dict[str, HostReport]] = {}
_asking = threading.Lock()


def survey(hosts: Hosts, resources: Resources, again: bool = False) -> dict[str, HostReport]:
    """Returns each host's report. The first ones are kept, as the run's own engines then use memory."""
    if hosts.assumed:
        return dict(zip(hosts.names, hosts.assumed, strict=True))
    with _asking:
        if again or hosts not in _known:
            with contextlib.ExitStack() as stack:
                marker = private_file(cache_folder(), "", stack) or cache_folder() / "absent"
                threads = stack.enter_context(ThreadPoolExecutor(_HOSTS_AT_ONCE))
                stopping = threading.Event()
                stack.callback(stopping.set)
                reports = threads.map(
                    lambda name: _ask(hosts, name, marker, resources, stopping), hosts.names
                )
                _known[hosts] = dict(zip(hosts.names, reports, strict=True))
        return _known[hosts]


def _ask(
    hosts: Hosts, name: str, marker: Path, resources: Resources, stopping: threading.Event
) -> HostReport:
    command = [sys.executable, "-P", "-m", host_report.__name__, str(marker)]
    log, code, timeout = OutputTail(), None, resources.startup_timeout or _TIMEOUT_S
    job = GuardedProcess(*hosts.job(1, None, (name,), command), resources.folder, log, talks=False)
    try:
        for _ in range(int(timeout * 10) + 1):
            if stopping.is_set() or (code := job.wait(0.1)) is not None:
                break
    finally:
        job.end()
    if found := re.search(host_report.MARK + r" (\{.*?\})", log.text()):
        return HostReport(**json.loads(found[1]))
    what = f"did not answer within {timeout:g} s" if code is None else describe_exit(code)
    raise RunError(
        f"a test job on {name} {what}{last_words(log.text())}; "
        "leave that host out, or see what `dmcts doctor` says with the same --hosts and --launcher"
    )
