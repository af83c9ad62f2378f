"""Slow-tree sharing (Bourki et al.; Christoph 4.4.2): at each tick, much-visited entries near the root."""

import numpy as np

from ...games.native.compiler import native
from ...games.native.intrinsics import atomic_load
from ...games.native.structs import Struct, member, stack
from .records import DELTA_WORDS, READY, SHARE, VISIT_SHIFT, Worker
from .sharing import begin_share, pack, send_to_searchers
from .table import MISSING, look_up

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
    slots, edges = stack(np.int64, MAX_SHARE_DEPTH), stack(np.int64, MAX_SHARE_DEPTH)
    slots[0], edges[0], level = look_up(table, node.root.key, 0), 0, 0
    least = max(1, int(settings.share * table.entries[slots[0]].visits))
    begin_share(worker, SHARE)
    pack(worker, table.entries[slots[0]], node.root.key)
    while level >= 0:
        entry, edge = table.entries[slots[level]], edges[level]
        if edge == entry.count or level + 1 == settings.depth:
            level -= 1
            continue
        edges[level] += 1
        if entry.stats[edge] >> VISIT_SHIFT < least or entry.children[edge] == 0:
            continue
        slot = look_up(table, entry.children[edge], 0)
        if slot == MISSING or atomic_load(member(table.entries[slot], "status")) != READY:
            continue
        if worker.outgoing.words + table.entries[slot].count * DELTA_WORDS > node.message_words:
            send_to_searchers(worker)
            begin_share(worker, SHARE)
        pack(worker, table.entries[slot], entry.children[edge])
        cycle = False
        for above in range(level + 1):
            cycle |= slots[above] == slot
        if not cycle:
            level += 1
            slots[level], edges[level] = slot, 0
    send_to_searchers(worker)
