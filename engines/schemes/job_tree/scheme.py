"""Job-level search on one tree: a planner holds its top, and each worker searches some regions below it.

No simulation travels. Compute node 0 works out where a sequential search would go next, and sends each worker
a MOVE with jobs for the regions that it owns. After some simulations the worker answers with an UPDATE, and
goes on until the next plan comes. A move that draws many simulations becomes a region of its own, and a
region whose owner is too busy goes to another in HANDOVERs. Results that were not wanted in the end add no
weight to their move, so working ahead does not blur the values above.
"""

from ....games.native.compiler import entry
from ....games.native.structs import Struct, view
from ....protocol.errors import InputError
from ....protocol.spec import AUTO, Option
from ...core.records import (
    BUSY,
    FINISH,
    HANDOVER,
    IDLE,
    MOVE,
    REPORT,
    RESULT,
    START,
    UPDATE,
    WORK,
    Node,
    Share,
    Worker,
)
from ...core.root_summary import conclude, report_root
from ...core.search import open_root
from ...scheme import CONVOY_OPTIONS, Scale, Scheme, Settings, fill_auto, settle_local_convoys
from .jobs import Agenda, new_agenda, start_working, take_plan, take_result, work
from .messages import PLANNER
from .planner import (
    NODES_SERVED_PROMPTLY,
    Planner,
    add_links_to_summary,
    make_plans,
    start_planning,
    take_progress,
)
from .top_tree import ROOT, most_visited_link, new_top_tree
from .transfer import receive_region
from .wishes import new_wish_list

_MOST_NODES_WITH_A_SEARCHING_PLANNER = 8
_REGIONS, _REGIONS_PER_NODE = 2**17, 2**9  # that the planner has room for
_PLANNING_SECONDS_PER_NODE = 1.5e-6
_FINEST_GRAIN_FROM = 16  # nodes


def _grain(nodes: int) -> float:
    """How much more coarsely work is dealt out. Few workers stay close to a sequential search anyway."""
    return max(_FINEST_GRAIN_FROM / nodes, 1.0)


class Roles(Struct):
    """A compute node's memory for its two roles."""

    agenda: Agenda
    planner: Planner  # on node 0 only


@entry
def react(worker: Worker, event: int) -> int:
    """Handle one event on one worker."""
    node, roles = worker.node, view(Roles, worker.node.own)
    plans, agenda, planner = node.index == PLANNER, roles.agenda, roles.planner
    if event == RESULT:
        take_result(worker, agenda)
    elif event == WORK:
        if not (plans and planner.has_news and not node.stopping):
            return work(worker, agenda)
        make_plans(worker, planner)
    elif event == MOVE:
        take_plan(worker, agenda)
    elif event == UPDATE:
        take_progress(worker, planner)
    elif event == HANDOVER:
        receive_region(worker)
    elif event == START:
        if plans:
            start_planning(worker, planner)
        start_working(worker, agenda)
        if plans:
            open_root(worker)  # so that its table is empty only after it has been cleared
    elif event == FINISH and not plans:
        if agenda.holds_root:
            report_root(worker, 1)
    elif event in (FINISH, REPORT):
        sender = node.index if event == FINISH else view(Share, worker.simulation).sender
        if sender == planner.tree.regions[ROOT].owner:
            conclude(worker, event)
            add_links_to_summary(worker, planner.tree)
    else:
        return IDLE
    return BUSY


class JobTree(Scheme):
    """The scheme `jobTree`."""

    summary = "one tree, whose top a planner holds; it deals out the subtrees by load"
    program = react
    entries_per_position = 2.0
    options = (
        *CONVOY_OPTIONS,
        Option("report", AUTO, "simulations after which a worker reports to the planner", 1, 10**6, kind=int),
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
    )

    def settle(self, settings: Settings, scale: Scale) -> None:
        if scale.threads != 1:
            raise InputError(
                f"jobTree has one thread on each node; write jobTree:{scale.nodes * scale.threads}"
            )
        settle_local_convoys(settings, scale)
        grain = _grain(scale.nodes)
        fill_auto(settings, "region", round(12 * grain))
        fill_auto(settings, "report", min(max(round(0.25 * grain * scale.simulations**0.5), 2), 10**6))

    def quota(self, node: Node, simulations: int) -> int:
        return simulations if node.index == PLANNER else 0

    def last_step_seconds(self, nodes: int) -> float:
        return _PLANNING_SECONDS_PER_NODE * max(nodes - NODES_SERVED_PROMPTLY, 0)

    def most_visited_edge(self, node: Node, key: int) -> tuple[int, int]:
        if node.index != PLANNER:
            return 0, 0
        return divmod(most_visited_link(node.target("own").target("planner").target("tree"), key), 2**16)

    def equip(self, node: Node, settings: Settings) -> None:
        roles = Roles(agenda=new_agenda(node.message_words, settings["region"]))
        if node.index == PLANNER:
            capacity = _REGIONS + _REGIONS_PER_NODE * node.nodes
            first_worker = node.nodes > _MOST_NODES_WITH_A_SEARCHING_PLANNER
            wanted = new_wish_list(node.nodes, capacity, first_worker, settings["doubt"], _grain(node.nodes))
            options = {name: settings[name] for name in ("report", "region")}
            roles.set(planner=Planner(tree=new_top_tree(capacity), wanted=wanted, **options))
        node.set(own=roles)
