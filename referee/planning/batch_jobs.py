"""Finding the run that a command goes on with when a batch system runs it again."""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Self

from ...protocol.build import source_hash
from ..store import Run, Store, break_claim, digest, is_claimed
from .match_plan import MatchPlan
from .plan import typed

_REQUEST, _CODE, _JOB = "request", "code", "job"  # keys of a stored plan
_ID_VARIABLES = ("SLURM_JOB_ID", "PBS_JOBID", "LSB_JOBID")


@dataclass(frozen=True)
class BatchJob:
    """One start of a batch job. Only Slurm says more of it than its id."""

    id: str
    restarts: str = "0"
    name: str = field(default="", compare=False)
    dependency: str = field(default="", compare=False)  # like afterany:12:13, or singleton

    @classmethod
    def current(cls) -> Self | None:
        """Returns the job in which this process runs, if any."""
        get = os.environ.get
        job_id = next(filter(None, map(get, _ID_VARIABLES)), None)
        facts = get("SLURM_RESTART_COUNT", "0"), get("SLURM_JOB_NAME", ""), get("SLURM_JOB_DEPENDENCY", "")
        return cls(job_id, *facts) if job_id else None

    @classmethod
    def of(cls, run: Run) -> Self | None:
        """Returns the last job that played the run, if any."""
        return typed(cls, run.plan.get(_JOB))

    def is_restart_of(self, earlier: "BatchJob | None") -> bool:
        """Says whether this is the same job after a requeue."""
        return earlier is not None and earlier.id == self.id and earlier != self

    def follows(self, earlier: "BatchJob | None") -> bool:
        """Says whether this job takes over from that one, after a requeue or as the next of a chain."""
        if earlier is None or earlier.id == self.id:
            return self.is_restart_of(earlier)
        is_namesake = "singleton" in self.dependency and earlier.name == self.name
        return is_namesake or earlier.id in re.findall(r":(\d+)", self.dependency)


def marks_of(request: int, match_plans: Sequence[MatchPlan]) -> dict[str, Any]:
    """Returns the keys of a plan by which its command knows it again: what was asked, and of which code."""
    sides = [side for match_plan in match_plans for side in match_plan.sides]
    code = {repr((side.plan and side.plan.code_hashes, side.program)) for side in sides}
    return {_REQUEST: request, _CODE: digest(source_hash(), sorted(code))}


def earlier_run(
    store: Store, plan: dict[str, Any], resume: bool | None, warn: Callable[[str], None]
) -> Run | None:
    """Returns the run that a command with this plan goes on with, or None if a new one is due.

    `resume` is the user's wish. Without one, only a batch job goes on with a run.
    """
    alike = [run for run in store.runs() if run.plan.get(_REQUEST) == plan[_REQUEST]]
    run = _choose(store, [run for run in alike if run.plan.get(_CODE) == plan[_CODE]], resume)
    if run is None and (other := _choose(store, alike, resume)) and not other.finished:
        warn(f"the code has changed since this command began run {other.id}, so a new run starts")
    return run


def take_over(store: Store, run: Run, plan: dict[str, Any]) -> Run:
    """Stores the plan with the current batch job, unless the run is being played. Returns the run."""
    job = BatchJob.current()
    if job and job.is_restart_of(BatchJob.of(run)):
        break_claim(store.path, run.id)  # a shared file system may keep the lock of a host that has died
    if not is_claimed(store.path, run.id):
        store.save_plan(run.id, plan | ({_JOB: asdict(job)} if job else {}))
    return store.run(run.id)


def _choose(store: Store, runs: Sequence[Run], resume: bool | None) -> Run | None:
    job = BatchJob.current()
    if resume is False or not (job or resume):
        return None
    # Finished runs count too, or the rest of a chain would play them again. Each is then marked with this
    # job, so a script that gives one command twice finds its two runs in turn.
    handed_on = [run for run in runs if job and job.follows(BatchJob.of(run))]
    if handed_on:
        return max(handed_on, key=lambda run: run.plan[_JOB]["id"].zfill(20))  # the latest job's first run
    stopped = [run for run in runs if not (run.finished or is_claimed(store.path, run.id))]
    return max(stopped or (runs if resume else ()), key=lambda run: run.id, default=None)
