"""Compute node 0's part: it takes in the owners' reports, and answers each with a new plan."""

import numpy as np

from ....games.native.compiler import inline, native
from ....games.native.intrinsics import copy_words
from ....games.native.structs import Struct, view
from ...core.mail import send
from ...core.proofs import better_proof
from ...core.records import UNPROVEN, Lock, Worker
from ...core.work import SCAN, SELECT, acquire, charge, release
from .amaf_sums import sum_words
from .credit import revalue_stale
from .messages import (
    PLAN_WORDS,
    REPORT_WORDS,
    Job,
    OwnerReport,
    Plan,
    RegionSummary,
    amaf_of_job,
    amaf_of_summary,
    begin_job,
    begin_plan,
    job_at,
    job_words,
    link_numbers,
    new_link_at,
    step_of,
    summary_at,
)
from .requests import Request, Requests, gather_requests, places_of
from .top_tree import (
    DEEPEST,
    NONE,
    ROOT,
    TopTree,
    add_link,
    find_region,
    first_link,
    has_room,
    mark_stale,
    move_root,
    pass_amaf_up,
    waiting_amaf,
)

_SPARE_LINKS = 4096  # room that is kept for the links that are being reported
_CUT_SHARE = 0.6  # the part of one owner's time that a move must be expected to take, to become a link
_LARGEST_CUT = 2**14  # visits; larger regions would be too slow to hand over
_JOB_SIZE = 2.5  # as a multiple of the request, since an owner that stops too early does nothing at all
_REPORTS_IN_A_PLAN = 4  # a plan has no more jobs than last for so many reports


class Planner(Struct):
    """The planner's settings and state."""

    tree: TopTree
    requests: Requests
    lock: Lock  # held by the one thread that plans or reads a report
    report: int  # the option of that name
    region: int  # likewise
    least_overtime: int  # simulations that a plan has to spare, in case the next plan is late
    pool: int  # simulations of the search's budget that no job holds
    has_news: int  # whether an owner has reported since the last plans were made
    has_heard_root: int  # whether the root's owner has reported on it in this search
    is_over: int  # whether an owner has stopped for good
    report_after: int  # for the plans that are being made


