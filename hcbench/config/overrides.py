"""Adapts what users type to Hydra's override grammar."""

import csv
import itertools
import math
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, Quote, QuotedString, ValueType
from hydra.errors import HydraException

from hcbench.common.errors import UsageError, unknown
from hcbench.config.launchers import refuse_override
from hcbench.config.limits import MOST_SWEEPS, MOST_VALUES, at_most
from hcbench.config.spelling import GROUPS, LIST_KEYS, standard_key
from hcbench.config.text import Text, TextOptions, quoted_override, text_at

# Any option may be set under these, whether or not the YAML lists it; it is checked later.
OPEN_GROUPS = ("solver.", "family.", "constraint_set.")
PLURALS = {group: key for key, group in GROUPS.items()}
FREE_TEXT_KEYS = ("name", "description", "results_dir", "data_dir")
_COLON, _DOT = "--colon--", "--dot--"


def adapt(
    argument: str, keys: Iterable[str], sweeps: Iterable[str], text_options: TextOptions
) -> str:
    """Returns a `key=value` as Hydra needs it, and refuses an unknown key or sweep.

    It adds the `+` or `++` that Hydra requires, and quotes paths and names that Hydra's grammar
    would misread.
    """
    key, equals, value = argument.partition("=")
    bare = key.lstrip("+")
    if not equals:
        raise UsageError(
            f"expected key=value, as in +sweep=cubic, but got {argument!r}; "
            "write a list without spaces, as in solvers=npasa,pasa"
        )
    if bare != "files":  # Hydra's parser would take minutes over a very long list
        at_most(f"the number of values of {bare}", value.count(",") + 1, MOST_VALUES)
    if bare == "sweep":
        for name in value.split(","):
            if name not in sweeps:
                raise unknown("sweep", name, sweeps)
        return f"+sweep={quoted_override(value, Text.ALWAYS)}"
    if bare.startswith(OPEN_GROUPS):
        hidden = _hide_target(bare)
        if odd := re.search(r"\.(?!(?:0|[1-9]\d*)(?:\.|$))(\d[^.]*)", hidden):
            raise UsageError(
                f"Hydra cannot read {odd[1]!r} in the key {bare}; "
                "begin the name with a letter, or set this in a YAML file"
            )
        kind = text_at(tuple(map(reveal_target, hidden.split("."))), text_options)
        return f"++{hidden}={quoted_override(value, kind) if kind else value}"
    if bare.startswith(("hydra.", "hydra/")) or (key != bare and bare in ("solver", "family")):
        refuse_override(argument)
        return argument
    if bare not in keys or f"{bare}." in OPEN_GROUPS:
        raise unknown("key", bare, [k for k in keys if f"{k}." not in OPEN_GROUPS])
    if bare == "files" and value != "null":
        return f"files=[{','.join(map(_literal, _file_names(value)))}]"
    if bare in FREE_TEXT_KEYS and not _needs_no_quotes(argument):
        return f"{bare}={_literal(value)}"
    # To read name=null as no name would replace the results of the sweep's default name.
    kind = Text.ALWAYS if bare == "name" else text_at((bare,), text_options)
    return f"{bare}={quoted_override(value, kind) if kind else value}"


def check_sweep_count(overrides: Iterable[str]) -> None:
    """Refuses adapted overrides from which `-m` would make too many sweeps."""
    counts = []
    for override in OverridesParser.create().parse_overrides(list(overrides)):
        if override.is_choice_sweep() or override.is_range_sweep():
            counts.append(len(list(itertools.islice(override.sweep_iterator(), MOST_SWEEPS + 1))))
    if math.prod(counts) > MOST_SWEEPS:
        raise UsageError(f"these keys ask for more sweeps than the limit of {MOST_SWEEPS:,}")


def _parsed(override: str) -> Override | None:
    """The override as Hydra reads it, or None if Hydra is going to refuse it."""
    try:
        return OverridesParser.create().parse_override(override)
    except HydraException:
        return None


def varies(override: str) -> bool:
    """Whether Hydra takes it for several jobs, as it does `key=a,b` and `key=range(1,5)`."""
    parsed = _parsed(override)
    return parsed is not None and parsed.is_sweep_override()


