"""Compute node 0's part: it takes in the workers' progress, and answers each with a new plan."""

import numpy as np

from ....games.native.compiler import inline, native
from ....games.native.structs import Struct, view
from ...core.mail import send
from ...core.proofs import better_proof
from ...core.records import UNPROVEN, Worker
from ...core.work import SCAN, SELECT, charge
from .allotment import revalue_stale
from .messages import (
    LINK_WORDS,
    PLAN_WORDS,
    PLANNER,
    PROGRESS_WORDS,
    SUMMARY_WORDS,
    Job,
    Plan,
    RegionSummary,
    WorkReport,
    begin_plan,
    job_at,
    job_words,
    link_numbers,
    new_link_at,
    step_of,
    summary_at,
)
from .top_tree import DEEPEST, NONE, ROOT, TopTree, add_link, find_region, has_room, mark_stale, move_root
from .wishes import WISHES, Wish, WishList, gather_wishes

_NEVER = 2**60
_SPARE_LINKS = 4096  # room that is kept for the links that are being reported
_GRAIN = 0.6  # the part of one worker's time that a move must be expected to take, to become a link
_LARGEST_CUT = 2**14  # visits; larger regions would be too slow to hand over
_JOB_SIZE = 2.5  # as a multiple of the wish, since a worker that stops too early does nothing at all
_REPORTS_IN_A_PLAN = 4  # a plan has no more jobs than last for so many reports
NODES_SERVED_PROMPTLY = 32  # with more, a round of plans takes longer than a report's simulations
_OVERTIME_PER_NODE = 2  # simulations, for each node beyond those
_OVERTIME_REPORTS = 32  # where the planner searches too, as on a laptop, and may lose its core for a while


class Planner(Struct):
    """The planner's settings and state."""

    tree: TopTree
    wanted: WishList
    report: int  # the option of that name
    region: int  # likewise
    pool: int  # simulations of the search's budget that no job holds
    has_news: int  # whether a worker has reported since the last plans were made
    has_heard_root: int  # whether the root's owner has reported on it in this search
    report_after: int  # for the plans that are being made