@native
def _add_job(worker: Worker, tree: TopTree, plan: Plan, number: int, node: int) -> Job:
    """Append a job without simulations for a region."""
    region = tree.regions[number]
    job = job_at(plan, plan.words)
    begin_job(job, region.key, region.depth, region.links)
    job.node = node
    job.visits = int(region.visits)
    job.value = region.value
    region.visits_at_job = region.visits
    link = first_link(tree, region)
    for index in range(region.links):
        link_numbers(job)[index] = tree.arms[link].number
        link = tree.arms[link].next
    if region.has_amaf:
        copy_words(amaf_of_job(job), waiting_amaf(worker, tree, number), sum_words(worker))
        job.words += sum_words(worker)
        job.has_amaf = True
        region.has_amaf = False
    plan.words += job.words
    for depth in range(job.depth - 1, -1, -1):
        way_in = tree.arms[region.way_in]
        region = tree.regions[way_in.region]
        step = step_of(job, depth)
        step.key = region.key
        step.move = way_in.move
        step.node = -1  # no table takes this step's results
    charge(worker, SCAN, 2 + job.depth // 2)
    return job


@inline
def _set_cuts(worker: Worker, planner: Planner, job: Job, request: Request) -> None:
    """A move becomes a link when it is large enough to be worth an owner, or beats the other links."""
    tree = planner.tree
    if job.depth == DEEPEST or worker.node.searchers == 1:
        return
    if not has_room(tree, _SPARE_LINKS):
        worker.allocator.losses += 1  # the result then says that a full table has shaped it
        return
    enough = request.share * _CUT_SHARE
    job.early_cut = planner.region
    job.cut = max(int(min(enough / request.growth, _LARGEST_CUT)), job.early_cut)
    link = first_link(tree, tree.regions[request.region])
    if request.demand >= enough and link != NONE:
        job.best_link = 0.0
        while link != NONE:
            job.best_link = max(job.best_link, tree.arms[link].value)
            link = tree.arms[link].next


@inline
def _grant(worker: Worker, planner: Planner, simulations: int) -> int:
    """Take simulations from the budget, but leave most of it for the other owners."""
    granted = min(simulations, planner.pool // (2 * worker.node.searchers) + 1, planner.pool)
    planner.pool -= granted
    return granted


@inline
def _is_plan_due(requests: Requests, node: int) -> bool:
    """Return whether an owner has asked for a plan, or must hand a region over."""
    is_due = requests.owners[node].wants_plan != 0
    first, end = places_of(requests, node)
    for place in range(first, end):
        is_due |= requests.items[place].node != node
    return is_due


@native
def _send_plan(worker: Worker, planner: Planner, node: int) -> None:
    """Send an owner the requests for its regions as jobs."""
    requests, tree = planner.requests, planner.tree
    plan = begin_plan(view(np.int64, worker.outgoing), planner.report_after)
    kept = 0  # simulations of the jobs that stay with this owner
    last_kept = job_at(plan, PLAN_WORDS)
    overtime = 0
    first, end = places_of(requests, node)
    for place in range(first, end):
        request = requests.items[place]
        region = tree.regions[request.region]
        longest = job_words(region.depth, region.links) + sum_words(worker)
        if plan.words + longest > worker.node.message_words or planner.pool == 0:
            continue
        moves = request.node != node
        if request.simulations == 0:
            _add_job(worker, tree, plan, request.region, node).needs_summary = True
        elif moves or kept < _REPORTS_IN_A_PLAN * planner.report_after:
            job = _add_job(worker, tree, plan, request.region, request.node)
            _set_cuts(worker, planner, job, request)
            job.simulations = _grant(worker, planner, int(request.simulations * _JOB_SIZE))
            if moves:
                region.owner = request.node
                region.is_moving = job.needs_summary = requests.owners[request.node].awaits_region = True
            else:
                kept += job.simulations
                last_kept = job
                overtime = int(tree.arms[region.own].results)
    # An owner with little to do should rather report, and be given a region; but a planner that searches too
    # may be long in answering.
    if kept >= (planner.report_after if requests.first_owner else 1):
        last_kept.simulations += _grant(worker, planner, max(overtime, planner.least_overtime))
    if plan.words > PLAN_WORDS:
        requests.owners[node].wants_plan = False
        send(worker, node, plan)


@native
def _stop_all(worker: Worker) -> None:
    plan = begin_plan(view(np.int64, worker.outgoing), 0)
    plan.stops = worker.node.stopping = True
    for node in range(1, worker.node.searchers):
        send(worker, node, plan)


@inline
def _make_plans(worker: Worker, planner: Planner) -> None:
    tree, requests = planner.tree, planner.requests
    revalue_stale(worker, tree)
    root = tree.regions[ROOT]
    if not planner.has_heard_root:
        return
    if root.proof != UNPROVEN or planner.is_over:
        _stop_all(worker)
        return
    # While the tree is small, reports come sooner, so that it is soon spread over all owners.
    owners = worker.node.searchers - requests.first_owner
    planner.report_after = min(planner.report, planner.region + int(root.visits) // owners)
    gather_requests(worker, requests, tree, planner.report_after)
    for node in range(requests.first_owner, worker.node.searchers):
        if _is_plan_due(requests, node):
            _send_plan(worker, planner, node)


@native
def make_plans(worker: Worker, planner: Planner) -> None:
    """Bring the top of the tree up to date, and send out the plans that are due."""
    acquire(worker, planner.lock)
    if planner.has_news:  # unless another thread has just planned
        planner.has_news = False
        _make_plans(worker, planner)
    release(worker, planner.lock)


@native
def start_planning(worker: Worker, planner: Planner) -> None:
    """Handle START: keep what is known below the new root, and take charge of the budget."""
    node, tree, requests = worker.node, planner.tree, planner.requests
    revalue_stale(worker, tree)
    move_root(worker, tree, requests.first_owner)
    planner.pool = node.quota
    node.quota = 0
    planner.has_heard_root = planner.is_over = False
    for index in range(node.searchers):
        requests.owners[index].wants_plan = True
        requests.owners[index].awaits_region = False
    # Only the root's owner knows its other moves, and whether a proof of it still stands.
    owner = tree.regions[ROOT].owner
    plan = begin_plan(view(np.int64, worker.outgoing), 0)
    _add_job(worker, tree, plan, ROOT, owner).needs_summary = True
    send(worker, owner, plan)


@inline
def _is_better_claim(tree: TopTree, claim: RegionSummary) -> bool:
    root = tree.regions[ROOT]
    if root.is_moving:
        return False
    if claim.proof > 0:
        return root.proof <= 0 or better_proof(root.proof, claim.proof) != root.proof
    return root.links == 0 and claim.visits > tree.arms[root.own].results


@native
def _take_summary(worker: Worker, planner: Planner, report: OwnerReport, summary: RegionSummary) -> None:
    """A summary holds totals, not gains, so one that is out of date can be dropped."""
    tree = planner.tree
    number = find_region(tree, summary.key, summary.depth)
    charge(worker, SELECT, 4)
    if number == NONE:
        return
    region = tree.regions[number]
    if summary.has_amaf:
        pass_amaf_up(worker, tree, number, amaf_of_summary(summary))
    if report.is_claim:
        if not _is_better_claim(tree, summary):
            return
        region.owner = report.sender
    elif region.owner != report.sender or region.links != summary.links:
        return
    if region.is_moving:
        region.is_moving = planner.requests.owners[region.owner].awaits_region = False
    if number == ROOT:
        planner.has_heard_root = True
    if has_room(tree, summary.new_links):
        for index in range(summary.new_links):
            add_link(worker, tree, number, new_link_at(summary, index))
        own = tree.arms[region.own]
        own.results = summary.visits
        own.value = summary.value
        own.base = summary.base
        own.bonus = summary.bonus
        own.proof = summary.proof
        region.in_flight = summary.in_flight
        mark_stale(tree, number)


@native
def take_report(worker: Worker, planner: Planner) -> None:
    """Handle an owner's report."""
    report = view(OwnerReport, worker.simulation)
    acquire(worker, planner.lock)
    planner.pool += report.unspent
    planner.is_over |= report.has_stopped
    planner.has_news = planner.requests.owners[report.sender].wants_plan = True
    word = REPORT_WORDS
    while word < report.words:
        summary = summary_at(report, word)
        _take_summary(worker, planner, report, summary)
        word += summary.words
    release(worker, planner.lock)


@native
def add_links_to_summary(worker: Worker, tree: TopTree) -> None:
    """Put the root's links in the root summary, in place of what their edges had when they were cut."""
    node = worker.node
    summary = node.summary
    revalue_stale(worker, tree)
    link = first_link(tree, tree.regions[ROOT])
    while link != NONE:
        arm = tree.arms[link]
        summary.moves[arm.number] = arm.move
        summary.visits[arm.number] = round(arm.credit)
        summary.reward[arm.number] = round(round(arm.credit) * arm.value * node.policy.win)
        summary.proofs[arm.number] = better_proof(summary.proofs[arm.number], arm.proof)
        link = arm.next
