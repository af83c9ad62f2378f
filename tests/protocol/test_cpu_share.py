"""Other load can only lower a share, so these tests hold on a busy machine too."""

import contextlib
import os
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest

from dmcts.protocol import cpu_share
from dmcts.protocol.cpu_share import BusyMeter, StealMeter, WaitMeter

needs_linux = pytest.mark.skipif(not os.path.exists("/proc/self/schedstat"), reason="needs Linux's schedstat")


@contextlib.contextmanager
def running(code):
    with subprocess.Popen(
        [sys.executable, "-S", "-c", code], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as child:
        try:
            child.stdout.readline()
            yield child
        finally:
            child.kill()


@needs_linux
def test_a_program_that_shares_its_core_gets_about_half_at_most():
    core = min(os.sched_getaffinity(0))
    code = f"import os; os.sched_setaffinity(0, [{core}]); print(flush=True)\nwhile 1: pass"
    with running(code) as one, running(code):
        meter = WaitMeter(one.pid)
        time.sleep(0.6)
        assert 0 < meter.share() < 0.7


@needs_linux
def test_a_program_that_waits_for_something_else_is_not_measured():
    with running("print(flush=True); input()") as idle:
        time.sleep(0.2)
        meter = WaitMeter(idle.pid)
        time.sleep(0.3)
        assert meter.share() is None


def test_the_share_is_processor_time_over_all_workers_and_no_more_than_steal_leaves(monkeypatch):
    now = SimpleNamespace(wall=0.0, used=0.0, steal=0.0)
    monkeypatch.setattr(
        cpu_share, "time", SimpleNamespace(monotonic=lambda: now.wall, process_time=lambda: now.used)
    )
    monkeypatch.setattr(cpu_share, "_stolen_and_wanted", lambda: (now.steal, 4 * now.wall))
    meter = BusyMeter(workers=4)
    now.wall, now.used = 2.0, 6.0
    assert meter.share() == 0.75
    meter.start()
    now.wall, now.used, now.steal = 4.0, 14.0, 1.04
    assert meter.share() == pytest.approx(0.87)


def test_steal_time_is_read_from_this_machine(monkeypatch):
    monkeypatch.setattr(cpu_share, "_STEAL_WINDOW_S", 0.0)
    meter = StealMeter()
    assert cpu_share._stolen_and_wanted()[1] > 0 and 0 <= meter.stolen() <= 1
