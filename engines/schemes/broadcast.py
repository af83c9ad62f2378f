"""Treesplit's broadcast nodes (Schaefers and Platzner, III-B).

Search node s belongs to broadcast node s mod B. A broadcast node holds the SHAREs that it gets until its next
tick, merges those about one position, and sends each of its search nodes the sums less that node's own part.
The sum of its own search nodes it spreads to the other broadcast nodes, over m connected k-ary n-cubes.
"""

import numpy as np

from ...games.native.compiler import inline, native
from ...games.native.intrinsics import copy_words
from ...games.native.structs import Pointer, Struct, offset, stack, view
from ..core.mail import IN_TURN, collect, put, send
from ..core.proofs import better_proof
from ..core.records import BUSY, DELTA_WORDS, IDLE, SHARE, SHARE_WORDS, TICK, Message, Node, Share, Worker
from ..core.sharing import append_delta, begin_share, delta_at
from ..core.work import SCAN, SHARE_EDGE, charge

MAX_PEERS = 12
_SUMS = 3


class Cubes(Struct):
    """The broadcast nodes' topology: m connected k-ary n-cubes."""

    m: int
    k: int
    n: int


def cubes_for(count: int) -> Cubes:
    """Choose k^n * m = count with at most MAX_PEERS peers for each node, and k + n as small as can be."""
    shapes = [
        (k + n, count // k**n, k, n)
        for k in range(1, count + 1)
        for n in range(1, count.bit_length() + 1)
        if count % k**n == 0 and n + count // k**n - 1 <= MAX_PEERS
    ]
    _, m, k, n = min(shapes)
    return Cubes(m=m, k=k, n=n)


@native
def next_hops(cubes: Cubes, origin: int, here: int, hops: Pointer[np.int64]) -> int:
    """Where broadcast node `here` passes on what `origin` spreads; returns how many it put in `hops`.

    In the origin's cube a message runs round the ring of one dimension and branches into the lower ones, and
    every node of that cube serves its counterparts in the others. So each node has exactly one way in.
    """
    k, size, count = cubes.k, cubes.k**cubes.n, 0
    if here // size != origin // size:
        return 0
    unit = 1
    for _ in range(cubes.n):
        digit = here // unit % k
        travelled = (digit - origin // unit % k + k) % k
        if travelled + 1 < k:
            hops[count] = here + ((digit + 1) % k - digit) * unit
            count += 1
        if travelled:
            break
        unit *= k
    for other in range(1, cubes.m):
        hops[count] = (here + other * size) % (cubes.m * size)
        count += 1
    return count


class Relay(Struct):
    """The memory in which a broadcast node merges SHAREs."""

    cubes: Cubes
    members: int  # search nodes of this broadcast node
    width: int  # of a row of sums
    # Rows of each move's visits, reward and extra: one for each member, the members' sum, and everybody's.
    sums: Pointer[np.int64]
    heard: Pointer[np.int8]  # by row
    proofs: Pointer[np.int16]  # by move
    bundles: Pointer[np.int64]  # the SHARE being filled for each member, then for the other broadcast nodes


def new_relay(node: Node) -> Relay:
    """Allocate a broadcast node's memory."""
    count, width = node.nodes - node.searchers, _SUMS * node.target("table").stride
    members = len(range(node.index - node.searchers, node.searchers, count))
    sums, heard = np.zeros((members + 2) * width, np.int64), np.zeros(members + 2, np.int8)
    proofs, bundles = np.zeros(width, np.int16), np.zeros((members + 1) * node.message_words, np.int64)
    return Relay(
        cubes=cubes_for(count),
        members=members,
        width=width,
        sums=sums,
        heard=heard,
        proofs=proofs,
        bundles=bundles,
    )


@inline
def broadcast_node_of(node: Node) -> int:
    """Return the broadcast node that serves a search node."""
    return node.searchers + node.index % (node.nodes - node.searchers)


@native
def _spread(worker: Worker, relay: Relay, share: Share) -> None:
    node, hops = worker.node, stack(np.int64, MAX_PEERS)
    share.sender = node.index
    for hop in range(next_hops(relay.cubes, share.origin, node.index - node.searchers, hops)):
        send(worker, node.searchers + hops[hop], share)


@native
def _add_to_row(relay: Relay, row: int, share: Share) -> None:
    sums = offset(relay.sums, row * relay.width)
    relay.heard[row] = 1
    for index in range(share.count):
        delta = delta_at(share, index)
        move = offset(sums, _SUMS * delta.number)
        move[0], move[1], move[2] = move[0] + delta.visits, move[1] + delta.reward, move[2] + delta.extra
        relay.proofs[delta.number] = better_proof(relay.proofs[delta.number], delta.proof)


@inline
def _bundle(worker: Worker, relay: Relay, row: int) -> Share:
    return view(Share, offset(relay.bundles, row * worker.node.message_words))


@native
def _send_bundle(worker: Worker, relay: Relay, row: int) -> None:
    node, bundle = worker.node, _bundle(worker, relay, row)
    if bundle.count:
        bundle.kind, bundle.origin = SHARE, node.index - node.searchers
        bundle.words = SHARE_WORDS + bundle.count * DELTA_WORDS
        if row == relay.members:
            _spread(worker, relay, bundle)
        else:
            send(worker, bundle.origin + row * (node.nodes - node.searchers), bundle)
        bundle.count = 0


@native
def _bundle_merged(worker: Worker, relay: Relay, key: int, moves: int) -> None:
    """Each member gets everybody's sum less its own part; the other broadcast nodes get the members' sum."""
    node, members = worker.node, relay.members
    everybody, changed, count = offset(relay.sums, (members + 1) * relay.width), worker.ranks, 0
    for number in range(moves):
        changed[count] = number
        count += (everybody[_SUMS * number] | everybody[_SUMS * number + 2] | relay.proofs[number]) != 0
    for row in range(members + (relay.heard[members] and node.nodes - node.searchers > 1)):
        bundle, own = _bundle(worker, relay, row), offset(relay.sums, row * relay.width)
        if SHARE_WORDS + (bundle.count + count) * DELTA_WORDS > node.message_words:
            _send_bundle(worker, relay, row)
        for index in range(count):
            number = changed[index]
            part, whole = offset(own, _SUMS * number), offset(everybody, _SUMS * number)
            visits, reward, extra = part[0], part[1], part[2]
            if row < members:
                visits, reward, extra = whole[0] - visits, whole[1] - reward, whole[2] - extra
            if visits or extra or relay.proofs[number]:
                delta = append_delta(bundle, key, moves, number)
                delta.visits, delta.reward, delta.extra = visits, reward, extra
                delta.proof = relay.proofs[number]
    charge(worker, SCAN, 1 + (members + 1) * count // 4)  # a row's delta is a subtraction and a few stores
    for row in range(members + 2):
        for index in range(count * relay.heard[row]):
            at = row * relay.width + _SUMS * changed[index]
            relay.sums[at] = relay.sums[at + 1] = relay.sums[at + 2] = 0
        relay.heard[row] = 0
    for index in range(count):
        relay.proofs[changed[index]] = 0


@native
def _hold(worker: Worker, share: Share) -> None:
    """Position by position: the backlog sorts by key, which brings the deltas of each together."""
    node, index = worker.node, 0
    while index < share.count:
        key, part = delta_at(share, index).key, begin_share(worker, SHARE)
        part.sender = share.sender
        while index < share.count and delta_at(share, index).key == key:
            copy_words(append_delta(part, key, 0, 0), delta_at(share, index), DELTA_WORDS)
            index += 1
        put(node.backlog, view(Message, part), key, IN_TURN, node.threaded)
        charge(worker, SCAN, 1)


@native
def relay_event(worker: Worker, relay: Relay, event: int) -> int:
    """A broadcast node's program."""
    node, share = worker.node, view(Share, worker.simulation)
    if event == SHARE:
        if share.sender >= node.searchers:
            _spread(worker, relay, share)
        _hold(worker, share)
        node.wants_tick = 1
    elif event == TICK:
        key = moves = 0
        while collect(worker, node.backlog):
            if moves and delta_at(share, 0).key != key:
                _bundle_merged(worker, relay, key, moves)
                moves = 0
            key, moves = delta_at(share, 0).key, max(moves, delta_at(share, 0).moves)
            if share.sender < node.searchers:
                _add_to_row(relay, share.sender // (node.nodes - node.searchers), share)
                _add_to_row(relay, relay.members, share)
            _add_to_row(relay, relay.members + 1, share)
            charge(worker, SHARE_EDGE, share.count)
        if moves:
            _bundle_merged(worker, relay, key, moves)
        for row in range(relay.members + 1):
            _send_bundle(worker, relay, row)
    else:
        return IDLE
    return BUSY
