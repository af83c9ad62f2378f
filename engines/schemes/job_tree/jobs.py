"""An owner's part: it searches its regions as its latest plan says, each as `serial` would, and reports.

All threads of the compute node work on the plan's first unfinished job. A result may come back long after its
job has been replaced, so each region that the owner has lately worked on keeps an assignment.
"""

import numpy as np

from ....games.native.compiler import inline, native
from ....games.native.intrinsics import atomic_load, copy_words
from ....games.native.structs import Pointer, Records, Struct, member, view
from ...config.memory import zeros
from ...core.backup import back_up
from ...core.convoy import continue_local_convoy, start_local_convoy
from ...core.edges import open_edge
from ...core.expansion import expand
from ...core.index import MISSING
from ...core.mail import send
from ...core.path import step_at
from ...core.records import BUSY, IDLE, READY, STEP_WORDS, UNPROVEN, Lock, Worker
from ...core.search import AT_LEAF, descend, launch, open_root, take_from_quota
from ...core.table import hold, look_up
from ...core.work import CONTENTION, SCAN, SELECT, acquire, add, charge, enter, leave, release
from .amaf_sums import MOST_SAMPLES, add_to_entry, count_simulation, item_count
from .lending import Seats, evaluate_leaf, free_seat, take_seat
from .messages import (
    PLAN_WORDS,
    PLANNER,
    REPORT_WORDS,
    Job,
    OwnerReport,
    Plan,
    amaf_of_job,
    begin_job,
    begin_plan,
    begin_report,
    job_at,
    job_words,
    link_numbers,
    step_of,
)
from .requests import MOST_REQUESTS
from .summaries import has_room_for_summary, ready_entry, summarise
from .transfer import WAITING_KEYS, WaitingPosition, receive_region, send_region

_ASSIGNMENTS = 2 * MOST_REQUESTS


class Assignment(Struct):
    """A region that the owner is working on, or has lately worked on."""

    key: int  # of its first position, or 0 if the assignment is unused
    job: Job  # a copy of its latest
    amaf: Pointer[np.int32]  # both colours' AMAF sums since its last summary
    samples: int  # how many simulations those count
    last_plan: int  # the number of the last plan that had a job for it
    is_open: int  # whether its entry has been prepared for that job
    has_news: int  # whether the next report is to have its summary


class Owner(Struct):
    """What a compute node has been asked to do, and has yet to report."""

    lock: Lock  # held while a thread uses the assignments or the report
    mail_lock: Lock  # held while a thread handles a plan or a handover, so that one ends before the next
    assignments: Records[Assignment]  # a simulation's `label` is the place of its own
    queue: Pointer[np.int32]  # the places of the latest plan's jobs, the most urgent first
    queued: int  # how many those are
    current: int  # the place in the queue of the first unfinished one
    plans: int  # how many it has had
    plan: Plan  # room for the one that it is reading
    report: OwnerReport  # the one that it is filling
    seats: Seats  # where its leaves are evaluated
    waiting_keys: Records[WaitingPosition]  # scratch memory for handing a region over
    region: int  # the option of that name
    report_after: int  # as in its latest plan
    made: int  # simulations since the last report
    has_launched: int  # whether it has begun a simulation since the latest plan came
    owes_report: int  # whether a plan has come since the last report
    holds_root: int  # whether it has had the root in this search


def new_owner(message_words: int, amaf_items: int, region: int, seats: Seats) -> Owner:
    """Allocate an owner's memory."""
    assignments = (Assignment * _ASSIGNMENTS)()
    jobs = zeros(_ASSIGNMENTS * message_words, np.int64).reshape(_ASSIGNMENTS, -1)
    sums = np.zeros((_ASSIGNMENTS, 2 * amaf_items + 1), np.int32)
    for assignment, job, amaf in zip(assignments, jobs, sums, strict=True):
        assignment.set(job=job, amaf=amaf)
    owner = Owner(
        assignments=assignments,
        queue=np.zeros(MOST_REQUESTS, np.int32),
        plan=np.zeros(message_words, np.int64),
        report=np.zeros(message_words, np.int64),
        seats=seats,
        waiting_keys=np.empty(WAITING_KEYS * WaitingPosition.numba_type.size, np.uint8),
        region=region,
    )
    owner.arrays = (jobs, sums)  # the assignments hold only their addresses
    return owner


