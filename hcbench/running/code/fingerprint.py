"""A digest of what a Python object is and does, the same in every process and notebook kernel.

A pickle would not serve: it holds file names, line numbers and addresses. This follows a function
to its code, defaults, closure and the globals that it names. It stops at anything that a worker
could import, and lists those, so that their source can be followed instead.
"""

import dis
import functools
import hashlib
import itertools
import os
import sys
from collections.abc import Iterator, Mapping
from importlib.machinery import ModuleSpec
from types import ClassMethodDescriptorType, CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

ACCESSES = ("LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM")
# These find objects that the code does not name, and which therefore would not travel with it.
BLIND_LOOKUPS = {("LOAD_GLOBAL", "globals"), *((access, "__subclasses__") for access in ACCESSES)}
CACHED_FUNCTION = type(functools.cache(len))
# Bookkeeping in a class, which says nothing of what it does.
IGNORED = {"__dict__", "__weakref__", "__doc__", "__module__", "__slotnames__", "_abc_impl"}
IGNORED |= {"__firstlineno__"}
STATE = 2  # the place of an object's attributes in what `__reduce_ex__` returns


class Fingerprint:
    """Examines an object, and holds its `digest` and what a worker would need to rebuild it."""

    def __init__(self, thing: Any) -> None:
        self.functions: list[FunctionType] = []  # those that travel as code
        self.uses: set[str] = set()  # importable modules, and dotted names that may be ones
        self.blind_lookups: set[str] = set()  # those of BLIND_LOOKUPS that the functions make
        self.stranded: set[ModuleType] = set()  # loaded here, but not from the import path
        self._seen: dict[int, tuple[Any, str]] = {}  # holding each object keeps its id its own
        self.digest = self._of(thing)

    def _of(self, thing: Any) -> str:
        """The digest of one object. A reference back to an unfinished one counts by its name."""
        if thing is None or type(thing) in (bool, int, float, complex, str):
            return repr(thing)
        if id(thing) not in self._seen:
            self._seen[id(thing)] = thing, f"itself {getattr(thing, '__qualname__', '')}"
            text = repr([type(thing).__qualname__, *self._parts(thing)])
            self._seen[id(thing)] = thing, _hash(text.encode())
        return self._seen[id(thing)][1]

    def _parts(self, thing: Any) -> list[str]:
        """The texts that, together with its type, identify an object."""
        if type(thing) in (bytes, bytearray):
            return [_hash(thing)]
        if type(thing) in (list, tuple):
            return list(map(self._of, thing))
        if type(thing) in (set, frozenset):
            return sorted(map(self._of, thing))
        if type(thing) is dict:
            return [self._of(part) for item in thing.items() for part in item]
        if type(thing) is np.ndarray and not thing.dtype.hasobject:
            return [str(thing.dtype), str(thing.shape), _hash(thing.tobytes())]
        if thing is os.environ:  # a worker reads its own
            return []
        if isinstance(thing, CodeType):
            return [self._of(_behaviour(thing, None))]
        if isinstance(thing, ModuleType):
            return self._module(thing, [])
        if name := self.importable_name(thing):
            self.uses.add(thing.__module__)
            return [name]
        if isinstance(thing, FunctionType):
            return self._function(thing)
        if isinstance(thing, type):
            members = {k: v for k, v in sorted(vars(thing).items()) if k not in IGNORED}
            return [thing.__name__, self._of(thing.__bases__), self._of(members)]
        return [self._of(_contents(thing))]

    def importable_name(self, thing: Any) -> str | None:
        """`module:name`, if a worker would find this very object there."""
        module = sys.modules.get(getattr(thing, "__module__", None) or "")
        path = getattr(thing, "__qualname__", None)
        if module is None or not isinstance(path, str) or not self._can_import(module):
            return None
        found: Any = module
        for part in path.split("."):
            found = getattr(found, part, None)
        return f"{module.__name__}:{path}" if found is thing else None

    def _can_import(self, module: ModuleType) -> bool:
        """Whether a worker could import this very module. If not, it is noted as stranded."""
        if module.__name__ == "__main__":
            return False
        if _spec(module.__name__.partition(".")[0]) is None:
            self.stranded.add(module)
        elif str(file := getattr(module, "__file__", "")).endswith(".py"):
            spec = _spec(module.__name__)
            if spec is None or (spec.has_location and not _same_file(spec.origin, file)):
                self.stranded.add(module)
        return module not in self.stranded

    def _module(self, module: ModuleType, chains: list[str]) -> list[str]:
        if self._can_import(module):
            self.uses |= _dotted_names(module.__name__, chains)
            return [module.__name__]
        members = sorted(vars(module).items())
        return [self._of({key: value for key, value in members if not key.startswith("__")})]

    def _function(self, function: FunctionType) -> list[str]:
        self.functions.append(function)
        steps = list(_instructions(function.__code__))
        chains = list(_attribute_chains(steps))
        for step in steps:
            if step.opname == "IMPORT_NAME" and step.argval:
                self.uses |= _dotted_names(step.argval, chains)
            if isinstance(step.argval, str) and (step.opname, step.argval) in BLIND_LOOKUPS:
                self.blind_lookups.add(f"{step.argval}()")
        named = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
        values = [function.__globals__[n] for n in sorted(named & function.__globals__.keys())]
        values += [_cell_contents(cell) for cell in function.__closure__ or ()]
        own = [_behaviour(function.__code__, function.__doc__), vars(function)]
        parts = [self._of([*own, function.__defaults__, function.__kwdefaults__])]
        for value in values:
            if isinstance(value, ModuleType):
                parts += self._module(value, chains)
            else:
                parts.append(self._of(value))
        return parts


