"""How large an engine's tables are: what the search needs, as far as memory allows."""

import math

from ...protocol.errors import InputError, quoted
from ...protocol.machine import format_bytes, memory_per_core
from ...protocol.setup import VIRTUAL, Setup, parse_quantity
from ...protocol.spec import AUTO
from ..scheme import Scale, Scheme, Settings
from .costs import CostTable
from .memory import MAX_TABLE_BYTES, MIN_ENTRIES, Layout

_BYTES = {"b": 1.0} | {
    prefix + suffix: 1024.0 ** (power + 1)
    for power, prefix in enumerate("kmgt")
    for suffix in ("", "b", "ib")
}
# Under the virtual clock the limit of `table=auto` is fixed, so that games repeat on any machine.
_VIRTUAL_ENGINE_BYTES = 8 * 2**30
_SHARE_OF_MEMORY = 0.4  # under the wall clock: the opponent needs as much
# A table gets room for an entry from every simulation and for the reused tree, but most searches add half.
_HEADROOM = 2.5
# A narrow tree passes more of itself on to the next search. Few moves make one, and so does a late expansion.
_FEW_MOVES, _NARROW_HEADROOM = 16, 4.0
_LEAST_AUTO_ENTRIES = 4096


def _expected_bytes(
    scheme: Scheme, settings: Settings, scale: Scale, layout: Layout, costs: CostTable, timed: bool
) -> float:
    """The memory that one search is likely to fill in each table."""
    simulations, expand = scale.simulations, settings["expand"]
    if timed:  # `scale` leaves out the time that expansions take
        each_move = (
            costs["candidate"][settings["prior"]] + costs["expand"] + costs["check"] * settings["decisive"]
        )
        expansion = 1e-9 * layout.typical_moves * each_move / expand
        simulations /= 1 + expansion * simulations / (scale.seconds * scale.threads)
    total = simulations * scale.nodes
    own = total * scheme.entries_per_position / scheme.searchers(settings, scale.nodes)
    if layout.keeps_current:
        return (own / expand / 2 + scheme.copies(settings, total)) * layout.entry_bytes
    grown = own * (layout.entry_bytes / expand + layout.edge_bytes * (expand > 1)) / 2
    return grown + scheme.copies(settings, total) * layout.copy_bytes


def _auto_limit(scale: Scale, searchers: int, clock: str) -> int:
    if clock == VIRTUAL:
        return _VIRTUAL_ENGINE_BYTES // searchers
    # Rounded, so that hosts of one kind agree.
    each_core = 1 << int(_SHARE_OF_MEMORY * memory_per_core()).bit_length() - 1
    return min(each_core * scale.threads * min(scale.nodes // searchers, 8), MAX_TABLE_BYTES)


def _given_entries(text: str, layout: Layout) -> int:
    """Return the entries that a `table=` value other than auto stands for. Raises InputError."""
    size, most = parse_quantity(text, _BYTES), MAX_TABLE_BYTES // layout.entry_bytes
    entries = size // layout.entry_bytes if size is not None else parse_quantity(text, {"": 1.0})
    if entries is None or entries % 1 or not MIN_ENTRIES <= entries <= most:
        raise InputError(
            f"table must be {MIN_ENTRIES} to {most:,} entries of {layout.entry_bytes:,} bytes, "
            f"given as a count or as a size like 64MB, not {quoted(text)}"
        )
    return int(entries)


def settle_table(
    scheme: Scheme, settings: Settings, scale: Scale, layout: Layout, costs: CostTable, setup: Setup
) -> str | None:
    """Turn `settings["table"]` into a number of entries. Returns a warning if the search will fill it."""
    timed = setup.budget.playouts is None
    expected = _expected_bytes(scheme, settings, scale, layout, costs, timed)
    if settings["table"] == AUTO:
        limit = _auto_limit(scale, scheme.searchers(settings, scale.nodes), setup.clock)
        is_narrow = layout.typical_moves < _FEW_MOVES or settings["expand"] > 1
        headroom = _NARROW_HEADROOM if is_narrow else _HEADROOM
        wanted = max(headroom * expected, _LEAST_AUTO_ENTRIES * layout.entry_bytes)
        settings["table"] = max(int(min(wanted, limit) // layout.entry_bytes), MIN_ENTRIES)
    else:
        settings["table"] = _given_entries(str(settings["table"]), layout)
    room = settings["table"] * layout.entry_bytes
    if room >= expected:
        return None
    effect = "stop growing its tree" if layout.keeps_current else "give up leaves"
    return (
        f"has {format_bytes(room)} for each table, and a search needs about {format_bytes(expected)}, "
        f"so it will {effect}; give it table={math.ceil(2 * expected / 2**20)}MB where memory allows"
    )
