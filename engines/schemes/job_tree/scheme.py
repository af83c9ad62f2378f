"""Job-level search on one tree: a planner holds its top, and each owner searches some regions below it.

Compute node 0 works out where a sequential search would go next, and sends each owner a MOVE with jobs for
its regions. After some simulations the owner answers with a SHARE, and goes on until the next plan comes. A
move that draws many simulations becomes a region of its own, and a region whose owner is too busy goes to
another in HANDOVERs. Where leaves are dear, owners lend them to helpers. docs/job-tree.md explains it all.
"""

import math

from ....games.native.compiler import entry
from ....games.native.structs import Struct, view
from ....protocol.errors import InputError
from ....protocol.spec import AUTO, Option
from ...core.mail import send_simulation
from ...core.records import (
    BUSY,
    FINISH,
    HANDOVER,
    IDLE,
    MOVE,
    PLAYOUT,
    REPORT,
    RESULT,
    SHARE,
    START,
    UPDATE,
    WORK,
    Node,
    Share,
    Worker,
)
from ...core.root_summary import conclude, report_root
from ...core.search import open_root, play_out
from ...scheme import CONVOY_OPTIONS, Scale, Scheme, Settings, fill_auto, settle_local_convoys
from .amaf_sums import ITEMS_PER_WORD
from .jobs import Owner, new_owner, start_working, take_handover, take_plan, take_result, work
from .lending import new_seats
from .messages import PLANNER
from .planner import Planner, add_links_to_summary, make_plans, start_planning, take_report
from .requests import new_requests
from .top_tree import ROOT, most_visited_link, new_top_tree

_MOST_OWNERS_WITH_THE_PLANNER = 8  # with more, the planner does not search
_OWNERS_SERVED_PROMPTLY = 32  # with more, a round of plans takes longer than a report's simulations
_OVERTIME_PER_OWNER = 2  # simulations, for each owner beyond those
_OVERTIME_REPORTS = 32  # where the planner searches too, as on a laptop, and may lose its core for a while
_PLANNING_SECONDS_PER_NODE = 1.5e-6
_LEAST_REGIONS, _MOST_REGIONS = 2**17, 2**22  # that the planner has room for
_ENTRIES_PER_REGION = 256
_FINEST_GRAIN_FROM = 16  # searching threads
_QUICK_SIMULATION_SECONDS = 2e-6
_TYPICAL_DEPTH = 8
_LENDING_SHARE = 0.25  # of an owner's time; the rest is for bursts, and for leaves of its own
_LEAVES_FOR_EACH_HELPER_THREAD = 2  # one to play out, and one that waits


class Roles(Struct):
    """A compute node's memory for its roles. A helper needs none."""

    owner: Owner
    planner: Planner  # on node 0 only


@entry
def react(worker: Worker, event: int) -> int:
    """Handle one event on one worker."""
    node = worker.node
    if node.index >= node.searchers:  # a helper
        if event == PLAYOUT:
            play_out(worker, node.policy.batch)
        elif event == RESULT:
            send_simulation(worker, worker.simulation.origin, UPDATE)
        else:
            return IDLE
        return BUSY

    owner, planner = view(Roles, node.own).owner, view(Roles, node.own).planner
    plans = node.index == PLANNER
    if event in (RESULT, UPDATE):
        take_result(worker, owner)
    elif event == WORK:
        if not (plans and planner.has_news and not node.stopping):
            return work(worker, owner)
        make_plans(worker, planner)
    elif event == MOVE:
        take_plan(worker, owner)
    elif event == SHARE:
        take_report(worker, planner)
    elif event == HANDOVER:
        take_handover(worker, owner)
    elif event == START:
        if plans:
            start_planning(worker, planner)
        start_working(worker, owner)
        if plans:
            open_root(worker)  # so that its table is empty only after it has been cleared
    elif event == FINISH and not plans:
        if owner.holds_root:
            report_root(worker, 1)
    elif event in (FINISH, REPORT):
        sender = node.index if event == FINISH else view(Share, worker.simulation).sender
        if sender == planner.tree.regions[ROOT].owner:
            conclude(worker, event)
            add_links_to_summary(worker, planner.tree)
    else:
        return IDLE
    return BUSY


def _grain(scale: Scale) -> float:
    """Return how much more coarsely work is dealt out.

    A few threads stay close to a sequential search anyway, so if simulations are quick they save on messages.
    """
    simulation_seconds = scale.seconds * scale.threads / scale.simulations
    quickness = min(_QUICK_SIMULATION_SECONDS / simulation_seconds, 1.0)
    return max(quickness * _FINEST_GRAIN_FROM / (scale.nodes * scale.threads), 1.0)


