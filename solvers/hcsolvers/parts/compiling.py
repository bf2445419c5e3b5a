"""Numba's compiler, with a cache on disk that notices every edit and needs no writable folder.

Numba builds the kernels and constants that a kernel uses into its machine code, but renews its
cache only when the kernel's own file changes. Here they are part of the cache's key.
"""

import hashlib
import warnings
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.extending import is_jitted

Function = TypeVar("Function", bound=Callable[..., Any])
LIBRARIES = ("math", "numba", "numpy")  # whose contents nobody edits


def kernel(signature: str | None = None, **options: Any) -> Callable[[Function], Function]:
    """Use in place of `numba.njit(signature, cache=True, **options)`."""

    def decorate(function: Function) -> Function:
        dispatcher: Any = numba.njit(**options)(function)
        if not is_jitted(dispatcher):  # NUMBA_DISABLE_JIT is set
            return function
        try:
            vars(dispatcher)["_cache"] = _Cache(function, options)
        except RuntimeError:  # Numba has found no folder to write to
            warnings.warn(
                "compiled kernels cannot be saved, so each process compiles them again; "
                "set NUMBA_CACHE_DIR to a writable folder",
                stacklevel=1,
            )
        if signature is not None:
            dispatcher.compile(signature)
            dispatcher.disable_compile()
        return cast(Function, dispatcher)

    return decorate


# Sums may be reordered, which lets them use vector instructions; NaN and infinity are kept.
compiled = kernel(error_model="numpy", fastmath={"reassoc", "contract"})


class _Cache(FunctionCache):
    """Numba's cache, with a digest of all that the kernel uses added to its key."""

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        super().__init__(function)  # type: ignore[no-untyped-call]
        self._built_from = function, options

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        # Numba asks at the first call, when kernels further down the file are defined too.
        text = "\n".join(_describe(self._built_from, [], set()))
        key = super()._index_key(sig, codegen)  # type: ignore[no-untyped-call]
        return key, hashlib.sha256(text.encode()).hexdigest()


def _describe(thing: Any, names: list[str], seen: set[Any]) -> Iterator[str]:
    """Yields text for all that decides what `thing` compiles to.

    `names` are the names in the code that uses it, and select the attributes of a module. `seen`
    ends recursion.
    """
    if is_jitted(thing):
        yield from _describe((thing.py_func, thing.targetoptions), names, seen)
    elif isinstance(thing, FunctionType):
        yield thing.__qualname__
        if thing not in seen and thing.__module__.partition(".")[0] not in LIBRARIES:
            seen.add(thing)
            own = sorted(set(_names(thing.__code__)))
            used = {name: thing.__globals__[name] for name in own if name in thing.__globals__}
            cells = [cell.cell_contents for cell in thing.__closure__ or ()]
            yield from _describe((thing.__code__, thing.__defaults__, used, cells), own, seen)
    elif isinstance(thing, ModuleType):
        yield thing.__name__
        if (thing, *names) not in seen and thing.__name__.partition(".")[0] not in LIBRARIES:
            seen.add((thing, *names))
            used = {name: vars(thing)[name] for name in names if name in vars(thing)}
            yield from _describe(used, names, seen)
    elif isinstance(thing, CodeType):
        parts = thing.co_code, thing.co_names, thing.co_varnames, thing.co_consts
        yield from _describe(parts, names, seen)
    elif isinstance(thing, dict):
        yield from _describe(sorted(thing.items()), names, seen)
    elif isinstance(thing, tuple | list):
        yield f"{len(thing)} items {getattr(thing, '_fields', '')}"
        for item in thing:
            yield from _describe(item, names, seen)
    elif isinstance(thing, set | frozenset):
        yield repr(sorted(map(repr, thing)))
    elif isinstance(thing, np.ndarray):
        yield f"{thing.dtype} {thing.shape} {thing.tobytes().hex()}"
    else:
        yield f"{thing!r} {getattr(thing, '_fields', '')}"  # a named tuple's class has fields


def _names(code: CodeType) -> Iterator[str]:
    """The global and attribute names in some code, and in the functions nested in it."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
