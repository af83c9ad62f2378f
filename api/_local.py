"""Checking an engine that is to search in this process, or in an MPI job of its own, without a referee."""

from .engines import catalog
from .protocol.catalog import EnginePlan
from .protocol.errors import InputError, quoted
from .protocol.machine import format_bytes, usable_memory
from .protocol.setup import Setup
from .referee.planning.plan import EngineSpec
from .referee.play.runner import Observer


def check_local(spec: str, setup: Setup, observer: Observer) -> EnginePlan:
    """Resolves a built-in engine. Raises InputError if it cannot search this game on this machine."""
    if EngineSpec(spec).kind:
        raise InputError(f"{quoted(spec)} does not show its search; give a scheme such as serial")
    plan = catalog.resolve(spec, setup)
    if (needed := plan.nodes * plan.node_bytes) > (free := usable_memory()):
        raise InputError(
            f"{plan.name} needs {format_bytes(needed)} of memory, and {format_bytes(free)} is free; "
            "use fewer nodes or a smaller table="
        )
    for warning in plan.warnings:
        observer.warn(warning)
    return plan
