"""Lets a command take `key=value`, as a sweep does, wherever it has the flag `--key`."""

import os
import re
from argparse import Action, ArgumentParser
from collections.abc import Mapping, Sequence

from hcbench.common.errors import UsageError
from hcbench.config.spelling import standard_key

KEY = re.compile(r"\+?([a-z][a-z_-]*)=(.*)", re.DOTALL)
SEVERAL = ("+", "*")  # argparse's `nargs` for a list


def with_flags(parser: ArgumentParser, arguments: Sequence[str]) -> list[str]:
    """The arguments of the parser's command, with its own flags in place of keys and synonyms.

    A flag's value and the name of an existing file are left alone, though they may hold "=".
    """
    actions = parser._actions  # argparse has no public list of them
    exact = {flag: action for action in actions for flag in action.option_strings}
    by_key = {_key_of(flag): action for flag, action in exact.items() if flag.startswith("--")}
    first_positional = next((action.dest for action in actions if not action.option_strings), None)
    end = arguments.index("--") if "--" in arguments else len(arguments)
    kept: list[str] = []
    converted: list[str] = []  # they go last, where a list of values swallows nothing
    waiting: Action | None = None  # the flag whose values are being read
    for argument in arguments[:end]:
        if argument.startswith("--"):
            flag, equals, value = argument.partition("=")
            action = exact.get(flag) or by_key.get(_key_of(flag))
            if action and flag not in exact:
                flag = action.option_strings[-1]
            kept.append(flag + equals + value)
            waiting = action if action and action.nargs != 0 and not equals else None
            continue
        typed = KEY.fullmatch(argument)
        key = standard_key(typed[1]) if typed else ""
        in_list = waiting is not None and waiting.nargs in SEVERAL
        # In `--solvers a=A linear=L results_dir=out`, only the folder cannot be a solver's label.
        is_value = waiting is not None and not (in_list and key.endswith("_dir"))
        if typed is None or is_value or os.path.exists(argument):
            kept.append(argument)
        elif key in by_key or f"no_{key}" in by_key:
            converted += _as_flag(key, typed[2], by_key)
        elif key == "sweep" and first_positional == "sweep":
            kept.insert(0, typed[2])
        else:
            kept.append(argument)
        if not in_list:
            waiting = None
    return [*kept, *converted, *arguments[end:]]


def _key_of(flag: str) -> str:
    return standard_key(flag.removeprefix("--"))


def _as_flag(key: str, value: str, by_key: Mapping[str, Action]) -> list[str]:
    action = by_key.get(key)
    if action is None or action.nargs == 0:
        if value.lower() not in ("true", "false"):
            raise UsageError(f"{key} must be true or false, not {value!r}")
        opposite = by_key.get(f"no_{key}") or by_key.get(f"un{key}")
        switch = action if value.lower() == "true" else opposite
        return [switch.option_strings[-1]] if switch else []
    flag = action.option_strings[-1]
    if value.startswith("[") and value.endswith("]"):
        value = value[1:-1]
    # A shell expands the ~ in `--out ~/x`, but not all do in `out=~/x`.
    return [f"{flag}={os.path.expanduser(value)}"]
