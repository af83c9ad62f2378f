"""What the planner and the workers tell each other: a plan of jobs, and progress."""

import numpy as np

from ....games.native.compiler import inline
from ....games.native.structs import Float32, Int16, Int32, Pointer, Struct, offset, view
from ...core.records import MOVE, STEP_WORDS, UPDATE, Step

PLANNER = 0  # the compute node that holds the top of the tree


class Plan(Struct):
    """A MOVE message. Its jobs follow, the most urgent first, and replace those of the worker's last plan."""

    kind: Int32  # as in Message
    words: Int32  # as in Message
    report_after: Int32  # this many simulations
    stops: Int32  # whether the root is proven, so that the search is over


class Job(Struct):
    """Simulations to be made in one region. The steps from the root follow, then the links' move numbers."""

    key: int  # of the region's first position
    simulations: int  # how many are left to make
    visits: int  # of that position, with those behind its links
    cut: int  # a move with this many visits becomes a link
    value: Float32  # the position's expected score for the player to move
    rival: Float32  # a move with a higher mean becomes a link as soon as it may
    node: Int16  # the compute node that is to do it; if it is another, the region is handed over
    depth: Int16  # the number of steps
    links: Int16  # the number of links
    is_owed: Int16  # whether the planner needs its summary even if no simulation is made


class WorkReport(Struct):
    """An UPDATE message. Summaries follow, each with its new links behind it."""

    kind: Int32  # as in Message
    words: Int32  # as in Message
    sender: Int32  # the worker's compute node
    is_claim: Int32  # whether it tells unasked what the worker knows of the root from earlier searches
    unspent: int  # simulations of its jobs that the worker gives back


class RegionSummary(Struct):
    """All that a region's own moves have come to so far. Its links are no part of that."""

    key: int  # as in Job
    visits: int  # of its own moves
    value: Float32  # their mean, for the player to move
    pull: Float32  # how far the best of their selection values is above that mean, times visits / sqrt(N)
    depth: Int16  # as in Job
    links: Int16  # as in Job; a summary is out of date if the region has gained links since
    new_links: Int16  # how many follow
    proof: Int16  # a win by one of them, or the slowest loss if none is left


class NewLink(Struct):
    """A move whose subtree has become a region of its own."""

    key: int  # of the position behind it
    visits: int  # of the move
    value: Float32  # its mean, for the player who makes it
    prior: Float32  # its prior
    number: Int32  # its place in the move list
    move: Int32  # the game's number for it


PLAN_WORDS, JOB_WORDS, PROGRESS_WORDS, SUMMARY_WORDS, LINK_WORDS = (
    record.numba_type.size // 8 for record in (Plan, Job, WorkReport, RegionSummary, NewLink)
)


@inline
def begin_plan(memory: Pointer[np.int64], report_after: int) -> Plan:
    """Start a plan without jobs in that memory, and return it."""
    plan = view(Plan, memory)
    plan.kind, plan.words, plan.report_after, plan.stops = MOVE, PLAN_WORDS, report_after, 0
    return plan


@inline
def begin_progress(progress: WorkReport, sender: int) -> None:
    """Empty a progress message."""
    progress.kind, progress.words, progress.sender = UPDATE, PROGRESS_WORDS, sender
    progress.is_claim = progress.unspent = 0


@inline
def job_at(plan: Plan, word: int) -> Job:
    """Return the job that starts at that word of a plan."""
    return view(Job, offset(view(np.int64, plan), word))


@inline
def job_words(depth: int, links: int) -> int:
    """Return the length of a job, with its steps and links."""
    return JOB_WORDS + depth * STEP_WORDS + (links + 3) // 4


@inline
def step_of(job: Job, depth: int) -> Step:
    """Return a step on the way from the root to the job's region."""
    return view(Step, offset(view(np.int64, job), JOB_WORDS + depth * STEP_WORDS))


@inline
def link_numbers(job: Job) -> Pointer[np.int16]:
    """Return the places of the region's links in the move list."""
    return view(np.int16, step_of(job, job.depth))


@inline
def summary_at(progress: WorkReport, word: int) -> RegionSummary:
    """Return the summary that starts at that word of a progress message."""
    return view(RegionSummary, offset(view(np.int64, progress), word))


@inline
def new_link_at(summary: RegionSummary, index: int) -> NewLink:
    """Return one of a summary's new links."""
    return view(NewLink, offset(view(np.int64, summary), SUMMARY_WORDS + index * LINK_WORDS))
