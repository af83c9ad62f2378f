"""Everything that a scheme plug-in imports. docs/extending.md shows how the parts fit together."""

from .engines.core.backup import back_up
from .engines.core.convoy import continue_local_convoy, start_local_convoy
from .engines.core.index import MISSING
from .engines.core.mail import collect, defer_playout, send, send_simulation, send_updates
from .engines.core.records import (
    BUSY,
    FINISH,
    IDLE,
    MOVE,
    PLAYOUT,
    RESULT,
    SHARE,
    START,
    TICK,
    UPDATE,
    WORK,
    Message,
    Node,
    Share,
    Simulation,
    Worker,
)
from .engines.core.root_summary import conclude
from .engines.core.search import AT_LEAF, SETTLED, descend, home_node, launch, open_root, play_out
from .engines.core.sharing import absorb, begin_share, pack, send_to_searchers
from .engines.core.table import hold, look_up
from .engines.core.work import LAUNCH, SCAN, SELECT, SHARE_EDGE, charge
from .engines.scheme import CONVOY_OPTIONS, Scale, Scheme, Settings, fill_auto, settle_local_convoys
from .games.native.compiler import entry, inline, native
from .games.native.log import log
from .games.native.random import GOLDEN, below, mix
from .games.native.structs import Pointer, Struct, view
from .protocol.errors import InputError
from .protocol.spec import AUTO, Option

__all__ = [
    "AT_LEAF",
    "AUTO",
    "BUSY",
    "CONVOY_OPTIONS",
    "FINISH",
    "GOLDEN",
    "IDLE",
    "LAUNCH",
    "MISSING",
    "MOVE",
    "PLAYOUT",
    "RESULT",
    "SCAN",
    "SELECT",
    "SETTLED",
    "SHARE",
    "SHARE_EDGE",
    "START",
    "TICK",
    "UPDATE",
    "WORK",
    "InputError",
    "Message",
    "Node",
    "Option",
    "Pointer",
    "Scale",
    "Scheme",
    "Settings",
    "Share",
    "Simulation",
    "Struct",
    "Worker",
    "absorb",
    "back_up",
    "begin_share",
    "below",
    "charge",
    "collect",
    "conclude",
    "continue_local_convoy",
    "defer_playout",
    "descend",
    "entry",
    "fill_auto",
    "hold",
    "home_node",
    "inline",
    "launch",
    "log",
    "look_up",
    "mix",
    "native",
    "open_root",
    "pack",
    "play_out",
    "send",
    "send_simulation",
    "send_to_searchers",
    "send_updates",
    "settle_local_convoys",
    "start_local_convoy",
    "view",
]
