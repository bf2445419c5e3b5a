"""Keeps the released names of modules, functions and classes working after they have moved.

This module holds the import hook, and the table for `hcsolvers`. The table for `hcbench` is in
`hcbench.aliases`. No other module knows its former names, and new code never uses one.

A table maps a released name to the present one, each relative to the package, in three forms:

    "old.module": "new.module"                   a module has moved
    "module:old": "other.module:new"             a function, class or constant has moved
    "module:Class.old": "module:Class.new"       a member of a class has been renamed

The last two forms begin with the module's present name, and serve its former names too.
"""

import importlib
import pkgutil
import sys
from collections.abc import Mapping, Sequence
from functools import partial
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from operator import attrgetter
from types import FunctionType, ModuleType
from typing import Any

RELEASED_NAMES = {
    "core.derivatives": "core.derivative_errors",
    "front_door": "scipy_api",
    "methods.logdet.barrier:BarrierDescent.scattered": (
        "methods.logdet.barrier:BarrierDescent.next_start"
    ),
    "methods.logdet.scaling:ScalingDescent.spread": (
        "methods.logdet.scaling:ScalingDescent.variances"
    ),
    "methods.logdet.search:ScalingSearch.scattered": (
        "methods.logdet.search:ScalingSearch.next_start"
    ),
    "methods.logdet.scaling:scaling_obstacle": "methods.logdet.options:scaling_obstacle",
    "parts.arcs:Arc.bend": "parts.arcs:Arc.acceleration",
    "parts.cholesky_kernels:compiled": "parts.compiling:compiled",
    "scipy_api:DIFFERENCE": "core.differences:DIFFERENCE",
}

_aliases: dict[str, str] = {}  # of every package, with full names


def register(package: str, released_names: Mapping[str, str]) -> None:
    """Makes a package's released names importable. Call it before any of its modules loads."""
    if not _aliases:
        sys.meta_path.insert(0, _Finder())
    for old, new in released_names.items():
        _aliases[f"{package}.{old}"] = f"{package}.{new}"


def present_name(dotted: str) -> str | None:
    """The present dotted name of a module, or of something in a module, if it has moved."""
    module, _, name = dotted.rpartition(".")
    present = _aliases.get(dotted) or _aliases.get(f"{module}:{name}")
    return present and present.replace(":", ".")


def _renamed_in(module: str) -> dict[str, str]:
    """The entries for names inside a module, without the module's own name in their keys."""
    prefix = f"{module}:"
    return {old.removeprefix(prefix): _aliases[old] for old in _aliases if old.startswith(prefix)}


def _forward(module: str, name: str) -> Any:
    """The `__getattr__` of a released module, which Python calls for a name that it lacks."""
    if f"{module}:{name}" in _aliases:
        return pkgutil.resolve_name(_aliases[f"{module}:{name}"])
    if module in _aliases:
        successor = importlib.import_module(_aliases[module])
        if name == "__all__":
            names = [*vars(successor), *_renamed_in(module), *_renamed_in(successor.__name__)]
            return [own for own in names if own.isidentifier() and not own.startswith("_")]
        if not name.startswith("__"):
            return getattr(successor, name)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


def _add_aliases(module: ModuleType) -> None:
    vars(module)["__getattr__"] = partial(_forward, module.__name__)
    for old, new in _renamed_in(module.__name__).items():
        class_name, is_member, old_member = old.partition(".")
        if is_member:
            owner, new_member = getattr(module, class_name), new.rpartition(".")[2]
            member = vars(owner).get(new_member)
            if not isinstance(member, FunctionType | classmethod | staticmethod):
                member = property(attrgetter(new_member))  # subclasses and instances may set it
            setattr(owner, old_member, member)


class _FileLoader(SourceFileLoader):
    """Loads a module that still exists, and then adds the names that it has lost."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _add_aliases(module)


class _Finder:
    """Finds the modules that a table mentions, and is the loader of those that have no file."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, _target: object = None, /
    ) -> ModuleSpec | None:
        if not name.startswith(("hcbench.", "hcsolvers.")):
            return None
        if name not in _aliases and not _renamed_in(name):
            return None
        spec = PathFinder.find_spec(name, path)
        if spec is not None and spec.origin is not None:
            spec.loader = _FileLoader(name, spec.origin)
            return spec
        loader: Any = self
        return ModuleSpec(name, loader, is_package=True)

    def create_module(self, _spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        _add_aliases(module)
