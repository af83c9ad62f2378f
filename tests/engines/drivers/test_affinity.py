import os
import threading

import pytest
from engine_parts import searched

from dmcts.engines.drivers.affinity import keep_off_this_core
from dmcts.protocol import machine

ALLOWED = machine.allowed_cores()
needs_two_cores = pytest.mark.skipif(len(machine.whole_cores()) < 2, reason="it takes two cores")


def test_hyperthreads_count_once(monkeypatch):
    monkeypatch.setattr(machine, "allowed_cores", lambda: {1, 2, 3, 4, 5})
    monkeypatch.setattr(machine, "hyperthreads_of", lambda number: {number & ~1, number | 1})
    assert machine.whole_cores() == [1, 2, 4]


@needs_two_cores
def test_a_thread_is_kept_off_the_callers_core_unless_it_has_no_other():
    done, first = threading.Event(), min(ALLOWED)
    sleeper = threading.Thread(target=done.wait)
    sleeper.start()
    try:
        os.sched_setaffinity(0, {first})
        keep_off_this_core(sleeper.native_id, ALLOWED)
        assert os.sched_getaffinity(sleeper.native_id) == ALLOWED - machine.hyperthreads_of(first)
        keep_off_this_core(sleeper.native_id, {first})
        assert os.sched_getaffinity(sleeper.native_id) == {first}
    finally:
        os.sched_setaffinity(0, ALLOWED)
        done.set()


@needs_two_cores
def test_bound_threads_are_pinned_to_whole_cores_until_the_engine_ends(monkeypatch):
    monkeypatch.setenv("DMCTS_BIND", "1")
    cores, before = machine.whole_cores(), set(threading.enumerate())
    team = searched("tree,threads=2", clock="wall").team
    try:
        [helper] = [new for new in set(threading.enumerate()) - before if not new.daemon]
        assert [os.sched_getaffinity(thread) for thread in (0, helper.native_id)] == [{cores[0]}, {cores[1]}]
    finally:
        team.close()
    assert machine.allowed_cores() == ALLOWED