@native
def _add_job(worker: Worker, planner: Planner, plan: Plan, number: int, node: int) -> Job:
    """Append a job without simulations for a region."""
    tree, job = planner.tree, job_at(plan, plan.words)
    region = tree.regions[number]
    job.key, job.visits, job.value, job.node = region.key, int(region.visits), region.value, node
    job.depth, job.links, job.simulations, job.is_owed = region.depth, region.links, 0, 0
    job.cut, job.rival = _NEVER, 2.0
    link = tree.arms[region.own].next
    for index in range(region.links):
        link_numbers(job)[index] = tree.arms[link].number
        link = tree.arms[link].next
    plan.words += job_words(region.depth, region.links)
    for depth in range(job.depth - 1, -1, -1):
        way_in, step = tree.arms[region.way_in], step_of(job, depth)
        region = tree.regions[way_in.region]
        step.key, step.move, step.node = region.key, way_in.move, -1
    charge(worker, SCAN, 2 + job.depth // 2)
    return job


@inline
def _set_cuts(planner: Planner, job: Job, wish: Wish) -> None:
    """A move becomes a link when it is large enough to be worth a worker, or beats the other links."""
    tree, enough = planner.tree, wish.share * _GRAIN
    if job.depth == DEEPEST or not has_room(tree, _SPARE_LINKS):
        return
    job.cut = max(int(min(enough / wish.growth, _LARGEST_CUT)), planner.region)
    link = tree.arms[tree.regions[wish.region].own].next
    if wish.demand >= enough and link != NONE:
        job.rival = 0.0
        while link != NONE:
            job.rival = max(job.rival, tree.arms[link].value)
            link = tree.arms[link].next


@inline
def _grant(worker: Worker, planner: Planner, simulations: int) -> int:
    """Take simulations from the budget, but leave most of it for the other workers."""
    granted = min(simulations, planner.pool // (2 * worker.node.nodes) + 1, planner.pool)
    planner.pool -= granted
    return granted


@inline
def _is_plan_due(wanted: WishList, node: int) -> bool:
    """Whether a worker has asked for a plan, or must hand a region over."""
    is_due = wanted.desks[node].wants_plan != 0
    for place in range(node * WISHES, node * WISHES + wanted.desks[node].wish_count):
        is_due |= wanted.wishes[place].node != node
    return is_due


@native
def _send_plan(worker: Worker, planner: Planner, node: int) -> None:
    """Send a worker the wishes for its regions as jobs."""
    wanted, tree = planner.wanted, planner.tree
    plan = begin_plan(view(np.int64, worker.outgoing), planner.report_after)
    kept, last, overtime = 0, job_at(plan, PLAN_WORDS), 0
    for place in range(node * WISHES, node * WISHES + wanted.desks[node].wish_count):
        wish = wanted.wishes[place]
        region, moves = tree.regions[wish.region], wish.node != node
        fits = plan.words + job_words(region.depth, region.links) <= worker.node.message_words
        if fits and planner.pool > 0 and (moves or kept < _REPORTS_IN_A_PLAN * planner.report_after):
            job = _add_job(worker, planner, plan, wish.region, wish.node)
            _set_cuts(planner, job, wish)
            job.simulations = _grant(worker, planner, int(wish.simulations * _JOB_SIZE))
            if moves:
                region.owner, region.is_moving, wanted.desks[wish.node].awaits_region = wish.node, 1, 1
                job.is_owed = 1
            else:
                kept, last, overtime = kept + job.simulations, job, int(tree.arms[region.own].results)
    if kept >= planner.report_after or (kept and wanted.first_worker == PLANNER):
        # In case the next plan is late, as it is when the planner has many workers to serve.
        overtime = max(overtime, _OVERTIME_REPORTS * planner.report * (wanted.first_worker == PLANNER))
        overtime = max(overtime, _OVERTIME_PER_NODE * (worker.node.nodes - NODES_SERVED_PROMPTLY))
        last.simulations += _grant(worker, planner, overtime)
    if plan.words > PLAN_WORDS:
        wanted.desks[node].wants_plan = 0
        send(worker, node, plan)


@native
def _stop_all(worker: Worker) -> None:
    plan = begin_plan(view(np.int64, worker.outgoing), 0)
    plan.stops = worker.node.stopping = 1
    for node in range(1, worker.node.nodes):
        send(worker, node, plan)


@native
def make_plans(worker: Worker, planner: Planner) -> None:
    """Bring the top of the tree up to date, and send out the plans that are due."""
    tree, wanted, nodes = planner.tree, planner.wanted, worker.node.nodes
    planner.has_news = 0
    revalue_stale(worker, tree)
    root, workers = tree.regions[ROOT], nodes - wanted.first_worker
    if not planner.has_heard_root:
        return
    if root.proof != UNPROVEN:
        _stop_all(worker)
        return
    # While the tree is small, reports come sooner, so that it is soon spread over all workers.
    planner.report_after = min(planner.report, planner.region + int(root.visits) // workers)
    gather_wishes(worker, wanted, tree, planner.report_after)
    for node in range(wanted.first_worker, nodes):
        if _is_plan_due(wanted, node):
            _send_plan(worker, planner, node)


@native
def start_planning(worker: Worker, planner: Planner) -> None:
    """Handle START: keep what is known below the new root, and take charge of the budget."""
    node, tree, wanted = worker.node, planner.tree, planner.wanted
    revalue_stale(worker, tree)
    move_root(worker, tree, wanted.first_worker)
    planner.pool, node.quota, planner.has_heard_root = node.quota, 0, 0
    for index in range(node.nodes):
        wanted.desks[index].wants_plan, wanted.desks[index].awaits_region = 1, 0
    # Only the root's owner knows its other moves, and whether a proof of it still stands.
    plan, owner = begin_plan(view(np.int64, worker.outgoing), 0), tree.regions[ROOT].owner
    _add_job(worker, planner, plan, ROOT, owner).is_owed = 1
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
def _take_summary(worker: Worker, planner: Planner, progress: WorkReport, summary: RegionSummary) -> None:
    tree = planner.tree
    number = find_region(tree, summary.key, summary.depth)
    region = tree.regions[number]
    charge(worker, SELECT, 4)
    if progress.is_claim:
        if not _is_better_claim(tree, summary):
            return
        region.owner = progress.sender
    elif number == NONE or region.owner != progress.sender or region.links != summary.links:
        return
    if region.is_moving:
        region.is_moving = planner.wanted.desks[region.owner].awaits_region = 0
    planner.has_heard_root |= number == ROOT
    if has_room(tree, summary.new_links):
        for index in range(summary.new_links):
            add_link(worker, tree, number, new_link_at(summary, index))
        own = tree.arms[region.own]
        own.results, own.value, own.prior = summary.visits, summary.value, summary.pull
        own.proof = summary.proof
        mark_stale(tree, number)


@native
def take_progress(worker: Worker, planner: Planner) -> None:
    """Handle an UPDATE."""
    progress, word = view(WorkReport, worker.simulation), PROGRESS_WORDS
    planner.pool += progress.unspent
    planner.has_news = planner.wanted.desks[progress.sender].wants_plan = 1
    while word < progress.words:
        summary = summary_at(progress, word)
        _take_summary(worker, planner, progress, summary)
        word += SUMMARY_WORDS + summary.new_links * LINK_WORDS


@native
def add_links_to_summary(worker: Worker, tree: TopTree) -> None:
    """Put the root's links in the root summary, in place of what their edges had when they were cut."""
    node = worker.node
    revalue_stale(worker, tree)
    summary, link = node.summary, tree.arms[tree.regions[ROOT].own].next
    while link != NONE:
        arm = tree.arms[link]
        summary.visits[arm.number], summary.moves[arm.number] = round(arm.credit), arm.move
        summary.reward[arm.number] = round(round(arm.credit) * arm.value * node.policy.win)
        summary.proofs[arm.number] = better_proof(summary.proofs[arm.number], arm.proof)
        link = arm.next
