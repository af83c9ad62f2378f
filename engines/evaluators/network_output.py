"""Telling which of a network's outputs are its policy and its value: by size, and else by name."""

import re
from collections.abc import Callable, Mapping, Sequence

from ...protocol.errors import InputError, choose
from ...protocol.spec import AUTO
from .evaluator import NONE, Form

# Words in the names of such outputs, the most telling first.
_POLICY_WORDS = ("policy", "pi", "priors", "prior", "p", "probs", "logits")
_VALUE_WORDS = ("value", "wdl", "v", "values", "winrate")
_VALUE_SIZES = (1, 3)


def _named_like(words: Sequence[str], names: Sequence[str]) -> list[str]:
    """Return the names that are the most telling word, or else those that have it in them."""
    for word in words:
        whole = [name for name in names if name.lower() == word]
        if found := whole or [name for name in names if word in re.split("[^a-z]+", name.lower())]:
            return found
    return []


def find_outputs(
    network: str, sizes: Mapping[str, int], fits_policy: Callable[[int], bool], policy_size: str, form: Form
) -> tuple[str | None, str | None]:
    """Return the names of the policy and of the value, one of which may be None. Raises InputError.

    `sizes` has the size of each output for one position, and `policy_size` says what a policy's should be.
    """
    listing = " and ".join(f"{name} [batch, {size}]" for name, size in sizes.items())
    needs = {
        "policy": f"a policy of shape [batch, {policy_size}]",
        "value": "a value of shape [batch, 1] or [batch, 3]",
    }

    def pick(part: str, given: str, fitting: list[str], words: Sequence[str]) -> str | None:
        if given.lower() == NONE:
            return None
        if given != AUTO:
            if (name := choose(given, sizes, f"output of {network}:")) not in fitting:
                raise InputError(f"{network} gives {listing}, but {name} must be {needs[part]}; name another")
            return name
        if len(fitting) > 1 and len(named := _named_like(words, fitting)) == 1:
            return named[0]
        if len(fitting) > 1:
            raise InputError(
                f"{network}'s {part} could be {' or '.join(fitting)}; name it with eval_{part}_output="
            )
        return fitting[0] if fitting else None

    values = [name for name, size in sizes.items() if size in _VALUE_SIZES]
    # In a game of three actions, a policy has the size of a win, draw and loss value.
    no_policies = {form.value_output, *_named_like(_VALUE_WORDS, values)} - {form.policy_output}
    policies = [name for name, size in sizes.items() if fits_policy(size) and name not in no_policies]
    policy = pick("policy", form.policy_output, policies, _POLICY_WORDS)
    value = pick("value", form.value_output, [name for name in values if name != policy], _VALUE_WORDS)
    unused = sizes.keys() - {policy, value}
    for part, name, given in (("policy", policy, form.policy_output), ("value", value, form.value_output)):
        suspects = unused - set(values) if part == "policy" else unused - set(policies)
        if name is None and given == AUTO and suspects:
            raise InputError(
                f"{network} gives {listing}, but the game needs {needs[part]}; "
                f"export it so, or do without by eval_{part}_output=none"
            )
    if policy is None and value is None:
        raise InputError(f"{network} is left with neither a policy nor a value; use at least one of them")
    return policy, value
