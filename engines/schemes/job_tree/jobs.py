"""A worker's part: it searches its regions as its latest plan says, each as `serial` would, and reports."""

import numpy as np

from ....games.native.compiler import inline, native
from ....games.native.intrinsics import copy_words
from ....games.native.structs import Pointer, Struct, view
from ...core.backup import back_up
from ...core.convoy import continue_local_convoy, start_local_convoy
from ...core.edges import open_edge
from ...core.expansion import expand
from ...core.index import MISSING
from ...core.mail import send
from ...core.path import step_at
from ...core.records import BUSY, IDLE, READY, STEP_WORDS, UNPROVEN, Worker
from ...core.search import AT_LEAF, descend, launch, open_root, play_out
from ...core.table import hold, look_up
from ...core.work import SCAN, SELECT, charge
from .messages import (
    PLAN_WORDS,
    PLANNER,
    PROGRESS_WORDS,
    Job,
    Plan,
    WorkReport,
    begin_plan,
    begin_progress,
    job_at,
    job_words,
    link_numbers,
    step_of,
)
from .summaries import LONGEST_SUMMARY, begin_summary, summarise
from .transfer import WAITING_KEYS, send_region


class Agenda(Struct):
    """What a worker has been asked to do, and has yet to report."""

    plan: Plan  # its latest
    spare: Plan  # room for the next
    progress: WorkReport  # the report that it is filling
    waiting_keys: Pointer[np.int64]  # scratch memory for handing a region over
    region: int  # the option of that name
    current: int  # the word at which the plan's first unfinished job starts
    is_open: int  # whether that job has its links fenced and its simulations in the node's quota
    made: int  # simulations since the last report
    owes_report: int  # whether a plan has come since then
    holds_root: int  # whether it has had the root in this search


def new_agenda(message_words: int, region: int) -> Agenda:
    """Allocate a worker's memory."""
    messages = {name: np.zeros(message_words, np.int64) for name in ("plan", "spare", "progress")}
    return Agenda(**messages, waiting_keys=np.empty(2 * WAITING_KEYS, np.int64), region=region)


@inline
def _go_to(worker: Worker, job: Job) -> None:
    """Put the worker's simulation at the first position of the job's region."""
    simulation = worker.simulation
    copy_words(step_at(worker, 0), step_of(job, 0), job.depth * STEP_WORDS)
    simulation.key, simulation.depth, simulation.expected = job.key, job.depth, job.value
    worker.replayed = -1


@native
def _open(worker: Worker, agenda: Agenda, job: Job) -> None:
    node = worker.node
    agenda.holds_root |= job.depth == 0
    _go_to(worker, job)
    slot = hold(worker, job.key)
    if slot == MISSING or node.table.entries[slot].kind != READY:
        slot = expand(worker, slot)
    agenda.is_open, node.quota, worker.task = 1, 0, job.simulations
    charge(worker, SELECT, 1)
    if slot == MISSING:
        return
    entry = open_root(worker) if job.depth == 0 else node.table.entries[slot]
    entry.visits, worker.fenced_key, worker.fenced_count = job.visits, job.key, job.links
    for link in range(job.links):
        worker.fenced_moves[link] = link_numbers(job)[link]
        open_edge(worker, entry, link_numbers(job)[link])


@native
def _report(worker: Worker, agenda: Agenda) -> None:
    send(worker, PLANNER, agenda.progress)
    begin_progress(agenda.progress, worker.node.index)
    agenda.made = agenda.owes_report = 0


@native
def _close(worker: Worker, agenda: Agenda, job: Job) -> None:
    """Add the open job's summary to the report. The job can be opened again."""
    node = worker.node
    if agenda.progress.words + LONGEST_SUMMARY > node.message_words:
        _report(worker, agenda)
    job.simulations, job.is_owed = worker.task + node.quota, 0
    agenda.is_open = worker.task = node.quota = worker.fenced_key = 0
    _go_to(worker, job)
    slot = hold(worker, job.key)
    if slot == MISSING or node.table.entries[slot].kind != READY:
        begin_summary(worker, agenda.progress, job.links)
    else:
        job.visits = node.table.entries[slot].visits
        summarise(worker, agenda.progress, job, node.table.entries[slot], agenda.region)


