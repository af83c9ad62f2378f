"""What is checked, opened and warned of before the first engine starts."""

import secrets
import shlex
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

from ...protocol.catalog import Catalog
from ...protocol.host_report import HostReport
from ...protocol.machine import assuming_memory_per_core
from ...protocol.messages import printable
from ...protocol.mpiexec import find_mpiexec
from ...protocol.setup import VIRTUAL, WALL
from ...protocol.wire import parse_address, read_token
from ..control.listener import Listener, open_port
from ..control.own_engine import oversubscription_warning
from ..control.survey import survey
from ..planning.hosts import LOCAL, MPIEXEC, Hosts
from ..planning.match_plan import MatchPlan, check
from ..planning.plan import GTP, REMOTE, Pairing, Resources
from .capacity import Capacity


def preflight(pairings: Sequence[Pairing], resources: Resources, catalog: Catalog) -> None:
    """Raises for whatever would stop these pairings, so that a mistake leaves no empty run behind."""
    match_plans = check(pairings, resources, catalog)
    if not match_plans:
        return
    hosts = hosts_for(match_plans, resources)
    kinds = {side.kind for match_plan in match_plans for side in match_plan.sides}
    if None in kinds and hosts.launcher in (LOCAL, MPIEXEC):
        find_mpiexec()
    _token(resources, REMOTE in kinds)
    if resources.listen:
        open_port(*parse_address(resources.listen)).close()
    if None in kinds and hosts.names:
        survey(hosts, resources, again=True)
        match_plans = check_for_hosts(pairings, resources, catalog)
    batch = [(match_plan, match_plan.pairing.games) for match_plan in match_plans]
    Capacity(batch, resources, hosts, HostReport.here())


def check_for_hosts(
    pairings: Sequence[Pairing], resources: Resources, catalog: Catalog, costs: dict[str, dict] | None = None
) -> list[MatchPlan]:
    """Does what `check` does, with each automatic table as large as the engines' own hosts will make it."""
    costs = {} if costs is None else costs
    match_plans = check(pairings, resources, catalog, costs)
    if all(side.kind or side.is_virtual for match_plan in match_plans for side in match_plan.sides):
        return match_plans
    hosts = hosts_for(match_plans, resources)
    if not hosts.names:
        return match_plans
    with assuming_memory_per_core(max(host.memory_per_core for host in survey(hosts, resources).values())):
        return check(pairings, resources, catalog, costs)


def hosts_for(match_plans: Sequence[MatchPlan], resources: Resources) -> Hosts:
    """Returns the hosts on which the engines of these matches are launched."""
    sides = [side for match_plan in match_plans for side in match_plan.sides if side.kind is None]
    return Hosts.of(resources, VIRTUAL if all(side.is_virtual for side in sides) else WALL)


def _token(resources: Resources, is_shared: bool) -> str:
    if is_shared or resources.token_file:
        return read_token(Path(resources.token_file) if resources.token_file else None)
    return secrets.token_hex(16)


def open_listener(
    resources: Resources, hosts: Hosts, remote_names: Sequence[str], warn: Callable[[str], None]
) -> Listener:
    """Opens the port that engines dial.

    It is on loopback, unless engines are placed on other hosts or the user gives an address.
    """
    host, port = ("0.0.0.0" if hosts.is_elsewhere else "127.0.0.1"), 0
    if resources.listen:
        host, port = parse_address(resources.listen)
    return Listener(host, port, _token(resources, bool(remote_names)), warn, remote_names)


def invitation(listener: Listener, name: str, resources: Resources) -> str:
    """Returns the notice that tells the user how to start the remote engine `name`."""
    words = ["--connect", listener.address, "--name", name]
    words += ["--token-file", resources.token_file] if resources.token_file else []
    return f"Waiting for: dmcts engine SPEC {shlex.join(words)}"


def _aliases(reports: Mapping[str, HostReport]) -> Iterator[str]:
    """Yields a warning for each host that the user has given two names, and whose cores so count twice."""
    first_names: dict[str, str] = {}
    for name, report in reports.items():
        if report.hostname and (first := first_names.setdefault(report.hostname, name)) != name:
            yield (
                f"{first} and {name} both call themselves {printable(report.hostname)}, so games may "
                "share their cores; name each host once"
            )


def warnings_about(
    match_plans: Sequence[MatchPlan], capacity: Capacity, resources: Resources
) -> Iterator[str]:
    """Yields a warning for each setting that is allowed but may not do what the user expects."""
    if capacity.is_capped and resources.concurrency:
        why = "games in real time must not share cores" if capacity.is_timed else "no more games fit"
        yield f"--concurrency is lowered to {capacity.slots}, as {why}"
    yield from _aliases(capacity.reports)
    for match_plan in match_plans:
        pairing = match_plan.pairing
        if pairing.games % 2:
            yield "the number of games is odd, so the last opening is played only once"
        if 0 < 2 * len(pairing.openings) < pairing.games - 1 and pairing.sprt is None:
            yield f"there are fewer openings than pairs, so each of the {len(pairing.openings)} is used again"
        if resources.ranks and pairing.setup.clock == WALL:
            yield "--ranks is for the virtual clock; under the wall clock each node is one rank"
        oversubscription = capacity.placements(match_plan)[0].oversubscription
        if match_plan.is_timed and oversubscription > 1:
            yield oversubscription_warning(
                max(match_plan.sides, key=lambda side: side.nodes * side.threads).name, oversubscription
            )
        if shortage := capacity.memory_warning(match_plan):
            yield shortage
        for side, setup in zip(match_plan.sides, pairing.setups, strict=True):
            yield from side.plan.warnings if side.plan else ()
            if side.kind == GTP and side.setup.budget != setup.budget:
                yield (
                    f"GTP counts whole seconds, so {side.name} is told {side.setup.budget}, not "
                    f"{setup.budget}; the result goes by the time that it really uses"
                )