@inline
def _go_to(worker: Worker, job: Job) -> None:
    """Put the worker's simulation at the first position of the job's region, and fence off its links."""
    simulation = worker.simulation
    copy_words(step_at(worker, 0), step_of(job, 0), job.depth * STEP_WORDS)
    simulation.key = worker.fenced_key = job.key
    simulation.depth = job.depth
    simulation.expected = job.value
    worker.replayed = -1
    worker.fenced_count = job.links
    for index in range(job.links):
        worker.fenced_moves[index] = link_numbers(job)[index]


@native
def _open(worker: Worker, owner: Owner, assignment: Assignment) -> None:
    """Give the region's first position its entry, the planner's count of its visits, and its links' edges."""
    node, job = worker.node, assignment.job
    assignment.is_open = assignment.has_news = True
    if job.depth == 0:
        owner.holds_root = True
    _go_to(worker, job)
    slot = hold(worker, job.key)
    if slot == MISSING or node.table.entries[slot].kind != READY:
        slot = expand(worker, slot)
    charge(worker, SELECT, 1)
    if slot == MISSING:
        return
    entry = open_root(worker) if job.depth == 0 else node.table.entries[slot]
    entry.visits = job.visits
    enter(member(entry, "guard"), node.threaded)
    for index in range(job.links):
        open_edge(worker, entry, link_numbers(job)[index])
    leave(member(entry, "guard"))


@native
def _send_report(worker: Worker, owner: Owner) -> None:
    owner.report.has_stopped = worker.node.stopping
    send(worker, PLANNER, owner.report)
    begin_report(owner.report, worker.node.index)


@native
def _add_summary(worker: Worker, owner: Owner, assignment: Assignment) -> None:
    if not has_room_for_summary(worker, owner.report):
        _send_report(worker, owner)
    if not assignment.is_open:
        _open(worker, owner, assignment)
    samples = assignment.samples
    assignment.samples = 0
    assignment.has_news = False
    _go_to(worker, assignment.job)
    summarise(worker, owner.report, assignment.job, assignment.amaf, samples)


@native
def _report(worker: Worker, owner: Owner) -> None:
    """Send the planner the summary of every region that has news."""
    owner.made = 0
    owner.owes_report = False
    for place in range(_ASSIGNMENTS):
        if owner.assignments[place].has_news:
            _add_summary(worker, owner, owner.assignments[place])
    charge(worker, SCAN, 1)
    _send_report(worker, owner)


@inline
def _find_assignment(owner: Owner, job: Job) -> int:
    """Return the place of the assignment of the job's region, or MISSING."""
    for place in range(_ASSIGNMENTS):
        assignment = owner.assignments[place]
        if assignment.key == job.key and assignment.job.depth == job.depth:
            return place
    return MISSING


@inline
def _forget(owner: Owner, job: Job) -> None:
    place = _find_assignment(owner, job)
    if place != MISSING:
        owner.assignments[place].key = 0
        owner.assignments[place].has_news = False


@inline
def _clear_oldest_assignment(worker: Worker, owner: Owner) -> int:
    oldest = 0
    for place in range(1, _ASSIGNMENTS):
        if owner.assignments[place].last_plan < owner.assignments[oldest].last_plan:
            oldest = place
    assignment = owner.assignments[oldest]
    if assignment.has_news:
        _add_summary(worker, owner, assignment)
    if assignment.samples:
        assignment.samples = 0
        for item in range(2 * item_count(worker)):
            assignment.amaf[item] = 0
    return oldest


