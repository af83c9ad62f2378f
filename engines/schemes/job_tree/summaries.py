"""An owner's account of a region: what its own moves have come to, and which of them become links."""

import math

import numpy as np

from ....games.native import lanes
from ....games.native.compiler import inline, native
from ....games.native.structs import Pointer, stack, view
from ...core.edges import edge_at, edge_count, prior_scale, results_of
from ...core.formula import TERMS_WORDS, Terms, set_terms
from ...core.index import MISSING
from ...core.layout import (
    amaf_of,
    children_of,
    first_group,
    flights_of,
    group_at,
    move_list,
    numbers_of,
    priors_of,
    proofs_of,
)
from ...core.path import repeats, step_at
from ...core.records import LOST, MOVE_MASK, READY, UNPROVEN, Entry, Worker
from ...core.selection import group_values, select
from ...core.table import hold
from ...core.work import SCAN, SELECT, charge
from .amaf_sums import move_sums, sum_words
from .messages import (
    LINK_WORDS,
    SUMMARY_WORDS,
    UNBEATABLE,
    Job,
    OwnerReport,
    RegionSummary,
    amaf_of_summary,
    new_link_at,
    summary_at,
)
from .top_tree import DEEPEST

_MOST_NEW_LINKS = 16  # in one summary
_UNTRIED_GAP = 0.2  # own moves without visits count as one visit, this much below their selection value


@inline
def has_room_for_summary(worker: Worker, report: OwnerReport) -> bool:
    """Return whether the longest summary would fit in a report."""
    longest = SUMMARY_WORDS + _MOST_NEW_LINKS * LINK_WORDS + 2 * sum_words(worker)
    return report.words + longest <= worker.node.message_words


@inline
def ready_entry(worker: Worker, key: int) -> int:
    """Hold a position's entry and return its slot, or MISSING unless it has its moves."""
    slot = hold(worker, key)
    return slot if slot != MISSING and worker.node.table.entries[slot].kind == READY else MISSING


@inline
def _is_fenced(worker: Worker, number: int) -> bool:
    found = False
    for index in range(worker.fenced_count):
        found |= worker.fenced_moves[index] == number
    return found


@inline
def _cut_links(worker: Worker, entry: Entry, summary: RegionSummary, job: Job, best_link: float) -> None:
    """Make links of the own moves that have earned it, and fence them off."""
    table, simulation = worker.node.table, worker.simulation
    step_at(worker, simulation.depth).key = simulation.key
    simulation.depth += 1  # so that `repeats` sees this position too
    for edge in range(edge_count(table, entry)):
        group, index = edge_at(table, entry, edge)
        visits, reward = results_of(table, group, index)
        if visits < job.early_cut or summary.new_links == _MOST_NEW_LINKS:
            continue
        mean = reward / (visits * worker.node.policy.win)
        child = children_of(group)[index]
        number = numbers_of(group)[index]
        is_due = (visits >= job.cut or mean > best_link) and proofs_of(group)[index] == UNPROVEN
        if is_due and child and not _is_fenced(worker, number) and not repeats(worker, child):
            link = new_link_at(summary, summary.new_links)
            link.key = child
            link.visits = visits
            link.value = mean
            link.prior = priors_of(group)[index] * prior_scale(entry)
            link.amaf = amaf_of(entry)[number] if table.has_amaf else 0
            link.number = number
            link.move = move_list(entry)[number] & MOVE_MASK
            summary.new_links += 1
            summary.words += LINK_WORDS
            worker.fenced_moves[worker.fenced_count] = number
            worker.fenced_count += 1
    simulation.depth -= 1


@inline
def _sum_up_own_moves(worker: Worker, entry: Entry, summary: RegionSummary) -> None:
    """Describe the moves that are not fenced off as one arm."""
    table, policy = worker.node.table, worker.node.policy
    is_blended = policy.amaf_words or policy.trust != 0
    terms = view(Terms, stack(np.int64, TERMS_WORDS))
    set_terms(worker, terms, 1, entry.count, worker.simulation.expected)
    terms.prior_weight = terms.urge = 0  # what is left of a selection value is then its base
    wins = bases = 0.0
    slowest_loss = LOST
    group = first_group(entry)
    while group.used:
        used = group.used
        if is_blended:
            lanes.store(worker.values, 0, group_values(worker, entry, terms, group, used))
        for index in range(used):
            if not _is_fenced(worker, numbers_of(group)[index]):
                visits, reward = results_of(table, group, index)
                summary.visits += visits
                summary.in_flight += flights_of(group)[index]
                wins += reward / policy.win
                bases += visits * worker.values[index] if is_blended else reward / policy.win
                slowest_loss = min(slowest_loss, proofs_of(group)[index])
        charge(worker, SCAN, 1 + used // 4)
        if group.next == 0:
            break
        group = group_at(table, group.next)
    summary.proof = entry.proof
    if select(worker, entry) != MISSING:
        best = worker.values[worker.chosen]
        untried = min(max(best - _UNTRIED_GAP, 0.0), 1.0)
        summary.value = (wins + untried) / summary.visits
        summary.base = min((bases + untried) / summary.visits, best)
        taken = summary.visits + summary.in_flight
        summary.bonus = (best - summary.base) * taken / math.sqrt(max(entry.visits, 1))
    elif entry.proof == UNPROVEN:
        summary.proof = slowest_loss


@native
def _append_summary(worker: Worker, report: OwnerReport, job: Job, best_link: float) -> RegionSummary:
    """Sum up the position that the worker's simulation stands at. The worker's fence holds its links."""
    simulation = worker.simulation
    summary = summary_at(report, report.words)
    summary.key = worker.fenced_key = simulation.key
    summary.depth = simulation.depth
    summary.links = worker.fenced_count
    summary.words = SUMMARY_WORDS
    summary.visits = 1
    summary.value = summary.base = simulation.expected
    summary.bonus = _UNTRIED_GAP
    summary.in_flight = summary.new_links = 0
    summary.proof = UNPROVEN
    summary.has_amaf = False
    slot = ready_entry(worker, simulation.key)
    if slot != MISSING:
        entry = worker.node.table.entries[slot]
        _cut_links(worker, entry, summary, job, best_link)
        _sum_up_own_moves(worker, entry, summary)
    report.words += summary.words
    return summary


@inline
def _step_to_largest_link(worker: Worker, summary: RegionSummary) -> None:
    link = new_link_at(summary, 0)
    for index in range(1, summary.new_links):
        if new_link_at(summary, index).visits > link.visits:
            link = new_link_at(summary, index)
    simulation = worker.simulation
    simulation.key = link.key
    simulation.depth += 1
    simulation.expected = link.value if worker.node.rules.players == 1 else 1 - link.value
    worker.fenced_count = 0


@native
def summarise(worker: Worker, report: OwnerReport, job: Job, sums: Pointer[np.int32], samples: int) -> None:
    """Append the summary of the job's region, at which the worker stands. There must be room for it.

    The largest new region is summed up too, and so on down, so that a line in demand is cut up at once.
    """
    summary = _append_summary(worker, report, job, job.best_link)
    if samples:
        move_sums(worker, amaf_of_summary(summary), sums, 2)
        summary.has_amaf = True
        summary.words += 2 * sum_words(worker)
        report.words += 2 * sum_words(worker)
    while summary.new_links and has_room_for_summary(worker, report) and summary.depth + 1 < DEEPEST:
        _step_to_largest_link(worker, summary)
        charge(worker, SELECT, 1)
        if ready_entry(worker, worker.simulation.key) == MISSING:
            break
        summary = _append_summary(worker, report, job, UNBEATABLE)
