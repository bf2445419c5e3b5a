"""Turns the objects among a call's solvers, families and formulations into catalog entries."""

import functools
import itertools
import re
import sys
from collections.abc import Iterable, Mapping
from typing import Any

from hcbench.common.errors import UsageError
from hcbench.common.log import note
from hcbench.config.catalog import Entries
from hcbench.families.own import is_one_problem
from hcbench.running.code.packing import target_of
from hcbench.store.plan import OBJECT_PREFIX

NAME = re.compile(r"[\w-]+")


def enter(group: str, chosen: Any, entries: Entries) -> list[str]:
    """Returns a name for each thing chosen, and adds those that are new to the group's `entries`.

    `chosen` is a name or an object, a list of them, or a dict of them by name.
    """
    if isinstance(chosen, Mapping):
        return [_enter_as(str(name), group, thing, entries) for name, thing in chosen.items()]
    is_one = isinstance(chosen, str) or _is_instance(chosen) or not isinstance(chosen, Iterable)
    things = [chosen] if is_one else chosen
    return [_enter_unnamed(group, thing, entries) for thing in things]


def _enter_as(name: str, group: str, thing: Any, entries: Entries) -> str:
    if isinstance(thing, str) and name == thing:
        return name
    if not NAME.fullmatch(name):
        raise UsageError(f"the name {name!r} may hold only letters, digits, _ and -")
    if name in entries:
        if name == _catalog_name(thing, entries):
            return name
        raise UsageError(f"there is a {_noun(group)} named {name} already; choose another name")
    entries[name] = _entry(name, group, thing, entries)
    return name


def _enter_unnamed(group: str, thing: Any, entries: Entries) -> str:
    """Enters an object under its own name, with a number added if that name is taken."""
    if isinstance(thing, str):
        return thing
    if name := _catalog_name(thing, entries):
        return name
    inner = thing.func if isinstance(thing, functools.partial) else thing
    own = _catalog_name(inner, entries) or getattr(inner, "__name__", type(inner).__name__)
    own = "".join(NAME.findall(own))
    numbered = itertools.chain([own], (f"{own}-{k}" for k in itertools.count(2)))
    name = next(name for name in numbered if name not in entries)
    if name != own:
        note(f"the name {own} is taken, so this {_noun(group)} is {name}; a dict can name it")
    return _enter_as(name, group, thing, entries)


def _entry(name: str, group: str, thing: Any, entries: Entries) -> dict[str, Any]:
    if isinstance(thing, str):
        return {"base": thing}
    if isinstance(thing, functools.partial) and _sets_plain_options(thing):
        return _entry(name, group, thing.func, entries) | thing.keywords
    if base := _catalog_name(thing, entries):
        return {"base": base}
    if group == "family" and _is_instance(thing):
        thing = [thing]
    if group == "family" and not callable(thing) and isinstance(thing, Iterable):
        members = list(thing.items() if isinstance(thing, Mapping) else thing)
        return {"target": target_of(lambda: members, name, for_workers=False)}
    if not callable(thing):
        kind = "class" if group == "constraint_set" else "function"
        raise UsageError(f"a {_noun(group)} is a name or a {kind}, not a {type(thing).__name__}")
    return {"target": target_of(thing, name, for_workers=group != "family")}


def _sets_plain_options(bound: "functools.partial[Any]") -> bool:
    """Whether the bound values could stand in YAML, to be checked and recorded as options."""
    plain = all(
        type(value) in (bool, int, float, type(None)) or (type(value) is str and "$" not in value)
        for value in bound.keywords.values()
    )
    reserved = {"target", "base", "kind", "description", "libraries", "depends_on"}
    return plain and not bound.args and reserved.isdisjoint(bound.keywords)


def _catalog_name(thing: Any, entries: Entries) -> str | None:
    """The name under which the catalog holds this very object, if it does."""
    for name, entry in entries.items():
        target = str(entry.get("target", ""))
        module, _, attribute = target.partition(":")
        is_ours = module.startswith(("hcsolvers.", "hcbench.")) and not target.startswith(
            OBJECT_PREFIX
        )
        is_its_own_name = is_ours and name == attribute.lower() and module in sys.modules
        if is_its_own_name and getattr(sys.modules[module], attribute, None) is thing:
            return name
    return None


def _is_instance(thing: Any) -> bool:
    """Whether it is a single problem or graph, although either may be iterable."""
    return is_one_problem(thing) or (hasattr(thing, "edges") and not callable(thing))


def _noun(group: str) -> str:
    return "formulation" if group == "constraint_set" else group
