"""Keeps the module paths that released examples and docs import, although the code has moved."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

_MOVED = {
    "dmcts.engines.core.verdict": "dmcts.engines.core.root_summary",
    "dmcts.engines.final_move": "dmcts.engines.runtime.final_move",
    "dmcts.engines.player": "dmcts.engines.runtime.player",
    "dmcts.engines.team": "dmcts.engines.runtime.team",
    "dmcts.games.loa_board": "dmcts.games.loa.board",
    "dmcts.games.loa_shape": "dmcts.games.loa.shape",
}
_RENAMED = {"dmcts.games.loa_board": {"Board": "LoaBoard", "Tables": "LoaTables"}}


class _Importer:
    """Gives the moved module itself under its old path, so that the compile cache sees its real source."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, old: ModuleType) -> None:
        moved = sys.modules[old.__name__] = importlib.import_module(_MOVED[old.__name__])
        for old_name, name in _RENAMED.get(old.__name__, {}).items():
            setattr(moved, old_name, getattr(moved, name))


sys.meta_path.append(_Importer())
