"""UCT-Treesplit (Schaefers and Platzner): one tree, spread over the search nodes by hash.

Every search node launches simulations. One travels as a MOVE to the home of each position that has no copy
where it is, may be forwarded as a PLAYOUT, and sends an UPDATE to every node that it came through. A position
with N_dup visits is duplicated on all search nodes, and a copy whose edge has gained N_sync visits is
synchronised; both by a SHARE to the node's broadcast node, or without one to all search nodes.
"""

from types import MappingProxyType

from ...games.native.compiler import entry, native
from ...games.native.random import GOLDEN, below, mix
from ...games.native.structs import Struct, view
from ...protocol.errors import InputError
from ...protocol.spec import AUTO, Option
from ..core.backup import back_up
from ..core.mail import collect, defer_playout, send, send_simulation, send_updates
from ..core.path import step_at
from ..core.records import (
    BUSY,
    IDLE,
    MOVE,
    PLAYOUT,
    RESULT,
    SHARE,
    START,
    UPDATE,
    VISIT_SHIFT,
    WORK,
    Entry,
    Node,
    Worker,
)
from ..core.search import AT_LEAF, descend, launch, open_root, play_out
from ..core.sharing import absorb, begin_share, pack, send_to_searchers
from ..core.verdict import conclude
from ..scheme import Scale, Scheme, Settings, fill_auto
from .broadcast import Relay, broadcast_node_of, new_relay, relay_event

FORWARDING = ("origin", "random", "none")
_TO_ORIGIN, _TO_RANDOM, _NEVER = range(3)
_FORWARDS = 0  # in `Simulation.own`
_MAX_FORWARDS = 8


class Thresholds(Struct):
    n_dup: int
    alpha: float
    n_sync_min: int
    n_sync_max: int
    forward: int
    overloaded: float  # simulations waiting at a node


@native
def _publish(worker: Worker, position: Entry, key: int) -> None:
    node, share = worker.node, begin_share(worker, SHARE)
    pack(worker, position, key)
    if node.searchers == node.nodes:
        send_to_searchers(worker)
    elif share.count:
        send(worker, broadcast_node_of(node), share)


@native
def _duplicate_and_synchronise(worker: Worker, limits: Thresholds) -> None:
    node, simulation = worker.node, worker.simulation
    if node.searchers == 1 or node.stopping:
        return
    for depth in range(simulation.depth):
        step = step_at(worker, depth)
        if step.node != node.index:
            continue
        position = node.table.entries[step.slot]
        if position.shared:
            stats = position.stats[step.edge]
            n_sync = min(limits.n_sync_max, max(limits.n_sync_min, limits.alpha * (stats >> VISIT_SHIFT)))
            just_proven = simulation.proof != 0 and depth == simulation.depth - 1
            due = just_proven or (stats - position.synced[step.edge]) >> VISIT_SHIFT >= n_sync
        else:
            due = position.visits >= limits.n_dup
        if due:
            _publish(worker, position, step.key)


@native
def _place_playout(worker: Worker, limits: Thresholds) -> None:
    """A playout needs no table, so any search node can do it."""
    node, simulation = worker.node, worker.simulation
    target = node.index
    if limits.forward == _TO_ORIGIN:
        target = simulation.origin  # whose limit on simulations in flight then balances the load exactly
    elif limits.forward == _TO_RANDOM and node.backlog.count + 1 > limits.overloaded:
        simulation.own[_FORWARDS] += 1
        if simulation.own[_FORWARDS] <= _MAX_FORWARDS:
            worker.job.seed += GOLDEN
            target = below(mix(worker.job.seed), node.searchers)
    if target == node.index:
        defer_playout(worker)
    else:
        send_simulation(worker, target, PLAYOUT)


@entry
def react(worker: Worker, event: int) -> int:
    node = worker.node
    if node.index >= node.searchers:
        return relay_event(worker, view(Relay, node.own), event)
    limits = view(Thresholds, node.own)
    if event == MOVE or (event == WORK and launch(worker)):
        found = descend(worker)
        if found == AT_LEAF:
            _place_playout(worker, limits)
        elif found >= 0:
            send_simulation(worker, found, MOVE)
    elif event == PLAYOUT:
        _place_playout(worker, limits)
    elif event == WORK:
        if not collect(worker, node.backlog):
            return IDLE
        play_out(worker, node.policy.batch)
    elif event in (RESULT, UPDATE):
        if event == RESULT:
            send_updates(worker, 0)
        back_up(worker)
        _duplicate_and_synchronise(worker, limits)
    elif event == SHARE:
        absorb(worker)
    elif event == START:
        _publish(worker, open_root(worker), node.root.key)
    else:
        return conclude(worker, event)
    return BUSY


