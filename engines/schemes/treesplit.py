"""UCT-Treesplit (Schaefers and Platzner): one tree, spread over the search nodes by hash.

Every search node launches simulations. One travels as a MOVE to the home of each position that has no copy
where it is, may be forwarded as a PLAYOUT, and sends an UPDATE to every node that it came through. SHAREs
make the copies and keep them together.

With `convoy` above 1, a MOVE and an UPDATE stand for that many simulations, and only an edge with `split`
visits leads to another node. The subtree below any other edge stays with its parent, until the edge has the
visits and a HANDOVER takes the subtree home.
"""

from types import MappingProxyType

from ...games.native.compiler import entry, native
from ...games.native.random import GOLDEN, below, mix
from ...games.native.structs import Struct, view
from ...protocol.errors import InputError
from ...protocol.spec import AUTO, Option
from ..core.backup import back_up
from ..core.convoy import JOINED, advance, back_up_convoy, back_up_to_convoy, convoy_of, form_convoy
from ..core.handover import hand_over
from ..core.index import MISSING
from ..core.mail import collect, count_waiting, defer_convoy, defer_playout, send_simulation, send_updates
from ..core.records import (
    BUSY,
    HANDOVER,
    IDLE,
    MOVE,
    PLAYOUT,
    RESULT,
    SHARE,
    START,
    UPDATE,
    WORK,
    Node,
    Worker,
)
from ..core.root_summary import conclude
from ..core.search import AT_LEAF, descend, home_node, launch, open_root, play_out
from ..core.sharing import absorb
from ..core.table import look_up
from ..core.work import LAUNCH, charge
from ..scheme import (
    CONVOY_OPTIONS,
    Scale,
    Scheme,
    Settings,
    fill_auto,
    is_quick,
    settle_local_convoys,
    suits_convoys,
)
from .broadcast import Relay, new_relay, relay_event
from .duplication import Thresholds, duplicate_and_synchronise, publish

FORWARDING = ("origin", "random", "none")
_TO_ORIGIN, _TO_RANDOM, _NEVER = range(3)
_FORWARDS = 0  # where `Simulation.own` counts how often the playout was forwarded
_MAX_FORWARDS = 8
_CONVOY_SIZE = 32  # the default for convoys that travel
_TUNED_SIMULATIONS = 2000  # a worker's simulations in the searches on which the convoys' defaults were tuned
_DELAYS_PER_MOVE = 500  # by default, a broadcast node merges this often in a move


class Routing(Struct):
    """A search node's settings for compiled code."""

    thresholds: Thresholds  # when positions are duplicated and synchronised
    forward: int  # an index into FORWARDING
    overloaded: float  # a node at which more simulations wait than this is overloaded


@native
def _waiting_simulations(worker: Worker) -> int:
    """Count the simulations that wait at this node, the worker's own included.

    The paper counts the MOVEs in a node's buffers. Here some of them have already become queued playouts.
    """
    return count_waiting(worker, MOVE) + worker.node.backlog.count + 1


@native
def _place_playout(worker: Worker, routing: Routing) -> None:
    """Queue the worker's playout here or forward it. It needs no table, so any search node can do it."""
    node, simulation = worker.node, worker.simulation
    target = node.index
    if routing.forward == _TO_ORIGIN:
        target = simulation.origin  # whose limit on simulations in flight then balances the load exactly
    elif routing.forward == _TO_RANDOM and _waiting_simulations(worker) > routing.overloaded:
        simulation.own[_FORWARDS] += 1
        if simulation.own[_FORWARDS] <= _MAX_FORWARDS:
            worker.job.seed += GOLDEN
            target = below(mix(worker.job.seed), node.searchers)
    if target == node.index:
        defer_playout(worker)
    else:
        send_simulation(worker, target, PLAYOUT)


@native
def _move_alone(worker: Worker, routing: Routing, event: int) -> int:
    """Handle an event of a simulation that travels on its own, as in the paper."""
    node = worker.node
    if event == MOVE or (event == WORK and launch(worker)):
        found = descend(worker)
        if found == AT_LEAF:
            _place_playout(worker, routing)
        elif found >= 0:
            send_simulation(worker, found, MOVE)
    elif event == PLAYOUT:
        _place_playout(worker, routing)
    elif event == WORK:
        if not collect(worker, node.backlog):
            return IDLE
        play_out(worker, node.policy.batch)
    else:
        if event == RESULT:
            send_updates(worker, 0)
        back_up(worker)
        duplicate_and_synchronise(worker, routing.thresholds, 0, worker.simulation.depth)
    return BUSY


