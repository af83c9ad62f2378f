"""A worker's account of a region: what its own moves have come to, and which of them become links."""

import math

from ....games.native.compiler import inline, native
from ...core.edges import edge_at, edge_count, prior_scale, results_of
from ...core.index import MISSING
from ...core.layout import children_of, move_list, numbers_of, priors_of, proofs_of
from ...core.path import repeats, step_at
from ...core.records import LOST, MOVE_MASK, READY, UNPROVEN, Entry, Worker
from ...core.selection import select
from ...core.table import hold
from ...core.work import SCAN, SELECT, charge
from .messages import LINK_WORDS, SUMMARY_WORDS, Job, RegionSummary, WorkReport, new_link_at, summary_at
from .top_tree import DEEPEST

_MOST_NEW_LINKS = 16  # in one summary
LONGEST_SUMMARY = SUMMARY_WORDS + _MOST_NEW_LINKS * LINK_WORDS
_UNTRIED_GAP = 0.2  # own moves without visits count as one visit, this much below their selection value


@native
def begin_summary(worker: Worker, progress: WorkReport, links: int) -> RegionSummary:
    """Append the summary of a position that has no entry: the one that the worker's simulation stands at."""
    summary, simulation = summary_at(progress, progress.words), worker.simulation
    summary.key, summary.depth, summary.links = simulation.key, simulation.depth, links
    summary.visits, summary.value, summary.pull = 1, simulation.expected, _UNTRIED_GAP
    summary.new_links, summary.proof = 0, UNPROVEN
    progress.words += SUMMARY_WORDS
    return summary


@inline
def _is_fenced(worker: Worker, links: int, number: int) -> bool:
    found = False
    for link in range(links):
        found |= worker.fenced_moves[link] == number
    return found


@native
def _fill_summary(
    worker: Worker, entry: Entry, summary: RegionSummary, cut: int, rival: float, least: int
) -> None:
    """Sum up the edges that are not fenced, make links of some, and take all fences down."""
    table, win = worker.node.table, worker.node.policy.win
    total, own_reward, slowest = 0, 0, LOST
    edges = edge_count(table, entry)
    for edge in range(edges):
        group, index = edge_at(table, entry, edge)
        if _is_fenced(worker, summary.links, numbers_of(group)[index]):
            continue
        (visits, reward), child = results_of(table, group, index), children_of(group)[index]
        proof, is_large = proofs_of(group)[index], visits >= cut
        slowest = min(slowest, proof)
        is_due = visits >= least and (is_large or reward > rival * visits * win) and proof == UNPROVEN
        if is_due and child and summary.new_links < _MOST_NEW_LINKS and not repeats(worker, child):
            link, number = new_link_at(summary, summary.new_links), numbers_of(group)[index]
            link.key, link.visits, link.value = child, visits, reward / (visits * win)
            link.prior = priors_of(group)[index] * prior_scale(entry)
            link.number, link.move = number, move_list(entry)[number] & MOVE_MASK
            worker.fenced_moves[summary.links + summary.new_links] = number
            summary.new_links += 1
        else:
            total, own_reward = total + visits, own_reward + reward
    worker.fenced_key, worker.fenced_count = entry.key, summary.links + summary.new_links
    summary.visits, summary.proof = total + 1, entry.proof
    if select(worker, entry) != MISSING:
        best = worker.values[worker.chosen]
        summary.value = (own_reward / win + min(max(best - _UNTRIED_GAP, 0.0), 1.0)) / summary.visits
        summary.pull = max(best - summary.value, 0.0) * summary.visits / math.sqrt(max(entry.visits, 1))
    elif entry.proof == UNPROVEN:
        summary.proof = slowest
    worker.fenced_key = 0
    charge(worker, SCAN, 1 + edges // 4)


@inline
def _step_to_largest_link(worker: Worker, summary: RegionSummary) -> None:
    simulation, link = worker.simulation, new_link_at(summary, 0)
    for index in range(1, summary.new_links):
        if new_link_at(summary, index).visits > link.visits:
            link = new_link_at(summary, index)
    step_at(worker, simulation.depth).key = simulation.key
    simulation.key, simulation.depth = link.key, simulation.depth + 1
    simulation.expected = link.value if worker.node.rules.players == 1 else 1 - link.value


@native
def summarise(worker: Worker, progress: WorkReport, job: Job, entry: Entry, least: int) -> None:
    """Append the summary of the region that the worker's simulation stands at. There must be room for one.

    The largest new region is summed up too, and so on down, so that a line that many want is cut up at once.
    """
    table, simulation = worker.node.table, worker.simulation
    links, rival = job.links, job.rival
    while True:
        summary = begin_summary(worker, progress, links)
        step_at(worker, simulation.depth).key = simulation.key
        simulation.depth += 1  # for `repeats`
        _fill_summary(worker, entry, summary, job.cut, rival, least)
        simulation.depth -= 1
        progress.words += summary.new_links * LINK_WORDS
        has_room = progress.words + LONGEST_SUMMARY <= worker.node.message_words
        if not (summary.new_links and has_room and simulation.depth + 1 < DEEPEST):
            return
        _step_to_largest_link(worker, summary)
        slot = hold(worker, simulation.key)
        charge(worker, SELECT, 1)
        if slot == MISSING or table.entries[slot].kind != READY:
            return
        entry, links, rival = table.entries[slot], 0, 2.0