@native
def _accept(worker: Worker, owner: Owner, job: Job) -> None:
    """Put a job at the end of the queue."""
    place = _find_assignment(owner, job)
    if place == MISSING:
        place = _clear_oldest_assignment(worker, owner)
    assignment = owner.assignments[place]
    copy_words(assignment.job, job, job_words(job.depth, job.links))
    assignment.key = job.key
    assignment.last_plan = owner.plans
    assignment.is_open = False
    assignment.has_news |= job.needs_summary
    owner.queue[owner.queued] = place
    owner.queued += 1
    charge(worker, SCAN, 1)
    if job.has_amaf:
        slot = ready_entry(worker, job.key)
        charge(worker, SELECT, 1)
        if slot != MISSING:
            add_to_entry(worker, worker.node.table.entries[slot], amaf_of_job(job))


@inline
def _leave_current_job(owner: Owner) -> None:
    """Go on to the next job, and give back the simulations that this one has left."""
    job = owner.assignments[owner.queue[owner.current]].job
    owner.report.unspent += job.simulations
    job.simulations = 0
    owner.current += 1


@native
def start_working(worker: Worker, owner: Owner) -> None:
    """Handle START. An owner that met the root deep in one of its regions offers to own it."""
    node = worker.node
    node.quota = 0
    begin_report(owner.report, node.index)
    owner.queued = owner.current = owner.made = 0
    owner.owes_report = owner.holds_root = False
    for place in range(_ASSIGNMENTS):
        owner.assignments[place].key = 0
        owner.assignments[place].has_news = False
    slot = hold(worker, node.root.key)
    entry = node.table.entries[max(slot, 0)]
    if slot != MISSING and (entry.visits >= owner.region or entry.proof != UNPROVEN):
        job = job_at(owner.plan, PLAN_WORDS)
        begin_job(job, node.root.key, 0, 0)
        job.visits = entry.visits
        job.value = 0.5
        job.needs_summary = True
        _accept(worker, owner, job)
        owner.report.is_claim = True
        _report(worker, owner)


@inline
def _queue_own_jobs(worker: Worker, owner: Owner, plan: Plan) -> None:
    """Replace the queue by the plan's jobs for this compute node, and forget the regions that leave it."""
    while owner.current < owner.queued:
        _leave_current_job(owner)
    owner.plans += 1
    owner.queued = owner.current = 0
    owner.report_after = plan.report_after
    owner.owes_report = not plan.stops
    owner.has_launched = False
    word = PLAN_WORDS
    while word < plan.words:
        job = job_at(plan, word)
        if job.node == worker.node.index:
            _accept(worker, owner, job)
        else:
            _forget(owner, job)
        word += job.words


@inline
def _hand_over_other_jobs(worker: Worker, owner: Owner, plan: Plan) -> None:
    """Send each region that the plan gives to another compute node there, and then its job."""
    word = PLAN_WORDS
    while word < plan.words:
        job = job_at(plan, word)
        if job.node != worker.node.index:
            send_region(worker, job, owner.waiting_keys)
            passed_on = begin_plan(view(np.int64, worker.outgoing), plan.report_after)
            copy_words(job_at(passed_on, PLAN_WORDS), job, job.words)
            passed_on.words += job.words
            send(worker, job.node, passed_on)
        word += job.words


@native
def take_plan(worker: Worker, owner: Owner) -> None:
    """Handle a plan."""
    acquire(worker, owner.mail_lock)
    plan = owner.plan
    copy_words(plan, worker.simulation, worker.simulation.words)
    if plan.stops:
        worker.node.stopping = True
    acquire(worker, owner.lock)
    _queue_own_jobs(worker, owner, plan)
    release(worker, owner.lock)
    _hand_over_other_jobs(worker, owner, plan)
    release(worker, owner.mail_lock)


