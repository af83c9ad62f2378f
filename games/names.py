"""What a game's name says, for the commands that read stored games and must not load Numba."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..protocol.spec import Option, Value, format_spec, parse_options, parse_spec

# The default size and the options of the built-in games. A test holds this to the games themselves.
_BUILT_IN: dict[str, tuple[int | None, tuple[Option, ...]]] = {
    "loa": (None, ()),
    "reversi": (None, ()),
    "go": (9, (Option("komi", 7.5, "", low=-1000, high=1000),)),
    "hex": (11, (Option("swap", False, ""),)),
}


@dataclass(frozen=True)
class GameName:
    canonical: str
    family: str
    size: int | None
    settings: Mapping[str, Value]

    @classmethod
    def parse(cls, text: str) -> "GameName":
        """A plug-in game's defaults are unknown here, so its name stays as it is. Raises InputError."""
        spec = parse_spec(text)
        family = spec.name.lower()
        if family not in _BUILT_IN:
            return cls(text.strip(), family, spec.number, spec.options)
        default_size, options = _BUILT_IN[family]
        size = default_size if spec.number is None else spec.number
        defaults = {option.name: option.default for option in options}
        settings = defaults | parse_options(spec.options, options, family)
        changed = {key: value for key, value in settings.items() if value != defaults[key]}
        return cls(format_spec(family, size, changed), family, size, settings)
