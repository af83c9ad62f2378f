"""Slow-tree sharing (Bourki et al.; Christoph 4.4.2): at each tick, much-visited entries near the root."""

import numpy as np

from ...games.native.compiler import native
from ...games.native.intrinsics import atomic_load
from ...games.native.structs import Struct, member, stack
from .edges import edge_at, edge_count, results_of
from .index import MISSING
from .layout import children_of
from .records import DELTA_WORDS, READY, SHARE, Worker
from .sharing import begin_share, pack, send_to_searchers
from .table import hold

MAX_SHARE_DEPTH = 32


class SlowTree(Struct):
    """The settings that say which entries are shared."""

    depth: int  # 1 shares the root's edges alone
    share: float  # of the root's visits


@native
def share_near_root(worker: Worker, settings: SlowTree) -> None:
    """Send every other tree what the much-visited entries near the root have gained."""
    node = worker.node
    if node.stopping or node.spent:
        return  # the reports to node 0 will do
    table = node.table
    keys = stack(np.int64, MAX_SHARE_DEPTH)  # the path of a depth-first walk
    edges = stack(np.int64, MAX_SHARE_DEPTH)  # at each level, the next edge to follow
    keys[0] = node.root.key
    edges[0] = level = 0
    root = table.entries[hold(worker, node.root.key)]
    least = max(1, int(settings.share * root.visits))
    begin_share(worker, SHARE)
    pack(worker, root, node.root.key)
    while level >= 0:
        slot = hold(worker, keys[level]) if level + 1 < settings.depth else MISSING
        child = 0
        while slot != MISSING and child == 0 and edges[level] < edge_count(table, table.entries[slot]):
            group, index = edge_at(table, table.entries[slot], edges[level])
            if results_of(table, group, index)[0] >= least:
                child = children_of(group)[index]
            edges[level] += 1
        if child == 0:
            level -= 1
            continue
        slot = hold(worker, child)
        if slot == MISSING or atomic_load(member(table.entries[slot], "kind")) != READY:
            continue
        if worker.outgoing.words + table.entries[slot].count * DELTA_WORDS > node.message_words:
            send_to_searchers(worker)
            begin_share(worker, SHARE)
        pack(worker, table.entries[slot], child)
        cycle = False
        for above in range(level + 1):
            cycle |= keys[above] == child
        if not cycle:
            level += 1
            keys[level] = child
            edges[level] = 0
    send_to_searchers(worker)
