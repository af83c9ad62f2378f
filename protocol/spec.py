"""The grammar of engine and game specs, `name[:number][,key=value...]`, and their typed options."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from .errors import InputError, choose, quoted

MAX_SPEC_LENGTH = 4096
AUTO = "auto"

Value = bool | int | float | str

_TRUTH = {"true": True, "yes": True, "on": True, "1": True} | dict.fromkeys(
    ("false", "no", "off", "0"), False
)


@dataclass(frozen=True)
class Spec:
    """A spec split into its parts; nothing is known yet about what the name means."""

    name: str
    number: int | None = None
    options: Mapping[str, str] = field(default_factory=dict)


def parse_spec(text: str) -> Spec:
    """Split a spec into its name, number and options. Raises InputError."""
    if len(text) > MAX_SPEC_LENGTH:
        raise InputError(f"a spec has at most {MAX_SPEC_LENGTH} characters, not {len(text)}; shorten it")
    head, *pairs = (part.strip() for part in text.split(","))
    name, colon, number = (part.strip() for part in head.partition(":"))
    if not name:
        raise InputError(f"{quoted(text)} has no name; write name[:number][,key=value...]")
    if colon and not re.fullmatch(r"[0-9]{1,12}", number):
        raise InputError(f"{quoted(text)} needs a whole number after the colon, not {quoted(number)}")
    options: dict[str, str] = {}
    for pair in filter(None, pairs):
        key, equals, value = (part.strip() for part in pair.partition("="))
        if not (key and equals and value):
            raise InputError(f"option {quoted(pair)} in {quoted(text)} must be written key=value")
        if key.lower() in options:
            raise InputError(f"option {quoted(key)} stands twice in {quoted(text)}; keep one")
        options[key.lower()] = value
    return Spec(name, int(number) if colon else None, options)


def format_value(value: Value) -> str:
    """Spell an option's value as a spec writes it."""
    if isinstance(value, bool):
        return str(value).lower()
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def format_spec(name: str, number: int | None, options: Mapping[str, Value]) -> str:
    """The one spelling under which results are stored."""
    head = name if number is None else f"{name}:{number}"
    return ",".join([head, *(f"{key}={format_value(options[key])}" for key in sorted(options))])


@dataclass(frozen=True)
class Option:
    """One `key=value`. Its type is that of the default, or `kind` where the default is "auto"."""

    name: str
    default: Value
    meaning: str
    low: float = 0
    high: float = 1e9
    choices: tuple[str, ...] = ()
    kind: type | None = None

    @property
    def value_type(self) -> type:
        """The type of the option's settled values."""
        return self.kind or type(self.default)

    def parse(self, text: str) -> Value:
        """Return the value that the text stands for. Raises InputError."""
        if self.default == AUTO and text.lower() == AUTO:
            return AUTO
        if self.choices:
            return choose(text, self.choices, f"value for {self.name}")
        if self.value_type is str:
            return text
        if self.value_type is bool:
            if text.lower() not in _TRUTH:
                raise InputError(f"{self.name} must be true or false, not {quoted(text)}")
            return _TRUTH[text.lower()]
        whole = self.value_type is int
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        if not self.low <= number <= self.high or (whole and not number.is_integer()):
            raise InputError(
                f"{self.name} must be a {'whole ' * whole}number from {self.low:.10g} to {self.high:.10g}, "
                f"not {quoted(text)}"
            )
        return int(number) if whole else number + 0.0


def parse_options(given: Mapping[str, str], options: Iterable[Option], owner: str) -> dict[str, Value]:
    """The typed values of the options that were given, under their proper names."""
    known = {option.name: option for option in options}
    names = {key: choose(key, known, f"option for {owner}") for key in given}
    return {name: known[name].parse(given[key]) for key, name in names.items()}
