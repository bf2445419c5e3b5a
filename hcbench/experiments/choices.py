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
from hcbench.config.limits import MOST_INSTANCES
from hcbench.config.reading import former_name
from hcbench.families.own import is_one_problem
from hcbench.plan import OBJECT_PREFIX
from hcbench.running.code.packing import target_of

NAME = re.compile(r"[\w-]+")


def enter(group: str, chosen: Any, catalog: Entries) -> tuple[list[str], Entries]:
    """Returns a name for each thing chosen, and the entries that this adds to the group's catalog.

    `chosen` is a name or an object, a list of them, or a dict of them by name. A name that the
    user gives replaces the catalog's entry of that name.
    """
    if isinstance(chosen, Mapping):
        named = [(str(name), thing) for name, thing in chosen.items()]
    else:
        is_one = isinstance(chosen, str) or _is_instance(chosen) or not isinstance(chosen, Iterable)
        named = _with_names(group, [chosen] if is_one else list(chosen), catalog)
    entered = {}
    for name, thing in named:
        if name == _known_name(thing, catalog):
            continue
        if not NAME.fullmatch(name):
            raise UsageError(f"the name {name!r} may hold only letters, digits, _ and -")
        entered[name] = _entry(name, group, thing, catalog)
    for entry in list(entered.values()):
        if (base := entry.get("base")) in entered and base in catalog:  # it means the catalog's
            entry["base"] = former_name(base)
            entered[former_name(base)] = catalog[base]
    return [name for name, _ in named], entered


def _with_names(group: str, things: list[Any], catalog: Entries) -> list[tuple[str, Any]]:
    """Gives each object its own name, with a number added if the call has that name already."""
    used = {_known_name(thing, catalog) for thing in things}
    named = []
    for thing in things:
        if (name := _known_name(thing, catalog)) is None:
            inner = thing.func if isinstance(thing, functools.partial) else thing
            ours = _catalog_name(inner, catalog)  # a variant of ours must not pass for the original
            own = ours or "".join(NAME.findall(getattr(inner, "__name__", type(inner).__name__)))
            numbered = itertools.chain([own], (f"{own}-{k}" for k in itertools.count(2)))
            name = next(free for free in numbered if free not in used and free != ours)
            if name != own:
                noun = _noun(group)
                note(f"the name {own} is taken, so this {noun} is {name}; a dict can name it")
            used.add(name)
        named.append((name, thing))
    return named


def _known_name(thing: Any, catalog: Entries) -> str | None:
    return thing if isinstance(thing, str) else _catalog_name(thing, catalog)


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
        items = thing.items() if isinstance(thing, Mapping) else thing
        members = list(itertools.islice(items, MOST_INSTANCES + 1))  # it may never end
        if len(members) > MOST_INSTANCES:
            raise UsageError(f"family {name} exceeds the limit of {MOST_INSTANCES:,} instances")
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
