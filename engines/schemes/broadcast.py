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
_VISITS, _REWARD, _EXTRA = range(3)  # what a row of sums holds for each move
_SUMS = 3


class Cubes(Struct):
    """The broadcast nodes' topology: m connected k-ary n-cubes."""

    m: int  # how many cubes there are
    k: int  # the nodes along each dimension of a cube
    n: int  # the dimensions of a cube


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
    """List the broadcast nodes to which `here` passes on what `origin` spreads, and return their number.

    In the origin's cube a message runs round the ring of one dimension and branches into the lower ones, and
    every node of that cube serves its counterparts in the others. So each node has exactly one way in.
    """
    k = cubes.k
    size = k**cubes.n
    if here // size != origin // size:
        return 0
    count = 0
    unit = 1  # a node's number has a digit to base k for each dimension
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

    cubes: Cubes  # how the broadcast nodes are connected
    members: int  # how many search nodes this broadcast node serves
    width: int  # the words in a row of `sums`
    # The deltas of the position being merged. There is a row for each member, then one for the members' sum,
    # and then one for the sum of all search nodes.
    sums: Pointer[np.int64]
    heard: Pointer[np.int8]  # for each row, whether anything was added to it
    proofs: Pointer[np.int16]  # for each move, the best proof that any node has sent
    bundles: Pointer[np.int64]  # the SHARE being filled for each member, then for the other broadcast nodes


def new_relay(node: Node) -> Relay:
    """Allocate a broadcast node's memory."""
    count = node.nodes - node.searchers
    width = _SUMS * node.target("table").stride
    members = len(range(node.index - node.searchers, node.searchers, count))
    return Relay(
        cubes=cubes_for(count),
        members=members,
        width=width,
        sums=np.zeros((members + 2) * width, np.int64),
        heard=np.zeros(members + 2, np.int8),
        proofs=np.zeros(width, np.int16),
        bundles=np.zeros((members + 1) * node.message_words, np.int64),
    )


@inline
def _broadcast_nodes(node: Node) -> int:
    """Return how many broadcast nodes the engine has."""
    return node.nodes - node.searchers


@inline
def broadcast_node_of(node: Node) -> int:
    """Return the broadcast node that serves a search node."""
    return node.searchers + node.index % _broadcast_nodes(node)


@native
def _spread(worker: Worker, relay: Relay, share: Share) -> None:
    """Send a SHARE one hop further on its way to all broadcast nodes."""
    node = worker.node
    hops = stack(np.int64, MAX_PEERS)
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
        move[_VISITS] += delta.visits
        move[_REWARD] += delta.reward
        move[_EXTRA] += delta.extra
        relay.proofs[delta.number] = better_proof(relay.proofs[delta.number], delta.proof)


@inline
def _bundle(worker: Worker, relay: Relay, row: int) -> Share:
    return view(Share, offset(relay.bundles, row * worker.node.message_words))


@native
def _send_bundle(worker: Worker, relay: Relay, row: int) -> None:
    """Send a row's bundle, unless it is empty, to its member or to the other broadcast nodes."""
    node = worker.node
    bundle = _bundle(worker, relay, row)
    if bundle.count:
        bundle.kind = SHARE
        bundle.origin = node.index - node.searchers
        bundle.words = SHARE_WORDS + bundle.count * DELTA_WORDS
        if row == relay.members:
            _spread(worker, relay, bundle)
        else:
            send(worker, bundle.origin + row * _broadcast_nodes(node), bundle)
        bundle.count = 0


@inline
def _clear_sums(relay: Relay, changed: Pointer[np.int32], count: int) -> None:
    """Make the sums ready for the next position, given the `count` moves whose sums have changed."""
    for row in range(relay.members + 2):
        if relay.heard[row]:
            for index in range(count):
                move = offset(relay.sums, row * relay.width + _SUMS * changed[index])
                move[_VISITS] = move[_REWARD] = move[_EXTRA] = 0
            relay.heard[row] = 0
    for index in range(count):
        relay.proofs[changed[index]] = 0