class Treesplit(Scheme):
    summary = "one tree spread by hash, with much-visited positions duplicated (Schaefers and Platzner)"
    program = react
    core_defaults = MappingProxyType({"echo": 1.0})
    # Close moves get near-equal visits from a hundred simulations in flight, so the means must decide.
    game_defaults = MappingProxyType({"loa": {"final": "secure", "virtual_loss": 0.1, "echo": 2.0}})
    options = (
        Option(
            "broadcast", AUTO, "broadcast nodes; auto is one for about four search nodes", 0, 2048, kind=int
        ),
        Option("overload", AUTO, "simulations in flight for each worker (O)", 1, 64, kind=int),
        Option(
            "n_dup", AUTO, "visits at which a position is duplicated; auto suits the node count", 1, kind=int
        ),
        Option(
            "alpha", 0.02, "a copy is synchronised when an edge has gained this part of its visits", 0, 10
        ),
        Option("n_sync_min", AUTO, "but no fewer visits than this", 1, kind=int),
        Option("n_sync_max", AUTO, "and no more than this", 1, kind=int),
        Option(
            "delay",
            AUTO,
            "microseconds that a broadcast node holds messages to merge them",
            0.1,
            1e7,
            kind=float,
        ),
        Option(
            "forward",
            "origin",
            "where a playout goes: to the node that launched it, from an overloaded "
            "node to a random one (the paper), or nowhere",
            choices=FORWARDING,
        ),
        Option("k", 1.2, "forward=random: a node is overloaded at k times its share of simulations", 1, 100),
        Option(
            "home",
            "hash",
            "local keeps simulations on their node, as root parallelism",
            choices=("hash", "local"),
        ),
    )

    def settle(self, settings: Settings, scale: Scale) -> None:
        fill_auto(settings, "broadcast", round(scale.nodes / 5) if scale.nodes >= 5 else 0)
        if settings["broadcast"] > scale.nodes // 2:
            raise InputError(
                f"each broadcast node needs a search node, so treesplit:{scale.nodes} takes "
                f"broadcast={scale.nodes // 2} at most, not {settings['broadcast']}"
            )
        searchers = self.searchers(settings, scale.nodes)
        travels = searchers > 1 and settings["home"] == "hash"
        fill_auto(settings, "overload", (8 if searchers == 2 else 4) if travels else 1)
        fill_auto(settings, "n_dup", max(2 * searchers, 8) * scale.threads if travels else 32 * scale.threads)
        most = settings["n_sync_max"]
        least = 4 if travels else 8  # where every simulation stays in copies, there is more to synchronise
        fill_auto(settings, "n_sync_min", least if most == AUTO else min(least, most))
        fill_auto(settings, "n_sync_max", max(4 * settings["n_sync_min"], round(scale.simulations / 200)))
        if settings["n_sync_min"] > settings["n_sync_max"]:
            raise InputError("n_sync_min is above n_sync_max; lower the one or raise the other")
        fill_auto(settings, "delay", float(f"{max(scale.seconds * 1e6 / 500, 10):.3g}"))

    def searchers(self, settings: Settings, nodes: int) -> int:
        return nodes - settings["broadcast"]

    def equip(self, node: Node, settings: Settings) -> None:
        if node.index >= node.searchers:
            node.set(own=new_relay(node), tick_ns=round(settings["delay"] * 1e3))
            return
        limit = settings["overload"] * node.threads
        thresholds = Thresholds(
            **{name: settings[name] for name in ("n_dup", "alpha", "n_sync_min", "n_sync_max")},
            forward=FORWARDING.index(settings["forward"]),
            overloaded=settings["k"] * limit,
        )
        node.set(
            own=thresholds, routes_by_hash=settings["home"] == "hash", counts_flights=1, flight_limit=limit
        )
