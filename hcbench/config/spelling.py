"""Other ways in which people write a sweep's keys: in the singular, with hyphens, or as flags."""

import re
from collections.abc import Mapping
from typing import Any

from hcbench.common.errors import UsageError

LIST_KEYS = ("solvers", "families", "constraints", "controls", "sizes", "files")
SYNONYMS = {
    "solver": "solvers",
    "family": "families",
    "size": "sizes",
    "file": "files",
    "sweeps": "sweep",
} | dict.fromkeys(
    ("constraint", "constraint_set", "constraint_sets", "formulation", "formulations"),
    "constraints",
)
# The group whose options are set by GROUP.NAME.OPTION=, for each key that chooses from one.
GROUPS = {"solvers": "solver", "families": "family", "constraints": "constraint_set"}


def standard_key(word: str) -> str:
    """Returns a key as the config spells it: `constraints` for `formulation`, and so on."""
    word = word.replace("-", "_")
    return SYNONYMS.get(word, word)


def standard_override(argument: str) -> str:
    """The override with its key as the config spells it. The value is left as it is."""
    typed = re.fullmatch(r"([a-z][a-z_-]*)(\.[^=]+)?(=.*)", argument, re.DOTALL)
    if typed is None:
        return argument
    key, option, value = standard_key(typed[1]), typed[2], typed[3]
    if option is None:
        return key + value
    return GROUPS[key] + option + value if key in GROUPS else argument


def flag_as_override(argument: str, following: list[str], defaults: Mapping[str, Any]) -> str:
    """`--sizes 8 10` as `sizes=[8,10]`. The flag's values are taken out of `following`."""
    flag, equals, value = argument.partition("=")
    key = standard_key(flag.removeprefix("--"))
    negated = key.removeprefix("no_")
    if key.startswith("no_") and not equals and isinstance(defaults.get(negated), bool):
        return f"{negated}=false"
    if key not in defaults and key != "sweep":
        raise UsageError(f"unknown flag {flag}; a sweep takes key=value, see hcbench --help")
    if equals:
        return f"{key}={value}"
    values = []
    while following and not following[0].startswith("-") and "=" not in following[0]:
        values.append(following.pop(0))
    if not values and (isinstance(defaults.get(key), bool) or key == "directed"):
        return f"{key}=true"
    if len(values) == 1:
        return f"{key}={values[0]}"
    if values and key in LIST_KEYS:
        return f"{key}=[{','.join(values)}]"
    raise UsageError(f"{flag} takes one value; write {key}=VALUE")
