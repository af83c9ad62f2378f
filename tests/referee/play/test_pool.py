import os
import threading

import psutil
import pytest
from match_tools import piped, play, ranks_of

from dmcts.protocol.setup import Budget, Setup
from dmcts.referee.control.own_engine import OwnEngine
from dmcts.referee.planning.plan import EngineSpec, Pairing


@pytest.mark.long
@pytest.mark.parametrize("vendor", ["MPICH", "Open MPI"])
def test_ranks_that_are_slow_to_quit_end_by_themselves_and_leave_no_shared_memory(
    request, db, monkeypatch, vendor
):
    if vendor != "MPICH":
        request.getfixturevalue("open_mpi")
    say_quit, jobs, files = OwnEngine.say_quit, [], set()

    def hold_up_a_rank_and_say_quit(engine):
        ranks = ranks_of(psutil.Process(), "root:3")
        files.update(
            region.path.removesuffix(" (deleted)") for rank in ranks for region in rank.memory_maps()
        )
        ranks[-1].suspend()
        threading.Timer(4, ranks[-1].resume).start()
        jobs.append(engine.job.process)
        say_quit(engine)

    monkeypatch.setattr(OwnEngine, "say_quit", hold_up_a_rank_and_say_quit)
    games, _ = play(
        db, Pairing(EngineSpec("root:3"), piped(), Setup("hex:5", "wall", Budget(playouts=10)), 1)
    )
    assert len(games) == 1 and [job.returncode for job in jobs] == [0]
    shared = [path for path in files if path.startswith("/dev/shm/")]
    assert shared and not any(map(os.path.exists, shared))