@inline
def take_handover(worker: Worker, owner: Owner) -> None:
    """Handle a part of a region that changes hands."""
    acquire(worker, owner.mail_lock)
    receive_region(worker)
    release(worker, owner.mail_lock)


@inline
def _is_proven(worker: Worker, job: Job) -> bool:
    slot = look_up(worker.node.table, job.key, 0)
    return slot != MISSING and worker.node.table.entries[slot].proof != UNPROVEN


@inline
def _next_assignment(worker: Worker, owner: Owner) -> int:
    """Return the place of the first job's assignment that still needs simulations, or MISSING."""
    node = worker.node
    returned = take_from_quota(node, node.quota) if node.quota > 0 else 0  # by convoys that ended early
    if owner.current == owner.queued:
        owner.report.unspent += returned
    else:
        owner.assignments[owner.queue[owner.current]].job.simulations += returned
    while owner.current < owner.queued:
        place = owner.queue[owner.current]
        assignment = owner.assignments[place]
        if assignment.job.simulations > 0 and not node.stopping:
            if not assignment.is_open:
                _open(worker, owner, assignment)
            if not _is_proven(worker, assignment.job):
                return place
        _leave_current_job(owner)
    return MISSING


@inline
def _is_last_report_due(worker: Worker, owner: Owner) -> bool:
    """Return whether an owner without work has something to tell. It waits for the results in flight."""
    if owner.owes_report:
        return True
    if atomic_load(member(worker.node, "flying")):
        return False
    has_news = owner.report.unspent > 0 or owner.report.words > REPORT_WORDS
    for place in range(_ASSIGNMENTS):
        has_news |= owner.assignments[place].has_news != 0
    return has_news


@inline
def _launch(worker: Worker, owner: Owner, place: int) -> bool:
    """Launch one of a job's simulations or convoys, unless too many are in flight."""
    job = owner.assignments[place].job
    worker.task = min(job.simulations, worker.node.policy.convoy)
    job.simulations -= worker.task
    if not launch(worker):
        job.simulations += worker.task
        worker.task = 0
        return False
    owner.has_launched = True
    worker.simulation.label = place
    _go_to(worker, job)
    return True


@native
def work(worker: Worker, owner: Owner) -> int:
    """Handle WORK: report if that is due, and begin the next simulation or convoy."""
    node = worker.node
    acquire(worker, owner.lock)
    if node.threads > 1:
        charge(worker, CONTENTION, 1)
    if owner.owes_report and owner.has_launched and owner.made >= owner.report_after:
        _report(worker, owner)
    place = _next_assignment(worker, owner)
    if place == MISSING:
        is_busy = _is_last_report_due(worker, owner)
        if is_busy:
            _report(worker, owner)
        release(worker, owner.lock)
        return BUSY if is_busy else IDLE
    has_launched = _launch(worker, owner, place)
    release(worker, owner.lock)
    if not has_launched:
        return BUSY if node.stopping else IDLE  # after the stop there is a last report to make
    if node.policy.convoy > 1:
        start_local_convoy(worker)
    else:
        take_seat(worker, owner.seats)
        if descend(worker) == AT_LEAF:
            evaluate_leaf(worker)
    return BUSY


@native
def take_result(worker: Worker, owner: Owner) -> None:
    """Handle the result of a simulation that this compute node has launched."""
    node = worker.node
    assignment = owner.assignments[worker.simulation.label]
    # Threads that collide here lose a sample, as they do in an entry.
    if node.policy.amaf_words and assignment.samples < MOST_SAMPLES - node.threads:
        count_simulation(worker, assignment.amaf)
        assignment.samples += 1
    if node.policy.convoy > 1:
        continue_local_convoy(worker)
    else:
        free_seat(worker, owner.seats)
        back_up(worker)
    if assignment.key:
        assignment.has_news = True
    add(member(owner, "made"), 1, node.threaded)