def _hash(content: bytes) -> str:
    return hashlib.blake2b(content, digest_size=8).hexdigest()


def _dotted_names(module: str, chains: list[str]) -> set[str]:
    """A module, and each submodule that a function with these attribute chains may use."""
    return {module, *(f"{module}.{chain}" for chain in chains)}


def _behaviour(code: CodeType, docstring: str | None) -> list[Any]:
    """The parts of a code object that decide what it does, without its docstring or location."""
    constants = list(code.co_consts)
    if docstring is not None and constants[:1] == [docstring]:
        constants[0] = None
    counts = code.co_argcount, code.co_posonlyargcount, code.co_kwonlyargcount, code.co_flags
    return [
        code.co_code,
        code.co_exceptiontable,
        constants,
        code.co_names,
        code.co_varnames,
        counts,
    ]


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from (step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _attribute_chains(steps: list[dis.Instruction]) -> Iterator[str]:
    """`b.c` for each `a.b.c`, and `b` for each `from a import b`."""
    for is_access, run in itertools.groupby(steps, lambda step: step.opname in ACCESSES):
        if is_access:
            yield ".".join(step.argval for step in run)


def _cell_contents(cell: Any) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # a variable that has no value yet
        return None


def _contents(thing: Any) -> Any:
    """What a pickle of the object would hold, less the caches that using it fills."""
    if isinstance(thing, CACHED_FUNCTION):
        return thing.__wrapped__
    if isinstance(thing, functools.cached_property):
        return thing.func
    if isinstance(thing, ClassMethodDescriptorType):  # these cannot be pickled
        return thing.__qualname__
    if type(thing).__module__.startswith("numba.") and hasattr(thing, "py_func"):
        return thing.py_func, thing.targetoptions
    special: Mapping[type, Any] = cloudpickle.Pickler.dispatch_table
    reduced = special[type(thing)](thing) if type(thing) in special else thing.__reduce_ex__(4)
    if isinstance(reduced, str):
        return reduced
    parts: list[Any] = [list(part) if isinstance(part, Iterator) else part for part in reduced]
    if len(parts) > STATE and type(parts[STATE]) is dict:
        parts[STATE] = {
            key: value
            for key, value in parts[STATE].items()
            if not isinstance(getattr(type(thing), str(key), None), functools.cached_property)
        }
    return parts


def _spec(name: str) -> ModuleSpec | None:
    """Where a fresh process would find a module, whatever this one has loaded."""
    parent, folders = name.rpartition(".")[0], None
    if parent:
        folders = getattr(_spec(parent), "submodule_search_locations", None)
        if folders is None:  # the parent is no package
            return None
    return next(filter(None, (finder.find_spec(name, folders) for finder in sys.meta_path)), None)


def _same_file(first: str | None, second: str) -> bool:
    return first is not None and os.path.realpath(first) == os.path.realpath(second)