@native
def _lead_convoy(worker: Worker, travels: int) -> None:
    """Descend with a convoy until it must travel to another node, or until one of its simulations ends here.

    Without `travels`, the convoy never leaves this node.
    """
    node, simulation = worker.node, worker.simulation
    found = advance(worker, travels)
    while found == JOINED:
        home = home_node(node, simulation.key) if travels else node.index
        if home != node.index:
            slot = look_up(node.table, simulation.key, 0)
            if slot == MISSING or not node.table.entries[slot].shared:
                hand_over(worker, simulation.key)
                send_simulation(worker, home, MOVE)
                return
        found = advance(worker, travels)
    if found == AT_LEAF:
        play_out(worker, node.policy.batch)


@native
def _move_in_convoy(worker: Worker, limits: Thresholds, event: int) -> int:
    """Handle an event of a convoy: a new one, one that arrives or is resumed, a result, or an UPDATE."""
    simulation = worker.simulation
    if event == WORK and launch(worker):
        form_convoy(worker)
    elif event == WORK and not collect(worker, worker.node.backlog):
        return IDLE
    if event in (WORK, MOVE):
        _lead_convoy(worker, limits.has_subtrees)
        return BUSY
    if event == RESULT:
        reached = simulation.depth
        goes_on = back_up_to_convoy(worker)
        duplicate_and_synchronise(worker, limits, simulation.depth, reached)
        if goes_on:
            # The mail comes first, since other nodes wait for it; then the convoy that is under way.
            defer_convoy(worker, convoy_of(worker).done > 1)
            charge(worker, LAUNCH, 1)
            return BUSY
        send_updates(worker, 0)
    back_up_convoy(worker)
    duplicate_and_synchronise(worker, limits, 0, simulation.depth)
    return BUSY


@entry
def react(worker: Worker, event: int) -> int:
    """Handle one event on one worker."""
    node = worker.node
    if node.index >= node.searchers:
        return relay_event(worker, view(Relay, node.own), event)
    routing = view(Routing, node.own)
    if event in (WORK, MOVE, PLAYOUT, RESULT, UPDATE):
        if node.policy.convoy > 1:
            return _move_in_convoy(worker, routing.thresholds, event)
        return _move_alone(worker, routing, event)
    if event in (SHARE, HANDOVER):
        absorb(worker)
    elif event == START:
        open_root(worker)
        publish(worker, routing.thresholds, node.root.key)
    else:
        return conclude(worker, event)
    return BUSY


def _settle_for_convoys(settings: Settings, scale: Scale) -> None:
    """Settle the defaults for convoys. A longer search can afford larger subtrees and more in flight."""
    length = scale.simulations / scale.threads / _TUNED_SIMULATIONS
    fill_auto(settings, "split", min(max(round(12 * length**0.2), 4), 64))
    fill_auto(settings, "overload", min(max(round(3 * length**0.5), 2), 16))
    fill_auto(settings, "n_dup", round(3 * scale.simulations))  # when its convoys begin to crowd its home
    _settle_for_few_copies(settings, scale)


def _settle_for_slow_simulations(settings: Settings, scale: Scale) -> None:
    """Settle the defaults for slow simulations, which duplicate few positions.

    A home then has time for the many simulations that pass, while each copy costs every node an expansion.
    """
    fill_auto(settings, "n_dup", round(32 * scale.simulations**0.5))
    fill_auto(settings, "overload", 8 if scale.nodes == 2 else 5)
    _settle_for_few_copies(settings, scale)