@native
def _finish(worker: Worker, agenda: Agenda) -> None:
    """Leave the current job, done or not, and give back the simulations that it has left."""
    job = job_at(agenda.plan, agenda.current)
    if job.node == worker.node.index:
        if job.is_owed and not agenda.is_open:
            _open(worker, agenda, job)
        if agenda.is_open:
            _close(worker, agenda, job)
        agenda.progress.unspent += job.simulations
    agenda.current += job_words(job.depth, job.links)


@native
def start_working(worker: Worker, agenda: Agenda) -> None:
    """Handle START. A worker that met the root deep in one of its regions offers to own it."""
    node = worker.node
    plan = begin_plan(view(np.int64, agenda.plan), 0)
    begin_progress(agenda.progress, node.index)
    agenda.current, agenda.made = PLAN_WORDS, 0
    agenda.is_open = agenda.owes_report = agenda.holds_root = node.quota = 0
    slot = hold(worker, node.root.key)
    entry = node.table.entries[max(slot, 0)]
    if slot != MISSING and (entry.visits >= agenda.region or entry.proof != UNPROVEN):
        job = job_at(plan, PLAN_WORDS)
        job.key, job.visits, job.value, job.cut, job.rival = node.root.key, entry.visits, 0.5, 2**60, 2.0
        job.simulations = job.depth = job.links = 0
        _open(worker, agenda, job)
        _close(worker, agenda, job)
        agenda.progress.is_claim = 1
        _report(worker, agenda)


@native
def take_plan(worker: Worker, agenda: Agenda) -> None:
    """Handle a MOVE: leave the old plan, and hand over the regions that the new one gives to others."""
    node, plan = worker.node, agenda.spare
    copy_words(plan, worker.simulation, worker.simulation.words)
    while agenda.current < agenda.plan.words:
        _finish(worker, agenda)
    agenda.plan, agenda.spare, agenda.current = plan, agenda.plan, PLAN_WORDS
    agenda.owes_report, node.stopping = not plan.stops, node.stopping | plan.stops
    word = PLAN_WORDS
    while word < plan.words:
        job = job_at(plan, word)
        words = job_words(job.depth, job.links)
        if job.node != node.index:
            send_region(worker, job, agenda.waiting_keys)
            passed_on = begin_plan(view(np.int64, worker.outgoing), plan.report_after)
            copy_words(job_at(passed_on, PLAN_WORDS), job, words)
            passed_on.words += words
            send(worker, job.node, passed_on)
        word += words
    charge(worker, SCAN, 1)


@inline
def _can_go_on(worker: Worker, job: Job) -> bool:
    node, slot = worker.node, look_up(worker.node.table, job.key, 0)
    is_proven = slot != MISSING and node.table.entries[slot].proof != UNPROVEN
    return worker.task + node.quota > 0 and not is_proven


@native
def work(worker: Worker, agenda: Agenda) -> int:
    """Handle WORK: report if that is due, and begin the next simulation or convoy."""
    node, plan = worker.node, agenda.plan
    while agenda.current < plan.words:
        job = job_at(plan, agenda.current)
        if job.node == node.index and not node.stopping:
            if agenda.owes_report and agenda.made >= plan.report_after and not job.is_owed:
                if agenda.is_open:
                    _close(worker, agenda, job)
                _report(worker, agenda)
            if not agenda.is_open:
                _open(worker, agenda, job)
            if _can_go_on(worker, job) and launch(worker):
                job.is_owed = 0
                _go_to(worker, job)
                if node.policy.convoy > 1:
                    start_local_convoy(worker)
                elif descend(worker) == AT_LEAF:
                    play_out(worker, node.policy.batch)
                return BUSY
        _finish(worker, agenda)
    if agenda.owes_report or agenda.progress.words > PROGRESS_WORDS or agenda.progress.unspent:
        _report(worker, agenda)
        return BUSY
    return IDLE


@inline
def take_result(worker: Worker, agenda: Agenda) -> None:
    """Handle a RESULT."""
    agenda.made += 1
    if worker.node.policy.convoy > 1:
        continue_local_convoy(worker)
    else:
        back_up(worker)
