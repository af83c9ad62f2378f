"""What the planner and the owners of regions tell each other: plans of jobs, and reports on them."""

import numpy as np

from ....games.native.compiler import inline
from ....games.native.structs import Float32, Int16, Int32, Pointer, Struct, offset, view
from ...core.records import MOVE, SHARE, STEP_WORDS, Step

PLANNER = 0  # the compute node that holds the top of the tree
NEVER = 2**60  # as a number of visits
UNBEATABLE = 2.0  # as a mean, since means are at most 1


class Plan(Struct):
    """A MOVE message. Its jobs follow, the most urgent first, and replace those of the owner's last plan."""

    kind: Int32  # as in Message
    words: Int32  # as in Message
    report_after: Int32  # this many simulations
    stops: Int32  # whether the search is over


class Job(Struct):
    """Simulations to be made in one region.

    The steps from the root follow, then the links' places in the move list, and then perhaps AMAF sums.
    """

    key: int  # of the region's first position
    simulations: int  # how many are left to make
    visits: int  # of that position, with those behind its links
    cut: int  # a move with this many visits becomes a link
    early_cut: int  # so does one with this many, if its mean is above `best_link`
    best_link: Float32  # the best mean among the region's links, or UNBEATABLE
    value: Float32  # the position's expected score for the player to move
    words: Int32  # its length, with all that follows
    node: Int16  # the compute node that is to do it; if it is another, the region is handed over
    depth: Int16  # the number of steps
    links: Int16  # the number of links
    needs_summary: Int16  # whether the planner wants to hear of it even if no simulation is made
    has_amaf: Int16  # whether it brings AMAF sums, of simulations behind its links


class OwnerReport(Struct):
    """A SHARE message from an owner to the planner. Summaries follow."""

    kind: Int32  # as in Message
    words: Int32  # as in Message
    sender: Int32  # the owner's compute node
    is_claim: Int16  # whether it tells unasked what the sender knows of the root from earlier searches
    has_stopped: Int16  # whether the sender will launch nothing more in this search
    unspent: int  # simulations of its jobs that the sender gives back


class RegionSummary(Struct):
    """All that a region's own moves have come to so far; its links are no part of that.

    Its new links follow, and then perhaps both colours' AMAF sums of the simulations since the last summary.
    """

    key: int  # as in Job
    visits: int  # of its own moves
    value: Float32  # their mean, for the player to move
    base: Float32  # as in Arm
    bonus: Float32  # as in Arm
    in_flight: Int32  # simulations that have taken its own moves and not yet come back
    words: Int32  # its length, with all that follows
    depth: Int16  # as in Job
    links: Int16  # as in Job; a summary is out of date if the region has gained links since
    new_links: Int16  # how many follow
    proof: Int16  # a win by one of its own moves, or the slowest loss if none is left
    has_amaf: Int16  # whether AMAF sums follow


class NewLink(Struct):
    """A move whose subtree has become a region of its own."""

    key: int  # of the position behind it
    visits: int  # of the move
    value: Float32  # its mean, for the player who makes it
    prior: Float32  # its prior
    amaf: Int32  # its AMAF statistics
    number: Int16  # its place in the move list
    move: Int16  # the game's number for it


PLAN_WORDS, JOB_WORDS, REPORT_WORDS, SUMMARY_WORDS, LINK_WORDS = (
    record.numba_type.size // 8 for record in (Plan, Job, OwnerReport, RegionSummary, NewLink)
)


@inline
def begin_plan(memory: Pointer[np.int64], report_after: int) -> Plan:
    """Start a plan without jobs in that memory, and return it."""
    plan = view(Plan, memory)
    plan.kind = MOVE
    plan.words = PLAN_WORDS
    plan.report_after = report_after
    plan.stops = False
    return plan


@inline
def job_at(plan: Plan, word: int) -> Job:
    """Return the job that starts at that word of a plan."""
    return view(Job, offset(view(np.int64, plan), word))


@inline
def job_words(depth: int, links: int) -> int:
    """Return the length of a job with its steps and links, but without AMAF sums."""
    return JOB_WORDS + depth * STEP_WORDS + (links + 3) // 4


@inline
def begin_job(job: Job, key: int, depth: int, links: int) -> None:
    """Make a job that asks for nothing, and cuts no move off."""
    job.key = key
    job.depth = depth
    job.links = links
    job.words = job_words(depth, links)
    job.simulations = 0
    job.cut = job.early_cut = NEVER
    job.best_link = UNBEATABLE
    job.needs_summary = job.has_amaf = False


@inline
def step_of(job: Job, depth: int) -> Step:
    """Return a step on the way from the root to the job's region."""
    return view(Step, offset(view(np.int64, job), JOB_WORDS + depth * STEP_WORDS))


@inline
def link_numbers(job: Job) -> Pointer[np.int16]:
    """Return the places of the region's links in the move list."""
    return view(np.int16, step_of(job, job.depth))


@inline
def amaf_of_job(job: Job) -> Pointer[np.int32]:
    """Return a job's AMAF sums, which are for the player to move."""
    return view(np.int32, offset(view(np.int64, job), job_words(job.depth, job.links)))


@inline
def begin_report(report: OwnerReport, sender: int) -> None:
    """Empty a report."""
    report.kind = SHARE
    report.words = REPORT_WORDS
    report.sender = sender
    report.is_claim = False
    report.unspent = 0


@inline
def summary_at(report: OwnerReport, word: int) -> RegionSummary:
    """Return the summary that starts at that word of a report."""
    return view(RegionSummary, offset(view(np.int64, report), word))


@inline
def new_link_at(summary: RegionSummary, index: int) -> NewLink:
    """Return one of a summary's new links."""
    return view(NewLink, offset(view(np.int64, summary), SUMMARY_WORDS + index * LINK_WORDS))


@inline
def amaf_of_summary(summary: RegionSummary) -> Pointer[np.int32]:
    """Return a summary's AMAF sums: Black's, and then White's."""
    return view(np.int32, new_link_at(summary, summary.new_links))
