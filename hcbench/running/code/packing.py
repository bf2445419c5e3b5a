"""Gives any Python object a target, by which plans, workers and stores can name it."""

import base64
import contextlib
import functools
import inspect
import io
import linecache
import marshal
import pickle
import re
import sys
import textwrap
from dataclasses import replace
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import cloudpickle

from hcbench.common.errors import UsageError
from hcbench.common.log import note
from hcbench.running.code.fingerprint import CACHED_FUNCTION, Fingerprint
from hcbench.running.code.objects import Packed, code_of, register
from hcbench.running.code.source_digest import is_installed, is_ours
from hcbench.store.plan import OBJECT_PREFIX

LOCAL = "local"  # in place of the digest of an object that cannot be examined
STEM_CHARACTERS = 200


def target_of(thing: Any, label: str, for_workers: bool = True) -> str:
    """Registers an object, and returns a target from which `load` gives it back.

    The target changes when the object's code does, or a value that the code uses. `label` names the
    object in messages. Without `for_workers`, the target holds in this process alone.
    """
    stem = _stem(label)
    try:
        found = Fingerprint(thing)
        if for_workers and (name := found.importable_name(thing)):
            return name
        target = f"{stem}_{found.digest}"
        packed = _pack(thing, label, found) if for_workers else None
    except Exception as error:
        if for_workers:
            raise _cannot_be_sent(label, error) from error
        target, packed = f"{stem}_{LOCAL}", None
    register(target, thing, packed)
    return target


def snapshot_of(thing: Any, label: str) -> tuple[str, str]:
    """The target of a copy of the object as it is now, and a digest of the code that it imports.

    The copy holds what the object uses of the user's own modules too. Workers that imported those
    could read other data from a file, or draw other random numbers, under the same key.
    """
    try:
        target = _register_copy(thing, label, _DeepFingerprint(thing))
    except Exception as obstacle:  # such as a handle to a C library, which each worker must open
        try:
            target = _register_copy(thing, label, Fingerprint(thing))
        except Exception as error:
            raise _cannot_be_sent(label, error) from error
        note(
            f"{label} cannot be copied whole ({obstacle}), so workers import its module; "
            "name any files which that module reads in the family's depends_on"
        )
    return target, code_of([target]).digest


class _DeepFingerprint(Fingerprint):
    """Stops at libraries and compiled modules, and follows the user's other modules."""

    def _can_import(self, module: ModuleType) -> bool:
        file = Path(getattr(module, "__file__", None) or "")
        is_users = file.suffix == ".py" and not (is_ours(module.__name__) or is_installed(file))
        if is_users and module.__name__ != "__main__":
            self.stranded.add(module)
        return super()._can_import(module)


def _register_copy(thing: Any, label: str, found: Fingerprint) -> str:
    target = f"{_stem(label)}_{found.digest}"
    copied = sorted(module.__name__ for module in found.stranded)
    packed = replace(_pack(thing, label, found), copied=copied)
    # This process uses a copy too: the original's closure may change, as a loop's variable does.
    register(target, pickle.loads(base64.b64decode(packed.pickled)), packed)
    return target


def _stem(label: str) -> str:
    """The target without its digest. It becomes part of a file's name, and so must be short."""
    return OBJECT_PREFIX + re.sub(r"\W", "_", label, flags=re.ASCII)[:STEM_CHARACTERS]


def _cannot_be_sent(label: str, error: Exception) -> UsageError:
    return UsageError(
        f"{label} cannot be sent to a worker process ({type(error).__name__}: {error}); "
        "have it make that value itself, or move it to a module"
    )


def _pack(thing: Any, label: str, found: Fingerprint) -> Packed:
    if found.blind_lookups:
        raise ValueError(
            f"it uses {min(found.blind_lookups)}, and a worker is sent only what the code names"
        )
    imports = [
        f"import {name} as _\n"
        for name in sorted(found.uses)
        if all(part.isidentifier() for part in name.split("."))
    ]
    sources = []
    for function in found.functions:
        with contextlib.suppress(OSError):
            sources.append(textwrap.dedent(inspect.getsource(function.__code__)))
    names = {function.__code__.co_filename for function in found.functions}
    files = {name: "".join(linecache.getlines(name)) for name in sorted(names)}
    return Packed(
        label,
        base64.b64encode(_pickled(thing, found)).decode(),
        "".join(imports),
        "\n\n".join(dict.fromkeys(sources)),
        {name: text for name, text in files.items() if text},
    )


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    found: Fingerprint

    def reducer_override(self, thing: Any) -> Any:
        # cloudpickle drops the file name of a code object, which tracebacks need. It sends a cached
        # function by its name alone, and cannot pickle the lock of a cached property.
        if isinstance(thing, CodeType):
            return marshal.loads, (marshal.dumps(thing),)
        if isinstance(thing, CACHED_FUNCTION) and not self.found.importable_name(thing):
            settings = thing.cache_parameters()
            return _cached, (thing.__wrapped__, settings["maxsize"], settings["typed"])
        if type(thing) is functools.cached_property:
            return functools.cached_property, (thing.func,), {"attrname": thing.attrname}
        reduced = super().reducer_override(thing)
        if isinstance(thing, type) and isinstance(reduced, tuple) and len(reduced) > 2:
            # With its tracking id, a class that is unpickled here would overwrite the user's own.
            make, (*arguments, _tracking_id, extra), *state = reduced
            return make, (*arguments, None, extra), *state
        return reduced


def _cached(function: Any, size: int | None, is_typed: bool) -> Any:
    return functools.lru_cache(size, is_typed)(function)


def _pickled(thing: Any, found: Fingerprint) -> bytes:
    buffer = io.BytesIO()
    pickler = _Pickler(buffer)
    pickler.found = found
    with contextlib.ExitStack() as undo:
        for module in found.stranded:
            is_known = module.__name__ in cloudpickle.list_registry_pickle_by_value()
            if module.__name__ in sys.modules and not is_known:
                cloudpickle.register_pickle_by_value(module)
                undo.callback(cloudpickle.unregister_pickle_by_value, module)
        pickler.dump(thing)
    return buffer.getvalue()