def _helpers_to_feed(settings: Settings, scale: Scale) -> int:
    """Return how many helpers one owner can keep busy, by the cost table."""
    costs = scale.costs
    if not costs:
        return 0
    walk = _TYPICAL_DEPTH * (costs["select"] + 2 * costs["scan"] + costs["update"])
    expansion = scale.moves * (costs["candidate"][settings["prior"]] + costs["expand"]) / settings["expand"]
    messages = costs["send"] + costs["poll"] + 2 * costs["receive"]
    leaves_a_second = scale.simulations / scale.seconds
    return int(_LENDING_SHARE / (leaves_a_second * (walk + expansion + messages) * 1e-9 / scale.threads))


def _first_owner(searchers: int) -> int:
    return PLANNER if searchers <= _MOST_OWNERS_WITH_THE_PLANNER else PLANNER + 1


def _new_planner(node: Node, settings: Settings, amaf_items: int) -> Planner:
    searchers = node.searchers
    first_owner = _first_owner(searchers)
    capacity = min(_LEAST_REGIONS + searchers * settings["table"] // _ENTRIES_PER_REGION, _MOST_REGIONS)
    if first_owner == PLANNER:
        least_overtime = _OVERTIME_REPORTS * settings["report"]
    else:
        least_overtime = _OVERTIME_PER_OWNER * (searchers - _OWNERS_SERVED_PROMPTLY)
    return Planner(
        tree=new_top_tree(capacity, amaf_items),
        requests=new_requests(searchers, capacity, first_owner, settings["doubt"], settings["grain"]),
        report=settings["report"],
        region=settings["region"],
        least_overtime=least_overtime,
    )


class JobTree(Scheme):
    """One tree, whose top a planner holds. The subtrees below are dealt out to the nodes by their load."""

    summary = "spreads one tree over many nodes: the first choice"
    program = react
    entries_per_position = 2.0
    options = (
        *CONVOY_OPTIONS,
        Option("report", AUTO, "simulations after which an owner reports to the planner", 1, 10**6, kind=int),
        Option(
            "region",
            AUTO,
            "the fewest visits of a move that leads to a region of its own",
            2,
            10**9,
            kind=int,
        ),
        Option(
            "doubt", 0.005, "how much worse than the best a move may be, and be searched ahead of need", 0, 1
        ),
        Option(
            "helpers", AUTO, "nodes that only evaluate leaves, for each one with a tree", 0, 4095, kind=int
        ),
    )

    def settle(self, settings: Settings, scale: Scale) -> None:
        has_convoys = settings["convoy"] not in (AUTO, 1)
        fill_auto(settings, "helpers", 0 if has_convoys else _helpers_to_feed(settings, scale))
        settings["helpers"] = min(settings["helpers"], scale.nodes - 1)
        if settings["helpers"]:
            if has_convoys:
                raise InputError("a convoy's leaves cannot be lent to helpers; leave out convoy= or helpers=")
            settings["convoy"] = 1
        settle_local_convoys(settings, scale)
        owners = self.searchers(settings, scale.nodes)
        grain = settings["grain"] = _grain(scale)
        width = scale.threads * scale.nodes / owners  # the threads that work for one owner
        report = 0.25 * grain * math.sqrt(scale.simulations / scale.threads) * width
        fill_auto(settings, "region", round(12 * grain * math.sqrt(width)))
        fill_auto(settings, "report", min(max(round(report), 2), 10**6))

    def searchers(self, settings: Settings, nodes: int) -> int:
        return math.ceil(nodes / (1 + settings["helpers"]))

    def quota(self, node: Node, simulations: int) -> int:
        return simulations if node.index == PLANNER else 0

    def last_step_seconds(self, nodes: int) -> float:
        return _PLANNING_SECONDS_PER_NODE * max(nodes - _OWNERS_SERVED_PROMPTLY, 0)

    def most_visited_edge(self, node: Node, key: int) -> tuple[int, int]:
        if node.index != PLANNER:
            return 0, 0
        return divmod(most_visited_link(node.target("own").target("planner").target("tree"), key), 2**16)

    def equip(self, node: Node, settings: Settings) -> None:
        queued = settings.get("eval_in_flight")  # the leaves that a node's device takes
        node.flight_limit = queued or node.threads
        if node.index >= node.searchers:
            return
        first_owner = _first_owner(node.searchers)
        helpers = []
        if node.index >= first_owner:
            first_helper = node.searchers + node.index - first_owner
            helpers = list(range(first_helper, node.nodes, node.searchers - first_owner))
        lent = queued or _LEAVES_FOR_EACH_HELPER_THREAD * node.threads
        seats = new_seats(node.index, node.flight_limit, helpers, lent)
        node.flight_limit = seats.free_count
        node.counts_flights = node.flight_limit > 1
        amaf_items = ITEMS_PER_WORD * node.target("policy").amaf_words
        roles = Roles(owner=new_owner(node.message_words, amaf_items, settings["region"], seats))
        if node.index == PLANNER:
            roles.set(planner=_new_planner(node, settings, amaf_items))
        node.set(own=roles)