def as_list(override: str) -> str:
    """An adapted `key=a,b` as `key=[a,b]`, for a run of one sweep."""
    parsed = _parsed(override) if "," in override else None
    if parsed is None or parsed.value_type != ValueType.SIMPLE_CHOICE_SWEEP:
        return override
    key, _, value = override.partition("=")
    if key in LIST_KEYS or key.lstrip("+").startswith(OPEN_GROUPS):
        return f"{key}=[{value}]"
    raise UsageError(
        f"{key} takes one value; to run a sweep for each, type hcbench -m {override} and the other "
        "keys. Quote a value that holds a comma, as in \"name='a,b'\""
    )


def _hide_target(key: str) -> str:
    """Lets `solver.module:function.OPTION` through, although a key may hold no colon."""
    match = re.fullmatch(r"(\w+)\.([\w.]+):(\w+)\.(.+)", key)
    if match is None:
        return key
    return f"{match[1]}.{_hide(f'{match[2]}:{match[3]}')}.{match[4]}"


def _hide(target: str) -> str:
    return target.replace(".", _DOT).replace(":", _COLON)


def reveal_target(name: str) -> str:
    """Restores a name of the form `module:function`, which a key holds in an encoded form."""
    return name.replace(_COLON, ":").replace(_DOT, ".")


def _file_names(value: str) -> list[str]:
    """Splits the value of `files=` at commas, except those within quotes."""
    inner = value[1:-1] if value.startswith("[") and value.endswith("]") else value
    quote = "'" if re.search(r"(^|,)\s*'", inner) else '"'
    names = next(csv.reader([inner], quotechar=quote, skipinitialspace=True), [])
    return [name.rstrip().replace("\\${", "${") for name in names if name.strip()]


def _literal(text: str) -> str:
    return QuotedString(_escaped(text), Quote.single).with_quotes()


def _escaped(value: Any) -> Any:
    """The value with each `${` escaped, so that OmegaConf interpolates nothing in it."""
    if isinstance(value, str):
        return re.sub(r"(\\*)\$\{", lambda match: match[1] * 2 + "\\${", value)
    if isinstance(value, dict):
        return {key: _escaped(own) for key, own in value.items()}
    return list(map(_escaped, value)) if isinstance(value, list) else value


def plain_value(key: str, value: Any) -> Any:
    """A Python value as one that YAML could hold."""
    is_array = isinstance(value, np.ndarray) and value.ndim > 0
    if key != "files" and (is_array or isinstance(value, list | tuple | range)):
        at_most(f"the number of values of {key}", len(value), MOST_VALUES)
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if value is None or type(value) in (bool, int, float):
        return value
    if isinstance(value, str | os.PathLike):
        return str(value)
    if isinstance(value, Mapping):
        return {str(name): plain_value(f"{key}.{name}", own) for name, own in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain_value(key, item) for item in value]
    raise UsageError(
        f"{key} must be a number, a string, or a list or dict of those, "
        f"not a {type(value).__name__}; functools.partial can bind any other value to a solver"
    )


def as_config(key: str, value: Any) -> dict[str, Any]:
    """A keyword of `run_sweep`, nested as the config is. The key may be `solver.NAME.OPTION`."""
    if key == "name" and isinstance(value, float):
        raise UsageError(f"name={value} is a number, so 1.10 would be 1.1; put the name in quotes")
    content = _escaped(plain_value(key, value))
    first, *inner = _hide_target(key).split(".")
    for part in reversed(inner):
        content = {part: content}
    if first not in PLURALS and standard_key(first) != first:
        meant = GROUPS.get(standard_key(first)) if inner else None
        raise UsageError(f"unknown key {first!r} (did you mean {meant or standard_key(first)!r}?)")
    if first in PLURALS:
        if not isinstance(content, dict):
            raise UsageError(
                f"{first}= sets options, as in {first}={{'NAME': {{'OPTION': 1}}}}; "
                f"did you mean {PLURALS[first]}=?"
            )
        content = {_hide(name) if ":" in name else name: own for name, own in content.items()}
    return {first: content}


def _needs_no_quotes(argument: str) -> bool:
    parsed = _parsed(argument)
    return not (parsed is None or "${" in argument or isinstance(parsed.value(), list | dict))
