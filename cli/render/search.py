"""One search, in words."""

from ..._results import SearchResult
from ..output import counted, print_table, say
from .ratings import format_percent
from .runs import clock_words


def print_search(found: SearchResult) -> None:
    """Prints the best move, the search's totals, and a row for each move that was tried."""
    clock = clock_words(found.clock, found.network)
    position = f"{found.game} after {counted(len(found.moves), 'move')}"
    say(f"{found.engine}: {position}, {clock}, {found.budget}, seed {found.seed}")
    say(f"{found.to_move.capitalize()} plays {found.move}, expecting to score {format_percent(found.value)}.")
    say(f"Main line: {' '.join(found.main_line)}")
    say(
        f"{counted(found.playouts, 'playout')} in {found.seconds * 1000:,.1f} ms, "
        f"{counted(found.nodes, 'position')} added, depth {found.depth}, "
        f"{counted(found.messages, 'message')}, workers {found.load:.0%} busy"
    )
    if len(loads := found.node_loads) > 1:
        least, most = (loads.index(pick(loads)) for pick in (min, max))
        say(f"Load by node: from {loads[least]:.0%} (node {least}) to {loads[most]:.0%} (node {most})")
    if found.trace:
        say(f"Wrote {found.trace}; open it at https://ui.perfetto.dev")
    say()
    rows = [
        [
            *(move.move, f"{move.visits:,}", format_percent(move.share)),
            *("-" if move.value is None else format_percent(move.value), move.proof or ""),
        ]
        for move in found.root_moves
        if move.visits or move.proof
    ]
    print_table(["Move", "Visits", "Share", "Value", "Proven"], rows, left=(0, 4))
    if untried := len(found.root_moves) - len(rows):
        say(f"Never tried: {counted(untried, 'move')}.")