@native
def _bundle_merged(worker: Worker, relay: Relay, key: int, moves: int) -> None:
    """Add one position's merged deltas to the bundles.

    Each member gets everybody's sum less its own part, and the other broadcast nodes get the members' sum.
    """
    node = worker.node
    members = relay.members
    everybody = offset(relay.sums, (members + 1) * relay.width)
    changed = worker.ranks  # selection's scratch memory, which a broadcast node does not use
    count = 0
    for number in range(moves):
        whole = offset(everybody, _SUMS * number)
        # Every move is written and only a changed one is counted, since a branch would be unpredictable.
        changed[count] = number
        count += (whole[_VISITS] | whole[_EXTRA] | relay.proofs[number]) != 0
    spreads = relay.heard[members] != 0 and _broadcast_nodes(node) > 1
    for row in range(members + 1 if spreads else members):
        bundle = _bundle(worker, relay, row)
        own = offset(relay.sums, row * relay.width)
        if SHARE_WORDS + (bundle.count + count) * DELTA_WORDS > node.message_words:
            _send_bundle(worker, relay, row)
        for index in range(count):
            number = changed[index]
            part, whole = offset(own, _SUMS * number), offset(everybody, _SUMS * number)
            visits, reward, extra = part[_VISITS], part[_REWARD], part[_EXTRA]
            if row < members:
                visits = whole[_VISITS] - visits
                reward = whole[_REWARD] - reward
                extra = whole[_EXTRA] - extra
            if visits or extra or relay.proofs[number]:
                delta = append_delta(bundle, key, moves, number)
                delta.visits, delta.reward, delta.extra = visits, reward, extra
                delta.proof = relay.proofs[number]
    charge(worker, SCAN, 1 + (members + 1) * count // 4)  # a row's delta is a subtraction and a few stores
    _clear_sums(relay, changed, count)


@native
def _hold(worker: Worker, share: Share) -> None:
    """Keep a SHARE until the next tick, cut into one part for each position.

    The backlog sorts the parts by key, which brings together all that is known about one position.
    """
    node = worker.node
    index = 0
    while index < share.count:
        key = delta_at(share, index).key
        part = begin_share(worker, SHARE)
        part.sender = share.sender
        while index < share.count and delta_at(share, index).key == key:
            copy_words(append_delta(part, key, 0, 0), delta_at(share, index), DELTA_WORDS)
            index += 1
        put(node.backlog, view(Message, part), key, IN_TURN, node.threaded)
        charge(worker, SCAN, 1)


@inline
def _merge_held(worker: Worker, relay: Relay) -> None:
    """Merge the parts that were held, position by position, and send the results."""
    node = worker.node
    part = view(Share, worker.simulation)  # where `collect` puts each
    key = moves = 0  # of the position being merged; no moves means that there is none yet
    while collect(worker, node.backlog):
        first = delta_at(part, 0)
        if moves and first.key != key:
            _bundle_merged(worker, relay, key, moves)
            moves = 0
        key = first.key
        moves = max(moves, first.moves)
        if part.sender < node.searchers:
            _add_to_row(relay, part.sender // _broadcast_nodes(node), part)
            _add_to_row(relay, relay.members, part)
        _add_to_row(relay, relay.members + 1, part)
        charge(worker, SHARE_EDGE, part.count)
    if moves:
        _bundle_merged(worker, relay, key, moves)
    for row in range(relay.members + 1):
        _send_bundle(worker, relay, row)


@native
def relay_event(worker: Worker, relay: Relay, event: int) -> int:
    """Handle one event on a broadcast node."""
    node = worker.node
    if event == SHARE:
        share = view(Share, worker.simulation)
        if share.sender >= node.searchers:
            _spread(worker, relay, share)
        _hold(worker, share)
        node.wants_tick = 1
    elif event == TICK:
        _merge_held(worker, relay)
    else:
        return IDLE
    return BUSY