def _settle_for_few_copies(settings: Settings, scale: Scale) -> None:
    """With few copies there is little to synchronise, so few broadcast nodes will do."""
    fill_auto(settings, "broadcast", -(-scale.nodes // 32) if scale.nodes >= 8 else 0)
    _settle_delay(settings, scale, least=50)


def _settle_delay(settings: Settings, scale: Scale, least: int) -> None:
    microseconds = max(scale.seconds * 1e6 / _DELAYS_PER_MOVE, least)
    fill_auto(settings, "delay", float(f"{microseconds:.3g}"))


def _settle_travel(settings: Settings, scale: Scale) -> None:
    """Decide whether simulations travel in convoys, and settle the defaults that follow from it."""
    if settings["forward"] != "origin":
        fill_auto(settings, "convoy", 1)
        if settings["convoy"] > 1:
            raise InputError("a convoy plays where its subtree is; leave out convoy= or forward=")
    if scale.nodes > 1 and settings["home"] == "hash":
        # RAVE has statistics for every move, which makes subtrees too large to hand over.
        convoys_pay = suits_convoys(settings, scale) and not settings["rave"]
        fill_auto(settings, "convoy", _CONVOY_SIZE if convoys_pay else 1)
        if settings["convoy"] > 1:
            _settle_for_convoys(settings, scale)
        elif settings["n_dup"] == AUTO and not is_quick(settings, scale):
            _settle_for_slow_simulations(settings, scale)
    settle_local_convoys(settings, scale)


def _settle_synchronisation(settings: Settings, scale: Scale, travels: bool) -> None:
    """Settle the limits on N_sync, and the broadcast nodes' delay."""
    most = settings["n_sync_max"]
    least = 4 if travels else 8  # where every simulation stays in copies, there is more to synchronise
    fill_auto(settings, "n_sync_min", least if most == AUTO else min(least, most))
    fill_auto(settings, "n_sync_max", max(4 * settings["n_sync_min"], round(scale.simulations / 200)))
    if settings["n_sync_min"] > settings["n_sync_max"]:
        raise InputError("n_sync_min is above n_sync_max; lower the one or raise the other")
    _settle_delay(settings, scale, least=10)


class Treesplit(Scheme):
    """UCT-Treesplit (Schaefers and Platzner) spreads one tree over the nodes by hash. Much-visited positions
    are copied to every node, so that the root is no bottleneck, and the copies are kept in step.
    """

    summary = "spreads one tree by hash, and copies its top to every node"
    program = react
    core_defaults = MappingProxyType({"echo": 1.0})
    paper_search = "best"  # their program has RAVE and Go knowledge
    paper = MappingProxyType(
        {
            **{"convoy": 1, "forward": "random", "k": 1.2, "overload": 5, "replace": "stale"},
            **{"n_dup": 8192, "alpha": 0.02, "n_sync_min": 8, "n_sync_max": 16},
            **{"echo": 0.0, "virtual_loss": 1.0, "final": "robust"},
        }
    )
    options = (
        *CONVOY_OPTIONS,
        Option(
            "broadcast",
            AUTO,
            "broadcast nodes; auto is one in 5 nodes, or in 32 where few positions are duplicated",
            0,
            2048,
            kind=int,
        ),
        Option("overload", AUTO, "simulations or convoys in flight for each worker (O)", 1, 64, kind=int),
        Option("n_dup", AUTO, "visits at which a position is duplicated; auto suits the search", 1, kind=int),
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
            "without convoys, where a playout goes: to the node that launched it, from an overloaded "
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
        _settle_travel(settings, scale)
        fill_auto(settings, "broadcast", round(scale.nodes / 5) if scale.nodes >= 5 else 0)
        if settings["broadcast"] > scale.nodes // 2:
            raise InputError(
                f"each broadcast node needs a search node, so treesplit:{scale.nodes} takes "
                f"broadcast={scale.nodes // 2} at most, not {settings['broadcast']}"
            )
        searchers = self.searchers(settings, scale.nodes)
        travels = searchers > 1 and settings["home"] == "hash"
        if travels:
            fill_auto(settings, "overload", 8 if searchers == 2 else 4)
            fill_auto(settings, "n_dup", max(2 * searchers, 8) * scale.threads)
        else:
            fill_auto(settings, "overload", 1)
            fill_auto(settings, "n_dup", 32 * scale.threads)
        _settle_synchronisation(settings, scale, travels)

    def searchers(self, settings: Settings, nodes: int) -> int:
        return nodes - settings["broadcast"]

    def copies(self, settings: Settings, simulations: float) -> float:
        # A simulation passes several positions that reach n_dup visits, but no more than one in two is new.
        return simulations / max(settings["n_dup"] / 3, 2 * settings["expand"])

    def equip(self, node: Node, settings: Settings) -> None:
        if node.index >= node.searchers:
            node.set(own=new_relay(node), tick_ns=round(settings["delay"] * 1e3))
            return
        limit = settings["overload"] * node.threads
        travels = settings["home"] == "hash"
        in_convoys = settings["convoy"] > 1
        thresholds = Thresholds(
            **{name: settings[name] for name in ("n_dup", "alpha", "n_sync_min", "n_sync_max")},
            has_subtrees=travels and in_convoys,
        )
        forward = FORWARDING.index(settings["forward"])
        if forward == _TO_RANDOM and settings["k"] >= node.searchers:
            forward = _NEVER  # not even all simulations together would overload a node
        node.set(own=Routing(thresholds=thresholds, forward=forward, overloaded=settings["k"] * limit))
        node.set(routes_by_hash=travels and not in_convoys, counts_flights=1, flight_limit=limit)
